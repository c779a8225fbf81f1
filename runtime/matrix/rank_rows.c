#include "matrix/rank_rows.h"

#include "cluster/cluster.h"

#include <cblas.h>

static const RdaCluster *cluster_of(const RankRows *s) { return s->matrix->mesh->cluster; }

static int dof_count(const RdaMatrix *m, int f) {
  return (int)((m->offsets[f + 1] - m->offsets[f]) / m->layout.components[f]);
}

static bool build_halo(RankRows *s, int g, Pool *pool, RdaError *error) {
  const RdaMatrix *m = s->matrix;
  bool *is_read = calloc((size_t)dof_count(m, g) + 1, sizeof *is_read);
  for (int f = 0; is_read && f < m->layout.count; f++) {
    const Graph *pattern = &m->blocks[f][g].pattern;
    for (int64_t k = 0; pattern->count && k < pattern->start[pattern->count]; k++) is_read[pattern->items[k]] = true;
  }
  const bool ok = route_build(cluster_of(s), s->dofs[g], is_read, dof_count(m, g), m->layout.components[g], pool,
                              &s->halos[g], error);
  free(is_read);
  return ok;
}

bool rows_build(const RdaMatrix *matrix, const IndexRange *dofs, Pool *pool, RankRows *share, RdaError *error) {
  const int count = matrix->layout.count;
  *share = (RankRows){.matrix = matrix, .run_count = 1, .runs = {{0, (int)matrix->offsets[count]}}};
  for (int f = 0; f < count; f++) share->dofs[f] = (IndexRange){0, dof_count(matrix, f)};
  if (!cluster_of(share)) {
    share->stripes = RESERVE(pool, double, STRIPES * matrix->offsets[count]);
    return share->stripes || FAIL_MEMORY(error);
  }

  share->run_count = count;
  for (int f = 0; f < count; f++) {
    const IndexRange own = share->dofs[f] = dofs ? dofs[f] : space_own_dofs(matrix->layout.spaces[f]);
    const int side = matrix->layout.components[f];
    share->runs[f] = (Run){(int)matrix->offsets[f] + own.first * side, (own.end - own.first) * side};
    if (!build_halo(share, f, pool, error)) return false;
  }
  return true;
}

double rows_dot(const RankRows *s, const double *x, const double *y) {
  double sum = 0;
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++)
    sum += cblas_ddot(r->size, x + r->first, 1, y + r->first, 1);
  cluster_sum(cluster_of(s), &sum, 1);
  return sum;
}

/* Squares are taken against the longest part, so that no choice of units makes them overflow. */
double rows_length(const RankRows *s, const double *x) {
  double own = 0;
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++) own = hypot(own, cblas_dnrm2(r->size, x + r->first, 1));
  if (!cluster_of(s)) return own;

  const double longest = rda_cluster_max(cluster_of(s), isnan(own) ? INFINITY : own);
  double square = longest > 0 ? pow(own / longest, 2) : 0;
  cluster_sum(cluster_of(s), &square, 1);
  return longest * sqrt(square);
}

void rows_add(const RankRows *s, double factor, const double *x, double *y) {
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++)
    cblas_daxpy(r->size, factor, x + r->first, 1, y + r->first, 1);
}

void rows_scale_add(const RankRows *s, const double *x, double factor, double *y) {
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++)
    for (int i = r->first; i < r->first + r->size; i++) y[i] = x[i] + factor * y[i];
}

void rows_copy(const RankRows *s, const double *from, double *to) {
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++)
    cblas_dcopy(r->size, from + r->first, 1, to + r->first, 1);
}

static void fetch_from(const RankRows *s, int first, double *x) {
  for (int f = first; f < s->matrix->layout.count; f++) route_fetch(&s->halos[f], x + s->matrix->offsets[f]);
}

void rows_fetch(const RankRows *s, double *x) { fetch_from(s, 0, x); }

void rows_gather(const RankRows *s, double *x) {
  const int64_t size = s->matrix->offsets[s->matrix->layout.count];
  int64_t next = 0;
  for (const Run *r = s->runs; r < s->runs + s->run_count; r++) {
    while (next < r->first) x[next++] = 0;
    next = r->first + r->size;
  }
  while (next < size) x[next++] = 0;
  cluster_sum(cluster_of(s), x, (size_t)size);
}

void rows_multiply(const RankRows *s, int first, double *x, double *y) {
  fetch_from(s, first, x);
  if (s->matrix->upper) multiply_in_stripes(s->matrix, first, x, y, s->stripes);
  else multiply_own_rows(s->matrix, s->dofs, first, x, y);
}
