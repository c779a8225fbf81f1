/* Starts PETSc, and gives the runtime its few collective operations. */
#include "petsc/module.h"

#include <unistd.h>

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

/* What PETSc prints must not mix with the results. It can only be given another stream once it has started, so until
 * then the standard output itself leads to the standard error. */
static bool start_petsc(void) {
  fflush(stdout);
  const int results = dup(STDOUT_FILENO);
  if (results >= 0) dup2(STDERR_FILENO, STDOUT_FILENO);
  const bool started = !PetscOptionsSetValue(NULL, "-no_signal_handler", NULL) && !PetscInitializeNoArguments();

  fflush(stdout);
  if (results >= 0) {
    dup2(results, STDOUT_FILENO);
    close(results);
  }

  char *name = NULL;
  FILE *log = NULL;
  PETSC_STDOUT = stderr;
  if (started && !PetscInfoGetFile(&name, &log) && log == stdout) PetscInfoSetFile("stderr", "w");
  PetscFree(name);
  return started;
}

bool rda_petsc_start(ClusterModule *module, RdaError *error) {
  if (!start_petsc()) return FAIL(error, RDA_IO, "PETSc did not start; check PETSC_OPTIONS");
  PetscPushErrorHandler(PetscReturnErrorHandler, NULL);
  *module = (ClusterModule){0, 1, sum, largest, broadcast, abort_all, finish, petsc_backend};
  MPI_Comm_rank(PETSC_COMM_WORLD, &module->rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &module->size);
  return true;
}
