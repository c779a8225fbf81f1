/* The files of results that a run's statements ask for, as known from its dry run. If the run is cut short, they get
 * what it has so far. Those of a history are also written from here, as a loop may ask for one in every pass. */
#ifndef RDAC_RESULTS_PROMISES_H
#define RDAC_RESULTS_PROMISES_H

#include "results/row.h"

typedef struct {
  Destination file; /* as it was last named */
  Curves curves;    /* of a picture */
  bool is_history;  /* or else it is the table of the sweep */

  LIST(const char *) names; /* in the passes of the dry run */
  bool has_several_names;
  int requests;   /* so far, in the run */
  bool is_closed; /* there can be no more */

  int rows, columns;      /* of the history, at the last request */
  bool lags;              /* the file has fewer */
  double next_write_time; /* by the clock */
} Promise;

/* One for each statement. Its arena owns it. */
typedef struct {
  Arena *memory;
  LIST(Promise) all;
} Promises;

void promises_foresee(Promises *p, const Destination *file, const Curves *curves, bool is_history);

/* The statement has come. A history is written, unless that would take more than a twentieth of the run's time; then
 * it is left for a later request, or for promises_catch_up. */
void promises_request_table(Promises *p, const Destination *file);
bool promises_request_history(Context *c, Promises *p, const Destination *file, const Curves *curves,
                              const History *history, RdaError *error);
bool promises_catch_up(Context *c, Promises *p, const History *history, RdaError *error);
void promises_close(Promises *p); /* those that have been requested, as no loop is under way */

const char *promise_next_name(const Promise *promise); /* NULL if none is due, or it is not known */
bool promise_keep_unfinished(Context *c, Promise *promise, const History *history, RdaError *error); /* a history's */

#endif
