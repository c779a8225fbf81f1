/* What MUMPS means by INFOG(1), whether it is the serial one or PETSc's. See "Error diagnostics" in its manual. */
#ifndef RDA_SOLVE_DIRECT_MUMPS_STATUS_H
#define RDA_SOLVE_DIRECT_MUMPS_STATUS_H

#include "solve/backend.h"

/* A work array (-8, -9; -11, -12, -14, -15 in a solve) or a buffer for messages (-17, -20) is too small. Pivots that
 * must wait, as those of a saddle point may, need more than the analysis foresees. A larger ICNTL(14) mends that. */
static inline bool mumps_lacks_work_space(int status) {
  return status == -8 || status == -9 || status == -11 || status == -12 || status == -14 || status == -15 ||
         status == -17 || status == -20;
}

static inline bool mumps_check(int status, const char *way_out, RdaError *error) {
  const bool is_singular = status == -6 || status == -10,
             failed_to_allocate = status == -5 || status == -7 || status == -13;
  if (is_singular) return FAIL_SINGULAR(error);
  if (failed_to_allocate || mumps_lacks_work_space(status))
    return FAIL(error, RDA_NO_MEMORY, "MUMPS ran out of memory (status %d); %s", status, way_out);
  return status >= 0 || FAIL(error, RDA_INVALID, "MUMPS failed with status %d; %s", status, way_out);
}

#endif
