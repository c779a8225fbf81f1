/* The inside of `evolve`. All its schemes are made of one kind of solve, in which the rate of everything is a factor
 * times the thing, less a known history. The model's scratch owns it all. */
#ifndef RDAC_SOLVE_TIME_STEPPER_H
#define RDAC_SOLVE_TIME_STEPPER_H

#include "diagnose/lag.h"
#include "discretise/system.h"
#include "model/timeline.h"
#include "solve/solve.h"

enum { MOST_STAGES = 6, MOST_FAILURES = 1000 /* of solves in one march */ };

/* The states that the steps keep. Each has a value for every track, and for the conserved terms. */
typedef enum {
  PRESENT, /* the unknowns themselves */
  HISTORY,
  BASE,     /* at the start of the step */
  PREVIOUS, /* what an even step needs of the one before */
  FIRST,    /* at the start of the statement */
  KEPT,     /* while other steps are tried */
  SPARE,
  RATES /* at each stage of a step, from here on */
} State;

enum { STATES = RATES + MOST_STAGES };

/* A field that the steps carry along: an unknown, or its rate. */
typedef struct {
  int slots[STATES];
  int place;         /* of the unknown */
  bool is_rate;      /* then it comes just after the unknown's own track */
  bool is_algebraic; /* the equation has no rate of it, so it has no value to start from */
} Track;

typedef struct {
  double of[TIME_ORDERS][RDA_MAX_UNKNOWNS]; /* each unknown that the script knows, and its rate if that has a track */
} Sizes;

struct Stepper {
  Model *model;
  Discrete *discrete;
  Schedule schedule;
  Timeline timeline;
  System *system;
  Lag lag;

  Track tracks[TIME_ORDERS * RDA_MAX_UNKNOWNS];
  int track_count;
  LinearKernels *conserved_terms; /* NULL if the equation has none */
  double *conserved[STATES];      /* their integrals, as loads */

  double factor;      /* that the system's solver is made for; 0 if there is none */
  double contraction; /* of the last iteration with an old Jacobian */
  double *room[3];    /* snapshots */
  Program squares;    /* of the spare state */
};

/* tracks.c. A snapshot has the DOFs of the unknowns, and then as many of their rates. */
Histories lay_tracks(Stepper *s);
void lay_conserved_terms(Stepper *s); /* once there is a system, and the unknowns have their first values */
RdaField *track_field(const Stepper *s, const Track *track, State state);
void combine(Stepper *s, State result, double a, State x, double b, State y); /* a x + b y */
static inline void copy_state(Stepper *s, State from, State to) { combine(s, to, 1, from, 0, from); }
void finish_stage(Stepper *s);              /* gives the unknowns their rates and conserved terms, after a solve */
void show_present(Stepper *s, double time); /* to the script: its own unknowns, and the time */
double *new_snapshot(const Stepper *s);
void take_snapshot(const Stepper *s, double *snapshot); /* of the present */
bool is_algebraic(const Stepper *s, int place);

/* sizes.c */
typedef enum { BY_DOFS /* cheap, and without the rates */, IN_L2 } Norm;

/* What errors are measured against. */
typedef struct {
  Norm norm;
  double time;
  const double *start; /* a snapshot */
  Sizes recent;        /* the largest so far, but those of the past fade */
  Sizes peak, travel;  /* the largest, and the farthest from the start */
} Yardstick;

Sizes sizes_of(Stepper *s, const double *snapshot, Norm norm);
Yardstick yardstick_at_start(Stepper *s, const double *snapshot, Norm norm);
void yardstick_update(Stepper *s, Yardstick *y, const double *snapshot, double time); /* spoils the first room */
Sizes scales_of(const Stepper *s, const Yardstick *y,
                const Sizes *sizes);               /* those, unless a constant makes them large */
Sizes round_off_of_a_solve(Stepper *s, Norm norm); /* with the solver at hand; spoils the rooms */

/* stage.c. These solve at a time, from the history and with the unknowns for a start. */
typedef struct {
  Sizes allowed;        /* errors, by DOFs */
  Sizes noise;          /* the same, that round-off was last seen to make */
  double accuracy;      /* for an unknown that is still zero, as a share of the solve's own change */
  bool may_be_far_off;  /* the start, however short the step */
  bool is_last_attempt; /* so a failure is the run's */
} StageAim;

void solve_exactly(Stepper *s, double time, double factor);
bool solve_to_aim(Stepper *s, double time, double factor, StageAim *aim); /* false if the step is too long for that */
bool survives(Stepper *s, void (*work)(Stepper *s, void *data), void *data); /* a failure of a nonlinear equation */
void review_last_solve(Stepper *s); /* as system_review, and lets the solver go */

/* One way through the statement's time. */
typedef struct {
  Stepper *stepper;
  Observer *observer;
  bool is_watched; /* else the observer only says when to stop */
  double accuracy; /* relative, of each step */
  Sizes least_scales;

  double time;
  int steps, cut_steps /* of given ones */, next_halt, failures;
  bool has_rates, has_stopped; /* the first of the RATES are those at the base, and the data have not jumped since */
  bool wants_error;            /* of the next step that `advance` takes */
  double worst_error;          /* of those */
  StageAim aim;
  double noise_factor; /* of the matrix that its noise was last measured with */
  Yardstick by_dofs, in_l2;
  double *snapshot; /* of the base */
} March;

/* runge_kutta.c. A step from the base into the present, which ends at `end` or is cut off there. */
bool runge_kutta_step(March *m, double length, double end);
Sizes runge_kutta_error(March *m); /* by DOFs, of that step */
void runge_kutta_accept(March *m);

/* march.c */
March march_from_start(Stepper *s, Observer *observer, bool is_watched, double accuracy);
static inline bool march_is_over(const March *m) { return m->has_stopped || m->time >= m->stepper->schedule.until; }
double next_end(const March *m, double wanted); /* of a step: that time, or a halt before it or as good as at it */
bool try_step(March *m, double to); /* which no halt precedes; false if the solves or the data need a shorter one */
double error_of_step(March *m, double to); /* that has just been tried; relative */
void refuse_step(March *m);
bool calls_for_stop(March *m, double time);
void accept_step(March *m, double to);        /* one of try_step, up to where the observer says stop */
void arrive(March *m, double time);           /* with the present, by any scheme */
void advance(March *m, double to, int parts); /* in as few steps as will do, times those parts */
void count_step(March *m);                    /* and shows it to the observer */

typedef struct {
  double of_size;  /* the largest relative one in L2 of any unknown that has a rate */
  double of_scale; /* the same of all and of their rates, and against their change where that is much smaller */
} Distance;

/* Of a snapshot from that of the march, beyond round-off. Only at the end do unknowns without a rate count. */
Distance distance_from(March *m, const double *snapshot, bool is_end);
double delay_between(const March *m, const March *other); /* of their ends, against the time that the first has taken */
void warn_of_long_steps(const Stepper *s, const char *message);

/* even_steps.c and chosen_steps.c. These leave the unknowns at the end, and the system with its last solve, reviewed.
 */
StepSummary take_even_steps(Stepper *s, Observer *observer);
StepSummary take_chosen_steps(Stepper *s, Observer *observer);

#endif
