/* Gives fields their phases beyond periodic sides. Private to codegen/. */
#ifndef RDAC_CODEGEN_TWIST_H
#define RDAC_CODEGEN_TWIST_H

#include "codegen/lower.h"

Expr *phase_beyond(const Lowerer *l);     /* on each face; 1 on all but periodic faces */
Expr *twisted(const Lowerer *l, Expr *e); /* everything in it must have its side */

#endif
