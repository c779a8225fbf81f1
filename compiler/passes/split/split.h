/* The potential split, for an operator of curls in a space whose cells come apart.
 *
 * In: the equation in u, with the spaces of the script's unknowns.
 * Out: the equation in w, p and the values of p on the boundary, with u = w + grad(p), and a gauge that makes it
 * regular. docs/method.md has the idea, and stdlib/split.rda the terms. */
#ifndef RDAC_PASSES_SPLIT_SPLIT_H
#define RDAC_PASSES_SPLIT_SPLIT_H

#include "discretise/discrete.h"

bool split_applies(Algebra *a, const Equation *e);
void split_first_unknown(Discrete *d, const Demands *demands); /* from which its space was built */

/* The same as on a plain domain, with coefficients of size one. Returns the mass of its eigenvalues, if it needs one.
 */
Form split_without_mesh(Symbols *symbols, Evaluator *ev, Equation *e, Form *regulariser);

#endif
