/* What the data of an equation do in time, as far as steps must know it beforehand: a step sees them only at a few
 * moments. The model's scratch owns it. */
#ifndef RDAC_MODEL_TIMELINE_H
#define RDAC_MODEL_TIMELINE_H

#include "algebra/bounds.h"
#include "model/model.h"
#include "problem/steps.h"

/* A time at which a step must end. */
typedef struct {
  double time;
  double before;          /* as good as that time, but on this side of any jump */
  bool is_break, is_jump; /* the data have a kink or a jump; they may have a jump */
  bool is_wanted;         /* it is one of the schedule's times */
} Halt;

typedef struct {
  Expr *formula;       /* with x for the time */
  double range;        /* of its values */
  double least_change; /* that a step is held to */
} Signal;

typedef struct {
  Algebra *algebra;
  double accuracy;   /* the share of a signal's range that may be passed over */
  double least_time; /* in size, for the resolution */
  LIST(Halt) halts;  /* they rise, from the start to the end */
  LIST(Signal) signals;
  bool jumps_with_unknowns; /* at times that cannot be known beforehand */
} Timeline;

Timeline timeline_of(Model *m, const Equation *e, const Schedule *schedule, double accuracy);

double resolution_at(const Timeline *t, double time); /* times that are nearer than this count as one */
int first_halt_from(const Timeline *t, double time);  /* the count if there is none */

/* Whether a step of the fourth order between two times, with no halt between them, passes over no pulse, and has the
 * mean of each signal to that share of its change. */
bool step_resolves_data(const Timeline *t, double from, double to, double share);
static const double ROUGH_SHARE = 1e-2; /* where an estimate of the error sees to the rest */

#endif
