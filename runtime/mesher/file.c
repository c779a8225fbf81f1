/* Has Gmsh read a file, within limits of time and memory, and by a way that cannot run it unless it is a script. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

#include <sys/resource.h>
#include <unistd.h>

/* A sound file needs a small part of these. A corrupt count can make Gmsh loop. */
static const double MESH_SECONDS = 5, GEOMETRY_SECONDS = 120, SECONDS_A_BYTE = 1e-6;

/* gmshMerge runs a file as a script if this build of Gmsh has no reader for its ending. A harmless script with the same
 * ending, beside the private copy, shows whether that is so. */
static void require_reader(const char *path) {
  static const char OPTION[] = "Mesh.RandomSeed";
  const double before = gmsh_option(OPTION);
  const char *extension = strrchr(path, '.');
  char *probe;
  if (asprintf(&probe, "%s-probe%s", path, extension) < 0) end_for_memory();
  FILE *file = fopen(probe, "wx");
  const bool written = file && fprintf(file, "%s = %.0f;\n", OPTION, before + 1) > 0 && fclose(file) == 0;

  int status = 0;
  if (written) gmshMerge(probe, &status);
  unlink(probe);
  free(probe);
  if (!written) refuse("cannot write beside the copy of the file");
  if (gmsh_option(OPTION) != before) refuse("this build of Gmsh cannot read %s files; convert it to MSH", extension);
  gmshClear(&status);
}

static void read_solid(const Request *request, const char *path) {
  const char *format = request->kind == FILE_STEP ? "step" : request->kind == FILE_IGES ? "iges" : "brep";
  if (request->geometry.size > 0) GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromPoints", 0);

  int *shapes;
  size_t count;
  GMSH(gmshModelOccImportShapes, path, &shapes, &count, 0, format);
  gmsh_synchronise(gmshModelOccSynchronize);
}

/* Gmsh applies a script's scaling factor only as it saves the mesh. */
static double run_script(const char *path) {
  tidy_texts(true);
  GMSH(gmshMerge, path);
  tidy_texts(false);

  const double factor = gmsh_option("Mesh.ScalingFactor");
  if (!(factor > 0)) refuse("its Mesh.ScalingFactor is %g, and must be positive", factor);
  return factor;
}

static void read_mesh(const Request *request, const char *path) {
  limit_memory_for_file(request);
  if (request->kind == FILE_UNCHECKED) require_reader(path);
  /* MSH 2 gives each element its own group, but Gmsh would merge the groups of all that share an entity. */
  if (request->kind == FILE_MSH2) GMSH(gmshOptionSetNumber, "Mesh.SwitchElementTags", 1);
  GMSH(gmshMerge, path);
}

Placement model_read_file(const Request *request, const char *path) {
  const bool geometry = file_is_geometry(request->kind);
  set_limit(RLIMIT_CPU, (geometry ? GEOMETRY_SECONDS : MESH_SECONDS) + SECONDS_A_BYTE * request->file_bytes);

  Placement placement = {.scale = request->scale};
  if (request->kind == FILE_SCRIPT) placement.scale *= run_script(path);
  else if (geometry) read_solid(request, path);
  else read_mesh(request, path);

  set_limit(RLIMIT_CPU, INFINITY);
  return placement;
}
