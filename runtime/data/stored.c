/* Finds points in a stored field, and evaluates it there. */
#include "data/stored.h"

static const double INSIDE = -1e-10; /* the least barycentric coordinate of a point on a shard */

void tile_monomials(const RdaStored *s, const Tile *tile, const double point[3], int count, double *monomials) {
  double offset[3], raised[3][MAX_TILE_DEGREE + 1];
  subtract3(offset, point, tile->centre);
  const int *last = s->powers[count - 1], degree = last[0] + last[1] + last[2];
  for (int a = 0; a < 3; a++) {
    raised[a][0] = 1;
    for (int k = 0; k < degree; k++) raised[a][k + 1] = raised[a][k] * dot3(tile->axes[a], offset);
  }
  for (int k = 0; k < count; k++)
    monomials[k] = raised[0][s->powers[k][0]] * raised[1][s->powers[k][1]] * raised[2][s->powers[k][2]];
}

/* The least barycentric coordinate. `gap` gets how far the point is beyond the plane of any side. */
static double depth_in(const RdaStored *s, const Shard *shard, const double point[3], double *gap) {
  const int dim = s->info.dim;
  double edges[3][3] = {[2] = {0, 0, 1}}, offset[3], normals[4][3] = {{0}}, shares[4] = {[3] = 1};
  const double *origin = stored_point(s, shard->corners[0]);
  for (int k = 0; k < dim; k++) subtract3(edges[k], stored_point(s, shard->corners[k + 1]), origin);
  subtract3(offset, point, origin);
  for (int k = 0; k < dim; k++) cross3(normals[k], edges[(k + 1) % 3], edges[(k + 2) % 3]);

  const double volume = dot3(normals[0], edges[0]);
  for (int k = 0; k < dim; k++) {
    shares[k] = dot3(normals[k], offset) / volume;
    shares[3] -= shares[k];
    add_scaled3(normals[3], 1, normals[k]);
  }
  double least = 1;
  *gap = 0;
  for (int k = 0; k < 4; k++) {
    least = fmin(least, shares[k]);
    if (shares[k] < 0) *gap = fmax(*gap, -shares[k] * fabs(volume) / norm3(normals[k]));
  }
  return least;
}

double shard_thickness(const RdaStored *s, const Shard *shard) {
  const int dim = s->info.dim;
  double least = INFINITY;
  for (int top = 0; top <= dim; top++) {
    double edges[3][3] = {[2] = {0, 0, 1}}, normal[3];
    const double *origin = stored_point(s, shard->corners[(top + dim) % (dim + 1)]);
    for (int k = 0; k < dim; k++) subtract3(edges[k], stored_point(s, shard->corners[(top + k) % (dim + 1)]), origin);
    cross3(normal, edges[1], edges[2]);
    least = fmin(least, fabs(dot3(normal, edges[0])) / norm3(normal));
  }
  return least;
}

static double distance_from(const RdaStored *s, const Shard *shard, const double point[3], double nearest[3]) {
  const double *corners[4];
  for (int k = 0; k < 4; k++) corners[k] = stored_point(s, shard->corners[imin(k, s->info.dim)]);
  return nearest_on_simplex(s->info.dim, corners, point, nearest);
}

/* A quick test, by the box that a tile's coordinates span. Thin tiles give a search very many shards to rule out. */
static bool is_beyond(const Tile *tile, const double point[3], double distance) {
  static const double EDGE = 1 + 1e-6;
  double offset[3];
  subtract3(offset, point, tile->centre);
  for (int a = 0; a < 3; a++) {
    const double excess = fabs(dot3(tile->axes[a], offset)) - EDGE;
    if (excess > 0 && excess * excess > distance * distance * dot3(tile->axes[a], tile->axes[a])) return true;
  }
  return false;
}

int stored_locate(const RdaStored *s, const double point[3], int guess, IntList *room) {
  double gap, least = INFINITY;
  if (guess >= 0 && depth_in(s, &s->shards[guess], point, &gap) >= INSIDE) return guess;

  tree_search(&s->tree, point, room);
  for (size_t i = 0; i < room->count; i++) {
    const Shard *shard = &s->shards[room->items[i]];
    if (!is_beyond(&s->tiles[shard->tile], point, 0) && depth_in(s, shard, point, &gap) >= INSIDE)
      return room->items[i];
  }

  int nearest = -1;
  for (size_t i = 0; i < room->count; i++) {
    const Shard *shard = &s->shards[room->items[i]];
    if (nearest >= 0 && is_beyond(&s->tiles[shard->tile], point, least)) continue;
    depth_in(s, shard, point, &gap);
    if (gap >= least || gap > STORED_MARGIN * s->tiles[shard->tile].diameter) continue;
    const double distance = distance_from(s, shard, point, (double[3]){0});
    if (distance >= least) continue;
    least = distance;
    nearest = room->items[i];
  }
  return nearest;
}

