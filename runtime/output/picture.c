/* Pictures of a field, a mesh or a patch. */
#include "output/canvas.h"
#include "output/sheet.h"

enum { ARROWS = 22 /* along the longer side */, COLOUR_STOPS = 9, BANDS = 64 };

typedef struct {
  cairo_t *cr;
  Sheet sheet;
  Area area;
  double scale;     /* points a unit of length */
  double low, high; /* of the colours */
  bool diverging;
} Picture;

static double page_x(const Picture *p, double x) { return p->area.x + p->scale * (x - p->sheet.low[SHEET_X]); }
static double page_y(const Picture *p, double y) { return p->area.y + p->scale * (p->sheet.high[SHEET_Y] - y); }

/* Viridis (van der Walt and Smith, CC0), and blue to red for a field of both signs. */
static void set_band_colour(const Picture *p, int band) {
  static const unsigned maps[2][COLOUR_STOPS] = {
      {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725},
      {0x14407f, 0x2f6fb5, 0x6ba6d2, 0xb9d6e8, 0xf6f5f3, 0xf7c5ac, 0xe58a6b, 0xc4473c, 0x861223}};
  const double at = (band + 0.5) / BANDS * (COLOUR_STOPS - 1), share = at - floor(at);
  const unsigned *stop = maps[p->diverging] + (int)at;
  double rgb[3];
  for (int k = 0; k < 3; k++)
    rgb[k] = ((1 - share) * (stop[0] >> (16 - 8 * k) & 255) + share * (stop[1] >> (16 - 8 * k) & 255)) / 255;
  cairo_set_source_rgb(p->cr, rgb[0], rgb[1], rgb[2]);
}

/* Adds the part of a facet where the value is from `from` to `to`, anticlockwise, so that the parts of a band fuse. */
static void trace_band(const Picture *p, const Facet *f, double from, double to) {
  const double(*c)[SHEET_ENTRIES] = f->corners;
  const bool reversed = (c[1][0] - c[0][0]) * (c[2][1] - c[0][1]) < (c[1][1] - c[0][1]) * (c[2][0] - c[0][0]);
  cairo_new_sub_path(p->cr);
  for (int k = 0; k < 3; k++) {
    const double *a = c[reversed ? (3 - k) % 3 : k], *b = c[reversed ? 2 - k : (k + 1) % 3],
                 rise = b[SHEET_VALUE] - a[SHEET_VALUE];
    if (fmax(a[SHEET_VALUE], b[SHEET_VALUE]) < from || fmin(a[SHEET_VALUE], b[SHEET_VALUE]) > to) continue;
    for (int end = 0; end < 2; end++) {
      const double value = (end ? b : a)[SHEET_VALUE], held = fmax(from, fmin(to, value)),
                   share = held == value ? end : (held - a[SHEET_VALUE]) / rise;
      if (!end || held != value)
        cairo_line_to(p->cr, page_x(p, a[0] + share * (b[0] - a[0])), page_y(p, a[1] + share * (b[1] - a[1])));
    }
  }
  cairo_close_path(p->cr);
}

/* Bands overlap a little, or the paper would show through between them. */
static void fill_band(const Picture *p, double from, double to) {
  for (const Facet *f = p->sheet.facets; f < p->sheet.facets + p->sheet.count; f++) {
    const double a = f->corners[0][SHEET_VALUE], b = f->corners[1][SHEET_VALUE], c = f->corners[2][SHEET_VALUE];
    if ((a >= from || b >= from || c >= from) && (a <= to || b <= to || c <= to)) trace_band(p, f, from, to);
  }
  cairo_fill(p->cr);
}

static void draw_field(const Picture *p) {
  const double width = (p->high - p->low) / BANDS;
  set_band_colour(p, BANDS / 2);
  fill_band(p, -INFINITY, INFINITY);
  for (int band = 0; band < BANDS; band++) {
    set_band_colour(p, band);
    fill_band(p, band ? p->low + band * width : -INFINITY, band < BANDS - 2 ? p->low + (band + 1.5) * width : INFINITY);
  }
}

static void draw_arrow(const Picture *p, double x, double y, double dx, double dy) {
  cairo_t *cr = p->cr;
  static const double outline[7][2] = {{-0.5, 0.035}, {0.15, 0.035},  {0.15, 0.16},  {0.5, 0},
                                       {0.15, -0.16}, {0.15, -0.035}, {-0.5, -0.035}};
  for (int k = 0; k < 7; k++)
    cairo_line_to(cr, x + outline[k][0] * dx - outline[k][1] * dy, y + outline[k][0] * dy + outline[k][1] * dx);
  cairo_close_path(cr);
  cairo_set_source_rgba(cr, 0, 0, 0, 0.55);
  cairo_stroke_preserve(cr);
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_fill(cr);
}

