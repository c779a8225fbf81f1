/* A name that comes again takes its old room, so that a loop's reports need no more memory than one pass's. */
#include "results/numbers.h"

#include <math.h>
#include <string.h>

static bool same_lengths(const Shape *x, const Shape *y) {
  return x->rank == y->rank && memcmp(x->lengths, y->lengths, (size_t)x->rank * sizeof *x->lengths) == 0;
}

void number_set_put(Arena *arena, NumberSet *set, const Numbers *numbers) {
  int place = text_map_get(&set->places, numbers->name);
  if (place < 0) {
    place = set->entries.count;
    PUSH(arena, set->entries, (Numbers){.name = copy_text(arena, numbers->name)});
    text_map_put(arena, &set->places, numbers->name, place);
  }

  Numbers *kept = &set->entries.items[place];
  if (kept->shape.size < numbers->shape.size) kept->items = NEW(arena, double, 2 * numbers->shape.size);
  kept->shape = numbers->shape;
  kept->bars = NULL;
  kept->imaginary = numbers->imaginary ? kept->items + numbers->shape.size : NULL;
  if (kept->imaginary) memcpy(kept->imaginary, numbers->imaginary, (size_t)numbers->shape.size * sizeof(double));
  memcpy(kept->items, numbers->items, (size_t)numbers->shape.size * sizeof(double));
}

void number_set_put_bar(Arena *arena, NumberSet *set, const char *name, int item, double bar) {
  Numbers *kept = &set->entries.items[text_map_get(&set->places, name)];
  if (!kept->bars) kept->bars = NEW(arena, double, kept->shape.size);
  kept->bars[item] = bar;
}

NumberSet number_set_copy(Arena *arena, const NumberSet *set) {
  NumberSet copy = {0};
  for (int i = 0; i < set->entries.count; i++) {
    const Numbers *n = &set->entries.items[i];
    number_set_put(arena, &copy, n);
    for (int k = 0; n->bars && k < n->shape.size; k++) number_set_put_bar(arena, &copy, n->name, k, n->bars[k]);
  }
  return copy;
}

const char *item_title(Context *c, const char *name, const Shape *shape, int item) {
  for (int axis = 0, stride = shape->size; axis < shape->rank; axis++) {
    stride /= shape->lengths[axis];
    name = format(c, "%s[%d]", name, item / stride % shape->lengths[axis]);
  }
  return name;
}

const Numbers *number_set_find(const NumberSet *set, const char *name) {
  const int place = text_map_get(&set->places, name);
  return place < 0 ? NULL : &set->entries.items[place];
}

Numbers history_numbers(const Column *column, int row) {
  const int64_t first = (int64_t)row * column->shape.size;
  const bool has_items = first < column->items.count && !isnan(column->items.items[first]);
  return (Numbers){column->name, column->shape, .items = has_items ? column->items.items + first : NULL,
                   .imaginary = column->imaginary.count ? column->imaginary.items + (has_items ? first : 0) : NULL};
}

static Column *column_for(Arena *arena, History *history, const Numbers *numbers) {
  if (text_map_add(arena, &history->places, numbers->name, history->columns.count))
    PUSH(arena, history->columns, (Column){.name = copy_text(arena, numbers->name), .shape = numbers->shape});
  return &history->columns.items[text_map_get(&history->places, numbers->name)];
}

const Numbers *history_add(Arena *arena, History *history, const Numbers *numbers, int count) {
  bool joins = history->is_open;
  for (int i = 0; i < count; i++) {
    const Column *column = column_for(arena, history, &numbers[i]);
    if (!same_lengths(&column->shape, &numbers[i].shape)) return &numbers[i];
    joins = joins && !history_numbers(column, history->row_count - 1).items;
  }
  history->row_count += !joins;
  if (!joins) PUSH(arena, history->passes, history->pass);
  history->is_open = true;

  for (int i = 0; i < count; i++) {
    Column *column = column_for(arena, history, &numbers[i]);
    const int64_t first = (int64_t)(history->row_count - 1) * column->shape.size;
    if (first > INT32_MAX / 4) fail_for_memory(arena->context);
    while (column->items.count < first) PUSH(arena, column->items, NAN);
    for (int k = 0; k < column->shape.size; k++) PUSH(arena, column->items, numbers[i].items[k]);
    while ((numbers[i].imaginary || column->imaginary.count) && column->imaginary.count < column->items.count)
      PUSH(arena, column->imaginary, 0);
    for (int k = 0; numbers[i].imaginary && k < column->shape.size; k++)
      column->imaginary.items[first + k] = numbers[i].imaginary[k];
  }
  return NULL;
}

void history_rewind(History *history, int row_count) {
  history->row_count = history->passes.count = row_count;
  history->is_open = false;
  for (Column *column = history->columns.items; column && column < history->columns.items + history->columns.count;
       column++) {
    const int most = row_count * column->shape.size;
    if (column->items.count > most) column->items.count = most;
    if (column->imaginary.count > most) column->imaginary.count = most;
  }
}
