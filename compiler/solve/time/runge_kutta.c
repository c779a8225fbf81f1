/* Diagonally implicit Runge-Kutta steps of the fourth order: U_i = u + h sum_j a_ij K_j, where K_i is the rate at U_i.
 * Both methods have a_ii = 1/4, so one matrix serves all their stages. They are L-stable, and end with their last
 * stage, which therefore meets any constraint.
 *
 * The usual one is the implicit half of ARK4(3)6L[2]SA (Kennedy and Carpenter, 2003). It starts from the last step's
 * rate, which makes its stages good to the second order, and so keeps a pressure and boundary data that move accurate.
 * At the start and after a jump there is no such rate, and SDIRK4 (Hairer and Wanner, Solving Ordinary Differential
 * Equations II, IV.6) needs none.
 *
 * The error is the distance to an embedded solution of the third order. It is passed through the stage's own solve,
 * after Shampine, which takes out what decays within the step. */
#include "solve/time/stepper.h"

#include "solve/linear/methods.h"

#include <math.h>
#include <string.h>

enum { LAST = MOST_STAGES - 1 };
static const double DIAGONAL = 0.25;

/* Stage 0 is the start. */
typedef struct {
  double a[MOST_STAGES][MOST_STAGES], embedded[MOST_STAGES];
} Tableau;

/* clang-format off */
static const Tableau WITH_A_RATE = {
    {{0},
     {1.0 / 4},
     {8611.0 / 62500, -1743.0 / 31250},
     {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108},
     {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912},
     {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211}},
    {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912, -3700637.0 / 11593932,
     61727.0 / 225920}};

static const Tableau WITHOUT_ONE = {
    {{0},
     {0},
     {0, 1.0 / 2},
     {0, 17.0 / 50, -1.0 / 25},
     {0, 371.0 / 1360, -137.0 / 2720, 15.0 / 544},
     {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12}},
    {0, 59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0}};
/* clang-format on */

static const Tableau *tableau_of(const March *m) { return m->has_rates ? &WITH_A_RATE : &WITHOUT_ONE; }

/* Lengths that differ by round-off share their matrix. */
static double factor_for(const Stepper *s, double length, double end) {
  const double factor = 1 / (DIAGONAL * length);
  return fabs(factor - s->factor) * length <= resolution_at(&s->timeline, end) * factor ? s->factor : factor;
}

/* Newton's method starts from the rate of the stage before. */
static void predict(Stepper *s, int stage, double factor) {
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    if (!track->is_algebraic)
      rda_field_combine(track_field(s, track, PRESENT), 1 / factor, track_field(s, track, HISTORY), 1 / factor,
                        track_field(s, track, RATES + stage - 1));
}

bool runge_kutta_step(March *m, double length, double end) {
  Stepper *s = m->stepper;
  const double factor = factor_for(s, length, end);
  s->model->variables[VARIABLE_HALF_STEP] = 0;
  for (int i = 1; i < MOST_STAGES; i++) {
    const double *a = tableau_of(m)->a[i];
    double share = DIAGONAL;
    combine(s, HISTORY, factor, BASE, 0, BASE);
    for (int j = 0; j < i; j++) {
      if (a[j] != 0) combine(s, HISTORY, 1, HISTORY, a[j] / DIAGONAL, RATES + j);
      share += a[j];
    }

    if (m->has_rates && !s->system->is_linear) predict(s, i, factor);
    m->aim.may_be_far_off = !m->has_rates && i == 1;
    if (!solve_to_aim(s, i == LAST ? end : m->time + share * length, factor, &m->aim)) return false;
    combine(s, RATES + i, factor, PRESENT, -1, HISTORY);
  }
  return true;
}

/* A force that jumps spoils a rate, and that moves its unknown only in the time to come. */
static void add_drift(Stepper *s, Sizes *error) {
  const System *system = s->system;
  const double span = s->schedule.until - s->schedule.start;
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    if (!track->is_rate || track->place >= s->discrete->target_count) continue;
    memset(s->room[0], 0, (size_t)system->size * sizeof(double));
    field_to_dofs(s->model, track->slots[SPARE], system_map(system, track->place),
                  s->room[0] + system->offsets[track->place]);
    error->of[0][track->place] += span * target_size(system, s->room[0], track->place);
  }
}

/* The error goes into the history, and what that does to the load is solved for. */
Sizes runge_kutta_error(March *m) {
  Stepper *s = m->stepper;
  System *system = s->system;
  const Tableau *t = tableau_of(m);
  const size_t bytes = (size_t)system->size * sizeof(double);
  double *load = s->room[1], *change = s->room[2];
  if (!system->is_linear) system_load(system, NULL);
  memcpy(load, system->load, bytes);

  for (int j = 0; j < MOST_STAGES; j++) {
    const double weight = (j == LAST ? DIAGONAL : t->a[LAST][j]) - t->embedded[j];
    if (weight != 0) combine(s, HISTORY, 1, HISTORY, weight / DIAGONAL, RATES + j);
  }
  system_load(system, NULL);
  for (int64_t i = 0; i < system->size; i++) change[i] = i < system->border ? system->load[i] - load[i] : 0;
  memcpy(system->load, load, bytes);
  copy_state(s, HISTORY, SPARE);
  combine(s, HISTORY, s->factor, PRESENT, -1, RATES + LAST);
  combine(s, SPARE, 1 / s->factor, SPARE, -1 / s->factor, HISTORY);

  clear_fixed_rows(system, change);
  solve_for_correction(system, change, s->room[0]);
  Sizes error = sizes_of(s, s->room[0], BY_DOFS);
  if (s->timeline.jumps_with_unknowns) add_drift(s, &error);
  return error;
}

void runge_kutta_accept(March *m) {
  copy_state(m->stepper, RATES + LAST, RATES);
  m->has_rates = true;
}
