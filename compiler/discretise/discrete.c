#include "discretise/discrete.h"

Symbol own_symbol(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  const Equation *e = &d->equation;
  Value *tests = NEW(a->context, Value, e->count);
  for (int f = 0; f < e->count; f++) tests[f] = unknown_value(a, e->unknowns[f], LEAF_TEST);
  Form cells = form_zero(a);
  cells.parts[RDA_CELLS] = e->residual.parts[RDA_CELLS];
  return symbol_of(d->ev, (Jacobian[]){form_jacobian(a, &cells, &e->fields)}, &e->fields, tests);
}

Form discrete_mass(const Discrete *d, const Value *given) {
  if (d->change.mass) return d->change.mass(d, given);
  if (!given) return operator_mass(d->ev, d->equation.scheme);
  Form load = form_zero(&d->ev->algebra);
  form_add(&d->ev->algebra, &load, RDA_CELLS, TERM(d->ev, "_mass", *given, d->equation.scheme->problem->tests[0]));
  return load;
}

Expr *nitsche_penalty(const Discrete *d, int place) {
  Algebra *a = d->model->algebra;
  const Unknown *u = d->equation.unknowns[place];
  const Symbol symbol = own_symbol(d);
  Expr *stiffness = expr_without(a, symbol_leading(&symbol, place), &d->equation.fields),
       *mass = expr_without(a, symbol_mass(&symbol, place), &d->equation.fields);
  if (expr_is(stiffness, 0) && expr_is(mass, 0)) return mass;
  return TERM(d->ev, "_own_penalty", value_scalar(a, stiffness), value_scalar(a, mass),
              value_number(a, u->options.order), value_scalar(a, face_values(a, u->space_slot)));
}
