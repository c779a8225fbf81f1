/* Loads the PETSc module, and builds the collective operations on the few that it provides. */
#include "cluster/cluster.h"

#include <dlfcn.h>
#include <unistd.h>

struct RdaCluster {
  ClusterModule module;
};

/* How many processes the launcher says that it started. The innermost launcher comes first, and Slurm last: Open MPI;
 * MPICH, Intel MPI and others that speak PMI; MVAPICH; and those of Hydra and Cray that count only on this machine. */
static long launched_count(void) {
  static const char *const variables[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE",        "MV2_COMM_WORLD_SIZE",
                                          "MPI_LOCALNRANKS",      "PALS_LOCAL_SIZE", "SLURM_STEP_NUM_TASKS"};
  for (size_t i = 0; i < COUNT_OF(variables); i++) {
    const char *count = getenv(variables[i]);
    if (count) return strtol(count, NULL, 10);
  }
  return 1;
}

bool rda_cluster_launched(void) {
  return getenv("OMPI_COMM_WORLD_SIZE") || getenv("PMI_SIZE") || getenv("PMIX_RANK") || launched_count() > 1;
}

/* Under a launcher that our MPI does not know, each process takes itself for the only one. */
static bool check_launcher(const ClusterModule *module, RdaError *error) {
  if (module->size > 1 || launched_count() <= 1) return true;
  module->close();
  return FAIL(
      error, RDA_INVALID,
      "%ld copies of rdac were started by a launcher that its Open MPI cannot use, so each would solve alone and "
      "write the same files. Start it with Open MPI's mpirun (mpirun.openmpi), or with srun --mpi=pmix",
      launched_count());
}

RdaCluster *rda_cluster_open(const char *module_path, RdaError *error) {
  if (access(module_path, F_OK) != 0)
    return FAIL_NULL(
        error, RDA_INVALID,
        "this rdac has no PETSc module, which mpirun and the mumps solver need. Install petsc-dev and build it again");
  /* A lone process needs no daemon beside it, which is slow to start and asks for ssh. */
  if (!rda_cluster_launched()) setenv("OMPI_MCA_ess_singleton_isolated", "1", false);
  void *library = dlopen(module_path, RTLD_NOW | RTLD_GLOBAL); /* Open MPI's own plug-ins need its symbols */
  ClusterStart *start = library ? (ClusterStart *)dlsym(library, "rda_petsc_start") : NULL;
  if (!start)
    return FAIL_NULL(error, RDA_IO, "cannot load PETSc, which mpirun and the mumps solver need: %s", dlerror());
  RdaCluster *cluster = malloc(sizeof *cluster);
  if ((cluster || FAIL_MEMORY(error)) && start(&cluster->module, error) && check_launcher(&cluster->module, error))
    return cluster;
  free(cluster);
  return NULL;
}

int rda_cluster_rank(const RdaCluster *cluster) { return cluster ? cluster->module.rank : 0; }
int rda_cluster_size(const RdaCluster *cluster) { return cluster ? cluster->module.size : 1; }
double rda_cluster_max(const RdaCluster *cluster, double value) { return cluster ? cluster->module.max(value) : value; }

bool rda_cluster_agree(const RdaCluster *cluster, bool ok, RdaError *error) {
  if (!cluster) return ok;
  const int first = -(int)rda_cluster_max(cluster, -(ok ? cluster->module.size : cluster->module.rank));
  if (first == cluster->module.size) return true;
  cluster->module.broadcast(error, sizeof *error, first);
  return false;
}

void rda_cluster_abort(const RdaCluster *cluster) {
  if (rda_cluster_size(cluster) > 1) cluster->module.abort();
}

void cluster_sum(const RdaCluster *cluster, double *values, size_t count) {
  if (rda_cluster_size(cluster) > 1) cluster->module.sum(values, count);
}

/* Every rank's bytes one after another, for the caller to free. */
static void *gather(const RdaCluster *cluster, const void *own, size_t bytes, size_t *total, RdaError *error) {
  double sum = (double)bytes;
  cluster_sum(cluster, &sum, 1);
  *total = (size_t)sum;
  char *all = malloc(*total + 1), *next = all;
  if (!rda_cluster_agree(cluster, all || FAIL_MEMORY(error), error) || !all) {
    free(all);
    return NULL;
  }
  for (int rank = 0; rank < rda_cluster_size(cluster); rank++) {
    size_t piece = bytes;
    if (rank == rda_cluster_rank(cluster) && bytes) memcpy(next, own, bytes);
    if (cluster) cluster->module.broadcast(&piece, sizeof piece, rank);
    if (cluster) cluster->module.broadcast(next, piece, rank);
    next += piece;
  }
  return all;
}

bool cluster_gather_ints(const RdaCluster *cluster, const IntList *own, IntList *all, RdaError *error) {
  size_t bytes;
  all->items = gather(cluster, own->items, own->count * sizeof(int), &bytes, error);
  all->count = all->capacity = bytes / sizeof(int);
  return all->items;
}

const int *cluster_starts(const RdaCluster *cluster, int own_count, Pool *pool, RdaError *error) {
  const int ranks = rda_cluster_size(cluster);
  double *counts = TAKE(pool, double, ranks);
  int *starts = TAKE(pool, int, ranks + 1);
  if (!rda_cluster_agree(cluster, !pool->failed || FAIL_MEMORY(error), error)) return NULL;

  counts[rda_cluster_rank(cluster)] = own_count;
  cluster_sum(cluster, counts, (size_t)ranks);
  for (int rank = 0; rank < ranks; rank++) starts[rank + 1] = starts[rank] + (int)counts[rank];
  return starts;
}

void cluster_exchange(const RdaCluster *cluster, Parcels outgoing, Parcels incoming) {
  cluster->module.exchange(outgoing, incoming);
}

bool cluster_post(const RdaCluster *cluster, Parcels outgoing, Pool *pool, Parcels *incoming, RdaError *error) {
  incoming->bytes = TAKE(pool, size_t, cluster->module.size);
  if (!rda_cluster_agree(cluster, incoming->bytes || FAIL_MEMORY(error), error)) return false;
  cluster->module.announce(outgoing.bytes, incoming->bytes);

  size_t total = 0;
  for (int rank = 0; rank < cluster->module.size; rank++) total += incoming->bytes[rank];
  incoming->data = RESERVE(pool, char, total);
  if (!rda_cluster_agree(cluster, incoming->data || FAIL_MEMORY(error), error)) return false;
  cluster_exchange(cluster, outgoing, *incoming);
  return true;
}

bool cluster_is_steered(const RdaCluster *cluster) { return cluster && cluster->module.is_steered; }

Backend *cluster_backend(const RdaCluster *cluster, const RdaMatrix *matrix, RdaMethod method,
                         const OrderLevels *levels, RdaError *error) {
  return cluster->module.backend(matrix, method, levels, error);
}

void rda_cluster_free(RdaCluster *cluster) {
  if (cluster) cluster->module.close();
  free(cluster);
}
