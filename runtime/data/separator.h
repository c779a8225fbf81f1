#ifndef RDA_DATA_SEPARATOR_H
#define RDA_DATA_SEPARATOR_H

#include "formats/cursor.h"

/* What parts the columns of a CSV text, as Records takes it. 0, with the error, if that is in doubt. */
char separator_of(Word text, const RdaTableChoice *choice, RdaError *error);

#endif
