/* Viridis (van der Walt and Smith, CC0), and blue to red for a field of both signs. */
#include "picture/palette.h"

enum { COLOUR_STOPS = 9 };
static const double BAR_GAP = 14, LOWER_GAP = 6, THICKNESS = 12, TIP = 8; /* points */
static const double BOTH_SIGNS = 0.2; /* of the largest size, that each must reach */

Palette palette_for(double least, double most, const double range[2]) {
  static const double UNSEEN = 1e-3; /* of the range */
  Palette p = {
      .axis = {.low = range[0], .high = range[1]}, .diverges = range[0] == -range[1], .least = least, .most = most};
  if (range[0] < range[1]) {
    p.exceeded[0] = least < range[0] - UNSEEN * (range[1] - range[0]);
    p.exceeded[1] = most > range[1] + UNSEEN * (range[1] - range[0]);
    return p;
  }

  const double size = fmax(-least, most);
  p.diverges = least < -BOTH_SIGNS * size && most > BOTH_SIGNS * size;
  p.axis.low = p.diverges ? -size : least >= 0 && least < UNSEEN * size ? 0 : least;
  p.axis.high = p.diverges ? size : most;
  const double high = p.axis.high;
  widen_if_flat(&p.axis.low, &p.axis.high);
  if (p.axis.high != high)
    p.axis.high += (p.axis.high - p.axis.low) / BANDS; /* or round-off would show, between two bands */
  return p;
}

int palette_band(const Palette *p, double value) {
  return (int)fmax(0, fmin(BANDS - 1, BANDS * axis_share(&p->axis, value)));
}

void palette_colour(const Palette *p, int band, double rgb[3]) {
  static const unsigned maps[2][COLOUR_STOPS] = {
      {0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725},
      {0x14407f, 0x2f6fb5, 0x6ba6d2, 0xb9d6e8, 0xf6f5f3, 0xf7c5ac, 0xe58a6b, 0xc4473c, 0x861223}};
  const double at = (band + 0.5) / BANDS * (COLOUR_STOPS - 1), share = at - floor(at);
  const unsigned *stop = maps[p->diverges] + (int)at;
  for (int k = 0; k < 3; k++)
    rgb[k] = ((1 - share) * (stop[0] >> (16 - 8 * k) & 255) + share * (stop[1] >> (16 - 8 * k) & 255)) / 255;
}

void palette_set_colour(cairo_t *cr, const Palette *p, int band) {
  double rgb[3];
  palette_colour(p, band, rgb);
  cairo_set_source_rgb(cr, rgb[0], rgb[1], rgb[2]);
}

bool palette_is_dark(const Palette *p, double value) {
  double rgb[3];
  palette_colour(p, palette_band(p, value), rgb);
  return dot3(rgb, (const double[]){0.3, 0.59, 0.11}) < 0.4;
}

/* Light on dark colours, and dark on light ones. Light lines are left to streamlines, if there are any. */
void palette_set_contour_colour(cairo_t *cr, const Palette *p, const RdaLook *look, double level) {
  const double grey = palette_is_dark(p, level) && !look->streamlines ? 0.92 : 0.08;
  cairo_set_source_rgb(cr, grey, grey, grey);
}

/* A field that is flat to round-off has none. */
double palette_level(const Palette *p, const RdaLook *look, int index) {
  static const double FLAT = 1e-8;
  if (look->levels) return look->levels[index];
  const double low = fmax(p->least, p->axis.low), high = fmin(p->most, p->axis.high);
  return high - low > FLAT * (p->axis.high - p->axis.low) ? low + (high - low) * (index + 1) / (look->contour_count + 1)
                                                          : NAN;
}

double palette_lay_out(Palette *p, Placement placement, double length) {
  p->axis.placement = placement;
  axis_find_ticks(&p->axis, length - TIP * (p->exceeded[0] + p->exceeded[1]));
  return (placement == BELOW ? LOWER_GAP : BAR_GAP) + THICKNESS + axis_depth(&p->axis);
}

/* Along the bar from its low end, and across it. */
static void line_to(cairo_t *cr, const Palette *p, Area bar, double along, double across) {
  if (p->axis.placement == BELOW) cairo_line_to(cr, bar.x + along, bar.y + across);
  else cairo_line_to(cr, bar.x + across, bar.y + bar.height - along);
}

/* From `start` on. A pointed end stands for the values beyond it. */
static void trace_bar(cairo_t *cr, const Palette *p, Area bar, double start) {
  const double length = fmax(bar.width, bar.height);
  line_to(cr, p, bar, start, 0);
  if (start == 0 && p->exceeded[0]) line_to(cr, p, bar, -TIP, THICKNESS / 2);
  line_to(cr, p, bar, start, THICKNESS);
  line_to(cr, p, bar, length, THICKNESS);
  if (p->exceeded[1]) line_to(cr, p, bar, length + TIP, THICKNESS / 2);
  line_to(cr, p, bar, length, 0);
  cairo_close_path(cr);
}

static void mark_levels(cairo_t *cr, const Palette *p, const RdaLook *look, Area bar) {
  cairo_set_line_width(cr, 0.55);
  for (int k = 0; k < look->contour_count; k++) {
    const double level = palette_level(p, look, k), share = axis_share(&p->axis, level);
    if (!(share >= 0 && share <= 1)) continue;
    palette_set_contour_colour(cr, p, look, level);
    for (int side = 0; side < 2; side++) line_to(cr, p, bar, share * fmax(bar.width, bar.height), side * THICKNESS);
    cairo_stroke(cr);
  }
}

void palette_draw_bar(cairo_t *cr, const Palette *p, const RdaLook *look, Area beside) {
  const double tips = TIP * (p->exceeded[0] + p->exceeded[1]);
  const Area bar =
      p->axis.placement == BELOW
          ? (Area){beside.x + TIP * p->exceeded[0], beside.y + beside.height + LOWER_GAP, beside.width - tips,
                   THICKNESS}
          : (Area){beside.x + beside.width + BAR_GAP, beside.y + TIP * p->exceeded[1], THICKNESS, beside.height - tips};
  for (int band = 0; band < BANDS; band++) {
    palette_set_colour(cr, p, band);
    trace_bar(cr, p, bar, fmax(bar.width, bar.height) * band / BANDS);
    cairo_fill(cr);
  }
  mark_levels(cr, p, look, bar);
  axis_draw(cr, &p->axis, bar);
  cairo_set_source_rgb(cr, 0, 0, 0);
  trace_bar(cr, p, bar, 0);
  cairo_stroke(cr);
}
