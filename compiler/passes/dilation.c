/* The mixed form of Herrmann (1965). In: a term B div(u) div(v) with a large B. Out: theta = div(u) becomes a hidden
 * unknown, of one order less, and takes over the bulk stiffness. It is discontinuous,
 * as it jumps between materials. */
#include "passes/passes.h"

#include "algebra/prove.h"
#include "model/measure.h"
#include "model/programs.h"

#include <complex.h>
#include <math.h>

/* Of the bulk stiffness to that in shear. Below the first, locking costs less than the larger, indefinite matrix would.
 */
static const double LOCKS_A_LITTLE = 10, LOCKS_BADLY = 50;

static const double MOST_JUMPS = 0.02; /* the energy in the jumps of the pressure, against that in shear */

static double bulk_ratio(const Discrete *d, Expr *bulk, Expr *shear) {
  Model *m = d->model;
  if (expr_is(bulk, 0)) return 0;
  Expr *ratio =
      measured(m, TERM(d->ev, "_bulk_ratio", value_scalar(m->algebra, bulk), value_scalar(m->algebra, shear)));
  if (ratio->kind == EXPR_CONSTANT) return ratio->value;

  double *each = NEW(m->scratch, double, m->info.cell_count), most = 0;
  Program program = program_compile(m, "bulk", &ratio, 1);
  program_sample_centres(m, &program, each);
  for (int c = 0; c < m->info.cell_count; c++) most = fmax(most, each[c]);
  return most;
}

static void warn_of_locking(const Discrete *d, const OperatorTerm *op, const char *how) {
  warn(d->model->context, WARN_LOCKING, op->at, "this solid is nearly incompressible, and %s", how);
}

static bool has_bulk_for(const OperatorTerm *op, const Unknown *u) {
  return op->tested[0] == u && !expr_is(op->scheme->expansion.bulk, 0);
}

/* NULL, or what to do about it. */
static const char *obstacle(const Equation *e, const OperatorTerm *op) {
  const Problem *p = op->scheme->problem;
  if (p->fields.count > 1 || p->fields.fields[0] != op->tested[0]->slot || op->factor->uses & USES_LAMBDA ||
      p->is_quadratic || e->count == RDA_MAX_UNKNOWNS)
    return "give the pressure an unknown of its own";
  return NULL;
}

/* The traces are those of the scheme, and its fluxes mean the same, so its boundary data still hold. */
static const Scheme *with_dilation(Evaluator *ev, const Scheme *scheme, const Unknown *theta) {
  Algebra *a = &ev->algebra;
  const Expansion *x = &scheme->expansion;
  Problem *p = NEW(ev->context, Problem, 1);
  *p = *scheme->problem;
  LIST(Term) terms = {0};
  for (int i = 0; i < p->operator.size; i++) {
    const Value *rest = &x->without_bulk[i];
    if (!rest->size) PUSH(ev->context, terms, p->operator.terms[i]);
    for (int k = 0; k < rest->size; k++) PUSH(ev->context, terms, rest->terms[k]);
  }
  p->operator.terms = terms.items;
  p->operator.size = terms.count;
  p->operator= LIBRARY(ev, "_with_dilation", p->operator, value_scalar(a, x->bulk), value_scalar(a, x->shear));
  p->fields.fields[p->fields.count++] = theta->slot;
  p->unknowns[1] = unknown_value(a, theta, LEAF_FIELD);
  p->tests[1] = unknown_value(a, theta, LEAF_TEST);

  Scheme *mixed = NEW(ev->context, Scheme, 1);
  *mixed = (Scheme){p,
                    operator_expand(ev, &p->operator, p->unknowns, p->tests, &p->setting, false),
                    scheme->boundary,
                    {scheme->source[0], value_number(a, 0)}};
  for (int k = 0; k < mixed->expansion.traces.count; k++)
    if (expansion_trace_index(a, x, &mixed->expansion.traces.items[k].trace) != k)
      fail(ev->context, ev->context->here,
           "the 'rest' of a 'bulk' line must have the traces of its operator, with u among them");
  return mixed;
}

