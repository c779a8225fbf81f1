/* Puts an equation together, and gives the forms that an eigenproblem makes of it. */
#include "problem/equation.h"

#include "algebra/sheets.h"
#include "forms/fluxes.h"
#include "forms/loads.h"

#include <assert.h>

const char *const solver_names[] = {"auto", "klu", "cholmod", "umfpack", "multigrid", "mumps", NULL};

void equation_add_unknown(Equation *e, const Unknown *u) {
  assert(e->count < RDA_MAX_UNKNOWNS);
  e->fields.kinds = USES(LEAF_FIELD);
  e->fields.fields[e->count] = u->slot;
  e->unknowns[e->count] = u;
  e->is_complex |= u->is_complex;
  e->fields.count = ++e->count;
}

int equation_place_of(const Equation *e, int slot) {
  for (int f = 0; f < e->count; f++)
    if (e->unknowns[f]->slot == slot) return f;
  return NO_PLACE;
}

void equation_take_problem(Evaluator *ev, Equation *e, const Problem *problem, Location at) {
  Scheme *scheme = NEW(ev->context, Scheme, 1);
  *scheme = scheme_build(ev, problem);
  OperatorTerm op = {.scheme = scheme, .factor = expr_constant(&ev->algebra, 1), .at = at};
  for (int f = 0; f < e->count; f++) op.tested[f] = e->unknowns[f];

  e->scheme = scheme;
  e->ops.count = 0;
  PUSH(ev->context, e->ops, op);
  e->rest = form_zero(&ev->algebra);
  equation_add_up(ev, e);
}

static bool is_mark(const Expr *e) { return e->kind == EXPR_CALL && e->code == FN_CONSERVED; }

typedef struct {
  Rewriter base;
  const Expr *kept;
} Unmarker;

static Expr *unmark(Rewriter *self, Expr *e) {
  if (e == ((Unmarker *)self)->kept) return expr_variable(self->algebra, VARIABLE_PROBE);
  return is_mark(e) ? expr_constant(self->algebra, 0) : NULL;
}

/* The mark that is kept becomes the probe. */
static Expr *without_marks(Algebra *a, Expr *e, const Expr *kept) {
  return rewrite(&(Unmarker){{a, USES(LEAF_FIELD) | USES_TIME, unmark, MEMO_MAP, 0}, kept}.base, e);
}

/* Only a rate with a steady factor is that of something which the equation conserves. */
static Form take_conserved(Algebra *a, Equation *e, Form terms) {
  static const Selection PROBE = {USES(LEAF_VARIABLE), 1, {VARIABLE_PROBE}};
  for (int m = 0; m < RDA_MEASURES; m++) {
    Exprs marks = {0};
    expr_find(a, terms.parts[m], USES(LEAF_FIELD) | USES_TIME, is_mark, &marks);
    for (int i = 0; i < marks.count; i++) {
      Expr *quantity = marks.items[i]->operands->expr,
           *term = expr_without_sheets(a, without_marks(a, terms.parts[m], marks.items[i]));
      const Partials *factor = expr_partials(a, term, &PROBE);
      if (!factor->count || expr_degree_in(a, term, &PROBE) > 1 ||
          (!(quantity->uses & USES_TIME) && expr_degree_in(a, quantity, &e->fields) == 0) ||
          factor->items->slope->uses & (USES_TIME | USES(LEAF_RATE)) ||
          expr_degree_in(a, factor->items->slope, &e->fields) > 0)
        continue;
      if (!e->conserved.parts[m]) e->conserved = form_zero(a);
      e->conserved.parts[m] = expr_add(a, e->conserved.parts[m], expr_multiply(a, factor->items->slope, quantity));
    }
    if (marks.count) terms.parts[m] = without_marks(a, terms.parts[m], NULL);
  }
  return terms;
}

void equation_take_terms(Algebra *a, Equation *e, Form terms) {
  if (e->purpose == FOR_TIME_STEPS) terms = take_conserved(a, e, terms);
  Expr *cells = terms.parts[RDA_CELLS];
  e->residual = terms;
  e->residual.parts[RDA_CELLS] = expr_without_sheets(a, cells);
  e->with_sheets = cells->uses & USES_SHEET ? cells : NULL;
  e->own_faces = terms.parts[RDA_INNER_FACES];
}

