#include "picture/canvas.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>

static const double PIXELS_PER_POINT = 3;

static cairo_status_t write_bytes(void *stream, const unsigned char *data, unsigned length) {
  fwrite(data, 1, length, stream); /* a failure shows when the file is committed */
  return CAIRO_STATUS_SUCCESS;
}

void canvas_choose_font(cairo_t *cr) {
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_set_font_options(cr, options);
  cairo_font_options_destroy(options);
  cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
}

bool canvas_open(Canvas *canvas, const char *path, RdaPictureFormat format, double width, double height,
                 RdaError *error) {
  *canvas = (Canvas){NULL, rda_file_open(path, error), format};
  if (!canvas->file) return false;
  FILE *stream = rda_file_stream(canvas->file);
  cairo_surface_t *surface =
      format == RDA_PNG   ? cairo_image_surface_create(CAIRO_FORMAT_RGB24, (int)(PIXELS_PER_POINT * width),
                                                       (int)(PIXELS_PER_POINT * height))
      : format == RDA_SVG ? cairo_svg_surface_create_for_stream(write_bytes, stream, width, height)
                          : cairo_pdf_surface_create_for_stream(write_bytes, stream, width, height);
  cairo_t *cr = canvas->cr = cairo_create(surface);
  cairo_surface_destroy(surface);
  if (format == RDA_PNG) cairo_scale(cr, PIXELS_PER_POINT, PIXELS_PER_POINT);
  cairo_set_source_rgb(cr, 1, 1, 1);
  cairo_paint(cr);
  canvas_choose_font(cr);
  cairo_set_line_join(cr, CAIRO_LINE_JOIN_ROUND);
  return true;
}

bool canvas_close(Canvas *canvas, RdaError *error) {
  cairo_surface_t *surface = cairo_get_target(canvas->cr);
  cairo_status_t status = cairo_status(canvas->cr);
  if (!status && canvas->format == RDA_PNG)
    status = cairo_surface_write_to_png_stream(surface, write_bytes, rda_file_stream(canvas->file));
  cairo_surface_finish(surface);
  if (!status) status = cairo_surface_status(surface);
  cairo_destroy(canvas->cr);
  if (!status) return rda_file_commit(canvas->file, error);
  rda_file_free(canvas->file);
  return FAIL(error, RDA_IO, "cannot draw the picture: %s", cairo_status_to_string(status));
}

void canvas_discard(Canvas *canvas) {
  cairo_surface_finish(cairo_get_target(canvas->cr));
  cairo_destroy(canvas->cr);
  rda_file_free(canvas->file);
}

void canvas_line(cairo_t *cr, double x0, double y0, double x1, double y1) {
  cairo_move_to(cr, x0, y0);
  cairo_line_to(cr, x1, y1);
  cairo_stroke(cr);
}

void canvas_frame(cairo_t *cr, Area area) {
  cairo_set_source_rgb(cr, 0, 0, 0);
  cairo_set_line_width(cr, 0.6);
  cairo_rectangle(cr, area.x, area.y, area.width, area.height);
  cairo_stroke(cr);
}
