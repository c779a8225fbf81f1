/* The square of each residual is divided by the stiffness that the form has against a ripple. A residual on a face is
 * what one test function is multiplied by there, so it vanishes for the true solution even where that is meant to jump.
 */
#include "forms/bare.h"

#include "forms/bare_energy.h"
#include "forms/strong.h"

typedef struct {
  Evaluator *ev;
  const BareEquation *equation;
  Jacobian jacobian;
  Symbol symbol;
} Reader;

/* The size of the terms on one measure that test an unknown with its own functions, on ripples. */
static Expr *own_terms(const Reader *r, RdaMeasure measure, int f, Expr *wave) {
  Algebra *a = &r->ev->algebra;
  const int slot = r->equation->fields.fields[f];
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < r->jacobian.parts[measure].count; i++) {
    const Product *p = &r->jacobian.parts[measure].items[i];
    if (p->test.index != slot || p->trial.index != slot || p->test.side == SIDE_THERE || p->trial.side == SIDE_THERE ||
        p->test.component != p->trial.component)
      continue;
    Expr *weight = expr_without(a, p->weight, &(Selection){.kinds = USES(LEAF_DELTA)}),
         *ripple = expr_power(a, wave, leaf_order(&p->test) + leaf_order(&p->trial));
    sum = expr_add(a, sum, expr_multiply(a, expr_call(a, FN_ABS, weight, NULL), ripple));
  }
  sum = expr_scale(a, 1.0 / r->equation->tests[f].size, sum);
  return measure == RDA_CELLS ? expr_set_side(a, sum, USES_POSITION, SIDE_NONE) : sum;
}

/* What the terms on a face add to the stiffness of its cell. */
static Value tie_of(const Reader *r, RdaMeasure measure, int f) {
  Algebra *a = &r->ev->algebra;
  return value_scalar(a, own_terms(r, measure, f, expr_view(a, r->equation->waves[f].items[0], VIEW_HERE)));
}

static Expr *minor_of(Algebra *a, Expr *first, Expr *last, Expr *above, Expr *below) {
  return expr_subtract(a, expr_multiply(a, first, last), expr_multiply(a, above, below));
}

/* Of a scalar that conducts far better along some directions than along others, the conductivity along those. */
static Expr *one_way_conductivity(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  Expr *zero = expr_constant(a, 0), *k[3][3] = {{zero, zero, zero}, {zero, zero, zero}, {zero, zero, zero}};
  for (int i = 0; r->equation->tests[f].size == 1 && i < a->dim; i++)
    for (int j = 0; j < a->dim; j++) k[i][j] = symbol_weight(&r->symbol, f, 0, i, 0, j);

  bool is_isotropic = true;
  Expr *all = zero, *minors = zero, *determinant = zero;
  for (int i = 0; i < a->dim; i++)
    for (int j = 0; j < a->dim; j++) {
      is_isotropic &= k[i][j] == (i == j ? k[0][0] : zero);
      all = expr_add(a, all, expr_call(a, FN_ABS, k[i][j], NULL));
    }
  if (is_isotropic) return zero;

  if (a->dim == 2) k[2][2] = expr_constant(a, 1);
  for (int i = 0; i < 3; i++) {
    const int j = (i + 1) % 3, l = (i + 2) % 3;
    if (i < a->dim) minors = expr_add(a, minors, minor_of(a, k[j][j], k[l][l], k[j][l], k[l][j]));
    determinant = expr_add(a, determinant, expr_multiply(a, k[0][i], minor_of(a, k[1][j], k[2][l], k[1][l], k[2][j])));
  }
  return TERM(r->ev, "_one_way", value_scalar(a, all), value_scalar(a, determinant), value_scalar(a, minors));
}

/* With that of its flow. */
static Value stiffness_of(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  Expr *wave = r->equation->waves[f].items[0];
  return value_scalar(
      a, expr_add(a, symbol_stiffness(&r->symbol, f, wave), expr_multiply(a, wave, symbol_speed(&r->symbol, f))));
}

static Expr *compliance_of(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  const Value *wave = &r->equation->waves[f];
  return TERM(r->ev, "_bare_compliance", value_scalar(a, symbol_stiffness(&r->symbol, f, wave->items[0])),
              value_scalar(a, symbol_speed(&r->symbol, f)), *wave);
}

static Value mass_of(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  return value_scalar(a, own_terms(r, RDA_CELLS, f, expr_constant(a, 0)));
}

static bool has_bare_gradients(const Reader *r, int f) {
  return traits(r->equation->family[f])->holds_gradients && symbol_test_order(&r->symbol, f) > 0;
}

