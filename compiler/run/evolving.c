/* Measuring makes new expressions each time, so each step's are made in a fresh algebra that is then dropped. */
#include "run/state.h"

#include "algebra/copy.h"
#include "model/measure.h"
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

/* It takes the records and the frames. */
typedef struct {
  Observer base;
  Execution *x;
  const Evolution *evolution;
  Reel **reels;
  int *first_frames, first_row; /* of this statement */
  int frames_due;               /* so far, of those at even times */
} Follower;

static bool is_frame(Follower *f, int step, bool is_last) {
  const Evolution *e = f->evolution;
  if (e->schedule.has_times || is_last) return true;
  if (e->every) return step % e->every == 0;

  const double share =
      (f->x->model->variables[VARIABLE_TIME] - e->schedule.start) / (e->schedule.until - e->schedule.start);
  const int before = f->frames_due;
  f->frames_due = 1 + (int)(share * DEFAULT_FRAMES);
  return f->frames_due > before;
}

static void observe(Observer *self, int step, bool is_last) {
  Follower *f = (Follower *)self;
  const Evolution *evolution = f->evolution;
  Model *m = f->x->model;
  const bool has_frame = evolution->films.count && is_frame(f, step, is_last);
  if (!has_frame && !evolution->records.count) return;

  FreshStart start = algebra_start_afresh(m->algebra);
  if (evolution->records.count) take_records(m, &start, evolution, f->x->outputs.table);
  m->context->here = evolution->equation.at;
  for (int i = 0; has_frame && i < evolution->films.count; i++)
    take_frame(m, &start, &evolution->films.items[i], f->reels[i]);
  algebra_drop_fresh(&start);
}

static void forget(Observer *self) {
  Follower *f = (Follower *)self;
  results_hold(&f->x->session->console);
  history_rewind(&f->x->row->history, f->first_row);
  results_release(&f->x->session->console);
  f->frames_due = 0;
  for (int i = 0; i < f->evolution->films.count; i++)
    f->reels[i]->files.count = f->reels[i]->times.count = f->first_frames[i];
}

static bool says_stop(Observer *self) {
  const Follower *f = (Follower *)self;
  Model *m = f->x->model;
  FreshStart start = algebra_start_afresh(m->algebra);
  const bool holds = measured_number(m, expr_copy(&start, f->evolution->stop)) != 0;
  algebra_drop_fresh(&start);
  return holds;
}

static Follower follower_of(Execution *x, const Evolution *evolution) {
  Model *m = x->model;
  const int films = evolution->films.count;
  const Follower f = {{observe, forget, evolution->stop ? says_stop : NULL, films || evolution->records.count},
                      x,
                      evolution,
                      NEW(m->scratch, Reel *, films),
                      NEW(m->scratch, int, films),
                      x->row->history.row_count,
                      0};
  for (int i = 0; i < films; i++) {
    f.reels[i] = reel_for(&x->outputs, m->context, &evolution->films.items[i].file);
    f.first_frames[i] = f.reels[i]->times.count;
  }
  return f;
}

void assign(Model *m, const Assignment *assignment) {
  set_field(m, assignment->unknown, &assignment->value, assignment->is_rate);
}

SolveSummary evolve(Execution *x, const Evolution *evolution) {
  Model *m = x->model;
  Stepper *stepper = stepper_create(m, checker_evaluator(x->checker), &evolution->equation, evolution->schedule);
  for (int i = 0; i < evolution->starts.count; i++) assign(m, &evolution->starts.items[i]);
  stepper_start(stepper);
  for (int i = 0; i < evolution->snapshots.count; i++)
    PUSH(&m->context->lasting, m->symbols->snapshots, evolution->snapshots.items[i]);

  Follower follower = follower_of(x, evolution);
  StepSummary stepping;
  const SolveSummary summary = stepper_run(stepper, &follower.base, &stepping);
  if (evolution->stop) checker_take_time(x->checker, m->variables[VARIABLE_TIME]);
  results_hold(&x->session->console);
  x->row->has_evolved = true;
  x->row->stepping = stepping;
  results_release(&x->session->console);
  return summary;
}
