/* Legacy VTK up to 5.1, text or binary. Each section is a line of words and then an array. Every section is parsed,
 * wanted or not, as in a binary file nothing else tells where the next one starts. */
#include "formats/dataset.h"

#include <limits.h>

enum {
  LONGEST_NAME = 256,
  POLYDATA_LISTS = 4,
  FIRST_VERSION_WITH_OFFSETS = 5 /* which also changed the order of a Lagrange hexahedron's nodes */
};

static const NumberType INT = {NUMBER_SIGNED, 4}, BYTE = {NUMBER_UNSIGNED, 1};

/* Ids are written as 32 bits, whatever their size in the program. */
static TypeNames TYPE_NAMES = {[NUMBER_SIGNED] = {"char signed_char vtktypeint8", "short vtktypeint16",
                                                  "int vtkIdType vtktypeint32", "long vtktypeint64"},
                               [NUMBER_UNSIGNED] = {"unsigned_char vtktypeuint8", "unsigned_short vtktypeuint16",
                                                    "unsigned_int vtktypeuint32", "unsigned_long vtktypeuint64"},
                               [NUMBER_REAL] = {[2] = "float vtktypefloat32", "double vtktypefloat64"}};

/* Attributes with a name, a type and a fixed number of components. */
typedef struct {
  const char *keyword;
  int components;
} Attribute;

static const Attribute ATTRIBUTES[] = {{"VECTORS", 3},    {"NORMALS", 3},      {"TENSORS", 9},   {"TENSORS6", 6},
                                       {"GLOBAL_IDS", 1}, {"PEDIGREE_IDS", 1}, {"EDGE_FLAGS", 1}};

/* In the order in which cell data count them, whatever their order in the file. */
static const char *const POLYDATA_KEYWORDS[POLYDATA_LISTS] = {"VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"};
static const VtkCellType POLYDATA_TYPES[POLYDATA_LISTS] = {VTK_POLY_VERTEX, VTK_POLY_LINE, VTK_POLYGON,
                                                           VTK_TRIANGLE_STRIP};

typedef struct {
  RealList ends, nodes;
  const char *place; /* NULL until it is read */
} CellList;

typedef struct {
  Cursor *cursor;
  Dataset *dataset;
  Encoding encoding;
  bool polydata, in_data; /* after POINT_DATA or CELL_DATA */
  ArrayHome home;
  int tuples;
  CellList lists[POLYDATA_LISTS]; /* an unstructured grid has only the first */
  RealList values;                /* the array last read */
} Legacy;

static NumberType type_named(Cursor *c, Word word) { return cursor_type_of(c, word, TYPE_NAMES); }

/* Remarks on the array before, which end at an empty line. */
static void skip_metadata(Cursor *c, int components) {
  if (!cursor_accept(c, "METADATA")) return;
  const bool named = cursor_accept(c, "COMPONENT_NAMES");
  cursor_line(c);
  for (int k = 0; named && k < components && c->at < c->end; k++) cursor_line(c); /* empty for one without a name */
  while (word_trim(cursor_line(c)).length) continue;
}

static void read_values(Legacy *l, NumberType type, double count, RealList *values) {
  Cursor *c = l->cursor;
  values->count = 0;
  if (l->encoding != ENCODING_TEXT) cursor_line(c);
  if (!cursor_holds(c, count, l->encoding == ENCODING_TEXT ? 2 : type.bytes)) return;

  for (size_t i = 0; i < (size_t)count && !c->failed; i++)
    reals_push(values, &(double){cursor_number(c, type, l->encoding)}, 1);
  if (values->failed) cursor_fail_memory(c);
}

static void read_points(Legacy *l) {
  if (l->dataset->points.count) cursor_fail(l->cursor, "the file has a second list of points");
  const int count = cursor_int(l->cursor);
  read_values(l, type_named(l->cursor, cursor_word(l->cursor)), 3.0 * count, &l->dataset->points);
  skip_metadata(l->cursor, 3);
}

/* Before version 5, each cell is its count of nodes and then those. */
static void split_counted_cells(Legacy *l, int count, CellList *list) {
  const RealList *values = &l->values;
  for (size_t at = 0; at < values->count && !l->cursor->failed;) {
    const double size = values->items[at++];
    if (!number_is_int(size) || size < 0 || size > (double)(values->count - at)) {
      cursor_fail_at(l->cursor, list->place, "cell %zu of this list cannot have %g nodes", list->ends.count, size);
      return;
    }
    reals_push(&list->nodes, values->items + at, (size_t)size);
    reals_push(&list->ends, &(double){(double)list->nodes.count}, 1);
    at += (size_t)size;
  }
  if (list->ends.count != (size_t)count)
    cursor_fail_at(l->cursor, list->place, "this list holds %zu cells, not %d", list->ends.count, count);
}

