/* Hands a rank's rows to PETSc, and solves with MUMPS or preconditioned conjugate gradients. */
#include "petsc/module.h"
#include "solve/direct/equilibrate.h"
#include "solve/direct/mumps_status.h"

enum { MAX_STEPS = 2000, MAX_SERIAL_STEPS = 150 }; /* of algebraic multigrid, which CHOLMOD can stand in for */
enum { FIRST_SPARE_PERCENT = 100, SPARE_GROWTH = 4, MOST_SPARE_PERCENT = 1600 };
static const double LEAST_PIVOT = 0.1; /* against its column; MUMPS's own 0.01 loses digits of a saddle point */
static const double TOLERANCE = 1e-10; /* of the preconditioned residual, which is close to the error */

typedef struct {
  Backend base;
  Pool pool;
  const RdaMatrix *source;
  RdaMethod method;
  const OrderLevels *levels; /* borrowed while it is set up */
  bool is_conforming;        /* and iterative */
  Rows mirrored;             /* of a matrix that stores one triangle */
  PetscInt *number;          /* PETSc's, for each of our rows: it wants each rank's together */
  double *scale;             /* of each row and column */
  PetscInt first, count;
  PetscInt spare_percent; /* of the work space that MUMPS foresees */
  double sign, tolerance; /* which PETSC_OPTIONS may have set */
  Mat matrix, factor;     /* the second is NULL unless MUMPS does the work */
  Vec load, solution;
  KSP ksp;
} Petsc;

static bool report(PetscErrorCode status, RdaError *error) {
  if (!status) return true;
  const char *general = "";
  char *specific = NULL;
  PetscErrorMessage(status, &general, &specific);
  int ranks = 1;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  if (status == PETSC_ERR_MEM && ranks > 1) { /* the other ranks are waiting inside PETSc */
    fputs("rdac: error: a rank ran out of memory; use more machines, or fewer ranks on each\n", stderr);
    MPI_Abort(PETSC_COMM_WORLD, 1);
  }
  return FAIL(error, status == PETSC_ERR_MEM ? RDA_NO_MEMORY : RDA_INVALID, "PETSc failed: %s %s",
              general ? general : "", specific ? specific : "");
}

static PetscErrorCode number_rows(Petsc *p) {
  const int64_t size = p->source->info.size;
  if (size > PETSC_MAX_INT) return PETSC_ERR_ARG_SIZ;
  p->number = TAKE(&p->pool, PetscInt, size);
  if (!p->number || (p->source->upper && !matrix_rows(p->source, false, &p->pool, &p->mirrored))) return PETSC_ERR_MEM;
  for (int64_t i = 0; i < size; i++) p->count += matrix_owns_row(p->source, i);
  PetscCallMPI(MPI_Scan(&p->count, &p->first, 1, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  PetscInt next = p->first -= p->count;
  for (int64_t i = 0; i < size; i++) p->number[i] = matrix_owns_row(p->source, i) ? next++ : 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, p->number, (int)size, MPIU_INT, MPI_SUM, PETSC_COMM_WORLD));
  return 0;
}

static PetscErrorCode find_scales(Petsc *p) {
  const int64_t size = p->source->info.size;
  p->scale = TAKE(&p->pool, double, size);
  if (!p->scale) return PETSC_ERR_MEM;
  for (int64_t i = 0; i < size; i++) p->scale[i] = 1;
  if (p->method != RDA_MUMPS || !has_several_units(p->source)) return 0;

  SCOPED_POOL(scratch);
  Rows rows = p->mirrored;
  double *room = TAKE(&scratch, double, 2 * size);
  const bool ok = room && (rows.size || matrix_rows(p->source, false, &scratch, &rows));
  if (ok) scales_of_unknowns(p->source, &rows, p->scale, room, room + size);
  return ok ? 0 : PETSC_ERR_MEM;
}

typedef struct {
  PetscInt count, *columns;
  int64_t *ours;
  double *values;
} Row;

static void fetch_row(const Petsc *p, int64_t i, Row *row) {
  const Rows *m = &p->mirrored;
  row->count = (PetscInt)(m->size ? m->start[i + 1] - m->start[i] : matrix_row(p->source, i, row->ours, row->values));
  for (PetscInt k = 0; k < row->count; k++) {
    const int64_t column = m->size ? m->columns[m->start[i] + k] : row->ours[k];
    row->columns[k] = p->number[column];
    row->values[k] = p->sign * p->scale[i] * p->scale[column] * (m->size ? m->values[m->start[i] + k] : row->values[k]);
  }
}

