/* Each step works on as many points at once as a row is padded to. */
#include "codegen/tape.h"

#include <math.h>
#include <string.h>

enum { MAX_INTERPRETED_STEPS = 2000 }; /* their values are on the stack */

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

static void interpret(const double *constants, const double *in, double *out, int64_t count) {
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

RdaPointKernel *tape_interpreter(Context *c, Tape *tape) {
  if (tape->steps.count > MAX_INTERPRETED_STEPS) return NULL;
  const size_t bytes = (size_t)tape->constants.count * sizeof(double);
  Routine *routine = allocate(c->memory, 1, sizeof *routine + bytes);
  routine->steps = tape->steps.items;
  routine->step_count = tape->steps.count;
  tape->constants.items = memcpy(routine->constants, tape->constants.items, bytes);
  return interpret;
}
