/* A block kernel does not show its terms, but it is linear in the moments. Given those of a unit mass at the centre of
 * a cell with the axes for its frame, where derivative d of basis function k is 1 if d = k, it writes them out.
 *
 * They make a matrix, with a row for each derivative of the test function. Its rank is mostly far below its height: the
 * twelve second derivatives in curl^2 v come in three sums. Gaussian elimination finds those. */
#include "assembly/terms.h"

#include <float.h>

/* A weight times a derivative of the trial function on one side. */
typedef struct {
  int side, weight;
  RdaTest of;
} Column;

typedef struct {
  int height, derivatives; /* a row is [test component][derivative] */
  Column *columns;
  size_t count, capacity;
  RealList entries; /* [column][row] */
} Table;

/* Moves the terms of one weight and side from the block to the table. */
static void read_block(Role test, Role trial, int trial_derivatives, Column column, double *block, double *room,
                       Table *table) {
  const size_t width = (size_t)padded(test.basis->count);
  for (int row = 0; row < trial_derivatives * trial.components; row++, block += test.components * width) {
    bool is_used = false;
    for (int i = 0; i < table->height; i++) {
      room[i] = block[i / table->derivatives * width + i % table->derivatives];
      is_used |= room[i] != 0;
    }
    if (!is_used) continue;
    memset(block, 0, test.components * width * sizeof *block);
    reals_push(&table->entries, room, (size_t)table->height);
    column.of = (RdaTest){row % trial.components, row / trial.components};
    table->entries.failed |= !APPEND(table->columns, table->count, table->capacity, column);
  }
}

static bool probe_kernel(Role test, Role trial, const RdaBilinearPart *part, int sides, Table *table) {
  SCOPED_POOL(pool);
  const int weights = part->weights.output_count;
  const size_t matrix = (size_t)trial.basis->count * padded(test.basis->count);
  double *scales = TAKE(&pool, double, weights), *room = TAKE(&pool, double, table->height),
         *stack = TAKE(&pool, double, part->derivative_count *matrix),
         *block = TAKE(&pool, double, matrix *test.components *trial.components);
  const double **moments = TAKE(&pool, const double *, weights);
  Stencil stencil;
  if (!stencil_init(&stencil, trial.basis, &pool)) return false;

  stencil_fill(&stencil, trial.basis, &(Frame){.map = {1, 0, 0, 0, 1, 0, 0, 0, 1}}, part->trial_derivative_count);
  for (int d = 0; d < part->derivative_count; d++) stack[d * matrix + d] = 1;
  for (int w = 0; w < weights; w++) moments[w] = stack;
  for (int side = 0; side < sides; side++)
    for (int w = 0; w < weights; w++) {
      scales[w] = 1;
      part->kernel(part->factors, scales, moments, &stencil.view, block, side);
      scales[w] = 0;
      read_block(test, trial, part->trial_derivative_count, (Column){.side = side, .weight = w}, block, room, table);
    }
  return !table->entries.failed;
}

/* NULL, or the largest entry in those rows. */
static const double *find_pivot(const Table *table, IndexRange rows) {
  const double *pivot = NULL;
  for (size_t j = 0; j < table->count; j++)
    for (int i = rows.first; i < rows.end; i++) {
      const double *entry = table->entries.items + j * table->height + i;
      if (fabs(*entry) > (pivot ? fabs(*pivot) : 0)) pivot = entry;
    }
  return pivot;
}

/* Takes the product of the pivot's column and row out of the table. What cancels to round-off has cancelled. */
static void peel(Table *table, IndexRange rows, const double *pivot, OperatorPair *pair) {
  const int pivot_row = (int)((pivot - table->entries.items) % table->height), derivatives = table->derivatives;
  for (int i = rows.first; i < rows.end; i++)
    if (pivot[i - pivot_row] != 0)
      pair->test.items[pair->test.count++] =
          (Term){.of = {i / derivatives, i % derivatives}, .factor = pivot[i - pivot_row] / *pivot};

  for (size_t j = 0; j < table->count; j++) {
    double *column = table->entries.items + j * table->height;
    const double factor = column[pivot_row];
    if (factor == 0) continue;
    Terms *trial = &pair->trial[table->columns[j].side];
    trial->items[trial->count++] = (Term){table->columns[j].weight, table->columns[j].of, factor};
    for (const Term *t = pair->test.items; t < pair->test.items + pair->test.count; t++) {
      double *entry = column + (ptrdiff_t)t->of.component * derivatives + t->of.derivative;
      const double rest = *entry - t->factor * factor;
      *entry = fabs(rest) <= 4 * DBL_EPSILON * fabs(*entry) ? 0 : rest;
    }
  }
}

static void factorise(Table *table, int group_height, Pool *pool, OperatorPairs *pairs) {
  SCOPED_POOL(scratch);
  Term *tests = TAKE(&scratch, Term, group_height), *trials = TAKE(&scratch, Term, 2 * table->count + 1);
  pairs->items = TAKE(pool, OperatorPair, table->height);
  pool->failed |= scratch.failed;
  for (int group = 0; group * group_height < table->height; group++) {
    const IndexRange rows = {group * group_height, (group + 1) * group_height};
    for (const double *pivot; !pool->failed && (pivot = find_pivot(table, rows));) {
      OperatorPair pair = {group, {0, tests}, {{0, trials}, {0, trials + table->count}}};
      peel(table, rows, pivot, &pair);
      pair.test.items = pool_copy(pool, tests, (size_t)pair.test.count, sizeof *tests);
      for (Terms *trial = pair.trial; trial < pair.trial + 2; trial++)
        trial->items = pool_copy(pool, trial->items, (size_t)trial->count, sizeof *trials);
      pairs->items[pairs->count++] = pair;
    }
  }
}

bool find_operator_pairs(Role test, Role trial, int span, const RdaBilinearPart *part, int sides, Pool *pool,
                         OperatorPairs *pairs) {
  *pairs = (OperatorPairs){0};
  Table table = {.height = test.components * part->derivative_count, .derivatives = part->derivative_count};
  if (probe_kernel(test, trial, part, sides, &table)) factorise(&table, span * table.derivatives, pool, pairs);
  else pool->failed = true;
  free(table.columns);
  free(table.entries.items);
  return !pool->failed;
}
