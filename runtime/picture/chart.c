/* Curves on linear or logarithmic axes, with a legend where it hides none of them. */
#include "picture/axes.h"

static const double WIDTH = 300, HEIGHT = 210, SQUARE_WIDTH = 270, SQUARE_HEIGHT = 250; /* the last two for slopes */
static const double SAMPLE = 26, ENTRY = 14, PADDING = 5;                               /* of the legend */

typedef struct {
  const RdaGraph *graph;
  Plot plot;
  Area legend; /* against the corner of the plot; without a width if there is none */
  int per_kind;
} Chart;

typedef struct {
  char text[512];
} Entry;

static bool is_drawable(const RdaGraph *g, const RdaCurve *c, int i) {
  return isfinite(c->x[i]) && isfinite(c->y[i]) && (c->x[i] > 0 || !g->is_logarithmic[0]) &&
         (c->y[i] > 0 || !g->is_logarithmic[1]);
}

/* From the corner of the plot. Cairo's numbers hold only so much. */
static double within_reach(double share) { return fmax(-1e3, fmin(1e3, share)); }
static double across(const Chart *c, double x) { return c->plot.area.width * within_reach(axis_share(&c->plot.x, x)); }
static double down(const Chart *c, double y) {
  return c->plot.area.height * (1 - within_reach(axis_share(&c->plot.y, y)));
}

static void take_in(Axis *axis, double value) {
  if (axis->is_logarithmic && !(value > 0)) return;
  axis->low = fmin(axis->low, axis->is_logarithmic ? log10(value) : value);
  axis->high = fmax(axis->high, axis->is_logarithmic ? log10(value) : value);
}

static void add_margins(Axis *axis, double share, double least_decades) {
  const double span = axis->high - axis->low,
               margin = fmax(share * span, axis->is_logarithmic ? (least_decades - span) / 2 : 0);
  axis->low -= margin;
  axis->high += margin;
  widen_if_flat(&axis->low, &axis->high);
}

/* Whether a curve climbs so near to a side of the frame that this would hide it, as in a thin layer. */
static bool hugs_the_frame(const RdaGraph *g, const Axis *x, const Axis *y) {
  static const double NEAR = 0.003, CLIMB = 0.1; /* of the axes */
  for (const RdaTrace *t = g->traces; t < g->traces + g->count; t++)
    for (int side = 0; side < 2; side++) {
      double low = INFINITY, high = -INFINITY;
      for (int i = 0; i < t->curve.count; i++) {
        if (!is_drawable(g, &t->curve, i) || !(fabs(axis_share(x, t->curve.x[i]) - side) < NEAR)) continue;
        low = fmin(low, axis_share(y, t->curve.y[i]));
        high = fmax(high, axis_share(y, t->curve.y[i]));
      }
      if (high - low > CLIMB) return true;
    }
  return false;
}

/* Lines alone fill the width. False if there is nothing to draw. */
static bool find_ranges(const RdaGraph *g, Axis *x, Axis *y) {
  *x = (Axis){.is_logarithmic = g->is_logarithmic[0], .low = INFINITY, .high = -INFINITY};
  *y = (Axis){.is_logarithmic = g->is_logarithmic[1], .low = INFINITY, .high = -INFINITY};
  bool has_markers = false;
  for (const RdaTrace *t = g->traces; t < g->traces + g->count; t++)
    for (int i = 0; i < t->curve.count; i++) {
      if (!is_drawable(g, &t->curve, i)) continue;
      has_markers |= t->stroke & RDA_MARKERS;
      take_in(x, t->curve.x[i]);
      for (int side = -1; side <= 1; side++)
        take_in(y, t->curve.y[i] + (t->bars && isfinite(t->bars[i]) ? side * t->bars[i] : 0));
    }
  if (x->low > x->high) return false;

  const double *range = g->captions.range, least_decades = g->shows_slopes ? 0.6 : 1e-6;
  add_margins(y, 0.05, least_decades);
  if (range[0] < range[1]) {
    y->low = y->is_logarithmic ? log10(range[0]) : range[0];
    y->high = y->is_logarithmic ? log10(range[1]) : range[1];
  }
  add_margins(x, has_markers ? 0.05 : hugs_the_frame(g, x, y) ? 0.02 : 0, least_decades);
  return isfinite(x->high - x->low) && isfinite(y->high - y->low);
}

/* ---- The legend ---- */

static Entry entry_of(const RdaGraph *g, const RdaCurve *c) {
  Entry entry;
  const int i = c->count - 1;
  const double slope = g->shows_slopes && i > 0 && is_drawable(g, c, i) && is_drawable(g, c, i - 1)
                           ? log(c->y[i] / c->y[i - 1]) / log(c->x[i] / c->x[i - 1])
                           : NAN;
  if (isfinite(slope)) snprintf(entry.text, sizeof entry.text, "%s: slope %.2f", c->name, slope);
  else snprintf(entry.text, sizeof entry.text, "%s", c->name);
  return entry;
}