static bool needs_dilation(const Discrete *d, const Unknown *u) {
  const Equation *e = &d->equation;
  double ratio = 0;
  const OperatorTerm *hindered = NULL;
  for (int i = 0; i < e->ops.count; i++) {
    const OperatorTerm *op = &e->ops.items[i];
    if (!has_bulk_for(op, u)) continue;
    ratio = fmax(ratio, bulk_ratio(d, op->scheme->expansion.bulk, op->scheme->expansion.shear));
    if (obstacle(e, op)) hindered = op;
  }
  if (hindered && ratio > LOCKS_BADLY)
    warn_of_locking(
        d, hindered,
        format(d->model->context, "here it may lock, which makes it far too stiff; %s", obstacle(e, hindered)));
  return !hindered && ratio > LOCKS_A_LITTLE;
}

static void add_dilation(Discrete *d, int place) {
  Context *c = d->model->context;
  Equation *e = &d->equation;
  const Unknown *u = e->unknowns[place], *theta = dilation_of(d->model, u);
  const OperatorTerm *given = e->ops.items;
  e->ops.items = NEW(c, OperatorTerm, e->ops.count);
  for (int i = 0; i < e->ops.count; i++) {
    OperatorTerm *op = &e->ops.items[i];
    *op = given[i];
    if (!has_bulk_for(op, u)) continue;
    op->scheme = with_dilation(d->ev, op->scheme, theta);
    op->tested[1] = theta;
  }

  if (e->scheme) e->scheme = e->ops.items[0].scheme;
  equation_add_unknown(e, theta);
}

/* ---- Terms of the script's own ---- */

static bool may_lock_by_own_terms(const Discrete *d, const Unknown *u) {
  const Equation *e = &d->equation;
  for (int i = 0; i < e->ops.count; i++)
    if (has_bulk_for(&e->ops.items[i], u)) return false;
  return u->is_chosen && u->rank && traits(u->family)->is_continuous && !e->scheme && e->count < RDA_MAX_UNKNOWNS &&
         e->purpose != FOR_TIME_STEPS;
}

/* The factor of div(u)*div(v). It is zero beside a pressure, and where the change of volume may be more than that
 * divergence, as under large strains or round an axis. */
static Expr *own_bulk(const Discrete *d, const Symbol *s, int f) {
  Algebra *a = d->model->algebra;
  Expr *zero = expr_constant(a, 0), *bulk = symbol_weight(s, f, 0, 0, 1, 1), *shear = symbol_weight(s, f, 0, 1, 0, 1);
  if (expr_degree_in(a, bulk, &s->fields) > 0 || expr_degree_in(a, shear, &s->fields) > 0) return zero;
  for (const Product *p = s->terms.items; p && p < s->terms.items + s->terms.count; p++) {
    const int tested = equation_place_of(&d->equation, p->test.index);
    if (p->trial.index != s->fields.fields[f]) continue;
    if (tested == f ? leaf_order(&p->test) > leaf_order(&p->trial)
                    : leaf_order(&p->trial) && symbol_test_order(s, tested) < 1)
      return zero;
  }

  Expr *safe = bulk;
  for (int i = 0; i < a->dim; i++) {
    for (int j = 0; j < a->dim; j++)
      if (i != j && !expr_equal(a, symbol_weight(s, f, i, i, j, j), bulk)) return zero;
    safe = TERM(d->ev, "_own_bulk", value_scalar(a, safe), value_scalar(a, shear),
                value_scalar(a, symbol_weight(s, f, i, i, i, i)));
  }
  return safe;
}

static void relieve_own_terms(Discrete *d, int f) {
  Algebra *a = d->model->algebra;
  Equation *e = &d->equation;
  const Symbol symbol = own_symbol(d);
  const Value bulk = value_scalar(a, own_bulk(d, &symbol, f)),
              shear = value_scalar(a, symbol_weight(&symbol, f, 0, 1, 0, 1));
  if (!(bulk_ratio(d, bulk.items[0], shear.items[0]) > LOCKS_A_LITTLE)) return;

  const Unknown *u = e->unknowns[f], *theta = dilation_of(d->model, u);
  const Value fields[] = {unknown_value(a, u, LEAF_FIELD), unknown_value(a, theta, LEAF_FIELD)},
              tests[] = {unknown_value(a, u, LEAF_TEST), unknown_value(a, theta, LEAF_TEST)};
  const Setting setting = {.order = u->options.order,
                           .full = cell_values(a, u->slot),
                           .width = face_values(a, u->slot),
                           .slot = u->slot,
                           .family = {FAMILY_LAGRANGE}};
  const Expansion x =
      operator_expand(d->ev, (Value[]){LIBRARY(d->ev, "_dilation_alone", bulk, shear)}, fields, tests, &setting, false);
  form_add(a, &e->residual, RDA_CELLS, expr_subtract(a, x.cell, TERM(d->ev, "_bulk_term", bulk, fields[0], tests[0])));
  form_add(a, &e->residual, RDA_INNER_FACES, x.inner);
  equation_add_unknown(e, theta);
}

