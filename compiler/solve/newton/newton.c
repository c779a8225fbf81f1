/* Newton's method, x += t dx with F'(x) dx = -F(x). The line search halves t until the next correction, by the same
 * matrix, is smaller: the natural monotonicity test of Deuflhard (2004); or until it ends near the least energy on its
 * line. The residual's norm would be a poor judge, as the penalties dominate it.
 *
 * An iterate x is a solution if, for each unknown by itself, as their units differ,
 *   1. the correction is within its aim, and
 *   2. its equation is balanced: |F(x)| is a small share of the load that the start had to bear.
 * The aim grows with x and with its round-off, and the load does not. So an iterate that runs off along a null space
 * cannot pass. */
#include "solve/newton/newton.h"

#include "diagnose/checks.h"
#include "solve/linear/choice.h"
#include "solve/linear/methods.h"
#include "solve/linear/strategy.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

enum { MAX_HALVINGS = 20, SHOWN_AT_EACH_END = 6 };
static const double LEAST_GAIN = 0.1;        /* of the fall in the correction that the linearisation promises */
static const double OVERSHOOT = 0.5;         /* of the energy's first slope, with which it may rise at the step's end */
static const double TOLERANCE = 1e-11;       /* of an unknown's size */
static const double TRAVEL_TOLERANCE = 1e-6; /* of its way from the start, which no large constant in it can hide */
static const double BLOCK_TOLERANCE =
    1e-4;                             /* multigrid does not solve a system with a gauge much better than the mesh can */
static const double IMBALANCE = 1e-3; /* of the load on an equation */

/* In the place of the first two where the iteration stalls, as it may at a coefficient that jumps with the unknown. */
static const double STALLED_TOLERANCE = 1e-6, STALLED_TRAVEL_TOLERANCE = 1e-3;

/* Round-off is measured once steps are this small a share, and a correction is far above its step's square. */
static const double SMALL_STEP = 1e-6, FAR_ABOVE = 100;
static const double SMALL_STEP_WITHOUT_MASS = 1e-2; /* a faint mass magnifies the round-off of gradients */
static const double PERTURBATION =
    4 * DBL_EPSILON;                   /* changes a value by enough to round all that follows from it anew */
static const double NOISE_MARGIN = 10; /* as one sample of round-off may be smaller than the next */

/* For solves with the factors of an earlier matrix. A correction is only measured. */
static const double FIRST_ACCURACY = 1e-5, LEAST_ACCURACY = 1e-3, CORRECTION_ACCURACY = 0.1;

typedef struct {
  double of[RDA_MAX_UNKNOWNS]; /* each unknown that the script knows, or each equation */
} Sizes;

typedef struct {
  System *system;
  int count; /* of those unknowns */
  double *start, *x, *trial, *correction, *spare;
  Sizes aim;   /* for the correction after the last trial */
  Sizes loads; /* on the equations at the start, with the forces of their essential data */
  bool heeds_energy, has_heeded_energy;
  Residuals residuals;
  double expected_step;  /* 0 at the start */
  const char *excursion; /* NULL, or where the solution with extended tables has left one */
} Newton;

/* The multipliers are part of the iterate, so the residual holds their terms too. Held values need not be met at the
 * start: what they lack is part of each step, which spreads it over the domain. */
void load_at(System *s, const double *x, bool *finite) {
  system_set(s, x);
  system_load(s, finite);
  for (int k = 0; k < s->size - s->border; k++) {
    s->load[s->border + k] -= cblas_ddot((int)s->border, s->constraints[k], 1, x, 1);
    cblas_daxpy((int)s->border, -x[s->border + k], s->constraints[k], 1, s->load, 1);
  }
  for (int64_t i = 0; s->map.fixed && i < s->border; i++)
    if (s->map.fixed[i]) s->load[i] = s->map.values[i] - x[i];
}

static void note_residual(Newton *n) {
  Clock *clock = n->system->model->lowerer.clock;
  clock->residual = n->residuals.items[n->residuals.count++] = vector_length(n->system, n->system->load);
  clock->newton_step = n->residuals.count;
}

