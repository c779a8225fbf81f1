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

int stored_locate(const RdaStored *s, const double point[3], int guess, IntList *room) {
  double gap, least_gap = INFINITY;
  if (guess >= 0 && depth_in(s, &s->shards[guess], point, &gap) >= INSIDE) return guess;

  int nearest = -1;
  tree_search(&s->tree, point, room);
  for (size_t i = 0; i < room->count; i++) {
    const Shard *shard = &s->shards[room->items[i]];
    if (depth_in(s, shard, point, &gap) >= INSIDE) return room->items[i];
    if (gap >= least_gap || gap > STORED_MARGIN * s->tiles[shard->tile].diameter) continue;
    least_gap = gap;
    nearest = room->items[i];
  }
  return nearest;
}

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
  double monomials[MAX_TILE_TERMS], value = 0;
  if (reading->count) tile_monomials(s, &s->tiles[reading->tile], point, reading->count, monomials);
  for (int k = 0; k < reading->count; k++) value += reading->coefficients[k] * monomials[k];
  return value;
}

RdaStoredInfo rda_stored_info(const RdaStored *stored) { return stored->info; }

void rda_stored_free(RdaStored *stored) {
  if (!stored) return;
  free(stored->points.items);
  free(stored->coefficients.items);
  free(stored->tiles);
  free(stored->shards);
  pool_free(&stored->pool);
  free(stored);
}
