/* `solve`, `eigen` and `evolve`: their arguments, and what they will have changed when they are done. */
#include "check/equations.h"
#include "check/statements.h"

enum { DEFAULT_MODES = 5, MAX_MODES = 500, MAX_TIME_STEPS = 10000000, DEFAULT_FRAMES = 100 };

static void note_solved(Checker *k, const Equation *e, const Targets *targets) {
  for (int f = 0; f < targets->count; f++) {
    unknown_changed(k, targets->items[f]);
    targets->items[f]->is_solved = true;
    targets->items[f]->is_mode = e->purpose == FOR_MODES;
  }

  Solved *solved = &k->solved;
  solved->has_system = true;
  solved->purpose = e->purpose;
  solved->has_energy = e->scheme && e->scheme->problem->exact[0].items;
  solved->scheme = solved->has_energy ? e->scheme : NULL;
  solved->split_slot = e->splits ? e->unknowns[0]->slot : NO_SLOT;
}

void check_solve(Checker *k, const Tree *statement, Checked *checked) {
  Targets targets;
  checked->equation = equation_of(k, statement, FOR_SOLUTION, 0, &targets);
  checked->kind = CHECKED_SOLVE;
  note_solved(k, &checked->equation, &targets);
}

static void check_pencil(Checker *k, const Equation *e) {
  Algebra *a = &k->ev.algebra;
  const Expansion *x = e->scheme ? &e->scheme->expansion : NULL;
  if (x && x->has_kernel && !x->has_others && x->count == 1 && x->mass->kind != EXPR_CONSTANT) {
    if (x->mass->uses & USES(LEAF_PENDING)) fail_quietly(a->context);
    fail(a->context, e->operator_at,
         "the coefficient of u itself must be constant: every value that it takes is an eigenvalue of the gradients, "
         "and those crowd out the modes");
  }

  const Selection lambda = {USES(LEAF_VARIABLE), 1, {VARIABLE_LAMBDA}};
  if ((!x && form_degree_in(a, &e->residual, &lambda) != 1) || form_degree_in(a, &e->residual, &e->fields) > 1)
    fail(a->context, e->at,
         "an eigenproblem must be linear in the unknown and in lambda, as in: eigen(count = 5) a(u, v) = "
         "lambda*cells(u*v) for all v");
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
  bind_name(&k->ev, "eigenvalues", list);
  search->eigenvalues = list.items;
  k->solved.mode_count = count;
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
  search->request.target = slots[NEAR] ? number_of(k, slots[NEAR], "near") : 0;

  Targets targets;
  search->equation = equation_of(k, statement, FOR_MODES, search->request.target, &targets);
  check_pencil(k, &search->equation);
  checked->kind = CHECKED_EIGEN;
  name_modes(k, &targets, search);
  note_solved(k, &search->equation, &targets);
}

static double end_time(Checker *k, const Tree *tree) {
  Algebra *a = &k->ev.algebra;
  if (k->solved.time_is_pending) fail_quietly(a->context);
  const Value given = value_of(k, tree);
  Value v = value_scalar(a, expr_replace(a, need_scalar(a->context, &given, "until"), expr_variable(a, VARIABLE_TIME),
                                         expr_constant(a, k->solved.time)));
  v.at = given.at;

  const double until = need_number(a->context, &v, "until");
  if (until <= k->solved.time)
    fail(a->context, tree->at, "'until' must be later than the present time, t = %g", k->solved.time);
  return until;
}

/* The followers of an `evolve` end where a statement could change the solution again. */
static const Tree *end_of_followers(const Tree *evolve) {
  const Tree *end = evolve->next;
  for (const Tree *next = evolve->next; next; next = next->next) {
    if (tree_solves(next) || tree_is_loop(next) || next->kind == TREE_SET || next->kind == TREE_SOLVER) break;
    if (writes_film(next) || next->kind == TREE_RECORD) end = next->next;
  }
  return end;
}

/* They cannot wait for their turn, so the names that they use are bound ahead of time. */
static void take_followers(Checker *k, const Tree *evolve, Evolution *evolution) {
  Context *c = k->ev.context;
  const int serial = k->ev.serial, snapshots = k->symbols->snapshots.count;
  const Tree *end = end_of_followers(evolve);
  for (const Tree *next = evolve->next; next != end; next = next->next) {
    if (next->kind == TREE_LET || next->kind == TREE_FUNCTION)
      bind_name(&k->ev, next->text, evaluate_let(&k->ev, scope_now(&k->ev), next));
    if (next->kind != TREE_RECORD && !writes_film(next)) continue;

    PUSH(lasting(k), k->followed, next);
    if (next->kind == TREE_RECORD) {
      const Readings readings = readings_of(k, next);
      PUSH(c, evolution->records, readings);
    } else {
      const Film film = film_of(k, next);
      PUSH(c, evolution->films, film);
    }
  }
  if (end != evolve->next) unbind_since(&k->ev, serial);

  for (int i = snapshots; i < k->symbols->snapshots.count; i++)
    PUSH(c, evolution->snapshots, k->symbols->snapshots.items[i]);
  k->symbols->snapshots.count = snapshots;
}

void check_evolve(Checker *k, const Tree *statement, Checked *checked) {
  enum { UNTIL, STEPS, EVERY, OPTIONS };
  const Tree *slots[OPTIONS];
  match_arguments(k->ev.context, &(Signature){"evolve", (const char *const[]){"until", "steps", "every", NULL}, 2, 2},
                  statement->first->first, statement->at, slots);
  Evolution *evolution = &checked->evolution;
  *evolution = (Evolution){.schedule = {.start = k->solved.time, .until = end_time(k, slots[UNTIL])}};
  Schedule *schedule = &evolution->schedule;
  schedule->steps = integer_of(k, slots[STEPS], "the number of steps", 1, MAX_TIME_STEPS);
  evolution->every = slots[EVERY] ? integer_of(k, slots[EVERY], "every", 1, MAX_TIME_STEPS)
                                  : (schedule->steps + DEFAULT_FRAMES - 1) / DEFAULT_FRAMES;

  Targets targets;
  evolution->equation = equation_of(k, statement, FOR_TIME_STEPS, step_factor(schedule), &targets);
  for (int f = 0; f < targets.count; f++) {
    UnknownState *u = targets.items[f];
    if (!u->has_value && u->exact.items) {
      for (int i = 0; i < u->exact.size; i++) need_computable(k, u->exact.items[i]);
      PUSH(k->ev.context, evolution->starts, (Assignment){&u->unknown, u->exact});
    }
    u->has_value = true;
  }

  take_followers(k, statement, evolution);
  checked->kind = CHECKED_EVOLVE;
  k->solved.time = schedule->until;
  note_solved(k, &evolution->equation, &targets);
}
