/* `eigen`, by shift and invert. An operator that does not see gradients has them for a kernel. With the split those are
 * the potential's, and the search stays orthogonal to them. In edge they are projected out. Otherwise only whole
 * simplices hold the kernel exactly, and the eigensolver is told to skip it. */
#include "model/measure.h"
#include "solve/corrections.h"
#include "solve/estimate.h"
#include "solve/gradients.h"
#include "solve/methods.h"
#include "solve/parts.h"
#include "solve/scales.h"
#include "solve/solve.h"
#include "solve/steady.h"
#include "solve/strategy.h"

#include <cblas.h>
#include <float.h>
#include <math.h>

/* The shift stays a little off the target, which may itself be an eigenvalue. */
static const double SHIFT_SHARE = 0.37; /* of the lowest eigenvalue's scale: no simple fraction, which might be one */
static const double SHIFT_OF_TARGET = 1e-4;   /* where that scale is not known */
static const double SHIFT_IF_SINGULAR = 1e-8; /* of the matrix's size over the mass's */
static const double NEAR_KERNEL = 4;          /* scales, within which a skipped kernel is best approached from below */

static const double DOUBTFUL_SHARE = 0.5;    /* of an eigenvalue, that does not come from the cells */
static const double NEGLIGIBLE_SHARE = 1e-3; /* of the lowest eigenvalue's scale */

typedef struct {
  System *system;
  RdaEigenProblem problem;
  double *values, *vectors; /* [mode][value of an unknown] */
} Search;

static double *vector_of(const Search *search, int mode) { return search->vectors + mode * search->system->size; }

static void plan_for_kernel(const Discrete *d, bool projects, RdaEigenProblem *p) {
  const Equation *e = &d->equation;
  const Expansion *x = &e->scheme->expansion;
  if (!x->has_kernel || x->has_others || (x->count > 1 && !e->splits)) return;
  p->base = scheme_kernel_value(d->model->algebra, e->scheme)->value;
  if (e->splits || projects) return;

  Model *m = d->model;
  if (e->unknowns[0]->continuity == CONTINUOUS_TANGENT)
    fail(m->context, e->at, "in edge, the modes of a curl operator cannot have a constraint");
  p->skip_base = m->info.simplicial && rda_space_info(model_space(m, e->unknowns[0])).whole_count == m->info.cell_count;
  if (!p->skip_base)
    fail(m->context, e->at,
         "with 'penalty divergence = 0', a curl operator has spurious modes unless the space is dg on triangles or "
         "tetrahedra");
}

static void choose_shift(const Discrete *d, const Form *pencil, bool projects, RdaEigenProblem *p) {
  const Equation *e = &d->equation;
  const Scales scales = e->splits   ? d->scales
                        : e->scheme ? operator_scales(d->model, e->scheme)
                                    : (Scales){.density = 1};
  const double scale = projects && !e->scheme ? pencil_scale(d->model, d->ev, pencil, e->unknowns[0])
                                              : scales.sign * scales.stiffness / scales.density;
  p->shift = p->target - (scale != 0 ? SHIFT_SHARE * scale : SHIFT_OF_TARGET * fabs(p->target));
  if ((e->splits || projects) && fabs(p->shift - p->base) < SHIFT_SHARE / 2 * fabs(scale))
    p->shift = p->base - SHIFT_SHARE * scale;

  if (p->skip_base && scale < 0)
    fail(d->model->context, e->at, "for its modes, give the curl operator a positive coefficient");
  if (p->skip_base && p->target < p->base + NEAR_KERNEL * scale) p->shift = p->base - scale;
}

/* How large the matrix is, by its effect on the system's solution. */
static double matrix_size(const System *s, const RdaMatrix *matrix) {
  rda_matrix_multiply(matrix, s->solution, s->load);
  double size = 0;
  for (int64_t i = 0; i < s->size; i++) size += fabs(s->load[i]);
  return size;
}

static bool factorise_at(System *s, double shift) {
  s->model->variables[VARIABLE_LAMBDA] = shift;
  return system_start(s, 0) && rda_solver_noise(s->solver, s->solution, &(double){0}, &(RdaError){0});
}

