/* A bilinear form as a short sum of products of differential operators, for assembly point by point. */
#ifndef RDA_ASSEMBLY_TERMS_H
#define RDA_ASSEMBLY_TERMS_H

#include "space/basis.h"

/* A basis, and the number of components of the fields that are written in it. */
typedef struct {
  const Basis *basis;
  int components;
} Role;

/* factor times a weight times a derivative of a component */
typedef struct {
  int weight;
  RdaTest of;
  double factor;
} Term;

typedef struct {
  int count;
  Term *items;
} Terms;

/* An operator on one group of the test function's components, without weights, times one on the trial function. */
typedef struct {
  int group;
  Terms test, trial[2]; /* by the side of the trial cell */
} OperatorPair;

typedef struct {
  int count;
  OperatorPair *items; /* those of one group stand together */
} OperatorPairs;

/* `sides` is 2 on inner faces, and else 1. `span` components make a group. False if the pool fails. */
bool find_operator_pairs(Role test, Role trial, int span, const RdaBilinearPart *part, int sides, Pool *pool,
                         OperatorPairs *pairs);

#endif
