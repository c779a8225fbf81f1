/* The terminal, which the work shares with the thread that shows its progress and answers interrupts. */
#ifndef RDAC_CONSOLE_H
#define RDAC_CONSOLE_H

#include "base/text_map.h"

#include <pthread.h>

typedef struct {
  Context *context; /* owns the warnings */
  pthread_mutex_t lock;
  bool shows_progress; /* the last line is one of progress */
  bool is_silent;
  TextMap warnings; /* that have been printed */
} Console;

void console_init(Console *console, Context *c);

/* Between these the progress line is off the screen, and an interrupt waits. An error may leave without the release;
 * printing it makes up for that. */
void console_hold(Console *console);
void console_release(Console *console);

void console_print(Console *console, Context *c); /* and forget the diagnostics; no warning is printed twice */

#endif
