/* The conditions of one statement are gathered for each trace, and then take the place of whatever held on its faces.
 */
#include "forms/boundary.h"

#include "algebra/probe.h"
#include "algebra/prove.h"
#include "base/diagnostic.h"
#include "forms/directions.h"

#include <math.h>

/* What one statement says of one trace. */
typedef struct {
  const Condition *last; /* NULL if it says nothing */
  const Condition *whole;
  Mix mix; /* of that, with `right` for its data */
  Value right;
  PartialConditions parts;
} Said;

bool trace_is_tangential(Evaluator *ev, const Value *trace) {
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
  if (mix_find(a, left, &t->trace, &t->flux, unknowns, mix)) {
    if (tangential && right->rank) *right = LIBRARY(ev, "_turn_back", LIBRARY(ev, "_turn", *right));
    return true;
  }
  if (!tangential || !mix_find(a, left, (Value[]){LIBRARY(ev, "_turn", t->trace)},
                               (Value[]){LIBRARY(ev, "_turn", t->flux)}, unknowns, mix))
    return false;
  *right = LIBRARY(ev, "_turn_back", *right);
  return true;
}

static bool has_follower(const Expansion *x, int trace) {
  for (int k = 0; k < x->traces.count; k++)
    if (x->traces.items[k].leader == trace) return true;
  return false;
}

static _Noreturn void refuse(Evaluator *ev, const Expansion *x, const Condition *condition) {
  Context *c = ev->context;
  const char *list = "";
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    if (t->leader != NO_LEADER) continue;
    const char *flux = !t->flux_text || has_follower(x, k)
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

/* A flux plus any function of the values, such as a matrix times them. That function becomes part of the data. */
static bool recognise_flux(Evaluator *ev, const Trace *t, const Value *left, const Selection *unknowns, Mix *mix,
                           Value *right) {
  Algebra *a = &ev->algebra;
  Value rest;
  mix->of_trace = expr_constant(a, 0);
  const bool is_plain = mix_find_flux(a, left, &t->flux, unknowns, &mix->of_flux, &rest),
             is_tangential = trace_is_tangential(ev, &t->trace);
  if (!is_plain && !(is_tangential &&
                     mix_find_flux(a, left, (Value[]){LIBRARY(ev, "_turn", t->flux)}, unknowns, &mix->of_flux, &rest)))
    return false;

  *right = value_subtract(a, right, &rest);
  if (is_tangential && (!is_plain || right->rank))
    *right = LIBRARY(ev, "_turn_back", is_plain ? LIBRARY(ev, "_turn", *right) : *right);
  return true;
}

static bool is_whole_and_essential(const Said *said) { return said->whole && expr_is(said->mix.of_flux, 0); }

static _Noreturn void refuse_both(Evaluator *ev, const Condition *condition, const Condition *other) {
  fail(ev->context, condition->left.at, "this and '%s' are both conditions on the same trace; a face takes one",
       source_text(ev->context, other->left.at));
}

/* The derivatives go first, and take with them a coefficient such as 1/u that has no value at zero. */
Value condition_offset(Algebra *a, const Condition *condition, const Selection *unknowns) {
  const Value offset = value_like(a, &condition->left);
  for (int i = 0; i < offset.size; i++) {
    Expr *e = condition->left.items[i];
    const Partials *slopes = expr_partials(a, e, unknowns);
    for (int k = 0; k < slopes->count; k++)
      if (leaf_order(&slopes->items[k].leaf->leaf) > 0)
        e = expr_replace(a, e, slopes->items[k].leaf, expr_constant(a, 0));
    if (expr_degree_in(a, e, unknowns) > 1 &&
        !isfinite(probe_value(&(Probe){.algebra = a, .has_zero_fields = true}, e)))
      return (Value){0};
    offset.items[i] = expr_without(a, e, unknowns);
  }
  return offset;
}

static bool take_whole(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Condition *condition,
                       bool any_function, Said *said) {
  Algebra *a = &ev->algebra;
  const Value offset =
      any_function ? value_scale(a, expr_constant(a, 0), &condition->left) : condition_offset(a, condition, unknowns);
  if (!offset.items) return false;
  const Value left = value_subtract(a, &condition->left, &offset);
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    Value right = value_subtract(a, &condition->right, &offset);
    Mix mix;
    if (t->leader != NO_LEADER || !(any_function ? recognise_flux : recognise)(ev, t, &left, unknowns, &mix, &right))
      continue;
    if (said[k].whole || (said[k].last && expr_is(mix.of_flux, 0))) refuse_both(ev, condition, said[k].last);
    if (has_follower(x, k) && !expr_is(mix.of_flux, 0))
      fail(ev->context, condition->left.at,
           "this is only a part of the force on the edge. Write 'free', and put any load or spring there in an "
           "equation of your own, with form(...) and outer_faces(...)");
    said[k] = (Said){condition, condition, mix, right, said[k].parts};
    return true;
  }
  return false;
}

