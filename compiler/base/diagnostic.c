#include "base/diagnostic.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { SHOWN_BEFORE = 100, SHOWN_AFTER = 100, MAX_WORD = 40 };

static bool starts_character(char byte) { return ((unsigned char)byte & 0xc0) != 0x80; }

/* Control characters in a script must not reach the terminal. */
static void put_plain(const char *text, size_t length, FILE *out) {
  for (size_t i = 0; i < length; i++)
    fputc(iscntrl((unsigned char)text[i]) && text[i] != '\t' && text[i] != '\n' ? '?' : text[i], out);
}

static void print_excerpt(Location at, int line_start, bool colour, FILE *out) {
  const char *text = at.source->text;
  int from = at.start - line_start > SHOWN_BEFORE ? at.start - SHOWN_BEFORE : line_start, to = at.start;
  while (!starts_character(text[from])) from++;
  while (text[to] && text[to] != '\n' && (to < at.start + SHOWN_AFTER || !starts_character(text[to]))) to++;
  put_plain(text + from, (size_t)(to - from), out);
  fputc('\n', out);
  for (int i = from; i < at.start; i++)
    if (starts_character(text[i])) fputc(text[i] == '\t' ? '\t' : ' ', out);
  fputs(colour ? "\033[1;32m^" : "^", out);
  for (int i = at.start + 1; i < at.end && i < to; i++)
    if (starts_character(text[i])) fputc('~', out);
  fputs(colour ? "\033[0m\n" : "\n", out);
}

int line_number(Location at) {
  int line = at.source != NULL;
  for (int i = 0; at.source && i < at.start; i++) line += at.source->text[i] == '\n';
  return line;
}

void diagnostic_print(const Diagnostic *d, bool colour, FILE *out) {
  static const char *const names[] = {"error", "warning", "note", "note"}, *const colours[] = {
                                                                               "\033[1;31m", "\033[1;35m", "\033[1;36m",
                                                                               "\033[1;36m"};
  int line = 1, column = 1, line_start = 0;
  for (int i = 0; d->at.source && i < d->at.start; i++) {
    column += starts_character(d->at.source->text[i]);
    if (d->at.source->text[i] != '\n') continue;
    line++;
    column = 1;
    line_start = i + 1;
  }
  if (colour) fputs("\033[1m", out);
  if (d->at.source) fprintf(out, "%s:%d:%d: ", d->at.source->name, line, column);
  else fputs("rdac: ", out);
  fprintf(out, "%s%s:%s ", colour ? colours[d->severity] : "", names[d->severity], colour ? "\033[0m" : "");
  put_plain(d->message, strlen(d->message), out);
  if (d->id) fprintf(out, " [%s]", d->id);
  fputc('\n', out);
  if (d->at.source) print_excerpt(d->at, line_start, colour, out);
}

const char *source_text(Context *c, Location at) {
  enum { LONGEST = 60 };
  char *text = NEW(c, char, LONGEST + 8);
  int length = 0, i = at.start;
  for (;
       at.source && i < at.end && (length < LONGEST || (!starts_character(at.source->text[i]) && length < LONGEST + 4));
       i++) {
    const char byte = at.source->text[i];
    if (!isspace((unsigned char)byte)) text[length++] = byte;
    else if (length && text[length - 1] != ' ') text[length++] = ' ';
  }
  if (i < at.end) memcpy(text + length, "...", 4);
  return text;
}

int character_count(const char *text) {
  int count = 0;
  for (; *text; text++) count += starts_character(*text);
  return count;
}

const char *shortened(Context *c, const char *text, int characters) {
  if (character_count(text) <= characters) return text;
  int length = 0;
  for (int seen = 0; seen < characters - 1 || !starts_character(text[length]); length++)
    seen += starts_character(text[length]);
  return format(c, "%.*s…", length, text);
}

const char *decimal_comma_hint(Location at) {
  for (int i = at.start > 0 ? at.start : 1; at.source && i < at.end; i++) {
    const unsigned char *here = (const unsigned char *)at.source->text + i;
    if (here[0] == ',' && isdigit(here[-1]) && isdigit(here[1]))
      return "; if a comma stands for the decimal point, write a point, as in 0.5";
  }
  return "";
}

const char *number_text(Context *c, double value) {
  char text[32];
  for (int digits = 15; digits <= 17; digits++) {
    snprintf(text, sizeof text, "%.*g", digits, value);
    if (strtod(text, NULL) == value) break;
  }
  return format(c, "%s", text);
}

static int least(int a, int b) { return a < b ? a : b; }

/* Twice the number of edits, where a swap is one edit and a change of case half of one. */
static int edit_distance(const char *a, int a_length, const char *b, int b_length) {
  int d[MAX_WORD + 1][MAX_WORD + 1];
  for (int i = 0; i <= a_length; i++)
    for (int j = 0; j <= b_length; j++) {
      if (i == 0 || j == 0) {
        d[i][j] = 2 * (i + j);
        continue;
      }
      const int change = a[i - 1] == b[j - 1]                                                   ? 0
                         : tolower((unsigned char)a[i - 1]) == tolower((unsigned char)b[j - 1]) ? 1
                                                                                                : 2;
      d[i][j] = least(d[i - 1][j - 1] + change, least(d[i - 1][j], d[i][j - 1]) + 2);
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) d[i][j] = least(d[i][j], d[i - 2][j - 2] + 2);
    }
  return d[a_length][b_length];
}

void guess_offer(Guess *guess, const char *candidate) {
  const int length = (int)strlen(guess->word), other = (int)strlen(candidate);
  if (length > MAX_WORD || other > MAX_WORD || candidate[0] == '_') return;
  const bool extends = other >= 4 && strncmp(guess->word, candidate, (size_t)other) == 0;
  const int distance = extends ? 2 : edit_distance(guess->word, length, candidate, other);
  if (distance <= (length < 3 ? 1 : length < 6 ? 2 : 4) && (!guess->best || distance < guess->distance))
    *guess = (Guess){guess->word, candidate, distance};
}

const char *guess_hint(Context *c, const Guess *guess) {
  return guess->best ? format(c, "; did you mean '%s'?", guess->best) : "";
}

int choose(Context *c, Location at, const char *what, const char *word, const char *const *choices) {
  for (int i = 0; choices[i]; i++)
    if (strcmp(word, choices[i]) == 0) return i;
  Guess guess = {.word = word};
  const char *all = "";
  for (int i = 0; choices[i]; i++) {
    guess_offer(&guess, choices[i]);
    all = format(c, "%s%s%s", all, i ? ", " : "", choices[i]);
  }
  fail(c, at, "unknown %s '%s' (there are: %s)%s", what, word, *all ? all : "none", guess_hint(c, &guess));
}
