/* The statements that describe a problem before it is solved. They are only noted here; equations.c puts them together.
 */
#include "base/diagnostic.h"
#include "check/groups.h"
#include "check/outputs/outputs.h"
#include "check/statements.h"

#include <string.h>

static void warn_of_replacement(Context *c, Location at, const char *what) {
  warn(c, WARN_REPLACED_STATEMENT, at, "this takes the place of the %s", what);
}

void note_standing(Checker *k, const Tree *statement) {
  Declared *d = &k->declared;
  const bool replaces_its_kind = statement->kind == TREE_OPERATOR || statement->kind == TREE_SOURCE;
  int kept = 0;
  for (int i = 0; i < d->standing.count; i++) {
    const Tree *older = d->standing.items[i].statement;
    if (older != statement && !(replaces_its_kind && older->kind == statement->kind))
      d->standing.items[kept++] = d->standing.items[i];
  }
  d->standing.count = kept;
  PUSH(lasting(k), d->standing, (Standing){statement, k->ev.serial});
}

void check_operator(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  Declared *d = &k->declared;
  d->last_targets.count = 0;
  d->operator_statement = statement;
  d->operator= as_operator(&k->ev, (Value[]){value_with_sheets_of(k, statement->first)});

  for (int i = 0; i < d->operator.size; i++) {
    k->ev.context->here = d->operator.terms[i].at;
    need_linear_deltas(k, integrand_on(&k->ev.algebra, RDA_CELLS, d->operator.terms[i].coefficient), true);
  }
  note_standing(k, statement);
}

void check_source(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  d->sources.count = 0;
  d->source_user = NULL;

  EACH_CHILD (tree, statement) {
    const Value v = value_with_sheets_of(k, tree);
    need_tensor(c, &v, "a source");
    c->here = v.at;
    for (int i = 0; i < v.size; i++) need_linear_deltas(k, integrand_on(&k->ev.algebra, RDA_CELLS, v.items[i]), true);
    PUSH(lasting(k), d->sources, v);
  }
  note_standing(k, statement);
}

static bool is_from(const Condition *condition, Location at) {
  return condition->statement_at.source == at.source && condition->statement_at.start == at.start;
}

/* A loop that solves with a condition on one group after another is likely meant to take each one back. Where two
 * statements name the group, one of them does that. */
static void warn_of_conditions_left(Checker *k, Location at, const Expr *where) {
  const Conditions *all = &k->declared.conditions;
  for (int i = 0; i < all->count; i++) {
    const Condition *old = &all->items[i];
    bool is_left = is_from(old, at) && old->where != where && old->serial <= k->declared.served_serial;
    for (const Condition *other = all->items; is_left && other < all->items + all->count; other++)
      is_left = other->where != old->where || other->serial == old->serial || other->serial <= k->loops.first_condition;
    if (!is_left) continue;

    warn(k->ev.context, WARN_LASTING_CONDITION, at,
         "what this line said of another part in an earlier pass still holds, even after a condition on the whole "
         "boundary; to take it back, give that part another condition after the solve");
    return;
  }
}

/* What a statement said of the same faces in an earlier pass is overridden, and need not be kept. */
static void drop_earlier_conditions(Conditions *conditions, Location at, const Expr *where) {
  int kept = 0;
  for (int i = 0; i < conditions->count; i++) {
    const Condition *old = &conditions->items[i];
    if (!is_from(old, at) || old->where != where) conditions->items[kept++] = *old;
  }
  conditions->count = kept;
}

static bool says_free(const Checker *k, const Tree *tree) {
  return tree->kind == TREE_NAME && strcmp(tree->text, "free") == 0 && !find_binding(&k->ev, tree->text, k->ev.serial);
}

/* The vector unknown that a scalar condition is on the value of, or NULL. */
static const Unknown *vector_with_part_in(Checker *k, const Condition *condition) {
  if (condition_is_free(condition) || condition->left.rank) return NULL;
  Exprs leaves = {0};
  expr_find(&k->ev.algebra, condition->left.items[0], USES(LEAF_FIELD), NULL, &leaves);
  for (int i = 0; i < leaves.count; i++) {
    const Unknown *u = unknown_in_slot(k->symbols, leaves.items[i]->leaf.index);
    if (u && u->rank && !leaf_order(&leaves.items[i]->leaf)) return u;
  }
  return NULL;
}

/* Other programs add up the conditions on the parts of a vector, and have no `free` that frees every unknown. */
static void warn_of_conditions_lost(Checker *k, Location at) {
  Context *c = k->ev.context;
  const Declared *d = &k->declared;
  const Condition *end = d->conditions.items + d->conditions.count;
  for (const Condition *fresh = end - 1; fresh >= d->conditions.items && fresh->serial == d->condition_serial; fresh--)
    for (const Condition *old = d->conditions.items; old->serial < fresh->serial; old++) {
      if (old->where != fresh->where || old->serial <= d->served_serial || condition_is_free(old)) continue;
      const Unknown *u = vector_with_part_in(k, old);
      if (!condition_is_free(fresh) &&
          !(u && u == vector_with_part_in(k, fresh) && !values_equal(&k->ev.algebra, &old->left, &fresh->left)))
        continue;
      warn_of_replacement(
          c, at,
          format(c, "condition on '%s' that these faces had; to keep both, give them in one statement, with a comma",
                 source_text(c, old->left.at)));
      return;
    }
}

