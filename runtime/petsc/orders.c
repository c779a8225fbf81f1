/* The preconditioner of a Lagrange or edge space. Order 1 goes to an algebraic multigrid: hypre's BoomerAMG for a
 * scalar, its AMS for edge elements, and PETSc's GAMG, which keeps rigid motions, for a vector. A higher order is one
 * more level above that. Its basis is hierarchical, so the transfer only picks DOFs. */
#include "petsc/module.h"

#define LOWEST_PREFIX "lowest_" /* of the options of order 1 */

typedef struct {
  const char *name, *value;
} Option;

/* Sparse coarse levels, which a solid needs if they are not to cost more than the finest. */
static const Option SCALAR_OPTIONS[] = {{"-" LOWEST_PREFIX "pc_hypre_boomeramg_coarsen_type", "HMIS"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_interp_type", "ext+i"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_P_max", "4"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_no_CF", "true"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_relax_type_down", "SOR/Jacobi"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_relax_type_up", "backward-SOR/Jacobi"},
                                        {"-" LOWEST_PREFIX "pc_hypre_boomeramg_strong_threshold", "0.5"}};

/* Those of PETSC_OPTIONS come first. */
static PetscErrorCode set_defaults(const Option *options, size_t count) {
  for (const Option *option = options; option < options + count; option++) {
    PetscBool chosen;
    PetscCall(PetscOptionsHasName(NULL, NULL, option->name, &chosen));
    if (!chosen) PetscCall(PetscOptionsSetValue(NULL, option->name, option->value));
  }
  return 0;
}

/* Where this rank's share starts, if all ranks' follow one another. */
static PetscErrorCode find_first(PetscInt own, PetscInt *first) {
  PetscCallMPI(MPI_Scan(&own, first, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  *first -= own;
  return 0;
}

/* This rank's vertices, with `dim` coordinates each, for the caller to PetscFree. */
static PetscErrorCode own_vertices(const OrderLevels *levels, int dim, PetscReal **coordinates) {
  PetscInt first;
  PetscCall(find_first(levels->own_vertex_count, &first));
  PetscCall(PetscMalloc1((size_t)levels->own_vertex_count * dim + 1, coordinates));
  for (size_t v = 0; v < (size_t)levels->own_vertex_count; v++)
    memcpy(*coordinates + v * dim, levels->vertices[first + v], dim * sizeof **coordinates);
  return 0;
}

static PetscErrorCode give_gradient(PC pc, const OrderLevels *levels, PetscInt own_edges) {
  Mat gradient;
  PetscInt first;
  PetscCall(find_first(own_edges, &first));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, own_edges, levels->own_vertex_count, PETSC_DETERMINE, PETSC_DETERMINE,
                         PetscMin(2, levels->own_vertex_count), NULL, 2, NULL, &gradient));
  for (PetscInt edge = first; edge < first + own_edges; edge++)
    PetscCall(MatSetValues(gradient, 1, &edge, 2, (const PetscInt[]){levels->ends[edge][0], levels->ends[edge][1]},
                           (const PetscScalar[]){-1, 1}, INSERT_VALUES));
  PetscCall(finish_matrix(gradient));
  PetscCall(PCHYPRESetDiscreteGradient(pc, gradient));
  return MatDestroy(&gradient);
}

static PetscErrorCode set_algebraic(PC pc, const RdaMatrix *matrix, const OrderLevels *levels, PetscInt own_dofs) {
  const int dim = matrix->mesh->dim, side = matrix->layout.components[0];
  PetscCall(PCSetOptionsPrefix(pc, LOWEST_PREFIX));
  PetscCall(PCSetType(pc, side > 1 ? PCGAMG : PCHYPRE));
  if (side == 1) PetscCall(PCHYPRESetType(pc, levels->ends ? "ams" : "boomeramg"));
  if (levels->ends) PetscCall(give_gradient(pc, levels, own_dofs));
  else if (side == 1) PetscCall(set_defaults(SCALAR_OPTIONS, COUNT_OF(SCALAR_OPTIONS)));
  PetscCall(PCSetFromOptions(pc));
  if (side == 1 && !levels->ends) return 0;

  PetscReal *coordinates;
  PetscCall(own_vertices(levels, dim, &coordinates));
  PetscCall(PCSetCoordinates(pc, dim, levels->own_vertex_count, coordinates));
  return PetscFree(coordinates);
}

/* The lowest DOFs among this rank's. */
static IndexRange own_lowest(const OrderLevels *levels, IndexRange dofs) {
  IndexRange own = {0, 0};
  for (int k = 0; k < levels->lowest_count; k++) {
    own.first += levels->lowest[k] < dofs.first;
    own.end += levels->lowest[k] < dofs.end;
  }
  return own;
}

static PetscErrorCode set_transfer(PC pc, const OrderLevels *levels, IndexRange dofs, int side) {
  const IndexRange own = own_lowest(levels, dofs);
  Mat picks;
  PetscCall(MatCreate(PETSC_COMM_WORLD, &picks));
  PetscCall(MatSetSizes(picks, (dofs.end - dofs.first) * side, (own.end - own.first) * side, PETSC_DETERMINE,
                        PETSC_DETERMINE));
  PetscCall(MatSetType(picks, MATAIJ));
  PetscCall(MatSetBlockSize(picks, side));
  PetscCall(MatSeqAIJSetPreallocation(picks, 1, NULL));
  PetscCall(MatMPIAIJSetPreallocation(picks, 1, NULL, 0, NULL));
  for (PetscInt k = own.first * side; k < own.end * side; k++)
    PetscCall(MatSetValue(picks, levels->lowest[k / side] * side + k % side, k, 1, INSERT_VALUES));
  PetscCall(finish_matrix(picks));
  PetscCall(PCMGSetInterpolation(pc, 1, picks));
  return MatDestroy(&picks);
}

/* Cuts the lowest DOFs' rows and columns out of the matrix, which is far quicker than a product. */
static PetscErrorCode lowest_matrix(Mat copy, const OrderLevels *levels, IndexRange own, int side, Mat *result) {
  PetscInt *dofs;
  IS picked;
  PetscCall(PetscMalloc1(own.end - own.first, &dofs));
  for (int k = own.first; k < own.end; k++) dofs[k - own.first] = levels->lowest[k];
  PetscCall(ISCreateBlock(PETSC_COMM_WORLD, side, own.end - own.first, dofs, PETSC_OWN_POINTER, &picked));
  PetscCall(MatCreateSubMatrix(copy, picked, picked, MAT_INITIAL_MATRIX, result));
  return ISDestroy(&picked);
}

/* Jacobi on the blocks that a serial sweep takes, so that the steps do not depend on the ranks. */
static PetscErrorCode set_smoother(PC pc, Mat copy, const OrderLevels *levels, IndexRange dofs, int side) {
  enum { DEGREE = 2 };
  static const double LOWEST_DAMPED = 0.1, HIGHEST_DAMPED = 1.15; /* multiples of the largest eigenvalue's estimate */
  PetscInt *sizes, count = 0;
  PetscCall(PetscMalloc1(levels->block_count, &sizes));
  for (const int *start = levels->block_start; start < levels->block_start + levels->block_count; start++)
    if (range_holds(dofs, *start)) sizes[count++] = (start[1] - start[0]) * side;
  PetscCall(MatSetVariableBlockSizes(copy, count, sizes));
  PetscCall(PetscFree(sizes));

  KSP smoother;
  PC blocks;
  PetscCall(PCMGGetSmoother(pc, 1, &smoother));
  PetscCall(KSPSetType(smoother, KSPCHEBYSHEV));
  PetscCall(KSPChebyshevEstEigSet(smoother, 0, LOWEST_DAMPED, 0, HIGHEST_DAMPED));
  PetscCall(KSPSetTolerances(smoother, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, DEGREE));
  PetscCall(KSPGetPC(smoother, &blocks));
  return PCSetType(blocks, PCVPBJACOBI);
}

PetscErrorCode petsc_order_multigrid(PC pc, const RdaMatrix *matrix, Mat copy, const OrderLevels *levels) {
  const int side = matrix->layout.components[0];
  PetscInt first, end;
  PetscCall(MatGetOwnershipRange(copy, &first, &end));
  if (matrix->info.size == (int64_t)levels->lowest_count * side)
    return set_algebraic(pc, matrix, levels, (end - first) / side);

  const IndexRange dofs = {first / side, end / side}, own = own_lowest(levels, dofs);
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, 2, NULL));
  PetscCall(set_transfer(pc, levels, dofs, side));
  PetscCall(set_smoother(pc, copy, levels, dofs, side));

  KSP coarse;
  PC algebraic;
  Mat lowest;
  PetscCall(PCMGGetCoarseSolve(pc, &coarse));
  PetscCall(lowest_matrix(copy, levels, own, side, &lowest));
  PetscCall(KSPSetOperators(coarse, lowest, lowest));
  PetscCall(MatDestroy(&lowest));
  PetscCall(KSPGetPC(coarse, &algebraic));
  return set_algebraic(algebraic, matrix, levels, own.end - own.first);
}