Expr *rate_of_term(Algebra *a, Expr *term, const Selection *moving) {
  Expr *rate = expr_derive(a, term, AXIS_TIME);
  Selection own = *moving;
  own.kinds = USES(LEAF_RATE);
  Exprs leaves = {0};
  expr_find(a, rate, own.kinds, NULL, &leaves);
  for (int i = 0; i < leaves.count; i++)
    if (!selection_has(&own, leaves.items[i])) rate = expr_replace(a, rate, leaves.items[i], expr_constant(a, 0));
  return rate;
}

/* By the first operator term that is tested with the unknown, and has a trace for them. */
static bool complete_rest(Evaluator *ev, Equation *e, const Unknown *u) {
  for (int i = 0; i < e->ops.count; i++) {
    const Scheme *s = e->ops.items[i].scheme;
    for (int f = 0; f < s->expansion.count; f++)
      if (e->ops.items[i].tested[f] == u && trace_for_fluxes(&ev->algebra, s, f) >= 0)
        return !add_missing_fluxes(ev, s, f, &e->residual);
  }
  return true;
}

const Unknown *equation_add_up(Evaluator *ev, Equation *e) {
  Algebra *a = &ev->algebra;
  const Unknown *lacking = NULL;
  e->residual = e->rest;
  for (int f = 0; form_uses(&e->rest) && f < e->count; f++)
    if (!complete_rest(ev, e, e->unknowns[f])) lacking = e->unknowns[f];

  for (int i = 0; i < e->ops.count; i++) {
    const OperatorTerm *op = &e->ops.items[i];
    Form term = scheme_residual(ev, op->scheme);
    term = form_sum(a, &term, 1, (Form[]){scheme_loads(ev, op->scheme)});
    term = form_sum(a, &term, 1, (Form[]){scheme_by_parts_of_exact(ev, op->scheme)});
    for (int k = 0; k < op->rates; k++)
      for (int m = 0; m < RDA_MEASURES; m++)
        term.parts[m] = rate_of_term(a, term.parts[m], &op->scheme->problem->fields);
    e->residual = form_sum(a, &e->residual, 1, (Form[]){form_scale(a, op->factor, &term)});
  }
  if (e->purpose == FOR_TIME_STEPS) e->residual = take_conserved(a, e, e->residual);
  return lacking;
}

bool holds_gradients_if_full(const Equation *e, const OperatorTerm *op) {
  const Expansion *x = &op->scheme->expansion;
  const bool is_singular = e->scheme && e->purpose == FOR_SOLUTION && !x->has_others && expr_is(x->mass, 0);
  return x->has_kernel && !x->has_other_derivatives && x->count == 1 && !is_singular &&
         !op->scheme->problem->setting.choice.divergence.items;
}

Expr *dirichlet_data(Algebra *a, const Equation *e) {
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < e->dirichlet.count; i++) {
    const Dirichlet *bc = &e->dirichlet.items[i];
    const Value test = unknown_value(a, e->unknowns[bc->unknown], LEAF_TEST), data = dirichlet_part(a, bc, &bc->value);
    for (int k = 0; k < test.size; k++) sum = expr_add(a, sum, expr_multiply(a, data.items[k], test.items[k]));
  }
  return integrand_on(a, RDA_OUTER_FACES, sum);
}

Form operator_mass(Evaluator *ev, const Scheme *scheme) {
  Algebra *a = &ev->algebra;
  const Value test = value_sum(a, (Value[]){scheme->problem->tests[0], scheme->expansion.stabilisers[0]}, 2);
  Form mass = form_zero(a);
  form_add(a, &mass, RDA_CELLS,
           expr_multiply(a, scheme->problem->density, TERM(ev, "_mass", scheme->problem->unknowns[0], test)));
  return mass;
}

Form equation_pencil(Algebra *a, const Equation *e, const Form *mass) {
  if (!mass) return e->residual;
  return form_sum(a, &e->residual, -1, (Form[]){form_scale(a, expr_lambda(a, e->unknowns[0]->is_complex), mass)});
}

Form pencil_mass(Algebra *a, const Form *pencil) {
  Form mass = form_zero(a);
  for (int m = 0; m < RDA_MEASURES; m++) {
    const Partials *slope = expr_partials(a, pencil->parts[m], &LAMBDA);
    if (slope->count) mass.parts[m] = expr_scale(a, -1, slope->items->slope);
  }
  return mass;
}
