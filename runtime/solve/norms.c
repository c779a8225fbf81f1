/* Norms of the field w + grad(p) that a vector of a split matrix stands for. Those of its parts would mean little: a
 * solver may move a gradient from one to the other at will. */
#include "assembly/fetch.h"
#include "assembly/matrix.h"
#include "cluster/cluster.h"
#include "space/field.h"

enum { FACES_AT_ONCE = RDA_LANES };

typedef enum { VALUE, SWIRL, QUANTITIES } Quantity;
typedef double FaceValues[2][QUANTITIES][3]; /* on each side of a face */

/* The field and its swirl at one of the points of the table. */
static void evaluate(const Basis *basis, const double *polynomials, const Frame *frame, const double *table,
                     double value[3], double swirl[3]) {
  const int dim = basis->dim, lower = rda_monomial_count(dim, basis->order - 1);
  double slopes[3][3] = {{0}};
  for (int a = 0; a < dim; a++) {
    const double *polynomial = polynomials + (ptrdiff_t)a * basis->count;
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

/* Records a quantity of the field on the faces of the marked cells. */
static bool sample_faces(const RdaMesh *mesh, const bool *cells, const RdaField *field, Quantity quantity,
                         FaceValues *faces, RdaError *error) {
  if (!field_fetch(field, cells, error)) return false;

  const Basis *basis = field_basis(field);
  bool ok = true;
#pragma omp parallel reduction(&& : ok)
  {
    Pool pool = {0};
    double *table = TAKE(&pool, double, basis_table_size(basis, FACES_AT_ONCE)), x[3][FACES_AT_ONCE] = {{0}};
    ok = table;

#pragma omp for schedule(static, 256)
    for (int c = 0; c < mesh->cell_count; c++) {
      if (!cells[c]) continue;
      const Cell *cell = &mesh->cells[c];
      const double *polynomials = field_polynomials(field, c, -1);
      const Frame frame = cell_frame(basis, cell);
      for (int first = 0; table && first < cell->face_count; first += FACES_AT_ONCE) {
        const int count = imin(FACES_AT_ONCE, cell->face_count - first), *own = cell->faces + first;
        for (int i = 0; i < 3 * count; i++) x[i % 3][i / 3] = mesh->faces[own[i / 3]].centre[i % 3];
        basis_tabulate(basis, &frame, (double *const[]){x[0], x[1], x[2]}, NULL, FACES_AT_ONCE, table);

        for (int i = 0; i < count; i++) {
          double both[QUANTITIES][3] = {{0}};
          evaluate(basis, polynomials, &frame, table + i, both[VALUE], both[SWIRL]);
          copy3(faces[own[i]][mesh->faces[own[i]].cells[0] != c][quantity], both[quantity]);
        }
      }
    }
    pool_free(&pool);
  }
  return rda_cluster_agree(mesh->cluster, ok || FAIL_MEMORY(error), error);
}

/* Each face's centre stands for an equal share of its cell. */
static RdaNorms add_up(const RdaMesh *mesh, FaceValues *faces, Quantity quantity) {
  enum { SIZE, JUMPS, SUMS };
  double sums[SUMS] = {0};
  for (int f = 0; f < mesh->face_count; f++) {
    const int cells[2] = {mesh->faces[f].cells[0], face_is_seam(&mesh->faces[f]) ? -1 : mesh->faces[f].cells[1]};
    for (int side = 0; side < 2 && cells[side] >= 0; side++) {
      if (cells[side] < mesh->first_owned || cells[side] >= mesh->end_owned) continue;
      const double share = mesh->cells[cells[side]].measure / mesh->cells[cells[side]].face_count;
      double gap[3];
      subtract3(gap, faces[f][0][quantity], faces[f][cells[1] >= 0][quantity]);
      sums[SIZE] += share * dot3(faces[f][side][quantity], faces[f][side][quantity]);
      sums[JUMPS] += share * dot3(gap, gap);
    }
  }
  cluster_sum(mesh->cluster, sums, SUMS);
  return (RdaNorms){sqrt(sums[SIZE]), sqrt(sums[JUMPS])};
}

/* Of real values, with their images filled in. */
static bool norms_of(const RdaMatrix *matrix, const double *vector, const double *scalar, RdaSplitNorms *norms,
                     RdaError *error) {
  const RdaSpace *const *spaces = matrix->layout.spaces;
  const RdaMesh *mesh = matrix->mesh;
  RdaField *field = rda_field_create_in(spaces[0], mesh->dim, error),
           *potential = rda_field_create_in(spaces[matrix->potential], 1, error);
  FaceValues *faces = malloc((size_t)mesh->face_count * sizeof *faces);
  bool *cells = cells_around(mesh, NULL);
  bool ok = rda_cluster_agree(mesh->cluster, field && potential && ((faces && cells) || FAIL_MEMORY(error)), error);

  if (ok) {
    rda_field_set(field, spaces[0], vector);
    rda_field_set(potential, spaces[matrix->potential], scalar);
    /* The swirl comes first, before a far larger gradient can drown it in round-off. */
    ok = sample_faces(mesh, cells, field, SWIRL, faces, error) &&
         rda_cluster_agree(mesh->cluster, rda_field_add_gradient(field, potential, error), error) &&
         sample_faces(mesh, cells, field, VALUE, faces, error);
  }
  if (ok) *norms = (RdaSplitNorms){add_up(mesh, faces, VALUE), add_up(mesh, faces, SWIRL)};

  free(cells);
  free(faces);
  rda_field_free(potential);
  rda_field_free(field);
  return ok;
}

static RdaNorms together(RdaNorms a, RdaNorms b) { return (RdaNorms){hypot(a.size, b.size), hypot(a.jumps, b.jumps)}; }

bool rda_matrix_split_norms(const RdaMatrix *matrix, const double *x, RdaSplitNorms *norms, RdaError *error) {
  if (!matrix->potential) return FAIL(error, RDA_INVALID, "the matrix is not split");
  const int64_t first = matrix->offsets[matrix->potential], end = matrix->offsets[matrix->potential + 1];
  if (!matrix->is_complex && !matrix->mesh->period_count) return norms_of(matrix, x, x + first, norms, error);

  Pool pool = {0};
  const int width = matrix->is_complex ? 2 : 1;
  double *whole = TAKE(&pool, double, end), *part = TAKE(&pool, double, end);
  bool ok = rda_cluster_agree(matrix->mesh->cluster, !pool.failed || FAIL_MEMORY(error), error);
  if (ok) {
    memcpy(whole, x, (size_t)end * sizeof *x);
    rda_constraints_expand((RdaConstraintMap[]){matrix_constraint_map(matrix, 0)}, whole);
    rda_constraints_expand((RdaConstraintMap[]){matrix_constraint_map(matrix, matrix->potential)}, whole + first);
  }
  *norms = (RdaSplitNorms){0};
  for (int k = 0; ok && k < width; k++) {
    RdaSplitNorms own = {0};
    for (int64_t i = 0; i < end / width; i++) part[i] = whole[i * width + k];
    ok = norms_of(matrix, part, part + first / width, &own, error);
    *norms = (RdaSplitNorms){together(norms->value, own.value), together(norms->swirl, own.swirl)};
  }
  pool_free(&pool);
  return ok;
}
