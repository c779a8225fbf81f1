/* Runs a point kernel on one cell or face: gathers its inputs and checks its outputs. One a thread. */
#ifndef RDA_ASSEMBLY_SAMPLER_H
#define RDA_ASSEMBLY_SAMPLER_H

#include "space/jets.h"

/* It borrows the integrand, and lives in the pool that it is made in. */
typedef struct Sampler {
  const RdaIntegrand *integrand;
  Quadrature q;
  double *in, *out; /* rows of q.padded points */
  double *table, *coefficients;
  Stencil *stencils;       /* for each input that starts a run of one field */
  Jets *jets;              /* the same, if the field has non-affine cells */
  struct Sampler **abroad; /* the same, if it is on another mesh: one on that, for just this run */
  int *shards;             /* NULL, or of a stored field at each point */
  const RdaStored *missed; /* NULL, or one that a point of the last run lay outside of */
  bool reads_nonaffine_field;
  bool is_estimate;         /* its owner may set this, to take no more points on curved cells than on straight ones */
  const RdaInput *pieces;   /* NULL, or the input that has them */
  const RdaInput *at_delta; /* NULL, or the one whose point is being visited */
} Sampler;

bool sampler_init(Sampler *s, const RdaMesh *mesh, const RdaIntegrand *integrand, int least_points, Pool *pool);

/* Evaluates at the points already in q. `face` is -1 inside the cell. */
bool sampler_run(Sampler *s, int cell, int face, RdaError *error);
/* An integral over a cell or face is the sum of some visits: one, or one for each of its pieces, and then one for each
 * delta in it. These two place the points of a visit first. */
int sampler_visit_count(const Sampler *s, int cell, int face);
bool sampler_visit(Sampler *s, int cell, int face, int visit, RdaError *error);
bool sampler_visit_nonaffine(Sampler *s, int cell, int face, int visit,
                             RdaError *error); /* for a weight of functions that are non-affine */

void sampler_add_up(const Sampler *s, double factor, double *sums); /* adds the integral of each output, times that */

static inline const double *sampler_output(const Sampler *s, int output) {
  return s->out + (size_t)output * s->q.padded;
}

static inline RdaMeasure face_measure(const RdaMesh *mesh, int face) {
  return face < 0 ? RDA_CELLS : mesh->faces[face].cells[1] < 0 ? RDA_OUTER_FACES : RDA_INNER_FACES;
}

#endif
