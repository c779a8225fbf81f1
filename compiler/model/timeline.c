/* Switches and the rows of tables are found by bisection, and pulses by branch and bound, both in interval arithmetic.
 */
#include "model/timeline.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_HALTS = 1000000 };
enum { FIRST_SAMPLES = 32, VISITS_OF_ALL = 20000, VISITS_OF_A_STEP = 200, VISITS_A_HALT = 1000 };

/* Of its range, down to which a formula is followed: the tails of a narrow pulse may hold much of it. Those of a table
 * are more likely noise. */
static const double TAIL = 1e-4;
static const double EARLIEST = 1e-20; /* of the whole time */

double resolution_at(const Timeline *t, double time) { return 64 * DBL_EPSILON * fmax(fabs(time), t->least_time); }

static double value_at(Algebra *a, Expr *e, double time) {
  return probe_value(&(Probe){.algebra = a, .point = {time}}, e);
}

static Interval bounds_between(Algebra *a, Expr *e, double from, double to) {
  return expr_bounds(&(Probe){.algebra = a}, e, (const double[3]){from}, (const double[3]){to});
}

/* ---- The data ---- */

/* A formula in t, or a smooth one in t and the place. */
static bool is_signal(const Expr *e) {
  const unsigned of_time = USES(LEAF_VARIABLE) | USES_TIME, of_place = USES(LEAF_COORDINATE) | USES_POSITION;
  return e->uses & USES_TIME &&
         (!(e->uses & ~(of_time | USES_BRANCH | USES_UNSIDED | USES_ANGLE)) || !(e->uses & ~(of_time | of_place)));
}

static bool is_switch(const Expr *e) {
  if (e->kind != EXPR_CALL || e->uses & USES_POSITION || !is_signal(e)) return false;
  return e->code == FN_ABS || e->code == FN_FLOOR || is_of_a_table((Function)e->code) ||
         (e->code >= FN_MIN && e->code != FN_EQUAL);
}

typedef struct {
  Rewriter base;
  Exprs found;
} Collector;

static void note(Collector *c, Expr *e) {
  for (int i = 0; i < c->found.count; i++)
    if (c->found.items[i] == e) return;
  PUSH(c->base.algebra->context, c->found, e);
}

static Expr *collect_signal(Rewriter *self, Expr *e) {
  if (is_signal(e)) {
    note((Collector *)self, e);
    return e;
  }
  Operands factors = {0};
  for (int i = 0; e->kind == EXPR_PRODUCT && i < e->count; i++)
    if (is_signal(e->operands[i].expr)) PUSH(self->algebra->context, factors, e->operands[i]);
  if (factors.count) note((Collector *)self, expr_product(self->algebra, factors.items, factors.count));
  return NULL;
}

static Expr *collect_switch(Rewriter *self, Expr *e) {
  if (is_switch(e)) note((Collector *)self, e);
  return NULL;
}

static Exprs collect(Algebra *a, const Equation *e, Expr *(*look)(Rewriter *self, Expr *e)) {
  Collector c = {.base = {a, USES_TIME, look, MEMO_MAP, 0}};
  for (int m = 0; m < RDA_MEASURES; m++) rewrite(&c.base, e->residual.parts[m]);
  for (int m = 0; m < RDA_MEASURES && e->conserved.parts[m]; m++) rewrite(&c.base, e->conserved.parts[m]);
  for (int k = 0; k < e->dirichlet.count; k++)
    for (int i = 0; i < e->dirichlet.items[k].value.size; i++) rewrite(&c.base, e->dirichlet.items[k].value.items[i]);
  return c.found;
}

/* At some point near the middle of the domain, and with x for the time. */
static Expr *along_time(Model *m, Expr *e) {
  static const double SHARES[3] = {0.4729, 0.5318, 0.4457};
  Algebra *a = m->algebra;
  Exprs places = {0};
  expr_find(a, e, USES(LEAF_COORDINATE), NULL, &places);
  for (int i = 0; i < places.count; i++) {
    const int axis = places.items[i]->leaf.index;
    const double low = m->info.low[axis], high = m->info.high[axis];
    e = expr_replace(a, e, places.items[i], expr_constant(a, low + SHARES[axis] * (high - low)));
  }
  return expr_replace(a, e, expr_variable(a, VARIABLE_TIME), expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE}));
}

/* ---- Breaks ---- */

typedef struct {
  Model *model;
  Timeline *timeline;
  Function function;
  Expr *argument;
  LIST(double) kinks; /* of a table */
  int visits;         /* since the last halt */
} Search;

