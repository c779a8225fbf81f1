/* Computes the moments that a block kernel reads. A stack holds one matrix of them for each derivative of the test
 * basis; only the first takes a product, and the others are its columns renumbered. */
#include "assembly/local.h"

#include "common/dense.h"
#include "mesh/periodic.h"

#include <cblas.h>
#include <float.h>

enum { CONSTANT_WEIGHT = -1 }; /* as a leader */

static bool part_init(LocalPart *p, const RdaMesh *mesh, const RdaBilinearPart *part, Pool *pool) {
  const int weights = part->weights.output_count, derivatives = part->derivative_count;
  *p = (LocalPart){.part = part,
                   .scales = TAKE(pool, double, weights),
                   .moments = TAKE(pool, const double *, weights),
                   .leaders = TAKE(pool, int, weights),
                   .rows = TAKE(pool, int, derivatives)};
  return sampler_init(&p->sampler, mesh, &part->weights, 1, pool);
}

bool local_init(Local *local, const RdaMesh *mesh, Role test_role, Role trial_role,
                const RdaBilinearPart parts[RDA_MEASURES], bool is_symmetric, Pool *pool) {
  const Basis *test = test_role.basis, *trial = trial_role.basis;
  *local = (Local){.mesh = mesh, .test = test, .trial = trial};
  if ((basis_has_nonaffine_cells(test) || basis_has_nonaffine_cells(trial)) &&
      !nonaffine_init(&local->nonaffine, test_role, trial_role, parts, is_symmetric, pool))
    return false;

  int points = 0, weights = 0;
  for (int m = 0; m < RDA_MEASURES; m++) {
    if (!parts[m].kernel) continue;
    if (!part_init(&local->parts[m], mesh, &parts[m], pool)) return false;
    points = imax(points, local->parts[m].sampler.q.capacity);
    weights = imax(weights, parts[m].weights.output_count);
    local->derivative_count = imax(local->derivative_count, parts[m].derivative_count);
    local->trial_derivative_count = imax(local->trial_derivative_count, parts[m].trial_derivative_count);
  }

  const size_t width = (size_t)padded(test->count);
  local->stack_size = (size_t)local->derivative_count * trial->count * width;
  local->test_table = TAKE(pool, double, basis_table_size(test, points));
  local->transposed = TAKE(pool, double, width *points);
  local->trial_table = TAKE(pool, double, basis_table_size(trial, points));
  local->weighted = TAKE(pool, double, (size_t)trial->count *points);
  local->stacks = RESERVE(pool, double, (weights + 1) * local->stack_size);
  return stencil_init(&local->test_stencil, test, pool) && stencil_init(&local->trial_stencils[0], trial, pool) &&
         stencil_init(&local->trial_stencils[1], trial, pool);
}

void local_begin(Local *local, int cell) {
  local->test_frame = cell_frame(local->test, &local->mesh->cells[cell]);
  local->trial_frame = cell_frame(local->trial, &local->mesh->cells[cell]);
  stencil_fill(&local->test_stencil, local->test, &local->test_frame, local->derivative_count);
  stencil_fill(&local->trial_stencils[0], local->trial, &local->trial_frame, local->trial_derivative_count);
}

static int most_of(const int *rows, int derivatives) {
  int most = 0;
  for (int d = 0; d < derivatives; d++) most = imax(most, rows[d]);
  return most;
}

VECTORISED static void weigh_table(ptrdiff_t rows, ptrdiff_t points, const double *restrict table,
                                   const double *restrict weights, double *restrict weighted) {
  for (ptrdiff_t l = 0; l < rows; l++) {
#pragma omp simd
    for (ptrdiff_t i = 0; i < points; i++) weighted[l * points + i] = table[l * points + i] * weights[i];
  }
}

/* Fills a stack with the moments of `table` against each derivative of the test basis. */
static void fill_stack(Local *local, const Quadrature *q, const double *table, const int *rows, int derivatives,
                       double *stack) {
  const Basis *test = local->test;
  const Stencil *stencil = &local->test_stencil;
  const ptrdiff_t width = padded(test->count);
  const int most = most_of(rows, derivatives);

  dense_multiply(
      &(Product){most, (int)width, q->count, table, local->transposed, stack, q->padded, width, width, NULL, false});
  local->flops += 2.0 * most * test->count * q->count;

  for (int d = 1; d < derivatives; d++) {
    double *shifted = stack + d * width * local->trial->count;
    const int survivors = basis_survivors(test, d);
    memset(shifted, 0, (size_t)(rows[d] * width) * sizeof *shifted);
    for (int e = stencil->start[d]; e < stencil->start[d + 1]; e++) {
      const double factor = stencil->factor[e];
      for (int k = 0; k < survivors; k++) {
        double *to = shifted + test->raised[stencil->offset[e] + k];
        for (ptrdiff_t l = 0; l < rows[d]; l++) to[l * width] += factor * stack[l * width + k];
      }
    }
  }
}

