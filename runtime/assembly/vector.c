/* Load vectors, as R'b. Threads integrate against the basis of each patch; the space then adds those loads to its DOFs
 * in the order of the patches, so that the sums never vary. */
#include "assembly/loop.h"
#include "cluster/cluster.h"
#include "common/dense.h"

#include <assert.h>

struct Job {
  const RdaSpace *space;
  const RdaMesh *mesh;
  const Basis *basis;
  IndexRange patches;
  int components; /* of the polynomials */
  const RdaLinearPart *parts;
  double *loads; /* [own patch][component][basis function] */

  /* If the terms on outer faces test only values, which only a face's own DOFs have: the same for each such face. */
  double *face_loads;
  int *place_of_face;
};

/* Leaves the integral of each output times each basis function in the worker's room. */
static void integrate_outputs(const Basis *basis, const Frame *frame, const Sampler *s, Worker *worker) {
  const int width = padded(basis->count);
  basis_tabulate(basis, frame, s->q.x, s->q.weight, s->q.padded, worker->table);
  dense_transpose(basis->count, s->q.padded, worker->table, s->q.padded, worker->transposed, width);
  dense_multiply(&(Product){s->integrand->output_count, width, s->q.count, s->out, worker->transposed, worker->room,
                            s->q.padded, width, width, NULL, false});
}

/* Moves those integrals to the derivatives that they test. `filled` counts the derivatives in the worker's stencil. */
static void add_tested(const Basis *basis, const Frame *frame, const RdaLinearPart *part, Worker *worker, int *filled,
                       double *load) {
  const Stencil *stencil = &worker->stencil;
  const int width = padded(basis->count);
  for (int r = 0; r < part->integrand.output_count; r++) {
    const RdaTest test = part->tests[r];
    if (test.derivative >= basis->count) continue;
    if (test.derivative >= *filled) {
      *filled = rda_monomial_count(basis->dim, basis->degree[test.derivative]);
      stencil_fill(&worker->stencil, basis, frame, *filled);
    }

    const int survivors = basis_survivors(basis, test.derivative);
    for (int e = stencil->start[test.derivative]; e < stencil->start[test.derivative + 1]; e++)
      for (int i = 0; i < survivors; i++)
        load[test.component * basis->count + basis->raised[stencil->offset[e] + i]] +=
            stencil->factor[e] * worker->room[r * width + i];
  }
}

/* Point by point, as the derivatives of a non-affine basis are no polynomials. */
VECTORISED static void add_nonaffine(const Job *job, const RdaLinearPart *part, const Sampler *s, int cell,
                                     Worker *worker, double *load) {
  Jets *jets = &worker->jets;
  const ptrdiff_t count = jets->basis->count, size = jets->span * count;
  Lanes *row = (Lanes *)worker->room, *sums = memset(row + size, 0, (size_t)(job->components * count) * sizeof *sums);
  for (int point = 0; point < s->q.padded; point += RDA_LANES) {
    jets_move(jets, cell, &s->q, point);
    for (int group = 0; group < job->components / jets->span; group++) {
      int order = -1;
      for (int r = 0; r < part->integrand.output_count; r++) {
        const RdaTest test = part->tests[r];
        if (test.derivative >= jets->count || test.component / jets->span != group) continue;
        order = imax(order, jets->terms.degree[test.derivative]);
        *jets_factor(jets, test.component, test.derivative) +=
            *(const Lanes *)(s->q.weight + point) * *(const Lanes *)(sampler_output(s, r) + point);
      }
      if (order < 0) continue;
      jets_apply(jets, order, row, count, 1);
      for (int k = 0; k < size; k++) sums[group * size + k] += row[k];
    }
  }
  for (int k = 0; k < job->components * count; k++)
    for (int lane = 0; lane < RDA_LANES; lane++) load[k] += sums[k][lane];
}
static double *face_load(const Job *job, int face) {
  return job->face_loads + (size_t)job->place_of_face[face] * job->components * job->basis->count;
}

static bool is_own_outer_face(const Job *job, int face) {
  return job->mesh->faces[face].cells[1] < 0 && range_holds(job->patches, job->mesh->faces[face].cells[0]);
}

