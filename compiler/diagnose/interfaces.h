/* Finds laws for an interface that cannot come apart. */
#ifndef RDAC_DIAGNOSE_INTERFACES_H
#define RDAC_DIAGNOSE_INTERFACES_H

#include "model/model.h"
#include "problem/equation.h"

void refuse_idle_jumps(Model *m, const Equation *e);

#endif
