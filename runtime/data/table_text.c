/* Finds a table in CSV text. Its rows are those that start with a number; titles and headings come before them, and
 * notes may follow. Whatever could be read in two ways is refused, with its line. */
#include "common/text.h"
#include "data/numerals.h"
#include "data/records.h"
#include "data/table.h"

static const size_t LARGEST_FILE = (size_t)1 << 30;

/* Places in a line: where the blanks before a field start, and where it starts and ends. */
typedef struct {
  size_t gap, start, end;
} Extent;

typedef struct {
  Word text;
  char separator, decimal;
  int first_line;                 /* of the numbers */
  size_t origin, argument, value; /* the first field that has any, and those of theirs */
  size_t count, width;            /* of the first row, as in its record */
  bool has_gap;
  size_t headings; /* the most fields that a row above them has */
  bool has_units;  /* its cells may */
  Extent first_value;
  bool has_met_unit;
  Word units[2]; /* of the first argument and value */
  RdaError *error;
} Layout;

static Quantity read_cell(const Layout *l, Word field) {
  return l->has_units ? quantity_of(field) : (Quantity){numeral_of(field), {"", 0}};
}

static bool is_number(const Layout *l, Word field) { return read_cell(l, field).numeral.marks != NO_NUMBER; }

static bool refuse_field(const Layout *l, int line, Word field) {
  return field.length ? FAIL(l->error, RDA_INVALID, "line %d: '%.*s' is not a number", line, WORD_SHOWN(field))
                      : FAIL(l->error, RDA_INVALID, "line %d has a value but no argument", line);
}

static bool has_gap(const Records *r) {
  for (size_t i = records_first_filled(r); i < r->count; i++)
    if (!r->fields[i].length) return true;
  return false;
}

static size_t field_named(const Records *r, const char *name) {
  size_t field = 0;
  while (field < r->count && !word_is(r->fields[field], name)) field++;
  return field;
}

#define TRANSPOSE "swap its rows and columns, as with a spreadsheet's Paste Special and Transpose"

/* A number alone may be a title, such as a year. */
static bool find_first_row(Layout *l, Records *r, const char *by) {
  size_t named = SIZE_MAX, rows = 0, widest = 0;
  for (; records_next(r); rows++) {
    if (r->count > widest && is_number(l, r->fields[r->count - 1])) widest = r->count;
    const size_t first = records_first_filled(r), argument = by ? named : first;
    if (r->count > first + 1 && is_number(l, records_field(r, argument))) {
      l->first_line = r->line;
      l->origin = first;
      l->argument = argument;
      l->count = r->count;
      l->width = r->width;
      l->has_gap = has_gap(r);
      return true;
    }
    if (by && r->count > 1 && field_named(r, by) < r->count) named = field_named(r, by);
    if (r->count > first + 1 && r->count > l->headings) l->headings = r->count;
  }
  if (widest > rows && rows > 1)
    return FAIL(l->error, RDA_INVALID, "its series lie in rows, not in columns; " TRANSPOSE);
  if (by) return FAIL(l->error, RDA_INVALID, "it has no column '%.60s' with numbers", by);
  return FAIL(
      l->error, RDA_INVALID,
      "it has no row that starts with a number and has another after it; if its rows start with dates or "
      "names, say which column holds the arguments, as in by = \"seconds\". If its series lie in rows, " TRANSPOSE);
}

/* Without headings, which between blanks may be a title's words, a table that is wider than long and whose first row is
 * in order may well lie on its side. */
static bool check_for_rows(const Layout *l, Records *r) {
  size_t rows = 0, rises = 0, falls = 0;
  for (; (!l->headings || l->separator == ' ') && rows < l->count && records_next(r); rows += r->line >= l->first_line)
    for (size_t i = l->origin + 1; r->line == l->first_line && i < r->count; i++) {
      const Numeral a = read_cell(l, r->fields[i - 1]).numeral, b = read_cell(l, r->fields[i]).numeral;
      const double change =
          (b.marks & WITH_POINT ? b.with_point : b.with_comma) - (a.marks & WITH_POINT ? a.with_point : a.with_comma);
      rises += b.marks && change > 0;
      falls += b.marks && change < 0;
    }
  const size_t pairs = l->count - l->origin - 1;
  return rows < 2 || rows > pairs || (rises < pairs && falls < pairs) ||
         FAIL(l->error, RDA_INVALID,
              "it has %zu rows of %zu numbers, so its series seem to lie in rows; " TRANSPOSE
              ". If they are its columns, say column = 1",
              rows, pairs + 1);
}

