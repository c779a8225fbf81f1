/* Reads any bytes as each of the polygon formats, and puts a mesh that passes to use. */
#include "fuzz.h"
#include "mesh/mesh.h"

static void use(const RdaMesh *mesh) {
  RdaError error = {0};
  double *room = calloc((size_t)mesh->cell_count, sizeof *room), point[3];
  if (room) rda_mesh_corners(mesh, NULL, room, room, room, &(int){0}, point, &error);
  free(room);
  rda_mesh_locate(mesh, mesh->cells->centre);
  rda_mesh_free(rda_mesh_dual(mesh, &error));
  rda_space_free(rda_space_create(mesh, &(RdaSpaceOptions){.order = 1, .weight = -1}, &error));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  RdaError error = {0};
  char *text = rda_text_decode(data, size, &(size_t){0}, &error);
  for (int format = POLYGONS_OFF; text && format <= POLYGONS_VTK; format++) {
    if (format == POLYGONS_VTK && !vtk_has_polygons(text)) continue;
    RdaMesh *mesh = mesh_parse_polygons(text, (PolygonFormat)format, &error);
    if (mesh) use(mesh);
    rda_mesh_free(mesh);
  }
  free(text);
  return 0;
}
