/* Reads the file of a stored field, and picks the field's arrays. */
#include "common/dense.h"
#include "common/text.h"
#include "data/tiles.h"

#include <expat.h>
#include <limits.h>

static const double FLAT = 1e-6; /* of a 2D file's width: how far it may leave a plane of constant z */

static bool ends_in(const char *path, const char *ending) {
  return strrchr(path, '.') && word_is(word_of(strrchr(path, '.')), ending);
}

static void warn(RdaStored *s, const char *text) {
  const size_t used = strlen(s->warning);
  snprintf(s->warning + used, sizeof s->warning - used, "%s%s", used ? ". Also, " : "", text);
}

static bool add_grid(const char *path, Dataset *dataset, RdaError *error) {
  size_t size;
  char *bytes = file_read_any(path, &size, &(bool){0}, error);
  if (!bytes) return false;
  Cursor cursor = cursor_over(bytes, size, error);
  (ends_in(path, ".vtk") ? dataset_read_legacy : dataset_read_xml)(&cursor, dataset);
  free(bytes);
  return !cursor.failed;
}

static bool note_piece(RdaStored *s, const char *path) {
  char *copy = pool_text(&s->pool, path);
  return copy && APPEND(s->pieces, s->piece_count, s->piece_capacity, copy);
}

typedef struct {
  RdaStored *stored;
  Dataset *dataset;
  RdaError *error;
  bool ok;
} PieceReader;

static void XMLCALL read_piece(void *reader, const char *element, const char **attributes) {
  PieceReader *r = reader;
  for (; r->ok && strcmp(element, "Piece") == 0 && *attributes; attributes += 2) {
    if (strcmp(attributes[0], "Source") != 0) continue;
    const char *set = r->stored->path, *slash = attributes[1][0] == '/' ? NULL : strrchr(set, '/');
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%.*s%s", slash ? (int)(slash + 1 - set) : 0, set, attributes[1]);
    RdaError cause = {0};
    r->ok = (ends_in(path, ".vtu") || FAIL(&cause, RDA_INVALID, "it is no .vtu file")) &&
            add_grid(path, r->dataset, &cause) && (note_piece(r->stored, path) || FAIL_MEMORY(&cause));
    if (!r->ok) error_set(r->error, cause.status, "in its piece '%.200s': %s", attributes[1], cause.message);
  }
}

static bool add_pieces(RdaStored *s, Dataset *dataset, RdaError *error) {
  size_t size;
  char *bytes = file_read_any(s->path, &size, &(bool){0}, error);
  XML_Parser parser = bytes && size < INT_MAX ? XML_ParserCreate("UTF-8") : NULL;
  PieceReader reader = {s, dataset, error, bytes && (parser || FAIL_MEMORY(error))};
  if (reader.ok) {
    XML_SetUserData(parser, &reader);
    XML_SetStartElementHandler(parser, read_piece);
    if (XML_Parse(parser, bytes, (int)size, true) != XML_STATUS_OK && reader.ok)
      reader.ok =
          FAIL(error, RDA_INVALID, "the XML is cut short or damaged: %s", XML_ErrorString(XML_GetErrorCode(parser)));
  }
  if (parser) XML_ParserFree(parser);
  free(bytes);
  return reader.ok;
}

static bool read_dataset(RdaStored *s, Dataset *dataset, RdaError *error) {
  const char *path = s->path;
  if (ends_in(path, ".pvtu")) return add_pieces(s, dataset, error);
  if (ends_in(path, ".vtu") || ends_in(path, ".vtk")) return add_grid(path, dataset, error);
  return FAIL(error, RDA_INVALID, "a field is read from a .vtu, .pvtu or .vtk file%s",
              ends_in(path, ".pvd") ? "; name one of the frames that this lists" : "");
}

/* ---- The field's arrays ---- */

static bool is_bookkeeping(const DataArray *array) {
  return strncmp(array->name, "vtk", 3) == 0 || (array->home == ON_CELLS && strcmp(array->name, "cell") == 0);
}

static const DataArray *find_array(const Dataset *dataset, const char *name, const char *suffix) {
  char whole[1024];
  snprintf(whole, sizeof whole, "%s%s", name, suffix);
  const DataArray *array = dataset_find(dataset, ON_POINTS, whole);
  return array ? array : dataset_find(dataset, ON_CELLS, whole);
}

