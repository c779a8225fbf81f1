/* Tunes the allocator and the threads, so that a small run starts quickly, and a cramped one does not hang.
 *
 * OpenBLAS maps a buffer for each thread of its own and for each that calls it, and if that fails, as under ulimit -v,
 * it tries again for ever. It keeps its buffers, so all are mapped here at the start, once there is known to be room.
 */
#include "cli/program.h"

#include "api/runtime.h"

#include <cblas.h>
#include <limits.h>
#include <malloc.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

int blas_thread_shutdown_(void) __attribute__((weak));
void openblas_read_env(void) __attribute__((weak));
void *blas_memory_alloc(int place) __attribute__((weak));
void blas_memory_free(void *buffer) __attribute__((weak));

static const size_t BLAS_BUFFER = (size_t)129 << 20, STACK = (size_t)8 << 20, LEAST_ROOM = (size_t)32 << 20;
enum { MOST_THREADS = 256, THREADS_SHARE = 4 /* they may take one part in so many of the room */ };

static const char *const RESTART_VARIABLES[] = {"RDAC_RESTARTED=1", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1"};
enum { RESTART_COUNT = sizeof RESTART_VARIABLES / sizeof *RESTART_VARIABLES };
static const char NO_ROOM[] =
    "there is too little memory even to start; raise the limit, as with ulimit -v, to 500 MB or more";

static bool can_map(size_t bytes) {
  void *room = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return room != MAP_FAILED && munmap(room, bytes) == 0;
}

/* Each after the first has a twin in OpenBLAS. */
static bool has_room_for(int threads) {
  return can_map(LEAST_ROOM + BLAS_BUFFER + (size_t)(threads - 1) * 2 * (BLAS_BUFFER + STACK) * THREADS_SHARE);
}

static bool is_restarted(char *const *variables) { return *variables && strcmp(*variables, *RESTART_VARIABLES) == 0; }

/* OpenBLAS starts a thread for each core as it loads, and only the environment can keep it from that. Its build for
 * OpenMP maps a buffer even then. */
void process_restart_if_cramped(int argc, char **argv, char **variables) {
  (void)argc;
  if (has_room_for(MOST_THREADS / THREADS_SHARE)) return;
  if (openblas_get_parallel() == OPENBLAS_OPENMP && !can_map(BLAS_BUFFER + LEAST_ROOM)) {
    dprintf(STDERR_FILENO, "rdac: error: %s\n", NO_ROOM);
    _exit(EXIT_FAILURE);
  }
  if (is_restarted(variables)) return;

  size_t count = 0;
  while (variables[count]) count++;
  char program[PATH_MAX] = "", *longer[RESTART_COUNT + count + 1];
  memcpy((void *)longer, (const void *)RESTART_VARIABLES, sizeof RESTART_VARIABLES);
  memcpy((void *)(longer + RESTART_COUNT), (const void *)variables, (count + 1) * sizeof *variables);
  if (readlink("/proc/self/exe", program, sizeof program - 1) > 0) execve(program, argv, longer);
}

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
  if (environ && is_restarted(environ)) {
    environ += RESTART_COUNT;
    mallopt(M_ARENA_MAX, 1); /* each further one takes 64 MB of addresses */
  }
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

static int count_in(const char *variable, int otherwise) {
  const long count = getenv(variable) ? strtol(getenv(variable), NULL, 10) : 0;
  return count < 1 ? otherwise : count < MOST_THREADS ? (int)count : MOST_THREADS;
}

/* OpenBLAS has buffers for only so many threads. */
static int most_threads_of_blas(void) {
  static const char LABEL[] = "MAX_THREADS=";
  const char *found = strstr(openblas_get_config(), LABEL);
  const long most = found ? strtol(found + strlen(LABEL), NULL, 10) : MOST_THREADS;
  return most >= 1 && most < MOST_THREADS ? (int)most : MOST_THREADS;
}

static void map_blas_buffers(int count) {
  void *buffers[2 * MOST_THREADS];
  if (!blas_memory_alloc || !blas_memory_free) return;
  for (int i = 0; i < count; i++) buffers[i] = blas_memory_alloc(0);
  for (int i = 0; i < count; i++) blas_memory_free(buffers[i]);
}

/* Ranks on one machine share its cores, so each takes one unless it is told otherwise. */
void process_start_threads(Context *c, int count, bool distributed) {
  int threads = count ? count : count_in("OMP_NUM_THREADS", distributed ? 1 : rda_usable_cores());
  if (threads > most_threads_of_blas()) threads = most_threads_of_blas();
  while (threads > 0 && !has_room_for(threads)) threads--;
  if (!threads) fail(c, (Location){0}, "%s", NO_ROOM);
  if (threads < count)
    warn(c, NOTE_FEWER_THREADS, (Location){0}, "rdac takes %d of the %d threads, as %s", threads, count,
         threads == most_threads_of_blas() ? "OpenBLAS serves no more" : "each needs room within the limit on memory");

  const int asked_of_blas = count_in("OPENBLAS_NUM_THREADS", threads),
            blas_threads = asked_of_blas < threads ? asked_of_blas : threads;
  if (openblas_get_parallel() == OPENBLAS_OPENMP) { /* it follows our count, and holds the buffers of its own threads */
    openblas_set_num_threads(threads);
    map_blas_buffers(threads);
  } else {
    map_blas_buffers(threads + blas_threads - 1);
    openblas_set_num_threads(blas_threads);
  }
  omp_set_num_threads(threads);
  spread_threads();
}
