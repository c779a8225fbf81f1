/* What the runtime learns from its surroundings: scaled files, and limits on memory. */
#include "common/cgroups.h"
#include "common/support.h"
#include "unit.h"

#include <ftw.h>
#include <limits.h>
#include <sys/stat.h>

typedef struct {
  char folder[32], path[PATH_MAX];
} Scratch;

static int make_scratch(void **state) {
  Scratch *scratch = malloc(sizeof *scratch);
  *scratch = (Scratch){.folder = P_tmpdir "/rdac-test-XXXXXX"};
  *state = scratch;
  return mkdtemp(scratch->folder) ? 0 : -1;
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *place) {
  (void)status, (void)kind, (void)place;
  return remove(path);
}

static int remove_scratch(void **state) {
  Scratch *scratch = *state;
  const int status = nftw(scratch->folder, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
  free(scratch);
  return status;
}

/* Returns the file's path, which lasts until the next call. */
static const char *put(Scratch *scratch, const char *name, const char *text) {
  snprintf(scratch->path, sizeof scratch->path, "%s/%s", scratch->folder, name);
  for (char *slash = scratch->path; (slash = strchr(slash + 1, '/')); *slash = '/') {
    *slash = 0;
    mkdir(scratch->path, S_IRWXU);
  }
  FILE *file = fopen(scratch->path, "w");
  assert_non_null(file);
  fputs(text, file);
  fclose(file);
  return scratch->path;
}

static RdaMeshInfo scaled(RdaGeometry geometry, double scale) {
  RdaError error = {0};
  RdaGeometry scaled = geometry;
  scaled.scale = scale;
  RdaMesh *mesh = rda_mesh_load(&scaled, RDAC_MESHER, &error);
  assert_string_equal(error.message, "");
  const RdaMeshInfo info = rda_mesh_info(mesh);
  assert_null(info.warning);
  rda_mesh_free(mesh);
  return info;
}

static void scale_multiplies_coordinates(void **state) {
  const char *path = put(*state, "a.off", "OFF\n3 1 0\n0 0 0\n2 0 0\n0 1 0\n3 0 1 2\n");
  assert_true(fabs(scaled((RdaGeometry){.path = path}, 1e-3).measure / 1e-6 - 1) < 1e-14);

  RdaError error = {0};
  assert_null(rda_mesh_load(&(RdaGeometry){.path = path, .scale = -1}, RDAC_MESHER, &error));
  assert_int_equal(error.status, RDA_INVALID);
}

static void sizes_are_in_scaled_units(void **state) {
  const char *path = put(*state, "a.geo", "SetFactory(\"OpenCASCADE\"); Rectangle(1) = {0, 0, 0, 8, 8};");
  const RdaMeshInfo plain = scaled((RdaGeometry){.path = path,
                                                 .dim = 2,
                                                 .size = 1,
                                                 .refinement_count = 1,
                                                 .refinements = (const double[3]){8, 8},
                                                 .refinement_size = 0.125},
                                   1);
  const RdaMeshInfo small = scaled((RdaGeometry){.path = path,
                                                 .dim = 2,
                                                 .size = 0.125,
                                                 .refinement_count = 1,
                                                 .refinements = (const double[3]){1, 1},
                                                 .refinement_size = 0.125 / 8},
                                   0.125);
  assert_int_equal(small.cell_count, plain.cell_count);
  assert_true(fabs(plain.measure - 64) < 1e-12 && fabs(small.measure - 1) < 1e-13);
}

static void a_job_limits_its_tasks_in_cgroup_v1(void **state) {
  Scratch *s = *state;
  put(s, "proc/self/cgroup", "5:cpu,cpuacct:/other\n4:memory:/slurm/job_7/step_0\n0::/\n");
  put(s, "sys/fs/cgroup/memory/other/memory.limit_in_bytes", "5\n");
  put(s, "sys/fs/cgroup/memory/slurm/job_7/step_0/memory.limit_in_bytes", "9223372036854771712\n");
  put(s, "sys/fs/cgroup/memory/slurm/job_7/memory.limit_in_bytes", "1000\n");
  put(s, "sys/fs/cgroup/memory/slurm/job_7/memory.stat", "cache 500\nrss 0\ntotal_rss_huge 7\ntotal_rss 300\n");
  assert_true(memory_left_in_cgroups(s->folder) == 700);
}

static void a_job_limits_its_tasks_in_cgroup_v2(void **state) {
  Scratch *s = *state;
  put(s, "proc/self/cgroup", "0::/job/task\n");
  put(s, "sys/fs/cgroup/job/task/memory.max", "max\n");
  assert_true(isinf(memory_left_in_cgroups(s->folder)));

  put(s, "sys/fs/cgroup/job/memory.max", "1000\n");
  put(s, "sys/fs/cgroup/job/memory.stat", "anon 100\nfile 800\n");
  assert_true(memory_left_in_cgroups(s->folder) == 900);
  put(s, "sys/fs/cgroup/memory.max", "600\n"); /* a container's */
  assert_true(memory_left_in_cgroups(s->folder) == 600);
}

static void a_container_has_a_quota_of_cores(void **state) {
  Scratch *s = *state;
  put(s, "proc/self/cgroup", "0::/job/task\n");
  put(s, "sys/fs/cgroup/job/task/cpu.max", "max 100000\n");
  assert_true(isinf(cores_in_cgroups(s->folder)));
  put(s, "sys/fs/cgroup/cpu.max", "125000 50000\n");
  assert_true(cores_in_cgroups(s->folder) == 2.5);

  put(s, "proc/self/cgroup", "6:cpuset:/other\n5:cpu,cpuacct:/job\n");
  put(s, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1\n");
  put(s, "sys/fs/cgroup/cpu/other/cpu.cfs_quota_us", "1\n");
  put(s, "sys/fs/cgroup/cpu/other/cpu.cfs_period_us", "100000\n");
  assert_true(isinf(cores_in_cgroups(s->folder)));
  put(s, "sys/fs/cgroup/cpu/job/cpu.cfs_quota_us", "400000\n");
  put(s, "sys/fs/cgroup/cpu/job/cpu.cfs_period_us", "100000\n");
  assert_true(cores_in_cgroups(s->folder) == 4);
}

static void slurm_grants_memory(void **state) {
  (void)state;
  unsetenv("SLURM_MEM_PER_NODE");
  setenv("SLURM_MEM_PER_CPU", "100", true);
  setenv("SLURM_CPUS_ON_NODE", "4", true);
  assert_in_range((size_t)memory_available(), 200 << 20, 400 << 20);
  setenv("SLURM_MEM_PER_NODE", "200", true);
  assert_in_range((size_t)memory_available(), 1, 200 << 20);
}

#define IN_SCRATCH(test) cmocka_unit_test_setup_teardown(test, make_scratch, remove_scratch)

int main(void) {
  const struct CMUnitTest tests[] = {
      IN_SCRATCH(scale_multiplies_coordinates),        IN_SCRATCH(sizes_are_in_scaled_units),
      IN_SCRATCH(a_job_limits_its_tasks_in_cgroup_v1), IN_SCRATCH(a_job_limits_its_tasks_in_cgroup_v2),
      IN_SCRATCH(a_container_has_a_quota_of_cores),    cmocka_unit_test(slurm_grants_memory)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
