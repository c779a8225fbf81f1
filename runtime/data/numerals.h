/* Numbers as spreadsheets show them: with a decimal point or comma, and perhaps marks between the thousands. */
#ifndef RDA_DATA_NUMERALS_H
#define RDA_DATA_NUMERALS_H

#include "formats/cursor.h"

/* The decimal marks with which a text is a number. */
typedef enum { NO_NUMBER = 0, WITH_POINT = 1, WITH_COMMA = 2, WITH_EITHER = WITH_POINT | WITH_COMMA } Marks;

typedef struct {
  Marks marks;
  double with_point, with_comma; /* they differ for such as 1,234 */
} Numeral;

Numeral numeral_of(Word text);

/* A number that may have a unit after it, such as 20 °C. */
typedef struct {
  Numeral numeral;
  Word unit; /* empty if it has none */
} Quantity;

Quantity quantity_of(Word text);
bool unit_is_known(Word unit); /* any other may be a factor, as are %, k and E-3, and cannot just be left off */

#endif
