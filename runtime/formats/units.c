/* Looks up one fact in a STEP or IGES file that Gmsh has already read, and so need not parse the rest. */
#include "formats/load.h"

typedef struct {
  const char *step; /* the prefix of an SI unit, or the name of another */
  int iges;
  LengthUnit unit;
} KnownUnit;

static const KnownUnit UNITS[] = {{".MILLI.", 2, {"millimetres", 1}},   {"$", 6, {"metres", 1e3}},
                                  {".CENTI.", 10, {"centimetres", 10}}, {".MICRO.", 9, {"micrometres", 1e-3}},
                                  {".KILO.", 7, {"kilometres", 1e6}},   {"'INCH'", 1, {"inches", 25.4}},
                                  {"'FOOT'", 4, {"feet", 304.8}},       {"'MILLIMETRE'", 2, {"millimetres", 1}},
                                  {"'METRE'", 6, {"metres", 1e3}},      {"'CENTIMETRE'", 10, {"centimetres", 10}}};
static const LengthUnit OTHER = {"another unit", 0};

/* What follows the first `word` in the text; its start is NULL if there is none. */
static Word after(Word text, const char *word) {
  const char *found = text.start ? memmem(text.start, text.length, word, strlen(word)) : NULL;
  return found ? word_after(text, (size_t)(found - text.start) + strlen(word)) : (Word){NULL, 0};
}

/* Without the blanks, line ends and brackets around it. */
static Word bare(Word word) {
  while (word.length && strchr(" \t\n()", word.start[0])) word = word_after(word, 1);
  while (word.length && strchr(" \t\n()", word.start[word.length - 1])) word.length--;
  return word;
}

/* The definition of the entity "#n", up to its semicolon. */
static Word step_entity(Word text, Word reference) {
  while (text.length) {
    Word statement = word_split(&text, ';');
    if (word_equals(bare(word_split(&statement, '=')), reference)) return statement;
  }
  return text;
}

/* A file may define units for other things too. Its shapes' are those that their context lists. */
LengthUnit step_unit(const char *text, size_t size) {
  enum { MOST_UNITS = 8 }; /* a context has three */
  const Word file = {text, size};
  Word list = after(file, "GLOBAL_UNIT_ASSIGNED_CONTEXT");
  if (list.start) list = word_split(&list, ')');

  for (int k = 0; k < MOST_UNITS && list.length; k++) {
    const Word entity = step_entity(file, bare(word_split(&list, ',')));
    Word arguments = after(entity, after(entity, "SI_UNIT").start ? "SI_UNIT" : "CONVERSION_BASED_UNIT");
    if (!after(entity, "LENGTH_UNIT").start || !arguments.start) continue;

    const Word name = bare(word_split(&arguments, ','));
    for (size_t i = 0; i < COUNT_OF(UNITS); i++)
      if (word_is(name, UNITS[i].step)) return UNITS[i].unit;
    return OTHER;
  }
  return UNITS[0].unit;
}

/* The unit is the 14th field of the lines that have a G in column 73. A text is written as its length, an H and itself.
 */
LengthUnit iges_unit(const char *text, size_t size) {
  enum { DATA_COLUMNS = 72, UNIT_FIELD = 14, LONGEST_TEXT = 100000 };
  int field = 1, number = 0, text_left = 0;
  for (Cursor cursor = cursor_over(text, size, NULL); cursor.at < cursor.end;) {
    const Word line = cursor_line(&cursor);
    for (int k = 0; k < DATA_COLUMNS && line.length > DATA_COLUMNS && line.start[DATA_COLUMNS] == 'G'; k++) {
      const char c = line.start[k];
      if (text_left > 0) {
        text_left--;
      } else if (c >= '0' && c <= '9') {
        number = imin(10 * number + c - '0', LONGEST_TEXT);
      } else if (c == 'H') {
        text_left = number;
        number = 0;
      } else if (c == ',' && field++ < UNIT_FIELD) {
        number = 0;
      } else if (c == ',') {
        for (size_t i = 0; i < COUNT_OF(UNITS); i++)
          if (UNITS[i].iges == imax(number, 1)) return UNITS[i].unit; /* a blank means inches */
        return OTHER;
      }
    }
  }
  return UNITS[0].unit;
}
