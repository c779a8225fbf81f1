/* The load is the derivative of the goal. A Hermitian system has the solver already, and so has a symmetric one, for
 * the conjugates. */
#include "estimate/adjoint.h"

#include "model/goals.h"
#include "model/measure.h"
#include "model/pieces.h"
#include "solve/linear/choice.h"
#include "solve/linear/methods.h"

#include <math.h>
#include <string.h>

/* Where older factors or multigrid serve. Their error must be well below the adjoint weight. */
static const double OF_TOLERANCE = 1e-3, LEAST_ACCURACY = 1e-6;

struct Adjoint {
  System system;
  int slots[RDA_MAX_UNKNOWNS];
};

void factorise_adjoint(System *s) {
  Model *m = s->model;
  system_release_solver(s);
  s->form = lower_adjoint(&m->lowerer, &s->form, system_unknowns(s, s->form.count));
  s->loads = NULL;
  s->matrix = NULL;
  system_assemble(s);
  RdaError error;
  model_must(m, attempt_method(s, method_for(s, s->matrix, false), false, &error) == RDA_OK, &error);
}

Adjoint *adjoint_create(System *s) {
  Model *m = s->model;
  Adjoint *a = NEW(m->scratch, Adjoint, 1);
  a->system = *s;
  a->system.load = NEW(m->scratch, double, s->size);
  a->system.solution = NEW(m->scratch, double, s->size);
  s->solver = NULL;
  s->auxiliary = (Auxiliary){0};

  if (!s->form.jacobian.symmetric && !s->form.jacobian.hermitian) factorise_adjoint(&a->system);
  rda_solver_allow(a->system.solver,
                   m->tolerance > 0 ? fmin(LEAST_ACCURACY, OF_TOLERANCE * m->tolerance) : LEAST_ACCURACY);
  for (int f = 0; f < s->equation->count; f++)
    a->slots[f] = model_temporary_like(m, s->equation->unknowns[f], "adjoint");
  return a;
}

const int *adjoint_slots(const Adjoint *a) { return a->slots; }

static Expr *delta_for(Model *m, const Expr *node) {
  Point point;
  for (int axis = 0; axis < 3; axis++) point.x[axis] = measured_number(m, node->operands[1 + axis].expr);
  return expr_leaf(m->algebra, (Leaf){.kind = LEAF_DELTA, .index = point_number(m->symbols, point)});
}

static void add_change(const System *s, Expr *goal, Expr *part, Form *load) {
  Model *m = s->model;
  Algebra *a = m->algebra;
  const Expr *node = part->kind == EXPR_PEAK ? peak_as_point_value(m, part) : part;
  const Partials terms =
      *expr_partials(a, model_in_parts(m, measured(m, node->operands[0].expr)), &s->equation->fields);
  const double factor = terms.count ? goal_sensitivity(m, goal, part) : 0;
  if (factor == 0) return;

  const RdaMeasure measure = node->kind == EXPR_AT ? RDA_CELLS : (RdaMeasure)node->code;
  Expr *weight = expr_scale(a, factor, node->kind == EXPR_AT ? delta_for(m, node) : expr_constant(a, 1));
  for (int i = 0; i < terms.count; i++) {
    Leaf test = terms.items[i].leaf->leaf;
    Expr *slope = model_with_rates(m, terms.items[i].slope);
    if (test.aspect == ASPECT_IM) slope = expr_multiply(a, expr_unit(a), slope);
    test.kind = LEAF_TEST;
    test.aspect = ASPECT_REAL;
    Expr *term = expr_multiply(a, slope, expr_leaf(a, test));
    load->parts[measure] = expr_add(a, load->parts[measure], expr_multiply(a, weight, term));
  }
}

struct Task {
  System *system;
  Expr *goal;
  bool has_load;
};

static void load_goal(Task *task) {
  System *s = task->system;
  Algebra *a = s->model->algebra;
  const Exprs nodes = goal_parts(a, task->goal);
  Form load = form_zero(a);
  for (int i = 0; i < nodes.count; i++) add_change(s, task->goal, nodes.items[i], &load);
  if (!form_uses(&load)) return;

  resolve_data(s->model, &load, (StepsAhead){0});
  memset(s->load, 0, (size_t)s->size * sizeof *s->load);
  assemble_vector(s, system_lower_load(s, &load), s->load, NULL);
  clear_fixed_rows(s, s->load);
  task->has_load = vector_length(s, s->load) != 0;
}

static void conjugate_if_due(const System *s, double *vector) {
  const bool is_due = system_is_complex(s) && s->form.jacobian.symmetric && !s->form.jacobian.hermitian;
  for (int64_t i = 1; is_due && i < s->size; i += 2) vector[i] *= -1;
}

/* A goal may have no derivative, as the norm of zero has not. */
bool adjoint_solve(Adjoint *a, Expr *goal) {
  System *s = &a->system;
  Model *m = s->model;
  Task task = {s, goal, false};
  const RdaPiece *pieces = m->pieces;
  const int piece_count = m->piece_count;
  const bool has_failed = context_attempt(m->context, load_goal, &task);
  m->pieces = pieces;
  m->piece_count = piece_count;
  if (has_failed || !task.has_load) return false;

  conjugate_if_due(s, s->load);
  solve_for_load(s, s->solution);
  conjugate_if_due(s, s->solution);
  for (int f = 0; f < s->layout.count; f++)
    field_from_dofs(m, a->slots[f], system_map(s, f), s->solution + s->offsets[f]);
  return true;
}

double adjoint_size(const Adjoint *a) { return solution_size(&a->system, a->system.solution); }

Expr *sizes_of_unknowns(const System *s) {
  Algebra *a = s->model->algebra;
  Expr *sum = expr_constant(a, 0);
  for (int f = 0; f < s->discrete->target_count; f++) {
    const Value u = unknown_value(a, s->discrete->targets[f], LEAF_FIELD);
    Expr *square = expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, value_square(a, &u)));
    const double size = measured_number(s->model, square);
    if (size > 0) sum = expr_add(a, sum, expr_scale(a, 0.5 / size, square));
  }
  return sum;
}
