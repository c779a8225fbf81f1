/* How much memory may still be taken: the least of what the machine has free and of what its control groups, Slurm and
 * the address-space limit leave. Past a limit of the first two kinds a process is killed without a word. */
#include "common/memory.h"

#include "common/support.h"

#include <limits.h>
#include <sys/resource.h>
#include <unistd.h>

static const double KIBIBYTE = 1024, MEBIBYTE = 1024 * 1024;

/* A smaller need is not worth the reading of the kernel's files. */
static const double UNCHECKED_BYTES = 5e7;

/* Where a version of control groups keeps a group's limit, and the label of the memory that it cannot give back. */
typedef struct {
  const char *mount, *limit, *used;
} CgroupFiles;

static const CgroupFiles VERSION_1 = {"/sys/fs/cgroup/memory", "memory.limit_in_bytes", "total_rss "};
static const CgroupFiles VERSION_2 = {"/sys/fs/cgroup", "memory.max", "anon "};

/* The number after `label` at the start of a line of a kernel file, or `fallback`. */
static double read_figure(const char *path, const char *label, double fallback) {
  FILE *file = fopen(path, "r");
  if (!file) return fallback;
  char line[256];
  const size_t skip = strlen(label);
  while (fgets(line, sizeof line, file)) {
    if (strncmp(line, label, skip) != 0) continue;
    char *end;
    const double figure = strtod(line + skip, &end);
    if (end != line + skip) fallback = figure;
    break;
  }
  fclose(file);
  return fallback;
}

/* Any group above this one may set the limit, as Slurm does on a job and not on its tasks. Shortens `group`. */
static double left_in_hierarchy(const char *root, const CgroupFiles *files, char *group) {
  double left = INFINITY;
  for (char *end = group + strlen(group); end; end = strrchr(group, '/')) {
    char limit[2 * PATH_MAX], statistics[2 * PATH_MAX];
    *end = 0;
    snprintf(limit, sizeof limit, "%s%s%s/%s", root, files->mount, group, files->limit);
    snprintf(statistics, sizeof statistics, "%s%s%s/memory.stat", root, files->mount, group);
    left = fmin(left, read_figure(limit, "", INFINITY) - read_figure(statistics, files->used, 0));
  }
  return left;
}

/* A line is "number:controllers:group", and has no controllers in version 2. */
double memory_left_in_cgroups(const char *root) {
  char line[PATH_MAX];
  snprintf(line, sizeof line, "%s/proc/self/cgroup", root);
  FILE *file = fopen(line, "r");
  if (!file) return INFINITY;

  double left = INFINITY;
  while (fgets(line, sizeof line, file)) {
    char *controllers = strchr(line, ':'), *group = controllers ? strchr(controllers + 1, ':') : NULL;
    if (!group) continue;
    *group++ = 0;
    group[strcspn(group, "\n")] = 0;
    if (!controllers[1]) left = fmin(left, left_in_hierarchy(root, &VERSION_2, group));
    else if (strstr(controllers, "memory")) left = fmin(left, left_in_hierarchy(root, &VERSION_1, group));
  }
  fclose(file);
  return left;
}

static double variable(const char *name) {
  const char *text = getenv(name);
  return text ? (double)strtol(text, NULL, 10) : 0;
}

/* Slurm may watch a job's memory without a control group. A grant of 0 means the whole machine. */
static double left_by_slurm(void) {
  double grant = variable("SLURM_MEM_PER_NODE");
  if (grant <= 0) grant = variable("SLURM_MEM_PER_CPU") * variable("SLURM_CPUS_ON_NODE");
  return grant > 0 ? MEBIBYTE * grant - KIBIBYTE * read_figure("/proc/self/status", "VmRSS:", 0) : INFINITY;
}

double memory_available(void) {
  const double installed = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  double bytes = KIBIBYTE * read_figure("/proc/meminfo", "MemAvailable:", installed / KIBIBYTE);
  bytes = fmin(bytes, fmin(memory_left_in_cgroups(""), left_by_slurm()));

  struct rlimit limit;
  if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
    bytes = fmin(bytes, (double)limit.rlim_cur - KIBIBYTE * read_figure("/proc/self/status", "VmSize:", 0));
  return fmax(bytes, 0);
}

bool memory_check(double bytes, const char *purpose, const char *way_out, RdaError *error) {
  if (bytes < UNCHECKED_BYTES) return true;
  const double available = memory_available();
  return bytes <= available || FAIL(error, RDA_NO_MEMORY, "%s needs %.3g GB of memory and %.3g GB are free; %s",
                                    purpose, bytes / 1e9, available / 1e9, way_out);
}
