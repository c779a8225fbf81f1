/* I-DEAS universal files, as Salome, NX and Gmsh write them: numbered datasets between lines of -1. Groups are labels,
 * and so are the elements' material numbers. */
#include "formats/readers.h"

enum {
  NODES = 2411,
  ELEMENTS = 2412,
  GMSH_GROUPS = 2477,
  LAST_BEAM_TYPE = 32, /* beams have a line for their cross-section */
  MEMBER_NODE = 7,
  MEMBER_ELEMENT = 8,
  LEAST_MEMBER_BYTES = 4
};

/* The numbers from `first` to `last` in steps of 10 differ only in their physics. */
typedef struct {
  int first, last;
  ElementType type;
} Descriptor;

static const Descriptor DESCRIPTORS[] = {
    {41, 91, {FIGURE_TRIANGLE, NULL}},
    {42, 92, {FIGURE_TRIANGLE, "0 01 1 12 2 20"}},
    {42, 92, {FIGURE_TRIANGLE, "0 01 1 12 2 20 012"}},
    {44, 94, {FIGURE_QUADRILATERAL, NULL}},
    {45, 95, {FIGURE_QUADRILATERAL, "0 01 1 12 2 23 3 30"}},
    {45, 95, {FIGURE_QUADRILATERAL, "0 01 1 12 2 23 3 30 0123"}},
    {71, 71, {FIGURE_QUADRILATERAL, NULL}}, /* membranes number their shapes the other way round */
    {74, 74, {FIGURE_TRIANGLE, NULL}},
    {111, 111, {FIGURE_TETRAHEDRON, NULL}},
    {112, 112, {FIGURE_PRISM, NULL}},
    {113, 113, {FIGURE_PRISM, "0 01 1 12 2 20 03 14 25 3 34 4 45 5 53"}},
    {114, 114, {FIGURE_PYRAMID, "0 01 1 12 2 23 3 30 04 14 24 34 4"}}, /* as Salome uses that number */
    {115, 115, {FIGURE_HEXAHEDRON, NULL}},
    {116, 116, {FIGURE_HEXAHEDRON, "0 01 1 12 2 23 3 30 04 15 26 37 4 45 5 56 6 67 7 74"}},
    {118, 118, {FIGURE_TETRAHEDRON, "0 01 1 12 2 20 03 13 23 3"}},
    {312, 312, {FIGURE_PYRAMID, NULL}},
    {11, 31, {FIGURE_LINE, NULL}},
    {22, 22, {FIGURE_LINE, NULL}},
    {22, 32, {FIGURE_LINE, "0 01 1"}},
    {24, 24, {FIGURE_LINE, "0 01 1"}},
    {161, 161, {FIGURE_POINT, NULL}}};

typedef struct {
  Cursor *cursor;
  Draft *draft;
  Lookup nodes, elements, materials;
} Unv;

static bool dataset_goes_on(Cursor *c) { return !c->failed && !cursor_accept(c, "-1"); }

static void read_nodes(Unv *u) {
  Cursor *c = u->cursor;
  while (dataset_goes_on(c)) {
    const int number = cursor_int(c);
    const char *place = c->at;
    for (int k = 0; k < 3; k++) cursor_int(c); /* two coordinate systems for results, and a colour */
    double point[3];
    for (int a = 0; a < 3; a++) point[a] = cursor_real(c);
    cursor_define(c, place, &u->nodes, number, draft_add_node(u->draft, point), "node");
  }
}

static bool find_type(int descriptor, int node_count, ElementType *type) {
  for (const Descriptor *row = DESCRIPTORS; row < DESCRIPTORS + COUNT_OF(DESCRIPTORS); row++) {
    if (descriptor < row->first || descriptor > row->last || (descriptor - row->first) % 10 != 0) continue;
    *type = row->type;
    if (element_type_nodes(*type) == node_count || (!type->layout && element_type_from_gmsh(type, node_count)))
      return true;
  }
  return false;
}

