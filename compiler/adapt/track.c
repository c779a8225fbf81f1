/* The residuals say by what factor the error has fallen since an earlier pass, and the change in the number then says
 * how large it is. Errors of both signs can cancel in any one pass, so the bar is the largest that several give. */
#include "adapt/track.h"

#include <complex.h>
#include <math.h>
#include <string.h>

static const double SAFETY = 4, SAFETY_IF_REGULAR = 2;
static const double REGULAR_SPREAD = 1.5; /* of the errors that several passes imply */
static const double CLEAR_FALL = 2,
                    LONG_FALL = 10;      /* of the prediction: a bar needs the first, and looks back to the second */
static const double TRUSTED_FALL = 0.85; /* the power of the predicted fall that is relied on */
static const double LEAST_OF_PREDICTED = 0.3; /* so that no run of lucky passes makes a bar too small */
static const double FAR_BELOW = 1e-2;         /* of the tolerance: such a prediction is its own bar */
static const double CLEAR_GROWTH = 1.02;
static const double SINGULAR_DEPTH = 1e-7; /* cells that have shrunk by this to no avail lie at a singular point */

enum { LEAST_PASSES = 3, STEADY_STEPS = 4 };

static double allowed_error(const Sample *s, double tolerance) { return tolerance * fmax(s->size, s->scale); }

static double noise_in(const Sample *s) { return s->noise * fmax(s->size, s->scale); }

/* What is still to come if the steps go on shrinking as the last has. It does not rest on the residuals, which may fall
 * faster than the error. */
static double rest_of_series(const Sample *now) {
  static const double SLOWEST = 0.8;
  const double complex step = now->value - now[-1].value, before = now[-1].value - now[-2].value;
  if (!(creal(step * conj(before)) > 0)) return 0;
  const double ratio = fmin(cabs(step / before), SLOWEST);
  return cabs(step) * ratio / (1 - ratio);
}

/* A prediction that has lately risen may just as well have fallen by chance. */
static double doubt_of_erratic(const Track *track) {
  enum { LATELY = 3 };
  static const double RISE = 1.3;
  const Sample *now = track_last(track);
  for (const Sample *s = now; s > track->samples.items && s > now - LATELY; s--)
    if (s->predicted > RISE * s[-1].predicted) return fmax(now->predicted, cabs(now->value - now[-1].value));
  return 0;
}

/* A solution that the space holds leaves residuals that no finer mesh makes fall. It is known by two passes whose
 * predictions are lost in round-off, or far below the tolerance, and whose change round-off explains. */
static bool is_exact(const Track *track, double tolerance) {
  if (track->samples.count < 2) return false;
  const Sample *now = track_last(track);
  bool is = cabs(now->value - now[-1].value) <= noise_in(now) + noise_in(now - 1);
  for (const Sample *s = now - 1; s <= now; s++)
    is &= s->predicted <= fmax(fmax(noise_in(s), noise_in(now)), FAR_BELOW * allowed_error(s, tolerance));
  return is;
}

static double bar_from_passes(const Track *track, double tolerance) {
  const Sample *now = track_last(track);
  double error = 0, least = INFINITY, most = -INFINITY, change = 0, fall = 0;
  int count = 1;
  while (count < track->samples.count && (fall < LONG_FALL || count < LEAST_PASSES)) {
    const Sample *then = now - count++;
    const double ratio = now->predicted > 0 ? then->predicted / now->predicted : INFINITY;
    const double complex step = now->value - then->value;
    const double along = creal(step * cexp(-I * carg(now->value - now[-1].value))); /* the way of the last step */
    error = fmax(error, cabs(step) / fmax(1, pow(ratio, TRUSTED_FALL) - 1));
    least = fmin(least, along / (ratio - 1));
    most = fmax(most, along / (ratio - 1));
    change = fmax(change, cabs(step));
    fall = fmax(fall, ratio);
  }

  const bool is_regular = count > LEAST_PASSES && fmax(most, -least) < REGULAR_SPREAD * fmax(least, -most);
  if (count >= LEAST_PASSES && fall >= CLEAR_FALL) {
    const double least_bar = fmax(LEAST_OF_PREDICTED * now->predicted, doubt_of_erratic(track));
    return fmax(least_bar, is_regular ? SAFETY_IF_REGULAR * error : fmax(SAFETY * error, rest_of_series(now)));
  }
  const double bound = fmax(SAFETY * change, now->predicted);
  return count > 1 && bound <= FAR_BELOW * allowed_error(now, tolerance) ? bound : INFINITY;
}

static double bar_of_discretisation(const Track *track, double tolerance) {
  const Sample *now = track_last(track);
  const double bar = bar_from_passes(track, tolerance);
  if (bar <= allowed_error(now, tolerance) - noise_in(now) || !is_exact(track, tolerance)) return bar;
  return fmin(bar, fmax(SAFETY * now->predicted, cabs(now->value - now[-1].value) - noise_in(now)));
}

bool track_diverges(const Track *track) {
  const Sample *now = track_last(track);
  if (track->samples.count <= STEADY_STEPS + 1) return false;
  const Sample *then = now - STEADY_STEPS;
  return now->predicted * CLEAR_FALL > then->predicted && now->size > CLEAR_GROWTH * then->size &&
         then->size > then[-1].size &&
         now->size - now[-STEADY_STEPS / 2].size > 0.7 * (now[-STEADY_STEPS / 2].size - then->size);
}

