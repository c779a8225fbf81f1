/* Gathers what the user should know of a mesh into one text. */
#include "mesh/mesh.h"

#include <stdarg.h>

void mesh_warn(RdaMesh *mesh, const char *format, ...) {
  size_t used = strlen(mesh->warning);
  if (used) snprintf(mesh->warning + used, sizeof mesh->warning - used, ". Also, ");
  used = strlen(mesh->warning);

  va_list arguments;
  va_start(arguments, format);
  vsnprintf(mesh->warning + used, sizeof mesh->warning - used, format, arguments);
  va_end(arguments);
}

void mesh_warn_of_strays(RdaMesh *mesh, int count, const double example[3]) {
  mesh_warn(
      mesh,
      "the domain is made of the file's %dD cells, and leaves out %d element%s of lower dimension off them, as at %s",
      mesh->dim, count, count == 1 ? "" : "s", point_text(mesh->dim, example).text);
}
