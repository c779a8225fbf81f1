/* Collects nodes, elements and labels. An element is stored in one order, whatever the layout that it came in. */
#include "formats/draft.h"

#include "common/text.h"
#include "mesh/mesh.h"

#include <limits.h>
#include <stdarg.h>

#define GMSH_HEXAHEDRON_20 "0 1 2 3 4 5 6 7 01 03 04 12 15 23 26 37 45 47 56 67"

int figure_dim(Figure figure) {
  return figure == FIGURE_POINT ? 0 : figure == FIGURE_LINE ? 1 : figure <= FIGURE_POLYGON ? 2 : 3;
}

static int figure_corners(Figure figure) {
  static const int counts[] = {
      [FIGURE_TRIANGLE] = 3, [FIGURE_QUADRILATERAL] = 4, [FIGURE_TETRAHEDRON] = 4, [FIGURE_HEXAHEDRON] = 8,
      [FIGURE_PRISM] = 6,    [FIGURE_PYRAMID] = 5,       [FIGURE_LINE] = 2,        [FIGURE_POINT] = 1};
  return counts[figure];
}

int element_type_nodes(ElementType type) {
  if (!type.layout) return figure_corners(type.figure);
  int count = 1;
  for (const char *c = type.layout; *c; c++) count += *c == ' ';
  return count;
}

bool element_type_from_gmsh(ElementType *type, int count) {
  static const ElementType types[] = {
      {FIGURE_QUADRILATERAL, QUADRILATERAL_8},
      {FIGURE_QUADRILATERAL, QUADRILATERAL_9},
      {FIGURE_PYRAMID, GMSH_PYRAMID_13},
      {FIGURE_PYRAMID, GMSH_PYRAMID_13 " 0123"},
      {FIGURE_PRISM, "0 1 2 3 4 5 01 02 03 12 14 25 34 35 45 0134 0235 1245"},
      {FIGURE_HEXAHEDRON, GMSH_HEXAHEDRON_20},
      {FIGURE_HEXAHEDRON, GMSH_HEXAHEDRON_20 " 0123 0145 0347 1256 2367 4567 01234567"}};
  for (size_t i = 0; i < COUNT_OF(types); i++)
    if (types[i].figure == type->figure && element_type_nodes(types[i]) == count) {
      *type = types[i];
      return true;
    }
  return false;
}

int draft_add_node(Draft *draft, const double point[3]) {
  reals_push(&draft->nodes, point, 3);
  draft->failed |= draft->nodes.failed || draft->nodes.count / 3 >= INT_MAX;
  return draft->failed ? NOT_FOUND : draft_node_count(draft) - 1;
}

static int add_corners(Draft *draft, Figure figure, const int *corners, int count) {
  const Element element = {figure, count, 0, draft->element_nodes.count};
  for (int k = 0; k < count; k++) ints_push(&draft->element_nodes, corners[k]);
  draft->failed |= draft->element_nodes.failed || draft->element_count >= INT_MAX;
  draft->failed = draft->failed || !APPEND(draft->elements, draft->element_count, draft->element_capacity, element);
  return draft->failed ? NOT_FOUND : (int)draft->element_count - 1;
}

int draft_add_polygon(Draft *draft, const int *nodes, int count) {
  return add_corners(draft, FIGURE_POLYGON, nodes, count);
}

int draft_add_element(Draft *draft, ElementType type, const int *nodes) {
  if (!type.layout) return add_corners(draft, type.figure, nodes, figure_corners(type.figure));

  int corners[MAX_CORNERS] = {0}, middles[MAX_ELEMENT_NODES][2], middle_count = 0;
  for (const char *c = type.layout; *c; nodes++) {
    unsigned bits = 0;
    for (; *c > ' '; c++) bits |= 1U << (*c - '0');
    c += *c == ' ';
    if (__builtin_popcount(bits) == 1) corners[__builtin_ctz(bits)] = *nodes;
    else if (*nodes != NO_NODE && __builtin_popcount(bits) != 3) /* a plane triangle's edges are all of its shape */
      memcpy(middles[middle_count++], (const int[]){(int)bits, *nodes}, sizeof *middles);
  }

  const int element = add_corners(draft, type.figure, corners, figure_corners(type.figure));
  for (int k = 0; k < 2 * middle_count; k++) ints_push(&draft->element_nodes, middles[k / 2][k % 2]);
  draft->failed |= draft->element_nodes.failed;
  if (draft->failed) return NOT_FOUND;
  draft->elements[element].middle_count = middle_count;
  return element;
}

/* A strip turns a corner by repeating a node, which makes no triangle. */
void draft_add_chain(Draft *draft, Figure figure, const int *nodes, int count) {
  for (int first = 0; first + figure_corners(figure) <= count; first++) {
    const int *run = nodes + first;
    if (figure != FIGURE_TRIANGLE || (run[0] != run[1] && run[1] != run[2] && run[0] != run[2]))
      add_corners(draft, figure, run, figure_corners(figure));
  }
}

