/* The parts of the reader of Abaqus files. */
#ifndef RDA_FORMATS_READERS_ABAQUS_H
#define RDA_FORMATS_READERS_ABAQUS_H

#include "formats/draft.h"

/* abaqus_lines.c. The lines of an .inp file: keywords with their options, data, and remarks. */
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

/* abaqus_elements.c. The shapes of Abaqus's elements, and how it numbers their sides. */

/* The type that a name such as C3D10H stands for. False if it is unknown. */
bool abaqus_element_type(Word name, ElementType *type);
bool abaqus_is_shell(Word name); /* of a plane element: it is a shell, a membrane or a rigid sheet */

/* Adds side `side` of an element, counted from 1, as an element. NOT_FOUND if it has no such side. */
int abaqus_add_side(Draft *draft, int element, int side);

#endif
