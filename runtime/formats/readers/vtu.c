/* VTK's XML format for unstructured grids. Expat lists the pieces and where their arrays lie; it stops at the appended
 * data, which need not be XML. Then each array is decoded, in an order in which its size is known beforehand. */
#include "formats/dataset.h"
#include "formats/readers/vtu_bytes.h"

#include <expat.h>

enum { XML_CHUNK = 1 << 20 /* Expat copies what it is given, and counts in ints */ };

static const double FIRST_VERSION_OF_VTK_9 = 2.1;

typedef enum { ROLE_NONE, ROLE_POINTS, ROLE_CELLS, ROLE_POINT_DATA, ROLE_CELL_DATA } Role;
typedef enum { STORED_TEXT, STORED_BASE64, STORED_APPENDED } Storage;

typedef struct {
  Role role;
  Storage storage;
  NumberType type;
  int components;
  const char *name, *place;
  double offset; /* into the appended data */
  Word content;
  int degree;
} Entry;

typedef struct {
  const char *place;
  int point_count, cell_count;
  size_t first_entry, end_entry;
} Piece;

typedef struct {
  Cursor *cursor;
  Dataset *dataset;
  XML_Parser parser;
  const char *document;
  Packing packing;
  Pool names;
  Entry *entries;
  Piece *pieces;
  size_t entry_count, entry_capacity, piece_count, piece_capacity;
  Role role;
  int depth, array_depth; /* of the open element, and of the last entry while it is open */
  Word appended;
  bool appended_base64;
} Vtu;

static const char *event_place(const Vtu *v) { return v->document + XML_GetCurrentByteIndex(v->parser); }

static const char *attribute(const char **attributes, const char *name, const char *fallback) {
  for (; *attributes; attributes += 2)
    if (strcmp(attributes[0], name) == 0) return attributes[1];
  return fallback;
}

static double count_attribute(Vtu *v, const char **attributes, const char *name, const char *fallback, double most) {
  double value;
  const Word text = word_trim(word_of(attribute(attributes, name, fallback)));
  if (word_real(text, &value) && value >= 0 && value <= most && value == floor(value)) return value;
  cursor_fail(v->cursor, "%s is missing, or is not a count that the file can hold", name);
  return 0;
}

static bool parse_type(const char *name, NumberType *type) {
  static TypeNames names = {[NUMBER_SIGNED] = {"Int8", "Int16", "Int32", "Int64"},
                            [NUMBER_UNSIGNED] = {"UInt8", "UInt16", "UInt32", "UInt64"},
                            [NUMBER_REAL] = {[2] = "Float32", "Float64"}};
  return number_type_find(word_of(name), names, type);
}

static void open_file(Vtu *v, const char *element, const char **attributes) {
  static const char *const compressors[] = {"", "vtkZLibDataCompressor", "vtkLZ4DataCompressor",
                                            "vtkLZMADataCompressor"};
  if (strcmp(element, "VTKFile") != 0 || strcmp(attribute(attributes, "type", ""), "UnstructuredGrid") != 0)
    cursor_fail(v->cursor,
                "it is not a VTKFile of type UnstructuredGrid. ParaView's Append Datasets makes one of any other");

  Packing *packing = &v->packing;
  const bool big = strcmp(attribute(attributes, "byte_order", ""), "BigEndian") == 0;
  packing->encoding = big ? ENCODING_BIG_ENDIAN : ENCODING_LITTLE_ENDIAN;
  if (!parse_type(attribute(attributes, "header_type", "UInt32"), &packing->header) ||
      packing->header.kind != NUMBER_UNSIGNED)
    cursor_fail(v->cursor, "the header_type is not UInt32 or UInt64");

  const char *compressor = attribute(attributes, "compressor", "");
  for (size_t i = 0; i < COUNT_OF(compressors); i++)
    if (strcmp(compressor, compressors[i]) == 0) packing->compressor = (Compressor)i;
  if (*compressor && packing->compressor == COMPRESSOR_NONE)
    cursor_fail(v->cursor, "the compressor '%.60s' is not zlib, LZ4 or LZMA", compressor);

  double version;
  v->dataset->old_hexahedra =
      !word_real(word_of(attribute(attributes, "version", "")), &version) || version < FIRST_VERSION_OF_VTK_9;
}

