/* The weighted least-squares fit of a cell's polynomial to the values of the cells around. */
#ifndef RDA_SPACE_RECONSTRUCTED_FIT_H
#define RDA_SPACE_RECONSTRUCTED_FIT_H

#include "space/basis.h"
#include "space/reconstructed/gather.h"

/* It borrows what it points to. */
typedef struct {
  const Basis *basis;
  const Cloud *cloud;
  const Graph *cells_of_vertex; /* if not NULL, patches are whole rings */
  int patch;                    /* how many cells to try first */
  double weight;                /* a cell counts by its distance to minus this power */
} FitRule;

/* A patch before there are DOFs. It is empty if nothing fits well. */
typedef struct {
  int size;
  int *cells;      /* in the order of copies_compare */
  Shift *shifts;   /* NULL, unless some of those lie beyond periodic faces */
  double *weights; /* [cell][basis function] */
} Fit;

int copies_compare(int cell, Shift shift, int other_cell, Shift other_shift); /* cells in their own places come first */

/* One thread's work space, which lives in the pool that it is made in. */
typedef struct {
  const FitRule *rule;
  Gatherer gatherer;
  int capacity;
  double *x[3], *weights, *table, *triangle, *work, *inverse;
} Fitter;

/* Owns fits, in a pool for each thread. */
typedef struct {
  int count;
  Pool *pools;
} FitStore;

FitRule fit_default_rule(const Basis *basis, const Cloud *cloud, RdaSelect select); /* without cells_of_vertex */

bool fitter_init(Fitter *fitter, const FitRule *rule, Pool *pool);
Fit fitter_run(Fitter *fitter, int cell, Pool *keep); /* it lives in `keep`, and is also empty if that fails */

bool fit_store_init(FitStore *store, Pool *pool); /* free the store before the pool */
void fit_store_free(FitStore *store);
/* Sets fits[c] for each listed cell c, on all threads. False if memory runs out, or did so for the list. */
bool fit_cells(const FitRule *rule, const IntList *cells, FitStore *store, Fit *fits);

#endif
