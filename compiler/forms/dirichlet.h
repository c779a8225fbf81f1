/* The Dirichlet conditions that conforming spaces meet exactly. They live in the evaluator's present memory. */
#ifndef RDAC_FORMS_DIRICHLET_H
#define RDAC_FORMS_DIRICHLET_H

#include "forms/scheme.h"

/* On the boundary faces where `where` is mostly 1, an unknown's continuous trace is that of `value`. On the others that
 * holds in the directions that `partial` keeps. */
typedef struct {
  int unknown; /* its place in the equation */
  Expr *where;
  Value value;
  Expr *cut;        /* the same of inner faces */
  Value partial;    /* a projector; without items if it is zero everywhere */
  bool is_weak_too; /* the residual has Nitsche's terms for that part */
} Dirichlet;
typedef LIST(Dirichlet) DirichletList;

Value dirichlet_part(Algebra *a, const Dirichlet *bc,
                     const Value *v); /* of a vector on the boundary; zero where none is */

DirichletList dirichlet_of_scheme(Evaluator *ev, const Scheme *scheme);

/* For an equation of the script's own, where a face without a condition is free. It warns of the conditions on
 * conforming unknowns that are left to the equation. The problem needs no operator or source. */
DirichletList dirichlet_of_conditions(Evaluator *ev, const Problem *problem);
void warn_of_left_out(Context *c, Location at, const char *why); /* of a statement that such an equation does not use */

/* In any space, 1 where a trace has an essential condition although its stiffness falls to zero. */
Expr *condition_is_doubtful(Algebra *a, const Scheme *scheme, int trace);

#endif
