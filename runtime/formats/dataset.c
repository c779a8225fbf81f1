/* Keeps the arrays of a VTK file, and checks that they agree with one another. */
#include "formats/dataset.h"

/* The key is a hash of the name, as a lookup ignores case and VTK does not. */
static int find_array(const Dataset *dataset, ArrayHome home, const char *name, Key *key) {
  uint64_t hash = home;
  for (const char *c = name; *c; c++) hash = mix_bits(hash + (unsigned char)*c);
  for (;; hash++) {
    *key = (Key){.number = (int64_t)hash};
    const int found = lookup_find(&dataset->array_names, *key);
    if (found == NOT_FOUND) return found;
    if (dataset->arrays[found].home == home && strcmp(dataset->arrays[found].name, name) == 0) return found;
  }
}

const DataArray *dataset_find(const Dataset *dataset, ArrayHome home, const char *name) {
  const int found = find_array(dataset, home, name, &(Key){0});
  return found == NOT_FOUND ? NULL : &dataset->arrays[found];
}

static DataArray *array_like(Dataset *dataset, const DataArray *model) {
  Key key;
  const int found = find_array(dataset, model->home, model->name, &key);
  if (found != NOT_FOUND) return &dataset->arrays[found];

  DataArray array = *model;
  array.name = pool_text(&dataset->names, model->name);
  array.values = (RealList){0};
  if (!array.name || !APPEND(dataset->arrays, dataset->array_count, dataset->array_capacity, array)) return NULL;
  const int index = (int)dataset->array_count - 1;
  return lookup_add(&dataset->array_names, key, index) ? &dataset->arrays[index] : NULL;
}

void dataset_extend(Dataset *dataset, Cursor *cursor, const DataArray *values) {
  if (cursor->failed) return;
  DataArray *array = array_like(dataset, values);
  if (array && values->values.count) reals_push(&array->values, values->values.items, values->values.count);
  if (!array || array->values.failed) cursor_fail_memory(cursor);
}

void dataset_add_cells(Dataset *dataset, Cursor *cursor, const RealList *ends, const RealList *nodes, int first_point) {
  const size_t before = dataset->connectivity.count;
  if (before + nodes->count >= INT32_MAX) cursor_fail(cursor, "the cells have more than 2^31 nodes in all");

  double last = 0;
  for (size_t i = 0; i < ends->count && !cursor->failed; i++) {
    const double end = ends->items[i];
    if (number_is_int(end) && end >= last && end <= (double)nodes->count)
      ints_push(&dataset->ends, (int)before + (int)end);
    else cursor_fail(cursor, "the offset %.15g of cell %zu is out of order, or past the list of nodes", end, i);
    last = end;
  }
  if (last != (double)nodes->count)
    cursor_fail(cursor, "the cells use %.15g of the %zu nodes that are listed for them", last, nodes->count);

  const int point_count = (int)(dataset->points.count / 3) - first_point;
  for (size_t i = 0; i < nodes->count && !cursor->failed; i++)
    ints_push(&dataset->connectivity, first_point + cursor_node(cursor, nodes->items[i], 0, point_count));
  if (dataset->ends.failed || dataset->connectivity.failed) cursor_fail_memory(cursor);
}

void dataset_add_types(Dataset *dataset, Cursor *cursor, const RealList *types) {
  for (size_t i = 0; i < types->count && !cursor->failed; i++) {
    if (number_is_int(types->items[i])) ints_push(&dataset->types, (int)types->items[i]);
    else cursor_fail(cursor, "%g is not a type of cell", types->items[i]);
  }
  if (dataset->types.failed) cursor_fail_memory(cursor);
}

void dataset_check(const Dataset *dataset, Cursor *cursor) {
  if (dataset->points.failed) cursor_fail_memory(cursor);
  if (dataset->types.count != dataset->ends.count)
    cursor_fail(cursor, "the file has %zu cells, but types for %zu", dataset->ends.count, dataset->types.count);

  for (size_t i = 0; i < dataset->array_count; i++) {
    const DataArray *array = &dataset->arrays[i];
    const size_t tuples = array->home == ON_CELLS ? dataset->ends.count : dataset->points.count / 3;
    if (array->values.count != tuples * (size_t)array->components)
      cursor_fail(cursor, "the array '%.60s' has %zu values, not %d for each of %zu %s", array->name,
                  array->values.count, array->components, tuples, array->home == ON_CELLS ? "cells" : "points");
  }
}

void dataset_free(Dataset *dataset) {
  for (size_t i = 0; i < dataset->array_count; i++) free(dataset->arrays[i].values.items);
  free(dataset->arrays);
  free(dataset->points.items);
  free(dataset->types.items);
  free(dataset->ends.items);
  free(dataset->connectivity.items);
  lookup_free(&dataset->array_names);
  pool_free(&dataset->names);
}
