/* Sets a label as mathematics; rda.h says how. Sizes are in points. */
#ifndef RDA_PICTURE_LETTERING_H
#define RDA_PICTURE_LETTERING_H

#include "picture/canvas.h"

enum { SMALL_TEXT = 9, PLAIN_TEXT = 10, TITLE_TEXT = 11 };

double text_width(const char *text, double size);

/* In black. `align` is the share of the text that lies left of x; y is its middle. */
void text_draw(cairo_t *cr, const char *text, double size, double x, double y, double align);
void text_draw_upright(cairo_t *cr, const char *text, double size, double x, double y);

#endif
