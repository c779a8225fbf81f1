/* Finds the facet at a point, and draws arrows. */
#include "picture/flow.h"

enum { FACETS_A_SQUARE = 4 };

static int square_along(const Flow *f, int axis, double place) {
  const Area *area = &f->drawing->area;
  return (int)fmax(0, fmin(f->counts[axis] - 1, (place - (axis ? area->y : area->x)) / f->side));
}

/* Counts it in each of its squares, or with `next` lists it there. */
static void enter(const Flow *f, int facet, int64_t *next) {
  const Drawing *d = f->drawing;
  int first[2] = {INT32_MAX, INT32_MAX}, last[2] = {0, 0};
  for (int k = 0; k < 6; k++) {
    const double *corner = d->sheet->facets[facet].corners[k / 2];
    const int axis = k % 2,
              square = square_along(f, axis, axis ? page_y(d, corner[SHEET_Y]) : page_x(d, corner[SHEET_X]));
    first[axis] = imin(first[axis], square);
    last[axis] = imax(last[axis], square);
  }
  for (int j = first[1]; j <= last[1]; j++)
    for (int i = first[0]; i <= last[0]; i++) {
      if (next) f->facets.items[next[j * f->counts[0] + i]++] = facet;
      else f->facets.start[j * f->counts[0] + i + 1]++;
    }
}

bool flow_build(const Drawing *d, Pool *pool, Flow *f) {
  const Sheet *sheet = d->sheet;
  *f = (Flow){d, .side = fmax(0.5, sqrt(FACETS_A_SQUARE * d->area.width * d->area.height / (double)sheet->count))};
  f->counts[0] = (int)(d->area.width / f->side) + 1;
  f->counts[1] = (int)(d->area.height / f->side) + 1;
  const int squares = f->counts[0] * f->counts[1];
  f->facets = (Graph){squares, TAKE(pool, int64_t, squares + 1), NULL};
  int64_t *next = TAKE(pool, int64_t, squares);
  if (pool->failed) return false;

  for (size_t i = 0; i < sheet->count; i++) {
    enter(f, (int)i, NULL);
    f->covered += fabs(facet_area(&sheet->facets[i])) * d->scale * d->scale;
    for (int k = 0; k < 3; k++)
      f->fastest = fmax(f->fastest,
                        hypot(sheet->facets[i].corners[k][SHEET_ALONG_X], sheet->facets[i].corners[k][SHEET_ALONG_Y]));
  }
  for (int i = 0; i < squares; i++) f->facets.start[i + 1] += next[i] = f->facets.start[i];
  f->facets.items = TAKE(pool, int, f->facets.start[squares]);
  for (size_t i = 0; !pool->failed && i < sheet->count; i++) enter(f, (int)i, next);
  return !pool->failed;
}

static bool vector_in(const Facet *f, double x, double y, double vector[2]) {
  double shares[3], total = 0;
  for (int k = 0; k < 3; k++) {
    const double *a = f->corners[(k + 1) % 3], *b = f->corners[(k + 2) % 3];
    total += shares[k] = (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x);
  }
  vector[0] = vector[1] = 0;
  for (int k = 0; k < 3; k++) {
    if (!(shares[k] / total >= -1e-6)) return false;
    vector[0] += shares[k] / total * f->corners[k][SHEET_ALONG_X];
    vector[1] -= shares[k] / total * f->corners[k][SHEET_ALONG_Y];
  }
  return true;
}

bool flow_at(const Flow *f, const double point[2], double vector[2]) {
  const Drawing *d = f->drawing;
  const int square = square_along(f, 1, point[1]) * f->counts[0] + square_along(f, 0, point[0]);
  const double x = d->sheet->low[SHEET_X] + (point[0] - d->area.x) / d->scale,
               y = d->sheet->high[SHEET_Y] - (point[1] - d->area.y) / d->scale;
  for (int64_t k = f->facets.start[square]; k < f->facets.start[square + 1]; k++)
    if (vector_in(&d->sheet->facets[f->facets.items[k]], x, y, vector)) return true;
  return false;
}

/* ---- Arrows ---- */

enum { ARROWS_ALONG = 22, LEAST_ARROWS = 170 };
static const double LEAST_SPACING = 8, SHORTEST = 0.06; /* points; of the longest arrow */

static void draw_arrow(cairo_t *cr, const double at[2], double dx, double dy) {
  static const double outline[7][2] = {{-0.5, 0.035}, {0.15, 0.035},  {0.15, 0.16},  {0.5, 0},
                                       {0.15, -0.16}, {0.15, -0.035}, {-0.5, -0.035}};
  for (int k = 0; k < 7; k++)
    cairo_line_to(cr, at[0] + outline[k][0] * dx - outline[k][1] * dy, at[1] + outline[k][0] * dy + outline[k][1] * dx);
  cairo_close_path(cr);
  cairo_set_source_rgba(cr, 0, 0, 0, 0.55);
  cairo_stroke_preserve(cr);
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_fill(cr);
}

static bool holds(const Flow *f, const double at[2], double share, const double way[2]) {
  return flow_at(f, (const double[]){at[0] + share * way[0], at[1] + share * way[1]}, (double[2]){0});
}

/* One that would stick out is moved along itself until it fits, or else left out. */
static void fit_arrow(const Flow *f, const double at[2], const double way[2]) {
  static const double HEAD_WIDTH = 0.16, SHIFTS[] = {0, 0.2, -0.2, 0.4, -0.4};
  const double across[2] = {-way[1], way[0]};
  if (!holds(f, at, HEAD_WIDTH, across) || !holds(f, at, -HEAD_WIDTH, across)) return;
  for (size_t k = 0; k < COUNT_OF(SHIFTS); k++) {
    if (!holds(f, at, SHIFTS[k] - 0.47, way) || !holds(f, at, SHIFTS[k] + 0.47, way)) continue;
    draw_arrow(f->drawing->cr, (const double[]){at[0] + SHIFTS[k] * way[0], at[1] + SHIFTS[k] * way[1]}, way[0],
               way[1]);
    return;
  }
}

/* A slender shape gets them closer together, so that it has enough. */
void draw_arrows(const Flow *f) {
  const Area *r = &f->drawing->area;
  const double spacing =
      fmin(fmax(r->width, r->height) / ARROWS_ALONG, fmax(LEAST_SPACING, sqrt(f->covered / LEAST_ARROWS)));
  const int counts[2] = {imax(1, (int)lround(r->width / spacing)), imax(1, (int)lround(r->height / spacing))};
  double longest = 0;
  cairo_set_line_width(f->drawing->cr, 0.5);
  for (int pass = 0; pass < 2; pass++)
    for (int k = 0; k < counts[0] * counts[1]; k++) {
      const int column = k % counts[0], row = k / counts[0];
      const double at[2] = {r->x + (column + 0.5) * r->width / counts[0], r->y + (row + 0.5) * r->height / counts[1]};
      double v[2];
      if (!flow_at(f, at, v)) continue;
      longest = fmax(longest, hypot(v[0], v[1]));
      if (pass && hypot(v[0], v[1]) > SHORTEST * longest && longest > 1e-6 * f->drawing->sheet->high[SHEET_VALUE])
        fit_arrow(f, at, (const double[]){spacing * v[0] / longest, spacing * v[1] / longest});
    }
}
