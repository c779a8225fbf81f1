/* Results laid flat, one cell a number, as text tables, CSV, LaTeX and charts need them. The context owns the lines. */
#ifndef RDAC_RESULTS_LINES_H
#define RDAC_RESULTS_LINES_H

#include "results/row.h"

typedef enum {
  CELL_PARAMETER,
  CELL_COUNT,
  CELL_ERROR,
  CELL_RATE,
  CELL_VALUE,
  CELL_BAR /* of the value before it */,
  CELL_ESTIMATE,
  CELL_SECONDS
} CellKind;

typedef struct {
  const char *title; /* no other cell of the line has it */
  CellKind kind;
  const char *text; /* NULL unless it is a string */
  double number;    /* NaN if there is none */
} Cell;

typedef struct {
  LIST(Cell) cells;
  TextMap places;
} Line;

/* Several rows, and a cell for each title that any of them has. */
typedef struct {
  int count;
  const Row *const *rows;
  Line *lines, columns;
} Sheet;

Line line_of_row(Context *c, const Row *row, bool with_seconds);
Line line_of_history(Context *c, const History *history, int index);
Sheet sheet_of(Context *c, const Row *const *rows, int count);
void line_mark(Context *c, Line *line, const char *title, bool is_so);   /* adds a cell of 1 or 0 */
void sheet_mark(Context *c, Sheet *sheet, const char *title, int first); /* a column, with 1 from that line on */

const Cell *line_find(const Line *line, const char *title);      /* NULL if there is none */
const char *cell_text(Context *c, const Cell *cell);             /* rounded for reading; empty for NULL or no number */
const char *text_with_bar(Context *c, double value, double bar); /* such as 25.9468 ± 0.0004 */

#endif
