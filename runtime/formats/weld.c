/* Nodes are filed in a lattice of boxes, each a few times as wide as the tolerance, so a node's twin is in its own box
 * or in one across a side that the node is close to. */
#include "formats/finish.h"

/* The width of a box in tolerances. The wider, the fewer nodes lie close to a side. */
enum { BOX_WIDTH = 16 };

typedef struct {
  const double (*nodes)[3];
  double low[3], tolerance;
  Lookup first_in_box;
  int *next_in_box;
} Lattice;

/* Boxes that share a key only share a chain. */
static Key box_at(const Lattice *lattice, const double point[3], const double nudge[3]) {
  uint64_t hash = 0;
  for (int a = 0; a < 3; a++) {
    const double steps = (point[a] - lattice->low[a]) / lattice->tolerance + nudge[a];
    hash = mix_bits(hash + (uint64_t)(steps / BOX_WIDTH + 1.5));
  }
  return (Key){.number = (int64_t)hash};
}

static int find_twin(const Lattice *lattice, const double point[3]) {
  Key searched[MAX_CORNERS];
  for (int corner = 0; corner < MAX_CORNERS; corner++) {
    const double nudge[3] = {corner & 1 ? 1 : -1, corner & 2 ? 1 : -1, corner & 4 ? 1 : -1};
    searched[corner] = box_at(lattice, point, nudge);
    if (corner && searched[corner].number == searched[corner - 1].number) continue;
    for (int node = lookup_find(&lattice->first_in_box, searched[corner]); node != NOT_FOUND;
         node = lattice->next_in_box[node])
      if (distance3(lattice->nodes[node], point) <= lattice->tolerance) return node;
  }
  return NOT_FOUND;
}

static bool file_node(Lattice *lattice, int node) {
  const Key box = box_at(lattice, lattice->nodes[node], (const double[3]){0});
  const int first = lookup_find(&lattice->first_in_box, box);
  lattice->next_in_box[node] = first == NOT_FOUND ? NOT_FOUND : lattice->next_in_box[first];
  if (first == NOT_FOUND) return lookup_add(&lattice->first_in_box, box, node);
  lattice->next_in_box[first] = node;
  return true;
}

/* False for nodes that span nothing or are not finite, which the mesh will refuse in its own words. */
static bool measure(const Draft *draft, Lattice *lattice) {
  double high[3];
  for (size_t i = 0; i < draft->nodes.count; i++) {
    const double x = draft->nodes.items[i];
    if (!isfinite(x)) return false;
    if (i < 3 || x < lattice->low[i % 3]) lattice->low[i % 3] = x;
    if (i < 3 || x > high[i % 3]) high[i % 3] = x;
  }
  lattice->tolerance = draft->nodes.count ? draft->weld * distance3(lattice->low, high) : 0;
  return isnormal(lattice->tolerance);
}

bool draft_weld(Draft *draft) {
  const int count = draft_node_count(draft);
  Lattice lattice = {.nodes = (const double(*)[3])draft->nodes.items};
  if (!measure(draft, &lattice)) return true;

  SCOPED_POOL(pool);
  int *kept = TAKE(&pool, int, count);
  lattice.next_in_box = TAKE(&pool, int, count);
  bool ok = !pool.failed;
  for (int node = 0; ok && node < count; node++) {
    const int twin = find_twin(&lattice, lattice.nodes[node]);
    kept[node] = twin == NOT_FOUND ? node : twin;
    if (twin == NOT_FOUND) ok = file_node(&lattice, node);
  }

  for (size_t e = 0; ok && e < draft->element_count; e++) {
    int *corners = draft->element_nodes.items + draft->elements[e].first;
    for (int k = 0; k < draft->elements[e].corner_count; k++) corners[k] = kept[corners[k]];
  }
  lookup_free(&lattice.first_in_box);
  return ok;
}
