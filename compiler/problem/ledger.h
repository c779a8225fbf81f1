/* The files that a run reads and writes, so that it writes over no input, and finds what it has written. The context's
 * lasting arena owns it. */
#ifndef RDAC_PROBLEM_LEDGER_H
#define RDAC_PROBLEM_LEDGER_H

#include "base/files.h"
#include "base/text_map.h"

typedef enum {
  NOT_WRITTEN = -1,
  WRITTEN,
  WRITTEN_IN_PIECES, /* a .vtu file, for which a .pvtu file stands */
  WRITTEN_AT_THE_END /* of the sweep */
} Writing;

typedef struct {
  struct stat file;
  const char *folder, *name; /* with all links followed */
} Input;

typedef struct Ledger {
  LIST(Input) inputs;
  TextMap written; /* the Writing of each path */

  /* NULL, or that of all runs so far, which its context owns. What one run writes, a later one may read and replace. */
  struct Ledger *of_sweep;
  Context *sweep_context;

  /* NULL, or it brings up to date the files that may lag behind the run. */
  void (*catch_up)(void *writer);
  void *writer;
} Ledger;

enum { ANY_NUMBER_OF_FRAMES = INT32_MAX };

void ledger_add_input(Context *c, Ledger *ledger, const char *path);
void ledger_add_output(Context *c, Ledger *ledger, const char *path, Writing writing);
static inline Writing ledger_writing(const Ledger *ledger, const char *path) {
  return (Writing)text_map_get(&ledger->written, path);
}

/* Whether `write` to the first path can make the second: as itself, or as one of its frames or pieces. */
bool output_makes(const char *output, const char *path, int frames);

/* NULL, or the message for an input that the file, or any of its frames or pieces, would replace. With no
 * frames, only the file itself counts. */
const char *ledger_objection(Context *c, const Ledger *ledger, const char *output, int frames);

#endif
