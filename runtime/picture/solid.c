/* The surface is an image, made with a buffer of depths and in parallel projection. Its lines are paths, cut where the
 * buffer hides them. */
#include "picture/paint.h"

static const double MOST_WIDTH = 400, MOST_HEIGHT = 280, LEAST_BAR = 90, TOP = 26, EDGE = 8, TRIAD = 22; /* points */
static const double PIXELS = 6;                                                                          /* a point */
static const double DEPTH_SLACK = 2; /* pixels, by which a line may lie behind its own surface */

/* The brightness of a face that the light misses. The colours of a field must stay near those of its bar. */
static const double AMBIENT_OF_CELLS = 0.56, AMBIENT_OF_FIELD = 0.84;

typedef struct {
  double x, y, depth, value; /* in pixels of the image; the depth grows towards the eye */
} Spot;

typedef struct {
  const RdaSamples *samples;
  const RdaView *view;
  const RdaLook *look;
  double basis[3][3]; /* to the right, downwards, and to the eye */
  Spot *spots;
  double (*normals)[3]; /* at each, of the triangles around it on its face */

  int width, height;
  float *depths;
  Palette palette;
  Area area;
} Scene;

static void normalise(double v[3]) {
  const double length = norm3(v);
  for (int a = 0; a < 3; a++) v[a] /= length;
}

/* z is up, unless the eye looks along it. */
static void aim(Scene *s) {
  static const double USUAL[3] = {1, -1.5, 0.9};
  double *eye = s->basis[2];
  copy3(eye, norm3(s->look->from) > 0 ? s->look->from : USUAL);
  normalise(eye);
  const bool is_vertical = hypot(eye[0], eye[1]) < 1e-6;
  cross3(s->basis[0], (const double[]){0, is_vertical, !is_vertical}, eye);
  normalise(s->basis[0]);
  cross3(s->basis[1], s->basis[0], eye);
}

static Spot spot_of(const Scene *s, const double *point) {
  const RdaQuantity *q = &s->view->quantity;
  double place[3];
  subtract3(place, point, s->samples->mesh->info.low);
  if (s->look->shift.rows) add_scaled3(place, 1, point + 3 + s->look->shift.first);
  return (Spot){dot3(s->basis[0], place), dot3(s->basis[1], place), dot3(s->basis[2], place),
                s->view->show == RDA_SHOW_MESH ? 0
                : q->rows > 1                  ? norm3(point + 3 + q->first)
                                               : point[3 + q->first]};
}

static void project(Scene *s) {
  const size_t count = sample_count(s->samples);
  Spot low = {INFINITY, INFINITY, 0, INFINITY}, high = {-INFINITY, -INFINITY, 0, -INFINITY};
  for (size_t i = 0; i < count; i++) {
    const Spot p = s->spots[i] = spot_of(s, sample_point(s->samples, i));
    low = (Spot){fmin(low.x, p.x), fmin(low.y, p.y), 0, fmin(low.value, p.value)};
    high = (Spot){fmax(high.x, p.x), fmax(high.y, p.y), 0, fmax(high.value, p.value)};
  }
  const double scale = PIXELS * fmin(MOST_WIDTH / (high.x - low.x), MOST_HEIGHT / (high.y - low.y));
  for (Spot *p = s->spots; p < s->spots + count; p++)
    *p = (Spot){scale * (p->x - low.x) + 1, scale * (p->y - low.y) + 1, scale * p->depth, p->value};
  s->width = (int)fmax(0, scale * (high.x - low.x)) + 3;
  s->height = (int)fmax(0, scale * (high.y - low.y)) + 3;
  s->palette = palette_for(low.value, high.value, s->look->captions.range);
}

/* ---- The image ---- */

static void add_normal(const Scene *s, const int *corners) {
  const Spot *a = &s->spots[corners[0]], *b = &s->spots[corners[1]], *c = &s->spots[corners[2]];
  double normal[3];
  cross3(normal, (const double[]){b->x - a->x, b->y - a->y, b->depth - a->depth},
         (const double[]){c->x - a->x, c->y - a->y, c->depth - a->depth});
  for (int k = 0; k < 3; k++) add_scaled3(s->normals[corners[k]], copysign(1, normal[2]), normal);
}

/* The light comes from above the eye's left. */
static double brightness_of(const Scene *s, const double normal[3]) {
  static const double LIGHT[3] = {-0.30, -0.55, 0.78};
  const double ambient = s->view->show == RDA_SHOW_FIELD ? AMBIENT_OF_FIELD : AMBIENT_OF_CELLS;
  return ambient + (1 - ambient) * fmax(0, dot3(normal, LIGHT) / norm3(normal));
}

static uint32_t pixel_for(const Scene *s, double value, double brightness) {
  double rgb[3];
  if (s->view->show == RDA_SHOW_FIELD) palette_colour(&s->palette, palette_band(&s->palette, value), rgb);
  else mark_colour(value, rgb);
  uint32_t pixel = 0xff;
  for (int k = 0; k < 3; k++) pixel = pixel << 8 | (uint32_t)lround(255 * brightness * rgb[k]);
  return pixel;
}