static void open_piece(Vtu *v, const char **attributes) {
  const double most = fmin(v->packing.allowance, INT32_MAX / 3.0);
  Piece piece = {.place = v->cursor->at, .first_entry = v->entry_count, .end_entry = v->entry_count};
  piece.point_count = (int)count_attribute(v, attributes, "NumberOfPoints", "", most);
  piece.cell_count = (int)count_attribute(v, attributes, "NumberOfCells", "", most);
  if (!APPEND(v->pieces, v->piece_count, v->piece_capacity, piece)) cursor_fail_memory(v->cursor);
}

static void open_array(Vtu *v, const char **attributes) {
  const char *name = attribute(attributes, "Name", ""), *format = attribute(attributes, "format", "ascii");
  const char *type = attribute(attributes, "type", "");
  Entry entry = {.role = v->role, .place = v->cursor->at, .content = {v->cursor->at, 0}};
  if (!parse_type(type, &entry.type)) {
    const bool needless = v->role >= ROLE_POINT_DATA && (strcmp(type, "String") == 0 || strcmp(type, "Bit") == 0);
    if (!needless) cursor_fail(v->cursor, "'%.60s' is not a type of number", type);
    return;
  }

  entry.components = imax(1, (int)count_attribute(v, attributes, "NumberOfComponents", "1", INT32_MAX));
  entry.degree = (int)count_attribute(v, attributes, "PolynomialDegree", "0", INT32_MAX);
  if (strcmp(format, "appended") == 0) entry.storage = STORED_APPENDED;
  else if (strcmp(format, "binary") == 0) entry.storage = STORED_BASE64;
  else if (strcmp(format, "ascii") != 0) cursor_fail(v->cursor, "'%.60s' is not a format of arrays", format);
  if (entry.storage == STORED_APPENDED) entry.offset = count_attribute(v, attributes, "offset", "", INFINITY);

  entry.name = pool_text(&v->names, name);
  if (!entry.name || !APPEND(v->entries, v->entry_count, v->entry_capacity, entry)) {
    cursor_fail_memory(v->cursor);
    return;
  }
  v->pieces[v->piece_count - 1].end_entry = v->entry_count;
  v->array_depth = v->depth;
}

static void open_appended_data(Vtu *v, const char **attributes) {
  Cursor *c = v->cursor;
  c->at += XML_GetCurrentByteCount(v->parser);
  if (!cursor_more(c) || *c->at != '_') cursor_fail(c, "the appended data do not start with '_'");
  v->appended = word_after((Word){c->at, (size_t)(c->end - c->at)}, 1);
  v->appended_base64 = strcmp(attribute(attributes, "encoding", ""), "base64") == 0;
}

static void XMLCALL open_element(void *reader, const char *element, const char **attributes) {
  static const char *const roles[] = {"", "Points", "Cells", "PointData", "CellData"};
  enum { FILE_DEPTH = 1, GRID_DEPTH, PIECE_DEPTH, ROLE_DEPTH, ARRAY_DEPTH };
  Vtu *v = reader;
  if (v->cursor->failed || v->appended.start) return;
  v->cursor->at = event_place(v);
  v->depth++;

  if (v->depth == FILE_DEPTH) open_file(v, element, attributes);
  if (v->depth == GRID_DEPTH && strcmp(element, "AppendedData") == 0) open_appended_data(v, attributes);
  if (v->depth == PIECE_DEPTH && strcmp(element, "Piece") == 0) open_piece(v, attributes);
  if (v->depth == ROLE_DEPTH) v->role = ROLE_NONE;
  for (size_t i = 1; v->depth == ROLE_DEPTH && v->piece_count && i < COUNT_OF(roles); i++)
    if (strcmp(element, roles[i]) == 0) v->role = (Role)i;
  if (v->depth == ARRAY_DEPTH && v->role != ROLE_NONE && strcmp(element, "DataArray") == 0) open_array(v, attributes);

  if (v->cursor->failed || v->appended.start) XML_StopParser(v->parser, XML_FALSE);
}

