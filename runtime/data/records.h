/* The rows and fields of a CSV text. All that they give is borrowed from the text. */
#ifndef RDA_DATA_RECORDS_H
#define RDA_DATA_RECORDS_H

#include "formats/cursor.h"

typedef struct {
  Word rest;
  char separator; /* a space stands for any run of blanks */
  bool has_units; /* so that a word after a number and a blank belongs to it */
  int next_line;

  /* The row at hand. Its fields have no quotes or blanks around them, and it does not end in empty ones. */
  int line;
  size_t count, capacity;
  size_t width;     /* with the empty fields at its end */
  Word *fields;     /* the owner frees the array */
  bool is_unclosed; /* a quote in it never ends */
  bool failed;      /* for want of memory */
} Records;

Records records_over(Word text, char separator);
bool records_next(Records *r); /* moves to the next row that is neither empty nor a comment */

static inline Word records_field(const Records *r, size_t index) {
  return index < r->count ? r->fields[index] : (Word){"", 0};
}

static inline size_t records_first_filled(const Records *r) {
  size_t first = 0;
  while (!r->fields[first].length) first++;
  return first;
}

/* separator.c. What parts the columns of a CSV text, as Records takes it. 0, with the error, if that is in doubt. */
char separator_of(Word text, const RdaTableChoice *choice, RdaError *error);

#endif
