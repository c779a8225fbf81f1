/* Numbers the entities of the mesh by their highest vertex, then their next highest, and so on. Within one cell that is
 * the order of the element's masks, so each patch has rising DOFs with no permutation. And as vertices are ranked in
 * the order of the cells, each rank's DOFs make one run. A mesh that is not distributed is cut into parts instead,
 * for threads to sweep, and the DOFs at the separator between them are kept to the end. */
#include "space/conforming/conforming.h"

/* An entity, as one of its cells sees it. */
typedef struct {
  int lower[3]; /* the ranks of its other vertices, falling, and then -1 */
  int cell, mask;
} Sighting;

typedef struct {
  Conforming *space;
  const int *ranks;
  Graph cells_of_vertex;
  Sighting *sightings; /* room for those of one vertex */
  int *dofs;           /* [cell][DOF of the element] */
  int64_t count;
} Numbering;

/* One thread must sweep the separator, so there are only as many parts as keep that narrow. */
static int part_count(const RdaMesh *mesh) {
  enum { LEAST_CUT_CELLS = 500, GROWTH = 24 };
  int count = 1;
  for (int64_t cells = LEAST_CUT_CELLS;
       !mesh->cluster && !mesh->period_count && count < MAX_PARTS && mesh->cell_count >= cells; cells *= GROWTH)
    count *= 2;
  return count;
}

/* Cells are in the order of a recursive bisection. */
static int part_of_cell(const RdaMesh *mesh, int cell) {
  return (int)((int64_t)cell * part_count(mesh) / mesh->cell_count);
}

int *rank_vertices(const RdaMesh *mesh, Pool *pool) {
  int *ranks = TAKE(pool, int, mesh->node_count), *last_part = TAKE(pool, int, mesh->node_count), next = 0;
  if (pool->failed) return NULL;
  for (int v = 0; v < mesh->node_count; v++) ranks[v] = -1;
  for (int c = 0; c < mesh->cell_count; c++)
    for (int k = 0, part = part_of_cell(mesh, c); k < mesh->cells[c].node_count; k++)
      last_part[mesh->cells[c].nodes[k]] = part;

  enum { INSIDE_PARTS, ON_THE_SEPARATOR, PASSES };
  for (int pass = 0; pass < PASSES; pass++)
    for (int c = 0; c < mesh->cell_count; c++)
      for (int k = 0, part = part_of_cell(mesh, c); k < mesh->cells[c].node_count; k++) {
        const int v = mesh->cells[c].nodes[k];
        if (ranks[v] == -1 && pass == INSIDE_PARTS && last_part[v] != part) last_part[v] = -1;
        if (ranks[v] == -1 && (pass == ON_THE_SEPARATOR || last_part[v] == part)) ranks[v] = next++;
      }
  return !mesh->period_count || rank_sides_alike(mesh, ranks) ? ranks : NULL;
}

static int by_vertices(const void *a, const void *b) {
  const Sighting *x = a, *y = b;
  for (int k = 0; k < 3; k++)
    if (x->lower[k] != y->lower[k]) return x->lower[k] - y->lower[k];
  return 0;
}

/* Of the entities with DOFs that have this vertex for their highest. Returns how many. */
static size_t list_sightings(const Numbering *n, int vertex) {
  size_t count = 0;
  for (int64_t i = n->cells_of_vertex.start[vertex]; i < n->cells_of_vertex.start[vertex + 1]; i++) {
    const int cell = n->cells_of_vertex.items[i], *vertices = n->space->charts.of_cell[cell].vertices;
    int top = 0;
    while (vertices[top] != vertex) top++;

    for (int mask = 1 << top; mask < 2 << top; mask++) {
      if (!entity_dof_count(&n->space->element, mask)) continue;
      Sighting *sighting = &n->sightings[count++];
      *sighting = (Sighting){{-1, -1, -1}, cell, mask};
      for (int v = top - 1, k = 0; v >= 0; v--)
        if (mask >> v & 1) sighting->lower[k++] = n->ranks[vertices[v]];
    }
  }
  return count;
}

