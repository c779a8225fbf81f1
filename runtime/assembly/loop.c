/* Runs a visit on each cell, with a worker for each thread. The error of the lowest cell is the one reported, so that
 * messages depend on neither threads nor ranks. */
#include "assembly/loop.h"

#include "assembly/fetch.h"
#include "common/dense.h"

static bool worker_init(Worker *worker, const CellLoop *loop, Pool *pool) {
  *worker = (Worker){.room = TAKE(pool, double, loop->room)};
  int points = 0;
  for (int m = 0; m < RDA_MEASURES; m++)
    if (loop->integrands[m] && loop->integrands[m]->kernel &&
        sampler_init(&worker->samplers[m], loop->mesh, loop->integrands[m], loop->least_points, pool))
      points = imax(points, worker->samplers[m].q.capacity);
  for (int m = 0; m < RDA_MEASURES; m++) worker->samplers[m].is_estimate = loop->is_estimate;
  if (!loop->basis) return !pool->failed;

  worker->table = TAKE(pool, double, basis_table_size(loop->basis, points));
  worker->transposed = TAKE(pool, double, (size_t)points *padded(loop->basis->count));
  if (basis_has_nonaffine_cells(loop->basis)) jets_init(&worker->jets, loop->basis, loop->derivative_count, pool);
  return stencil_init(&worker->stencil, loop->basis, pool);
}

bool cell_loop(const CellLoop *loop, RdaError *error) {
  const RdaMesh *mesh = loop->mesh;
  if (!fetch_around(mesh, loop->integrands, NULL, error)) return false;

  const IndexRange owned = {mesh->first_owned, mesh->end_owned},
                   places = loop->cells ? (IndexRange){0, loop->cell_count} : owned;
  FirstFailure failure = NO_FAILURE;
  const int blas_threads = blas_single_thread();
#pragma omp parallel
  {
    SCOPED_POOL(pool);
    Worker worker;
    RdaError own = {0};
    if (!worker_init(&worker, loop, &pool)) failure_note_memory(&failure);

#pragma omp for schedule(guided, 2)
    for (int place = places.first; place < places.end; place++) {
      const int c = loop->cells ? loop->cells[place] : place;
      worker.place = place;
      if (range_holds(owned, c) && !failure_precedes(&failure, c) && !loop->visit(loop->job, &worker, c, &own))
        failure_note(&failure, c, &own);
    }
  }
  blas_restore(blas_threads);
  return rda_cluster_agree(mesh->cluster, failure_absent(&failure, error), error);
}
