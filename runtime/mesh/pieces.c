/* A piece is a box in the reference square or cube. For a polygon that is the square of one triangle of its fan. */
#include "mesh/places.h"
#include "mesh/quadrature.h"

enum { BOX_SAMPLES = 3 };                /* along each axis of a piece */
static const double CURVED_MARGIN = 0.1; /* of its extent, for what a curved one bulges between them */

static const Face *face_of(const RdaMesh *mesh, const RdaPiece *piece) {
  return piece->face < 0 ? NULL : &mesh->faces[piece->face];
}

/* The reference axis that is constant on it, or -1. */
static int fixed_axis(const RdaMesh *mesh, const RdaPiece *piece) {
  if (piece->face < 0) return -1;
  return mesh->cells[piece->cell].shape == RDA_POLYGON ? 1 : mesh->faces[piece->face].side / 2;
}

/* At `shares` of the way across the piece. Returns its measure, as if it were everywhere as it is there. */
static double place(const RdaMesh *mesh, const RdaPiece *piece, const double shares[3], double point[3],
                    double normal[3]) {
  const Cell *cell = &mesh->cells[piece->cell];
  const Face *face = face_of(mesh, piece);
  const bool is_fan = cell->shape == RDA_POLYGON;
  const int fixed = fixed_axis(mesh, piece), end = face && !is_fan ? face->side % 2 : 0;
  double s[3] = {0}, tangents[3][3];
  for (int a = 0; a < mesh->dim; a++) s[a] = a == fixed ? end : piece->low[a] + piece->size * shares[a];
  const double density = is_fan ? fan_map(mesh, cell, face ? face->side : piece->part, s, point, tangents)
                                : cell_map(mesh, cell, s, point, tangents);
  if (!face) return cell->orientation * density * pow(piece->size, mesh->dim);

  cross3(normal, tangents[(fixed + 1) % 3], tangents[(fixed + 2) % 3]);
  const double area = norm3(normal);
  for (int a = 0; a < 3; a++) normal[a] *= cell->orientation * (end ? 1 : -1) / area;
  return area * pow(piece->size, mesh->dim - 1);
}

/* Pieces are small, so their bends count for little. */
static int line_count(const RdaMesh *mesh, int degree) {
  return imin(MAX_LINE_POINTS, (degree + mesh->dim) / 2 + imin(mesh->map_degree, 2));
}

int piece_point_count(const RdaMesh *mesh, int degree) {
  const int n = line_count(mesh, degree);
  return n * n * (mesh->dim == 3 ? n : 1);
}

/* The places, along each axis, of point `index` of a lattice with n on each free one. False past the last point. */
static bool lattice_places(const RdaMesh *mesh, const RdaPiece *piece, int n, int index, int places[3]) {
  for (int a = 0; a < 3; a++) {
    const bool is_free = a < mesh->dim && a != fixed_axis(mesh, piece);
    places[a] = is_free ? index % n : -1;
    index /= is_free ? n : 1;
  }
  return index == 0;
}

void quadrature_on_piece(Quadrature *q, const RdaPiece *piece, int degree) {
  const int n = line_count(q->mesh, degree);
  if (q->mesh->cells[piece->cell].shape != RDA_POLYGON) {
    quadrature_on_box(q, piece, n);
    return;
  }

  const LineRule *rule = quadrature_line_rule(q, n, 0);
  int places[3];
  for (q->count = 0; lattice_places(q->mesh, piece, n, q->count, places); q->count++) {
    double shares[3] = {0}, point[3], normal[3] = {0}, weight = 1;
    for (int a = 0; a < 3; a++) {
      if (places[a] < 0) continue;
      shares[a] = rule->point[places[a]];
      weight *= rule->weight[places[a]];
    }
    q->weight[q->count] = weight * place(q->mesh, piece, shares, point, normal);
    for (int a = 0; a < 3; a++) {
      q->x[a][q->count] = point[a];
      q->normal[a][q->count] = normal[a];
    }
  }
  quadrature_pad(q);
}

int rda_piece_count(const RdaMesh *mesh, int cell, int face) {
  return face < 0 && mesh->cells[cell].shape == RDA_POLYGON ? mesh->cells[cell].node_count : 1;
}

int rda_piece_halve(const RdaMesh *mesh, const RdaPiece *piece, RdaPiece halves[8]) {
  int count = 0;
  for (int places[3]; lattice_places(mesh, piece, 2, count, places); count++) {
    halves[count] = *piece;
    halves[count].size /= 2;
    for (int a = 0; a < 3; a++) halves[count].low[a] += places[a] > 0 ? halves[count].size : 0;
  }
  return count;
}

void rda_piece_point(const RdaMesh *mesh, const RdaPiece *piece, const double *shares, double point[3]) {
  double along_axes[3] = {0}, normal[3];
  for (int a = 0; a < mesh->dim; a++)
    if (a != fixed_axis(mesh, piece)) along_axes[a] = *shares++;
  place(mesh, piece, along_axes, point, normal);
}

void rda_piece_box(const RdaMesh *mesh, const RdaPiece *piece, double low[3], double high[3]) {
  const bool is_curved = mesh->cells[piece->cell].map;
  const int n = is_curved ? BOX_SAMPLES : 2;
  int places[3];
  for (int k = 0; lattice_places(mesh, piece, n, k, places); k++) {
    double shares[3], point[3], normal[3];
    for (int a = 0; a < 3; a++) shares[a] = places[a] / (n - 1.0);
    place(mesh, piece, shares, point, normal);
    for (int a = 0; a < 3; a++) {
      low[a] = k ? fmin(low[a], point[a]) : point[a];
      high[a] = k ? fmax(high[a], point[a]) : point[a];
    }
  }

  for (int a = 0; is_curved && a < 3; a++) {
    const double margin = CURVED_MARGIN * (high[a] - low[a]);
    low[a] -= margin;
    high[a] += margin;
  }
}

/* The first of the pieces that does not come before this cell and face. */
static int first_piece_from(const RdaPiece *list, int count, int cell, int face) {
  int first = 0;
  for (int end = count; first < end;) {
    const int middle = first + (end - first) / 2;
    if (list[middle].cell < cell || (list[middle].cell == cell && list[middle].face < face)) first = middle + 1;
    else end = middle;
  }
  return first;
}

IndexRange pieces_in(const RdaPiece *list, int count, int cell, int face) {
  return (IndexRange){first_piece_from(list, count, cell, face), first_piece_from(list, count, cell, face + 1)};
}
