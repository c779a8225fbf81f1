/* The functions of the language that need the domain or the unknowns. They only build expressions, and measure nothing.
 */
#include "algebra/inside.h"
#include "algebra/probe.h"
#include "algebra/sheets.h"
#include "base/diagnostic.h"
#include "check/equations/operator_terms.h"
#include "check/groups.h"
#include "check/inputs/inputs.h"
#include "check/outputs/outputs.h"
#include "check/statements.h"

typedef struct {
  Rewriter base;
  Checker *checker;
} SheetWalk;

/* The jumps of a solution are its error, so an integral takes its derivatives cell by cell. */
static Expr *drop_sheet_of_solution(Rewriter *self, Expr *e) {
  Algebra *a = self->algebra;
  Checker *k = ((SheetWalk *)self)->checker;
  if (!expr_is_sheet(e)) return NULL;
  Exprs fields = {0};
  expr_find(a, e, USES(LEAF_FIELD) | USES(LEAF_RATE), NULL, &fields);
  bool has_data = e->uses & USES(LEAF_CELL_VALUE) || expr_switches(a, e).count || expr_is_tabulated(a, e);
  for (int i = 0; i < fields.count; i++)
    has_data |= !find_unknown(k, k->symbols->slots.items[fields.items[i]->leaf.index].name, e->origin)->is_solved;
  return has_data ? e : expr_constant(a, 0);
}

/* The conditions in `materials` are about cells. */
static Expr *on_boundary_from_inside(const Checker *k, Algebra *a, Expr *e, Expr *materials) {
  static const double INWARDS = 1e-7; /* of the domain */
  if (!(e->uses & (USES_BRANCH | USES_ANGLE)) || !(e->uses & USES(LEAF_COORDINATE))) return e;
  const int count = k->knows_groups ? k->mesh.outer_face_count : 0;
  double *points = NEW(a->context, double, 3 * (size_t)count);
  for (int i = 0; i < 3 * count; i++) {
    const RdaFaceInfo *face = &k->mesh.outer_faces[i / 3];
    points[i] = face->centre[i % 3] - INWARDS * k->mesh.diameter * face->normal[i % 3];
  }
  return expr_from_inside(a, e, &(Insides){points, count, expr_switches(a, materials)});
}

/* For the library: its first argument on the boundary, beside the coefficients in the second. */
static Value from_inside(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const Value result = value_like(&ev->algebra, arguments.values);
  for (int i = 0; i < result.size; i++)
    result.items[i] =
        on_boundary_from_inside(checker_of(ev), &ev->algebra, arguments.values->items[i], arguments.values[1].items[0]);
  return result;
}

static Expr *declared_coefficients(Checker *k) {
  Algebra *a = &k->ev.algebra;
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; k->declared.operator.kind == VALUE_OPERATOR && i<k->declared.operator.size; i++) {
    const Term *term = &k->declared.operator.terms[i];
    sum = expr_add(a, sum, expr_power(a, term->coefficient, 2));
    for (int j = 0; term->arguments && j < term->definition->call->count - 1; j++)
      if (term->arguments[j].kind == VALUE_TENSOR) sum = expr_add(a, sum, value_square(a, &term->arguments[j]));
  }
  return sum;
}

static Expr *integral_over(Checker *k, RdaMeasure measure, Expr *e, Expr *where) {
  Algebra *a = &k->ev.algebra;
  if (where) e = expr_if(a, where, e, expr_constant(a, 0));
  Expr *integrand = integrand_on(a, measure, e);
  if (measure == RDA_OUTER_FACES && integrand->uses & (USES_BRANCH | USES_ANGLE))
    integrand = on_boundary_from_inside(k, a, integrand, declared_coefficients(k));
  if (measure != RDA_CELLS || !(e->uses & USES_SHEET)) return expr_integral(a, measure, integrand);

  if (!(e->uses & USES(LEAF_TEST)))
    e = rewrite(&(SheetWalk){{a, USES_SHEET, drop_sheet_of_solution, MEMO_MAP, 0}, k}.base, e);
  return expr_integral(a, measure, expr_view(a, e, VIEW_PLAIN));
}

