/* Curves on logarithmic axes, each with the slope of its last segment. */
#include "output/canvas.h"

typedef struct {
  Area area;
  double low[2], high[2]; /* logarithms */
} Axes;

static bool is_drawable(const RdaCurve *c, int i) { return c->x[i] > 0 && c->y[i] > 0 && isfinite(c->x[i] + c->y[i]); }
static double page_x(const Axes *a, double x) {
  return a->area.x + a->area.width * (log10(x) - a->low[0]) / (a->high[0] - a->low[0]);
}
static double page_y(const Axes *a, double y) {
  return a->area.y + a->area.height * (a->high[1] - log10(y)) / (a->high[1] - a->low[1]);
}

static bool find_ranges(const RdaChart *chart, Axes *a) {
  for (int k = 0; k < 2; k++) {
    a->low[k] = INFINITY;
    a->high[k] = -INFINITY;
    for (const RdaCurve *c = chart->curves; c < chart->curves + chart->count; c++)
      for (int i = 0; i < c->count; i++) {
        if (!is_drawable(c, i)) continue;
        a->low[k] = fmin(a->low[k], log10(k ? c->y[i] : c->x[i]));
        a->high[k] = fmax(a->high[k], log10(k ? c->y[i] : c->x[i]));
      }
    const double margin = fmax(0.06 * (a->high[k] - a->low[k]), (0.6 - (a->high[k] - a->low[k])) / 2);
    a->low[k] -= margin;
    a->high[k] += margin;
  }
  return a->low[0] < a->high[0];
}

static Label power_label(int digit, int exponent, bool plain) {
  static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  const int size = abs(exponent);
  if (plain) return tick_label(digit * pow(10, exponent), pow(10, exponent));
  Label label;
  snprintf(label.text, sizeof label.text, "10%s%s%s%s", exponent < 0 ? "⁻" : "",
           size > 99 ? raised[size / 100 % 10] : "", size > 9 ? raised[size / 10 % 10] : "", raised[size % 10]);
  return label;
}

static void draw_axis(cairo_t *cr, const Axes *a, int k) {
  const Area *r = &a->area;
  const double span = a->high[k] - a->low[k];
  const int stride = (int)ceil(span / 12);
  for (int exponent = (int)floor(a->low[k]); exponent <= a->high[k]; exponent++)
    for (int digit = 1; digit < (span < 8 ? 10 : 2); digit++) {
      const double value = digit * pow(10, exponent), at = k ? page_y(a, value) : page_x(a, value);
      if (log10(value) < a->low[k] || log10(value) > a->high[k]) continue;
      const bool labelled = digit == 1 ? exponent % stride == 0 : span < 2.2 && (digit == 2 || digit == 5);
      const double grey = labelled ? 0.8 : 0.93;
      cairo_set_source_rgb(cr, grey, grey, grey);
      canvas_line(cr, k ? r->x : at, k ? at : r->y, k ? r->x + r->width : at, k ? at : r->y + r->height);
      if (labelled)
        canvas_text(cr, power_label(digit, exponent, span < 2.2).text, k ? r->x - 5 : at,
                    k ? at : r->y + r->height + 11, k ? 1 : 0.5);
    }
}

/* Colours that stay apart for colour-blind readers, and markers that do so in grey. */
static void set_style(cairo_t *cr, int index, int per_kind) {
  static const double colours[][3] = {{0, 0.45, 0.7}, {0.84, 0.37, 0},    {0, 0.62, 0.45}, {0.8, 0.47, 0.65},
                                      {0.9, 0.62, 0}, {0.34, 0.71, 0.91}, {0.2, 0.2, 0.2}};
  const double *colour = colours[(per_kind > 1 ? index % per_kind : index) % 7];
  cairo_set_source_rgb(cr, colour[0], colour[1], colour[2]);
  cairo_set_dash(cr, (const double[]){5, 2.5, 1, 2.5}, 2 * (index / per_kind % 3), 0);
}