/* pandas and R start each row with its number, under no heading. Rows may have been left out or sorted. */
static bool check_for_index(const Layout *l, Records *r) {
  int heading_line = 0;
  while (records_next(r)) {
    const Word field = records_field(r, l->argument);
    const Numeral n = read_cell(l, field).numeral;
    if (r->line < l->first_line && r->count > l->argument + 2) {
      if (field.length && !word_starts(field, "Unnamed: ")) return true;
      heading_line = r->line;
    }
    if (r->line < l->first_line || n.marks == NO_NUMBER) continue;
    if (!heading_line || n.marks != WITH_EITHER || n.with_point != floor(n.with_point) || n.with_point < 0) return true;
  }
  return FAIL(l->error, RDA_INVALID,
              "line %d: the first column has no heading, and perhaps only counts the rows; say which holds the "
              "arguments, as in by = \"T\", or by = \"\" for that one",
              heading_line);
}

typedef struct {
  int matches, line;
  size_t field;
} Match;

static void note_match(Match *m, const Records *r, size_t field) {
  if (m->line != r->line) m->matches = 0;
  *m = (Match){m->matches + 1, r->line, field};
}

static bool find_heading(Layout *l, Records *r, const char *name) {
  Match exact = {0}, loose = {0};
  char known[400] = "";
  size_t widest = 0;
  while (records_next(r) && r->line < l->first_line) {
    const bool is_wider = r->count > widest && r->count > 1;
    if (is_wider) *known = 0;
    if (is_wider) widest = r->count;
    for (size_t i = l->origin; r->count > 1 && i < r->count; i++) {
      const Word field = r->fields[i];
      if (word_is(field, name)) note_match(memcmp(field.start, name, field.length) == 0 ? &exact : &loose, r, i);
      if (is_wider && strlen(known) < sizeof known - 100)
        snprintf(known + strlen(known), sizeof known - strlen(known), "%s'%.*s'", *known ? ", " : "",
                 WORD_SHOWN(field));
    }
  }

  const Match *m = exact.matches ? &exact : &loose;
  l->value = m->field;
  if (m->matches > 1) return FAIL(l->error, RDA_INVALID, "line %d: several columns are named '%.60s'", m->line, name);
  return m->matches || FAIL(l->error, RDA_INVALID, "it has no column '%.60s'; %s%s", name,
                            *known ? "there are " : "it has no headings, so give the column's number", known);
}

/* Only the numbers that are used have a say. */
static bool find_decimal_mark(Layout *l, Records *r) {
  int shown_at[WITH_EITHER] = {0}, doubt_line = 0;
  Word doubt = {0};
  while (records_next(r))
    for (int k = 0; r->line >= l->first_line && k < 2; k++) {
      const Word field = records_field(r, k ? l->value : l->argument);
      const Numeral n = read_cell(l, field).numeral;
      if (n.marks != WITH_EITHER && !shown_at[n.marks]) shown_at[n.marks] = r->line;
      const bool is_usual = l->separator != ';' && !memchr(field.start, ',', field.length);
      if (n.marks != WITH_EITHER || n.with_point == n.with_comma || is_usual || doubt_line) continue;
      doubt = field;
      doubt_line = r->line;
    }

  l->decimal = shown_at[WITH_COMMA] ? ',' : '.';
  if (shown_at[WITH_POINT] && shown_at[WITH_COMMA])
    return FAIL(l->error, RDA_INVALID, "line %d has a decimal point, but line %d a decimal comma", shown_at[WITH_POINT],
                shown_at[WITH_COMMA]);
  return shown_at[WITH_POINT] || shown_at[WITH_COMMA] || !doubt_line ||
         FAIL(l->error, RDA_INVALID,
              "line %d: '%.*s' may have decimals or thousands; say which mark is the decimal one, with decimal = \",\" "
              "or decimal = \".\"",
              doubt_line, WORD_SHOWN(doubt));
}

/* A unit that a whole column has is left off, as it would be in its heading. */
static bool check_unit(Layout *l, const Records *r, size_t field, Word unit) {
  Word *first = &l->units[field != l->argument];
  if (!first->start) *first = unit;
  l->has_met_unit |= unit.length > 0;
  if (!unit_is_known(unit))
    return FAIL(l->error, RDA_INVALID,
                "line %d: the unit '%.*s' of '%.*s' is unknown, and may be meant as a factor; save plain numbers",
                r->line, WORD_SHOWN(unit), WORD_SHOWN(records_field(r, field)));
  return (unit.length == first->length && memcmp(unit.start, first->start, unit.length) == 0) ||
         FAIL(l->error, RDA_INVALID, "line %d: '%.*s' has another unit than the rows above; a column must keep to one",
              r->line, WORD_SHOWN(records_field(r, field)));
}

