/* Each step works on as many points at once as a row is padded to. */
#include "codegen/tape.h"

#include <math.h>
#include <string.h>

typedef double Lanes __attribute__((vector_size(RDA_LANES * sizeof(double))));

typedef struct {
  const Step *steps;
  int step_count;
  double constants[];
} Routine;

static void apply_by_lane(const Step *step, const Lanes *values, Lanes *result) {
  const Lanes *x = &values[step->arguments[0]], *y = &values[step->arguments[1]];
  for (int lane = 0; lane < RDA_LANES; lane++) {
    const double first = (*x)[lane];
    if (step->kind == STEP_SELECT) (*result)[lane] = first != 0 ? (*y)[lane] : values[step->arguments[2]][lane];
    else if (step->kind == STEP_SQRT) (*result)[lane] = sqrt(first);
    else (*result)[lane] = function_value(NULL, (Function)(step->kind - STEP_FUNCTION), first, (*y)[lane]);
  }
}

static void look_up_lanes(const double *constants, const Lanes *x, Lanes *result) {
  Lookup lookup;
  memcpy(&lookup, constants, sizeof lookup);
  for (int lane = 0; lane < RDA_LANES; lane++) (*result)[lane] = lookup.function(lookup.table, (*x)[lane]);
}

void interpret_points(const double *constants, const double *in, double *out, int64_t count) {
  const Routine *routine = (const Routine *)((const char *)constants - offsetof(Routine, constants));
  Lanes values[MAX_INTERPRETED_STEPS];
  for (int64_t point = 0; point < count; point += RDA_LANES)
    for (int i = 0; i < routine->step_count; i++) {
      const int32_t *of = routine->steps[i].arguments;
      switch (routine->steps[i].kind) {
      case STEP_CONSTANT: values[i] = (Lanes){0} + constants[of[0]]; break;
      case STEP_INPUT: memcpy(&values[i], in + of[0] * count + point, sizeof(Lanes)); break;
      case STEP_ADD: values[i] = values[of[0]] + values[of[1]]; break;
      case STEP_SUBTRACT: values[i] = values[of[0]] - values[of[1]]; break;
      case STEP_MULTIPLY: values[i] = values[of[0]] * values[of[1]]; break;
      case STEP_DIVIDE: values[i] = values[of[0]] / values[of[1]]; break;
      case STEP_NEGATE: values[i] = -values[of[0]]; break;
      case STEP_LOOKUP: look_up_lanes(constants + of[1], &values[of[0]], &values[i]); break;
      case STEP_OUTPUT: memcpy(out + of[1] * count + point, &values[of[0]], sizeof(Lanes)); break;
      default: apply_by_lane(&routine->steps[i], values, &values[i]);
      }
    }
}

void tape_prepare(Context *c, Tape *tape) {
  const size_t bytes = (size_t)tape->constants.count * sizeof(double);
  Routine *routine = allocate(c->memory, 1, sizeof *routine + bytes);
  routine->steps = tape->steps.items;
  routine->step_count = tape->steps.count;
  tape->constants.items = memcpy(routine->constants, tape->constants.items, bytes);
}

/* ---- Blocks ---- */

typedef struct {
  BlockPlan plan;
  double numbers[];
} Table;

double *table_create(Context *c, BlockPlan plan, int term_count) {
  Table *table =
      allocate(c->memory, 1, sizeof *table + (TABLE_BOUNDS + (size_t)term_count * TERM_FIELDS) * sizeof(double));
  table->plan = plan;
  return table->numbers;
}

void interpret_block(const double *factors, const double *scales, const double *const *moments, const RdaStencil *trial,
                     double *block, int64_t side) {
  const BlockPlan plan = ((const Table *)((const char *)factors - offsetof(Table, numbers)))->plan;
  for (ptrdiff_t t = (ptrdiff_t)factors[side]; t < (ptrdiff_t)factors[side + 1]; t++) {
    const double *term = factors + TABLE_BOUNDS + t * TERM_FIELDS;
    const int weight = (int)term[TERM_WEIGHT], derivative = (int)term[TERM_TRIAL_DERIVATIVE];
    const double scale = term[TERM_FACTOR] * scales[weight],
                 *from = moments[weight] + (ptrdiff_t)term[TERM_MOMENT_OFFSET];
    for (int e = trial->start[derivative]; scale != 0 && e < trial->start[derivative + 1]; e++)
      rda_add_rows((int)term[TERM_ROWS], plan.width, scale * trial->factor[e], from, trial->raised + trial->offset[e],
                   plan.row_stride, block + (ptrdiff_t)term[TERM_BLOCK_OFFSET]);
  }
}
