#include "forms/scheme.h"

#define TERM(ev, ...) (LIBRARY(ev, __VA_ARGS__).items[0])

/* With the exact solution, or zero, for the unknowns. */
static Value at_exact(Algebra *a, const Problem *p, const Value *v) {
  Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++) {
    result.items[i] = v->items[i];
    for (int f = 0; f < p->fields.count; f++) {
      const Value exact = p->exact[f].items ? p->exact[f] : value_scale(a, expr_constant(a, 0), &p->unknowns[f]);
      result.items[i] = expr_substitute(a, result.items[i], LEAF_FIELD, p->fields.fields[f], exact.items);
    }
  }
  result.at = v->at;
  return result;
}

static Value rate_of(Algebra *a, const Value *v) {
  const Value rate = value_like(a, v);
  for (int i = 0; i < v->size; i++) rate.items[i] = expr_derive(a, v->items[i], AXIS_TIME);
  return rate;
}

static BoundaryData *boundary_data(Evaluator *ev, const Problem *p, const Expansion *x) {
  Algebra *a = &ev->algebra;
  BoundaryData *data = NEW(ev->context, BoundaryData, x->traces.count);
  Expr *zero = expr_constant(a, 0);
  for (int t = 0; t < x->traces.count; t++) {
    const Value *trace = &x->traces.items[t].trace, exact = at_exact(a, p, trace);
    data[t] =
        (BoundaryData){expr_constant(a, 1), zero, zero, value_view(a, &exact, VIEW_HERE), value_scale(a, zero, trace)};
  }
  Conditions ordered = {0};
  for (int parts = 0; parts < 2; parts++) /* a part overrides the whole boundary, wherever it is written */
    for (int i = 0; i < p->conditions.count; i++) {
      Condition condition = p->conditions.items[i];
      if (expr_is(condition.where, 1) == parts) continue;
      if (!condition.right.items)
        condition.right = value_view(a, (Value[]){at_exact(a, p, &condition.left)}, VIEW_HERE);
      PUSH(ev->context, ordered, condition);
    }
  boundary_apply(ev, x, &p->fields, &ordered, data);
  return data;
}

/* `mirrored` is the expansion with the test functions for the unknowns. */
static Form interior_penalty(Evaluator *ev, const Expansion *x, const Expansion *mirrored, const BoundaryData *data) {
  Algebra *a = &ev->algebra;
  Form form = form_zero(a);
  form_add(a, &form, RDA_CELLS, x->cell);
  for (int f = 0; f < x->count; f++) form_add(a, &form, RDA_CELLS, TERM(ev, "_mass", x->strong[f], x->stabilisers[f]));
  form_add(a, &form, RDA_INNER_FACES, x->inner);
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *u = &x->traces.items[k], *v = &mirrored->traces.items[k];
    form_add(a, &form, RDA_INNER_FACES,
             TERM(ev, "_inner_face", u->trace, v->trace, u->flux, v->flux, value_scalar(a, u->penalty)));
    if (!expr_is(u->inflow, 0))
      form_add(a, &form, RDA_INNER_FACES, TERM(ev, "_upwind", u->trace, v->trace, value_scalar(a, u->inflow)));
    const Value penalty = value_scalar(a, expr_add(a, u->penalty, u->inflow));
    Expr *essential = TERM(ev, "_essential", u->trace, v->trace, u->flux, v->flux, penalty, data[k].value);
    form_add(a, &form, RDA_OUTER_FACES,
             expr_if(a, data[k].essential, essential,
                     TERM(ev, "_natural", u->trace, v->trace, value_scalar(a, data[k].robin), data[k].load)));
  }
  return form;
}

/* The boundary has no other side; penalties that look at both get this one twice. */
static Expr *fold_sides(Rewriter *self, Expr *e) {
  Leaf leaf = e->leaf;
  leaf.side = SIDE_HERE;
  return e->kind == EXPR_LEAF ? expr_leaf(self->algebra, leaf) : NULL;
}

static Form discretise(Evaluator *ev, const Problem *p, const Value *operator, const Expansion * x,
                       const BoundaryData *data) {
  const Expansion mirrored = operator_expand(ev, operator, p->tests, p->unknowns, &p->setting, true);
  Form form = interior_penalty(ev, x, &mirrored, data);
  form.parts[RDA_OUTER_FACES] =
      rewrite(&(Rewriter){.algebra = &ev->algebra, .uses = USES(LEAF_CELL_VALUE), .replace = fold_sides},
              form.parts[RDA_OUTER_FACES]);
  return form;
}

Scheme scheme_build(Evaluator *ev, const Problem *p) {
  Algebra *a = &ev->algebra;
  const Location here = ev->context->here;
  Scheme s = {.problem = p, .expansion = operator_expand(ev, &p->operator, p->unknowns, p->tests, &p->setting, false)};
  s.boundary = boundary_data(ev, p, &s.expansion);
  ev->context->here = here;
  s.form = discretise(ev, p, &p->operator, & s.expansion, s.boundary);
  for (int f = 0; f < p->fields.count; f++) {
    s.source[f] = p->source[f].items ? p->source[f] : at_exact(a, p, &s.expansion.strong[f]);
    if (f == 0 && p->step_factor != 0 && !p->source[0].items && p->exact[0].items)
      s.source[0] = value_sum(a, (Value[]){s.source[0], rate_of(a, p->exact)}, 2);
    const Value test = value_sum(a, (Value[]){p->tests[f], s.expansion.stabilisers[f]}, 2);
    form_add(a, &s.form, RDA_CELLS, TERM(ev, "_load", s.source[f], test));
    if (f == 0 && p->step_factor != 0)
      form_add(a, &s.form, RDA_CELLS, TERM(ev, "_mass", rate_of(a, p->unknowns), test));
  }
  const Value *factor = &p->setting.choice.divergence;
  s.controlled = !expr_is(s.expansion.divergence, 0) && !s.expansion.has_others &&
                 !(factor->items && expr_is(factor->items[0], 0));
  return s;
}

