/* The grammar of .rda scripts. It builds a tree and nothing else; the context owns every node, so errors leak none. */
%require "3.6"
%define api.pure full
%define api.prefix {rda_}
%define api.token.prefix {TOKEN_}
%define api.value.type {Tree *}
%define api.location.type {Location}
%define parse.error custom
%locations
%param {Reader *reader}
%expect 0

%code requires {
#include "tokens.h"
}

%code {
#define YYMAXDEPTH (16 * MAX_NESTING)
#define YYINITDEPTH YYMAXDEPTH /* a stack that never grows cannot leak when an action fails */
#define YYLLOC_DEFAULT(result, parts, count) \
  ((result) = (count) ? (Location){reader->source, YYRHSLOC(parts, 1).start, YYRHSLOC(parts, count).end} : YYRHSLOC(parts, 0))
#define NODE(kind, at, first, second) tree_new(reader->context, TREE_##kind, at, first, second)
#define APPEND(list, item) tree_append(reader->context, list, item)
#define EMPTY(at) NODE(LIST, at, NULL, NULL)

static int yylex(Tree **tree, Location *at, Reader *reader) {
  const Token token = next_token(reader);
  *tree = token.tree;
  *at = token.at;
  return token.kind;
}

static void yyerror(const Location *at, Reader *reader, const char *message) {
  (void)message;
  fail(reader->context, *at, "this is nested deeper than the limit of %d levels", MAX_NESTING);
}

static Tree *named(Tree *tree, const Tree *name) {
  tree->text = name->text;
  return tree;
}

static Tree *recast(Tree *list, TreeKind kind, Location at) {
  list->kind = kind;
  list->at = at;
  return list;
}

/* Long sums and products stay flat, so their length is not limited by that of the stack. */
static Tree *chain(Reader *reader, TreeKind kind, Tree *left, Tree *right, Location at) {
  Tree *tree = left->kind == kind ? APPEND(left, right) : tree_new(reader->context, kind, at, left, right);
  tree->at = at;
  return tree;
}

static Tree *call(Reader *reader, Tree *callee, const Tree *arguments, Location at) {
  Tree *tree = NODE(CALL, at, callee, NULL);
  for (Tree *argument = arguments->first; argument; argument = argument->next) APPEND(tree, argument);
  return tree;
}
}

%token YYEOF 0 "the end of the file"
%token NEWLINE "the end of the line" NAME "a name" NUMBER "a number" STRING "a string"
%token DERIVATIVE RAISED COMPARE INVALID ENTRY
%token AND "'and'" OR "'or'" NOT "'not'" IN "'in'" FOR_ALL "'for all'" ON "'on'" TEST "'test'"
%token PARAM LET IMPORT DEFINE DOMAIN UNKNOWN OPERATOR SOURCE BOUNDARY PENALTY EXACT CONSTRAIN SOLVER SOLVE EIGEN
%token EVOLVE SET REPORT ERROR ASSERT WRITE PLOT RECORD FOR WHILE ADAPT PERIODIC END "'end'"

%left OR
%left AND
%precedence NOT
%nonassoc COMPARE
%left '+' '-'
%left '*' '/'
%precedence SIGN

%%

script
  : %empty
  | script statement NEWLINE { take_statement(reader, $2); }
  | script END NEWLINE       { end_loop(reader, @2); }
  | script error NEWLINE     { yyerrok; }
  ;

