/* Tells where a solution has left a table that its equation looks it up in. */
#ifndef RDAC_DIAGNOSE_TABLES_H
#define RDAC_DIAGNOSE_TABLES_H

#include "discretise/system.h"

/* These look at the present values of the fields, and pass over tables that have been given `beyond`. */
const char *excursion_text(System *s); /* NULL, or where the first has been left */
void warn_of_excursions(System *s);    /* once for each table, in all the solves of a system */

#endif
