/* Sizes, barycentres and normals, and the search for the cell around a point. */
#include "mesh/bending.h"
#include "mesh/quadrature.h"

static double diameter_of(const RdaMesh *mesh, const int *nodes, int count, bool *repeats) {
  double diameter = 0;
  for (int i = 0; i < count; i++)
    for (int j = 0; j < i; j++) {
      const double distance = distance3(mesh->nodes[nodes[i]], mesh->nodes[nodes[j]]);
      diameter = distance > diameter ? distance : diameter;
      *repeats |= distance == 0;
    }
  return diameter;
}

static bool is_affine(const RdaMesh *mesh, const Cell *cell) {
  if (cell->map) return false;
  if (cell->shape != RDA_QUADRILATERAL && cell->shape != RDA_HEXAHEDRON) return cell_is_simplex(cell);
  const double *origin = mesh->nodes[cell->nodes[0]];
  for (int corner = 3; corner < 1 << mesh->dim; corner++) {
    double expected[3], edge[3];
    copy3(expected, origin);
    for (int a = 0; a < mesh->dim; a++) {
      subtract3(edge, mesh->nodes[cell->nodes[shape_corner(cell->shape, 1 << a)]], origin);
      add_scaled3(expected, corner >> a & 1, edge);
    }
    if (distance3(expected, mesh->nodes[cell->nodes[shape_corner(cell->shape, corner)]]) >
        1e-14 * cell->diameter + 1e-15 * norm3(expected))
      return false;
  }
  return true;
}

static void classify_cell(const RdaMesh *mesh, Cell *cell) {
  cell->diameter = diameter_of(mesh, cell->nodes, cell->node_count, &(bool){false});
  if (cell->map) cell_find_bends(mesh, cell);
  cell->affine = is_affine(mesh, cell);
}

static bool measure_cell(const RdaMesh *mesh, Cell *cell, Quadrature *q, RdaError *error) {
  bool repeats = false;
  diameter_of(mesh, cell->nodes, cell->node_count, &repeats);

  cell->orientation = 1;
  for (int k = 0; k < cell->node_count; k++)
    add_scaled3(cell->centre, 1.0 / cell->node_count, mesh->nodes[cell->nodes[k]]);
  quadrature_on_cell(q, cell, 2);
  double measure = 0, unsigned_measure = 0, first[3] = {0}, second[9] = {0};
  for (int i = 0; i < q->count; i++) {
    const double offset[3] = {q->x[0][i] - cell->centre[0], q->x[1][i] - cell->centre[1], q->x[2][i] - cell->centre[2]};
    measure += q->weight[i];
    unsigned_measure += fabs(q->weight[i]);
    add_scaled3(first, q->weight[i], offset);
    for (size_t a = 0; a < 3; a++) add_scaled3(second + 3 * a, q->weight[i] * offset[a], offset);
  }
  if (cell->shape != RDA_POLYGON && unsigned_measure > 1.5 * fabs(measure) &&
      unsigned_measure > 1e-9 * pow(cell->diameter, mesh->dim))
    return FAIL(error, RDA_INVALID, "the cell at %s is twisted: its sides cross",
                point_text(mesh->dim, cell->centre).text);
  if (repeats || !(fabs(measure) > 1e-12 * pow(cell->diameter, mesh->dim)) || !isfinite(measure))
    return FAIL(error, RDA_INVALID, "the cell at %s is flat: %s", point_text(mesh->dim, cell->centre).text,
                repeats          ? "two of its vertices coincide"
                : mesh->dim == 2 ? "it has no area"
                                 : "it has no volume");
  add_scaled3(cell->centre, 1 / measure, first);
  for (int i = 0; i < 9; i++) cell->inertia[i] = (second[i] - first[i / 3] * first[i % 3] / measure) / measure;
  cell->orientation = copysign(1, measure);
  cell->measure = fabs(measure);
  return true;
}

bool mesh_measure_cells(RdaMesh *mesh, RdaError *error) {
#pragma omp parallel for schedule(dynamic, 256) if (mesh->map_degree > 1)
  for (int c = 0; c < mesh->cell_count; c++) classify_cell(mesh, &mesh->cells[c]);

  SCOPED_POOL(pool);
  Quadrature q;
  bool ok = quadrature_init(&q, mesh, 2, 1, &pool) || FAIL_MEMORY(error);
  for (int c = 0; ok && c < mesh->cell_count; c++) {
    ok = measure_cell(mesh, &mesh->cells[c], &q, error);
    mesh->info.measure += mesh->cells[c].measure;
  }
  return ok;
}

/* A curved face gets the normal and measure of its chord, which serve for all but its quadrature. */
bool mesh_measure_faces(RdaMesh *mesh, RdaError *error) {
  for (int f = 0; f < mesh->face_count; f++) {
    Face *face = &mesh->faces[f];
    const int *nodes = face->nodes;
    double first[3], second[3] = {0, 0, 2};
    subtract3(first, mesh->nodes[nodes[face->node_count / 2]], mesh->nodes[nodes[0]]);
    if (mesh->dim == 3) subtract3(second, mesh->nodes[nodes[face->node_count - 1]], mesh->nodes[nodes[1]]);
    cross3(face->normal, first, second);
    const double length = norm3(face->normal);
    if (!(length > 0))
      return FAIL(error, RDA_INVALID, "the face at %s is flat: it has no area",
                  point_text(mesh->dim, face->centre).text);
    for (int a = 0; a < 3; a++) face->normal[a] /= length;
    face->measure = length / 2;
    const Cell *cell = &mesh->cells[face->cells[0]];
    face->is_mapped = (face->node_count == 4 && !cell->affine) || (cell->map && side_is_bent(mesh, cell, face->side));
    bool repeats = false;
    face->diameter = diameter_of(mesh, nodes, face->node_count, &repeats);
    if (face->cells[1] < 0) mesh->info.boundary_measure += face->measure;
  }
  return true;
}

