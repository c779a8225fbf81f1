/* Decides what a mesh file is before Gmsh sees it. Gmsh runs whatever it does not recognise as a script, and may run
 * option files beside it, so data reach it only as a checked copy in a folder of their own. */
#include "common/text.h"
#include "mesh/helper.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

typedef struct {
  const char *extension;
  FileKind kind;
} Format;

typedef struct {
  char *bytes;
  size_t size;
  bool is_text, recoded;
} Content;

static const Format *format_of(const char *extension) {
  static const Format formats[] = {{".msh", FILE_MESH},   {".vtk", FILE_MESH},   {".mesh", FILE_MESH},
                                   {".unv", FILE_MESH},   {".med", FILE_MESH},   {".cgns", FILE_MESH},
                                   {".bdf", FILE_MESH},   {".nas", FILE_MESH},   {".diff", FILE_MESH},
                                   {".stl", FILE_MESH},   {".ply", FILE_MESH},   {".ply2", FILE_MESH},
                                   {".wrl", FILE_MESH},   {".p3d", FILE_MESH},   {".off", FILE_MESH},
                                   {".obj", FILE_MESH},   {".geo", FILE_SCRIPT}, {".geo_unrolled", FILE_SCRIPT},
                                   {".step", FILE_SOLID}, {".stp", FILE_SOLID},  {".brep", FILE_SOLID},
                                   {".iges", FILE_SOLID}, {".igs", FILE_SOLID}};
  for (size_t i = 0; extension && i < sizeof formats / sizeof *formats; i++)
    if (strcasecmp(extension, formats[i].extension) == 0) return &formats[i];
  return NULL;
}

static bool read_content(const char *path, Content *content, RdaError *error) {
  content->bytes = (char *)file_read(path, (size_t)1 << 34, &content->size, error);
  if (!content->bytes) return false;
  size_t length;
  char *text = rda_text_decode((unsigned char *)content->bytes, content->size, &length, &(RdaError){0});
  if (!text) return true; /* a binary format */
  const bool recoded = length != content->size || memcmp(text, content->bytes, length) != 0;
  free(content->bytes);
  *content = (Content){text, length, true, recoded};
  return true;
}

static bool holds(const Content *content, const char *word) {
  return memmem(content->bytes, content->size, word, strlen(word));
}
static bool starts_with(const Content *content, const char *word) {
  return strncmp(content->bytes, word, strlen(word)) == 0;
}

/* Drops what Gmsh would stumble on: blank lines, and spaces around a line. */
static void trim_lines(Content *content) {
  size_t kept = 0;
  for (const char *line = content->bytes; *line;) {
    line += strspn(line, " \t\n");
    const size_t length = strcspn(line, "\n"), step = length + (line[length] != 0);
    size_t used = length;
    while (used && (line[used - 1] == ' ' || line[used - 1] == '\t')) used--;
    memmove(content->bytes + kept, line, used);
    line += step;
    kept += used;
    if (used) content->bytes[kept++] = '\n'; /* decoded text has room to spare */
    if (step == length) break;
  }
  content->bytes[kept] = 0;
  content->size = kept;
}

static bool check_msh(Content *content, Request *request, RdaError *error) {
  if (content->is_text) trim_lines(content);
  if (!starts_with(content, "$MeshFormat") && !starts_with(content, "$NOD") && !starts_with(content, "$Comments"))
    return FAIL(error, RDA_INVALID,
                "it is not a Gmsh mesh: it does not start with $MeshFormat. A geometry script must be named .geo");
  if (!holds(content, "$EndElements") && !holds(content, "$ENDELM"))
    return FAIL(error, RDA_INVALID, "it is cut short, or holds no elements: $EndElements is missing");
  if (starts_with(content, "$NOD") || holds(content, "$MeshFormat\n2") || holds(content, "$MeshFormat\r\n2"))
    request->kind = FILE_MSH2;
  return true;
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
  char *mention = mesh ? NULL : strstr(error->message, path);
  if (mention) {
    memmove(mention + 8, mention + strlen(path), strlen(mention + strlen(path)) + 1);
    memcpy(mention, (const char[8]){'t', 'h', 'e', ' ', 'f', 'i', 'l', 'e'}, 8);
  }
  if (made) {
    unlink(path);
    rmdir(folder);
  }
  return mesh;
}

