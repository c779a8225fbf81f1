/* The plan of a multifrontal factorisation. A front is a dense matrix on some rows and the same columns. It eliminates
 * the first few, its pivots, and hands what is left of the others, its border, to a later front, its parent. */
#ifndef RDA_SOLVE_DIRECT_FRONTS_H
#define RDA_SOLVE_DIRECT_FRONTS_H

#include "matrix/matrix.h"

enum { NO_FRONT = -1 };

typedef struct {
  int size, pivot_count;
  int first_pivot;          /* its place in the order of elimination */
  int first_child, sibling; /* a list of fronts */
  size_t start;             /* in the arrays `rows` and `places` */
} Front;

/* An entry of the matrix, and where it goes in the front that eliminates its row or its column. */
typedef struct {
  int source, row, column;
} FrontEntry;

/* The pool that it is made in owns its arrays. */
typedef struct {
  int count, widest;
  Front *fronts;    /* children first */
  int *rows;        /* of the matrix */
  int *places;      /* of a border's rows in the parent */
  int *first_entry; /* of each pivot, and their count at the end */
  FrontEntry *entries;
  Graph branches; /* the rising fronts of some that do not depend on each other, and last those of the trunk */
} FrontPlan;

/* For a matrix of fewer than INT_MAX entries. False if memory runs out. */
bool front_plan_build(const Rows *matrix, const int64_t *order, Pool *pool, FrontPlan *plan);

#endif
