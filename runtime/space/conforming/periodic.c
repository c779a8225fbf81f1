/* Nodes on periodic sides. If the vertices of two faces come in the same order, so do their nodes and those have the
 * same functions. */
#include "space/conforming/conforming.h"

#include "mesh/topology/edges.h"

typedef struct {
  int vertex, rank; /* the second of the vertex that it is a copy of */
  double height;    /* tells the copies apart, in a way that no translation changes */
} Ranked;

static int by_rank(const void *a, const void *b) {
  const Ranked *x = a, *y = b;
  return x->rank != y->rank ? x->rank - y->rank : (x->height > y->height) - (x->height < y->height);
}

bool rank_sides_alike(const RdaMesh *mesh, int *ranks) {
  static const double SLANT[3] = {1, 0.7548776662466927, 0.5698402909980532};
  Pool pool = {0};
  int *copies = sets_create(mesh->node_count, &pool);
  Ranked *all = TAKE(&pool, Ranked, mesh->node_count);
  const bool ok = !pool.failed;
  for (const Face *face = mesh->faces; ok && face < mesh->faces + mesh->face_count; face++)
    for (int k = 0; face_is_repeated(face) && k < face->node_count; k++)
      sets_join(copies, face->nodes[k], twin_node(mesh, face, face->nodes[k]));

  for (int v = 0; ok && v < mesh->node_count; v++) /* the first copy decides which MPI rank gets them all */
    ranks[sets_root(copies, v)] = imin(ranks[v], ranks[sets_root(copies, v)]);

  int count = 0;
  for (int v = 0; ok && v < mesh->node_count; v++)
    if (ranks[v] >= 0) all[count++] = (Ranked){v, ranks[sets_root(copies, v)], dot3(SLANT, mesh->nodes[v])};
  if (count) qsort(all, (size_t)count, sizeof *all, by_rank);
  for (int i = 0; i < count; i++) ranks[all[i].vertex] = i;
  pool_free(&pool);
  return ok;
}

/* `links` has an entry for each node. One that is its own original has no other yet. */
static Image root_of(const Image *links, int node) {
  Image root = {node, node, {{0}}};
  while (links[root.original].original != root.original) {
    root.shift = shift_sum(root.shift, 1, links[root.original].shift);
    root.original = links[root.original].original;
  }
  return root;
}

static void link_nodes(Image *links, int node, int original, Shift shift) {
  const Image a = root_of(links, node), b = root_of(links, original);
  if (a.original != b.original)
    links[a.original] = (Image){a.original, b.original, shift_sum(shift_sum(shift, 1, b.shift), -1, a.shift)};
}

/* The same entity as its twin's cell sees it, or 0 if it is not on the face. */
static int twin_entity(const Conforming *c, const Face *face, int entity) {
  const RdaMesh *mesh = c->charts.mesh;
  const int *own = c->charts.of_cell[face->cells[0]].vertices, *other = c->charts.of_cell[face->cells[1]].vertices;
  int twin = 0;
  for (int v = 0; v <= mesh->dim; v++) {
    if (!(entity >> v & 1)) continue;
    bool is_on_face = false;
    for (int k = 0; k < face->node_count; k++) is_on_face |= face->nodes[k] == own[v];
    if (!is_on_face) return 0;
    for (int w = 0, vertex = twin_node(mesh, face, own[v]); w <= mesh->dim; w++) twin |= (other[w] == vertex) << w;
  }
  return twin;
}

static void link_face(const Conforming *c, const Face *face, Image *links) {
  const Element *e = &c->element;
  const int *own = c->space.patches[face->cells[0]].nodes, *other = c->space.patches[face->cells[1]].nodes;
  for (int entity = 1; entity < e->entity_count; entity++) {
    const int twin = twin_entity(c, face, entity);
    for (int k = 0; twin && k < entity_node_count(e, entity); k++)
      link_nodes(links, own[e->first_node[entity] + k], other[e->first_node[twin] + k], seam_shift(face));
  }
}

bool find_images(Conforming *c) {
  RdaSpace *space = &c->space;
  const RdaMesh *mesh = c->charts.mesh;
  const int nodes = space->info.node_count;
  Image *links = calloc((size_t)nodes, sizeof *links);
  if (!links) return false;
  for (int i = 0; i < nodes; i++) links[i].original = i;
  for (const Face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
    if (face->seam.steps > 0) link_face(c, face, links);

  int count = 0;
  for (int i = 0; i < nodes; i++) count += links[i].original != i;
  space->images.items = TAKE(&space->pool, Image, count);
  for (int i = 0; space->images.items && i < nodes; i++)
    if (links[i].original != i) space->images.items[space->images.count++] = root_of(links, i);
  free(links);
  return space->images.items;
}
