/* Paths follow the program, so an installation can be moved. In a build tree the parts lie beside it. */
#include "cli/program.h"

#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

static const char *tidied(Context *c, const char *path) {
  char real[PATH_MAX];
  return realpath(path, real) ? format(c, "%s", real) : path;
}

Installed find_installed_parts(Context *c) {
  char program[PATH_MAX] = "";
  if (readlink("/proc/self/exe", program, sizeof program - 1) < 0)
    fail(c, (Location){0}, "cannot find where rdac is installed");
  const char *folder = dirname(program);
  const bool is_build_tree = access(format(c, "%s/CMakeCache.txt", folder), F_OK) == 0;

  const char *helpers = is_build_tree ? folder : format(c, "%s/%s", folder, RDAC_HELPERS_FROM_BIN),
             *library = format(c, "%s/%s", folder, is_build_tree ? "stdlib" : RDAC_STDLIB_FROM_BIN),
             *chosen = getenv("RDAC_STDLIB");
  return (Installed){
      chosen && *chosen ? chosen : library, format(c, "%s/rdac-mesher", helpers),
      format(c, "%s/rdac-petsc.so", helpers),
      tidied(c, is_build_tree ? format(c, "%s/../docs", library) : format(c, "%s/%s", folder, RDAC_DOCS_FROM_BIN)),
      tidied(c, format(c, "%s/../examples", library))};
}
