/* Recognises boundary conditions. One may be any multiple of a trace, any mix of that trace and its flux, or the same
 * of a part of a vector trace. */
#ifndef RDAC_FORMS_BOUNDARY_H
#define RDAC_FORMS_BOUNDARY_H

#include "forms/operator.h"

typedef struct {
  Expr *where;       /* nonzero on the faces that it holds on */
  Value left, right; /* `free` has no items in either */
  Location statement_at;
  int serial; /* the same for the conditions that one statement gave at one time */
  bool has_inner_faces;
  bool
      is_outdated; /* it has served, and its faces have had others since; an operator that has no use for it skips it */
} Condition;

typedef LIST(Condition) Conditions;

static inline bool condition_is_free(const Condition *condition) { return !condition->left.items; }

/* For one trace T with flux F: where `essential` is 1, T = value. Elsewhere that holds only in the directions that
 * `partial` keeps, and in the others F = load - robin T. */
typedef struct {
  Expr *essential, *robin;
  Expr *free; /* 1 where F = 0 */
  Value value, load;
  Value partial; /* a projector; without items if it is zero everywhere */
  Expr *skew;    /* 0 unless a flux is given in a direction that is not square to the other parts' */
  Expr *given;   /* 1 where the script has a condition */
  Expr *cut;     /* 1 on the inner faces where it has one, which count as boundary from both sides */

  /* The checker fills these in. */
  Expr *unnamed;     /* NULL, or 1 on the outer faces that need a condition and have none */
  const char *owner; /* the unknown that lacks it */
} BoundaryData;

BoundaryData boundary_default(Algebra *a, bool is_essential, const Value *value);

/* Lays the conditions, in order, over the defaults that `data` holds for each trace. */
void boundary_apply(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Conditions *conditions,
                    BoundaryData *data);

/* Its left side where the unknowns are zero; without items if it has no value there. */
Value condition_offset(Algebra *a, const Condition *condition, const Selection *unknowns);

/* As a mix of a trace and its flux, or of a part of those. */
bool boundary_takes(Evaluator *ev, const Expansion *x, const Selection *unknowns, const Condition *condition);

bool trace_is_tangential(Evaluator *ev, const Value *trace);

#endif
