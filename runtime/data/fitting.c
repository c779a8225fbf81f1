/* Least squares, by QR. With monomials in rising degree, one factorisation gives the fits of all degrees. */
#include "data/tiles.h"

#include <cblas.h>
#include <lapacke.h>

enum { MOST_DEGREE_2D = 17, MOST_DEGREE_3D = 11, LAPACK_ROOM = 32 /* for each column */ };
static const double DEPENDENT = 1e-11; /* of a monomial: what is left of it beside those before it */
static const double EXACT = 1e-12;     /* of the values: a residual that is round-off */

/* Of the range of the values. A fit that is not exact must come this near to them, and between the points stay this
 * near to straight lines. */
static const double CLOSE = 1e-4, LARGEST_SWING = 0.25;

/* In a tile's coordinates, how far outside a well-shaped one is extrapolated. One that is thinner than this share of
 * its length is so to follow a layer, and reaches less far in proportion. */
static const double REACH = 0.35, THIN = 0.25;

typedef struct {
  RdaStored *stored;
  Fit *fit;
  Tile tile;
  int rows, count, terms[MAX_TILE_TERMS]; /* the monomials that are used */
  double *table, *sides;                  /* their values, and those that are fitted; by columns */
} Problem;

void fit_begin(Fit *fit) { fit->points.count = fit->values.count = fit->simplices.count = 0; }

void fit_free(Fit *fit) {
  free(fit->points.items);
  free(fit->values.items);
  free(fit->simplices.items);
  free(fit->room.items);
}

static const double *point_of(const Problem *p, int row) { return p->fit->points.items + 3 * (size_t)row; }

static void find_centre(Problem *p) {
  for (int i = 0; i < p->rows; i++) add_scaled3(p->tile.centre, 1.0 / p->rows, point_of(p, i));
  for (int i = 0; i < p->rows; i++)
    p->tile.diameter = fmax(p->tile.diameter, 2 * distance3(p->tile.centre, point_of(p, i)));
}

/* Coordinates along those directions, which run from -1 to 1 at the most. */
static void set_axes(Problem *p, double edges[3][3]) {
  const int dim = p->stored->info.dim;
  if (dim == 2) copy3(edges[2], (const double[]){0, 0, 1});
  for (int a = 0; a < dim; a++) {
    double *axis = p->tile.axes[a], reach = 0, offset[3];
    cross3(axis, edges[(a + 1) % 3], edges[(a + 2) % 3]);
    for (int i = 0; i < p->rows; i++) {
      subtract3(offset, point_of(p, i), p->tile.centre);
      reach = fmax(reach, fabs(dot3(axis, offset)));
    }
    for (int k = 0; k < 3; k++) axis[k] = reach > 0 ? axis[k] / reach : 0;
  }
}

static double width_of(const Tile *tile) {
  return 2 / fmax(norm3(tile->axes[0]), fmax(norm3(tile->axes[1]), norm3(tile->axes[2])));
}

/* 1 for a well-shaped tile, and less for a thin one. */
static double plumpness_of(const Tile *tile) { return fmin(1, width_of(tile) / (THIN * tile->diameter)); }

/* Whether the tile that is being made owes its width to its bend, rather than to the thickness of its shards. */
static bool is_bent_sliver(const Problem *p) {
  static const double MOSTLY_BEND = 3;
  const RdaStored *s = p->stored;
  if (plumpness_of(&p->tile) == 1) return false;
  double thickest = 0;
  int count = 0;
  for (size_t i = s->shard_count; i > 0 && s->shards[i - 1].tile == (int)s->tile_count; i--, count++)
    thickest = fmax(thickest, shard_thickness(s, &s->shards[i - 1]));
  return count > 0 && width_of(&p->tile) > MOSTLY_BEND * thickest * pow(count, 1.0 / s->info.dim);
}

static double volume_of(const Problem *p, const int *simplex) {
  return fabs(simplex_determinant(p->stored->info.dim, p->fit->points.items, simplex));
}

