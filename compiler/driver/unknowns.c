/* `unknown`, `exact` and `set`, and the fields behind them. */
#include "base/diagnostic.h"
#include "driver/kernels.h"

#include <string.h>

enum { MAX_FIELDS = 4000 };

static void release_field(void *field) { rda_field_free(field); }

static int keep_field(Run *run, const char *name, int order, RdaField *field, RdaError *error) {
  Context *c = &run->context;
  if (field) context_own(c, field, release_field);
  if (run->fields.count == MAX_FIELDS)
    fail(c, c->here, "unknowns, modes and frozen fields are limited to %d in all", MAX_FIELDS);
  run_must(run, run->dry || field, error);
  PUSH(c, run->fields, field);
  PUSH(c, run->field_orders, order);
  PUSH(c, run->field_names, name);
  return run->fields.count - 1;
}

int add_field(Run *run, const char *name, int order, int components) {
  RdaError error = {0};
  return keep_field(run, name, order, run->dry ? NULL : rda_field_create(run->mesh, order, components, &error), &error);
}

int add_field_like(Run *run, const char *name, const Unknown *u) {
  RdaError error = {0};
  return u->space
             ? keep_field(run, name, u->options.order, rda_field_create_in(u->space, u->components, &error), &error)
             : add_field(run, name, u->options.order, u->components);
}

int add_array(Run *run, const double *values) {
  PUSH(&run->context, run->arrays, values);
  return run->arrays.count - 1;
}

Expr *array_leaf(Run *run, LeafKind kind, int array) {
  return expr_leaf(&run->ev.algebra, (Leaf){.kind = kind, .index = array});
}

Value unknown_value(Run *run, const Unknown *u, LeafKind kind) {
  return value_field(&run->ev.algebra, kind, u->field, u->rank);
}

static void read_space(Run *run, const Tree *call, Unknown *u) {
  enum { ORDER, PATCH, SELECT, WEIGHT, FULL, OPTIONS };
  Context *c = &run->context;
  if (call->kind != TREE_CALL || call->first->kind != TREE_NAME)
    fail(c, call->at, "a space is rda(order = m) or dg(order = m)");
  const bool fitted = choose(c, call->first->at, "space", call->first->text, (const char *const[]){"dg", "rda", NULL});
  const Tree *slots[OPTIONS] = {0};
  match_arguments(
      c,
      &(Signature){call->first->text,
                   (const char *const[]){"order", fitted ? "patch" : NULL, "select", "weight", "full", NULL}, 1, 1},
      call->first->next, call->at, slots);
  RdaSpaceOptions *o = &u->options;
  *o = (RdaSpaceOptions){.order = run_integer(run, slots[ORDER], "the order", 0,
                                              use_dim(&run->ev) == 2 ? RDA_MAX_ORDER_2D : RDA_MAX_ORDER_3D),
                         .select = fitted ? RDA_SELECT_NEAREST : RDA_SELECT_NONE,
                         .weight = -1};
  if (slots[PATCH]) o->patch = run_integer(run, slots[PATCH], "the patch", 1, RDA_MAX_PATCH);
  if (slots[SELECT])
    o->select = (RdaSelect)choose(c, slots[SELECT]->at, "selection",
                                  need_string(c, (Value[]){run_evaluate(run, slots[SELECT])}, "select"),
                                  (const char *const[]){"nearest", "rings", NULL});
  if (slots[WEIGHT]) o->weight = run_number(run, slots[WEIGHT], "the weight");
  if (slots[WEIGHT] && (o->weight < 0 || o->weight > 16))
    fail(c, slots[WEIGHT]->at, "the weight must be from 0 to 16, not %g", o->weight);
  if (!slots[FULL]) return;
  u->full = run_evaluate(run, slots[FULL]);
  c->here = u->full.at;
  need_values(run, integrand_on(&run->ev.algebra, RDA_CELLS, need_scalar(c, &u->full, "full")), NULL);
}

void run_unknown(Run *run, const Tree *statement) {
  Context *c = &run->context;
  need_domain(run);
  for (int i = 0; i < run->unknowns.count; i++)
    if (strcmp(run->unknowns.items[i]->name, statement->text) == 0)
      fail(c, statement->at, "'%s' is an unknown already", statement->text);
  Unknown *u = NEW(c, Unknown, 1);
  *u = (Unknown){.name = statement->text,
                 .at = statement->last->at,
                 .rank = choose(c, statement->first->at, "shape", statement->first->text,
                                (const char *const[]){"scalar", "vector", NULL})};
  u->components = u->rank ? use_dim(&run->ev) : 1;
  read_space(run, statement->last, u);
  u->field = add_field(run, u->name, u->options.order, u->components);
  u->whole_array = add_array(run, NULL);
  u->width_array = add_array(run, NULL);
  PUSH(c, run->unknowns, u);
  bind_name(&run->ev, u->name, unknown_value(run, u, LEAF_FIELD));
  run->declared.last_targets = NULL;
}

