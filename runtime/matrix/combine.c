/* Adds up the parts of a matrix, row by row. A complex number becomes the real block [[re, -im], [im, re]], so that all
 * that multiplies, fixes or orders a real matrix serves a complex one too. */
#include "matrix/collect.h"

#include "cluster/cluster.h"

#include <complex.h>

/* The DOFs of one unknown. */
typedef struct {
  int count;
  int *originals; /* of each; itself unless it is a periodic copy */
  double complex *phases;
  Graph copies; /* of each original, with itself among them */
} Dofs;

/* A stored block, which may stand for its mirror image. */
typedef struct {
  const Block *block;
  RdaMatrixPart part;
  Graph rows;       /* of the result's block */
  int64_t *entries; /* NULL, or for a mirror image the stored entry of each item of the rows */
  bool skips_diagonal;
} Source;

typedef struct {
  const RdaCombination *given;
  const Dofs *rows, *columns;
  bool is_diagonal, is_upper; /* the block, and whether it keeps only one triangle */
  int source_count;
  Source sources[2 * RDA_MATRIX_PARTS];
  Block *block;
} Job;

static bool dofs_init(Dofs *n, const RdaSpace *space, const RdaPhases *phases, Pool *pool) {
  const PeriodicCopies copies = space_copies(space);
  n->count = space_dof_count(space);
  n->originals = TAKE(pool, int, n->count);
  n->phases = TAKE(pool, double complex, n->count);
  if (pool->failed) return false;
  for (int i = 0; i < n->count; i++) {
    n->originals[i] = i;
    n->phases[i] = 1;
  }
  for (int i = 0; i < copies.count; i++) {
    n->originals[copies.items[i].dof] = copies.items[i].original;
    n->phases[copies.items[i].dof] = shift_phase(phases, copies.items[i].shift);
  }
  const Graph each = graph_of_one_each(n->count, n->originals, pool);
  return !pool->failed && graph_transpose(&each, n->count, pool, &n->copies);
}

static void add_mirror_image(Job *job, const Block *block, RdaMatrixPart part, Pool *pool) {
  Source source = {.block = block, .part = part, .skips_diagonal = job->is_diagonal};
  const Graph *stored = &block->pattern;
  int64_t *next = TAKE(pool, int64_t, job->rows->count);
  source.entries = RESERVE(pool, int64_t, stored->start[stored->count]);
  if (pool->failed || !graph_transpose(stored, job->rows->count, pool, &source.rows)) return;
  memcpy(next, source.rows.start, (size_t)job->rows->count * sizeof *next);
  for (int64_t k = 0; k < stored->start[stored->count]; k++) source.entries[next[stored->items[k]]++] = k;
  job->sources[job->source_count++] = source;
}

static void find_sources(Job *job, int f, int g, Pool *pool) {
  for (RdaMatrixPart part = RDA_RE_A; part < RDA_MATRIX_PARTS; part++) {
    const RdaMatrix *m = job->given->parts[part];
    if (m && m->blocks[f][g].values)
      job->sources[job->source_count++] =
          (Source){.block = &m->blocks[f][g], .part = part, .rows = m->blocks[f][g].pattern};
    if (m && m->upper && f >= g && m->blocks[g][f].values) add_mirror_image(job, &m->blocks[g][f], part, pool);
  }
}

/* The column of the result that an item of a source adds to, or -1. */
static int column_for(const Job *job, const Source *s, int row, int copy, int64_t item) {
  const int stored = s->rows.items[item], column = job->columns->originals[stored];
  return (s->skips_diagonal && stored == copy) || (job->is_upper && column < row) ? -1 : column;
}

static bool is_copy(const Job *job, int row) { return job->rows->originals[row] != row; }

/* `met` is one thread's, with the last row plus one that has had each column. `columns` may be NULL. */
static int list_columns(const Job *job, int row, int *met, int *columns) {
  if (is_copy(job, row) && job->is_diagonal && columns) *columns = row;
  if (is_copy(job, row)) return job->is_diagonal;

  const Graph *copies = &job->rows->copies;
  int count = 0;
  for (int64_t c = copies->start[row]; c < copies->start[row + 1]; c++)
    for (const Source *s = job->sources; s < job->sources + job->source_count; s++)
      for (int64_t k = s->rows.start[copies->items[c]]; k < s->rows.start[copies->items[c] + 1]; k++) {
        const int column = column_for(job, s, row, copies->items[c], k);
        if (column < 0 || met[column] == row + 1) continue;
        met[column] = row + 1;
        if (columns) columns[count] = column;
        count++;
      }
  return count;
}

