/* Sizes that rdac asks of Gmsh, beside the model's own. Its pool owns all but the list. */
#ifndef RDA_MESHER_SIZES_H
#define RDA_MESHER_SIZES_H

#include "mesh/tree.h"

enum { SIZE_CLASSES = 48 };

typedef struct {
  Pool pool;
  RealList spots;                 /* where sizes are lowered; they grow with the distance from each */
  BallTree classes[SIZE_CLASSES]; /* of the spots, by their sizes */
  BallTree background;            /* none, or the cells of an earlier mesh */
  double *background_sizes;
} Sizes;

void sizes_update(Sizes *sizes); /* after spots have been added */
void sizes_keep_those_of_mesh(Sizes *sizes, int dim);
double sizes_at(const Sizes *sizes, const double point[3]);
void sizes_free(Sizes *sizes);

#endif
