/* Kernels at work on a model's values. */
#ifndef RDAC_MODEL_PROGRAMS_H
#define RDAC_MODEL_PROGRAMS_H

#include "model/model.h"

Program program_compile(Model *m, const char *label, Expr *const *outputs, int count); /* with nothing to measure */

/* These bring the variables and the slots up to date. Every rank must call them. */
const RdaIntegrand *program_bind(Model *m, Program *program);
const RdaLinearPart *linear_bind(Model *m, LinearKernels *k);
const RdaBilinearPart *bilinear_bind(Model *m, BilinearKernels *k);

/* As model_must, but a value that is not finite is traced to the user's expression. */
void programs_must(Model *m, bool ok, RdaError *error, const Program *programs, int count);

/* `sums` gets one integral an output, and `each`, unless it is NULL, the same for every cell or face. */
void program_integrate(Model *m, Program *program, RdaMeasure measure, double *sums, double *each);
void program_sample_centres(Model *m, Program *program, double *values);

#endif