/* Whether the facet holds the point, and the vector there. */
static bool vector_at(const Facet *f, double x, double y, double vector[2]) {
  double shares[3], total = 0;
  for (int k = 0; k < 3; k++) {
    const double *a = f->corners[(k + 1) % 3], *b = f->corners[(k + 2) % 3];
    total += shares[k] = (a[0] - x) * (b[1] - y) - (a[1] - y) * (b[0] - x);
  }
  vector[0] = vector[1] = 0;
  for (int k = 0; k < 3; k++) {
    if (!(shares[k] / total >= -1e-9)) return false;
    for (int a = 0; a < 2; a++) vector[a] += shares[k] / total * f->corners[k][SHEET_ALONG_X + a];
  }
  return true;
}

static void draw_arrows(const Picture *p) {
  const Sheet *s = &p->sheet;
  double vectors[ARROWS][ARROWS][2] = {{{0}}}, step[2], longest = 0;
  const double spacing = fmax(p->area.width, p->area.height) / ARROWS;
  const int counts[2] = {imax(1, (int)lround(p->area.width / spacing)), imax(1, (int)lround(p->area.height / spacing))};
  for (int a = 0; a < 2; a++) step[a] = (s->high[a] - s->low[a]) / counts[a];
  for (const Facet *f = s->facets; f < s->facets + s->count; f++) {
    int first[2], last[2];
    for (int a = 0; a < 2; a++) {
      first[a] =
          imax(0, (int)((fmin(f->corners[0][a], fmin(f->corners[1][a], f->corners[2][a])) - s->low[a]) / step[a]));
      last[a] = imin(counts[a] - 1,
                     (int)((fmax(f->corners[0][a], fmax(f->corners[1][a], f->corners[2][a])) - s->low[a]) / step[a]));
    }
    for (int i = first[0]; i <= last[0]; i++)
      for (int j = first[1]; j <= last[1]; j++) {
        double vector[2];
        if (!vector_at(f, s->low[0] + (i + 0.5) * step[0], s->low[1] + (j + 0.5) * step[1], vector)) continue;
        memcpy(vectors[i][j], vector, sizeof vector);
        longest = fmax(longest, hypot(vector[0], vector[1]));
      }
  }
  cairo_set_line_width(p->cr, 0.5);
  for (int i = 0; i < counts[0] && longest > 1e-6 * s->high[SHEET_VALUE]; i++)
    for (int j = 0; j < counts[1]; j++) {
      const double *v = vectors[i][j], scale = 1.05 * spacing / longest;
      if (hypot(v[0], v[1]) > 0.06 * longest)
        draw_arrow(p, page_x(p, s->low[0] + (i + 0.5) * step[0]), page_y(p, s->low[1] + (j + 0.5) * step[1]),
                   scale * v[0], -scale * v[1]);
    }
}

static bool same_place(const Picture *p, const double *a, const double *b) {
  return p->scale * (fabs(a[0] - b[0]) + fabs(a[1] - b[1])) < 1e-8;
}

/* A cell's outline is made of the edges that only one of its facets has. */
static void draw_outlines(const Picture *p) {
  const Facet *end = p->sheet.facets + p->sheet.count;
  for (const Facet *first = p->sheet.facets, *last = first; first < end; first = last) {
    while (last < end && last->cell == first->cell) last++;
    for (ptrdiff_t i = 0; i < 3 * (last - first); i++) {
      const double *a = first[i / 3].corners[i % 3], *b = first[i / 3].corners[(i + 1) % 3];
      int uses = 0;
      for (ptrdiff_t j = 0; j < 3 * (last - first) && uses < 2; j++) {
        const double *c = first[j / 3].corners[j % 3], *d = first[j / 3].corners[(j + 1) % 3];
        uses += (same_place(p, a, c) && same_place(p, b, d)) || (same_place(p, a, d) && same_place(p, b, c));
      }
      if (uses > 1) continue;
      cairo_move_to(p->cr, page_x(p, a[0]), page_y(p, a[1]));
      cairo_line_to(p->cr, page_x(p, b[0]), page_y(p, b[1]));
    }
    cairo_stroke(p->cr);
  }
}

static void draw_cells(const Picture *p, const RdaSamples *samples) {
  static const double colours[3][3] = {
      {0.95, 0.96, 0.97}, {0.62, 0.79, 0.91}, {0.89, 0.45, 0.13}}; /* outside, in and at the patch */
  for (int mark = 0; mark < 3; mark++) {
    cairo_set_source_rgb(p->cr, colours[mark][0], colours[mark][1], colours[mark][2]);
    fill_band(p, mark - 0.5, INFINITY);
  }
  cairo_set_source_rgb(p->cr, 0.15, 0.15, 0.2);
  cairo_set_line_width(p->cr, fmin(0.6, 20 / pow(samples->mesh->cell_count, 1.0 / samples->dim)));
  cairo_set_line_cap(p->cr, CAIRO_LINE_CAP_ROUND);
  draw_outlines(p);
}

typedef enum { BELOW, LEFT, RIGHT } Placement;

