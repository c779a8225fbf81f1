/* The time that is left of a sweep, a loop or a series of steps, from the pace of those that are done. */
#ifndef RDAC_CLI_FORECAST_H
#define RDAC_CLI_FORECAST_H

/* Zeroed, it has seen nothing. */
typedef struct {
  int first, latest, total;   /* the turns that it has seen begin, and the number of the last of all */
  double first_at, latest_at; /* seconds */
} Forecast;

/* Takes note that turn `turn` of `total` is under way. Returns the seconds left, or a negative number if it cannot
 * tell. */
double forecast_update(Forecast *f, int turn, int total, double now);

#endif
