/* The node values of a function. The space says where to evaluate it and what to make of the values. */
#include "assembly/loop.h"
#include "cluster/cluster.h"
#include "space/space.h"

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

bool rda_interpolate(const RdaSpace *space, const RdaIntegrand *integrand, double *values, RdaError *error) {
  if (!space_fills_cells(space)) return FAIL(error, RDA_INVALID, "nothing can be interpolated in a rim");
  RdaIntegrand exact = *integrand;
  exact.degree = imax(exact.degree, 2 * space_basis(space)->order);

  const size_t size = (size_t)space_node_count(space) * exact.output_count;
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
