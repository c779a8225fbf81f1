/* The shifted and inverted operator of an eigenproblem, and a growing basis of its invariant subspace. */
#ifndef RDA_SOLVE_EIGEN_ARNOLDI_H
#define RDA_SOLVE_EIGEN_ARNOLDI_H

#include "solve/eigen/ritz.h"
#include "solve/eigen/solenoidal.h"

/* It borrows the request and the projection. Its owner frees the lists. */
typedef struct {
  const RdaEigenSearch *request;
  const Solenoidal *solenoidal; /* NULL, or what keeps the search free of gradients */
  bool is_complex;
  int rows; /* of the matrices */
  int size; /* of a vector, which for a quadratic problem goes on with the same times (lambda - shift)/scale */
  double scale;
  int count, found;
  RealList basis, loads, images; /* `count` vectors each, as in a Subspace */
  double *load, *once, *twice;
  bool skips_static; /* see filtered_arnoldi.h */
} Arnoldi;

bool arnoldi_init(Arnoldi *a, const RdaEigenSearch *request, const Solenoidal *solenoidal, Pool *pool, RdaError *error);
void arnoldi_free(Arnoldi *a);
static inline int arnoldi_dimension(const Arnoldi *a) { return a->size / (a->is_complex ? 2 : 1); }
int arnoldi_width(int wanted, int effort); /* the vectors that a run needs room for */

/* Takes an eigenvector to itself over (lambda - shift). The load is kept. */
bool arnoldi_invert(const Arnoldi *a, const double *x, double *y, RdaError *error);

/* Adds to the basis what the vector has outside it, unless that is shorter than `least_novelty`. */
static const double LEAST_NOVELTY = 1e-3; /* a unit eigenvector with less is in the basis already */
bool arnoldi_extend(Arnoldi *a, double *vector, double least_novelty, RdaError *error);
void arnoldi_truncate(Arnoldi *a, int count);

/* Adds up to `wanted` Schur vectors to the basis; a higher effort tries for longer. `largest` bounds the modulus of the
 * operator on all that was outside the basis before. */
enum { MOST_EFFORT = 2 };
bool arnoldi_run(Arnoldi *a, int wanted, int effort, Pool *pool, double *largest, RdaError *error);
bool arnoldi_take_everything(Arnoldi *a, RdaError *error);

#endif
