/* `solve`, `eigen` and `evolve`: their arguments, and what they will have changed when they are done. */
#include "base/diagnostic.h"
#include "check/equations/equations.h"
#include "check/statements.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>

enum { DEFAULT_MODES = 5, MAX_MODES = 500, MAX_TIME_STEPS = 10000000, DEFAULT_FRAMES = 100 };

static void note_solved(Checker *k, const Equation *e, const Targets *targets) {
  for (int f = 0; f < targets->count; f++) {
    unknown_changed(k, targets->items[f]);
    targets->items[f]->is_solved = true;
    targets->items[f]->is_mode = e->purpose == FOR_MODES;
    targets->items[f]->has_indicator = e->purpose != FOR_TIME_STEPS;
  }

  Solved *solved = &k->solved;
  solved->has_system = true;
  solved->purpose = e->purpose;
  solved->has_energy = e->scheme && e->scheme->problem->exact[0].items;
  solved->scheme = solved->has_energy ? e->scheme : NULL;
  solved->traced_slot = e->unknowns[0]->slot;
}

void check_solve(Checker *k, const Tree *statement, Checked *checked) {
  Targets targets;
  checked->equation = equation_of(k, statement, FOR_SOLUTION, &targets);
  checked->kind = CHECKED_SOLVE;
  note_solved(k, &checked->equation, &targets);
}

static void check_pencil(Checker *k, const Equation *e) {
  Algebra *a = &k->ev.algebra;
  const Expansion *x = e->scheme ? &e->scheme->expansion : NULL;
  if (x && x->has_kernel && !x->has_others && x->count == 1 && !e->scheme->problem->is_quadratic &&
      !scheme_kernel_value(a, e->scheme, &(Complex){0})) {
    if ((x->mass->uses | e->scheme->problem->density->uses) & USES(LEAF_PENDING)) fail_quietly(a->context);
    fail(a->context, e->ops.items[0].at,
         "the coefficient of u itself must be constant%s: every value that it takes is an eigenvalue of the gradients, "
         "and those crowd out the modes",
         e->scheme->problem->density->kind == EXPR_CONSTANT ? "" : " against that of lambda");
  }

  const double degree = x && !e->scheme->problem->is_quadratic ? 1 : form_degree_in(a, &e->residual, &LAMBDA);
  if (degree < 1 || degree > 2 || form_degree_in(a, &e->residual, &e->fields) > 1)
    fail(a->context, e->at,
         "an eigenproblem must be linear in the unknown, and linear or quadratic in lambda, as in: eigen(count = 5) "
         "a(u, v) = lambda*cells(u*v) for all v. In rda and dg, upwinding takes the size of a coefficient, so lambda "
         "cannot multiply convection");
  const Jacobian j = e->unknowns[0]->is_complex ? form_jacobian(a, &e->residual, &e->fields) : (Jacobian){0};
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int i = 0; i < j.parts[m].count; i++)
      if (j.parts[m].items[i].is_conjugate)
        fail(a->context, e->written_at, "an eigenproblem cannot hold conj, re or im of its unknown");
}

static void name_modes(Checker *k, const Targets *targets, ModeSearch *search) {
  const int count = search->request.count;
  search->slots = NEW(k->ev.context, int, targets->count *count);
  for (int f = 0; f < targets->count; f++) {
    UnknownState *u = targets->items[f];
    u->modes.count = 0;
    for (int i = 0; i < count; i++) {
      search->slots[f * count + i] = slot_add_like(k->symbols, u->unknown.slot, SLOT_COPY, "mode");
      PUSH(lasting(k), u->modes, search->slots[f * count + i]);
    }
  }

  const Value list = value_vector(&k->ev.algebra, count);
  for (int i = 0; i < count; i++) list.items[i] = expr_pending(&k->ev.algebra);
  bind_name(&k->ev, "eigenvalues", list)->is_measured = true;
  k->solved.mode_count = count;
}

void checker_take_eigenvalues(Checker *k, const ModeSearch *search, Eigenvalues found) {
  Value *list = &find_binding(&k->ev, "eigenvalues", k->ev.serial)->value;
  list->size = list->shape[0] = k->solved.mode_count = found.count;
  for (int i = 0; i < found.count; i++) list->items[i] = expr_number(&k->ev.algebra, found.items[i]);
  for (int f = 0; f < search->equation.count; f++)
    find_unknown(k, search->equation.unknowns[f]->name, search->equation.at)->modes.count = found.count;
}