static void fill_triangle(const Scene *s, const int *corners, uint32_t *pixels) {
  const Spot *a = &s->spots[corners[0]], *b = &s->spots[corners[1]], *c = &s->spots[corners[2]];
  const double area = (b->x - a->x) * (c->y - a->y) - (b->y - a->y) * (c->x - a->x);
  if (fabs(area) < 1e-6) return;
  double brightness[3];
  for (int k = 0; k < 3; k++) brightness[k] = brightness_of(s, s->normals[corners[k]]);
  const int left = (int)fmin(a->x, fmin(b->x, c->x)), right = (int)fmax(a->x, fmax(b->x, c->x)),
            top = (int)fmin(a->y, fmin(b->y, c->y)), bottom = (int)fmax(a->y, fmax(b->y, c->y));
  for (int j = top; j <= bottom; j++)
    for (int i = left; i <= right; i++) {
      const double x = i + 0.5 - a->x, y = j + 0.5 - a->y, of_b = (x * (c->y - a->y) - y * (c->x - a->x)) / area,
                   of_c = (y * (b->x - a->x) - x * (b->y - a->y)) / area, shares[3] = {1 - of_b - of_c, of_b, of_c};
      const size_t place = (size_t)j * s->width + i;
      const float depth = (float)dot3(shares, (const double[]){a->depth, b->depth, c->depth});
      if (fmin(shares[0], fmin(of_b, of_c)) < -1e-7 || depth <= s->depths[place]) continue;
      s->depths[place] = depth;
      pixels[place] =
          pixel_for(s, dot3(shares, (const double[]){a->value, b->value, c->value}), dot3(shares, brightness));
    }
}

/* The least depth of a pixel and its neighbours. */
static float farthest_around(const Scene *s, int i, int j) {
  float least = INFINITY;
  for (int k = 0; k < 9; k++) {
    const int column = imax(0, imin(s->width - 1, i + k % 3 - 1)), row = imax(0, imin(s->height - 1, j + k / 3 - 1));
    const float depth = s->depths[(size_t)row * s->width + column];
    if (depth < least) least = depth;
  }
  return least;
}

/* Where a curved surface turns away, the pixels beside it are far behind it, or empty. */
static void draw_silhouette(const Scene *s, uint32_t *pixels) {
  static const float FAR_BEHIND = 30; /* pixels */
  static const uint32_t INK = 0xff1a1a1a;
  for (int j = 0; j < s->height; j++)
    for (int i = 0; i < s->width; i++) {
      const size_t place = (size_t)j * s->width + i;
      if (s->depths[place] > farthest_around(s, i, j) + FAR_BEHIND) pixels[place] = INK;
    }
}

/* ---- Lines ---- */

static bool is_seen(const Scene *s, double x, double y, double depth) {
  return depth + DEPTH_SLACK >= farthest_around(s, (int)x, (int)y);
}

static void trace_what_is_seen(cairo_t *cr, const Scene *s, Spot from, Spot to) {
  const int steps = (int)hypot(to.x - from.x, to.y - from.y) + 1;
  for (int k = 0, start = 0; k <= steps; k++) {
    const double share = (k + 0.5) / steps;
    if (k < steps && is_seen(s, from.x + share * (to.x - from.x), from.y + share * (to.y - from.y),
                             from.depth + share * (to.depth - from.depth)))
      continue;
    const bool is_a_speck = k - start < steps && k - start <= 3; /* as of a hidden line that leaves the outline */
    if (k > start && !is_a_speck) {
      cairo_move_to(cr, from.x + (to.x - from.x) * start / steps, from.y + (to.y - from.y) * start / steps);
      cairo_line_to(cr, from.x + (to.x - from.x) * k / steps, from.y + (to.y - from.y) * k / steps);
    }
    start = k + 1;
  }
}

static void stroke(cairo_t *cr, double grey, double points) {
  cairo_set_source_rgb(cr, grey, grey, grey);
  cairo_set_line_width(cr, points * PIXELS);
  cairo_stroke(cr);
}

static void draw_edges(cairo_t *cr, const Scene *s, bool are_creases) {
  const IntList *edges = &s->samples->edges;
  for (size_t i = 0; i < edges->count; i += 3)
    if (edges->items[i + 2] == are_creases)
      trace_what_is_seen(cr, s, s->spots[edges->items[i]], s->spots[edges->items[i + 1]]);
  stroke(cr, are_creases ? 0.05 : 0.2, are_creases ? 0.7 : fmin(0.4, 6 / cbrt(s->samples->mesh->cell_count)));
}

static Spot blend(const Spot *const corners[3], const double shares[3]) {
  Spot sum = {0};
  for (int k = 0; k < 3; k++)
    sum = (Spot){sum.x + shares[k] * corners[k]->x, sum.y + shares[k] * corners[k]->y,
                 sum.depth + shares[k] * corners[k]->depth, 0};
  return sum;
}

