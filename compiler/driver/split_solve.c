/* The matrix of a split unknown is A + R, with A the true one and R a slight regulariser. This takes R's effect out of
 * the solution again: the solves (A + R) x' = b + R x approach a solution of A alone, from any anchor x. */
#include "driver/splitting.h"
#include "driver/system.h"

#include <cblas.h>
#include <float.h>
#include <math.h>
#include <string.h>

/* Of the matrix's diagonal: some tens of times its round-off, which a gauge must outweigh. */
static const double STIFFENING = 3e-14;

/* Each correction shrinks what is left of R by its share of the stiffness: 1e-7 for the gauge, though more where
 * round-off sets it, and 1e-4 for a faint mass. */
enum { CORRECTIONS = 2, CORRECTIONS_IN_TIME = 1, CORRECTIONS_WITHOUT_MASS = 3 };
static const double SLIGHT_MASS = 1e4;       /* the stiffness over the mass, from which that may magnify round-off */
static const double SETTLED = 1e-3;          /* the last correction's jumps, against the solution's */
static const double UNBALANCED_SHARE = 1e-2; /* of a source; the facets of a coil leave far less */

/* Vectors of the system's size. */
typedef struct {
  double *step, *load, *aim, *first, *other;
} Work;

void split_stiffen(Run *run, System *s) {
  if (!s->stiffening) s->stiffening = NEW(&run->context, double, s->size);
  const double share = STIFFENING * run->variables[VARIABLE_GAUGE];
  rda_matrix_stiffen(s->matrix, 0, share, s->stiffening);
  if (s->equation.splitting->has_free_face || s->equation.splitting->rim.has_inclusions)
    rda_matrix_stiffen(s->matrix, s->layout.count - 1, share, s->stiffening);
}

/* Newton's residual knows nothing of the stiffening, which therefore has no effect to take out. */
void split_regularise(Run *run, System *s, const double *x, double *y) {
  system_set_parts(run, s, x);
  system_assemble(run, s, s->regulariser, y, NULL);
  memset(y + s->offsets[s->layout.count], 0, (size_t)s->equation.constraints.count * sizeof *y);
  for (int64_t i = 0; s->linear && i < s->size; i++) y[i] += s->stiffening[i] * x[i];
}

RdaSplitNorms split_norms(Run *run, const System *s, const double *x) {
  RdaSplitNorms norms = {0};
  RdaError error = {0};
  run_must(run, rda_matrix_split_norms(s->matrix, x, &norms, &error), &error);
  return norms;
}

/* Replaces the step by the change that it makes as an anchor, and adds that to x. The first takes the place of the aim.
 */
static void add_correction(Run *run, System *s, Work *w, bool is_first, double *x) {
  split_regularise(run, s, w->step, w->load);
  if (is_first) cblas_daxpy((int)s->size, -1, w->aim, 1, w->load, 1);
  RdaError error = {0};
  run_stage(run, STAGE_SOLVE);
  run_must(run, rda_solver_correct(s->solver, w->load, w->step, &error), &error);
  cblas_daxpy((int)s->size, 1, w->step, 1, x, 1);
}

/* Where A is singular and the load does not fit it, every solve adds the same drift, which the last step shows. */
static void remove_drift(const System *s, const Work *w, int solves, double *x) {
  if (s->equation.splitting->faint_mass > 0) cblas_daxpy((int)s->size, -solves, w->step, 1, x, 1);
}

/* The gauge gives p all the gradient that it can hold. That makes both parts singular at corners, even of a smooth
 * field, and at high orders the corrections cannot undo the harm. So the opposite is tried too, with all of u as the
 * anchor of w, and the solution with the smaller jumps is kept. */
static void try_other_anchor(Run *run, System *s, Work *w, int count) {
  const Unknown *u = s->equation.splitting->sum;
  const size_t bytes = (size_t)s->size * sizeof(double);
  const RdaSplitNorms before = split_norms(run, s, s->solution);
  if (split_norms(run, s, w->step).swirl.jumps <= SETTLED * before.swirl.jumps) return;

  double *anchor = memset(w->other, 0, bytes), *x = w->first;
  rda_field_get(run->fields.items[u->field], u->space, anchor);
  memcpy(w->step, anchor, bytes);
  add_correction(run, s, w, true, x);
  for (int64_t i = 0; i < s->size; i++) w->step[i] = x[i] - anchor[i];
  for (int k = 0; k < count; k++) add_correction(run, s, w, false, x);
  remove_drift(s, w, count + 1, x);

  const RdaSplitNorms after = split_norms(run, s, x);
  if (after.swirl.jumps < before.swirl.jumps && after.value.jumps < 2 * before.value.jumps)
    memcpy(s->solution, x, bytes);
}

static double norm_of(Run *run, const System *s, const Value *source) {
  Algebra *a = &run->ev.algebra;
  s->equation.splitting->sum->has_value = true; /* the source may depend on it */
  return sqrt(
      resolve(run, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, value_dot(a, source, source))))->value);
}

/* The gradient part is that of the source over c, and so takes the round-off of all the source. */
double split_source_noise(Run *run, const System *s) {
  const Splitting *splitting = s->equation.splitting;
  if (run->statement->kind != TREE_SOLVE || splitting->scales.stiffness < SLIGHT_MASS * splitting->scales.least_mass ||
      equation_target_count(&s->equation) > 1)
    return 0;
  const double source = norm_of(run, s, (Value[]){split_potential_source(&run->ev, &splitting->split)}),
               size = system_norm(run, s, s->solution);
  return size > 0 ? fmin(1, DBL_EPSILON * source / splitting->scales.least_mass / size) : 0;
}

static void check_balance(Run *run, const System *s, const double *drift) {
  const Splitting *splitting = s->equation.splitting;
  const double load = fmax(norm_of(run, s, splitting->split.scheme->source),
                           splitting->scales.stiffness * system_norm(run, s, s->solution)),
               lost = splitting->faint_mass * system_norm(run, s, drift);
  if (lost > UNBALANCED_SHARE * load)
    run_warn(run, run->statement->at,
             "this problem has no solution: where the operator has no term in I, the source or the boundary data "
             "drive a field without curl, as a current does that does not close. That part, about %.0f %% of the "
             "source, was left out",
             fmin(100, 100 * lost / load));
}

void split_correct(Run *run, System *s) {
  const Splitting *splitting = s->equation.splitting;
  const bool in_time = run->statement->kind == TREE_EVOLVE, has_faint_mass = splitting->faint_mass > 0;
  const int count = has_faint_mass ? CORRECTIONS_WITHOUT_MASS
                    : s->guide     ? 0
                    : in_time      ? CORRECTIONS_IN_TIME
                                   : CORRECTIONS;
  const size_t size = (size_t)s->size;
  if (!s->room) s->room = NEW(&run->context, double, 5 * size);
  Work w = {s->room, s->room + size, s->room + 2 * size, s->room + 3 * size, s->room + 4 * size};
  if (has_faint_mass) system_assemble(run, s, system_compile(run, s, &splitting->aim), w.aim, NULL);

  memcpy(w.first, s->solution, size * sizeof(double));
  memcpy(w.step, s->solution, size * sizeof(double));
  for (int k = 0; k < count; k++) add_correction(run, s, &w, k == 0, s->solution);
  remove_drift(s, &w, count + 1, s->solution);
  if (in_time) return;

  system_set(run, s, s->solution);
  if (has_faint_mass) check_balance(run, s, w.step);
  if (!s->guide && s->linear) try_other_anchor(run, s, &w, count);
}
