#include "output/canvas.h"

#include <cairo-pdf.h>
#include <cairo-svg.h>

static const double PIXELS_PER_POINT = 3;

static cairo_status_t write_bytes(void *stream, const unsigned char *data, unsigned length) {
  fwrite(data, 1, length, stream); /* a failure shows when the file is committed */
  return CAIRO_STATUS_SUCCESS;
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
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_set_font_options(cr, options);
  cairo_font_options_destroy(options);
  cairo_select_font_face(cr, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL, CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(cr, 10);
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

double canvas_text_width(cairo_t *cr, const char *text) {
  cairo_text_extents_t extents;
  cairo_text_extents(cr, text, &extents);
  return extents.x_advance;
}

double canvas_text(cairo_t *cr, const char *text, double x, double y, double align) {
  const double width = canvas_text_width(cr, text);
  cairo_matrix_t font;
  cairo_get_font_matrix(cr, &font);
  cairo_set_source_rgb(cr, 0, 0, 0);
  cairo_move_to(cr, x - align * width, y + 0.36 * font.yy);
  cairo_show_text(cr, text);
  cairo_new_path(cr);
  return width;
}

void canvas_upright_text(cairo_t *cr, const char *text, double x, double y) {
  cairo_save(cr);
  cairo_translate(cr, x, y);
  cairo_rotate(cr, -M_PI / 2);
  canvas_text(cr, text, 0, 0, 0.5);
  cairo_restore(cr);
}

void canvas_line(cairo_t *cr, double x0, double y0, double x1, double y1) {
  cairo_move_to(cr, x0, y0);
  cairo_line_to(cr, x1, y1);
  cairo_stroke(cr);
}

double tick_step(double low, double high) {
  const double rough = (high - low) / 5, unit = pow(10, floor(log10(rough))), ratio = rough / unit;
  return unit * (ratio < 1.5 ? 1 : ratio < 3.5 ? 2 : ratio < 7.5 ? 5 : 10);
}

Label tick_label(double value, double step) {
  Label label, plain;
  const int last = (int)floor(log10(step) + 1e-9);
  if (fabs(value) < step / 2) snprintf(plain.text, sizeof plain.text, "0");
  else if (last >= -4 && fabs(value) < 1e6) snprintf(plain.text, sizeof plain.text, "%.*f", imax(0, -last), value);
  else
    snprintf(plain.text, sizeof plain.text, "%.*e", imin(15, imax(0, (int)floor(log10(fabs(value)) + 1e-9) - last)),
             value);
  snprintf(label.text, sizeof label.text, "%s%.40s", plain.text[0] == '-' ? "−" : "",
           plain.text + (plain.text[0] == '-'));
  return label;
}
