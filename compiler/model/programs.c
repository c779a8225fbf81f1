/* A kernel takes its numbers and its fields when it is called, so it is compiled once and bound each time. */
#include "model/programs.h"

#include "algebra/probe.h"
#include "base/diagnostic.h"

#include <assert.h>
#include <math.h>
#include <string.h>

Program program_compile(Model *m, const char *label, Expr *const *outputs, int count) {
  Expr **in_parts = NEW(m->context, Expr *, count);
  for (int i = 0; i < count; i++) {
    assert(!(outputs[i]->uses & (USES_INTEGRAL | USES(LEAF_TEST))));
    in_parts[i] = model_in_parts(m, model_with_rates(m, outputs[i]));
  }
  return lower_program(&m->lowerer, label, in_parts, count);
}

static const RdaField *field_to_read(Model *m, int slot) {
  model_take_snapshots(m);
  const RdaField *inherited = model_store(m, slot)->inherited.field;
  if (inherited) m->last_transferred = m->symbols->slots.items[slot].name;
  return inherited ? inherited : model_field(m, slot);
}

static RdaInput input_for(Model *m, const Leaf *leaf) {
  static const RdaInputKind kinds[] = {[LEAF_COORDINATE] = RDA_INPUT_COORDINATE,
                                       [LEAF_NUDGED] = RDA_INPUT_NUDGED,
                                       [LEAF_NORMAL] = RDA_INPUT_NORMAL,
                                       [LEAF_DIAMETER] = RDA_INPUT_DIAMETER,
                                       [LEAF_CELL_GROUP] = RDA_INPUT_CELL_GROUP,
                                       [LEAF_FACE_GROUP] = RDA_INPUT_FACE_GROUP,
                                       [LEAF_CELL_VALUE] = RDA_INPUT_CELL_VALUE,
                                       [LEAF_FACE_VALUE] = RDA_INPUT_FACE_VALUE,
                                       [LEAF_RANDOM] = RDA_INPUT_RANDOM,
                                       [LEAF_STORED] = RDA_INPUT_STORED,
                                       [LEAF_FIELD] = RDA_INPUT_FIELD};
  assert(leaf->kind <= LEAF_FIELD);
  if (leaf->kind == LEAF_DELTA) {
    const double *point = m->symbols->points.items[leaf->index].x;
    return (RdaInput){.kind = RDA_INPUT_DELTA, .index = model_locate(m, point), .values = point};
  }

  RdaInput input = {.kind = kinds[leaf->kind],
                    .index = leaf->index,
                    .side = leaf->side == SIDE_THERE,
                    .derivative = rda_monomial_index(m->info.dim, leaf->powers)};

  if (leaf->kind == LEAF_FIELD) {
    input.index = stored_component(&m->symbols->slots.items[leaf->index], leaf->component, leaf->aspect);
    input.field = field_to_read(m, leaf->index);
  }
  if (leaf->kind == LEAF_STORED) {
    input.index = leaf->component;
    input.stored = m->symbols->stored.items[leaf->index];
  }
  if (leaf->kind == LEAF_CELL_VALUE)
    input.values = leaf->component ? model_indicator(m, leaf->index) : model_store(m, leaf->index)->cell_values;
  if (leaf->kind == LEAF_FACE_VALUE)
    input.values = leaf->component ? model_store(m, leaf->index)->further_values +
                                         (size_t)(leaf->component - 1) * m->info.face_count
                                   : model_store(m, leaf->index)->face_values;
  assert(input.values || (leaf->kind != LEAF_CELL_VALUE && leaf->kind != LEAF_FACE_VALUE));
  return input;
}

static void compile_kernel(Model *m, Kernel *kernel) {
  const Stage stage = model_enter(m, STAGE_COMPILE);
  jit_compile(m->lowerer.jit, m->context, kernel);
  model_enter(m, stage);
}

/* A face has fewer points than a cell, but there are more of them. */
static void choose_kernel(Model *m, Program *program) {
  const int along = program->integrand.degree / 2 + 1;
  const double sites = (program->sites ? program->sites : m->info.cell_count) + m->piece_count;
  if (kernel_count_points(program->kernel, sites * fmax(RDA_LANES, pow(along, m->info.dim))))
    compile_kernel(m, program->kernel);
  program->integrand.kernel = kernel_for_points(program->kernel);
}

const RdaIntegrand *program_bind(Model *m, Program *program) {
  if (program->tape.constants.count) memcpy(program->tape.constants.items, m->variables, sizeof m->variables);
  for (int i = 0; i < program->tape.inputs.count; i++)
    program->inputs[i] = input_for(m, &program->tape.inputs.items[i]->leaf);

  if (!program->integrand.kernel) return &program->integrand;
  choose_kernel(m, program);
  program->inputs[program->tape.inputs.count] =
      (RdaInput){.kind = RDA_INPUT_PIECES, .index = m->piece_count, .pieces = m->pieces};
  program->integrand.input_count = program->tape.inputs.count + (m->piece_count > 0);
  return &program->integrand;
}

const RdaLinearPart *linear_bind(Model *m, LinearKernels *k) {
  for (int i = 0; i < RDA_MEASURES; i++) k->parts[i].integrand = *program_bind(m, &k->programs[i]);
  return k->parts;
}

const RdaBilinearPart *bilinear_bind(Model *m, BilinearKernels *k) {
  for (RdaMeasure i = RDA_CELLS; i < RDA_MEASURES; i++) {
    k->parts[i].weights = *program_bind(m, &k->programs[i]);
    if (!k->kernels[i]) continue;
    const double sites = i == RDA_INNER_FACES ? 2.0 * m->info.face_count : m->info.cell_count;
    if (kernel_count_entries(k->kernels[i], sites * k->entries[i])) compile_kernel(m, k->kernels[i]);
    k->parts[i].kernel = kernel_for_blocks(k->kernels[i]);
  }
  return k->parts;
}

static _Noreturn void fail_not_finite(Model *m, const RdaError *error, const Program *programs, int count) {
  Context *c = m->context;
  Probe probe = {
      .algebra = m->algebra, .point = {error->point[0], error->point[1], error->point[2]}, .variables = m->variables};
  bool is_timed = false;
  for (const Program *p = programs; p < programs + count; p++)
    for (int i = 0; i < p->outputs.count && !probe.culprit; i++) {
      if (isfinite(probe_value(&probe, p->outputs.items[i]))) probe.culprit = NULL;
      is_timed |= (p->outputs.items[i]->uses & USES_TIME) != 0;
    }

  const Location at = probe.culprit && probe.culprit->origin.source ? probe.culprit->origin : c->here;
  fail(c, at, "'%s', or something derived from it, is %s%s", source_text(c, at), error->message,
       is_timed ? format(c, " and t = %g", m->variables[VARIABLE_TIME]) : "");
}

void programs_must(Model *m, bool ok, RdaError *error, const Program *programs, int count) {
  if (rda_cluster_agree(m->ranks->cluster, ok, error)) return;
  m->ranks->all_failed = true;
  if (error->status == RDA_NOT_FINITE) fail_not_finite(m, error, programs, count);
  fail(m->context, m->context->here, "%s", error->message);
}

void program_integrate(Model *m, Program *program, RdaMeasure measure, double *sums, double *each) {
  RdaError error = {0};
  programs_must(m, rda_integrate(m->mesh, measure, program_bind(m, program), sums, each, &error), &error, program, 1);
}

void program_sample_centres(Model *m, Program *program, double *values) {
  RdaError error = {0};
  programs_must(m, rda_sample_centres(m->mesh, program_bind(m, program), values, &error), &error, program, 1);
}
