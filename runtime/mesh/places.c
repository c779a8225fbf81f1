/* All but polygons go through the cell's map. */
#include "mesh/places.h"

#include "mesh/map.h"

static const double OFF_THE_EDGE = 1e-7; /* a collapsed side has no normal */

double fan_map(const RdaMesh *mesh, const Cell *cell, int part, const double s[3], double point[3],
               double tangents[3][3]) {
  const double *from = mesh->nodes[cell->nodes[part]], *to = mesh->nodes[cell->nodes[(part + 1) % cell->node_count]];
  for (int a = 0; a < 3; a++) {
    const double trace = from[a] + s[0] * (to[a] - from[a]);
    point[a] = trace + s[1] * (cell->centre[a] - trace);
    tangents[0][a] = (1 - s[1]) * (to[a] - from[a]);
    tangents[1][a] = cell->centre[a] - trace;
    tangents[2][a] = a == 2;
  }
  return tangents[0][0] * tangents[1][1] - tangents[0][1] * tangents[1][0];
}

static void polygon_point(const RdaMesh *mesh, Site site, const double at[3], double point[3]) {
  const bool is_face = site.face >= 0;
  fan_map(mesh, &mesh->cells[site.cell], is_face ? mesh->faces[site.face].side : site.part,
          (const double[3]){at[0], is_face ? 0 : at[1]}, point, (double[3][3]){{0}});
}

static void face_point(const RdaMesh *mesh, const Face *face, const double at[3], double point[3], double normal[3]) {
  const Cell *cell = &mesh->cells[face->cells[0]];
  const int across = face->side / 2;
  double reference[3] = {0}, tangents[3][3], beside[3];
  reference[across] = face->side % 2;
  for (int k = 0; k < mesh->dim - 1; k++) reference[(across + 1 + k) % mesh->dim] = at[k];
  cell_map(mesh, cell, reference, point, tangents);
  if (cell->affine) return;

  for (int a = 0; a < mesh->dim; a++)
    if (a != across) reference[a] = fmin(reference[a], 1 - OFF_THE_EDGE);
  cell_map(mesh, cell, reference, beside, tangents);
  cross3(beside, tangents[(across + 1) % 3], tangents[(across + 2) % 3]);
  for (int a = 0; a < 3; a++) normal[a] = beside[a] / norm3(beside) * cell->orientation * (face->side % 2 ? 1 : -1);
}

void site_point(const RdaMesh *mesh, Site site, const double at[3], double point[3], double normal[3]) {
  copy3(normal, site.face >= 0 ? mesh->faces[site.face].normal : (const double[3]){0});
  if (mesh->cells[site.cell].shape == RDA_POLYGON) polygon_point(mesh, site, at, point);
  else if (site.face >= 0) face_point(mesh, &mesh->faces[site.face], at, point, normal);
  else cell_map(mesh, &mesh->cells[site.cell], at, point, (double[3][3]){{0}});
}
