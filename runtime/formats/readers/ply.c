/* PLY, text or binary. The header lists tables and their columns; every table is walked through, and those of vertices,
 * faces, strips and edges are kept. Their columns of integers are labels, but for colours and flags. */
#include "formats/readers.h"

enum { MAX_TABLES = 32, MAX_COLUMNS = 128, STRIP_BREAK = -1 };

typedef enum { USE_X, USE_Y, USE_Z, USE_FROM, USE_TO, USE_NODES, USE_LABEL, USE_NONE } Use;
typedef enum { TABLE_VERTEX, TABLE_FACE, TABLE_STRIPS, TABLE_EDGE, TABLE_OTHER } TableKind;

typedef struct {
  Word name;
  Use use;
  bool is_list;
  NumberType length_type, type;
} Column;

typedef struct {
  TableKind kind;
  int row_count, column_count, label_count;
  Column columns[MAX_COLUMNS];
} Table;

typedef struct {
  Cursor *cursor;
  Draft *draft;
  Encoding encoding;
  int table_count, node_count;
  Table tables[MAX_TABLES];
  Lookup labels; /* by column and value */
  IntList nodes;
} Ply;

static TypeNames TYPE_NAMES = {[NUMBER_SIGNED] = {"char int8", "short int16", "int int32", "long int64"},
                               [NUMBER_UNSIGNED] = {"uchar uint8", "ushort uint16", "uint uint32", "ulong uint64"},
                               [NUMBER_REAL] = {[2] = "float float32", "double float64"}};

static Use column_use(TableKind table, const Column *column) {
  static const char *const scalars[] = {"x", "y", "z", "vertex1", "vertex2"};
  if (table == TABLE_OTHER) return USE_NONE;
  if (column->is_list)
    return table != TABLE_VERTEX && word_listed(column->name, "vertex_indices vertex_index") ? USE_NODES : USE_NONE;

  for (int use = USE_X; use <= USE_TO; use++)
    if (word_is(column->name, scalars[use]) && table == (use <= USE_Z ? TABLE_VERTEX : TABLE_EDGE)) return (Use)use;
  const bool label = table != TABLE_VERTEX && column->type.kind != NUMBER_REAL;
  return label && !word_listed(column->name, "red green blue alpha flags texnumber") ? USE_LABEL : USE_NONE;
}

static void declare_column(Ply *ply) {
  Cursor *c = ply->cursor;
  Table *table = ply->table_count ? &ply->tables[ply->table_count - 1] : NULL;
  if (!table || table->column_count == MAX_COLUMNS) {
    cursor_fail(c, "a property belongs to an element, which is limited to %d", MAX_COLUMNS);
    return;
  }

  Column *column = &table->columns[table->column_count++];
  column->is_list = cursor_accept(c, "list");
  if (column->is_list) column->length_type = cursor_type_of(c, cursor_word(c), TYPE_NAMES);
  column->type = cursor_type_of(c, cursor_word(c), TYPE_NAMES);
  column->name = cursor_word(c);
  column->use = column_use(table->kind, column);
  table->label_count += column->use == USE_LABEL;
}

static void declare_table(Ply *ply) {
  static const char *const kinds[] = {"vertex", "face", "tristrips", "edge"};
  Cursor *c = ply->cursor;
  if (ply->table_count == MAX_TABLES) {
    cursor_fail(c, "a file is limited to %d kinds of element", MAX_TABLES);
    return;
  }

  Table *table = &ply->tables[ply->table_count++];
  table->kind = (TableKind)word_place(cursor_word(c), kinds, COUNT_OF(kinds));
  table->row_count = cursor_count(c, 1);
  if (table->kind == TABLE_VERTEX && ply->node_count) cursor_fail(c, "the file has a second list of vertices");
  if (table->kind == TABLE_VERTEX) ply->node_count = table->row_count;
}

static bool has_use(const Table *table, Use use) {
  for (int k = 0; k < table->column_count; k++)
    if (table->columns[k].use == use) return true;
  return false;
}

/* A table that lists vertices under a name of its own may hold cells, which would be lost. */
static void check_table(Cursor *c, const Table *table) {
  if (table->row_count == 0) return;
  if (table->kind == TABLE_VERTEX && !(has_use(table, USE_X) && has_use(table, USE_Y)))
    cursor_fail(c, "the vertices have no properties x and y");
  if ((table->kind == TABLE_FACE || table->kind == TABLE_STRIPS) && !has_use(table, USE_NODES))
    cursor_fail(c, "the faces have no list vertex_indices");
  if (table->kind == TABLE_EDGE && !has_use(table, USE_NODES) && !(has_use(table, USE_FROM) && has_use(table, USE_TO)))
    cursor_fail(c, "the edges have no properties vertex1 and vertex2");
  if (table->column_count == 0) cursor_fail(c, "an element has no properties");
  for (int k = 0; k < table->column_count && table->kind == TABLE_OTHER; k++)
    if (table->columns[k].is_list && word_starts(table->columns[k].name, "vertex"))
      cursor_fail(c, "an element other than face, tristrips or edge lists vertices, and its shape is unknown");
}

