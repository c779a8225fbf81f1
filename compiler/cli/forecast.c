/* The first turn does not count once there are others, as it compiles and factorises for all. */
#include "cli/forecast.h"

#include <math.h>

double forecast_update(Forecast *f, int turn, int total, double now) {
  if (total != f->total || turn < f->latest) *f = (Forecast){turn, turn, total, now, now};
  if (turn > f->latest && f->first <= 1 && f->latest > 1) {
    f->first = f->latest;
    f->first_at = f->latest_at;
  }
  if (turn > f->latest) f->latest_at = now;
  f->latest = turn;
  if (total < 2 || f->latest == f->first) return -1;

  const double pace = (f->latest_at - f->first_at) / (f->latest - f->first);
  return pace * (total - turn) + fmax(0, pace - (now - f->latest_at));
}