static Value integral(Evaluator *ev, const Builtin *self, Arguments arguments) {
  static const RdaMeasure measures[] = {
      [GROUP_OF_CELLS] = RDA_CELLS, [GROUP_OF_OUTER_FACES] = RDA_OUTER_FACES, [GROUP_OF_INNER_FACES] = RDA_INNER_FACES};
  Algebra *a = &ev->algebra;
  need_domain(checker_of(ev));
  need_tensor(ev->context, arguments.values, self->name);
  const GroupKind kind = (GroupKind)self->code;
  Expr *where = arguments.count > 1 ? group_indicator(checker_of(ev), arguments.values + 1, kind) : NULL;

  const Value result = value_like(a, arguments.values);
  for (int i = 0; i < result.size; i++) {
    Expr *e = arguments.values->items[i];
    need_linear_deltas(checker_of(ev), e, kind == GROUP_OF_CELLS);
    result.items[i] = kind != GROUP_OF_FACES ? integral_over(checker_of(ev), measures[kind], e, where)
                                             : expr_add(a, integral_over(checker_of(ev), RDA_INNER_FACES, e, where),
                                                        integral_over(checker_of(ev), RDA_OUTER_FACES, e, where));
  }
  return result;
}

static Value norm(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  need_tensor(ev->context, arguments.values, self->name);
  const Value square[] = {value_scalar(a, value_square(a, (Value[]){value_without_sheets(a, arguments.values)})),
                          arguments.values[arguments.count - 1]};
  return value_scalar(a, expr_power(a, integral(ev, self, (Arguments){square, arguments.count}).items[0], 0.5));
}

static Value at_point(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Algebra *a = &ev->algebra;
  need_domain(checker_of(ev));
  const Value *place = arguments.values + 1, result = value_like(a, arguments.values);
  if (place->rank != 1 || place->size != use_dim(ev) || value_uses(place) & USES_POSITION)
    fail(ev->context, place->at, "at needs a fixed point of %d coordinates, but %s%s", a->dim,
         value_text(ev->context, place), decimal_comma_hint(place->at));

  need_real(ev->context, place, "a point");
  Expr *const point[3] = {place->items[0], place->items[1], a->dim == 3 ? place->items[2] : expr_constant(a, 0)};
  for (int i = 0; i < result.size; i++)
    result.items[i] = expr_at(a, integrand_on(a, RDA_CELLS, arguments.values->items[i]), point);
  need_no_delta(ev->context, value_uses(arguments.values));
  for (int i = 0; i < result.size; i++) result.items[i] = tested_points_as_integrals(checker_of(ev), result.items[i]);
  return result;
}

enum { OF_THE_LOWEST = 1, GIVES_THE_PLACE = 2 };

/* Each cell has its own side of data that jump on its faces. */
static Value extreme(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  Checker *k = checker_of(ev);
  need_domain(k);
  const Value *v = arguments.values, *group = arguments.count > 1 ? v + 1 : NULL;
  if (v->kind == VALUE_TENSOR && v->rank)
    fail(ev->context, v->at, "%s needs a scalar, but %s; its length is sqrt(dot(w, w))", self->name,
         value_text(ev->context, v));
  const double sign = self->code & OF_THE_LOWEST ? -1 : 1;
  Expr *e = expr_scale(a, sign, need_scalar(ev->context, v, self->name));
  need_no_delta(ev->context, e->uses);
  if (e->uses & USES(LEAF_TEST)) fail(ev->context, v->at, "a test function cannot stand in %s", self->name);

  const bool on_faces = e->uses & USES_FACE || (group && !group_is_region(k, group));
  Expr *where = group ? group_indicator(k, group, on_faces ? GROUP_OF_FACES : GROUP_OF_CELLS) : expr_constant(a, 1);
  if (on_faces && !group) fail(ev->context, v->at, "this has a value only on faces, so name a group of them");
  where = expr_view(a, where, VIEW_HERE);
  e = expr_if(a, where, integrand_on(a, on_faces ? RDA_OUTER_FACES : RDA_CELLS, expr_view(a, e, VIEW_HERE)),
              expr_constant(a, 0));

  const int place = on_faces ? PEAK_ON_FACES : 0;
  if (!(self->code & GIVES_THE_PLACE))
    return value_scalar(a, expr_scale(a, sign, expr_peak(a, place | PEAK_VALUE, e, where)));
  const Value point = value_vector(a, use_dim(ev));
  for (int axis = 0; axis < point.size; axis++) point.items[axis] = expr_peak(a, place | axis, e, where);
  return point;
}

static Value region(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  return value_scalar(&ev->algebra, group_indicator(checker_of(ev), arguments.values, GROUP_OF_CELLS));
}

