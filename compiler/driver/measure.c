/* Computes integrals and point values, for `report`, `error`, `assert` and the errors against `exact`. */
#include "base/diagnostic.h"
#include "driver/kernels.h"
#include "driver/splitting.h"

#include <math.h>
#include <string.h>

typedef struct {
  Rewriter base;
  Run *run;
} Resolver;

static void integrate(Run *run, const char *label, RdaMeasure measure, Expr *const *integrands, int count,
                      double *sums) {
  Program program = program_compile(run, label, integrands, count);
  RdaError error = {0};
  if (!run->dry)
    programs_must(run, rda_integrate(run->mesh, measure, program_bind(run, &program), sums, NULL, &error), &error,
                  &program, 1);
}

static double value_at(Run *run, Expr *value, Expr *const *coordinates) {
  Program program = program_compile(run, "point", &value, 1);
  double point[3], result = 0;
  if (run->dry) return result;
  for (int a = 0; a < 3; a++) point[a] = coordinates[a]->value;
  const int cell = rda_mesh_locate(run->mesh, point);
  if (cell < 0)
    fail(&run->context, run->context.here,
         run->info.dim == 2 ? "the point (%g, %g) is outside the domain"
                            : "the point (%g, %g, %g) is outside the domain",
         point[0], point[1], point[2]);
  RdaError error = {0};
  programs_must(run, rda_evaluate(run->mesh, program_bind(run, &program), cell, point, &result, &error), &error,
                &program, 1);
  return result;
}

static double stability_of(Run *run, Unknown *u) {
  if (!u->space) prepare_space(run, u, &(Demands){0});
  double lambda = 0;
  RdaError error = {0};
  run_must(run, rda_space_stability(u->space, &lambda, &error), &error);
  if (!run->system)
    row_set(run, "unknowns", json_integer((json_int_t)rda_space_info(u->space).node_count * u->components));
  return lambda;
}

Expr *placeholder(Run *run) {
  return expr_leaf(&run->ev.algebra,
                   (Leaf){.kind = LEAF_MEASURED, .index = -1, .component = run->ev.algebra.node_count});
}

static Expr *at_present(Run *run, Expr *e) {
  Algebra *a = &run->ev.algebra;
  return expr_replace(a, e, expr_variable(a, VARIABLE_TIME),
                      run->dry ? placeholder(run) : expr_constant(a, run->variables[VARIABLE_TIME]));
}

static Expr *resolve_node(Rewriter *self, Expr *e) {
  Run *run = ((Resolver *)self)->run;
  if (e->kind == EXPR_LEAF)
    return run->dry ? e : expr_constant(self->algebra, stability_of(run, run->unknowns.items[e->leaf.index]));
  if (e->kind != EXPR_INTEGRAL && e->kind != EXPR_AT) return NULL;
  Expr *operands[4];
  for (int i = 0; i < 4; i++) operands[i] = rewrite(self, e->operands[i % e->count].expr);
  for (int i = 1; i < e->count; i++) operands[i] = at_present(run, operands[i]);
  need_values(run, operands[0], NULL);
  const Location here = run->context.here;
  run->context.here = e->origin;
  double result = 0;
  if (e->kind == EXPR_AT) result = value_at(run, operands[0], operands + 1);
  else integrate(run, "integral", (RdaMeasure)e->code, operands, 1, &result);
  Expr *number = run->dry ? placeholder(run) : expr_constant(self->algebra, result);
  run->context.here = here;
  return number;
}

Expr *resolve(Run *run, Expr *e) {
  if (!(e->uses & USES_INTEGRAL)) return e;
  const Stage stage = run_stage(run, STAGE_MEASURE);
  e = rewrite(&(Resolver){{&run->ev.algebra, USES_INTEGRAL, resolve_node, MEMO_RESOLVE, 0}, run}.base, e);
  run_stage(run, stage);
  return e;
}

Value resolve_value(Run *run, const Value *v) {
  Value result = value_like(&run->ev.algebra, v);
  for (int i = 0; i < v->size; i++) result.items[i] = resolve(run, v->items[i]);
  result.at = v->at;
  return result;
}

static Value numbers_at(Run *run, const Tree *tree, const char *what) {
  Context *c = &run->context;
  const Value v = run_evaluate(run, tree);
  need_tensor(c, &v, what);
  if (value_uses(&v) & USES_POSITION)
    fail(c, v.at, "%s needs a number, but '%s' varies in space; take norm(...), cells(...) or at(..., point) of it",
         what, source_text(c, v.at));
  c->here = v.at;
  const Value result = resolve_value(run, &v);
  for (int i = 0; i < result.size; i++) result.items[i] = at_present(run, result.items[i]);
  return result;
}

static json_t *tensor_json(const Value *v, int depth, int first, int size) {
  if (depth == v->rank) return json_real(v->items[first]->value);
  json_t *array = json_array();
  size /= v->shape[depth];
  for (int i = 0; i < v->shape[depth]; i++)
    json_array_append_new(array, tensor_json(v, depth + 1, first + i * size, size));
  return array;
}

