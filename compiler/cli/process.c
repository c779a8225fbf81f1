/* Tunes the allocator and the threads, so that a small run starts quickly. */
#include "cli/process.h"

#include <cblas.h>
#include <malloc.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>

int blas_thread_shutdown_(void) __attribute__((weak));
void openblas_read_env(void) __attribute__((weak));

/* A page fault costs more than the arithmetic that is done on the page, above all in a virtual machine. So freed
 * memory is kept for the next stage. */
static void keep_memory(void) {
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 256 << 20);
  mallopt(M_TOP_PAD, 8 << 20);
}

/* OpenBLAS starts threads as it loads, which spin for a tenth of a second whenever they are idle, and starve ours.
 * They are stopped here, to come back with less patience. */
static void calm_blas(void) {
  if (!blas_thread_shutdown_ || !openblas_read_env) return;
  setenv("OPENBLAS_THREAD_TIMEOUT", "20", false);
  openblas_read_env();
  blas_thread_shutdown_();
}

void process_prepare(void) {
  keep_memory();
  calm_blas();
}

/* The scheduler may leave new threads on one core for longer than a small run takes. They are moved apart once, and
 * then set free again. */
static void spread_threads(void) {
  const int home = sched_getcpu();
#pragma omp parallel
  {
    cpu_set_t allowed, one;
    if (home >= 0 && omp_get_thread_num() > 0 && sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
      int cpu = home;
      for (int moves = omp_get_thread_num(); moves > 0; moves -= CPU_ISSET(cpu, &allowed) != 0)
        cpu = (cpu + 1) % CPU_SETSIZE;
      CPU_ZERO(&one);
      CPU_SET(cpu, &one);
      if (sched_setaffinity(0, sizeof one, &one) == 0) sched_setaffinity(0, sizeof allowed, &allowed);
    }
  }
}

/* Ranks on one machine share its cores, so each takes one unless it is told otherwise. */
void process_start_threads(int count, bool distributed) {
  if (count || (distributed && !getenv("OMP_NUM_THREADS"))) omp_set_num_threads(count ? count : 1);
  openblas_set_num_threads(omp_get_max_threads());
  spread_threads();
}
