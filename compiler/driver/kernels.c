#include "driver/kernels.h"

#include "algebra/print.h"
#include "algebra/probe.h"
#include "base/diagnostic.h"
#include "driver/splitting.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_QUADRATURE_DEGREE = 60 };

static const char *const measure_names[RDA_MEASURES] = {"cells", "outer_faces", "inner_faces"};

/* Data that are no polynomial get this degree in every form, so that a matrix and its load agree on them. */
static int data_degree(const Run *run) {
  int order = run->unknowns.count ? 2 : 4;
  for (int i = 0; i < run->unknowns.count; i++) order = (int)fmax(order, run->unknowns.items[i]->options.order);
  return 2 * order + 4;
}

/* The degree for an expression times a polynomial of degree `besides`. */
static int degree_for(Run *run, Expr *e, int besides) {
  const double exact = expr_spatial_degree(&run->ev.algebra, e, run->field_orders.items) + besides;
  return isinf(exact) ? data_degree(run) : (int)fmin(fmax(exact, data_degree(run)), MAX_QUADRATURE_DEGREE);
}

static bool dumps_forms(const Run *run) { return run->session->options.dump == DUMP_FORMS; }
static Printer printer_for(Run *run) { return (Printer){&run->ev.algebra, run->field_names.items, stdout, 0}; }

static Program compile(Run *run, const char *label, Exprs outputs, int degree) {
  Program p = {.outputs = outputs};
  if (!outputs.count || dumps_forms(run)) return p;
  const Stage stage = run_stage(run, STAGE_COMPILE);
  p.tape = tape_record(&run->ev.algebra, outputs.items, outputs.count);
  p.inputs = NEW(&run->context, RdaInput, p.tape.inputs.count);
  p.integrand = (RdaIntegrand){jit_point_kernel(run->session->jit, &run->context, label, &p.tape),
                               p.tape.constants.items,
                               p.inputs,
                               p.tape.inputs.count,
                               outputs.count,
                               degree};
  run_stage(run, stage);
  return p;
}

Program program_compile(Run *run, const char *label, Expr *const *outputs, int count) {
  Exprs viewed = {0};
  int degree = 0;
  for (int i = 0; i < count; i++) {
    if (outputs[i]->uses & (USES(LEAF_TEST) | USES(LEAF_RATE) | USES_LAMBDA))
      fail(&run->context, run->context.here, "%s only in the equation of %s",
           outputs[i]->uses & USES(LEAF_RATE) ? "dt(u) has a value" : "a test function or lambda can stand",
           outputs[i]->uses & USES(LEAF_RATE) ? "'evolve'" : "'solve' or 'eigen'");
    Expr *e = expr_view(&run->ev.algebra, with_parts(run, outputs[i]), VIEW_PLAIN);
    PUSH(&run->context, viewed, e);
    degree = (int)fmax(degree, degree_for(run, e, 0));
  }
  if (dumps_forms(run)) printf("%s\n", label);
  Printer printer = printer_for(run);
  for (int i = 0; dumps_forms(run) && i < count; i++) printf("  %s\n", expr_text(&printer, viewed.items[i]));
  return run_compiles(run) ? compile(run, label, viewed, degree) : (Program){0};
}

const RdaIntegrand *program_bind(Run *run, Program *program) {
  static const RdaInputKind kinds[] = {[LEAF_COORDINATE] = RDA_INPUT_COORDINATE,
                                       [LEAF_NUDGED] = RDA_INPUT_NUDGED,
                                       [LEAF_NORMAL] = RDA_INPUT_NORMAL,
                                       [LEAF_DIAMETER] = RDA_INPUT_DIAMETER,
                                       [LEAF_CELL_GROUP] = RDA_INPUT_CELL_GROUP,
                                       [LEAF_FACE_GROUP] = RDA_INPUT_FACE_GROUP,
                                       [LEAF_CELL_VALUE] = RDA_INPUT_CELL_VALUE,
                                       [LEAF_FACE_VALUE] = RDA_INPUT_FACE_VALUE,
                                       [LEAF_FIELD] = RDA_INPUT_FIELD};
  if (program->tape.constants.count) memcpy(program->tape.constants.items, run->variables, sizeof run->variables);
  for (int i = 0; i < program->tape.inputs.count; i++) {
    const Leaf *leaf = &program->tape.inputs.items[i]->leaf;
    RdaInput *input = &program->inputs[i];
    *input = (RdaInput){kinds[leaf->kind],
                        leaf->kind == LEAF_FIELD ? leaf->component : leaf->index,
                        leaf->side == SIDE_THERE,
                        rda_monomial_index(run->info.dim, leaf->powers),
                        NULL,
                        NULL};
    if (leaf->kind == LEAF_FIELD) input->field = run->fields.items[leaf->index];
    if (leaf->kind == LEAF_CELL_VALUE || leaf->kind == LEAF_FACE_VALUE) input->values = run->arrays.items[leaf->index];
  }
  return &program->integrand;
}