Unknown *find_unknown(Run *run, const char *name, Location at) {
  need_domain(run);
  const char **names = NEW(&run->context, const char *, run->unknowns.count + 1);
  for (int i = 0; i < run->unknowns.count; i++) names[i] = run->unknowns.items[i]->name;
  for (int i = 0; i < run->unknowns.count; i++)
    if (strcmp(names[i], name) == 0) return run->unknowns.items[i];
  Guess guess = {.word = name};
  for (int i = 0; names[i]; i++) guess_offer(&guess, names[i]);
  fail(&run->context, at, "'%s' is not declared with 'unknown'%s", name, guess_hint(&run->context, &guess));
}

bool expr_reads(Run *run, Expr *e, int field) {
  return expr_degree_in(&run->ev.algebra, e, &(Selection){USES(LEAF_FIELD) | USES(LEAF_RATE), 1, {field}}) > 0;
}

bool value_reads(Run *run, const Value *v, int field) {
  for (int i = 0; i < v->size && v->kind <= VALUE_OPERATOR; i++)
    if (expr_reads(run, v->kind == VALUE_OPERATOR ? v->terms[i].coefficient : v->items[i], field)) return true;
  return false;
}

void need_values(Run *run, Expr *e, const Selection *except) {
  for (int i = 0; i < run->unknowns.count; i++) {
    const Unknown *u = run->unknowns.items[i];
    if (u->has_value || (except && selection_has(except, unknown_value(run, u, LEAF_FIELD).items[0])) ||
        !expr_reads(run, e, u->field))
      continue;
    fail(&run->context, run->context.here, "'%s' has no value yet; solve for it or set it before this", u->name);
  }
}

void unknown_changed(Run *run, Unknown *u) {
  for (int i = 0; i < run->watched.count; i++)
    run->watched.items[i]->stale |= value_reads(run, &run->watched.items[i]->value, u->field);
  u->has_value = true;
  u->is_mode = false;
}

static Value data_for(Run *run, const Unknown *u, const Tree *setting, const char *what) {
  Algebra *a = &run->ev.algebra;
  const Value given = run_evaluate(run, setting->first),
              v = need_shape(a, &given, (Value[]){unknown_value(run, u, LEAF_FIELD)},
                             format(&run->context, "%s '%s'", what, u->name));
  run->context.here = given.at;
  for (int i = 0; i < v.size; i++) integrand_on(a, RDA_CELLS, v.items[i]);
  return resolve_value(run, &v);
}

void run_exact(Run *run, const Tree *statement) {
  EACH_CHILD (setting, statement) {
    Unknown *u = find_unknown(run, setting->text, setting->at);
    const Value v = data_for(run, u, setting, "the exact");
    if (value_reads(run, &v, u->field))
      fail(&run->context, v.at,
           "the exact solution cannot depend on '%s' itself; for its present value write frozen(%s)", u->name, u->name);
    u->exact = v;
  }
}

void set_unknown(Run *run, Unknown *u, const Value *value) {
  Demands demands = {0};
  for (int i = 0; i < value->size; i++) {
    need_values(run, value->items[i], NULL);
    collect_data(run, value->items[i], &demands.data);
  }
  Program program = program_compile(run, "set", value->items, value->size);
  unknown_changed(run, u);
  u->splitting = NULL;
  if (run->dry) return;
  if (!u->space) prepare_space(run, u, &demands);
  const Stage stage = run_stage(run, STAGE_SPACE);
  const size_t size = (size_t)rda_space_info(u->space).node_count * u->components;
  double *values = NEW(&run->context, double, size);
  RdaError error = {0};
  programs_must(run, rda_interpolate(u->space, program_bind(run, &program), values, &error), &error, &program, 1);
  rda_field_set(run->fields.items[u->field], u->space, values);
  if (!run->system) row_set(run, "unknowns", json_integer((json_int_t)size));
  run_stage(run, stage);
}

void run_set(Run *run, const Tree *statement) {
  EACH_CHILD (setting, statement) {
    Unknown *u = find_unknown(run, setting->text, setting->at);
    set_unknown(run, u, (Value[]){data_for(run, u, setting, "the value of")});
    u->solved = false;
  }
}
