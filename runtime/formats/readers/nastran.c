/* Nastran bulk data. Cards come in any order, so the file is read three times: for coordinate systems, for nodes and
 * for elements. An element's property number is its label. The names of all elements start with C, so an unknown card
 * that does is refused. */
#include "formats/frames.h"
#include "formats/readers.h"
#include "formats/readers/nastran_cards.h"

enum { FIRST_NODE_FIELD = 2, MAX_FRAME_DEPTH = 32 /* of systems that are given in other systems */ };

typedef struct {
  const char *name;
  ElementType type; /* with every middle node; any of them may be blank */
} ElementCard;

#define NASTRAN_PRISM "0 1 2 3 4 5 01 12 20 03 14 25 34 45 53"
#define NASTRAN_HEXAHEDRON "0 1 2 3 4 5 6 7 01 12 23 30 04 15 26 37 45 56 67 74"

static const ElementCard ELEMENT_CARDS[] = {{"CTRIA3", {FIGURE_TRIANGLE, NULL}},
                                            {"CQUAD4", {FIGURE_QUADRILATERAL, NULL}},
                                            {"CTETRA", {FIGURE_TETRAHEDRON, TETRAHEDRON_10}},
                                            {"CHEXA", {FIGURE_HEXAHEDRON, NASTRAN_HEXAHEDRON}},
                                            {"CPENTA", {FIGURE_PRISM, NASTRAN_PRISM}},
                                            {"CPYRAM", {FIGURE_PYRAMID, PYRAMID_13}},
                                            {"CPYRA", {FIGURE_PYRAMID, PYRAMID_13}},
                                            {"CTRIAR", {FIGURE_TRIANGLE, NULL}},
                                            {"CTRIA6", {FIGURE_TRIANGLE, TRIANGLE_6}},
                                            {"CTRIAX", {FIGURE_TRIANGLE, TRIANGLE_6}},
                                            {"CQUADR", {FIGURE_QUADRILATERAL, NULL}},
                                            {"CSHEAR", {FIGURE_QUADRILATERAL, NULL}},
                                            {"CQUAD8", {FIGURE_QUADRILATERAL, QUADRILATERAL_8}},
                                            {"CQUAD9", {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                            {"CQUAD", {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                            {"CQUADX", {FIGURE_QUADRILATERAL, QUADRILATERAL_9}},
                                            {"CBAR", {FIGURE_LINE, NULL}},
                                            {"CBEAM", {FIGURE_LINE, NULL}},
                                            {"CROD", {FIGURE_LINE, NULL}},
                                            {"CTUBE", {FIGURE_LINE, NULL}}};

/* Cards with a C that are no part of a shape: springs, dampers, masses, contacts, loads and coordinate systems. */
static const char *const SHAPELESS[] = {"CORD",  "CELAS", "CDAMP", "CMASS", "CONM",  "CBUSH", "CGAP",  "CVISC",
                                        "CWELD", "CFAST", "CONV",  "CHBDY", "CLOAD", "CSET",  "CAERO", "CBARAO"};

static const char *const PROPERTIES[] = {"PSHELL", "PSOLID", "PLSOLID", "PLPLANE", "PCOMP", "PCOMPG", "PSHEAR",
                                         "PBAR",   "PBARL",  "PBEAM",   "PBEAML",  "PROD",  "PTUBE"};

/* Cards that bring in, copy or move parts of the mesh. */
static const char *const UNSUPPORTED[] = {"INCLUDE", "BEGIN", "=", "EGRID", "GRIDG", "SEBULK", "SELOC"};

typedef struct {
  Frame frame;
  int parent; /* the number of the system that its points are given in, until they are made global */
} System;

typedef struct {
  Cursor *cursor;
  Draft *draft;
  const char *bulk;
  System *frames;
  size_t frame_count, frame_capacity;
  Lookup frame_numbers, nodes;
  Word default_frame;
  bool has_end, ends_in_mesh; /* its last card is ENDDATA; or a node or an element */
} Nastran;

static bool starts_as_any(Word name, const char *const *starts, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (word_starts(name, starts[i])) return true;
  return false;
}

static void read_frame(Nastran *n, const Card *card) {
  static const char *const names[] = {"CORD2R", "CORD2C", "CORD2S"};
  Cursor *c = n->cursor;
  if (word_is(card->name, "GRDSET")) n->default_frame = card->fields[1];
  if (starts_as_any(card->name, UNSUPPORTED, COUNT_OF(UNSUPPORTED)))
    cursor_fail_at(c, card->name.start, "'%.*s' is not supported; write the whole mesh out in one section of one file",
                   WORD_SHOWN(card->name));
  if (!word_among(card->name, names, COUNT_OF(names))) return;

  Frame frame = {.kind = (FrameKind)word_place(card->name, names, COUNT_OF(names))};
  for (int k = 0; k < 9; k++) frame.points[k / 3][k % 3] = card_real(c, card->fields[2 + k]);

  const bool is_kept =
      APPEND(n->frames, n->frame_count, n->frame_capacity, (System){frame, card_int(c, card->fields[1])});
  cursor_define(c, card->name.start, &n->frame_numbers, card_int(c, card->fields[0]),
                is_kept ? (int)n->frame_count - 1 : NOT_FOUND, "coordinate system");
}

static void make_global(Nastran *n, const Card *card, int number, double point[3], int depth) {
  if (number == 0 || n->cursor->failed) return;
  const int index = lookup_find(&n->frame_numbers, (Key){.number = number});
  if (index == NOT_FOUND || depth > MAX_FRAME_DEPTH) {
    cursor_fail_at(n->cursor, card->name.start, "the node lies in coordinate system %d, which %s", number,
                   index == NOT_FOUND ? "no CORD2R, CORD2C or CORD2S card defines" : "is defined in a circle");
    return;
  }

  System *system = &n->frames[index];
  for (int k = 0; k < 3; k++) make_global(n, card, system->parent, system->frame.points[k], depth + 1);
  system->parent = 0;
  frame_apply(&system->frame, point);
}

static void read_node_or_property(Nastran *n, const Card *card) {
  Cursor *c = n->cursor;
  if (word_among(card->name, PROPERTIES, COUNT_OF(PROPERTIES)))
    draft_numbered_label(n->draft, card_int(c, card->fields[0]));
  if (!word_is(card->name, "GRID")) return;
  double point[3];
  for (int a = 0; a < 3; a++) point[a] = card_real(c, card->fields[2 + a]);
  make_global(n, card, card_int(c, card->fields[1].length ? card->fields[1] : n->default_frame), point, 0);
  cursor_define(c, card->name.start, &n->nodes, cursor_int_of(c, card->fields[0]), draft_add_node(n->draft, point),
                "node");
}

/* How far the nodes lie, in all, from where a layout would have them on a straight element with the corners first. */
static double misfit(const Draft *draft, const char *layout, const int *nodes) {
  const double(*points)[3] = (const double(*)[3])draft->nodes.items;
  double sum = 0;
  Word rest = word_of(layout);
  for (int k = 0; rest.length; k++) {
    const Word corners = word_split(&rest, ' ');
    double middle[3] = {0};
    for (size_t i = 0; i < corners.length; i++)
      add_scaled3(middle, 1 / (double)corners.length, points[nodes[corners.start[i] - '0']]);
    if (nodes[k] != NO_NODE) sum += distance3(middle, points[nodes[k]]);
  }
  return sum;
}

/* Angles and thicknesses may follow the nodes of a plane element, but no two positive integers. */
static ElementType type_of_card(Cursor *c, const Card *card, ElementType type) {
  int count = 0;
  for (double value; FIRST_NODE_FIELD + count < MAX_FIELDS; count++) {
    const Word field = card->fields[FIRST_NODE_FIELD + count];
    if (memchr(field.start, '.', field.length) || !word_real(field, &value) || value < 1) break;
  }

  const int dim = figure_dim(type.figure), most = element_type_nodes(type) + (dim == 2);
  if (dim > 1 && count > most && !element_type_from_gmsh(&type, count))
    cursor_fail_at(c, card->name.start, "this element has too many nodes; use MSH for cells above order 2");
  return type;
}

static void add_element(Nastran *n, const Card *card, ElementType type) {
  Cursor *c = n->cursor;
  const int corners = element_type_nodes((ElementType){type.figure, NULL}), count = element_type_nodes(type);
  const Word *fields = card->fields + FIRST_NODE_FIELD;
  int nodes[MAX_ELEMENT_NODES];
  for (int k = 0; k < count; k++)
    nodes[k] = k >= corners && card_int(c, fields[k]) == 0 ? NO_NODE : cursor_refer(c, &n->nodes, fields[k], "node");
  if (c->failed) return;

  /* Gmsh writes the middle nodes of a pyramid in an order of its own. */
  if (type.figure == FIGURE_PYRAMID && count == element_type_nodes((ElementType){type.figure, PYRAMID_13}) &&
      misfit(n->draft, GMSH_PYRAMID_13, nodes) < misfit(n->draft, type.layout, nodes))
    type.layout = GMSH_PYRAMID_13;
  const int element = draft_add_element(n->draft, type, nodes);

  /* A blank property is the one with the element's own number, if the file has such a one. */
  const bool is_blank = card->fields[1].length == 0;
  const int property = card_int(c, card->fields[is_blank ? 0 : 1]);
  if (!is_blank || lookup_find(&n->draft->numbered_labels, (Key){.number = property}) != NOT_FOUND)
    draft_mark(n->draft, draft_numbered_label(n->draft, property), element);
}

static void read_element(Nastran *n, const Card *card) {
  Word name = card->name;
  n->ends_in_mesh = word_starts(name, "GRI");
  if (!word_starts(name, "C")) return;
  name.length -= name.start[name.length - 1] == '_'; /* meshio's mark of the second order */
  for (size_t i = 0; i < COUNT_OF(ELEMENT_CARDS); i++)
    if (word_is(name, ELEMENT_CARDS[i].name)) {
      n->ends_in_mesh = true;
      add_element(n, card, type_of_card(n->cursor, card, ELEMENT_CARDS[i].type));
      return;
    }
  if (!starts_as_any(name, SHAPELESS, COUNT_OF(SHAPELESS)))
    cursor_fail_at(n->cursor, name.start, "elements of type '%.*s' are not supported", WORD_SHOWN(name));
}

/* What comes before BEGIN BULK controls an analysis. A file of bulk data alone need not have that line. */
static const char *find_bulk(Cursor ahead) {
  while (cursor_more(&ahead)) {
    const bool found = cursor_accept(&ahead, "BEGIN") && cursor_accept(&ahead, "BULK");
    cursor_line(&ahead);
    if (found) return ahead.at;
  }
  return ahead.start;
}

static void read_cards(Nastran *n, void (*read_card)(Nastran *, const Card *)) {
  Cursor *c = n->cursor;
  if (!c->failed) c->at = n->bulk;
  for (Card card; card_next(c, &card); read_card(n, &card)) {
    if ((n->has_end = word_starts(card.name, "ENDDATA"))) return;
    /* A name that runs into its first field shows that the columns have slipped. */
    if (memchr(card.name.start, ' ', card.name.length) && !starts_as_any(card.name, UNSUPPORTED, COUNT_OF(UNSUPPORTED)))
      cursor_expected(c, "a card with fields of 8 columns, or with commas between them", card.name);
  }
}

/* Many whole decks have no ENDDATA. One that is cut short ends within its mesh, and mostly leaves nodes unused. */
static void judge_open_end(const Nastran *n) {
  const Draft *draft = n->draft;
  int unused = draft_node_count(draft);
  bool *is_used = calloc((size_t)unused + 1, sizeof *is_used);
  if (!is_used) cursor_fail_memory(n->cursor);
  for (size_t e = 0; is_used && e < draft->element_count; e++)
    for (int k = 0; k < element_node_count(&draft->elements[e]); k++) {
      bool *node = &is_used[draft_element_node(draft, &draft->elements[e], k)];
      unused -= !*node;
      *node = true;
    }
  free(is_used);

  if (unused && n->ends_in_mesh)
    cursor_fail(n->cursor,
                "ENDDATA is missing and no element uses %d of the nodes, so the file seems cut short; if it "
                "is whole, add that line",
                unused);
  else if (unused || n->ends_in_mesh)
    draft_warn(n->draft, "the deck has no ENDDATA, so it cannot be told whether its %zu elements are all",
               draft->element_count);
}

void read_nastran(Cursor *cursor, Draft *draft) {
  Nastran n = {cursor, draft, find_bulk(*cursor), .default_frame = {cursor->start, 0}};
  read_cards(&n, read_frame);
  read_cards(&n, read_node_or_property);
  read_cards(&n, read_element);
  if (!cursor->failed && !n.has_end) judge_open_end(&n);

  free(n.frames);
  lookup_free(&n.frame_numbers);
  lookup_free(&n.nodes);
}