static void keep_faces_apart(Job *job, Pool *pool) {
  const RdaLinearPart *part = &job->parts[RDA_OUTER_FACES];
  bool tests_values = part->integrand.kernel && space_has_face_dofs(job->space);
  for (int r = 0; tests_values && r < part->integrand.output_count; r++) tests_values = part->tests[r].derivative == 0;
  if (!tests_values || !(job->place_of_face = TAKE(pool, int, job->mesh->face_count))) return;

  size_t count = 0;
  for (int f = 0; f < job->mesh->face_count; f++)
    if (is_own_outer_face(job, f)) job->place_of_face[f] = (int)count++;
  job->face_loads = TAKE(pool, double, count * job->components * job->basis->count);
}

static bool load_cell(const Job *job, Worker *worker, int c, RdaError *error) {
  const Cell *cell = &job->mesh->cells[c];
  const Frame frame = cell_frame(job->basis, cell);
  int filled = 0;
  for (int k = -1; k < cell->face_count; k++) {
    const int face = k < 0 ? -1 : cell->faces[k];
    const RdaMeasure measure = face_measure(job->mesh, face);
    const int patch = job->parts[measure].integrand.kernel ? space_patch_at(job->space, c, face) : -1;
    if (patch < 0) continue;
    assert(range_holds(job->patches, patch));

    Sampler *s = &worker->samplers[measure];
    double *load = job->loads + (size_t)(patch - job->patches.first) * job->components * job->basis->count;
    if (job->face_loads && measure == RDA_OUTER_FACES) load = face_load(job, face);
    const bool is_nonaffine = basis_is_nonaffine(job->basis, c);
    for (int visit = 0, count = sampler_visit_count(s, c, face); visit < count; visit++) {
      if (!(is_nonaffine ? sampler_visit_nonaffine : sampler_visit)(s, c, face, visit, error)) return false;
      if (is_nonaffine) {
        add_nonaffine(job, &job->parts[measure], s, c, worker, load);
        continue;
      }
      integrate_outputs(job->basis, &frame, s, worker);
      add_tested(job->basis, &frame, &job->parts[measure], worker, &filled, load);
    }
  }
  return true;
}

bool rda_assemble_vector(const RdaSpace *space, int components, const RdaLinearPart parts[RDA_MEASURES], double *vector,
                         RdaError *error) {
  SCOPED_POOL(pool);
  Job job = {.space = space,
             .mesh = space_mesh(space),
             .basis = space_basis(space),
             .patches = space_own_patches(space),
             .components = components * space_span(space),
             .parts = parts};
  bool *marks = TAKE(&pool, bool, job.basis->count);
  keep_faces_apart(&job, &pool);
  job.loads = TAKE(&pool, double, (size_t)(job.patches.end - job.patches.first) * job.components * job.basis->count);
  CellLoop loop = {.mesh = job.mesh, .basis = job.basis, .visit = load_cell, .job = &job};
  if (basis_has_nonaffine_cells(job.basis)) loop.room = (size_t)2 * RDA_LANES * job.components * job.basis->count;
  for (int m = 0; m < RDA_MEASURES; m++) {
    loop.integrands[m] = &parts[m].integrand;
    loop.room += (size_t)parts[m].integrand.output_count * padded(job.basis->count);
    for (int r = 0; parts[m].integrand.kernel && r < parts[m].integrand.output_count; r++)
      loop.derivative_count = imax(loop.derivative_count, parts[m].tests[r].derivative + 1);
  }
  if (!job.loads) return FAIL_MEMORY(error);
  if (!cell_loop(&loop, error)) return false;

  const size_t size = (size_t)space_dof_count(space) * components;
  memset(vector, 0, size * sizeof *vector);
  space_add_loads(space, components, job.loads, vector);
  for (int f = 0; job.face_loads && f < job.mesh->face_count; f++)
    if (is_own_outer_face(&job, f))
      space_add_face_load(space, job.mesh->faces[f].cells[0], f, components, face_load(&job, f), marks, vector);
  cluster_sum(job.mesh->cluster, vector, size);
  return true;
}
