/* The penalised terms alone are definite just when the penalties suffice, and a Cholesky factorisation tells if they
 * are. Of terms that are not symmetric it takes the symmetric part. That may be indefinite for other reasons, so it
 * counts only if a larger penalty mends it. */
#include "solve/linear/penalty.h"

#include "model/measure.h"
#include "solve/linear/choice.h"
#include "solve/linear/methods.h"

#include <math.h>

enum { MAX_DOUBLINGS = 12 };
static const double MARGIN = 2;        /* a penalty that is only just stable is inaccurate */
static const double ROUND_OFF = 1e-12; /* of a matrix, against its diagonal */
static const double EXCESS = 100;      /* times the automatic penalty, from which a fitted space locks */

static double automatic_eta(const System *s, const OperatorTerm *op) {
  const Expansion *x = &op->scheme->expansion;
  const int full_count = rda_space_info(model_space(s->model, op->tested[0])).full_count;
  return full_count == s->model->info.cell_count ? x->eta_full : x->eta_fitted;
}

static void warn_of_penalty(const System *s, Location at, const char *fault) {
  warn(s->model->context, WARN_PENALTY, at, "%s", fault);
}

void penalty_report(System *s) {
  for (int i = 0; i < s->equation->ops.count && !s->summary.has_eta; i++) {
    const OperatorTerm *op = &s->equation->ops.items[i];
    if (!op->scheme->expansion.penalised_power) continue;
    const Setting *setting = &op->scheme->problem->setting;
    const Value *chosen = &setting->choice.eta;
    const double automatic = automatic_eta(s, op);
    if (chosen->items && setting->fitted && chosen->items[0]->value > EXCESS * automatic)
      warn_of_penalty(s, chosen->at,
                      format(s->model->context,
                             "this penalty is far above the automatic eta = %g, which makes rda stiff and inaccurate",
                             automatic));

    s->summary.has_eta = true;
    s->summary.eta = chosen->items ? chosen->items[0]->value : automatic * s->model->variables[VARIABLE_BOOST];
  }
}

/* Multigrid meets a negative direction only as it iterates. */
static void solve_for_noise(Model *m, RdaSolver *solver, int64_t size, RdaError *error) {
  Arena *room = arena_open(m->scratch);
  double *load = NEW(room, double, size), *solution = NEW(room, double, size);
  for (int64_t i = 0; i < size; i++) load[i] = sin((double)i * (double)i);
  rda_solver_solve(solver, load, solution, &(int){0}, error);
  arena_close(room);
}

/* With `slack` times its diagonal added to the matrix. */
static bool is_stable(const System *s, Bilinear *form, Variable variable, double boost, double slack) {
  Model *m = s->model;
  const double before = m->variables[variable];
  m->variables[variable] = boost;
  RdaMatrix *matrix = assemble_matrix(s, form);
  m->variables[variable] = before;
  if (slack > 0) rda_matrix_stiffen(matrix, 0, slack, NEW(m->scratch, double, rda_matrix_info(matrix).size));

  model_enter(m, STAGE_SOLVE);
  RdaError error = {0};
  const RdaMethod method = method_for(s, matrix, true);
  RdaSolver *solver = solver_create(m, matrix, method, &error);
  if (solver && method == RDA_MULTIGRID) solve_for_noise(m, solver, rda_matrix_info(matrix).size, &error);
  arena_release(m->scratch, solver);
  arena_release(m->scratch, matrix);

  model_must(m, error.status != RDA_NO_MEMORY && error.status != RDA_IO && error.status != RDA_INVALID, &error);
  return error.status != RDA_INDEFINITE;
}

/* The first of boost, boost*step and so on that is stable, or 0. */
static double find_boost(const System *s, Bilinear *form, Variable variable, double boost, double step, double slack) {
  for (int k = 0; k < MAX_DOUBLINGS; k++) {
    if (is_stable(s, form, variable, boost, slack)) return boost;
    boost *= step;
  }
  return 0;
}

static double round_up_to_two_digits(double value) {
  static const double SLACK = 1e-9; /* or rounding would push a round number up */
  const double unit = pow(10, floor(log10(value)) - 1);
  return ceil(value / unit - SLACK) * unit;
}

static const char *too_small_text(const System *s, const OperatorTerm *op, const Value *chosen, bool is_eta,
                                  double boost) {
  Context *c = s->model->context;
  if (!chosen->items)
    return "no penalty makes this scheme stable, so its result cannot be trusted; check the signs in the operator's "
           "definition, and that its coefficient keeps one sign";

  const char *advice =
      boost == 0 ? format(c, "leave it out, for the automatic eta = %g", automatic_eta(s, op))
      : is_eta   ? format(c, "eta = %g works", round_up_to_two_digits(chosen->items[0]->value * boost * MARGIN))
                 : format(c, "penalties %g times as large work", boost * MARGIN);
  return format(c,
                "this penalty is too small: the matrix is not positive definite, so the scheme is unstable and its "
                "result cannot be trusted; %s",
                advice);
}

/* In the unknowns that it is tested with. */
static Form stability_of(const Discrete *d, const OperatorTerm *op) {
  if (d->change.stability) return d->change.stability(d, VARIABLE_BOOST);
  Problem own = *op->scheme->problem;
  for (int f = 0; f < own.fields.count; f++)
    own.unknowns[f] = unknown_value(&d->ev->algebra, op->tested[f], LEAF_FIELD);
  return scheme_stability(d->ev, op->scheme, &own);
}

