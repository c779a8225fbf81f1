/* The midpoint rule takes the mean of the data at both ends of a step. Their value in the middle would not be that of
 * the unknowns where a condition ties the two, and the difference would swing from step to step without end. */
#include "problem/steps.h"

const char *const time_scheme_names[] = {"bdf2", "midpoint", NULL};
const char *const history_roles[TIME_ORDERS] = {"history", "rate_history"};

int time_order_of(Algebra *a, const Equation *e, int place) {
  Exprs rates = {0};
  for (int m = 0; m < RDA_MEASURES; m++) expr_find(a, e->residual.parts[m], USES(LEAF_RATE), NULL, &rates);
  int order = 0;
  for (int i = 0; i < rates.count; i++) {
    const Leaf *leaf = &rates.items[i]->leaf;
    if (leaf->index == e->unknowns[place]->slot && leaf->further_rates >= order) order = leaf->further_rates + 1;
  }
  return order;
}

/* The first substitution leaves a second rate as the rates of the unknown and of its history. */
static Expr *without_rates(Algebra *a, Expr *term, const Equation *e, int place, const Histories *histories) {
  const Unknown *u = e->unknowns[place];
  const int order = time_order_of(a, e, place), history = histories->slots[0][place];
  if (!order) return term;

  const Value scaled =
                  value_scale(a, expr_variable(a, VARIABLE_STEP_FACTOR), (Value[]){unknown_value(a, u, LEAF_FIELD)}),
              rate = value_subtract(a, &scaled, (Value[]){value_field(a, LEAF_FIELD, history, u->rank)});
  for (int k = 0; k < order; k++) term = expr_substitute(a, term, LEAF_RATE, u->slot, rate.items);
  if (order == 1) return term;
  return expr_substitute(a, term, LEAF_RATE, history,
                         value_field(a, LEAF_FIELD, histories->slots[1][place], u->rank).items);
}

static Expr *mean_of_ends(Algebra *a, Expr *e) {
  if (!(e->uses & USES_TIME)) return e;
  Expr *t = expr_variable(a, VARIABLE_TIME);
  Operand ends[2];
  for (int k = 0; k < 2; k++)
    ends[k] = (Operand){
        expr_replace(a, e, t, expr_add(a, t, expr_scale(a, 2 * k - 1, expr_variable(a, VARIABLE_HALF_STEP)))), 0.5};
  return expr_sum(a, ends, 2);
}

Equation equation_in_a_step(Algebra *a, const Equation *e, const Schedule *schedule, const Histories *histories) {
  Equation step = *e;
  for (int m = 0; m < RDA_MEASURES && e->conserved.parts[m]; m++) {
    Expr *whole = expr_multiply(a, expr_variable(a, VARIABLE_STEP_FACTOR), e->conserved.parts[m]),
         *by_chain_rule = rate_of_term(a, e->conserved.parts[m], &e->fields);
    step.residual.parts[m] = expr_sum(a, (Operand[]){{step.residual.parts[m], 1}, {by_chain_rule, -1}, {whole, 1}}, 3);
  }
  for (int f = 0; f < e->count; f++)
    for (int m = 0; m < RDA_MEASURES; m++)
      step.residual.parts[m] = without_rates(a, step.residual.parts[m], e, f, histories);
  if (!schedule->steps || schedule->scheme == SCHEME_BDF2) return step;

  for (int m = 0; m < RDA_MEASURES; m++) step.residual.parts[m] = mean_of_ends(a, step.residual.parts[m]);
  step.dirichlet = (DirichletList){0};
  for (int k = 0; k < e->dirichlet.count; k++) {
    Dirichlet bc = e->dirichlet.items[k];
    bc.value = value_like(a, &bc.value);
    for (int i = 0; i < bc.value.size; i++) bc.value.items[i] = mean_of_ends(a, e->dirichlet.items[k].value.items[i]);
    PUSH(a->context, step.dirichlet, bc);
  }
  return step;
}