/* It rises with the argument, by one at each break. */
static double piece_of(const Search *s, double argument) {
  if (s->function == FN_FLOOR || s->function == FN_STAIRS) return floor(argument);
  if (!is_of_a_table(s->function)) return s->function == FN_LESS_EQUAL ? argument > 0 : argument >= 0;
  int low = 0, high = s->kinks.count;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (s->kinks.items[middle] <= argument) low = middle + 1;
    else high = middle;
  }
  return low;
}

static void find_breaks(Search *s, double from, double to) {
  Timeline *t = s->timeline;
  Model *m = s->model;
  const Interval bounds = bounds_between(t->algebra, s->argument, from, to);
  if (piece_of(s, bounds.low) == piece_of(s, bounds.high)) return;
  const double passed =
      fabs(piece_of(s, value_at(t->algebra, s->argument, to)) - piece_of(s, value_at(t->algebra, s->argument, from)));
  if (!(passed > 0) && ++s->visits > VISITS_A_HALT) return; /* bounds that are too wide may never tell */

  if (to - from > resolution_at(t, to) / 4) {
    find_breaks(s, from, (from + to) / 2);
    find_breaks(s, (from + to) / 2, to);
  } else if (passed > 0) {
    if (t->halts.count == MOST_HALTS)
      fail(m->context, m->context->here,
           "the data have more than %d switches or kinks in this time; smooth them, or end sooner", MOST_HALTS);
    PUSH(m->scratch, t->halts,
         (Halt){to, from - resolution_at(t, to) / 4, true, s->function != FN_TABLE || passed > 1, false});
    s->visits = 0;
  }
}

/* The rows at which the slope changes by enough to matter within the rows beside them. */
static void find_kinks(Search *s, const RdaTable *table, Interval reach) {
  const double *x, *y;
  const int rows = rda_table_rows(table, &x, &y), first = rda_table_place(table, reach.low),
            end = rda_table_place(table, reach.high);
  Interval values = {INFINITY, -INFINITY};
  for (int i = first ? first - 1 : 0; i <= end && i < rows; i++)
    values = (Interval){fmin(values.low, y[i]), fmax(values.high, y[i])};

  for (int i = first; i < end; i++) {
    const bool is_end = i == 0 || i == rows - 1;
    const double before = is_end ? 0 : x[i] - x[i - 1], after = is_end ? 0 : x[i + 1] - x[i];
    if (is_end || fabs((y[i + 1] - y[i]) / after - (y[i] - y[i - 1]) / before) * fmax(before, after) / 2 >
                      s->timeline->accuracy * (values.high - values.low))
      PUSH(s->model->scratch, s->kinks, x[i]);
  }
}

static void add_breaks(Model *m, Timeline *t, const Expr *call, const Schedule *schedule) {
  Algebra *a = m->algebra;
  Expr *first = call->operands[0].expr, *last = call->operands[call->count - 1].expr;
  Search s = {.model = m, .timeline = t, .function = (Function)call->code};
  s.argument = along_time(m, call->count == 1 || is_of_a_table(s.function) ? last : expr_subtract(a, first, last));
  const double to = schedule->until + resolution_at(t, schedule->until) / 2;
  if (is_of_a_table(s.function))
    find_kinks(&s, table_of_call(a->tables, call), bounds_between(a, s.argument, schedule->start, to));
  find_breaks(&s, schedule->start, to);
}

static int by_time(const void *x, const void *y) {
  const double gap = ((const Halt *)x)->time - ((const Halt *)y)->time;
  return (gap > 0) - (gap < 0);
}

static void merge_halts(Timeline *t) {
  qsort(t->halts.items, (size_t)t->halts.count, sizeof(Halt), by_time);
  Halt *kept = t->halts.items;
  for (const Halt *next = kept + 1; next < t->halts.items + t->halts.count; next++) {
    if (next->time - kept->time > resolution_at(t, next->time)) *++kept = *next;
    else
      *kept = (Halt){
          next->is_break ? kept->time : next->time, fmin(kept->before, next->before), kept->is_break || next->is_break,
          kept->is_jump || next->is_jump || (kept->is_break && next->is_break), kept->is_wanted || next->is_wanted};
  }
  t->halts.count = (int)(kept - t->halts.items) + 1;
}

/* ---- Pulses ---- */

typedef struct {
  const Timeline *timeline;
  Expr *formula;
  Interval seen;
  double least_slack;
  int visits_left;
} Hunt;

static double look_at(Hunt *h, double time) {
  const double value = value_at(h->timeline->algebra, h->formula, time);
  h->seen = (Interval){fmin(h->seen.low, value), fmax(h->seen.high, value)};
  return value;
}

static double width_seen(const Hunt *h) { return h->seen.high - h->seen.low; }

