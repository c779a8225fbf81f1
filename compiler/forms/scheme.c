/* The symmetric interior penalty method (Arnold, 1982), with Nitsche's terms for Dirichlet conditions. For each trace T
 * of a definition, with its flux F and penalty mu, the cell term gains on each face
 *   {F(u)}.[T(v)] + {F(v)}.[T(u)] + mu [T(u)].[T(v)]. */
#include "forms/scheme.h"

#include <complex.h>

#include "algebra/prove.h"
#include "tree.h"

Value scheme_at_exact(Algebra *a, const Problem *p, const Value *v) {
  Value result = *v;
  for (int f = 0; f < p->fields.count; f++) {
    const Value exact = p->exact[f].items ? p->exact[f] : value_scale(a, expr_constant(a, 0), &p->unknowns[f]);
    result = value_substitute(a, &result, p->fields.fields[f], &exact);
  }
  return result;
}

static Value inertia_of(Algebra *a, const Problem *p, const Value *u) {
  Value sum = value_scale(a, expr_constant(a, 0), u);
  for (int k = 0; k < TIME_ORDERS; k++)
    if (!expr_is(p->inertia[k], 0))
      sum = value_sum(a, (Value[]){sum, value_scale(a, p->inertia[k], (Value[]){value_rate(a, u, k + 1)})}, 2);
  return sum;
}

bool scheme_kernel_value(Algebra *a, const Scheme *s, Complex *value) {
  Complex shares[2]; /* of the density, in the mass without lambda and with it */
  for (int k = 0; k < 2; k++)
    if (!expr_is_number(
            expr_as_constant(a, expr_divide(a, lambda_coefficient(a, s->expansion.mass, k), s->problem->density)),
            &shares[k]))
      return false;

  const Complex middle = shares[1] / 2, reach = csqrt(middle * middle + shares[0]);
  *value = !s->problem->is_quadratic                                       ? shares[0]
           : cabs(middle + reach - *value) < cabs(middle - reach - *value) ? middle + reach
                                                                           : middle - reach;
  return true;
}

Expr *problem_energy(Evaluator *ev, const Problem *p, const Value *fields) {
  Algebra *a = &ev->algebra;
  if (!value_is_complex(p->unknowns))
    return operator_expand(ev, &p->operator, fields, p->tests, &p->setting, false).energy;

  Expr *sum = expr_constant(a, 0);
  for (Aspect aspect = ASPECT_RE; aspect <= ASPECT_IM; aspect++) {
    Value parts[RDA_MAX_UNKNOWNS];
    for (int f = 0; f < p->fields.count; f++) parts[f] = value_aspect(a, &fields[f], aspect);
    sum = expr_add(
        a, sum,
        expr_call(a, FN_ABS, operator_expand(ev, &p->operator, parts, p->tests, &p->setting, false).energy, NULL));
  }
  return sum;
}

Conditions problem_conditions(Evaluator *ev, const Problem *p) {
  Algebra *a = &ev->algebra;
  Conditions ordered = {0};
  for (int parts = 0; parts < 2; parts++) /* a part overrides the whole boundary, wherever it is written */
    for (int i = 0; i < p->conditions.count; i++) {
      Condition condition = p->conditions.items[i];
      if (expr_is(condition.where, 1) == parts) continue;
      if (!condition.right.items && !condition_is_free(&condition))
        condition.right = value_view(a, (Value[]){scheme_at_exact(a, p, &condition.left)}, VIEW_HERE);
      PUSH(ev->context, ordered, condition);
    }
  return ordered;
}

void read_from_inside(Evaluator *ev, BoundaryData *data, Expr *cell) {
  Value robin = value_scalar(&ev->algebra, data->robin);
  Value *const parts[] = {&data->value, &data->load, &robin};
  for (int i = 0; i < 3; i++)
    if (value_uses(parts[i]) & (USES_BRANCH | USES_ANGLE))
      *parts[i] = LIBRARY(ev, "_data_on_boundary", *parts[i], value_scalar(&ev->algebra, cell));
  data->robin = robin.items[0];
}

