/* Norms of the field w + grad(p) that a vector of a split matrix stands for. Those of its parts would mean little: a
 * solver may move a gradient from one to the other at will. */
#include "assembly/matrix.h"

enum { FACES_AT_ONCE = RDA_LANES };

/* Of each side of a face: the value, and then the swirl. */
typedef double FaceValues[2][2][3];

/* The field and its swirl at one of the points of the table. */
static void evaluate(const RdaField *field, int cell, const Frame *frame, const double *table, double value[3],
                     double swirl[3]) {
  const Basis *basis = &field->basis;
  const int dim = basis->dim, lower = rda_monomial_count(dim, basis->order - 1);
  double slopes[3][3] = {{0}};
  for (int a = 0; a < dim; a++) {
    const double *polynomial = field_polynomials(field, cell) + (ptrdiff_t)a * basis->count;
    value[a] = 0;
    for (ptrdiff_t k = 0; k < basis->count; k++) value[a] += polynomial[k] * table[k * FACES_AT_ONCE];
    for (ptrdiff_t b = 0; b < dim; b++) {
      double slope = 0;
      for (ptrdiff_t k = 0; k < lower; k++)
        slope += polynomial[basis->raised[(1 + b) * basis->count + k]] * table[k * FACES_AT_ONCE];
      add_scaled3(slopes[a], slope, frame->map + 3 * b);
    }
  }
  for (int a = 0; a < 3; a++) swirl[a] = slopes[(a + 2) % 3][(a + 1) % 3] - slopes[(a + 1) % 3][(a + 2) % 3];
}

/* Records the value (kind 0) or the swirl (kind 1) of the field on each side of each face. */
static bool sample_faces(const RdaField *field, int kind, FaceValues *faces) {
  const RdaMesh *mesh = field->mesh;
  bool ok = true;
#pragma omp parallel reduction(&& : ok)
  {
    Pool pool = {0};
    double *table = TAKE(&pool, double, (field->basis.count + 3) * FACES_AT_ONCE), x[3][FACES_AT_ONCE] = {{0}};
    ok = table;
#pragma omp for
    for (int c = 0; c < mesh->cell_count; c++) {
      const Cell *cell = &mesh->cells[c];
      const Frame frame = cell_frame(&field->basis, cell);
      for (int first = 0; table && first < cell->face_count; first += FACES_AT_ONCE) {
        const int count = imin(FACES_AT_ONCE, cell->face_count - first), *own = cell->faces + first;
        for (int i = 0; i < 3 * count; i++) x[i % 3][i / 3] = mesh->faces[own[i / 3]].centre[i % 3];
        basis_tabulate(&field->basis, &frame, (double *const[]){x[0], x[1], x[2]}, NULL, FACES_AT_ONCE, table);
        for (int i = 0; i < count; i++) {
          double both[2][3] = {{0}};
          evaluate(field, c, &frame, table + i, both[0], both[1]);
          copy3(faces[own[i]][mesh->faces[own[i]].cells[0] != c][kind], both[kind]);
        }
      }
    }
    pool_free(&pool);
  }
  return ok;
}

static RdaNorms add_up(const RdaMesh *mesh, FaceValues *faces, int kind) {
  double size = 0, jumps = 0;
  for (int f = 0; f < mesh->face_count; f++) {
    const int *cells = mesh->faces[f].cells;
    for (int side = 0; side < 2 && cells[side] >= 0; side++) {
      const double share = mesh->cells[cells[side]].measure / mesh->cells[cells[side]].face_count;
      double gap[3];
      subtract3(gap, faces[f][0][kind], faces[f][cells[1] >= 0][kind]);
      size += share * dot3(faces[f][side][kind], faces[f][side][kind]);
      jumps += share * dot3(gap, gap);
    }
  }
  return (RdaNorms){sqrt(size), sqrt(jumps)};
}

bool rda_matrix_split_norms(const RdaMatrix *matrix, const double *x, RdaSplitNorms *norms, RdaError *error) {
  if (!matrix->potential) return FAIL(error, RDA_INVALID, "the matrix is not split");
  const RdaSpace *const *spaces = matrix->layout.spaces;
  const RdaMesh *mesh = matrix->mesh;
  RdaField *field = rda_field_create_in(spaces[0], mesh->dim, error),
           *potential = rda_field_create_in(spaces[matrix->potential], 1, error);
  FaceValues *faces = malloc((size_t)mesh->face_count * sizeof *faces);
  bool ok = rda_cluster_agree(mesh->cluster, field && potential && (faces || FAIL_MEMORY(error)), error);
  if (ok) {
    rda_field_set(field, spaces[0], x);
    rda_field_set(potential, spaces[matrix->potential], x + matrix->offsets[matrix->potential]);
    /* The swirl comes first, before a far larger gradient can drown it in round-off. */
    ok = (sample_faces(field, 1, faces) && rda_field_add_gradient(field, potential, error) &&
          sample_faces(field, 0, faces)) ||
         FAIL_MEMORY(error);
    ok = rda_cluster_agree(mesh->cluster, ok, error);
  }
  if (ok) *norms = (RdaSplitNorms){add_up(mesh, faces, 0), add_up(mesh, faces, 1)};
  free(faces);
  rda_field_free(potential);
  rda_field_free(field);
  return ok;
}
