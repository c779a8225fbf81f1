/* A pattern of points closes in on a smooth peak or a corner. It stalls on a ridge, or along a jump, that runs across
 * its axes. So a cloud of points goes on from there, and takes the shape of the way up from its best members, as in the
 * evolution strategies of Hansen and Ostermeier (2001). */
#include "assembly/climbing.h"

enum { PATTERN_SIDE = 5, MOST_MOVES = 200 };
enum { CLOUD = 40, ELITE = 10, MOST_GENERATIONS = 500, TRIAL_GENERATIONS = 50, MOST_CLOUDS = 6 };
static const double FINEST_REACH = 1e-8; /* a smooth peak is flat to round-off within it */
static const double ROUGH_REACH = 3e-4;
static const double FIRST_SPREAD = 1e-2, LEARNING = 0.6, MEMORY = 0.7, MOMENTUM = 0.3, SLOW_SHRINKING = 0.9,
                    ROUND_OFF = 1e-14;

typedef double Places[][3]; /* in the coordinates of a site */

static double clamped(double at) { return fmax(0, fmin(1, at)); }

static double height_of(const Sampler *s, int i) {
  return sampler_output(s, 1)[i] == 0 ? -INFINITY : sampler_output(s, 0)[i];
}

static void put_point(Quadrature *q, Site site, const double at[3]) {
  double point[3], normal[3];
  site_point(q->mesh, site, at, point, normal);
  for (int a = 0; a < 3; a++) {
    q->x[a][q->count] = point[a];
    q->normal[a][q->count] = normal[a];
  }
  q->count++;
}

static bool look(Sampler *s, Places places, int count, Sighting *best, RdaError *error) {
  Quadrature *q = &s->q;
  for (q->count = 0; q->count < count;) put_point(q, best->site, places[q->count]);
  quadrature_pad(q);
  if (!sampler_run(s, best->site.cell, best->site.face, error)) return false;

  for (int i = 0; i < count; i++) {
    const double value = height_of(s, i);
    if (isfinite(value)) best->least = fmin(best->least, value);
    if (value <= best->peak.value) continue;
    best->peak = (RdaPeak){value, .point = {q->x[0][i], q->x[1][i], q->x[2][i]}};
    copy3(best->at, places[i]);
  }
  return true;
}

/* One of side^dim points within `reach` of the middle. */
static void pattern_point(const double middle[3], double reach, int side, int dim, int number, double at[3]) {
  for (int a = 0; a < 3; a++, number /= side)
    at[a] = a < dim ? clamped(middle[a] + reach * (2.0 * (number % side) / (side - 1) - 1)) : 0;
}

static bool look_around(Sampler *s, const double middle[3], double reach, int side, Sighting *best, RdaError *error) {
  const int dim = site_dim(s->q.mesh, best->site), total = lattice_size(side, dim);
  double places[CLIMBING_POINTS][3];
  for (int first = 0; first < total; first += CLIMBING_POINTS) {
    const int count = imin(CLIMBING_POINTS, total - first);
    for (int i = 0; i < count; i++) pattern_point(middle, reach, side, dim, first + i, places[i]);
    if (!look(s, places, count, best, error)) return false;
  }
  return true;
}

bool look_at_lattice(Sampler *s, int side, Sighting *best, RdaError *error) {
  return look_around(s, (const double[]){0.5, 0.5, 0.5}, 0.5, side, best, error);
}

static double way_between(const double *at, const double *other) {
  return fmax(fabs(at[0] - other[0]), fmax(fabs(at[1] - other[1]), fabs(at[2] - other[2])));
}

bool look_near(Sampler *s, const double point[3], Sighting *best, RdaError *error) {
  const int dim = site_dim(s->q.mesh, best->site);
  double nearest[1][3] = {{0.5, 0.5, 0.5}}, least = INFINITY, reach = 0.5;
  for (int move = 0; move < MOST_MOVES && reach > FINEST_REACH; move++) {
    double middle[3], at[3], place[3], normal[3];
    copy3(middle, *nearest);
    for (int i = 0; i < lattice_size(PATTERN_SIDE, dim); i++) {
      pattern_point(middle, reach, PATTERN_SIDE, dim, i, at);
      site_point(s->q.mesh, best->site, at, place, normal);
      if (distance3(place, point) >= least) continue;
      least = distance3(place, point);
      copy3(*nearest, at);
    }
    if (way_between(*nearest, middle) < 0.9 * reach) reach /= 2;
  }
  return look(s, nearest, 1, best, error);
}

/* ---- Clouds ---- */

typedef struct {
  int dim;
  double middle[3], path[3], covariance[3][3], places[CLOUD][3];
} Cloud;

typedef struct {
  double height, way; /* from the best so far, which decides where the function is flat */
  int index;
} Rank;

static int by_merit(const void *x, const void *y) {
  const Rank *p = x, *q = y;
  return p->height != q->height ? (p->height > q->height ? -1 : 1)
         : p->way != q->way     ? (p->way < q->way ? -1 : 1)
                                : p->index - q->index;
}

