/* A counting sort. Each thread takes a run of each block's rows, and fills a stretch of its own in every new row. */
#include "solve/direct/ordering.h"

#include <assert.h>

enum { SHARES = 4 }; /* of the work: not the count of threads, on which the result must not depend */

typedef struct {
  const RdaMatrix *matrix;
  const int64_t *place; /* of each row */
  int64_t *next;        /* [share][new row]: where its next entry goes, or how many there are */
  const Rows *rows;     /* NULL while they are counted */
} Sort;

static void sort_share_of_block(const Sort *s, int share, int f, int g) {
  const Block *block = &s->matrix->blocks[f][g];
  const Graph *pattern = &block->pattern;
  const int64_t height = block->height, width = block->width, count = pattern->count;
  const int64_t *row_places = s->place + s->matrix->offsets[f], *column_places = s->place + s->matrix->offsets[g];
  int64_t *next = s->next + share * s->matrix->info.size;

  for (int64_t i = count * share / SHARES; i < count * (share + 1) / SHARES; i++)
    for (int64_t a = 0; a < height; a++) {
      const int64_t row = row_places[i * height + a];
      for (int64_t k = pattern->start[i]; k < pattern->start[i + 1]; k++)
        for (int64_t j = pattern->items[k], b = f == g && j == i ? a : 0; b < width; b++) {
          const int64_t column = column_places[j * width + b], at = next[row < column ? row : column]++;
          if (!s->rows) continue;
          s->rows->columns[at] = row < column ? column : row;
          s->rows->values[at] = block->values[(k * width + b) * height + a];
        }
    }
}

static void sort_all(const Sort *s) {
#pragma omp parallel for schedule(dynamic)
  for (int share = 0; share < SHARES; share++)
    for (int f = 0; f < s->matrix->layout.count; f++)
      for (int g = f; g < s->matrix->layout.count; g++) sort_share_of_block(s, share, f, g);
}

bool permuted_triangle(const RdaMatrix *matrix, const int64_t *order, Pool *pool, Rows *rows) {
  assert(matrix->upper && !matrix->constraint_count);
  const int64_t size = matrix->info.size;
  int64_t *place = TAKE(pool, int64_t, size), *start = TAKE(pool, int64_t, size + 1);
  Sort s = {matrix, place, TAKE(pool, int64_t, SHARES * size), NULL};
  if (pool->failed) return false;
  for (int64_t i = 0; i < size; i++) place[order[i]] = i;

  sort_all(&s);
  for (int64_t i = 0; i < size; i++) {
    start[i + 1] = start[i];
    for (int64_t *next = s.next + i; next < s.next + SHARES * size; next += size) {
      const int64_t count = *next;
      *next = start[i + 1];
      start[i + 1] += count;
    }
  }

  *rows = (Rows){size, start, RESERVE(pool, int64_t, start[size]), RESERVE(pool, double, start[size]), false};
  if (pool->failed) return false;
  s.rows = rows;
  sort_all(&s);
  return true;
}

/* Returns the length of the new row, and only counts it while the rows have no columns. */
static int64_t copy_row(const Rows *whole, int64_t row, const int64_t *place, const Rows *rows) {
  const int64_t parts = rows_width(whole);
  int64_t count = 0;
  for (int64_t k = whole->start[row]; k < whole->start[row + 1]; k++) {
    if (place[whole->columns[k]] < place[row]) continue;
    if (rows->columns) {
      const int64_t at = rows->start[place[row]] + count;
      rows->columns[at] = place[whole->columns[k]];
      rows->values[parts * at] = whole->values[parts * k];
      if (whole->is_complex) rows->values[2 * at + 1] = whole->values[2 * k + 1];
    }
    count++;
  }
  return count;
}

bool permuted_triangle_of_rows(const Rows *whole, const int64_t *order, Pool *pool, Rows *rows) {
  const int64_t size = whole->size;
  int64_t *place = TAKE(pool, int64_t, size), *start = TAKE(pool, int64_t, size + 1);
  if (pool->failed) return false;
  for (int64_t i = 0; i < size; i++) place[order[i]] = i;

  *rows = (Rows){.size = size, .start = start, .is_complex = whole->is_complex};
#pragma omp parallel for schedule(guided, 64)
  for (int64_t i = 0; i < size; i++) start[i + 1] = copy_row(whole, order[i], place, rows);
  for (int64_t i = 0; i < size; i++) start[i + 1] += start[i];

  rows->columns = RESERVE(pool, int64_t, start[size]);
  rows->values = RESERVE(pool, double, rows_width(whole) * start[size]);
  if (pool->failed) return false;
#pragma omp parallel for schedule(guided, 64)
  for (int64_t i = 0; i < size; i++) copy_row(whole, order[i], place, rows);
  return true;
}
