/* The layer between scanner and parser. It decides where statements end, and makes a word a keyword only at the start
 * of a statement, so that `source` or `error` remain free as names. */
#ifndef RDAC_TOKENS_H
#define RDAC_TOKENS_H

#include "tree.h"

typedef struct {
  int kind;
  Tree *tree;
  Location at;
  bool starts_line;
} Token;

typedef struct {
  Context *context;
  const Source *source;
  void *scanner;
  int offset;
  Token last, before_last, ahead;
  int statement_kind; /* of the first token of the statement at hand */
  bool has_ahead, in_definition, in_heading, recovering;
  int depth;
  Location brackets[MAX_NESTING];
  const char *problem; /* what is wrong with the last invalid token */
  Tree *statements;
  Tree *loops[MAX_LOOP_DEPTH]; /* that wait for their `end` */
  int loop_count;
} Reader;

/* For the parser. It sees the head of a loop and its `end` as lines of their own, so that an error in one line does not
 * spoil the others; the nesting is done here. */
Token next_token(Reader *reader);
void take_statement(Reader *reader, Tree *statement);
void end_loop(Reader *reader, Location at);
void syntax_error(Reader *reader, const char *const *expected, int expected_count);

/* For the scanner. */
Location take_text(Reader *reader, int length);
Tree *make_name(Reader *reader, Location at);
Tree *make_string(Reader *reader, Location at, int quote_size);
Tree *make_number(Reader *reader, Location at); /* NULL if it is out of range */
Tree *make_imaginary(Reader *reader, Location at);

#endif
