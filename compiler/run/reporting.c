/* `report`, `error`, `record`, `assert`, and the errors against `exact`. */
#include "run/reporting.h"

#include "base/diagnostic.h"
#include "model/measure.h"

#include <complex.h>
#include <math.h>
#include <string.h>

static Numbers measure_reading(Model *m, const Reading *reading) {
  const Value *v = &reading->value;
  Numbers numbers = {reading->name,
                     {.rank = v->rank, .size = v->size},
                     .items = NEW(m->context, double, v->size),
                     .imaginary = value_is_complex(v) ? NEW(m->context, double, v->size) : NULL};
  memcpy(numbers.shape.lengths, v->shape, sizeof v->shape);

  m->context->here = v->at;
  for (int i = 0; i < v->size; i++) {
    const Complex number = measured_complex(m, v->items[i]);
    numbers.items[i] = creal(number);
    if (numbers.imaginary) numbers.imaginary[i] = cimag(number);
  }
  return numbers;
}

void report(Model *m, const Readings *readings, Arena *owner, NumberSet *set, Console *console) {
  for (int i = 0; i < readings->count; i++) {
    const Numbers numbers = measure_reading(m, &readings->items[i]);
    results_hold(console);
    number_set_put(owner, set, &numbers);
    results_release(console);
  }
}

void note_loops(Checker *k, Row *row) {
  const LoopPass *pass = NULL;
  LoopState state;
  for (int depth = 0; (state = loop_state(k, depth)).pass; depth++) {
    const LoopPass *known = row->history.pass;
    while (known && known->depth > depth) known = known->outer;
    if (!known || known->outer != pass || known->loop != state.serial || known->number != state.pass) {
      LoopPass *fresh = NEW(row->memory, LoopPass, 1);
      *fresh = (LoopPass){pass, depth, state.serial, state.pass, state.is_listed, copy_text(row->memory, state.label)};
      known = fresh;
    }
    pass = known;
  }
  row->history.pass = pass;
}

void record(Model *m, const Readings *readings, Row *row, Console *console) {
  Numbers *all = NEW(m->context, Numbers, readings->count);
  for (int i = 0; i < readings->count; i++) all[i] = measure_reading(m, &readings->items[i]);

  results_hold(console);
  const Numbers *misfit = history_add(row->memory, &row->history, all, readings->count);
  results_release(console);
  if (!misfit) return;

  const Value *v = &readings->items[misfit - all].value;
  fail(m->context, v->at, "'%s' was recorded with another shape before, and now %s", misfit->name,
       value_text(m->context, v));
}

bool claim_holds(Model *m, const Claim *claim) {
  m->context->here = claim->at;
  return measured_number(m, claim->condition) != 0;
}

void assert_claim(Model *m, const Claim *claim) {
  Context *c = m->context;
  if (claim_holds(m, claim)) return;

  const char *sides = "";
  if (claim->left) {
    const char *left = complex_text(c, measured_complex(m, claim->left), 10);
    sides = format(c, " (%s against %s)", left, complex_text(c, measured_complex(m, claim->right), 10));
  }
  fail(c, claim->at, "assertion failed: %s%s", source_text(c, claim->at), sides);
}

/* The traces are those that the scheme penalises. */
static double face_energy(Model *m, const Accuracy *accuracy) {
  double total = 0;
  for (RdaMeasure measure = RDA_OUTER_FACES; accuracy->has_energy && measure < RDA_MEASURES; measure++) {
    Expr *e = accuracy->energy.parts[measure];
    if (accuracy->traced_slot != NO_SLOT) e = model_as_traced(m, e, accuracy->traced_slot);
    double part = 0;
    if (!expr_is(e, 0)) integrate(m, "energy", measure, (Expr *[]){measured(m, e)}, 1, &part);
    total += part;
  }
  return total;
}

static void put_root(Arena *owner, NumberSet *set, const char *name, double square) {
  number_set_put(owner, set, (Numbers[]){one_number(name, &(double){sqrt(fabs(square))})});
}

double measure_accuracy(Model *m, const Accuracy *accuracy, Row *row, Console *console) {
  Context *c = m->context;
  const int count = accuracy->integrands.count, unknowns = accuracy->names.count;
  if (!unknowns) return INFINITY;
  Expr **integrands = NEW(c, Expr *, count);
  for (int i = 0; i < count; i++) integrands[i] = measured(m, accuracy->integrands.items[i]);

  model_enter(m, STAGE_MEASURE);
  double *sums = NEW(c, double, count), error_square = 0, exact_square = 0;
  integrate(m, "errors", RDA_CELLS, integrands, count, sums);
  for (size_t i = 0; i < (size_t)unknowns; i++) {
    error_square += sums[2 * i];
    exact_square += sums[2 * i + 1];
  }
  const double energy_square = sums[count - 1] + face_energy(m, accuracy);
  if (!isfinite(error_square + energy_square)) fail(c, c->here, "the error against this exact solution is infinite");

  /* The script's own errors come after these, and win. */
  NumberSet errors = {0};
  put_root(row->memory, &errors, "l2", error_square);
  for (size_t i = 0; unknowns > 1 && i < (size_t)unknowns; i++)
    put_root(row->memory, &errors, format(c, "l2_%s", accuracy->names.items[i]), sums[2 * i]);
  if (accuracy->has_energy) put_root(row->memory, &errors, "energy", energy_square);
  for (int i = 0; i < row->errors.entries.count; i++)
    number_set_put(row->memory, &errors, &row->errors.entries.items[i]);
  results_hold(console);
  row->errors = errors;
  results_release(console);
  return sqrt(error_square / exact_square);
}
