/* Starts PETSc, and gives the runtime its few collective operations. */
#include "petsc/module.h"

enum { PIECE = 1 << 27 /* MPI counts are ints */ };

static void sum(double *values, size_t count) {
  for (size_t done = 0; done < count; done += PIECE)
    MPI_Allreduce(MPI_IN_PLACE, values + done, (int)PetscMin(count - done, PIECE), MPI_DOUBLE, MPI_SUM,
                  PETSC_COMM_WORLD);
}

static double largest(double value) {
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD);
  return value;
}

static void broadcast(void *data, size_t bytes, int from) {
  for (size_t done = 0; done < bytes; done += PIECE)
    MPI_Bcast((char *)data + done, (int)PetscMin(bytes - done, PIECE), MPI_BYTE, from, PETSC_COMM_WORLD);
}

static void abort_all(void) { MPI_Abort(PETSC_COMM_WORLD, 1); }
static void finish(void) { PetscFinalize(); }

bool rda_petsc_start(ClusterModule *module, RdaError *error) {
  PETSC_STDOUT = stderr; /* monitors and views must not mix with the results */
  if (PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) || PetscInitializeNoArguments())
    return FAIL(error, RDA_IO, "PETSc did not start; check PETSC_OPTIONS");
  PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  *module = (ClusterModule){0, 1, sum, largest, broadcast, abort_all, finish, petsc_backend};
  MPI_Comm_rank(PETSC_COMM_WORLD, &module->rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &module->size);
  return true;
}