statement
  : PARAM NAME '=' expression                 { $$ = named(NODE(PARAM, @$, $4, NULL), $2); }
  | PARAM NAME IN expression                  { $$ = named(NODE(SWEEP, @$, $4, NULL), $2); }
  | let
  | IMPORT STRING                             { $$ = NODE(IMPORT, @$, $2, NULL); }
  | DEFINE expression ON names TEST names NEWLINE lines END { $$ = APPEND(APPEND(NODE(DEFINE, @$, $2, $4), $6), $8); }
  | DOMAIN expression                         { $$ = NODE(DOMAIN, @$, $2, NULL); }
  | UNKNOWN NAME ':' shape IN expression      { $$ = named(NODE(UNKNOWN, @$, $4, $6), $2); }
  | UNKNOWN NAME ':' shape                    { $$ = named(NODE(UNKNOWN, @$, $4, NULL), $2); }
  | OPERATOR expression                       { $$ = NODE(OPERATOR, @$, $2, NULL); }
  | OPERATOR expression ON names              { $$ = NODE(OPERATOR, @$, $2, $4); }
  | SOURCE expressions                        { $$ = recast($2, TREE_SOURCE, @$); }
  | BOUNDARY conditions                       { $$ = NODE(BOUNDARY, @$, EMPTY(@1), $2); }
  | BOUNDARY conditions ':' conditions        { $$ = NODE(BOUNDARY, @$, $2, $4); }
  | PENALTY settings                          { $$ = recast($2, TREE_PENALTY, @$); }
  | EXACT settings                            { $$ = recast($2, TREE_EXACT, @$); }
  | CONSTRAIN equality                        { $$ = NODE(CONSTRAIN, @$, $2, NULL); }
  | SOLVER NAME                               { $$ = NODE(SOLVER, @$, $2, NULL); }
  | SOLVE                                     { $$ = NODE(SOLVE, @$, EMPTY(@1), NULL); }
  | SOLVE equation                            { $$ = NODE(SOLVE, @$, EMPTY(@1), $2); }
  | EIGEN                                     { $$ = NODE(EIGEN, @$, EMPTY(@1), NULL); }
  | EIGEN '(' optional_arguments ')' own_equation  { $$ = NODE(EIGEN, @$, $3, $5); }
  | EVOLVE '(' optional_arguments ')' own_equation { $$ = NODE(EVOLVE, @$, $3, $5); }
  | SET assignments                           { $$ = recast($2, TREE_SET, @$); }
  | REPORT settings                           { $$ = recast($2, TREE_REPORT, @$); }
  | ERROR settings                            { $$ = recast($2, TREE_ERROR, @$); }
  | ASSERT expression                         { $$ = NODE(ASSERT, @$, $2, NULL); }
  | WRITE STRING contents                     { $$ = NODE(WRITE, @$, $2, $3); }
  | PLOT STRING contents                      { $$ = NODE(PLOT, @$, $2, $3); }
  | RECORD settings                           { $$ = recast($2, TREE_RECORD, @$); }
  | FOR NAME IN expression                    { $$ = named(NODE(FOR, @$, $4, EMPTY(@1)), $2); }
  | WHILE expression                          { $$ = NODE(WHILE, @$, $2, EMPTY(@1)); }
  | ADAPT '(' optional_arguments ')'          { $$ = NODE(ADAPT, @$, $3, EMPTY(@1)); }
  | PERIODIC optional_arguments               { $$ = recast($2, TREE_PERIODIC, @$); }
  ;

/* Such as `vector`, or `complex vector`, whose first word becomes the child of the second. */
shape: NAME | NAME NAME { $$ = APPEND($2, $1); } ;

let
  : LET NAME '=' expression               { $$ = named(NODE(LET, @$, $4, NULL), $2); }
  | LET NAME '(' names ')' '=' expression { $$ = named(NODE(FUNCTION, @$, $4, $7), $2); }
  ;

lines
  : %empty                        { $$ = EMPTY(@$); }
  | lines let NEWLINE             { $$ = APPEND($1, $2); }
  | lines ENTRY optional_arguments NEWLINE { $$ = APPEND($1, named(recast($3, TREE_ENTRY, @2), $2)); }
  | lines error NEWLINE           { $$ = $1; yyerrok; }
  ;

own_equation
  : %empty         { $$ = NULL; }
  | equation
  | ':' equation   { $$ = $2; }
  | SOLVE equation { $$ = $2; }
  ;

contents
  : %empty        { $$ = EMPTY(@$); }
  | ':' arguments { $$ = $2; }
  ;

