/* DOFs on periodic sides. If the vertices of two faces come in the same order, so do their DOFs and those have the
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
  SCOPED_POOL(pool);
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
  return ok;
}

/* `links` has an entry for each DOF. One that is its own original has no other yet. */
static PeriodicCopy root_of(const PeriodicCopy *links, int dof) {
  PeriodicCopy root = {dof, dof, {{0}}};
  while (links[root.original].original != root.original) {
    root.shift = shift_sum(root.shift, 1, links[root.original].shift);
    root.original = links[root.original].original;
  }
  return root;
}

static void link_dofs(PeriodicCopy *links, int dof, int original, Shift shift) {
  const PeriodicCopy a = root_of(links, dof), b = root_of(links, original);
  if (a.original != b.original)
    links[a.original] = (PeriodicCopy){a.original, b.original, shift_sum(shift_sum(shift, 1, b.shift), -1, a.shift)};
}

/* The same entity as its twin's cell sees it, or 0 if it is not on the face. */
static int twin_entity(const Conforming *c, const Face *face, int entity) {
  const RdaMesh *mesh = c->charts.mesh;
  const int *own = c->charts.of_cell[face->cells[0]].vertices, *other = c->charts.of_cell[face->cells[1]].vertices;
  int twin = 0;
  for (int v = 0; v <= mesh->dim; v++) {
    if (!(entity >> v & 1)) continue;
    if (!face_has_node(face, own[v])) return 0;
    for (int w = 0, vertex = twin_node(mesh, face, own[v]); w <= mesh->dim; w++) twin |= (other[w] == vertex) << w;
  }
  return twin;
}

static void link_face(const Conforming *c, const Face *face, PeriodicCopy *links) {
  const Element *e = &c->element;
  const int *own = c->space.patches[face->cells[0]].dofs, *other = c->space.patches[face->cells[1]].dofs;
  for (int entity = 1; entity < e->entity_count; entity++) {
    const int twin = twin_entity(c, face, entity);
    for (int k = 0; twin && k < entity_dof_count(e, entity); k++)
      link_dofs(links, own[e->first_dof[entity] + k], other[e->first_dof[twin] + k], periodic_shift(face));
  }
}

bool find_copies(Conforming *c) {
  RdaSpace *space = &c->space;
  const RdaMesh *mesh = c->charts.mesh;
  const int dofs = space->info.node_count;
  PeriodicCopy *links = calloc((size_t)dofs, sizeof *links);
  if (!links) return false;
  for (int i = 0; i < dofs; i++) links[i].original = i;
  for (const Face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
    if (face->periodic.steps > 0) link_face(c, face, links);

  int count = 0;
  for (int i = 0; i < dofs; i++) count += links[i].original != i;
  space->copies.items = TAKE(&space->pool, PeriodicCopy, count);
  for (int i = 0; space->copies.items && i < dofs; i++)
    if (links[i].original != i) space->copies.items[space->copies.count++] = root_of(links, i);
  free(links);
  return space->copies.items;
}
