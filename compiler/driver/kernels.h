/* Compiles expressions and forms, and binds the kernels to a run's fields. The run's context owns the results. */
#ifndef RDAC_KERNELS_H
#define RDAC_KERNELS_H

#include "driver/run.h"

typedef struct {
  Exprs outputs;
  Tape tape;
  RdaInput *inputs;
  RdaIntegrand integrand;
} Program;

typedef struct {
  Program programs[RDA_MEASURES];
  RdaLinearPart parts[RDA_MEASURES];
} LinearKernels;

typedef struct {
  Program programs[RDA_MEASURES];
  RdaBilinearPart parts[RDA_MEASURES];
} BilinearKernels;

/* In a dry pass these compile nothing, unless it is for `rdac dump`. */
Program program_compile(Run *run, const char *label, Expr *const *outputs, int count);
LinearKernels linear_compile(Run *run, const Form *form, const Unknown *test);
BilinearKernels bilinear_compile(Run *run, const Jacobian *jacobian, const Unknown *test, const Unknown *trial);

/* Brings the variables and arrays up to date. */
const RdaIntegrand *program_bind(Run *run, Program *program);
const RdaLinearPart *linear_bind(Run *run, LinearKernels *k);
const RdaBilinearPart *bilinear_bind(Run *run, BilinearKernels *k);

/* As run_must, but a value that is not finite is traced to the user's expression. */
void programs_must(Run *run, bool ok, RdaError *error, const Program *programs, int count);

static inline bool run_compiles(const Run *run) { return !run->dry || run->session->options.dump != DUMP_NOTHING; }

#endif
