/* A line has a name or a mark of continuation, eight fields or four large ones, and another mark. */
#include "formats/readers/nastran_cards.h"

enum { SMALL_WIDTH = 8, LARGE_WIDTH = 16, SMALL_FIELDS = 8, LARGE_FIELDS = 4, LONGEST_REAL = 64 };

/* The next line that is more than a remark, less its remark; empty at the end. */
static Word next_line(Cursor *c) {
  while (c->at < c->end) {
    Word line = cursor_line(c);
    const char *remark = memchr(line.start, '$', line.length);
    if (remark) line.length = (size_t)(remark - line.start);
    if (word_trim(line).length) return line;
  }
  return (Word){c->end, 0};
}

/* A tab ends a field of fixed width early. */
static Word take_field(Word *line, bool free_form, size_t width) {
  if (free_form) return word_split(line, ',');
  size_t length = 0;
  while (length < width && length < line->length && line->start[length] != '\t') length++;
  const Word field = {line->start, length};
  *line = word_after(*line, length + (length < width));
  return word_trim(field);
}

static bool is_mark(Word word) { return word.length && (word.start[0] == '+' || word.start[0] == '*'); }
static bool is_free_form(Word line) { return memchr(line.start, ',', line.length); }

static bool continues(Word line) {
  if (line.length == 0) return false;
  const Word head = take_field(&line, is_free_form(line), SMALL_WIDTH);
  return head.length == 0 || is_mark(head);
}

/* A line in free form may run on past the eighth field, unless what stands there is its mark. */
static int add_fields(Card *card, int count, Word line) {
  const bool free_form = is_free_form(line);
  const Word head = take_field(&line, free_form, SMALL_WIDTH);
  const bool large = head.length && (head.start[0] == '*' || head.start[head.length - 1] == '*');
  const int fields = large ? LARGE_FIELDS : SMALL_FIELDS;
  if (count == 0) card->name = (Word){head.start, head.length - large};

  for (int k = 0; count < MAX_FIELDS && (k < fields || (free_form && line.length)); k++) {
    const Word field = take_field(&line, free_form, large ? LARGE_WIDTH : SMALL_WIDTH);
    if (k == fields && line.length == 0 && (field.length == 0 || is_mark(field))) break;
    card->fields[count++] = field;
  }
  return count;
}

bool card_next(Cursor *cursor, Card *card) {
  Word line = next_line(cursor);
  if (line.length == 0) return false;
  for (int k = 0; k < MAX_FIELDS; k++) card->fields[k] = (Word){line.start, 0};
  card->name = (Word){line.start, 0};

  int count = 0;
  do {
    count = add_fields(card, count, line);
    line = next_line(cursor);
  } while (continues(line));
  cursor->at = line.start;
  return true;
}

/* The E of an exponent may be left out, as in 1.5-3. */
double card_real(Cursor *cursor, Word field) {
  double value = 0;
  if (field.length == 0 || word_real(field, &value)) return value;

  size_t sign = 1;
  while (sign < field.length && field.start[sign] != '+' && field.start[sign] != '-') sign++;
  if (sign < field.length && field.length < LONGEST_REAL) {
    char text[LONGEST_REAL];
    memcpy(text, field.start, sign);
    text[sign] = 'e';
    memcpy(text + sign + 1, field.start + sign, field.length - sign);
    if (word_real((Word){text, field.length + 1}, &value)) return value;
  }
  cursor_expected(cursor, "a number", field);
  return 0;
}

int card_int(Cursor *cursor, Word field) { return field.length ? cursor_int_of(cursor, field) : 0; }
