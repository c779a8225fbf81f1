/* A page to draw on, in points, that becomes a PNG, SVG or PDF file. */
#ifndef RDA_PICTURE_CANVAS_H
#define RDA_PICTURE_CANVAS_H

#include "common/support.h"

#include <cairo.h>

typedef struct {
  cairo_t *cr;
  RdaFile *file;
  RdaPictureFormat format;
} Canvas;

typedef struct {
  double x, y, width, height;
} Area;

bool canvas_open(Canvas *canvas, const char *path, RdaPictureFormat format, double width, double height,
                 RdaError *error);
bool canvas_close(Canvas *canvas, RdaError *error);
void canvas_discard(Canvas *canvas); /* in the place of that */

void canvas_choose_font(cairo_t *cr);
void canvas_line(cairo_t *cr, double x0, double y0, double x1, double y1);
void canvas_frame(cairo_t *cr, Area area); /* in black */

/* lettering.c. Sets a label as mathematics; api/runtime.h says how. Sizes are in points. */
enum { SMALL_TEXT = 9, PLAIN_TEXT = 10, TITLE_TEXT = 11 };

double text_width(const char *text, double size);

/* In black. `align` is the share of the text that lies left of x; y is its middle. */
void text_draw(cairo_t *cr, const char *text, double size, double x, double y, double align);
void text_draw_upright(cairo_t *cr, const char *text, double size, double x, double y);

#endif
