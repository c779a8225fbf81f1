/* Lowers expressions and forms to kernels, and chooses their quadrature. The results live in the context's present
 * memory, and read slots; a model binds them to values. */
#ifndef RDAC_CODEGEN_LOWER_H
#define RDAC_CODEGEN_LOWER_H

#include "base/clock.h"
#include "codegen/jit.h"
#include "problem/symbols.h"

/* What is known of the factors that fields have beyond periodic sides. */
typedef struct {
  int slot; /* 0 if all are 1; else its face values hold their real and imaginary parts */
  bool is_complex;
  bool is_symmetric; /* they are 1 or -1 */
  bool is_hermitian; /* they have the size 1 */
} Twist;

typedef struct {
  Algebra *algebra;
  const Symbols *symbols;
  Clock *clock;
  Jit *jit; /* NULL: the terms are printed instead */
  Twist twist;
} Lowerer;

typedef struct {
  Exprs outputs;
  Tape tape;
  Kernel *kernel;
  int sites; /* 0, or how many cells or faces it visits in one use, if not all */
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
  Kernel *kernels[RDA_MEASURES];
  double entries[RDA_MEASURES]; /* of a block, that the terms add to on one cell or face */
} BilinearKernels;

typedef struct {
  int count; /* of unknowns */
  Jacobian jacobian;
  BilinearKernels *blocks[RDA_MATRIX_PARTS]; /* [test][trial]; all but the first may be NULL */
} Bilinear;

typedef enum { IN_REALS, IN_COMPLEX_NUMBERS, IN_REAL_PARTS /* of complex weights, and with no phases */ } Arithmetic;

typedef struct {
  const Unknown *const *items;
  int count;
  Arithmetic arithmetic;
} Unknowns;

/* Nothing in what these are given may be left to measure. */
Program lower_program(const Lowerer *l, const char *label, Expr *const *outputs, int count);
LinearKernels *lower_linear(const Lowerer *l, const Form *form, Unknowns tests); /* for each */
Bilinear lower_bilinear(const Lowerer *l, const Form *form, Unknowns unknowns);
Bilinear lower_adjoint(const Lowerer *l, const Bilinear *form, Unknowns unknowns);

/* twist.c gives fields their phases beyond periodic sides. */
Expr *phase_beyond(const Lowerer *l);     /* on each face; 1 on all but periodic faces */
Expr *twisted(const Lowerer *l, Expr *e); /* everything in it must have its side */

#endif
