/* Each block takes the first colour that no earlier neighbour has. Blocks are few, so every rank colours all. */
#include "solve/multigrid/colours.h"

#include "cluster/cluster.h"

enum { END_OF_BLOCK = -1 };

/* The earlier neighbours of each of this rank's blocks. */
static void list_neighbours(const Graph *pattern, const Transfer *t, IndexRange own, const int *block_of_dof,
                            int *seen_by, IntList *neighbours) {
  for (int b = own.first; b < own.end; b++) {
    for (int i = t->block_start[b]; i < t->block_start[b + 1]; i++)
      for (int64_t k = pattern->start[i]; pattern->items[k] < t->block_start[b]; k++) {
        const int near = block_of_dof[pattern->items[k]];
        if (seen_by[near] != b + 1) ints_push(neighbours, near);
        seen_by[near] = b + 1;
      }
    ints_push(neighbours, END_OF_BLOCK);
  }
}

/* Returns how many colours there are. */
static int colour_all(const int *neighbours, int blocks, int *taken_by, int *of_block) {
  int count = 0;
  for (int b = 0; b < blocks; b++, neighbours++) {
    for (; *neighbours != END_OF_BLOCK; neighbours++) taken_by[of_block[*neighbours]] = b + 1;
    of_block[b] = 0;
    while (taken_by[of_block[b]] == b + 1) of_block[b]++;
    count = imax(count, of_block[b] + 1);
  }
  return count;
}

static bool list_own_blocks(Colours *c, int *of_block, int count, Pool *scratch, Pool *keep) {
  const IndexRange own = c->own_blocks;
  const Graph colour_of = graph_of_one_each(own.end - own.first, of_block + own.first, scratch);
  c->routes = TAKE(keep, Route, count);
  if (scratch->failed || !graph_transpose(&colour_of, count, keep, &c->blocks)) return false;
  for (int k = 0; k < own.end - own.first; k++) c->blocks.items[k] += own.first;
  return true;
}

static bool build_routes(Colours *c, const RankRows *share, const int *of_dof, int dofs, Pool *scratch, Pool *keep,
                         RdaError *error) {
  const Route *halo = &share->halos[0];
  bool *wants = TAKE(scratch, bool, dofs);
  for (int colour = 0; halo->cluster && colour < c->blocks.count; colour++) {
    for (int k = 0; wants && k < halo->wanted_count; k++) wants[halo->wanted[k]] = of_dof[halo->wanted[k]] == colour;
    if (!route_build(halo->cluster, share->dofs[0], wants, dofs, halo->width, keep, &c->routes[colour], error))
      return false;
  }
  return true;
}

bool colours_find(const Graph *pattern, const RankRows *share, const Transfer *t, int *of_dof, Pool *pool,
                  Colours *colours, RdaError *error) {
  const RdaCluster *ranks = share->matrix->mesh->cluster;
  const int blocks = t->block_count;
  SCOPED_POOL(scratch);
  int *seen_by = TAKE(&scratch, int, blocks), *taken_by = TAKE(&scratch, int, blocks + 1),
      *of_block = TAKE(&scratch, int, blocks);
  *colours = (Colours){0};
  for (int b = 0; b < blocks; b++) {
    colours->own_blocks.first += t->block_start[b] < share->dofs[0].first;
    colours->own_blocks.end += t->block_start[b] < share->dofs[0].end;
    for (int i = t->block_start[b]; i < t->block_start[b + 1]; i++) of_dof[i] = b; /* until it has a colour */
  }

  IntList own = {0}, all = {0};
  if (!scratch.failed) list_neighbours(pattern, t, colours->own_blocks, of_dof, seen_by, &own);
  bool ok = rda_cluster_agree(ranks, !(scratch.failed || own.failed) || FAIL_MEMORY(error), error) &&
            cluster_gather_ints(ranks, &own, &all, error);
  if (ok) {
    const int count = colour_all(all.items, blocks, taken_by, of_block);
    for (int i = 0; i < pattern->count; i++) of_dof[i] = of_block[of_dof[i]];
    ok = rda_cluster_agree(ranks, list_own_blocks(colours, of_block, count, &scratch, pool) || FAIL_MEMORY(error),
                           error) &&
         build_routes(colours, share, of_dof, pattern->count, &scratch, pool, error);
  }

  free(own.items);
  free(all.items);
  return ok;
}
