/* The constraint map u = C x of one unknown, by which a system K u = f becomes CᴴK C x = Cᴴf: the master and slave
 * elimination of M. S. Shephard, Int. J. Numer. Meth. Engng 20 (1984).
 *
 * C = (I + P)(I + S). P gives each periodic copy its original times a phase. S ties the components of one DOF, where a
 * Dirichlet condition holds only some directions: u[s] = x[s] + the sum over m of S[s][m] u[m]. So x has the size of u.
 * Its entries for masters are those of u, and those for copies and slaves are fixed, at zero and at the data.
 * A copy's test function counts with the inverse of its phase, so that what leaves through one side enters the other.
 */
#include "matrix/matrix.h"
#include "space/directions.h"

#include <complex.h>

static const double LEAST_PIVOT = 0.1; /* those of a projector in 3D are 0, or at least a third */
static const double LEAST_TIE = 1e-13; /* less is the round-off of a normal along an axis */

static int part_count(const RdaConstraintMap *map) { return map->is_complex ? 2 : 1; }
static int component_count(const RdaConstraintMap *map) { return map->width / part_count(map); }
static double *row_of(const RdaConstraintMap *map, double *vector, int dof) {
  return vector + (size_t)dof * map->width;
}

static void add_row(const RdaConstraintMap *map, double complex factor, const double *x, double *y) {
  for (int k = 0; k < map->width; k++) y[k] += creal(factor) * x[k];
  for (int k = 0; map->is_complex && k < map->width; k++) y[k] += (k % 2 ? 1 : -1) * cimag(factor) * x[k ^ 1];
}

static void clear_copies(const RdaConstraintMap *map, double *vector) {
  const PeriodicCopies copies = space_copies(map->space);
  for (int i = 0; i < copies.count; i++)
    memset(row_of(map, vector, copies.items[i].dof), 0, (size_t)map->width * sizeof *vector);
}

typedef enum { TIE, UNTIE, TRANSPOSED_TIE } Tying;

/* Multiplies the values of a DOF, which lie `stride` apart, by I + S, its inverse I - S, or its transpose. */
static void tie_dof(const RdaConstraintMap *map, int dof, Tying way, double *values, ptrdiff_t stride) {
  const ptrdiff_t parts = part_count(map), count = component_count(map);
  for (ptrdiff_t s = 0; s < count; s++)
    for (ptrdiff_t m = 0; m < count; m++)
      for (ptrdiff_t part = 0; map->ties[dof][3 * s + m] != 0 && part < parts; part++) {
        double *slave = values + (s * parts + part) * stride, *master = values + (m * parts + part) * stride;
        if (way == TRANSPOSED_TIE) *master += map->ties[dof][3 * s + m] * *slave;
        else *slave += (way == TIE ? 1 : -1) * map->ties[dof][3 * s + m] * *master;
      }
}

static void tie_all(const RdaConstraintMap *map, Tying way, double *vector) {
  for (int dof = 0; map->ties && dof < space_dof_count(map->space); dof++)
    tie_dof(map, dof, way, row_of(map, vector, dof), 1);
}

void rda_constraints_expand(const RdaConstraintMap *map, double *vector) {
  const PeriodicCopies copies = space_copies(map->space);
  tie_all(map, TIE, vector);
  clear_copies(map, vector);
  for (const PeriodicCopy *c = copies.items; c && c < copies.items + copies.count; c++)
    add_row(map, shift_phase(map->phases, c->shift), row_of(map, vector, c->original), row_of(map, vector, c->dof));
}

void rda_constraints_contract(const RdaConstraintMap *map, double *vector) {
  clear_copies(map, vector);
  tie_all(map, UNTIE, vector);
}

void rda_constraints_restrict(const RdaConstraintMap *map, double *load) {
  const PeriodicCopies copies = space_copies(map->space);
  for (const PeriodicCopy *c = copies.items; c && c < copies.items + copies.count; c++)
    add_row(map, 1 / shift_phase(map->phases, c->shift), row_of(map, load, c->dof), row_of(map, load, c->original));
  clear_copies(map, load);
  tie_all(map, TRANSPOSED_TIE, load);
}

