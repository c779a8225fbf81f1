/* Writes the polynomials of a face in the basis of its cell.
 *
 * A polynomial is first fitted in coordinates of the face's plane, which is exact on a flat triangle, segment or
 * parallelogram and close on any other face. It is then extended into the cell as a constant along the normal. */
#include "space/trace/lattice.h"

#include "space/kind.h"

#include <assert.h>
#include <lapacke.h>

/* Higher degrees would make the monomials of a thin cell too ill-conditioned, and data gain little from them. */
enum { MAX_DEGREE_2D = 7, MAX_DEGREE_TRIANGLE = 5, MAX_DEGREE_QUADRILATERAL = 3, EXTRA_FOR_CURVES = 3 };

int lattice_degree(const RdaMesh *mesh, int wanted, int *order) {
  bool quadrilaterals = false;
  for (int f = 0; f < mesh->face_count; f++) quadrilaterals |= mesh->faces[f].node_count == 4;
  const int degree = imin(wanted, mesh->dim == 2   ? MAX_DEGREE_2D
                                  : quadrilaterals ? MAX_DEGREE_QUADRILATERAL
                                                   : MAX_DEGREE_TRIANGLE);
  *order = quadrilaterals ? 2 * degree + 1 : degree + (mesh->map_degree > 1 ? EXTRA_FOR_CURVES : 0);
  return degree;
}

/* Of the face's DOFs at the point (a, b) of its reference shape. */
static void dof_weights(const Face *face, double a, double b, double weights[4]) {
  const double simplex[4] = {1 - a - b, a, b, 0}, square[4] = {(1 - a) * (1 - b), a * (1 - b), a * b, (1 - a) * b};
  memcpy(weights, face->node_count == 4 ? square : simplex, sizeof square);
}

static int row_count(const Face *face, int degree) { return face->node_count == 2 ? 1 : degree + 1; }
static int row_length(const Face *face, int degree, int row) { return degree + 1 - (face->node_count == 3 ? row : 0); }

Lattice lattice_points(const Face *face, int degree) {
  Lattice lattice = {0};
  for (int j = 0; j < row_count(face, degree); j++)
    for (int i = 0; i < row_length(face, degree, j); i++) {
      assert(lattice.count < MAX_LATTICE_POINTS);
      dof_weights(face, (double)i / degree, (double)j / degree, lattice.weights[lattice.count++]);
    }
  return lattice;
}

static double binomial(int n, int k) { return k == 0 ? 1 : binomial(n - 1, k - 1) * n / k; }

static double bernstein(const Face *face, int degree, int i, int j, double a, double b) {
  if (face->node_count == 4)
    return binomial(degree, i) * pow(a, i) * pow(1 - a, degree - i) * binomial(degree, j) * pow(b, j) *
           pow(1 - b, degree - j);
  return binomial(degree, j) * binomial(degree - j, i) * pow(a, i) * pow(b, j) * pow(1 - a - b, degree - i - j);
}

/* The point of the face, curved or not, that has these weights of its DOFs. */
static void place(const RdaMesh *mesh, const Face *face, const double weights[4], double point[3]) {
  const Cell *cell = &mesh->cells[face->cells[0]];
  memset(point, 0, 3 * sizeof *point);
  if (!cell->map) {
    for (int k = 0; k < face->node_count; k++) add_scaled3(point, weights[k], mesh->nodes[face->nodes[k]]);
    return;
  }

  /* Each axis of the reference cube is as far along as the weight of the vertices at its far end, among those that
   * are not collapsed along it. */
  double reference[3] = {0}, tangents[3][3];
  for (int axis = 0; axis < mesh->dim; axis++) {
    double ends[2] = {0};
    for (int k = 0; k < face->node_count; k++) {
      bool at[2] = {false, false};
      for (int corner = 0; corner < 1 << mesh->dim; corner++)
        at[corner >> axis & 1] |= cell->nodes[shape_corner(cell->shape, corner)] == face->nodes[k];
      if (at[0] != at[1]) ends[at[1]] += weights[k];
    }
    reference[axis] = ends[0] + ends[1] > 0 ? ends[1] / (ends[0] + ends[1]) : 0;
  }
  cell_map(mesh, cell, reference, point, tangents);
}

/* Coordinates in which the face's first two edges are about unit vectors. In 2D the second coordinate is zero. */
static Frame plane_frame(const RdaMesh *mesh, const Face *face) {
  Frame frame = {{face->centre[0], face->centre[1], face->centre[2]}, {0}};
  double first[3], second[3] = {0, 0, 1}, normal[3];
  subtract3(first, mesh->nodes[face->nodes[1]], mesh->nodes[face->nodes[0]]);
  if (mesh->dim == 3) subtract3(second, mesh->nodes[face->nodes[face->node_count - 1]], mesh->nodes[face->nodes[0]]);

  cross3(normal, first, second);
  cross3(frame.map, second, normal);
  if (mesh->dim == 3) cross3(frame.map + 3, normal, first);
  for (int k = 0; k < 6; k++) frame.map[k] *= 2 / dot3(normal, normal);
  return frame;
}