static bool take_parts(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Condition *condition,
                       Said *said) {
  Algebra *a = &ev->algebra;
  const Value offset = condition_offset(a, condition, unknowns);
  if (!offset.items) return false;
  const Value right = value_subtract(a, &condition->right, &offset);
  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    PartialConditions *parts = &said[k].parts;
    const int before = parts->count;
    if (trace_is_tangential(ev, &t->trace) || !directions_recognise(ev, t, &condition->left, &right, unknowns, parts))
      continue;

    bool repeats = is_whole_and_essential(&said[k]);
    for (int i = 0; i < before; i++)
      for (int j = before; j < parts->count; j++)
        repeats |= values_equal(a, &parts->items[i].projector, &parts->items[j].projector);
    if (repeats) refuse_both(ev, condition, said[k].last);
    said[k].last = condition;
    return true;
  }
  return false;
}

bool boundary_takes(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Condition *condition) {
  Said *said = NEW(ev->context, Said, x->traces.count);
  return take_whole(ev, x, unknowns, condition, false, said) || take_parts(ev, x, unknowns, condition, said);
}

static bool is_zero(const Value *v) {
  for (int i = 0; i < v->size; i++)
    if (!expr_is(v->items[i], 0)) return false;
  return true;
}

BoundaryData boundary_default(Algebra *a, bool is_essential, const Value *value) {
  Expr *zero = expr_constant(a, 0);
  return (BoundaryData){.essential = expr_constant(a, is_essential),
                        .robin = zero,
                        .free = zero,
                        .value = *value,
                        .load = value_scale(a, zero, value),
                        .skew = zero,
                        .given = zero,
                        .cut = zero};
}

/* The squares of the cosines between each part of the flux and all other parts. */
static Expr *skew_of(Algebra *a, const Said *said) {
  Expr *sum = expr_constant(a, 0);
  const PartialCondition *parts = said->parts.items;
  for (int i = 0; i < said->parts.count; i++) {
    if (said->whole && !parts[i].is_essential) return expr_constant(a, 1);
    for (int j = 0; j < i; j++)
      if (!parts[i].is_essential || !parts[j].is_essential)
        sum = expr_add(a, sum, value_square(a, (Value[]){value_multiply(a, &parts[i].projector, &parts[j].projector)}));
  }
  return expr_as_constant(a, sum);
}

/* As if it held on all faces. */
static BoundaryData data_of(Evaluator *ev, const Trace *t, const Said *said) {
  Algebra *a = &ev->algebra;
  const bool is_essential = is_whole_and_essential(said);
  BoundaryData data = boundary_default(a, is_essential, (Value[]){value_scale(a, expr_constant(a, 0), &t->trace)});
  if (said->whole) {
    Expr *inverse = expr_power(a, is_essential ? said->mix.of_trace : said->mix.of_flux, -1);
    *(is_essential ? &data.value : &data.load) = value_scale(a, inverse, &said->right);
    if (!is_essential) data.robin = expr_multiply(a, said->mix.of_trace, inverse);
  }

  for (int i = 0; i < said->parts.count; i++) {
    const PartialCondition *part = &said->parts.items[i];
    if (!part->is_essential) {
      data.load = value_sum(a, (Value[]){data.load, part->value}, 2);
      continue;
    }
    if (!data.partial.items) data.partial = value_scale(a, expr_constant(a, 0), &part->projector);
    directions_join(ev, part, &data.partial, &data.value);
  }
  data.skew = skew_of(a, said);
  data.free = expr_constant(a, !is_essential && !data.partial.items && expr_is(data.robin, 0) && is_zero(&data.load));
  return data;
}

