/* Dual-weighted residuals (Becker and Rannacher, 2001): |J(u) - J(uh)| is about the sum over the cells of
 * rho(uh) omega(z), where rho is the residual of the solution, and omega that of the z which solves a(v, z) = J'(v).
 * For an eigenvalue z is its left mode. */
#include "estimate/dual_weighted.h"

#include "estimate/examine.h"
#include "model/goals.h"
#include "model/measure.h"

#include <complex.h>
#include <math.h>

static double *new_answer(const Examination *x, const Inquiry *inquiry) {
  return NEW(inquiry->memory, double, x->system->model->info.cell_count);
}

Indicators indicators_for_eigenvalue(const Examination *x, const Residuum *r, const double *left,
                                     const Inquiry *inquiry) {
  const Indicators indicators = {.of_cells = new_answer(x, inquiry)};
  for (int c = 0; c < x->system->model->info.cell_count; c++)
    for (int part = 0; part < r->parts; part++) {
      const double square = square_in(r, c, part);
      indicators.of_cells[c] += left ? sqrt(square * left[(size_t)c * r->parts + part]) : square;
    }
  return indicators;
}

/* With one more mode, any of the eigenvalues may be another. */
void indicators_for_hidden_modes(const Examination *x, const Modes *modes, Inquiry *inquiry) {
  double size = inquiry->lowest_eigenvalue;
  for (int k = 0; k < modes->count; k++) size = fmax(size, cabs(modes->values[k]));
  const double *hides = cells_that_may_hide_modes(x, size);
  for (int k = 0; k < modes->count; k++) {
    Indicators *indicators = &inquiry->of_eigenvalues[k];
    if (!indicators->competing) indicators->competing = new_answer(x, inquiry);
    for (int c = 0; c < x->system->model->info.cell_count; c++)
      if (hides[c] > 0) indicators->competing[c] = size;
  }
}

/* A ripple's values are smaller than its energy by the size of the cell, unless it is a gradient under curls. */
void indicators_for_values(const Examination *x, const Residuum *r, Inquiry *inquiry) {
  const Model *m = x->system->model;
  const Scheme *scheme = x->examined.scheme;
  const bool gains = scheme && scheme->expansion.power > 0 && !scheme->expansion.has_kernel;
  double *squares = NEW(m->scratch, double, m->info.cell_count), sum = 0;
  for (int c = 0; c < m->info.cell_count; c++) {
    for (int part = 0; part < r->parts; part++) squares[c] += relative_square(r, part, square_in(r, c, part));
    if (gains) squares[c] *= pow(x->sizes[c] / m->info.measure, 2.0 / m->info.dim);
    sum += squares[c];
  }

  if (!inquiry->of_values.of_cells) inquiry->of_values.of_cells = new_answer(x, inquiry);
  for (int c = 0; sum > 0 && c < m->info.cell_count; c++) inquiry->of_values.of_cells[c] += squares[c] / sqrt(sum);
}

typedef struct {
  const Examination *examination;
  const Residuum *residuum;
  const Inquiry *inquiry;
  Adjoint *adjoint;
  CellIntegrals adjoint_weight;
  Program data_effect;
  const double *rounding; /* NULL until it is needed */
} Weigher;

/* An energy is stationary at the solution, so its adjoint may vanish, and the square of the error is all that is left.
 */
static void add_second_order(const Weigher *w, Expr *goal, double *errors) {
  Model *m = w->examination->system->model;
  const Residuum *r = w->residuum;
  const double *energies = goal_energies(m, goal);
  for (int c = 0; energies && c < m->info.cell_count; c++)
    for (int part = 0; part < r->parts; part++) {
      const double square = square_in(r, c, part);
      if (square > 0) errors[c] += energies[c] * square / (square + square_in(r, c, r->parts + part));
    }
}

static bool takes_derivatives(const System *s, Expr *goal) {
  Exprs leaves = {0};
  expr_find(s->model->algebra, goal, USES(LEAF_FIELD), NULL, &leaves);
  for (int i = 0; i < leaves.count; i++)
    if (leaf_order(&leaves.items[i]->leaf)) return true;
  return false;
}

/* The last digits of a field are a ripple, whose slope grows as the cells shrink. A residual cannot fall below that of
 * this ripple, and a derivative is no better. Values are, and the solver has measured theirs. */
static double ripple_of(Weigher *w, Expr *goal, const double *weights) {
  const Examination *x = w->examination;
  Model *m = x->system->model;
  if (!takes_derivatives(x->system, goal)) return 0;
  if (!w->rounding)
    w->rounding = cell_integrals_of_all(m, (CellIntegrals[]){rounding_integrals(x)}, (double[RDA_MAX_UNKNOWNS]){0});
  double sum = 0;
  for (size_t i = 0; i < (size_t)m->info.cell_count * w->residuum->parts; i++) sum += sqrt(w->rounding[i] * weights[i]);
  return sum;
}

static Indicators weigh(Weigher *w, Expr *goal) {
  Model *m = w->examination->system->model;
  if (!adjoint_solve(w->adjoint, goal)) return (Indicators){0};

  const int parts = w->residuum->parts;
  double sums[RDA_MAX_UNKNOWNS], *weights = cell_integrals_of_all(m, &w->adjoint_weight, sums);
  Indicators indicators = {.of_cells = new_answer(w->examination, w->inquiry), .ripple = ripple_of(w, goal, weights)};
  for (int c = 0; c < m->info.cell_count; c++)
    for (int part = 0; part < parts; part++)
      indicators.of_cells[c] += sqrt(square_in(w->residuum, c, part) * weights[(size_t)c * parts + part]);
  add_second_order(w, goal, indicators.of_cells);
  if (!w->data_effect.outputs.count) return indicators;

  double *effects = NEW(m->scratch, double, m->info.face_count);
  program_integrate(m, &w->data_effect, RDA_OUTER_FACES, sums, effects);
  indicators.unseen = add_signed_errors(m, RDA_OUTER_FACES, effects, 1, indicators.of_cells);
  return indicators;
}

void indicators_for_goals(const Examination *x, const Residuum *r, Adjoint *adjoint, Inquiry *inquiry) {
  Model *m = x->system->model;
  Expr *effect = measured(m, dirichlet_data_effect(x, adjoint_slots(adjoint)));
  Weigher w = {x,
               r,
               inquiry,
               adjoint,
               adjoint_weight_integrals(x, adjoint_slots(adjoint)),
               program_compile(m, "data", &effect, !expr_is(effect, 0)),
               NULL};
  bool wants_fields = !inquiry->is_alone || !inquiry->goals.count;
  for (int g = 0; g < inquiry->goals.count; g++) {
    inquiry->of_goals[g] = weigh(&w, inquiry->goals.items[g]);
    inquiry->of_goals[g].competing = competing_extrema(x, r, inquiry->goals.items[g], inquiry->memory);
    wants_fields |= !inquiry->of_goals[g].of_cells;
  }
  if (wants_fields) inquiry->of_fields = weigh(&w, sizes_of_unknowns(x->system));
}
