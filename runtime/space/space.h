/* The one interface to spaces. A space is a linear map from values at degrees of freedom (DOFs) to polynomials on
 * cells, given as one patch for each polynomial. An unknown has a row of components at each DOF, and the map acts on
 * each component alike. Or else the space has a span above 1: a DOF then has one value, which gives all the components
 * of a vector.
 *
 * Nothing else may be assumed of a DOF: it need not belong to a cell or be a value at a point, and any number of
 * patches may read it. What does depend on the meaning of DOFs is asked of the space, which passes it to its kind.
 *
 * A space never changes once it is made. It owns whatever these functions return, unless they take a pool. */
#ifndef RDA_SPACE_SPACE_H
#define RDA_SPACE_SPACE_H

#include "mesh/periodic.h"
#include "space/basis.h"
#include "space/transfer.h"

enum { MAX_COMPONENTS = 6 }; /* the two parts of a complex vector */

/* ---- The map ---- */

const RdaMesh *space_mesh(const RdaSpace *space);
const Basis *space_basis(const RdaSpace *space);
int space_dof_count(const RdaSpace *space);
int space_patch_count(const RdaSpace *space);
const Patch *space_patches(const RdaSpace *space); /* on a cluster, empty where this rank has no use for them */

/* The number of the patch that holds inside a cell (face -1) or on one of its faces; -1 where the space is zero. */
int space_patch_at(const RdaSpace *space, int cell, int face);
/* Whether each cell has one patch, inside and on all its faces. If not, the space is zero but on some faces. */
bool space_fills_cells(const RdaSpace *space);

/* With a span, the patches give a vector's components in xi. This is the transpose of the step from those to the axes,
 * for what has been integrated against the basis; `data` is as in turn_vectors. */
int space_span(const RdaSpace *space);
void space_turn_back(const RdaSpace *space, int cell, double *data, ptrdiff_t length, ptrdiff_t stride);

/* Whether a space of values has only some DOFs of a cell on each face; if so, the second marks those of a patch. The
 * functions of the others are zero there, but as monomials give that only to round-off, a huge weight would show it. */
bool space_has_face_dofs(const RdaSpace *space);
void space_mark_face_dofs(const RdaSpace *space, int cell, int face, bool *marks);

/* The transposed map. Adds loads[own patch][component][basis function], which it spoils, to vector[DOF][value]. */
void space_add_loads(const RdaSpace *space, int components, double *loads, double *vector);
/* The same of one cell's load on one of its faces, for its face DOFs. `marks` is room for them. */
void space_add_face_load(const RdaSpace *space, int cell, int face, int components, const double *load, bool *marks,
                         double *vector);

/* Gives each DOF a hash of where it lies, which is the same for DOFs that forms tie to about the same others, also
 * in another space on the mesh. `places` comes filled with NO_PLACE, and a space may leave that. */
enum { NO_PLACE = 0 };
void space_dof_places(const RdaSpace *space, uint64_t *places);

/* ---- Periodic sides ---- */

/* A DOF whose value is that of another, times the phase of the shift. */
typedef struct {
  int dof, original; /* the second is no periodic copy */
  Shift shift;
} PeriodicCopy;

typedef struct {
  int count;
  PeriodicCopy *items; /* by rising DOF */
} PeriodicCopies;

PeriodicCopies space_copies(const RdaSpace *space);

/* ---- Ranks ---- */

IndexRange space_own_dofs(const RdaSpace *space);    /* whose rows this rank assembles */
IndexRange space_own_patches(const RdaSpace *space); /* among them are all that hold on this rank's cells */

/* The space's patches, with all that this rank needs for a form that is tested in `test`. Any that the space lacks are
 * made in the pool. All ranks call it together. */
const Patch *space_cover(const RdaSpace *space, const RdaSpace *test, Pool *pool, RdaError *error);

/* ---- DOF values, of a space that fills its cells ---- */

/* A function that can be evaluated at the points of q, on a cell (face -1) or a face of it. */
typedef struct PointFunction {
  bool (*evaluate)(struct PointFunction *self, int cell, int face, RdaError *error);
  Quadrature *q;      /* with room for space_matching_points, and for any rule on a line */
  const double *rows; /* get a row of q->padded values for each component */
  int components;
  const RdaPiece *pieces; /* in which to integrate it, in the order of RDA_INPUT_PIECES */
  int piece_count;
} PointFunction;

/* Where cells share DOFs, the space interpolates by itself: see rda_interpolate_boundary, or with NULL for `boundary`,
 * rda_interpolate. All ranks call it together. */
int space_matching_points(const RdaSpace *space); /* 0 for any other space */
bool space_match(const RdaSpace *space, PointFunction *function, const RdaBoundary *boundary, double *values,
                 RdaError *error);

/* Otherwise a function is interpolated cell by cell: the space places points in q, the caller evaluates a row for each
 * component at them, and the space turns the rows into the values of the DOFs that the cell answers for. That spoils
 * the rows and the weights of q. Each DOF has one such cell. `degree` is at least twice the order, `table` is room for
 * the basis at the points, and `room` holds space_interpolation_room doubles. */
void space_place_points(const RdaSpace *space, int cell, int degree, Quadrature *q);
void space_take_values(const RdaSpace *space, int cell, Quadrature *q, double *rows, int components, double *table,
                       double *room, double *values);
size_t space_interpolation_room(const RdaSpace *space, int components);

/* Adds an estimate of the squared L2 norm of the field that the values stand for. False if memory runs out. */
bool space_add_square(const RdaSpace *space, int components, const double *values, double *square);

/* ---- Gradients ---- */

/* The value of DOF i is that of the scalar's DOF ends[i][1], less that of ends[i][0]. An end of -1 gives nothing. */
typedef struct {
  int count;
  int (*ends)[2];
} Gradient;

/* Fails unless the space holds the gradients of `scalars` in this way. */
bool space_gradient(const RdaSpace *space, const RdaSpace *scalars, Pool *pool, Gradient *gradient, RdaError *error);

/* Sets the marks of the DOFs whose own functions are gradients; only an edge space has any. */
void space_mark_gradient_dofs(const RdaSpace *space, bool *marks);

/* ---- Multigrid ---- */

bool space_has_coarse_levels(const RdaSpace *space); /* space_coarsen and space_misfit need that */
bool space_suits_multigrid(const RdaSpace *space);   /* whether its matrices are likely to need few steps */

/* Coarsens until no more than `coarsest` DOFs are left. `rich` asks for dearer and better coarse spaces. On a
 * distributed mesh the first transfer has patches only for the clusters with DOFs that this rank's rows may read. */
bool space_coarsen(const RdaSpace *space, int coarsest, bool rich, Pool *pool, Hierarchy *hierarchy);

bool space_has_order_levels(const RdaSpace *space);
int space_lowest_count(const RdaSpace *space);                                   /* of its order levels */
bool space_order_levels(const RdaSpace *space, Pool *pool, OrderLevels *levels); /* false if memory runs out */

/* An error of the values, in their Euclidean norm, that the mesh cannot be expected to beat; 0 if none is known. All
 * ranks call it together, each with the values that its rows read. */
double space_misfit(const RdaSpace *space, int components, const double *values);

#endif
