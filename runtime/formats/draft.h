/* What a reader finds in a file: nodes, elements of every dimension, and labels on them. Readers only fill a draft;
 * which elements are cells, and all that follows from it, is decided in one place for every format. */
#ifndef RDA_FORMATS_DRAFT_H
#define RDA_FORMATS_DRAFT_H

#include "formats/lookup.h"

/* The shapes of RdaShape, and those that cannot be cells. */
typedef enum {
  FIGURE_TRIANGLE = RDA_TRIANGLE,
  FIGURE_QUADRILATERAL = RDA_QUADRILATERAL,
  FIGURE_POLYGON = RDA_POLYGON,
  FIGURE_TETRAHEDRON = RDA_TETRAHEDRON,
  FIGURE_HEXAHEDRON = RDA_HEXAHEDRON,
  FIGURE_PRISM = RDA_PRISM,
  FIGURE_PYRAMID = RDA_PYRAMID,
  FIGURE_LINE = RDA_PYRAMID + 1,
  FIGURE_POINT = RDA_PYRAMID + 2
} Figure;

enum {
  MAX_CORNERS = 8,
  MAX_DRAFT_WARNINGS = 4,
  MAX_ELEMENT_NODES = 27, /* but for polygons */
  NO_NODE = -1            /* in the place of a middle node that the file leaves out */
};

/* A layout has a word for each node, in the file's order: the corners that the node lies in the middle of, numbered as
 * in Gmsh. So "0 01 1" is a curved line with its middle node second. NULL stands for the corners alone, in order. */
typedef struct {
  Figure figure;
  const char *layout;
} ElementType;

/* The order of second-order nodes that most formats share. */
#define LINE_3 "0 1 01"
#define TRIANGLE_6 "0 1 2 01 12 20"
#define TRIANGLE_7 TRIANGLE_6 " 012"
#define QUADRILATERAL_8 "0 1 2 3 01 12 23 30"
#define QUADRILATERAL_9 QUADRILATERAL_8 " 0123"
#define TETRAHEDRON_10 "0 1 2 3 01 12 20 03 13 23"
#define PYRAMID_13 "0 1 2 3 4 01 12 23 30 04 14 24 34"
#define PRISM_15 "0 1 2 3 4 5 01 12 20 34 45 53 03 14 25"
#define PRISM_18 PRISM_15 " 0134 1245 0235"
#define HEXAHEDRON_20 "0 1 2 3 4 5 6 7 01 12 23 30 45 56 67 74 04 15 26 37"
#define GMSH_PYRAMID_13 "0 1 2 3 4 01 03 04 12 14 23 24 34"

/* Pieces repeat the points on their borders, to the last bit or nearly so. */
static const double PIECE_WELD = 1e-12;

typedef struct {
  Figure figure;
  int corner_count, middle_count;
  size_t first; /* in `element_nodes`: its corners, then for each middle node the bits of its corners and the node */
} Element;

typedef struct {
  const char *name; /* may be empty */
  int number;       /* or RDA_NO_NUMBER */
  IntList elements;
  IntList nodes; /* of a set of nodes; NO_NODE among them stands for any that are not known */
} Label;

/* Zeroed, a draft is empty. It owns its arrays and names. When memory runs out `failed` is set, and the functions that
 * return an index return NOT_FOUND, which the others accept. */
typedef struct {
  RealList nodes;
  IntList element_nodes;
  Element *elements;
  Label *labels;
  size_t element_count, element_capacity, label_count, label_capacity;
  Lookup numbered_labels;
  Pool names;
  double weld; /* if positive, nodes closer than this share of the mesh's diameter are one */
  const char *warnings[MAX_DRAFT_WARNINGS];
  int warning_count;
  bool failed;
} Draft;

int figure_dim(Figure figure);
int element_type_nodes(ElementType type);

/* Where a format has no type for a cell of order 2, Gmsh writes all its nodes, in its own order, under the type of a
 * simpler one. If `count` nodes make such a cell of the type's figure, this changes the type to it. */
bool element_type_from_gmsh(ElementType *type, int count);

static inline int draft_node_count(const Draft *draft) { return (int)(draft->nodes.count / 3); }
static inline const int *draft_corners(const Draft *draft, const Element *element) {
  return draft->element_nodes.items + element->first;
}
static inline int element_node_count(const Element *element) { return element->corner_count + element->middle_count; }
static inline int draft_element_node(const Draft *draft, const Element *element, int k) { /* corners, then middles */
  return draft_corners(draft, element)[k < element->corner_count ? k : 2 * k - element->corner_count + 1];
}

/* Each returns the index of what it adds. The nodes of an element must be in the draft when it is finished. */
int draft_add_node(Draft *draft, const double point[3]);
int draft_add_element(Draft *draft, ElementType type, const int *nodes);
int draft_add_polygon(Draft *draft, const int *nodes, int count); /* of 3 or more */
int draft_add_label(Draft *draft, Word name, int number);

/* Adds a strip of triangles, a polyline or a list of points: an element on each run of as many nodes as it has. */
void draft_add_chain(Draft *draft, Figure figure, const int *nodes, int count);

/* The label that `known` has under the key; or else a new one with the key's name, which it then has. */
int draft_keyed_label(Draft *draft, Lookup *known, Key key, int number);
/* The label "column=value", which `known` keeps from being added twice. If `numbered`, the value is its number. */
int draft_value_label(Draft *draft, Lookup *known, Word column, int value, bool numbered);
int draft_numbered_label(Draft *draft, int number); /* the one label of that number, added if need be */
void draft_mark(Draft *draft, int label, int element);
void draft_mark_node(Draft *draft, int label, int node);
void draft_warn(Draft *draft, const char *format, ...) __attribute__((format(printf, 2, 3)));
void draft_collapse(Draft *draft); /* makes each element that repeats nodes the simpler one that it is */
void draft_free(Draft *draft);

/* A node's number in a file that counts `count` nodes from `base`, as an index. It fails for any other number. */
int cursor_node(Cursor *cursor, double number, int base, int count);

/* For files that give their nodes and elements numbers of their own choice. `what` names the kind for a message. */
void cursor_define(Cursor *cursor, const char *place, Lookup *lookup, int number, int index, const char *what);
int cursor_refer(Cursor *cursor, const Lookup *lookup, Word number, const char *what); /* or NOT_FOUND, and fails */

#endif
