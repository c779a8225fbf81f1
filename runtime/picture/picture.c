/* Lays out the picture of a field, a mesh or a patch, in a plane. */
#include "picture/paint.h"

static const double MOST_WIDTH = 420, MOST_HEIGHT = 280, HEIGHT_IF_NARROW = 360,
                    NARROW = 0.4;          /* the last of the height */
static const double LEAST_BAR = 90;        /* a lower plot has its bar below it */
static const double AROUND_A_SHIFT = 0.03; /* of the larger side */

typedef struct {
  const RdaSamples *samples;
  const RdaView *view;
  const RdaLook *look;
  Sheet sheet;
  Plot plot;
  Palette palette;
  double scale;
  char title[500], letters[2][2];
} Picture;

/* A shifted shape is shown beside the one that it was. */
static void take_in_old_shape(Picture *p) {
  Sheet *s = &p->sheet;
  const RdaMeshInfo *info = &p->samples->mesh->info;
  const double margin = AROUND_A_SHIFT * fmax(s->high[SHEET_X] - s->low[SHEET_X], s->high[SHEET_Y] - s->low[SHEET_Y]);
  for (int a = 0; a < 2; a++) {
    s->low[a] = fmin(s->low[a], p->samples->dim == 2 ? info->low[a] : INFINITY) - margin;
    s->high[a] = fmax(s->high[a], p->samples->dim == 2 ? info->high[a] : -INFINITY) + margin;
  }
}

/* A sliver is widened, unless the look says how. */
static void set_aspect(Picture *p) {
  static const double SLIVER = 20, WIDENED = 5; /* its length, in widths */
  Sheet *s = &p->sheet;
  const double shape = (s->high[SHEET_X] - s->low[SHEET_X]) / (s->high[SHEET_Y] - s->low[SHEET_Y]);
  sheet_stretch(s, p->look->aspect > 0  ? p->look->aspect
                   : shape > SLIVER     ? shape / WIDENED
                   : shape < 1 / SLIVER ? shape * WIDENED
                                        : 1);
}

static void write_title(Picture *p) {
  const RdaView *view = p->view;
  const int length = snprintf(p->title, sizeof p->title, view->quantity.rows > 1 ? "|%.420s|" : "%.420s",
                              view->show == RDA_SHOW_MESH ? "mesh" : view->quantity.name);
  if (p->samples->dim == 3)
    snprintf(p->title + length, sizeof p->title - (size_t)length, " at %c = %.4g", 'x' + view->slice_axis,
             view->slice_at);
}

static void lay_out(Picture *p) {
  const Sheet *s = &p->sheet;
  const RdaCaptions *captions = &p->look->captions;
  const double width = s->high[SHEET_X] - s->low[SHEET_X], height = s->high[SHEET_Y] - s->low[SHEET_Y];
  p->scale = fmin(MOST_WIDTH / width, (width < NARROW * height ? HEIGHT_IF_NARROW : MOST_HEIGHT) / height);
  for (int a = 0; a < 2; a++) p->letters[a][0] = (char)('x' + s->axes[a]);
  p->plot = (Plot){{0, 0, p->scale * width, p->scale * height},
                   {.low = s->low[SHEET_X], .high = s->high[SHEET_X]},
                   {.low = s->low[SHEET_Y] / s->stretch, .high = s->high[SHEET_Y] / s->stretch},
                   captions->title ? captions->title : p->title,
                   captions->x_label ? captions->x_label : p->letters[0],
                   .y_label = captions->y_label ? captions->y_label : p->letters[1]};

  const bool is_low = p->plot.area.height < LEAST_BAR;
  p->palette = palette_for(s->low[SHEET_VALUE], s->high[SHEET_VALUE], captions->range);
  const double bar =
      p->view->show != RDA_SHOW_FIELD
          ? 0
          : palette_lay_out(&p->palette, is_low ? BELOW : RIGHT, is_low ? p->plot.area.width : p->plot.area.height);
  plot_lay_out(&p->plot, is_low ? p->palette.axis.widest / 2 : bar, is_low ? bar : 0);
}

static bool draw_vectors(const Drawing *d, const RdaLook *look) {
  SCOPED_POOL(pool);
  Flow flow;
  if (!flow_build(d, &pool, &flow)) return false;
  if (look->streamlines) return draw_streamlines(&flow, look->streamlines);
  draw_arrows(&flow);
  return true;
}

/* Contours and a shift say enough without arrows. */
static bool draw(cairo_t *cr, const Picture *p) {
  const RdaLook *look = p->look;
  const Drawing d = {cr, &p->sheet, p->plot.area, p->scale};
  const bool is_field = p->view->show == RDA_SHOW_FIELD, is_shifted = look->shift.rows,
             has_vectors =
                 is_field && p->view->quantity.rows > 1 && (look->streamlines || !(look->contour_count || is_shifted));
  if (p->samples->dim == 2 && is_shifted) paint_boundary(&d, p->samples->mesh, true);
  if (is_field && (is_shifted || p->samples->dim == 3)) paint_rim(&d);
  if (is_field) paint_field(&d, &p->palette);
  else paint_cells(&d, p->samples);
  if (is_field) paint_contours(&d, &p->palette, look);
  if (p->samples->dim == 2 && is_field && !is_shifted) paint_boundary(&d, p->samples->mesh, false);
  const bool ok = !has_vectors || draw_vectors(&d, look);

  cairo_set_line_cap(cr, CAIRO_LINE_CAP_BUTT);
  plot_draw_frame(cr, &p->plot);
  Area beside = p->plot.area;
  if (p->palette.axis.placement == BELOW) beside.height = plot_bottom(&p->plot) - beside.y;
  if (is_field) palette_draw_bar(cr, &p->palette, look, beside);
  return ok;
}

static bool draw_in_plane(Picture *p, const char *path, RdaPictureFormat format, RdaError *error) {
  if (!sheet_cut(p->samples, p->view, &p->look->shift, &p->sheet, error)) return false;
  if (!(p->sheet.high[SHEET_X] > p->sheet.low[SHEET_X] && p->sheet.high[SHEET_Y] > p->sheet.low[SHEET_Y]))
    return FAIL(error, RDA_INVALID, "the slice only touches the domain");
  if (p->look->shift.rows) take_in_old_shape(p);
  set_aspect(p);
  lay_out(p);

  Canvas canvas;
  if (!canvas_open(&canvas, path, format, p->plot.page_width, p->plot.page_height, error)) return false;
  if (draw(canvas.cr, p)) return canvas_close(&canvas, error);
  canvas_discard(&canvas);
  return FAIL_MEMORY(error);
}

bool rda_plot_field(const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                    const RdaLook *look, RdaError *error) {
  Picture p = {samples, view, look, .scale = 1};
  write_title(&p);
  if (samples->is_surface)
    return draw_solid(path, format, samples, view, look, look->captions.title ? look->captions.title : p.title, error);
  const bool ok = draw_in_plane(&p, path, format, error);
  free(p.sheet.data.items);
  return ok;
}
