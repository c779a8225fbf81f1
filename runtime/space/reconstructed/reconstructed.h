/* The reconstructed space, of which the full discontinuous one is the case without any fitted cell.
 *
 * A fitted cell has one DOF, its value at the barycentre, and its patch reads the cells around. A full cell has a
 * DOF for each monomial, its coefficient; the first is again the value at the barycentre. DOFs are numbered cell by
 * cell. Only this folder may rely on any of that. */
#ifndef RDA_SPACE_RECONSTRUCTED_RECONSTRUCTED_H
#define RDA_SPACE_RECONSTRUCTED_RECONSTRUCTED_H

#include "space/kind.h"
#include "space/reconstructed/fit.h"

typedef struct {
  RdaSpace space;
  Cloud cloud;
  FitRule rule;
  Graph cells_of_vertex; /* only for patches of rings */
  int *first_dof;        /* of each cell, and the count at the end */
  FitStore store;        /* owns the patches of fitted cells */
} Reconstructed;

static inline const Reconstructed *reconstructed(const RdaSpace *space) { return (const Reconstructed *)space; }
static inline bool cell_is_full(const RdaSpace *space, int cell) { return space->info.full[cell] != 0; }

int copies_by_original(const void *a, const void *b); /* the order of its periodic copies, for qsort */
PeriodicCopy copy_of_member(const Reconstructed *r, const Fit *fit, int member);
int dof_of_member(const Reconstructed *r, const Fit *fit, int member);
Member member_of_dof(const RdaSpace *space, int dof); /* its cell, and which copy of that */

/* The operations of SpaceKind. In dofs.c: */
void reconstructed_read_field(const RdaSpace *space, const RdaField *field, double *values);
void reconstructed_place_points(const RdaSpace *space, int cell, int degree, Quadrature *q);
void reconstructed_take_values(const RdaSpace *space, int cell, Quadrature *q, double *rows, int components,
                               double *table, double *room, double *values);
bool reconstructed_add_square(const RdaSpace *space, int components, const double *values, double *square);
void reconstructed_dof_places(const RdaSpace *space, uint64_t *places);
double reconstructed_misfit(const RdaSpace *space, int components, const double *values);
void reconstructed_mark_patch(const RdaSpace *space, int cell, double *marks);

/* In coarsen.c, stability.c and halo.c: */
bool reconstructed_coarsen(const RdaSpace *space, int coarsest, bool rich, Pool *pool, Hierarchy *hierarchy);
bool reconstructed_stability(const RdaSpace *space, double *lambda, RdaError *error);
const Patch *reconstructed_cover(const RdaSpace *space, const RdaSpace *test, Pool *pool, RdaError *error);

/* Lists the other ranks' cells that this rank must fit too, given the fits of its own. All ranks call it together. */
bool halo_list(const RdaMesh *mesh, const Fit *fits, IntList *halo, RdaError *error);

#endif
