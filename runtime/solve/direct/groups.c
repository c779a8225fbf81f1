/* The DOFs at one place have about the same neighbours. Taking them as one makes the graph many times smaller, and
 * keeps a pressure behind its velocities, where its pivot is no longer zero. */
#include "solve/direct/groups.h"

#include <limits.h>

typedef struct {
  const RdaMatrix *matrix;
  NodeGroups *groups;
  int dof_count, group_count;
  int *group_of; /* each DOF */
} Grouping;

/* A DOF that is tied to no other has no place, so that it joins no group. */
static void find_places(const Grouping *g, uint64_t *places) {
  const RdaMatrix *matrix = g->matrix;
  for (int f = 0; f < matrix->layout.count; f++) {
    const int first = g->groups->first_dof[f];
    if (matrix->layout.spaces[f]) space_dof_places(matrix->layout.spaces[f], places + first);
    for (int i = 0; matrix->untied[f] && i < g->groups->first_dof[f + 1] - first; i++)
      if (matrix->untied[f][i]) places[first + i] = mix_bits(places[first + i]); /* as it has fewer neighbours */
    for (int i = 0; matrix->fixed && i < g->groups->first_dof[f + 1] - first; i++)
      if (count_fixed(matrix, matrix->fixed, f, i) == matrix->layout.components[f]) places[first + i] = NO_PLACE;
  }
}

static bool number_groups(Grouping *g, Pool *scratch) {
  const size_t slots = 2 * (size_t)g->dof_count + 1;
  uint64_t *places = TAKE(scratch, uint64_t, g->dof_count);
  int *holders = TAKE(scratch, int, slots); /* a hash table of 1 + the first DOF at each place */
  g->group_of = TAKE(scratch, int, g->dof_count);
  if (scratch->failed) return false;
  find_places(g, places);

  for (int dof = 0; dof < g->dof_count; dof++) {
    size_t slot = places[dof] % slots;
    while (holders[slot] && places[holders[slot] - 1] != places[dof]) slot = (slot + 1) % slots;
    g->group_of[dof] = holders[slot] ? g->group_of[holders[slot] - 1] : g->group_count++;
    if (places[dof] != NO_PLACE && !holders[slot]) holders[slot] = dof + 1;
  }
  return true;
}

/* Appends the groups that a DOF's rows reach, but for those that `seen_by` has marked for its own group already. */
static void list_reached(const Grouping *g, int dof, int *seen_by, IntList *reached) {
  const int f = unknown_of_dof(g->groups, dof), i = dof - g->groups->first_dof[f], mark = g->group_of[dof] + 1;
  for (int h = 0; h < g->matrix->layout.count; h++) {
    const Graph *pattern = &g->matrix->blocks[f][h].pattern;
    const int *group_of = g->group_of + g->groups->first_dof[h];
    for (int64_t k = pattern->count ? pattern->start[i] : 0; pattern->count && k < pattern->start[i + 1]; k++) {
      const int other = group_of[pattern->items[k]];
      if (seen_by[other] != mark) ints_push(reached, other);
      seen_by[other] = mark;
    }
  }
}

/* Row i of the result is the union of the rows i of two graphs with rising rows. */
static bool unite(const Graph *a, const Graph *b, Pool *pool, Graph *both) {
  *both =
      (Graph){a->count, TAKE(pool, int64_t, a->count + 1), RESERVE(pool, int, a->start[a->count] + b->start[b->count])};
  if (pool->failed) return false;

  int64_t end = 0;
  for (int i = 0; i < a->count; i++) {
    for (int64_t p = a->start[i], q = b->start[i]; p < a->start[i + 1] || q < b->start[i + 1];) {
      const int x = p < a->start[i + 1] ? a->items[p] : INT_MAX, y = q < b->start[i + 1] ? b->items[q] : INT_MAX;
      both->items[end++] = imin(x, y);
      p += x <= y;
      q += y <= x;
    }
    both->start[i + 1] = end;
  }
  return true;
}

/* A matrix may store one triangle, or lack a block, so what the rows reach is joined with its mirror image. */
static bool link_groups(const Grouping *g, Pool *scratch, Pool *keep) {
  const Graph *members = &g->groups->members;
  Graph reach = {g->group_count, TAKE(scratch, int64_t, g->group_count + 1), NULL}, mirrored, sorted;
  int *seen_by = TAKE(scratch, int, g->group_count);
  if (scratch->failed) return false;

  IntList reached = {0};
  for (int group = 0; group < g->group_count; group++) {
    seen_by[group] = group + 1;
    for (int64_t k = members->start[group]; k < members->start[group + 1]; k++)
      list_reached(g, members->items[k], seen_by, &reached);
    reach.start[group + 1] = (int64_t)reached.count;
  }
  reach.items = reached.items;
  const bool ok = !reached.failed && graph_transpose(&reach, g->group_count, scratch, &mirrored) &&
                  graph_transpose(&mirrored, g->group_count, scratch, &sorted) &&
                  unite(&sorted, &mirrored, keep, &g->groups->neighbours);
  free(reached.items);
  return ok;
}

static bool build(Grouping *g, Pool *scratch, Pool *keep) {
  if (!number_groups(g, scratch)) return false;
  const Graph owner = graph_of_one_each(g->dof_count, g->group_of, scratch);
  g->groups->sizes = TAKE(keep, int, g->group_count);
  if (scratch->failed || !graph_transpose(&owner, g->group_count, keep, &g->groups->members)) return false;

  for (int dof = 0; dof < g->dof_count; dof++)
    g->groups->sizes[g->group_of[dof]] += g->matrix->layout.components[unknown_of_dof(g->groups, dof)];
  return link_groups(g, scratch, keep);
}

bool dof_groups_build(const RdaMatrix *matrix, Pool *pool, NodeGroups *groups) {
  *groups = (NodeGroups){0};
  for (int f = 0; f < matrix->layout.count; f++)
    groups->first_dof[f + 1] =
        groups->first_dof[f] + (int)((matrix->offsets[f + 1] - matrix->offsets[f]) / matrix->layout.components[f]);

  SCOPED_POOL(scratch);
  Grouping g = {.matrix = matrix, .groups = groups, .dof_count = groups->first_dof[matrix->layout.count]};
  return build(&g, &scratch, pool);
}
