/* Meshes of general polygons, which Gmsh does not read: OFF, Wavefront OBJ and legacy VTK text. */
#include "mesh/mesh.h"

#include <ctype.h>
#include <locale.h>

void soup_close_polygon(PolygonSoup *soup) {
  if (soup->ends.count == 0) ints_push(&soup->ends, 0);
  ints_push(&soup->ends, (int)soup->vertices.count);
}

RdaMesh *soup_mesh(const PolygonSoup *soup, const RdaGroupData *groups, int group_count, RdaError *error) {
  const int count = soup->ends.count ? (int)soup->ends.count - 1 : 0;
  RdaShape *shapes = calloc((size_t)count + 1, sizeof *shapes);
  RdaMesh *mesh = NULL;
  if ((shapes && !soup->nodes.failed && !soup->ends.failed && !soup->vertices.failed) || FAIL_MEMORY(error)) {
    for (int c = 0; c < count; c++) shapes[c] = RDA_POLYGON;
    mesh = rda_mesh_create(&(RdaMeshData){2, (int)(soup->nodes.count / 3), count, group_count, soup->nodes.items,
                                          shapes, soup->ends.items, soup->vertices.items, NULL, 1, groups},
                           error);
  }
  free(shapes);
  return mesh;
}

void soup_free(PolygonSoup *soup) {
  free(soup->nodes.items);
  free(soup->ends.items);
  free(soup->vertices.items);
}

typedef struct {
  const char *text, *at;
  const char *expected; /* set at the first thing that is missing */
  locale_t locale;
  PolygonSoup soup;
} Reader;

static void skip_line(Reader *r) { r->at += strcspn(r->at, "\n"); }

static void skip_space(Reader *r) {
  for (r->at += strspn(r->at, " \t\n"); *r->at == '#'; r->at += strspn(r->at, " \t\n")) skip_line(r);
}

static bool at_line_end(Reader *r) {
  r->at += strspn(r->at, " \t");
  return !*r->at || *r->at == '\n' || *r->at == '#';
}

static double read_real(Reader *r) {
  if (r->expected) return 0;
  skip_space(r);
  char *end;
  const double value = strtod_l(r->at, &end, r->locale);
  if (end == r->at || !isfinite(value) || !strchr(" \t\n#/", *end)) r->expected = "a number";
  else r->at = end;
  return r->expected ? 0 : value;
}

static int read_int(Reader *r) {
  const double value = read_real(r);
  if (value == floor(value) && fabs(value) < 1e9) return (int)value;
  r->expected = "a whole number";
  return 0;
}

static bool accept_word(Reader *r, const char *word) {
  skip_space(r);
  const size_t length = strlen(word);
  if (strncmp(r->at, word, length) != 0 || !isspace((unsigned char)r->at[length])) return false;
  r->at += length;
  return true;
}

static void read_node(Reader *r) {
  double point[3];
  for (int a = 0; a < 3; a++) point[a] = read_real(r);
  reals_push(&r->soup.nodes, point, 3);
}

static void read_polygon(Reader *r, int count) {
  for (int k = 0; k < count && !r->expected; k++) ints_push(&r->soup.vertices, read_int(r));
  soup_close_polygon(&r->soup);
}

static void read_off(Reader *r) {
  if (!accept_word(r, "OFF")) r->expected = "the word OFF";
  const int nodes = read_int(r), cells = read_int(r);
  for (int i = -1; (i < nodes || i - nodes < cells) && !r->expected; i++) {
    if (i >= nodes) read_polygon(r, read_int(r));
    else if (i >= 0) read_node(r);
    if (!r->expected) skip_line(r); /* the count of edges, or a colour */
  }
}

static void read_obj(Reader *r) {
  for (; *r->at && !r->expected; skip_line(r)) {
    if (accept_word(r, "v")) {
      read_node(r);
    } else if (accept_word(r, "f")) {
      while (!r->expected && !at_line_end(r)) {
        const int index = read_int(r);
        ints_push(&r->soup.vertices, index < 0 ? (int)(r->soup.nodes.count / 3) + index : index - 1);
        r->at += strcspn(r->at, " \t\n"); /* texture and normal indices */
      }
      soup_close_polygon(&r->soup);
    }
  }
}

/* Moves past the keyword, which starts a line. */
static bool seek_section(Reader *r, const char *line_start) {
  const char *found = r->expected ? NULL : strstr(r->at, line_start);
  if (found) r->at = found + strlen(line_start);
  return found;
}

/* Cells of fewer than three vertices mark boundaries or points, and are left out. */
static void read_vtk_cell(Reader *r, int count) {
  if (count >= 3) read_polygon(r, count);
  for (int k = 0; k < count && count < 3; k++) read_int(r);
}

static void read_vtk(Reader *r) {
  if (!seek_section(r, "\nPOINTS ")) r->expected = "POINTS";
  const int nodes = read_int(r);
  skip_line(r);
  for (int i = 0; i < nodes && !r->expected; i++) read_node(r);
  if (!seek_section(r, "\nPOLYGONS ") && !seek_section(r, "\nCELLS ") && !r->expected)
    r->expected = "POLYGONS or CELLS";
  const int count = read_int(r);
  skip_line(r);
  if (!accept_word(r, "OFFSETS")) {
    for (int i = 0; i < count && !r->expected; i++) read_vtk_cell(r, read_int(r));
    return;
  }
  IntList offsets = {0};
  skip_line(r);
  for (int i = 0; i < count && !r->expected; i++) ints_push(&offsets, read_int(r));
  if (!r->expected && (offsets.failed || !accept_word(r, "CONNECTIVITY"))) r->expected = "CONNECTIVITY";
  skip_line(r);
  for (size_t i = 1; i < offsets.count && !r->expected; i++) read_vtk_cell(r, offsets.items[i] - offsets.items[i - 1]);
  free(offsets.items);
}

bool vtk_has_polygons(const char *text) {
  enum { VTK_POLYGON = 7 };
  const char *at = strstr(text, "\nCELL_TYPES ");
  if (!at) return strstr(text, "\nPOLYGONS ");
  at += 1 + strcspn(at + 1, "\n");
  for (char *end;; at = end) {
    if (strtol(at, &end, 10) == VTK_POLYGON) return true;
    if (end == at) return false;
  }
}

RdaMesh *mesh_parse_polygons(const char *text, PolygonFormat format, RdaError *error) {
  Reader r = {.text = text, .at = text, .locale = newlocale(LC_ALL_MASK, "C", NULL)};
  if (!r.locale) {
    (void)FAIL_MEMORY(error);
    return NULL;
  }
  if (format == POLYGONS_OFF) read_off(&r);
  else if (format == POLYGONS_OBJ) read_obj(&r);
  else read_vtk(&r);
  RdaMesh *mesh = NULL;
  if (r.expected) {
    int line = 1;
    for (const char *c = text; c < r.at; c++) line += *c == '\n';
    error_set(error, RDA_INVALID, "expected %s at line %d%s", r.expected, line, *r.at ? "" : ", where the file ends");
  } else {
    mesh = soup_mesh(&r.soup, NULL, 0, error);
  }
  soup_free(&r.soup);
  freelocale(r.locale);
  return mesh;
}
