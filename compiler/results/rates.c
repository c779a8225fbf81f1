/* A rate is taken against the latest row that is coarser or finer and differs in one parameter only. */
#include "results/row.h"

#include <math.h>

static const double SAME_MESH = 1e-9;
static const double SAME_CELLS = 0.05; /* as many cells change their size by less when only their curves are refined */
/* Meshes that are named by a string may differ in kind rather than in size, so they must differ in size by more. */
static const double CLEARLY_FINER = 0.15;

/* The logarithm of the ratio of the cells' sizes, or on the same mesh of the time steps. */
static double refinement(const Row *row, const Row *earlier) {
  const double in_space = log(row->cell_size / earlier->cell_size),
               in_time = log(row->stepping.length / earlier->stepping.length);
  return fabs(in_space) > (row->cells == earlier->cells ? SAME_CELLS : SAME_MESH) ? in_space
         : isfinite(in_time)                                                      ? in_time
                                                                                  : 0;
}

/* NULL unless the rows differ in just one swept parameter. */
static const Parameter *sole_difference(const Row *row, const Row *earlier, const TextMap *swept) {
  const Parameter *found = NULL;
  for (int i = 0; i < row->parameters.count; i++) {
    const Parameter *own = &row->parameters.items[i];
    if (text_map_get(swept, own->name) < 0 || same_value(own, row_parameter(earlier, own->name))) continue;
    if (found) return NULL;
    found = own;
  }
  return found;
}

static const Row *comparable_row(const Row *row, const Row *const *earlier, int count, const TextMap *swept) {
  const Row *by_name = NULL;
  for (int i = count - 1; i >= 0; i--) {
    const double change = fabs(refinement(row, earlier[i]));
    const Parameter *difference = change > 0 ? sole_difference(row, earlier[i], swept) : NULL;
    if (difference && !difference->text) return earlier[i];
    if (difference && !by_name && change > CLEARLY_FINER) by_name = earlier[i];
  }
  return by_name;
}

void add_rates(Row *row, const Row *const *earlier, int count, const TextMap *swept) {
  const Row *other = row->errors.entries.count ? comparable_row(row, earlier, count, swept) : NULL;
  for (int i = 0; other && i < row->errors.entries.count; i++) {
    Numbers *now = &row->errors.entries.items[i];
    const Numbers *before = number_set_find(&other->errors, now->name);
    now->rates = NEW(row->memory, double, now->shape.size);

    for (int k = 0; k < now->shape.size; k++) {
      const bool has_pair = before && before->shape.rank == now->shape.rank && k < before->shape.size;
      const double rate = has_pair ? log(fabs(now->items[k] / before->items[k])) / refinement(row, other) : NAN;
      now->rates[k] = isfinite(rate) ? rate : NAN;
    }
  }
}
