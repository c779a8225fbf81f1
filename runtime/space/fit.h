/* The weighted least-squares fit on a patch, and the growth of a patch that fits badly. */
#ifndef RDA_FIT_H
#define RDA_FIT_H

#include "space/basis.h"
#include "space/patch.h"

typedef struct {
  int size;
  int *nodes;        /* rising */
  const double *fit; /* [node][basis function] */
} Patch;

typedef struct {
  const Basis *basis;
  const Cloud *cloud;
  const Graph *cells_of_vertex; /* if not NULL, patches are whole rings */
  int patch;
  double weight;
} FitRule;

/* One thread's work space. */
typedef struct {
  const FitRule *rule;
  Gatherer gatherer;
  int capacity;
  double *x[3], *weights, *table, *triangle, *reflectors, *work, *inverse;
} Fitter;

int fit_default_patch(int dim, int order, RdaSelect select);
double fit_default_weight(int order, RdaSelect select);

bool fitter_init(Fitter *fitter, const FitRule *rule, Pool *pool);
/* Fits a cell. The patch lists cells, and lives in `keep`. False, with an empty patch, if none fits well or `keep`
 * fails. */
bool fitter_run(Fitter *fitter, int cell, Pool *keep, Patch *patch);

#endif
