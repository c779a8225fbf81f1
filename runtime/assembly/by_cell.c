/* The integrals of an estimate, over cells and faces together, cell by cell. For all cells each face is integrated once
 * and then divided; for a few, each cell does its own faces. */
#include "assembly/loop.h"
#include "cluster/cluster.h"

struct Job {
  const RdaMesh *mesh;
  const RdaIntegrand *integrands;
  double *shares;
  int outputs;
};

static double share_of_face(const Face *face) { return face->cells[1] < 0 ? 1 : 0.5; }

static bool add_visits(const Job *job, Worker *worker, int cell, int face, double *sums, RdaError *error) {
  const RdaMeasure measure = face_measure(job->mesh, face);
  if (!job->integrands[measure].kernel) return true;

  Sampler *s = &worker->samplers[measure];
  const int from = face < 0 ? cell : job->mesh->faces[face].cells[0];
  for (int visit = 0, count = sampler_visit_count(s, from, face); visit < count; visit++) {
    if (!sampler_visit(s, from, face, visit, error)) return false;
    sampler_add_up(s, face < 0 ? 1 : share_of_face(&job->mesh->faces[face]), sums);
  }
  return true;
}

static bool share_of_listed(const Job *job, Worker *worker, int cell, RdaError *error) {
  const Cell *own = &job->mesh->cells[cell];
  double *sums = job->shares + (size_t)worker->place * job->outputs;
  for (int k = -1; k < own->face_count; k++)
    if (!add_visits(job, worker, cell, k < 0 ? -1 : own->faces[k], sums, error)) return false;
  return true;
}

static void divide_faces(const Job *job, const double *each, int outputs) {
  for (int f = 0; f < job->mesh->face_count; f++) {
    const Face *face = &job->mesh->faces[f];
    for (int side = 0; side < 2 && face->cells[side] >= 0; side++)
      for (int r = 0; r < outputs; r++)
        job->shares[(size_t)face->cells[side] * job->outputs + r] +=
            share_of_face(face) * each[(size_t)f * outputs + r];
  }
}

static bool shares_of_all(const Job *job, RdaError *error) {
  SCOPED_POOL(pool);
  double *sums = TAKE(&pool, double, job->outputs),
         *each = RESERVE(&pool, double, (size_t)job->mesh->face_count * job->outputs);
  bool ok = rda_cluster_agree(job->mesh->cluster, !pool.failed || FAIL_MEMORY(error), error) &&
            integrate_estimate(job->mesh, RDA_CELLS, job->integrands, sums, job->shares, error);

  for (RdaMeasure measure = RDA_OUTER_FACES; ok && measure < RDA_MEASURES; measure++) {
    const RdaIntegrand *integrand = &job->integrands[measure];
    if (!integrand->kernel) continue;
    ok = integrate_estimate(job->mesh, measure, integrand, sums, each, error);
    if (ok) divide_faces(job, each, integrand->output_count);
  }
  return ok;
}

bool rda_integrate_by_cell(const RdaMesh *mesh, const RdaIntegrand integrands[RDA_MEASURES], const int *cells,
                           int count, double *shares, RdaError *error) {
  Job job = {.mesh = mesh, .integrands = integrands, .outputs = integrands[RDA_CELLS].output_count};
  const size_t size = (size_t)(cells ? count : mesh->cell_count) * job.outputs;
  job.shares = memset(shares, 0, size * sizeof *shares);
  if (!cells) return shares_of_all(&job, error);

  const CellLoop loop = {.mesh = mesh,
                         .cells = cells,
                         .cell_count = count,
                         .integrands = {integrands, integrands + RDA_OUTER_FACES, integrands + RDA_INNER_FACES},
                         .is_estimate = true,
                         .visit = share_of_listed,
                         .job = &job};
  if (!cell_loop(&loop, error)) return false;
  cluster_sum(mesh->cluster, shares, size);
  return true;
}
