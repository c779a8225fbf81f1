/* The numbered side of a plot or of a colour bar, and the margins that two such axes and a title need. */
#ifndef RDA_PICTURE_AXES_H
#define RDA_PICTURE_AXES_H

#include "picture/canvas.h"

enum { MOST_TICKS = 80 };

typedef enum { BELOW, LEFT, RIGHT } Placement;

typedef struct {
  double share;  /* of the way along the axis */
  char text[48]; /* empty for a small tick */
} Tick;

typedef struct {
  Placement placement;
  bool is_logarithmic;
  double low, high; /* logarithms, if it is such */
  int count;
  Tick ticks[MOST_TICKS];
  double widest; /* of their texts */
} Axis;

void axis_find_ticks(Axis *axis, double length); /* as many as fit; all before `count` must be set */
double axis_depth(const Axis *axis);             /* of its ticks and numbers */
void axis_draw(cairo_t *cr, const Axis *axis, Area area);

static inline double axis_share(const Axis *axis, double value) {
  return ((axis->is_logarithmic ? log10(value) : value) - axis->low) / (axis->high - axis->low);
}

/* Widens a range that is only round-off, or none. */
void widen_if_flat(double *low, double *high);

/* A plot with what stands around it. Texts may be NULL. */
typedef struct {
  Area area;
  Axis x, y;
  const char *title, *x_label, *y_label;
  double page_width, page_height;
} Plot;

/* Finds the ticks, and the area's place on a page with that much room to its right and under its label. */
void plot_lay_out(Plot *plot, double right, double below);
double plot_bottom(const Plot *plot); /* of the lower label */
void plot_draw_frame(cairo_t *cr, const Plot *plot);

#endif