static double *take_room(RealList *room, size_t count) {
  while (room->count < count && !room->failed) reals_push(room, &(double){0}, 1);
  return room->failed ? NULL : room->items;
}

/* Leaves R in the table and Q'b in the sides. The count drops to that of the first terms that are independent. */
static bool factorise(Problem *p) {
  const int components = p->stored->components, spare = LAPACK_ROOM * (p->count + components);
  const size_t rows = (size_t)p->rows;
  p->table = take_room(&p->fit->room, rows * (p->count + components) + p->count + spare);
  if (!p->table) return false;
  p->sides = p->table + rows * p->count;
  double *reflectors = p->sides + rows * components, *work = reflectors + p->count, monomials[MAX_TILE_TERMS];
  for (size_t i = 0; i < rows; i++) {
    tile_monomials(p->stored, &p->tile, point_of(p, (int)i), p->terms[p->count - 1] + 1, monomials);
    for (int k = 0; k < p->count; k++) p->table[k * rows + i] = monomials[p->terms[k]];
    for (int k = 0; k < components; k++) p->sides[k * rows + i] = p->fit->values.items[i * components + k];
  }

  LAPACKE_dgeqrf_work(LAPACK_COL_MAJOR, p->rows, p->count, p->table, p->rows, reflectors, work, spare);
  LAPACKE_dormqr_work(LAPACK_COL_MAJOR, 'L', 'T', p->rows, components, p->count, p->table, p->rows, reflectors,
                      p->sides, p->rows, work, spare);
  for (int k = 1; k < p->count; k++)
    if (!(fabs(p->table[k * (rows + 1)]) > DEPENDENT * cblas_dnrm2(k + 1, p->table + k * rows, 1))) p->count = k;
  return true;
}

static int degree_of_term(const RdaStored *s, int term) {
  return s->powers[term][0] + s->powers[term][1] + s->powers[term][2];
}

static void solve(Problem *p) {
  p->tile.degree = degree_of_term(p->stored, p->terms[p->count - 1]);
  for (size_t k = 0; k < (size_t)p->stored->components; k++)
    cblas_dtrsv(CblasColMajor, CblasUpper, CblasNoTrans, CblasNonUnit, p->count, p->table, p->rows,
                p->sides + k * p->rows, 1);
}

static void add_tile(Problem *p) {
  RdaStored *s = p->stored;
  p->tile.first = s->coefficients.count;
  s->failed |= !APPEND(s->tiles, s->tile_count, s->tile_capacity, p->tile);

  const size_t count = (size_t)rda_monomial_count(s->info.dim, p->tile.degree);
  for (size_t component = 0; component < (size_t)s->components; component++) {
    double coefficients[MAX_TILE_TERMS];
    memset(coefficients, 0, count * sizeof *coefficients);
    for (int k = 0; k < p->count; k++) coefficients[p->terms[k]] = p->sides[component * p->rows + k];
    reals_push(&s->coefficients, coefficients, count);
  }
}

static bool begin(Problem *p, RdaStored *s, Fit *fit) {
  p->stored = s;
  p->fit = fit;
  p->tile = (Tile){0};
  p->rows = (int)(fit->points.count / 3);
  s->failed |= fit->points.failed || fit->values.failed || fit->simplices.failed;
  if (!s->failed) find_centre(p);
  return !s->failed;
}

/* ---- Elements ---- */

/* A serendipity element leaves out the monomials that have squares along two axes. */
static bool belongs(Family family, int order, bool is_serendipity, const int *n) {
  const int across = family == FAMILY_PRISM ? n[0] + n[1] : imax(n[0], n[1]);
  if (is_serendipity && (family == FAMILY_PRISM ? across > 1 : (n[0] > 1) + (n[1] > 1)) + (n[2] > 1) > 1) return false;
  if (family == FAMILY_BOX || family == FAMILY_PRISM) return across <= order && n[2] <= order;
  return n[0] + n[1] + n[2] <= order || (family == FAMILY_PYRAMID && order == 1 && across == 1 && !n[2]);
}

