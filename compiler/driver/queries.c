/* The functions of the language that need the mesh or the unknowns. */
#include "base/diagnostic.h"
#include "driver/splitting.h"

static Expr *integral_over(Run *run, RdaMeasure measure, Expr *e, Expr *where) {
  Algebra *a = &run->ev.algebra;
  return expr_integral(a, measure, integrand_on(a, measure, where ? expr_if(a, where, e, expr_constant(a, 0)) : e));
}

static Value integral(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Run *run = run_of(ev);
  Algebra *a = &ev->algebra;
  need_domain(run);
  need_tensor(ev->context, arguments.values, self->name);
  const GroupKind kind = (GroupKind)self->code;
  Expr *where = arguments.count > 1 ? group_indicator(run, arguments.values + 1, kind) : NULL;
  const Value result = value_like(a, arguments.values);
  for (int i = 0; i < result.size; i++) {
    Expr *e = arguments.values->items[i];
    if (kind == GROUP_OF_FACES)
      result.items[i] =
          expr_add(a, integral_over(run, RDA_INNER_FACES, e, where), integral_over(run, RDA_OUTER_FACES, e, where));
    else
      result.items[i] = integral_over(run,
                                      kind == GROUP_OF_CELLS         ? RDA_CELLS
                                      : kind == GROUP_OF_OUTER_FACES ? RDA_OUTER_FACES
                                                                     : RDA_INNER_FACES,
                                      e, where);
  }
  return result;
}

static Value norm(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Algebra *a = &ev->algebra;
  need_tensor(ev->context, arguments.values, self->name);
  const Value square[] = {value_scalar(a, value_dot(a, arguments.values, arguments.values)),
                          arguments.values[arguments.count - 1]};
  return value_scalar(a, expr_power(a, integral(ev, self, (Arguments){square, arguments.count}).items[0], 0.5));
}

static Value at_point(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Algebra *a = &ev->algebra;
  need_domain(run_of(ev));
  const Value *place = arguments.values + 1, result = value_like(a, arguments.values);
  if (place->rank != 1 || place->size != use_dim(ev) || value_uses(place) & USES_POSITION)
    fail(ev->context, place->at, "at needs a fixed point of %d coordinates, but %s%s", a->dim,
         value_text(ev->context, place), decimal_comma_hint(place->at));
  if (value_uses(arguments.values) & USES(LEAF_TEST))
    fail(ev->context, ev->context->here,
         "a test function cannot be taken at a point; spread a point load over a small region");
  Expr *const point[3] = {place->items[0], place->items[1], a->dim == 3 ? place->items[2] : expr_constant(a, 0)};
  for (int i = 0; i < result.size; i++)
    result.items[i] = expr_at(a, integrand_on(a, RDA_CELLS, arguments.values->items[i]), point);
  return result;
}

static Value region(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  return value_scalar(&ev->algebra, group_indicator(run_of(ev), arguments.values, GROUP_OF_CELLS));
}

/* The index of the one unknown, or test function, that the value is made from. */
static int unknown_in(Run *run, const Value *v, const char *what) {
  Exprs leaves = {0};
  for (int i = 0; i < v->size; i++)
    expr_find(&run->ev.algebra, v->items[i], USES(LEAF_FIELD) | USES(LEAF_TEST), NULL, &leaves);
  bool single = leaves.count > 0;
  for (int i = 1; i < leaves.count; i++) single &= leaves.items[i]->leaf.index == leaves.items[0]->leaf.index;
  for (int i = 0; single && i < run->unknowns.count; i++)
    if (run->unknowns.items[i]->field == leaves.items[0]->leaf.index) return i;
  fail(&run->context, v->at, "%s needs one unknown, which '%s' is not", what, source_text(&run->context, v->at));
}

