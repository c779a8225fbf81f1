/* Warnings are printed after each statement, as a run may take long. */
#include "run/warnings.h"

#include <math.h>
#include <string.h>

static const double LARGE_ROUND_OFF = 1e-4;
static const double NEGLIGIBLE_ROUND_OFF = 1e-9; /* even where it is all of the error */
static const double UNDERESTIMATE = 10;          /* by which the estimate of round-off may fall short */

/* Numbers are left out, since they differ from pass to pass. */
static const char *kind_of(Context *c, const Diagnostic *d) {
  char *text = copy_text(c->memory, d->message), *end = text;
  for (const char *byte = text; *byte; byte++)
    if (!strchr("0123456789.+-e", *byte)) *end++ = *byte;
  *end = 0;
  return format(c, "%d %s", d->at.start, text);
}

static void keep_first_of_each_kind(Checker *k, TextMap *given) {
  Context *c = checker_evaluator(k)->context;
  for (Diagnostic **link = &c->first; *link;) {
    Diagnostic *d = *link;
    const char *kind = kind_of(c, d);
    if (text_map_get(given, kind) >= 0) {
      *link = d->next;
      continue;
    }

    text_map_put(&c->lasting, given, kind, 0);
    const char *pass = loop_pass_text(k);
    if (*pass) d->message = format(c, "%s (first in %s)", d->message, pass);
    link = &d->next;
  }
}

void flush_warnings(Checker *k, Row *row, Console *console, TextMap *given, bool may_repeat) {
  Context *c = checker_evaluator(k)->context;
  if (!c->first) return;
  if (may_repeat) keep_first_of_each_kind(k, given);

  results_hold(console);
  for (const Diagnostic *d = c->first; d; d = d->next) row_add_warning(row, d);
  results_release(console);
  console_print(console, c);
}

bool warn_of_round_off(Context *c, Location at, double round_off, double relative_error) {
  const bool limits_error = round_off > NEGLIGIBLE_ROUND_OFF && UNDERESTIMATE * round_off > relative_error;
  if (round_off <= LARGE_ROUND_OFF && !limits_error) return false;

  const double share = fmax(round_off, isfinite(relative_error) ? fmin(relative_error, UNDERESTIMATE * round_off) : 0);
  warn(c, WARN_ROUND_OFF, at,
       "round-off, not the mesh, limits the accuracy here, %s; refining will not help, but a higher order on a "
       "coarser mesh may",
       share < 1 ? format(c, "to about %.0e of the solution", share) : "and may be as large as the solution");
  return true;
}
