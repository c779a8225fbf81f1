/* `eigen`. A curl operator has a kernel of gradients. With the split those are the potential's, and the search stays
 * orthogonal to them. Without it only whole simplices hold the kernel exactly, and the eigensolver is told to skip it.
 */
#include "driver/splitting.h"
#include "driver/system.h"

#include <cblas.h>
#include <math.h>

enum { MAX_MODES = 500 };
static const double DOUBTFUL_SHARE = 0.5; /* of an eigenvalue, that does not come from the cells */
static const double SHIFT_SHARE = 0.37;   /* of the lowest eigenvalue's scale: no simple fraction, which might be one */

static void plan_curl_modes(Run *run, const Equation *e, RdaEigenProblem *p) {
  const Expansion *x = &e->scheme->expansion;
  if (!x->has_kernel || x->has_others || (x->count > 1 && !e->splitting)) return;
  if (x->mass->kind != EXPR_CONSTANT && x->count == 1)
    fail(&run->context, run->declared.operator_statement->at,
         "the coefficient of I must be constant: every value that it takes is an eigenvalue of the gradients, and "
         "those crowd out the modes");
  p->base = x->mass->value;
  if (e->splitting || run->dry) return;
  p->skip_base = run->info.simplicial && rda_space_info(e->unknowns[0]->space).whole_count == run->info.cell_count;
  if (!p->skip_base)
    fail(&run->context, run->statement->at,
         "with 'penalty divergence = 0', a curl operator has spurious modes unless the space is dg on triangles or "
         "tetrahedra");
}

static Form mass_of(Run *run, const Equation *e) {
  Algebra *a = &run->ev.algebra;
  if (e->splitting) return split_mass(&run->ev, &e->splitting->split, NULL);
  const Problem *problem = e->scheme->problem;
  const Value test = value_sum(a, (Value[]){problem->tests[0], e->scheme->expansion.stabilisers[0]}, 2);
  Form mass = form_zero(a);
  form_add(a, &mass, RDA_CELLS, TERM(&run->ev, "_mass", problem->unknowns[0], test));
  return mass;
}

/* The shift stays a little off the target, which may itself be an eigenvalue. */
static void factorise_shifted(Run *run, System *s, RdaEigenProblem *p) {
  const Scales scales = s->equation.scheme ? operator_scales(run, s->equation.scheme) : (Scales){0};
  const double scale = scales.sign * scales.stiffness;
  p->shift = p->target - (scale != 0 ? SHIFT_SHARE * scale : 1e-4 * fabs(p->target));
  if (s->equation.splitting && fabs(p->shift - p->base) < SHIFT_SHARE / 2 * fabs(scale))
    p->shift = p->base - SHIFT_SHARE * scale;
  if (p->skip_base && scale < 0)
    fail(&run->context, run->statement->at, "for its modes, give the curl operator a positive coefficient");
  if (p->skip_base && p->target < p->base + 4 * scale) p->shift = p->base - scale;
  for (int64_t i = 0; i < s->size; i++) s->solution[i] = sin((double)i * (double)i + 1);
  for (int attempt = 0;; attempt++) {
    RdaError error = {0};
    run->variables[VARIABLE_LAMBDA] = p->shift;
    if (system_start(run, s) && rda_solver_noise(s->solver, s->solution, &(double){0}, &error)) return;
    if (attempt == 1) fail_singular(run, s);
    double sizes[2] = {0};
    for (int k = 0; k < 2; k++) {
      rda_matrix_multiply(k ? p->mass : s->matrix, s->solution, s->load);
      for (int64_t i = 0; i < s->size; i++) sizes[k] += fabs(s->load[i]);
    }
    p->shift -= sizes[1] > 0 ? 1e-8 * sizes[0] / sizes[1] : 0;
  }
}

/* The kernel is the potential and the first nodes of the rim. Each eigenvalue then loses what the gauge has added to
 * it, and each mode gets a unit norm as the script will measure it. */
static void solve_split(Run *run, System *s, const RdaEigenProblem *p, double *values, double *vectors) {
  Algebra *a = &run->ev.algebra;
  const Splitting *splitting = s->equation.splitting;
  const int first = equation_target_count(&s->equation), size = (int)s->size;
  const bool has_kernel = splitting->split.scheme->expansion.mass->kind == EXPR_CONSTANT;
  const int64_t start = s->offsets[first],
                end = has_kernel ? s->offsets[first + 1] + splitting->rim.kernel_count : start;
  RdaError error = {0};
  run_must(run, rda_eigen_solve_beside(p, start, end, values, vectors, &error), &error);

  const Value u = unknown_value(run, splitting->sum, LEAF_FIELD);
  Expr *square = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, value_dot(a, &u, &u)));
  for (int f = 0; f < first; f++) equation_target(&s->equation, f)->has_value = true;
  for (int k = 0; k < p->count; k++) {
    double *vector = vectors + (ptrdiff_t)k * size;
    split_regularise(run, s, vector, s->load);
    values[k] -= cblas_ddot(size, vector, 1, s->load, 1);
    cblas_dscal(size, 1 / sqrt(resolve(run, square)->value), vector, 1);
    for (int j = k; j > 0 && values[j] < values[j - 1]; j--) {
      cblas_dswap(1, values + j, 1, values + j - 1, 1);
      cblas_dswap(size, vectors + (ptrdiff_t)j * size, 1, vectors + (ptrdiff_t)(j - 1) * size, 1);
    }
  }
}

