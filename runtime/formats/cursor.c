/* Words, lines and numbers of a file, and the place of a fault in it. */
#include "formats/cursor.h"

#include <limits.h>
#include <locale.h>
#include <stdarg.h>

enum {
  LONGEST_NUMBER = 400, /* the largest double, written without an exponent, has 309 digits */
  EXACT_DIGITS = 15     /* whole numbers of this length are summed without rounding */
};

static bool is_blank(char c) { return c == ' ' || c == '\t' || c == '\r' || c == '\f' || c == '\v'; }
static char lower_case(char c) { return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c); }

Word word_of(const char *text) { return (Word){text, strlen(text)}; }

bool word_equals(Word a, Word b) {
  if (a.length != b.length) return false;
  for (size_t i = 0; i < a.length; i++)
    if (lower_case(a.start[i]) != lower_case(b.start[i])) return false;
  return true;
}

bool word_is(Word word, const char *text) { return word_equals(word, word_of(text)); }

size_t word_place(Word word, const char *const *texts, size_t count) {
  size_t place = 0;
  while (place < count && !word_is(word, texts[place])) place++;
  return place;
}

bool word_among(Word word, const char *const *texts, size_t count) { return word_place(word, texts, count) < count; }

bool word_listed(Word word, const char *list) {
  for (Word rest = word_of(list); rest.length;)
    if (word_equals(word_split(&rest, ' '), word)) return true;
  return false;
}

bool word_starts(Word word, const char *text) {
  const Word start = word_of(text);
  return word.length >= start.length && word_equals((Word){word.start, start.length}, start);
}

Word word_after(Word word, size_t count) {
  if (count > word.length) count = word.length;
  return (Word){word.start + count, word.length - count};
}

Word word_trim(Word word) {
  while (word.length && is_blank(word.start[0])) word = word_after(word, 1);
  while (word.length && is_blank(word.start[word.length - 1])) word.length--;
  return word;
}

Word word_split(Word *rest, char separator) {
  const char *found = memchr(rest->start, separator, rest->length);
  const Word first = {rest->start, found ? (size_t)(found - rest->start) : rest->length};
  *rest = word_after(*rest, first.length + 1);
  return word_trim(first);
}

/* Most numbers of a mesh are node numbers, which strtod would take far longer over. */
static bool read_digits(Word word, double *value) {
  if (word.length > EXACT_DIGITS) return false;
  *value = 0;
  for (size_t i = 0; i < word.length; i++) {
    if (word.start[i] < '0' || word.start[i] > '9') return false;
    *value = 10 * *value + (word.start[i] - '0');
  }
  return true;
}

bool word_real(Word word, double *value) {
  if (word.length == 0 || word.length > LONGEST_NUMBER) return false;
  if (read_digits(word, value)) return true;

  char text[LONGEST_NUMBER + 1], *end = text;
  for (size_t i = 0; i < word.length; i++) text[i] = (char)(lower_case(word.start[i]) == 'd' ? 'e' : word.start[i]);
  text[word.length] = 0;

  const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
  if (!plain) return false;
  *value = strtod_l(text, &end, plain);
  freelocale(plain);
  return end == text + word.length;
}

Cursor cursor_over(const char *bytes, size_t size, RdaError *error) {
  return (Cursor){.start = bytes, .at = bytes, .end = bytes + size, .error = error};
}

static void record_fault(Cursor *cursor, const char *place, const char *format, va_list arguments) {
  if (cursor->failed) return;
  char cause[sizeof cursor->error->message];
  vsnprintf(cause, sizeof cause, format, arguments);

  size_t line = 1;
  for (const char *c = cursor->start; c < place; c++) line += *c == '\n' && c + 1 < cursor->end;
  if (cursor->binary) error_set(cursor->error, RDA_INVALID, "at byte %td, %s", place - cursor->start, cause);
  else error_set(cursor->error, RDA_INVALID, "at line %zu, %s", line, cause);
  cursor->failed = true;
  cursor->at = cursor->end;
}

void cursor_fail(Cursor *cursor, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record_fault(cursor, cursor->at, format, arguments);
  va_end(arguments);
}

void cursor_fail_at(Cursor *cursor, const char *place, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  record_fault(cursor, place, format, arguments);
  va_end(arguments);
}

void cursor_expected(Cursor *cursor, const char *what, Word found) {
  size_t printable = 0;
  while (printable < found.length && found.start[printable] >= ' ' && found.start[printable] <= '~') printable++;

  if (found.start == cursor->end) cursor_fail(cursor, "expected %s, but the file ends; it may be cut short", what);
  else if (printable == 0 || printable < found.length) cursor_fail_at(cursor, found.start, "expected %s", what);
  else cursor_fail_at(cursor, found.start, "expected %s, but found '%.*s'", what, WORD_SHOWN(found));
}

void cursor_fail_memory(Cursor *cursor) {
  if (!cursor->failed) (void)FAIL_MEMORY(cursor->error);
  cursor->failed = true;
  cursor->at = cursor->end;
}