void check_eigen(Checker *k, const Tree *statement, Checked *checked) {
  enum { COUNT, NEAR, OPTIONS };
  const Tree *slots[OPTIONS];
  match_arguments(k->ev.context, &(Signature){"eigen", (const char *const[]){"count", "near", NULL}, 0, OPTIONS},
                  statement->first->first, statement->at, slots);
  ModeSearch *search = &checked->search;
  *search = (ModeSearch){0};
  search->request.count =
      slots[COUNT] ? integer_of(k, slots[COUNT], "the count of eigenvalues", 1, MAX_MODES) : DEFAULT_MODES;
  search->request.target =
      slots[NEAR] ? need_complex_number(k->ev.context, (Value[]){value_of(k, slots[NEAR])}, "near") : 0;

  Targets targets;
  search->equation = equation_of(k, statement, FOR_MODES, &targets);
  search->equation.added_mass = cabs(search->request.target);
  search->equation.is_complex |= cimag(search->request.target) != 0;
  check_pencil(k, &search->equation);
  checked->kind = CHECKED_EIGEN;
  name_modes(k, &targets, search);
  note_solved(k, &search->equation, &targets);
}

/* Ten steps of 0.1 must come to 1, or `while t < 1` would make an eleventh. */
static double without_drift(Context *c, double time) {
  static const double DRIFT = 1e-14; /* relative: the rounding of some hundred sums */
  const double round = strtod(format(c, "%.12g", time), NULL);
  return fabs(round - time) <= DRIFT * fabs(time) ? round : time;
}

static double end_time(Checker *k, const Tree *tree) {
  Algebra *a = &k->ev.algebra;
  if (k->solved.time_is_pending) fail_quietly(a->context);
  const Value given = value_of(k, tree);
  Value v = value_scalar(a, expr_replace(a, need_scalar(a->context, &given, "until"), expr_variable(a, VARIABLE_TIME),
                                         expr_constant(a, k->solved.time)));
  v.at = given.at;

  double until = need_number(a->context, &v, "until");
  if (value_uses(&given) & USES_TIME) until = without_drift(a->context, until);
  if (until <= k->solved.time)
    fail(a->context, tree->at, "'until' must be later than the present time, t = %g%s", k->solved.time,
         k->loops.count ? "; write until = t + ... to go on, or sweep a 'param' to start from 0 each time" : "");
  return until;
}

/* The followers of an `evolve` end where a statement could change the solution again. */
static const Tree *end_of_followers(const Tree *evolve) {
  const Tree *end = evolve->next;
  for (const Tree *next = evolve->next; next; next = next->next) {
    if (tree_solves(next) || tree_is_block(next) || next->kind == TREE_SET || next->kind == TREE_SOLVER) break;
    if (writes_film(next) || next->kind == TREE_RECORD) end = next->next;
  }
  return end;
}

static bool followers_read(Algebra *a, const Evolution *evolution, int slot) {
  bool reads = false;
  for (int i = 0; i < evolution->records.count; i++)
    for (int r = 0; r < evolution->records.items[i].count; r++)
      reads |= value_reads(a, &evolution->records.items[i].items[r].value, slot);
  for (int i = 0; i < evolution->films.count; i++)
    for (int f = 0; f < evolution->films.items[i].fields.components.count; f++)
      reads |= expr_reads(a, evolution->films.items[i].fields.components.items[f], slot);
  return reads;
}

static void warn_of_early_snapshots(Checker *k, const Tree *evolve, const Evolution *evolution) {
  for (int i = 0; i < evolution->snapshots.count; i++)
    for (int f = 0; f < evolution->equation.count; f++) {
      const Unknown *u = evolution->equation.unknowns[f];
      const Snapshot snapshot = evolution->snapshots.items[i];
      if (snapshot.from != u->slot || !followers_read(&k->ev.algebra, evolution, snapshot.to)) continue;
      warn(k->ev.context, WARN_FROZEN_AT_START, evolve->at,
           "the 'record' or .pvd file below is made during these steps, so in it frozen(%s) is '%s' at their "
           "start; if that is meant, give it a name before this line",
           u->name, u->name);
      return;
    }
}

/* They cannot wait for their turn, so the names that they use are bound ahead of time. */
static void take_followers(Checker *k, const Tree *evolve, Evolution *evolution) {
  Context *c = k->ev.context;
  const int serial = k->ev.serial, snapshots = k->symbols->snapshots.count;
  const Tree *end = end_of_followers(evolve);
  k->is_following = true;
  for (const Tree *next = evolve->next; next != end; next = next->next) {
    if (next->kind == TREE_LET || next->kind == TREE_FUNCTION)
      bind_name(&k->ev, next->text, evaluate_let(&k->ev, scope_now(&k->ev), next));
    if (next->kind != TREE_RECORD && !writes_film(next)) continue;

    PUSH(lasting(k), k->followed, next);
    if (next->kind == TREE_RECORD) {
      const Readings readings = readings_of(k, next);
      text_map_put(lasting(k), &k->recorded, "t", 0);
      PUSH(c, evolution->records, readings);
    } else {
      const Film film = film_of(k, next);
      PUSH(c, evolution->films, film);
    }
  }
  k->is_following = false;
  if (end != evolve->next) unbind_since(&k->ev, serial);

  for (int i = snapshots; i < k->symbols->snapshots.count; i++)
    PUSH(c, evolution->snapshots, k->symbols->snapshots.items[i]);
  k->symbols->snapshots.count = snapshots;
}

