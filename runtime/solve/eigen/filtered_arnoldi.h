/* A search that passes over the static modes of a quadratic problem K x = lambda C x + lambda^2 M x: those in which K
 * has next to no share. Where K is a curl operator, they are the fields without curl, which rest or relax. */
#ifndef RDA_SOLVE_EIGEN_FILTERED_ARNOLDI_H
#define RDA_SOLVE_EIGEN_FILTERED_ARNOLDI_H

#include "solve/eigen/arnoldi.h"

bool mode_is_static(const Arnoldi *a, const Pairs *pairs, int index);

/* As arnoldi_run, but static modes neither join the basis nor count towards `largest`. */
bool filtered_arnoldi_run(Arnoldi *a, int wanted, int effort, Pool *pool, double *largest, RdaError *error);

#endif
