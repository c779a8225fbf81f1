/* The chord-arc constant of the walls: the largest ratio of the way between two points along the walls to the way
 * through the domain. It is large at a neck, a slot or a thin arm. Both ways run along edges of the mesh. The chords
 * that are tried are those that cross the medial axis, where the nearest wall vertex changes. */
#include "mesh/topology/edges.h"

static const double FLAT = 0.1;   /* the sine of the angle by which the facets of a convex surface may tilt */
static const double RESOLVED = 6; /* edges across a gap, beyond which a sample of its many chords will do */

/* Shortest ways, by Moore's queue of vertices whose distance has fallen. */
typedef struct {
  double *distance;
  int *origin; /* the vertex that the way starts from, or -1 if none is known */
  int *queue;  /* a ring */
  bool *queued;
  int *reached, reached_count;
  int64_t first, end;
} Search;

typedef struct {
  const RdaMesh *mesh;
  Edges edges;
  double *lengths;
  bool *on_wall;   /* of each edge */
  bool *reentrant; /* of each vertex: the wall bends away from the domain there */
} Network;

static bool search_init(Search *s, int count, Pool *pool) {
  *s = (Search){.distance = TAKE(pool, double, count),
                .origin = TAKE(pool, int, count),
                .queue = TAKE(pool, int, count),
                .queued = TAKE(pool, bool, count),
                .reached = TAKE(pool, int, count)};
  for (int v = 0; !pool->failed && v < count; v++) s->origin[v] = -1;
  return !pool->failed;
}

static double distance_to(const Search *s, int v) { return s->origin[v] < 0 ? INFINITY : s->distance[v]; }

static void reach(Search *s, const Network *n, int v, double distance, int origin) {
  if (distance >= distance_to(s, v)) return;
  if (s->origin[v] < 0) s->reached[s->reached_count++] = v;
  s->distance[v] = distance;
  s->origin[v] = origin;
  if (!s->queued[v]) s->queue[s->end++ % n->mesh->node_count] = v;
  s->queued[v] = true;
}

/* Goes on from the next vertex, unless that is farther than `limit`. */
static void advance(Search *s, const Network *n, bool along_walls, double limit) {
  const Graph *at = &n->edges.of_vertex;
  const int v = s->queue[s->first++ % n->mesh->node_count];
  s->queued[v] = false;
  for (int64_t k = at->start[v]; s->distance[v] < limit && k < at->start[v + 1]; k++) {
    const int e = at->items[k];
    if (!along_walls || n->on_wall[e])
      reach(s, n, n->edges.ends[e][0] + n->edges.ends[e][1] - v, s->distance[v] + n->lengths[e], s->origin[v]);
  }
}

/* The shortest way along the walls, or any that is no longer than `enough`. */
static double arc_between(Search *s, const Network *n, int from, int to, double enough) {
  reach(s, n, from, 0, from);
  while (s->first < s->end && distance_to(s, to) > enough) advance(s, n, true, distance_to(s, to));
  const double arc = distance_to(s, to);

  for (int i = 0; i < s->reached_count; i++) {
    s->origin[s->reached[i]] = -1;
    s->queued[s->reached[i]] = false;
  }
  s->first = s->end = s->reached_count = 0;
  return arc;
}

static double largest_ratio(const Network *n, Search *inwards, Search *along) {
  for (int e = 0; e < n->edges.count; e++)
    for (int k = 0; k < 2 && n->on_wall[e]; k++) reach(inwards, n, n->edges.ends[e][k], 0, n->edges.ends[e][k]);
  while (inwards->first < inwards->end) advance(inwards, n, false, INFINITY);

  double ratio = 1;
  for (int e = 0; e < n->edges.count && isfinite(ratio); e++) {
    const int *ends = n->edges.ends[e], from = inwards->origin[ends[0]], to = inwards->origin[ends[1]];
    const double chord = inwards->distance[ends[0]] + n->lengths[e] + inwards->distance[ends[1]];
    if (from == to || fabs(noise_at((uint64_t)e)) > pow(RESOLVED * n->lengths[e] / chord, n->mesh->dim - 1)) continue;

    const double counted = n->reentrant[from] && n->reentrant[to] ? chord / 2 : chord;
    ratio = fmax(ratio, arc_between(along, n, from, to, ratio * counted) / counted);
  }
  return ratio;
}

/* Whether the centre of another face lies outside the plane of this one. */
static bool is_ahead(const RdaMesh *mesh, const Face *face, const Face *other) {
  const double slack = mesh->dim == 2 ? 1e-6 : FLAT;
  double way[3];
  subtract3(way, other->centre, face->centre);
  const double ahead = dot3(way, face->normal);
  return ahead > 0 && ahead * ahead > slack * slack * dot3(way, way);
}

static bool is_convex(const RdaMesh *mesh, const int *outer, int count) {
  for (int i = 0; i < count; i++)
    for (int j = 0; j < count; j++)
      if (is_ahead(mesh, &mesh->faces[outer[i]], &mesh->faces[outer[j]])) return false;
  return true;
}

static bool mark_walls(const Network *n, const RdaTraceKind *kinds, Pool *pool) {
  const RdaMesh *mesh = n->mesh;
  const Face **first_at = TAKE(pool, const Face *, mesh->node_count);
  for (int f = 0; first_at && f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (face->cells[1] >= 0 || kinds[f] == RDA_TRACE_OPEN) continue;
    for (int k = 0; k < face_edge_count(face); k++) n->on_wall[n->edges.of_face[f][k]] = true;
    for (const int *v = face->nodes; v < face->nodes + face->node_count; v++) {
      if (!first_at[*v]) first_at[*v] = face;
      n->reentrant[*v] |= is_ahead(mesh, first_at[*v], face);
    }
  }
  return first_at;
}

bool rda_mesh_necks(const RdaMesh *mesh, const RdaTraceKind *kinds, RdaNecks *necks, RdaError *error) {
  SCOPED_POOL(pool);
  int *outer = TAKE(&pool, int, mesh->face_count), count = 0;
  if (!outer) return FAIL_MEMORY(error);
  bool is_closed = true;
  for (int f = 0; f < mesh->face_count; f++) {
    if (face_is_on_surface(&mesh->faces[f])) outer[count++] = f;
    is_closed &= mesh->faces[f].cells[1] >= 0 || kinds[f] != RDA_TRACE_OPEN;
  }
  necks->is_convex = is_closed && is_convex(mesh, outer, count);
  necks->ratio = 1;
  if (necks->is_convex) return true;

  Network n = {.mesh = mesh};
  Search inwards, along;
  if (!edges_find(mesh, &pool, &n.edges)) return FAIL_MEMORY(error);
  n.lengths = TAKE(&pool, double, n.edges.count);
  n.on_wall = TAKE(&pool, bool, n.edges.count);
  n.reentrant = TAKE(&pool, bool, mesh->node_count);
  if (!search_init(&inwards, mesh->node_count, &pool) || !search_init(&along, mesh->node_count, &pool))
    return FAIL_MEMORY(error);
  for (int e = 0; e < n.edges.count; e++) n.lengths[e] = edge_length(mesh, &n.edges, e);
  if (!mark_walls(&n, kinds, &pool)) return FAIL_MEMORY(error);
  necks->ratio = largest_ratio(&n, &inwards, &along);
  return true;
}
