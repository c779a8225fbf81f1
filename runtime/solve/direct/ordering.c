/* Finds an order of elimination with little fill. It orders nodes rather than unknowns, as the components of a node
 * have the same neighbours. The constraints come last, since their rows are dense. */
#include "solve/direct/ordering.h"

#include <assert.h>
#include <cholmod.h>

enum { LEAST_DISSECTED_NODES = 500 }; /* on fewer, METIS takes longer than its better order saves */

typedef struct {
  const RdaMatrix *matrix;
  int first[RDA_MAX_UNKNOWNS + 1]; /* each unknown's nodes in the joint numbering */
} Nodes;

static int unknown_at(const Nodes *nodes, int node) {
  int f = 0;
  while (node >= nodes->first[f + 1]) f++;
  return f;
}

/* The lower triangle by columns. Patterns are symmetric unless a system lacks a block, which costs only some fill. */
static bool node_pattern(const Nodes *nodes, Pool *pool, cholmod_sparse *pattern) {
  const RdaMatrix *matrix = nodes->matrix;
  const int unknowns = matrix->layout.count, count = nodes->first[unknowns];
  int64_t most = 0;
  for (int i = 0; i < unknowns * unknowns; i++) {
    const Graph *block = &matrix->blocks[i / unknowns][i % unknowns].pattern;
    most += block->count ? block->start[block->count] : 0;
  }

  SuiteSparse_long *start = TAKE(pool, SuiteSparse_long, count + 1), *rows = TAKE(pool, SuiteSparse_long, most),
                   end = 0;
  if (pool->failed) return false;
  for (int node = 0; node < count; node++) {
    const int f = unknown_at(nodes, node), i = node - nodes->first[f];
    for (int g = f; g < unknowns; g++) {
      const Graph *block = &matrix->blocks[f][g].pattern;
      for (int64_t k = block->count ? block->start[i] : 0; block->count && k < block->start[i + 1]; k++)
        if (nodes->first[g] + block->items[k] >= node) rows[end++] = nodes->first[g] + block->items[k];
    }
    start[node + 1] = end;
  }

  *pattern = (cholmod_sparse){.nrow = (size_t)count,
                              .ncol = (size_t)count,
                              .nzmax = (size_t)end,
                              .p = start,
                              .i = rows,
                              .stype = -1,
                              .itype = CHOLMOD_LONG,
                              .xtype = CHOLMOD_PATTERN,
                              .sorted = true,
                              .packed = true};
  return true;
}

/* From the order of nodes to that of unknowns. */
static void expand(const Nodes *nodes, const cholmod_factor *factor, Ordering *ordering) {
  const RdaMatrix *matrix = nodes->matrix;
  const SuiteSparse_long *order = factor->Perm, *counts = factor->ColCount;
  const double width = (double)matrix->offsets[matrix->layout.count] / (double)factor->n;
  int64_t place = 0;
  for (size_t k = 0; k < factor->n; k++) {
    const int f = unknown_at(nodes, (int)order[k]), components = matrix->layout.components[f];
    for (int a = 0; a < components; a++) {
      const double below = width * (double)counts[k] - a;
      ordering->order[place++] = matrix->offsets[f] + (order[k] - nodes->first[f]) * components + a;
      ordering->nonzeros += below;
      ordering->flops += below * below;
    }
  }

  assert(place == matrix->offsets[matrix->layout.count]);
  for (; place < matrix->info.size; place++) ordering->order[place] = place;
}

bool ordering_find(const RdaMatrix *matrix, Pool *pool, Ordering *ordering, RdaError *error) {
  Nodes nodes = {.matrix = matrix};
  for (int f = 0; f < matrix->layout.count; f++)
    nodes.first[f + 1] =
        nodes.first[f] + (int)((matrix->offsets[f + 1] - matrix->offsets[f]) / matrix->layout.components[f]);
  *ordering = (Ordering){.order = TAKE(pool, int64_t, matrix->info.size)};

  cholmod_common common;
  cholmod_l_start(&common);
  common.print = 0;
  common.supernodal = CHOLMOD_SIMPLICIAL;
  common.nmethods = 1;
  common.method[0].ordering = nodes.first[matrix->layout.count] < LEAST_DISSECTED_NODES ? CHOLMOD_AMD : CHOLMOD_METIS;

  Pool scratch = {0};
  cholmod_sparse pattern;
  cholmod_factor *factor =
      ordering->order && node_pattern(&nodes, &scratch, &pattern) ? cholmod_l_analyze(&pattern, &common) : NULL;
  const bool ok = factor;
  if (ok) expand(&nodes, factor, ordering);

  cholmod_l_free_factor(&factor, &common);
  cholmod_l_finish(&common);
  pool_free(&scratch);
  return ok || FAIL_MEMORY(error);
}
