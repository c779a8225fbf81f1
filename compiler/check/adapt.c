/* `adapt`. Each pass starts from what the script had declared and named before the block, so it means the same on every
 * mesh. */
#include "check/equations/space_choice.h"
#include "check/statements.h"

#include <math.h>
#include <string.h>

enum { DEFAULT_CELLS_2D = 1000000, DEFAULT_CELLS_3D = 500000, MAX_FORMULA_DEPTH = 60 };

#define DUPLICATE(arena, list) \
  ((list).items = duplicate(arena, (list).items, (size_t)(list).count * sizeof *(list).items), \
   (list).capacity = (list).count)

static void *duplicate(Arena *arena, const void *items, size_t bytes) {
  return bytes ? memcpy(allocate(arena, bytes, 1), items, bytes) : NULL;
}

static Declared copy_of_declared(Arena *arena, Declared d) {
  DUPLICATE(arena, d.sources);
  DUPLICATE(arena, d.conditions);
  DUPLICATE(arena, d.constraints);
  DUPLICATE(arena, d.standing);
  return d;
}

static UnknownState copy_of_state(Arena *arena, UnknownState u) {
  DUPLICATE(arena, u.modes);
  return u;
}

static void save_state(Checker *k, Adapting *saved) {
  Arena *arena = lasting(k);
  settle_energy(k);
  saved->serial = k->ev.serial;
  saved->declared = copy_of_declared(arena, k->declared);
  saved->solved = k->solved;
  saved->unknowns = NEW(arena, UnknownState, k->unknowns.count);
  for (int i = 0; i < k->unknowns.count; i++) saved->unknowns[i] = copy_of_state(arena, *k->unknowns.items[i]);
  for (int i = 0; i < 2; i++) saved->reported[i] = text_map_copy(arena, &k->reported[i]);
  saved->loop_count = k->loops.count;
  for (int slot = 0; slot < k->symbols->slots.count; slot++)
    PUSH(arena, saved->was_copy, k->symbols->slots.items[slot].use == SLOT_COPY);
}

void adapt_rewind(Checker *k) {
  const Adapting *saved = k->adapting;
  Arena *arena = lasting(k);
  unbind_since(&k->ev, saved->serial);
  while (k->watched.count && k->watched.items[k->watched.count - 1]->serial > saved->serial) k->watched.count--;
  for (int i = 0; i < k->watched.count; i++) k->watched.items[i]->stale = false;

  k->declared = copy_of_declared(arena, saved->declared);
  k->solved = saved->solved;
  for (int i = 0; i < k->unknowns.count; i++) *k->unknowns.items[i] = copy_of_state(arena, saved->unknowns[i]);
  for (int i = 0; i < 2; i++) k->reported[i] = text_map_copy(arena, &saved->reported[i]);
  k->symbols->snapshots.count = 0;
  k->loops.count = saved->loop_count;
  if (!k->loops.count) k->loops.first_serial = saved->serial;
}

/* A penalty that was chosen for fitted cells would not do. */
void adapt_leave_fits(Checker *k, bool may_conform) {
  if (may_conform) choose_conforming_spaces(k);
  for (int i = 0; i < k->unknowns.count; i++) {
    Unknown *u = &k->unknowns.items[i]->unknown;
    if (!is_fitted(u)) continue;
    u->options = (RdaSpaceOptions){.order = u->options.order, .select = RDA_SELECT_NONE, .weight = -1};
    u->full = (Value){0};
  }
  k->declared.penalty = (PenaltyChoice){0};
}

bool adapt_may_lower_orders(const Checker *k) {
  bool may = true;
  for (int i = 0; i < k->unknowns.count; i++) {
    const Unknown *u = &k->unknowns.items[i]->unknown;
    may &= u->is_chosen && u->chosen_order > u->least_order;
  }
  return may;
}

void adapt_raise_orders(Checker *k, int steps) {
  for (int i = 0; i < k->unknowns.count; i++) {
    Unknown *u = &k->unknowns.items[i]->unknown;
    if (u->is_chosen) u->options.order = (int)fmin(u->chosen_order + steps, RDA_MAX_CONFORMING_ORDER);
    k->symbols->orders.items[u->slot] = u->options.order;
  }
}

/* The statement after the last that computes or reports. */
static const Tree *tail_of(const Tree *body) {
  const Tree *tail = body->first;
  EACH_CHILD (statement, body) {
    if (tree_holds(statement, SOLVING_KINDS | KIND_BIT(TREE_SET) | KIND_BIT(TREE_REPORT))) tail = statement->next;
  }
  return tail;
}

