/* Each integral or point value gets a kernel of its own, which the JIT has only to compile the first time. */
#include "model/measure.h"

#include "algebra/inside.h"
#include "algebra/integrals.h"
#include "algebra/sheets.h"
#include "model/dofs.h"
#include "model/pieces.h"
#include "model/programs.h"
#include "model/sheets.h"

#include <assert.h>
#include <complex.h>
#include <math.h>

typedef struct {
  Measurer base;
  Model *model;
} Meter;

void integrate(Model *m, const char *label, RdaMeasure measure, Expr *const *integrands, int count, double *sums) {
  Program program = program_compile(m, label, integrands, count);
  program_integrate(m, &program, measure, sums, NULL);
}

static Complex number_now(const Model *m, Expr *e) {
  Algebra *a = m->algebra;
  if (e->uses & USES_TIME)
    e = expr_replace(a, e, expr_variable(a, VARIABLE_TIME), expr_constant(a, m->variables[VARIABLE_TIME]));
  Complex number;
  if (!expr_is_number(e, &number)) fail(m->context, m->context->here, "this has no value outside its equation");
  return number;
}

bool reads_a_field(const Expr *e) { return e->uses & (USES(LEAF_FIELD) | USES(LEAF_STORED)); }

Expr *seen_from_one_cell(Algebra *a, Expr *e) { return integrand_on(a, RDA_CELLS, expr_view(a, e, VIEW_HERE)); }

static double value_at_point(Model *m, Expr *value, const double point[3]) {
  const int cell = model_locate(m, point);
  if (reads_a_field(value)) value = seen_from_one_cell(m->algebra, value);

  Program program = program_compile(m, "point", &value, 1);
  double result = 0;
  RdaError error = {0};
  program.sites = 1;
  programs_must(m, rda_evaluate(m->mesh, program_bind(m, &program), cell, point, &result, &error), &error, &program, 1);
  return result;
}

static double value_at(Model *m, Expr *value, Expr *const *coordinates) {
  double point[3];
  for (int axis = 0; axis < 3; axis++) point[axis] = creal(number_now(m, coordinates[axis]));
  return value_at_point(m, value, point);
}

static bool has_table_in_space(Algebra *a, Expr *e) {
  Exprs tables = {0};
  expr_find(a, e, USES(LEAF_COORDINATE), expr_is_table, &tables);
  return tables.count;
}

/* Integrals get the same care as those of an equation. So does an extreme of a table, whose peaks the user may not
 * know. */
static void resolve_data_of(Model *m, RdaMeasure measure, Expr *e, bool is_wanted) {
  if (!(e->uses & USES(LEAF_COORDINATE)) || !(is_wanted || has_table_in_space(m->algebra, e))) return;
  Form form = form_zero(m->algebra);
  form.parts[measure] = e;
  resolve_data(m, &form, (StepsAhead){0});
}

RdaPeak peak_of(Model *m, bool on_faces, Expr *value, Expr *where) {
  Program program = program_compile(m, "maximum", (Expr *[]){value, where}, 2);
  RdaPeak peak = {0};
  RdaError error = {0};
  programs_must(m, rda_maximise_by_cell(m->mesh, on_faces, program_bind(m, &program), &peak, NULL, &error), &error,
                &program, 1);
  if (isinf(peak.value)) fail(m->context, m->context->here, "there is no place to look for this extreme in");
  return peak;
}

/* A place on a jump moves just inside its cell, so that `at` finds the same side. */
static double part_of_peak(Model *m, int code, Expr *const *operands) {
  static const double JUMP = 1e-3, INWARDS = 1e-7;
  const bool on_faces = code & PEAK_ON_FACES;
  const int part = code & ~PEAK_ON_FACES;
  resolve_data_of(m, on_faces ? RDA_OUTER_FACES : RDA_CELLS, operands[0], false);
  const RdaPeak peak = peak_of(m, on_faces, operands[0], operands[1]);
  if (part == PEAK_VALUE) return peak.value;

  const bool jumps =
      !on_faces && fabs(value_at_point(m, operands[0], peak.point) - peak.value) > JUMP * fabs(peak.value);
  return peak.point[part] + (jumps ? INWARDS * (peak.centre[part] - peak.point[part]) : 0);
}

static double stability_of(Model *m, const Unknown *u) {
  double lambda = 0;
  RdaError error = {0};
  model_must(m, rda_space_stability(any_space(m, u), &lambda, &error), &error);
  m->last_size = unknown_count(m, u);
  return lambda;
}

/* A condition such as x < 1 that holds in all cells picks out a side, unless the operator has it. Where it only changes
 * the size of a flux, it is more likely that of a material. */