/* The penalty of such a coefficient is that of its value, while its face terms change with the law's slope. */
static bool penalises_a_law_of_gradients(const System *s) {
  for (int i = 0; i < s->equation->ops.count; i++) {
    const Expansion *x = &s->equation->ops.items[i].scheme->expansion;
    if (!x->traces.count || x->traces.items->owner != NO_OWNER) continue;
    const Partials *slopes = expr_partials(s->model->algebra, x->traces.items->stiffness,
                                           &s->equation->ops.items[i].scheme->problem->solved);
    for (int k = 0; k < slopes->count; k++)
      if (leaf_order(&slopes->items[k].leaf->leaf) > 0) return true;
  }
  return false;
}

static _Noreturn void fail_newton(const Newton *n, const char *reason) {
  const Model *m = n->system->model;
  const Equation *e = n->system->equation;
  Context *c = m->context;
  const char *history = "", *last = n->system->discrete->targets[n->count - 1]->name,
             *time = e->purpose == FOR_TIME_STEPS ? format(c, " at t = %g", m->variables[VARIABLE_TIME]) : "";
  for (int i = 0; i < n->residuals.count; i++)
    if (i < SHOWN_AT_EACH_END || i >= n->residuals.count - SHOWN_AT_EACH_END)
      history = format(c, "%s%s%.3e", history, i ? ", " : "", n->residuals.items[i]);
    else if (i == SHOWN_AT_EACH_END) history = format(c, "%s, ...", history);

  const char *advice =
      n->excursion                   ? format(c,
                                              "A table is constant beyond its ends, and the solution seems to leave one: %s. Add rows, "
                                                                "or let it go on with beyond = \"linear\"",
                                              n->excursion)
      : e->purpose == FOR_TIME_STEPS ? "No shorter step helps. The solution may blow up; or the equation jumps with "
                                       "the unknowns, as a thermostat does, and needs that switch smoothed with tanh"
      : penalises_a_law_of_gradients(n->system)
          ? "In rda and dg a coefficient that changes steeply with the gradient may cause this; use lagrange or edge"
          : "There may be no solution; or start nearer to one with 'set'";
  m->ranks->all_failed = true;
  fail(c, e->at, "Newton's method did not converge%s: %s. The residuals were %s. %s%s", time, reason, history, advice,
       n->count > 1 && !e->constraints.count
           ? format(c, ". If '%s' is fixed only up to a constant, add: constrain cells(%s) = 0", last, last)
           : "");
}

/* ---- Sizes ---- */

static Sizes sizes_of(const Newton *n, const double *vector) {
  Sizes sizes = {0};
  for (int f = 0; f < n->count; f++) sizes.of[f] = target_size(n->system, vector, f);
  return sizes;
}

static double total(const Sizes *sizes) { return cblas_dnrm2(RDA_MAX_UNKNOWNS, sizes->of, 1); }

static Sizes travel_to(const Newton *n, const double *point) {
  for (int64_t i = 0; i < n->system->size; i++) n->spare[i] = point[i] - n->start[i];
  return sizes_of(n, n->spare);
}

static Sizes aims_at_trial(const Newton *n, const Sizes *size) {
  const Sizes travel = travel_to(n, n->trial);
  Sizes aims = {0};
  for (int f = 0; f < n->count; f++) {
    const double scale = fmax(size->of[f], DBL_EPSILON * travel.of[f]); /* as the solution may be zero */
    aims.of[f] = n->system->auxiliary.solver ? BLOCK_TOLERANCE * scale
                                             : fmin(TOLERANCE * scale, TRAVEL_TOLERANCE * travel.of[f]);
  }
  return aims;
}

static double perturbed(double value, int64_t row, double share) {
  return value * (1 + share * sin((double)row * (double)row));
}

/* What round-off adds to a correction: the change in it when the trial is perturbed. The load must be the trial's. */
static Sizes measure_noise(const Newton *n) {
  System *s = n->system;
  double *load = n->correction;
  const size_t bytes = (size_t)s->size * sizeof *load;
  memcpy(load, s->load, bytes);
  for (int64_t i = 0; i < s->size; i++) n->spare[i] = perturbed(n->trial[i], i, PERTURBATION);

  bool finite;
  load_at(s, n->spare, &finite);
  cblas_daxpy((int)s->size, -1, load, 1, s->load, 1);
  if (finite) solve_for_load(s, n->spare);
  memcpy(s->load, load, bytes);
  system_set(s, n->trial);
  return finite ? sizes_of(n, n->spare) : (Sizes){0};
}

