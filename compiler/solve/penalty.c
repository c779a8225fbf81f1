/* The penalised terms alone are definite just when the penalties suffice, and a Cholesky factorisation tells if they
 * are. That holds only for symmetric terms; others go untested. */
#include "solve/penalty.h"

#include "model/measure.h"
#include "solve/methods.h"

#include <math.h>

enum { MAX_DOUBLINGS = 12 };
static const double MARGIN = 2;   /* a penalty that is only just stable is inaccurate */
static const double EXCESS = 100; /* times the automatic penalty, from which a fitted space locks */

static double automatic_eta(const System *s) {
  const Expansion *x = &s->equation->scheme->expansion;
  return rda_space_info(s->layout.spaces[0]).whole_count == s->model->info.cell_count ? x->eta_whole : x->eta_fitted;
}

void penalty_report(System *s) {
  const Scheme *scheme = s->equation->scheme;
  if (!scheme || !scheme->expansion.penalised_power) return;
  const Value *chosen = &scheme->problem->setting.choice.eta;
  if (chosen->items && scheme->problem->setting.fitted && chosen->items[0]->value > EXCESS * automatic_eta(s))
    complain(s->model->context, SEVERITY_WARNING, chosen->at,
             "this penalty is far above the automatic eta = %g, which makes rda stiff and inaccurate",
             automatic_eta(s));

  s->summary.has_eta = true;
  s->summary.eta = chosen->items ? chosen->items[0]->value : automatic_eta(s) * s->model->variables[VARIABLE_BOOST];
}

/* Multigrid meets a negative direction only as it iterates. */
static void solve_for_noise(Model *m, RdaSolver *solver, int64_t size, RdaError *error) {
  Arena *room = arena_open(m->scratch);
  double *load = NEW(room, double, size), *solution = NEW(room, double, size);
  for (int64_t i = 0; i < size; i++) load[i] = sin((double)i * (double)i);
  rda_solver_solve(solver, load, solution, &(int){0}, error);
  arena_close(room);
}

static bool is_stable(const System *s, Bilinear *form, Variable variable, double boost) {
  Model *m = s->model;
  m->variables[variable] = boost;
  RdaMatrix *matrix = assemble_matrix(s, form);
  m->variables[variable] = 1;

  model_enter(m, STAGE_SOLVE);
  RdaError error = {0};
  const RdaMethod method = definite_method(s, matrix);
  RdaSolver *solver = solver_create(m, matrix, method, &error);
  if (solver && method == RDA_MULTIGRID) solve_for_noise(m, solver, rda_matrix_info(matrix).size, &error);
  arena_release(m->scratch, solver);
  arena_release(m->scratch, matrix);

  model_must(m, error.status != RDA_NO_MEMORY && error.status != RDA_IO && error.status != RDA_INVALID, &error);
  return error.status != RDA_INDEFINITE;
}

/* The first of boost, boost*step and so on that is stable, or 0. */
static double find_boost(const System *s, Bilinear *form, Variable variable, double boost, double step) {
  for (int k = 0; k < MAX_DOUBLINGS; k++) {
    if (is_stable(s, form, variable, boost)) return boost;
    boost *= step;
  }
  return 0;
}

static double round_up_to_two_digits(double value) {
  static const double SLACK = 1e-9; /* or rounding would push a round number up */
  const double unit = pow(10, floor(log10(value)) - 1);
  return ceil(value / unit - SLACK) * unit;
}

static const char *too_small_text(const System *s, const Value *chosen, bool is_eta, double boost) {
  Context *c = s->model->context;
  if (!chosen->items)
    return "no penalty makes this scheme stable, so its result cannot be trusted; check the signs in the operator's "
           "definition, and that its coefficient keeps one sign";

  const char *advice =
      boost == 0 ? format(c, "leave it out, for the automatic eta = %g", automatic_eta(s))
      : is_eta   ? format(c, "eta = %g works", round_up_to_two_digits(chosen->items[0]->value * boost * MARGIN))
                 : format(c, "penalties %g times as large work", boost * MARGIN);
  return format(c,
                "this penalty is too small: the matrix is not positive definite, so the scheme is unstable and its "
                "result cannot be trusted; %s",
                advice);
}

static PenaltyVerdict check_operator(const System *s, bool must_hold) {
  Model *m = s->model;
  const Discrete *d = s->discrete;
  const Scheme *scheme = s->equation->scheme;
  if (!scheme->expansion.penalised_power) return PENALTY_FINE;
  model_enter(m, STAGE_COMPILE);
  const Form terms = s->equation->splits ? split_stability(d->ev, &d->splitting.split)
                                         : scheme_stability(d->ev, scheme, scheme->problem);
  Bilinear form = system_lower(s, (Form[]){measured_form(m, terms)}, 1);
  if (!form.jacobian.symmetric || is_stable(s, &form, VARIABLE_BOOST, 1)) return PENALTY_FINE;

  /* A whole penalty may be far off, as it holds the powers of h. A chosen eta is first tried near the automatic one. */
  const PenaltyChoice *p = &scheme->problem->setting.choice;
  const Value *mu = p->mu[0].items ? p->mu : p->mu + 1, *chosen = p->eta.items ? &p->eta : mu;
  const double eta = p->eta.items ? p->eta.items[0]->value : 0, step = mu->items ? 4 : 2;
  const double first = eta > 0 && !mu->items ? fmax(step, automatic_eta(s) / MARGIN / eta) : step,
               boost = find_boost(s, &form, VARIABLE_BOOST, first, step);
  if (boost > 0 && !chosen->items) {
    m->variables[VARIABLE_BOOST] = boost * MARGIN;
    return PENALTY_RAISED;
  }

  const char *message = too_small_text(s, chosen, !mu->items, boost);
  const Location at = chosen->items ? chosen->at : s->equation->operator_at;
  if (must_hold) fail(m->context, at, "%s", message);
  complain(m->context, SEVERITY_WARNING, at, "%s", message);
  return PENALTY_TOO_SMALL;
}

/* The potential's penalty is always automatic. It suffices if the mass of the split field is semidefinite. */
static bool raise_potential(const System *s) {
  model_enter(s->model, STAGE_COMPILE);
  const Form mass = split_mass_stability(s->discrete->ev, &s->discrete->splitting.split);
  Bilinear form = system_lower(s, &mass, s->equation->count);
  const double found = find_boost(s, &form, VARIABLE_POTENTIAL_BOOST, 1, 2);
  if (found == 1) return false;

  s->model->variables[VARIABLE_POTENTIAL_BOOST] = (found > 0 ? found : ldexp(1, MAX_DOUBLINGS)) * MARGIN;
  return true;
}

PenaltyVerdict penalty_check(const System *s, bool must_hold) {
  const PenaltyVerdict verdict = check_operator(s, must_hold);
  return s->equation->splits && raise_potential(s) ? PENALTY_RAISED : verdict;
}
