/* The vectors of a sheet at any point of the page, and the two ways to show them. */
#ifndef RDA_PICTURE_FLOW_H
#define RDA_PICTURE_FLOW_H

#include "picture/canvas.h"
#include "picture/sheet.h"

/* Where a sheet lies on the page. It borrows both. */
typedef struct {
  cairo_t *cr;
  const Sheet *sheet;
  Area area;
  double scale; /* points a unit of length */
} Drawing;

static inline double page_x(const Drawing *d, double x) { return d->area.x + d->scale * (x - d->sheet->low[SHEET_X]); }
static inline double page_y(const Drawing *d, double y) { return d->area.y + d->scale * (d->sheet->high[SHEET_Y] - y); }

/* The facets that meet each square of a grid. The pool that it is built in owns it. */
typedef struct {
  const Drawing *drawing;
  int counts[2];
  double side;
  Graph facets;
  double covered, fastest; /* its area on the page; the longest vector */
} Flow;

bool flow_build(const Drawing *drawing, Pool *pool, Flow *flow);
bool flow_at(const Flow *flow, const double point[2], double vector[2]); /* both as on the page; false outside */

void draw_arrows(const Flow *flow);
bool draw_streamlines(const Flow *flow, int count); /* false without memory */

#endif