/* ---- All of them ---- */

bool is_dilated(const Discrete *d, int place) {
  return equation_place_of(&d->equation, model_store(d->model, d->targets[place]->slot)->hidden[HIDDEN_DILATION]) !=
         NO_PLACE;
}

static void start(const Discrete *d, bool with_rate) {
  (void)with_rate;
  for (int f = 0; f < d->target_count; f++)
    if (is_dilated(d, f) && !model_store(d->model, d->targets[f]->slot)->has_dilation)
      set_dilation(d->model, d->targets[f], (Value[]){unknown_value(d->model->algebra, d->targets[f], LEAF_FIELD)});
}

static void recover(const Discrete *d, bool with_rate) {
  (void)with_rate;
  for (int f = 0; f < d->target_count; f++) model_store(d->model, d->targets[f]->slot)->has_dilation = is_dilated(d, f);
}

void prevent_locking(Discrete *d) {
  Equation *e = &d->equation;
  if (d->gradients.are_unknowns) return;
  for (int f = 0; f < d->target_count; f++)
    if (needs_dilation(d, e->unknowns[f])) add_dilation(d, f);
  if (e->count > d->target_count) {
    equation_add_up(d->ev, e);
    e->residual = measured_form(d->model, e->residual);
  }
  for (int f = 0; f < d->target_count; f++)
    if (may_lock_by_own_terms(d, e->unknowns[f])) relieve_own_terms(d, f);
  if (e->count > d->target_count) d->change = (ChangeOfVariables){.start = start, .recover = recover};
}

void warn_of_rough_pressure(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  for (int i = 0; i < d->equation.ops.count; i++) {
    const OperatorTerm *op = &d->equation.ops.items[i];
    const Expansion *x = &op->scheme->expansion;
    if (x->count != 2 || !op->tested[1]->is_hidden || op->rates) continue;

    const Problem *p = op->scheme->problem;
    const Value *stiffness = p->operator.terms[p->operator.size - 1].arguments;
    Expr *jumps = TERM(d->ev, "_pressure_jumps", stiffness[0], stiffness[1], p->unknowns[1]),
         *shear = TERM(d->ev, "_shear_energy", stiffness[1], p->unknowns[0]);
    const Complex rough = measured_complex(d->model,
                                           expr_integral(a, RDA_INNER_FACES, integrand_on(a, RDA_INNER_FACES, jumps))),
                  all = measured_complex(d->model, expr_integral(a, RDA_CELLS, integrand_on(a, RDA_CELLS, shear)));
    if (cabs(rough) > MOST_JUMPS * cabs(all))
      warn_of_locking(d, op,
                      format(a->context,
                             "the mesh does not resolve the pressure, which spoils '%s'; refine it, or raise the order",
                             op->tested[0]->name));
  }
}

const char *advice_on_locking(const Discrete *d) {
  const Symbol symbol = own_symbol(d);
  for (int f = 0; !d->equation.ops.count && d->equation.count == d->target_count && f < d->target_count; f++)
    if (d->equation.unknowns[f]->rank &&
        bulk_ratio(d, symbol_weight(&symbol, f, 0, 0, 1, 1), symbol_weight(&symbol, f, 0, 1, 0, 1)) > LOCKS_A_LITTLE)
      return format(d->model->context,
                    ". '%s' is nearly incompressible, and may lock; form(elasticity(...), ...) does not, nor does a "
                    "pressure with an unknown of its own",
                    d->equation.unknowns[f]->name);
  return "";
}
