/* A file is read once for all the runs of a sweep, and again only if it has changed. */
#include "check/inputs/inputs.h"

#include "base/diagnostic.h"

#include <string.h>

/* Puts each argument in the slot of its name, or else in the next. */
static void sort_arguments(Context *c, const char *what, const char *const *names, Arguments arguments,
                           const Value **slots) {
  for (int i = 0, position = 0; i < arguments.count; i++) {
    const Value *v = &arguments.values[i];
    const int slot = v->label ? choose(c, v->at, format(c, "argument of %s", what), v->label, names) : position++;
    if (slots[slot]) fail(c, v->at, "'%s' is given twice", names[slot]);
    slots[slot] = v;
  }
  if (!slots[0]) fail(c, c->here, "%s needs '%s'", what, names[0]);
}

static void release_data(void *data) {
  rda_table_free(((DataFile *)data)->table);
  rda_stored_free(((DataFile *)data)->stored);
}

static bool is_in_use(const Symbols *symbols, const DataFile *data) {
  bool found = false;
  for (int i = 0; i < symbols->tables.count; i++) found |= symbols->tables.items[i] == data->table;
  for (int i = 0; i < symbols->stored.count; i++) found |= symbols->stored.items[i] == data->stored;
  return found;
}

static bool is_input(const Checker *k, const Value *name) {
  return ledger_writing(&k->symbols->ledger, name->text) == NOT_WRITTEN;
}

/* It has neither a table nor a field if it is yet to be read. A run keeps to one version of an input. */
static DataFile *data_file(Checker *k, const Value *name, const char *path, const char *reading) {
  const char *choice = format(k->ev.context, "%s\n%s", reading, path);
  const bool keeps_version = is_input(k, name);
  Scripts *scripts = k->files.scripts;
  struct stat file;
  if (stat(path, &file) != 0) fail(k->ev.context, k->ev.context->here, "cannot read '%s': %m", path);
  for (int i = 0; i < scripts->data.count; i++) {
    DataFile *known = scripts->data.items[i];
    if (strcmp(known->choice, choice) == 0 &&
        (same_version(&known->file, &file) || (keeps_version && is_in_use(k->symbols, known))))
      return known;
  }

  Arena *memory = scripts->context->memory;
  DataFile *fresh = NEW(memory, DataFile, 1);
  *fresh = (DataFile){.file = file, .choice = copy_text(memory, choice)};
  arena_own(memory, fresh, release_data);
  PUSH(memory, scripts->data, fresh);
  return fresh;
}

static RdaTableChoice choice_of(Context *c, const Value *column, const Value *decimal, const Value *by) {
  enum { MOST_COLUMNS = 100000 };
  RdaTableChoice choice = {.column = -1, .by = by ? need_string(c, by, "the heading of a column") : NULL};
  if (column && column->kind == VALUE_STRING) choice.name = column->text;
  else if (column) choice.column = need_integer(c, column, "the number of a column, counted from 0,", 0, MOST_COLUMNS);
  if (decimal)
    choice.decimal = ".,"[choose(c, decimal->at, "decimal mark", need_string(c, decimal, "a decimal mark"),
                                 (const char *const[]){".", ",", NULL})];
  return choice;
}

static RdaBeyond beyond_of(Context *c, const Value *beyond) {
  if (!beyond) return RDA_BEYOND_UNSAID;
  return choose(c, beyond->at, "way beyond a table", need_string(c, beyond, "'beyond'"),
                (const char *const[]){"constant", "linear", NULL})
             ? RDA_BEYOND_LINEAR
             : RDA_BEYOND_CONSTANT;
}

/* A step that may lie in space must be a condition, as only those are known to lie on faces, to part patches and to
 * have sheets. */
static Expr *kept_off_steps(Algebra *a, const RdaTable *table, Expr *x) {
  enum { MOST_CONDITIONS = 32 };
  const double *arguments, *values;
  const int *steps, count = rda_table_steps(table, &steps);
  rda_table_rows(table, &arguments, &values);
  if (count > MOST_CONDITIONS || !(x->uses & USES_POSITION)) return x;

  Expr *argument = x;
  for (int i = count - 1; i >= 0; i--) {
    const int row = steps[i];
    Expr *below = expr_constant(a, arguments[row]), *at = expr_constant(a, arguments[row + 1]);
    argument =
        expr_if(a, expr_call(a, FN_LESS, x, at), expr_call(a, FN_MIN, x, below), expr_call(a, FN_MAX, argument, at));
  }
  return argument;
}