static void warn_of_condition_on_boundary(Model *m, Expr *integrand) {
  static const double NOTICEABLE = 1e-3;
  Algebra *a = m->algebra;
  Exprs fields = {0};
  expr_find(a, integrand, USES(LEAF_FIELD), NULL, &fields);
  bool has_slope = false;
  for (int i = 0; i < fields.count; i++) has_slope |= leaf_order(&fields.items[i]->leaf) > 0;
  const Exprs switches = expr_switches(a, integrand);
  bool picks = false;
  for (int i = 0; i < switches.count; i++)
    picks |= (switches.items[i]->uses & (USES(LEAF_COORDINATE) | USES(LEAF_NUDGED))) == USES(LEAF_COORDINATE);
  if (!has_slope || !picks) return;
  Expr *inside = expr_view(a, integrand, VIEW_HERE);

  Expr *zero = expr_constant(a, 0), *change = expr_call(a, FN_ABS, expr_subtract(a, inside, integrand), NULL),
       *is_picked = expr_call(a, FN_EQUAL, expr_multiply(a, inside, integrand), zero);
  double sums[2];
  integrate(m, "sides", RDA_OUTER_FACES,
            (Expr *[]){expr_if(a, is_picked, zero, change), expr_call(a, FN_ABS, integrand, NULL)}, 2, sums);
  if (sums[0] > NOTICEABLE * sums[1])
    warn(m->context, WARN_CONDITION_AT_BOUNDARY, m->context->here,
         "a condition in this integral changes just at the boundary, so a coefficient has not the value of the "
         "cells there. For that, let the condition reach past the boundary");
}

typedef struct {
  Rewriter base;
  int count;
} Tally;

static Expr *count_node(Rewriter *self, Expr *e) {
  (void)e;
  ((Tally *)self)->count++;
  return NULL;
}

static bool is_too_long_to_cut(Algebra *a, Expr *e) {
  enum { MOST_OPERATIONS = 5000 }; /* the pieces of such a formula could take minutes */
  Tally tally = {{a, USES(LEAF_COORDINATE), count_node, MEMO_MAP, 0}, 0};
  rewrite(&tally.base, e);
  return tally.count > MOST_OPERATIONS;
}

static double integral_of(Model *m, RdaMeasure measure, Expr *integrand) {
  double result = 0;
  resolve_data_of(m, measure, integrand, m->tolerance > 0 || !is_too_long_to_cut(m->algebra, integrand));
  integrate(m, "integral", measure, &integrand, 1, &result);
  if (measure == RDA_OUTER_FACES) warn_of_condition_on_boundary(m, integrand);
  return result;
}

static double integral_with_sheets(Model *m, Expr *integrand) {
  Form terms = plain_sheet_terms(m, integrand, &(SheetUse){0});
  form_add(m->algebra, &terms, RDA_CELLS, integrand);
  double sum = 0;
  for (RdaMeasure measure = RDA_CELLS; measure < RDA_MEASURES; measure++)
    if (!expr_is(terms.parts[measure], 0)) sum += integral_of(m, measure, terms.parts[measure]);
  return sum;
}

static Expr *measure_node(Measurer *self, const Expr *node, Expr *const *operands) {
  Model *m = ((Meter *)self)->model;
  if (node->kind == EXPR_LEAF)
    return expr_constant(m->algebra, stability_of(m, unknown_in_slot(m->symbols, node->leaf.index)));

  const Location here = m->context->here;
  const RdaPiece *pieces = m->pieces;
  const int piece_count = m->piece_count;
  m->context->here = node->origin;
  const double result = node->kind == EXPR_PEAK          ? part_of_peak(m, node->code, operands)
                        : node->kind == EXPR_AT          ? value_at(m, operands[0], operands + 1)
                        : operands[0]->uses & USES_SHEET ? integral_with_sheets(m, operands[0])
                                                         : integral_of(m, (RdaMeasure)node->code, operands[0]);
  Expr *number = expr_constant(m->algebra, result);
  m->pieces = pieces;
  m->piece_count = piece_count;
  m->context->here = here;
  return number;
}

Expr *measured(Model *m, Expr *e) {
  assert(!(e->uses & USES(LEAF_PENDING)) && "a run fills in every blank");
  if (!(e->uses & USES_INTEGRAL)) return e;

  const Stage stage = model_enter(m, STAGE_MEASURE);
  e = expr_measure(&(Meter){{m->algebra, measure_node}, m}.base, e);
  model_enter(m, stage);
  return e;
}

Form measured_form(Model *m, Form form) {
  for (int i = 0; i < RDA_MEASURES; i++) form.parts[i] = measured(m, form.parts[i]);
  return form;
}

Complex measured_complex(Model *m, Expr *e) { return number_now(m, measured(m, e)); }