static void read_cells(Legacy *l, CellList *list) {
  Cursor *c = l->cursor;
  if (list->place) cursor_fail(c, "the file has this list of cells twice");
  list->place = c->at;
  const int count = cursor_int(c), size = cursor_int(c);

  if (cursor_accept(c, "OFFSETS")) {
    read_values(l, type_named(c, cursor_word(c)), count, &l->values);
    if (l->values.count && l->values.items[0] != 0) cursor_fail_at(c, list->place, "the offsets do not start at 0");
    if (l->values.count > 1) reals_push(&list->ends, l->values.items + 1, l->values.count - 1);
    skip_metadata(c, 1);
    cursor_expect(c, "CONNECTIVITY");
    read_values(l, type_named(c, cursor_word(c)), size, &list->nodes);
    skip_metadata(c, 1);
  } else {
    read_values(l, INT, size, &l->values);
    split_counted_cells(l, count, list);
  }
  if (list->ends.failed || list->nodes.failed) cursor_fail_memory(c);
}

/* In a binary file a string follows its length, whose two top bits tell how many bytes that takes. */
static void skip_strings(Legacy *l, double count) {
  enum { SIZE_SHIFT = 6, LENGTH_MASK = (1 << SIZE_SHIFT) - 1 };
  Cursor *c = l->cursor;
  cursor_line(c);
  cursor_holds(c, count, 1);
  for (size_t i = 0; !c->failed && i < (size_t)count; i++) {
    if (l->encoding == ENCODING_TEXT) {
      cursor_line(c);
      continue;
    }
    const int first = (int)cursor_number(c, BYTE, l->encoding);
    double length = first & LENGTH_MASK;
    for (int k = 1; k < 8 >> (first >> SIZE_SHIFT); k++) length = 256 * length + cursor_number(c, BYTE, l->encoding);
    if (cursor_holds(c, length + 1, 1)) c->at += (size_t)length;
  }
}

/* Blanks and the like are written as in %20. */
static void decode_name(Word word, char name[LONGEST_NAME]) {
  size_t length = 0;
  for (size_t i = 0; i < word.length && length + 1 < LONGEST_NAME; i++) {
    name[length] = word.start[i];
    if (word.start[i] == '%' && i + 2 < word.length) {
      char digits[] = {word.start[i + 1], word.start[i + 2], 0}, *end;
      const long code = strtol(digits, &end, 16);
      if (!*end && code > 0) {
        name[length] = (char)code;
        i += 2;
      }
    }
    length++;
  }
  name[length] = 0;
}

static void read_bits(Legacy *l, double count) {
  if (l->encoding == ENCODING_TEXT) {
    read_values(l, BYTE, count, &l->values);
    return;
  }
  RealList bytes = {0};
  read_values(l, BYTE, ceil(count / CHAR_BIT), &bytes);
  l->values.count = 0;
  for (size_t i = 0; !l->cursor->failed && i < (size_t)count; i++)
    reals_push(&l->values, &(double){(int)bytes.items[i / CHAR_BIT] >> (CHAR_BIT - 1 - i % CHAR_BIT) & 1}, 1);
  free(bytes.items);
}

static void keep_array(Legacy *l, Word name, int components, NumberType type) {
  char text[LONGEST_NAME];
  decode_name(name, text);
  if (l->in_data && !dataset_find(l->dataset, l->home, text))
    dataset_extend(l->dataset, l->cursor,
                   &(DataArray){text, l->home, components, type.kind != NUMBER_REAL, .values = l->values});
}

/* VTK writes any active array of unsigned bytes as colours, which in a text run from 0 to 1. */
static void read_colours(Legacy *l, Word name) {
  const int components = cursor_int(l->cursor);
  read_values(l, BYTE, (double)components * l->tuples, &l->values);
  skip_metadata(l->cursor, components);
  for (size_t i = 0; l->encoding == ENCODING_TEXT && i < l->values.count; i++)
    l->values.items[i] = round(UCHAR_MAX * l->values.items[i]);
  if (components == 1) keep_array(l, name, components, BYTE);
}

static void read_array(Legacy *l, Word name, Word type_name, int components, int tuples) {
  const double count = (double)components * tuples;
  if (components < 1 || tuples < 0) cursor_fail(l->cursor, "an array cannot be %d by %d", tuples, components);
  if (word_is(type_name, "string") || word_is(type_name, "utf8_string")) {
    skip_strings(l, count);
    skip_metadata(l->cursor, components);
    return;
  }

  const bool bits = word_is(type_name, "bit");
  const NumberType type = bits ? BYTE : type_named(l->cursor, type_name);
  if (bits) read_bits(l, count);
  else read_values(l, type, count, &l->values);
  skip_metadata(l->cursor, components);

  keep_array(l, name, components, type);
}

