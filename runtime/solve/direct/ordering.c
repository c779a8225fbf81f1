/* Finds an order of elimination with little fill: by minimum degree where that leaves so little work that a better
 * order could not pay, and else by nested dissection. The constraints come last, since their rows are dense. */
#include "solve/direct/ordering.h"

#include "solve/direct/groups.h"

#include <assert.h>
#include <cholmod.h>
#include <metis.h>

/* For each edge of the graph, METIS takes as long as two fifths of so many operations, which it saves in a solid. */
static const double DISSECTED_FLOPS_PER_EDGE = 5e4;
static const double THREADED_FLOPS_PER_ROW = 2e5;

typedef struct {
  NodeGroups groups;
  cholmod_sparse pattern; /* of their graph */
  cholmod_common common;
  double width; /* the rows of an average neighbour */
} Orderer;

typedef struct {
  cholmod_factor *factor; /* symbolic, of the groups */
  double nonzeros, flops;
} Candidate;

static bool prepare(Orderer *o, const RdaMatrix *matrix, Pool *pool) {
  if (!dof_groups_build(matrix, pool, &o->groups)) return false;
  const Graph *graph = &o->groups.neighbours;
  const int64_t edges = graph->start[graph->count];
  SuiteSparse_long *rows = RESERVE(pool, SuiteSparse_long, edges);
  if (!rows) return false;

  for (int64_t k = 0; k < edges; k++) {
    rows[k] = graph->items[k];
    o->width += o->groups.sizes[graph->items[k]] / (double)edges;
  }
  o->pattern = (cholmod_sparse){.nrow = (size_t)graph->count,
                                .ncol = (size_t)graph->count,
                                .nzmax = (size_t)edges,
                                .p = graph->start,
                                .i = rows,
                                .stype = -1,
                                .itype = CHOLMOD_LONG,
                                .xtype = CHOLMOD_PATTERN,
                                .sorted = true,
                                .packed = true};
  return true;
}

/* In the given order, or by minimum degree if that is NULL. */
static Candidate analyse(Orderer *o, SuiteSparse_long *order) {
  o->common.method[0].ordering = order ? CHOLMOD_GIVEN : CHOLMOD_AMD;
  Candidate c = {cholmod_l_analyze_p(&o->pattern, order, NULL, 0, &o->common), 0, 0};
  for (size_t k = 0; c.factor && k < c.factor->n; k++) {
    const SuiteSparse_long *groups = c.factor->Perm, *counts = c.factor->ColCount;
    for (int row = o->groups.sizes[groups[k]]; row > 0; row--) {
      const double below = o->width * (double)(counts[k] - 1) + row;
      c.nonzeros += below;
      c.flops += below * below;
    }
  }
  return c;
}

/* NULL if METIS cannot do it. */
static SuiteSparse_long *dissect(const Orderer *o, Pool *pool) {
  const Graph *graph = &o->groups.neighbours;
  idx_t count = graph->count, options[METIS_NOPTIONS];
  idx_t *start = TAKE(pool, idx_t, count + 1), *order = TAKE(pool, idx_t, count), *places = TAKE(pool, idx_t, count);
  SuiteSparse_long *result = TAKE(pool, SuiteSparse_long, count);
  if (pool->failed || graph->start[count] > IDX_MAX) return NULL;
  for (idx_t i = 0; i <= count; i++) start[i] = (idx_t)graph->start[i];

  METIS_SetDefaultOptions(options);
  options[METIS_OPTION_COMPRESS] = 0;
  options[METIS_OPTION_NITER] = 1; /* more passes of refinement cost more than they save */
  if (METIS_NodeND(&count, start, graph->items, o->groups.sizes, options, order, places) != METIS_OK) return NULL;
  for (idx_t i = 0; i < count; i++) result[i] = order[i];
  return result;
}

static Candidate choose(Orderer *o, Pool *pool) {
  Candidate best = analyse(o, NULL);
  if (!best.factor || best.flops <= DISSECTED_FLOPS_PER_EDGE * (double)o->pattern.nzmax) return best;

  SuiteSparse_long *order = dissect(o, pool);
  Candidate other = order ? analyse(o, order) : (Candidate){0};
  const bool is_better = other.factor && other.flops < best.flops;
  cholmod_l_free_factor(is_better ? &best.factor : &other.factor, &o->common);
  return is_better ? other : best;
}

static int64_t add_rows(const RdaMatrix *matrix, const NodeGroups *groups, SuiteSparse_long group, int64_t *rows) {
  const Graph *members = &groups->members;
  int64_t count = 0;
  for (int64_t m = members->start[group]; m < members->start[group + 1]; m++) {
    const int f = unknown_of_dof(groups, members->items[m]), components = matrix->layout.components[f];
    for (int a = 0; a < components; a++)
      rows[count++] = matrix->offsets[f] + (int64_t)(members->items[m] - groups->first_dof[f]) * components + a;
  }
  return count;
}

/* From the order of groups to that of rows. Those with no neighbour come first, so that the constraints follow straight
 * on the last front, whose pivots may need them. */
static void expand(const RdaMatrix *matrix, const NodeGroups *groups, const SuiteSparse_long *order, int64_t *rows) {
  const int64_t *start = groups->neighbours.start;
  int64_t place = 0;
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < groups->members.count; k++)
      if ((start[order[k] + 1] > start[order[k]]) == pass) place += add_rows(matrix, groups, order[k], rows + place);

  assert(place == matrix->offsets[matrix->layout.count]);
  for (; place < matrix->info.size; place++) rows[place] = place;
}

bool ordering_find(const RdaMatrix *matrix, Pool *pool, Ordering *ordering, RdaError *error) {
  Orderer o = {0};
  cholmod_l_start(&o.common);
  o.common.print = 0;
  o.common.supernodal = CHOLMOD_SIMPLICIAL;
  o.common.nmethods = 1;

  SCOPED_POOL(scratch);
  Candidate best = prepare(&o, matrix, &scratch) ? choose(&o, &scratch) : (Candidate){0};
  *ordering = (Ordering){TAKE(pool, int64_t, matrix->info.size), best.nonzeros, best.flops,
                         best.flops > THREADED_FLOPS_PER_ROW * (double)matrix->info.size};
  const bool ok = best.factor && ordering->order;
  if (ok) expand(matrix, &o.groups, best.factor->Perm, ordering->order);

  cholmod_l_free_factor(&best.factor, &o.common);
  cholmod_l_finish(&o.common);
  return ok || FAIL_MEMORY(error);
}
