/* Plain lists of polygons: OFF, its cousin PLY2, and Wavefront OBJ, whose groups and materials are labels. */
#include "formats/readers.h"

/* The least text for a node and for a polygon: "0 0 0\n" and "1 0\n". */
enum { NODE_BYTES = 6, POLYGON_BYTES = 4 };

static void read_node(Cursor *c, Draft *draft) {
  double point[3];
  for (int a = 0; a < 3; a++) point[a] = cursor_real(c);
  draft_add_node(draft, point);
}

/* A colour may follow a node or a polygon on its line, where `coloured`. */
static void read_counted(Cursor *c, Draft *draft, bool coloured) {
  const int node_count = cursor_count(c, NODE_BYTES), polygon_count = cursor_count(c, POLYGON_BYTES);
  if (coloured) cursor_line(c); /* the count of edges */
  for (int i = 0; i < node_count && !c->failed; i++) {
    read_node(c, draft);
    if (coloured) cursor_line(c);
  }

  IntList nodes = {0};
  for (int i = 0; i < polygon_count && !c->failed; i++) {
    const int count = cursor_count(c, 2);
    if (count < 3) cursor_fail(c, "a polygon cannot have %d vertices", count);
    nodes.count = 0;
    for (int k = 0; k < count && !c->failed; k++) ints_push(&nodes, cursor_node(c, cursor_int(c), 0, node_count));
    if (nodes.failed) cursor_fail_memory(c);
    if (!c->failed) draft_add_polygon(draft, nodes.items, count);
    if (coloured) cursor_line(c);
  }
  free(nodes.items);

  if (cursor_more(c)) cursor_fail(c, "the file goes on after the %d polygons that its header counts", polygon_count);
}

void read_off(Cursor *cursor, Draft *draft) {
  cursor->comment = '#';
  const Word header = cursor_word(cursor);
  if (!word_listed(header, "OFF COFF NOFF CNOFF STOFF STCOFF STNOFF STCNOFF")) cursor_expected(cursor, "OFF", header);
  read_counted(cursor, draft, true);
}

void read_ply2(Cursor *cursor, Draft *draft) { read_counted(cursor, draft, false); }

enum { MAX_GROUPS = 32 /* that an element is in at once, so that the marks stay in proportion to the file */ };

typedef struct {
  Cursor *cursor;
  Draft *draft;
  Lookup names;
  int object, material, groups[MAX_GROUPS], group_count; /* the labels in force */
  IntList nodes;
  int highest;              /* the highest node in use, which may be defined further on... */
  const char *highest_used; /* ...and where it was used */
} Obj;

static int named_label(Obj *obj, Word name) {
  return name.length ? draft_keyed_label(obj->draft, &obj->names, (Key){.name = name}, RDA_NO_NUMBER) : NOT_FOUND;
}

/* A backslash carries a statement on to the next line. The word is empty at the statement's end. */
static Word next_argument(Cursor *c) {
  while (cursor_more_on_line(c)) {
    const Word word = cursor_word(c);
    if (!word_is(word, "\\")) return word;
    cursor_line(c);
  }
  return (Word){c->at, 0};
}

static void read_vertices(Obj *obj, size_t least) {
  Cursor *c = obj->cursor;
  obj->nodes.count = 0;
  for (Word word = next_argument(c); word.length; word = next_argument(c)) {
    const int number = cursor_int_of(c, word_split(&word, '/')); /* texture and normal follow */
    const int node = number < 0 ? draft_node_count(obj->draft) + number : number - 1;
    if (node < 0) cursor_fail(c, "there is no node %d", number);
    if (node > obj->highest) {
      obj->highest = node;
      obj->highest_used = c->at;
    }
    ints_push(&obj->nodes, node);
  }
  if (obj->nodes.failed) cursor_fail_memory(c);
  if (obj->nodes.count < least) cursor_fail(c, "this needs %zu or more vertices", least);
}

static void mark(Obj *obj, int element) {
  draft_mark(obj->draft, obj->object, element);
  draft_mark(obj->draft, obj->material, element);
  for (int g = 0; g < obj->group_count; g++) draft_mark(obj->draft, obj->groups[g], element);
}

static void read_groups(Obj *obj) {
  obj->group_count = 0;
  for (Word name = next_argument(obj->cursor); name.length; name = next_argument(obj->cursor)) {
    if (obj->group_count < MAX_GROUPS) obj->groups[obj->group_count++] = named_label(obj, name);
    else cursor_fail(obj->cursor, "a face is limited to %d groups", MAX_GROUPS);
  }
}

static void read_statement(Obj *obj, Word keyword) {
  static const char *const without_cells[] = {"vt",       "vn",         "vp",        "s",      "mg",    "p",
                                              "lod",      "mtllib",     "usemap",    "maplib", "bevel", "c_interp",
                                              "d_interp", "shadow_obj", "trace_obj", "ctech",  "stech"};
  Cursor *c = obj->cursor;
  if (word_is(keyword, "v")) {
    read_node(c, obj->draft);
  } else if (word_is(keyword, "f") || word_is(keyword, "fo")) {
    read_vertices(obj, 3);
    if (!c->failed) mark(obj, draft_add_polygon(obj->draft, obj->nodes.items, (int)obj->nodes.count));
  } else if (word_is(keyword, "l")) {
    read_vertices(obj, 2);
    size_t line = obj->draft->element_count;
    if (!c->failed) draft_add_chain(obj->draft, FIGURE_LINE, obj->nodes.items, (int)obj->nodes.count);
    for (; line < obj->draft->element_count; line++) mark(obj, (int)line);
  } else if (word_is(keyword, "g")) {
    read_groups(obj);
  } else if (word_is(keyword, "o") || word_is(keyword, "usemtl")) {
    *(keyword.length == 1 ? &obj->object : &obj->material) = named_label(obj, word_trim(cursor_line(c)));
    return;
  } else if (!word_among(keyword, without_cells, COUNT_OF(without_cells))) {
    cursor_expected(c, "a statement on vertices, faces, lines or groups; free-form surfaces are not read", keyword);
  }
  cursor_line(c);
}

void read_obj(Cursor *cursor, Draft *draft) {
  Obj obj = {cursor, draft, .object = NOT_FOUND, .material = NOT_FOUND, .highest = -1};
  cursor->comment = '#';
  while (cursor_more(cursor)) read_statement(&obj, cursor_word(cursor));

  if (obj.highest >= draft_node_count(draft))
    cursor_fail_at(cursor, obj.highest_used, "there is no node %d", obj.highest + 1);
  lookup_free(&obj.names);
  free(obj.nodes.items);
}
