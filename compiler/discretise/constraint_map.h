/* Imposes Dirichlet conditions on conforming unknowns, and periodic sides on all: the constraint map u = C x of a
 * system, with the entries of x that are fixed. runtime/matrix/constraints.c has the algebra. */
#ifndef RDAC_DISCRETISE_CONSTRAINT_MAP_H
#define RDAC_DISCRETISE_CONSTRAINT_MAP_H

#include "model/programs.h"
#include "problem/equation.h"

typedef struct {
  int unknown;
  Program data;
  RdaBoundary boundary;
} DirichletTrace;

/* The model's scratch owns it. */
typedef struct {
  int unknown_count, trace_count;
  RdaConstraintMap maps[RDA_MAX_UNKNOWNS];
  RdaDirichlet data[RDA_MAX_UNKNOWNS]; /* within the two arrays below */
  DirichletTrace *traces;
  bool *fixed; /* for each row of the system; NULL if none is */
  double *values;
} ConstraintMap;

/* `offsets` has the first row of each unknown, and `size` counts all rows. The values are those of the present time. */
ConstraintMap constraint_map_create(Model *m, const Equation *e, const int64_t *offsets, int64_t size);
void constraint_map_update(Model *m, ConstraintMap *map); /* for a new time */

/* 1 on the faces where the directions of a condition on a part of a vector turn, as the normal of a curve does. The map
 * leaves those to Nitsche's method. NULL if there are none. */
const double *faces_of_turning_parts(Model *m, const Dirichlet *bc);

#endif
