/* A form is a sum of weights times derivatives of basis functions. One point kernel computes the distinct weights of a
 * measure, and for a matrix one assembly kernel goes through a table of the terms. */
#include "codegen/lower.h"

#include "algebra/print.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_QUADRATURE_DEGREE = 60,
  LEAST_ORDER = 2,            /* data are integrated as if the unknowns had at least this one... */
  ORDER_WITHOUT_UNKNOWNS = 4, /* ...or this, where there are none */
  SPARE_DEGREES = 4           /* keep the error of the quadrature well below that of the space */
};

static const char *const measure_names[RDA_MEASURES] = {"cells", "outer_faces", "inner_faces"};

/* The degree for an expression times a polynomial of degree `besides`. Data that are no polynomial get the same degree
 * in every form, so that a matrix and its load agree on them. */
static int degree_for(const Lowerer *l, Expr *e, int besides) {
  const int order = highest_order(l->symbols, l->symbols->unknowns.count ? LEAST_ORDER : ORDER_WITHOUT_UNKNOWNS),
            for_data = 2 * order + SPARE_DEGREES;
  const double exact = expr_spatial_degree(l->algebra, e, l->symbols->orders.items) + besides;
  return isinf(exact) ? for_data : (int)fmin(fmax(exact, for_data), MAX_QUADRATURE_DEGREE);
}

static Printer printer_for(const Lowerer *l) {
  Context *c = l->algebra->context;
  const char **names = NEW(c, const char *, l->symbols->slots.count);
  for (int i = 0; i < l->symbols->slots.count; i++) {
    const Slot *slot = &l->symbols->slots.items[i];
    names[i] = slot->use == SLOT_COPY ? format(c, "%s_%s%d", slot->name, slot->role, i)
               : slot->role           ? format(c, "%s_%s", slot->name, slot->role)
                                      : slot->name;
  }
  return (Printer){l->algebra, names, stdout, 0};
}

static Program compile(const Lowerer *l, const char *label, Exprs outputs, int degree) {
  Context *c = l->algebra->context;
  Program p = {.outputs = outputs};
  if (!outputs.count || !l->jit) return p;

  p.tape = tape_record(l->algebra, outputs.items, outputs.count);
  p.inputs = NEW(c, RdaInput, p.tape.inputs.count + 1); /* with room for the pieces of cells */
  tape_prepare(c, &p.tape);
  p.kernel = jit_point_kernel(l->jit, c, label, &p.tape);
  p.integrand = (RdaIntegrand){.kernel = kernel_for_points(p.kernel),
                               .constants = p.tape.constants.items,
                               .inputs = p.inputs,
                               .input_count = p.tape.inputs.count,
                               .output_count = outputs.count,
                               .degree = degree};
  return p;
}

Program lower_program(const Lowerer *l, const char *label, Expr *const *outputs, int count) {
  const Stage stage = clock_enter(l->clock, STAGE_COMPILE);
  Exprs viewed = {0};
  int degree = 0;
  for (int i = 0; i < count; i++) {
    Expr *e = twisted(l, expr_view(l->algebra, outputs[i], VIEW_PLAIN));
    PUSH(l->algebra->context, viewed, e);
    degree = (int)fmax(degree, degree_for(l, e, 0));
  }

  if (!l->jit) {
    Printer printer = printer_for(l);
    printf("%s\n", label);
    for (int i = 0; i < count; i++) printf("  %s\n", expr_text(&printer, viewed.items[i]));
  }
  const Program program = compile(l, label, viewed, degree);
  clock_enter(l->clock, stage);
  return program;
}

static void print_load(const Lowerer *l, const Partial *term) {
  Printer printer = printer_for(l);
  const char *weight = expr_text(&printer, term->slope);
  printf("  %s * (%s)\n", expr_text(&printer, term->leaf), weight);
}

