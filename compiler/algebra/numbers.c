/* Results that are exact in mathematics, such as the square of i, stay so. */
#include "algebra/numbers.h"

#include <complex.h>
#include <stdlib.h>

/* cpow would leave round-off where the square of i has an exact zero. */
Complex number_power(Complex base, double exponent) {
  if (exponent == 0.5) return csqrt(base);
  if (!is_small_whole(exponent)) return cpow(base, exponent);
  Complex power = 1;
  for (int k = 0; k < abs((int)exponent); k++) power *= base;
  return exponent < 0 ? 1 / power : power;
}

/* exp(1i*pi) is -1, and not the round-off of pi away from that. */
static Complex without_noise(Complex z) {
  static const double NOISE = 1e-15;
  const double least = NOISE * cabs(z);
  return __builtin_complex(fabs(creal(z)) < least ? 0 : creal(z), fabs(cimag(z)) < least ? 0 : cimag(z));
}

Complex number_call(Function function, Complex x, Complex y) {
  static Complex (*const unary[])(Complex) = {csin, ccos, ctan, casin, cacos, catan, csinh, ccosh, ctanh, cexp, clog};
  const Complex value = function == FN_POW ? cpow(x, y) : unary[function](x);
  return function == FN_EXP && fabs(cimag(x)) > 1 ? without_noise(value) : value;
}
