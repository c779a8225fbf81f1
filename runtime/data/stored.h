/* The inside of a stored field. It is a polynomial on each of its tiles, which are cut into straight simplices, the
 * shards, so that points can be found in them. Its pool owns the arrays. */
#ifndef RDA_DATA_STORED_H
#define RDA_DATA_STORED_H

#include "formats/dataset.h"
#include "mesh/tree.h"

enum { MAX_TILE_DEGREE = 24, MAX_TILE_TERMS = 455 /* of degree 24 in 2D, or 12 in 3D */ };

/* Of a tile's diameter: how far outside it a point still counts as its own, as where two meshes follow one curve. */
#define STORED_MARGIN 0.1

/* Its monomials are in the coordinates axes * (x - centre), and numbered as in rda.h. */
typedef struct {
  double centre[3], axes[3][3], diameter;
  double reach; /* in those coordinates: how far beyond its shards its polynomial is trusted */
  int degree;
  size_t first; /* among the coefficients: [component][monomial] */
} Tile;

typedef struct {
  int corners[4], tile;
} Shard;

struct RdaStored {
  Pool pool;
  RdaStoredInfo info;
  const char *path;
  char **pieces; /* their paths; the array is from malloc */
  size_t piece_count, piece_capacity;
  char warning[600]; /* all of them, as sentences */
  int components;
  RealList points, coefficients;
  Tile *tiles;
  Shard *shards;
  size_t tile_count, tile_capacity, shard_count, shard_capacity;
  BallTree tree;
  int powers[MAX_TILE_TERMS][3];
  bool has_bent_sliver; /* a thin tile that is too curved for a good fit */
  bool failed;          /* for want of memory */
};

static inline const double *stored_point(const RdaStored *s, int point) { return s->points.items + 3 * (size_t)point; }

/* The monomials of a tile at a point, up to so many. */
void tile_monomials(const RdaStored *s, const Tile *tile, const double point[3], int count, double *monomials);

double shard_thickness(const RdaStored *s, const Shard *shard); /* its least height */

/* The shard at a point, or one that it is just outside of, or -1. `guess` is one to try first, or -1. */
int stored_locate(const RdaStored *s, const double point[3], int guess, IntList *room);

/* Whether a point is on the tile of that shard, or so near that the tile's polynomial holds there. */
bool stored_reaches(const RdaStored *s, int shard, const double point[3]);

/* How far a point is from the tile that a shard belongs to, in the coordinates of that, which need not be added yet. */
double tile_excess(const RdaStored *s, const Tile *tile, int shard, const double point[3]);

/* A derivative of one component, on the tile that was last asked for.  */
typedef struct {
  int component, derivative, tile, count;
  double coefficients[MAX_TILE_TERMS];
} StoredReading;

static inline void stored_begin_reading(StoredReading *reading, int component, int derivative) {
  reading->component = component;
  reading->derivative = derivative;
  reading->tile = -1;
}

/* Well beyond the reach of the shard's tile, it is the value at the nearest point of that. */
double stored_value(const RdaStored *s, StoredReading *reading, int shard, const double point[3]);

/* nearest.c. The point of a simplex that is nearest to another. Of a triangle, or in 3D of the surface of a
 * tetrahedron. Returns the distance. */
double nearest_on_simplex(int dim, const double *const corners[4], const double point[3], double nearest[3]);

#endif
