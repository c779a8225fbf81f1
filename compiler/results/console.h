/* The terminal, which the work shares with the thread that shows its progress and answers interrupts. */
#ifndef RDAC_RESULTS_CONSOLE_H
#define RDAC_RESULTS_CONSOLE_H

#include "base/text_map.h"

#include <pthread.h>

typedef struct {
  Context *context; /* owns the warnings */
  pthread_mutex_t lock, results_lock;
  bool is_stuck;       /* an interrupt has found the work waiting for a reader of its output */
  bool shows_progress; /* the last line is one of progress */
  bool is_silent;
  TextMap warnings; /* that have been printed */
} Console;

void console_init(Console *console, Context *c);

/* Between the first two the progress line is off the screen. Between the others the results may change, and an
 * interrupt waits; nothing may be printed there, as that can take for ever. An error may leave without the release;
 * printing it makes up for that. */
void console_hold(Console *console);
void console_release(Console *console);
void results_hold(Console *console);
void results_release(Console *console);

bool console_try_hold(Console *console); /* gives up after a moment */

void console_print(Console *console, Context *c); /* and forget the diagnostics; no warning is printed twice */

#endif
