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
  int potential; /* 0, or the unknown whose gradient is part of the first */
  bool is_guide; /* for a split matrix */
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

RdaMatrix matrix_of_block(const RdaMatrix *matrix, int f); /* that of unknown f with itself; it borrows the entries */

void matrix_multiply(const RdaMatrix *matrix, bool absolute, const double *x, double *y); /* A x, or |A| x */

/* These two run on all threads, and need room for STRIPES vectors. */
enum { STRIPES = 8 };
void block_multiply(const Block *upper, const double *x, double *y, double *stripes);
/* With the rows and columns of the unknowns before `first` taken as zero, and no constraints. */
void matrix_multiply_from(const RdaMatrix *matrix, int first, const double *x, double *y, double *stripes);

/* What is assembled at once: a cell with all its faces (face -1), or, where a space is a rim, one face of it. */
typedef struct {
  int cell, face;
} Piece;

/* The nodes that the form couples to each piece, and from those the pattern of a block. */
typedef struct {
  Piece *pieces;
  int piece_count;
  Graph couplings; /* empty for a piece that touches none of this rank's rows */
  Graph pieces_of_row;
  int widest_coupling, widest_patch;
} Reach;

bool pattern_build(const RdaSpace *test, const RdaSpace *trial, bool across_faces, bool upper, Pool *scratch,
                   Reach *reach, Pool *keep, Graph *pattern);

#endif