static void add_entry(const Job *job, const Source *s, int64_t item, double complex factor, double *to) {
  const int height = s->entries ? s->block->width : s->block->height,
            width = s->entries ? s->block->height : s->block->width;
  const double *from = s->block->values + (s->entries ? s->entries[item] : item) * height * width;
  const double turn = s->part < RDA_RE_C ? 1 : -1;
  for (ptrdiff_t b = 0; b < width; b++)
    for (ptrdiff_t a = 0; a < height; a++) {
      const double value = s->entries ? from[a * width + b] : from[b * height + a];
      if (!job->given->is_complex) {
        to[b * height + a] += creal(factor) * value;
        continue;
      }
      double *of_re = to + 4 * b * height + 2 * a, *of_im = of_re + 2 * (ptrdiff_t)height;
      of_re[0] += creal(factor) * value;
      of_re[1] += cimag(factor) * value;
      of_im[0] -= turn * cimag(factor) * value;
      of_im[1] += turn * creal(factor) * value;
    }
}

/* A periodic copy keeps its own diagonal entry, for the size and the sign of its row. */
static void fill_row(const Job *job, int row, int *places) {
  const Block *block = job->block;
  const Graph *copies = &job->rows->copies;
  const int64_t first = block->pattern.start[row], size = (int64_t)block->height * block->width;
  for (int64_t k = first; k < block->pattern.start[row + 1]; k++) places[block->pattern.items[k]] = (int)(k - first);
  memset(block->values + first * size, 0, (size_t)((block->pattern.start[row + 1] - first) * size) * sizeof(double));

  for (const Source *s = job->sources; s < job->sources + job->source_count; s++) {
    const double complex unit = s->part % 2 ? I : 1;
    for (int64_t k = s->rows.start[row]; is_copy(job, row) && job->is_diagonal && k < s->rows.start[row + 1]; k++)
      if (s->rows.items[k] == row && !s->entries) add_entry(job, s, k, unit, block->values + first * size);

    for (int64_t c = copies->start[row]; c < copies->start[row + 1]; c++) {
      const int copy = copies->items[c];
      const double complex of_row = copy == row ? unit : unit / job->rows->phases[copy];
      for (int64_t k = s->rows.start[copy]; k < s->rows.start[copy + 1]; k++) {
        const int column = column_for(job, s, row, copy, k), stored = s->rows.items[k];
        if (column < 0) continue;
        const double complex phase = job->columns->phases[stored],
                             factor = stored == column ? of_row : of_row * (s->part < RDA_RE_C ? phase : conj(phase));
        add_entry(job, s, k, factor, block->values + (first + places[column]) * size);
      }
    }
  }
}

static bool is_rising(const int *items, int count) {
  for (int i = 1; i < count; i++)
    if (items[i] < items[i - 1]) return false;
  return true;
}

typedef enum { COUNT, FILL } Pass;

static bool run_pass(const Job *job, Pass pass) {
  const Graph *pattern = &job->block->pattern;
  bool ok = true;
#pragma omp parallel reduction(&& : ok)
  {
    int *met = calloc(2 * (size_t)job->columns->count, sizeof *met);
    ok = met;
#pragma omp for schedule(dynamic, 64)
    for (int row = 0; row < pattern->count; row++) {
      if (met && pass == COUNT) pattern->start[row + 1] = list_columns(job, row, met, NULL);
      if (!met || pass == COUNT) continue;
      int *columns = pattern->items + pattern->start[row];
      const int count = list_columns(job, row, met, columns);
      if (!is_rising(columns, count)) ints_sort(columns, (size_t)count);
      fill_row(job, row, met + job->columns->count);
    }
    free(met);
  }
  return ok;
}

static bool build_block(Job *job, Pool *keep, RdaError *error) {
  Block *block = job->block;
  Graph *pattern = &block->pattern;
  *pattern = (Graph){job->rows->count, TAKE(keep, int64_t, job->rows->count + 1), NULL};
  if (keep->failed || !run_pass(job, COUNT)) return FAIL_MEMORY(error);
  for (int row = 0; row < pattern->count; row++) pattern->start[row + 1] += pattern->start[row];

  const size_t size = (size_t)pattern->start[pattern->count] * block->height * block->width;
  if (!memory_check(sizeof(double) * (double)size, "the matrix", "take fewer cells or a lower order", error))
    return false;
  pattern->items = RESERVE(keep, int, pattern->start[pattern->count]);
  block->values = RESERVE(keep, double, size);
  return (!keep->failed && run_pass(job, FILL)) || FAIL_MEMORY(error);
}

