/* Lowers expressions and forms to kernels, and chooses their quadrature. The results live in the context's present
 * memory, and read slots; a model binds them to values. */
#ifndef RDAC_LOWER_H
#define RDAC_LOWER_H

#include "base/clock.h"
#include "codegen/jit.h"
#include "forms/form.h"
#include "problem/symbols.h"

typedef struct {
  Algebra *algebra;
  const Symbols *symbols;
  Clock *clock;
  Jit *jit;        /* NULL: the terms are printed instead */
  bool interprets; /* the kernels will see so few points that compiling them does not pay */
} Lowerer;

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

typedef struct {
  int count; /* of unknowns */
  Jacobian jacobian;
  BilinearKernels *blocks; /* [test][trial] */
} Bilinear;

/* Nothing in what these are given may be left to measure. */
Program lower_program(const Lowerer *l, const char *label, Expr *const *outputs, int count);
LinearKernels *lower_linear(const Lowerer *l, const Form *form, const Unknown *const *tests, int count); /* for each */
Bilinear lower_bilinear(const Lowerer *l, const Form *form, const Unknown *const *unknowns, int count);
Bilinear lower_transposed(const Lowerer *l, const Bilinear *form, const Unknown *const *unknowns);

#endif
