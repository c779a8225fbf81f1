#include "forms/gradient_kernel.h"

#include "algebra/prove.h"

#include <math.h>

/* A field number that no run has, for a potential that stands for any function. */
enum { ANY_POTENTIAL = 1 << 30 };

static bool is_zero(Algebra *a, const Value *v) {
  return values_equal(a, v, (Value[]){value_scale(a, expr_constant(a, 0), v)});
}

static Value any_gradient(Evaluator *ev) {
  return LIBRARY(ev, "_gradient", value_field(&ev->algebra, LEAF_FIELD, ANY_POTENTIAL, 0));
}

/* How much the value changes when the step is added to the field. */
static Value change(Algebra *a, const Value *v, int field, const Value *step) {
  const Value moved = value_sum(a, (Value[]){value_field(a, LEAF_FIELD, field, 1), *step}, 2);
  return value_subtract(a, (Value[]){value_substitute(a, v, field, &moved)}, v);
}

bool trace_sees_gradients(Evaluator *ev, const Trace *trace, const Problem *problem) {
  Algebra *a = &ev->algebra;
  return !is_zero(a, (Value[]){change(a, &trace->trace, problem->fields.fields[0], (Value[]){any_gradient(ev)})});
}

static Value normal(Evaluator *ev) { return LIBRARY(ev, "_normal", value_number(&ev->algebra, 0)); }

Expr *trace_coupling(Evaluator *ev, const Trace *trace, int vector_field) {
  Algebra *a = &ev->algebra;
  if (trace->trace.rank || value_reads(a, &trace->trace, vector_field)) return NULL;
  return expr_as_constant(a, expr_scale(a, -1, change(a, &trace->flux, vector_field, (Value[]){normal(ev)}).items[0]));
}

/* NULL, or the part of the operator that sees a gradient after all. The operator is applied to a stand-in, so that its
 * coefficients may depend on the unknown. */
static const char *what_sees(Evaluator *ev, const Problem *problem) {
  Algebra *a = &ev->algebra;
  const int field = ANY_POTENTIAL + 1;
  Problem p = *problem;
  if (p.unknowns[0].rank != 1) return "its first unknown is no vector";
  p.unknowns[0] = value_field(a, LEAF_FIELD, field, 1);
  const Expansion x = operator_expand(ev, &p.operator, p.unknowns, p.tests, &p.setting, false);
  const Value gradient = any_gradient(ev);
  if (!values_equal(a, (Value[]){change(a, x.strong, field, &gradient)}, (Value[]){value_scale(a, x.mass, &gradient)}))
    return "its strong form changes when a gradient is added, by more than its 'mass' line says";

  for (const Trace *t = x.traces.items; t < x.traces.items + x.traces.count; t++) {
    if (trace_coupling(ev, t, field)) continue;
    if (!is_zero(a, (Value[]){change(a, &t->flux, field, &gradient)})) return "a flux changes when a gradient is added";
    if (!is_zero(a, (Value[]){change(a, &t->trace, field, (Value[]){normal(ev)})}))
      return "a trace holds the normal part of the unknown";
  }
  return NULL;
}

/* A further unknown's Laplacian with the potential is square only if both are held on the same faces. */
static bool conditions_agree(Evaluator *ev, const Scheme *s) {
  const Trace *traces = s->expansion.traces.items;
  for (int k = 0; k < s->expansion.traces.count; k++) {
    if (!trace_coupling(ev, &traces[k], s->problem->fields.fields[0])) continue;
    for (int j = 0; j < s->expansion.traces.count; j++) {
      const BoundaryData *own = &s->boundary[j];
      if (trace_sees_gradients(ev, &traces[j], s->problem) &&
          !(expr_equal(&ev->algebra, own->essential, s->boundary[k].essential) &&
            expr_equal(&ev->algebra, expr_add(&ev->algebra, own->essential, own->free),
                       expr_constant(&ev->algebra, 1))))
        return false;
    }
  }
  return true;
}

bool scheme_ignores_gradients(Evaluator *ev, const Scheme *s) {
  const Expansion *x = &s->expansion;
  if (!x->has_kernel || x->has_others) return false;
  const char *flaw = what_sees(ev, s->problem);
  if (flaw) fail(ev->context, x->kernel_at, "this operator says that it does not see gradients, but %s", flaw);
  return conditions_agree(ev, s);
}

