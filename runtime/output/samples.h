#ifndef RDA_OUTPUT_SAMPLES_H
#define RDA_OUTPUT_SAMPLES_H

#include "mesh/mesh.h"

struct RdaSamples {
  const RdaMesh *mesh;
  int dim, stride; /* a point has 3 coordinates and then its values */
  RealList points;
  IntList simplices; /* each has dim + 1 points, positively oriented, and then its cell */
  bool is_surface;   /* of a solid, though its dim is 2 */
  IntList edges;     /* of its faces: two points for each stretch, and then 1 if the surface has a crease there */
};

static inline size_t sample_count(const RdaSamples *s) { return s->points.count / (size_t)s->stride; }
static inline size_t simplex_count(const RdaSamples *s) { return s->simplices.count / (size_t)(s->dim + 2); }
static inline const double *sample_point(const RdaSamples *s, size_t i) {
  return s->points.items + i * (size_t)s->stride;
}
static inline const int *sample_simplex(const RdaSamples *s, size_t i) {
  return s->simplices.items + i * (size_t)(s->dim + 2);
}

/* Runs the sampler at the points that it holds, and appends them with its outputs. */
struct Sampler;
bool samples_add_points(RdaSamples *s, struct Sampler *sampler, int cell, RdaError *error);

/* Viewers want vectors of 3 and matrices of 9 components, also in 2D. */
int quantity_width(const RdaQuantity *quantity);
double quantity_component(const RdaQuantity *quantity, const double *point, int component);

#endif
