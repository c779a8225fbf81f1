/* Gmsh runs whatever it does not recognise as a script, and may run option files beside it, so data reach it only as a
 * checked copy in a folder of their own. A script stays where it is, so that it finds the files that it includes. */
#include "formats/load.h"

#include "mesh/helper.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

static bool holds(const Content *content, const char *word) {
  return memmem(content->bytes, content->size, word, strlen(word));
}

static bool starts_with(const Content *content, const char *word) {
  return strncmp(content->bytes, word, strlen(word)) == 0;
}

/* Drops what Gmsh would stumble on: blank lines, and spaces around a line. */
static void trim_lines(Content *content) {
  Cursor cursor = cursor_over(content->bytes, content->size, NULL);
  size_t kept = 0;
  while (cursor_more(&cursor)) {
    const Word line = word_trim(cursor_line(&cursor));
    memmove(content->bytes + kept, line.start, line.length);
    kept += line.length;
    content->bytes[kept++] = '\n';
  }
  content->bytes[kept] = 0;
  content->size = kept;
}

static void hide_names(Content *content) {
  static const char *const titles[] = {"$PhysicalNames", "$EndPhysicalNames"};
  const char *end = content->bytes + content->size;
  for (size_t i = 0; i < COUNT_OF(titles); i++)
    for (char *at = content->bytes; (at = memmem(at, (size_t)(end - at), titles[i], strlen(titles[i]))); at++)
      memcpy(at + strlen(titles[i]) - strlen(NAMES_SECTION), NAMES_SECTION, sizeof NAMES_SECTION - 1);
}

static bool check_msh(Content *content, Request *request, RdaError *error) {
  if (content->is_text) trim_lines(content);
  if (!starts_with(content, "$MeshFormat") && !starts_with(content, "$NOD") && !starts_with(content, "$Comments"))
    return FAIL(error, RDA_INVALID,
                "it is not a Gmsh mesh: it does not start with $MeshFormat, nor with the counts of a FreeFEM mesh. A "
                "geometry script must be named .geo");
  if (!holds(content, "$EndElements") && !holds(content, "$ENDELM"))
    return FAIL(error, RDA_INVALID, "it is cut short, or holds no elements: $EndElements is missing");

  if (starts_with(content, "$NOD") || holds(content, "$MeshFormat\n2") || holds(content, "$MeshFormat\r\n2"))
    request->kind = FILE_MSH2;
  hide_names(content);
  return true;
}

/* The user knows nothing of the copy. */
static void hide_path(RdaError *error, const char *path) {
  const RdaError said = *error;
  const char *mention = strstr(said.message, path);
  if (!mention) return;

  const char *start = mention, *end = mention + strlen(path);
  if (start > said.message && start[-1] == '\'' && *end == '\'') start--, end++;
  if (start - said.message >= 5 && strncmp(start - 5, "file ", 5) == 0) start -= 5;
  error_set(error, said.status, "%.*sthe file%s", (int)(start - said.message), said.message, end);
}

static RdaMesh *load_copy(const Content *content, const char *extension, const Request *request, const char *mesher,
                          RdaError *error) {
  const char *temporary = getenv("TMPDIR");
  char folder[PATH_MAX], path[PATH_MAX + 32];
  snprintf(folder, sizeof folder, "%s/rdac-XXXXXX", temporary && *temporary ? temporary : P_tmpdir);
  const bool made = mkdtemp(folder);
  snprintf(path, sizeof path, "%s/input%s", folder, extension);

  FILE *file = made ? fopen(path, "wb") : NULL;
  const bool written = file && fwrite(content->bytes, 1, content->size, file) == content->size;
  RdaMesh *mesh = NULL;
  if ((file && fclose(file) == 0 && written) ||
      FAIL(error, RDA_IO, "cannot make a copy in %s: %s", folder, strerror(errno)))
    mesh = helper_mesh(mesher, request, path, error);
  if (!mesh) hide_path(error, path);

  if (made) {
    unlink(path);
    rmdir(folder);
  }
  return mesh;
}

/* A scale that leads to metres or back to the file's unit shows that the user knows. */
static void warn_of_unit(RdaMesh *mesh, LengthUnit unit, double scale) {
  static const double METRES_A_MILLIMETRE = 1e-3, TYPED_DIGITS = 1e-4;
  if (unit.millimetres == 1 || fabs(scale / METRES_A_MILLIMETRE - 1) < TYPED_DIGITS ||
      fabs(scale * unit.millimetres - 1) < TYPED_DIGITS)
    return;

  char way_back[64] = "";
  if (unit.millimetres > 0 && unit.millimetres != 1 / METRES_A_MILLIMETRE)
    snprintf(way_back, sizeof way_back, ", and scale = %.9g the file's own numbers", 1 / unit.millimetres);
  mesh_warn(mesh,
            "the file is in %s, but Gmsh has turned it into millimetres, so the domain is %.6g across; scale = %g "
            "gives metres%s",
            unit.name, mesh->info.diameter, METRES_A_MILLIMETRE, way_back);
}

RdaMesh *mesh_through_gmsh(Content *content, const char *extension, Request request, const char *mesher,
                           RdaError *error) {
  if (request.kind == FILE_SCRIPT) return helper_mesh(mesher, &request, request.geometry.path, error);
  if (request.kind == FILE_MSH && !check_msh(content, &request, error)) return NULL;

  RdaMesh *mesh = load_copy(content, extension, &request, mesher, error);
  if (mesh && request.kind == FILE_STEP) warn_of_unit(mesh, step_unit(content->bytes, content->size), request.scale);
  if (mesh && request.kind == FILE_IGES) warn_of_unit(mesh, iges_unit(content->bytes, content->size), request.scale);
  if (mesh && request.kind == FILE_UNCHECKED)
    mesh_warn(mesh,
              "Gmsh read this %s file, and rdac cannot tell whether it left anything out; check the %d cells and their "
              "measure of %g",
              extension, mesh->cell_count, mesh->info.measure);
  return mesh;
}
