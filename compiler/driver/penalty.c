/* Tests whether the penalties make the scheme stable, and finds some that do. */
#include "driver/splitting.h"
#include "driver/system.h"

#include <math.h>

enum { MAX_DOUBLINGS = 12 };
static const double MARGIN = 2, EXCESS = 100;

static double automatic_eta(const Run *run, const System *s) {
  const Expansion *x = &s->equation.scheme->expansion;
  return rda_space_info(s->layout.spaces[0]).whole_count == run->info.cell_count ? x->eta_whole : x->eta_fitted;
}

void penalty_report(Run *run, const System *s) {
  const Scheme *scheme = s->equation.scheme;
  if (!scheme || !scheme->expansion.power) return;
  const Value *chosen = &scheme->problem->setting.choice.eta;
  if (chosen->items && scheme->problem->setting.fitted && chosen->items[0]->value > EXCESS * automatic_eta(run, s))
    run_warn(run, chosen->at, "this penalty is far above the automatic eta = %g, which makes rda stiff and inaccurate",
             automatic_eta(run, s));
  row_set(
      run, "eta",
      json_number(chosen->items ? chosen->items[0]->value : automatic_eta(run, s) * run->variables[VARIABLE_BOOST]));
}

static bool is_stable(Run *run, const System *s, Bilinear *form, Variable variable, double boost) {
  Context *c = &run->context;
  run->variables[variable] = boost;
  RdaMatrix *matrix = bilinear_assemble(run, s, form, false);
  run->variables[variable] = 1;
  run_stage(run, STAGE_SOLVE);
  RdaError error = {0};
  const RdaMethod method = definite_method(run, s, matrix);
  RdaSolver *solver = solver_create(run, matrix, method, &error);
  if (solver && method == RDA_MULTIGRID) { /* it meets a negative direction only as it iterates */
    const int64_t size = rda_matrix_info(matrix).size;
    double *load = NEW(c, double, 2 * size);
    for (int64_t i = 0; i < size; i++) load[i] = sin((double)i * (double)i);
    rda_solver_solve(solver, load, load + size, &(int){0}, &error);
  }
  context_release(c, solver);
  context_release(c, matrix);
  run_must(run, error.status != RDA_NO_MEMORY && error.status != RDA_IO && error.status != RDA_INVALID, &error);
  return error.status != RDA_INDEFINITE;
}

static double round_up(double value) {
  const double unit = pow(10, floor(log10(value)) - 1);
  return ceil(value / unit - 1e-9) * unit;
}

static PenaltyVerdict check_operator(Run *run, System *s, bool must_hold) {
  Context *c = &run->context;
  const Scheme *scheme = s->equation.scheme;
  if (!scheme->expansion.power) return PENALTY_FINE;
  run_stage(run, STAGE_COMPILE);
  const Splitting *splitting = s->equation.splitting;
  Form stability =
      splitting ? split_stability(&run->ev, &splitting->split) : scheme_stability(&run->ev, scheme, scheme->problem);
  for (int m = 0; m < RDA_MEASURES; m++) stability.parts[m] = resolve(run, stability.parts[m]);
  System alone = *s;
  alone.equation.constraints.count = 0;
  Bilinear form = bilinear_create(run, &alone, 1, &stability);
  if (!form.jacobian.symmetric || is_stable(run, &alone, &form, VARIABLE_BOOST, 1)) return PENALTY_FINE;
  const PenaltyChoice *p = &scheme->problem->setting.choice;
  const Value *mu = p->mu[0].items ? p->mu : p->mu + 1, *chosen = p->eta.items ? &p->eta : mu;
  const double eta = p->eta.items ? p->eta.items[0]->value : 0, step = mu->items ? 4 : 2;
  double boost = eta > 0 && !mu->items ? fmax(step, automatic_eta(run, s) / MARGIN / eta) : step;
  int doublings = 0;
  for (; doublings < MAX_DOUBLINGS && !is_stable(run, &alone, &form, VARIABLE_BOOST, boost); doublings++) boost *= step;
  const bool found = doublings < MAX_DOUBLINGS;
  if (found && !chosen->items) {
    run->variables[VARIABLE_BOOST] = boost * MARGIN;
    return PENALTY_RAISED;
  }
  const char *remedy = !found      ? format(c, "leave it out, for the automatic eta = %g", automatic_eta(run, s))
                       : mu->items ? format(c, "penalties %g times as large work", boost * MARGIN)
                                   : format(c, "eta = %g works", round_up(eta * boost * MARGIN));
  const char *message = chosen->items
                            ? format(c,
                                     "this penalty is too small: the matrix is not positive definite, so the scheme is "
                                     "unstable and its result cannot be trusted; %s",
                                     remedy)
                            : "no penalty makes this scheme stable, so its result cannot be trusted; check the signs "
                              "in the operator's definition, and that its coefficient keeps one sign";
  const Location at = chosen->items ? chosen->at : run->declared.operator_statement->at;
  if (must_hold) fail(c, at, "%s", message);
  run_warn(run, at, "%s", message);
  return PENALTY_TOO_SMALL;
}

/* The potential's penalty is always automatic. It suffices if the mass of the split field is semidefinite. */
static bool raise_potential(Run *run, const System *s) {
  run_stage(run, STAGE_COMPILE);
  const Form mass = split_mass_stability(&run->ev, &s->equation.splitting->split);
  System alone = *s;
  alone.equation.constraints.count = 0;
  Bilinear form = bilinear_create(run, &alone, s->equation.count, &mass);
  double boost = 1;
  for (int k = 0; k < MAX_DOUBLINGS && !is_stable(run, &alone, &form, VARIABLE_POTENTIAL_BOOST, boost); k++) boost *= 2;
  if (boost > 1) run->variables[VARIABLE_POTENTIAL_BOOST] = boost * MARGIN;
  return boost > 1;
}

PenaltyVerdict penalty_check(Run *run, System *s, bool must_hold) {
  const PenaltyVerdict verdict = check_operator(run, s, must_hold);
  return s->equation.splitting && raise_potential(run, s) ? PENALTY_RAISED : verdict;
}
