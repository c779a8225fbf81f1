/* Gathers patches by walking from cell to neighbour, nearest first, so that no patch jumps a gap in the domain. */
#include "space/reconstructed/gather.h"

#include <assert.h>

enum { HEAP_SIZE = 4 * MAX_MEMBERS };

static const double ORDINARY_STRETCH = 2.1; /* cells up to so many times as long as wide count as round */
static const double LEAST_VARIANCE = 1e-16; /* of the largest: its rounding error */
static const double SIGHT_SLACK = 1e-6;     /* of a face's size, so that no line slips between two faces of a wall */
static const double TIE = 1 + 1e-6;         /* distances this close are equal, so that round-off breaks no symmetry */
/* A near cell may lie behind a farther one, so the search goes this far past the radius that it keeps. */
static const double SEARCH_MARGIN = 1.08;

bool cloud_from_mesh(Cloud *cloud, const RdaMesh *mesh, const double *walls, Pool *pool) {
  *cloud = (Cloud){.dim = mesh->dim, .mesh = mesh, .walls = walls};
  cloud->centres = pool_take(pool, (size_t)mesh->cell_count, sizeof *cloud->centres);
  cloud->inertia = pool_take(pool, (size_t)mesh->cell_count, sizeof *cloud->inertia);
  if (!mesh_cell_graph(mesh, walls, pool, &cloud->graph)) return false;

  for (int c = 0; c < mesh->cell_count; c++) {
    copy3(cloud->centres[c], mesh->cells[c].centre);
    memcpy(cloud->inertia[c], mesh->cells[c].inertia, sizeof *cloud->inertia);
  }
  return true;
}

void cloud_local_inertia(const Cloud *cloud, int cell, double inertia[9]) {
  const Graph *graph = &cloud->graph;
  double sum[9], count = 1;
  memcpy(sum, cloud->inertia[cell], sizeof sum);
  for (int64_t i = graph->start[cell]; i < graph->start[cell + 1]; i++) {
    const int near = graph->items[i];
    for (int64_t j = graph->start[near]; j < graph->start[near + 1]; j++) {
      const double *other = cloud->inertia[graph->items[j] == cell ? near : graph->items[j]];
      for (int k = 0; k < 9; k++) sum[k] += other[k];
      count++;
    }
  }
  for (int k = 0; k < 9; k++) inertia[k] = sum[k] / count;
}

/* Euclidean for ordinary meshes, and by degrees the metric in which the cells are round. */
static void local_metric(const Cloud *cloud, int cell, double metric[9]) {
  double inertia[9], variance[3], axes[9];
  cloud_local_inertia(cloud, cell, inertia);
  principal_axes(cloud->dim, inertia, variance, axes);

  double least = variance[0], most = variance[0];
  for (int a = 1; a < cloud->dim; a++) {
    least = fmin(least, variance[a]);
    most = fmax(most, variance[a]);
  }
  least = fmax(least, LEAST_VARIANCE * most);

  const double power = fmin(1, sqrt(most / least) - ORDINARY_STRETCH);
  for (int k = 0; k < 9; k++) metric[k] = power <= 0 && k % 4 == 0;
  for (int a = 0; a < cloud->dim && power > 0; a++) {
    const double scale = pow(least / fmax(variance[a], least), power);
    for (int k = 0; k < 9; k++) metric[k] += scale * axes[3 * a + k / 3] * axes[3 * a + k % 3];
  }
}

bool gatherer_init(Gatherer *g, int cell_count, Pool *pool) {
  *g = (Gatherer){.members = RESERVE(pool, Member, MAX_MEMBERS),
                  .heap = RESERVE(pool, Member, HEAP_SIZE),
                  .seen = TAKE(pool, int, cell_count),
                  .walls = RESERVE(pool, int, MAX_MEMBERS)};
  return !pool->failed;
}

static void heap_push(Member *heap, int *size, Member member) {
  int i = (*size)++;
  for (; i > 0 && heap[(i - 1) / 2].distance > member.distance; i = (i - 1) / 2) heap[i] = heap[(i - 1) / 2];
  heap[i] = member;
}