static void draw_marker(cairo_t *cr, int shape, double x, double y) {
  static const int corner_counts[] = {24, 4, 3, 4};
  const int corners = corner_counts[shape % 4];
  const double radius = corners > 4 ? 2.7 : 3.5, start = shape % 4 == 1 ? M_PI / 4 : -M_PI / 2;
  for (int i = 0; i < corners; i++)
    cairo_line_to(cr, x + radius * cos(start + 2 * M_PI * i / corners),
                  y + radius * sin(start + 2 * M_PI * i / corners));
  cairo_fill(cr);
}

static void legend_text(const RdaCurve *c, char *text, size_t size) {
  const int i = c->count - 1;
  const double slope = i > 0 && is_drawable(c, i) && is_drawable(c, i - 1)
                           ? log(c->y[i] / c->y[i - 1]) / log(c->x[i] / c->x[i - 1])
                           : NAN;
  if (isfinite(slope)) snprintf(text, size, "%s: slope %.2f", c->name, slope);
  else snprintf(text, size, "%s", c->name);
}

static double legend_width(const RdaChart *chart) {
  cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_A8, 1, 1);
  cairo_t *cr = cairo_create(surface);
  cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(cr, 90);
  double width = 0;
  char text[512];
  for (int k = 0; k < chart->count; k++) {
    legend_text(&chart->curves[k], text, sizeof text);
    width = fmax(width, canvas_text_width(cr, text) / 10);
  }
  cairo_destroy(cr);
  cairo_surface_destroy(surface);
  return width;
}

static void draw_curve(cairo_t *cr, const Axes *a, const RdaChart *chart, int k, int per_kind) {
  const RdaCurve *c = &chart->curves[k];
  const double x = a->area.x + a->area.width + 10, y = a->area.y + 8 + k * fmin(15, a->area.height / chart->count);
  set_style(cr, k, per_kind);
  for (int i = 0; i < c->count; i++)
    if (is_drawable(c, i)) cairo_line_to(cr, page_x(a, c->x[i]), page_y(a, c->y[i]));
  cairo_stroke(cr);
  canvas_line(cr, x, y, x + 26, y);
  draw_marker(cr, per_kind > 1 ? k % per_kind : k, x + 13, y);
  for (int i = 0; i < c->count; i++)
    if (is_drawable(c, i)) draw_marker(cr, per_kind > 1 ? k % per_kind : k, page_x(a, c->x[i]), page_y(a, c->y[i]));
  char text[512];
  legend_text(c, text, sizeof text);
  canvas_text(cr, text, x + 31, y, 0);
}

bool rda_plot_chart(const char *path, RdaPictureFormat format, const RdaChart *chart, RdaError *error) {
  Axes a = {.area = {62, 12, 270, 250}};
  if (!find_ranges(chart, &a))
    return FAIL(error, RDA_INVALID,
                "cannot draw '%s': the table has no positive error or value; give an 'exact' solution, or an 'error'",
                path);
  const Area *r = &a.area;
  Canvas canvas;
  if (!canvas_open(&canvas, path, format, r->x + r->width + 50 + legend_width(chart), r->y + r->height + 40, error))
    return false;
  cairo_t *cr = canvas.cr;
  cairo_set_line_width(cr, 0.5);
  for (int k = 0; k < 2; k++) draw_axis(cr, &a, k);
  canvas_text(cr, chart->x_label, r->x + r->width / 2, r->y + r->height + 28, 0.5);
  canvas_upright_text(cr, chart->y_label, 11, r->y + r->height / 2);
  cairo_set_line_width(cr, 0.8);
  cairo_rectangle(cr, r->x, r->y, r->width, r->height);
  cairo_stroke(cr);
  /* Curves whose names agree up to a comma are of one kind, and share a dash pattern. */
  int per_kind = 1;
  while (per_kind < chart->count &&
         strncmp(chart->curves[per_kind].name, chart->curves[0].name, strcspn(chart->curves[0].name, ",") + 1) == 0)
    per_kind++;
  cairo_set_line_width(cr, 1.3);
  cairo_set_font_size(cr, 9);
  for (int k = 0; k < chart->count; k++) draw_curve(cr, &a, chart, k, per_kind);
  return canvas_close(&canvas, error);
}