static void XMLCALL close_element(void *reader, const char *element) {
  (void)element;
  Vtu *v = reader;
  if (v->depth-- == v->array_depth) v->array_depth = 0;
}

/* An array's values stay in the file: they are the stretch from its first text that is not blank to its last. */
static void XMLCALL note_text(void *reader, const char *text, int length) {
  Vtu *v = reader;
  if (v->cursor->failed || !v->array_depth || v->depth != v->array_depth) return;
  Cursor ahead = cursor_over(text, (size_t)length, NULL);
  if (!cursor_more(&ahead)) return;

  Word *content = &v->entries[v->entry_count - 1].content;
  if (content->length == 0) content->start = event_place(v);
  content->length = (size_t)(event_place(v) + XML_GetCurrentByteCount(v->parser) - content->start);
}

/* Entities could blow a small file up, and no writer of VTK files uses them. */
static void XMLCALL refuse_doctype(void *reader, const char *name, const char *system, const char *public, int subset) {
  (void)name, (void)system, (void)public;
  Vtu *v = reader;
  if (!subset) return;
  cursor_fail_at(v->cursor, event_place(v), "a VTK file may not declare entities");
  XML_StopParser(v->parser, XML_FALSE);
}

static void list_arrays(Vtu *v) {
  Cursor *c = v->cursor;
  cursor_more(c);
  v->document = c->at;
  /* Expat would switch to UTF-16 at a zero or a byte-order mark, though a text is decoded by now. */
  if (c->end - c->at < 2 || c->at[0] != '<' || !c->at[1]) cursor_expected(c, "the XML of a VTK file", cursor_word(c));
  v->parser = c->failed ? NULL : XML_ParserCreate("UTF-8");
  if (!v->parser) {
    cursor_fail_memory(c);
    return;
  }
  XML_SetUserData(v->parser, v);
  XML_SetElementHandler(v->parser, open_element, close_element);
  XML_SetCharacterDataHandler(v->parser, note_text);
  XML_SetStartDoctypeDeclHandler(v->parser, refuse_doctype);

  bool ok = true;
  for (const char *chunk = v->document; ok && chunk < c->end;) {
    const int size = (int)(c->end - chunk < XML_CHUNK ? c->end - chunk : XML_CHUNK);
    ok = XML_Parse(v->parser, chunk, size, chunk + size == c->end) == XML_STATUS_OK;
    chunk += size;
  }
  if (!ok && !v->appended.start)
    cursor_fail_at(c, XML_GetCurrentByteIndex(v->parser) < 0 ? c->end : event_place(v),
                   "the XML is cut short or damaged: %s", XML_ErrorString(XML_GetErrorCode(v->parser)));
  XML_ParserFree(v->parser);
}

static void decode_text(Cursor *c, const Entry *entry, double count, RealList *values) {
  Cursor text = *c;
  text.at = entry->content.start;
  text.end = text.at + entry->content.length;
  while (cursor_more(&text)) reals_push(values, &(double){cursor_real(&text)}, 1);

  c->failed = text.failed;
  if (!values->failed && (double)values->count != count)
    cursor_fail(c, "the array has %zu values, but the counts call for %.0f", values->count, count);
}

