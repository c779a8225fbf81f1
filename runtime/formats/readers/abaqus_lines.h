/* The lines of an .inp file: keywords with their options, data, and remarks. */
#ifndef RDA_FORMATS_READERS_ABAQUS_LINES_H
#define RDA_FORMATS_READERS_ABAQUS_LINES_H

#include "formats/cursor.h"

typedef struct {
  Word name, options;
} Keyword;

bool inp_next_keyword(Cursor *c, Keyword *keyword);
Word inp_option(const Keyword *keyword, const char *name); /* empty without a value; with a NULL start if not there */
Word inp_needed_option(Cursor *c, const Keyword *keyword, const char *name);

bool inp_at_data(Cursor *c);   /* moves to the next line that is no remark, and tells whether it is one of data */
Word inp_data_line(Cursor *c); /* empty if there is no more */
void inp_read_point(Cursor *c, Word *line, double point[3]); /* with 0 for what is left out */
Word inp_unquoted(Word word);

#endif