/* ---- Balance ---- */

static double length_in_equation(const System *s, const double *vector, int f) {
  return cblas_dnrm2((int)(s->offsets[f + 1] - s->offsets[f]), vector + s->offsets[f], 1);
}

/* The load and the matrix must be those of the start. */
static void note_loads(Newton *n) {
  const System *s = n->system;
  if (s->map.fixed) rda_matrix_lift(s->matrix, s->load, n->spare);
  for (int f = 0; f < s->equation->count; f++)
    n->loads.of[f] = fmax(n->loads.of[f], length_in_equation(s, s->map.fixed ? n->spare : s->load, f));
}

/* An equation may have no load at the start, and get it from the other unknowns; or the start may solve it already.
 * So this takes its unknown from the start and the others from x. It gives a share of the residual there, plus what
 * errors of that tolerance in those values would add. */
static double allowance_from_others(const Newton *n, const double *x, int f, double tolerance) {
  System *s = n->system;
  double *mixed = n->spare, *load = n->correction;
  for (int64_t i = 0; i < s->size; i++) mixed[i] = i >= s->offsets[f] && i < s->offsets[f + 1] ? n->start[i] : x[i];
  bool finite;
  load_at(s, mixed, &finite);
  if (!finite) return 0;
  memcpy(load, s->load, (size_t)s->size * sizeof *load);

  for (int64_t i = 0; i < s->size; i++) mixed[i] = perturbed(mixed[i], i, tolerance);
  load_at(s, mixed, &finite);
  cblas_daxpy((int)s->size, -1, load, 1, s->load, 1);
  return IMBALANCE * length_in_equation(s, load, f) + (finite ? NOISE_MARGIN * length_in_equation(s, s->load, f) : 0);
}

/* The load must be that of x, and is so afterwards. */
static bool is_balanced(const Newton *n, const double *x, double tolerance) {
  System *s = n->system;
  Sizes residual = {0};
  for (int f = 0; f < s->equation->count; f++) residual.of[f] = length_in_equation(s, s->load, f);

  bool holds = true, has_moved = false;
  for (int f = 0; holds && f < s->equation->count; f++) {
    if (residual.of[f] <= IMBALANCE * n->loads.of[f]) continue;
    holds = residual.of[f] <= allowance_from_others(n, x, f, tolerance);
    has_moved = true;
  }
  if (has_moved) load_at(s, x, NULL);
  return holds;
}

/* ---- Steps ---- */

typedef struct {
  Sizes step; /* in full */
  Sizes size; /* of the trial */
  Sizes next; /* the correction after the trial */
} Progress;

static bool may_be_at_round_off(const Newton *n, const Progress *p) {
  const double small = n->system->discrete->regulariser.faint_mass > 0 ? SMALL_STEP_WITHOUT_MASS : SMALL_STEP;
  if (fmin(total(&p->step), total(&p->next)) > small * total(&p->size)) return false;
  for (int f = 0; f < n->count; f++) {
    const double step = p->step.of[f], next = p->next.of[f];
    if (next > n->aim.of[f] && next > step * fmin(0.5, FAR_ABOVE * step / p->size.of[f])) return true;
  }
  return false;
}

static bool meets_aims(const Newton *n, const Progress *p) {
  for (int f = 0; f < n->count; f++)
    if (!(p->next.of[f] <= n->aim.of[f])) return false;
  return true;
}

/* Unknowns that have arrived are left out, as their round-off could outweigh the others. */
static bool contracts(const Newton *n, const Progress *p, double damping) {
  double step = 0, next = 0;
  for (int f = 0; f < n->count; f++) {
    if (p->step.of[f] <= n->aim.of[f]) continue;
    step = hypot(step, p->step.of[f]);
    next = hypot(next, p->next.of[f]);
  }
  return next <= (1 - LEAST_GAIN * damping) * step;
}

/* The rate at which the energy falls along the step, at the point that the load is of. It is 0 if the equation has no
 * energy with a minimum, or if the point misses its held values. */
static double descent(const System *s) {
  if (!s->form.jacobian.symmetric || s->discrete->target_count > 1 || s->size > s->border || system_is_complex(s))
    return 0;
  for (int64_t i = 0; s->map.fixed && i < s->border; i++)
    if (s->map.fixed[i] && fabs(s->load[i]) > TOLERANCE * fabs(s->map.values[i])) return 0;
  return cblas_ddot((int)s->border, s->solution, 1, s->load, 1);
}

