/* Starts PETSc, and gives the runtime its few collective operations. */
#include "petsc/module.h"

#include <sched.h>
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

static void announce(const size_t *outgoing, size_t *incoming) {
  MPI_Alltoall(outgoing, sizeof *outgoing, MPI_BYTE, incoming, sizeof *incoming, MPI_BYTE, PETSC_COMM_WORLD);
}

typedef enum { SEND, RECEIVE } Direction;

/* Returns the count of messages, and with NULL for the requests does no more. */
static int start_messages(Parcels parcels, Direction direction, MPI_Request *requests) {
  int ranks, count = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
  char *data = parcels.data;
  for (int rank = 0; rank < ranks; data += parcels.bytes[rank++])
    for (size_t done = 0; done < parcels.bytes[rank]; done += PIECE, count++) {
      const int size = (int)PetscMin(parcels.bytes[rank] - done, PIECE);
      if (!requests) continue;
      if (direction == SEND) MPI_Isend(data + done, size, MPI_BYTE, rank, 0, PETSC_COMM_WORLD, requests + count);
      else MPI_Irecv(data + done, size, MPI_BYTE, rank, 0, PETSC_COMM_WORLD, requests + count);
    }
  return count;
}

/* Sweeps wait often and briefly. If the other rank shares this core, it is let in at once. */
static void exchange(Parcels outgoing, Parcels incoming) {
  const int received = start_messages(incoming, RECEIVE, NULL), count = received + start_messages(outgoing, SEND, NULL);
  MPI_Request *requests = malloc((size_t)(count + 1) * sizeof(MPI_Request));
  if (!requests) abort_all();
  start_messages(incoming, RECEIVE, requests);
  start_messages(outgoing, SEND, requests + received);

  int done = 0;
  while (MPI_Testall(count, requests, &done, MPI_STATUSES_IGNORE) == MPI_SUCCESS && !done) sched_yield();
  free(requests);
}

static bool has_solver_options(void) {
  char *options = NULL;
  const bool found = !PetscOptionsGetAll(NULL, &options) && options &&
                     (strstr(options, "-ksp_") || strstr(options, "-pc_") || strstr(options, "-mg_"));
  PetscFree(options);
  return found;
}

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
  *module = (ClusterModule){0,         1,      has_solver_options(), sum, largest, broadcast, announce, exchange,
                            abort_all, finish, petsc_backend};
  MPI_Comm_rank(PETSC_COMM_WORLD, &module->rank);
  MPI_Comm_size(PETSC_COMM_WORLD, &module->size);
  return true;
}