void run_report(Run *run, const Tree *statement) {
  json_t *section = json_object_get(run->row, statement->kind == TREE_ERROR ? "errors" : "values");
  EACH_CHILD (setting, statement) {
    if (json_object_get(section, setting->text))
      fail(&run->context, setting->at, "'%s' is in the table already; give this one another name", setting->text);
    const Value v = numbers_at(run, setting->first, statement->kind == TREE_ERROR ? "'error'" : "'report'");
    json_object_set_new(section, setting->text, tensor_json(&v, 0, 0, v.size));
  }
}

void run_assert(Run *run, const Tree *statement) {
  Context *c = &run->context;
  const Tree *condition = statement->first;
  if (!expr_is(need_scalar(c, (Value[]){numbers_at(run, condition, "'assert'")}, "'assert'"), 0) ||
      (run->dry && run->session->options.command != COMMAND_CHECK))
    return;
  const char *sides = "";
  if (condition->kind == TREE_COMPARE && !run->dry) {
    const double left = numbers_at(run, condition->first, "").items[0]->value;
    sides = format(c, " (%.10g against %.10g)", left, numbers_at(run, condition->last, "").items[0]->value);
  }
  fail(c, condition->at, "assertion failed: %s%s", source_text(c, condition->at), sides);
}

/* Of a split unknown, the traces are those that the scheme penalises: w's, with the rim's gradient. */
static double face_energy(Run *run, Form *energy) {
  double total = 0;
  for (int i = 0; i < run->unknowns.count; i++) {
    const Splitting *splitting = run->unknowns.items[i]->splitting;
    for (int m = RDA_OUTER_FACES; splitting && splitting->split.scheme == run->scheme && m < RDA_MEASURES; m++)
      energy->parts[m] = split_substitute(&run->ev, &splitting->split, energy->parts[m], PART_RIM);
  }
  for (int m = RDA_OUTER_FACES; m < RDA_MEASURES; m++) {
    double part = 0;
    if (!expr_is(energy->parts[m], 0))
      integrate(run, "energy", (RdaMeasure)m, (Expr *[]){resolve(run, energy->parts[m])}, 1, &part);
    total += part;
  }
  return total;
}

/* Round-off is worth a word when it is large, or when it is as large as the error. */
static void note_round_off(Run *run, double relative_error) {
  if (run->noise > 1e-4 || (run->noise > 1e-9 && 10 * run->noise > relative_error))
    run_warn(run, run->solved_at,
             "round-off, not the mesh, limits the accuracy here, to about %.0e of the solution; refining will not "
             "help, but a higher order on a coarser mesh may",
             fmax(run->noise, isfinite(relative_error) ? fmin(relative_error, 10 * run->noise) : 0));
}

void measure_errors(Run *run) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  Exprs integrands = {0};
  LIST(const char *) names = {0};
  for (int i = 0; i < run->unknowns.count; i++) {
    const Unknown *u = run->unknowns.items[i];
    if (!u->exact.items || !u->has_value || u->is_mode) continue;
    const Value error = value_subtract(a, &u->exact, (Value[]){unknown_value(run, u, LEAF_FIELD)});
    c->here = u->exact.at;
    need_values(run, value_dot(a, &error, &error), NULL);
    PUSH(c, integrands, value_dot(a, &error, &error));
    PUSH(c, integrands, value_dot(a, &u->exact, &u->exact));
    PUSH(c, names, u->name);
  }
  if (!names.count) note_round_off(run, INFINITY);
  if (!names.count || !run_compiles(run)) return;
  const bool has_energy = run->scheme && run->scheme->problem->exact[0].items;
  Form energy = has_energy ? scheme_energy(&run->ev, run->scheme) : form_zero(a);
  Expr *cell_energy = resolve(run, energy.parts[RDA_CELLS]);
  PUSH(c, integrands, cell_energy);
  run_stage(run, STAGE_MEASURE);
  double *sums = NEW(c, double, integrands.count), squares[2] = {0};
  integrate(run, "errors", RDA_CELLS, integrands.items, integrands.count, sums);
  for (int i = 0; i < 2 * names.count; i++) squares[i % 2] += sums[i];
  const double energy_square = sums[integrands.count - 1] + face_energy(run, &energy);
  if (!isfinite(squares[0] + energy_square)) fail(c, c->here, "the error against this exact solution is infinite");
  json_t *errors = json_pack("{s:f}", "l2", sqrt(fabs(squares[0])));
  for (size_t i = 0; names.count > 1 && i < (size_t)names.count; i++)
    json_object_set_new(errors, format(c, "l2_%s", names.items[i]), json_real(sqrt(fabs(sums[2 * i]))));
  if (has_energy) json_object_set_new(errors, "energy", json_real(sqrt(fabs(energy_square))));
  json_object_update(errors, json_object_get(run->row, "errors")); /* the script's own come after, and win */
  row_set(run, "errors", errors);
  note_round_off(run, sqrt(squares[0] / squares[1]));
}