/* By Cholesky's factor of the covariance, which may be singular. */
static void scatter(Cloud *c, uint64_t seed) {
  double factor[3][3] = {{0}};
  for (int a = 0; a < c->dim; a++)
    for (int b = 0; b <= a; b++) {
      const double rest = c->covariance[a][b] - dot3(factor[a], factor[b]);
      factor[a][b] = a == b ? sqrt(fmax(0, rest)) : factor[b][b] > 0 ? rest / factor[b][b] : 0;
    }
  for (uint64_t i = 0; i < CLOUD; i++) {
    double noise[3] = {0}; /* of variance 1 */
    for (uint64_t k = 0; k < 9; k++) noise[k / 3] += noise_at(9 * (seed * CLOUD + i) + k);
    for (int a = 0; a < 3; a++) c->places[i][a] = a < c->dim ? clamped(c->middle[a] + dot3(factor[a], noise)) : 0;
  }
}

/* Steps count from the old middle, so the cloud grows along a slope. So it does along the path of its last moves, which
 * shows a slope too faint for one generation. */
static void learn(Cloud *c, const Sampler *s, const double best[3]) {
  Rank ranks[CLOUD];
  for (int i = 0; i < CLOUD; i++) ranks[i] = (Rank){height_of(s, i), distance3(c->places[i], best), i};
  qsort(ranks, CLOUD, sizeof *ranks, by_merit);

  double move[3] = {0};
  for (int k = 0; k < 9; k++) c->covariance[k / 3][k % 3] *= 1 - LEARNING;
  for (const Rank *rank = ranks; rank < ranks + ELITE; rank++) {
    double step[3];
    subtract3(step, c->places[rank->index], c->middle);
    add_scaled3(move, 1.0 / ELITE, step);
    for (int a = 0; a < 3; a++) add_scaled3(c->covariance[a], LEARNING / ELITE * step[a], step);
  }
  add_scaled3(c->middle, 1, move);
  for (int a = 0; a < 3; a++) c->path[a] = MEMORY * c->path[a] + sqrt((1 - MEMORY * MEMORY) * ELITE) * move[a];
  for (int a = 0; a < 3; a++) add_scaled3(c->covariance[a], MOMENTUM * c->path[a], c->path);
}

static bool has_risen(const Sighting *s, double from) {
  return s->peak.value - from > ROUND_OFF * fmax(fabs(from), fabs(s->least));
}

static double variance_of(const Cloud *c) { return c->covariance[0][0] + c->covariance[1][1] + c->covariance[2][2]; }

/* The first cloud only has to show that there is a way up. Later ones shrink slowly, or they would do so before they
 * have followed it to the end. */
static bool drift(Sampler *s, uint64_t number, Sighting *best, RdaError *error) {
  Cloud c = {.dim = site_dim(s->q.mesh, best->site)};
  const double start = best->peak.value;
  copy3(c.middle, best->at);
  for (int a = 0; a < c.dim; a++) c.covariance[a][a] = FIRST_SPREAD * FIRST_SPREAD;
  for (uint64_t generation = 0; generation < (number ? MOST_GENERATIONS : TRIAL_GENERATIONS); generation++) {
    const double variance = variance_of(&c);
    if (!(variance > FINEST_REACH * FINEST_REACH) || (!number && has_risen(best, start))) break;
    scatter(&c, number * MOST_GENERATIONS + generation);
    if (!look(s, c.places, CLOUD, best, error)) return false;
    learn(&c, s, best->at);
    const double growth = number ? fmax(1, SLOW_SHRINKING * variance / variance_of(&c)) : 1;
    for (int k = 0; k < 9; k++) c.covariance[k / 3][k % 3] *= growth;
  }
  return true;
}

/* The pattern keeps its size while it moves by all of it. */
static bool close_in(Sampler *s, double first, double finest, Sighting *best, RdaError *error) {
  double reach = first;
  for (int move = 0; move < MOST_MOVES && reach > finest; move++) {
    const Sighting before = *best;
    if (!look_around(s, before.at, reach, PATTERN_SIDE, best, error)) return false;
    if (way_between(best->at, before.at) < 0.9 * reach) reach /= 2;
  }

  return true;
}

bool climb_roughly(Sampler *s, double first_step, Sighting *best, RdaError *error) {
  return close_in(s, first_step, ROUGH_REACH, best, error);
}

bool climb_to_the_top(Sampler *s, Sighting *best, RdaError *error) {
  if (!close_in(s, FIRST_SPREAD, FINEST_REACH, best, error)) return false;
  for (uint64_t seed = 0; seed < MOST_CLOUDS && site_dim(s->q.mesh, best->site) > 1; seed++) {
    Sighting further = *best;
    if (!drift(s, seed, &further, error)) return false;
    if (!has_risen(&further, best->peak.value)) break;
    *best = further;
  }
  return true;
}