static int list_terms(const RdaStored *s, Family family, int order, bool is_serendipity, int *terms) {
  const int dim = s->info.dim, degree = family == FAMILY_TOTAL ? order : dim * order;
  int count = 0;
  for (int k = 0; k < imin(MAX_TILE_TERMS, rda_monomial_count(dim, imin(degree, MAX_TILE_DEGREE))); k++)
    if (belongs(family, order, is_serendipity, s->powers[k])) terms[count++] = k;
  return count;
}

static void choose_terms(Problem *p, Family family) {
  enum { MOST_ORDER = 12 };
  const RdaStored *s = p->stored;
  if (family > FAMILY_TOTAL && (p->count = list_terms(s, family, 2, true, p->terms)) == p->rows) return;
  int order = 0;
  for (int count = 1; family != FAMILY_CONSTANT && order < MOST_ORDER && count < p->rows; order += count <= p->rows)
    count = list_terms(s, family, order + 1, false, p->terms);
  p->count = list_terms(s, family, order, false, p->terms);
}

/* The nodes of a curved element may lie outside its shards, which join only its corners. */
static double bulge_of(const Problem *p) {
  const RdaStored *s = p->stored;
  const int last = (int)s->shard_count - 1;
  if (p->rows == s->info.dim + 1 || last < 0 || s->shards[last].tile != (int)s->tile_count) return 0;
  double bulge = 0;
  for (int i = 0; i < p->rows; i++) bulge = fmax(bulge, tile_excess(s, &p->tile, last, point_of(p, i)));
  return bulge;
}

void fit_element(RdaStored *s, Fit *fit, double edges[3][3], Family family) {
  Problem p;
  if (!begin(&p, s, fit)) return;
  set_axes(&p, edges);
  const double bulge = family == FAMILY_CONSTANT ? 0 : bulge_of(&p);
  p.tile.reach = REACH * plumpness_of(&p.tile) + bulge;
  s->has_bent_sliver |= bulge > REACH && is_bent_sliver(&p);
  choose_terms(&p, family);
  s->failed |= !factorise(&p);
  if (s->failed) return;
  solve(&p);
  add_tile(&p);
}

/* ---- Lattices ---- */

static void set_principal_axes(Problem *p) {
  double spread[9] = {0}, values[3], axes[3][3], offset[3];
  for (int i = 0; i < p->rows; i++) {
    subtract3(offset, point_of(p, i), p->tile.centre);
    for (size_t a = 0; a < 3; a++) add_scaled3(spread + 3 * a, offset[a], offset);
  }
  principal_axes(p->stored->info.dim, spread, values, *axes);
  set_axes(p, axes);
}

/* If not, its cell may be curved, and bulge beyond the simplices. */
static bool is_even(const Problem *p) {
  static const double ALIKE = 1e-6;
  const IntList *simplices = &p->fit->simplices;
  const double first = volume_of(p, simplices->items);
  for (size_t i = 0; i < simplices->count; i += (size_t)p->stored->info.dim + 1)
    if (fabs(volume_of(p, simplices->items + i) - first) > ALIKE * first) return false;
  return true;
}

/* The root of the mean square, with the first so many terms. */
static double residual_of(const Problem *p, int count) {
  double largest = 0;
  for (size_t k = 0; k < (size_t)p->stored->components; k++)
    largest = fmax(largest, cblas_dnrm2(p->rows - count, p->sides + k * p->rows + count, 1));
  return largest / sqrt(p->rows);
}

static double range_of(const Problem *p) {
  const double *values = p->fit->values.items;
  double range = 0;
  for (size_t i = 0; i < p->fit->values.count; i++)
    range = fmax(range, fabs(values[i] - values[i % (size_t)p->stored->components]));
  return range;
}

