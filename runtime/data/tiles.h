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

#endif
