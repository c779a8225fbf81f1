/* The results, one row a run. A row is the JSON object that --json prints; the other formats are views of it. */
#ifndef RDAC_TABLE_H
#define RDAC_TABLE_H

#include "rda.h"

#include <jansson.h>

typedef enum { SHOW_NOTHING, SHOW_TEXT, SHOW_JSON } Display;
typedef enum { EXPORT_CSV, EXPORT_LATEX, EXPORT_PNG, EXPORT_SVG, EXPORT_PDF } Export;

/* The table owns its JSON values. */
typedef struct Table {
  Display display;
  json_t *rows, *sizes; /* each row, and the size of its cells */
  json_t *swept;        /* the names of the parameters with several values, as keys */
  json_t *exports;      /* by path: the format, and the rows that named it */
  json_t *written;      /* by path: the run that last wrote any other file */
  json_t *heading;      /* the columns last printed */
  bool finished;
} Table;

bool table_init(Table *t, Display display);
void table_export(Table *t, const char *path, Export kind); /* the next row goes to this file too */
void table_add(Table *t, json_t *row, double size);         /* takes the row, and gives it rates */
bool table_finish(Table *t);                                /* prints the JSON and writes the files; says what fails */
void table_free(Table *t);

/* In table_views.c. */
void view_text_row(Table *t, const json_t *row);
bool view_write(const Table *t, const char *path, Export kind, const json_t *row_numbers, RdaError *error);

#endif
