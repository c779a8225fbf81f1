/* Integrals over cells and faces, as each cell's share of them. The model's scratch owns the results. */
#ifndef RDAC_MODEL_CELL_INTEGRALS_H
#define RDAC_MODEL_CELL_INTEGRALS_H

#include "model/model.h"

typedef struct {
  Program programs[RDA_MEASURES];
  int count; /* of forms */
} CellIntegrals;

/* The forms hold no test function, and must not be negative. Their rules suit squares of fields of that order. */
CellIntegrals cell_integrals_compile(Model *m, const char *label, const Form *forms, int count, int order,
                                     int cells_visited);

/* These two give the sum of each form. The first also returns all its shares, as [cell][form]. The second looks at only
 * one in `stride` cells, and at those where the shares peak, so its sums are good to some per cent. */
double *cell_integrals_of_all(Model *m, CellIntegrals *integrals, double *sums);
void cell_integrals_by_sample(Model *m, CellIntegrals *integrals, int stride, double *sums);

#endif
