/* Files and pictures hold only real numbers. */
#include "check/outputs/outputs.h"

#include "base/diagnostic.h"

#include <string.h>

static void add_quantity(Context *c, Fields *fields, RdaQuantity quantity) {
  for (int i = 0; i < fields->quantities.count; i++)
    if (strcmp(fields->quantities.items[i].name, quantity.name) == 0)
      fail(c, c->here, "there are two fields named '%s'", quantity.name);
  quantity.first = fields->components.count;
  PUSH(c, fields->quantities, quantity);
}

Value add_field(Checker *k, Fields *fields, const char *name, Value value) {
  Context *c = k->ev.context;
  need_tensor(c, &value, "a field");
  if (value.at.source) c->here = value.at;
  const int rows = value.rank ? value.shape[0] : 1;
  add_quantity(c, fields, (RdaQuantity){name, 0, rows, value.size / rows});
  for (int i = 0; i < value.size; i++) {
    need_computable(k, value.items[i]);
    PUSH(c, fields->components, value.items[i]);
  }
  return value;
}

static Value value_of_quantity(const Fields *fields, int index) {
  const RdaQuantity *q = &fields->quantities.items[index];
  return (Value){.kind = VALUE_TENSOR,
                 .rank = 1,
                 .shape = {q->rows * q->columns},
                 .size = q->rows * q->columns,
                 .items = fields->components.items + q->first};
}

/* What is complex in any of the frames becomes two fields in all. */
void take_real_parts(Checker *k, Fields *frames, int count) {
  Context *c = k->ev.context;
  Fields *parted = NEW(c, Fields, count);
  for (int q = 0; q < frames->quantities.count; q++) {
    bool is_complex = false;
    for (int i = 0; i < count; i++) is_complex |= value_is_complex((Value[]){value_of_quantity(&frames[i], q)});
    for (Aspect aspect = ASPECT_RE; aspect <= (is_complex ? ASPECT_IM : ASPECT_RE); aspect++)
      for (int i = 0; i < count; i++) {
        RdaQuantity quantity = frames->quantities.items[q];
        if (is_complex) quantity.name = format(c, aspect == ASPECT_RE ? "%s_re" : "%s_im", quantity.name);
        add_quantity(c, &parted[i], quantity);
        const Value part = value_aspect(&k->ev.algebra, (Value[]){value_of_quantity(&frames[i], q)}, aspect);
        for (int item = 0; item < part.size; item++) PUSH(c, parted[i].components, part.items[item]);
      }
  }
  memcpy(frames, parted, (size_t)count * sizeof *frames);
}

void take_moduli(Checker *k, Fields *fields, bool of_each_item) {
  Algebra *a = &k->ev.algebra;
  const Fields old = *fields;
  *fields = (Fields){0};
  for (int q = 0; q < old.quantities.count; q++) {
    RdaQuantity quantity = old.quantities.items[q];
    const Value v = value_of_quantity(&old, q);
    const bool is_complex = value_is_complex(&v), is_whole = is_complex && !of_each_item;
    if (is_complex) quantity.name = format(a->context, "|%s|", quantity.name);
    if (is_whole) quantity.rows = quantity.columns = 1;
    add_quantity(a->context, fields, quantity);
    for (int i = 0; i < quantity.rows * quantity.columns; i++) {
      Expr *shown = is_whole     ? expr_power(a, value_square(a, &v), 0.5)
                    : is_complex ? expr_call(a, FN_ABS, v.items[i], NULL)
                                 : v.items[i];
      PUSH(a->context, fields->components, shown);
    }
  }
}

Value add_argument(Checker *k, Fields *fields, const Tree *argument) {
  const bool named = argument->kind == TREE_NAMED;
  return add_field(k, fields, named ? argument->text : source_text(k->ev.context, argument->at),
                   value_of(k, named ? argument->first : argument));
}

void add_unknowns_with_values(Checker *k, Fields *fields, int most) {
  for (int i = 0; i < k->unknowns.count && fields->quantities.count < most; i++) {
    const Unknown *u = &k->unknowns.items[i]->unknown;
    if (k->unknowns.items[i]->has_value) add_field(k, fields, u->name, unknown_value(&k->ev.algebra, u, LEAF_FIELD));
  }
}

void need_some_field(Checker *k, const Fields *fields, Location at) {
  if (!fields->quantities.count && k->unknowns.count)
    fail(k->ev.context, at, "'%s' has no value yet; solve for it or set it before this",
         k->unknowns.items[0]->unknown.name);
}