static BoundaryData *boundary_data(Evaluator *ev, const Problem *p, const Expansion *x) {
  Algebra *a = &ev->algebra;
  BoundaryData *data = NEW(ev->context, BoundaryData, x->traces.count);
  for (int t = 0; t < x->traces.count; t++)
    data[t] = boundary_default(
        a, true, (Value[]){value_view(a, (Value[]){scheme_at_exact(a, p, &x->traces.items[t].trace)}, VIEW_HERE)});
  const Conditions ordered = problem_conditions(ev, p);
  boundary_apply(ev, x, &p->fields, &ordered, data);
  for (int t = 0; t < x->traces.count; t++) read_from_inside(ev, &data[t], x->cell);
  return data;
}

static Expr *inner_terms(Evaluator *ev, const Trace *u, const Trace *v) {
  Algebra *a = &ev->algebra;
  if (u->owner != NO_OWNER) return expr_constant(a, 0); /* it has no jump */
  Expr *terms = TERM(ev, "_inner_face", u->trace, v->trace, u->flux, v->flux, value_scalar(a, u->penalty),
                     LIBRARY(ev, "_softer", value_scalar(a, u->energy_weight)));
  return expr_is(u->inflow, 0)
             ? terms
             : expr_add(a, terms, TERM(ev, "_upwind", u->trace, v->trace, value_scalar(a, u->inflow)));
}

static Expr *natural_terms(Evaluator *ev, const Trace *u, const Trace *v, const BoundaryData *data) {
  Algebra *a = &ev->algebra;
  const Value robin = value_scalar(a, data->robin);
  if (!data->partial.items) return TERM(ev, "_natural", u->trace, v->trace, robin, data->load);
  Expr *penalty = expr_add(a, trace_partial_penalty(u), u->inflow);
  return TERM(ev, "_partial", data->partial, u->trace, v->trace, u->flux, v->flux, value_scalar(a, penalty),
              data->value, robin, data->load);
}

static Expr *outer_terms(Evaluator *ev, const Trace *u, const Trace *v, const BoundaryData *data) {
  Algebra *a = &ev->algebra;
  Expr *zero = expr_constant(a, 0);

  /* Where a space holds the trace, the test functions have none. A flow may still enter where there is no stiffness. */
  const bool is_imposed = trace_is_imposed(u), is_always_imposed = is_imposed && u->stiffness->kind == EXPR_CONSTANT;
  const Value none = value_scale(a, zero, &u->flux),
              penalty = value_scalar(a, expr_add(a, is_imposed ? zero : u->penalty, u->inflow));
  Expr *essential = is_always_imposed ? zero
                                      : TERM(ev, "_essential", u->trace, v->trace, is_imposed ? none : u->flux,
                                             is_imposed ? none : v->flux, penalty, data->value);
  return expr_if(a, data->essential, essential, natural_terms(ev, u, v, data));
}

void scheme_add_faces(Evaluator *ev, Form *form, const Trace *u, const Trace *v, const BoundaryData *data) {
  Expr *inner = inner_terms(ev, u, v);
  form_add_faces(&ev->algebra, form, u->owner == NO_OWNER ? data->cut : expr_constant(&ev->algebra, 0), inner,
                 outer_terms(ev, u, v, data));
}

Expr *boundary_cut(Algebra *a, const BoundaryData *data, int count) {
  Expr *cut = expr_constant(a, 0);
  for (int k = 0; k < count; k++)
    cut = expr_is(cut, 0) ? data[k].cut : expr_if(a, data[k].cut, expr_constant(a, 1), cut);
  return cut;
}

