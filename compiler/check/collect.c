/* Keeps a loop from piling up its passes. All that the script can still reach is copied to a fresh algebra, and the old
 * one is dropped whole. */
#include "algebra/copy.h"
#include "check/checker.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

/* A field is not in the checker's memory, but it may be large. */
enum { BYTES_FOR_A_SLOT = 1 << 20 };

typedef struct {
  Checker *checker;
  FreshStart start;
  LIST(Binding *) bindings; /* the old ones that are kept */
} Collection;

static void keep_binding(Collection *all, Binding *binding) {
  if (!binding || binding->is_kept) return;
  binding->is_kept = true;
  PUSH(all->checker->ev.context, all->bindings, binding);
}

/* A function needs the names that it sees, though they have been given anew since. */
static void keep_names_in(Collection *all, const Tree *tree, int serial) {
  Evaluator *ev = &all->checker->ev;
  EACH_CHILD (child, tree) {
    keep_names_in(all, child, serial);
  }
  if (tree->kind == TREE_NAME) keep_binding(all, find_binding(ev, tree->text, serial));

  for (const char *open = tree->kind == TREE_STRING ? strchr(tree->text, '{') : NULL; open;
       open = strchr(open + 1, '{'))
    keep_binding(all, find_binding(ev, format(ev->context, "%.*s", (int)strcspn(open + 1, "}"), open + 1), serial));
}

static void move_value(Collection *all, Value *v);

static Value *moved_values(Collection *all, const Value *old, int count) {
  Value *values = NEW(all->checker->ev.context, Value, count);
  for (int i = 0; i < count; i++) {
    values[i] = old[i];
    move_value(all, &values[i]);
  }
  return values;
}

static void move_terms(Collection *all, Value *v) {
  Term *terms = NEW(all->checker->ev.context, Term, v->size);
  for (int i = 0; i < v->size; i++) {
    Term *term = &terms[i];
    *term = v->terms[i];
    term->coefficient = expr_copy(&all->start, term->coefficient);
    if (term->arguments) term->arguments = moved_values(all, term->arguments, term->definition->call->count - 1);
  }
  v->terms = terms;
}

static void move_value(Collection *all, Value *v) {
  Context *c = all->checker->ev.context;
  if (v->kind == VALUE_TENSOR && v->items) {
    Expr **items = NEW(c, Expr *, v->size);
    for (int i = 0; i < v->size; i++) items[i] = expr_copy(&all->start, v->items[i]);
    v->items = items;
  }
  if (v->kind == VALUE_STRING) v->text = copy_text(c->memory, v->text);
  if (v->kind == VALUE_OPERATOR) move_terms(all, v);

  if (v->kind != VALUE_FUNCTION) return;
  assert(!v->scope.locals && "a function from inside a definition never leaves it");
  if (v->scope.serial > all->checker->loops.first_serial) keep_names_in(all, v->function->last, v->scope.serial);
}

static int by_serial(const void *x, const void *y) {
  return (*(Binding *const *)x)->serial - (*(Binding *const *)y)->serial;
}

static void sort_bindings(Collection *all) {
  if (all->bindings.count) qsort(all->bindings.items, (size_t)all->bindings.count, sizeof(Binding *), by_serial);
}

/* The names from before the loop, which are few, and the latest of each name, now and before an `adapt`. */
static void keep_visible_bindings(Collection *all) {
  const Evaluator *ev = &all->checker->ev;
  const Adapting *adapting = all->checker->adapting;
  for (int i = 0; i < NAME_BUCKETS; i++)
    for (Binding *b = ev->buckets[i]; b; b = b->older)
      if (b->serial <= all->checker->loops.first_serial || find_binding(ev, b->name, ev->serial) == b ||
          (adapting && find_binding(ev, b->name, adapting->serial) == b))
        keep_binding(all, b);
  sort_bindings(all);
}

static void replace_bindings(Collection *all) {
  Checker *k = all->checker;
  sort_bindings(all);
  unbind_since(&k->ev, 0);
  k->watched.count = 0;

  for (int i = 0; i < all->bindings.count; i++) {
    Binding *binding = NEW(k->ev.context, Binding, 1);
    *binding = *all->bindings.items[i];
    binding->is_kept = false;
    restore_binding(&k->ev, binding);
    if (binding->watched) PUSH(lasting(k), k->watched, binding);
  }
}