static Member heap_pop(Member *heap, int *size) {
  const Member top = heap[0], last = heap[--*size];
  int i = 0;
  for (int child = 1; child < *size; i = child, child = 2 * i + 1) {
    child += child + 1 < *size && heap[child + 1].distance < heap[child].distance;
    if (heap[child].distance >= last.distance) break;
    heap[i] = heap[child];
  }
  heap[i] = last;
  return top;
}

static void note_walls(Gatherer *g, const Cloud *cloud, int c) {
  const Cell *cell = &cloud->mesh->cells[c];
  if (cloud->graph.start[c + 1] - cloud->graph.start[c] == cell->face_count) return;
  for (int k = 0; k < cell->face_count && g->wall_count < MAX_MEMBERS; k++) {
    const int f = cell->faces[k];
    if (cloud->mesh->faces[f].cells[1] < 0 || (cloud->walls && cloud->walls[f] > 0)) g->walls[g->wall_count++] = f;
  }
}

/* Neighbours lead around the tip of a slit, so the straight line has to be checked too. */
static bool in_sight(const Gatherer *g, const RdaMesh *mesh, const double from[3], const double to[3]) {
  for (int i = 0; i < g->wall_count; i++) {
    const Face *face = &mesh->faces[g->walls[i]];
    const double level = dot3(face->normal, face->centre), before = dot3(face->normal, from) - level,
                 after = dot3(face->normal, to) - level;
    if (before * after >= 0) continue;

    double crossing[3] = {0};
    add_scaled3(crossing, after / (after - before), from);
    add_scaled3(crossing, before / (before - after), to);
    if (face_covers(mesh, face, crossing, SIGHT_SLACK)) return false;
  }
  return true;
}

void gather_nearest(Gatherer *g, const Cloud *cloud, int cell, int wanted) {
  assert(wanted >= 1);
  double metric[9];
  local_metric(cloud, cell, metric);
  int size = 0;
  g->count = g->wall_count = 0;
  g->seen[cell] = ++g->stamp;
  heap_push(g->heap, &size, (Member){cell, 0});

  while (size > 0 && g->count < MAX_MEMBERS &&
         (g->count < wanted || g->heap[0].distance <= SEARCH_MARGIN * g->members[wanted - 1].distance)) {
    const Member next = heap_pop(g->heap, &size);
    if (cloud->mesh) note_walls(g, cloud, next.cell);
    if (cloud->mesh && !in_sight(g, cloud->mesh, cloud->centres[cell], cloud->centres[next.cell])) continue;

    int place = g->count++;
    for (; place > 0 && g->members[place - 1].distance > next.distance; place--)
      g->members[place] = g->members[place - 1];
    g->members[place] = next;

    for (int64_t k = cloud->graph.start[next.cell]; k < cloud->graph.start[next.cell + 1] && size < HEAP_SIZE; k++) {
      const int other = cloud->graph.items[k];
      if (g->seen[other] == g->stamp) continue;
      g->seen[other] = g->stamp;
      double offset[3];
      subtract3(offset, cloud->centres[other], cloud->centres[cell]);
      heap_push(g->heap, &size, (Member){other, sqrt(quadratic3(metric, offset))});
    }
  }

  while (g->count > wanted && g->members[g->count - 1].distance > TIE * g->members[wanted - 1].distance) g->count--;
}

void gather_rings(Gatherer *g, const RdaMesh *mesh, const Graph *cells_of_vertex, int cell, int wanted) {
  g->seen[cell] = ++g->stamp;
  g->members[0] = (Member){cell, 0};
  g->count = 1;

  for (int first = 0, end = 1; g->count < wanted && first < end; first = end, end = g->count)
    for (int i = first; i < end; i++) {
      const Cell *at = &mesh->cells[g->members[i].cell];
      for (const int *vertex = at->nodes; vertex < at->nodes + at->node_count; vertex++)
        for (int64_t k = cells_of_vertex->start[*vertex];
             k < cells_of_vertex->start[*vertex + 1] && g->count < MAX_MEMBERS; k++) {
          const int other = cells_of_vertex->items[k];
          if (g->seen[other] != g->stamp)
            g->members[g->count++] = (Member){other, distance3(mesh->cells[other].centre, mesh->cells[cell].centre)};
          g->seen[other] = g->stamp;
        }
    }
}