static PetscErrorCode copy_matrix(Petsc *p, Pool *scratch) {
  const int64_t size = p->source->info.size;
  Row row = {0, TAKE(scratch, PetscInt, size), TAKE(scratch, int64_t, size), TAKE(scratch, double, size)};
  PetscInt *inside = TAKE(scratch, PetscInt, p->count), *outside = TAKE(scratch, PetscInt, p->count);
  if (scratch->failed) return PETSC_ERR_MEM;
  double trace = 0;
  for (int64_t i = 0; i < size; i++) {
    if (!matrix_owns_row(p->source, i)) continue;
    fetch_row(p, i, &row);
    for (PetscInt k = 0; k < row.count; k++) {
      (row.columns[k] >= p->first && row.columns[k] < p->first + p->count ? inside
                                                                          : outside)[p->number[i] - p->first]++;
      trace += row.columns[k] == p->number[i] ? row.values[k] : 0;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &trace, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  p->sign = trace < 0 ? -1 : 1;
  PetscCall(MatCreate(PETSC_COMM_WORLD, &p->matrix));
  PetscCall(MatSetSizes(p->matrix, p->count, p->count, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(p->matrix, MATAIJ));
  if (p->levels) PetscCall(MatSetBlockSize(p->matrix, p->source->layout.components[0]));
  PetscCall(MatSeqAIJSetPreallocation(p->matrix, 0, inside));
  PetscCall(MatMPIAIJSetPreallocation(p->matrix, 0, inside, 0, outside));
  for (int64_t i = 0; i < size; i++) {
    if (!matrix_owns_row(p->source, i)) continue;
    fetch_row(p, i, &row);
    PetscCall(MatSetValues(p->matrix, 1, &p->number[i], row.count, row.columns, row.values, INSERT_VALUES));
  }
  PetscCall(finish_matrix(p->matrix));
  PetscCall(MatSetOption(p->matrix, MAT_SYMMETRIC, p->source->info.symmetric ? PETSC_TRUE : PETSC_FALSE));
  return MatCreateVecs(p->matrix, &p->solution, &p->load);
}

/* NULL unless MUMPS does the work, which PETSC_OPTIONS may have changed. */
static PetscErrorCode mumps_factor(const Petsc *p, Mat *factor, PetscBool *direct) {
  PC pc;
  MatSolverType package = NULL;
  *factor = NULL;
  PetscCall(KSPGetPC(p->ksp, &pc));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, direct, PCLU, PCCHOLESKY, ""));
  if (*direct) PetscCall(PCFactorGetMatSolverType(pc, &package));
  if (!package || strcmp(package, MATSOLVERMUMPS) != 0) return 0;
  PetscCall(PCFactorSetUpMatSolverType(pc));
  return PCFactorGetMatrix(pc, factor);
}

static PetscErrorCode take_matrix(Petsc *p, Pool *scratch) {
  PetscCall(number_rows(p));
  PetscCall(find_scales(p));
  return copy_matrix(p, scratch);
}

static PetscErrorCode set_up(Petsc *p) {
  enum { WORK_SPACE_PERCENT = 14, ROOT_IN_SERIAL = 13, PIVOT_THRESHOLD = 1 };
  PC pc;
  PetscBool direct, once;
  p->factor = NULL;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &p->ksp));
  PetscCall(KSPSetOperators(p->ksp, p->matrix, p->matrix));
  PetscCall(KSPSetTolerances(p->ksp, TOLERANCE, 0, 1e30,
                             p->levels && !p->source->mesh->cluster ? MAX_SERIAL_STEPS : MAX_STEPS));
  PetscCall(KSPSetType(p->ksp, p->method == RDA_MULTIGRID ? KSPCG : KSPPREONLY));
  PetscCall(KSPGetPC(p->ksp, &pc));
  if (p->levels) {
    PetscCall(petsc_order_multigrid(pc, p->source, p->matrix, p->levels));
  } else if (p->method == RDA_MULTIGRID) {
    PetscCall(petsc_multigrid(pc, p->source->layout.spaces[0], p->source->layout.components[0]));
  } else {
    PetscCall(PCSetType(pc, p->method == RDA_MUMPS ? PCLU : PCCHOLESKY));
    PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  }
  PetscCall(KSPSetFromOptions(p->ksp));
  PetscCall(KSPGetTolerances(p->ksp, &p->tolerance, NULL, NULL, NULL));
  PetscCall(mumps_factor(p, &p->factor, &direct));
  if (p->factor) PetscCall(MatMumpsSetIcntl(p->factor, WORK_SPACE_PERCENT, p->spare_percent));
  if (p->factor && p->method == RDA_MUMPS) PetscCall(MatMumpsSetCntl(p->factor, PIVOT_THRESHOLD, LEAST_PIVOT));
  if (p->factor && p->method != RDA_MUMPS)
    PetscCall(MatMumpsSetIcntl(p->factor, ROOT_IN_SERIAL, 1)); /* or it cannot count negative pivots */
  /* One application of another preconditioner would pass for a solution. */
  PetscCall(PetscObjectTypeCompare((PetscObject)p->ksp, KSPPREONLY, &once));
  if (once && !direct) PetscCall(KSPSetType(p->ksp, p->method == RDA_MUMPS ? KSPGMRES : KSPCG));
  p->base.iterative = !direct;
  return KSPSetUp(p->ksp);
}

static int mumps_figure(const Petsc *p, int place) {
  PetscInt figure = 0;
  if (p->factor) MatMumpsGetInfog(p->factor, place, &figure);
  return (int)figure;
}

static int mumps_status(const Petsc *p) { return mumps_figure(p, 1); }

