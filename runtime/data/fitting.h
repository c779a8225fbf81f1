/* Fits the polynomial of a tile to values at points, and adds the tile to a stored field. */
#ifndef RDA_DATA_FITTING_H
#define RDA_DATA_FITTING_H

#include "data/stored.h"

/* The monomials of an element, in the coordinates along its edges. Its order follows from the number of its points. */
typedef enum { FAMILY_CONSTANT, FAMILY_TOTAL, FAMILY_BOX, FAMILY_PRISM, FAMILY_PYRAMID } Family;

/* Zeroed, it is empty. It owns its lists. */
typedef struct {
  RealList points, values; /* [point][axis] and [point][component] */
  IntList simplices;       /* of a lattice, by those points */
  RealList room;
} Fit;

void fit_begin(Fit *fit);
void fit_element(RdaStored *s, Fit *fit, double edges[3][3], Family family);
/* Of the lowest degree that is true to it; false, with no tile, if none is. `noted_degree` is the file's, or 0. */
bool fit_lattice(RdaStored *s, Fit *fit, int noted_degree);
void fit_free(Fit *fit);

#endif
