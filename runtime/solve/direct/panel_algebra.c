#include "solve/direct/panel_algebra.h"

#include "common/dense.h"

#include <cblas.h>
#include <complex.h>
#include <lapacke.h>

enum { ROWS_AT_ONCE = 384 };  /* of an update, so that it stays in the cache until it is subtracted */
enum { SMALL_PRODUCT = 256 }; /* real columns times depth, up to which a call of the BLAS costs more than it saves */
enum { PRODUCT_ENTRIES = ROWS_AT_ONCE * WIDEST_PANEL };

/* The target loses L Lᵀ in its own columns, where L is the part of a source from the first of those down. */
typedef struct {
  Panel l;
  const int *places; /* of its rows in the target */
  int columns;       /* of the target that it reaches, which are its own first rows */
} Update;

PanelRoom panel_room(const Rows *lower, Pool *pool) {
  return (PanelRoom){RESERVE(pool, int, lower->size), RESERVE(pool, int, lower->size),
                     RESERVE(pool, double, PRODUCT_ENTRIES *rows_width(lower))};
}

void panel_load(const Panel *panel, const Rows *lower, const PanelRoom *room) {
  const ptrdiff_t parts = panel->parts;
  for (int i = 0; i < panel->height; i++) room->place_of[panel->rows[i]] = i;
  for (int j = 0; j < panel->width; j++) {
    double *column = panel_entry(panel, 0, j);
    memset(column, 0, (size_t)(parts * panel->height) * sizeof *column);
    for (int64_t k = lower->start[panel->rows[j]]; k < lower->start[panel->rows[j] + 1]; k++) {
      double *entry = column + parts * room->place_of[lower->columns[k]];
      entry[0] = lower->values[parts * k];
      if (parts == 2) entry[1] = lower->values[2 * k + 1];
    }
  }
}

/* ---- Updates ---- */

static int first_row_from(const Panel *panel, int64_t row) {
  int low = panel->width, high = panel->height;
  while (low < high) {
    const int middle = (low + high) / 2;
    if (panel->rows[middle] < row) low = middle + 1;
    else high = middle;
  }
  return low;
}

static Update find_update(const Panel *target, const Panel *source, const PanelRoom *room) {
  const int first = first_row_from(source, target->rows[0]);
  Update u = {*source, room->places, 0};
  u.l.rows += first;
  u.l.values = panel_entry(source, first, 0);
  u.l.height -= first;
  for (int i = 0; i < u.l.height; i++) room->places[i] = room->place_of[u.l.rows[i]];
  while (u.columns < u.l.height && u.places[u.columns] < target->width) u.columns++;
  return u;
}

static inline void scatter(double *column, int parts, const int *places, const double *entries, int first, int end) {
  for (ptrdiff_t i = first; parts == 1 && i < end; i++) column[places[i]] -= entries[i];
  for (ptrdiff_t i = first; parts == 2 && i < end; i++) {
    column[2 * (ptrdiff_t)places[i]] -= entries[2 * i];
    column[2 * (ptrdiff_t)places[i] + 1] -= entries[2 * i + 1];
  }
}

VECTORISED static void subtract_small_real(const Panel *target, const Update *u, double *restrict sums) {
  const int height = u->l.height;
  for (int j = 0; j < u->columns; j++) {
    const double *l = u->l.values;
#pragma omp simd
    for (int i = j; i < height; i++) sums[i] = l[j] * l[i];
    for (int k = 1; k < u->l.width; k++) {
      l += u->l.stride;
#pragma omp simd
      for (int i = j; i < height; i++) sums[i] += l[j] * l[i];
    }
    scatter(panel_entry(target, 0, u->places[j]), 1, u->places, sums, j, height);
  }
}