static void factorise_shifted(System *s, RdaEigenProblem *p) {
  for (int64_t i = 0; i < s->size; i++) s->solution[i] = sin((double)i * (double)i + 1); /* to test the matrix with */
  if (!factorise_at(s, p->shift)) {
    const double stiffness = matrix_size(s, s->matrix), mass = matrix_size(s, p->mass);
    p->shift -= mass > 0 ? SHIFT_IF_SINGULAR * stiffness / mass : 0;
    if (!factorise_at(s, p->shift)) fail_singular(s);
  }
  p->shifted = s->matrix;
  p->solver = s->solver;
}

static void sort_in(const Search *search, int mode) {
  double *values = search->values;
  for (int k = mode; k > 0 && values[k] < values[k - 1]; k--) {
    cblas_dswap(1, values + k, 1, values + k - 1, 1);
    cblas_dswap((int)search->system->size, vector_of(search, k), 1, vector_of(search, k - 1), 1);
  }
}

/* The kernel is the potential and the first nodes of the rim. Each eigenvalue then loses what the gauge has added to
 * it, and each mode gets a unit norm as the script will measure it. */
static void search_beside_kernel(const Search *search) {
  const System *s = search->system;
  const Discrete *d = s->discrete;
  Algebra *a = s->model->algebra;
  const bool has_kernel = scheme_kernel_value(a, s->equation->scheme)->kind == EXPR_CONSTANT;
  const int64_t first = s->offsets[d->target_count],
                end = has_kernel ? s->offsets[d->target_count + 1] + d->rim.kernel_count : first;
  RdaError error = {0};
  model_must(s->model, rda_eigen_solve_beside(&search->problem, first, end, search->values, search->vectors, &error),
             &error);

  const Value u = unknown_value(a, d->splitting.sum, LEAF_FIELD);
  Expr *square = expr_integral(
      a, RDA_CELLS,
      integrand_on(a, RDA_CELLS, expr_multiply(a, s->equation->scheme->problem->density, value_dot(a, &u, &u))));
  for (int k = 0; k < search->problem.count; k++) {
    double *vector = vector_of(search, k);
    apply_regulariser(s, vector, s->load); /* which also makes it the unknowns' value */
    search->values[k] -= cblas_ddot((int)s->size, vector, 1, s->load, 1);
    cblas_dscal((int)s->size, 1 / sqrt(measured_number(s->model, square)), vector, 1);
    sort_in(search, k);
  }
}

/* A true mode owes its eigenvalue to the operator's cell term, and a false one to the face terms or to the gauge. */
static void warn_of_false_modes(const Search *search) {
  const System *s = search->system;
  Algebra *a = s->model->algebra;
  const Problem *problem = s->equation->scheme->problem;
  if (s->discrete->rim.has_free_face) return; /* a Robin condition has its share too */
  Expr *energy = s->equation->scheme->expansion.cell;
  for (int f = 0; f < problem->fields.count; f++)
    energy = expr_substitute(a, energy, LEAF_TEST, problem->fields.fields[f], problem->unknowns[f].items);
  energy = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, energy));

  for (int k = 0; k < search->problem.count; k++) {
    system_set_parts(s, vector_of(search, k));
    const double value = search->values[k],
                 tolerated = DOUBTFUL_SHARE * fabs(value - search->problem.base) +
                             NEGLIGIBLE_SHARE * s->discrete->scales.stiffness / fabs(s->discrete->scales.density);
    if (fabs(measured_number(s->model, energy) - value) <= tolerated) continue;
    complain(a->context, SEVERITY_WARNING, s->equation->at,
             "the mesh does not resolve mode %d, so its eigenvalue %.6g may be false, and so may those after it; "
             "refine the mesh or raise the order",
             k, value);
    return;
  }
}

