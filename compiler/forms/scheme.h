/* Puts the pieces of an operator problem together, through the functions of stdlib/scheme.rda and divergence.rda. */
#ifndef RDAC_SCHEME_H
#define RDAC_SCHEME_H

#include "forms/boundary.h"

typedef struct {
  Value operator;
  Selection fields;
  Value unknowns[RDA_MAX_UNKNOWNS], tests[RDA_MAX_UNKNOWNS];
  Value exact[RDA_MAX_UNKNOWNS], source[RDA_MAX_UNKNOWNS]; /* without items where the script leaves them out */
  Conditions conditions;                                   /* a right side without items comes from `exact` */
  Setting setting;
  double step_factor, duration; /* when evolving, dt(u) is step_factor*u less a known field; otherwise zero */
} Problem;

typedef struct {
  const Problem *problem;
  Expansion expansion;
  BoundaryData *boundary;
  Value source[RDA_MAX_UNKNOWNS];
  Form form;       /* operator(u) - source, tested; without divergence control */
  bool controlled; /* whether divergence control applies */
} Scheme;

Scheme scheme_build(Evaluator *ev, const Problem *problem);
Form scheme_control(Evaluator *ev, const Scheme *scheme);       /* for the equation */
Form scheme_plain_control(Evaluator *ev, const Scheme *scheme); /* of div u itself, for modes */
/* The penalised terms alone, signed so that the form is positive definite just when the penalties suffice. */
Form scheme_stability(Evaluator *ev, const Scheme *scheme);
Form scheme_energy(Evaluator *ev, const Scheme *scheme); /* of exact - unknown, squared */

#endif