/* c = keep*c + sign*L Lᵀ for `count` rows from `first` on, which are either all those of the columns or all below. */
static void multiply(const Update *u, int first, int count, double sign, double keep, double *c, int c_stride) {
  const Panel *l = &u->l;
  const double *rows = panel_entry(l, first, 0), complex_sign[2] = {sign}, complex_keep[2] = {keep};
  if (l->parts == 1 && first == 0)
    cblas_dsyrk(CblasColMajor, CblasLower, CblasNoTrans, count, l->width, sign, rows, l->stride, keep, c, c_stride);
  else if (l->parts == 1)
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, count, u->columns, l->width, sign, rows, l->stride, l->values,
                l->stride, keep, c, c_stride);
  else if (first == 0)
    cblas_zsyrk(CblasColMajor, CblasLower, CblasNoTrans, count, l->width, complex_sign, rows, l->stride, complex_keep,
                c, c_stride);
  else
    cblas_zgemm(CblasColMajor, CblasNoTrans, CblasTrans, count, u->columns, l->width, complex_sign, rows, l->stride,
                l->values, l->stride, complex_keep, c, c_stride);
}

static bool has_no_gaps(const int *places, int count) { return places[count - 1] - places[0] == count - 1; }

static void subtract_rows(const Panel *target, const Update *u, int first, int count, double *product) {
  const int *places = u->places + first;
  if (has_no_gaps(u->places, u->columns) && has_no_gaps(places, count)) {
    multiply(u, first, count, -1, 1, panel_entry(target, places[0], u->places[0]), target->stride);
    return;
  }
  multiply(u, first, count, 1, 0, product, count);
  for (int j = 0; j < u->columns; j++, product += (ptrdiff_t)count * target->parts)
    scatter(panel_entry(target, 0, u->places[j]), target->parts, places, product, first == 0 ? j : 0, count);
}

void panel_subtract(const Panel *target, const Panel *source, const PanelRoom *room) {
  const Update u = find_update(target, source, room);
  if (u.l.parts == 1 && u.columns * u.l.width <= SMALL_PRODUCT && u.l.height <= PRODUCT_ENTRIES) {
    subtract_small_real(target, &u, room->product);
    return;
  }
  subtract_rows(target, &u, 0, u.columns, room->product);
  for (int first = u.columns; first < u.l.height; first += ROWS_AT_ONCE)
    subtract_rows(target, &u, first, imin(ROWS_AT_ONCE, u.l.height - first), room->product);
}

/* ---- Elimination ---- */

static bool eliminate_real(const Panel *p) {
  if (LAPACKE_dpotrf_work(LAPACK_COL_MAJOR, 'L', p->width, p->values, p->stride)) return false;
  cblas_dtrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, p->height - p->width, p->width, 1,
              p->values, p->stride, panel_entry(p, p->width, 0), p->stride);
  return true;
}

/* LAPACK has no such routine without pivots. */
static bool eliminate_complex(const Panel *p) {
  const double complex one = 1, minus_one = -1;
  for (int j = 0; j < p->width; j++) {
    double complex *pivot = (double complex *)panel_entry(p, j, j);
    const double *row = panel_entry(p, j, 0);
    cblas_zgemv(CblasColMajor, CblasNoTrans, p->width - j, j, &minus_one, row, p->stride, row, p->stride, &one, pivot,
                1);
    if (*pivot == 0) return false;
    *pivot = csqrt(*pivot);
    cblas_zscal(p->width - j - 1, &(double complex){1 / *pivot}, pivot + 1, 1);
  }
  cblas_ztrsm(CblasColMajor, CblasRight, CblasLower, CblasTrans, CblasNonUnit, p->height - p->width, p->width, &one,
              p->values, p->stride, panel_entry(p, p->width, 0), p->stride);
  return true;
}

static bool stays_below(const Panel *p, double most_growth) {
  bool is_below = true;
  for (int j = 0; j < p->width; j++)
    for (const double *z = panel_entry(p, j, j); z < panel_entry(p, p->height, j); z += 2)
      is_below &= z[0] * z[0] + z[1] * z[1] <= most_growth;
  return is_below;
}

bool panel_eliminate(const Panel *panel, double most_growth) {
  return panel->parts == 1 ? eliminate_real(panel) : eliminate_complex(panel) && stays_below(panel, most_growth);
}
