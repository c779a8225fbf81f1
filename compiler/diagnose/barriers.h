#ifndef RDAC_DIAGNOSE_BARRIERS_H
#define RDAC_DIAGNOSE_BARRIERS_H

#include "model/model.h"

/* No quadrature helps where a stiffness is small in a layer that is thinner than the cells, so this warns of it. */
void warn_of_thin_barriers(Model *m, Expr *stiffness, Location at);

#endif