static TimeScheme scheme_of(Checker *k, const Tree *given, const Equation *e) {
  Context *c = k->ev.context;
  if (given)
    return (TimeScheme)choose(c, given->at, "scheme", need_string(c, (Value[]){value_of(k, given)}, "scheme"),
                              time_scheme_names);
  for (int f = 0; f < e->count; f++)
    if (time_order_of(&k->ev.algebra, e, f) == TIME_ORDERS) return SCHEME_MIDPOINT;
  return SCHEME_BDF2;
}

static void start_from_exact(Checker *k, Evolution *evolution, const UnknownState *u, bool is_rate) {
  Value value = value_rate(&k->ev.algebra, &u->exact, is_rate);
  value.at = u->exact.at;
  for (int i = 0; i < value.size; i++) need_computable(k, value.items[i]);
  PUSH(k->ev.context, evolution->starts, (Assignment){&u->unknown, value, is_rate});
}

static void take_start(Checker *k, Evolution *evolution, UnknownState *u, bool needs_rate) {
  Context *c = k->ev.context;
  const char *name = u->unknown.name;
  if (!u->has_value && u->exact.items) start_from_exact(k, evolution, u, false);
  if (!u->has_value && u->exact.items && needs_rate && u->rate == RATE_NONE) start_from_exact(k, evolution, u, true);

  if (u->rate == (needs_rate ? RATE_STALE : RATE_SET))
    warn(c, WARN_STARTING_RATE, evolution->equation.at,
         needs_rate ? "'%1$s' has changed since it was last evolved, and starts with the rate that it had then; write "
                      "set dt(%1$s) = 0 to start from rest, or set dt(%1$s) = dt(%1$s) to keep it"
                    : "dt(%1$s) has been set, but only an equation with dt(dt(%1$s)) starts from it",
         name);
  u->has_value = true;
  u->rate = needs_rate ? RATE_SET : RATE_NONE;
}

void check_evolve(Checker *k, const Tree *statement, Checked *checked) {
  enum { UNTIL, STEPS, EVERY, SCHEME, OPTIONS };
  const Tree *slots[OPTIONS];
  match_arguments(k->ev.context,
                  &(Signature){"evolve", (const char *const[]){"until", "steps", "every", "scheme", NULL}, 2, 2},
                  statement->first->first, statement->at, slots);
  Evolution *evolution = &checked->evolution;
  *evolution = (Evolution){.schedule = {.start = k->solved.time, .until = end_time(k, slots[UNTIL])}};
  Schedule *schedule = &evolution->schedule;
  schedule->steps = integer_of(k, slots[STEPS], "the number of steps", 1, MAX_TIME_STEPS);
  evolution->every = slots[EVERY] ? integer_of(k, slots[EVERY], "every", 1, MAX_TIME_STEPS)
                                  : (schedule->steps + DEFAULT_FRAMES - 1) / DEFAULT_FRAMES;

  Targets targets;
  Equation *e = &evolution->equation;
  *e = equation_of(k, statement, FOR_TIME_STEPS, &targets);
  schedule->scheme = scheme_of(k, slots[SCHEME], e);
  e->added_mass = step_factor(schedule);
  for (int f = 0; f < targets.count; f++)
    take_start(k, evolution, targets.items[f], time_order_of(&k->ev.algebra, e, f) == TIME_ORDERS);

  take_followers(k, statement, evolution);
  warn_of_early_snapshots(k, statement, evolution);
  if (k->loops.count && tree_binds(k->loops.items[0].statement, "t"))
    warn(k->ev.context, WARN_LOOP_HIDES_TIME, statement->at,
         "the loop gives 't' a value of its own, so in it 't' is not the time of these steps; use another name");
  checked->kind = CHECKED_EVOLVE;
  time_changed(k, schedule->until);
  note_solved(k, e, &targets);
  for (int f = 0; f < targets.count; f++)
    if (targets.items[f]->rate == RATE_SET) targets.items[f]->rate = RATE_EVOLVED;
}
