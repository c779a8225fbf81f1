/* All is drawn as paths, so that it scales in SVG and PDF. */
#include "picture/paint.h"

#include "mesh/places.h"

/* Adds the part of a facet where the value is from `from` to `to`, anticlockwise, so that the parts of a band fuse. */
static void trace_band(const Drawing *p, const Facet *f, double from, double to) {
  const double(*c)[SHEET_ENTRIES] = f->corners;
  const bool reversed = facet_area(f) < 0;
  cairo_new_sub_path(p->cr);
  for (int k = 0; k < 3; k++) {
    const double *a = c[reversed ? (3 - k) % 3 : k], *b = c[reversed ? 2 - k : (k + 1) % 3],
                 rise = b[SHEET_VALUE] - a[SHEET_VALUE];
    if (fmax(a[SHEET_VALUE], b[SHEET_VALUE]) < from || fmin(a[SHEET_VALUE], b[SHEET_VALUE]) > to) continue;
    for (int end = 0; end < 2; end++) {
      const double value = (end ? b : a)[SHEET_VALUE], held = fmax(from, fmin(to, value)),
                   share = held == value ? end : (held - a[SHEET_VALUE]) / rise;
      if (!end || held != value)
        cairo_line_to(p->cr, page_x(p, a[0] + share * (b[0] - a[0])), page_y(p, a[1] + share * (b[1] - a[1])));
    }
  }
  cairo_close_path(p->cr);
}

/* Bands overlap a little, or the paper would show through between them. */
static void fill_band(const Drawing *p, double from, double to) {
  for (const Facet *f = p->sheet->facets; f < p->sheet->facets + p->sheet->count; f++) {
    const double a = f->corners[0][SHEET_VALUE], b = f->corners[1][SHEET_VALUE], c = f->corners[2][SHEET_VALUE];
    if ((a >= from || b >= from || c >= from) && (a <= to || b <= to || c <= to)) trace_band(p, f, from, to);
  }
  cairo_fill(p->cr);
}

void paint_rim(const Drawing *d) {
  for (const Facet *f = d->sheet->facets; f < d->sheet->facets + d->sheet->count; f++)
    trace_band(d, f, -INFINITY, INFINITY);
  cairo_set_source_rgb(d->cr, 0.1, 0.1, 0.1);
  cairo_set_line_width(d->cr, 1);
  cairo_stroke(d->cr);
}

void paint_field(const Drawing *d, const Palette *palette) {
  const double low = palette->axis.low, width = (palette->axis.high - low) / BANDS;
  palette_set_colour(d->cr, palette, BANDS / 2);
  fill_band(d, -INFINITY, INFINITY);
  for (int band = 0; band < BANDS; band++) {
    palette_set_colour(d->cr, palette, band);
    fill_band(d, band ? low + band * width : -INFINITY, band < BANDS - 2 ? low + (band + 1.5) * width : INFINITY);
  }
}

static void trace_level(const Drawing *d, const Facet *f, double level) {
  const double(*c)[SHEET_ENTRIES] = f->corners;
  double ends[2][3];
  if (!level_crosses((const double[]){c[0][SHEET_VALUE], c[1][SHEET_VALUE], c[2][SHEET_VALUE]}, level, ends)) return;
  cairo_new_sub_path(d->cr);
  for (int k = 0; k < 2; k++)
    cairo_line_to(d->cr, page_x(d, dot3(ends[k], (const double[]){c[0][0], c[1][0], c[2][0]})),
                  page_y(d, dot3(ends[k], (const double[]){c[0][1], c[1][1], c[2][1]})));
}

void paint_contours(const Drawing *d, const Palette *palette, const RdaLook *look) {
  const Sheet *sheet = d->sheet;
  cairo_set_line_width(d->cr, 0.55);
  cairo_set_line_cap(d->cr, CAIRO_LINE_CAP_ROUND);
  for (int k = 0; k < look->contour_count; k++) {
    const double level = palette_level(palette, look, k);
    if (isnan(level)) continue;
    for (const Facet *f = sheet->facets; f < sheet->facets + sheet->count; f++) trace_level(d, f, level);
    palette_set_contour_colour(d->cr, palette, look, level);
    cairo_stroke(d->cr);
  }
}

static bool same_place(const Drawing *p, const double *a, const double *b) {
  return p->scale * (fabs(a[0] - b[0]) + fabs(a[1] - b[1])) < 1e-8;
}

/* A cell's outline is made of the edges that only one of its facets has. */
static void draw_outlines(const Drawing *p) {
  const Facet *end = p->sheet->facets + p->sheet->count;
  for (const Facet *first = p->sheet->facets, *last = first; first < end; first = last) {
    while (last < end && last->cell == first->cell) last++;
    for (ptrdiff_t i = 0; i < 3 * (last - first); i++) {
      const double *a = first[i / 3].corners[i % 3], *b = first[i / 3].corners[(i + 1) % 3];
      int uses = 0;
      for (ptrdiff_t j = 0; j < 3 * (last - first) && uses < 2; j++) {
        const double *c = first[j / 3].corners[j % 3], *d = first[j / 3].corners[(j + 1) % 3];
        uses += (same_place(p, a, c) && same_place(p, b, d)) || (same_place(p, a, d) && same_place(p, b, c));
      }
      if (uses > 1) continue;
      cairo_move_to(p->cr, page_x(p, a[0]), page_y(p, a[1]));
      cairo_line_to(p->cr, page_x(p, b[0]), page_y(p, b[1]));
    }
    cairo_stroke(p->cr);
  }
}

void mark_colour(double mark, double rgb[3]) {
  static const double colours[3][3] = {{0.95, 0.96, 0.97}, {0.62, 0.79, 0.91}, {0.89, 0.45, 0.13}};
  copy3(rgb, colours[(mark > 0.5) + (mark > 1.5)]);
}

void paint_cells(const Drawing *d, const RdaSamples *samples) {
  for (int mark = 0; mark < 3; mark++) {
    double rgb[3];
    mark_colour(mark, rgb);
    cairo_set_source_rgb(d->cr, rgb[0], rgb[1], rgb[2]);
    fill_band(d, mark - 0.5, INFINITY);
  }
  cairo_set_source_rgb(d->cr, 0.15, 0.15, 0.2);
  cairo_set_line_width(d->cr, fmin(0.6, 20 / pow(samples->mesh->cell_count, 1.0 / samples->dim)));
  cairo_set_line_cap(d->cr, CAIRO_LINE_CAP_ROUND);
  draw_outlines(d);
}

void paint_boundary(const Drawing *d, const RdaMesh *mesh, bool is_faint) {
  enum { CURVE_PIECES = 8 };
  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    const int pieces = mesh->cells[face->cells[0]].map ? CURVE_PIECES : 1;
    if (!face_is_on_surface(face)) continue;
    cairo_new_sub_path(d->cr);
    for (int k = 0; k <= pieces; k++) {
      double point[3], normal[3];
      site_point(mesh, (Site){face->cells[0], f, 0}, (const double[3]){(double)k / pieces}, point, normal);
      cairo_line_to(d->cr, page_x(d, point[0]), page_y(d, d->sheet->stretch * point[1]));
    }
  }
  const double grey = is_faint ? 0.55 : 0.1;
  cairo_set_source_rgb(d->cr, grey, grey, grey);
  cairo_set_line_width(d->cr, is_faint ? 0.7 : 0.5);
  cairo_set_line_cap(d->cr, CAIRO_LINE_CAP_ROUND);
  cairo_stroke(d->cr);
}
