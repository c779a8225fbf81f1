/* Finds where the domain is not what Gmsh would make of the same file, or is only a part of it. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

static void review_groups(int dim, char *warning, size_t size) {
  int *groups, *entities, example = 0, ungrouped = 0;
  size_t group_count, values;
  GMSH(gmshModelGetPhysicalGroups, &groups, &group_count, -1);
  if (group_count == 0 || gmsh_option("Mesh.SaveAll") != 0) return;

  GMSH(gmshModelGetEntities, &entities, &values, dim);
  for (size_t i = 1; i < values; i += 2) {
    GMSH(gmshModelGetPhysicalGroupsForEntity, dim, entities[i], &groups, &group_count);
    if (group_count == 0 && gmsh_has_elements(dim, entities[i]) && ungrouped++ == 0) example = entities[i];
  }
  if (ungrouped == 0) return;

  char others[32] = "";
  if (ungrouped > 1) snprintf(others, sizeof others, " and %d more", ungrouped - 1);
  snprintf(
      warning, size,
      "the domain includes %s %d%s, in no physical group, which Gmsh would leave out of the mesh. Delete what does "
      "not belong, and put the rest in a Physical %s",
      dim == 2 ? "surface" : "volume", example, others, dim == 2 ? "Surface" : "Volume");
}

/* Gmsh can save each partition in a file of its own, whose cuts name partitions that it has no cells of. From 4.9 on,
 * each such file also lists the entities of all the others, empty. */
static void review_partitions(int dim, char *warning, size_t size) {
  int *entities, *partitions;
  size_t values, count;
  IntList held = {0}, named = {0};
  GMSH(gmshModelGetEntities, &entities, &values, -1);
  for (size_t i = 0; i < values; i += 2) {
    GMSH(gmshModelGetPartitions, entities[i], entities[i + 1], &partitions, &count);
    const bool has_cells = count > 0 && entities[i] == dim && gmsh_has_elements(dim, entities[i + 1]);
    for (size_t k = 0; k < count; k++) ints_push(has_cells ? &held : &named, partitions[k]);
  }
  if (held.failed || named.failed) end_for_memory();

  ints_sort(held.items, held.count);
  for (size_t i = 0; i < named.count; i++)
    if (!ints_contain(held.items, held.count, named.items[i]))
      snprintf(warning, size,
               "the file holds only a part of a partitioned mesh, and lacks partition %d; save it without "
               "Mesh.PartitionSplitMeshFiles for the whole",
               named.items[i]);
  free(held.items);
  free(named.items);
}

MeshSize model_mesh_size(void) {
  int status = 0, *types;
  const int dim = gmshModelGetDimension(&status);
  size_t type_count = 0;
  if (!status && dim >= 2) GMSH(gmshModelMeshGetElementTypes, &types, &type_count, dim, -1);

  MeshSize size = {0};
  IntList used = {0};
  for (size_t t = 0; t < type_count; t++) {
    size_t *elements, *nodes, element_count, node_count;
    GMSH(gmshModelMeshGetElementsByType, types[t], &elements, &element_count, &nodes, &node_count, -1, 0, 1);
    size.cells += element_count;
    for (size_t i = 0; i < node_count; i++) ints_push(&used, (int)nodes[i]);
  }
  if (used.failed) end_for_memory();

  size.nodes = ints_sort_distinct(used.items, used.count);
  free(used.items);
  return size;
}

/* Commands such as SetOrder, RefineMesh and Plugin(Crack) work on a mesh that meshing again throws away. */
static void review_own_mesh(MeshSize scripted, char *warning, size_t size) {
  const MeshSize made = scripted.cells ? model_mesh_size() : scripted;
  if (made.cells == scripted.cells && made.nodes == scripted.nodes) return;

  const size_t used = strlen(warning);
  snprintf(warning + used, size - used,
           "%sthe file's own commands make a mesh of %zu cells and %zu nodes, but rdac meshes the geometry anew, as "
           "gmsh -2 or -3 does, and gets %zu and %zu; for the first, Save it and read the .msh file",
           used ? ". Also, " : "", scripted.cells, scripted.nodes, made.cells, made.nodes);
}

void model_review(const Request *request, int dim, MeshSize scripted, char *warning, size_t size) {
  if (request->geometry.origin != RDA_FROM_FILE) return;
  if (request->kind == FILE_SCRIPT) review_groups(dim, warning, size);
  if (request->kind == FILE_MSH) review_partitions(dim, warning, size);
  review_own_mesh(scripted, warning, size);
}
