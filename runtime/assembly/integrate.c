/* Integrals and point values. Each cell's or face's integral is kept apart, and they are added in their order, so that
 * a sum does not depend on the threads. */
#include "assembly/fetch.h"
#include "assembly/loop.h"
#include "cluster/cluster.h"
#include "mesh/locator.h"

struct Job {
  const RdaMesh *mesh;
  RdaMeasure measure;
  double *each;
  RuleUse use;
};

static bool integrate_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const RdaMesh *mesh = job->mesh;
  Sampler *s = &worker->samplers[job->measure];
  for (int k = -1; k < mesh->cells[c].face_count; k++) {
    const int face = k < 0 ? -1 : mesh->cells[c].faces[k];
    if (face_measure(mesh, face) != job->measure ||
        (face >= 0 && (mesh->faces[face].cells[0] != c || face_is_repeated(&mesh->faces[face]))))
      continue;

    for (int visit = 0, count = sampler_visit_count(s, c, face); visit < count; visit++) {
      if (!(job->use == FOR_MAPPED_FUNCTIONS && mesh->cells[c].map ? sampler_visit_nonaffine
                                                                   : sampler_visit)(s, c, face, visit, error))
        return false;
      sampler_add_up(s, 1, job->each + (size_t)(face < 0 ? c : face) * s->integrand->output_count);
    }
  }
  return true;
}

static bool integrate(Job job, const RdaIntegrand *integrand, double *sums, RdaError *error) {
  const RdaMesh *mesh = job.mesh;
  const RdaMeasure measure = job.measure;
  double *each = job.each;
  const size_t outputs = (size_t)integrand->output_count,
               size = outputs * (measure == RDA_CELLS ? mesh->cell_count : mesh->face_count);
  SCOPED_POOL(pool);
  job.each = each ? memset(each, 0, size * sizeof *each) : TAKE(&pool, double, size);
  CellLoop loop = {.mesh = mesh, .is_estimate = job.use == FOR_AN_ESTIMATE, .visit = integrate_cell, .job = &job};
  loop.integrands[measure] = integrand;
  if (!job.each) return FAIL_MEMORY(error);
  if (integrand->kernel && !cell_loop(&loop, error)) return false;

  memset(sums, 0, outputs * sizeof *sums);
  for (size_t i = 0; i < size; i += outputs)
    for (size_t r = 0; r < outputs; r++) sums[r] += job.each[i + r];
  cluster_sum(mesh->cluster, sums, outputs);
  if (each) cluster_sum(mesh->cluster, each, size);
  return true;
}

bool rda_integrate(const RdaMesh *mesh, RdaMeasure measure, const RdaIntegrand *integrand, double *sums, double *each,
                   RdaError *error) {
  return integrate((Job){mesh, measure, each, FOR_POLYNOMIALS}, integrand, sums, error);
}

bool rda_integrate_as_conforming(const RdaMesh *mesh, const RdaIntegrand *integrand, double *sums, double *each,
                                 RdaError *error) {
  return integrate((Job){mesh, RDA_CELLS, each, FOR_MAPPED_FUNCTIONS}, integrand, sums, error);
}

bool integrate_estimate(const RdaMesh *mesh, RdaMeasure measure, const RdaIntegrand *integrand, double *sums,
                        double *each, RdaError *error) {
  return integrate((Job){mesh, measure, each, FOR_AN_ESTIMATE}, integrand, sums, error);
}

bool rda_integrate_pieces(const RdaMesh *mesh, const RdaIntegrand *integrand, const RdaPiece *pieces, int count,
                          double *sums, RdaError *error) {
  memset(sums, 0, (size_t)count * integrand->output_count * sizeof *sums);
  FirstFailure failure = NO_FAILURE;
#pragma omp parallel
  {
    SCOPED_POOL(pool);
    Sampler s;
    RdaError own = {0};
    if (!sampler_init(&s, mesh, integrand, piece_point_count(mesh, integrand->degree), &pool))
      failure_note_memory(&failure);
#pragma omp for schedule(dynamic, 8)
    for (int i = 0; i < count; i++) {
      if (failure_precedes(&failure, i)) continue;
      quadrature_on_piece(&s.q, &pieces[i], integrand->degree);
      if (sampler_run(&s, pieces[i].cell, pieces[i].face, &own))
        sampler_add_up(&s, 1, sums + (size_t)i * integrand->output_count);
      else failure_note(&failure, i, &own);
    }
  }
  return failure_absent(&failure, error);
}

static bool evaluate(Sampler *s, int cell, const double point[3], double *values, RdaError *error) {
  quadrature_at_points(&s->q, point, 1);
  if (!sampler_run(s, cell, -1, error)) return false;
  for (int r = 0; r < s->integrand->output_count; r++) values[r] = *sampler_output(s, r);
  return true;
}

bool rda_evaluate(const RdaMesh *mesh, const RdaIntegrand *integrand, int cell, const double point[3], double *values,
                  RdaError *error) {
  if (!fetch_cells(mesh, integrand, (IndexRange){cell, cell + 1}, error)) return false;

  SCOPED_POOL(pool);
  Sampler s;
  return (sampler_init(&s, mesh, integrand, 1, &pool) || FAIL_MEMORY(error)) &&
         evaluate(&s, cell, point, values, error);
}

/* A point of a curved boundary may lie just outside the cells. */
static int cell_at(const Locator *locator, const double point[3], int guess) {
  const RdaMesh *mesh = locator->mesh;
  const int c = locator_find(locator, point, guess);
  if (cell_holds(mesh, c, point)) return c;
  return mesh->map_degree > 1 && distance3(mesh->cells[c].centre, point) < mesh->cells[c].diameter
             ? rda_mesh_locate(mesh, point)
             : -1;
}

bool rda_evaluate_points(const RdaMesh *mesh, const RdaIntegrand *integrand, const double *points, int count,
                         double *values, RdaError *error) {
  SCOPED_POOL(pool);
  Sampler s;
  const Locator *locator = locator_create(mesh, &pool);
  bool ok = (locator && sampler_init(&s, mesh, integrand, 1, &pool)) || FAIL_MEMORY(error);
  for (int i = 0, cell = -1; ok && i < count; i++, points += 3, values += integrand->output_count) {
    cell = cell_at(locator, points, cell);
    for (int r = 0; r < integrand->output_count; r++) values[r] = NAN;
    ok = cell < 0 || evaluate(&s, cell, points, values, error);
  }
  return ok;
}

static bool sample_centre(const Job *job, Worker *worker, int c, RdaError *error) {
  Sampler *s = &worker->samplers[RDA_CELLS];
  return evaluate(s, c, job->mesh->cells[c].centre, job->each + (size_t)c * s->integrand->output_count, error);
}

bool rda_sample_centres(const RdaMesh *mesh, const RdaIntegrand *integrand, double *values, RdaError *error) {
  Job job = {.mesh = mesh};
  const size_t size = (size_t)mesh->cell_count * integrand->output_count;
  job.each = memset(values, 0, size * sizeof *values);
  if (!cell_loop(&(CellLoop){.mesh = mesh, .integrands = {integrand}, .visit = sample_centre, .job = &job}, error))
    return false;
  cluster_sum(mesh->cluster, values, size);
  return true;
}
