#ifndef RDAC_DIAGNOSE_ROLLERS_H
#define RDAC_DIAGNOSE_ROLLERS_H

#include "discretise/system.h"

/* Of a condition on a part of a vector, on the faces where `whole` is 0. Fails if it follows the normal of flat facets
 * that stand for a curve, and returns whether it follows that of curved faces. */
bool review_rollers(Model *m, Evaluator *ev, Expr *whole, const Value *partial, Location at);
void review_own_rollers(const Discrete *d); /* the same of those of an equation of the script's own */

/* Rollers all round a circle or a sphere leave a rotation open, and the error of the curved cells holds it just enough
 * that no solver finds the matrix singular. On a part of such a surface the same error holds back a motion that should
 * be free, such as the twist of a shaft in a sleeve. This warns of both, after a solve or for the first mode. */
void warn_of_curved_rollers(System *s);

#endif
