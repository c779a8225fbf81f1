/* Starts the Gmsh helper, and talks to it through two files in memory. */
#include "mesh/helper.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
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

static bool run(const char *mesher, const char *path, FILE *request, FILE *reply, RdaError *error) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  for (int stream = 0; stream < 3; stream++) posix_spawn_file_actions_addopen(&actions, stream, "/dev/null", O_RDWR, 0);
  posix_spawn_file_actions_adddup2(&actions, fileno(request), REQUEST_DESCRIPTOR);
  posix_spawn_file_actions_adddup2(&actions, fileno(reply), REPLY_DESCRIPTOR);
  pid_t child;
  int status =
      posix_spawn(&child, mesher, &actions, NULL, (char *const[]){(char *)mesher, (char *)path, NULL}, environ);
  posix_spawn_file_actions_destroy(&actions);
  if (status) return FAIL(error, RDA_IO, "cannot start %s: %s", mesher, strerror(status));
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGXCPU)
    return FAIL(error, RDA_INVALID, "Gmsh did not finish reading it in time; it may be corrupt or loop forever");
  if (WIFSIGNALED(status))
    return FAIL(error, RDA_INVALID, "Gmsh crashed on it (%s); it may be cut short or corrupt",
                strsignal(WTERMSIG(status)));
  return WEXITSTATUS(status) == 0 || FAIL(error, RDA_INVALID, "Gmsh stopped with status %d", WEXITSTATUS(status));
}

static void *receive(FILE *channel, Pool *pool, size_t count, size_t size) {
  void *data = pool_take(pool, count, size);
  if (data && fread(data, size, count, channel) != count) pool->failed = true;
  return data;
}

static bool is_sound_if_straight(RdaMeshData data) {
  data.maps = NULL;
  data.map_degree = 1;
  RdaMesh *mesh = rda_mesh_create(&data, &(RdaError){0});
  const bool is_sound = mesh;
  rda_mesh_free(mesh);
  return is_sound;
}

/* `is_folded` gets whether it fails only for the way that its cells are curved. */
static RdaMesh *receive_mesh(FILE *channel, Pool *pool, bool *is_folded, RdaError *error) {
  pool->failed = fseek(channel, 0, SEEK_SET) != 0;
  const Reply *reply = receive(channel, pool, 1, sizeof *reply);
  if (pool->failed || reply->message[0]) {
    error_set(error, RDA_INVALID, "%s",
              pool->failed ? "Gmsh ended before it had handed a mesh over; a .geo file must not have an Exit"
                           : reply->message);
    return NULL;
  }
  RdaMeshData data = {.dim = reply->dim,
                      .node_count = reply->node_count,
                      .cell_count = reply->cell_count,
                      .group_count = reply->group_count,
                      .map_degree = reply->map_degree};
  data.nodes = receive(channel, pool, 3 * (size_t)reply->node_count, sizeof(double));
  if (reply->map_values) data.maps = receive(channel, pool, reply->map_values, sizeof(double));
  data.shapes = receive(channel, pool, (size_t)reply->cell_count, sizeof(RdaShape));
  data.cell_start = receive(channel, pool, (size_t)reply->cell_count + 1, sizeof(int));
  data.cell_nodes = receive(channel, pool, (size_t)reply->vertex_count, sizeof(int));
  RdaGroupData *groups = TAKE(pool, RdaGroupData, reply->group_count);
  for (int g = 0; g < reply->group_count && !pool->failed; g++) {
    const ReplyGroup *group = receive(channel, pool, 1, sizeof *group);
    if (pool->failed) break;
    size_t length;
    char *name = rda_text_decode((const unsigned char *)group->name, strlen(group->name), &length, error);
    char *kept = name ? TAKE(pool, char, length + 1) : NULL;
    if (kept) memcpy(kept, name, length);
    free(name);
    groups[g] = (RdaGroupData){kept, group->number, group->dim, group->count,
                               receive(channel, pool, (size_t)group->member_values, sizeof(int))};
  }
  data.groups = groups;

  RdaMesh *mesh = !pool->failed || FAIL_MEMORY(error) ? rda_mesh_create(&data, error) : NULL;
  *is_folded = !mesh && error->status == RDA_INVALID && data.maps && is_sound_if_straight(data);
  if (mesh) mesh->deviation = reply->deviation;
  if (mesh && reply->warning[0]) mesh_warn(mesh, "%s", reply->warning);
  if (mesh && reply->stray_count) mesh_warn_of_strays(mesh, reply->stray_count, reply->stray);
  return mesh;
}

static RdaMesh *ask(const char *mesher, const Request *request, const char *path, bool *is_folded, RdaError *error) {
  const RdaGeometry *g = &request->geometry;
  FILE *to = open_channel(), *from = open_channel();
  Pool pool = {0};
  RdaMesh *mesh = NULL;
  if (!to || !from || fwrite(request, sizeof *request, 1, to) != 1 || !send_points(to, g->points, g->point_count) ||
      !send_points(to, g->refinements, g->refinement_count) || fseek(to, 0, SEEK_SET) != 0)
    error_set(error, RDA_IO, "cannot talk to %s: %s", mesher, strerror(errno));
  else if (run(mesher, path, to, from, error)) mesh = receive_mesh(from, &pool, is_folded, error);
  if (to) fclose(to);
  if (from) fclose(from);
  pool_free(&pool);
  return mesh;
}

/* Untangling is slow and moves nodes, so only a mesh that is of no use without it gets it. */
RdaMesh *helper_mesh(const char *mesher, const Request *request, const char *path, RdaError *error) {
  bool is_folded = false;
  RdaMesh *mesh = ask(mesher, request, path, &is_folded, error);
  if (!is_folded) return mesh;

  const RdaError cause = *error;
  const bool is_geometry = request->geometry.origin != RDA_FROM_FILE || file_is_geometry(request->kind);
  if (is_geometry && request->deviation == 0) {
    Request again = *request;
    again.untangles = true;
    *error = (RdaError){0};
    mesh = ask(mesher, &again, path, &is_folded, error);
  }
  if (!mesh)
    error_set(
        error, RDA_INVALID, "%s. Its cells fold where they are curved; %s", cause.message,
        is_geometry
            ? "give a smaller size, refine there, set Mesh.MeshSizeFromCurvature = 12 in a .geo file, or use order = 1"
            : "make it with Gmsh's Mesh.HighOrderOptimize = 1, with smaller cells there, or of order 1");
  return mesh;
}
