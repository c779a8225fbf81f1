/* Evaluates the map of a cell by sum factorisation. A straight cell's map has degree 1, and a 2D cell has one layer. */
#include "mesh/map.h"
#include "common/dense.h"

static int degree_of(const RdaMesh *mesh, const Cell *cell) { return cell->map ? mesh->map_degree : 1; }

void map_basis(const RdaMesh *mesh, const Cell *cell, int axis, double coordinate, MapBasis *basis) {
  const int degree = axis < mesh->dim ? degree_of(mesh, cell) : 0;
  for (int i = 0; i <= degree; i++) {
    double value = 1, slope = 0;
    for (int j = 0; j <= degree; j++) {
      if (j == i) continue;
      slope = (slope * (coordinate * degree - j) + value * degree) / (i - j);
      value *= (coordinate * degree - j) / (i - j);
    }
    basis->value[i] = value;
    basis->slope[i] = slope;
  }
}

void map_lattice(const RdaMesh *mesh, const Cell *cell, MapLattice *lattice) {
  lattice->side = degree_of(mesh, cell) + 1;
  lattice->layers = mesh->dim == 3 ? lattice->side : 1;
  lattice->origin = mesh->nodes[cell->nodes[0]];
  for (int i = 0; i < lattice->side * lattice->side * lattice->layers; i++)
    subtract3(lattice->offsets[i],
              cell->map ? cell->map + 3 * (size_t)i : mesh->nodes[cell->nodes[shape_corner(cell->shape, i)]],
              lattice->origin);
}

/* Sums `count` rows of `width` points each, with a weight a row. */
static inline __attribute__((always_inline)) void combine(int count, const double *weights, ptrdiff_t width,
                                                          const double (*rows)[3], double (*sums)[3]) {
  const double *from = (const double *)rows;
  double *to = (double *)sums;
  ptrdiff_t i = 0;
  for (; i + 4 <= 3 * width; i += 4) {
    Quad sum = {0};
    for (ptrdiff_t k = 0; k < count; k++) sum += weights[k] * *(const Quad *)(from + 3 * k * width + i);
    *(Quad *)(to + i) = sum;
  }
  for (; i < 3 * width; i++) {
    double sum = 0;
    for (ptrdiff_t k = 0; k < count; k++) sum += weights[k] * from[3 * k * width + i];
    to[i] = sum;
  }
}
VECTORISED void map_plane(const MapLattice *lattice, const MapBasis *z, MapPlane *plane) {
  const int width = lattice->side * lattice->side;
  combine(lattice->layers, z->value, width, lattice->offsets, plane->offsets);
  combine(lattice->layers, z->slope, width, lattice->offsets, plane->along_z);
}

VECTORISED void map_line(const MapLattice *lattice, const MapPlane *plane, const MapBasis *y, MapLine *line) {
  const int side = lattice->side;
  combine(side, y->value, side, plane->offsets, line->offsets);
  combine(side, y->slope, side, plane->offsets, line->along_y);
  combine(side, y->value, side, plane->along_z, line->along_z);
}

VECTORISED void map_side_by_side(const MapLattice *lattice, const MapLine *line, const MapBases *x,
                                 MapPoints *restrict points) {
  Quad tangents[3][3];
  for (int a = 0; a < 3; a++) {
    Quad offset = {0}, along_x = {0}, along_y = {0}, along_z = {0};
    for (int k = 0; k < lattice->side; k++) {
      const Quad value = *(const Quad *)x->value[k];
      offset += value * line->offsets[k][a];
      along_x += *(const Quad *)x->slope[k] * line->offsets[k][a];
      along_y += value * line->along_y[k][a];
      along_z += value * line->along_z[k][a];
    }
    *(Quad *)points->x[a] = lattice->origin[a] + offset;
    tangents[0][a] = along_x;
    tangents[1][a] = along_y;
    tangents[2][a] = along_z + (double)(lattice->layers == 1 && a == 2);
  }

  Quad jacobian = {0};
#pragma GCC unroll 9
  for (int i = 0; i < 9; i++) {
    const int axis = i / 3, a = i % 3, first = (axis + 1) % 3, second = (axis + 2) % 3, b = (a + 1) % 3,
              c = (a + 2) % 3;
    const Quad area = tangents[first][b] * tangents[second][c] - tangents[first][c] * tangents[second][b];
    *(Quad *)points->areas[axis][a] = area;
    if (axis == 2) jacobian += area * tangents[2][a];
  }
  *(Quad *)points->jacobian = jacobian;
}

static double map_point(const MapLattice *lattice, const MapLine *line, const MapBasis *x, double point[3],
                        double tangents[3][3]) {
  double offset[1][3], area[3];
  combine(lattice->side, x->value, 1, line->offsets, offset);
  combine(lattice->side, x->slope, 1, line->offsets, tangents);
  combine(lattice->side, x->value, 1, line->along_y, tangents + 1);
  combine(lattice->side, x->value, 1, line->along_z, tangents + 2);
  if (lattice->layers == 1) tangents[2][2] = 1;

  for (int a = 0; a < 3; a++) point[a] = lattice->origin[a] + offset[0][a];
  cross3(area, tangents[0], tangents[1]);
  return dot3(area, tangents[2]);
}

double cell_map(const RdaMesh *mesh, const Cell *cell, const double reference[3], double point[3],
                double tangents[3][3]) {
  MapBasis bases[3];
  for (int a = 0; a < 3; a++) map_basis(mesh, cell, a, reference[a], &bases[a]);

  MapLattice lattice;
  MapPlane plane;
  MapLine line;
  map_lattice(mesh, cell, &lattice);
  map_plane(&lattice, &bases[2], &plane);
  map_line(&lattice, &plane, &bases[1], &line);
  return map_point(&lattice, &line, &bases[0], point, tangents);
}