static bool choose_arrays(const Dataset *dataset, const char *name, Values *v, RdaError *error) {
  char known[600] = "";
  int count = 0;
  for (const DataArray *array = dataset->arrays; array && array < dataset->arrays + dataset->array_count; array++) {
    if (is_bookkeeping(array)) continue;
    snprintf(known + strlen(known), sizeof known - strlen(known), "%s'%.60s'", count++ ? ", " : "", array->name);
    v->parts[0] = count == 1 ? array : NULL;
  }

  if (name && !(v->parts[0] = find_array(dataset, name, ""))) {
    const DataArray *re = find_array(dataset, name, "_re"), *im = find_array(dataset, name, "_im");
    if (re && im && re->home == im->home && re->components == im->components) *v = (Values){.parts = {re, im}};
  }
  if (v->parts[0]) return true;
  if (!count) return FAIL(error, RDA_INVALID, "it holds no field");
  return name ? FAIL(error, RDA_INVALID, "it has no field '%.60s', but %s", name, known)
              : FAIL(error, RDA_INVALID, "it has several fields, so name one of %s", known);
}

static bool is_zero(const Values *v, int place) {
  for (int part = 0; part < 2 && v->parts[part]; part++)
    for (size_t i = (size_t)place; i < v->parts[part]->values.count; i += (size_t)v->parts[part]->components)
      if (v->parts[part]->values.items[i] != 0) return false;
  return true;
}

/* The places are digits. */
static bool are_zero(const Values *v, const char *places) {
  while (*places && is_zero(v, *places - '0')) places++;
  return !*places;
}

/* DOLFINx pads a 2 by 2 matrix at its end, as xx xy yx yy 0 0 0 0 0, where VTK has xx xy 0 yx yy 0 0 0 0. Where both
 * fit, its files are known by the numbers of their points. */
static bool is_padded_at_end(RdaStored *s, const Dataset *dataset, const Values *v) {
  if (s->info.dim != 2 || v->parts[0]->components != 9 || !are_zero(v, "45678") || are_zero(v, "23") ||
      dataset_find(dataset, ON_CELLS, "cell"))
    return false;
  if (!is_zero(v, 2)) return true;

  const bool is_of_dolfinx = dataset_find(dataset, ON_POINTS, "vtkOriginalPointIds");
  warn(s, is_of_dolfinx
              ? "a matrix a b 0 c 0 0 0 0 0 can be read in two ways. It is taken for [[a, b], [0, c]], as DOLFINx "
                "pads one; in VTK's order it would be [[a, b], [c, 0]]"
              : "a matrix a b 0 c 0 0 0 0 0 can be read in two ways. It is taken for [[a, b], [c, 0]], in VTK's "
                "order; as DOLFINx pads one it would be [[a, b], [0, c]]");
  return is_of_dolfinx;
}

/* VTK gives vectors and matrices three axes, also in 2D, and lists a symmetric matrix as xx yy zz xy yz xz. The third
 * axis is dropped only if all its entries are zero. */
static void choose_places(RdaStored *s, const Dataset *dataset, Values *v, int *places) {
  static const int SYMMETRIC[3][3] = {{0, 3, 5}, {3, 1, 4}, {5, 4, 2}};
  const int width = v->parts[0]->components;
  const bool is_matrix = width == 6 || width == 9, is_packed = is_padded_at_end(s, dataset, v),
             is_plane = is_packed || (s->info.dim == 2 && (is_matrix || width == 3) &&
                                      are_zero(v, width == 9   ? "25678"
                                                  : width == 6 ? "245"
                                                               : "2"));
  s->info.rank = is_matrix ? 2 : width > 1;
  s->info.length = !is_matrix && width != 3 ? width : is_plane ? 2 : 3;
  s->info.is_complex = v->parts[1];

  v->home = v->parts[0]->home;
  v->places = places;
  v->count = is_matrix ? s->info.length * s->info.length : s->info.length;
  for (int k = 0; k < v->count; k++) {
    const int row = k / s->info.length, column = k % s->info.length;
    places[k] = !is_matrix || is_packed ? k : width == 9 ? 3 * row + column : SYMMETRIC[row][column];
  }
  s->components = v->count * (s->info.is_complex ? 2 : 1);
}

/* ---- Its places ---- */