/* The system is a plain view, whose first unknown is the one that the operator term is tested with. */
static PenaltyVerdict check_operator(const System *s, const OperatorTerm *op, bool must_hold) {
  Model *m = s->model;
  const Scheme *scheme = op->scheme;
  model_enter(m, STAGE_COMPILE);
  const Form terms = stability_of(s->discrete, op);
  Bilinear form = system_lower(s, (Form[]){measured_form(m, terms)}, 1);
  const bool is_symmetric = form.jacobian.symmetric;
  if (!is_symmetric) {
    const Form part = symmetric_part(m->algebra, &form.jacobian, op->tested[0]->slot, &scheme->problem->solved);
    if (!form_uses(&part)) return PENALTY_FINE;
    form = system_lower(s, &part, 1);
  }
  if (!form.jacobian.symmetric || is_stable(s, &form, VARIABLE_BOOST, 1, 0)) return PENALTY_FINE;

  /* A whole penalty may be far off, as it holds the powers of h. A chosen eta is first tried near the automatic one. */
  const PenaltyChoice *p = &scheme->problem->setting.choice;
  const Value *mu = p->mu[0].items ? p->mu : p->mu + 1, *chosen = p->eta.items ? &p->eta : mu;
  const double eta = p->eta.items ? p->eta.items[0]->value : 0, step = mu->items ? 4 : 2;
  if (is_stable(s, &form, VARIABLE_BOOST, 1, ROUND_OFF)) return is_symmetric ? PENALTY_LOST_IN_ROUND_OFF : PENALTY_FINE;
  const double first = eta > 0 && !mu->items ? fmax(step, automatic_eta(s, op) / MARGIN / eta) : step,
               boost = find_boost(s, &form, VARIABLE_BOOST, first, step, ROUND_OFF);
  if (boost > 0 && !chosen->items) {
    m->variables[VARIABLE_BOOST] = fmax(m->variables[VARIABLE_BOOST], boost * MARGIN);
    return PENALTY_RAISED;
  }

  if (boost == 0 && !is_symmetric) return PENALTY_FINE;
  const char *message = too_small_text(s, op, chosen, !mu->items, boost);
  const Location at = chosen->items ? chosen->at : op->at;
  if (must_hold) fail(m->context, at, "%s", message);
  warn_of_penalty(s, at, message);
  return PENALTY_TOO_SMALL;
}

/* The potential's penalty is always automatic. */
static bool raise_potential(const System *whole) {
  const System *s = system_plain_view(whole, 0, whole->equation->count);
  model_enter(s->model, STAGE_COMPILE);
  const Form mass = s->discrete->change.stability(s->discrete, VARIABLE_POTENTIAL_BOOST);
  Bilinear form = system_lower(s, &mass, s->equation->count);
  const double found = find_boost(s, &form, VARIABLE_POTENTIAL_BOOST, 1, 2, 0);
  if (found == 1) return false;

  s->model->variables[VARIABLE_POTENTIAL_BOOST] = (found > 0 ? found : ldexp(1, MAX_DOUBLINGS)) * MARGIN;
  return true;
}

/* Of a form that the script has written out, with either sign. Its terms without derivatives are left out, so a slack
 * must cover constants and gradients. */
static PenaltyVerdict check_own_form(const System *whole, int place) {
  static const double AMPLE = 1e4, STEP = 4;
  Model *m = whole->model;
  const Equation *e = whole->equation;
  const Form part = interior_penalty_part(m->algebra, &whole->form.jacobian, e->unknowns[place]->slot, &e->fields);
  if (!form_uses(&part)) return PENALTY_FINE;

  const System *s = system_plain_view(whole, place, e->count - place);
  for (int sign = 1; sign >= -1; sign -= 2) {
    Bilinear form = system_lower(s, (Form[]){form_scale(m->algebra, expr_constant(m->algebra, sign), &part)}, 1);
    if (!form.jacobian.symmetric || is_stable(s, &form, VARIABLE_BOOST, 1, ROUND_OFF)) break;
    if (!is_stable(s, &form, VARIABLE_BOOST, AMPLE, ROUND_OFF)) continue;

    double boost = STEP;
    while (boost < AMPLE && !is_stable(s, &form, VARIABLE_BOOST, boost, ROUND_OFF)) boost *= STEP;
    warn_of_penalty(s, e->written_at,
                    format(m->context,
                           "the penalty of '%s' is too small: its terms with derivatives are not coercive, so the "
                           "scheme may be unstable; penalties %g times as large work",
                           e->unknowns[place]->name, boost * MARGIN));
    return PENALTY_TOO_SMALL;
  }
  return PENALTY_FINE;
}

PenaltyVerdict penalty_check(const System *s, bool must_hold) {
  const Equation *e = s->equation;
  PenaltyVerdict verdict = PENALTY_FINE;
  for (int i = 0; i < e->ops.count; i++) {
    const OperatorTerm *op = &e->ops.items[i];
    if (!op->scheme->expansion.penalised_power) continue;
    const int place = s->discrete->change.stability ? 0 : equation_place_of(e, op->tested[0]->slot);
    const PenaltyVerdict own = check_operator(system_plain_view(s, place, e->count - place), op, must_hold);
    if (own != PENALTY_FINE && verdict != PENALTY_RAISED) verdict = own;
  }
  for (int f = 0; !e->ops.count && f < e->count; f++)
    if (check_own_form(s, f) == PENALTY_TOO_SMALL) verdict = PENALTY_TOO_SMALL;
  return s->discrete->change.stability && raise_potential(s) ? PENALTY_RAISED : verdict;
}
