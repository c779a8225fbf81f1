/* Every second-order element is its straight one plus a bubble for each middle node. A bubble is a product of the
 * corners' shape functions, so one rule serves every shape, with or without nodes in the middle of its faces. */
#include "formats/finish.h"

#include "mesh/mesh.h"

enum { EDGE = 2, FACE = 4, PRISM_BOTTOM = 0x07, PRISM_TOP = 0x38, PYRAMID_APEX = 4 };

/* A middle node: the bits of its corners, and how far it lies from where the nodes of lower rank would put it. */
typedef struct {
  unsigned corners;
  double shift[3];
} Middle;

static const double *node_at(const Draft *draft, int node) { return draft->nodes.items + 3 * (size_t)node; }

static void find_shifts(const Draft *draft, const Element *element, Middle *middles) {
  const int *corners = draft_corners(draft, element), *pairs = corners + element->corner_count;
  for (int m = 0; m < element->middle_count; m++, pairs += 2) {
    middles[m] = (Middle){.corners = (unsigned)pairs[0]};
    for (int k = 0; k < element->corner_count; k++) {
      double offset[3];
      subtract3(offset, node_at(draft, pairs[1]), node_at(draft, corners[k]));
      if (middles[m].corners >> k & 1)
        add_scaled3(middles[m].shift, 1.0 / __builtin_popcount(middles[m].corners), offset);
    }
  }

  /* An edge's bubble is 1/2 in the middle of a face and 1/4 in the middle of a cube, where a face's is 1/2. */
  for (int size = FACE; size <= MAX_CORNERS; size *= 2)
    for (int m = 0; m < element->middle_count; m++)
      for (int part = 0; part < element->middle_count && __builtin_popcount(middles[m].corners) == size; part++)
        if (part != m && (middles[part].corners & ~middles[m].corners) == 0)
          add_scaled3(middles[m].shift, -(double)__builtin_popcount(middles[part].corners) / size, middles[part].shift);
}

static double sum_over(unsigned corners, const double *shares) {
  double sum = 0;
  for (int k = 0; k < MAX_CORNERS; k++) sum += corners >> k & 1 ? shares[k] : 0;
  return sum;
}

/* The product of two opposite corners' shares counts twice how it fades away from the edge or face. This is that
 * fading, to divide by. */
static double fading(Figure figure, unsigned corners, const double *shares) {
  const bool edge = __builtin_popcount(corners) == EDGE;
  switch (figure) {
  case FIGURE_QUADRILATERAL:
  case FIGURE_HEXAHEDRON: return sum_over(corners, shares);
  case FIGURE_PRISM:
    if (!edge) return 1;
    return sum_over(!(corners & PRISM_TOP) ? PRISM_BOTTOM : !(corners & PRISM_BOTTOM) ? PRISM_TOP : corners, shares);
  case FIGURE_PYRAMID:
    return edge && !(corners >> PYRAMID_APEX) ? sum_over(corners, shares) / (1 - shares[PYRAMID_APEX]) : 1;
  default: return 1;
  }
}

/* It is 1 at its own node. All pairs of opposite corners have the same product, which the geometric mean picks out. */
static double bubble(Figure figure, unsigned corners, const double *shares) {
  const int size = __builtin_popcount(corners);
  double product = 1;
  for (int k = 0; k < MAX_CORNERS; k++) product *= corners >> k & 1 ? size * shares[k] : 1;
  if (product == 0) return 0;

  for (int power = size; power > EDGE; power /= 2) product = sqrt(product);
  return product / fading(figure, corners, shares);
}

/* The straight element's shape functions at a point of the lattice on the collapsed cube. */
static void corner_shares(Figure figure, int point, double shares[MAX_CORNERS]) {
  const int dim = figure_dim(figure);
  memset(shares, 0, MAX_CORNERS * sizeof *shares);
  for (int corner = 0; corner < 1 << dim; corner++)
    shares[shape_corner((RdaShape)figure, corner)] += lattice_share(dim, CURVED_DEGREE, point, corner);
}

void curved_map(const Draft *draft, const Element *element, double *map) {
  const int *corners = draft_corners(draft, element);
  Middle middles[MAX_ELEMENT_NODES];
  find_shifts(draft, element, middles);

  for (int point = 0; point < curved_map_points(figure_dim(element->figure)); point++, map += 3) {
    double shares[MAX_CORNERS], offset[3];
    corner_shares(element->figure, point, shares);
    memset(map, 0, sizeof offset);
    for (int k = 1; k < element->corner_count; k++) {
      subtract3(offset, node_at(draft, corners[k]), node_at(draft, corners[0]));
      add_scaled3(map, shares[k], offset);
    }
    for (int m = 0; m < element->middle_count; m++)
      add_scaled3(map, bubble(element->figure, middles[m].corners, shares), middles[m].shift);
    add_scaled3(map, 1, node_at(draft, corners[0]));
  }
}

/* The node between two corners, or NO_NODE. */
static int middle_between(const Draft *draft, const Element *element, int i, int j) {
  const int *pairs = draft_corners(draft, element) + element->corner_count;
  for (int m = 0; m < element->middle_count; m++, pairs += 2)
    if (pairs[0] == (1 << i | 1 << j)) return pairs[1];
  return NO_NODE;
}

static bool differs(const Draft *draft, int a, int b, int own, int other) {
  static const double SAME_PLACE = 1e-3; /* of the edge: above the rounding of a file's coordinates */
  double middle[3] = {0};
  add_scaled3(middle, 0.5, node_at(draft, own == NO_NODE ? a : own));
  add_scaled3(middle, 0.5, node_at(draft, own == NO_NODE ? b : own));
  return distance3(middle, node_at(draft, other)) > SAME_PLACE * distance3(node_at(draft, a), node_at(draft, b));
}

/* Adds the cell's middle nodes to those known, and returns NO_NODE, or a known one that it is at odds with. */
static int compare_edges(Draft *draft, const Element *cell, Lookup *known) {
  const int *corners = draft_corners(draft, cell), count = cell->corner_count;
  for (int i = 0; i < count; i++)
    for (int j = i + 1; j < count; j++) {
      if (cell->figure == FIGURE_POLYGON && j > i + 1) j = i == 0 ? count - 1 : count; /* its edges alone */
      if (j == count) break;
      const Key key = edge_key(corners[i], corners[j]);
      const int own = middle_between(draft, cell, i, j), other = lookup_find(known, key);
      if (other == NOT_FOUND && own != NO_NODE) draft->failed |= !lookup_add(known, key, own);
      if (other != NOT_FOUND && other != own && differs(draft, corners[i], corners[j], own, other)) return other;
    }
  return NO_NODE;
}

/* It takes two rounds, as a straight cell may come before its curved neighbour. */
bool curved_check_edges(Draft *draft, int dim) {
  Lookup known = {0};
  int odd = NO_NODE;
  for (size_t i = 0; i < 2 * draft->element_count && odd == NO_NODE; i++) {
    const Element *element = &draft->elements[i % draft->element_count];
    if (figure_dim(element->figure) == dim) odd = compare_edges(draft, element, &known);
  }
  lookup_free(&known);

  if (odd != NO_NODE)
    draft_warn(draft,
               "the cells that share the edge at %s give it different shapes, so there is a gap or an overlap there; "
               "give them the same middle node",
               point_text(dim, node_at(draft, odd)).text);
  return !draft->failed;
}