static int samples_along(const LatticeFitter *fitter) { return fitter->basis->order + 3; }

bool lattice_fitter_init(LatticeFitter *fitter, const RdaMesh *mesh, const Basis *basis, int degree, Pool *pool) {
  *fitter = (LatticeFitter){.mesh = mesh, .basis = basis, .degree = degree};
  const int samples = samples_along(fitter) * samples_along(fitter);
  if (!basis_init(&fitter->planar, 2, basis->order, pool) ||
      !quadrature_init(&fitter->q, mesh, 2 * basis->order, samples, pool))
    return false;

  fitter->table = TAKE(pool, double, basis_table_size(basis, fitter->q.capacity));
  fitter->values = TAKE(pool, double, (size_t)MAX_LATTICE_POINTS * fitter->q.capacity);
  fitter->fitted = TAKE(pool, double, (size_t)MAX_LATTICE_POINTS * fitter->q.capacity);
  fitter->room = TAKE(pool, double, project_room(basis, MAX_LATTICE_POINTS));
  return !pool->failed;
}

/* Puts Chebyshev points of the face into q, and each polynomial at them into a row of `fitted`. Returns how many rows.
 */
static int sample(LatticeFitter *fitter, const Face *face) {
  const int along = samples_along(fitter), samples = face->node_count == 2 ? along : along * along;
  const int degree = fitter->degree;
  Quadrature *q = &fitter->q;
  int rows = 0;
  q->count = samples;
  q->padded = padded(samples);

  for (int k = 0; k < q->padded; k++) {
    const int row = imin(k, samples - 1) / along, column = imin(k, samples - 1) % along;
    const double b = (1 - cos(M_PI * row / (along - 1))) / 2,
                 a = (1 - cos(M_PI * column / (along - 1))) / 2 * (face->node_count == 3 ? 1 - b : 1);
    double weights[4], point[3];
    dof_weights(face, a, b, weights);
    place(fitter->mesh, face, weights, point);
    for (int axis = 0; axis < 3; axis++) q->x[axis][k] = point[axis];

    rows = 0;
    for (int j = 0; j < row_count(face, degree); j++)
      for (int i = 0; i < row_length(face, degree, j); i++)
        fitter->fitted[rows++ * q->capacity + k] = bernstein(face, degree, i, j, a, b);
  }
  return rows;
}

/* Tabulates the monomials of the plane at the points of q, and returns how many there are. */
static int tabulate_plane(LatticeFitter *fitter, const Frame *frame) {
  const Quadrature *q = &fitter->q;
  basis_tabulate(&fitter->planar, frame, q->x, NULL, q->padded, fitter->table);
  if (fitter->mesh->dim == 3) return fitter->planar.count;
  for (ptrdiff_t k = 1; k <= fitter->planar.order; k++)
    memmove(fitter->table + k * q->padded, fitter->table + (ptrdiff_t)rda_monomial_count(2, (int)k - 1) * q->padded,
            (size_t)q->padded * sizeof(double));
  return fitter->planar.order + 1;
}

void lattice_fit(LatticeFitter *fitter, const Face *face, double *fit) {
  const Basis *basis = fitter->basis;
  const Cell *cell = &fitter->mesh->cells[face->cells[0]];
  const Frame frame = plane_frame(fitter->mesh, face);
  Quadrature *q = &fitter->q;

  const int rows = sample(fitter, face), monomials = tabulate_plane(fitter, &frame);
  LAPACKE_dgels_work(LAPACK_COL_MAJOR, 'N', q->count, monomials, rows, fitter->table, q->padded, fitter->fitted,
                     q->capacity, fitter->room, (int)project_room(basis, MAX_LATTICE_POINTS));

  quadrature_on_cell(q, cell, 2 * basis->order);
  tabulate_plane(fitter, &frame);
  memset(fitter->values, 0, (size_t)rows * q->padded * sizeof(double));
  for (int r = 0; r < rows; r++)
    for (int k = 0; k < monomials; k++)
      for (int i = 0; i < q->padded; i++)
        fitter->values[r * q->padded + i] += fitter->fitted[r * q->capacity + k] * fitter->table[k * q->padded + i];

  project_rows(basis, cell, q, fitter->values, rows, fitter->table, fitter->room);
  for (int r = 0; r < rows; r++)
    for (int k = 0; k < basis->count; k++)
      fit[r * basis->count + k] = fitter->values[r * q->padded + k] * basis->factorial[k];
}