static bool starts_comment(const Cursor *cursor) { return cursor->comment && *cursor->at == cursor->comment; }

bool cursor_more_on_line(Cursor *cursor) {
  while (cursor->at < cursor->end && is_blank(*cursor->at)) cursor->at++;
  return cursor->at < cursor->end && *cursor->at != '\n' && !starts_comment(cursor);
}

bool cursor_more(Cursor *cursor) {
  while (!cursor_more_on_line(cursor) && cursor->at < cursor->end) cursor_line(cursor);
  return cursor->at < cursor->end;
}

Word cursor_word(Cursor *cursor) {
  cursor_more(cursor);
  const char *start = cursor->at;
  while (cursor->at < cursor->end && !is_blank(*cursor->at) && *cursor->at != '\n' && !starts_comment(cursor))
    cursor->at++;
  return (Word){start, (size_t)(cursor->at - start)};
}

Word cursor_line(Cursor *cursor) {
  const char *start = cursor->at, *end = memchr(start, '\n', (size_t)(cursor->end - start));
  cursor->at = end ? end + 1 : cursor->end;
  return (Word){start, (size_t)((end ? end : cursor->end) - start)};
}

bool cursor_accept(Cursor *cursor, const char *keyword) {
  const char *before = cursor->at;
  if (word_is(cursor_word(cursor), keyword)) return true;
  cursor->at = before;
  return false;
}

void cursor_expect(Cursor *cursor, const char *keyword) {
  const Word word = cursor_word(cursor);
  if (!word_is(word, keyword)) cursor_expected(cursor, keyword, word);
}

bool number_is_int(double value) { return fabs(value) < INT_MAX && value == (int)value; }

double cursor_real_of(Cursor *cursor, Word word) {
  double value;
  if (word_real(word, &value)) return value;
  cursor_expected(cursor, "a number", word);
  return 0;
}

int cursor_int_of(Cursor *cursor, Word word) {
  double value;
  if (word_real(word, &value) && number_is_int(value)) return (int)value;
  cursor_expected(cursor, "a whole number below 2^31", word);
  return 0;
}

double cursor_real(Cursor *cursor) { return cursor_real_of(cursor, cursor_word(cursor)); }
int cursor_int(Cursor *cursor) { return cursor_int_of(cursor, cursor_word(cursor)); }

bool cursor_holds(Cursor *cursor, double count, double least_bytes) {
  if (count < 0) cursor_fail(cursor, "the count %.0f is negative", count);
  /* The last item of a text needs no blank after it. */
  if (count * least_bytes > (double)(cursor->end - cursor->at) + 1)
    cursor_fail(cursor, "the count %.0f is more than the rest of the file can hold; it may be cut short", count);
  return !cursor->failed;
}

int cursor_count(Cursor *cursor, double least_bytes) {
  const int count = cursor_int(cursor);
  return cursor_holds(cursor, count, least_bytes) ? count : 0;
}

bool number_type_find(Word word, TypeNames names, NumberType *type) {
  for (NumberKind kind = NUMBER_SIGNED; kind <= NUMBER_REAL; kind++)
    for (size_t size = 0; size < COUNT_OF(*names); size++)
      if (names[kind][size] && word_listed(word, names[kind][size])) {
        *type = (NumberType){kind, 1 << size};
        return true;
      }
  return false;
}

NumberType cursor_type_of(Cursor *cursor, Word word, TypeNames names) {
  NumberType type = {NUMBER_SIGNED, 1};
  if (!number_type_find(word, names, &type)) cursor_expected(cursor, "a type of number", word);
  return type;
}

double number_decode(const unsigned char *bytes, NumberType type, Encoding encoding) {
  uint64_t bits = 0;
  for (int i = 0; i < type.bytes; i++)
    bits = bits << CHAR_BIT | bytes[encoding == ENCODING_BIG_ENDIAN ? i : type.bytes - 1 - i];

  if (type.kind == NUMBER_UNSIGNED) return (double)bits;
  if (type.kind == NUMBER_SIGNED) {
    const uint64_t sign = UINT64_C(1) << (CHAR_BIT * type.bytes - 1);
    return (double)(int64_t)((bits ^ sign) - sign);
  }

  float single;
  double full;
  memcpy(&single, &(uint32_t){(uint32_t)bits}, sizeof single);
  memcpy(&full, &bits, sizeof full);
  return type.bytes == sizeof single ? single : full;
}

double cursor_number(Cursor *cursor, NumberType type, Encoding encoding) {
  if (encoding == ENCODING_TEXT) return cursor_real(cursor);
  if (cursor->end - cursor->at < type.bytes) {
    cursor_expected(cursor, "a number", (Word){cursor->end, 0});
    return 0;
  }
  cursor->at += type.bytes;
  return number_decode((const unsigned char *)cursor->at - type.bytes, type, encoding);
}
