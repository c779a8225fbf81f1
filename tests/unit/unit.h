/* What cmocka needs before it, and a comparison that shows its numbers. */
#ifndef RDAC_UNIT_H
#define RDAC_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#undef fail /* the compiler has its own */

static inline void assert_close(double value, double expected, double tolerance) {
  if (!(fabs(value - expected) <= tolerance))
    print_error("%.17g is not within %g of %.17g\n", value, tolerance, expected);
  assert_true(fabs(value - expected) <= tolerance);
}

#endif