void check_adapt(Checker *k, const Tree *statement, Checked *checked) {
  enum { TOLERANCE, CELLS, OPTIONS };
  Context *c = k->ev.context;
  need_domain(k);
  const Tree *slots[OPTIONS], *body = statement->last;
  match_arguments(c, &(Signature){"adapt", (const char *const[]){"tolerance", "cells", NULL}, 1, 1},
                  statement->first->first, statement->at, slots);

  AdaptRequest r = {.tolerance = number_of(k, slots[TOLERANCE], "the tolerance"),
                    .most_cells = use_dim(&k->ev) == 2 ? DEFAULT_CELLS_2D : DEFAULT_CELLS_3D,
                    .body = {body->first, NULL},
                    .tail = tail_of(body)};
  if (!(r.tolerance > 0 && r.tolerance < 1))
    fail(c, slots[TOLERANCE]->at, "the tolerance is a relative error between 0 and 1, such as 1e-4, not %g",
         r.tolerance);
  if (slots[CELLS]) r.most_cells = integer_of(k, slots[CELLS], "the cap on cells", 1, RDA_MAX_CELLS);
  if (!tree_holds(statement, SOLVING_KINDS))
    fail(c, statement->at, "there is nothing to adapt the mesh to: put 'solve' or 'eigen' between this and its 'end'");
  for (const Tree *inner = body->first; inner != r.tail; inner = inner->next)
    r.has_early_output |=
        tree_holds(inner, KIND_BIT(TREE_ASSERT) | KIND_BIT(TREE_WRITE) | KIND_BIT(TREE_PLOT) | KIND_BIT(TREE_RECORD));

  k->plan->tolerance = k->plan->tolerance > 0 ? fmin(k->plan->tolerance, r.tolerance) : r.tolerance;
  k->adapting = NEW(lasting(k), Adapting, 1);
  save_state(k, k->adapting);
  checked->kind = CHECKED_ADAPT;
  checked->adapt = r;
}

void adapt_end(Checker *k) {
  k->declared.older_number = k->adapting->declared.older_number;
  k->adapting = NULL;
}

void note_older_numbers(Checker *k, const Tree *statement) {
  const uint64_t declarations =
      KIND_BIT(TREE_OPERATOR) | KIND_BIT(TREE_SOURCE) | KIND_BIT(TREE_BOUNDARY) | KIND_BIT(TREE_CONSTRAIN);
  const Binding *used = k->ev.oldest_measured;
  k->ev.oldest_measured = NULL;
  if (!used) return;
  if (k->adapting ? used->serial <= k->adapting->serial : (KIND_BIT(statement->kind) & declarations) != 0)
    k->declared.older_number = used->name;
}

const char *adapt_older_number(const Checker *k) { return k->declared.older_number; }

/* ---- Goals ---- */

struct Task {
  Checker *checker;
  const Tree *tree;
  Value value;
};

static void evaluate_task(Task *task) { task->value = value_of(task->checker, task->tree); }

/* A formula cannot stand where a plain number must, and then the numbers have to do. */
Value formula_of(Checker *k, const Tree *tree, const Value *value) {
  Task task = {k, tree, *value};
  const int snapshots = k->symbols->snapshots.count;
  k->ev.wants_formulas = true;
  const bool has_failed = context_attempt(k->ev.context, evaluate_task, &task);
  k->ev.wants_formulas = false;
  k->symbols->snapshots.count = snapshots;

  bool is_sound = !has_failed && same_shape(&task.value, value);
  for (int i = 0; is_sound && i < value->size; i++) is_sound = task.value.items[i]->depth <= MAX_FORMULA_DEPTH;
  return is_sound ? task.value : *value;
}

/* The next pass must know the goal before it has made the modes and frozen fields in it. Each counts as its unknown,
 * with a factor of its own so that differences do not vanish. */
static Value in_unknowns(Checker *k, Value v) {
  static const double GOLDEN = 0.6180339887;
  Algebra *a = &k->ev.algebra;
  int copies = 0;
  for (int slot = 0; slot < k->symbols->slots.count; slot++) {
    const Slot *copy = &k->symbols->slots.items[slot];
    const bool is_older = slot < k->adapting->was_copy.count && k->adapting->was_copy.items[slot];
    if (copy->use != SLOT_COPY || is_older || !value_reads(a, &v, slot)) continue;

    const Value field = unknown_value(a, &find_unknown(k, copy->name, v.at)->unknown, LEAF_FIELD),
                scaled = value_scale(a, expr_constant(a, 1 + fmod(++copies * GOLDEN, 1) / 2), &field),
                replaced = value_like(a, &v);
    for (int i = 0; i < v.size; i++) replaced.items[i] = expr_substitute(a, v.items[i], LEAF_FIELD, slot, scaled.items);
    v = replaced;
  }
  return v;
}

/* A derivative above the order is zero on every mesh, and would pass for converged. */
static void check_derivatives(Checker *k, const Value *goal, Location at) {
  Exprs leaves = {0};
  for (int i = 0; i < goal->size; i++) expr_find(&k->ev.algebra, goal->items[i], USES(LEAF_FIELD), NULL, &leaves);
  for (int i = 0; i < leaves.count; i++) {
    const Unknown *u = unknown_in_slot(k->symbols, leaves.items[i]->leaf.index);
    const int order = leaf_order(&leaves.items[i]->leaf);
    if (!u) continue;
    note_reported_derivative(k, u, order);
    if (order > u->options.order)
      fail(k->ev.context, at, "this takes %d derivatives of '%s', which %s does not hold on any mesh; raise the order",
           order, u->name, space_text(k->ev.context, u));
  }
}

void note_goals(Checker *k, const Tree *report, const Readings *readings) {
  Readings *goals = &k->adapting->goals;
  const Reading *reading = readings->items;
  EACH_CHILD (setting, report) {
    const Reading goal = {reading->name, in_unknowns(k, formula_of(k, setting->first, &reading->value))};
    check_derivatives(k, &goal.value, setting->first->at);
    reading++;
    int place = 0;
    while (place < goals->count && strcmp(goals->items[place].name, goal.name) != 0) place++;
    if (place == goals->count) PUSH(lasting(k), *goals, goal);
    else goals->items[place] = goal;
  }
}

const Readings *adapt_goals(const Checker *k) { return &k->adapting->goals; }
