/* The polynomials of a cell: scaled monomials xi^i / i! about its barycentre. A derivative only shifts their numbers,
 * and no reference cell is involved, so any shape will do. Only a conforming space has one, through its charts. */
#ifndef RDA_SPACE_BASIS_H
#define RDA_SPACE_BASIS_H

#include "mesh/mesh.h"

typedef struct Charts Charts;

/* The pool that it is made in owns its arrays, as it does those of a stencil. */
typedef struct {
  int dim, order, count;
  int *degree, *parent, *axis; /* monomial k is monomial parent[k] times xi[axis[k]] times step[k] */
  double *step, *factorial;
  int32_t *raised;      /* [i][k]: the number of the product of monomials i and k, where that is within the order */
  const Charts *charts; /* NULL, or what xi is on each cell; borrowed */
} Basis;

/* xi = map (x - centre) */
typedef struct {
  double centre[3], map[9];
} Frame;

/* One thread's room for the derivatives of a basis in one frame. */
typedef struct {
  RdaStencil view;
  int32_t *start, *offset;
  double *factor;
} Stencil;

bool basis_init(Basis *basis, int dim, int order, Pool *pool);
Frame basis_frame(const Basis *basis, const double centre[3], const double inertia[9]);
Frame cell_frame(const Basis *basis, const Cell *cell);

/* table[k][point]; `count` is a multiple of RDA_LANES. Row 0 is `first`, or ones if that is NULL, and scales the rest.
 */
void basis_tabulate(const Basis *basis, const Frame *frame, double *const x[3], const double *first, int count,
                    double *table);

/* In doubles. A table has three rows to spare, for the local coordinates. */
static inline size_t basis_table_size(const Basis *basis, int points) { return (size_t)(basis->count + 3) * points; }

static inline int monomial_count(int dim, int degree) {
  const int planar = (degree + 1) * (degree + 2) / 2;
  return degree < 0 ? 0 : dim == 2 ? planar : planar * (degree + 3) / 3;
}

/* How many basis functions survive a derivative. */
static inline int basis_survivors(const Basis *basis, int derivative) {
  return monomial_count(basis->dim, basis->order - basis->degree[derivative]);
}

bool stencil_init(Stencil *stencil, const Basis *basis, Pool *pool);
void stencil_fill(Stencil *stencil, const Basis *basis, const Frame *frame, int derivative_count);

#endif
