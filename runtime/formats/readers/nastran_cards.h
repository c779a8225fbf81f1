/* The cards of Nastran bulk data, in small, large or free fields, with their continuation lines joined. */
#ifndef RDA_FORMATS_READERS_NASTRAN_CARDS_H
#define RDA_FORMATS_READERS_NASTRAN_CARDS_H

#include "formats/cursor.h"

enum { MAX_FIELDS = 32 /* kept of a card: more than any node, element or coordinate system has */ };

typedef struct {
  Word name;
  Word fields[MAX_FIELDS]; /* those that are blank or missing are empty */
} Card;

/* False at the end of the file or on a fault. */
bool card_next(Cursor *cursor, Card *card);
double card_real(Cursor *cursor, Word field); /* 0 if blank, as is the next */
int card_int(Cursor *cursor, Word field);

#endif