static bool covers(Area box, double x, double y) {
  return x > box.x - PADDING && x < box.x + box.width + PADDING && y > box.y - PADDING &&
         y < box.y + box.height + PADDING;
}

static bool hides_a_curve(const Chart *c, Area box) {
  enum { CHECKS = 40 };
  for (const RdaTrace *t = c->graph->traces; t < c->graph->traces + c->graph->count; t++)
    for (int i = 0; i < t->curve.count; i++) {
      const int next = i + (t->stroke & RDA_LINE && i + 1 < t->curve.count && is_drawable(c->graph, &t->curve, i + 1));
      if (!is_drawable(c->graph, &t->curve, i)) continue;
      const double x = across(c, t->curve.x[i]), y = down(c, t->curve.y[i]), dx = across(c, t->curve.x[next]) - x,
                   dy = down(c, t->curve.y[next]) - y;
      for (int k = 0; k < CHECKS; k++)
        if (covers(box, x + dx * k / CHECKS, y + dy * k / CHECKS)) return true;
    }
  return false;
}

/* In a free corner or half way up a side, or else to the right. */
static void place_legend(Chart *c) {
  const RdaGraph *g = c->graph;
  const Area *plot = &c->plot.area;
  if (g->count == 1 && !g->shows_slopes) return;
  Area box = {.height = g->count * ENTRY};
  for (int k = 0; k < g->count; k++)
    box.width = fmax(box.width, SAMPLE + PADDING + text_width(entry_of(g, &g->traces[k].curve).text, SMALL_TEXT));

  for (int place = 0; place < 6 && !g->shows_slopes && box.width < 0.7 * plot->width && box.height < 0.6 * plot->height;
       place++) {
    box.x = place % 2 ? PADDING : plot->width - box.width - PADDING;
    box.y = PADDING + (plot->height - box.height - 2 * PADDING) * (const double[]){0, 1, 0.5}[place / 2];
    c->legend = box;
    if (!hides_a_curve(c, box)) return;
  }
  c->legend = (Area){plot->width + 2 * PADDING, 0, box.width, box.height};
}

/* ---- Drawing ---- */

/* Curves whose names agree up to a comma are of one kind, and share a dash pattern. Returns how many each kind has. */
static int count_per_kind(const RdaGraph *g) {
  const char *first = g->traces->curve.name;
  int count = 1;
  while (count < g->count && strncmp(g->traces[count].curve.name, first, strcspn(first, ",") + 1) == 0) count++;
  return count;
}

static int style_of(const Chart *c, int index) { return c->per_kind > 1 ? index % c->per_kind : index; }