static void draw_scale(cairo_t *cr, Area r, Placement placement, double low, double high) {
  const double step = tick_step(low, high) * ((placement == BELOW ? r.width : r.height) < 70 ? 2 : 1),
               first = ceil(low / step - 1e-5);
  const bool crowded = (placement == BELOW ? r.width : r.height) < 30;
  for (int i = 0; i < (crowded ? 1 : 20) && (first + i) * step <= high + 1e-5 * step; i++) {
    const double value = (first + i) * step, share = (value - low) / (high - low);
    const double x = placement == BELOW  ? r.x + share * r.width
                     : placement == LEFT ? r.x
                                         : r.x + r.width,
                 y = r.y + r.height * (placement == BELOW ? 1 : 1 - share);
    const double dx = placement == BELOW ? 0 : placement == LEFT ? -3 : 3, dy = placement == BELOW ? 3 : 0;
    canvas_text(cr, tick_label(value, step).text, x + 1.8 * dx, y + 3.7 * dy,
                placement == BELOW ? 0.5 : placement == LEFT);
    canvas_line(cr, x, y, x + dx, y + dy);
  }
  cairo_set_source_rgb(cr, 0, 0, 0);
  cairo_rectangle(cr, r.x, r.y, r.width, r.height);
  cairo_stroke(cr);
}

static void draw_colour_bar(const Picture *p, double height) {
  const Area bar = {p->area.x + p->area.width + 14, p->area.y, 12, height};
  for (int band = 0; band < BANDS; band++) {
    set_band_colour(p, band);
    cairo_rectangle(p->cr, bar.x, bar.y, bar.width, bar.height * (BANDS - band) / BANDS);
    cairo_fill(p->cr);
  }
  draw_scale(p->cr, bar, RIGHT, p->low, p->high);
}

static void choose_colours(Picture *p) {
  p->low = p->sheet.low[SHEET_VALUE];
  p->high = p->sheet.high[SHEET_VALUE];
  const double size = fmax(-p->low, p->high);
  p->diverging = p->low < -0.2 * size && p->high > 0.2 * size;
  if (p->diverging) p->low = -(p->high = size);
  if (p->high - p->low > 1e-9 * size && size > 1e-300) return;
  p->low -= size > 1e-300 ? size / 10 : 1;
  p->high += size > 1e-300 ? size / 10 : 1;
}

static void draw_frame(const Picture *p, const RdaView *view, int dim) {
  const Area *r = &p->area;
  cairo_set_line_width(p->cr, 0.6);
  draw_scale(p->cr, *r, BELOW, p->sheet.low[SHEET_X], p->sheet.high[SHEET_X]);
  draw_scale(p->cr, *r, LEFT, p->sheet.low[SHEET_Y], p->sheet.high[SHEET_Y]);
  canvas_text(p->cr, (char[]){(char)('x' + p->sheet.axes[0]), 0}, r->x + r->width / 2, r->y + r->height + 26, 0.5);
  canvas_text(p->cr, (char[]){(char)('x' + p->sheet.axes[1]), 0}, 9, r->y + r->height / 2, 0.5);
  char title[300];
  const int length = snprintf(title, sizeof title, view->quantity.rows > 1 ? "|%.200s|" : "%.200s",
                              view->show == RDA_SHOW_MESH ? "mesh" : view->quantity.name);
  if (dim == 3)
    snprintf(title + length, sizeof title - (size_t)length, " at %c = %.4g", 'x' + view->slice_axis, view->slice_at);
  cairo_set_font_size(p->cr, 11);
  canvas_text(p->cr, title, r->x + r->width / 2, 12, 0.5);
  cairo_set_font_size(p->cr, 10);
}

static bool draw(Picture *p, const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                 RdaError *error) {
  const double width = p->sheet.high[SHEET_X] - p->sheet.low[SHEET_X],
               height = p->sheet.high[SHEET_Y] - p->sheet.low[SHEET_Y];
  if (!(width > 0 && height > 0)) return FAIL(error, RDA_INVALID, "the slice only touches the domain");
  p->scale = fmin(420 / width, 280 / height);
  p->area = (Area){58, 25, p->scale * width, p->scale * height};
  const bool field = view->show == RDA_SHOW_FIELD;
  const double bar_height = fmax(p->area.height, field ? 90 : 0);
  Canvas canvas;
  if (!canvas_open(&canvas, path, format, p->area.x + p->area.width + (field ? 90 : 20),
                   p->area.y + fmax(p->area.height + 36, bar_height + 10), error))
    return false;
  p->cr = canvas.cr;
  choose_colours(p);
  if (field) draw_field(p);
  else draw_cells(p, samples);
  if (field && view->quantity.rows > 1) draw_arrows(p);
  draw_frame(p, view, samples->dim);
  if (field) draw_colour_bar(p, bar_height);
  return canvas_close(&canvas, error);
}

bool rda_plot_samples(const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                      RdaError *error) {
  Picture p = {0};
  const bool ok = sheet_cut(samples, view, &p.sheet, error) && draw(&p, path, format, samples, view, error);
  free(p.sheet.data.items);
  return ok;
}