static void read_header(Ply *ply) {
  static const char *const formats[] = {"ascii", "binary_little_endian", "binary_big_endian"};
  Cursor *c = ply->cursor;
  cursor_expect(c, "ply");
  for (Word word = cursor_word(c); !c->failed && !word_is(word, "end_header"); word = cursor_word(c)) {
    if (word_is(word, "element")) {
      declare_table(ply);
    } else if (word_is(word, "property")) {
      declare_column(ply);
    } else if (word_is(word, "format")) {
      word = cursor_word(c);
      if (!word_among(word, formats, COUNT_OF(formats))) cursor_expected(c, "a format of PLY", word);
      else ply->encoding = (Encoding)word_place(word, formats, COUNT_OF(formats));
    } else if (!word_starts(word, "comment") && !word_is(word, "obj_info") && !word_is(word, "Created")) {
      cursor_expected(c, "a line of the header, or end_header", word);
    }
    cursor_line(c);
  }

  for (int t = 0; t < ply->table_count; t++) check_table(c, &ply->tables[t]);
  cursor_line(c);
  c->binary = ply->encoding != ENCODING_TEXT;
}

static void read_list(Ply *ply, const Table *table, const Column *column) {
  Cursor *c = ply->cursor;
  const double length = cursor_number(c, column->length_type, ply->encoding);
  if (!number_is_int(length)) cursor_fail(c, "a list cannot have %g items", length);
  cursor_holds(c, length, 1);
  for (int k = 0; !c->failed && k < length; k++) {
    const double item = cursor_number(c, column->type, ply->encoding);
    if (column->use != USE_NODES) continue;
    const bool breaks = table->kind == TABLE_STRIPS && item == STRIP_BREAK;
    ints_push(&ply->nodes, breaks ? STRIP_BREAK : cursor_node(c, item, 0, ply->node_count));
  }
}

static void add_elements(Ply *ply, TableKind kind) {
  const int *nodes = ply->nodes.items, count = (int)ply->nodes.count;
  if (count < 2) {
    if (count == 0) cursor_fail(ply->cursor, "an element has no vertices");
  } else if (kind == TABLE_STRIPS) {
    for (int first = 0, k = 0; k <= count; k++) {
      if (k < count && nodes[k] != STRIP_BREAK) continue;
      draft_add_chain(ply->draft, FIGURE_TRIANGLE, nodes + first, k - first);
      first = k + 1;
    }
  } else if (kind == TABLE_EDGE || count == 2) {
    draft_add_chain(ply->draft, FIGURE_LINE, nodes, count);
  } else {
    draft_add_polygon(ply->draft, nodes, count);
  }
}

static void mark_row(Ply *ply, const Table *table, const double *values, size_t first_element) {
  for (int k = 0; k < table->column_count; k++) {
    if (table->columns[k].use != USE_LABEL) continue;
    if (!number_is_int(values[k])) cursor_fail(ply->cursor, "the label %g is not a whole number below 2^31", values[k]);
    if (ply->cursor->failed) return;
    const int label =
        draft_value_label(ply->draft, &ply->labels, table->columns[k].name, (int)values[k], table->label_count == 1);
    for (size_t e = first_element; e < ply->draft->element_count; e++) draft_mark(ply->draft, label, (int)e);
  }
}

static void read_row(Ply *ply, const Table *table) {
  Cursor *c = ply->cursor;
  double values[MAX_COLUMNS], point[3] = {0};
  ply->nodes.count = 0;
  for (int k = 0; k < table->column_count; k++) {
    const Column *column = &table->columns[k];
    values[k] = column->is_list ? 0 : cursor_number(c, column->type, ply->encoding);
    if (column->is_list) read_list(ply, table, column);
    else if (column->use <= USE_Z) point[column->use] = values[k];
    else if (column->use <= USE_TO) ints_push(&ply->nodes, cursor_node(c, values[k], 0, ply->node_count));
  }
  if (ply->nodes.failed) cursor_fail_memory(c);
  if (c->failed || table->kind == TABLE_OTHER) return;

  const size_t first_element = ply->draft->element_count;
  if (table->kind == TABLE_VERTEX) draft_add_node(ply->draft, point);
  else add_elements(ply, table->kind);
  mark_row(ply, table, values, first_element);
}

void read_ply(Cursor *cursor, Draft *draft) {
  Ply *ply = calloc(1, sizeof *ply);
  if (!ply) {
    cursor_fail_memory(cursor);
    return;
  }
  ply->cursor = cursor;
  ply->draft = draft;

  read_header(ply);
  for (int t = 0; t < ply->table_count; t++)
    for (int row = 0; row < ply->tables[t].row_count && !cursor->failed; row++) read_row(ply, &ply->tables[t]);
  if (cursor_more(cursor)) cursor_fail(cursor, "the file goes on after the elements that its header counts");

  lookup_free(&ply->labels);
  free(ply->nodes.items);
  free(ply);
}
