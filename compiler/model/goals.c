#include "model/goals.h"

#include "model/measure.h"
#include "model/programs.h"

#include <math.h>

/* The adjoints of the parts of a number that is analytic differ by a factor i, so one mixture serves for both. */
Expr *goal_of_number(Algebra *a, Expr *number) {
  return expr_is_complex(number) ? expr_sum(a, (Operand[]){{expr_re(a, number), 0.8}, {expr_im(a, number), 0.6}}, 2)
                                 : number;
}

Exprs goal_parts(Algebra *a, Expr *goal) {
  Exprs parts = {0};
  expr_find(a, goal, USES_INTEGRAL, expr_is_measured, &parts);
  return parts;
}

typedef struct {
  Rewriter base;
  const Expr *kept;
} Isolator;

static Expr *isolate(Rewriter *self, Expr *e) {
  const Isolator *isolator = (Isolator *)self;
  if (e == isolator->kept) return expr_variable(self->algebra, VARIABLE_PROBE);
  return expr_is_measured(e) ? e : NULL;
}

double goal_sensitivity(Model *m, Expr *goal, Expr *part) {
  Algebra *a = m->algebra;
  Expr *isolated = rewrite(&(Isolator){{a, USES_INTEGRAL, isolate, MEMO_MAP, 0}, part}.base, goal);
  const Partials *slope = expr_partials(a, isolated, &(Selection){USES(LEAF_VARIABLE), 1, {VARIABLE_PROBE}});
  if (!slope->count) return 0;
  return measured_number(m, expr_replace(a, slope->items->slope, expr_variable(a, VARIABLE_PROBE), part));
}

static Expr *with_normal_near(const Model *m, Expr *e, const double point[3]) {
  Algebra *a = m->algebra;
  RdaFaceInfo nearest = rda_mesh_face(m->mesh, 0);
  double least = INFINITY;
  for (int f = 0; e->uses & USES(LEAF_NORMAL) && f < m->info.face_count; f++) {
    const RdaFaceInfo face = rda_mesh_face(m->mesh, f);
    const double distance =
        hypot(hypot(face.centre[0] - point[0], face.centre[1] - point[1]), face.centre[2] - point[2]);
    if (face.cells[1] >= 0 || distance >= least) continue;
    least = distance;
    nearest = face;
  }
  for (int axis = 0; axis < a->dim; axis++)
    e = expr_replace(a, e, expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = axis, .side = SIDE_HERE}),
                     expr_constant(a, nearest.normal[axis]));
  return e;
}

static bool is_comparison(const Expr *e) {
  return e->kind == EXPR_CALL && (e->code == FN_LESS || e->code == FN_LESS_EQUAL);
}

/* A peak at the edge of a condition, such as u > 1, moves with that edge. Lagrange's multiplier says how much it gains.
 */
static Expr *with_edges(Model *m, Expr *value, Expr *const point[3]) {
  static const double AT_THE_EDGE = 1e-5; /* of the domain */
  Algebra *a = m->algebra;
  Exprs conditions = {0};
  expr_find(a, value, USES(LEAF_FIELD), is_comparison, &conditions);
  Expr *result = value;
  for (int i = 0; i < conditions.count; i++) {
    const Operand *sides = conditions.items[i]->operands;
    Expr *gap = expr_sum(a, (Operand[]){{sides[0].expr, 1}, {sides[1].expr, -1}}, 2);
    double along = 0, square = 0;
    for (int axis = 0; axis < a->dim; axis++) {
      const double slope = measured_number(m, expr_at(a, expr_derive(a, gap, axis), point));
      along += slope * measured_number(m, expr_at(a, expr_derive(a, value, axis), point));
      square += slope * slope;
    }
    if (fabs(measured_number(m, expr_at(a, gap, point))) < AT_THE_EDGE * m->info.diameter * sqrt(square))
      result = expr_add(a, result, expr_scale(a, -along / square, gap));
  }
  return result;
}

Expr *peak_formula(const Expr *node, Expr *value) {
  return value->kind == EXPR_IF && value->operands[0].expr == node->operands[1].expr ? value->operands[1].expr : value;
}

/* The place of a peak moves by the change of the slope there over the curvature. Where there is none, as at a corner,
 * it does not move. */
Expr *peak_as_point_value(Model *m, const Expr *node) {
  Algebra *a = m->algebra;
  const int part = node->code & ~PEAK_ON_FACES;
  Expr *value = measured(m, node->operands[0].expr), *point[3];
  const RdaPeak peak = peak_of(m, node->code & PEAK_ON_FACES, value, node->operands[1].expr);
  for (int axis = 0; axis < 3; axis++) point[axis] = expr_constant(a, peak.point[axis]);
  value = peak_formula(node, value);
  if (node->code & PEAK_ON_FACES) value = with_normal_near(m, value, peak.point);
  if (part == PEAK_VALUE) return expr_at(a, with_edges(m, value, point), point);

  Expr *slope = expr_derive(a, value, part);
  const double curvature = measured_number(m, expr_at(a, expr_derive(a, slope, part), point));
  return expr_at(a, expr_scale(a, curvature < 0 ? -1 / curvature : 0, slope), point);
}

static double mean_square(Model *m, Expr *e) {
  return measured_number(m, expr_integral(m->algebra, RDA_CELLS, expr_power(m->algebra, e, 2))) / m->info.measure;
}