/* What multiplies the test function itself, and so must balance where curls see nothing. */
static Value plain_part(const Reader *r, const Form *residual, int f) {
  Algebra *a = &r->ev->algebra;
  return plain_factor(a, residual->parts[RDA_CELLS], &r->equation->tests[f]);
}

static Value from_neighbour(Algebra *a, const Value *v, int order) {
  const Value other = value_like(a, v);
  for (int i = 0; i < v->size; i++) other.items[i] = expr_scale(a, order % 2 ? -1 : 1, expr_across(a, v->items[i]));
  return other;
}

static Expr *inner_terms(const Reader *r, const Form *residual, int f, Value field) {
  Algebra *a = &r->ev->algebra;
  const BareEquation *e = r->equation;
  const Fluxes fluxes = face_fluxes(a, residual->parts[RDA_CELLS], residual->parts[RDA_INNER_FACES], &e->tests[f]);
  const Value stiffness = stiffness_of(r, f), tie = tie_of(r, RDA_INNER_FACES, f);
  Expr *sum = expr_constant(a, 0);
  for (int order = 0; order < MAX_NORMAL_ORDER; order++) {
    const Value *here = &fluxes.of[order], there = from_neighbour(a, here, order), depth = value_number(a, order);
    sum = expr_add(a, sum, TERM(r->ev, "_bare_both", *here, there, stiffness, e->waves[f], depth));
    if (order == 0 && traits(e->family[f])->is_conforming) continue;
    Expr *own = TERM(r->ev, "_bare_jump", *here, stiffness, tie, e->waves[f], depth);
    sum = expr_add(a, sum, expr_add(a, own, expr_across(a, own)));
  }
  if (has_bare_gradients(r, f))
    sum = expr_add(a, sum, TERM(r->ev, "_gradient_inner", plain_part(r, residual, f), mass_of(r, f), e->waves[f]));
  Expr *one_way = one_way_conductivity(r, f);
  if (!expr_is(one_way, 0))
    sum = expr_add(
        a, sum,
        TERM(r->ev, "_bare_kink", field, value_scalar(a, one_way), e->waves[f], value_number(a, e->lowest_wave)));

  for (int i = 0; i < e->dirichlet.count; i++)
    if (e->dirichlet.items[i].unknown == f) sum = expr_if(a, e->dirichlet.items[i].cut, expr_constant(a, 0), sum);
  return sum;
}

static Expr *outer_terms(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  const BareEquation *e = r->equation;
  const Fluxes fluxes = face_fluxes(a, e->residual.parts[RDA_CELLS], e->residual.parts[RDA_OUTER_FACES], &e->tests[f]);
  const Value stiffness = stiffness_of(r, f), tie = tie_of(r, RDA_OUTER_FACES, f);
  Expr *sum = expr_constant(a, 0);
  for (int order = 0; order < MAX_NORMAL_ORDER; order++) {
    Value flux = fluxes.of[order];
    for (const Dirichlet *bc = e->dirichlet.items; order == 0 && bc && bc < e->dirichlet.items + e->dirichlet.count;
         bc++) {
      if (bc->unknown != f) continue;
      const Value gap = dirichlet_part(a, bc, (Value[]){value_subtract(a, &e->unknowns[f], &bc->value)});
      const bool is_gradient = traits(e->family[f])->holds_gradients; /* as what edge elements miss of their data is */
      flux = value_subtract(a, &flux, (Value[]){dirichlet_part(a, bc, &flux)});
      sum = expr_add(a, sum,
                     TERM(r->ev, "_bare_miss", continuous_trace(r->ev, e->family[f], &gap),
                          is_gradient ? mass_of(r, f) : stiffness, e->waves[f]));
    }
    Expr *term = TERM(r->ev, "_bare_side", flux, stiffness, tie, e->waves[f], value_number(a, order));
    sum = expr_add(a, sum, term);
  }
  return sum;
}

static Expr *cell_terms(const Reader *r, int f) {
  Algebra *a = &r->ev->algebra;
  const BareEquation *e = r->equation;
  Expr *sum = TERM(r->ev, "_missed", strong_form(a, e->residual.parts[RDA_CELLS], &e->tests[f]),
                   value_scalar(a, compliance_of(r, f)));
  if (!has_bare_gradients(r, f)) return sum;
  return expr_add(a, sum, TERM(r->ev, "_gradient_cells", plain_part(r, &e->residual, f), mass_of(r, f), e->waves[f]));
}

static Expr *as_field(Algebra *a, Leaf leaf, int slot) {
  leaf.kind = LEAF_FIELD;
  leaf.index = slot;
  leaf.aspect = field_aspect(a, slot);
  return expr_leaf(a, leaf);
}

static Reader reader_for(Evaluator *ev, const BareEquation *e) {
  const Jacobian jacobian = form_jacobian(&ev->algebra, &e->residual, &e->fields);
  return (Reader){ev, e, jacobian, symbol_of(ev, &jacobian, &e->fields, e->tests)};
}