/* The one unknown that the value, or its test function, is made from. */
static const Unknown *unknown_in(Evaluator *ev, const Value *v, const char *what) {
  Exprs leaves = {0};
  for (int i = 0; i < v->size; i++)
    expr_find(&ev->algebra, v->items[i], USES(LEAF_FIELD) | USES(LEAF_TEST), NULL, &leaves);
  bool single = leaves.count > 0;
  for (int i = 1; i < leaves.count; i++) single &= leaves.items[i]->leaf.index == leaves.items[0]->leaf.index;

  const Unknown *u = single ? unknown_in_slot(checker_of(ev)->symbols, leaves.items[0]->leaf.index) : NULL;
  if (!u) fail(ev->context, v->at, "%s needs one unknown, which '%s' is not", what, source_text(ev->context, v->at));
  return u;
}

static Value order(Evaluator *ev, const Builtin *self, Arguments arguments) {
  return value_number(&ev->algebra, unknown_in(ev, arguments.values, self->name)->options.order);
}

static Value stability(Evaluator *ev, const Builtin *self, Arguments arguments) {
  const Unknown *u = unknown_in(ev, arguments.values, self->name);
  if (!is_fitted(u))
    fail(ev->context, ev->context->here, "stability is a property of rda spaces; no other has patches");
  return value_scalar(&ev->algebra, expr_leaf(&ev->algebra, (Leaf){.kind = LEAF_STABILITY, .index = u->slot}));
}

static Value indicator(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Checker *k = checker_of(ev);
  const Unknown *u = unknown_in(ev, arguments.values, self->name);
  k->plan->shows_indicator = true;
  if (!find_unknown(k, u->name, u->at)->has_indicator)
    fail(ev->context, ev->context->here, "'%s' has an indicator only once 'solve' or 'eigen' has given it its values",
         u->name);
  return value_scalar(&ev->algebra, indicator_values(&ev->algebra, u->slot));
}

/* Only where the time stands alone: scripts may rely on it to go on in frozen(u*sin(t)). */
static Value at_present_time(Checker *k, const Value *v) {
  Algebra *a = &k->ev.algebra;
  if (value_uses(v) & USES(LEAF_FIELD)) {
    warn(a->context, WARN_FROZEN_TIME, v->at,
         "this keeps the unknowns, but t goes on in it; write frozen(t) to keep the time too, or put t outside");
    return *v;
  }

  Expr *now = k->solved.time_is_pending ? expr_pending(a) : expr_constant(a, k->solved.time);
  const Value result = value_like(a, v);
  for (int i = 0; i < v->size; i++)
    result.items[i] = expr_replace(a, v->items[i], expr_variable(a, VARIABLE_TIME), now);
  return result;
}

static Value frozen(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Checker *k = checker_of(ev);
  Value v = *arguments.values;
  for (int i = 0; i < v.size; i++) need_values(k, v.items[i], NULL);
  if (value_uses(&v) & USES(LEAF_RATE) && rates_are_stored(k, &v))
    fail(ev->context, v.at, "frozen cannot keep dt(u); give it to another unknown, with 'set'");
  if (value_uses(&v) & USES_TIME && !k->is_following) v = at_present_time(k, &v);

  for (int i = 0; i < k->unknowns.count; i++) {
    const Unknown *u = &k->unknowns.items[i]->unknown;
    if (!value_reads(&ev->algebra, &v, u->slot)) continue;
    const Snapshot snapshot = {u->slot, slot_add_like(k->symbols, u->slot, SLOT_COPY, "frozen")};
    PUSH(lasting(k), k->symbols->snapshots, snapshot);
    v = value_with_slot(k, &v, u, snapshot.to);
  }
  return v;
}

static Value mode(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Checker *k = checker_of(ev);
  const int count = k->solved.mode_count;
  if (!count && k->has_gaps) fail_quietly(ev->context);
  if (!count) fail(ev->context, ev->context->here, "there are no modes yet; 'eigen' makes them");
  return value_in_mode(
      k, arguments.values,
      need_integer(ev->context, arguments.values + 1, "the number of a mode, counted from 0,", 0, count - 1));
}

/* The lowest or the highest corner of the box around the domain. It is pending until the mesh is known. */
static Value extent(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)arguments;
  const Checker *k = checker_of(ev);
  const Value corner = value_vector(&ev->algebra, use_dim(ev));
  for (int axis = 0; axis < corner.size; axis++)
    corner.items[axis] = k->knows_groups ? expr_constant(&ev->algebra, (self->code ? k->mesh.high : k->mesh.low)[axis])
                                         : expr_pending(&ev->algebra);
  return corner;
}

/* For the library: whether a condition in the coordinates and the normal is known to hold at the centre of some outer
 * face. */
