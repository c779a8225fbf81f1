/* Has Gmsh read or make the mesh that the request describes. */
#include "mesher/mesher.h"

#include <signal.h>
#include <stdarg.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

void refuse(const char *format, ...) {
  Reply reply = {0};
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(reply.message, sizeof reply.message, format, arguments);
  va_end(arguments);
  _exit(write(REPLY_DESCRIPTOR, &reply, sizeof reply) == sizeof reply ? 0 : 1);
}

void check_gmsh(int status) {
  if (!status) return;
  char *message = NULL;
  gmshLoggerGetLastError(&message, &status);
  refuse("Gmsh says: %s", message && *message ? message : "the file or geometry is not valid");
}

static void set_limit(int resource, double amount) {
  struct rlimit limit;
  if (getrlimit(resource, &limit) != 0) return;
  limit.rlim_cur = amount < (double)limit.rlim_max ? (rlim_t)amount : limit.rlim_max;
  setrlimit(resource, &limit);
}

static void read_file(const Request *request, const char *path) {
  const bool mesh = request->kind == FILE_MESH || request->kind == FILE_MSH2;
  set_limit(RLIMIT_CPU, (mesh ? 5 : 120) + request->file_bytes / 1e6);
#ifndef __SANITIZE_ADDRESS__ /* which maps terabytes from the start */
  if (mesh) set_limit(RLIMIT_AS, 2e9 + 100 * request->file_bytes);
#endif
  /* MSH 2 gives each element its own group, but Gmsh would merge the groups of all that share an entity. */
  if (request->kind == FILE_MSH2) GMSH(gmshOptionSetNumber, "Mesh.SwitchElementTags", 1);
  if (request->kind == FILE_SOLID && request->geometry.size > 0)
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromPoints", 0);
  GMSH(gmshMerge, path);
  set_limit(RLIMIT_CPU, INFINITY);
}

static void add_group(int dim, int entity, int number, const char *name) {
  GMSH(gmshModelAddPhysicalGroup, dim, &entity, 1, number);
  if (name) GMSH(gmshModelSetPhysicalName, dim, number, name);
}

static void synchronise(void (*kernel)(int *)) {
  int status = 0;
  kernel(&status);
  check_gmsh(status);
}

/* Side k, from corner k to the next, is group k, counting from 1. */
static void add_polygon(const double *corners, int count, double size, const int *numbers, const char *const *names) {
  int *sides = malloc((size_t)count * sizeof *sides), loop = 1;
  if (!sides) refuse("out of memory");
  for (int k = 0; k < count; k++)
    GMSH(gmshModelGeoAddPoint, corners[3 * (size_t)k], corners[3 * (size_t)k + 1], 0, size, k + 1);
  for (int k = 0; k < count; k++) {
    sides[k] = k + 1;
    GMSH(gmshModelGeoAddLine, k + 1, (k + 1) % count + 1, sides[k]);
  }
  GMSH(gmshModelGeoAddCurveLoop, sides, (size_t)count, loop, 0);
  GMSH(gmshModelGeoAddPlaneSurface, &loop, 1, 1);
  synchronise(gmshModelGeoSynchronize);
  for (int k = 0; k < count; k++) add_group(1, k + 1, numbers ? numbers[k] : k + 1, names ? names[k] : NULL);
  free(sides);
}

static void add_box(const RdaGeometry *g) {
  const double *low = g->points, *high = g->points + 3;
  if (g->dim == 2) {
    const double corners[] = {low[0], low[1], 0, high[0], low[1], 0, high[0], high[1], 0, low[0], high[1], 0};
    add_polygon(corners, 4, g->size, (const int[]){3, 2, 4, 1}, (const char *const[]){"ymin", "xmax", "ymax", "xmin"});
    return;
  }
  GMSH(gmshModelOccAddBox, low[0], low[1], low[2], high[0] - low[0], high[1] - low[1], high[2] - low[2], 1);
  synchronise(gmshModelOccSynchronize);
  static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  for (int side = 1; side <= 6; side++) add_group(2, side, side, names[side - 1]);
}

