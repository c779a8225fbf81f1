/* `evolve` and `set t`: the schedule, the start, and the statements that are carried out during the steps. */
#include "base/diagnostic.h"
#include "check/equations/equations.h"
#include "check/statements.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_TIME_STEPS = 10000000 };
static const double DEFAULT_TOLERANCE = 1e-4, LEAST_TOLERANCE = 1e-10, MOST_TOLERANCE = 0.5;

typedef enum { UNTIL, STEPS, EVERY, SCHEME, TOLERANCE, TIMES, STOP, OPTIONS } Option;
static const char *const OPTION_NAMES[] = {"until", "steps", "every", "scheme", "tolerance", "times", "stop", NULL};

/* Ten steps of 0.1 must come to 1, or `while t < 1` would make an eleventh. */
static double without_drift(Context *c, double time) {
  static const double DRIFT = 1e-14; /* relative: the rounding of some hundred sums */
  const double round = strtod(format(c, "%.12g", time), NULL);
  return fabs(round - time) <= DRIFT * fabs(time) ? round : time;
}

/* In which t is the present time. */
static Value value_now(Checker *k, const Tree *tree, const char *what) {
  Algebra *a = &k->ev.algebra;
  const Value given = value_of(k, tree);
  need_tensor(a->context, &given, what);
  if (k->solved.time_is_pending && value_uses(&given) & USES_TIME) fail_quietly(a->context);
  Value v = value_like(a, &given);
  v.at = given.at;
  for (int i = 0; i < v.size; i++) {
    v.items[i] = expr_replace(a, given.items[i], expr_variable(a, VARIABLE_TIME), expr_constant(a, k->solved.time));
    if (v.items[i] != given.items[i] && v.items[i]->kind == EXPR_CONSTANT)
      v.items[i] = expr_constant(a, without_drift(a->context, v.items[i]->value));
  }
  return v;
}

void check_set_time(Checker *k, const Tree *setting, Checked *checked) {
  checked->kind = CHECKED_SET_TIME;
  checked->time = need_number(k->ev.context, (Value[]){value_now(k, setting->first, "the time")}, "the time");
  checker_take_time(k, checked->time);
}

bool may_move_the_clock(const Tree *statement) {
  if (statement->kind != TREE_SET) return statement->kind == TREE_EVOLVE;
  EACH_CHILD (setting, statement) {
    if (strcmp(setting->text, "t") == 0) return true;
  }
  return false;
}

void checker_take_time(Checker *k, double time) {
  time_changed(k, time);
  k->solved.time_is_pending = false;
}

static double end_time(Checker *k, const Tree *tree) {
  Algebra *a = &k->ev.algebra;
  if (k->solved.time_is_pending) fail_quietly(a->context);
  const double until = need_number(a->context, (Value[]){value_now(k, tree, "until")}, "until");
  if (until <= k->solved.time)
    fail(a->context, tree->at, "'until' must be later than the present time, t = %g%s", k->solved.time,
         k->loops.count ? "; write until = t + ... to go on, or set t = 0 to start again" : "");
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

static void refuse_together(Context *c, const Tree *const *slots, Option one, Option other, const char *why) {
  if (slots[one] && slots[other])
    fail(c, slots[other]->at, "give either '%s' or '%s': %s", OPTION_NAMES[one], OPTION_NAMES[other], why);
}

static void take_times(Checker *k, const Tree *tree, Schedule *schedule) {
  Context *c = k->ev.context;
  const Value list = value_now(k, tree, "times");
  if (list.rank > 1) fail(c, tree->at, "'times' is a list of numbers, such as linspace(0, 8, 81)");
  schedule->has_times = true;
  for (int i = 0; i < list.size; i++) {
    const double time = need_number(c, &(Value){.at = list.at, .size = 1, .items = list.items + i}, "times");
    if (i && time <= schedule->times.items[i - 1])
      fail(c, tree->at, "'times' must rise, but %g follows %g", time, schedule->times.items[i - 1]);
    PUSH(c, schedule->times, time);
  }
}

static Schedule schedule_of(Checker *k, const Tree *const *slots) {
  Context *c = k->ev.context;
  refuse_together(c, slots, STEPS, TOLERANCE, "rdac picks the steps to meet a tolerance");
  refuse_together(c, slots, TIMES, EVERY, "both say when frames are taken");
  if (slots[SCHEME] && !slots[STEPS])
    fail(c, slots[SCHEME]->at, "a scheme goes with 'steps'; without both, rdac takes one of the fourth order");

  Schedule schedule = {.start = k->solved.time, .until = end_time(k, slots[UNTIL]), .tolerance = DEFAULT_TOLERANCE};
  if (slots[STEPS]) schedule.steps = integer_of(k, slots[STEPS], "the number of steps", 1, MAX_TIME_STEPS);
  if (slots[TOLERANCE]) schedule.tolerance = need_number(c, (Value[]){value_of(k, slots[TOLERANCE])}, "the tolerance");
  if (slots[TOLERANCE] && !(schedule.tolerance >= LEAST_TOLERANCE && schedule.tolerance <= MOST_TOLERANCE))
    fail(c, slots[TOLERANCE]->at, "the tolerance is a relative error, from %g to %g", LEAST_TOLERANCE, MOST_TOLERANCE);
  if (slots[TIMES]) take_times(k, slots[TIMES], &schedule);
  return schedule;
}

void check_evolve(Checker *k, const Tree *statement, Checked *checked) {
  const Tree *slots[OPTIONS];
  match_arguments(k->ev.context, &(Signature){"evolve", OPTION_NAMES, 1, 2}, statement->first->first, statement->at,
                  slots);
  Evolution *evolution = &checked->evolution;
  *evolution = (Evolution){.schedule = schedule_of(k, slots)};
  Schedule *schedule = &evolution->schedule;
  if (slots[EVERY]) evolution->every = integer_of(k, slots[EVERY], "every", 1, MAX_TIME_STEPS);
  else evolution->every = (schedule->steps + DEFAULT_FRAMES - 1) / DEFAULT_FRAMES;

  Targets targets;
  Equation *e = &evolution->equation;
  *e = equation_of(k, statement, FOR_TIME_STEPS, &targets);
  schedule->scheme = scheme_of(k, slots[SCHEME], e);
  for (int f = 0; f < targets.count; f++)
    take_start(k, evolution, targets.items[f], time_order_of(&k->ev.algebra, e, f) == TIME_ORDERS);

  if (slots[STOP]) evolution->stop = claim_of(k, slots[STOP], "'stop'").condition;
  take_followers(k, statement, evolution);
  warn_of_early_snapshots(k, statement, evolution);
  if (k->loops.count && tree_binds(k->loops.items[0].statement, "t"))
    warn(k->ev.context, WARN_LOOP_HIDES_TIME, statement->at,
         "the loop gives 't' a value of its own, so in it 't' is not the time of these steps; use another name");
  checked->kind = CHECKED_EVOLVE;
  time_changed(k, schedule->until);
  k->solved.time_is_pending = evolution->stop;
  note_solved(k, e, &targets);
  for (int f = 0; f < targets.count; f++)
    if (targets.items[f]->rate == RATE_SET) targets.items[f]->rate = RATE_EVOLVED;
}
