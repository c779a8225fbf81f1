/* Decides what a file is, and who reads it. The table of formats is here. */
#include "formats/load.h"
#include "common/text.h"
#include "formats/readers.h"
#include "mesh/helper.h"

typedef struct {
  const char *extension;
  Reader *reader; /* or NULL, and a helper program reads it as this kind */
  FileKind kind;
} Format;

static const Format FORMATS[] = {
    {".msh", .kind = FILE_MSH},       {".vtk", .reader = read_vtk},      {".vtu", .reader = read_vtu},
    {".mesh", .reader = read_medit},  {".inp", .reader = read_abaqus},   {".bdf", .reader = read_nastran},
    {".nas", .reader = read_nastran}, {".unv", .reader = read_unv},      {".stl", .reader = read_stl},
    {".ply", .reader = read_ply},     {".ply2", .reader = read_ply2},    {".off", .reader = read_off},
    {".obj", .reader = read_obj},     {".diff", .kind = FILE_UNCHECKED}, {".wrl", .kind = FILE_UNCHECKED},
    {".p3d", .kind = FILE_UNCHECKED}, {".geo", .kind = FILE_SCRIPT},     {".geo_unrolled", .kind = FILE_SCRIPT},
    {".step", .kind = FILE_STEP},     {".stp", .kind = FILE_STEP},       {".iges", .kind = FILE_IGES},
    {".igs", .kind = FILE_IGES},      {".brep", .kind = FILE_BREP},      {".med", .kind = FILE_MED},
    {".rmed", .kind = FILE_MED},      {".mmed", .kind = FILE_MED},       {".xdmf", .kind = FILE_XDMF},
    {".xmf", .kind = FILE_XDMF}};

static const Format FREEFEM = {".msh", .reader = read_freefem};

/* The ending decides, but that a Gmsh mesh is known under any name, and FreeFEM's by the number that it starts with. */
static const Format *format_of(const char *path, const Content *content) {
  Cursor cursor = cursor_over(content->bytes, content->size, NULL);
  const Word first = cursor_word(&cursor);
  const char *extension = word_starts(first, "$MeshFormat") ? ".msh" : strrchr(path, '.');

  for (size_t i = 0; extension && i < COUNT_OF(FORMATS); i++)
    if (word_is(word_of(extension), FORMATS[i].extension))
      return strcmp(FORMATS[i].extension, FREEFEM.extension) == 0 && word_real(first, &(double){0}) ? &FREEFEM
                                                                                                    : &FORMATS[i];
  return NULL;
}

static bool check_format(const Format *format, const Content *content, const RdaGeometry *g, RdaError *error) {
  const Word start = {content->bytes, content->size};
  if (!check_not_foreign(g->path, start, format, error)) return false;
  if (!format)
    return FAIL(error, RDA_INVALID,
                "its format is unknown. Meshes are .msh, .vtu, .vtk, .med, .xdmf, .mesh, .inp, .bdf, .nas, .unv, .stl, "
                ".ply, .off or .obj; geometries are .geo, .step, .brep or .iges");
  if (content->size == 0) return FAIL(error, RDA_INVALID, "it is empty");

  const bool asks_to_mesh = g->size > 0 || g->map_degree || g->refinement_count || g->quadrilaterals;
  return !asks_to_mesh || (!format->reader && file_is_geometry(format->kind)) ||
         FAIL(error, RDA_INVALID, "it is a mesh already; size, order, refine and shape = \"box\" apply to a geometry");
}

static RdaMesh *load_file(const RdaGeometry *g, double scale, const char *mesher, RdaError *error) {
  Content content = {0};
  content.bytes = file_read_any(g->path, &content.size, &content.is_text, error);
  if (!content.bytes) return NULL;

  RdaError cause = {0};
  RdaMesh *mesh = NULL;
  const Format *format = format_of(g->path, &content);
  if (check_format(format, &content, g, &cause)) {
    const Request request = {*g, format->kind, (double)content.size, .scale = scale};
    mesh = format->reader                   ? reader_mesh(format->reader, content.bytes, content.size, scale, &cause)
           : file_is_imported(format->kind) ? mesh_through_importer(&request, mesher, &cause)
                                            : mesh_through_gmsh(&content, format->extension, request, mesher, &cause);
  }
  if (!mesh) error_set(error, cause.status, "cannot use '%s': %s", g->path, cause.message);
  free(content.bytes);
  return mesh;
}

RdaMesh *rda_mesh_load(const RdaGeometry *geometry, const char *mesher, RdaError *error) {
  const double scale = geometry->scale == 0 ? 1 : geometry->scale;
  if (!(scale > 0 && isfinite(scale)))
    return FAIL_NULL(error, RDA_INVALID, "the scale must be positive, not %g", scale);
  if (geometry->origin == RDA_FROM_FILE) return load_file(geometry, scale, mesher, error);
  if (scale != 1) return FAIL_NULL(error, RDA_INVALID, "a scale applies only to a file");
  return shape_mesh(geometry, mesher, error);
}