static Value holds_on_some_face(Evaluator *ev, const Builtin *self, Arguments arguments) {
  static const unsigned KNOWN = USES(LEAF_COORDINATE) | USES(LEAF_NUDGED) | USES(LEAF_NORMAL) | USES_POSITION |
                                USES_FACE | USES_UNSIDED | USES_BRANCH | USES_ANGLE;
  const Checker *k = checker_of(ev);
  Expr *condition = need_scalar(ev->context, arguments.values, self->name);
  const int count = k->knows_groups && !(condition->uses & ~KNOWN) ? k->mesh.outer_face_count : 0;
  bool holds = false;
  for (int f = 0; !holds && f < count; f++) {
    const RdaFaceInfo *face = &k->mesh.outer_faces[f];
    Probe probe = {&ev->algebra, {face->centre[0], face->centre[1], face->centre[2]}, .normal = face->normal};
    holds = probe_value(&probe, condition) != 0;
  }
  return value_number(&ev->algebra, holds);
}

/* For the library. Frozen fields do not count. */
static Value reads_an_unknown(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  const Checker *k = checker_of(ev);
  bool reads = false;
  for (int i = 0; i < k->unknowns.count; i++)
    reads |= value_reads(&ev->algebra, arguments.values, k->unknowns.items[i]->unknown.slot);
  return value_number(&ev->algebra, reads);
}

/* For the library: gives its last argument, and says the text where the condition is known to hold. */
static Value object(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Context *c = ev->context;
  if (!expr_is(need_scalar(c, arguments.values, self->name), 1)) return arguments.values[2];
  const char *text = need_string(c, arguments.values + 1, self->name);
  if (self->code) fail(c, c->here, "%s", text);
  warn(c, WARN_LIBRARY_FUNCTION, c->here, "%s", text);
  return arguments.values[2];
}

const Builtin query_builtins[] = {
    {"cells", 1, 2, integral, GROUP_OF_CELLS, TAKES_ANYTHING},
    {"faces", 1, 2, integral, GROUP_OF_FACES, TAKES_ANYTHING},
    {"inner_faces", 1, 2, integral, GROUP_OF_INNER_FACES, TAKES_ANYTHING},
    {"outer_faces", 1, 2, integral, GROUP_OF_OUTER_FACES, TAKES_ANYTHING},
    {"norm", 1, 2, norm, GROUP_OF_CELLS, TAKES_ANYTHING},
    {"at", 2, 2, at_point, 0, TAKES_TENSORS},
    {"region", 1, 1, region, 0, TAKES_ANYTHING},
    {"order", 1, 1, order, 0, TAKES_TENSORS},
    {"stability", 1, 1, stability, 0, TAKES_TENSORS},
    {"frozen", 1, 1, frozen, 0, TAKES_TENSORS},
    {"mode", 2, 2, mode, 0, TAKES_TENSORS},
    {"_domain_low", 0, 0, extent, false, TAKES_TENSORS},
    {"_domain_high", 0, 0, extent, true, TAKES_TENSORS},
    {"_on_some_face", 1, 1, holds_on_some_face, 0, TAKES_TENSORS},
    {"_from_inside", 2, 2, from_inside, 0, TAKES_TENSORS},
    {"_reads_unknown", 1, 1, reads_an_unknown, 0, TAKES_TENSORS},
    {"_maximum", 1, 1, extreme, 0, TAKES_ANYTHING},
    {"_refuse_if", 3, 3, object, true, TAKES_ANYTHING},
    {"_warn_if", 3, 3, object, false, TAKES_ANYTHING},
    {"delta", 1, 1, delta_at, 0, TAKES_TENSORS},
    {"indicator", 1, 1, indicator, 0, TAKES_TENSORS},
    {"maximum", 1, 2, extreme, 0, TAKES_ANYTHING},
    {"minimum", 1, 2, extreme, OF_THE_LOWEST, TAKES_ANYTHING},
    {"argmax", 1, 2, extreme, GIVES_THE_PLACE, TAKES_ANYTHING},
    {"argmin", 1, 2, extreme, GIVES_THE_PLACE | OF_THE_LOWEST, TAKES_ANYTHING},
    {"table", 2, 6, table_of_file, 0, TAKES_NAMED},
    {"read", 1, 3, field_of_file, 0, TAKES_NAMED},
    {"form", 3, 1 + 2 * RDA_MAX_UNKNOWNS, form_of_operator, 0, TAKES_ANYTHING},
    {0},
};