bool integrand_ignores_gradients(Algebra *a, Expr *integrand, int field) {
  Exprs leaves = {0};
  expr_find(a, integrand, USES(LEAF_FIELD) | USES(LEAF_TEST), NULL, &leaves);
  int top = 0;
  for (int i = 0; i < leaves.count; i++)
    if (leaves.items[i]->leaf.index == field && leaf_order(&leaves.items[i]->leaf) > top)
      top = leaf_order(&leaves.items[i]->leaf);
  if (top == 0 || top == MAX_DERIVATIVE) return false;

  const Partials *p = expr_partials(a, integrand, &(Selection){USES(LEAF_FIELD), 1, {field}});
  Expr *sum = expr_constant(a, 0);
  bool any = false;
  for (int i = 0; i < p->count; i++) {
    Leaf leaf = p->items[i].leaf->leaf;
    if (leaf_order(&leaf) < top) continue;
    leaf.powers[leaf.component]++; /* the same derivative of a gradient, whose potential any other leaf may stand for */
    leaf.component = a->dim;
    sum = expr_add(a, sum, expr_multiply(a, p->items[i].slope, expr_leaf(a, leaf)));
    any = true;
  }
  return any && expr_equal(a, sum, expr_constant(a, 0));
}

static Form with_gradient(Evaluator *ev, Form form, LeafKind kind, int vector, int scalar) {
  const Value gradient = LIBRARY(ev, "_gradient", value_field(&ev->algebra, kind, scalar, 0));
  for (int m = 0; m < RDA_MEASURES; m++)
    form.parts[m] = expr_substitute(&ev->algebra, form.parts[m], kind, vector, gradient.items);
  return form;
}

Form form_of_gradients(Evaluator *ev, const Form *form, int vector, int scalar) {
  return with_gradient(ev, with_gradient(ev, *form, LEAF_FIELD, vector, scalar), LEAF_TEST, vector, scalar);
}

bool form_ignores_gradients(Evaluator *ev, const Form *form, int field) {
  Algebra *a = &ev->algebra;
  const Form of_field = with_gradient(ev, *form, LEAF_FIELD, field, ANY_POTENTIAL),
             of_test = with_gradient(ev, *form, LEAF_TEST, field, ANY_POTENTIAL);
  for (int m = 0; m < RDA_MEASURES; m++)
    if (!expr_equal(a, of_field.parts[m], expr_constant(a, 0)) || !expr_equal(a, of_test.parts[m], expr_constant(a, 0)))
      return false;
  return true;
}

static bool is_rough(const Expr *e) {
  if (e->kind == EXPR_CALL)
    return e->code != FN_SIN && e->code != FN_COS && e->code != FN_SINH && e->code != FN_COSH && e->code != FN_EXP;
  for (int i = 0; e->kind == EXPR_PRODUCT && i < e->count; i++) {
    const Operand factor = e->operands[i];
    if (factor.expr->uses & USES_POSITION && (factor.number < 0 || factor.number != floor(factor.number))) return true;
  }
  return e->kind == EXPR_IF || (e->kind == EXPR_LEAF && e->leaf.kind != LEAF_COORDINATE && e->leaf.kind != LEAF_NORMAL);
}

bool value_is_smooth(Algebra *a, const Value *v) {
  Exprs rough = {0};
  for (int i = 0; i < v->size; i++) expr_find(a, v->items[i], USES_POSITION, is_rough, &rough);
  return rough.count == 0;
}

/* Whether the data are the trace of one smooth field on all the boundary. Only then can w take them as they are. */
static bool is_smooth_trace(Evaluator *ev, const Value *data) {
  Algebra *a = &ev->algebra;
  const Value n = value_view(a, (Value[]){normal(ev)}, VIEW_PLAIN), plain = value_view(a, data, VIEW_PLAIN);
  const Value without_normal = value_like(a, data);
  for (int i = 0; i < data->size; i++) {
    without_normal.items[i] = plain.items[i];
    for (int axis = 0; axis < a->dim; axis++)
      without_normal.items[i] = expr_replace(a, without_normal.items[i], n.items[axis], expr_constant(a, 0));
  }
  return value_is_smooth(a, data) && is_zero(a, &without_normal);
}

Expr *scheme_trace_kind(Evaluator *ev, const Scheme *s) {
  Algebra *a = &ev->algebra;
  Expr *kind = expr_constant(a, RDA_TRACE_OPEN), *loose = expr_constant(a, RDA_TRACE_FREE);
  for (int k = 0; k < s->expansion.traces.count; k++) {
    const BoundaryData *data = &s->boundary[k];
    if (!trace_sees_gradients(ev, &s->expansion.traces.items[k], s->problem)) continue;
    Expr *essential = is_smooth_trace(ev, &data->value) ? expr_constant(a, RDA_TRACE_LEVEL) : loose;
    Expr *own = expr_if(a, data->essential, essential, expr_if(a, data->free, expr_constant(a, RDA_TRACE_OPEN), loose));
    kind = expr_is(kind, RDA_TRACE_OPEN) ? own : expr_call(a, FN_MAX, kind, own);
  }
  return kind;
}