static Value of_space(Evaluator *ev, const Builtin *self, Arguments arguments) {
  Run *run = run_of(ev);
  const int index = unknown_in(run, arguments.values, self->name);
  const RdaSpaceOptions *options = &run->unknowns.items[index]->options;
  if (!self->code) return value_number(&ev->algebra, options->order);
  if (options->select == RDA_SELECT_NONE)
    fail(ev->context, ev->context->here, "stability is a property of rda spaces; dg has no patches");
  return value_scalar(&ev->algebra, expr_leaf(&ev->algebra, (Leaf){.kind = LEAF_MEASURED, .index = index}));
}

static Value with_field(Run *run, const Value *v, const Unknown *u, int field) {
  Algebra *a = &run->ev.algebra;
  const Value result = value_like(a, v), other = value_field(a, LEAF_FIELD, field, u->rank);
  for (int i = 0; i < v->size; i++)
    result.items[i] = expr_substitute(a, v->items[i], LEAF_FIELD, u->field, other.items);
  return result;
}

static Value with_copy(Run *run, const Value *v, const Unknown *u) {
  if (!value_reads(run, v, u->field)) return *v;
  const int copy = add_field(run, format(&run->context, "frozen_%s", u->name), u->options.order, u->components);
  if (!run->dry)
    rda_field_combine(run->fields.items[copy], 1, run->fields.items[u->field], 0, run->fields.items[u->field]);
  return with_field(run, v, u, copy);
}

static Value frozen(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Run *run = run_of(ev);
  Value v = value_like(&ev->algebra, arguments.values);
  for (int i = 0; i < v.size; i++) {
    need_values(run, arguments.values->items[i], NULL);
    v.items[i] = with_parts(run, arguments.values->items[i]);
  }
  for (int i = 0; i < run->unknowns.count; i++) {
    const Unknown *u = run->unknowns.items[i];
    v = with_copy(run, &v, u);
    for (Part part = PART_VECTOR; u->splitting && part <= PART_POTENTIAL; part++)
      v = with_copy(run, &v, u->splitting->parts[part]);
  }
  return v;
}

Value value_in_mode(Run *run, const Value *v, int mode) {
  Value result = *v;
  for (int i = 0; i < run->unknowns.count; i++)
    if (run->unknowns.items[i]->first_mode)
      result = with_field(run, &result, run->unknowns.items[i], run->unknowns.items[i]->first_mode + mode);
  return result;
}

static Value mode(Evaluator *ev, const Builtin *self, Arguments arguments) {
  (void)self;
  Run *run = run_of(ev);
  if (!run->mode_count && ev->context->error_count) fail_quietly(ev->context);
  if (!run->mode_count) fail(ev->context, ev->context->here, "there are no modes yet; 'eigen' makes them");
  return value_in_mode(
      run, arguments.values,
      need_integer(ev->context, arguments.values + 1, "the number of a mode, counted from 0,", 0, run->mode_count - 1));
}

const Builtin run_builtins[] = {
    {"cells", 1, 2, integral, GROUP_OF_CELLS, TAKES_ANYTHING},
    {"faces", 1, 2, integral, GROUP_OF_FACES, TAKES_ANYTHING},
    {"inner_faces", 1, 2, integral, GROUP_OF_INNER_FACES, TAKES_ANYTHING},
    {"outer_faces", 1, 2, integral, GROUP_OF_OUTER_FACES, TAKES_ANYTHING},
    {"norm", 1, 2, norm, GROUP_OF_CELLS, TAKES_ANYTHING},
    {"at", 2, 2, at_point, 0, TAKES_TENSORS},
    {"region", 1, 1, region, 0, TAKES_ANYTHING},
    {"order", 1, 1, of_space, false, TAKES_TENSORS},
    {"stability", 1, 1, of_space, true, TAKES_TENSORS},
    {"frozen", 1, 1, frozen, 0, TAKES_TENSORS},
    {"mode", 2, 2, mode, 0, TAKES_TENSORS},
    {0},
};
