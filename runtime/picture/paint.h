/* Paints a sheet: in colours, in contours, or as cells. */
#ifndef RDA_PICTURE_PAINT_H
#define RDA_PICTURE_PAINT_H

#include "picture/flow.h"
#include "picture/palette.h"

void paint_rim(const Drawing *d); /* all edges, so that what is painted next leaves only the outer ones */
void paint_field(const Drawing *d, const Palette *palette);
void paint_contours(const Drawing *d, const Palette *palette, const RdaLook *look);
void paint_cells(const Drawing *d, const RdaSamples *samples);             /* with the marks of a patch for values */
void paint_boundary(const Drawing *d, const RdaMesh *mesh, bool is_faint); /* of a 2D mesh, without its shift */

void mark_colour(double mark, double rgb[3]); /* outside a patch, in it, and at its cell */

/* solid.c. The picture of a solid from outside. */
bool draw_solid(const char *path, RdaPictureFormat format, const RdaSamples *surface, const RdaView *view,
                const RdaLook *look, const char *title, RdaError *error);

#endif