static void add_ball(const RdaGeometry *g) {
  const double *c = g->points;
  if (g->dim == 2) GMSH(gmshModelOccAddDisk, c[0], c[1], 0, g->radius, g->radius, 1);
  else GMSH(gmshModelOccAddSphere, c[0], c[1], c[2], g->radius, 1, -M_PI / 2, M_PI / 2, 2 * M_PI);
  synchronise(gmshModelOccSynchronize);
  add_group(g->dim - 1, 1, 1, "boundary");
}

static double refined_size(int dim, int tag, double x, double y, double z, void *data) {
  (void)dim;
  (void)tag;
  const RdaGeometry *g = data;
  double size = 1e22;
  for (size_t i = 0; i < (size_t)g->refinement_count; i++)
    size = fmin(size, g->refinement_size +
                          0.25 * distance3((const double[3]){x, y, g->dim == 2 ? 0 : z}, g->refinements + 3 * i));
  return size;
}

static void generate(RdaGeometry *g) {
  int status = 0;
  const int dim = gmshModelGetDimension(&status);
  if (status || dim < 2) refuse("the geometry has no surface or volume to mesh");
  if (g->size > 0) {
    double low[3], high[3], cells = dim == 2 ? 2.3 : 4.6;
    GMSH(gmshModelGetBoundingBox, -1, -1, low, low + 1, low + 2, high, high + 1, high + 2);
    for (int a = 0; a < dim; a++) cells *= fmax(1, (high[a] - low[a]) / g->size);
    if (cells > RDA_MAX_CELLS)
      refuse("size %g would give about %.2g cells; the limit is %d", g->size, cells, RDA_MAX_CELLS);
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeMax", g->size);
  }
  if (g->refinement_count) {
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeExtendFromBoundary", 0);
    GMSH(gmshModelMeshSetSizeCallback, refined_size, g);
  }
  if (g->quadrilaterals && dim == 2) GMSH(gmshOptionSetNumber, "Mesh.RecombineAll", 1);
  if (g->quadrilaterals && dim == 3) {
    GMSH(gmshOptionSetNumber, "Mesh.SubdivisionAlgorithm", 2);
    if (g->size > 0) GMSH(gmshOptionSetNumber, "Mesh.MeshSizeMax", 2 * g->size);
  }
  if (g->map_degree) GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", g->map_degree);
  GMSH(gmshModelMeshGenerate, dim);
  int *types;
  size_t count;
  GMSH(gmshModelMeshGetElementTypes, &types, &count, dim, -1);
  if (count == 0) refuse("Gmsh made no cells from this geometry");
}

static const double *receive_points(FILE *input, int count) {
  double *points = malloc(3 * sizeof *points * (size_t)count + 1);
  if (!points || fread(points, 3 * sizeof *points, (size_t)count, input) != (size_t)count)
    refuse("the request was cut short");
  return points;
}

int main(int argc, char **argv) {
  Request request;
  FILE *input = fdopen(REQUEST_DESCRIPTOR, "rb");
  if (argc != 2 || !input || fread(&request, sizeof request, 1, input) != 1) {
    fputs("rdac-mesher is a part of rdac, which starts it when it needs Gmsh\n", stderr);
    return 2;
  }
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  set_limit(RLIMIT_CORE, 0);
  RdaGeometry *g = &request.geometry;
  g->points = receive_points(input, g->point_count);
  g->refinements = receive_points(input, g->refinement_count);
  GMSH(gmshInitialize, 0, NULL, 0);
  GMSH(gmshOptionSetNumber, "General.Terminal", 0);
  GMSH(gmshOptionSetNumber, "General.NoPopup", 1);
  if (g->origin == RDA_FROM_FILE) read_file(&request, argv[1]);
  else
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromPoints",
         g->origin == RDA_FROM_POLYGON || (g->origin == RDA_FROM_BOX && g->dim == 2));
  if (g->origin == RDA_FROM_BOX) add_box(g);
  if (g->origin == RDA_FROM_POLYGON) add_polygon(g->points, g->point_count, g->size, NULL, NULL);
  if (g->origin == RDA_FROM_BALL) add_ball(g);
  if (g->origin != RDA_FROM_FILE || request.kind == FILE_SCRIPT || request.kind == FILE_SOLID) generate(g);
  send_mesh(&request);
}