double measured_number(Model *m, Expr *e) {
  assert(!expr_is_complex(e));
  return creal(measured_complex(m, e));
}

double measured_norm(Model *m, const Value *v) {
  Algebra *a = m->algebra;
  Expr *square = measured(m, integrand_on(a, RDA_CELLS, value_square(a, v)));
  const Stage stage = model_enter(m, STAGE_MEASURE);
  double sum = 0;
  if (!expr_is(square, 0)) integrate(m, "integral", RDA_CELLS, &square, 1, &sum);
  model_enter(m, stage);
  return sqrt(sum);
}

double *faces_where(Model *m, RdaMeasure measure, Expr *condition) {
  double *faces = NEW(m->scratch, double, m->info.face_count);
  if (condition->kind != EXPR_CONSTANT) {
    Program program =
        program_compile(m, "faces", (Expr *[]){expr_add(m->algebra, condition, expr_constant(m->algebra, -0.5))}, 1);
    program_integrate(m, &program, measure, &(double){0}, faces);
  }
  for (int f = 0; f < m->info.face_count; f++) {
    const bool is_of_kind = (rda_mesh_face(m->mesh, f).cells[1] < 0) == (measure == RDA_OUTER_FACES);
    faces[f] = condition->kind == EXPR_CONSTANT ? condition->value != 0 && is_of_kind : faces[f] > 0;
  }
  return faces;
}

/* For a space that reads data on the faces of its cells. */
static Expr *seen_from_cells(Model *m, Expr *e) {
  if (!(e->uses & (USES_BRANCH | USES_ANGLE))) return e;
  double *centres = NEW(m->scratch, double, 3 * (size_t)m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) rda_mesh_centre(m->mesh, c, centres + 3 * (size_t)c);
  return expr_from_inside(m->algebra, e, &(Insides){.points = centres, .count = m->info.cell_count});
}

double *interpolant(Model *m, const Unknown *u, const Value *value) {
  Demands demands = {0};
  Expr **components = NEW(m->context, Expr *, value->size);
  for (int i = 0; i < value->size; i++) {
    components[i] = measured(m, value->items[i]);
    collect_data(m->algebra, components[i], &demands.data);
    if (traits(u->family)->is_conforming) components[i] = seen_from_cells(m, components[i]);
  }
  const Exprs parts = stored_parts(m->algebra, &m->symbols->slots.items[u->slot], components);
  Program program = program_compile(m, "set", parts.items, parts.count);
  if (!model_space(m, u)) prepare_space(m, u, &demands);

  const Stage stage = model_enter(m, STAGE_SPACE);
  double *values = NEW(m->scratch, double, model_size(m, u) * (u->is_complex ? 2 : 1));
  RdaError error = {0};
  programs_must(m, rda_interpolate(model_space(m, u), program_bind(m, &program), values, &error), &error, &program, 1);
  model_enter(m, stage);
  return values;
}

void set_dilation(Model *m, const Unknown *u, const Value *value) {
  Algebra *a = m->algebra;
  Expr *divergence = expr_constant(a, 0);
  for (int axis = 0; axis < a->dim; axis++)
    divergence = expr_add(a, divergence, expr_derive(a, value->items[axis], axis));

  const Unknown *theta = dilation_of(m, u);
  const double *values = interpolant(m, theta, (Value[]){value_scalar(a, divergence)});
  field_from_dofs(m, theta->slot, periodic_map(m, theta, theta->is_complex), values);
  model_store(m, u->slot)->has_dilation = true;
}

static bool reads_a_dilation(Model *m, const Value *value) {
  for (int slot = 0; slot < m->stores.count; slot++)
    if (m->stores.items[slot]->has_dilation && value_reads(m->algebra, value, slot)) return true;
  return false;
}

void take_values(Model *m, const Unknown *u, const Value *value, const double *values) {
  const bool has_dilation = u->rank && u->options.order > 0 && reads_a_dilation(m, value);
  if (has_dilation) set_dilation(m, u, value);

  field_from_dofs(m, u->slot, periodic_map(m, u, u->is_complex), values);
  model_forget_parts(m, u->slot);
  model_store(m, u->slot)->has_dilation = has_dilation;
  m->last_size = unknown_count(m, u);
}

void take_rate(Model *m, const Unknown *u, const double *values) {
  model_drop_rate(m, u->slot);
  field_from_dofs(m, model_rate_slot(m, u->slot), periodic_map(m, u, u->is_complex), values);
}

void set_unknown(Model *m, const Unknown *u, const Value *value) { take_values(m, u, value, interpolant(m, u, value)); }

void set_rate(Model *m, const Unknown *u, const Value *value) { take_rate(m, u, interpolant(m, u, value)); }
