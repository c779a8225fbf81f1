/* The statements that describe a problem before it is solved. */
#include "base/diagnostic.h"
#include "driver/run.h"

static Value cell_data(Run *run, const Tree *tree, const char *what) {
  const Value v = run_evaluate(run, tree);
  need_tensor(&run->context, &v, what);
  run->context.here = v.at;
  for (int i = 0; i < v.size; i++) integrand_on(&run->ev.algebra, RDA_CELLS, v.items[i]);
  return v;
}

static void declare_operator(Run *run, const Tree *statement) {
  Declared *d = &run->declared;
  d->operator_statement = statement;
  d->last_targets = NULL;
  d->operator= as_operator(&run->ev, (Value[]){run_evaluate(run, statement->first)});
  for (int i = 0; i < d->operator.size; i++) {
    run->context.here = d->operator.terms[i].at;
    integrand_on(&run->ev.algebra, RDA_CELLS, d->operator.terms[i].coefficient);
  }
}

static void declare_source(Run *run, const Tree *statement) {
  Declared *d = &run->declared;
  d->sources.count = 0;
  d->source_user = NULL;
  EACH_CHILD (tree, statement) {
    const Value v = cell_data(run, tree, "a source");
    PUSH(&run->context, d->sources, v);
  }
}

static void declare_boundary(Run *run, const Tree *statement) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  need_domain(run);
  Expr *where = expr_constant(a, statement->first->count == 0);
  EACH_CHILD (part, statement->first) {
    Expr *group = group_indicator(run, (Value[]){run_evaluate(run, part)}, GROUP_OF_OUTER_FACES);
    where = expr_is(where, 0) ? group : expr_if(a, group, expr_constant(a, 1), where);
  }
  EACH_CHILD (tree, statement->last) {
    const bool has_data = tree->kind == TREE_EQUAL;
    Condition condition = {where, run_evaluate(run, has_data ? tree->first : tree), {0}, statement};
    if (condition.left.kind != VALUE_TENSOR || !(value_uses(&condition.left) & USES(LEAF_FIELD)))
      fail(c, condition.left.at,
           "a boundary condition starts with a trace of the unknown, as in: boundary \"part\": u = 0%s",
           decimal_comma_hint(statement->at));
    if (has_data)
      condition.right = need_shape(a, (Value[]){run_evaluate(run, tree->last)}, &condition.left,
                                   format(c, "the data for '%s'", source_text(c, condition.left.at)));
    PUSH(c, run->declared.conditions, condition);
  }
}

static void declare_penalty(Run *run, const Tree *statement) {
  Context *c = &run->context;
  PenaltyChoice *p = &run->declared.penalty;
  Value *const slots[] = {&p->eta, &p->mu[0], &p->mu[1], &p->divergence};
  run->declared.penalty_user = NULL;
  EACH_CHILD (setting, statement) {
    Value *slot = slots[choose(c, setting->at, "penalty", setting->text,
                               (const char *const[]){"eta", "mu1", "mu2", "divergence", NULL})];
    const Value v = run_evaluate(run, setting->first);
    const Expr *e = need_scalar(c, &v, "a penalty");
    if (slot == &p->eta || slot == &p->divergence) need_number(c, &v, setting->text);
    if (e->kind == EXPR_CONSTANT && e->value < 0)
      fail(c, v.at, "a penalty cannot be negative, and this is %g", e->value);
    *slot = v;
  }
}

static void declare_constraint(Run *run, const Tree *statement) {
  Context *c = &run->context;
  const Value left = run_evaluate(run, statement->first->first), right = run_evaluate(run, statement->first->last);
  Expr *e =
      expr_subtract(&run->ev.algebra, need_scalar(c, &left, "a constraint"), need_scalar(c, &right, "a constraint"));
  if (e->uses & USES_POSITION || !(e->uses & USES(LEAF_FIELD)))
    fail(c, statement->first->at, "a constraint fixes an integral of an unknown, as in: constrain cells(p) = 0");
  PUSH(c, run->declared.constraints, e);
}

void run_declaration(Run *run, const Tree *statement) {
  switch (statement->kind) {
  case TREE_OPERATOR: declare_operator(run, statement); break;
  case TREE_SOURCE: declare_source(run, statement); break;
  case TREE_BOUNDARY: declare_boundary(run, statement); break;
  case TREE_PENALTY: declare_penalty(run, statement); break;
  case TREE_CONSTRAIN: declare_constraint(run, statement); break;
  default:
    run->declared.solver =
        (SolverChoice)choose(&run->context, statement->first->at, "solver", statement->first->text, solver_names);
    run->declared.solver_at = statement->at;
  }
}
