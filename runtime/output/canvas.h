/* A page to draw on, in points, that becomes a PNG, SVG or PDF file. */
#ifndef RDA_CANVAS_H
#define RDA_CANVAS_H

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

typedef struct {
  char text[48];
} Label;

bool canvas_open(Canvas *canvas, const char *path, RdaPictureFormat format, double width, double height,
                 RdaError *error);
bool canvas_close(Canvas *canvas, RdaError *error);

/* `align` is the share of the text that lies left of x; y is its middle. Returns its width. */
double canvas_text(cairo_t *cr, const char *text, double x, double y, double align);
double canvas_text_width(cairo_t *cr, const char *text);
void canvas_upright_text(cairo_t *cr, const char *text, double x, double y);
void canvas_line(cairo_t *cr, double x0, double y0, double x1, double y1);

double tick_step(double low, double high); /* a round step that gives about five ticks */
Label tick_label(double value, double step);

#endif
