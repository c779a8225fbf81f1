/* Refines simplices by halving their longest edges, after Rivara, and after Plaza and Carey in a solid.
 *
 * In each round some edges are marked, and with them the longest edge of every face and cell that has one. Each cell is
 * then cut at its marked edges, longest first. That order is the same for all cells, so their faces still match. */
#include "mesh/derived/offspring.h"
#include "mesh/topology/edges.h"
#include "mesh/tree.h"

enum { MOST_EDGES = 6 };
static const int ENDS[MOST_EDGES][2] = {{0, 1}, {0, 2}, {1, 2}, {0, 3}, {1, 3}, {2, 3}};

/* The edges of each face, as bits; a triangle is the first. Then those of a whole tetrahedron. */
static const unsigned PARTS[] = {007, 031, 052, 064, 077};

typedef struct {
  int low, high;
  int next;     /* with the same lower vertex, plus one */
  int middle;   /* its node, once it has one; else 0 */
  int original; /* itself, or the edge on another periodic side whose length and mark it shares */
  double square;
  bool is_marked;
} Edge;

typedef struct {
  Offspring *offspring;
  int edges_a_cell;
  Edge *edges;
  int edge_count;
  int *heads; /* for each old node, an edge that starts there, plus one */
  int old_nodes;
  IntList due; /* for each new child, how often it is yet to be halved */
} Round;

static int find_edge(const Round *r, int a, int b) {
  int link = imax(a, b) < r->old_nodes ? r->heads[imin(a, b)] : 0;
  while (link && r->edges[link - 1].high != imax(a, b)) link = r->edges[link - 1].next;
  return link - 1;
}

static int edge_between(Round *r, int a, int b) {
  const int found = find_edge(r, a, b), low = imin(a, b), high = imax(a, b);
  if (found >= 0) return found;

  double along[3];
  subtract3(along, r->offspring->nodes.items + 3 * (size_t)high, r->offspring->nodes.items + 3 * (size_t)low);
  r->edges[r->edge_count] =
      (Edge){.low = low, .high = high, .next = r->heads[low], .original = r->edge_count, .square = dot3(along, along)};
  r->heads[low] = ++r->edge_count;
  return r->edge_count - 1;
}

static Edge *original_of(const Round *r, int edge) { return &r->edges[r->edges[edge].original]; }

static bool is_longer(const Round *r, int edge, int other) {
  if (other < 0) return true;
  const Edge *a = original_of(r, edge), *b = original_of(r, other);
  return a->square != b->square ? a->square > b->square : a != b ? a > b : edge > other;
}

/* Returns whether that is news. Unless it `must`, it marks only a part that has a marked edge. */
static bool mark_longest(const Round *r, const int *edges, unsigned part, bool must) {
  int longest = -1;
  for (int k = 0; k < r->edges_a_cell; k++) {
    if (!(part >> k & 1)) continue;
    must |= original_of(r, edges[k])->is_marked;
    if (is_longer(r, edges[k], longest)) longest = edges[k];
  }
  const bool is_news = must && !original_of(r, longest)->is_marked;
  original_of(r, longest)->is_marked |= must;
  return is_news;
}

/* The middles of the edges on the periodic faces that go one way, all moved to the sides that go forwards. Returns how
 * many; `middles` may be NULL. */
static int list_periodic_edges(const Round *r, const Child *children, size_t count, int steps, Ball *middles) {
  const Offspring *o = r->offspring;
  int listed = 0;
  for (const Child *child = children; child < children + count; child++)
    for (int side = 0; side <= o->mesh->dim; side++) {
      const Face *face = child->faces[side] < 0 ? NULL : &o->mesh->faces[child->faces[side]];
      for (int k = 0; face && face->periodic.steps == steps && k < r->edges_a_cell; k++) {
        if (ENDS[k][0] == side || ENDS[k][1] == side) continue;
        const int a = child->vertices[ENDS[k][0]], b = child->vertices[ENDS[k][1]];
        Ball middle = {.item = find_edge(r, a, b)};
        add_scaled3(middle.centre, 0.5, o->nodes.items + 3 * (size_t)a);
        add_scaled3(middle.centre, 0.5, o->nodes.items + 3 * (size_t)b);
        if (steps < 0) add_scaled3(middle.centre, 1, o->mesh->periods[face->periodic.period]);
        if (middles) middles[listed] = middle;
        listed++;
      }
    }
  return listed;
}

static void pair_periodic_edges(const Round *r, const Child *children, size_t count, Pool *pool) {
  const int forwards = list_periodic_edges(r, children, count, 1, NULL),
            backwards = list_periodic_edges(r, children, count, -1, NULL);
  Ball *targets = TAKE(pool, Ball, forwards), *moved = TAKE(pool, Ball, backwards);
  int *sets = sets_create(r->edge_count, pool);
  if (pool->failed) return;
  list_periodic_edges(r, children, count, 1, targets);
  list_periodic_edges(r, children, count, -1, moved);
  BallTree tree;
  if (!tree_build(targets, forwards, pool, &tree)) return;
  for (int i = 0; i < backwards; i++) sets_join(sets, moved[i].item, tree_nearest(&tree, moved[i].centre)->item);
  for (int e = 0; e < r->edge_count; e++) r->edges[e].original = sets_root(sets, e);
}