static void read_elements(Unv *u) {
  Cursor *c = u->cursor;
  while (dataset_goes_on(c)) {
    const int number = cursor_int(c), descriptor = cursor_int(c);
    const char *place = c->at;
    cursor_int(c); /* the table of physical properties */
    const int material = cursor_int(c);
    cursor_int(c); /* the colour */
    const int count = cursor_int(c);

    ElementType type;
    if (!find_type(descriptor, count, &type)) {
      cursor_fail(c,
                  "elements of type %d with %d nodes are not supported; rdac reads beams, plane cells and solids of "
                  "order 1 and 2",
                  descriptor, count);
      return;
    }

    int nodes[MAX_ELEMENT_NODES];
    for (int k = 0; k < 3 && descriptor <= LAST_BEAM_TYPE; k++) cursor_int(c);
    for (int k = 0; k < count; k++) nodes[k] = cursor_refer(c, &u->nodes, cursor_word(c), "node");
    const int element = draft_add_element(u->draft, type, nodes);
    cursor_define(c, place, &u->elements, number, element, "element");
    if (material)
      draft_mark(u->draft, draft_value_label(u->draft, &u->materials, word_of("material"), material, true), element);
  }
}

/* A number must mean one thing. Gmsh's groups take it from a material, but other programs merely count theirs. */
static int add_group(Unv *u, int dataset, int number, Word name) {
  const int material = lookup_find(&u->materials, (Key){number, word_of("material")});
  if (material != NOT_FOUND && dataset == GMSH_GROUPS) u->draft->labels[material].number = RDA_NO_NUMBER;
  return draft_add_label(u->draft, name, material == NOT_FOUND || dataset == GMSH_GROUPS ? number : RDA_NO_NUMBER);
}

static void read_groups(Unv *u, int dataset, int numbers_a_member) {
  Cursor *c = u->cursor;
  while (dataset_goes_on(c)) {
    const int number = cursor_int(c);
    for (int k = 0; k < 6; k++) cursor_int(c); /* its active sets of loads and the like */
    const int count = cursor_count(c, LEAST_MEMBER_BYTES);
    cursor_line(c);
    const int label = add_group(u, dataset, number, word_trim(cursor_line(c)));

    for (int i = 0; i < count && !c->failed; i++) {
      const int kind = cursor_int(c);
      const Word member = cursor_word(c);
      if (kind == MEMBER_ELEMENT) draft_mark(u->draft, label, cursor_refer(c, &u->elements, member, "element"));
      if (kind == MEMBER_NODE)
        draft_mark_node(u->draft, label, lookup_find(&u->nodes, (Key){.number = cursor_int_of(c, member)}));
      for (int k = 2; k < numbers_a_member; k++) cursor_int(c);
    }
  }
}

/* The line that ends a dataset has its -1 within the first six columns, unlike a value of -1. */
static void skip_dataset(Cursor *c) {
  enum { DELIMITER_COLUMNS = 6 };
  for (cursor_line(c); c->at < c->end;) {
    const Word line = cursor_line(c), text = word_trim(line);
    if (word_is(text, "-1") && text.start + text.length - line.start <= DELIMITER_COLUMNS) return;
  }
  cursor_fail(c, "the last dataset has no end; the file may be cut short");
}

static void read_dataset(Unv *u, int dataset) {
  switch (dataset) {
  case NODES: read_nodes(u); break;
  case ELEMENTS: read_elements(u); break;
  case 2435:
  case 2452:
  case 2467:
  case GMSH_GROUPS: read_groups(u, dataset, 4); break;
  case 2417:
  case 2429:
  case 2430:
  case 2432: read_groups(u, dataset, 2); break;
  case 15:
  case 71:
  case 752:
  case 780:
  case 781:
    cursor_fail(u->cursor,
                "dataset %d is an obsolete list of nodes, elements or groups; save them as 2411, 2412 and 2467",
                dataset);
    break;
  default: skip_dataset(u->cursor);
  }
}

void read_unv(Cursor *cursor, Draft *draft) {
  Unv u = {.cursor = cursor, .draft = draft};
  while (cursor_more(cursor)) {
    cursor_expect(cursor, "-1");
    read_dataset(&u, cursor_int(cursor));
  }
  lookup_free(&u.nodes);
  lookup_free(&u.elements);
  lookup_free(&u.materials);
}