double track_spread(const Track *track) {
  double spread = 0;
  for (int i = 0; i < track->samples.count; i++)
    spread = fmax(spread, cabs(track_last(track)->value - track->samples.items[i].value));
  return spread;
}

/* NULL, or a pass since which the worst cell has shrunk a long way, and the prediction has not fallen. */
static const Sample *start_of_standstill(const Track *track, int dim) {
  const Sample *now = track_last(track);
  for (int i = track->samples.count - 2; i >= 0 && track->samples.items[i].predicted < CLEAR_FALL * now->predicted; i--)
    if (now->worst_measure < pow(SINGULAR_DEPTH, dim) * track->samples.items[i].worst_measure)
      return &track->samples.items[i];
  return NULL;
}

/* Either the changes stay while the residuals fall, or the residuals are down to round-off themselves. */
static bool is_at_round_off(const Track *track) {
  static const double LARGEST_NOISE = 1e-6, VAIN_FALL = 100, VAIN_GROWTH = 6;
  const Sample *now = track_last(track);
  const double noise = LARGEST_NOISE * fmax(now->size, now->scale);
  for (const Sample *then = track->samples.items; then < now && now->competing <= noise; then++) {
    if (then->bar > noise || now->bar * CLEAR_FALL < then->bar) continue;
    if (then->predicted > VAIN_FALL * now->predicted || now->cells > VAIN_GROWTH * then->cells) return true;
  }
  return false;
}

/* Curved cells meet at angles that the true boundary has not. Those are singular too, but only faintly. */
static bool is_at_a_kink(const Sample *now, const Sample *earlier) {
  static const double FAINT = 1e-2, OF_DEVIATION = 1e4;
  return fmax(cabs(now->value - earlier->value), earlier->predicted) <
         fmin(FAINT, OF_DEVIATION * now->deviation) * now->size;
}

static Verdict judge(const Track *track, double own, double tolerance, int dim) {
  const Sample *now = track_last(track);
  if (now->bar <= tolerance * (now->size - now->bar)) return TRACK_MET;
  if (now->size <= now->bar && now->bar <= tolerance * now->scale) return TRACK_ZERO;
  if (track->verdict >= TRACK_NO_LIMIT) return track->verdict;

  const double rest = now->bar - own;
  if ((own < rest || is_exact(track, tolerance)) && rest > allowed_error(now, tolerance) && !now->may_sharpen)
    return now->blur > now->noise ? TRACK_BLURRED : TRACK_ROUND_OFF;
  if (is_at_round_off(track)) return TRACK_ROUND_OFF;
  const Sample *start = start_of_standstill(track, dim);
  if (!start && !now->is_finest) return TRACK_OPEN;
  if (track_diverges(track) || (start && now->size > CLEAR_GROWTH * start->size)) return TRACK_NO_LIMIT;
  return is_at_a_kink(now, start ? start : now - (track->samples.count > 1)) ? TRACK_BLURRED : TRACK_TOO_SLOW;
}

/* A solve may magnify the last digits. A prediction that is within reach of that, and has not fallen although its worst
 * cell has shrunk, is round-off itself: smaller cells would only make it grow, as if the solution were singular. */
static double noise_of_ripple(const Track *track) {
  static const double MOST_MAGNIFIED = 100, SHRUNK = 0.6;
  const Sample *now = track_last(track);
  const bool is_lost = track->samples.count > 1 && now->predicted >= now[-1].predicted &&
                       now->worst_measure < SHRUNK * now[-1].worst_measure &&
                       now->predicted < MOST_MAGNIFIED * now->ripple;
  return now->ripple + (is_lost ? SAFETY_IF_REGULAR * fmax(now->predicted, cabs(now->value - now[-1].value)) : 0);
}

void track_add(Arena *arena, Track *track, Sample sample, double tolerance, int dim) {
  PUSH(arena, track->samples, sample);
  Sample *now = &track->samples.items[track->samples.count - 1];
  if (fmax(now->size, now->scale) > 0) now->noise += noise_of_ripple(track) / fmax(now->size, now->scale);
  const double own = bar_of_discretisation(track, tolerance) + SAFETY * sample.unseen;
  const double rest = (now->noise + now->blur) * fmax(now->size, now->scale);
  now->own_bar = own + rest;
  now->bar = now->unaided_bar = fmax(own, now->competing) + rest;
  if (track->verdict < TRACK_NO_LIMIT) memcpy(track->place, now->worst_place, sizeof track->place);
  track->verdict = judge(track, fmax(own, now->competing), tolerance, dim);
}

void track_vouch(Track *track, double bar, double tolerance) {
  Sample *now = &track->samples.items[track->samples.count - 1];
  if (track->verdict != TRACK_OPEN || !(bar < now->bar)) return;
  now->bar = bar;
  now->own_bar = fmin(now->own_bar, bar);
  if (now->bar <= tolerance * (now->size - now->bar)) track->verdict = TRACK_MET;
}

double sample_excess(const Sample *s, double tolerance) {
  const double error = isfinite(s->bar) ? s->bar : s->predicted,
               allowed = s->size > error ? tolerance * s->size : allowed_error(s, tolerance);
  return allowed > 0 ? error / allowed : error > 0;
}