static void number_at(Numbering *n, int vertex) {
  const Element *e = &n->space->element;
  const size_t count = list_sightings(n, vertex);
  qsort(n->sightings, count, sizeof *n->sightings, by_vertices);

  for (const Sighting *s = n->sightings; s < n->sightings + count; s++) {
    const int size = entity_dof_count(e, s->mask);
    if (s == n->sightings || by_vertices(s, s - 1)) {
      n->count += size;
      n->space->space.lowest_count += __builtin_popcount((unsigned)s->mask) == lowest_entity_size(e);
    }
    int *dofs = n->dofs + (size_t)s->cell * e->dof_count + e->first_dof[s->mask];
    for (int k = 0; k < size; k++) dofs[k] = (int)(n->count - size + k);
  }
}

/* Notes that the DOFs so far belong to the parts, and to the ranks, up to those of this vertex. */
static void note_owners(const Numbering *n, int vertex) {
  RdaSpace *space = &n->space->space;
  const RdaMesh *mesh = space->sites.mesh;
  const Graph *cells = &n->cells_of_vertex;
  const int first = cells->items[cells->start[vertex]], part = part_of_cell(mesh, first);
  if (first < mesh->first_owned) space->own_dofs.first = (int)n->count;
  if (first < mesh->end_owned) space->own_dofs.end = (int)n->count;
  if (part != part_of_cell(mesh, cells->items[cells->start[vertex + 1] - 1])) return;
  for (int later = part + 1; later <= n->space->part_count; later++) n->space->part_start[later] = (int)n->count;
}

static bool number_all(Numbering *n, int *ranked, RdaError *error) {
  RdaSpace *space = &n->space->space;
  const RdaMesh *mesh = space->sites.mesh;
  int count = 0;
  for (int v = 0; v < mesh->node_count; v++) {
    if (n->ranks[v] >= 0) ranked[n->ranks[v]] = v;
    count += n->ranks[v] >= 0;
  }

  n->space->part_count = part_count(mesh);
  for (const int *v = ranked; v < ranked + count; v++) {
    number_at(n, *v);
    if (n->count > MAX_DOFS)
      return FAIL(error, RDA_INVALID, "the space has more than the limit of %d unknowns a component", MAX_DOFS);
    note_owners(n, *v);
  }

  const Element *e = &n->space->element;
  for (size_t c = 0; c < (size_t)mesh->cell_count; c++)
    space->patches[c] = (Patch){e->dof_count, false, n->dofs + c * e->dof_count, e->weights};
  space->info.node_count = (int)n->count;
  return true;
}

bool number_dofs_of_cells(Conforming *c, const int *ranks, RdaError *error) {
  RdaSpace *space = &c->space;
  const RdaMesh *mesh = space->sites.mesh;
  const size_t size = (size_t)mesh->cell_count * c->element.dof_count;
  if (!memory_check(sizeof(int) * (double)size, "the space", "take fewer cells or a lower order", error)) return false;

  SCOPED_POOL(scratch);
  Numbering n = {.space = c, .ranks = ranks, .dofs = TAKE(&space->pool, int, size)};
  space->patches = TAKE(&space->pool, Patch, mesh->cell_count);
  int *ranked = TAKE(&scratch, int, mesh->node_count);
  if (mesh_vertex_cells(mesh, &scratch, &n.cells_of_vertex)) {
    int most = 0;
    for (int v = 0; v < mesh->node_count; v++)
      most = imax(most, (int)(n.cells_of_vertex.start[v + 1] - n.cells_of_vertex.start[v]));
    n.sightings = TAKE(&scratch, Sighting, (size_t)most * MAX_ENTITIES / 2);
  }

  return ((n.sightings && !space->pool.failed) || FAIL_MEMORY(error)) && number_all(&n, ranked, error);
}
