#include "formats/readers/abaqus.h"

bool inp_at_data(Cursor *c) {
  while (cursor_more(c) && c->end - c->at > 1 && c->at[0] == '*' && c->at[1] == '*') cursor_line(c);
  return c->at < c->end && *c->at != '*';
}

Word inp_data_line(Cursor *c) { return inp_at_data(c) ? word_trim(cursor_line(c)) : (Word){c->at, 0}; }

Word inp_unquoted(Word word) {
  const bool quoted = word.length >= 2 && word.start[0] == '"' && word.start[word.length - 1] == '"';
  return quoted ? (Word){word.start + 1, word.length - 2} : word;
}

/* Skips the data of the keyword before. A line that ends in a comma goes on in the next, if that has options. */
bool inp_next_keyword(Cursor *c, Keyword *keyword) {
  while (inp_at_data(c)) cursor_line(c);
  if (c->at == c->end) return false;

  Word text = word_after(word_trim(cursor_line(c)), 1);
  while (text.length && text.start[text.length - 1] == ',' && inp_at_data(c)) {
    Cursor ahead = *c;
    const Word more = word_trim(cursor_line(&ahead));
    if (!memchr(more.start, '=', more.length) && !word_is(more, "GENERATE")) break;
    text.length = (size_t)(more.start + more.length - text.start);
    *c = ahead;
  }
  keyword->name = word_split(&text, ',');
  keyword->options = text;
  return true;
}

Word inp_option(const Keyword *keyword, const char *name) {
  for (Word rest = keyword->options; rest.length;) {
    Word value = word_split(&rest, ',');
    for (const char *end; (end = memchr(value.start, '\n', value.length));)
      value = word_after(value, (size_t)(end - value.start) + 1);
    if (word_is(word_split(&value, '='), name)) return inp_unquoted(word_trim(value));
  }
  return (Word){NULL, 0};
}

Word inp_needed_option(Cursor *c, const Keyword *keyword, const char *name) {
  const Word value = inp_option(keyword, name);
  if (value.length) return value;
  cursor_fail_at(c, keyword->name.start, "*%.*s needs the option %s", WORD_SHOWN(keyword->name), name);
  return word_of("");
}

void inp_read_point(Cursor *c, Word *line, double point[3]) {
  for (int k = 0; k < 3; k++) {
    const Word field = word_split(line, ',');
    point[k] = field.length ? cursor_real_of(c, field) : 0;
  }
}
