/* Evenly spaced streamlines, after Jobard and Lefer (1997): each starts well away from the others, and ends where it
 * comes near one. The first start beside the centres of eddies, so that even a small one shows. */
#include "picture/flow.h"

enum { MOST_STEPS = 20000, NO_POINT = -1 };
static const double NEAREST = 0.4, BESIDE_A_CENTRE = 0.45, SHORTEST = 2; /* of the spacing */
static const double LONGEST_STEP = 0.6;                                  /* points */
static const double STANDSTILL = 1e-7;                                   /* of the fastest */

/* The points of all lines so far, chained by the square of a grid that each lies in. */
typedef struct {
  const Flow *flow;
  double spacing, step;
  int counts[2], *heads;
  RealList points; /* x, y, and the way from the start of its line, which is negative upstream */
  IntList earlier;
  size_t first; /* of the line at hand */
} Lines;

static size_t point_count(const Lines *l) { return l->earlier.count; }
static const double *point_at(const Lines *l, size_t index) { return l->points.items + 3 * index; }

static int square_of(const Lines *l, const double p[2], int di, int dj) {
  const Area *r = &l->flow->drawing->area;
  const int i = (int)((p[0] - r->x) / l->spacing) + di, j = (int)((p[1] - r->y) / l->spacing) + dj;
  return i >= 0 && j >= 0 && i < l->counts[0] && j < l->counts[1] ? j * l->counts[0] + i : -1;
}

static void add_point(Lines *l, const double p[2], double way) {
  const int square = square_of(l, p, 0, 0);
  reals_push(&l->points, (const double[]){p[0], p[1], way}, 3);
  ints_push(&l->earlier, square < 0 ? NO_POINT : l->heads[square]);
  if (square >= 0 && !l->earlier.failed && !l->points.failed) l->heads[square] = (int)point_count(l) - 1;
}

static void drop_line(Lines *l) {
  for (; point_count(l) > l->first; l->earlier.count--, l->points.count -= 3) {
    const int square = square_of(l, point_at(l, point_count(l) - 1), 0, 0);
    if (square >= 0) l->heads[square] = l->earlier.items[point_count(l) - 1];
  }
}

/* Its own line counts only from a turn before, and only when that is as near as a spiral comes. */
static bool is_crowded(const Lines *l, const double p[2], double way, double reach) {
  for (int k = 0; k < 9; k++) {
    const int square = square_of(l, p, k % 3 - 1, k / 3 - 1);
    for (int i = square < 0 ? NO_POINT : l->heads[square]; i != NO_POINT; i = l->earlier.items[i]) {
      const double *other = point_at(l, (size_t)i), distance = hypot(other[0] - p[0], other[1] - p[1]);
      if ((size_t)i < l->first ? distance < reach : distance < 1.5 * l->step && fabs(other[2] - way) > 6 * l->step)
        return true;
    }
  }
  return false;
}

static bool direction_at(const Lines *l, const double p[2], double sign, double direction[2]) {
  if (!flow_at(l->flow, p, direction)) return false;
  const double speed = hypot(direction[0], direction[1]);
  for (int a = 0; a < 2; a++) direction[a] *= sign / speed;
  return speed > STANDSTILL * l->flow->fastest;
}

/* By the midpoint rule. False at the boundary, and where the flow turns back within the step. */
static bool advance(const Lines *l, double sign, double p[2]) {
  double first[2], middle[2];
  if (!direction_at(l, p, sign, first) ||
      !direction_at(l, (const double[]){p[0] + l->step / 2 * first[0], p[1] + l->step / 2 * first[1]}, sign, middle) ||
      first[0] * middle[0] + first[1] * middle[1] < 0.5)
    return false;
  for (int a = 0; a < 2; a++) p[a] += l->step * middle[a];
  return flow_at(l->flow, p, first);
}

/* Returns whether it has come round to its start. */
static bool follow(Lines *l, const double seed[2], double sign, double nearest) {
  double p[2] = {seed[0], seed[1]};
  for (int k = 1; k < MOST_STEPS && advance(l, sign, p) && !l->points.failed && !l->earlier.failed; k++) {
    if (is_crowded(l, p, sign * k * l->step, nearest))
      return k > 6 && hypot(p[0] - seed[0], p[1] - seed[1]) < 3 * l->step;
    add_point(l, p, sign * k * l->step);
  }
  return false;
}

static void trace_head(const Lines *l, size_t index, size_t toward) {
  cairo_t *cr = l->flow->drawing->cr;
  const double *p = point_at(l, index), *q = point_at(l, toward),
               size = copysign(fmin(2.4, l->spacing / 4), q[2] - p[2]) / l->step, dx = size * (q[0] - p[0]),
               dy = size * (q[1] - p[1]);
  cairo_move_to(cr, p[0] - dx + 0.55 * dy, p[1] - dy - 0.55 * dx);
  cairo_line_to(cr, p[0] + 0.4 * dx, p[1] + 0.4 * dy);
  cairo_line_to(cr, p[0] - dx - 0.55 * dy, p[1] - dy + 0.55 * dx);
}