/* Past a sharp knee of a material law, the old matrix overrates the next correction by the ratio of the slopes. The
 * energy is then the better judge. */
static bool lowers_energy(const System *s, double first_descent) {
  const double share = first_descent != 0 ? descent(s) / first_descent : 1;
  return share >= -OVERSHOOT && share < 1;
}

typedef enum { MOVED, ARRIVED, STUCK, SINGULAR } Outcome;

/* Takes as much of the step in the system's solution as makes progress. */
static Outcome take_step(Newton *n) {
  System *s = n->system;
  Progress p = {.step = sizes_of(n, s->solution)};
  Sizes noise = {0};
  const double first_descent = n->heeds_energy && total(&p.step) > SMALL_STEP * vector_length(s, n->x) ? descent(s) : 0;
  for (int halvings = 0; halvings < MAX_HALVINGS; halvings++) {
    const double damping = ldexp(1, -halvings);
    for (int64_t i = 0; i < s->size; i++) n->trial[i] = n->x[i] + damping * s->solution[i];
    bool finite;
    load_at(s, n->trial, &finite);
    if (!finite || !isfinite(vector_length(s, s->load))) continue;

    rda_solver_allow(s->solver, s->discrete->is_regularised || is_small(s, s->matrix) ? 0 : CORRECTION_ACCURACY);
    solve_for_load(s, n->correction);
    p.next = sizes_of(n, n->correction);
    p.size = sizes_of(n, n->trial);
    n->aim = aims_at_trial(n, &p.size);
    if (halvings == 0 && may_be_at_round_off(n, &p)) noise = measure_noise(n);
    for (int f = 0; f < n->count; f++) n->aim.of[f] = fmax(n->aim.of[f], NOISE_MARGIN * noise.of[f]);
    if (!meets_aims(n, &p) && !contracts(n, &p, damping)) {
      if (!lowers_energy(s, first_descent)) continue;
      n->has_heeded_energy = true;
    }

    memcpy(n->x, n->trial, (size_t)s->size * sizeof *n->x);
    note_residual(n);
    n->expected_step = total(&p.next) / total(&p.size);
    return meets_aims(n, &p) && is_balanced(n, n->x, s->auxiliary.solver ? BLOCK_TOLERANCE : TOLERANCE) ? ARRIVED
                                                                                                        : MOVED;
  }
  return STUCK;
}

/* The same test with looser aims, for the last step that was found. */
static bool has_stalled_at_solution(const Newton *n) {
  System *s = n->system;
  const Sizes step = sizes_of(n, s->solution), size = sizes_of(n, n->x), travel = travel_to(n, n->x);
  for (int f = 0; f < n->count; f++)
    if (!(step.of[f] <=
          fmax(n->aim.of[f], fmin(STALLED_TOLERANCE * size.of[f], STALLED_TRAVEL_TOLERANCE * travel.of[f]))))
      return false;
  load_at(s, n->x, NULL);
  return total(&step) <= STALLED_TOLERANCE * total(&size) && is_balanced(n, n->x, STALLED_TOLERANCE);
}

/* An error of the step's own square keeps the convergence quadratic, and none need be far below the tolerance. */
static double accuracy_for_step(const Newton *n) {
  const double step = n->expected_step;
  return step > 0 ? fmin(LEAST_ACCURACY, fmax(step, TOLERANCE / 10 / step)) : FIRST_ACCURACY;
}

static double total_boost(const Model *m) {
  return m->variables[VARIABLE_BOOST] * m->variables[VARIABLE_POTENTIAL_BOOST];
}

/* Where penalties depend on the unknowns, a first step only spreads over the domain what the start lacks of its
 * essential data. It is taken whole, since the residual may well grow on the way to them. */