static Form discretise(Evaluator *ev, const Problem *p, const Expansion *x, const BoundaryData *data) {
  Algebra *a = &ev->algebra;
  const Expansion mirrored = operator_expand(ev, &p->operator, p->tests, p->unknowns, &p->setting, true);
  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, x->cell);
  for (int f = 0; f < x->count; f++) form_add(a, &form, RDA_CELLS, TERM(ev, "_mass", x->strong[f], x->stabilisers[f]));
  form_add(a, &form, RDA_INNER_FACES,
           expr_if(a, boundary_cut(a, data, x->traces.count), expr_constant(a, 0), x->inner));
  for (int k = 0; k < x->traces.count; k++)
    scheme_add_faces(ev, &form, &x->traces.items[k], &mirrored.traces.items[k], &data[k]);
  return form;
}

Scheme scheme_build(Evaluator *ev, const Problem *p) {
  Algebra *a = &ev->algebra;
  const Location here = ev->context->here;
  Scheme s = {.problem = p, .expansion = operator_expand(ev, &p->operator, p->unknowns, p->tests, &p->setting, false)};
  s.boundary = boundary_data(ev, p, &s.expansion);
  ev->context->here = here;
  bool has_exact = false;
  for (int f = 0; f < p->fields.count; f++) has_exact |= p->exact[f].items != NULL;
  for (int f = 0; f < p->fields.count; f++)
    s.source[f] = p->source[f].items ? p->source[f]
                  : has_exact        ? scheme_at_exact(a, p, &s.expansion.strong[f])
                                     : value_scale(a, expr_constant(a, 0), &p->unknowns[f]);
  if (!p->source[0].items && p->exact[0].items)
    s.source[0] = value_sum(a, (Value[]){s.source[0], inertia_of(a, p, p->exact)}, 2);
  return s;
}

/* A penalty that depends on the unknowns multiplies what they miss of their data. Its derivative would send the first
 * Newton step astray, even to a false solution on which the penalty vanishes. */
static const BoundaryData *with_lifting(Algebra *a, const Scheme *s) {
  BoundaryData *data = NEW(a->context, BoundaryData, s->expansion.traces.count);
  for (int k = 0; k < s->expansion.traces.count; k++) {
    const Trace *t = &s->expansion.traces.items[k];
    data[k] = s->boundary[k];
    if ((trace_is_imposed(t) && !data[k].partial.items) || expr_degree_in(a, t->stiffness, &s->problem->solved) == 0)
      continue;

    const Value present = value_like(a, &t->trace);
    for (int i = 0; i < present.size; i++) present.items[i] = expr_call(a, FN_LAGGED, t->trace.items[i], NULL);
    data[k].value = value_choose(a, expr_variable(a, VARIABLE_LIFTING), &present, &data[k].value);
  }
  return data;
}

Form scheme_residual(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Form form = discretise(ev, p, &s->expansion, with_lifting(a, s));
  for (int f = 0; f < p->fields.count; f++) {
    const Value test = value_sum(a, (Value[]){p->tests[f], s->expansion.stabilisers[f]}, 2);
    form_add(a, &form, RDA_CELLS, TERM(ev, "_load", s->source[f], test));
    if (f == 0) form_add(a, &form, RDA_CELLS, TERM(ev, "_mass", inertia_of(a, p, p->unknowns), test));
  }
  return form;
}

static const Value *real_arguments(Algebra *a, const Term *term) {
  const int count = term->arguments ? term->definition->call->count - 1 : 0;
  Value *arguments = count ? NEW(a->context, Value, count) : NULL;
  for (int i = 0; i < count; i++)
    arguments[i] =
        term->arguments[i].kind == VALUE_TENSOR ? value_aspect(a, &term->arguments[i], ASPECT_RE) : term->arguments[i];
  return arguments;
}

