/* Named numbers, vectors and matrices, alone or in a history. The arena that is given with each owns its copies. */
#ifndef RDAC_RESULTS_NUMBERS_H
#define RDAC_RESULTS_NUMBERS_H

#include "base/text_map.h"
#include "meaning/value.h"

typedef struct {
  int rank, lengths[MAX_RANK], size;
} Shape;

typedef struct {
  const char *name;
  Shape shape;
  double *items;
  double *rates;     /* NULL, or of each item; NaN where there is none */
  double *bars;      /* NULL, or the error bar of each item */
  double *imaginary; /* NULL unless they are complex */
} Numbers;

/* In the order in which their names first came. */
typedef struct {
  LIST(Numbers) entries;
  TextMap places;
} NumberSet;

static inline Numbers one_number(const char *name, double *number) {
  return (Numbers){.name = name, .shape.size = 1, .items = number};
}

static inline Complex number_at(const Numbers *n, int item) {
  return __builtin_complex(n->items[item], n->imaginary ? n->imaginary[item] : 0.0);
}

const char *item_title(Context *c, const char *name, const Shape *shape, int item); /* such as a[0] */

void number_set_put(Arena *arena, NumberSet *set, const Numbers *numbers); /* replaces any of the same name */
void number_set_put_bar(Arena *arena, NumberSet *set, const char *name, int item, double bar); /* it must be there */
NumberSet number_set_copy(Arena *arena, const NumberSet *set);                                 /* with its bars */
const Numbers *number_set_find(const NumberSet *set, const char *name); /* NULL if there is none */

typedef struct {
  const char *name;
  Shape shape;
  LIST(double) items;     /* row after row, up to the last that has any; NaN in those that have none */
  LIST(double) imaginary; /* none until a row is complex, and then as many */
} Column;

/* A pass of a loop in which something has been recorded. */
typedef struct LoopPass {
  const struct LoopPass *outer; /* NULL at the depth 0 */
  int depth, loop, number;      /* `loop` differs each time that one starts */
  bool is_listed;               /* the loop is a `for` */
  const char *label;            /* such as "a = 2" */
} LoopPass;

typedef struct {
  LIST(Column) columns;
  TextMap places;
  int row_count;
  bool is_open;                  /* the last row takes further names */
  LIST(const LoopPass *) passes; /* of each row; NULL outside loops */
  const LoopPass *pass;          /* for the rows to come */
} History;

/* Adds a row, unless the last is open and lacks all these names. Returns NULL, or one whose shape has changed. */
const Numbers *history_add(Arena *arena, History *history, const Numbers *numbers, int count);
void history_rewind(History *history, int row_count);   /* drops the rows after those */
Numbers history_numbers(const Column *column, int row); /* without items if it has none there */

#endif