static Form control(Evaluator *ev, const Scheme *s, Expr *weight, const Value *residual, Expr *mass, Expr *scale,
                    const Value *gauge) {
  static const char *const names[RDA_MEASURES] = {"_divergence_cells", "_divergence_boundary", "_divergence_faces"};
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Form form = form_zero(a);
  if (s->controlled)
    weight = TERM(ev, "_divergence_weight", value_scalar(a, weight), value_scalar(a, p->setting.regular),
                  value_scalar(a, p->setting.distance), value_number(a, p->setting.diameter), value_scalar(a, scale));
  if (p->setting.choice.divergence.items) weight = expr_multiply(a, weight, p->setting.choice.divergence.items[0]);
  for (int m = 0; s->controlled && m < RDA_MEASURES; m++) {
    Expr *where = m != RDA_OUTER_FACES        ? expr_constant(a, 1)
                  : s->expansion.traces.count ? s->boundary->free
                                              : expr_constant(a, 0);
    if (expr_is(where, 0)) continue;
    Expr *e = TERM(ev, names[m], value_scalar(a, weight), *residual, value_scalar(a, mass), value_scalar(a, scale),
                   *gauge, p->tests[0]);
    if (m != RDA_CELLS) e = expr_replace(a, e, expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER}), p->setting.width);
    form_add(a, &form, (RdaMeasure)m, expr_multiply(a, where, e));
  }
  return form;
}

Form scheme_control(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Expr *mass = s->expansion.mass, *scale = mass;
  const Value lower = value_scale(a, mass, p->unknowns),
              gauge = p->exact[0].items ? value_subtract(a, p->unknowns, p->exact) : p->unknowns[0];
  /* For a source made from the exact solution, the curls are left out: they add nothing here but round-off. */
  Value residual = value_subtract(a, &lower, p->source[0].items ? s->source : (Value[]){at_exact(a, p, &lower)});
  if (p->step_factor != 0) {
    residual = value_sum(a, (Value[]){residual, rate_of(a, p->source[0].items ? p->unknowns : &gauge)}, 2);
    scale = expr_add(a, expr_call(a, FN_ABS, mass, NULL), expr_constant(a, 1 / p->duration));
    mass = expr_add(a, mass, expr_constant(a, p->step_factor));
  }
  return control(ev, s, s->expansion.divergence, &residual, mass, scale, &gauge);
}

static Form plain_control(Evaluator *ev, const Scheme *s, Expr *weight) {
  Expr *one = expr_constant(&ev->algebra, 1);
  return control(ev, s, weight, s->problem->unknowns, one, one, s->problem->unknowns);
}

Form scheme_plain_control(Evaluator *ev, const Scheme *s) { return plain_control(ev, s, s->expansion.divergence); }

Form scheme_stability(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  const Problem *p = s->problem;
  Value principal = p->operator;
  Term *terms = NEW(ev->context, Term, principal.size);
  Expr *shift = expr_constant(a, 0);
  for (int i = 0; i < principal.size; i++) {
    Expr *k = s->expansion.stiffness[i];
    terms[i] = principal.terms[i];
    if (!k) {
      terms[i].coefficient = expr_constant(a, 0);
      continue;
    }
    terms[i].coefficient = expr_multiply(
        a, terms[i].coefficient,
        expr_if(a, expr_call(a, FN_LESS, k, expr_constant(a, 0)), expr_constant(a, -1), expr_constant(a, 1)));
    shift = expr_add(a, shift,
                     TERM(ev, "_stability_shift", value_scalar(a, expr_call(a, FN_ABS, k, NULL)),
                          value_number(a, s->expansion.powers[i]), p->unknowns[0], p->tests[0]));
  }
  principal.terms = terms;
  const Expansion x = operator_expand(ev, &principal, p->unknowns, p->tests, &p->setting, false);
  BoundaryData *data = NEW(ev->context, BoundaryData, x.traces.count);
  for (int k = 0; k < x.traces.count; k++) {
    data[k] = s->boundary[expansion_trace_index(a, &s->expansion, &x.traces.items[k].trace)];
    data[k].robin = expr_constant(a, 0);
    data[k].value = data[k].load = value_scale(a, data[k].robin, &data[k].value);
  }
  const Form form = discretise(ev, p, &principal, &x, data), held = plain_control(ev, s, x.divergence);
  Form sum = form_sum(a, &form, 1, &held);
  form_add(a, &sum, RDA_CELLS, shift);
  return sum;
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
  form_add(a, &form, RDA_CELLS, x.energy);
  for (int k = 0; k < s->expansion.traces.count; k++) {
    const Trace *t = &s->expansion.traces.items[k];
    const Value error = value_subtract(a, (Value[]){at_exact(a, p, &t->trace)}, &t->trace);
    /* Upwinding damps a jump by half the speed across the face. */
    Expr *weight = expr_add(a, t->energy_weight, t->inflow),
         *across = expr_scale(
             a, 0.5, expr_add(a, expr_view(a, t->inflow, VIEW_HERE), expr_view(a, t->inflow, VIEW_THERE_TURNED)));
    form_add(a, &form, RDA_INNER_FACES,
             TERM(ev, "_inner_energy", error, value_scalar(a, expr_add(a, t->energy_weight, across))));
    form_add(a, &form, RDA_OUTER_FACES,
             expr_multiply(a, s->boundary[k].essential, TERM(ev, "_outer_energy", error, value_scalar(a, weight))));
  }
  return form;
}