static bool read_number(Layout *l, const Records *r, size_t field, RealList *list) {
  const Word text = records_field(r, field);
  const Quantity q = read_cell(l, text);
  if (!q.numeral.marks) return refuse_field(l, r->line, text);
  if (!(q.numeral.marks & (l->decimal == '.' ? WITH_POINT : WITH_COMMA)))
    return FAIL(l->error, RDA_INVALID, "line %d: '%.*s' is not a number with that decimal mark", r->line,
                WORD_SHOWN(text));
  reals_push(list, l->decimal == '.' ? &q.numeral.with_point : &q.numeral.with_comma, 1);
  return list->failed ? FAIL_MEMORY(l->error) : check_unit(l, r, field, q.unit);
}

/* Of the rows with one argument, the first and the last are kept, if their values differ. */
static bool check_order(const Layout *l, const Records *r, RdaTable *t) {
  double *x = t->arguments.items, *y = t->values.items;
  size_t last = t->values.count - 1;
  if (last > 1 && x[last] == x[last - 2]) {
    y[last - 1] = y[last];
    last--;
  }
  if (last > 0 && x[last] == x[last - 1] && y[last] == y[last - 1]) last--;
  t->arguments.count = t->values.count = last + 1;
  return last < 2 || x[last] == x[last - 1] || x[last - 1] == x[0] || (x[last] > x[last - 1]) == (x[last - 1] > x[0]) ||
         FAIL(l->error, RDA_INVALID, "line %d: %.15g is out of order; the first column must only rise, or only fall",
              r->line, x[last]);
}

static size_t column_of(const Layout *l, const char *place) {
  const char *end = memrchr(l->text.start, '\n', (size_t)(place - l->text.start));
  return (size_t)(place - (end ? end + 1 : l->text.start));
}

/* Under more headings than it has fields, a value may stand clear of the first row's, in another column. */
static bool has_slipped(Layout *l, const Records *r) {
  if (l->separator != ' ' || l->headings <= l->count || l->value >= r->count || !l->value) return false;
  const Word before = r->fields[l->value - 1], value = r->fields[l->value];
  const Extent own = {column_of(l, before.start) + before.length, column_of(l, value.start),
                      column_of(l, value.start) + value.length};
  if (!l->first_value.end) l->first_value = own;
  const Extent *first = &l->first_value;
  return (own.gap < first->start && own.start > first->end) || (first->gap < own.start && first->start > own.end);
}

/* Where blanks or tabs only line the columns up, a field's number does not tell its column. */
static bool check_alignment(const Layout *l, const Records *r) {
  const bool is_doubtful = l->separator == ' '
                               ? r->count != l->count && r->count > 1 && is_number(l, r->fields[r->count - 1]) &&
                                     (r->count > 2 || l->count > 2)
                               : l->separator == '\t' && r->width != l->width && (l->has_gap || has_gap(r));
  return !is_doubtful || FAIL(l->error, RDA_INVALID,
                              "lines %d and %d have different numbers of fields, so their columns cannot be told; save "
                              "it with one comma or tab between columns",
                              l->first_line, r->line);
}

static bool starts_with_digit(Word field) {
  const size_t sign = field.length > 1 && *field.start == '-';
  return field.length && is_digit(field.start[sign]);
}

static bool read_row(Layout *l, const Records *r, RdaTable *t) {
  if (l->headings && r->count > l->headings)
    return FAIL(l->error, RDA_INVALID, "line %d has %zu fields under %zu headings%s", r->line, r->count, l->headings,
                l->separator == ',' ? "; numbers with decimal commas need quotes, or another separator" : "");
  if (!check_alignment(l, r)) return false;
  if (has_slipped(l, r))
    return FAIL(l->error, RDA_INVALID,
                "lines %d and %d have gaps in different columns; save it with one comma or tab between columns",
                l->first_line, r->line);
  if (l->origin == l->argument && records_first_filled(r) < l->argument &&
      is_number(l, r->fields[records_first_filled(r)]))
    return FAIL(l->error, RDA_INVALID, "line %d has nothing in the first column, where line %d has a number",
                l->first_line, r->line);
  if (!records_field(r, l->value).length) return true; /* nothing was measured there */
  return read_number(l, r, l->argument, &t->arguments) && read_number(l, r, l->value, &t->values) &&
         check_order(l, r, t);
}