static void lower_load(const Lowerer *l, Expr *integrand, const Unknown *test, bool is_complex, RdaMeasure measure,
                       LinearKernels *k) {
  Algebra *a = l->algebra;
  Context *c = a->context;
  const Slot shape = slot_shaped_like(test, is_complex);
  const Partials *terms = expr_partials(a, integrand, &(Selection){USES(LEAF_TEST), 1, {test->slot}});
  RdaTest *tests = NEW(c, RdaTest, 2 * terms->count);
  Exprs outputs = {0};
  int degree = 0;
  for (int i = 0; i < terms->count; i++) {
    const Partial *term = &terms->items[i];
    const Leaf *leaf = &term->leaf->leaf;
    const int degree_left = test->options.order - leaf_order(leaf);
    if (leaf->side == SIDE_THERE || degree_left < 0) continue; /* the neighbour has its own turn */
    if (!l->jit && !outputs.count) printf("load of %s on %s\n", test->name, measure_names[measure]);
    if (!l->jit) print_load(l, term);

    Expr *weight = twisted(l, term->slope);
    degree = (int)fmax(degree, degree_for(l, weight, degree_left));
    for (Aspect aspect = ASPECT_RE; aspect <= (expr_is_complex(weight) && is_complex ? ASPECT_IM : ASPECT_RE);
         aspect++) {
      tests[outputs.count] =
          (RdaTest){stored_component(&shape, leaf->component, aspect), rda_monomial_index(a->dim, leaf->powers)};
      Expr *part = expr_aspect(a, weight, aspect);
      PUSH(c, outputs, part);
    }
  }
  k->programs[measure] = compile(l, format(c, "load_%s", measure_names[measure]), outputs, degree);
  k->parts[measure].tests = tests;
}

static Selection fields_of(Unknowns unknowns) {
  Selection fields = {.kinds = USES(LEAF_FIELD), .count = unknowns.count};
  for (int f = 0; f < unknowns.count; f++) fields.fields[f] = unknowns.items[f]->slot;
  return fields;
}

static Form without_closed_jumps(const Lowerer *l, const Form *form, Unknowns unknowns) {
  Family family[RDA_MAX_UNKNOWNS] = {0};
  for (int f = 0; f < unknowns.count; f++) family[f] = unknowns.items[f]->family;
  return form_without_closed_jumps(l->algebra, form, (Selection[]){fields_of(unknowns)}, family);
}

LinearKernels *lower_linear(const Lowerer *l, const Form *form, Unknowns tests) {
  const Stage stage = clock_enter(l->clock, STAGE_COMPILE);
  LinearKernels *kernels = NEW(l->algebra->context, LinearKernels, tests.count);
  const Form terms = without_closed_jumps(l, form, tests);
  for (int f = 0; f < tests.count; f++)
    for (RdaMeasure m = RDA_CELLS; m < RDA_MEASURES; m++)
      lower_load(l, terms.parts[m], tests.items[f], tests.arithmetic == IN_COMPLEX_NUMBERS, m, &kernels[f]);
  clock_enter(l->clock, stage);
  return kernels;
}

typedef struct {
  int weight, moment_offset, trial_derivative, block_offset, rows;
} BlockTerm;

/* A term of the Jacobian, with its place in the block. */
typedef struct {
  const Product *product;
  int side, test_derivative;
  double factor;
  BlockTerm term;
} Placed;

/* One block of the matrix on one measure, as it is gathered. */
typedef struct {
  const Unknown *test, *trial;
  RdaMeasure measure;
  int width, degree;
  Exprs weights;
  LIST(Placed) terms;
} BlockDraft;

/* Terms of one length run together, which the branch predictor likes; so do those that update the same rows. */
static int by_place(const void *x, const void *y) {
  const Placed *p = x, *q = y;
  const int keys[][2] = {{p->side, q->side},
                         {p->term.trial_derivative, q->term.trial_derivative},
                         {p->term.moment_offset, q->term.moment_offset},
                         {p->term.block_offset, q->term.block_offset}};
  for (size_t i = 0; i < sizeof keys / sizeof *keys; i++)
    if (keys[i][0] != keys[i][1]) return keys[i][0] - keys[i][1];
  return 0;
}