static bool check_factor(const Petsc *p, RdaError *error) {
  enum { NEGATIVE_PIVOTS = 12, MEGABYTES = 17 };
  char way_out[100];
  snprintf(way_out, sizeof way_out, "it needs about %.3g GB in all. Use 'solver multigrid', or more machines",
           mumps_figure(p, MEGABYTES) / 1e3);
  return mumps_check(mumps_status(p), way_out, error) &&
         (p->method != RDA_MUMPS_CHOLESKY || mumps_figure(p, NEGATIVE_PIVOTS) == 0 || FAIL_INDEFINITE(error));
}

static bool may_make_room(const Petsc *p) {
  return mumps_lacks_work_space(mumps_status(p)) && p->spare_percent < MOST_SPARE_PERCENT;
}

/* With more work space, for as long as MUMPS lacks that. */
static bool set_up_solver(Petsc *p, RdaError *error) {
  do {
    p->spare_percent = p->spare_percent ? SPARE_GROWTH * p->spare_percent : FIRST_SPARE_PERCENT;
    KSPDestroy(&p->ksp);
    const PetscErrorCode status = set_up(p);
    if (mumps_status(p) >= 0 && !report(status, error)) return false;
  } while (may_make_room(p));
  return check_factor(p, error);
}

static PetscErrorCode put_load(Petsc *p, const double *load) {
  PetscScalar *values;
  PetscCall(VecGetArray(p->load, &values));
  for (int64_t i = 0; i < p->source->info.size; i++)
    if (matrix_owns_row(p->source, i)) values[p->number[i] - p->first] = p->sign * p->scale[i] * load[i];
  return VecRestoreArray(p->load, &values);
}

static PetscErrorCode get_solution(Petsc *p, double *solution) {
  const int64_t size = p->source->info.size;
  PetscScalar *values;
  PetscCall(VecGetArray(p->solution, &values));
  for (int64_t i = 0; i < size; i++)
    solution[i] = matrix_owns_row(p->source, i) ? p->scale[i] * values[p->number[i] - p->first] : 0;
  cluster_sum(p->source->mesh->cluster, solution, (size_t)size);
  return VecRestoreArray(p->solution, &values);
}

static PetscErrorCode run(Petsc *p, const double *load, double *solution, PetscInt *steps, KSPConvergedReason *reason) {
  if (p->is_conforming)
    PetscCall(
        KSPSetTolerances(p->ksp, fmax(p->tolerance, p->base.tolerance), PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(put_load(p, load));
  PetscCall(KSPSolve(p->ksp, p->load, p->solution));
  PetscCall(get_solution(p, solution));
  PetscCall(KSPGetIterationNumber(p->ksp, steps));
  return KSPGetConvergedReason(p->ksp, reason);
}

static PetscErrorCode cycle(Petsc *p, const double *load, double *solution) {
  PC pc;
  PetscCall(put_load(p, load));
  PetscCall(KSPGetPC(p->ksp, &pc));
  PetscCall(PCApply(pc, p->load, p->solution));
  return get_solution(p, solution);
}

static bool precondition(Operator *self, const double *load, double *solution, RdaError *error) {
  return report(cycle((Petsc *)self, load, solution), error);
}

static bool solve(Backend *self, const double *load, double *solution, int *iterations, RdaError *error) {
  PetscInt steps = 0;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  Petsc *p = (Petsc *)self;
  PetscErrorCode status = run(p, load, solution, &steps, &reason);
  for (; may_make_room(p); status = run(p, load, solution, &steps, &reason))
    if (!set_up_solver(p, error)) return false;
  if (!check_factor(p, error) || !report(status, error)) return false;
  *iterations = self->iterative ? (int)steps : 0;
  if (reason == KSP_DIVERGED_INDEFINITE_MAT || reason == KSP_DIVERGED_INDEFINITE_PC) return FAIL_INDEFINITE(error);
  return reason > 0 ||
         FAIL(error, RDA_NOT_CONVERGED,
              "PETSc's solver did not converge in %d steps (%s); use 'solver mumps', or other PETSC_OPTIONS",
              (int)steps, KSPConvergedReasons[reason]);
}

static void destroy(Backend *self) {
  Petsc *p = (Petsc *)self;
  KSPDestroy(&p->ksp);
  VecDestroy(&p->load);
  VecDestroy(&p->solution);
  MatDestroy(&p->matrix);
  pool_free(&p->pool);
  free(p);
}

Backend *petsc_backend(const RdaMatrix *matrix, RdaMethod method, const OrderLevels *levels, RdaError *error) {
  Petsc *p = malloc(sizeof *p);
  if (!p) {
    report(PETSC_ERR_MEM, error);
    return NULL;
  }
  *p = (Petsc){.base = {.solve = solve, .destroy = destroy, .preconditioner = {precondition}},
               .source = matrix,
               .method = method,
               .levels = levels,
               .is_conforming = levels,
               .sign = 1};
  Pool scratch = {0};
  const bool has_matrix = report(take_matrix(p, &scratch), error);
  pool_free(&scratch);
  if (has_matrix && set_up_solver(p, error)) return &p->base;
  destroy(&p->base);
  return NULL;
}
