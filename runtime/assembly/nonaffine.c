/* A block kernel does not show its terms, but it is linear in the moments. Given those of a unit mass at the centre of
 * a cell with the axes for its frame, where derivative d of basis function k is 1 if d = k, it writes them out. */
#include "assembly/nonaffine.h"

#include "common/dense.h"
#include "mesh/periodic.h"

typedef struct {
  const NonAffine *nonaffine;
  Stencil stencil;
  double *stack, *block;
} Probe;

static size_t block_size(const NonAffine *b) {
  return (size_t)b->trial.basis->count * b->trial.components * b->test.components * padded(b->test.basis->count);
}

/* Moves the terms of one weight from the block to the list, or only counts them if that has no items yet. */
static void read_terms(const Probe *p, int weight, Terms *terms) {
  const NonAffine *b = p->nonaffine;
  const size_t width = (size_t)padded(b->test.basis->count);
  for (size_t i = 0; i < block_size(b); i++) {
    if (p->block[i] == 0) continue;
    const int row = (int)(i / width / b->test.components);
    if (terms->items)
      terms->items[terms->count] = (Term){weight,
                                          {(int)(i / width % b->test.components), (int)(i % width)},
                                          {row % b->trial.components, row / b->trial.components},
                                          p->block[i]};
    terms->count++;
    p->block[i] = 0;
  }
}

static int by_test(const void *a, const void *b) {
  const Term *x = a, *y = b;
  const int keys[] = {x->test.component - y->test.component, x->test.derivative - y->test.derivative,
                      x->trial.component - y->trial.component, x->trial.derivative - y->trial.derivative};
  for (size_t k = 0; k < COUNT_OF(keys); k++)
    if (keys[k]) return keys[k];
  return x->weight - y->weight;
}

static void find_terms(const Probe *p, const RdaBilinearPart *part, int side, Pool *pool, Terms *terms) {
  const int weights = part->weights.output_count;
  double *scales = TAKE(pool, double, weights);
  const double **moments = TAKE(pool, const double *, weights);
  for (int w = 0; !pool->failed && w < weights; w++) moments[w] = p->stack;

  for (int pass = 0; pass < 2; pass++) {
    *terms = (Terms){0, pass ? TAKE(pool, Term, terms->count + 1) : NULL};
    for (int w = 0; !pool->failed && w < weights; w++) {
      scales[w] = 1;
      part->kernel(part->factors, scales, moments, &p->stencil.view, p->block, side);
      scales[w] = 0;
      read_terms(p, w, terms);
    }
  }
  if (terms->items) qsort(terms->items, (size_t)terms->count, sizeof(Term), by_test);
}

bool nonaffine_init(NonAffine *nonaffine, Role test, Role trial, const RdaBilinearPart parts[RDA_MEASURES],
                    Pool *pool) {
  *nonaffine = (NonAffine){.test = test, .trial = trial};
  int derivatives = 1, trial_derivatives = 1;
  for (int m = 0; m < RDA_MEASURES; m++) {
    derivatives = imax(derivatives, parts[m].kernel ? parts[m].derivative_count : 0);
    trial_derivatives = imax(trial_derivatives, parts[m].kernel ? parts[m].trial_derivative_count : 0);
  }

  const size_t width = (size_t)padded(test.basis->count), matrix = trial.basis->count * width;
  nonaffine->weighted = TAKE(pool, Lanes, trial.basis->count * trial.components);
  nonaffine->transposed = TAKE(pool, double, RDA_LANES *test.components *width);
  Probe probe = {nonaffine, .stack = TAKE(pool, double, derivatives *matrix),
                 .block = TAKE(pool, double, block_size(nonaffine))};
  if (!jets_init(&nonaffine->test_jets, test.basis, derivatives, pool) ||
      !jets_init(&nonaffine->trial_jets, trial.basis, trial_derivatives, pool) ||
      !stencil_init(&probe.stencil, trial.basis, pool))
    return false;

  stencil_fill(&probe.stencil, trial.basis, &(Frame){.map = {1, 0, 0, 0, 1, 0, 0, 0, 1}}, trial_derivatives);
  for (int d = 0; d < derivatives; d++) probe.stack[d * matrix + d] = 1;
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int side = 0; parts[m].kernel && side < (m == RDA_INNER_FACES ? 2 : 1); side++)
      find_terms(&probe, &parts[m], side, pool, &nonaffine->terms[m][side]);
  return !pool->failed;
}

VECTORISED static void add_trial(NonAffine *b, Jets *jets, const Term *term, const Sampler *s, int first_point) {
  Lanes weight, measure;
  memcpy(&weight, sampler_output(s, term->weight) + first_point, sizeof weight);
  memcpy(&measure, s->q.weight + first_point, sizeof measure);
  weight *= term->factor * measure;

  const Lanes *row = jets_row(jets, term->trial.component, term->trial.derivative);
  Lanes *to = b->weighted + jets_first_stored(jets, term->trial.component);
  for (int c = 0; c < jets->span; c++)
    for (ptrdiff_t k = 0; k < b->trial.basis->count; k++) to[k * b->trial.components + c] += weight * *row++;
}

/* Multiplies the weighted trial functions by one derivative of the test functions, and clears them. */
static void add_test(NonAffine *b, RdaTest test, double *block) {
  const int count = b->test.basis->count, rows = b->trial.basis->count * b->trial.components, span = b->test_jets.span;
  const ptrdiff_t width = padded(count);
  const Lanes *row = jets_row(&b->test_jets, test.component, test.derivative);
  for (ptrdiff_t c = 0; c < span; c++)
    dense_transpose(count, RDA_LANES, (const double *)(row + c * count), RDA_LANES, b->transposed + c * width,
                    span * width);

  dense_multiply(&(Product){rows, (int)(span * width), RDA_LANES, (const double *)b->weighted, b->transposed,
                            block + jets_first_stored(&b->test_jets, test.component) * width, RDA_LANES, span * width,
                            b->test.components * width, NULL, true});
  memset(b->weighted, 0, (size_t)rows * sizeof(Lanes));
}

void nonaffine_add(NonAffine *nonaffine, const Terms *terms, const Sampler *s, int test_cell, const Face *between,
                   double *block) {
  const Term *end = terms->items + terms->count;
  const bool is_same = nonaffine->test.basis == nonaffine->trial.basis && !between &&
                       nonaffine->test_jets.order >= nonaffine->trial_jets.order;
  for (int point = 0; terms->count && point < s->q.padded; point += RDA_LANES) {
    jets_move(&nonaffine->test_jets, test_cell, &s->q, point);
    if (between) move_to_twin(&s->q, between, 1);
    if (!is_same)
      jets_move(&nonaffine->trial_jets, between ? face_neighbour(between, test_cell) : test_cell, &s->q, point);
    if (between) move_to_twin(&s->q, between, -1);
    for (const Term *term = terms->items; term < end; term++) {
      add_trial(nonaffine, is_same ? &nonaffine->test_jets : &nonaffine->trial_jets, term, s, point);
      if (term + 1 == end || term[1].test.component != term->test.component ||
          term[1].test.derivative != term->test.derivative)
        add_test(nonaffine, term->test, block);
    }
  }
}
