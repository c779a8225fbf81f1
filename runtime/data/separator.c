/* The text is read with each separator, and the one wins under which it looks most like a table. */
#include "data/records.h"

#include "data/numerals.h"

enum { ROWS_TO_JUDGE = 1000 };
static const char HINT[] = "sep="; /* Excel's, on the first line */

typedef struct {
  int rows;          /* that start with a number and have another */
  int clean_rows;    /* of those, with nothing but numbers */
  bool fits_heading; /* the row above them has as many fields */
  int first_line;
  size_t first_count;
} Likeness;

/* The comma of "1, 2" is no decimal one. */
static bool is_quantity(const Records *r, size_t index, Marks allowed) {
  const Word field = r->fields[index];
  return quantity_of(field).numeral.marks & allowed && !(r->separator == ' ' && field.start[field.length - 1] == ',');
}

static Likeness likeness_under(char separator, Word text, const RdaTableChoice *choice) {
  const Marks allowed = choice->decimal == '.' && separator == ' ' ? WITH_POINT : WITH_EITHER;
  Records r = records_over(text, separator);
  Likeness l = {0};
  size_t count_above = 0;
  for (int seen = 0; seen < ROWS_TO_JUDGE && records_next(&r); seen++, count_above = r.count) {
    const size_t first = records_first_filled(&r);
    size_t numbers = 0, texts = 0;
    for (size_t i = first + 1; i < r.count; i++)
      if (r.fields[i].length) ++*(is_quantity(&r, i, allowed) ? &numbers : &texts);
    const bool starts_with_number = is_quantity(&r, first, allowed);
    if (starts_with_number ? !numbers : !choice->by || numbers < 2) continue;

    if (!l.rows) l = (Likeness){.fits_heading = count_above == r.count, .first_line = r.line, .first_count = r.count};
    l.rows++;
    l.clean_rows += starts_with_number && !texts;
  }
  l.fits_heading |= l.rows && separator != ',' && separator != ' '; /* those two stand in text too */
  free(r.fields);
  return l;
}

static int score_of(Likeness l) { return 2 * (l.rows + l.clean_rows) + l.fits_heading; }

char separator_of(Word text, const RdaTableChoice *choice, RdaError *error) {
  const size_t hint = strlen(HINT);
  if (word_starts(text, HINT) && text.length > hint + 1 && text.start[hint + 1] == '\n') return text.start[hint];

  char best = ',';
  Likeness most = {0}, blanks = {0};
  for (const char *separator = "\t;|, "; *separator; separator++) {
    blanks = likeness_under(*separator, text, choice);
    if (score_of(blanks) <= score_of(most)) continue;
    best = *separator;
    most = blanks;
  }
  if (best != ',') return best;

  /* "0,5 293,15" is two numbers with decimal commas, or three with a blank between thousands. */
  const bool may_be_blanks = blanks.rows && blanks.rows >= most.rows && blanks.clean_rows >= most.clean_rows;
  if (may_be_blanks && choice->decimal == ',') return ' ';
  if (may_be_blanks && score_of(blanks) == score_of(most))
    error_set(error, RDA_INVALID,
              "line %d: its columns may be separated by commas or by blanks; say which mark is the decimal one, with "
              "decimal = \",\" or decimal = \".\"",
              most.first_line);
  else if (choice->decimal == ',' && most.first_count > 2 && !memchr(text.start, '"', text.length))
    error_set(error, RDA_INVALID,
              "line %d: commas separate its columns, so numbers with decimal commas need quotes, or another separator",
              most.first_line);
  else return best;
  return 0;
}
