/* The energy that the error of an equation without a definition is measured against. */
#ifndef RDAC_FORMS_BARE_ENERGY_H
#define RDAC_FORMS_BARE_ENERGY_H

#include "forms/symbol.h"

/* Its density, for the equation of unknown f. `compliance` is what the square of its residual is multiplied by. */
Expr *bare_energy(const Symbol *s, int f, Expr *wave, Expr *compliance);

bool is_constraint_on_others(const Symbol *s, int f); /* its equation takes derivatives of another unknown */

#endif
