/* How errors look, and the hints that go in them. Returned text belongs to the context. */
#ifndef RDAC_BASE_DIAGNOSTIC_H
#define RDAC_BASE_DIAGNOSTIC_H

#include "base/context.h"

int line_number(Location at); /* from 1; 0 if there is no place */
void diagnostic_print(const Diagnostic *d, bool colour, FILE *out);

const char *source_text(Context *c, Location at);                    /* on one line, and shortened if it is long */
const char *shortened(Context *c, const char *text, int characters); /* to so many, with a sign of the cut */
int character_count(const char *text);
const char *decimal_comma_hint(Location at);       /* empty unless the text has one */
const char *number_text(Context *c, double value); /* the shortest that reads back the same */

/* Finds the candidate most like a misspelt word. */
typedef struct {
  const char *word, *best;
  int distance;
} Guess;

void guess_offer(Guess *guess, const char *candidate);
const char *guess_hint(Context *c, const Guess *guess); /* "; did you mean ...?" or empty */

/* The index of `word` among the NULL-terminated choices, or an error that lists them. */
int choose(Context *c, Location at, const char *what, const char *word, const char *const *choices);

#endif