int draft_add_label(Draft *draft, Word name, int number) {
  const Label label = {.name = text_decode_into(&draft->names, name.start, name.length), .number = number};
  draft->failed =
      draft->failed || !label.name || !APPEND(draft->labels, draft->label_count, draft->label_capacity, label);
  return draft->failed ? NOT_FOUND : (int)draft->label_count - 1;
}

int draft_value_label(Draft *draft, Lookup *known, Word column, int value, bool numbered) {
  enum { LONGEST_COLUMN = 200 };
  const Key key = {value, column};
  int label = lookup_find(known, key);
  if (label != NOT_FOUND) return label;

  char name[LONGEST_COLUMN + sizeof "=-2147483648"];
  snprintf(name, sizeof name, "%.*s=%d", (int)fmin((double)column.length, LONGEST_COLUMN), column.start, value);
  label = draft_add_label(draft, word_of(name), numbered ? value : RDA_NO_NUMBER);
  draft->failed |= !lookup_add(known, key, label);
  return label;
}

int draft_keyed_label(Draft *draft, Lookup *known, Key key, int number) {
  int label = lookup_find(known, key);
  if (label != NOT_FOUND) return label;
  label = draft_add_label(draft, key.name, number);
  draft->failed |= !lookup_add(known, key, label);
  return label;
}

int draft_numbered_label(Draft *draft, int number) {
  return draft_keyed_label(draft, &draft->numbered_labels, (Key){.number = number}, number);
}

void draft_mark(Draft *draft, int label, int element) {
  if (label == NOT_FOUND || element == NOT_FOUND) return;
  ints_push(&draft->labels[label].elements, element);
  draft->failed |= draft->labels[label].elements.failed;
}

void draft_mark_node(Draft *draft, int label, int node) {
  if (label == NOT_FOUND) return;
  ints_push(&draft->labels[label].nodes, node);
  draft->failed |= draft->labels[label].nodes.failed;
}

void draft_warn(Draft *draft, const char *format, ...) {
  enum { LONGEST = 400 };
  if (draft->warning_count == MAX_DRAFT_WARNINGS) return;
  char *text = TAKE(&draft->names, char, LONGEST);
  draft->failed |= !text;
  if (!text) return;

  va_list arguments;
  va_start(arguments, format);
  vsnprintf(text, LONGEST, format, arguments);
  va_end(arguments);
  draft->warnings[draft->warning_count++] = text;
}

/* A middle node stays if its edge or face does, and once only. */
static void collapse_element(Element *element, int *nodes) {
  int old[MAX_CORNERS], old_count = element->corner_count, kept = 0;
  if (element->middle_count) memcpy(old, nodes, (size_t)old_count * sizeof *old);
  RdaShape shape = (RdaShape)element->figure;
  if (!shape_collapse(&shape, nodes, &element->corner_count)) return;
  element->figure = (Figure)shape;

  int(*from)[2] = (int(*)[2])(nodes + old_count), (*to)[2] = (int(*)[2])(nodes + element->corner_count);
  for (int m = 0; m < element->middle_count; m++) {
    const unsigned old_bits = (unsigned)from[m][0];
    const int node = from[m][1];
    unsigned bits = 0;
    for (int i = 0; i < old_count; i++)
      for (int k = 0; k < element->corner_count; k++) bits |= (unsigned)(old_bits >> i & 1 && nodes[k] == old[i]) << k;

    bool stays = __builtin_popcount(bits) == __builtin_popcount(old_bits);
    for (int before = 0; before < kept; before++) stays &= to[before][0] != (int)bits;
    if (stays) memcpy(to[kept++], (const int[]){(int)bits, node}, sizeof *to);
  }
  element->middle_count = kept;
}

void draft_collapse(Draft *draft) {
  for (Element *e = draft->elements; e && e < draft->elements + draft->element_count; e++)
    if (figure_dim(e->figure) >= 2) collapse_element(e, draft->element_nodes.items + e->first);
}

void draft_free(Draft *draft) {
  for (size_t i = 0; i < draft->label_count; i++) {
    free(draft->labels[i].elements.items);
    free(draft->labels[i].nodes.items);
  }
  free(draft->nodes.items);
  free(draft->element_nodes.items);
  free(draft->elements);
  free(draft->labels);
  lookup_free(&draft->numbered_labels);
  pool_free(&draft->names);
}

int cursor_node(Cursor *cursor, double number, int base, int count) {
  if (number_is_int(number) && number >= base && number - base < count) return (int)number - base;
  cursor_fail(cursor, "there is no node %.15g: the file has %d, counted from %d", number, count, base);
  return 0;
}

void cursor_define(Cursor *cursor, const char *place, Lookup *lookup, int number, int index, const char *what) {
  const Key key = {.number = number};
  if (lookup_find(lookup, key) != NOT_FOUND) cursor_fail_at(cursor, place, "%s %d is defined twice", what, number);
  else if (index == NOT_FOUND || !lookup_add(lookup, key, index)) cursor_fail_memory(cursor);
}

int cursor_refer(Cursor *cursor, const Lookup *lookup, Word number, const char *what) {
  const int value = cursor_int_of(cursor, number), index = lookup_find(lookup, (Key){.number = value});
  if (index == NOT_FOUND) cursor_fail_at(cursor, number.start, "%s %d is used but not defined", what, value);
  return index;
}
