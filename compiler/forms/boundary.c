#include "forms/boundary.h"

#include "algebra/prove.h"
#include "base/diagnostic.h"

#include <math.h>

enum { LEFT, TRACE, FLUX, KINDS };

/* One derivative of the unknowns in one component, and its factor in the condition, the trace and the flux. */
typedef struct {
  const Expr *leaf;
  int component;
  Expr *factors[KINDS];
} Entry;

typedef LIST(Entry) Entries;

/* left = of_trace T + of_flux F */
typedef struct {
  Expr *of_trace, *of_flux;
} Mix;

static Entries tabulate(Algebra *a, const Value *values[KINDS], const Selection *unknowns) {
  Entries entries = {0};
  Expr *zero = expr_constant(a, 0);
  for (int kind = 0; kind < KINDS; kind++)
    for (int i = 0; i < values[kind]->size; i++) {
      const Partials *p = expr_partials(a, values[kind]->items[i], unknowns);
      for (int k = 0; k < p->count; k++) {
        int e = 0;
        while (e < entries.count && (entries.items[e].leaf != p->items[k].leaf || entries.items[e].component != i)) e++;
        if (e == entries.count) PUSH(a->context, entries, (Entry){p->items[k].leaf, i, {zero, zero, zero}});
        entries.items[e].factors[kind] = p->items[k].slope;
      }
    }
  return entries;
}

/* The least-squares multiple of one kind in what is left of the condition, which then loses it. Derivatives that the
 * trace has say nothing of the flux. */
static Expr *take_multiple(Algebra *a, const Entries *entries, int kind) {
  Expr *above = expr_constant(a, 0), *below = above;
  for (const Entry *e = entries->items; e < entries->items + entries->count; e++) {
    if (kind == FLUX && !expr_is(e->factors[TRACE], 0)) continue;
    above = expr_add(a, above, expr_multiply(a, e->factors[LEFT], e->factors[kind]));
    below = expr_add(a, below, expr_power(a, e->factors[kind], 2));
  }
  /* A ratio that holds n.n above and below is a constant, though its form hides that. */
  Expr *multiple = expr_is(below, 0) ? below : expr_as_constant(a, expr_divide(a, above, below));
  for (Entry *e = entries->items; e < entries->items + entries->count; e++) {
    Expr *part = expr_multiply(a, multiple, e->factors[kind]);
    e->factors[LEFT] =
        expr_equal(a, e->factors[LEFT], part) ? expr_constant(a, 0) : expr_subtract(a, e->factors[LEFT], part);
  }
  return multiple;
}

static bool match(Algebra *a, const Value *left, const Value *trace, const Value *flux, const Selection *unknowns,
                  Mix *mix) {
  if (!same_shape(left, trace)) return false;
  const Entries entries = tabulate(a, (const Value *[]){left, trace, flux}, unknowns);
  if (entries.count == 0) return false;
  mix->of_flux = take_multiple(a, &entries, FLUX);
  mix->of_trace = take_multiple(a, &entries, TRACE);
  for (int e = 0; e < entries.count; e++)
    if (!expr_is(entries.items[e].factors[LEFT], 0)) return false;
  return !expr_is(mix->of_flux, 0) || !expr_is(mix->of_trace, 0);
}

static bool trace_is_tangential(Evaluator *ev, const Value *trace) {
  Algebra *a = &ev->algebra;
  if (trace->rank ? trace->rank > 1 || trace->size != a->dim : a->dim == 3) return false;
  const Value back = LIBRARY(ev, "_turn_back", LIBRARY(ev, "_turn", *trace));
  return values_equal(a, &back, trace);
}

/* Whether the condition is one on this trace; if so, `right` becomes its data in the trace's own spelling. */
static bool recognise(Evaluator *ev, const Trace *t, const Value *left, const Selection *unknowns, Mix *mix,
                      Value *right) {
  Algebra *a = &ev->algebra;
  const bool tangential = trace_is_tangential(ev, &t->trace);
  if (match(a, left, &t->trace, &t->flux, unknowns, mix)) {
    if (tangential && right->rank) *right = LIBRARY(ev, "_turn_back", LIBRARY(ev, "_turn", *right));
    return true;
  }
  if (!tangential || !match(a, left, (Value[]){LIBRARY(ev, "_turn", t->trace)},
                            (Value[]){LIBRARY(ev, "_turn", t->flux)}, unknowns, mix))
    return false;
  *right = LIBRARY(ev, "_turn_back", *right);
  return true;
}

bool boundary_recognises(Evaluator *ev, const Trace *trace, const Selection *unknowns, const Condition *condition) {
  return recognise(ev, trace, &condition->left, unknowns, &(Mix){0}, (Value[]){condition->left});
}

static _Noreturn void refuse(Evaluator *ev, const Expansion *x, const Condition *condition) {
  Context *c = ev->context;
  const char *list = "";
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    const char *flux = !t->flux_text
                           ? ""
                           : format(c,
                                    t->trace.rank && trace_is_tangential(ev, &t->trace) ? " (or its flux, cross(%s, n))"
                                                                                        : " (or its flux, %s)",
                                    t->flux_text);
    list = format(c, "%s%s%s%s", list, k ? " and " : "", source_text(c, t->trace.at), flux);
  }
  fail(c, condition->left.at, "'%s' is not a trace of this operator, which takes %s",
       source_text(c, condition->left.at), *list ? list : "no boundary data");
}

static void overlay(Algebra *a, BoundaryData *data, Expr *where, Mix mix, const Value *right) {
  const bool essential = expr_is(mix.of_flux, 0);
  Expr *inverse = expr_power(a, essential ? mix.of_trace : mix.of_flux, -1);
  const Value given = value_scale(a, inverse, right);
  bool free = !essential && expr_is(mix.of_trace, 0);
  for (int i = 0; i < right->size; i++) free &= expr_is(right->items[i], 0);
  data->essential = expr_if(a, where, expr_constant(a, essential), data->essential);
  data->given = expr_if(a, where, expr_constant(a, 1), data->given);
  data->free = expr_if(a, where, expr_constant(a, free), data->free);
  if (essential) {
    data->value = value_choose(a, where, &given, &data->value);
  } else {
    data->load = value_choose(a, where, &given, &data->load);
    data->robin = expr_if(a, where, expr_multiply(a, mix.of_trace, inverse), data->robin);
  }
}

void boundary_apply(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Conditions *conditions,
                    BoundaryData *data) {
  Algebra *a = &ev->algebra;
  const Condition **latest = NEW(ev->context, const Condition *, x->traces.count);
  for (int i = 0; i < conditions->count; i++) {
    const Condition *condition = &conditions->items[i];
    ev->context->here = condition->left.at;
    const Value offset = value_without(a, &condition->left, unknowns);
    Value right;
    Mix mix;
    int t = 0;
    for (; t < x->traces.count; t++) {
      right = value_subtract(a, &condition->right, &offset);
      if (recognise(ev, &x->traces.items[t], &condition->left, unknowns, &mix, &right)) break;
    }
    if (t == x->traces.count) refuse(ev, x, condition);
    if (latest[t] && latest[t]->serial == condition->serial)
      fail(ev->context, condition->left.at, "this and '%s' are both conditions on the trace %s; a face takes one",
           source_text(ev->context, latest[t]->left.at), source_text(ev->context, x->traces.items[t].trace.at));
    latest[t] = condition;
    overlay(a, &data[t], condition->where, mix, &right);
  }
}
