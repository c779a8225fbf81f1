/* Measuring makes new expressions each time, so each step's are made in a fresh algebra that is then dropped. */
#include "run/state.h"

#include "algebra/copy.h"
#include "run/reporting.h"
#include "solve/solve.h"

#include <string.h>

static Expr **copy_all(FreshStart *start, Expr *const *old, int count) {
  Expr **copies = NEW(start->algebra->context, Expr *, count);
  for (int i = 0; i < count; i++) copies[i] = expr_copy(start, old[i]);
  return copies;
}

static bool names_the_time(const Evolution *evolution) {
  for (int i = 0; i < evolution->records.count; i++)
    for (int k = 0; k < evolution->records.items[i].count; k++)
      if (strcmp(evolution->records.items[i].items[k].name, "t") == 0) return true;
  return false;
}

static void take_records(Model *m, FreshStart *start, const Evolution *evolution, Table *table) {
  table->unfinished->history.is_open = false;
  for (int i = 0; i < evolution->records.count; i++) {
    Readings readings = {0};
    if (i == 0 && !names_the_time(evolution))
      PUSH(m->context, readings, (Reading){"t", value_number(m->algebra, m->variables[VARIABLE_TIME])});

    for (int k = 0; k < evolution->records.items[i].count; k++) {
      Reading reading = evolution->records.items[i].items[k];
      reading.value.items = copy_all(start, reading.value.items, reading.value.size);
      PUSH(m->context, readings, reading);
    }
    record(m, &readings, table->unfinished, table->console);
  }
  table->unfinished->history.is_open = false;
}

/* In a loop, the start of one `evolve` is the end of the one before, which has its frame. */
static void take_frame(Model *m, FreshStart *start, const Film *film, Reel *reel) {
  const double now = m->variables[VARIABLE_TIME];
  if (reel->times.count && reel->times.items[reel->times.count - 1] == now) return;

  Fields fields = film->fields;
  fields.components.items = copy_all(start, fields.components.items, fields.components.count);
  write_frame(m, reel, &fields, now);
}

static void observe(Model *m, const Evolution *evolution, int step, Reel *const *reels, Table *table) {
  const bool is_frame = evolution->films.count && (step % evolution->every == 0 || step == evolution->schedule.steps);
  if (!is_frame && !evolution->records.count) return;

  FreshStart start = algebra_start_afresh(m->algebra);
  if (evolution->records.count) take_records(m, &start, evolution, table);
  m->context->here = evolution->equation.at;
  for (int i = 0; is_frame && i < evolution->films.count; i++)
    take_frame(m, &start, &evolution->films.items[i], reels[i]);
  algebra_drop_fresh(&start);
}

void assign(Model *m, const Assignment *assignment) {
  set_field(m, assignment->unknown, &assignment->value, assignment->is_rate);
}

SolveSummary evolve(Model *m, Evaluator *ev, const Evolution *evolution, Outputs *outputs) {
  Stepper *stepper = stepper_create(m, ev, &evolution->equation, evolution->schedule);
  for (int i = 0; i < evolution->starts.count; i++) assign(m, &evolution->starts.items[i]);
  stepper_start(stepper);

  for (int i = 0; i < evolution->snapshots.count; i++)
    PUSH(&m->context->lasting, m->symbols->snapshots, evolution->snapshots.items[i]);
  Reel **reels = NEW(m->scratch, Reel *, evolution->films.count);
  for (int i = 0; i < evolution->films.count; i++)
    reels[i] = reel_for(outputs, m->context, &evolution->films.items[i].file);

  Clock *clock = m->lowerer.clock;
  clock->steps = evolution->schedule.steps;
  for (int step = 0; step <= evolution->schedule.steps; step++) {
    clock->step = step;
    if (step > 0) stepper_advance(stepper, step);
    observe(m, evolution, step, reels, outputs->table);
  }
  clock->steps = 0;
  return stepper_finish(stepper);
}
