/* What the DOFs of a reconstructed space mean: how they are read from a field or a function, and how they are
 * measured. A fitted cell's DOF is a point value, and a full cell's are the coefficients of an L2 projection. */
#include "space/reconstructed/reconstructed.h"

#include "cluster/cluster.h"
#include "space/field.h"

#include <cblas.h>

enum { LEAST_MERGED_CELLS = 1000 };
enum { MAX_NORM_DEGREE = 8 }; /* of the quadrature: an estimate needs no exact rule at a high order */

void reconstructed_read_field(const RdaSpace *space, const RdaField *field, double *values) {
  const int *first_dof = reconstructed(space)->first_dof, components = field_components(field);
  const Basis *basis = field_basis(field);
  for (int c = 0; c < space->sites.count; c++) {
    const double *polynomials = field_holds(field, c) ? field_polynomials(field, c, -1) : NULL;
    for (int dof = first_dof[c], k = 0; dof < first_dof[c + 1]; dof++, k++)
      for (int a = 0; a < components; a++)
        values[(size_t)dof * components + a] =
            polynomials ? polynomials[a * basis->count + k] / basis->factorial[k] : 0;
  }
}

/* A patch is many cells wide, so a fitted cell shares its place with those neighbours that have none yet. That costs
 * a little fill, which only a graph of some size repays. */
void reconstructed_dof_places(const RdaSpace *space, uint64_t *places) {
  const int *first_dof = reconstructed(space)->first_dof;
  const Graph *graph = &reconstructed(space)->cloud.graph;
  for (int c = 0; c < space->sites.count; c++) {
    if (places[first_dof[c]] != NO_PLACE) continue;
    for (int dof = first_dof[c]; dof < first_dof[c + 1]; dof++) places[dof] = mix_bits((uint64_t)c);
    for (int64_t k = graph->start[c];
         k < graph->start[c + 1] && !cell_is_full(space, c) && space->sites.count >= LEAST_MERGED_CELLS; k++) {
      uint64_t *near = &places[first_dof[graph->items[k]]];
      if (*near == NO_PLACE && !cell_is_full(space, graph->items[k])) *near = places[first_dof[c]];
    }
  }
}

void reconstructed_place_points(const RdaSpace *space, int cell, int degree, Quadrature *q) {
  const Cell *shape = &space->sites.mesh->cells[cell];
  if (cell_is_full(space, cell)) quadrature_on_cell(q, shape, degree);
  else quadrature_at_points(q, shape->centre, 1);
}

void reconstructed_take_values(const RdaSpace *space, int cell, Quadrature *q, double *rows, int components,
                               double *table, double *room, double *values) {
  const int *first_dof = reconstructed(space)->first_dof;
  if (cell_is_full(space, cell))
    project_rows(&space->basis, &space->sites.mesh->cells[cell], q, rows, components, table, room);

  for (int dof = first_dof[cell], k = 0; dof < first_dof[cell + 1]; dof++, k++)
    for (int a = 0; a < components; a++) values[(size_t)dof * components + a] = rows[a * q->padded + k];
}

/* By quadrature, since the high coefficients of a full cell may be large and mean little. */
static double full_cell_square(const Basis *basis, const Cell *cell, const Quadrature *q, double *table,
                               const double *values, ptrdiff_t components) {
  const Frame frame = cell_frame(basis, cell);
  basis_tabulate(basis, &frame, q->x, NULL, q->padded, table);

  double square = 0;
  for (int i = 0; i < q->count; i++)
    for (int a = 0; a < components; a++) {
      double value = 0;
      for (int k = 0; k < basis->count; k++)
        value += basis->factorial[k] * values[k * components + a] * table[k * q->padded + i];
      square += fabs(q->weight[i]) * value * value;
    }
  return square;
}

bool reconstructed_add_square(const RdaSpace *space, int components, const double *values, double *square) {
  const RdaMesh *mesh = space->sites.mesh;
  const int degree = imin(2 * space->basis.order, MAX_NORM_DEGREE);
  SCOPED_POOL(pool);
  Quadrature q;
  quadrature_init(&q, mesh, degree, 1, &pool);
  double *table = TAKE(&pool, double, basis_table_size(&space->basis, q.capacity));
  if (!table) return false;

  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    const double *own = values + (size_t)reconstructed(space)->first_dof[c] * components;
    if (cell_is_full(space, c)) {
      quadrature_on_cell(&q, cell, degree);
      *square += full_cell_square(&space->basis, cell, &q, table, own, components);
    } else {
      for (int a = 0; a < components; a++) *square += cell->measure * own[a] * own[a];
    }
  }

  return true;
}