static void decode(Vtu *v, const Entry *entry, double tuples, RealList *values) {
  Cursor *c = v->cursor;
  const double count = tuples * entry->components;
  values->count = 0;
  if (c->failed || (count == 0 && entry->content.length == 0)) return;
  c->at = entry->place;

  const bool appended = entry->storage == STORED_APPENDED;
  if (entry->storage == STORED_TEXT) {
    decode_text(c, entry, count, values);
  } else if (appended && entry->offset >= (double)v->appended.length) {
    cursor_fail(c, "the array's offset lies past the appended data; the file may be cut short");
  } else {
    const Word stored = appended ? word_after(v->appended, (size_t)entry->offset) : entry->content;
    unsigned char *bytes =
        vtu_unpack(c, &v->packing, stored, !appended || v->appended_base64, count * entry->type.bytes);
    for (size_t i = 0; bytes && i < (size_t)count; i++)
      reals_push(values, &(double){number_decode(bytes + i * entry->type.bytes, entry->type, v->packing.encoding)}, 1);
    free(bytes);
  }
  if (values->failed) cursor_fail_memory(c);
}

/* The points, or the one of the cells' arrays that has this name. An empty piece need not have it. */
static void decode_needed(Vtu *v, const Piece *piece, const char *name, double tuples, RealList *values) {
  const Role role = strcmp(name, "Points") == 0 ? ROLE_POINTS : ROLE_CELLS;
  values->count = 0;
  for (size_t i = piece->first_entry; i < piece->end_entry; i++) {
    const Entry *entry = &v->entries[i];
    if (entry->role != role || (role == ROLE_CELLS && strcmp(entry->name, name) != 0)) continue;
    if (entry->components != (role == ROLE_POINTS ? 3 : 1) && tuples > 0)
      cursor_fail_at(v->cursor, entry->place, "the array of %s cannot have %d components", name, entry->components);
    decode(v, entry, tuples, values);
    return;
  }
  if (tuples > 0) cursor_fail_at(v->cursor, piece->place, "the piece has no array of %s", name);
}

static void read_piece(Vtu *v, const Piece *piece, RealList *values, RealList *ends) {
  Dataset *dataset = v->dataset;
  const size_t first_point = dataset->points.count / 3;
  if (first_point + (size_t)piece->point_count >= INT32_MAX) cursor_fail(v->cursor, "it has more than 2^31 points");
  decode_needed(v, piece, "Points", piece->point_count, values);
  if (values->count) reals_push(&dataset->points, values->items, values->count);
  if (dataset->points.failed) cursor_fail_memory(v->cursor);

  decode_needed(v, piece, "types", piece->cell_count, values);
  dataset_add_types(dataset, v->cursor, values);
  decode_needed(v, piece, "offsets", piece->cell_count, ends);
  const double node_count = ends->count ? ends->items[ends->count - 1] : 0;
  if (!number_is_int(node_count) || node_count < 0) cursor_fail(v->cursor, "the last offset is %g", node_count);
  decode_needed(v, piece, "connectivity", node_count, values);
  dataset_add_cells(dataset, v->cursor, ends, values, (int)first_point);

  for (size_t i = piece->first_entry; i < piece->end_entry; i++) {
    const Entry *entry = &v->entries[i];
    if (entry->role < ROLE_POINT_DATA) continue;
    const ArrayHome home = entry->role == ROLE_CELL_DATA ? ON_CELLS : ON_POINTS;
    decode(v, entry, home == ON_CELLS ? piece->cell_count : piece->point_count, values);
    dataset_extend(
        dataset, v->cursor,
        &(DataArray){entry->name, home, entry->components, entry->type.kind != NUMBER_REAL, *values, entry->degree});
  }
  dataset->piece_count++;
}

void dataset_read_xml(Cursor *cursor, Dataset *dataset) {
  Vtu v = {cursor, dataset, .packing.allowance = MAX_EXPANSION * (double)(cursor->end - cursor->start)};
  list_arrays(&v);

  RealList values = {0}, ends = {0};
  for (size_t p = 0; p < v.piece_count && !cursor->failed; p++) read_piece(&v, &v.pieces[p], &values, &ends);
  dataset_check(dataset, cursor);

  free(values.items);
  free(ends.items);
  free(v.entries);
  free(v.pieces);
  pool_free(&v.names);
}
