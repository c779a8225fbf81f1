/* Arithmetic on plain complex numbers, for folding constants. */
#ifndef RDAC_ALGEBRA_NUMBERS_H
#define RDAC_ALGEBRA_NUMBERS_H

#include "algebra/expr.h"

#include <math.h>

enum { MAX_REPEATED_FACTOR = 64 };

static inline bool is_small_whole(double x) { return x == floor(x) && fabs(x) <= MAX_REPEATED_FACTOR; }

Complex number_power(Complex base, double exponent);
Complex number_call(Function function, Complex x, Complex y); /* of a function up to FN_LOG, or FN_POW */

#endif