LinearKernels linear_compile(Run *run, const Form *form, const Unknown *test) {
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  LinearKernels k = {0};
  for (int m = 0; m < RDA_MEASURES && run_compiles(run); m++) {
    const Partials *terms = expr_partials(a, form->parts[m], &(Selection){USES(LEAF_TEST), 1, {test->field}});
    RdaTest *tests = NEW(c, RdaTest, terms->count);
    Exprs outputs = {0};
    int degree = 0;
    for (int i = 0; i < terms->count; i++) {
      const Leaf *leaf = &terms->items[i].leaf->leaf;
      if (leaf->side == SIDE_THERE || leaf_order(leaf) > test->options.order)
        continue; /* the neighbour has its own turn */
      tests[outputs.count] = (RdaTest){leaf->component, rda_monomial_index(a->dim, leaf->powers)};
      PUSH(c, outputs, terms->items[i].slope);
      degree = (int)fmax(degree, degree_for(run, terms->items[i].slope, test->options.order - leaf_order(leaf)));
      if (!dumps_forms(run)) continue;
      if (outputs.count == 1) printf("load of %s on %s\n", test->name, measure_names[m]);
      Printer printer = printer_for(run);
      const char *weight = expr_text(&printer, terms->items[i].slope);
      printf("  %s * (%s)\n", expr_text(&printer, terms->items[i].leaf), weight);
    }
    k.programs[m] = compile(run, format(c, "load_%s", measure_names[m]), outputs, degree);
    k.parts[m].tests = tests;
  }
  return k;
}

const RdaLinearPart *linear_bind(Run *run, LinearKernels *k) {
  for (int m = 0; m < RDA_MEASURES; m++) k->parts[m].integrand = *program_bind(run, &k->programs[m]);
  return k->parts;
}

typedef struct {
  const Product *product;
  int side, test_derivative;
  double factor;
  BlockTerm term;
} Placed;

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

typedef struct {
  const Unknown *test, *trial;
  int width, degree;
  Exprs weights;
  LIST(Placed) terms;
} Lowering;

static void place(Run *run, Lowering *l, const Product *p, RdaMeasure measure) {
  const int dim = run->ev.algebra.dim, test_left = l->test->options.order - leaf_order(&p->test),
            trial_left = l->trial->options.order - leaf_order(&p->trial);
  if (p->test.index != l->test->field || p->trial.index != l->trial->field || p->test.side == SIDE_THERE ||
      test_left < 0 || trial_left < 0)
    return;
  const Operand weight = p->weight->kind == EXPR_CONSTANT
                             ? (Operand){expr_constant(&run->ev.algebra, 1), p->weight->value}
                             : expr_split(p->weight);
  int w = 0;
  while (w < l->weights.count && l->weights.items[w] != weight.expr) w++;
  if (w == l->weights.count) PUSH(&run->context, l->weights, weight.expr);
  /* On a curved boundary even constant weights are inexact, so there the rule must be that of the load. */
  const bool constant =
      measure != RDA_OUTER_FACES && expr_spatial_degree(&run->ev.algebra, weight.expr, run->field_orders.items) == 0;
  l->degree =
      (int)fmax(l->degree, constant ? test_left + trial_left : degree_for(run, weight.expr, test_left + trial_left));
  const int derivative = rda_monomial_index(dim, p->test.powers);
  const BlockTerm term = {w, derivative * rda_monomial_count(dim, l->trial->options.order) * l->width,
                          rda_monomial_index(dim, p->trial.powers),
                          (p->trial.component * l->test->components + p->test.component) * l->width,
                          rda_monomial_count(dim, trial_left)};
  PUSH(&run->context, l->terms, (Placed){p, p->trial.side == SIDE_THERE, derivative, weight.number, term});
}