/* The rows of a rank's periodic copies have gone to originals that other ranks may own. */
static bool send_to_owners(RdaMatrix *m, int f, const Job *job, Pool *scratch, RdaError *error) {
  const IndexRange own = space_own_dofs(m->layout.spaces[f]);
  const int *starts = cluster_starts(m->mesh->cluster, own.end - own.first, scratch, error);
  const Block part = *job->block;
  return starts && collect_rows(m->mesh->cluster, (Mirror[]){mirror_of_rows(&part)}, job->columns->count, starts,
                                &m->pool, job->block, error);
}

static bool combine_block(RdaMatrix *m, const RdaCombination *given, const Dofs *dofs, int f, int g, RdaError *error) {
  Pool pool = {0};
  Job job = {given, &dofs[f], &dofs[g], f == g, m->upper && f == g, .block = &m->blocks[f][g]};
  const bool is_sent = m->mesh->cluster && space_copies(m->layout.spaces[f]).count;
  find_sources(&job, f, g, &pool);
  bool ok = !pool.failed || FAIL_MEMORY(error);
  if (ok && job.source_count) {
    *job.block = (Block){.height = m->layout.components[f], .width = m->layout.components[g]};
    ok = build_block(&job, is_sent ? &pool : &m->pool, error);
  }
  ok = rda_cluster_agree(m->mesh->cluster, ok, error) &&
       (!is_sent || !job.source_count || send_to_owners(m, f, &job, &pool, error));
  pool_free(&pool);
  if (!ok || !job.source_count) return ok;

  const Graph *pattern = &job.block->pattern;
  m->info.nonzeros += (pattern->start[pattern->count] * (m->upper ? 2 : 1) - (job.is_upper ? pattern->count : 0)) *
                      job.block->height * job.block->width;
  return true;
}

static void take_facts(RdaMatrix *m, const RdaCombination *given) {
  m->is_complex = given->is_complex;
  m->is_analytic = given->is_complex && !given->parts[RDA_RE_C] && !given->parts[RDA_IM_C];
  m->symmetry = given->symmetry;
  m->metric = given->parts[0]->metric;
  if (given->phases) m->phases = *given->phases;
  for (RdaMatrixPart part = RDA_RE_A; part < RDA_MATRIX_PARTS; part++) {
    const RdaMatrix *own = given->parts[part];
    m->info.flops += own ? own->info.flops : 0;
    m->has_inner_faces |= own && own->has_inner_faces;
    for (int f = 0; own && f < m->layout.count; f++) {
      m->has_unmasked_faces[f] |= own->has_unmasked_faces[f];
      const size_t dofs = (size_t)space_dof_count(m->layout.spaces[f]);
      bool *untied = own->untied[f] && !m->untied[f] ? TAKE(&m->pool, bool, dofs) : NULL;
      if (untied) m->untied[f] = memcpy(untied, own->untied[f], dofs);
    }
  }
}

RdaMatrix *rda_matrix_combine(const RdaCombination *given, RdaError *error) {
  RdaMatrix *m =
      rda_matrix_create(&given->parts[0]->layout, !given->is_complex && given->symmetry & RDA_SYMMETRIC, error);
  if (!m) return NULL;
  const int count = m->layout.count, width = given->is_complex ? 2 : 1;
  m->info.size *= width;
  take_facts(m, given);

  Pool pool = {0};
  Dofs dofs[RDA_MAX_UNKNOWNS];
  bool ok = true;
  for (int f = 0; ok && f < count; f++) {
    m->layout.components[f] *= width;
    m->offsets[f + 1] *= width;
    ok = dofs_init(&dofs[f], m->layout.spaces[f], given->phases, &pool) || FAIL_MEMORY(error);
  }
  for (int f = 0; f < count; f++)
    for (int g = m->upper ? f : 0; ok && g < count; g++) ok = combine_block(m, given, dofs, f, g, error);
  pool_free(&pool);

  double nonzeros = (double)m->info.nonzeros;
  ok = rda_cluster_agree(m->mesh->cluster, ok, error);
  if (ok) cluster_sum(m->mesh->cluster, &nonzeros, 1);
  m->info.nonzeros = (int64_t)nonzeros;
  if (ok) return m;
  rda_matrix_free(m);
  return NULL;
}
