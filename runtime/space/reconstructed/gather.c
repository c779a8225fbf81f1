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
                  .copies = RESERVE(pool, Member, HEAP_SIZE),
                  .walls = RESERVE(pool, Wall, MAX_MEMBERS)};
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

void member_centre(const Cloud *cloud, const Member *member, double centre[3]) {
  copy3(centre, cloud->centres[member->cell]);
  if (!shift_is_zero(member->shift)) add_shift(cloud->mesh, member->shift, 1, centre);
}

static bool is_wall(const Cloud *cloud, int face) {
  return cloud->mesh->faces[face].cells[1] < 0 || (cloud->walls && cloud->walls[face] > 0);
}

static void note_walls(Gatherer *g, const Cloud *cloud, const Member *member) {
  const Cell *cell = &cloud->mesh->cells[member->cell];
  if (cloud->graph.start[member->cell + 1] - cloud->graph.start[member->cell] == cell->face_count) return;
  for (int k = 0; k < cell->face_count && g->wall_count < MAX_MEMBERS; k++)
    if (is_wall(cloud, cell->faces[k])) g->walls[g->wall_count++] = (Wall){cell->faces[k], member->shift};
}

/* Neighbours lead around the tip of a slit, so the straight line has to be checked too. */
static bool in_sight(const Gatherer *g, const Cloud *cloud, int cell, const Member *member) {
  const RdaMesh *mesh = cloud->mesh;
  for (const Wall *wall = g->walls; wall < g->walls + g->wall_count; wall++) {
    double from[3], to[3];
    copy3(from, cloud->centres[cell]);
    member_centre(cloud, member, to);
    add_shift(mesh, wall->shift, -1, from);
    add_shift(mesh, wall->shift, -1, to);

    const Face *face = &mesh->faces[wall->face];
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

/* Notes that it has been met, and returns whether that is news. */
static bool meet(Gatherer *g, const Cloud *cloud, Member *member) {
  if (!shift_is_zero(member->shift) && shifts_agree(cloud->mesh, member->shift, (Shift){0})) member->shift = (Shift){0};
  if (shift_is_zero(member->shift)) {
    const bool is_news = g->seen[member->cell] != g->stamp;
    g->seen[member->cell] = g->stamp;
    return is_news;
  }
  for (const Member *copy = g->copies; copy < g->copies + g->copy_count; copy++)
    if (copy->cell == member->cell && shifts_agree(cloud->mesh, copy->shift, member->shift)) return false;
  if (g->copy_count == HEAP_SIZE) return false;
  g->copies[g->copy_count++] = *member;
  return true;
}

/* A search about one cell. */
typedef struct {
  Gatherer *gatherer;
  const Cloud *cloud;
  int cell, heap_size;
  double metric[9];
} Walk;

static void offer(Walk *w, Member member) {
  if (w->heap_size == HEAP_SIZE || !meet(w->gatherer, w->cloud, &member)) return;
  double offset[3];
  member_centre(w->cloud, &member, offset);
  subtract3(offset, offset, w->cloud->centres[w->cell]);
  member.distance = sqrt(quadratic3(w->metric, offset));
  heap_push(w->gatherer->heap, &w->heap_size, member);
}

static void offer_neighbours(Walk *w, const Member *from) {
  const Graph *graph = &w->cloud->graph;
  const RdaMesh *mesh = w->cloud->mesh;
  if (!mesh || !mesh->period_count) {
    for (int64_t k = graph->start[from->cell]; k < graph->start[from->cell + 1]; k++)
      offer(w, (Member){.cell = graph->items[k]});
    return;
  }
  const Cell *cell = &mesh->cells[from->cell];
  for (const int *f = cell->faces; f < cell->faces + cell->face_count; f++)
    if (!is_wall(w->cloud, *f))
      offer(w, (Member){face_neighbour(&mesh->faces[*f], from->cell), 0,
                        shift_sum(from->shift, 1, periodic_shift(&mesh->faces[*f]))});
}

void gather_nearest(Gatherer *g, const Cloud *cloud, int cell, int wanted) {
  assert(wanted >= 1);
  Walk w = {.gatherer = g, .cloud = cloud, .cell = cell};
  local_metric(cloud, cell, w.metric);
  g->count = g->wall_count = g->copy_count = 0;
  g->stamp++;
  offer(&w, (Member){.cell = cell});

  while (w.heap_size > 0 && g->count < MAX_MEMBERS &&
         (g->count < wanted || g->heap[0].distance <= SEARCH_MARGIN * g->members[wanted - 1].distance)) {
    const Member next = heap_pop(g->heap, &w.heap_size);
    if (cloud->mesh) note_walls(g, cloud, &next);
    if (cloud->mesh && !in_sight(g, cloud, cell, &next)) continue;

    int place = g->count++;
    for (; place > 0 && g->members[place - 1].distance > next.distance; place--)
      g->members[place] = g->members[place - 1];
    g->members[place] = next;
    offer_neighbours(&w, &next);
  }

  while (g->count > wanted && g->members[g->count - 1].distance > TIE * g->members[wanted - 1].distance) g->count--;
}

void gather_rings(Gatherer *g, const RdaMesh *mesh, const Graph *cells_of_vertex, int cell, int wanted) {
  g->seen[cell] = ++g->stamp;
  g->members[0] = (Member){.cell = cell};
  g->count = 1;

  for (int first = 0, end = 1; g->count < wanted && first < end; first = end, end = g->count)
    for (int i = first; i < end; i++) {
      const Cell *at = &mesh->cells[g->members[i].cell];
      for (const int *vertex = at->nodes; vertex < at->nodes + at->node_count; vertex++)
        for (int64_t k = cells_of_vertex->start[*vertex];
             k < cells_of_vertex->start[*vertex + 1] && g->count < MAX_MEMBERS; k++) {
          const int other = cells_of_vertex->items[k];
          if (g->seen[other] != g->stamp)
            g->members[g->count++] =
                (Member){.cell = other, .distance = distance3(mesh->cells[other].centre, mesh->cells[cell].centre)};
          g->seen[other] = g->stamp;
        }
    }
}
