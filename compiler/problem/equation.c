/* The forms that a time step and an eigenproblem make of an equation. */
#include "problem/equation.h"

#include <assert.h>

const char *const solver_names[] = {"auto", "klu", "cholmod", "umfpack", "multigrid", "mumps", NULL};

void equation_add_unknown(Equation *e, const Unknown *u) {
  assert(e->count < RDA_MAX_UNKNOWNS);
  e->fields.kinds = USES(LEAF_FIELD);
  e->fields.fields[e->count] = u->slot;
  e->unknowns[e->count] = u;
  e->fields.count = ++e->count;
}

Form equation_in_a_step(Algebra *a, const Equation *e, const int *histories) {
  Form form = e->residual;
  for (int f = 0; f < e->count; f++) {
    const Unknown *u = e->unknowns[f];
    const Value scaled = value_scale(a, expr_constant(a, e->added_mass), (Value[]){unknown_value(a, u, LEAF_FIELD)});
    const Value rate = value_subtract(a, &scaled, (Value[]){value_field(a, LEAF_FIELD, histories[f], u->rank)});
    for (int m = 0; m < RDA_MEASURES; m++)
      form.parts[m] = expr_substitute(a, form.parts[m], LEAF_RATE, u->slot, rate.items);
  }
  return form_without(a, &form, &(Selection){.kinds = USES(LEAF_RATE)}); /* other fields stand still */
}

Form operator_mass(Evaluator *ev, const Scheme *scheme) {
  Algebra *a = &ev->algebra;
  const Value test = value_sum(a, (Value[]){scheme->problem->tests[0], scheme->expansion.stabilisers[0]}, 2);
  Form mass = form_zero(a);
  form_add(a, &mass, RDA_CELLS, TERM(ev, "_mass", scheme->problem->unknowns[0], test));
  return mass;
}

Form pencil_mass(Algebra *a, const Form *pencil) {
  Form mass = form_zero(a);
  for (int m = 0; m < RDA_MEASURES; m++) {
    const Partials *slope = expr_partials(a, pencil->parts[m], &(Selection){USES(LEAF_VARIABLE), 1, {VARIABLE_LAMBDA}});
    if (slope->count) mass.parts[m] = expr_scale(a, -1, slope->items->slope);
  }
  return mass;
}
