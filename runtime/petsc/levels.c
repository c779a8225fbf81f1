/* A space's coarse levels as those of PETSc's PCMG. Only the transfers are ours: PETSc makes the coarse matrices and
 * smooths. The finest DOFs lie with their space's ranks, and coarser ones are dealt out evenly. */
#include "petsc/module.h"

enum { COARSEST_SIZE = 1800 }; /* unknowns, which each rank factorises for itself */

/* Chebyshev damps the eigenvalues between these multiples of the largest. The lower ones are left to the coarse level,
 * and the largest is only an estimate from below. */
static const double LOWEST_DAMPED = 0.3, HIGHEST_DAMPED = 1.15;

/* This rank has the fine DOFs from `first` to before `end`, and `coarse` of the coarse ones. */
static PetscErrorCode interpolation(const Transfer *t, int side, PetscInt first, PetscInt end, PetscInt coarse,
                                    Mat *result) {
  PetscInt widest = 1, *columns;
  PetscScalar *values;
  for (int k = 0; k < t->members.count; k++) widest = PetscMax(widest, t->patches[k].size);
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, (end - first) * side, coarse * side, PETSC_DETERMINE, PETSC_DETERMINE,
                         PetscMin(widest, coarse * side), NULL, widest, NULL, result));

  PetscCall(PetscMalloc2(widest, &columns, widest, &values));
  for (PetscInt row = first * side; row < end * side; row++) {
    if (row / side >= t->members.start[t->members.count]) continue; /* a periodic copy */
    const int dof = row / side, cluster = t->cluster_of[dof], members = transfer_member_count(t, cluster);
    const Patch *patch = &t->patches[cluster];
    for (int j = 0; j < patch->size; j++) {
      columns[j] = patch->dofs[j] * side + row % side;
      values[j] = patch->weights[j * members + t->place[dof]];
    }
    PetscCall(MatSetValues(*result, 1, &row, patch->size, columns, values, INSERT_VALUES));
  }
  PetscCall(PetscFree2(columns, values));

  return finish_matrix(*result);
}

/* Gauss-Seidel acts within a rank only, and Chebyshev's damping keeps that stable on any number of them. */
static PetscErrorCode set_smoother(PC pc, PetscInt level) {
  KSP smoother;
  PC sweep;
  PetscCall(PCMGGetSmoother(pc, level, &smoother));
  PetscCall(KSPSetType(smoother, KSPCHEBYSHEV));
  PetscCall(KSPChebyshevEstEigSet(smoother, 0, LOWEST_DAMPED, 0, HIGHEST_DAMPED));
  PetscCall(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 1));
  PetscCall(KSPGetPC(smoother, &sweep));
  return PCSetType(sweep, PCSOR);
}

static PetscErrorCode set_levels(PC pc, const RdaSpace *space, int components, const Hierarchy *h) {
  PetscBool chosen;
  /* Across ranks the usual product holds AP twice, a fifth of all the memory. This one is slower, but holds none. */
  PetscCall(PetscOptionsHasName(NULL, NULL, "-matptap_via", &chosen));
  if (!chosen && rda_cluster_size(space_mesh(space)->cluster) > 1)
    PetscCall(PetscOptionsSetValue(NULL, "-matptap_via", "allatonce"));

  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, h->count + 1, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));

  PetscInt first = space_own_dofs(space).first, end = space_own_dofs(space).end;
  for (int depth = 0; depth < h->count; depth++) {
    PetscInt own = PETSC_DECIDE, all = h->transfers[depth].members.count;
    Mat matrix;
    PetscCall(PetscSplitOwnership(PETSC_COMM_WORLD, &own, &all));
    PetscCall(interpolation(&h->transfers[depth], components, first, end, own, &matrix));
    PetscCall(PCMGSetInterpolation(pc, h->count - depth, matrix));
    PetscCall(MatDestroy(&matrix));
    PetscCall(set_smoother(pc, h->count - depth));

    PetscCallMPI(MPI_Scan(&own, &end, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
    first = end - own;
  }
  return 0;
}

PetscErrorCode petsc_multigrid(PC pc, const RdaSpace *space, int components) {
  SCOPED_POOL(pool);
  Hierarchy hierarchy;
  /* A coarse level is wanted even for a small problem: alone, the finest would only be smoothed. */
  const bool built =
      space_coarsen(space, imin(COARSEST_SIZE / components, space_dof_count(space) - 1), false, &pool, &hierarchy);
  const PetscErrorCode status = built ? set_levels(pc, space, components, &hierarchy) : PETSC_ERR_MEM;
  return status;
}
