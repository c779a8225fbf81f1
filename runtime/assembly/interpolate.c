/* The DOF values of a function. The space says where to evaluate it and what to make of the values. */
#include "assembly/loop.h"
#include "cluster/cluster.h"

struct Job {
  const RdaSpace *space;
  double *values;
};

static bool interpolate_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  Sampler *s = &worker->samplers[RDA_CELLS];
  space_place_points(job->space, c, s->integrand->degree, &s->q);
  if (!sampler_run(s, c, -1, error)) return false;
  space_take_values(job->space, c, &s->q, s->out, s->integrand->output_count, worker->table, worker->room, job->values);
  return true;
}

typedef struct {
  PointFunction base;
  Sampler sampler;
} Sampled;

static bool evaluate(PointFunction *self, int cell, int face, RdaError *error) {
  return sampler_run(&((Sampled *)self)->sampler, cell, face, error);
}

static bool match(const RdaSpace *space, const RdaIntegrand *integrand, const RdaBoundary *boundary, double *values,
                  RdaError *error) {
  if (space_span(space) > 1 && integrand->output_count % space_span(space))
    return FAIL(error, RDA_INVALID, "an edge space holds vectors of %d components", space_span(space));

  SCOPED_POOL(pool);
  Sampled f;
  const RdaMesh *mesh = space_mesh(space);
  const bool has_room =
      sampler_init(&f.sampler, mesh, integrand, imax(space_matching_points(space), MAX_LINE_POINTS), &pool);
  f.base = (PointFunction){evaluate,
                           &f.sampler.q,
                           f.sampler.out,
                           integrand->output_count,
                           f.sampler.pieces ? f.sampler.pieces->pieces : NULL,
                           f.sampler.pieces ? f.sampler.pieces->index : 0};
  return rda_cluster_agree(mesh->cluster, has_room || FAIL_MEMORY(error), error) &&
         space_match(space, &f.base, boundary, values, error);
}

bool rda_interpolate_boundary(const RdaSpace *space, const RdaIntegrand *integrand, const RdaBoundary *boundary,
                              RdaError *error) {
  if (!space_matching_points(space)) return FAIL(error, RDA_INVALID, "only a conforming space has boundary values");
  return match(space, integrand, boundary, boundary->data.values, error);
}

bool rda_interpolate(const RdaSpace *space, const RdaIntegrand *integrand, double *values, RdaError *error) {
  if (!space_fills_cells(space)) return FAIL(error, RDA_INVALID, "nothing can be interpolated in a trace space");
  if (space_matching_points(space)) return match(space, integrand, NULL, values, error);

  RdaIntegrand exact = *integrand;
  exact.degree = imax(exact.degree, 2 * space_basis(space)->order);

  const size_t size = (size_t)space_dof_count(space) * exact.output_count;
  const Job job = {space, memset(values, 0, size * sizeof *values)};
  const CellLoop loop = {.mesh = space_mesh(space),
                         .integrands = {&exact},
                         .basis = space_basis(space),
                         .room = space_interpolation_room(space, exact.output_count),
                         .visit = interpolate_cell,
                         .job = &job};
  if (!cell_loop(&loop, error)) return false;

  cluster_sum(loop.mesh->cluster, values, size);
  return true;
}
