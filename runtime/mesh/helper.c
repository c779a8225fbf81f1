/* Makes a mesh of what the Gmsh helper replies. */
#include "mesh/helper.h"

#include "common/text.h"
#include "mesh/locator.h"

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

/* A spot counts for the nearest cell, and for those around, as on both sides of an interface. */
static bool take_deviations(RdaMesh *mesh, const double *spots, size_t count, Pool *pool) {
  const Locator *locator = count ? locator_create(mesh, pool) : NULL;
  for (const double *spot = spots; locator && spot < spots + SPOT_VALUES * count; spot += SPOT_VALUES) {
    const int c = tree_nearest(&locator->tree, (const double[]){spot[0], spot[1], mesh->dim == 3 ? spot[2] : 0})->item;
    for (int k = -1; k < mesh->cells[c].face_count; k++) {
      const int near = k < 0 ? c : face_neighbour(&mesh->faces[mesh->cells[c].faces[k]], c);
      if (near >= 0) mesh->cells[near].deviation = fmaxf(mesh->cells[near].deviation, (float)spot[3]);
    }
  }
  return !pool->failed;
}

static RdaMesh *receive_mesh(const Reply *reply, FILE *channel, Pool *pool, RdaError *error) {
  RdaMeshData data = {.dim = reply->dim,
                      .node_count = reply->node_count,
                      .cell_count = reply->cell_count,
                      .group_count = reply->group_count,
                      .map_degree = reply->map_degree};
  data.nodes = receive(channel, pool, 3 * (size_t)reply->node_count, sizeof(double));
  if (reply->map_values) data.maps = receive(channel, pool, reply->map_values, sizeof(double));
  const double *spots = receive(channel, pool, SPOT_VALUES * reply->deviation_count, sizeof(double));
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
  if (!mesh && error->status == RDA_INVALID && data.maps && is_sound_if_straight(data)) {
    const RdaError cause = *error;
    return FAIL_NULL(error, RDA_INVALID,
                     "%s. Its cells fold where they are curved; make it with Gmsh's Mesh.HighOrderOptimize = 1, with "
                     "smaller cells there, or of order 1",
                     cause.message);
  }
  if (!mesh) return NULL;

  mesh->deviation = reply->deviation;
  if (reply->warning[0]) mesh_warn(mesh, "%s", reply->warning);
  if (reply->stray_count) mesh_warn_of_strays(mesh, reply->stray_count, reply->stray);
  if (take_deviations(mesh, spots, reply->deviation_count, pool)) return mesh;
  rda_mesh_free(mesh);
  return FAIL_MEMORY_NULL(error);
}

RdaMesh *helper_mesh(const char *mesher, const Request *request, const char *path, RdaError *error) {
  Reply reply;
  FILE *channel = ask_helper(mesher, request, path, &reply, error);
  if (!channel) return NULL;
  SCOPED_POOL(pool);
  RdaMesh *mesh = receive_mesh(&reply, channel, &pool, error);
  fclose(channel);
  return mesh;
}
