/* Projects by least squares on the weighted points: the mass matrix would square the condition number. */
#include "space/kind.h"

#include <assert.h>
#include <lapacke.h>

void project_rows(const Basis *basis, const Cell *cell, Quadrature *q, double *values, int rows, double *table,
                  double *room) {
  assert(q->padded >= basis->count);
  const Frame frame = cell_frame(basis, cell);
  for (int i = 0; i < q->padded; i++) {
    q->weight[i] = sqrt(fabs(q->weight[i]));
    for (int r = 0; r < rows; r++) values[r * q->padded + i] *= q->weight[i];
  }

  basis_tabulate(basis, &frame, q->x, q->weight, q->padded, table);
  /* The steps of dgels, without its search for the largest entry, which costs as much as they do. */
  const int points = q->padded, count = basis->count, spare = (int)project_room(basis, rows) - count;
  double *reflectors = room, *work = room + count;
  LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, points, count, table, points, reflectors, work, spare);
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', points, rows, count, table, points, reflectors, values, points, work,
                      spare);
  LAPACKE_dtrtrs_work(LAPACK_COL_MAJOR, 'U', 'N', 'N', count, rows, table, points, values, points);

  for (int r = 0; r < rows; r++)
    for (int k = 0; k < basis->count; k++) values[r * q->padded + k] /= basis->factorial[k];
}