void check_boundary(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  need_domain(k);
  Expr *where = expr_constant(a, statement->first->count == 0);
  EACH_CHILD (part, statement->first) {
    Expr *group = group_indicator(k, (Value[]){value_of(k, part)}, GROUP_OF_FACES);
    where = expr_is(where, 0) ? group : expr_if(a, group, expr_constant(a, 1), where);
  }
  const bool has_inner_faces = groups_have_inner_faces(k, where);
  warn_of_conditions_left(k, statement->at, where);
  drop_earlier_conditions(&d->conditions, statement->at, where);
  for (int i = 0; i < d->conditions.count; i++)
    d->conditions.items[i].is_outdated |=
        d->conditions.items[i].where == where && d->conditions.items[i].serial <= d->served_serial;
  d->condition_serial++;

  EACH_CHILD (tree, statement->last) {
    const bool has_data = tree->kind == TREE_EQUAL;
    Condition condition = {where, {.at = tree->at}, {0}, statement->at, d->condition_serial, has_inner_faces, false};
    if (says_free(k, tree)) {
      PUSH(lasting(k), d->conditions, condition);
      continue;
    }

    condition.left = value_of(k, has_data ? tree->first : tree);
    if (condition.left.kind != VALUE_TENSOR || !(value_uses(&condition.left) & USES(LEAF_FIELD)))
      fail(c, condition.left.at,
           "a boundary condition starts with a trace of the unknown, as in: boundary \"part\": u = 0%s",
           decimal_comma_hint(statement->at));
    if (has_data)
      condition.right = need_shape(a, (Value[]){value_of(k, tree->last)}, &condition.left,
                                   format(c, "the data for '%s'", source_text(c, condition.left.at)));
    need_no_delta(c, value_uses(&condition.left) | value_uses(&condition.right));
    PUSH(lasting(k), d->conditions, condition);
  }
  warn_of_conditions_lost(k, statement->at);
  note_standing(k, statement);
}

void check_penalty(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  Context *c = k->ev.context;
  PenaltyChoice *p = &k->declared.penalty;
  Value *const slots[] = {&p->eta, &p->mu[0], &p->mu[1], &p->divergence};
  k->declared.penalty_user = NULL;

  EACH_CHILD (setting, statement) {
    Value *slot = slots[choose(c, setting->at, "penalty", setting->text,
                               (const char *const[]){"eta", "mu1", "mu2", "divergence", NULL})];
    const Value v = value_of(k, setting->first);
    const Expr *e = need_scalar(c, &v, "a penalty");
    if (slot == &p->eta || slot == &p->divergence) need_number(c, &v, setting->text);
    if (e->kind == EXPR_CONSTANT && e->value < 0)
      fail(c, v.at, "a penalty cannot be negative, and this is %g", e->value);
    *slot = v;
  }
  note_standing(k, statement);
}

/* In a loop a statement replaces its own constraints once a solve has had them. Until then it adds to them, as for each
 * component in turn. */
void check_constrain(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  Context *c = k->ev.context;
  Declared *d = &k->declared;
  const Value left = value_of(k, statement->first->first), right = value_of(k, statement->first->last);
  Expr *e =
      expr_subtract(&k->ev.algebra, need_scalar(c, &left, "a constraint"), need_scalar(c, &right, "a constraint"));
  if (e->uses & USES_POSITION || !(e->uses & USES(LEAF_FIELD)))
    fail(c, statement->first->at, "a constraint fixes an integral of an unknown, as in: constrain cells(p) = 0");

  const bool on_left = value_uses(&left) & USES(LEAF_FIELD), on_right = value_uses(&right) & USES(LEAF_FIELD);
  const Constrained fresh = {e, on_left && on_right ? e : on_left ? left.items[0] : right.items[0], statement, false};
  int kept = 0;
  bool replaces_others = false, replaces_its_like = false;
  for (int i = 0; i < d->constraints.count; i++) {
    const Constrained old = d->constraints.items[i];
    if (old.statement != statement || !(old.has_served || old.expression == e)) d->constraints.items[kept++] = old;
    else *(old.integral == fresh.integral ? &replaces_its_like : &replaces_others) = true;
  }
  d->constraints.count = kept;
  PUSH(lasting(k), d->constraints, fresh);

  if (replaces_others && !replaces_its_like)
    warn_of_replacement(c, statement->at,
                        "constraint that it gave to the solve before, though that fixed another integral; constraints "
                        "do not add up from solve to solve in a loop");
  note_standing(k, statement);
}

void check_solver(Checker *k, const Tree *statement, Checked *checked) {
  (void)checked;
  k->declared.solver =
      (SolverChoice)choose(k->ev.context, statement->first->at, "solver", statement->first->text, solver_names);
  k->declared.solver_at = statement->at;
}
