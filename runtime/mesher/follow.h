/* Meshes that follow their geometry to a given accuracy. */
#ifndef RDA_MESHER_FOLLOW_H
#define RDA_MESHER_FOLLOW_H

#include "mesher/mesher.h"

typedef struct {
  double accuracy;  /* the deviation to aim at */
  double deviation; /* see rda_mesh_deviation */
  int order;
  RealList spots; /* each a point of the model, and the size there */
} Following;

bool model_has_curves(int dim);
double lowered_size(const Following *f, const double point[3]); /* Gmsh must be asking this of its points */
void model_generate_following(Following *f, int dim);

#endif
