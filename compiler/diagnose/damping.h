/* Watches what a time scheme does to the motions that its steps are too long for: BDF2 damps them, and the midpoint
 * rule lets them ring. The model's scratch owns it. */
#ifndef RDAC_DIAGNOSE_DAMPING_H
#define RDAC_DIAGNOSE_DAMPING_H

#include "discretise/system.h"
#include "problem/steps.h"

typedef struct Damping Damping;

/* The unknowns must have their first values. `continuous` is the equation with its rates. */
Damping *damping_create(const System *s, const Equation *continuous, Schedule schedule);
void damping_observe(Damping *d, int step); /* after each, while the system has its solution */
void damping_judge(const Damping *d);       /* at the end: warns */

#endif