static void lift(Newton *n) {
  System *s = n->system;
  double *lifting = &s->model->variables[VARIABLE_LIFTING], *lack = n->correction;
  const size_t bytes = (size_t)s->size * sizeof *lack;
  memcpy(lack, s->load, bytes);
  *lifting = 1;
  load_at(s, n->x, NULL);
  for (int64_t i = 0; i < s->size; i++)
    if (!(s->map.fixed && s->map.fixed[i])) lack[i] -= s->load[i];

  const bool is_due = vector_length(s, lack) > vector_length(s, s->load);
  memcpy(s->load, lack, bytes);
  bool has_step = is_due && system_start(s, FIRST_ACCURACY);
  *lifting = 0;
  if (has_step) note_loads(n);
  for (int64_t i = 0; has_step && i < s->size; i++) n->trial[i] = n->x[i] + s->solution[i];
  if (has_step) load_at(s, n->trial, &has_step);
  if (!has_step) {
    load_at(s, n->x, NULL);
    return;
  }
  memcpy(n->x, n->trial, bytes);
  note_residual(n);
}

/* From x, with the system's present kernels. MOVED if it runs out of steps. */
static Outcome iterate(Newton *n) {
  System *s = n->system;
  Outcome outcome = MOVED;
  while (outcome == MOVED && n->residuals.count <= MAX_NEWTON_STEPS) {
    const double boost = total_boost(s->model);
    if (!system_start(s, accuracy_for_step(n))) return SINGULAR;
    if (n->residuals.count == 1) note_loads(n);
    if (boost == total_boost(s->model)) outcome = take_step(n);
    else load_at(s, n->x, NULL); /* raised penalties have changed the residual */
  }
  return outcome == ARRIVED || has_stalled_at_solution(n) ? ARRIVED : outcome;
}

static Outcome iterate_from_start(Newton *n) {
  System *s = n->system;
  n->residuals.count = 0;
  n->expected_step = 0;
  n->aim = n->loads = (Sizes){0};
  memcpy(n->x, n->start, (size_t)s->size * sizeof *n->x);
  load_at(s, n->x, NULL);
  note_residual(n);

  const double first_boost = total_boost(s->model);
  if (s->has_lifting) lift(n);
  if (first_boost != total_boost(s->model)) lift(n); /* as the first was for the penalties before they were raised */
  return iterate(n);
}

/* A solution with extended tables is the true one if it lies within them, and else a start for that. */
static Outcome iterate_by_extension(Newton *n) {
  System *s = n->system;
  swap_extension(s);
  const Outcome outcome = iterate_from_start(n);
  swap_extension(s);
  if (outcome != ARRIVED) return outcome;

  const size_t bytes = (size_t)s->size * sizeof *s->load;
  bool finite;
  memcpy(n->trial, s->load, bytes);
  load_at(s, n->x, &finite);
  if (!finite) return STUCK;
  cblas_daxpy((int)s->size, -1, s->load, 1, n->trial, 1);
  n->excursion = excursion_text(s);
  n->expected_step = 0;
  return vector_length(s, n->trial) == 0 ? ARRIVED : iterate(n);
}

/* Each aid may mislead, the energy where it is not convex, so a failure is tried again without it. */
static Outcome iterate_in_all_ways(Newton *n) {
  n->heeds_energy = true;
  if (has_extension(n->system) && iterate_by_extension(n) == ARRIVED) return ARRIVED;
  n->has_heeded_energy = false;
  const Outcome outcome = iterate_from_start(n);
  n->heeds_energy = false;
  return outcome != ARRIVED && n->has_heeded_energy ? iterate_from_start(n) : outcome;
}

void solve_by_newton(System *s) {
  static const char *const reasons[] = {[MOVED] = "it ran out of steps",
                                        [STUCK] = "no shortened step makes progress",
                                        [SINGULAR] = "the linearised matrix is singular"};
  Arena *room = arena_open(s->model->scratch);
  Newton n = {.system = s,
              .count = s->discrete->target_count,
              .start = NEW(room, double, s->size),
              .x = NEW(room, double, s->size),
              .trial = NEW(room, double, s->size),
              .correction = NEW(room, double, s->size),
              .spare = NEW(room, double, s->size)};
  system_get(s, n.start);
  const Outcome outcome = iterate_in_all_ways(&n);
  s->model->lowerer.clock->newton_step = 0;
  if (outcome != ARRIVED) fail_newton(&n, reasons[outcome]);

  memcpy(s->solution, n.x, (size_t)s->size * sizeof *n.x);
  s->summary.iterations = n.residuals.count - 1;
  s->summary.residuals = n.residuals;
  arena_close(room);
}