static void place(const Lowerer *l, BlockDraft *b, const Product *p) {
  Algebra *a = l->algebra;
  const int test_left = b->test->options.order - leaf_order(&p->test),
            trial_left = b->trial->options.order - leaf_order(&p->trial);
  if (p->test.index != b->test->slot || p->trial.index != b->trial->slot || test_left < 0 || trial_left < 0) return;

  const Operand weight =
      p->weight->kind == EXPR_CONSTANT ? (Operand){expr_constant(a, 1), p->weight->value} : expr_factored(p->weight);
  int w = 0;
  while (w < b->weights.count && b->weights.items[w] != weight.expr) w++;
  if (w == b->weights.count) PUSH(a->context, b->weights, weight.expr);

  /* On a curved boundary even constant weights are inexact, so there the rule must be that of the load. */
  const bool constant =
      b->measure != RDA_OUTER_FACES && expr_spatial_degree(a, weight.expr, l->symbols->orders.items) == 0;
  const int degree_left = test_left + trial_left;
  b->degree = (int)fmax(b->degree, constant ? degree_left : degree_for(l, weight.expr, degree_left));

  const int derivative = rda_monomial_index(a->dim, p->test.powers);
  const BlockTerm term = {.weight = w,
                          .moment_offset = derivative * rda_monomial_count(a->dim, b->trial->options.order) * b->width,
                          .trial_derivative = rda_monomial_index(a->dim, p->trial.powers),
                          .block_offset = (p->trial.component * b->test->components + p->test.component) * b->width,
                          .rows = rda_monomial_count(a->dim, trial_left)};
  PUSH(a->context, b->terms, (Placed){p, p->trial.side == SIDE_THERE, derivative, weight.number, term});
}

static void print_terms(const Lowerer *l, const BlockDraft *b) {
  Printer printer = printer_for(l);
  printf("matrix of %s tested as %s on %s: %d terms, %d weights\n", b->trial->name, b->test->name,
         measure_names[b->measure], b->terms.count, b->weights.count);
  for (int i = 0; i < b->terms.count; i++) {
    const Product *p = b->terms.items[i].product;
    const char *weight = expr_text(&printer, p->weight), *trial = expr_text(&printer, expr_leaf(l->algebra, p->trial));
    printf("  %s * %s * (%s)\n", expr_text(&printer, expr_leaf(l->algebra, p->test)), trial, weight);
  }
}

/* How many rows of each matrix of moments the terms read; see RdaBilinearPart. */
static const int *rows_read(Context *c, const BlockDraft *b, int derivative_count) {
  int *rows = NEW(c, int, 2 * b->weights.count * derivative_count);
  for (const Placed *p = b->terms.items; p < b->terms.items + b->terms.count; p++) {
    int *most = &rows[(p->side * b->weights.count + p->term.weight) * derivative_count + p->test_derivative];
    *most = (int)fmax(*most, p->term.rows);
  }
  return rows;
}

static void plan_part(const Lowerer *l, BlockDraft *b, BilinearKernels *k) {
  Context *c = l->algebra->context;
  const int count = b->terms.count;
  qsort(b->terms.items, (size_t)count, sizeof(Placed), by_place);

  const BlockPlan plan = {b->width, b->width * b->test->components * b->trial->components};
  double *table = table_create(c, plan, count);
  table[TABLE_BOUNDS - 1] = count;
  RdaBilinearPart part = {.factors = table};
  for (int i = 0; i < count; i++) {
    const Placed *p = &b->terms.items[i];
    const double row[TERM_FIELDS] = {[TERM_FACTOR] = p->factor,
                                     [TERM_WEIGHT] = p->term.weight,
                                     [TERM_MOMENT_OFFSET] = p->term.moment_offset,
                                     [TERM_TRIAL_DERIVATIVE] = p->term.trial_derivative,
                                     [TERM_BLOCK_OFFSET] = p->term.block_offset,
                                     [TERM_ROWS] = p->term.rows};
    memcpy(table + TABLE_BOUNDS + (size_t)i * TERM_FIELDS, row, sizeof row);
    table[1] += p->side == 0;
    k->entries[b->measure] += p->term.rows * b->width;
    part.derivative_count = (int)fmax(part.derivative_count, p->test_derivative + 1);
    part.trial_derivative_count = (int)fmax(part.trial_derivative_count, p->term.trial_derivative + 1);
  }
  part.rows = rows_read(c, b, part.derivative_count);

  k->parts[b->measure] = part;
  if (l->jit)
    k->kernels[b->measure] = jit_block_kernel(l->jit, c, format(c, "assemble_%s", measure_names[b->measure]), &plan);
  else print_terms(l, b);
}

