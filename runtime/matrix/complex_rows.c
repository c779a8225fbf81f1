/* An analytic matrix as the complex solvers take it. Of each real block, the first column holds the complex entry. */
#include "matrix/matrix.h"

typedef struct {
  int64_t count, *columns;
  double *values;
} RowWriter;

static void put(RowWriter *w, int64_t column, double re, double im) {
  if (w->columns) {
    w->columns[w->count] = column;
    w->values[2 * w->count] = re;
    w->values[2 * w->count + 1] = im;
  }
  w->count++;
}

/* The column of the real part of a multiplier. */
static const double *border_column(const RdaMatrix *m, int64_t constraint) { return m->constraints[2 * constraint]; }

static void put_constraint(const RdaMatrix *m, int64_t row, RowWriter *w) {
  const int64_t border = m->offsets[m->layout.count] / 2;
  const double *column = border_column(m, row - border);
  for (int64_t j = 0; j < border; j++)
    if (column[2 * j] != 0 || column[2 * j + 1] != 0) put(w, j, column[2 * j], -column[2 * j + 1]);
  put(w, row, 0, 0);
}

static void put_row(const RdaMatrix *m, int64_t row, RowWriter *w) {
  int f = 0;
  while (2 * row >= m->offsets[f + 1]) f++;
  const int64_t dof = (2 * row - m->offsets[f]) / m->layout.components[f],
                a = (2 * row - m->offsets[f]) % m->layout.components[f];
  for (int g = 0; g < m->layout.count; g++) {
    const Block *block = &m->blocks[f][g];
    if (!block->pattern.count && f == g) put(w, row, 0, 0);
    if (!block->pattern.count) continue;
    if (!w->columns) w->count += (block->pattern.start[dof + 1] - block->pattern.start[dof]) * block->width / 2;
    for (int64_t k = block->pattern.start[dof]; w->columns && k < block->pattern.start[dof + 1]; k++)
      for (int b = 0; b < block->width; b += 2) {
        const double *entry = block->values + (k * block->width + b) * block->height + a;
        put(w, (m->offsets[g] + (int64_t)block->pattern.items[k] * block->width + b) / 2, entry[0], entry[1]);
      }
  }

  for (int c = 0; c < m->constraint_count / 2; c++) {
    const double *entry = border_column(m, c) + 2 * row;
    if (entry[0] != 0 || entry[1] != 0) put(w, m->offsets[m->layout.count] / 2 + c, entry[0], entry[1]);
  }
}

static int64_t write_row(const RdaMatrix *m, int64_t row, RowWriter w) {
  (2 * row < m->offsets[m->layout.count] ? put_row : put_constraint)(m, row, &w);
  return w.count;
}

bool matrix_complex_rows(const RdaMatrix *matrix, Pool *pool, Rows *rows) {
  const int64_t size = matrix->info.size / 2;
  int64_t *start = TAKE(pool, int64_t, size + 1);
  if (!start) return false;
  for (int64_t i = 0; i < size; i++) start[i + 1] = start[i] + write_row(matrix, i, (RowWriter){0});

  *rows = (Rows){size, start, RESERVE(pool, int64_t, start[size]), RESERVE(pool, double, 2 * start[size]), true};
  if (pool->failed) return false;
#pragma omp parallel for schedule(guided, 64)
  for (int64_t i = 0; i < size; i++)
    write_row(matrix, i, (RowWriter){0, rows->columns + start[i], rows->values + 2 * start[i]});
  return true;
}

bool matrix_is_complex_symmetric(const RdaMatrix *m) {
  bool is_symmetric = m->is_analytic && m->symmetry & RDA_SYMMETRIC;
  for (int c = 0; c < m->constraint_count / 2; c++)
    for (int64_t i = 1; is_symmetric && i < m->offsets[m->layout.count]; i += 2)
      is_symmetric = border_column(m, c)[i] == 0;
  return is_symmetric;
}
