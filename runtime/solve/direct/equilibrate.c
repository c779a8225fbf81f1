/* Ruiz's passes bring the largest entry of each row to 1. A saddle point has many such scalings, and in some of them
 * its stiffness drowns in the round-off of its constraint. So a system is first scaled an unknown at a time, after
 * Bunch: each by its own block, unless its coupling to the earlier ones is stronger. */
#include "solve/direct/equilibrate.h"

#include "cluster/cluster.h"
#include "matrix/scales.h"

enum { ROWS_AT_ONCE = 512 };
enum { PASSES = 4 }; /* each halves the exponents that are left */

static double inverse_root(double size) { return size > 0 ? ldexp(1, -ilogb(size) / 2) : 1; }

static inline double entry_size(const Rows *r, int64_t k) {
  return r->is_complex ? fabs(r->values[2 * k]) + fabs(r->values[2 * k + 1]) : fabs(r->values[k]);
}

void scale_rows_and_columns(const Rows *r, const double *step) {
#pragma omp parallel for schedule(static, ROWS_AT_ONCE)
  for (int64_t i = 0; i < r->size; i++)
    for (int64_t k = r->start[i]; k < r->start[i + 1]; k++) {
      const double factor = step[i] * step[r->columns[k]];
      r->values[r->is_complex ? 2 * k : k] *= factor;
      if (r->is_complex) r->values[2 * k + 1] *= factor;
    }
}

/* The square of its largest coupling to the rows before `first`, or its largest entry from there to before `end`. */
static double row_size(const Rows *r, int64_t row, int64_t first, int64_t end, const double *scale) {
  double size = 0;
  for (int64_t k = r->start[row]; k < r->start[row + 1] && r->columns[k] < end; k++) {
    const double entry = entry_size(r, k), coupling = r->columns[k] < first ? entry * scale[r->columns[k]] : 0;
    const double candidate = r->columns[k] < first ? coupling * coupling : entry;
    size = candidate > size ? candidate : size;
  }
  return size;
}

/* The constraints count as one more unknown. */
void scales_of_unknowns(const RdaMatrix *matrix, const Rows *rows, double *scale, double *hidden, double *room) {
  const int width = rows_width(rows);
  matrix_hidden_scales(matrix, scale, hidden, room);
  for (int f = 0; f <= matrix->layout.count; f++) {
    const int64_t first = matrix->offsets[f] / width,
                  end = f < matrix->layout.count ? matrix->offsets[f + 1] / width : rows->size;
#pragma omp parallel for schedule(static, ROWS_AT_ONCE)
    for (int64_t i = first; i < end; i++)
      scale[i] = matrix_owns_row(matrix, width * i)
                     ? inverse_root(fmax(hidden[width * i], row_size(rows, i, first, end, scale)))
                     : 0;
    cluster_sum(matrix->mesh->cluster, scale + first, (size_t)(end - first));
  }
}

void equilibrate(const RdaMatrix *matrix, const Rows *rows, double *scale, double *hidden, double *step) {
  if (has_several_units(matrix)) {
    scales_of_unknowns(matrix, rows, scale, hidden, step);
    scale_rows_and_columns(rows, scale);
  } else {
    for (int64_t i = 0; i < rows->size; i++) scale[i] = 1;
  }

  for (int pass = 0; pass < PASSES; pass++) {
#pragma omp parallel for schedule(static, ROWS_AT_ONCE)
    for (int64_t i = 0; i < rows->size; i++) {
      double most = 0;
      for (int64_t k = rows->start[i]; k < rows->start[i + 1]; k++)
        most = entry_size(rows, k) > most ? entry_size(rows, k) : most;
      step[i] = inverse_root(most);
      scale[i] *= step[i];
    }
    scale_rows_and_columns(rows, step);
  }
  for (int64_t i = 2 * rows->size - 1; rows->is_complex && i > 0; i--) scale[i] = scale[i / 2];
}
