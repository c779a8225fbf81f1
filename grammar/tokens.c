#include "tokens.h"

#include "base/diagnostic.h"
#include "scanner.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

enum { MAX_SYNTAX_ERRORS = 20 };

/* In the order of their tokens in parser.y. */
static const char *const keywords[] = {
    "param", "let",       "import", "define", "domain", "unknown", "operator", "source", "boundary", "penalty",
    "exact", "constrain", "solver", "solve",  "eigen",  "evolve",  "set",      "report", "error",    "assert",
    "write", "plot",      "record", "for",    "while",  "adapt",   "periodic", "end",    NULL};

Location take_text(Reader *reader, int length) {
  reader->offset += length;
  return (Location){reader->source, reader->offset - length, reader->offset};
}

/* Compatibility normalisation makes the italic and raised letters and digits of typeset text the plain ones. */
static char *plain_text(Reader *reader, Location at) {
  const char *text = reader->source->text + at.start;
  char *copy = memcpy(NEW(reader->context, char, at.end - at.start + 1), text, (size_t)(at.end - at.start));
  bool ascii = true;
  for (const char *c = copy; *c; c++) ascii &= (unsigned char)*c < 128;
  char *normal = ascii ? NULL : (char *)utf8proc_NFKC((const utf8proc_uint8_t *)copy);
  if (!normal) return copy;
  arena_own(reader->context->memory, normal, free);
  return normal;
}

Tree *make_name(Reader *reader, Location at) {
  Tree *tree = tree_new(reader->context, TREE_NAME, at, NULL, NULL);
  tree->text = plain_text(reader, at);
  if (strcmp(tree->text, "π") == 0) tree->text = "pi";
  return tree;
}

Tree *make_string(Reader *reader, Location at, int quote_size) {
  Tree *tree = tree_new(reader->context, TREE_STRING, at, NULL, NULL);
  const char *text = reader->source->text;
  const int closing_size = (unsigned char)text[at.end - 1] < 128 ? 1 : 3;
  tree->text =
      format(reader->context, "%.*s", at.end - at.start - quote_size - closing_size, text + at.start + quote_size);
  return tree;
}

Tree *make_number(Reader *reader, Location at) {
  Tree *tree = tree_new(reader->context, TREE_NUMBER, at, NULL, NULL);
  char *text = plain_text(reader, at), *minus = strchr(text, '\xe2');
  if (minus) {
    *minus = '-';
    memmove(minus + 1, minus + 3, strlen(minus + 3) + 1);
  }
  tree->number = strtod(text, NULL);
  return isfinite(tree->number) ? tree : NULL;
}

Tree *make_imaginary(Reader *reader, Location at) {
  Tree *tree = make_number(reader, at);
  if (tree) tree->kind = TREE_IMAGINARY;
  return tree;
}

static bool is_word(Token token, const char *word) {
  return token.kind == TOKEN_NAME && strcmp(token.tree->text, word) == 0;
}

static int keyword_kind(Token token) {
  for (int i = 0; keywords[i]; i++)
    if (is_word(token, keywords[i])) return TOKEN_PARAM + i;
  return 0;
}

static bool joins_lines(int kind) {
  return (kind > 0 && kind < 128 && strchr("+-*/^=", kind)) || kind == TOKEN_COMPARE || kind == TOKEN_AND ||
         kind == TOKEN_OR || kind == TOKEN_FOR_ALL;
}

static Token scan(Reader *reader) {
  Token token = {.starts_line = reader->offset == 0};
  while ((token.kind = rda_lex(&token.tree, &token.at, reader->scanner)) == TOKEN_NEWLINE) token.starts_line = true;
  if (token.kind == TOKEN_YYEOF)
    token = (Token){TOKEN_YYEOF, NULL, {reader->source, reader->last.at.end, reader->last.at.end}, true};
  return token;
}

static bool ends_statement(const Reader *reader, Token next) {
  const int last = reader->last.kind;
  if (!next.starts_line || (last == TOKEN_NEWLINE && !reader->recovering)) return false;
  if (next.kind == TOKEN_YYEOF) return true;
  if (reader->recovering) return keyword_kind(next) || reader->in_definition;
  return reader->depth == 0 && !joins_lines(next.kind) && !joins_lines(last) && last != ',' && last != ':' &&
         last != TOKEN_NOT;
}

static int classify(Reader *reader, Token token) {
  if (token.kind != TOKEN_NAME) return token.kind;
  if (reader->in_heading)
    return is_word(token, "on") ? TOKEN_ON : reader->in_definition && is_word(token, "test") ? TOKEN_TEST : TOKEN_NAME;
  if (reader->last.kind == ')' || reader->last.kind == ':')
    return is_word(token, "solve") && !token.starts_line ? TOKEN_SOLVE : TOKEN_NAME;
  if (reader->last.kind != TOKEN_NEWLINE) return TOKEN_NAME;
  if (reader->in_definition) {
    reader->in_definition = !is_word(token, "end");
    return !reader->in_definition ? TOKEN_END : is_word(token, "let") ? TOKEN_LET : TOKEN_ENTRY;
  }
  reader->in_definition = is_word(token, "define");
  reader->in_heading = reader->in_definition || is_word(token, "operator");
  return keyword_kind(token) ? keyword_kind(token) : TOKEN_NAME;
}