/* The range that a component must keep to. A value that half of the points share, as beside a jump, is a bound. */
static void bounds_of(const Problem *p, size_t component, double *low, double *high) {
  const size_t stride = (size_t)p->stored->components, rows = (size_t)p->rows;
  const double *values = p->fit->values.items + component;
  double least = INFINITY, most = -INFINITY;
  for (size_t i = 0; i < rows; i++) {
    least = fmin(least, values[i * stride]);
    most = fmax(most, values[i * stride]);
  }
  size_t at_least = 0, at_most = 0;
  for (size_t i = 0; i < rows; i++) {
    at_least += values[i * stride] == least;
    at_most += values[i * stride] == most;
  }
  const bool has_plateau = least < most && 2 * (at_least > at_most ? at_least : at_most) >= rows;
  *low = has_plateau && at_least > 1 ? least : -INFINITY;
  *high = has_plateau && at_most > 1 ? most : INFINITY;
}

/* Whether the fit does not ring between the points. */
static bool is_calm(const Problem *p, double largest_swing) {
  const size_t corners = (size_t)p->stored->info.dim + 1, components = (size_t)p->stored->components;
  const IntList *simplices = &p->fit->simplices;
  for (size_t component = 0; component < components; component++) {
    double low, high, monomials[MAX_TILE_TERMS];
    bounds_of(p, component, &low, &high);
    for (const int *simplex = simplices->items; simplex < simplices->items + simplices->count; simplex += corners) {
      double middle[3] = {0}, straight = 0;
      for (size_t k = 0; k < corners; k++) {
        add_scaled3(middle, 1.0 / (double)corners, point_of(p, simplex[k]));
        straight += p->fit->values.items[simplex[k] * components + component] / (double)corners;
      }
      tile_monomials(p->stored, &p->tile, middle, p->count, monomials);
      const double value = cblas_ddot(p->count, monomials, 1, p->sides + component * p->rows, 1);
      if (!(fabs(value - straight) <= largest_swing && value >= low && value <= high)) return false;
    }
  }
  return true;
}

bool fit_lattice(RdaStored *s, Fit *fit, int noted_degree) {
  Problem p;
  if (!begin(&p, s, fit)) return false;
  const int dim = s->info.dim;
  set_principal_axes(&p);
  const bool is_straight = is_even(&p);
  p.tile.reach = REACH * (is_straight ? plumpness_of(&p.tile) : 1);
  int most = 0, degree = 0;
  while (most < (dim == 2 ? MOST_DEGREE_2D : MOST_DEGREE_3D) && rda_monomial_count(dim, most + 1) <= p.rows) most++;
  p.count = list_terms(s, FAMILY_TOTAL, most, false, p.terms);
  s->failed |= !factorise(&p);
  if (s->failed) return false;

  const double size = fabs(fit->values.items[cblas_idamax((int)fit->values.count, fit->values.items, 1)]);
  while (rda_monomial_count(dim, degree + 1) <= p.count &&
         residual_of(&p, rda_monomial_count(dim, degree)) > EXACT * size)
    degree++;
  p.count = rda_monomial_count(dim, degree);
  const double residual = residual_of(&p, p.count), range = range_of(&p);
  const bool is_exact = residual <= EXACT * size && p.count < p.rows;
  /* With no point to spare any values fit, even those of a jump, so only the file can vouch for a steep polynomial. */
  const bool is_vouched_for =
      noted_degree && residual <= CLOSE * range &&
      (is_straight ? degree >= noted_degree : degree == noted_degree && plumpness_of(&p.tile) == 1);
  solve(&p);
  const bool is_true = is_exact || is_vouched_for || (residual <= CLOSE * range && is_calm(&p, LARGEST_SWING * range)),
             has_no_jump = noted_degree && degree >= noted_degree;
  if (!is_exact && !is_straight)
    s->has_bent_sliver |= is_bent_sliver(&p) || (!is_true && has_no_jump && plumpness_of(&p.tile) < 1);
  if (!is_true) return false;
  add_tile(&p);
  return true;
}
