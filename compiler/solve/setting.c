/* `set`. An interpolant sees the data only at some points, so where it may have missed a part of them, their projection
 * takes its place: the u with (u, v) = (f, v) for all v, integrated on pieces. That keeps their integral, as every
 * space holds the constants. */
#include "model/cutting.h"
#include "model/measure.h"
#include "model/pieces.h"
#include "model/sheets.h"
#include "solve/linear/choice.h"
#include "solve/linear/methods.h"
#include "solve/solve.h"

#include <cblas.h>

static RdaSolver *mass_solver(System *s) {
  const RdaMatrix *matrix = s->matrix = assemble_matrix(s, &s->form);
  RdaError error = {0};
  RdaSolver *solver =
      system_is_complex(s) ? NULL : solver_create(s->model, matrix, method_for(s, matrix, true), &error);
  if (solver) return solver;

  error = (RdaError){0};
  solver = solver_create(s->model, matrix, method_for(s, matrix, false), &error);
  model_must(s->model, solver, &error);
  return solver;
}

/* Adds the projection of what `values` miss, which is a load in the test function. */
static void add_projection(Model *m, const Unknown *u, Form missed, double *values) {
  Algebra *a = m->algebra;
  Discrete d = {.model = m};
  equation_add_unknown(&d.equation, u);
  Form mass = form_zero(a);
  form_add(a, &mass, RDA_CELLS,
           value_dot(a, (Value[]){unknown_value(a, u, LEAF_FIELD)}, (Value[]){unknown_value(a, u, LEAF_TEST)}));
  for (int i = 0; i < RDA_MEASURES; i++) missed.parts[i] = model_in_parts(m, model_with_rates(m, missed.parts[i]));

  Arena *kept = m->system_memory;
  m->system_memory = m->scratch; /* the last solve's system stays */
  System *s = system_create(&d, &mass);
  m->system_memory = kept;
  assemble_vector(s, system_lower_load(s, &missed), s->load, NULL);

  RdaError error = {0};
  model_must(m, rda_solver_solve(mass_solver(s), s->load, s->solution, &(int){0}, &error), &error);
  cblas_daxpy((int)s->size, 1, s->solution, 1, values, 1);
}

/* By the integral of what is missed, against that of the value's size. */
static bool loses_a_part(Model *m, const Value *value, const Value *miss) {
  Algebra *a = m->algebra;
  Exprs outputs = {0};
  PUSH(m->context, outputs, expr_power(a, value_square(a, value), 0.5));
  for (int i = 0; i < miss->size; i++)
    for (Aspect aspect = ASPECT_RE; aspect <= ASPECT_IM; aspect++) {
      Expr *part = expr_aspect(a, miss->items[i], aspect);
      PUSH(m->context, outputs, part);
    }

  double *sums = NEW(m->scratch, double, outputs.count);
  integrate(m, "lost", RDA_CELLS, outputs.items, outputs.count, sums);
  return cblas_dnrm2(outputs.count - 1, sums + 1, 1) > data_accuracy(m) * sums[0];
}

static void make_whole(Model *m, const Unknown *u, const Value *value, const Form *sheets, double *values) {
  Algebra *a = m->algebra;
  const Value test = unknown_value(a, u, LEAF_TEST);
  Form load = *sheets;
  form_add(a, &load, RDA_CELLS, value_dot(a, value, &test));
  if (!form_uses(sheets) && has_only_gentle_data(m, load.parts[RDA_CELLS])) return;

  const int slot = model_temporary_like(m, u, "interpolant");
  field_from_dofs(m, slot, periodic_map(m, u, u->is_complex), values);
  const Value taken = value_field(a, LEAF_FIELD, slot, u->rank);
  resolve_data(m, &load, (StepsAhead){0});
  if (!form_uses(sheets) && !m->piece_count && !loses_a_part(m, value, (Value[]){value_subtract(a, value, &taken)}))
    return;

  form_add(a, &load, RDA_CELLS, expr_scale(a, -1, value_dot(a, &taken, &test)));
  add_projection(m, u, load, values);
}

void set_field(Model *m, const Unknown *u, const Value *given, bool is_rate) {
  Algebra *a = m->algebra;
  const RdaPiece *pieces = m->pieces;
  const int piece_count = m->piece_count;
  const Value whole = value_like(a, given);
  for (int i = 0; i < whole.size; i++) whole.items[i] = measured(m, given->items[i]);

  const Value value = value_without_sheets(a, &whole);
  const Form sheets = plain_sheet_terms(m, value_dot(a, &whole, (Value[]){unknown_value(a, u, LEAF_TEST)}),
                                        &(SheetUse){.ignores_fields = true});
  double *values = interpolant(m, u, &value);
  make_whole(m, u, &value, &sheets, values);
  m->pieces = pieces;
  m->piece_count = piece_count;
  if (is_rate) take_rate(m, u, values);
  else take_values(m, u, &value, values);
}