static void read_field(Legacy *l) {
  Cursor *c = l->cursor;
  cursor_word(c); /* its name */
  for (int left = cursor_count(c, 2); left > 0 && !c->failed; left--) {
    const Word name = cursor_word(c);
    if (word_is(name, "NULL_ARRAY")) continue;
    const int components = cursor_int(c), tuples = cursor_int(c);
    read_array(l, name, cursor_word(c), components, tuples);
  }
}

static void read_attribute(Legacy *l, Word keyword) {
  enum { COLOUR_COMPONENTS = 4 };
  Cursor *c = l->cursor;
  const Word name = cursor_word(c);
  for (size_t i = 0; i < COUNT_OF(ATTRIBUTES); i++)
    if (word_is(keyword, ATTRIBUTES[i].keyword)) {
      read_array(l, name, cursor_word(c), ATTRIBUTES[i].components, l->tuples);
      return;
    }

  if (word_is(keyword, "SCALARS")) {
    const Word type = cursor_word(c);
    const int components = cursor_more_on_line(c) ? cursor_int(c) : 1;
    if (cursor_accept(c, "LOOKUP_TABLE")) cursor_word(c);
    read_array(l, name, type, components, l->tuples);
  } else if (word_is(keyword, "TEXTURE_COORDINATES")) {
    const int components = cursor_int(c);
    read_array(l, name, cursor_word(c), components, l->tuples);
  } else if (word_is(keyword, "COLOR_SCALARS")) {
    read_colours(l, name);
  } else if (word_is(keyword, "LOOKUP_TABLE")) {
    read_values(l, BYTE, (double)cursor_int(c) * COLOUR_COMPONENTS, &l->values);
  } else {
    cursor_expected(c, "a section of a VTK file", keyword);
  }
}

static void read_section(Legacy *l, Word keyword) {
  Cursor *c = l->cursor;
  for (int i = 0; i < POLYDATA_LISTS && l->polydata; i++)
    if (word_is(keyword, POLYDATA_KEYWORDS[i])) {
      read_cells(l, &l->lists[i]);
      return;
    }

  if (word_is(keyword, "POINTS")) {
    read_points(l);
  } else if (word_is(keyword, "CELLS") && !l->polydata) {
    read_cells(l, l->lists);
  } else if (word_is(keyword, "CELL_TYPES") && !l->polydata) {
    read_values(l, INT, cursor_int(c), &l->values);
    dataset_add_types(l->dataset, c, &l->values);
  } else if (word_is(keyword, "POINT_DATA") || word_is(keyword, "CELL_DATA")) {
    l->in_data = true;
    l->home = word_is(keyword, "CELL_DATA") ? ON_CELLS : ON_POINTS;
    l->tuples = cursor_int(c);
  } else if (word_is(keyword, "FIELD")) {
    read_field(l);
  } else {
    read_attribute(l, keyword);
  }
}

static void read_header(Legacy *l) {
  Cursor *c = l->cursor;
  cursor_more(c);
  Word first = word_trim(cursor_line(c));
  if (!word_starts(first, "#")) cursor_expected(c, "'# vtk DataFile Version'", first);
  while (first.length && (*first.start < '0' || *first.start > '9')) first = word_after(first, 1);
  double version;
  l->dataset->old_hexahedra = word_real(first, &version) && version < FIRST_VERSION_WITH_OFFSETS;
  cursor_line(c); /* the title */

  c->binary = cursor_accept(c, "BINARY");
  if (!c->binary) cursor_expect(c, "ASCII");
  l->encoding = c->binary ? ENCODING_BIG_ENDIAN : ENCODING_TEXT;

  cursor_expect(c, "DATASET");
  const Word kind = cursor_word(c);
  l->polydata = word_is(kind, "POLYDATA");
  if (!l->polydata && !word_is(kind, "UNSTRUCTURED_GRID"))
    cursor_expected(c, "POLYDATA or UNSTRUCTURED_GRID, which ParaView's Append Datasets makes of any other", kind);
}

void dataset_read_legacy(Cursor *cursor, Dataset *dataset) {
  Legacy l = {.cursor = cursor, .dataset = dataset};
  dataset->piece_count = 1;
  read_header(&l);
  while (cursor_more(cursor)) read_section(&l, cursor_word(cursor));

  for (int i = 0; i < POLYDATA_LISTS; i++) {
    CellList *list = &l.lists[i];
    if (list->place && !cursor->failed) {
      cursor->at = list->place;
      dataset_add_cells(dataset, cursor, &list->ends, &list->nodes, 0);
      for (size_t c = 0; l.polydata && c < list->ends.count; c++) ints_push(&dataset->types, (int)POLYDATA_TYPES[i]);
    }
    free(list->ends.items);
    free(list->nodes.items);
  }
  free(l.values.items);
  cursor->at = cursor->end;
  dataset_check(dataset, cursor);
}
