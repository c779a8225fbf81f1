/* Starts a helper program, talks to it through two files in memory, and tells why it has ended. */
#include "mesh/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* A file in memory, numbered above the descriptors that it will take in the helper. */
static FILE *open_channel(void) {
  const int low = memfd_create("rdac", MFD_CLOEXEC);
  if (low < 0) return NULL;
  const int high = fcntl(low, F_DUPFD_CLOEXEC, REPLY_DESCRIPTOR + 1);
  close(low);
  return high < 0 ? NULL : fdopen(high, "w+b");
}

static bool send_points(FILE *channel, const double *points, int count) {
  return count == 0 || fwrite(points, 3 * sizeof *points, (size_t)count, channel) == (size_t)count;
}

/* Returns 0, or an errno. The helper has no use for the threads of OpenBLAS, which take 128 MB of addresses each. */
static int start(const char *program, const char *path, FILE *request, FILE *reply, pid_t *child) {
  size_t count = 0;
  while (environ && environ[count]) count++;
  char **variables = calloc(count + 2, sizeof *variables);
  if (!variables) return ENOMEM;
  variables[0] = (char *)"OPENBLAS_NUM_THREADS=1";
  if (count) memcpy(variables + 1, environ, count * sizeof *variables);

  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; stream++) posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  posix_spawn_file_actions_adddup2(&actions, fileno(request), REQUEST_DESCRIPTOR);
  posix_spawn_file_actions_adddup2(&actions, fileno(reply), REPLY_DESCRIPTOR);

  /* An interrupt from the terminal is the parent's to answer, and the helper ends with that. */
  sigset_t blocked;
  posix_spawnattr_t attributes;
  sigemptyset(&blocked);
  sigaddset(&blocked, SIGINT);
  sigaddset(&blocked, SIGHUP);
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setsigmask(&attributes, &blocked);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);

  const int status = posix_spawn(child, program, &actions, &attributes,
                                 (char *const[]){(char *)program, (char *)path, NULL}, variables);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  free(variables);
  return status;
}

static bool has_memory_limit(void) {
  struct rlimit addresses = {0}, data = {0};
  getrlimit(RLIMIT_AS, &addresses);
  getrlimit(RLIMIT_DATA, &data);
  return addresses.rlim_cur != RLIM_INFINITY || data.rlim_cur != RLIM_INFINITY;
}

static const char *name_of(const Request *request) {
  return request->kind == FILE_MED ? "the MED library" : request->kind == FILE_XDMF ? "the XDMF reader" : "Gmsh";
}

static bool judge_end(int status, const Request *request, RdaError *error) {
  const char *name = name_of(request);
  const int number = WIFSIGNALED(status) ? WTERMSIG(status) : 0, code = number ? -1 : WEXITSTATUS(status);
  const bool reads_mesh = request->geometry.origin == RDA_FROM_FILE && !file_is_geometry(request->kind);
  const char *way_out = reads_mesh ? "allow more memory" : "take larger cells, or allow more memory";
  if (code == EXIT_NO_MEMORY && reads_mesh && request->kind != FILE_XDMF && !has_memory_limit() &&
      memory_available() > memory_for_mesh_file(request->file_bytes))
    return FAIL(error, RDA_INVALID, "%s asks for more memory than a file of its size can need; it may be corrupt",
                name);
  if (code == EXIT_NO_MEMORY || (code == EXIT_NOT_LOADED && has_memory_limit()))
    return FAIL(error, RDA_NO_MEMORY, "%s ran out of memory; %s", name, way_out);
  if (code == EXIT_NOT_LOADED) return FAIL(error, RDA_IO, "%s could not be loaded; a library is missing", name);

  switch (number) {
  case 0: return code == 0 || FAIL(error, RDA_INVALID, "%s stopped with status %d", name, code);
  case SIGXCPU:
    return FAIL(error, RDA_INVALID, "%s did not finish reading it in time; it may be corrupt or loop forever", name);
  case SIGKILL:
    return FAIL(error, RDA_NO_MEMORY, "%s was killed from outside, as when the machine runs out of memory; %s", name,
                way_out);
  case SIGSEGV:
  case SIGABRT:
  case SIGBUS:
  case SIGFPE:
  case SIGILL:
    if (has_memory_limit())
      return FAIL(error, RDA_NO_MEMORY, "%s crashed (%s), perhaps at the limit that is set on memory; %s", name,
                  strsignal(number), way_out);
    return FAIL(error, RDA_INVALID, "%s crashed on it (%s)%s", name, strsignal(number),
                request->geometry.origin == RDA_FROM_FILE ? "; it may be cut short or corrupt" : "");
  default: return FAIL(error, RDA_IO, "%s was killed from outside (%s)", name, strsignal(number));
  }
}

static bool has_used_its_time(const struct rusage *usage) {
  static const double SLACK = 1.1; /* seconds */
  struct rlimit limit;
  return getrlimit(RLIMIT_CPU, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY &&
         (double)(usage->ru_utime.tv_sec + usage->ru_stime.tv_sec) +
                 1e-6 * (double)(usage->ru_utime.tv_usec + usage->ru_stime.tv_usec) + SLACK >
             (double)limit.rlim_cur;
}

static bool run(const char *program, const Request *request, const char *path, FILE *to, FILE *from, RdaError *error) {
  const RdaGeometry *g = &request->geometry;
  if (!to || !from || fwrite(request, sizeof *request, 1, to) != 1 || !send_points(to, g->points, g->point_count) ||
      !send_points(to, g->refinements, g->refinement_count) || fseek(to, 0, SEEK_SET) != 0)
    return FAIL(error, RDA_IO, "cannot talk to %s: %s", program, strerror(errno));

  pid_t child;
  int status = start(program, path, to, from, &child);
  if (status) return FAIL(error, RDA_IO, "cannot start %s: %s", program, strerror(status));
  struct rusage usage = {0};
  while (wait4(child, &status, 0, &usage) < 0 && errno == EINTR) continue;
  if (WIFSIGNALED(status) && (WTERMSIG(status) == SIGKILL || WTERMSIG(status) == SIGXCPU) && has_used_its_time(&usage))
    return FAIL(error, RDA_IO, "%s has reached the limit that is set on processor time", name_of(request));
  return judge_end(status, request, error);
}

FILE *ask_helper(const char *program, const Request *request, const char *path, Reply *reply, RdaError *error) {
  FILE *to = open_channel(), *from = open_channel();
  bool ok = run(program, request, path, to, from, error);
  if (ok && (fseek(from, 0, SEEK_SET) != 0 || fread(reply, sizeof *reply, 1, from) != 1))
    ok = FAIL(error, RDA_INVALID, "%s ended before it had handed a mesh over%s", name_of(request),
              request->kind == FILE_SCRIPT ? "; a .geo file must not have an Exit" : "");
  if (ok && reply->message[0]) ok = FAIL(error, RDA_INVALID, "%s", reply->message);

  if (to) fclose(to);
  if (from && !ok) fclose(from);
  return ok ? from : NULL;
}