/* The operator's penalised terms, each real and with a positive stiffness. */
static Value principal_part(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  Value principal = s->problem->operator;
  Term *terms = NEW(ev->context, Term, principal.size);
  for (int i = 0; i < principal.size; i++) {
    Expr *k = s->expansion.stiffness[i];
    terms[i] = principal.terms[i];
    terms[i].coefficient =
        k ? expr_re(a, expr_multiply(a, without_lambda(a, terms[i].coefficient), expr_conjugate(a, expr_sign(a, k))))
          : expr_constant(a, 0);
    terms[i].arguments = real_arguments(a, &terms[i]);
  }
  principal.terms = terms;
  return principal;
}

Form scheme_principal(Evaluator *ev, const Scheme *s, const Problem *problem) {
  Algebra *a = &ev->algebra;
  Problem p = *problem;
  p.operator= principal_part(ev, s);
  const Expansion own = operator_expand(ev, &p.operator, s->problem->unknowns, s->problem->tests, &p.setting, true),
                  x = operator_expand(ev, &p.operator, p.unknowns, p.tests, &p.setting, false);
  BoundaryData *data = NEW(ev->context, BoundaryData, x.traces.count);
  for (int k = 0; k < x.traces.count; k++) {
    data[k] = s->boundary[expansion_trace_index(a, &s->expansion, &own.traces.items[k].trace)];
    data[k].robin = expr_constant(a, 0);
    data[k].value = data[k].load = value_scale(a, data[k].robin, &data[k].value);
  }
  return discretise(ev, &p, &x, data);
}

Form scheme_stability(Evaluator *ev, const Scheme *s, const Problem *p) {
  Algebra *a = &ev->algebra;
  Form form = scheme_principal(ev, s, p);
  for (int i = 0; i < p->operator.size; i++)
    if (s->expansion.stiffness[i])
      form_add(a, &form, RDA_CELLS,
               TERM(ev, "_stability_shift", value_scalar(a, expr_call(a, FN_ABS, s->expansion.stiffness[i], NULL)),
                    value_number(a, s->expansion.powers[i]), p->unknowns[0], p->tests[0]));
  return form;
}

Form scheme_energy(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Value errors[RDA_MAX_UNKNOWNS];
  for (int f = 0; f < p->fields.count; f++)
    errors[f] = p->exact[f].items ? value_subtract(a, &p->exact[f], &p->unknowns[f])
                                  : value_scale(a, expr_constant(a, 0), &p->unknowns[f]);
  const Expansion x = operator_expand(ev, &p->operator, errors, p->tests, &p->setting, false);
  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, value_is_complex(p->unknowns) ? problem_energy(ev, p, errors) : x.energy);
  Expr *of_rubber = TERM(ev, "_jump_share_in_rubber", value_scalar(a, x.bulk), value_scalar(a, x.shear));
  for (int k = 0; k < s->expansion.traces.count; k++) {
    const Trace *t = &s->expansion.traces.items[k];
    if (trace_is_imposed(t)) continue;
    const Value exact = scheme_at_exact(a, p, &t->trace),
                error = value_subtract(a, (Value[]){value_with_phase(a, &exact, p->unknowns)}, &t->trace);
    /* Upwinding damps a jump by half the speed across the face. */
    Expr *stiffness = expr_multiply(a, t->energy_weight, of_rubber), *weight = expr_add(a, stiffness, t->inflow),
         *across = expr_scale(
             a, 0.5, expr_add(a, expr_view(a, t->inflow, VIEW_HERE), expr_view(a, t->inflow, VIEW_THERE_TURNED)));
    const BoundaryData *data = &s->boundary[k];
    const Value held =
        data->partial.items ? value_multiply(a, &data->partial, &error) : value_scale(a, expr_constant(a, 0), &error);
    Expr *inner = TERM(ev, "_inner_energy", error, value_scalar(a, expr_add(a, stiffness, across)));
    form_add_faces(a, &form, data->cut, inner,
                   TERM(ev, "_outer_energy", value_choose(a, data->essential, &error, &held), value_scalar(a, weight)));
  }
  return form;
}