Value table_of_file(Evaluator *ev, const Builtin *self, Arguments arguments) {
  enum { FILE_NAME, ARGUMENT, COLUMN, DECIMAL, BY, BEYOND, SLOTS };
  Context *c = ev->context;
  Checker *k = checker_of(ev);
  const Value *slots[SLOTS] = {0};
  sort_arguments(c, self->name, (const char *const[]){"file", "x", "column", "decimal", "by", "beyond", NULL},
                 arguments, slots);
  if (!slots[ARGUMENT]) fail(c, c->here, "table needs what to look up, as in table(\"k.csv\", x)");
  Expr *x = need_scalar(c, slots[ARGUMENT], self->name);
  RdaTableChoice choice = choice_of(c, slots[COLUMN], slots[DECIMAL], slots[BY]);
  choice.beyond = beyond_of(c, slots[BEYOND]);

  const char *path = data_path(k, slots[FILE_NAME]);
  DataFile *data = data_file(k, slots[FILE_NAME], path,
                             format(c, "table %d %d %d %s\n%s", (int)choice.beyond, choice.decimal, choice.column,
                                    choice.name ? choice.name : "", choice.by ? choice.by : ""));
  RdaError error = {0};
  if (!data->table) data->table = rda_table_load(path, &choice, &error);
  if (!data->table) fail(c, slots[FILE_NAME]->at, "%s", error.message);

  Tables *tables = &k->symbols->tables;
  int number = 0;
  while (number < tables->count && tables->items[number] != data->table) number++;
  if (number == tables->count) PUSH(lasting(k), *tables, data->table);
  x = kept_off_steps(&ev->algebra, data->table, x);
  return value_scalar(&ev->algebra, expr_call(&ev->algebra, FN_TABLE, expr_constant(&ev->algebra, number), x));
}

static Value value_of_stored(Checker *k, const RdaStored *stored) {
  Algebra *a = &k->ev.algebra;
  int number = 0;
  while (number < k->symbols->stored.count && k->symbols->stored.items[number] != stored) number++;
  if (number == k->symbols->stored.count) PUSH(lasting(k), k->symbols->stored, stored);

  const RdaStoredInfo info = rda_stored_info(stored);
  const Value v = value_tensor(a, info.rank, (const int[]){info.length, info.length});
  for (int i = 0; i < v.size; i++) {
    const Leaf re = {.kind = LEAF_STORED, .index = number, .component = i},
               im = {.kind = LEAF_STORED, .index = number, .component = v.size + i};
    v.items[i] = expr_of_parts(a, expr_leaf(a, re), info.is_complex ? expr_leaf(a, im) : expr_constant(a, 0));
  }
  return v;
}

Value field_of_file(Evaluator *ev, const Builtin *self, Arguments arguments) {
  enum { FILE_NAME, FIELD, SCALE, SLOTS };
  Context *c = ev->context;
  Checker *k = checker_of(ev);
  const Value *slots[SLOTS] = {0};
  sort_arguments(c, self->name, (const char *const[]){"file", "name", "scale", NULL}, arguments, slots);
  const char *name = slots[FIELD] ? need_string(c, slots[FIELD], "a field's name") : NULL;
  const double scale = slots[SCALE] ? need_number(c, slots[SCALE], "a scale") : 1;
  if (slots[SCALE] && scale <= 0) fail(c, slots[SCALE]->at, "the scale must be positive, not %g", scale);

  const char *path = data_path(k, slots[FILE_NAME]);
  DataFile *data =
      data_file(k, slots[FILE_NAME], path, format(c, "read %a %d%s", scale, name != NULL, name ? name : ""));
  RdaError error = {0};
  if (!data->stored) data->stored = rda_stored_load(path, name, scale, &error);
  if (!data->stored) fail(c, slots[FILE_NAME]->at, "%s", error.message);

  if (is_input(k, slots[FILE_NAME]))
    for (int i = 0; rda_stored_piece(data->stored, i); i++) note_input(k, rda_stored_piece(data->stored, i));

  const int dim = rda_stored_info(data->stored).dim;
  if (dim != use_dim(ev))
    fail(c, slots[FILE_NAME]->at, "'%s' holds a field in %dD, but the domain is %dD", path, dim, ev->algebra.dim);
  const char *warning = rda_stored_warning(data->stored);
  if (warning) warn(c, WARN_STORED_FIELD, slots[FILE_NAME]->at, "in '%s', %s", path, warning);
  return value_of_stored(k, data->stored);
}
