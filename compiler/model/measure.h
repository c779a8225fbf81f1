/* Computes the integrals, point values and stability constants in expressions, and gives values to unknowns. */
#ifndef RDAC_MODEL_MEASURE_H
#define RDAC_MODEL_MEASURE_H

#include "model/model.h"

Expr *measured(Model *m, Expr *e); /* with numbers in their place */
Form measured_form(Model *m, Form form);
double measured_number(Model *m, Expr *e); /* at the present time; it must not vary in space */
Complex measured_complex(Model *m, Expr *e);
double measured_norm(Model *m, const Value *v);                     /* in L2, on the pieces that there are */
RdaPeak peak_of(Model *m, bool on_faces, Expr *value, Expr *where); /* nothing in them may be left to measure */
void integrate(Model *m, const char *label, RdaMeasure measure, Expr *const *integrands, int count, double *sums);

/* 1 on each outer or inner face where a condition, which is 1 or 0, mostly holds, and else 0. It is in the scratch. */
double *faces_where(Model *m, RdaMeasure measure, Expr *condition);

double *interpolant(Model *m, const Unknown *u, const Value *value); /* its values at the DOFs, in the scratch */
void take_values(Model *m, const Unknown *u, const Value *value, const double *values); /* which stand for that value */
void take_rate(Model *m, const Unknown *u, const double *values);

void set_unknown(Model *m, const Unknown *u, const Value *value);  /* to the interpolant */
void set_dilation(Model *m, const Unknown *u, const Value *value); /* to the divergence of that; u must have a space */
void set_rate(Model *m, const Unknown *u, const Value *value);

/* For points that may lie on a face: conditions such as x < 0.5 are then those of the cell whose fields are read. */
Expr *seen_from_one_cell(Algebra *a, Expr *e);
bool reads_a_field(const Expr *e); /* if not, it is taken at the very point */

#endif