/* Text between two rows of numbers may start another table. */
static bool read_rows(Layout *l, Records *r, RdaTable *t) {
  int text_line = 0, last_line = 0;
  bool has_headings = false, is_suspect = false;
  Word suspect = {0};
  while (records_next(r)) {
    const Word argument = records_field(r, l->argument), value = records_field(r, l->value);
    if (r->is_unclosed) return FAIL(l->error, RDA_INVALID, "line %d: a quote is never closed", r->line);
    if (r->line < l->first_line) {
      const bool is_series = !has_headings && r->count == 2 && word_is(value, "0"); /* the heading that pandas gives */
      if (!argument.length && is_number(l, value) && !is_series && r->count > 1)
        return refuse_field(l, r->line, argument);
      is_suspect = has_headings && is_number(l, value);
      has_headings |= !is_number(l, value) && value.length && r->count == l->headings;
      suspect = argument;
      text_line = is_suspect ? r->line : 0;
    } else if (is_suspect) {
      return refuse_field(l, text_line, suspect);
    } else if (!is_number(l, argument) && !is_number(l, value)) {
      if (r->line == last_line + 1 && starts_with_digit(argument)) return refuse_field(l, r->line, argument);
      if (!text_line && value.length) text_line = r->line;
    } else if (text_line) {
      return FAIL(l->error, RDA_INVALID, "line %d has text in the place of numbers; a file may hold one table",
                  text_line);
    } else {
      if (!read_row(l, r, t)) return false;
      last_line = r->line;
    }
  }
  return t->values.count >= 2 ||
         FAIL(l->error, RDA_INVALID, "it has fewer than two rows with a number in column %zu, counted from 0",
              l->value - l->origin);
}

/* With the memory that it has. */
static Records *from_the_top(const Layout *l, Records *r) {
  r->rest = l->text;
  r->next_line = 1;
  return r;
}

static bool parse(Layout *l, Records *r, const RdaTableChoice *choice, RdaTable *t) {
  if (!find_first_row(l, r, choice->by) || (!choice->by && !check_for_index(l, from_the_top(l, r)))) return false;
  if (choice->column < 0 && !choice->name && !check_for_rows(l, from_the_top(l, r))) return false;
  l->value = choice->column < 0 ? l->argument + 1 : l->origin + (size_t)choice->column;
  if ((choice->name || choice->by) && l->separator == ' ' && l->headings != l->count)
    return FAIL(l->error, RDA_INVALID,
                "line %d has %zu fields under %zu words, so its headings cannot be told; give the column's number",
                l->first_line, l->count, l->headings);
  return (!choice->name || find_heading(l, from_the_top(l, r), choice->name)) &&
         (l->decimal || find_decimal_mark(l, from_the_top(l, r))) && read_rows(l, from_the_top(l, r), t) &&
         (table_settle(t) || FAIL_MEMORY(l->error));
}

static RdaTable *table_in_layout(Layout *l, const RdaTableChoice *choice) {
  Records records = records_over(l->text, l->separator);
  records.has_units = l->has_units;
  RdaTable *table = calloc(1, sizeof *table);
  bool ok = table && parse(l, &records, choice, table);
  if (!table || records.failed) ok = FAIL_MEMORY(l->error);
  free(records.fields);
  if (!ok) {
    rda_table_free(table);
    return NULL;
  }
  table->beyond = choice->beyond;
  return table;
}

/* Units come second, as a title such as "2024 tests" would pass for a number with one. */
RdaTable *table_parse(Word text, const RdaTableChoice *choice, RdaError *error) {
  const char separator = separator_of(text, choice, error);
  if (!separator) return NULL;
  RdaTable *table = table_in_layout(&(Layout){text, separator, choice->decimal, .error = error}, choice);
  if (table) return table;

  RdaError second = {0};
  Layout layout = {text, separator, choice->decimal, .has_units = true, .error = &second};
  table = table_in_layout(&layout, choice);
  if (table || layout.has_met_unit) *error = second;
  return table;
}

static bool is_beyond_ascii(const char *text) {
  while (text && *text && (unsigned char)*text < 128) text++;
  return text && *text;
}

RdaTable *rda_table_load(const char *path, const RdaTableChoice *choice, RdaError *error) {
  size_t length;
  const char *phrase = is_beyond_ascii(choice->name) ? choice->name : is_beyond_ascii(choice->by) ? choice->by : NULL;
  char *text = text_read_holding(path, LARGEST_FILE, phrase, &length, error);
  if (!text) return NULL;
  RdaError cause = {0};
  RdaTable *table = table_parse((Word){text, length}, choice, &cause);
  if (!table) error_set(error, cause.status, "cannot use '%s': %s", path, cause.message);
  free(text);
  return table;
}