static void close_marks(const Round *r, const int (*edges)[MOST_EDGES], size_t count) {
  const size_t parts = r->edges_a_cell == MOST_EDGES ? COUNT_OF(PARTS) : 1;
  for (bool has_news = true, backwards = false; has_news; backwards = !backwards) {
    has_news = false;
    for (size_t i = 0; i < count; i++)
      for (size_t part = 0; part < parts; part++)
        has_news |= mark_longest(r, edges[backwards ? count - 1 - i : i], PARTS[part], false);
  }
}

static int middle_of(const Round *r, Edge *edge, const Child *child, const double place[4]) {
  if (edge->middle) return edge->middle;
  Offspring *o = r->offspring;
  const Cell *parent = &o->mesh->cells[child->parent];
  double point[3] = {0};
  add_scaled3(point, 0.5, o->nodes.items + 3 * (size_t)edge->low);
  add_scaled3(point, 0.5, o->nodes.items + 3 * (size_t)edge->high);
  if (parent->map) point_in_simplex(o->mesh, parent, place, point);
  return edge->middle = offspring_add_node(o, point);
}

static void cut(Round *r, const Child *child, int due) {
  int longest = -1;
  const int *ends = NULL;
  for (int k = 0; k < r->edges_a_cell; k++) {
    const int edge = find_edge(r, child->vertices[ENDS[k][0]], child->vertices[ENDS[k][1]]);
    if (edge < 0 || !original_of(r, edge)->is_marked || !is_longer(r, edge, longest)) continue;
    longest = edge;
    ends = ENDS[k];
  }
  if (!ends) {
    offspring_add(r->offspring, child);
    ints_push(&r->due, due);
    return;
  }

  double place[4];
  for (int k = 0; k < 4; k++) place[k] = (child->places[ends[0]][k] + child->places[ends[1]][k]) / 2;
  const int middle = middle_of(r, &r->edges[longest], child, place);
  for (int kept = 0; kept < 2; kept++) {
    Child half = *child;
    half.vertices[ends[!kept]] = middle;
    memcpy(half.places[ends[!kept]], place, sizeof place);
    half.faces[ends[kept]] = -1;
    cut(r, &half, due - 1);
  }
}

/* Replaces the children, and what is due of each. */
static void take_round(Offspring *o, IntList *due) {
  SCOPED_POOL(pool);
  const size_t count = o->count;
  Round r = {
      .offspring = o, .edges_a_cell = o->mesh->dim == 2 ? 3 : MOST_EDGES, .old_nodes = (int)(o->nodes.count / 3)};
  r.edges = RESERVE(&pool, Edge, count * r.edges_a_cell);
  r.heads = TAKE(&pool, int, r.old_nodes);
  int(*edges)[MOST_EDGES] = pool_take_raw(&pool, count, sizeof *edges);
  Child *old = o->children;
  o->children = NULL;
  o->count = o->capacity = 0;
  o->failed |= pool.failed;

  for (size_t c = 0; !o->failed && c < count; c++)
    for (int k = 0; k < r.edges_a_cell; k++)
      edges[c][k] = edge_between(&r, old[c].vertices[ENDS[k][0]], old[c].vertices[ENDS[k][1]]);
  if (!o->failed && o->mesh->period_count) pair_periodic_edges(&r, old, count, &pool);
  o->failed |= pool.failed;
  for (size_t c = 0; !o->failed && c < count; c++)
    if (due->items[c] > 0) mark_longest(&r, edges[c], ~0U, true);
  if (!o->failed) close_marks(&r, (const int(*)[MOST_EDGES])edges, count);
  for (size_t c = 0; !o->failed && c < count; c++) cut(&r, &old[c], due->items[c]);

  o->failed |= r.due.failed;
  free(due->items);
  *due = r.due;
  free(old);
}

static bool is_any_due(const IntList *due) {
  for (size_t c = 0; c < due->count; c++)
    if (due->items[c] > 0) return true;
  return false;
}

RdaMesh *rda_mesh_refine(const RdaMesh *mesh, const int *bisections, RdaError *error) {
  if (!mesh->info.simplicial || mesh->cluster)
    return FAIL_NULL(error, RDA_INVALID, "only a mesh of triangles or tetrahedra on one rank can be refined");

  Offspring o = offspring_create(mesh);
  IntList due = {0};
  for (int c = 0; c < mesh->cell_count; c++) {
    offspring_add(&o, (Child[]){child_of_simplex(mesh, c)});
    ints_push(&due, bisections[c]);
  }
  o.failed |= due.failed;
  while (!o.failed && o.count <= RDA_MAX_CELLS && is_any_due(&due)) take_round(&o, &due);
  free(due.items);
  return offspring_finish(&o, error);
}
