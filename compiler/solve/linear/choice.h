/* Chooses the solver and its preconditioner. That never changes the discretisation. */
#ifndef RDAC_SOLVE_LINEAR_CHOICE_H
#define RDAC_SOLVE_LINEAR_CHOICE_H

#include "discretise/system.h"

/* What is known of a matrix and of the run, as bits. */
typedef enum {
  DEFINITE = 1 << 0, /* it may be: it is symmetric, no saddle point, and has not yet failed to be */
  UNPROVEN = 1 << 1, /* that would tell whether its penalties or its gauge suffice */
  LOSSY = 1 << 2,    /* complex symmetric, with parts that may each be definite */
  OPPOSED = 1 << 3,  /* indefinite only by a gauge against a mass of the other sign */
  ONE_UNKNOWN = 1 << 4,
  HAS_GAUGE = 1 << 5,
  SMALL = 1 << 6,
  MULTIGRID_PAYS = 1 << 7,
  HAS_AUXILIARY = 1 << 8, /* an operator that multigrid can take in the place of the first block */
  AUXILIARY_PAYS = 1 << 9,
  IN_PETSC = 1 << 10, /* on ranks, or under the user's options for MUMPS */
  NO_ROOM = 1 << 11,  /* a factorisation has run out of memory */
  ASSEMBLED = 1 << 12,
  WEAKLY_COUPLED =
      1 << 13 /* only a light mass ties the first unknown to the others, and it is large enough to gain by that */
} Fact;

typedef enum {
  SOLVE, /* by the method */
  SOLVE_IN_BLOCKS,
  ONLY_PROVE /* factorise, to see that the matrix is definite, and then go on */
} Use;

typedef struct {
  unsigned asked; /* a bit for each SolverChoice that it serves */
  unsigned needs, excludes;
  RdaMethod method;
  Use use;
} Rule;

bool is_small(const System *s, const RdaMatrix *matrix); /* so that KLU takes no longer than starting anything else */
unsigned facts_of_system(const System *s);               /* with those of its matrix, if that is assembled */
const Rule *next_rule(const System *s, unsigned facts, const Rule *last); /* NULL for the first, and after the last */

RdaMethod method_for(const System *s, const RdaMatrix *matrix, bool is_definite); /* for another matrix of its spaces */

#endif