/* Colours that stay apart for colour-blind readers, and dashes and markers that do so in grey. */
static void set_style(cairo_t *cr, const Chart *c, int index) {
  static const double colours[][3] = {{0, 0.45, 0.7}, {0.84, 0.37, 0},    {0, 0.62, 0.45}, {0.8, 0.47, 0.65},
                                      {0.9, 0.62, 0}, {0.34, 0.71, 0.91}, {0.2, 0.2, 0.2}};
  const double *colour = colours[style_of(c, index) % (int)COUNT_OF(colours)];
  cairo_set_source_rgb(cr, colour[0], colour[1], colour[2]);
  cairo_set_line_width(cr, 1.3);
  cairo_set_dash(cr, (const double[]){5, 2.5, 1, 2.5}, 2 * (index / c->per_kind % 3), 0);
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

static void draw_bar(cairo_t *cr, const Chart *c, double x, double y, double bar) {
  const double bottom = y > bar || !c->plot.y.is_logarithmic ? down(c, y - bar) : c->plot.area.height,
               top = down(c, y + bar);
  canvas_line(cr, x, bottom, x, top);
  canvas_line(cr, x - 3, bottom, x + 3, bottom);
  canvas_line(cr, x - 3, top, x + 3, top);
}

/* Cairo finds every crossing of a path with itself to fill its pixels, so a long noisy one is drawn in short pieces.
 * Each starts with the last stretch of the one before, for the corner, and where that had come to in its dashes. */
static void draw_line(cairo_t *cr, const Chart *c, const RdaCurve *curve) {
  enum { LONG_CURVE = 2000, PIECE = 16, MOST_DASHES = 4 };
  const bool in_pieces =
      curve->count > LONG_CURVE && cairo_surface_get_type(cairo_get_target(cr)) == CAIRO_SURFACE_TYPE_IMAGE;
  double dashes[MOST_DASHES], way = 0;
  cairo_get_dash(cr, dashes, NULL);
  for (int i = 0; i < curve->count; i++) {
    if (!is_drawable(c->graph, curve, i)) {
      cairo_new_sub_path(cr);
      continue;
    }
    const double x = across(c, curve->x[i]), y = down(c, curve->y[i]);
    double last_x = x, last_y = y;
    if (cairo_has_current_point(cr)) cairo_get_current_point(cr, &last_x, &last_y);
    cairo_line_to(cr, x, y);
    if (in_pieces && i % PIECE == 0) {
      cairo_stroke(cr);
      cairo_set_dash(cr, dashes, cairo_get_dash_count(cr), way);
      cairo_move_to(cr, last_x, last_y);
      cairo_line_to(cr, x, y);
    }
    way += hypot(x - last_x, y - last_y);
  }
  cairo_stroke(cr);
}

static void draw_trace(cairo_t *cr, const Chart *c, int index) {
  const RdaTrace *t = &c->graph->traces[index];
  set_style(cr, c, index);
  if (t->stroke & RDA_LINE) draw_line(cr, c, &t->curve);

  cairo_set_dash(cr, NULL, 0, 0);
  cairo_set_line_width(cr, 0.7);
  for (int i = 0; t->stroke & RDA_MARKERS && i < t->curve.count; i++) {
    if (!is_drawable(c->graph, &t->curve, i)) continue;
    draw_marker(cr, style_of(c, index), across(c, t->curve.x[i]), down(c, t->curve.y[i]));
    if (t->bars && t->bars[i] > 0) draw_bar(cr, c, across(c, t->curve.x[i]), t->curve.y[i], t->bars[i]);
  }
}

static void draw_legend(cairo_t *cr, const Chart *c) {
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_rectangle(cr, c->legend.x - 2, c->legend.y, c->legend.width + 4, c->legend.height);
  cairo_fill(cr);
  for (int k = 0; k < c->graph->count; k++) {
    const RdaTrace *t = &c->graph->traces[k];
    const double x = c->legend.x, y = c->legend.y + (k + 0.5) * ENTRY;
    set_style(cr, c, k);
    if (t->stroke & RDA_LINE) canvas_line(cr, x, y, x + SAMPLE, y);
    if (t->stroke & RDA_MARKERS) draw_marker(cr, style_of(c, k), x + SAMPLE / 2, y);
    text_draw(cr, entry_of(c->graph, &t->curve).text, SMALL_TEXT, x + SAMPLE + PADDING, y, 0);
  }
}

static void draw_grid(cairo_t *cr, const Axis *axis, Area area) {
  cairo_set_line_width(cr, 0.5);
  for (const Tick *tick = axis->ticks; tick < axis->ticks + axis->count; tick++) {
    const double grey = *tick->text ? 0.86 : 0.95;
    cairo_set_source_rgb(cr, grey, grey, grey);
    if (axis->placement == BELOW) canvas_line(cr, tick->share * area.width, 0, tick->share * area.width, area.height);
    else canvas_line(cr, 0, (1 - tick->share) * area.height, area.width, (1 - tick->share) * area.height);
  }
}

static void draw(cairo_t *cr, const Chart *c) {
  const Area area = c->plot.area;
  cairo_save(cr);
  cairo_translate(cr, area.x, area.y);
  draw_grid(cr, &c->plot.x, area);
  draw_grid(cr, &c->plot.y, area);
  if (c->legend.width > 0) draw_legend(cr, c);
  cairo_rectangle(cr, 0, 0, area.width, area.height);
  cairo_clip(cr);
  for (int k = 0; k < c->graph->count; k++) draw_trace(cr, c, k);
  cairo_restore(cr);
  plot_draw_frame(cr, &c->plot);
}

bool rda_plot_graph(const char *path, RdaPictureFormat format, const RdaGraph *graph, RdaError *error) {
  const RdaCaptions *captions = &graph->captions;
  Chart c = {graph, .plot = {.area = {0, 0, graph->shows_slopes ? SQUARE_WIDTH : WIDTH,
                                      graph->shows_slopes ? SQUARE_HEIGHT : HEIGHT},
                             .title = captions->title,
                             .x_label = captions->x_label,
                             .y_label = captions->y_label}};
  if (!find_ranges(graph, &c.plot.x, &c.plot.y))
    return FAIL(
        error, RDA_INVALID, "cannot draw '%s': %s", path,
        graph->shows_slopes ? "the table has no positive error or value; give an 'exact' solution, or an 'error'"
        : graph->is_logarithmic[0] || graph->is_logarithmic[1] ? "no point is positive, as a logarithmic axis needs"
                                                               : "there is no point with both of its numbers");
  if (!c.plot.y_label && graph->count == 1) c.plot.y_label = graph->traces->curve.name;
  c.per_kind = count_per_kind(graph);
  place_legend(&c);
  plot_lay_out(&c.plot, c.legend.x + c.legend.width - c.plot.area.width, 0);

  Canvas canvas;
  if (!canvas_open(&canvas, path, format, c.plot.page_width,
                   fmax(c.plot.page_height, c.plot.area.y + c.legend.height + PADDING), error))
    return false;
  draw(canvas.cr, &c);
  return canvas_close(&canvas, error);
}
