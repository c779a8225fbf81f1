/* Moves the inner nodes of curved triangles and tetrahedra, of order 3 and more, to where their maps are smoothest.
 *
 * Gmsh places them along straight lines between the nodes around, so every derivative of a map is as large as the
 * second, and elements that follow the map lose half an order. Here the bulge of each edge and face fades into the
 * cell as a polynomial of its own degree, as Lenoir's theory asks. Nodes on a surface of a solid stay on it. */
#include "mesher/elements.h"
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

enum { MOST_NODES = (RDA_MAX_MAP_DEGREE + 1) * (RDA_MAX_MAP_DEGREE + 2) * (RDA_MAX_MAP_DEGREE + 3) / 6 };
static const double STRAIGHT = 1e-12; /* of an edge: a smaller bulge is round-off */

/* The elements of one dimension. */
typedef struct {
  int type, dim, order, count;
  int steps[MOST_NODES][4]; /* the barycentric coordinates of each node, times the order */
  int reach[MOST_NODES];    /* the dimension of the vertex, edge, face or cell that it lies in */
} Simplex;

typedef struct {
  int dim;
  Nodes old;
  double (*fresh)[3]; /* by tag */
} Blending;

/* An element's map: the offsets of its vertices from the first, and how far each other node is from the map of those of
 * a lower reach. */
typedef struct {
  const Simplex *simplex;
  double origin[3], bulges[MOST_NODES][3];
} Map;

/* False unless the model has just one type in this dimension, which is a complete simplex with inner nodes. */
static bool find_simplex(int dim, Simplex *s) {
  int *types, vertices;
  size_t count;
  char *name;
  double *reference;
  GMSH(gmshModelMeshGetElementTypes, &types, &count, dim, -1);
  if (count != 1) return false;
  *s = (Simplex){.type = types[0]};
  GMSH(gmshModelMeshGetElementProperties, s->type, &name, &s->dim, &s->order, &s->count, &reference, &count, &vertices);
  if (vertices != dim + 1 || s->order < 3 || s->order > RDA_MAX_MAP_DEGREE ||
      s->count != rda_monomial_count(dim, s->order))
    return false;

  for (int n = 0; n < s->count; n++) {
    s->steps[n][0] = s->order;
    for (int a = 0; a < dim; a++) s->steps[n][0] -= s->steps[n][a + 1] = (int)lround(reference[n * dim + a] * s->order);
    s->reach[n] = -1;
    for (int v = 0; v <= dim; v++) s->reach[n] += s->steps[n][v] > 0;
  }
  return true;
}

/* 1 at the node, and 0 at the others of its reach or a lower one. */
static double influence(const Simplex *s, int node, const double shares[4]) {
  const int *steps = s->steps[node];
  double elsewhere = 1, product = 1;
  for (int v = 0; v <= s->dim; v++) elsewhere -= steps[v] ? shares[v] : 0;
  for (int v = 0; v <= s->dim; v++) {
    if (steps[v]) product *= shares[v] * s->order / steps[v];
    for (int k = 1; s->reach[node] > 0 && k < steps[v]; k++)
      product *= (s->order * (shares[v] + elsewhere / (s->reach[node] + 1)) - k) / (steps[v] - k);
  }
  return product;
}

/* The offset from the origin that the nodes below a reach give. */
static void map_at(const Map *map, int reach, const double shares[4], double offset[3]) {
  memset(offset, 0, 3 * sizeof *offset);
  for (int n = 0; n < map->simplex->count; n++)
    if (map->simplex->reach[n] < reach) add_scaled3(offset, influence(map->simplex, n, shares), map->bulges[n]);
}

static void node_shares(const Simplex *s, int node, double shares[4]) {
  for (int v = 0; v < 4; v++) shares[v] = (double)s->steps[node][v] / s->order;
}

static void fit_map(const Simplex *s, const size_t *tags, double (*points)[3], Map *map) {
  map->simplex = s;
  copy3(map->origin, points[tags[0]]);
  for (int reach = 0; reach <= s->dim; reach++)
    for (int n = 0; n < s->count; n++) {
      if (s->reach[n] != reach) continue;
      double shares[4], offset[3];
      node_shares(s, n, shares);
      map_at(map, reach, shares, offset);
      subtract3(map->bulges[n], points[tags[n]], map->origin);
      add_scaled3(map->bulges[n], -1, offset);
    }
}

static bool is_curved(const Simplex *s, const size_t *tags, double (*points)[3]) {
  const double *origin = points[tags[0]], least = STRAIGHT * distance3(origin, points[tags[1]]);
  for (int n = s->dim + 1; n < s->count; n++) {
    double bulge[3], edge[3];
    subtract3(bulge, points[tags[n]], origin);
    for (int v = 1; v <= s->dim; v++) {
      subtract3(edge, points[tags[v]], origin);
      add_scaled3(bulge, -(double)s->steps[n][v] / s->order, edge);
    }
    if (norm3(bulge) > least) return true;
  }
  return false;
}

/* The old point lies on the surface, so an answer that is farther off is a failure. */
static void keep_on_surface(int surface, const double old[3], double point[3]) {
  double *closest = NULL, *parameters = NULL;
  size_t count = 0, parameter_count = 0;
  int status = 0;
  gmshModelGetClosestPoint(2, surface, point, 3, &closest, &count, &parameters, &parameter_count, &status);
  copy3(point, !status && count == 3 && distance3(closest, point) <= distance3(old, point) ? closest : old);
  gmshFree(closest);
  gmshFree(parameters);
}

static void blend_element(const Blending *b, const Simplex *s, int entity, const size_t *tags) {
  for (int reach = 2; reach <= s->dim; reach++) {
    Map map;
    fit_map(s, tags, b->fresh, &map);
    for (int n = 0; n < s->count; n++) {
      if (s->reach[n] != reach || b->old.home[tags[n]] != s->dim) continue;
      add_scaled3(b->fresh[tags[n]], -1, map.bulges[n]);
      if (s->dim < b->dim) keep_on_surface(entity, b->old.points[tags[n]], b->fresh[tags[n]]);
    }
  }
}

static void blend_all(const Blending *b, const Simplex *s) {
  int *entities;
  size_t values;
  GMSH(gmshModelGetEntities, &entities, &values, s->dim);
  for (size_t i = 0; i < values; i += 2) {
    size_t *elements = NULL, *tags = NULL, count = 0, tag_count = 0;
    GMSH(gmshModelMeshGetElementsByType, s->type, &elements, &count, &tags, &tag_count, entities[i + 1], 0, 1);
    for (size_t e = 0; e < count; e++)
      if (is_curved(s, tags + e * s->count, b->old.points)) blend_element(b, s, entities[i + 1], tags + e * s->count);
    gmshFree(elements);
    gmshFree(tags);
  }
}

void model_blend_inner_nodes(int dim) {
  Simplex triangle, tetrahedron;
  if (gmsh_option("Mesh.HighOrderOptimize") != 0 || !find_simplex(2, &triangle) ||
      (dim == 3 && !find_simplex(3, &tetrahedron)))
    return;

  Blending b = {.dim = dim, .old = nodes_read(dim)};
  b.fresh = memcpy(allocate(b.old.tag_count, sizeof *b.fresh), b.old.points, b.old.tag_count * sizeof *b.fresh);
  blend_all(&b, &triangle);
  if (dim == 3) blend_all(&b, &tetrahedron);
  nodes_move(&b.old, b.fresh);
  nodes_free(&b.old);
  free(b.fresh);
}
