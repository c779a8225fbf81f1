/* The names and types of these fields are a promise to users' programs: add to them, and change none. */
#include "results/views.h"

#include <jansson.h>
#include <math.h>

static const double LARGEST_WHOLE = 1e15; /* up to here a double tells whole numbers from others */

static json_t *whole_if_it_is(double value) {
  return value == floor(value) && fabs(value) < LARGEST_WHOLE ? json_integer((json_int_t)value) : json_real(value);
}

static json_t *tensor(const Shape *shape, const double *items, int axis, int size) {
  if (axis == shape->rank) return isnan(*items) ? json_null() : json_real(*items);

  json_t *array = json_array();
  size /= shape->lengths[axis] ? shape->lengths[axis] : 1;
  for (int i = 0; i < shape->lengths[axis]; i++)
    json_array_append_new(array, tensor(shape, items + (size_t)i * size, axis + 1, size));
  return array;
}

static json_t *list_of(const double *items, int count) { return tensor(&(Shape){1, {count}, count}, items, 0, count); }

static json_t *whole_tensor(const Shape *shape, const double *items) { return tensor(shape, items, 0, shape->size); }

static json_t *value_of(const Numbers *n) {
  json_t *re = whole_tensor(&n->shape, n->items);
  return n->imaginary ? json_pack("{s:o, s:o}", "re", re, "im", whole_tensor(&n->shape, n->imaginary)) : re;
}

static json_t *numbers_of(const NumberSet *set, bool rates) {
  json_t *object = json_object();
  for (int i = 0; i < set->entries.count; i++) {
    const Numbers *n = &set->entries.items[i];
    const double *items = rates ? n->rates : n->items;
    if (items && (n->shape.rank || !isnan(*items)))
      json_object_set_new(object, n->name, rates ? whole_tensor(&n->shape, items) : value_of(n));
  }
  return object;
}

static json_t *uncertainty_of(const Row *row) {
  json_t *object = numbers_of(&row->field_bars, false);
  for (int i = 0; i < row->values.entries.count; i++) {
    const Numbers *n = &row->values.entries.items[i];
    if (n->bars) json_object_set_new(object, n->name, whole_tensor(&n->shape, n->bars));
  }
  if (row->eigenvalue_bars)
    json_object_set_new(object, "eigenvalues", list_of(row->eigenvalue_bars, row->eigenvalues.count));
  return object;
}

static json_t *passes_of(const Row *row) {
  json_t *array = json_array();
  for (int i = 0; i < row->passes.count; i++) {
    const AdaptedPass *pass = &row->passes.items[i];
    json_array_append_new(array, json_pack("{s:i, s:I, s:o?}", "cells", pass->cells, "unknowns",
                                           (json_int_t)pass->unknowns, "error", json_real(pass->error)));
  }
  return array;
}

static json_t *history_of(const History *history) {
  json_t *object = json_object();
  for (int i = 0; i < history->columns.count; i++) {
    const Column *column = &history->columns.items[i];
    json_t *entries = json_array();
    for (int row = 0; row < history->row_count; row++) {
      const Numbers numbers = history_numbers(column, row);
      json_array_append_new(entries, numbers.items ? value_of(&numbers) : json_null());
    }
    json_object_set_new(object, column->name, entries);
  }
  return object;
}

static json_t *parameters_of(const Row *row) {
  json_t *object = json_object();
  for (int i = 0; i < row->parameters.count; i++) {
    const Parameter *p = &row->parameters.items[i];
    json_object_set_new(object, p->name, p->text ? json_string(p->text) : whole_if_it_is(p->number));
  }
  return object;
}

static json_t *warnings_of(const Row *row) {
  json_t *array = json_array();
  for (int i = 0; i < row->warnings.count; i++)
    if (row->warnings.items[i].severity != SEVERITY_REMARK)
      json_array_append_new(array, json_string(row->warnings.items[i].message));
  return array;
}

