/* The inside of a matrix: one sparse block for each pair of unknowns, bordered by dense constraints. */
#ifndef RDA_MATRIX_MATRIX_H
#define RDA_MATRIX_MATRIX_H

#include "space/space.h"

/* Rows and columns are DOFs. An entry holds [trial component][test component]. On a cluster, other ranks' rows are
 * empty. */
typedef struct {
  Graph pattern; /* with rising columns; no rows if the block is zero */
  double *values;
  int height, width;
} Block;

enum { MAX_CONSTRAINTS = 16 };

/* What the given value of a column adds to the load of a row. */
typedef struct {
  int64_t row, column;
  double value;
} Lift;

/* It borrows the spaces, and its pool owns the blocks and constraints. */
struct RdaMatrix {
  Pool pool;
  const RdaMesh *mesh;
  RdaLayout layout;
  RdaMatrixInfo info;
  bool upper;                            /* only entries on or above the diagonal of DOFs are stored */
  int64_t offsets[RDA_MAX_UNKNOWNS + 1]; /* each unknown's first row, and then that of the constraints */
  Block blocks[RDA_MAX_UNKNOWNS][RDA_MAX_UNKNOWNS];
  bool has_unmasked_faces[RDA_MAX_UNKNOWNS]; /* the round-off of its terms on outer faces reaches all DOFs of their
                                                cells */
  const bool *untied[RDA_MAX_UNKNOWNS]; /* NULL, or for each DOF whether it is tied only to those of its own cells */
  bool has_inner_faces;                 /* with terms on them */
  RdaMetric metric;
  bool wants_rich_levels; /* of multigrid */
  bool is_complex;        /* its rows and columns come in pairs, for real and imaginary parts */
  bool is_analytic;       /* it is complex, and has no part in the conjugate */
  RdaSymmetry symmetry;   /* of a complex one */
  RdaPhases phases;       /* of one that is combined */
  int constraint_count;
  double *constraints[MAX_CONSTRAINTS];

  const bool *fixed; /* NULL, or for each row whether its value is given */
  size_t lift_count;
  Lift *lifts; /* of this rank's rows */
};

/* Compressed scalar rows with rising columns, as the solver libraries take them. */
typedef struct {
  int64_t size, *start, *columns;
  double *values;
  bool is_complex; /* then each value is a pair */
} Rows;

static inline int rows_width(const Rows *rows) { return rows->is_complex ? 2 : 1; }

/* Those of an analytic matrix, of half its size. The pool owns them. */
bool matrix_complex_rows(const RdaMatrix *matrix, Pool *pool, Rows *rows);
bool matrix_is_complex_symmetric(const RdaMatrix *matrix);

static inline RdaConstraintMap matrix_constraint_map(const RdaMatrix *m, int f) {
  return (RdaConstraintMap){m->layout.spaces[f], &m->phases, m->layout.components[f], m->is_complex, NULL};
}

bool matrix_norms(const RdaMatrix *matrix, const double *x, RdaFieldNorms *norms, RdaError *error); /* by its metric */

/* Of a symmetric matrix, `half` asks for the upper triangle alone. The pool owns the rows. */
bool matrix_rows(const RdaMatrix *matrix, bool half, Pool *pool, Rows *rows);

/* One row as it is stored; returns its length. With NULL arrays it only counts. */
int64_t matrix_row(const RdaMatrix *matrix, int64_t row, int64_t *columns, double *values);
bool matrix_owns_row(const RdaMatrix *matrix, int64_t row);

/* Of a square block that stores one triangle. */
static inline double matrix_diagonal(const Block *upper, int64_t row) {
  const int64_t side = upper->height;
  return upper->values[upper->pattern.start[row / side] * side * side + row % side * (side + 1)];
}

/* Among the components of a DOF of unknown f. */
static inline int count_fixed(const RdaMatrix *m, const bool *fixed, int f, int64_t dof) {
  const int size = m->layout.components[f];
  int count = 0;
  for (int a = 0; a < size; a++) count += fixed[m->offsets[f] + dof * size + a];
  return count;
}

double first_diagonal(const Block *square); /* of the first row that this rank has, or 0 */

/* The symmetric matrix of one block, whose DOFs are those of no space. It borrows the entries. */
RdaMatrix matrix_around(const RdaMesh *mesh, Block block);
RdaMatrix matrix_of_blocks(const RdaMatrix *matrix, int first, int end); /* of those unknowns; it borrows the entries */

void matrix_multiply(const RdaMatrix *matrix, bool absolute, const double *x, double *y); /* A x, or |A| x */

/* Of a matrix that is not distributed, with room for STRIPES vectors. */
enum { STRIPES = 8 };
void matrix_multiply_on_threads(const RdaMatrix *matrix, double *stripes, const double *x, double *y);
void matrix_sum_stripes(const double *stripes, int64_t size, double *y); /* by all threads of a parallel region */

/* The two ways of rows_multiply. */
void multiply_in_stripes(const RdaMatrix *matrix, int first, const double *x, double *y, double *stripes);
void multiply_own_rows(const RdaMatrix *matrix, const IndexRange *dofs, int first, const double *x, double *y);

#endif