static bool take_points(RdaStored *s, const Dataset *dataset, double scale, RdaError *error) {
  for (size_t c = 0; c < dataset->types.count; c++)
    s->info.dim = imax(s->info.dim, cell_dimension(dataset->types.items[c]));
  if (!s->info.dim || !dataset->points.count)
    return FAIL(error, RDA_INVALID, "it has no 2D or 3D cells that rdac reads");

  double width = 0, height = 0;
  for (const double *point = dataset->points.items; point < dataset->points.items + dataset->points.count; point += 3) {
    if (!isfinite(norm3(point))) return FAIL(error, RDA_INVALID, "one of its points is not finite");
    width = fmax(width, distance3(point, dataset->points.items));
    height = fmax(height, fabs(point[2] - dataset->points.items[2]));
    reals_push(&s->points,
               (const double[]){scale * point[0], scale * point[1], s->info.dim == 3 ? scale * point[2] : 0}, 3);
  }
  if (s->info.dim == 2 && height > FLAT * width)
    return FAIL(error, RDA_INVALID, "it is a surface that does not lie in a plane of constant z");
  return !s->points.failed || FAIL_MEMORY(error);
}

static void list_powers(RdaStored *s) {
  const int dim = s->info.dim;
  for (int degree = 0; degree <= MAX_TILE_DEGREE && rda_monomial_count(dim, degree) <= MAX_TILE_TERMS; degree++)
    for (int z = 0; z <= (dim == 3 ? degree : 0); z++)
      for (int y = 0; y + z <= degree; y++) {
        const int powers[3] = {degree - y - z, y, z};
        memcpy(s->powers[rda_monomial_index(dim, powers)], powers, sizeof powers);
      }
}

static bool build_tree(RdaStored *s, RdaError *error) {
  if (!s->shard_count || s->shard_count > INT32_MAX / 2)
    return FAIL(error, RDA_INVALID, "its cells are all flat, or too many");
  Ball *balls = TAKE(&s->pool, Ball, s->shard_count);
  for (size_t i = 0; balls && i < s->shard_count; i++) {
    const Shard *shard = &s->shards[i];
    balls[i].item = (int)i;
    for (int k = 0; k <= s->info.dim; k++)
      add_scaled3(balls[i].centre, 1.0 / (s->info.dim + 1), stored_point(s, shard->corners[k]));
    for (int k = 0; k <= s->info.dim; k++)
      balls[i].radius = fmax(balls[i].radius, distance3(balls[i].centre, stored_point(s, shard->corners[k])));
    balls[i].radius += STORED_MARGIN * s->tiles[shard->tile].diameter;
  }
  return (balls && tree_build(balls, (int)s->shard_count, &s->pool, &s->tree)) || FAIL_MEMORY(error);
}

static bool fill(RdaStored *s, const Dataset *dataset, const char *name, double scale, RdaError *error) {
  enum { MOST_COMPONENTS = 1000, MATRIX = 9 };
  Values values = {0};
  if (!take_points(s, dataset, scale, error) || !choose_arrays(dataset, name, &values, error)) return false;
  if (values.parts[0]->components > MOST_COMPONENTS)
    return FAIL(error, RDA_INVALID, "the field has over %d components", MOST_COMPONENTS);
  int *places = TAKE(&s->pool, int, imax(MATRIX, values.parts[0]->components));
  if (!places) return FAIL_MEMORY(error);
  choose_places(s, dataset, &values, places);
  list_powers(s);

  const int threads = blas_single_thread();
  const bool ok = tiles_make(s, dataset, &values, error);
  blas_restore(threads);
  if (s->has_bent_sliver)
    warn(s, "some cells are strongly curved for how thin they are, and the field may be far off in them; save it on "
            "straight cells, or on shorter ones along the wall");
  return ok && build_tree(s, error);
}

RdaStored *rda_stored_load(const char *path, const char *name, double scale, RdaError *error) {
  RdaStored *s = calloc(1, sizeof *s);
  if (s) s->path = pool_text(&s->pool, path);
  Dataset dataset = {0};
  RdaError cause = {0};
  const bool ok = ((s && s->path) || FAIL_MEMORY(&cause)) && read_dataset(s, &dataset, &cause) &&
                  fill(s, &dataset, name, scale, &cause);
  dataset_free(&dataset);
  if (ok) return s;
  error_set(error, cause.status, "cannot use '%s': %s", path, cause.message);
  rda_stored_free(s);
  return NULL;
}