static void print_terms(Run *run, const Lowering *l, RdaMeasure measure) {
  Algebra *a = &run->ev.algebra;
  Printer printer = printer_for(run);
  printf("matrix of %s tested as %s on %s: %d terms, %d weights\n", l->trial->name, l->test->name,
         measure_names[measure], l->terms.count, l->weights.count);
  for (int i = 0; i < l->terms.count; i++) {
    const Product *p = l->terms.items[i].product;
    const char *weight = expr_text(&printer, p->weight), *trial = expr_text(&printer, expr_leaf(a, p->trial));
    printf("  %s * %s * (%s)\n", expr_text(&printer, expr_leaf(a, p->test)), trial, weight);
  }
}

static RdaBilinearPart plan_part(Run *run, Lowering *l, RdaMeasure measure) {
  Context *c = &run->context;
  const int count = l->terms.count;
  qsort(l->terms.items, (size_t)count, sizeof(Placed), by_place);
  BlockPlan *plan = allocate(c, 1, sizeof *plan + (size_t)count * sizeof(BlockTerm));
  *plan = (BlockPlan){l->width, l->width * l->test->components * l->trial->components, {0, 0, count}};
  double *factors = NEW(c, double, count);
  RdaBilinearPart part = {.factors = factors};
  for (int i = 0; i < count; i++) {
    const Placed *p = &l->terms.items[i];
    plan->terms[i] = p->term;
    plan->bounds[1] += p->side == 0;
    factors[i] = p->factor;
    part.derivative_count = (int)fmax(part.derivative_count, p->test_derivative + 1);
    part.trial_derivative_count = (int)fmax(part.trial_derivative_count, p->term.trial_derivative + 1);
  }
  int *rows = NEW(c, int, 2 * l->weights.count * part.derivative_count);
  for (const Placed *p = l->terms.items; p < l->terms.items + count; p++) {
    int *most = &rows[(p->side * l->weights.count + p->term.weight) * part.derivative_count + p->test_derivative];
    *most = (int)fmax(*most, p->term.rows);
  }
  part.rows = rows;
  if (dumps_forms(run)) print_terms(run, l, measure);
  else part.kernel = jit_block_kernel(run->session->jit, c, format(c, "assemble_%s", measure_names[measure]), plan);
  return part;
}

BilinearKernels bilinear_compile(Run *run, const Jacobian *jacobian, const Unknown *test, const Unknown *trial) {
  BilinearKernels k = {0};
  const int width =
      (rda_monomial_count(run->ev.algebra.dim, test->options.order) + RDA_LANES - 1) / RDA_LANES * RDA_LANES;
  for (int m = 0; m < RDA_MEASURES; m++) {
    Lowering l = {.test = test, .trial = trial, .width = width};
    for (int i = 0; i < jacobian->parts[m].count; i++) place(run, &l, &jacobian->parts[m].items[i], (RdaMeasure)m);
    if (!l.terms.count || !run_compiles(run)) continue;
    k.parts[m] = plan_part(run, &l, (RdaMeasure)m);
    k.programs[m] = compile(run, format(&run->context, "weights_%s", measure_names[m]), l.weights, l.degree);
  }
  return k;
}

const RdaBilinearPart *bilinear_bind(Run *run, BilinearKernels *k) {
  for (int m = 0; m < RDA_MEASURES; m++) k->parts[m].weights = *program_bind(run, &k->programs[m]);
  return k->parts;
}

void programs_must(Run *run, bool ok, RdaError *error, const Program *programs, int count) {
  Context *c = &run->context;
  if (rda_cluster_agree(run->session->cluster, ok, error)) return;
  run->agreed = true;
  if (error->status != RDA_NOT_FINITE) fail(c, c->here, "%s", error->message);
  Probe probe = {.algebra = &run->ev.algebra,
                 .point = {error->point[0], error->point[1], error->point[2]},
                 .variables = run->variables};
  bool timed = false;
  for (const Program *p = programs; p < programs + count; p++)
    for (int i = 0; i < p->outputs.count && !probe.culprit; i++) {
      if (isfinite(probe_value(&probe, p->outputs.items[i]))) probe.culprit = NULL;
      timed |= (p->outputs.items[i]->uses & USES_TIME) != 0;
    }
  const Location at = probe.culprit && probe.culprit->origin.source ? probe.culprit->origin : c->here;
  fail(c, at, "'%s', or something derived from it, is %s%s", source_text(c, at), error->message,
       timed ? format(c, " and t = %g", run->variables[VARIABLE_TIME]) : "");
}
