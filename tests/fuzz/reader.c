/* Reads any bytes with the readers that the build names in READERS, and puts a mesh that passes to use. */
#include "fuzz.h"
#include "importer/importer.h"
#include "mesh/mesh.h"

static void use(const RdaMesh *mesh) {
  RdaError error = {0};
  double *room = calloc((size_t)mesh->cell_count, sizeof *room), point[3];
  if (room) rda_mesh_corners(mesh, NULL, room, &(int){0}, point, &error);
  free(room);

  rda_mesh_locate(mesh, mesh->cells->centre);
  rda_mesh_free(rda_mesh_dual(mesh, &error));
  rda_space_free(rda_space_create(mesh, &(RdaSpaceOptions){.order = 1, .weight = -1}, &error));
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static Reader *const readers[] = {READERS};
  size_t length;
  char *text = rda_text_decode(data, size, &length, &(RdaError){0});

  for (size_t i = 0; i < COUNT_OF(readers); i++) {
    RdaError error = {0};
    RdaMesh *mesh = reader_mesh(readers[i], text ? text : (const char *)data, text ? length : size, 1, &error);
    if (mesh) use(mesh);
    else if (error.status == RDA_OK || !error.message[0]) abort(); /* a refusal must have a cause */
    rda_mesh_free(mesh);
  }
  free(text);
  return 0;
}
