/* Has Gmsh read or make the mesh that the request describes. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

static const double *receive_points(FILE *input, int count) {
  double *points = allocate((size_t)count, 3 * sizeof *points);
  if (fread(points, 3 * sizeof *points, (size_t)count, input) != (size_t)count) refuse("the request was cut short");
  return points;
}

int main(int argc, char **argv) {
  Request request;
  FILE *input = child_start(argc, argv, &request);
  RdaGeometry *g = &request.geometry;
  g->points = receive_points(input, g->point_count);
  g->refinements = receive_points(input, g->refinement_count);

  gmsh_start();
  GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", 0); /* so that it shows whether a file sets it */
  const bool from_file = g->origin == RDA_FROM_FILE;
  const Placement placement = from_file ? model_read_file(&request, argv[1]) : model_add_shape(g);
  MeshSize scripted = from_file && request.kind == FILE_SCRIPT ? model_mesh_size() : (MeshSize){0};
  const Deviation deviation =
      !from_file || file_is_geometry(request.kind) ? model_generate(&request, placement, &scripted) : (Deviation){0};
  send_mesh(&request, argv[1], placement, scripted, &deviation);
}