static void draw_contour(cairo_t *cr, const Scene *s, double level) {
  for (size_t i = 0; i < simplex_count(s->samples); i++) {
    const int *simplex = sample_simplex(s->samples, i);
    const Spot *const corners[3] = {&s->spots[simplex[0]], &s->spots[simplex[1]], &s->spots[simplex[2]]};
    double ends[2][3];
    if (level_crosses((const double[]){corners[0]->value, corners[1]->value, corners[2]->value}, level, ends))
      trace_what_is_seen(cr, s, blend(corners, ends[0]), blend(corners, ends[1]));
  }
  stroke(cr, palette_is_dark(&s->palette, level) ? 0.85 : 0.08, 0.5);
}

/* ---- The page ---- */

static void draw_body(cairo_t *cr, const Scene *s, cairo_surface_t *image) {
  cairo_save(cr);
  cairo_translate(cr, s->area.x, s->area.y);
  cairo_scale(cr, 1 / PIXELS, 1 / PIXELS);
  cairo_set_source_surface(cr, image, 0, 0);
  cairo_paint(cr);
  cairo_set_line_cap(cr, CAIRO_LINE_CAP_ROUND);
  for (int k = 0; s->view->show == RDA_SHOW_FIELD && k < s->look->contour_count; k++) {
    const double level = palette_level(&s->palette, s->look, k);
    if (!isnan(level)) draw_contour(cr, s, level);
  }
  if (s->view->show != RDA_SHOW_FIELD) draw_edges(cr, s, false);
  draw_edges(cr, s, true);
  cairo_restore(cr);
}

static void draw_triad(cairo_t *cr, const Scene *s, double x, double y) {
  cairo_set_line_width(cr, 0.7);
  for (int a = 0; a < 3; a++) {
    const double dx = s->basis[0][a], dy = s->basis[1][a], length = hypot(dx, dy), reach = 0.75 * TRIAD * length + 5;
    if (length < 0.1) continue;
    text_draw(cr, (const char[]){(char)('x' + a), 0}, SMALL_TEXT, x + reach * dx / length, y + reach * dy / length,
              0.5);
    canvas_line(cr, x, y, x + 0.75 * TRIAD * dx, y + 0.75 * TRIAD * dy);
  }
}

static bool draw_page(Scene *s, cairo_surface_t *image, const char *path, RdaPictureFormat format, const char *title,
                      RdaError *error) {
  const double width = s->width / PIXELS, height = s->height / PIXELS,
               overhang = (text_width(title, TITLE_TEXT) - width) / 2;
  const bool is_field = s->view->show == RDA_SHOW_FIELD, is_low = height < LEAST_BAR;
  const double bar = is_field ? palette_lay_out(&s->palette, is_low ? BELOW : RIGHT, is_low ? width : height) : 0,
               below = is_low ? bar + EDGE : 0;
  s->area = (Area){EDGE + fmax(2 * TRIAD, overhang), TOP, width, height};
  const double bottom = TOP + fmax(height + below, 2 * TRIAD);

  Canvas canvas;
  if (!canvas_open(&canvas, path, format,
                   s->area.x + width + fmax(overhang, is_low ? s->palette.axis.widest / 2 : bar) + EDGE, bottom + EDGE,
                   error))
    return false;
  draw_body(canvas.cr, s, image);
  text_draw(canvas.cr, title, TITLE_TEXT, s->area.x + width / 2, TOP / 2, 0.5);
  draw_triad(canvas.cr, s, s->area.x - TRIAD - 2, bottom - TRIAD);
  if (is_field)
    palette_draw_bar(canvas.cr, &s->palette, s->look, (Area){s->area.x, TOP, width, height + (is_low ? EDGE : 0)});
  return canvas_close(&canvas, error);
}

bool draw_solid(const char *path, RdaPictureFormat format, const RdaSamples *surface, const RdaView *view,
                const RdaLook *look, const char *title, RdaError *error) {
  SCOPED_POOL(pool);
  Scene s = {surface, view, look, .spots = TAKE(&pool, Spot, sample_count(surface))};
  if (!s.spots) return FAIL_MEMORY(error);
  s.normals = pool_take(&pool, sample_count(surface), sizeof *s.normals);
  aim(&s);
  project(&s);

  const size_t size = (size_t)s.width * s.height;
  uint32_t *pixels = TAKE(&pool, uint32_t, size);
  s.depths = TAKE(&pool, float, size);
  if (pool.failed) return FAIL_MEMORY(error);

  for (size_t i = 0; i < size; i++) s.depths[i] = -INFINITY;
  for (size_t i = 0; i < simplex_count(surface); i++) add_normal(&s, sample_simplex(surface, i));
  for (size_t i = 0; i < simplex_count(surface); i++) fill_triangle(&s, sample_simplex(surface, i), pixels);
  draw_silhouette(&s, pixels);
  cairo_surface_t *image = cairo_image_surface_create_for_data((unsigned char *)pixels, CAIRO_FORMAT_ARGB32, s.width,
                                                               s.height, s.width * (int)sizeof *pixels);
  const bool ok = draw_page(&s, image, path, format, title, error);
  cairo_surface_finish(image);
  cairo_surface_destroy(image);
  return ok;
}
