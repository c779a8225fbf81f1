/* The inside of a matrix: one sparse block for each pair of unknowns, bordered by dense constraints. */
#ifndef RDA_MATRIX_H
#define RDA_MATRIX_H

#include "space/space.h"

/* Rows and columns are nodes. An entry holds [trial component][test component]. On a cluster, other ranks' rows are
 * empty. */
typedef struct {
  Graph pattern; /* with rising columns; no rows if the block is zero */
  double *values;
  int height, width;
} Block;

enum { MAX_CONSTRAINTS = 16 };

struct RdaMatrix {
  Pool pool;
  const RdaMesh *mesh;
  RdaLayout layout;
  RdaMatrixInfo info;
  bool upper; /* only entries on or above the diagonal of nodes are stored */
  int64_t offsets[RDA_MAX_UNKNOWNS + 1];
  Block blocks[RDA_MAX_UNKNOWNS][RDA_MAX_UNKNOWNS];
  int constraint_count;
  double *constraints[MAX_CONSTRAINTS];
};

/* Compressed scalar rows with rising columns, as the solver libraries take them. */
typedef struct {
  int64_t size, *start, *columns;
  double *values;
} Rows;

/* Of a symmetric matrix, `half` asks for the upper triangle alone. */
bool matrix_rows(const RdaMatrix *matrix, bool half, Pool *pool, Rows *rows);

/* One row as it is stored; returns its length. With NULL arrays it only counts. */
int64_t matrix_row(const RdaMatrix *matrix, int64_t row, int64_t *columns, double *values);
bool matrix_owns_row(const RdaMatrix *matrix, int64_t row);

void matrix_multiply(const RdaMatrix *matrix, bool absolute, const double *x, double *y); /* A x, or |A| x */

/* The nodes that the form couples to each test cell, and from those the pattern of a block. */
typedef struct {
  Graph couplings; /* empty for a cell that touches none of this rank's rows */
  Graph cells_of_row;
  int widest_coupling, widest_patch;
} Reach;

bool pattern_build(const RdaSpace *test, const RdaSpace *trial, bool across_faces, bool upper, Pool *scratch,
                   Reach *reach, Pool *keep, Graph *pattern);

#endif