/* The eigensolver's signs depend on the mesh, and `adapt` compares several. */
static void settle_signs(const Search *search) {
  const System *s = search->system;
  Algebra *a = s->model->algebra;
  const Value u = unknown_value(a, target_of(s->discrete, 0), LEAF_FIELD);
  Expr *lean = expr_constant(a, 0);
  for (int i = 0; i < u.size; i++)
    lean = expr_add(a, lean,
                    TERM(s->discrete->ev, "_lean", value_scalar(a, u.items[i]), value_number(a, i),
                         value_number(a, s->model->info.diameter)));

  for (int k = 0; k < search->problem.count; k++) {
    system_set(s, vector_of(search, k));
    if (measured_number(s->model, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, lean))) < 0)
      cblas_dscal((int)s->size, -1, vector_of(search, k), 1);
  }
}

/* What a rounding error in each entry of the matrix does to the eigenvalues, relative to the largest. Random signs in a
 * mode keep the entries of a row from cancelling. */
static double round_off_of(const Search *search) {
  const System *s = search->system;
  double worst = 0, largest = 0;
  for (int k = 0; k < search->problem.count; k++) {
    const double *mode = vector_of(search, k);
    for (int64_t i = 0; i < s->size; i++)
      s->solution[i] = hash_mix(hash_mix(0, (uint64_t)i), 1) & 1 ? mode[i] : -mode[i];
    rda_matrix_multiply(s->matrix, s->solution, s->load);
    for (int64_t i = 0; i < s->size; i++) s->load[i] *= mode[i];
    worst = fmax(worst, DBL_EPSILON * vector_length(s, s->load));
    largest = fmax(largest, fabs(search->values[k]));
  }
  return largest > 0 ? worst / largest : 0;
}

static void keep_modes(const Search *search, const int *slots) {
  const System *s = search->system;
  const int count = search->problem.count;
  for (int f = 0; f < s->discrete->target_count; f++)
    for (int k = 0; k < count; k++) {
      const int slot = slots[f * count + k];
      if (s->equation->splits && f == 0) {
        system_set_parts(s, vector_of(search, k));
        parts_add_up(s->discrete, slot);
      } else {
        rda_field_set(model_field(s->model, slot), s->layout.spaces[f], vector_of(search, k) + s->offsets[f]);
      }
    }
  for (int k = 0; s->discrete->dilations.count && k < count; k++) {
    system_set(s, vector_of(search, k));
    for (int i = 0; i < s->discrete->dilations.count; i++) {
      const int f = s->discrete->dilations.items[i];
      model_copy_dilation(s->model, s->equation->unknowns[f]->slot, slots[f * count + k]);
    }
  }
  system_set(s, vector_of(search, 0));
}

SolveSummary solve_modes(Model *m, Evaluator *ev, const Equation *equation, ModeRequest request, const int *slots,
                         double *values, Inquiry *inquiry) {
  const Discrete *d = discretise(m, ev, equation, (StepsAhead){0});
  const Equation *e = &d->equation;
  Search search = {.problem = {.count = request.count, .target = request.target}, .values = values};
  const Form pencil = measured_form(m, equation_pencil(ev, e, &d->splitting)), mass = pencil_mass(m->algebra, &pencil);
  const bool projects = has_gradient_modes(d, &pencil);
  if (e->scheme) plan_for_kernel(d, projects, &search.problem);

  System *s = search.system = system_create(d, &pencil);
  s->is_reused = true;
  search.problem.mass = assemble_mass(s, (Bilinear[]){system_lower(s, &mass, e->count)});
  search.vectors = NEW(m->scratch, double, request.count * s->size);

  choose_shift(d, &pencil, projects, &search.problem);
  factorise_shifted(s, &search.problem);
  if (e->splits) {
    search_beside_kernel(&search);
    warn_of_false_modes(&search);
  } else {
    RdaError error = {0};
    const bool ok = projects ? rda_eigen_solve_solenoidal(&search.problem, solver_for_gradients(d, &mass), values,
                                                          search.vectors, &error)
                             : rda_eigen_solve(&search.problem, values, search.vectors, &error);
    model_must(m, ok, &error);
  }

  arena_release(m->scratch, search.problem.mass);
  if (inquiry->goals.count) settle_signs(&search);
  keep_modes(&search, slots);
  system_review(s);
  if (inquiry->memory) s->summary.round_off = round_off_of(&search);
  estimate_error(s, equation, &(Modes){request.count, values, search.vectors}, inquiry);
  return system_finish(s);
}
