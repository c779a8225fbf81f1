/* The optional module that holds everything which needs MPI or PETSc. */
#ifndef RDA_PETSC_MODULE_H
#define RDA_PETSC_MODULE_H

#include "cluster/cluster.h"

#include <petscksp.h>

static inline PetscErrorCode finish_matrix(Mat matrix) {
  PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
  return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
}

Backend *petsc_backend(const RdaMatrix *matrix, RdaMethod method, const OrderLevels *levels, RdaError *error);

/* Makes the preconditioner our multilevel one. */
PetscErrorCode petsc_multigrid(PC pc, const RdaSpace *space, int components);

/* The same in a conforming space. `copy` is PETSc's own of the matrix. */
PetscErrorCode petsc_order_multigrid(PC pc, const RdaMatrix *matrix, Mat copy, const OrderLevels *levels);

#endif
