/* Medit's .mesh, as FreeFEM, Mmg, TetGen and Gmsh write it, and FreeFEM's own .msh. In both, a node or an element is a
 * row of numbers that ends with its label. */
#include "formats/readers.h"

enum { NUMBER_BYTES = 2 /* a digit and a blank */ };

typedef struct {
  const char *keyword;
  ElementType type;
} Section;

static const Section SECTIONS[] = {{"Edges", {FIGURE_LINE, NULL}},
                                   {"Triangles", {FIGURE_TRIANGLE, NULL}},
                                   {"Quadrilaterals", {FIGURE_QUADRILATERAL, NULL}},
                                   {"Quadrangles", {FIGURE_QUADRILATERAL, NULL}},
                                   {"Tetrahedra", {FIGURE_TETRAHEDRON, NULL}},
                                   {"Pyramids", {FIGURE_PYRAMID, NULL}},
                                   {"Prisms", {FIGURE_PRISM, NULL}},
                                   {"Pentahedra", {FIGURE_PRISM, NULL}},
                                   {"Hexahedra", {FIGURE_HEXAHEDRON, NULL}},
                                   {"Hexaedra", {FIGURE_HEXAHEDRON, NULL}},
                                   {"EdgesP2", {FIGURE_LINE, LINE_3}},
                                   {"TrianglesP2", {FIGURE_TRIANGLE, TRIANGLE_6}},
                                   {"QuadrilateralsQ2", {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                   {"TetrahedraP2", {FIGURE_TETRAHEDRON, TETRAHEDRON_10}}};

/* The starts of the keywords that hold neither cells nor their labels, but hints for a mesher. */
static const char *const HINTS[] = {"MeshVersionFormatted",
                                    "Corners",
                                    "Ridges",
                                    "Required",
                                    "Normal",
                                    "Tangent",
                                    "SubDomain",
                                    "VertexOn",
                                    "VerticesOn",
                                    "EdgeOn",
                                    "EdgesOn",
                                    "TriangleOn",
                                    "TrianglesOn",
                                    "QuadrilateralsOn",
                                    "AngleOfCornerBound",
                                    "BoundingBox",
                                    "Identifier",
                                    "Geometry",
                                    "MeshSupportOfVertices",
                                    "IdentityOfMeshSupport",
                                    "Parallel",
                                    "SolAt",
                                    "Time",
                                    "Iterations"};

static void read_nodes(Cursor *c, Draft *draft, int dim, int count) {
  if (!cursor_holds(c, count, NUMBER_BYTES * (dim + 1))) return;
  for (int i = 0; i < count && !c->failed; i++) {
    double point[3] = {0};
    for (int a = 0; a < dim; a++) point[a] = cursor_real(c);
    draft_add_node(draft, point);
    const int label = cursor_int(c);
    if (label) draft_mark_node(draft, draft_numbered_label(draft, label), NO_NODE); /* a corner has but one side's */
  }
}

static void read_elements(Cursor *c, Draft *draft, ElementType type, int count) {
  const int size = element_type_nodes(type);
  if (!cursor_holds(c, count, NUMBER_BYTES * (size + 1))) return;
  for (int i = 0; i < count && !c->failed; i++) {
    int nodes[MAX_ELEMENT_NODES];
    for (int k = 0; k < size; k++) nodes[k] = cursor_node(c, cursor_int(c), 1, draft_node_count(draft));
    draft_mark(draft, draft_numbered_label(draft, cursor_int(c)), draft_add_element(draft, type, nodes));
  }
}

/* What follows a hint is numbers and quoted names. */
static void skip_hint(Cursor *c) {
  while (cursor_more(c)) {
    const char *before = c->at;
    const Word word = cursor_word(c);
    if (word.start[0] == '"') {
      cursor_line(c);
    } else if (!word_real(word, &(double){0})) {
      c->at = before;
      return;
    }
  }
}

static int words_on_next_line(Cursor *c) {
  cursor_more(c);
  Cursor ahead = *c;
  int count = 0;
  for (; cursor_more_on_line(&ahead); count++) cursor_word(&ahead);
  return count;
}

/* A row is a line only by custom, so it counts as longer only if the section's numbers bear that out. */
static ElementType type_of_rows(Cursor *c, ElementType type, int count) {
  const int row = words_on_next_line(c);
  ElementType curved = type;
  if (type.layout || !element_type_from_gmsh(&curved, row - 1)) return type;

  Cursor ahead = *c;
  double numbers = 0;
  while (word_real(cursor_word(&ahead), &(double){0})) numbers++;
  return numbers == (double)row * count ? curved : type;
}

static void read_section(Cursor *c, Draft *draft, Word keyword) {
  for (size_t i = 0; i < COUNT_OF(SECTIONS); i++)
    if (word_is(keyword, SECTIONS[i].keyword)) {
      const int count = cursor_int(c);
      read_elements(c, draft, type_of_rows(c, SECTIONS[i].type, count), count);
      return;
    }
  for (size_t i = 0; i < COUNT_OF(HINTS); i++)
    if (word_starts(keyword, HINTS[i])) {
      skip_hint(c);
      return;
    }

  if (word_real(keyword, &(double){0}))
    cursor_fail(c, "a section has more numbers than its count and its keyword call for");
  else cursor_expected(c, "a Medit keyword for straight cells, or for edges, faces or tetrahedra of order 2", keyword);
}

void read_medit(Cursor *cursor, Draft *draft) {
  cursor->comment = '#';
  cursor_expect(cursor, "MeshVersionFormatted");
  cursor_int(cursor);

  int dim = 3;
  while (!cursor_accept(cursor, "End")) {
    if (!cursor_more(cursor)) {
      draft_warn(draft, "the file has no End, and so may be cut short");
      return;
    }

    const Word keyword = cursor_word(cursor);
    if (word_is(keyword, "Dimension")) {
      dim = cursor_int(cursor);
      if (dim != 2 && dim != 3) cursor_fail(cursor, "the dimension is %d, but a mesh has 2 or 3", dim);
    } else if (word_is(keyword, "Vertices")) {
      if (draft_node_count(draft)) cursor_fail(cursor, "the file has a second list of vertices");
      read_nodes(cursor, draft, dim, cursor_int(cursor));
    } else {
      read_section(cursor, draft, keyword);
    }
  }
  if (cursor_more(cursor)) cursor_fail(cursor, "the file goes on after End");
}

/* Only the length of its rows tells whether the file is of triangles or of tetrahedra. */
void read_freefem(Cursor *cursor, Draft *draft) {
  const int node_count = cursor_int(cursor), cell_count = cursor_int(cursor), face_count = cursor_int(cursor);
  const int dim = words_on_next_line(cursor) - 1;
  if (dim != 2 && dim != 3) cursor_fail(cursor, "expected a node of FreeFEM's: 2 or 3 coordinates and a label");
  read_nodes(cursor, draft, dim, node_count);

  const bool solid = dim == 3 && words_on_next_line(cursor) == 5;
  read_elements(cursor, draft, (ElementType){solid ? FIGURE_TETRAHEDRON : FIGURE_TRIANGLE, NULL}, cell_count);
  read_elements(cursor, draft, (ElementType){solid ? FIGURE_TRIANGLE : FIGURE_LINE, NULL}, face_count);
  if (cursor_more(cursor)) cursor_fail(cursor, "the file goes on after the elements that its first line counts");
}