void rda_matrix_tie(RdaMatrix *matrix, const RdaConstraintMap *maps) {
  for (int f = 0; f < matrix->layout.count; f++)
    for (int g = 0; g < matrix->layout.count; g++) {
      const Block *b = &matrix->blocks[f][g];
#pragma omp parallel for if (maps[f].ties || maps[g].ties)
      for (int i = 0; i < (maps[f].ties || maps[g].ties ? b->pattern.count : 0); i++)
        for (int64_t k = b->pattern.start[i]; k < b->pattern.start[i + 1]; k++) {
          double *entry = b->values + k * b->height * b->width;
          for (ptrdiff_t column = 0; maps[f].ties && column < b->width; column++)
            tie_dof(&maps[f], i, TRANSPOSED_TIE, entry + column * b->height, 1);
          for (ptrdiff_t row = 0; maps[g].ties && row < b->height; row++)
            tie_dof(&maps[g], b->pattern.items[k], TRANSPOSED_TIE, entry + row, b->height);
        }
    }
}

/* ---- From Dirichlet data to the map ---- */

/* The original meets the conditions of both, in the least squares. */
static void pass_to_original(const RdaConstraintMap *map, const PeriodicCopy *copy, const RdaDirichlet *data) {
  const int dofs[] = {copy->original, copy->dof};
  double sum[9] = {0}, row[MAX_COMPONENTS] = {0};
  for (int k = 0; k < 2; k++) {
    double own[MAX_COMPONENTS] = {0};
    if (!data->fixed[(size_t)dofs[k] * map->width]) continue;
    directions_add(component_count(map), part_count(map), data->ties ? data->ties[dofs[k]] : NULL,
                   row_of(map, data->values, dofs[k]), sum, own);
    add_row(map, k ? 1 / shift_phase(map->phases, copy->shift) : 1, own, row);
  }
  directions_solve(component_count(map), part_count(map), sum, row);
  memcpy(row_of(map, data->values, copy->original), row, (size_t)map->width * sizeof *row);
  memset(data->fixed + (size_t)copy->original * map->width, true, (size_t)map->width);
  if (data->ties) memcpy(data->ties[copy->original], sum, sizeof sum);
}

/* Gauss-Jordan elimination turns the projector on the held directions into S. Its pivots are the slaves. */
static bool choose_slaves(int count, double ties[9], bool is_slave[3]) {
  for (int round = 0; round < count; round++) {
    ptrdiff_t s = -1;
    for (ptrdiff_t a = 0; a < count; a++)
      if (!is_slave[a] && ties[4 * a] > (s < 0 ? LEAST_PIVOT : ties[4 * s])) s = a;
    if (s < 0) break;
    is_slave[s] = true;
    const double pivot[3] = {ties[3 * s] / ties[4 * s], ties[3 * s + 1] / ties[4 * s], ties[3 * s + 2] / ties[4 * s]};
    for (ptrdiff_t a = 0; a < count; a++) add_scaled3(ties + 3 * a, -ties[3 * a + s], pivot);
    copy3(ties + 3 * s, pivot);
  }
  bool has_ties = false;
  for (int k = 0; k < 9; k++) {
    ties[k] = is_slave[k / 3] && !is_slave[k % 3] && fabs(ties[k]) > LEAST_TIE ? -ties[k] : 0;
    has_ties |= ties[k] != 0;
  }
  return has_ties;
}

void rda_constraints_close(RdaConstraintMap *map, const RdaDirichlet *data) {
  const PeriodicCopies copies = space_copies(map->space);
  const size_t width = (size_t)map->width;
  for (const PeriodicCopy *c = copies.items; c && c < copies.items + copies.count; c++) {
    if (data->fixed[c->dof * width]) pass_to_original(map, c, data);
    if (data->ties) memset(data->ties[c->dof], 0, sizeof *data->ties);
  }

  map->ties = NULL;
  for (int dof = 0; data->ties && dof < space_dof_count(map->space); dof++) {
    bool is_slave[3] = {0}, *fixed = data->fixed + dof * width;
    if (*fixed && choose_slaves(component_count(map), data->ties[dof], is_slave)) map->ties = data->ties;
    for (int k = 0; k < map->width; k++) fixed[k] = is_slave[k / part_count(map)];
  }
  for (int i = 0; i < copies.count; i++) memset(data->fixed + copies.items[i].dof * width, true, width);
  rda_constraints_contract(map, data->values);
}