/* A true mode owes its eigenvalue to the operator's cell term, and a false one to the terms on faces or to the gauge.
 */
static void check_modes(Run *run, const System *s, const RdaEigenProblem *p, const double *values,
                        const double *vectors) {
  Algebra *a = &run->ev.algebra;
  const Scheme *scheme = s->equation.scheme;
  const Problem *problem = scheme->problem;
  if (s->equation.splitting->has_free_face) return; /* a Robin condition has its share too */
  Expr *energy = scheme->expansion.cell;
  for (int f = 0; f < problem->fields.count; f++)
    energy = expr_substitute(a, energy, LEAF_TEST, problem->fields.fields[f], problem->unknowns[f].items);
  energy = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, energy));

  for (int k = 0; k < p->count; k++) {
    system_set_parts(run, s, vectors + k * s->size);
    const double own = fabs(values[k] - p->base), negligible = 1e-3 * s->equation.splitting->scales.stiffness;
    if (fabs(resolve(run, energy)->value - values[k]) <= DOUBTFUL_SHARE * own + negligible) continue;
    run_warn(
        run, run->statement->at,
        "the mesh does not resolve mode %d, so its eigenvalue %.6g may be false, and so may those after it; refine "
        "the mesh or raise the order",
        k, values[k]);
    return;
  }
}

static void keep_modes(Run *run, System *s, int count, const double *values, const double *vectors) {
  Algebra *a = &run->ev.algebra;
  const Splitting *splitting = s->equation.splitting;
  for (int f = 0; f < equation_target_count(&s->equation); f++) {
    Unknown *u = equation_target(&s->equation, f);
    u->first_mode = run->fields.count;
    for (int k = 0; k < count; k++) {
      const int field = add_field_like(run, format(&run->context, "mode%d_%s", k, u->name), u);
      if (run->dry) continue;
      if (splitting && f == 0) {
        system_set_parts(run, s, vectors + k * s->size);
        splitting_sum(run, splitting, field);
      } else {
        rda_field_set(run->fields.items[field], u->space, vectors + k * s->size + s->offsets[f]);
      }
    }
  }
  const Value list = value_vector(a, count);
  row_set(run, "eigenvalues", json_array());
  for (int k = 0; k < count; k++) {
    list.items[k] = run->dry ? placeholder(run) : expr_constant(a, values[k]);
    json_array_append_new(json_object_get(run->row, "eigenvalues"), json_real(values[k]));
  }
  bind_name(&run->ev, "eigenvalues", list);
  run->mode_count = count;
  if (!run->dry) system_set(run, s, vectors);
}

void run_eigen(Run *run, const Tree *statement) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  const Tree *slots[2];
  match_arguments(c, &(Signature){"eigen", (const char *const[]){"count", "near", NULL}, 0, 2}, statement->first->first,
                  statement->at, slots);
  RdaEigenProblem p = {.count = slots[0] ? run_integer(run, slots[0], "the count of eigenvalues", 1, MAX_MODES) : 5,
                       .target = slots[1] ? run_number(run, slots[1], "near") : 0};
  const Equation equation = equation_prepare(run, statement, (Shift){.target = p.target});
  Expr *lambda = expr_variable(a, VARIABLE_LAMBDA);
  Form pencil = equation.residual;
  if (equation.scheme) {
    plan_curl_modes(run, &equation, &p);
    pencil = form_sum(a, &pencil, -1, (Form[]){form_scale(a, lambda, (Form[]){mass_of(run, &equation)})});
  }
  const Selection in_lambda = {USES(LEAF_VARIABLE), 1, {VARIABLE_LAMBDA}};
  if (form_degree_in(a, &pencil, &in_lambda) != 1 || form_degree_in(a, &pencil, &equation.fields) > 1)
    fail(c, statement->at,
         "an eigenproblem must be linear in the unknown and in lambda, as in: eigen(count = 5) a(u, v) = "
         "lambda*cells(u*v) for all v");
  Form mass = form_zero(a);
  for (int m = 0; m < RDA_MEASURES; m++) {
    const Partials *slope = expr_partials(a, pencil.parts[m], &in_lambda);
    if (slope->count) mass.parts[m] = expr_scale(a, -1, slope->items->slope);
  }
  System *s = system_create(run, &equation, &pencil, false);
  s->many_solves = true;
  Bilinear mass_form = bilinear_create(run, s, equation.count, &mass);
  double *values = NEW(c, double, p.count), *vectors = NEW(c, double, p.count * s->size);
  if (!run->dry) {
    RdaError error = {0};
    p.mass = bilinear_assemble(run, s, &mass_form, false);
    factorise_shifted(run, s, &p);
    p.shifted = s->matrix;
    p.solver = s->solver;
    if (equation.splitting) solve_split(run, s, &p, values, vectors);
    else run_must(run, rda_eigen_solve(&p, values, vectors, &error), &error);
    if (equation.splitting) check_modes(run, s, &p, values, vectors);
    context_release(c, p.mass);
  }
  keep_modes(run, s, p.count, values, vectors);
  system_finish(run, s);
  for (int f = 0; f < equation_target_count(&equation); f++) equation_target(&equation, f)->is_mode = true;
}