/* Widens what has been seen by any value that lies well outside it. */
static void hunt(Hunt *h, double from, double to) {
  const Interval bounds = bounds_between(h->timeline->algebra, h->formula, from, to);
  const double slack = width_seen(h) / 2 + h->least_slack;
  if ((bounds.low >= h->seen.low - slack && bounds.high <= h->seen.high + slack) ||
      to - from < resolution_at(h->timeline, to) || h->visits_left-- <= 0)
    return;
  look_at(h, (from + to) / 2);
  hunt(h, from, (from + to) / 2);
  hunt(h, (from + to) / 2, to);
}

static void add_signal(Model *m, Timeline *t, Expr *formula, const Schedule *schedule) {
  Hunt h = {t, along_time(m, formula), {INFINITY, -INFINITY}, 0, VISITS_OF_ALL};
  for (int k = 1; k <= FIRST_SAMPLES; k++)
    look_at(&h, schedule->start + fmod(k * M_SQRT1_2, 1) * (schedule->until - schedule->start));
  h.least_slack = 1e3 * DBL_EPSILON * fmax(fabs(h.seen.low), fabs(h.seen.high));
  hunt(&h, schedule->start, schedule->until);
  Exprs tables = {0};
  expr_find(m->algebra, formula, USES_TIME, expr_is_table, &tables);
  if (width_seen(&h) > h.least_slack && isfinite(width_seen(&h)))
    PUSH(m->scratch, t->signals, (Signal){h.formula, width_seen(&h), (tables.count ? 1 : TAIL) * width_seen(&h)});
}

/* By Simpson's rule, which has the order of the steps. */
static double mean_between(Hunt *h, double from, double to) {
  return (look_at(h, from) + 4 * look_at(h, (from + to) / 2) + look_at(h, to)) / 6;
}

bool step_resolves_data(const Timeline *t, double from, double to, double share) {
  from += resolution_at(t, from);
  to -= resolution_at(t, to);
  for (const Signal *s = t->signals.items; s && s < t->signals.items + t->signals.count; s++) {
    Hunt h = {t, s->formula, {INFINITY, -INFINITY}, t->accuracy * s->range, VISITS_OF_A_STEP};
    const double middle = (from + to) / 2,
                 miss =
                     mean_between(&h, from, to) - (mean_between(&h, from, middle) + mean_between(&h, middle, to)) / 2,
                 sampled = width_seen(&h);
    hunt(&h, from, to);
    if (fabs(miss) > share * fmax(sampled, s->least_change) || width_seen(&h) > 1.5 * sampled + h.least_slack)
      return false;
  }
  return true;
}

/* ---- The whole ---- */

static bool is_step(const Expr *e) { return e->kind == EXPR_CALL && e->code >= FN_LESS && e->code != FN_EQUAL; }

static bool jumps_with_unknowns(Algebra *a, const Equation *e) {
  Exprs steps = {0};
  for (int m = 0; m < RDA_MEASURES; m++) expr_find(a, e->residual.parts[m], USES_BRANCH, is_step, &steps);
  for (int i = 0; i < steps.count; i++)
    for (int f = 0; f < e->count; f++)
      if (expr_reads(a, steps.items[i], e->unknowns[f]->slot)) return true;
  return false;
}

Timeline timeline_of(Model *m, const Equation *e, const Schedule *schedule, double accuracy) {
  Timeline t = {.algebra = m->algebra,
                .accuracy = accuracy,
                .least_time = fmax(fabs(schedule->start), EARLIEST * (schedule->until - schedule->start))};
  PUSH(m->scratch, t.halts, (Halt){.time = schedule->start, .before = schedule->start});
  PUSH(m->scratch, t.halts, (Halt){.time = schedule->until, .before = schedule->until});
  for (int i = 0; i < schedule->times.count; i++) {
    const double time = fmin(fmax(schedule->times.items[i], schedule->start), schedule->until);
    if (fabs(time - schedule->times.items[i]) <= resolution_at(&t, time))
      PUSH(m->scratch, t.halts, (Halt){time, time, .is_wanted = true});
  }

  const Exprs switches = collect(m->algebra, e, collect_switch), signals = collect(m->algebra, e, collect_signal);
  for (int i = 0; i < switches.count; i++) add_breaks(m, &t, switches.items[i], schedule);
  for (int i = 0; i < signals.count; i++) add_signal(m, &t, signals.items[i], schedule);
  t.jumps_with_unknowns = jumps_with_unknowns(m->algebra, e);
  merge_halts(&t);
  t.halts.items[t.halts.count - 1].time = schedule->until;
  return t;
}

int first_halt_from(const Timeline *t, double time) {
  int low = 0, high = t->halts.count;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (t->halts.items[middle].time < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