double goal_size_of_terms(Model *m, Expr *e) {
  Algebra *a = m->algebra;
  if (e->kind == EXPR_AT || (e->kind == EXPR_PEAK && e->code == PEAK_VALUE))
    return sqrt(mean_square(m, e->operands[0].expr));
  if (e->kind == EXPR_PEAK && (e->code & ~PEAK_ON_FACES) != PEAK_VALUE) return m->info.diameter;
  if (e->kind == EXPR_INTEGRAL && !(e->uses & USES(LEAF_DELTA)))
    return measured_number(m, expr_integral(a, (RdaMeasure)e->code, expr_call(a, FN_ABS, e->operands[0].expr, NULL)));
  if (e->kind != EXPR_SUM && e->kind != EXPR_PRODUCT) return fabs(measured_number(m, e));

  double size = e->kind == EXPR_SUM ? fabs(e->value) : 1;
  for (const Operand *part = e->operands; part < e->operands + e->count; part++) {
    if (e->kind == EXPR_SUM) size += fabs(part->number) * goal_size_of_terms(m, part->expr);
    else
      size *= pow(part->number > 0 ? goal_size_of_terms(m, part->expr) : fabs(measured_number(m, part->expr)),
                  part->number);
  }
  return size;
}

/* Gives each cell or face the difference between the usual rule and one of a higher degree. */
static double *gaps_to_finer_rule(Model *m, Program *program, RdaMeasure measure, int count, int added_degrees) {
  double *usual = NEW(m->scratch, double, count), *finer = NEW(m->scratch, double, count), sum;
  program_integrate(m, program, measure, &sum, usual);
  program->integrand.degree += added_degrees;
  program_integrate(m, program, measure, &sum, finer);
  program->integrand.degree -= added_degrees;
  for (int i = 0; i < count; i++) usual[i] -= finer[i];
  return usual;
}

double add_signed_errors(const Model *m, RdaMeasure measure, const double *each, double factor, double *errors) {
  const int count = measure == RDA_CELLS ? m->info.cell_count : m->info.face_count;
  double sum = 0, squares = 0;
  for (int i = 0; i < count; i++) {
    sum += each[i];
    squares += each[i] * each[i];
  }

  const double error = factor * (fabs(sum) + sqrt(squares)) / 2;
  for (int i = 0; squares > 0 && i < count; i++)
    errors[measure == RDA_CELLS ? i : rda_mesh_face(m->mesh, i).cells[0]] += error * each[i] * each[i] / squares;
  return error;
}

/* Two finer rules are tried, as one may miss a small patch. */
static double add_quadrature_error(Model *m, const Expr *integral, double factor, double *errors) {
  static const int ADDED_DEGREES[] = {6, 20};
  const RdaMeasure measure = (RdaMeasure)integral->code;
  const int count = measure == RDA_CELLS ? m->info.cell_count : m->info.face_count;
  Program program = program_compile(m, "integral", (Expr *[]){measured(m, integral->operands[0].expr)}, 1);
  double total = 0;
  for (int rule = 0; rule < 2; rule++)
    total += add_signed_errors(m, measure, gaps_to_finer_rule(m, &program, measure, count, ADDED_DEGREES[rule]), factor,
                               errors);
  return total;
}

double goal_quadrature_error(Model *m, Expr *goal, double *errors) {
  const Exprs parts = goal_parts(m->algebra, goal);
  double total = 0;
  for (int i = 0; i < parts.count; i++) {
    Expr *part = parts.items[i];
    if (part->kind == EXPR_INTEGRAL &&
        isinf(expr_degree_in(m->algebra, part->operands[0].expr, &(Selection){.kinds = USES(LEAF_FIELD)})))
      total += add_quadrature_error(m, part, fabs(goal_sensitivity(m, goal, part)), errors);
  }
  return total;
}

static bool is_curved_in_slopes(Algebra *a, Expr *integrand) {
  const Selection fields = {.kinds = USES(LEAF_FIELD)};
  const Partials slopes = *expr_partials(a, integrand, &fields);
  for (int i = 0; i < slopes.count; i++)
    if (leaf_order(&slopes.items[i].leaf->leaf) &&
        expr_reads(a, slopes.items[i].slope, slopes.items[i].leaf->leaf.index))
      return true;
  return false;
}

const double *goal_energies(Model *m, Expr *goal) {
  const Exprs parts = goal_parts(m->algebra, goal);
  Expr *sum = expr_constant(m->algebra, 0);
  for (int i = 0; i < parts.count; i++) {
    Expr *part = parts.items[i];
    if (part->kind != EXPR_INTEGRAL || part->code != RDA_CELLS ||
        !is_curved_in_slopes(m->algebra, part->operands[0].expr))
      continue;
    Expr *term = expr_scale(m->algebra, goal_sensitivity(m, goal, part), measured(m, part->operands[0].expr));
    sum = expr_add(m->algebra, sum, expr_call(m->algebra, FN_ABS, term, NULL));
  }
  if (expr_is(sum, 0)) return NULL;

  double *each = NEW(m->scratch, double, m->info.cell_count);
  Program program = program_compile(m, "integral", &sum, 1);
  program_integrate(m, &program, RDA_CELLS, &(double){0}, each);
  return each;
}
