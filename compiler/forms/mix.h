/* Tells whether the left side of a condition is a mix of a trace and its flux. */
#ifndef RDAC_FORMS_MIX_H
#define RDAC_FORMS_MIX_H

#include "meaning/evaluate.h"

/* left = of_trace T + of_flux F */
typedef struct {
  Expr *of_trace, *of_flux;
} Mix;

/* The factors must be scalars that do not depend on the unknowns. Only the terms in the unknowns count. */
bool mix_find(Algebra *a, const Value *left, const Value *trace, const Value *flux, const Selection *unknowns,
              Mix *mix);

/* Whether left = of_flux F + rest, where both are any functions of the unknowns without a derivative. */
bool mix_find_flux(Algebra *a, const Value *left, const Value *flux, const Selection *unknowns, Expr **of_flux,
                   Value *rest);

#endif