equation: equality FOR_ALL tests { $$ = NODE(EQUATION, @$, $1, $3); } ;
equality: expression '=' expression { $$ = NODE(EQUAL, @$, $1, $3); } ;
condition: expression | equality ;
setting: NAME '=' expression { $$ = named(NODE(NAMED, @$, $3, NULL), $1); } ;
assignment: setting | NAME '(' NAME ')' '=' expression { $$ = named(NODE(NAMED, @$, $6, $1), $3); } ;
argument: expression | setting ;
test: NAME | NAME IN NAME { $$ = named(NODE(NAMED, @$, $3, NULL), $1); } ;

names: NAME { $$ = NODE(LIST, @$, $1, NULL); } | names ',' NAME { $$ = APPEND($1, $3); } ;
tests: test { $$ = NODE(LIST, @$, $1, NULL); } | tests ',' test { $$ = APPEND($1, $3); } ;
expressions: expression { $$ = NODE(LIST, @$, $1, NULL); } | expressions ',' expression { $$ = APPEND($1, $3); } ;
conditions: condition { $$ = NODE(LIST, @$, $1, NULL); } | conditions ',' condition { $$ = APPEND($1, $3); } ;
settings: setting { $$ = NODE(LIST, @$, $1, NULL); } | settings ',' setting { $$ = APPEND($1, $3); } ;
assignments: assignment { $$ = NODE(LIST, @$, $1, NULL); } | assignments ',' assignment { $$ = APPEND($1, $3); } ;
arguments: argument { $$ = NODE(LIST, @$, $1, NULL); } | arguments ',' argument { $$ = APPEND($1, $3); } ;
optional_arguments: %empty { $$ = EMPTY(@$); } | arguments ;

expression
  : power
  | expression OR expression      { $$ = chain(reader, TREE_OR, $1, $3, @$); }
  | expression AND expression     { $$ = chain(reader, TREE_AND, $1, $3, @$); }
  | NOT expression                { $$ = NODE(NOT, @$, $2, NULL); }
  | expression COMPARE expression { $$ = named(NODE(COMPARE, @$, $1, $3), $2); }
  | expression '+' expression     { $$ = chain(reader, TREE_SUM, $1, $3, @$); }
  | expression '-' expression     { $$ = chain(reader, TREE_SUM, $1, NODE(NEGATE, @3, $3, NULL), @$); }
  | expression '*' expression     { $$ = chain(reader, TREE_PRODUCT, $1, $3, @$); }
  | expression '/' expression     { $$ = chain(reader, TREE_PRODUCT, $1, NODE(DIVISOR, @3, $3, NULL), @$); }
  | '-' expression %prec SIGN     { $$ = NODE(NEGATE, @$, $2, NULL); }
  | '+' expression %prec SIGN     { $$ = $2; }
  ;

power
  : postfix
  | postfix '^' exponent { $$ = NODE(POWER, @$, $1, $3); }
  ;

exponent
  : power
  | '-' exponent { $$ = NODE(NEGATE, @$, $2, NULL); }
  | '+' exponent { $$ = $2; }
  ;

/* In curl^3(v) the power binds before the call; in x^sin(y) it does not. */
postfix
  : atom
  | STRING
  | '[' expressions ']'                { $$ = recast($2, TREE_LIST, @$); }
  | '[' expressions ',' ']'            { $$ = recast($2, TREE_LIST, @$); }
  | DERIVATIVE '^' atom                { $$ = NODE(POWER, @$, $1, $3); }
  | postfix RAISED                     { $$ = NODE(POWER, @$, $1, $2); }
  | postfix '(' optional_arguments ')' { $$ = call(reader, $1, $3, @$); }
  | postfix '[' expression ']'         { $$ = NODE(INDEX, @$, $1, $3); }
  ;

atom
  : NUMBER
  | NAME
  | '(' expression ')' { $$ = $2; if ($$->first) $$->at = @$; }
  ;

%%

static int yyreport_syntax_error(const yypcontext_t *state, Reader *reader) {
  yysymbol_kind_t kinds[YYNTOKENS];
  const char *names[YYNTOKENS];
  const int count = yypcontext_expected_tokens(state, kinds, YYNTOKENS);
  for (int i = 0; i < count; i++) names[i] = yysymbol_name(kinds[i]);
  syntax_error(reader, names, count);
  return 0;
}
