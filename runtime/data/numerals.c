/* A text is read once for each decimal mark. The other mark may then only stand between groups of three digits. */
#include "data/numerals.h"

enum { LONGEST = 400, GROUP = 3 };

/* With one plain character for each minus sign and each kind of space. False if it is too long. */
static bool simplify(Word text, char plain[LONGEST + 1]) {
  static const char *const typeset[][2] = {{"\u2212", "-"}, {"\u2013", "-"}, {"\u00a0", " "}, {"\u202f", " "},
                                           {"\u2009", " "}, {"\u2019", " "}, {"'", " "}};
  size_t length = 0;
  while (text.length) {
    if (length == LONGEST || !*text.start) return false;
    size_t taken = 1;
    plain[length] = *text.start;
    for (size_t i = 0; !is_digit(*text.start) && i < COUNT_OF(typeset); i++)
      if (word_starts(text, typeset[i][0])) {
        plain[length] = *typeset[i][1];
        taken = strlen(typeset[i][0]);
      }
    length += length || plain[0] != ' ';
    text = word_after(text, taken);
  }
  while (length && plain[length - 1] == ' ') length--;
  plain[length] = 0;
  return true;
}

static size_t copy_digits(const char **from, char **to) {
  size_t count = 0;
  for (; is_digit(**from); count++) *(*to)++ = *(*from)++;
  return count;
}

static bool read_with(const char *text, char decimal, double *value) {
  const char other = decimal == '.' ? ',' : '.';
  char bare[LONGEST + 1], *end = bare;
  if (*text == '-' || *text == '+') *end++ = *text++;

  const bool starts_with_zero = *text == '0';
  size_t digits = copy_digits(&text, &end);
  const char grouping = *text;
  if (digits > 0 && digits <= GROUP && !starts_with_zero && (grouping == other || grouping == ' '))
    while (*text == grouping) {
      text++;
      if (copy_digits(&text, &end) != GROUP) return false;
    }

  if (*text == decimal) {
    text++;
    *end++ = '.';
    digits += copy_digits(&text, &end);
  }
  if (*text && strchr("eEdD", *text)) {
    *end++ = *text++;
    if (*text == '-' || *text == '+') *end++ = *text++;
    if (!copy_digits(&text, &end)) return false;
  }
  return digits && !*text && word_real((Word){bare, (size_t)(end - bare)}, value) && isfinite(*value);
}

Numeral numeral_of(Word text) {
  Numeral numeral = {0};
  char plain[LONGEST + 1] = "";
  if (!simplify(text, plain)) return numeral;
  if (read_with(plain, '.', &numeral.with_point)) numeral.marks |= WITH_POINT;
  if (read_with(plain, ',', &numeral.with_comma)) numeral.marks |= WITH_COMMA;
  return numeral;
}
