/* Each unknown is measured against its own size, as their units differ. */
#include "solve/time/stepper.h"

#include "model/programs.h"
#include "solve/linear/methods.h"

#include <float.h>
#include <math.h>

/* A size of the past counts e^-FADING times as much after the whole time. So a solution that decays is followed through
 * seven digits, and one that only passes through zero is held to its size around there. */
static const double FADING = 16;
static const double LEAST_TRAVEL = 1e-4; /* of the size */

static bool has_metric(const Stepper *s, int place) { return place == 0 && s->discrete->change.metric.measure; }

static void compile_squares(Stepper *s) {
  Algebra *a = s->model->algebra;
  Exprs squares = {0};
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++) {
    const Value field =
        value_field(a, LEAF_FIELD, track->slots[SPARE], s->system->equation->unknowns[track->place]->rank);
    const bool counts = track->place < s->discrete->target_count && !has_metric(s, track->place);
    Expr *square = counts ? value_square(a, &field) : expr_constant(a, 0);
    PUSH(a->context, squares, square);
  }
  s->squares = program_compile(s->model, "sizes", squares.items, squares.count);
}

Sizes sizes_of(Stepper *s, const double *snapshot, Norm norm) {
  const System *system = s->system;
  Sizes sizes = {0};
  for (int f = 0; norm == BY_DOFS && f < s->discrete->target_count; f++)
    sizes.of[0][f] = target_size(system, snapshot, f);
  if (norm == BY_DOFS) return sizes;

  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    if (track->place < s->discrete->target_count && !has_metric(s, track->place))
      field_from_dofs(s->model, track->slots[SPARE], system_map(system, track->place),
                      snapshot + track->is_rate * system->size + system->offsets[track->place]);
  if (!s->squares.outputs.count) compile_squares(s);
  double squares[TIME_ORDERS * RDA_MAX_UNKNOWNS];
  program_integrate(s->model, &s->squares, RDA_CELLS, squares, NULL);
  for (int i = 0; i < s->track_count; i++) {
    const Track *track = &s->tracks[i];
    sizes.of[track->is_rate][track->place] = has_metric(s, track->place)
                                                 ? solution_size(system, snapshot + track->is_rate * system->size)
                                                 : sqrt(squares[i]);
  }
  return sizes;
}

Yardstick yardstick_at_start(Stepper *s, const double *snapshot, Norm norm) {
  const Sizes sizes = sizes_of(s, snapshot, norm);
  return (Yardstick){.norm = norm, .time = s->schedule.start, .start = snapshot, .recent = sizes, .peak = sizes};
}

void yardstick_update(Stepper *s, Yardstick *y, const double *snapshot, double time) {
  for (int64_t i = 0; i < TIME_ORDERS * s->system->size; i++) s->room[0][i] = snapshot[i] - y->start[i];
  const Sizes sizes = sizes_of(s, snapshot, y->norm), travel = sizes_of(s, s->room[0], y->norm);
  const double fading = exp(-FADING * (time - y->time) / (s->schedule.until - s->schedule.start));
  for (int k = 0; k < TIME_ORDERS; k++)
    for (int f = 0; f < s->discrete->target_count; f++) {
      y->recent.of[k][f] = fmax(sizes.of[k][f], fading * y->recent.of[k][f]);
      y->peak.of[k][f] = fmax(sizes.of[k][f], y->peak.of[k][f]);
      y->travel.of[k][f] = fmax(travel.of[k][f], y->travel.of[k][f]);
    }
  y->time = time;
}

/* A rate that would hardly move its unknown does not matter either. */
Sizes scales_of(const Stepper *s, const Yardstick *y, const Sizes *sizes) {
  Sizes scales = {0};
  for (int f = 0; f < s->discrete->target_count; f++) {
    scales.of[0][f] = fmin(sizes->of[0][f], fmax(y->travel.of[0][f], LEAST_TRAVEL * sizes->of[0][f]));
    scales.of[1][f] = fmax(sizes->of[1][f], scales.of[0][f] / (s->schedule.until - s->schedule.start));
  }
  return scales;
}

static double random_sign(int64_t row, uint64_t seed) {
  return hash_mix(hash_mix(seed, (uint64_t)row), 1) & 1 ? 1 : -1;
}

/* The response to a rounding error in each term of each row. Random signs keep the terms from cancelling. */
Sizes round_off_of_a_solve(Stepper *s, Norm norm) {
  static const double MARGIN = 30;       /* as it is one sample, and the stages magnify it */
  static const double OF_FIELDS = 1e-12; /* what the polynomials of a high order lose on their way to DOFs */
  System *system = s->system;
  if (!s->factor) return (Sizes){0};
  double *x = s->room[0], *load = s->room[1];
  system_get(system, x);
  for (int64_t i = 0; i < system->size; i++) x[i] *= random_sign(i, 0);
  rda_matrix_multiply(system->matrix, x, load);
  for (int64_t i = 0; i < system->size; i++) load[i] *= MARGIN * DBL_EPSILON * random_sign(i, 1);
  clear_fixed_rows(system, load);

  solve_for_correction(system, load, x);
  system_get(system, load);
  for (int64_t i = 0; i < system->size; i++) {
    x[i] += OF_FIELDS * load[i];
    x[system->size + i] = s->factor * x[i];
  }
  return sizes_of(s, x, norm);
}
