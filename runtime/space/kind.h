/* The inside of a space, for runtime/space/ alone. Each kind makes an RdaSpace the first member of its own struct,
 * fills in the map, and gives a table of the operations that depend on what its DOFs mean. */
#ifndef RDA_SPACE_KIND_H
#define RDA_SPACE_KIND_H

#include "space/space.h"

enum { MAX_DOFS = INT32_MAX / 8 }; /* so that the unknowns of all components can be counted in an int */

/* Where polynomials lie: one on each cell, or one on each of some faces, as seen from the face's first cell. */
typedef struct {
  const RdaMesh *mesh;
  int count;
  const int *of_face; /* NULL for cells; else each face's polynomial, or -1 */
} Sites;

/* These are described in space.h and rda.h. A kind gives all operations of a group, or none. */
typedef struct {
  /* Of a kind that fills its cells. */
  /* The first zeroes a DOF if the field does not hold the last cell that has it. */
  void (*read_field)(const RdaSpace *space, const RdaField *field, double *values);
  bool (*add_square)(const RdaSpace *space, int components, const double *values, double *square);
  void (*dof_places)(const RdaSpace *space, uint64_t *places);

  /* Of one of those whose DOFs each belong to a cell. */
  void (*place_points)(const RdaSpace *space, int cell, int degree, Quadrature *q);
  void (*take_values)(const RdaSpace *space, int cell, Quadrature *q, double *rows, int components, double *table,
                      double *room, double *values);

  /* Of one whose cells share DOFs. */
  bool (*match)(const RdaSpace *space, PointFunction *function, const RdaBoundary *boundary, double *values,
                RdaError *error);
  bool (*gradient)(const RdaSpace *space, const RdaSpace *scalars, Pool *pool, Gradient *gradient, RdaError *error);
  void (*mark_gradient_dofs)(const RdaSpace *space, bool *marks);
  void (*mark_face_dofs)(const RdaSpace *space, int cell, int face, bool *marks);
  bool (*order_levels)(const RdaSpace *space, Pool *pool, OrderLevels *levels);

  /* Of a kind that has coarse levels. */
  bool (*coarsen)(const RdaSpace *space, int coarsest, bool rich, Pool *pool, Hierarchy *hierarchy);
  double (*misfit)(const RdaSpace *space, int components, const double *values);
  bool (*suits_multigrid)(const RdaSpace *space);

  /* Of a kind that fits its polynomials to other cells. */
  bool (*stability)(const RdaSpace *space, double *lambda, RdaError *error);
  void (*mark_patch)(const RdaSpace *space, int cell, double *marks);

  /* Of a kind whose ranks make only the patches that they need. */
  const Patch *(*cover)(const RdaSpace *space, const RdaSpace *test, Pool *pool, RdaError *error);

  /* Of a kind that holds memory outside the space's pool. */
  void (*release)(RdaSpace *space);
} SpaceKind;

/* It comes from malloc, and its pool owns its arrays. */
struct RdaSpace {
  const SpaceKind *kind;
  Pool pool;
  Sites sites;
  Basis basis;
  RdaSpaceInfo info;
  Patch *patches; /* one a site */
  IndexRange own_dofs;
  PeriodicCopies copies;
  int span, matching_points; /* both may be left zero */
  int lowest_count;          /* only with order levels */
};

static inline Sites sites_on_cells(const RdaMesh *mesh) { return (Sites){mesh, mesh->cell_count, NULL}; }

static inline int site_at(const Sites *sites, int cell, int face) {
  if (!sites->of_face) return cell;
  return face >= 0 && sites->mesh->faces[face].cells[0] == cell ? sites->of_face[face] : -1;
}

static inline int highest_order(const RdaMesh *mesh) { return mesh->dim == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D; }

/* spacing.c. The length that a face's penalty is scaled by. `inertia` has for each cell the
 * covariance of the points on whose scale its polynomial varies; NULL takes the cell's own. Returns a number a face,
 * which the pool owns, or NULL. */
const double *spacing_of_faces(const RdaMesh *mesh, const double (*inertia)[9], Pool *pool);

/* project.c. The L2 projection on one cell's polynomials. */
enum { LAPACK_BLOCK = 64 }; /* columns of work space that let LAPACK run its blocked code */

static inline size_t project_room(const Basis *basis, int rows) { return LAPACK_BLOCK * (size_t)(basis->count + rows); }

/* Replaces each row of values at the points of q by the coefficients of its projection, in monomials without their
 * factorials. The weights of q are spoilt. `table` is room for the basis at those points. */
void project_rows(const Basis *basis, const Cell *cell, Quadrature *q, double *values, int rows, double *table,
                  double *room);

#endif
