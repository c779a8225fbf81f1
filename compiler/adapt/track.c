/* The residuals say by what factor the error has fallen since an earlier pass, and the change in the number then says
 * how large it is. Errors of both signs can cancel in any one pass, so the bar is the largest that several give. */
#include "adapt/track.h"

#include <math.h>

static const double SAFETY = 4, SAFETY_IF_REGULAR = 2;
static const double REGULAR_SPREAD = 1.5; /* of the errors that several passes imply */
static const double CLEAR_FALL = 2,
                    LONG_FALL = 10;      /* of the prediction: a bar needs the first, and looks back to the second */
static const double TRUSTED_FALL = 0.85; /* the power of the predicted fall that is relied on */
static const double LEAST_OF_PREDICTED = 0.01; /* so that no run of lucky passes makes a bar too small */
static const double FAR_BELOW = 1e-2;          /* of the tolerance: such a prediction is its own bar */
static const double LAST_DIGITS = 2e-14;
static const double SINGULAR_DEPTH = 1e-4; /* cells that have shrunk by this to no avail lie at a singular point */

enum { LEAST_PASSES = 3, STEADY_STEPS = 4 };

static double allowed_error(const Sample *s, double tolerance) { return tolerance * fmax(s->size, s->scale); }

/* Of the discretisation alone. */
static double bar_from_passes(const Track *track, double tolerance) {
  const Sample *now = track_last(track);
  double error = 0, least = INFINITY, most = -INFINITY, change = 0, fall = 0;
  int count = 1;
  while (count < track->samples.count && (fall < LONG_FALL || count < LEAST_PASSES)) {
    const Sample *then = now - count++;
    const double ratio = now->predicted > 0 ? then->predicted / now->predicted : INFINITY,
                 step = now->value - then->value;
    error = fmax(error, fabs(step) / fmax(1, pow(ratio, TRUSTED_FALL) - 1));
    least = fmin(least, step / (ratio - 1));
    most = fmax(most, step / (ratio - 1));
    change = fmax(change, fabs(step));
    fall = fmax(fall, ratio);
  }

  const bool is_regular = count > LEAST_PASSES && fmax(most, -least) < REGULAR_SPREAD * fmax(least, -most);
  if (count >= LEAST_PASSES && fall >= CLEAR_FALL)
    return fmax((is_regular ? SAFETY_IF_REGULAR : SAFETY) * error, LEAST_OF_PREDICTED * now->predicted);
  const double bound = fmax(SAFETY * change, now->predicted);
  return count > 1 && bound <= FAR_BELOW * allowed_error(now, tolerance) ? bound : INFINITY;
}

bool track_diverges(const Track *track) {
  const Sample *now = track_last(track);
  if (track->samples.count <= STEADY_STEPS + 1) return false;
  const Sample *then = now - STEADY_STEPS;
  return now->predicted * CLEAR_FALL > then->predicted && now->size > then->size && then->size > then[-1].size &&
         now->size - now[-STEADY_STEPS / 2].size > 0.7 * (now[-STEADY_STEPS / 2].size - then->size);
}

double track_spread(const Track *track) {
  double spread = 0;
  for (int i = 0; i < track->samples.count; i++)
    spread = fmax(spread, fabs(track_last(track)->value - track->samples.items[i].value));
  return spread;
}

static bool is_at_singular_point(const Track *track, int dim) {
  const Sample *now = track_last(track);
  for (const Sample *then = now; then-- > track->samples.items && then->predicted < CLEAR_FALL * now->predicted;)
    if (now->worst_measure < pow(SINGULAR_DEPTH, dim) * then->worst_measure) return true;
  return false;
}

/* Either the changes stay while the residuals fall, or the residuals are down to round-off themselves. */
static bool is_at_round_off(const Track *track) {
  static const double LARGEST_NOISE = 1e-6, VAIN_FALL = 100, VAIN_GROWTH = 6;
  const Sample *now = track_last(track);
  const double noise = LARGEST_NOISE * fmax(now->size, now->scale);
  for (const Sample *then = track->samples.items; then < now; then++) {
    if (then->bar > noise || now->bar * CLEAR_FALL < then->bar) continue;
    if (then->predicted > VAIN_FALL * now->predicted || now->cells > VAIN_GROWTH * then->cells) return true;
  }
  return false;
}

static Verdict judge(const Track *track, double own, double tolerance, int dim) {
  const Sample *now = track_last(track);
  if (now->bar <= tolerance * (now->size - now->bar)) return TRACK_MET;
  if (now->size <= now->bar && now->bar <= tolerance * now->scale) return TRACK_ZERO;
  if (track->verdict >= TRACK_NO_LIMIT) return track->verdict;

  const double rest = now->bar - own;
  if (own < rest && rest > allowed_error(now, tolerance) && !now->may_sharpen)
    return now->blur > now->noise ? TRACK_BLURRED : TRACK_ROUND_OFF;
  if (is_at_round_off(track)) return TRACK_ROUND_OFF;
  return is_at_singular_point(track, dim) ? TRACK_NO_LIMIT : TRACK_OPEN;
}

void track_add(Arena *arena, Track *track, Sample sample, double tolerance, int dim) {
  PUSH(arena, track->samples, sample);
  Sample *now = &track->samples.items[track->samples.count - 1];
  const double own = bar_from_passes(track, tolerance);
  now->bar = own + (LAST_DIGITS + now->noise + now->blur) * fmax(now->size, now->scale);
  track->verdict = judge(track, own, tolerance, dim);
}

double sample_excess(const Sample *s, double tolerance) {
  const double error = isfinite(s->bar) ? s->bar : s->predicted,
               allowed = s->size > error ? tolerance * s->size : allowed_error(s, tolerance);
  return allowed > 0 ? error / allowed : error > 0;
}