/* The points upstream follow those downstream, from `turn` on. */
static void trace_line(const Lines *l, size_t turn, bool is_closed) {
  cairo_t *cr = l->flow->drawing->cr;
  const size_t end = point_count(l), upstream = end - turn, half = (end - l->first) / 2;
  cairo_new_sub_path(cr);
  for (size_t k = 0; k < end - l->first; k++) {
    const double *p = point_at(l, k < upstream ? end - 1 - k : l->first + k - upstream);
    if (k % 2 == 0 || k + 1 == end - l->first) cairo_line_to(cr, p[0], p[1]);
  }
  if (is_closed) cairo_close_path(cr);
  const size_t middle = half + 1 < upstream ? end - 2 - half : l->first + (half > upstream ? half - upstream : 0);
  if (middle + 1 != turn && middle + 1 < end) trace_head(l, middle, middle + 1);
}

static void start_line(Lines *l, const double seed[2], double clearance, bool must_close) {
  l->first = point_count(l);
  if (is_crowded(l, seed, 0, clearance) || !direction_at(l, seed, 1, (double[2]){0})) return;
  add_point(l, seed, 0);
  const double nearest = fmin(clearance, NEAREST * l->spacing);
  const bool is_closed = follow(l, seed, 1, nearest);
  const size_t turn = point_count(l);
  if (!is_closed && !must_close) follow(l, seed, -1, nearest);
  if (l->points.failed || l->earlier.failed) return;
  if (is_closed || (!must_close && (double)(point_count(l) - l->first) * l->step > SHORTEST * l->spacing))
    trace_line(l, turn, is_closed);
  else drop_line(l);
}

/* Whether the vectors vanish in the facet and turn with the way round that point. */
static bool find_centre(const Drawing *d, const Facet *f, double centre[2]) {
  double shares[3], total = 0;
  for (int k = 0; k < 3; k++) {
    const double *a = f->corners[(k + 1) % 3] + SHEET_ALONG_X, *b = f->corners[(k + 2) % 3] + SHEET_ALONG_X;
    total += shares[k] = a[0] * b[1] - a[1] * b[0];
  }
  centre[0] = centre[1] = 0;
  for (int k = 0; k < 3; k++) {
    if (!(shares[k] / total >= -0.05)) return false;
    centre[0] += shares[k] / total * page_x(d, f->corners[k][SHEET_X]);
    centre[1] += shares[k] / total * page_y(d, f->corners[k][SHEET_Y]);
  }
  return total * facet_area(f) > 0;
}

static void start_at_eddies(Lines *l) {
  const Drawing *d = l->flow->drawing;
  double centre[2];
  for (const Facet *f = d->sheet->facets; f < d->sheet->facets + d->sheet->count; f++)
    for (int ring = 1; ring < 6 && find_centre(d, f, centre); ring += 2)
      start_line(l, (const double[]){centre[0], centre[1] + ring * BESIDE_A_CENTRE * l->spacing},
                 0.8 * BESIDE_A_CENTRE * l->spacing, true);
}

/* Beside the lines that there are, which grow in number meanwhile. */
static void start_beside(Lines *l, size_t from) {
  for (size_t i = from; i < point_count(l) && !l->points.failed && !l->earlier.failed; i += 4)
    for (int side = -1; side <= 1; side += 2) {
      const double p[2] = {point_at(l, i)[0], point_at(l, i)[1]};
      double along[2];
      if (direction_at(l, p, side * l->spacing, along))
        start_line(l, (const double[]){p[0] - along[1], p[1] + along[0]}, 0.9 * l->spacing, false);
    }
}

static void fill_with_lines(Lines *l) {
  const Area *r = &l->flow->drawing->area;
  start_at_eddies(l);
  start_beside(l, 0);
  for (int k = 0; k < 4 * l->counts[0] * l->counts[1]; k++) {
    const int column = k % (2 * l->counts[0]), row = k / (2 * l->counts[0]);
    const size_t before = point_count(l);
    start_line(l, (const double[]){r->x + (column + 1) * l->spacing / 2, r->y + (row + 1) * l->spacing / 2},
               0.9 * l->spacing, false);
    start_beside(l, before);
  }
}

bool draw_streamlines(const Flow *flow, int count) {
  cairo_t *cr = flow->drawing->cr;
  const Area *r = &flow->drawing->area;
  Lines l = {flow, .spacing = fmax(1.5, fmin(r->width, r->height) / count)};
  l.step = fmin(LONGEST_STEP, l.spacing / 12);
  l.counts[0] = (int)(r->width / l.spacing) + 1;
  l.counts[1] = (int)(r->height / l.spacing) + 1;
  l.heads = malloc((size_t)l.counts[0] * l.counts[1] * sizeof *l.heads);
  if (!l.heads) return false;
  for (int i = 0; i < l.counts[0] * l.counts[1]; i++) l.heads[i] = NO_POINT;
  if (flow->fastest > 1e-6 * flow->drawing->sheet->high[SHEET_VALUE]) fill_with_lines(&l);

  const double width = fmin(0.6, l.spacing / 9);
  cairo_set_source_rgba(cr, 0, 0, 0, 0.3);
  cairo_set_line_width(cr, 2 * width);
  cairo_stroke_preserve(cr);
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_set_line_width(cr, width);
  cairo_stroke(cr);
  free(l.heads);
  free(l.points.items);
  free(l.earlier.items);
  return !l.points.failed && !l.earlier.failed;
}
