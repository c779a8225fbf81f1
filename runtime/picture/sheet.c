/* Lays the samples flat, or cuts them. */
#include "picture/sheet.h"

static void flatten(const Sheet *sheet, const RdaView *view, const double *point, double corner[SHEET_ENTRIES]) {
  const RdaQuantity *q = &view->quantity;
  double vector[3] = {0};
  for (int k = 0; k < q->rows && k < 3; k++) vector[k] = point[3 + q->first + k];
  corner[SHEET_VALUE] = q->rows > 1 ? norm3(vector) : vector[0];
  for (int k = 0; k < 2; k++) {
    corner[SHEET_X + k] =
        point[sheet->axes[k]] + (sheet->shift.rows ? point[3 + sheet->shift.first + sheet->axes[k]] : 0);
    corner[SHEET_ALONG_X + k] = q->rows > 1 ? vector[sheet->axes[k]] : 0;
  }
}

static void add_facet(Sheet *sheet, double (*corners)[SHEET_ENTRIES], double cell) {
  reals_push(&sheet->data, corners[0], (size_t)3 * SHEET_ENTRIES);
  reals_push(&sheet->data, &cell, 1);
}

/* The plane crosses three or four edges. In this order, each three in a row make a triangle of the cut. */
static void cut_tetrahedron(Sheet *sheet, const RdaSamples *s, const RdaView *view, double level, const int *simplex) {
  double crossings[4][SHEET_ENTRIES], ends[2][SHEET_ENTRIES];
  int count = 0;
  for (int i = 0; i < 16; i++) {
    const double *below = sample_point(s, (size_t)simplex[i / 4]), *above = sample_point(s, (size_t)simplex[i % 4]);
    if (below[view->slice_axis] > level || above[view->slice_axis] <= level) continue;
    const double wanted = view->show == RDA_SHOW_FIELD ? view->slice_at : level, /* outlines need facets with an area */
        share =
            fmax(0, fmin(1, (wanted - below[view->slice_axis]) / (above[view->slice_axis] - below[view->slice_axis])));
    flatten(sheet, view, below, ends[0]);
    flatten(sheet, view, above, ends[1]);
    for (int k = 0; k < SHEET_ENTRIES; k++) crossings[count][k] = ends[0][k] + share * (ends[1][k] - ends[0][k]);
    if (++count >= 3) add_facet(sheet, crossings + count - 3, simplex[4]);
  }
}

/* Whether a face of the boundary lies in the plane, and the cell on the other side of it than the offset. */
static bool ends_at_plane(const RdaMesh *mesh, const Cell *cell, const RdaView *view, double offset) {
  for (int k = 0; k < cell->face_count; k++) {
    const Face *face = &mesh->faces[cell->faces[k]];
    bool is_in_plane = face->cells[1] < 0 && face->normal[view->slice_axis] * offset > 0;
    for (int i = 0; is_in_plane && i < face->node_count; i++)
      is_in_plane = fabs(mesh->nodes[face->nodes[i]][view->slice_axis] - view->slice_at) < fabs(offset);
    if (is_in_plane) return true;
  }
  return false;
}

bool sheet_cut(const RdaSamples *s, const RdaView *view, const RdaQuantity *shift, Sheet *sheet, RdaError *error) {
  const int axis = s->dim == 3 ? view->slice_axis : 2;
  *sheet = (Sheet){.axes = {axis == 0, axis == 2 ? 1 : 2}, .shift = *shift, .stretch = 1};
  const RdaMeshInfo *info = &s->mesh->info;
  /* Just off the plane asked for, which may be one of faces. The face of a step is cut from its own side. */
  const double offset = copysign(1e-7 * info->diameter, info->low[axis] + info->high[axis] - 2 * view->slice_at);
  for (size_t i = 0; i < simplex_count(s); i++) {
    const int *simplex = sample_simplex(s, i);
    double corners[3][SHEET_ENTRIES];
    for (int k = 0; k < 3 && s->dim == 2; k++) flatten(sheet, view, sample_point(s, (size_t)simplex[k]), corners[k]);
    if (s->dim == 2) add_facet(sheet, corners, simplex[3]);
    else
      cut_tetrahedron(sheet, s, view,
                      view->slice_at +
                          (ends_at_plane(s->mesh, &s->mesh->cells[simplex[4]], view, offset) ? -offset : offset),
                      simplex);
  }
  if (sheet->data.failed) return FAIL_MEMORY(error);
  sheet->facets = (const Facet *)sheet->data.items;
  sheet->count = sheet->data.count * sizeof(double) / sizeof(Facet);
  if (!sheet->count)
    return FAIL(error, RDA_INVALID, "the slice %c = %g misses the domain, which runs from %g to %g", 'x' + axis,
                view->slice_at, info->low[axis], info->high[axis]);
  for (int k = 0; k < SHEET_ENTRIES; k++) {
    sheet->low[k] = sheet->high[k] = sheet->facets->corners[0][k];
    for (size_t i = 0; i < 3 * sheet->count; i++) {
      sheet->low[k] = fmin(sheet->low[k], sheet->facets[i / 3].corners[i % 3][k]);
      sheet->high[k] = fmax(sheet->high[k], sheet->facets[i / 3].corners[i % 3][k]);
    }
  }
  return true;
}

void sheet_stretch(Sheet *sheet, double factor) {
  Facet *facets = (Facet *)sheet->data.items;
  sheet->stretch *= factor;
  for (int k = 0; k < 2; k++) {
    const int entry = k ? SHEET_ALONG_Y : SHEET_Y;
    sheet->low[entry] *= factor;
    sheet->high[entry] *= factor;
    for (size_t i = 0; i < 3 * sheet->count; i++) facets[i / 3].corners[i % 3][entry] *= factor;
  }
}

double facet_area(const Facet *f) {
  const double(*c)[SHEET_ENTRIES] = f->corners;
  return ((c[1][0] - c[0][0]) * (c[2][1] - c[0][1]) - (c[1][1] - c[0][1]) * (c[2][0] - c[0][0])) / 2;
}

bool level_crosses(const double values[3], double level, double ends[2][3]) {
  int count = 0;
  for (int k = 0; k < 3; k++) {
    const int next = (k + 1) % 3;
    if ((values[k] < level) == (values[next] < level)) continue;
    double *shares = memset(ends[count++ % 2], 0, sizeof *ends);
    shares[next] = (level - values[k]) / (values[next] - values[k]);
    shares[k] = 1 - shares[next];
  }
  return count;
}