static void overlay(Algebra *a, BoundaryData *data, const Condition *condition, const BoundaryData *fresh) {
  Expr *where = condition->where, *zero = expr_constant(a, 0), *one = expr_constant(a, 1);
  const bool is_essential = expr_is(fresh->essential, 1);
  data->essential = expr_if(a, where, fresh->essential, data->essential);
  data->free = expr_if(a, where, fresh->free, data->free);
  data->skew = expr_if(a, where, fresh->skew, data->skew);
  data->given = expr_if(a, where, one, data->given);
  if (condition->has_inner_faces) data->cut = expr_if(a, where, one, data->cut);
  if (is_essential || fresh->partial.items) data->value = value_choose(a, where, &fresh->value, &data->value);
  if (is_essential) return;

  data->load = value_choose(a, where, &fresh->load, &data->load);
  data->robin = expr_if(a, where, fresh->robin, data->robin);
  if (!data->partial.items && !fresh->partial.items) return;
  const Value none = value_scale(a, zero, data->partial.items ? &data->partial : &fresh->partial);
  data->partial = value_choose(a, where, fresh->partial.items ? &fresh->partial : &none,
                               data->partial.items ? &data->partial : &none);
}

static void apply_statement(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Condition *first,
                            const Condition *end, BoundaryData *data) {
  Said *said = NEW(ev->context, Said, x->traces.count);
  bool frees = false;
  for (const Condition *c = first; c < end; c++) {
    ev->context->here = c->left.at;
    if (condition_is_free(c)) frees = true;
    else if (!take_whole(ev, x, unknowns, c, false, said) && !take_parts(ev, x, unknowns, c, said) &&
             !take_whole(ev, x, unknowns, c, true, said) && !c->is_outdated)
      refuse(ev, x, c);
  }

  for (int k = 0; k < x->traces.count; k++) {
    const Trace *t = &x->traces.items[k];
    if (!said[k].last && !frees) continue;
    if (first->has_inner_faces && t->owner != NO_OWNER && !is_whole_and_essential(&said[k]))
      fail(ev->context, first->statement_at,
           "this group has inner faces, across which lagrange and edge cannot come apart. There they take only a "
           "condition on the whole of %s; use rda or dg, or a group without those faces",
           source_text(ev->context, t->trace.at));
    overlay(&ev->algebra, &data[k], first, (BoundaryData[]){data_of(ev, t, &said[k])});
  }
}

/* A derivative along the face is given wherever the value is, and is free elsewhere. */
static BoundaryData following(Algebra *a, const Trace *follower, const Trace *leader, BoundaryData data) {
  data.value = value_substitute(a, &follower->trace, leader->trace.items[0]->leaf.index, &data.value);
  data.robin = expr_constant(a, 0);
  data.load = value_scale(a, data.robin, &data.value);
  return data;
}

void boundary_apply(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Conditions *conditions,
                    BoundaryData *data) {
  for (int first = 0, end = 0; first < conditions->count; first = end) {
    while (end < conditions->count && conditions->items[end].serial == conditions->items[first].serial) end++;
    apply_statement(ev, x, unknowns, conditions->items + first, conditions->items + end, data);
  }

  const Trace *traces = x->traces.items;
  for (int k = 0; k < x->traces.count; k++)
    if (traces[k].leader != NO_LEADER)
      data[k] = following(&ev->algebra, &traces[k], &traces[traces[k].leader], data[traces[k].leader]);
}