static RdaMesh *load_content(Content *content, const RdaGeometry *g, const char *mesher, RdaError *error) {
  const Format *format = format_of(strrchr(g->path, '.'));
  if (starts_with(content, "$MeshFormat")) format = format_of(".msh");
  if (!format || content->size == 0) {
    error_set(error, RDA_INVALID,
              format ? "it is empty"
                     : "its format is unknown. Meshes are .msh, .vtk, .mesh, .unv, .med, .cgns, .bdf, .stl, .ply, .off "
                       "or .obj; geometries are .geo, .step, .brep or .iges");
    return NULL;
  }
  if (format->kind == FILE_MESH && (g->size > 0 || g->map_degree || g->refinement_count || g->quadrilaterals)) {
    error_set(error, RDA_INVALID, "it is a mesh already; size, order, refine and shape = \"box\" apply to a geometry");
    return NULL;
  }
  if (format == format_of(".off")) return mesh_parse_polygons(content->bytes, POLYGONS_OFF, error);
  if (format == format_of(".obj")) return mesh_parse_polygons(content->bytes, POLYGONS_OBJ, error);
  if (format == format_of(".vtk") && content->is_text && vtk_has_polygons(content->bytes))
    return mesh_parse_polygons(content->bytes, POLYGONS_VTK, error);
  Request request = {*g, format->kind, (double)content->size};
  if (format == format_of(".msh") && !check_msh(content, &request, error)) return NULL;
  /* A script stays where it is if it can, so that it finds the files it includes. */
  const bool in_place = format->kind == FILE_SCRIPT && (!content->recoded || holds(content, "Include") ||
                                                        holds(content, "Merge") || holds(content, "ShapeFromFile"));
  return in_place ? helper_mesh(mesher, &request, g->path, error)
                  : load_copy(content, format->extension, &request, mesher, error);
}

static double turn(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/* Gmsh may never return from an outline that crosses itself. */
static bool check_outline(const RdaGeometry *g, RdaError *error) {
  const size_t count = (size_t)g->point_count;
  double area = 0;
  for (size_t i = 0; i < count; i++) {
    const double *a = g->points + 3 * i, *b = g->points + 3 * ((i + 1) % count);
    area += turn(g->points, a, b);
    for (size_t j = 0; j < i; j++) {
      const double *c = g->points + 3 * j, *d = c + 3;
      if (distance3(a, c) == 0)
        return FAIL(error, RDA_INVALID, "the polygon has the corner %s twice", point_text(2, a).text);
      if (turn(a, b, c) * turn(a, b, d) < 0 && turn(c, d, a) * turn(c, d, b) < 0)
        return FAIL(error, RDA_INVALID, "the polygon's sides from %s and from %s cross", point_text(2, c).text,
                    point_text(2, a).text);
    }
  }
  return area != 0 || FAIL(error, RDA_INVALID, "the polygon has no area");
}

RdaMesh *rda_mesh_load(const RdaGeometry *geometry, const char *mesher, RdaError *error) {
  if (geometry->origin == RDA_FROM_POLYGON && !check_outline(geometry, error)) return NULL;
  if (geometry->origin != RDA_FROM_FILE) return helper_mesh(mesher, &(Request){.geometry = *geometry}, "", error);
  Content content = {0};
  if (!read_content(geometry->path, &content, error)) return NULL;
  RdaError cause = {0};
  RdaMesh *mesh = load_content(&content, geometry, mesher, &cause);
  if (!mesh) error_set(error, cause.status, "cannot use '%s': %s", geometry->path, cause.message);
  free(content.bytes);
  return mesh;
}
