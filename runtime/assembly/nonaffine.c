/* At each point the form is a sum of products L(v) K(u). Each operator is applied to all the basis, and one product of
 * matrices then sums over the pairs and the points. */
#include "assembly/nonaffine.h"

#include "common/dense.h"
#include "mesh/periodic.h"

static bool part_init(NonAffine *b, NonAffinePart *p, const RdaBilinearPart *part, int sides, Pool *pool) {
  const bool shares_jets = b->test.basis == b->trial.basis;
  const int derivatives = imax(part->derivative_count, shares_jets ? part->trial_derivative_count : 0);
  bool ok = jets_init(&p->test_jets, b->test.basis, derivatives, pool);
  for (int side = 0; ok && side < sides; side++)
    ok = jets_init(&p->trial_jets[side], b->trial.basis, part->trial_derivative_count, pool);
  return ok && find_operator_pairs(b->test, b->trial, p->test_jets.span, part, sides, pool, &p->pairs);
}

bool nonaffine_init(NonAffine *nonaffine, Role test, Role trial, const RdaBilinearPart parts[RDA_MEASURES],
                    bool is_symmetric, Pool *pool) {
  *nonaffine = (NonAffine){.test = test, .trial = trial, .is_symmetric = is_symmetric};
  size_t most = 0;
  for (int m = 0; m < RDA_MEASURES; m++) {
    NonAffinePart *p = &nonaffine->parts[m];
    if (parts[m].kernel && !part_init(nonaffine, p, &parts[m], m == RDA_INNER_FACES ? 2 : 1, pool)) return false;
    most = (size_t)imax((int)most, p->pairs.count);
  }

  nonaffine->row = TAKE(pool, Lanes, 3 * test.basis->count);
  nonaffine->tests = TAKE(pool, double, most *RDA_LANES * 3 * padded(test.basis->count));
  nonaffine->trials = TAKE(pool, Lanes, most * trial.basis->count * trial.components);
  return !pool->failed;
}

static void apply_to_tests(NonAffine *b, Jets *jets, const Terms *terms, int place) {
  const ptrdiff_t count = b->test.basis->count, width = padded((int)count), stride = jets->span * width;
  int order = 0;
  for (const Term *t = terms->items; t < terms->items + terms->count; t++) {
    *jets_factor(jets, t->of.component, t->of.derivative) += t->factor;
    order = imax(order, jets->terms.degree[t->of.derivative]);
  }
  jets_apply(jets, order, b->row, count, 1);
  for (ptrdiff_t c = 0; c < jets->span; c++)
    dense_transpose((int)count, RDA_LANES, (const double *)(b->row + c * count), RDA_LANES,
                    b->tests + place * RDA_LANES * stride + c * width, stride);
}

VECTORISED static void apply_to_trials(NonAffine *b, Jets *jets, const Terms *terms, const Sampler *s, int first_point,
                                       int place, ptrdiff_t depth) {
  const double *measure = s->q.weight + first_point;
  for (int first = 0; first < b->trial.components; first += jets->span) {
    int order = 0;
    for (const Term *t = terms->items; t < terms->items + terms->count; t++) {
      if (t->of.component < first || t->of.component >= first + jets->span) continue;
      const double *weight = sampler_output(s, t->weight) + first_point;
      double *factor = (double *)&jets->factors[(t->of.component - first) * jets->count + t->of.derivative];
#pragma omp simd
      for (int lane = 0; lane < RDA_LANES; lane++) factor[lane] += t->factor * measure[lane] * weight[lane];
      order = imax(order, jets->terms.degree[t->of.derivative]);
    }
    jets_apply(jets, order, b->trials + first * depth + place, depth, b->trial.components * depth);
  }
}

/* The pairs of one group, whose tests are ready. */
static void add_side(NonAffine *b, const OperatorPair *pairs, int count, int side, Jets *trial, ptrdiff_t span,
                     const Sampler *s, int first_point, double *block) {
  const ptrdiff_t width = padded(b->test.basis->count), depth = (ptrdiff_t)count * RDA_LANES,
                  row = b->test.components * width, first = pairs->group * span;
  int terms = 0;
  for (int k = 0; k < count; k++) terms += pairs[k].trial[side].count;
  if (!terms) return;

  for (int k = 0; k < count; k++) apply_to_trials(b, trial, &pairs[k].trial[side], s, first_point, k, count);
  for (ptrdiff_t c = 0; c < b->trial.components; c++) {
    const ptrdiff_t wanted = b->is_symmetric && side == 0 ? imin((int)span, (int)(c + 1 - first)) : span;
    if (wanted > 0)
      dense_multiply(&(Product){b->trial.basis->count, (int)(wanted * width), (int)depth,
                                (const double *)(b->trials + c * count), b->tests, block + c * row + first * width,
                                b->trial.components * depth, span * width, b->trial.components * row, NULL, true});
  }
}

void nonaffine_add(NonAffine *nonaffine, const Sampler *s, int cell, int face, double *const blocks[2]) {
  const RdaMeasure measure = face_measure(s->q.mesh, face);
  NonAffinePart *p = &nonaffine->parts[measure];
  Jets *trials[2] = {nonaffine->test.basis == nonaffine->trial.basis ? &p->test_jets : &p->trial_jets[0],
                     measure == RDA_INNER_FACES ? &p->trial_jets[1] : NULL};
  const OperatorPair *last = p->pairs.items + p->pairs.count;
  for (int point = 0; point < s->q.padded; point += RDA_LANES) {
    jets_move(&p->test_jets, cell, &s->q, point);
    if (trials[0] != &p->test_jets) jets_move(trials[0], cell, &s->q, point);
    if (trials[1]) {
      const Face *between = &s->q.mesh->faces[face];
      move_to_twin(&s->q, between, 1);
      jets_move(trials[1], face_neighbour(between, cell), &s->q, point);
      move_to_twin(&s->q, between, -1);
    }

    for (const OperatorPair *first = p->pairs.items, *end = first; end < last; first = end) {
      for (; end < last && end->group == first->group; end++)
        apply_to_tests(nonaffine, &p->test_jets, &end->test, (int)(end - first));
      for (int side = 0; side < 2 && trials[side]; side++)
        add_side(nonaffine, first, (int)(end - first), side, trials[side], p->test_jets.span, s, point, blocks[side]);
    }
  }
  nonaffine->lacks_mirror = nonaffine->is_symmetric;
}

void nonaffine_finish(NonAffine *nonaffine, double *block) {
  if (!nonaffine->lacks_mirror) return;
  nonaffine->lacks_mirror = false;
  const int count = nonaffine->test.basis->count;
  const ptrdiff_t width = padded(count), components = nonaffine->test.components, row = components * width;
  for (ptrdiff_t trial = 0; trial < components; trial++)
    for (ptrdiff_t test = 0; test < trial; test++)
      dense_transpose(count, count, block + trial * row + test * width, components * row,
                      block + test * row + trial * width, components * row);
}
