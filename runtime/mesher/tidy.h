/* Lets Gmsh read a script, and every text that the script brings in, as if it had been saved cleanly. */
#ifndef RDA_MESHER_TIDY_H
#define RDA_MESHER_TIDY_H

#include <stdbool.h>

/* While on, a text that this program or a library opens to read is UTF-8, with a plain line end after every line. */
void tidy_texts(bool on);

#endif
