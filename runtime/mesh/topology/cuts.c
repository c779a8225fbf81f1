/* The rise is zero along a spanning tree. A loop (a cell in 2D, a face in 3D) with one edge left then fixes that edge,
 * and where none has, an edge is left free. Each free edge gives a candidate; in 3D some fail to close the loops that
 * were not used, and only the combinations that close them all are kept. */
#include "mesh/topology/cuts.h"

static const double NEGLIGIBLE = 1e-9; /* rises are small fractions, most often whole numbers */

typedef struct {
  int edge, loop; /* the loop that fixes the edge, or -1 if it is free */
} Step;

/* A candidate that leaves `loop` open, and serves to close it in later ones. */
typedef struct Leftover {
  double *rises;
  int loop;
  struct Leftover *next;
} Leftover;

typedef struct {
  const RdaMesh *mesh;
  const Edges *edges;
  const bool *inside;
  Pool pool;
  Graph loops;
  double *directions; /* of each item of `loops`: 1 if the loop runs along the edge from its lower vertex, or -1 */
  bool *known;
  Step *steps;
  int step_count;
  Leftover *leftovers;
  double *potentials[2]; /* room for those of two cells, by vertex */
  Cuts *cuts;
} Search;

static bool is_inside(const Search *s, int cell) { return cell >= 0 && (!s->inside || s->inside[cell]); }

static int loop_length(const Search *s, int loop) {
  if (s->mesh->dim == 2) return is_inside(s, loop) ? s->mesh->cells[loop].face_count : 0;
  const Face *face = &s->mesh->faces[loop];
  return is_inside(s, face->cells[0]) || is_inside(s, face->cells[1]) ? face->node_count : 0;
}

static bool list_loops(Search *s) {
  const RdaMesh *mesh = s->mesh;
  const int count = mesh->dim == 2 ? mesh->cell_count : mesh->face_count;
  const size_t most = (size_t)mesh->face_count * (mesh->dim == 2 ? 2 : 4);
  s->loops = (Graph){count, TAKE(&s->pool, int64_t, count + 1), TAKE(&s->pool, int, most)};
  s->directions = TAKE(&s->pool, double, most);
  if (s->pool.failed) return false;

  int64_t end = 0;
  for (int loop = 0; loop < count; loop++) {
    for (int k = 0; k < loop_length(s, loop); k++, end++) {
      const int f = mesh->dim == 2 ? mesh->cells[loop].faces[k] : loop, place = mesh->dim == 2 ? 0 : k;
      const int edge = s->loops.items[end] = s->edges->of_face[f][place];
      const bool reversed = mesh->dim == 2 && mesh->faces[f].cells[0] != loop;
      s->directions[end] = (s->edges->ends[edge][0] == mesh->faces[f].nodes[place]) != reversed ? 1 : -1;
    }
    s->loops.start[loop + 1] = end;
  }
  return true;
}

/* Breadth first, which keeps the cuts thin and the free edges few. */
static bool grow_tree(Search *s, const bool *level) {
  const Edges *edges = s->edges;
  const int vertices = s->mesh->node_count;
  int *sets = sets_create(vertices, &s->pool), *queue = TAKE(&s->pool, int, vertices), queued = 0;
  bool *seen = TAKE(&s->pool, bool, vertices);
  if (s->pool.failed) return false;
  memset(s->known, true, (size_t)edges->count * sizeof *s->known); /* an edge in no loop takes no part */
  for (int64_t k = 0; k < s->loops.start[s->loops.count]; k++) s->known[s->loops.items[k]] = level[s->loops.items[k]];
  for (int e = 0; e < edges->count; e++)
    if (level[e]) sets_join(sets, edges->ends[e][0], edges->ends[e][1]);

  for (int seed = 0, next = 0; seed < vertices; seed++) {
    if (!seen[seed]) seen[queue[queued++] = seed] = true;
    for (; next < queued; next++)
      for (int64_t k = edges->of_vertex.start[queue[next]]; k < edges->of_vertex.start[queue[next] + 1]; k++) {
        const int e = edges->of_vertex.items[k], other = edges->ends[e][0] + edges->ends[e][1] - queue[next];
        if (s->known[e] && !level[e]) continue;
        s->known[e] |= sets_join(sets, queue[next], other);
        if (!seen[other]) seen[queue[queued++] = other] = true;
      }
  }
  return true;
}

static bool plan_steps(Search *s) {
  const Graph *loops = &s->loops;
  Graph loops_of_edge;
  int *unknown_count = TAKE(&s->pool, int, loops->count), *ready = TAKE(&s->pool, int, loops->count), ready_count = 0;
  if (s->pool.failed || !graph_transpose(loops, s->edges->count, &s->pool, &loops_of_edge)) return false;
  for (int loop = 0; loop < loops->count; loop++) {
    for (int64_t k = loops->start[loop]; k < loops->start[loop + 1]; k++)
      unknown_count[loop] += !s->known[loops->items[k]];
    if (unknown_count[loop] == 1) ready[ready_count++] = loop;
  }

  for (int next_ready = 0, next_free = 0; next_free < s->edges->count;) {
    Step step = {next_free, next_ready < ready_count ? ready[next_ready++] : -1};
    if (step.loop < 0) next_free++;
    else
      for (int64_t k = loops->start[step.loop]; k < loops->start[step.loop + 1]; k++)
        if (!s->known[step.edge = loops->items[k]]) break;
    if (s->known[step.edge]) continue;

    s->known[step.edge] = true;
    s->steps[s->step_count++] = step;
    for (int64_t k = loops_of_edge.start[step.edge]; k < loops_of_edge.start[step.edge + 1]; k++)
      if (--unknown_count[loops_of_edge.items[k]] == 1) ready[ready_count++] = loops_of_edge.items[k];
  }
  return true;
}

