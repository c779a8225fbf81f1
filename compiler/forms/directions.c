/* A scalar condition is tried along the normal, each axis, the tangent, and the direction in which it holds the trace
 * itself. One on a vector is tried on the tangential part, and else a component at a time. */
#include "forms/directions.h"

#include "algebra/prove.h"

typedef struct {
  Evaluator *ev;
  const Trace *trace;
  const Selection *unknowns;
  PartialConditions *parts;
} Search;

static Value normal(const Search *s) { return LIBRARY(s->ev, "_normal", value_number(&s->ev->algebra, 0)); }

/* The value that the part of the trace, or else of the flux, must have. */
static Value solved_for(Algebra *a, Mix mix, const Value *right, const Value *trace) {
  if (expr_is(mix.of_flux, 0)) return value_scale(a, expr_power(a, mix.of_trace, -1), right);
  return value_scale(a, expr_power(a, mix.of_flux, -1),
                     (Value[]){value_subtract(a, right, (Value[]){value_scale(a, mix.of_trace, trace)})});
}

static bool try_direction(const Search *s, const Value *direction, const Value *left, const Value *right) {
  Algebra *a = &s->ev->algebra;
  const Value trace = value_scalar(a, value_dot(a, &s->trace->trace, direction)),
              flux = value_scalar(a, value_dot(a, &s->trace->flux, direction));
  Mix mix;
  if (!mix_find(a, left, &trace, &flux, s->unknowns, &mix)) return false;

  const Value dual =
      value_scale(a, expr_power(a, expr_as_constant(a, value_dot(a, direction, direction)), -1), direction);
  const PartialCondition part = {LIBRARY(s->ev, "_outer", dual, *direction),
                                 value_scale(a, solved_for(a, mix, right, &trace).items[0], &dual),
                                 expr_is(mix.of_flux, 0)};
  PUSH(a->context, *s->parts, part);
  return true;
}

/* The factors of the trace's components in a scalar, if those are plain unknowns. */
static Value own_direction(const Search *s, const Value *left) {
  Algebra *a = &s->ev->algebra;
  const Value *trace = &s->trace->trace, direction = value_scale(a, expr_constant(a, 0), trace);
  const Partials *slopes = expr_partials(a, left->items[0], s->unknowns);
  for (int i = 0; i < trace->size; i++)
    for (int k = 0; k < slopes->count; k++)
      if (slopes->items[k].leaf == trace->items[i]) direction.items[i] = slopes->items[k].slope;
  return direction;
}

static bool try_scalar(const Search *s, const Value *left, const Value *right) {
  Algebra *a = &s->ev->algebra;
  if (expr_degree_in(a, left->items[0], s->unknowns) != 1) return false;
  for (int axis = 0; axis < a->dim; axis++) {
    const Value unit = value_vector(a, a->dim);
    for (int i = 0; i < a->dim; i++) unit.items[i] = expr_constant(a, i == axis);
    if (try_direction(s, &unit, left, right)) return true;
  }
  return try_direction(s, (Value[]){normal(s)}, left, right) ||
         (a->dim == 2 && try_direction(s, (Value[]){LIBRARY(s->ev, "_turn", value_number(a, 1))}, left, right)) ||
         try_direction(s, (Value[]){own_direction(s, left)}, left, right);
}

/* Spelt as it is, or turned about the normal. */
static bool try_tangential(const Search *s, const Value *left, const Value *right) {
  static const char *const spellings[][2] = {{"_tangential", "_tangential"}, {"_turn", "_turn_back"}};
  Evaluator *ev = s->ev;
  for (size_t i = 0; i < sizeof spellings / sizeof *spellings; i++) {
    const Value trace = LIBRARY(ev, spellings[i][0], s->trace->trace),
                flux = LIBRARY(ev, spellings[i][0], s->trace->flux);
    Mix mix;
    if (!mix_find(&ev->algebra, left, &trace, &flux, s->unknowns, &mix)) continue;
    const PartialCondition part = {LIBRARY(ev, "_across", normal(s)),
                                   LIBRARY(ev, spellings[i][1], solved_for(&ev->algebra, mix, right, &trace)),
                                   expr_is(mix.of_flux, 0)};
    PUSH(ev->context, *s->parts, part);
    return true;
  }
  return false;
}

bool directions_recognise(Evaluator *ev, const Trace *trace, const Value *left, const Value *right,
                          const Selection *unknowns, PartialConditions *parts) {
  Algebra *a = &ev->algebra;
  const Search s = {ev, trace, unknowns, parts};
  if (trace->trace.rank != 1 || trace->trace.size != a->dim || left->rank > 1) return false;
  if (left->rank && left->size == a->dim && try_tangential(&s, left, right)) return true;

  const int before = parts->count;
  for (int i = 0; i < left->size; i++) {
    if (try_scalar(&s, (Value[]){value_scalar(a, left->items[i])}, (Value[]){value_scalar(a, right->items[i])}))
      continue;
    parts->count = before;
    return false;
  }
  return true;
}

/* Gram and Schmidt, on the rows of the new projector. */
void directions_join(Evaluator *ev, const PartialCondition *part, Value *projector, Value *value) {
  Algebra *a = &ev->algebra;
  const Value overlap = value_multiply(a, projector, &part->projector);
  if (values_equal(a, &overlap, (Value[]){value_scale(a, expr_constant(a, 0), &overlap)})) {
    *projector = value_sum(a, (Value[]){*projector, part->projector}, 2);
    *value = value_sum(a, (Value[]){*value, part->value}, 2);
    return;
  }

  for (int i = 0; i < a->dim; i++) {
    Value row = value_vector(a, a->dim);
    for (int j = 0; j < a->dim; j++) row.items[j] = part->projector.items[i * a->dim + j];
    const Value fresh = LIBRARY(ev, "_fresh_direction", row, *projector), dual = LIBRARY(ev, "_dual_if_any", fresh);
    Expr *lacking = expr_subtract(a, part->value.items[i], value_dot(a, &row, value));
    *projector = value_sum(a, (Value[]){*projector, LIBRARY(ev, "_outer", dual, fresh)}, 2);
    *value = value_sum(a, (Value[]){*value, value_scale(a, lacking, &dual)}, 2);
  }
}
