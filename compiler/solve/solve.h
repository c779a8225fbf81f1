/* The solvers. Each takes a checked equation and a model, and leaves the solution in the model's fields. The evaluator
 * gives them the terms of the standard library. Their arrays are in the model's scratch, and end with the statement. */
#ifndef RDAC_SOLVE_SOLVE_H
#define RDAC_SOLVE_SOLVE_H

#include "model/model.h"
#include "problem/inquiry.h"
#include "problem/steps.h"
#include "problem/summary.h"

SolveSummary solve_steady(Model *m, Evaluator *ev, const Equation *equation, Inquiry *inquiry);

/* `slots` is [unknown][mode], and `values` gets the eigenvalues. The unknowns become the first mode. Fewer may be found
 * than were asked for, with a warning. */
SolveSummary solve_modes(Model *m, Evaluator *ev, const Equation *equation, ModeRequest request, const int *slots,
                         Eigenvalues *values, Inquiry *inquiry);

void set_field(Model *m, const Unknown *u, const Value *given, bool is_rate); /* as `set` does */

/* Whoever looks at the unknowns during `evolve`, when they and the model's time are those of a step. */
typedef struct Observer {
  void (*observe)(struct Observer *self, int step, bool is_last); /* at the schedule's times, or else from step 0 on */
  void (*forget)(struct Observer *self);                          /* all that it has seen, as the steps start again */
  bool (*says_stop)(struct Observer *self);                       /* NULL if it never does */
  bool keeps_results;                                             /* so the error matters on the way too */
} Observer;

/* The unknowns have their spaces after stepper_create, and may be set until stepper_start. */
typedef struct Stepper Stepper;

Stepper *stepper_create(Model *m, Evaluator *ev, const Equation *equation, Schedule schedule);
void stepper_start(Stepper *s);
SolveSummary stepper_run(Stepper *s, Observer *observer, StepSummary *stepping);

#endif
