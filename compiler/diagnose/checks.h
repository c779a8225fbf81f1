/* The checks of a model or a solution that no error estimate can replace. */
#ifndef RDAC_DIAGNOSE_CHECKS_H
#define RDAC_DIAGNOSE_CHECKS_H

#include "discretise/discrete.h"
#include "discretise/system.h"
#include "forms/scheme.h"
#include "model/model.h"
#include "problem/equation.h"

/* boundary.c. What the user should know of an operator's boundary conditions and coefficients on this mesh. */
const char *face_group_text(const Model *m, int face); /* NULL, or a group that holds it, as a script would say it */

void review_boundary(Model *m, Evaluator *ev, const Scheme *scheme, Location at);
void warn_of_changing_sign(Model *m, const Scheme *scheme, Location at); /* of a stiffness that the solution has set */

/* corners.c. The sum of curl(u)*curl(v) and div(u)*div(v) at a re-entrant corner. Fails where rdac has chosen the
 * space, as it has none for that; warns where the script has. */
void review_curl_and_div(const Discrete *d);

/* interfaces.c. Finds laws for an interface that cannot come apart. */
void refuse_idle_jumps(Model *m, const Equation *e);

/* barriers.c */
/* No quadrature helps where a stiffness is small in a layer that is thinner than the cells, so this warns of it. */
void warn_of_thin_barriers(Model *m, Expr *stiffness, Location at);

/* rollers.c */
/* Of a condition on a part of a vector, on the faces where `whole` is 0. Fails if it follows the normal of flat facets
 * that stand for a curve, and returns whether it follows that of curved faces. */
bool review_rollers(Model *m, Evaluator *ev, Expr *whole, const Value *partial, Location at);
void review_own_rollers(const Discrete *d); /* the same of those of an equation of the script's own */

/* Rollers all round a circle or a sphere leave a rotation open, and the error of the curved cells holds it just enough
 * that no solver finds the matrix singular. On a part of such a surface the same error holds back a motion that should
 * be free, such as the twist of a shaft in a sleeve. This warns of both, after a solve or for the first mode. */
void warn_of_curved_rollers(System *s);
bool rollers_leave_a_turn_open(const Discrete *d); /* but for the constraints */

/* compatibility.c. The one test of whether a problem with a null space has a solution. */
void check_compatibility(System *s); /* it must be solved */

/* magnified.c. A check of curl problems whose term c*u is slight, as where air is given a trace of conductivity. */
void warn_of_magnified_part(const System *s, double share, const char *why);
void warn_of_magnified_gradients(System *s); /* after a solve and its review, with its solver */

/* tables.c. Tells where a solution has left a table that its equation looks it up in. These look at the present values
 * of the fields, and pass over tables that have been given `beyond`. */
const char *excursion_text(System *s); /* NULL, or where the first has been left */
void warn_of_excursions(System *s);    /* once for each table, in all the solves of a system */

#endif
