/* The stability constant of the reconstruction, as Li, Liu and Zhao define it: the largest over the cells of
 * 1 + sqrt(#S / h^dim) r, where r is the most that a polynomial's L2 norm on the cell can be against the Euclidean norm
 * of its values at the barycentres of the patch S. */
#include "space/reconstructed/reconstructed.h"

#include "common/dense.h"

#include <assert.h>
#include <cblas.h>
#include <lapacke.h>

enum { SVD_COLUMNS = 6 }; /* of work space that the singular values need, besides the blocks */

/* One thread's. */
typedef struct {
  Quadrature q;
  double *on_cell, *on_patch, *values, *work;
  int work_size;
} Workspace;

/* Replaces a table of the basis by its triangular factor, which gives the same norm to every polynomial. */
static void triangulate(double *table, int points, int stride, int n, Workspace *w) {
  assert(points >= n);
  LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, points, n, table, stride, w->values, w->work, w->work_size);
  for (ptrdiff_t k = 0; k < n; k++)
    for (ptrdiff_t i = k + 1; i < n; i++) table[k * stride + i] = 0;
}

/* With C and P those factors on the cell and the patch, r is the largest singular value of C P^-1. It is also one over
 * the least of P C^-1, but at a high order that drowns in the round-off of the largest. */
static double cell_constant(const RdaSpace *space, int c, Workspace *w) {
  const RdaMesh *mesh = space->sites.mesh;
  const Patch *patch = &space->patches[c];
  const Frame frame = cell_frame(&space->basis, &mesh->cells[c]);
  const int n = space->basis.count, stride = padded(patch->size);

  quadrature_on_cell(&w->q, &mesh->cells[c], 2 * space->basis.order + 1);
  const int points = w->q.padded;
  for (int i = 0; i < points; i++) w->q.weight[i] = sqrt(fabs(w->q.weight[i]));
  basis_tabulate(&space->basis, &frame, w->q.x, w->q.weight, points, w->on_cell);
  triangulate(w->on_cell, points, points, n, w);

  for (int j = 0; j < patch->size; j++) {
    double centre[3];
    member_centre(&reconstructed(space)->cloud, (Member[]){member_of_dof(space, patch->dofs[j])}, centre);
    for (int a = 0; a < 3; a++) w->q.x[a][j] = centre[a];
  }
  basis_tabulate(&space->basis, &frame, w->q.x, NULL, stride, w->on_patch);
  triangulate(w->on_patch, patch->size, stride, n, w);

  cblas_dtrsm(CblasColMajor, CblasRight, CblasUpper, CblasNoTrans, CblasNonUnit, n, n, 1, w->on_patch, stride,
              w->on_cell, points);
  LAPACKE_dgesvd_work(LAPACK_COL_MAJOR, 'N', 'N', n, n, w->on_cell, points, w->values, NULL, 1, NULL, 1, w->work,
                      w->work_size);
  return 1 + sqrt(patch->size / pow(mesh->cells[c].diameter, mesh->dim)) * w->values[0];
}

bool reconstructed_stability(const RdaSpace *space, double *lambda, RdaError *error) {
  const RdaMesh *mesh = space->sites.mesh;
  int largest = 1;
  for (int c = 0; c < mesh->cell_count; c++) largest = imax(largest, space->patches[c].size);
  const size_t n = (size_t)space->basis.count;

  double most = 0;
  FirstFailure failure = NO_FAILURE;
  const int blas_threads = blas_single_thread();
#pragma omp parallel reduction(max : most)
  {
    SCOPED_POOL(pool);
    Workspace w = {.work_size = (LAPACK_BLOCK + SVD_COLUMNS) * (int)n};
    quadrature_init(&w.q, mesh, 2 * space->basis.order + 1, largest, &pool);
    w.on_cell = TAKE(&pool, double, basis_table_size(&space->basis, w.q.capacity));
    w.on_patch = TAKE(&pool, double, basis_table_size(&space->basis, w.q.capacity));
    w.values = TAKE(&pool, double, n);
    w.work = TAKE(&pool, double, w.work_size);
    if (pool.failed) failure_note_memory(&failure);

#pragma omp for schedule(dynamic, 16)
    for (int c = mesh->first_owned; c < mesh->end_owned; c++)
      if (!pool.failed && !cell_is_full(space, c)) most = fmax(most, cell_constant(space, c, &w));
  }
  blas_restore(blas_threads);

  *lambda = rda_cluster_max(mesh->cluster, most);
  return rda_cluster_agree(mesh->cluster, failure_absent(&failure, error), error);
}