/* Adds the square of the amount by which the polynomial of cell c misses the value of cell `near`. */
static void add_miss(const Reconstructed *r, int c, int near, const double *values, ptrdiff_t components, double *table,
                     double *sum) {
  const Basis *basis = &r->space.basis;
  const Patch *patch = &r->space.patches[c];
  const Frame frame = cell_frame(basis, &r->space.sites.mesh->cells[c]);
  const double *centre = r->cloud.centres[near];
  double x[3][RDA_LANES] = {{centre[0]}, {centre[1]}, {centre[2]}};
  basis_tabulate(basis, &frame, (double *const[]){x[0], x[1], x[2]}, NULL, RDA_LANES, table);

  for (int a = 0; a < components; a++) {
    double miss = -values[r->first_dof[near] * components + a];
    for (ptrdiff_t j = 0; j < patch->size; j++)
      miss += cblas_ddot(basis->count, patch->weights + j * basis->count, 1, table, RDA_LANES) *
              values[patch->dofs[j] * components + a];
    *sum += miss * miss;
  }
}

/* How far each cell's polynomial misses the value of one neighbour. */
double reconstructed_misfit(const RdaSpace *space, int components, const double *values) {
  const RdaMesh *mesh = space->sites.mesh;
  const Graph *graph = &reconstructed(space)->cloud.graph;
  Pool pool = {0};
  double *table = TAKE(&pool, double, basis_table_size(&space->basis, RDA_LANES));

  enum { SQUARES, SAMPLES, DOUBTS, SUMS };
  double sums[SUMS] = {[DOUBTS] = !table};
  for (int c = mesh->first_owned; sums[DOUBTS] == 0 && c < mesh->end_owned; c++) {
    const Patch *patch = &space->patches[c];
    const bool reads_copies = patch->dofs[patch->size - 1] >= reconstructed(space)->first_dof[mesh->cell_count];
    if (graph->start[c] == graph->start[c + 1] || reads_copies) continue; /* the values lack those */
    sums[DOUBTS] = cell_is_full(space, c); /* full cells are far better than this would say */
    add_miss(reconstructed(space), c, graph->items[graph->start[c]], values, components, table, &sums[SQUARES]);
    sums[SAMPLES]++;
  }

  pool_free(&pool);
  cluster_sum(mesh->cluster, sums, SUMS);
  return sums[DOUBTS] == 0 && sums[SAMPLES] > 0 ? sqrt(sums[SQUARES] / sums[SAMPLES] * graph->count) : 0;
}

int copies_by_original(const void *a, const void *b) {
  const PeriodicCopy *x = a, *y = b;
  return copies_compare(x->original, x->shift, y->original, y->shift);
}

PeriodicCopy copy_of_member(const Reconstructed *r, const Fit *fit, int member) {
  return (PeriodicCopy){0, r->first_dof[fit->cells[member]], fit->shifts ? fit->shifts[member] : (Shift){{0}}};
}

int dof_of_member(const Reconstructed *r, const Fit *fit, int member) {
  const PeriodicCopies *copies = &r->space.copies;
  const PeriodicCopy wanted = copy_of_member(r, fit, member);
  if (shift_is_zero(wanted.shift)) return wanted.original;
  return ((const PeriodicCopy *)bsearch(&wanted, copies->items, (size_t)copies->count, sizeof wanted,
                                        copies_by_original))
      ->dof;
}

Member member_of_dof(const RdaSpace *space, int dof) {
  const int *first_dof = reconstructed(space)->first_dof, cells = space->sites.count;
  Member member = {0};
  if (dof >= first_dof[cells]) {
    member.shift = space->copies.items[dof - first_dof[cells]].shift;
    dof = space->copies.items[dof - first_dof[cells]].original;
  }
  for (int high = cells; high - member.cell > 1;) {
    const int middle = (member.cell + high) / 2;
    if (first_dof[middle] <= dof) member.cell = middle;
    else high = middle;
  }
  return member;
}

void reconstructed_mark_patch(const RdaSpace *space, int cell, double *marks) {
  const RdaMesh *mesh = space->sites.mesh;
  const Patch *patch = &space->patches[cell];
  memset(marks, 0, (size_t)mesh->cell_count * sizeof *marks);
  if (cell >= mesh->first_owned && cell < mesh->end_owned) {
    for (int j = 0; j < patch->size; j++) marks[member_of_dof(space, patch->dofs[j]).cell] = 1;
    marks[cell] = 2;
  }
  cluster_sum(mesh->cluster, marks, (size_t)mesh->cell_count);
}