Token next_token(Reader *reader) {
  Token token = reader->has_ahead ? reader->ahead : scan(reader);
  reader->has_ahead = ends_statement(reader, token);
  if (reader->has_ahead) {
    reader->ahead = token;
    token = (Token){.kind = TOKEN_NEWLINE, .at = {reader->source, reader->last.at.end, reader->last.at.end}};
    reader->recovering = reader->in_heading = false;
  }
  token.kind = classify(reader, token);
  if (reader->last.kind == TOKEN_NEWLINE) reader->statement_kind = token.kind;
  if ((token.kind == '(' || token.kind == '[') && !reader->recovering) {
    if (reader->depth == MAX_NESTING)
      fail(reader->context, token.at, "this is nested deeper than the limit of %d levels", MAX_NESTING);
    reader->brackets[reader->depth++] = token.at;
  }
  if ((token.kind == ')' || token.kind == ']') && reader->depth > 0) reader->depth--;
  reader->before_last = reader->last;
  return reader->last = token;
}

static bool expects(const char *const *expected, int count, const char *name) {
  for (int i = 0; i < count; i++)
    if (strcmp(expected[i], name) == 0) return true;
  return false;
}

static const char *describe_expected(Context *c, const char *const *expected, int count) {
  if (expects(expected, count, "a number")) return "; expected an expression";
  const char *text = "";
  for (int i = 0; i < count; i++) {
    const char *name = expected[i];
    if (strchr("at'", name[0]) && !strstr("'+' '-' '*' '/' 'and' 'or'", name))
      text = format(c, "%s%s%s", text, *text ? " or " : "; expected ", name);
  }
  return text;
}

static const char *juxtaposition_hint(Context *c, Token before, Token token) {
  const bool operand = token.kind == TOKEN_NAME || token.kind == TOKEN_NUMBER || token.kind == TOKEN_DERIVATIVE;
  if (!operand ||
      (before.kind != TOKEN_NAME && before.kind != TOKEN_NUMBER && before.kind != ')' && before.kind != ']'))
    return NULL;
  const char *left = source_text(c, before.at), *right = source_text(c, token.at);
  if (before.kind == TOKEN_NUMBER && is_word(token, "j"))
    return format(c, "an imaginary number is written %si; for a product write %s*j", left, left);
  if (before.kind == TOKEN_NAME &&
      strstr(" sin cos tan asin acos atan sinh cosh tanh exp log sqrt abs grad div curl laplace norm ",
             format(c, " %s ", left)))
    return format(c, "a function needs parentheses: write %s(%s)", left, right);
  return is_word(token, "for")
             ? "write 'for all' before the test functions"
             : format(c, "an operator is missing before '%s'; for a product write %s*%s", right, left, right);
}

/* For the habits of other languages. */
static const char *statement_hint(Context *c, const Guess *guess) {
  static const char *const hints[][2] = {
      {" break continue ", "; to end a loop early, use 'while' and put the test in its condition"},
      {" if else elif elseif ", "; choose between values with if(condition, a, b)"},
      {" endfor endwhile done ", "; a loop ends with 'end'"},
      {" print disp ", "; to show a number use 'report', or in a loop 'record'"}};
  for (size_t i = 0; i < sizeof hints / sizeof *hints; i++)
    if (strstr(hints[i][0], format(c, " %s ", guess->word))) return hints[i][1];
  return guess->best ? guess_hint(c, guess) : "; to name a value, start with 'let'";
}

