/* The way that a field varies is taken from its gradient at the barycentre. Only conforming spaces need this, as the
 * others show such an error in their jumps. */
#include "model/stretch.h"

#include "model/programs.h"

#include <math.h>

static const double ROUND_SPREAD = 0.3; /* at most that of a round cell's points along one axis, for a measure of 1 */

/* The measure of a round cell with that variance. */
static double round_measure(int dim, double variance) {
  const double side = sqrt(variance) / (ROUND_SPREAD * M_SQRT2);
  return side * side * (dim == 3 ? side : 1);
}

static bool is_stretched(const Model *m, int cell, double measure) {
  const double *inertia = rda_mesh_cell_inertia(m->mesh, cell);
  return round_measure(m->info.dim, inertia[0] + inertia[4] + inertia[8]) > 4 * (m->info.dim - 1) * measure;
}

static const double *gradients_of(Model *m, const Unknown *u) {
  const Slot *slot = &m->symbols->slots.items[u->slot];
  const Exprs parts = stored_parts(m->algebra, slot, unknown_value(m->algebra, u, LEAF_FIELD).items);
  const int dim = m->info.dim, count = parts.count * dim;
  Expr **slopes = NEW(m->context, Expr *, count);
  for (int i = 0; i < count; i++) slopes[i] = expr_derive(m->algebra, parts.items[i / dim], i % dim);
  Program program = program_compile(m, "slopes", slopes, count);
  double *gradients = NEW(m->scratch, double, (size_t)count * m->info.cell_count);
  program_sample_centres(m, &program, gradients);
  return gradients;
}

static double variance_along(const double *inertia, const double *gradients, int components, int dim) {
  double variance = 0, square = 0;
  for (const double *g = gradients; g < gradients + (ptrdiff_t)components * dim; g += dim)
    for (int a = 0; a < dim; a++) {
      square += g[a] * g[a];
      for (int b = 0; b < dim; b++) variance += g[a] * inertia[3 * a + b] * g[b];
    }
  return square > 0 ? fmax(0, variance) / square : 0;
}

const double *felt_measures(Model *m, const Unknown *u) {
  const int dim = m->info.dim, parts = stored_count(&m->symbols->slots.items[u->slot]);
  double *measures = NEW(m->scratch, double, m->info.cell_count);
  const double *gradients = NULL;
  for (int c = 0; c < m->info.cell_count; c++) {
    measures[c] = rda_mesh_cell_measure(m->mesh, c);
    if (u->continuity == CONTINUOUS_NOWHERE || !is_stretched(m, c, measures[c])) continue;
    if (!gradients) gradients = gradients_of(m, u);
    const double variance =
        variance_along(rda_mesh_cell_inertia(m->mesh, c), gradients + (size_t)c * parts * dim, parts, dim);
    measures[c] = fmax(measures[c], round_measure(dim, variance));
  }
  return measures;
}