bool face_covers(const RdaMesh *mesh, const Face *face, const double point[3], double slack) {
  for (int k = 0; k < face->node_count; k++) {
    double edge[3], inward[3], offset[3];
    subtract3(edge, mesh->nodes[face->nodes[(k + 1) % face->node_count]], mesh->nodes[face->nodes[k]]);
    subtract3(offset, point, mesh->nodes[face->nodes[k]]);
    if (mesh->dim == 2) copy3(inward, edge);
    else cross3(inward, face->normal, edge);
    if (dot3(inward, offset) < -slack * face->diameter * norm3(inward)) return false;
  }
  return true;
}

static const double LOCATE_SLACK = 1e-9;

static bool polygon_holds(const RdaMesh *mesh, const Cell *cell, const double point[3]) {
  double turn = 0;
  for (int k = 0; k < cell->node_count; k++) {
    double from[3], to[3], area[3];
    subtract3(from, mesh->nodes[cell->nodes[k]], point);
    subtract3(to, mesh->nodes[cell->nodes[(k + 1) % cell->node_count]], point);
    cross3(area, from, to);
    const double slack = LOCATE_SLACK * cell->diameter * distance3(from, to);
    if (fabs(area[2]) <= slack && dot3(from, to) <= slack) return true;
    turn += atan2(area[2], dot3(from, to));
  }
  return fabs(turn) > M_PI;
}

/* Newton's method on the cell's map, kept just inside the cube, where collapsed sides leave it regular. Returns how far
 * the point is from the cell, in diameters. */
static double mapped_cell_gap(const RdaMesh *mesh, const Cell *cell, const double point[3]) {
  double reference[3] = {0.4, 0.4, 0.4}, least = INFINITY;
  for (int step = 0; step < 30 && least > LOCATE_SLACK; step++) {
    double image[3], tangents[3][3], miss[3], dual[3];
    const double jacobian = cell_map(mesh, cell, reference, image, tangents);
    subtract3(miss, point, image);
    least = fmin(least, norm3(miss) / cell->diameter);
    for (int a = 0; a < mesh->dim; a++) {
      cross3(dual, tangents[(a + 1) % 3], tangents[(a + 2) % 3]);
      const double move = fmax(-0.3, fmin(0.3, dot3(dual, miss) / jacobian));
      reference[a] = fmax(0, fmin(1 - 1e-10, reference[a] + move));
    }
  }
  return least;
}

static bool convex_cell_holds(const RdaMesh *mesh, int c, const double point[3]) {
  const Cell *cell = &mesh->cells[c];
  for (int k = 0; k < cell->face_count; k++) {
    const Face *face = &mesh->faces[cell->faces[k]];
    double offset[3];
    subtract3(offset, point, face->centre);
    if (dot3(offset, face->normal) * (face->cells[0] == c ? 1 : -1) > LOCATE_SLACK * cell->diameter) return false;
  }
  return true;
}

bool cell_holds(const RdaMesh *mesh, int c, const double point[3]) {
  const Cell *cell = &mesh->cells[c];
  if (cell->affine) return convex_cell_holds(mesh, c, point);
  return cell->shape == RDA_POLYGON ? polygon_holds(mesh, cell, point)
                                    : mapped_cell_gap(mesh, cell, point) <= LOCATE_SLACK;
}

int rda_mesh_locate(const RdaMesh *mesh, const double point[3]) {
  int nearest = -1;
  double least = 1e-2; /* a point of a curved boundary may lie just outside the cells that follow it */
  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (distance3(cell->centre, point) > 1.5 * cell->diameter) continue;
    if (cell->shape == RDA_POLYGON || cell->affine) {
      if (cell_holds(mesh, c, point)) return c;
      continue;
    }
    const double gap = mapped_cell_gap(mesh, cell, point);
    if (gap <= LOCATE_SLACK) return c;
    if (gap < least && (cell->map || gap < 1e-6)) {
      least = gap;
      nearest = c;
    }
  }
  return nearest;
}

RdaFaceEnd rda_mesh_face_end(const RdaMesh *mesh, int face, int end) {
  const Face *f = &mesh->faces[face];
  const Cell *cell = &mesh->cells[f->cells[0]];
  RdaFaceEnd result = {.vertex = f->nodes[end]};
  copy3(result.point, mesh->nodes[result.vertex]);
  copy3(result.normal, f->normal);
  if (!cell->map) return result;

  const int corner =
      side_corner(2, f->side, cell->nodes[shape_corner(cell->shape, side_corner(2, f->side, 0))] != result.vertex);
  double point[3], tangents[3][3];
  cell_map(mesh, cell, (const double[3]){corner & 1, corner >> 1}, point, tangents);
  const double *along = tangents[1 - f->side / 2], across[3] = {along[1], -along[0]};
  for (int a = 0; a < 2; a++) result.normal[a] = across[a] / copysign(norm3(across), dot3(across, f->normal));
  return result;
}