static json_t *diagnostics_of(const Row *row) {
  json_t *array = json_array();
  for (const Warning *w = row->warnings.items; w && w < row->warnings.items + row->warnings.count; w++)
    json_array_append_new(array, json_pack("{s:s?, s:s, s:o?, s:s}", "id", w->id, "severity",
                                           w->severity == SEVERITY_WARNING ? "warning" : "note", "line",
                                           w->line ? json_integer(w->line) : NULL, "message", w->message));
  return array;
}

static json_t *seconds_of(const Row *row) {
  static const char *const names[STAGE_COUNT] = {"compile", "mesh",     "space",   "assemble",
                                                 "solve",   "estimate", "measure", "write"};
  json_t *object = json_object();
  for (Stage stage = 0; stage < STAGE_COUNT; stage++)
    json_object_set_new(object, names[stage], json_real(row->seconds[stage]));
  return object;
}

static json_t *row_of(const Row *row) {
  const SolveSummary *solve = &row->solve;
  const struct {
    const char *name;
    json_t *value; /* NULL to leave it out */
  } fields[] = {
      {"params", parameters_of(row)},
      {"cells", json_integer(row->cells)},
      {"space", row->spaces ? json_string(row->spaces) : NULL},
      {"unknowns", json_integer(solve->unknowns)},
      {"nonzeros", json_integer(solve->nonzeros)},
      {"eta", solve->has_eta ? whole_if_it_is(solve->eta) : json_null()},
      {"solver", solve->solver ? json_string(solve->solver) : json_null()},
      {"iterations", json_integer(solve->iterations)},
      {"errors", numbers_of(&row->errors, false)},
      {"estimate", solve->has_estimate ? json_real(solve->estimate) : NULL},
      {"rates", numbers_of(&row->errors, true)},
      {"values", numbers_of(&row->values, false)},
      {"eigenvalues", list_of(row->eigenvalues.items, row->eigenvalues.count)},
      {"eigenvalues_im",
       row->eigenvalues_im.count ? list_of(row->eigenvalues_im.items, row->eigenvalues_im.count) : NULL},
      {"uncertainty", row->passes.count ? uncertainty_of(row) : NULL},
      {"passes", row->passes.count ? passes_of(row) : NULL},
      {"history", history_of(&row->history)},
      {"warnings", warnings_of(row)},
      {"diagnostics", diagnostics_of(row)},
      {"seconds", seconds_of(row)},
      {"residuals", solve->residuals.count ? list_of(solve->residuals.items, solve->residuals.count) : NULL},
      {"steps", row->has_evolved ? json_integer(row->stepping.steps) : NULL},
      {"time_step", row->stepping.length > 0 ? json_real(row->stepping.length) : NULL},
      {"time_estimate", row->has_evolved ? json_real(row->stepping.estimate) : NULL},
      {"assembly_flops", solve->solver ? json_real(solve->assembly_flops) : NULL},
      {"kernels", json_integer(row->kernels)},
      {"megabytes", whole_if_it_is(row->megabytes)},
  };

  json_t *object = json_object();
  for (size_t i = 0; i < sizeof fields / sizeof *fields; i++)
    if (fields[i].value) json_object_set_new(object, fields[i].name, fields[i].value);
  return object;
}

static json_t *unfinished_row_of(const Row *row) {
  json_t *object = row_of(row);
  for (const char *const *cost = (const char *const[]){"seconds", "kernels", "megabytes", NULL}; *cost; cost++)
    json_object_del(object, *cost);
  return object;
}

static void print_and_free(const char *before, json_t *value) {
  fputs(before, stdout);
  json_dumpf(value, stdout, 0);
  json_decref(value);
}

void print_json(const Row *const *rows, int count, const Row *unfinished) {
  fputs("{\"runs\": [", stdout);
  for (int i = 0; i < count; i++) print_and_free(i ? ",\n  " : "\n  ", row_of(rows[i]));
  fputs("\n]", stdout);

  if (unfinished) print_and_free(", \"unfinished\": ", unfinished_row_of(unfinished));
  fputs("}\n", stdout);
}
