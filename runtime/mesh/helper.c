/* Makes a mesh of what the Gmsh helper replies. */
#include "mesh/helper.h"

#include "common/text.h"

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
static RdaMesh *receive_mesh(const Reply *reply, FILE *channel, Pool *pool, bool *is_folded, RdaError *error) {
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
    groups[g] = (RdaGroupData){text_decode_into(pool, group->name, strlen(group->name)), group->number, group->dim,
                               group->count, receive(channel, pool, (size_t)group->member_values, sizeof(int))};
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
  Reply reply;
  FILE *channel = ask_helper(mesher, request, path, &reply, error);
  if (!channel) return NULL;
  SCOPED_POOL(pool);
  RdaMesh *mesh = receive_mesh(&reply, channel, &pool, is_folded, error);
  fclose(channel);
  return mesh;
}

/* Untangling is slow and moves nodes, so only a mesh that is of no use without it gets it. */
RdaMesh *helper_mesh(const char *mesher, const Request *request, const char *path, RdaError *error) {
  bool is_folded = false;
  RdaMesh *mesh = ask(mesher, request, path, &is_folded, error);
  if (!is_folded) return mesh;

  const RdaError cause = *error;
  const bool is_geometry = request->geometry.origin != RDA_FROM_FILE || file_is_geometry(request->kind);
  if (is_geometry && request->geometry.deviation == 0) {
    Request again = *request;
    again.untangles = true;
    *error = (RdaError){0};
    mesh = ask(mesher, &again, path, &is_folded, error);
  }
  if (!mesh && error->status != RDA_NO_MEMORY)
    error_set(
        error, RDA_INVALID, "%s. Its cells fold where they are curved; %s", cause.message,
        is_geometry
            ? "give a smaller size, refine there, set Mesh.MeshSizeFromCurvature = 12 in a .geo file, or use order = 1"
            : "make it with Gmsh's Mesh.HighOrderOptimize = 1, with smaller cells there, or of order 1");
  return mesh;
}
