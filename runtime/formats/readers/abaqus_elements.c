/* An element's name is a family, its count of nodes, and letters for its physics. */
#include "formats/readers/abaqus.h"

enum { MOST_SIDES = 6 };

typedef struct {
  const char *start;
  int dim, nodes; /* 0 nodes: the count follows the start */
} Family;

/* The first that fits holds. */
static const Family FAMILIES[] = {
    {"C3D", 3, 0},      {"DC3D", 3, 0},    {"AC3D", 3, 0},  {"EMC3D", 3, 0},  {"DCC3D", 3, 0},   {"Q3D", 3, 0},
    {"EC3D", 3, 0},     {"FC3D", 3, 0},    {"SC", 3, 0},    {"CSS", 3, 0},    {"COH3D", 3, 0},   {"CPEG", 2, 0},
    {"CPE", 2, 0},      {"CPS", 2, 0},     {"CAX", 2, 0},   {"CGAX", 2, 0},   {"DC2D", 2, 0},    {"DCAX", 2, 0},
    {"AC2D", 2, 0},     {"ACAX", 2, 0},    {"EMC2D", 2, 0}, {"COH2D", 2, 0},  {"M3D", 2, 0},     {"R3D", 2, 0},
    {"SFM3D", 2, 0},    {"DS", 2, 0},      {"STRI3", 2, 3}, {"STRI65", 2, 6}, {"SPRING1", 0, 1}, {"SPRING", 1, 2},
    {"DASHPOT1", 0, 1}, {"DASHPOT", 1, 2}, {"S", 2, 0},     {"T2D", 1, 0},    {"T3D", 1, 0},     {"R2D", 1, 0},
    {"DC1D", 1, 0},     {"B21", 1, 2},     {"B22", 1, 3},   {"B23", 1, 2},    {"B31", 1, 2},     {"B32", 1, 3},
    {"B33", 1, 2},      {"CONN", 1, 2},    {"GAP", 1, 2},   {"DCOUP", 0, 1},  {"F3D6", 3, 6},    {"F3D8", 3, 8},
    {"MASS", 0, 1},     {"ROTARYI", 0, 1}};

static const ElementType TYPES[] = {{FIGURE_POINT, NULL},
                                    {FIGURE_LINE, NULL},
                                    {FIGURE_LINE, "0 01 1"},
                                    {FIGURE_TRIANGLE, NULL},
                                    {FIGURE_TRIANGLE, TRIANGLE_6},
                                    {FIGURE_QUADRILATERAL, NULL},
                                    {FIGURE_QUADRILATERAL, QUADRILATERAL_8},
                                    {FIGURE_QUADRILATERAL, QUADRILATERAL_9},
                                    {FIGURE_TETRAHEDRON, NULL},
                                    {FIGURE_TETRAHEDRON, TETRAHEDRON_10},
                                    {FIGURE_PYRAMID, NULL},
                                    {FIGURE_PRISM, NULL},
                                    {FIGURE_PRISM, PRISM_15},
                                    {FIGURE_HEXAHEDRON, NULL},
                                    {FIGURE_HEXAHEDRON, HEXAHEDRON_20},
                                    {FIGURE_HEXAHEDRON, HEXAHEDRON_20 " 01234567 0123 4567 0145 1256 2367 0347"}};

bool abaqus_element_type(Word name, ElementType *type) {
  const Family *family = FAMILIES;
  while (family < FAMILIES + COUNT_OF(FAMILIES) && !word_starts(name, family->start)) family++;
  if (family == FAMILIES + COUNT_OF(FAMILIES)) return false;

  int nodes = family->nodes;
  name = word_after(name, strlen(family->start));
  for (size_t i = 0; !family->nodes && i < name.length && i < 2 && name.start[i] >= '0' && name.start[i] <= '9'; i++)
    nodes = 10 * nodes + name.start[i] - '0';

  for (size_t i = 0; i < COUNT_OF(TYPES); i++)
    if (figure_dim(TYPES[i].figure) == family->dim && element_type_nodes(TYPES[i]) == nodes) {
      *type = TYPES[i];
      return true;
    }
  return false;
}

bool abaqus_is_shell(Word name) {
  return word_starts(name, "S") || word_starts(name, "DS") || word_starts(name, "M3D") || word_starts(name, "R3D");
}

int abaqus_add_side(Draft *draft, int element, int side) {
  static const char *const sides[FIGURE_POINT + 1][MOST_SIDES] = {
      [FIGURE_TRIANGLE] = {"01", "12", "20"},
      [FIGURE_QUADRILATERAL] = {"01", "12", "23", "30"},
      [FIGURE_TETRAHEDRON] = {"012", "031", "132", "230"},
      [FIGURE_PYRAMID] = {"0123", "041", "142", "243", "340"},
      [FIGURE_PRISM] = {"012", "354", "0341", "1452", "2530"},
      [FIGURE_HEXAHEDRON] = {"0123", "4765", "0451", "1562", "2673", "3740"}};
  static const Figure figures[] = {[2] = FIGURE_LINE, FIGURE_TRIANGLE, FIGURE_QUADRILATERAL};
  const Element *whole = &draft->elements[element];
  const char *corners = side >= 1 && side <= MOST_SIDES ? sides[whole->figure][side - 1] : NULL;
  if (!corners) return NOT_FOUND;

  int nodes[4], count = 0;
  for (; corners[count]; count++) nodes[count] = draft_corners(draft, whole)[corners[count] - '0'];
  return draft_add_element(draft, (ElementType){figures[count], NULL}, nodes);
}
