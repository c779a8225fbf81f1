/* The L2 norms of a field w + grad(p) and of its curl, and those of their jumps, from the values at the centres of the
 * faces. */
#include "assembly/fetch.h"
#include "cluster/cluster.h"
#include "space/field.h"

enum { FACES_AT_ONCE = RDA_LANES };

typedef enum { VALUE, CURL, QUANTITIES } Quantity;
typedef double FaceValues[2][QUANTITIES][3]; /* on each side of a face */

/* The field and its curl at one of the points of the table. */
static void evaluate(const Basis *basis, const double *polynomials, const Frame *frame, const double *table,
                     double value[3], double curl[3]) {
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

  for (int a = 0; a < 3; a++) curl[a] = slopes[(a + 2) % 3][(a + 1) % 3] - slopes[(a + 1) % 3][(a + 2) % 3];
}

/* Records a quantity of the field on the faces of the marked cells. */
static bool sample_faces(const RdaMesh *mesh, const bool *cells, const RdaField *field, Quantity quantity,
                         FaceValues *faces, RdaError *error) {
  if (!field_fetch(field, cells, error)) return false;

  const Basis *basis = field_basis(field);
  bool ok = true;
#pragma omp parallel reduction(&& : ok)
  {
    SCOPED_POOL(pool);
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
          evaluate(basis, polynomials, &frame, table + i, both[VALUE], both[CURL]);
          copy3(faces[own[i]][mesh->faces[own[i]].cells[0] != c][quantity], both[quantity]);
        }
      }
    }
  }
  return rda_cluster_agree(mesh->cluster, ok || FAIL_MEMORY(error), error);
}

/* Each face's centre stands for an equal share of its cell. */
static RdaNorms add_up(const RdaMesh *mesh, FaceValues *faces, Quantity quantity) {
  enum { SIZE, JUMPS, SUMS };
  double sums[SUMS] = {0};
  for (int f = 0; f < mesh->face_count; f++) {
    const int cells[2] = {mesh->faces[f].cells[0], face_is_periodic(&mesh->faces[f]) ? -1 : mesh->faces[f].cells[1]};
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
static bool norms_of(const RdaSpace *const spaces[2], const double *vector, const double *scalar, RdaFieldNorms *norms,
                     RdaError *error) {
  const RdaMesh *mesh = space_mesh(spaces[0]);
  RdaField *field = rda_field_create_in(spaces[0], mesh->dim, error),
           *potential = rda_field_create_in(spaces[1], 1, error);
  FaceValues *faces = malloc((size_t)mesh->face_count * sizeof *faces);
  bool *cells = cells_around(mesh, NULL);
  bool ok = rda_cluster_agree(mesh->cluster, field && potential && ((faces && cells) || FAIL_MEMORY(error)), error);

  if (ok) {
    rda_field_set(field, spaces[0], vector);
    rda_field_set(potential, spaces[1], scalar);
    /* The curl comes first, before a far larger gradient can drown it in round-off. */
    ok = sample_faces(mesh, cells, field, CURL, faces, error) &&
         rda_cluster_agree(mesh->cluster, rda_field_add_gradient(field, potential, error), error) &&
         sample_faces(mesh, cells, field, VALUE, faces, error);
  }
  if (ok) *norms = (RdaFieldNorms){add_up(mesh, faces, VALUE), add_up(mesh, faces, CURL)};

  free(cells);
  free(faces);
  rda_field_free(potential);
  rda_field_free(field);
  return ok;
}

static RdaNorms together(RdaNorms a, RdaNorms b) { return (RdaNorms){hypot(a.size, b.size), hypot(a.jumps, b.jumps)}; }

bool rda_norms_with_gradient(const RdaConstraintMap *of_vector, const double *vector,
                             const RdaConstraintMap *of_potential, const double *potential, RdaFieldNorms *norms,
                             RdaError *error) {
  const RdaSpace *const spaces[] = {of_vector->space, of_potential->space};
  const RdaMesh *mesh = space_mesh(spaces[0]);
  if (!of_vector->is_complex && !mesh->period_count) return norms_of(spaces, vector, potential, norms, error);

  SCOPED_POOL(pool);
  const size_t width = of_vector->is_complex ? 2 : 1, first = (size_t)space_dof_count(spaces[0]) * of_vector->width,
               end = first + space_dof_count(spaces[1]) * width;
  double *whole = TAKE(&pool, double, end), *part = TAKE(&pool, double, end);
  if (!rda_cluster_agree(mesh->cluster, !pool.failed || FAIL_MEMORY(error), error)) return false;
  rda_constraints_expand(of_vector, memcpy(whole, vector, first * sizeof *whole));
  rda_constraints_expand(of_potential, memcpy(whole + first, potential, (end - first) * sizeof *whole));
  *norms = (RdaFieldNorms){0};
  for (size_t k = 0; k < width; k++) {
    RdaFieldNorms own = {0};
    for (size_t i = 0; i < end / width; i++) part[i] = whole[i * width + k];
    if (!norms_of(spaces, part, part + first / width, &own, error)) return false;
    *norms = (RdaFieldNorms){together(norms->value, own.value), together(norms->curl, own.curl)};
  }
  return true;
}
