/* Fields follow RFC 4180: one in quotes may hold separators, line ends and doubled quotes. */
#include "data/records.h"

#include "data/numerals.h"

static bool is_blank(char c) { return c == ' ' || c == '\t'; }
static bool separates(const Records *r, char c) { return r->separator == ' ' ? is_blank(c) : c == r->separator; }

static void skip_blanks(Records *r) {
  while (r->rest.length && is_blank(*r->rest.start) && (r->separator != '\t' || *r->rest.start == ' '))
    r->rest = word_after(r->rest, 1);
}

/* The length of the text up to the closing quote, or 0 if there is none. */
static size_t quoted_length(Word text) {
  for (size_t i = 1; i < text.length; i++) {
    if (text.start[i] != '"') continue;
    if (i + 1 == text.length || text.start[i + 1] != '"') return i + 1;
    i++;
  }
  return 0;
}

static Word take_field(Records *r) {
  skip_blanks(r);
  const bool has_quote = r->rest.length && *r->rest.start == '"';
  const size_t quoted = has_quote ? quoted_length(r->rest) : 0;
  r->is_unclosed |= has_quote && !quoted;
  size_t length = quoted;
  while (length < r->rest.length && r->rest.start[length] != '\n' && !separates(r, r->rest.start[length])) length++;
  for (size_t i = 0; i < quoted; i++) r->next_line += r->rest.start[i] == '\n';

  const Word field = word_trim((Word){r->rest.start, length});
  r->rest = word_after(r->rest, length);
  return quoted && field.length == quoted ? word_trim((Word){field.start + 1, quoted - 2}) : field;
}

static bool join_as_unit(Records *r) {
  if (r->count < 2) return false;
  Word *number = &r->fields[r->count - 2];
  const Word last = r->fields[r->count - 1], both = {number->start, (size_t)(last.start + last.length - number->start)};
  if (!last.length || numeral_of(last).marks || !quantity_of(both).unit.length) return false;
  *number = both;
  return true;
}

static void take_row(Records *r) {
  r->line = r->next_line++;
  r->count = 0;
  r->is_unclosed = false;
  for (bool goes_on = true; goes_on && !r->failed;) {
    r->failed = !APPEND(r->fields, r->count, r->capacity, take_field(r));
    if (!r->failed && r->has_units && r->separator == ' ' && join_as_unit(r)) r->count--;
    goes_on = r->rest.length && *r->rest.start != '\n';
    if (r->rest.length) r->rest = word_after(r->rest, 1);
  }
  r->width = r->count;
  while (r->count && !r->fields[r->count - 1].length) r->count--;
}

Records records_over(Word text, char separator) {
  return (Records){.rest = text, .separator = separator, .next_line = 1};
}

/* Such as #N/A or #DIV/0!, in any language, or the ##### of a narrow column. */
static bool is_spreadsheet_error(Word field) {
  size_t end = 1;
  while (end < field.length && ((field.start[end] >= 'A' && field.start[end] <= 'Z') || field.start[end] == '#' ||
                                (end > 1 && strchr("/0!?", field.start[end]))))
    end++;
  return end > 2 && end == field.length;
}

/* NumPy and gnuplot put their headings after the sign of a comment, so the rest of one is a row unless it has numbers.
 */
static bool is_commented_data(Records *r) {
  if (!word_starts(r->fields[0], "#") || (r->count > 1 && r->separator != ' ' && is_spreadsheet_error(r->fields[0])))
    return false;
  r->fields[0] = word_trim(word_after(r->fields[0], 1));
  if (!r->fields[0].length) memmove(r->fields, r->fields + 1, --r->count * sizeof *r->fields);
  bool has_number = !r->count;
  for (size_t i = 0; i < r->count; i++) has_number |= numeral_of(r->fields[i]).marks != NO_NUMBER;
  return has_number;
}

bool records_next(Records *r) {
  while (r->rest.length && !r->failed) {
    take_row(r);
    if (r->count && !r->failed && !is_commented_data(r)) return true;
  }
  return false;
}