/* Whether the values are a multiple of those of the leader, to round-off. */
static bool follows(const double *values, const double *leader, int count, double *scale) {
  static const double ROUND_OFF = 4 * DBL_EPSILON;
  const size_t top = cblas_idamax(count, leader, 1);
  *scale = values[top] / leader[top];
  int i = 0;
  while (i < count && fabs(values[i] - *scale * leader[i]) <= ROUND_OFF * fabs(values[i])) i++;
  return i == count;
}

static int find_leader(LocalPart *p, int weight) {
  const Sampler *s = &p->sampler;
  const double *values = sampler_output(s, weight);
  int i = 1;
  while (i < s->q.count && values[i] == values[0]) i++;
  p->scales[weight] = values[0];
  if (i == s->q.count) return CONSTANT_WEIGHT;

  for (int w = 0; w < weight; w++)
    if (p->leaders[w] == w && follows(values, sampler_output(s, w), s->q.count, &p->scales[weight])) return w;
  p->scales[weight] = 1;
  return weight;
}

/* Gives all that follow a leader its stack, and returns the most rows that any of them needs. */
static int share_stack(LocalPart *p, int leader, int side, const double *stack) {
  const int weights = p->part->weights.output_count, derivatives = p->part->derivative_count;
  memset(p->rows, 0, (size_t)derivatives * sizeof *p->rows);
  for (int w = imax(0, leader); w < weights; w++) {
    if (p->leaders[w] != leader) continue;
    p->moments[w] = stack;
    const int *own = p->part->rows + (size_t)(side * weights + w) * derivatives;
    for (int d = 0; d < derivatives; d++) p->rows[d] = imax(p->rows[d], own[d]);
  }
  return most_of(p->rows, derivatives);
}

/* Adds the coupling to the trial cell on one side, whose frame this is. */
static void add_side(Local *local, LocalPart *p, const Frame *frame, int side, double *block) {
  const Quadrature *q = &p->sampler.q;
  basis_tabulate(local->trial, frame, q->x, q->weight, q->padded, local->trial_table);
  for (int w = CONSTANT_WEIGHT; w < p->part->weights.output_count; w++) {
    if (w != CONSTANT_WEIGHT && p->leaders[w] != w) continue;
    double *stack = local->stacks + (w + 1) * local->stack_size;
    const int rows = share_stack(p, w, side, stack);
    if (w != CONSTANT_WEIGHT)
      weigh_table(rows, q->padded, local->trial_table, sampler_output(&p->sampler, w), local->weighted);
    fill_stack(local, q, w == CONSTANT_WEIGHT ? local->trial_table : local->weighted, p->rows,
               p->part->derivative_count, stack);
  }

  p->part->kernel(p->part->factors, p->scales, p->moments, &local->trial_stencils[side].view, block, side);
}

static bool add_nonaffine(Local *local, int cell, int face, int visit, double *const blocks[2], RdaError *error) {
  Sampler *s = &local->parts[face_measure(local->mesh, face)].sampler;
  if (!sampler_visit_nonaffine(s, cell, face, visit, error)) return false;
  nonaffine_add(&local->nonaffine, s, cell, face, blocks);

  return true;
}

static bool add_visit(Local *local, int cell, int face, int visit, double *const blocks[2], RdaError *error) {
  const RdaMeasure measure = face_measure(local->mesh, face);
  LocalPart *p = &local->parts[measure];
  const int other = measure == RDA_INNER_FACES ? face_neighbour(&local->mesh->faces[face], cell) : cell;
  if (basis_is_nonaffine(local->test, cell) || basis_is_nonaffine(local->trial, cell) ||
      basis_is_nonaffine(local->trial, other))
    return add_nonaffine(local, cell, face, visit, blocks, error);

  if (!sampler_visit(&p->sampler, cell, face, visit, error)) return false;
  for (int w = 0; w < p->part->weights.output_count; w++) p->leaders[w] = find_leader(p, w);

  const Quadrature *q = &p->sampler.q;
  basis_tabulate(local->test, &local->test_frame, q->x, NULL, q->padded, local->test_table);
  dense_transpose(local->test->count, q->padded, local->test_table, q->padded, local->transposed,
                  padded(local->test->count));
  add_side(local, p, &local->trial_frame, 0, blocks[0]);
  if (measure != RDA_INNER_FACES) return true;

  Frame frame = cell_frame(local->trial, &local->mesh->cells[other]);
  add_periodic_step(local->mesh, &local->mesh->faces[face], frame.centre);
  stencil_fill(&local->trial_stencils[1], local->trial, &frame, local->trial_derivative_count);
  add_side(local, p, &frame, 1, blocks[1]);
  return true;
}

bool local_add(Local *local, int cell, int face, double *const blocks[2], RdaError *error) {
  const LocalPart *p = &local->parts[face_measure(local->mesh, face)];
  for (int visit = 0, count = p->part ? sampler_visit_count(&p->sampler, cell, face) : 0; visit < count; visit++)
    if (!add_visit(local, cell, face, visit, blocks, error)) return false;
  return true;
}
