/* Direct evaluation at one point, for the compiler's own decisions and messages. Results come from kernels. */
#ifndef RDAC_ALGEBRA_PROBE_H
#define RDAC_ALGEBRA_PROBE_H

#include "algebra/expr.h"

typedef struct {
  Algebra *algebra;
  double point[3];
  const double *normal;        /* NULL, or that of a face there */
  const double *centre;        /* NULL, or that of the cell, towards which conditions on a face are nudged */
  const double *centre_beyond; /* NULL, or that of the second cell of an inner face */
  const double *variables;     /* NULL: all are 1, as is any leaf that a probe cannot know */
  const RdaMesh *mesh;         /* NULL, or where `cell` and `face` are looked up in groups */
  int cell, face;
  bool has_zero_fields;
  const Expr *culprit; /* the first node that was not finite */
} Probe;

static const double NUDGE = 1e-6; /* kernels take the conditions on a face so far towards the centre of its cell */

static inline double probe_coordinate(const Probe *p, const Leaf *leaf, double x) {
  const double *centre = leaf->side == SIDE_THERE && p->centre_beyond ? p->centre_beyond : p->centre;
  return leaf->kind == LEAF_NUDGED && centre ? x + NUDGE * (centre[leaf->index] - x) : x;
}

double probe_value(Probe *probe, Expr *e);

/* The value with a random number for each leaf and each function's result, a unit normal, and a random blend of the
 * branches of each `if`. It can suggest an identity, but only prove.h can decide one. */
double expr_sample(Algebra *a, Expr *e);

#endif
