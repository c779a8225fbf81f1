/* Time is charged to a stage when the next one is entered. */
#include "base/clock.h"

#include <time.h>

double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

Stage clock_enter(Clock *clock, Stage stage) {
  if (clock->is_pinned) return clock->stage;
  const double now = clock_seconds();
  clock->seconds[clock->stage] += now - clock->since;
  clock->since = now;
  return atomic_exchange(&clock->stage, stage);
}
