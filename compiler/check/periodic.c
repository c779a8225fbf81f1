/* `periodic`. Whether the sides match is known only to the mesh. */
#include <complex.h>

#include <math.h>

#include "check/groups.h"
#include "check/statements.h"

static Expr *side_of(Checker *k, const Tree *tree) {
  Algebra *a = &k->ev.algebra;
  if (tree->kind != TREE_LIST) return group_indicator(k, (Value[]){value_of(k, tree)}, GROUP_OF_SIDES);
  Expr *side = expr_constant(a, 0);
  EACH_CHILD (part, tree) {
    side = expr_if(a, side_of(k, part), expr_constant(a, 1), side);
  }
  return side;
}

static bool share_a_group(Algebra *a, Expr *x, Expr *y) {
  Exprs groups = {0};
  expr_find(a, x, USES(LEAF_FACE_GROUP), NULL, &groups);
  for (int i = 0; i < groups.count; i++)
    if (expr_degree_in(a, y, &(Selection){USES(LEAF_FACE_GROUP), 1, {groups.items[i]->leaf.index}}) > 0) return true;
  return false;
}

static void warn_of_lost_conditions(Checker *k, Expr *side) {
  const Declared *d = &k->declared;
  for (int i = 0; k->knows_groups && i < d->conditions.count; i++) {
    const Condition *condition = &d->conditions.items[i];
    if (condition->serial <= d->served_serial || !share_a_group(&k->ev.algebra, side, condition->where)) continue;
    warn(k->ev.context, WARN_JOINED_CONDITION, condition->statement_at,
         "a later line joins these faces to others, so this condition does not hold on them");
    return;
  }
}

void check_periodic(Checker *k, const Tree *statement, Checked *checked) {
  enum { FIRST, SECOND, PHASE, OPTIONS };
  Context *c = k->ev.context;
  need_domain(k);
  const Tree *slots[OPTIONS];
  match_arguments(c, &(Signature){"periodic", (const char *const[]){"first", "second", "phase", NULL}, 0, 2},
                  statement->first, statement->at, slots);
  if (!slots[FIRST] != !slots[SECOND])
    fail(c, statement->at,
         "'periodic' joins two groups, as in: periodic \"xmin\", \"xmax\"; alone, it joins those that the mesh file "
         "declares");

  Periodicity p = {.phase =
                       slots[PHASE] ? need_complex_number(c, (Value[]){value_of(k, slots[PHASE])}, "the phase") : 1};
  if (p.phase == 0)
    fail(c, slots[PHASE]->at,
         "the phase is a factor, such as exp(1i*k) or -1, and cannot be zero; leave it out for none");
  for (int side = FIRST; side <= SECOND && slots[side]; side++) {
    p.sides[side] = side_of(k, slots[side]);
    warn_of_lost_conditions(k, p.sides[side]);
  }
  if (slots[PHASE] && cimag(p.phase) == 0 && fabs(fabs(creal(p.phase)) - 1) > 1e-12)
    warn(c, NOTE_PHASE_IS_A_FACTOR, slots[PHASE]->at,
         "the phase is a factor, so fields change their size from side to side; for an angle a write exp(1i*a)");
  checked->kind = CHECKED_PERIODIC;
  checked->periodicity = p;
  note_standing(k, statement);
}
