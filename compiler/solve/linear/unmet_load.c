/* On a mesh, even a closed current has a trace of divergence, which curls alone cannot meet. The faint mass R takes it
 * up, with a large gradient g: it sends a stray current R g through the whole domain. Beside a soft material, such as
 * iron, that does harm twice. The round-off of g swamps the solution, and the stray current in the iron drives a flux
 * that grows with the permeability.
 *
 * So the load loses a current W y that has the same divergence as R g, where W is the mass weighted by the stiffness.
 * Conjugate gradients find y. Their preconditioner is S R S with S = (A + R)^-1, which sees little but gradients. */
#include "solve/linear/strategy.h"

#include "solve/linear/methods.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { MOST_ITERATIONS = 100 };
static const double TOLERANCE = 1e-3; /* above what that preconditioner lets through of other fields */

static void gradient_for(System *s, const double *load, double *gradient, double *spare) {
  solve_for_correction(s, load, gradient);
  apply_regulariser(s, gradient, spare);
  clear_fixed_rows(s, spare);
  solve_for_correction(s, spare, gradient);
}

/* It is left as it is if no such current is found, as when the source ends in the iron. */
static void lead_round_soft_parts(System *s, double *current) {
  const int size = (int)s->size;
  LinearKernels *weighted = system_lower_load(s, &s->discrete->regulariser.weighted_mass);
  Arena *room = arena_open(s->model->scratch);
  double *left = NEW(room, double, size), *gradient = NEW(room, double, size), *direction = NEW(room, double, size),
         *flow = NEW(room, double, size), first = 0, before = INFINITY;
  memcpy(left, current, (size_t)size * sizeof *left);
  for (int k = 0; k < MOST_ITERATIONS; k++) {
    gradient_for(s, left, gradient, flow);
    const double square = cblas_ddot(size, left, 1, gradient, 1);
    if (k == 0) first = square;
    if (fabs(square) <= TOLERANCE * TOLERANCE * fabs(first)) {
      cblas_daxpy(size, -1, left, 1, current, 1);
      break;
    }
    cblas_dscal(size, square / before, direction, 1);
    cblas_daxpy(size, 1, gradient, 1, direction, 1);
    system_set_parts(s, direction);
    assemble_vector(s, weighted, flow, NULL);
    memset(flow + s->border, 0, (size_t)(size - s->border) * sizeof *flow);
    clear_fixed_rows(s, flow);
    cblas_daxpy(size, -square / cblas_ddot(size, direction, 1, flow, 1), flow, 1, left, 1);
    before = square;
  }
  arena_close(room);
}

void leave_out_unmet_load(System *s, const double *drift) {
  double *current = NEW(s->model->scratch, double, s->size);
  apply_regulariser(s, drift, current);
  clear_fixed_rows(s, current);
  lead_round_soft_parts(s, current);
  if (s->unmet_load) cblas_daxpy((int)s->size, 1, s->unmet_load, 1, current, 1);
  s->unmet_load = current;
  system_set(s, s->solution);
}
