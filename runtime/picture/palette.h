/* The colours of a field's values, in bands, and the bar that explains them. */
#ifndef RDA_PICTURE_PALETTE_H
#define RDA_PICTURE_PALETTE_H

#include "picture/axes.h"

enum { BANDS = 64 };

typedef struct {
  Axis axis;
  bool diverges;      /* from white at zero */
  bool exceeded[2];   /* the field goes beyond that end */
  double least, most; /* of the field */
} Palette;

Palette palette_for(double least, double most, const double range[2]); /* the range is as in RdaCaptions */
int palette_band(const Palette *p, double value);
void palette_colour(const Palette *p, int band, double rgb[3]);
void palette_set_colour(cairo_t *cr, const Palette *p, int band);
void palette_set_contour_colour(cairo_t *cr, const Palette *p, const RdaLook *look, double level);
bool palette_is_dark(const Palette *p, double value);
double palette_level(const Palette *p, const RdaLook *look, int index); /* of a contour */

/* A bar of that length, to the RIGHT of a picture or BELOW it. Returns the room that it takes, with a gap before it. */
double palette_lay_out(Palette *p, Placement placement, double length);
void palette_draw_bar(cairo_t *cr, const Palette *p, const RdaLook *look,
                      Area beside); /* along the right or the lower side of that */

#endif
