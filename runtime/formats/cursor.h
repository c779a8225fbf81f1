/* Walks through the bytes of a file, as words, lines or binary numbers. The first fault is kept with its place and
 * moves the cursor to the end, where every read gives nothing, so a reader need only test for it in its loops. */
#ifndef RDA_FORMATS_CURSOR_H
#define RDA_FORMATS_CURSOR_H

#include "common/support.h"

/* A stretch of the file, which it borrows. It has no closing zero. */
typedef struct {
  const char *start;
  size_t length;
} Word;

/* For "%.*s": as much of a word as a message can bear. */
#define WORD_SHOWN(word) (int)((word).length < 60 ? (word).length : 60), (word).start

typedef struct {
  const char *start, *at, *end;
  char comment; /* starts a remark that runs to the end of its line, or 0 */
  bool binary;  /* places are given in bytes, not lines */
  bool failed;
  RdaError *error;
} Cursor;

typedef enum { NUMBER_SIGNED, NUMBER_UNSIGNED, NUMBER_REAL } NumberKind;

typedef struct {
  NumberKind kind;
  int bytes; /* 1, 2, 4 or 8 */
} NumberType;

typedef enum { ENCODING_TEXT, ENCODING_LITTLE_ENDIAN, ENCODING_BIG_ENDIAN } Encoding;

bool word_is(Word word, const char *text); /* these six ignore case */
bool word_starts(Word word, const char *text);
bool word_equals(Word a, Word b);
size_t word_place(Word word, const char *const *texts, size_t count); /* `count` if it is none of them */
bool word_among(Word word, const char *const *texts, size_t count);
bool word_listed(Word word, const char *list); /* with blanks between its words */
Word word_of(const char *text);
Word word_trim(Word word);
Word word_after(Word word, size_t count);    /* less its first characters */
Word word_split(Word *rest, char separator); /* takes what comes before the separator, trimmed */
bool word_real(Word word, double *value);    /* in any locale, and with Fortran's D for E */

Cursor cursor_over(const char *bytes, size_t size, RdaError *error);
void cursor_fail(Cursor *cursor, const char *format, ...) __attribute__((format(printf, 2, 3)));
void cursor_fail_at(Cursor *cursor, const char *place, const char *format, ...) __attribute__((format(printf, 3, 4)));
void cursor_expected(Cursor *cursor, const char *what, Word found);
void cursor_fail_memory(Cursor *cursor);

bool cursor_more(Cursor *cursor);         /* moves to the next word, if there is one */
bool cursor_more_on_line(Cursor *cursor); /* the same within this line */
Word cursor_word(Cursor *cursor);
Word cursor_line(Cursor *cursor); /* the rest of the line, untrimmed; moves past its end */
bool cursor_accept(Cursor *cursor, const char *keyword);
void cursor_expect(Cursor *cursor, const char *keyword);

/* These give 0 for a word that is not such a number, and fail. */
double cursor_real_of(Cursor *cursor, Word word);
int cursor_int_of(Cursor *cursor, Word word);
double cursor_real(Cursor *cursor);
int cursor_int(Cursor *cursor);

/* Fails unless what is left of the file could hold so many items of `least_bytes` each. */
bool cursor_holds(Cursor *cursor, double count, double least_bytes);
int cursor_count(Cursor *cursor, double least_bytes); /* reads a count, and checks it in that way */

/* A format's names for the types, as word_listed takes them: by their kind, and by sizes of 1, 2, 4 and 8 bytes. */
typedef const char *const TypeNames[NUMBER_REAL + 1][4];
bool number_type_find(Word word, TypeNames names, NumberType *type);
NumberType cursor_type_of(Cursor *cursor, Word word, TypeNames names); /* fails for an unknown one */

double number_decode(const unsigned char *bytes, NumberType type, Encoding encoding);
double cursor_number(Cursor *cursor, NumberType type, Encoding encoding);
bool number_is_int(double value);

#endif
