/* Vectors over the nodes of a space: loads and interpolants. */
#include "assembly/loop.h"
#include "cluster/cluster.h"
#include "common/dense.h"
#include "space/project.h"

struct Job {
  const RdaSpace *space;
  int components;
  const RdaLinearPart *parts;
  double *result;
};

/* The patches that this rank may add to. */
static int first_patch(const RdaSpace *space) { return space->patch_of_face ? 0 : space->mesh->first_owned; }
static int end_patch(const RdaSpace *space) {
  return space->patch_of_face ? space->patch_count : space->mesh->end_owned;
}

static bool load_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const RdaMesh *mesh = job->space->mesh;
  const Basis *basis = &job->space->basis;
  const Frame frame = cell_frame(basis, &mesh->cells[c]);
  const Stencil *stencil = &worker->stencil;
  const int width = padded(basis->count);
  int derivatives = 0;
  for (int k = -1; k < mesh->cells[c].face_count; k++) {
    const int face = k < 0 ? -1 : mesh->cells[c].faces[k];
    const RdaLinearPart *part = &job->parts[face_measure(mesh, face)];
    Sampler *s = &worker->samplers[face_measure(mesh, face)];
    const int patch = patch_index(mesh, job->space->patch_of_face, c, face);
    if (!part->integrand.kernel || patch < 0) continue;
    double *local = job->result + (size_t)(patch - first_patch(job->space)) * job->components * basis->count;
    if (!sampler_visit(s, c, face, error)) return false;
    basis_tabulate(basis, &frame, s->q.x, s->q.weight, s->q.padded, worker->table);
    dense_transpose(basis->count, s->q.padded, worker->table, s->q.padded, worker->transposed, width);
    dense_multiply(&(Product){part->integrand.output_count, width, s->q.count, s->out, worker->transposed, worker->room,
                              s->q.padded, width, width, NULL, false});
    for (int r = 0; r < part->integrand.output_count; r++) {
      const RdaTest test = part->tests[r];
      if (test.derivative >= basis->count) continue;
      const int survivors = basis_survivors(basis, test.derivative);
      if (test.derivative >= derivatives)
        stencil_fill(&worker->stencil, basis, &frame,
                     derivatives = rda_monomial_count(basis->dim, basis->degree[test.derivative]));
      for (int e = stencil->start[test.derivative]; e < stencil->start[test.derivative + 1]; e++)
        for (int i = 0; i < survivors; i++)
          local[test.component * basis->count + basis->raised[stencil->offset[e] + i]] +=
              stencil->factor[e] * worker->room[r * width + i];
    }
  }
  return true;
}

bool rda_assemble_vector(const RdaSpace *space, int components, const RdaLinearPart parts[RDA_MEASURES], double *vector,
                         RdaError *error) {
  const RdaMesh *mesh = space->mesh;
  const size_t count = (size_t)space->basis.count, size = (size_t)space->info.node_count * components;
  Pool pool = {0};
  const Job job = {space, components, parts,
                   TAKE(&pool, double, (size_t)(end_patch(space) - first_patch(space)) * components * count)};
  CellLoop loop = {.mesh = mesh, .basis = &space->basis, .visit = load_cell, .job = &job};
  for (int m = 0; m < RDA_MEASURES; m++) {
    loop.integrands[m] = &parts[m].integrand;
    loop.room += (size_t)parts[m].integrand.output_count * padded((int)count);
  }
  const bool ok = (job.result || FAIL_MEMORY(error)) && cell_loop(&loop, error);
  memset(vector, 0, size * sizeof *vector);
  for (int c = first_patch(space); ok && c < end_patch(space); c++) {
    const Patch *patch = &space->patches[c];
    const double *local = job.result + (size_t)(c - first_patch(space)) * components * count;
    for (int j = 0; j < patch->size; j++)
      for (int a = 0; a < components; a++) {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (size_t k = 0; k < count; k++) sum += patch->fit[j * count + k] * local[a * count + k];
        vector[(size_t)patch->nodes[j] * components + a] += sum;
      }
  }
  if (ok) cluster_sum(mesh->cluster, vector, size);
  pool_free(&pool);
  return ok;
}

static bool interpolate_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const RdaSpace *space = job->space;
  const Cell *cell = &space->mesh->cells[c];
  Sampler *s = &worker->samplers[RDA_CELLS];
  const bool whole = space->info.whole[c] != 0;
  if (whole) quadrature_on_cell(&s->q, cell, s->integrand->degree);
  else quadrature_at_points(&s->q, cell->centre, 1);
  if (!sampler_run(s, c, -1, error)) return false;
  if (whole) project_rows(&space->basis, cell, &s->q, s->out, job->components, worker->table, worker->room);
  for (int node = space->first_node[c]; node < space->first_node[c + 1]; node++)
    for (int a = 0; a < job->components; a++)
      job->result[(size_t)node * job->components + a] = sampler_output(s, a)[node - space->first_node[c]];
  return true;
}

bool rda_interpolate(const RdaSpace *space, const RdaIntegrand *integrand, double *values, RdaError *error) {
  RdaIntegrand exact = *integrand;
  exact.degree = imax(exact.degree, 2 * space->basis.order);
  const size_t size = (size_t)space->info.node_count * exact.output_count;
  const Job job = {space, exact.output_count, NULL, memset(values, 0, size * sizeof *values)};
  if (!cell_loop(&(CellLoop){.mesh = space->mesh,
                             .integrands = {&exact},
                             .basis = &space->basis,
                             .room = project_room(&space->basis, exact.output_count),
                             .visit = interpolate_cell,
                             .job = &job},
                 error))
    return false;
  cluster_sum(space->mesh->cluster, values, size);
  return true;
}