static BilinearKernels lower_block(const Lowerer *l, const Products terms[RDA_MEASURES], const Unknown *test,
                                   const Unknown *trial) {
  BilinearKernels k = {0};
  const int width = (rda_monomial_count(l->algebra->dim, test->options.order) + RDA_LANES - 1) / RDA_LANES * RDA_LANES;
  for (RdaMeasure m = RDA_CELLS; m < RDA_MEASURES; m++) {
    BlockDraft b = {.test = test, .trial = trial, .measure = m, .width = width};
    for (int i = 0; i < terms[m].count; i++) place(l, &b, &terms[m].items[i]);
    if (!b.terms.count) continue;

    plan_part(l, &b, &k);
    k.programs[m] = compile(l, format(l->algebra->context, "weights_%s", measure_names[m]), b.weights, b.degree);
  }
  return k;
}

/* The real terms of one part of the matrix. Returns how many there are. */
static int terms_of_part(const Lowerer *l, const Jacobian *jacobian, bool has_phase, RdaMatrixPart part,
                         Products terms[RDA_MEASURES]) {
  Algebra *a = l->algebra;
  int count = 0;
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int i = 0; i < jacobian->parts[m].count; i++) {
      Product p = jacobian->parts[m].items[i];
      if (p.is_conjugate != (part >= RDA_RE_C) || p.test.side == SIDE_THERE) continue;
      p.weight = twisted(l, p.weight);
      if (p.trial.side == SIDE_THERE && has_phase)
        p.weight = expr_multiply(a, p.weight, p.is_conjugate ? expr_conjugate(a, phase_beyond(l)) : phase_beyond(l));
      p.weight = expr_aspect(a, p.weight, part == RDA_RE_A || part == RDA_RE_C ? ASPECT_RE : ASPECT_IM);
      if (expr_is(p.weight, 0)) continue;
      PUSH(a->context, terms[m], p);
      count++;
    }
  return count;
}

static Bilinear lower_jacobian(Lowerer l, Jacobian jacobian, Unknowns unknowns) {
  static const char *const titles[] = {[RDA_IM_A] = "imaginary part",
                                       [RDA_RE_C] = "real part, on the conjugate",
                                       [RDA_IM_C] = "imaginary part, on the conjugate"};
  if (unknowns.arithmetic == IN_REAL_PARTS) l.twist = (Twist){0};
  const bool has_phase = l.twist.slot && takes_phases(l.symbols, unknowns.items[0]->is_complex);
  jacobian.symmetric &= !has_phase || l.twist.is_symmetric;
  jacobian.hermitian &= !has_phase || l.twist.is_hermitian;

  const int count = unknowns.count;
  Bilinear b = {count, jacobian, {0}};
  for (RdaMatrixPart part = RDA_RE_A; part < (unknowns.arithmetic == IN_COMPLEX_NUMBERS ? RDA_MATRIX_PARTS : RDA_IM_A);
       part++) {
    Products terms[RDA_MEASURES] = {0};
    if (!terms_of_part(&l, &jacobian, has_phase, part, terms) && part != RDA_RE_A) continue;
    if (!l.jit && titles[part]) printf("%s:\n", titles[part]);
    b.blocks[part] = NEW(l.algebra->context, BilinearKernels, count * count);
    for (int i = 0; i < count * count; i++)
      b.blocks[part][i] = lower_block(&l, terms, unknowns.items[i / count], unknowns.items[i % count]);
  }
  return b;
}

Bilinear lower_bilinear(const Lowerer *l, const Form *form, Unknowns unknowns) {
  const Stage stage = clock_enter(l->clock, STAGE_COMPILE);
  const Selection fields = fields_of(unknowns);
  const Form terms = without_closed_jumps(l, form, unknowns);
  const Bilinear b = lower_jacobian(*l, form_jacobian(l->algebra, &terms, &fields), unknowns);
  clock_enter(l->clock, stage);
  return b;
}

Bilinear lower_adjoint(const Lowerer *l, const Bilinear *form, Unknowns unknowns) {
  const Stage stage = clock_enter(l->clock, STAGE_COMPILE);
  const Bilinear b = lower_jacobian(*l, jacobian_adjoint(l->algebra, &form->jacobian), unknowns);
  clock_enter(l->clock, stage);
  return b;
}