/* ---- Points outside ---- */

static double length_in(const Tile *tile, const double from[3], const double to[3]) {
  double step[3];
  subtract3(step, to, from);
  return norm3((const double[]){dot3(tile->axes[0], step), dot3(tile->axes[1], step), dot3(tile->axes[2], step)});
}

/* Of all the shards of a tile, which lie in a row around that one. */
static void nearest_on_tile(const RdaStored *s, const Shard *shard, const double point[3], double nearest[3]) {
  const int tile = shard->tile;
  while (shard > s->shards && shard[-1].tile == tile) shard--;
  copy3(nearest, point);
  double least = INFINITY;
  for (; shard < s->shards + s->shard_count && shard->tile == tile; shard++) {
    double gap, place[3];
    if (depth_in(s, shard, point, &gap) >= INSIDE) {
      copy3(nearest, point);
      return;
    }
    const double distance = gap < least ? distance_from(s, shard, point, place) : INFINITY;
    if (!(distance < least)) continue;
    least = distance;
    copy3(nearest, place);
  }
}

double tile_excess(const RdaStored *s, const Tile *tile, int shard, const double point[3]) {
  double nearest[3];
  nearest_on_tile(s, &s->shards[shard], point, nearest);
  return length_in(tile, nearest, point);
}

/* Where the tile is evaluated for a point: there, within its reach, and from twice as far at its own nearest point.
 * Returns whether it is the first. */
static bool find_place(const RdaStored *s, const Shard *shard, const double point[3], double place[3]) {
  const Tile *tile = &s->tiles[shard->tile];
  double gap, nearest[3];
  copy3(place, point);
  if (depth_in(s, shard, point, &gap) >= INSIDE) return true;
  distance_from(s, shard, point, nearest);
  if (length_in(tile, nearest, point) <= tile->reach) return true;

  nearest_on_tile(s, shard, point, nearest);
  const double pull = fmin(1, length_in(tile, nearest, point) / tile->reach - 1);
  for (int a = 0; pull > 0 && a < 3; a++) place[a] = pull * nearest[a] + (1 - pull) * point[a];
  return pull <= 0;
}

bool stored_reaches(const RdaStored *s, int shard, const double point[3]) {
  return find_place(s, &s->shards[shard], point, (double[3]){0});
}

/* ---- Values ---- */

/* Each coefficient moves to lower monomials, which have been dealt with. */
static void differentiate(const RdaStored *s, const Tile *tile, int axis, StoredReading *r) {
  for (int k = 0; k < r->count; k++) {
    const double coefficient = r->coefficients[k];
    r->coefficients[k] = 0;
    for (int a = 0; a < s->info.dim; a++) {
      int lower[3] = {s->powers[k][0], s->powers[k][1], s->powers[k][2]};
      if (lower[a]-- > 0)
        r->coefficients[rda_monomial_index(s->info.dim, lower)] += coefficient * s->powers[k][a] * tile->axes[a][axis];
    }
  }
}

static void move_to_tile(const RdaStored *s, StoredReading *r, int number) {
  const Tile *tile = &s->tiles[number];
  r->tile = number;
  r->count = rda_monomial_count(s->info.dim, tile->degree);
  memcpy(r->coefficients, s->coefficients.items + tile->first + (size_t)r->component * r->count,
         (size_t)r->count * sizeof(double));
  if (r->derivative >= r->count) r->count = 0;
  for (int axis = 0; r->count && axis < 3; axis++)
    for (int k = 0; k < s->powers[r->derivative][axis]; k++) differentiate(s, tile, axis, r);
}

double stored_value(const RdaStored *s, StoredReading *reading, int shard, const double point[3]) {
  if (reading->tile != s->shards[shard].tile) move_to_tile(s, reading, s->shards[shard].tile);
  if (reading->count <= 1) return reading->count ? reading->coefficients[0] : 0;
  double monomials[MAX_TILE_TERMS], place[3], value = 0;
  find_place(s, &s->shards[shard], point, place);
  tile_monomials(s, &s->tiles[reading->tile], place, reading->count, monomials);
  for (int k = 0; k < reading->count; k++) value += reading->coefficients[k] * monomials[k];
  return value;
}

RdaStoredInfo rda_stored_info(const RdaStored *stored) { return stored->info; }

const char *rda_stored_warning(const RdaStored *stored) { return *stored->warning ? stored->warning : NULL; }

const char *rda_stored_piece(const RdaStored *stored, int piece) {
  return (size_t)piece < stored->piece_count ? stored->pieces[piece] : NULL;
}

void rda_stored_free(RdaStored *stored) {
  if (!stored) return;
  free((void *)stored->pieces);
  free(stored->points.items);
  free(stored->coefficients.items);
  free(stored->tiles);
  free(stored->shards);
  pool_free(&stored->pool);
  free(stored);
}
