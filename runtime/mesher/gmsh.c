/* Gmsh adds arguments to its C functions from one release to the next. The calls that this touches are all
 * here, and the build tries each against the header to choose its form. */
#include "mesher/gmsh.h"

#include <errno.h>
#include <math.h>
#include <string.h>

void check_gmsh(int status) {
  if (!status) return;
  if (errno == ENOMEM) end_for_memory();
  char *message = NULL;
  gmshLoggerGetLastError(&message, &status);
  if (message && strstr(message, "not implemented for prisms"))
    refuse("curved prisms can be of order 2 at most, which is a limit of Gmsh; use order = 2, or other cells");
  refuse("Gmsh says: %s", message && *message ? message : "the file or geometry is not valid");
}

void gmsh_start(void) {
#ifdef GMSH_START_CAN_RUN
  GMSH(gmshInitialize, 0, NULL, 0, 0);
#else
  GMSH(gmshInitialize, 0, NULL, 0);
#endif
  GMSH(gmshOptionSetNumber, "General.Terminal", 0);
  GMSH(gmshOptionSetNumber, "General.NoPopup", 1);
}

bool gmsh_has_elements(int dim, int entity) {
  int *types;
  size_t count;
  GMSH(gmshModelMeshGetElementTypes, &types, &count, dim, entity);
  return count > 0;
}

double gmsh_option(const char *name) {
  double value;
  GMSH(gmshOptionGetNumber, name, &value);
  return value;
}

void gmsh_add_group(int dim, int entity, int number, const char *name) {
#ifdef GMSH_GROUP_HAS_NAME
  GMSH(gmshModelAddPhysicalGroup, dim, &entity, 1, number, "");
#else
  GMSH(gmshModelAddPhysicalGroup, dim, &entity, 1, number);
#endif
  if (name) GMSH(gmshModelSetPhysicalName, dim, number, name);
}

void gmsh_add_disc(const double centre[3], double radius, int tag) {
#ifdef GMSH_DISC_HAS_AXES
  GMSH(gmshModelOccAddDisk, centre[0], centre[1], 0, radius, radius, tag, NULL, 0, NULL, 0);
#else
  GMSH(gmshModelOccAddDisk, centre[0], centre[1], 0, radius, radius, tag);
#endif
}

/* A callback that is given the size that Gmsh found replaces it. Otherwise Gmsh takes the smaller itself. */
#ifdef GMSH_CALLBACK_HAS_SIZE
static double size_callback(int dim, int tag, double x, double y, double z, double found, void *data) {
#else
static double size_callback(int dim, int tag, double x, double y, double z, void *data) {
  const double found = INFINITY;
#endif
  (void)dim, (void)tag;
  const SizeField *field = data;
  return fmin(found, field->at((const double[3]){x, y, z}, field->data));
}

void gmsh_bound_sizes(SizeField *field) { GMSH(gmshModelMeshSetSizeCallback, size_callback, field); }

/* Later releases throw their errors inside parallel loops, which ends the process. So they are only logged here. */
bool gmsh_try_to_generate(int dim) {
  enum { STOP_MESHING = 1 };
  const double usual = gmsh_option("General.AbortOnError");
  GMSH(gmshOptionSetNumber, "General.AbortOnError", STOP_MESHING);
  GMSH(gmshModelMeshGenerate, dim);

  char *message = NULL;
  GMSH(gmshLoggerGetLastError, &message);
  const bool has_worked = *message == 0;
  gmshFree(message);
  GMSH(gmshOptionSetNumber, "General.AbortOnError", usual);
  return has_worked;
}

void gmsh_generate(int dim) { check_gmsh(!gmsh_try_to_generate(dim)); }

void gmsh_synchronise(void (*kernel)(int *)) {
  int status = 0;
  kernel(&status);
  check_gmsh(status);
}
