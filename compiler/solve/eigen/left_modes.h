/* The modes of the adjoint problem. They weigh what a residual does to an eigenvalue, and under a strong flow they lie
 * upstream, where the modes themselves are next to nothing. The model's scratch owns them. */
#ifndef RDAC_SOLVE_EIGEN_LEFT_MODES_H
#define RDAC_SOLVE_EIGEN_LEFT_MODES_H

#include "solve/linear/mode_set.h"

typedef bool Searcher(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);

/* One for each mode, whose product with it and the mass is 1; or NULL if the modes are their own. The search is the one
 * that has found them, and the forms are those of its matrices. */
const Modes *left_modes(const Modes *modes, Searcher *searcher, RdaEigenSearch search, const Form *mass,
                        const Form *curvature);

#endif
