/* Makes the tiles of a stored field from the cells of a VTK dataset. */
#ifndef RDA_DATA_TILES_H
#define RDA_DATA_TILES_H

#include "data/stored.h"

/* The numbers that are to be stored: for each component, where it stands in a tuple of one of the arrays. */
typedef struct {
  ArrayHome home;
  const DataArray *parts[2]; /* the second is NULL unless it is complex */
  const int *places;
  int count; /* of the places */
} Values;

int cell_dimension(int type); /* of a VTK type; 0 for one that fills no area */

/* The field must have its dimension, its points and its components. */
bool tiles_make(RdaStored *s, const Dataset *dataset, const Values *values, RdaError *error);

/* fitting.c. Fits the polynomial of a tile to values at points, and adds the tile to a stored field. */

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
