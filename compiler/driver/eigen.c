/* `eigen`. Curl operators have a kernel of gradients. Divergence control lifts it, and its modes are then told by their
 * divergence. Near a re-entrant corner control is not sound; there the full space holds the kernel exactly, and the
 * eigensolver is told to skip it. */
#include "algebra/probe.h"
#include "driver/system.h"

#include <math.h>

enum { MAX_MODES = 500 };

/* About the lowest eigenvalue that the operator's stiffness can give on a domain of this size, with its sign. */
static double lowest_scale(Run *run, const Scheme *scheme) {
  Probe probe = {.algebra = &run->ev.algebra, .variables = run->variables, .mesh = run->mesh};
  rda_mesh_centre(run->mesh, 0, probe.point);
  double scale = 0;
  for (int i = 0; i < scheme->problem->operator.size; i++) {
    Expr *k = scheme->expansion.stiffness[i];
    const double term =
        k ? probe_value(&probe, k) * pow(M_PI / run->info.diameter, scheme->expansion.powers[i] + 1) : 0;
    if (fabs(term) > fabs(scale)) scale = term;
  }
  return scale;
}

static void plan_curl_modes(Run *run, const Equation *e, RdaEigenProblem *p, Form *unwanted) {
  const Scheme *scheme = e->scheme;
  const Location at = run->declared.operator_statement->at;
  if (expr_is(scheme->expansion.divergence, 0) || scheme->expansion.has_others) return;
  if (scheme->expansion.mass->kind != EXPR_CONSTANT)
    fail(&run->context, at,
         "the modes of a curl operator are divergence-free only if the coefficient of I is constant; for this one "
         "write an equation of your own");
  p->base = scheme->expansion.mass->value;
  const bool exact_kernel =
      !run->dry && run->info.simplicial && rda_space_info(e->unknowns[0]->space).whole_count == run->info.cell_count;
  p->skip_base = exact_kernel && (e->unknowns[0]->corner_count || !scheme->controlled);
  if (!run->dry && !p->skip_base && (e->unknowns[0]->corner_count || !scheme->controlled))
    fail(&run->context, run->statement->at,
         "%s, a curl operator has spurious modes unless the space is dg on triangles or tetrahedra",
         scheme->controlled ? "at a re-entrant corner" : "without divergence control");
  if (!p->skip_base) *unwanted = scheme_plain_control(&run->ev, scheme);
}

/* The shift stays a little off the target, which may itself be an eigenvalue. */
static void factorise_shifted(Run *run, System *s, RdaEigenProblem *p) {
  const double scale = s->equation.scheme ? lowest_scale(run, s->equation.scheme) : 0;
  p->shift = p->target - (scale != 0 ? 0.37 * scale : 1e-4 * fabs(p->target));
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

static void keep_modes(Run *run, System *s, int count, const double *values, const double *vectors) {
  Algebra *a = &run->ev.algebra;
  for (int f = 0; f < s->equation.count; f++) {
    Unknown *u = s->equation.unknowns[f];
    u->first_mode = run->fields.count;
    for (int k = 0; k < count; k++) {
      const int field = add_field(run, format(&run->context, "mode%d_%s", k, u->name), u->options.order, u->components);
      if (!run->dry) rda_field_set(run->fields.items[field], u->space, vectors + k * s->size + s->offsets[f]);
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
  const Equation equation = equation_prepare(run, statement, (Stepping){0});
  Expr *lambda = expr_variable(a, VARIABLE_LAMBDA);
  Form unwanted = form_zero(a), pencil = equation.residual;
  if (equation.scheme) {
    plan_curl_modes(run, &equation, &p, &unwanted);
    const Problem *problem = equation.scheme->problem;
    pencil = form_sum(a, &pencil, 1, &unwanted);
    form_add(
        a, &pencil, RDA_CELLS,
        expr_scale(a, -1,
                   expr_multiply(
                       a, lambda,
                       LIBRARY(&run->ev, "_mass", problem->unknowns[0],
                               value_sum(a, (Value[]){problem->tests[0], equation.scheme->expansion.stabilisers[0]}, 2))
                           .items[0])));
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
  Bilinear mass_form = bilinear_create(run, s, equation.count, &mass),
           unwanted_form = bilinear_create(run, s, equation.count, &unwanted);
  double *values = NEW(c, double, p.count), *vectors = NEW(c, double, p.count * s->size);
  if (!run->dry) {
    RdaError error = {0};
    p.mass = bilinear_assemble(run, s, &mass_form, false);
    if (!expr_is(unwanted.parts[RDA_CELLS], 0)) p.unwanted = bilinear_assemble(run, s, &unwanted_form, false);
    factorise_shifted(run, s, &p);
    p.shifted = s->matrix;
    p.solver = s->solver;
    run_must(run, rda_eigen_solve(&p, values, vectors, &error), &error);
    context_release(c, p.mass);
    context_release(c, p.unwanted);
  }
  keep_modes(run, s, p.count, values, vectors);
  system_finish(run, s);
  for (int f = 0; f < equation.count; f++) equation.unknowns[f]->is_mode = true;
}