static void move_declarations(Collection *all, Declared *d) {
  Value *const singles[] = {&d->operator, & d->penalty.eta, &d->penalty.mu[0], &d->penalty.mu[1],
                            &d->penalty.divergence};
  for (size_t i = 0; i < sizeof singles / sizeof(Value *); i++) move_value(all, singles[i]);
  for (int i = 0; i < d->sources.count; i++) move_value(all, &d->sources.items[i]);

  for (int i = 0; i < d->conditions.count; i++) {
    Condition *condition = &d->conditions.items[i];
    condition->where = expr_copy(&all->start, condition->where);
    move_value(all, &condition->left);
    move_value(all, &condition->right);
  }
  for (int i = 0; i < d->constraints.count; i++) {
    Constrained *constraint = &d->constraints.items[i];
    constraint->expression = expr_copy(&all->start, constraint->expression);
    constraint->integral = expr_copy(&all->start, constraint->integral);
  }
}

static void move_unknown(Collection *all, UnknownState *u) {
  move_value(all, &u->unknown.full);
  move_value(all, &u->exact);
}

static void move_energy(Collection *all, Solved *solved) {
  for (int m = 0; solved->has_energy && m < RDA_MEASURES; m++)
    solved->energy.parts[m] = expr_copy(&all->start, solved->energy.parts[m]);
}

static void move_adapting(Collection *all, Adapting *saved) {
  for (int i = 0; i < all->checker->unknowns.count; i++) move_unknown(all, &saved->unknowns[i]);
  move_declarations(all, &saved->declared);
  move_energy(all, &saved->solved);
  for (int i = 0; i < saved->goals.count; i++) move_value(all, &saved->goals.items[i].value);
}

static void move_binding(Collection *all, Binding *binding) {
  move_value(all, &binding->value);
  move_value(all, &binding->formula);
}

static void move_state(Collection *all) {
  Checker *k = all->checker;
  for (int i = 0; i < k->unknowns.count; i++) move_unknown(all, k->unknowns.items[i]);
  move_declarations(all, &k->declared);
  move_energy(all, &k->solved);
  if (k->adapting) move_adapting(all, k->adapting);

  for (Loop *loop = k->loops.items; loop < k->loops.items + k->loops.count; loop++) {
    if (loop->items) loop->items = moved_values(all, loop->items, loop->item_count);
    if (loop->gives_back) move_value(all, &loop->hidden);
  }
}

static void free_unread_slots(Checker *k, const Exprs *leaves) {
  Symbols *symbols = k->symbols;
  bool *is_read = NEW(k->ev.context, bool, symbols->slots.count);
  for (int i = 0; i < leaves->count; i++) {
    const Leaf *leaf = &leaves->items[i]->leaf;
    if (leaf->kind == LEAF_FIELD || leaf->kind == LEAF_RATE) is_read[leaf->index] = true;
  }
  for (int i = 0; i < k->unknowns.count; i++)
    for (int mode = 0; mode < k->unknowns.items[i]->modes.count; mode++)
      is_read[k->unknowns.items[i]->modes.items[mode]] = true;
  for (int slot = 0; k->adapting && slot < k->adapting->was_copy.count; slot++)
    is_read[slot] |= k->adapting->was_copy.items[slot];

  for (int slot = 0; slot < symbols->slots.count; slot++)
    if (is_read[slot] && symbols->slots.items[slot].imaginary) is_read[symbols->slots.items[slot].imaginary] = true;
  for (int slot = 0; slot < symbols->slots.count; slot++)
    if (symbols->slots.items[slot].use == SLOT_COPY && !is_read[slot]) slot_free(symbols, slot);
}

/* Waiting until there is as much to drop as to keep bounds both the memory and the time spent on copying. */
static bool is_worth_it(const Checker *k) {
  return k->ev.context->memory->used + (size_t)k->symbols->added * BYTES_FOR_A_SLOT >= 2 * k->loops.live_bytes;
}

bool checker_collect(Checker *k) {
  assert((k->loops.count || k->adapting) && !k->symbols->snapshots.count);
  if (!is_worth_it(k)) return false;
  settle_energy(k);

  Collection all = {.checker = k, .start = algebra_start_afresh(&k->ev.algebra)};
  keep_visible_bindings(&all);
  int moved = 0;
  for (; moved < all.bindings.count; moved++) move_binding(&all, all.bindings.items[moved]);
  move_state(&all);
  for (; moved < all.bindings.count; moved++) move_binding(&all, all.bindings.items[moved]);
  replace_bindings(&all);
  free_unread_slots(k, &all.start.leaves);

  algebra_drop_old(&all.start);
  if (k->loops.count) k->statement = k->loops.items[k->loops.count - 1].statement;
  k->loops.live_bytes = k->ev.context->memory->used;
  k->symbols->added = 0;
  return true;
}