Value bare_stiffness(Evaluator *ev, const BareEquation *e, int unknown) {
  return stiffness_of((Reader[]){reader_for(ev, e)}, unknown);
}

/* Finite volumes have all their slope in their jumps, so its error would always be all of it. */
static bool is_finite_volume(const Reader *r, int f) {
  return r->equation->is_stepwise[f] && !expr_is(tie_of(r, RDA_INNER_FACES, f).items[0], 0) &&
         !is_constraint_on_others(&r->symbol, f);
}

void bare_residues(Evaluator *ev, const BareEquation *e, Form *errors, Form *energies) {
  Algebra *a = &ev->algebra;
  const Reader r = reader_for(ev, e);
  for (int f = 0; f < e->fields.count; f++) {
    errors[f] = energies[f] = form_zero(a);
    if (is_finite_volume(&r, f)) {
      form_add(a, &errors[f], RDA_INNER_FACES, TERM(ev, "_step_error", e->unknowns[f]));
      form_add(a, &energies[f], RDA_CELLS, value_square(a, &e->unknowns[f]));
      continue;
    }
    form_add(a, &errors[f], RDA_CELLS, cell_terms(&r, f));
    form_add(a, &errors[f], RDA_OUTER_FACES, outer_terms(&r, f));
    form_add(a, &errors[f], RDA_INNER_FACES, inner_terms(&r, &e->residual, f, e->unknowns[f]));
    form_add(a, &energies[f], RDA_CELLS, bare_energy(&r.symbol, f, e->waves[f].items[0], compliance_of(&r, f)));
  }
}

Expr *bare_opposing_mass(Evaluator *ev, const BareEquation *e) {
  Algebra *a = &ev->algebra;
  const Reader r = reader_for(ev, e);
  Expr *sum = expr_constant(a, 0);
  for (int f = 0; f < e->fields.count && (e->fields.count == 1 || r.symbol.is_one_energy); f++)
    sum = expr_add(a, sum,
                   TERM(ev, "_opposes", value_scalar(a, symbol_mass(&r.symbol, f)),
                        value_scalar(a, symbol_leading(&r.symbol, f))));
  return sum;
}

static Form adjoint_of(const Reader *r, const int *slots) {
  Algebra *a = &r->ev->algebra;
  const Jacobian transposed = jacobian_adjoint(a, &r->jacobian);
  Form form = form_zero(a);
  for (int measure = 0; measure < RDA_MEASURES; measure++) {
    Operands terms = {0};
    for (int i = 0; i < transposed.parts[measure].count; i++) {
      const Product *p = &transposed.parts[measure].items[i];
      int f = 0;
      while (r->equation->fields.fields[f] != p->trial.index) f++;
      Expr *field = as_field(a, p->trial, slots[f]),
           *functions = expr_multiply(a, p->is_conjugate ? expr_conjugate(a, field) : field, expr_leaf(a, p->test));
      PUSH(a->context, terms, (Operand){expr_multiply(a, p->weight, functions), 1});
    }
    form.parts[measure] = expr_sum(a, terms.items, terms.count);
  }
  return form;
}

void bare_adjoint_weight(Evaluator *ev, const BareEquation *e, const int *slots, Form *errors) {
  const Reader r = reader_for(ev, e);
  const Form adjoint = adjoint_of(&r, slots);
  for (int f = 0; f < e->fields.count; f++) {
    errors[f] = form_zero(&ev->algebra);
    form_add(&ev->algebra, &errors[f], RDA_INNER_FACES,
             inner_terms(&r, &adjoint, f, value_field(&ev->algebra, LEAF_FIELD, slots[f], e->unknowns[f].rank)));
  }
}

Expr *bare_data_effect(Evaluator *ev, const BareEquation *e, const int *slots) {
  Algebra *a = &ev->algebra;
  const Form adjoint = adjoint_of((Reader[]){reader_for(ev, e)}, slots);
  Expr *sum = expr_constant(a, 0);
  for (int i = 0; i < e->dirichlet.count; i++) {
    const Dirichlet *bc = &e->dirichlet.items[i];
    const int f = bc->unknown;
    const Fluxes fluxes = face_fluxes(a, adjoint.parts[RDA_CELLS], adjoint.parts[RDA_OUTER_FACES], &e->tests[f]);
    const Value miss = dirichlet_part(a, bc, (Value[]){value_subtract(a, &e->unknowns[f], &bc->value)});
    sum = expr_add(a, sum, TERM(ev, "_data_effect", miss, value_conjugate(a, fluxes.of)));
  }
  return integrand_on(a, RDA_OUTER_FACES, sum);
}