static double rise_around(const Search *s, int loop, const double *rises) {
  double sum = 0;
  for (int64_t k = s->loops.start[loop]; k < s->loops.start[loop + 1]; k++)
    sum += s->directions[k] * rises[s->loops.items[k]];
  return sum;
}

/* Gives the free edge of step `first` a unit rise, and returns a loop that then stays open, or -1. */
static int make_candidate(const Search *s, int first, double *rises) {
  memset(rises, 0, (size_t)s->edges->count * sizeof *rises);
  rises[s->steps[first].edge] = 1;
  for (const Step *step = s->steps + first; step < s->steps + s->step_count; step++) {
    if (step->loop < 0) continue;
    int64_t k = s->loops.start[step->loop];
    while (s->loops.items[k] != step->edge) k++;
    rises[step->edge] = -s->directions[k] * rise_around(s, step->loop, rises);
  }

  for (const Leftover *other = s->leftovers; other; other = other->next) {
    const double factor = rise_around(s, other->loop, rises) / rise_around(s, other->loop, other->rises);
    for (int e = 0; e < s->edges->count; e++) rises[e] -= factor * other->rises[e];
  }
  for (int loop = 0; loop < s->loops.count; loop++)
    if (fabs(rise_around(s, loop, rises)) > NEGLIGIBLE) return loop;
  return -1;
}

/* Adds up the rises from the cell's first vertex. */
static void cell_potential(const Search *s, int c, const double *rises, double *potential) {
  const Cell *cell = &s->mesh->cells[c];
  for (int k = 0; k < cell->node_count; k++) potential[cell->nodes[k]] = k && is_inside(s, c) ? NAN : 0;
  for (int missing = is_inside(s, c) ? cell->node_count - 1 : 0, pass = 0; missing && pass < cell->node_count; pass++)
    for (const int *f = cell->faces; f < cell->faces + cell->face_count; f++)
      for (int k = 0; k < face_edge_count(&s->mesh->faces[*f]); k++) {
        const int e = s->edges->of_face[*f][k];
        double *low = potential + s->edges->ends[e][0], *high = potential + s->edges->ends[e][1];
        if (!isnan(*low) == !isnan(*high)) continue;
        if (isnan(*high)) *high = *low + rises[e];
        else *low = *high - rises[e];
        missing--;
      }
}

static bool cell_has_rise(const Search *s, int c, const double *rises) {
  const Cell *cell = &s->mesh->cells[c];
  for (const int *f = cell->faces; is_inside(s, c) && f < cell->faces + cell->face_count; f++)
    for (int k = 0; k < face_edge_count(&s->mesh->faces[*f]); k++)
      if (rises[s->edges->of_face[*f][k]] != 0) return true;
  return false;
}

static bool add_face(Search *s, int f, const double *rises) {
  const Face *face = &s->mesh->faces[f];
  const bool inner = face->cells[1] >= 0;
  if (!cell_has_rise(s, face->cells[0], rises) && !(inner && cell_has_rise(s, face->cells[1], rises))) return true;

  Cuts *cuts = s->cuts;
  CutFace found = {.face = f, .potential = cuts->potential_count};
  bool zero = true;
  for (int side = 0; side <= inner; side++) cell_potential(s, face->cells[side], rises, s->potentials[side]);
  for (int k = 0; k < face->node_count; k++) {
    found.values[k] = s->potentials[0][face->nodes[k]] - (inner ? s->potentials[1][face->nodes[k]] : 0);
    zero &= fabs(found.values[k]) <= NEGLIGIBLE;
  }
  return zero || APPEND(cuts->faces, cuts->face_count, cuts->capacity, found);
}

/* A loop through a point where two parts merely touch has no face to be cut at, and needs none. */
static bool add_potential(Search *s, const double *rises) {
  const size_t first = s->cuts->face_count;
  for (int f = 0; f < s->mesh->face_count; f++)
    if (!add_face(s, f, rises)) return false;
  s->cuts->potential_count += s->cuts->face_count > first;
  return true;
}

static bool try_free_edges(Search *s) {
  Leftover **last = &s->leftovers;
  double *rises = NULL;
  for (int i = 0; i < s->step_count; i++) {
    if (s->steps[i].loop >= 0) continue;
    if (!rises && !(rises = TAKE(&s->pool, double, s->edges->count))) return false;
    const int open = make_candidate(s, i, rises);
    if (open < 0) {
      if (!add_potential(s, rises)) return false;
      continue;
    }
    if (!(*last = TAKE(&s->pool, Leftover, 1))) return false;
    **last = (Leftover){rises, open, NULL};
    last = &(*last)->next;
    rises = NULL;
  }
  return true;
}

static int by_face(const void *a, const void *b) {
  const CutFace *x = a, *y = b;
  return x->face != y->face ? x->face - y->face : x->potential - y->potential;
}

bool cuts_add(const RdaMesh *mesh, const Edges *edges, const bool *level, const bool *inside, Cuts *cuts) {
  Search s = {.mesh = mesh, .edges = edges, .inside = inside, .cuts = cuts};
  s.known = TAKE(&s.pool, bool, edges->count);
  s.steps = TAKE(&s.pool, Step, edges->count);
  for (int side = 0; side < 2; side++) s.potentials[side] = TAKE(&s.pool, double, mesh->node_count);

  const bool ok = list_loops(&s) && grow_tree(&s, level) && plan_steps(&s) && try_free_edges(&s);
  if (ok && cuts->face_count) qsort(cuts->faces, cuts->face_count, sizeof *cuts->faces, by_face);
  pool_free(&s.pool);
  return ok;
}