static void explain(Reader *reader, const char *const *expected, int count) {
  Context *c = reader->context;
  const Token token = reader->last, before = reader->before_last;
  const bool at_end = token.kind == TOKEN_NEWLINE || token.kind == TOKEN_YYEOF;
  const bool ran_on =
      at_end || (token.starts_line && keyword_kind(token)) || (before.starts_line && keyword_kind(before));
  const char *hint = juxtaposition_hint(c, before, token);
  Guess guess = {.word = source_text(c, token.at)};
  for (int i = 0; keywords[i]; i++) guess_offer(&guess, keywords[i]);
  if (token.kind == TOKEN_INVALID && reader->problem) complain(c, SEVERITY_ERROR, token.at, "%s", reader->problem);
  else if (token.kind == TOKEN_YYEOF && reader->in_definition)
    complain(c, SEVERITY_ERROR, token.at, "the definition has no 'end'");
  else if (token.kind == TOKEN_FOR_ALL && token.starts_line && before.kind == TOKEN_NEWLINE)
    complain(c, SEVERITY_ERROR, token.at, "'for all' must follow an equation");
  else if (reader->depth > 0 && ran_on)
    complain(c, SEVERITY_ERROR, reader->brackets[reader->depth - 1], "this '%s' is never closed",
             source_text(c, reader->brackets[reader->depth - 1]));
  else if (before.starts_line && keyword_kind(before))
    complain(c, SEVERITY_ERROR, before.at, "the line before this one is unfinished: it ends in an operator or a comma");
  else if (before.kind == TOKEN_NEWLINE && token.kind == TOKEN_NAME)
    complain(c, SEVERITY_ERROR, token.at, "unknown statement '%s'%s", guess.word, statement_hint(c, &guess));
  else if (reader->statement_kind == TOKEN_FOR && (!reader->depth || token.kind == ',' || token.kind == ':'))
    complain(c, SEVERITY_ERROR, token.at,
             "unexpected %s; a loop starts with a line such as 'for k in [1, 2, 4]' or 'for k in linspace(1, 10, 10)'",
             at_end ? "end of the line" : format(c, "'%s'", guess.word));
  else if (reader->statement_kind == TOKEN_ADAPT && !reader->depth)
    complain(c, SEVERITY_ERROR, token.at,
             "this block starts with a line such as 'adapt(tolerance = 1e-4)', and ends with 'end'");
  else if (reader->statement_kind == TOKEN_RECORD && expects(expected, count, "'='") && before.kind == TOKEN_NAME)
    complain(c, SEVERITY_ERROR, before.at, "each recorded value needs a name, as in: record %s = %s", before.tree->text,
             before.tree->text);
  else if (hint && !expects(expected, count, "':'") && !expects(expected, count, "'in'"))
    complain(c, SEVERITY_ERROR, token.at, "%s", hint);
  else if (token.kind == TOKEN_COMPARE && !expects(expected, count, "a number"))
    complain(c, SEVERITY_ERROR, token.at,
             "unexpected '%s'; an equation takes '=', and comparisons are joined with 'and'", guess.word);
  else {
    const Location around = {token.at.source, before.at.start, token.at.end};
    const char *comma = token.kind == ',' || before.kind == ',' ? decimal_comma_hint(around) : "";
    const char *advice = *comma ? comma
                         : token.kind == '=' && !expects(expected, count, "a number")
                             ? "; to compare, write '=='"
                             : describe_expected(c, expected, count);
    complain(c, SEVERITY_ERROR, token.at, "unexpected %s%s", at_end ? "end of the line" : format(c, "'%s'", guess.word),
             advice);
  }
}

void syntax_error(Reader *reader, const char *const *expected, int expected_count) {
  explain(reader, expected, expected_count);
  if (reader->context->error_count >= MAX_SYNTAX_ERRORS) fail_quietly(reader->context);
  reader->depth = 0;
  reader->recovering = reader->last.kind != TOKEN_NEWLINE;
  if (reader->in_heading) reader->in_heading = reader->in_definition = false;
}

static Tree *open_block(const Reader *reader) {
  return reader->loop_count ? reader->loops[reader->loop_count - 1]->last : reader->statements;
}

void take_statement(Reader *reader, Tree *statement) {
  if (tree_is_block(statement)) {
    if (reader->loop_count == MAX_LOOP_DEPTH)
      fail(reader->context, statement->at, "loops are nested deeper than the limit of %d levels", MAX_LOOP_DEPTH);
    reader->loops[reader->loop_count++] = statement;
    return;
  }
  tree_append(reader->context, open_block(reader), statement);
}

void end_loop(Reader *reader, Location at) {
  if (reader->loop_count) {
    Tree *loop = reader->loops[--reader->loop_count];
    tree_append(reader->context, open_block(reader), loop);
  } else if (!reader->context->error_count) { /* or else its loop may have been left out for an error */
    complain(reader->context, SEVERITY_ERROR, at, "this 'end' has no 'for', 'while', 'adapt' or 'define' before it");
  }
}

static void release_scanner(void *scanner) { rda_lex_destroy(scanner); }

const Tree *parse_source(Context *c, const Source *source) {
  Reader *reader = NEW(c, Reader, 1);
  *reader = (Reader){.context = c,
                     .source = source,
                     .last.kind = TOKEN_NEWLINE,
                     .statements = tree_new(c, TREE_LIST, (Location){source, 0, 0}, NULL, NULL)};
  if (rda_lex_init_extra(reader, &reader->scanner)) fail(c, reader->statements->at, "out of memory");
  arena_own(c->memory, reader->scanner, release_scanner);
  rda__scan_bytes(source->text, (int)source->length, reader->scanner);
  rda_parse(reader);
  if (reader->loop_count && !c->error_count)
    complain(c, SEVERITY_ERROR, reader->loops[reader->loop_count - 1]->at, "this %s has no 'end'",
             tree_is_loop(reader->loops[reader->loop_count - 1]) ? "loop" : "'adapt'");
  arena_release(c->memory, reader->scanner);
  return reader->statements;
}
