/* The located syntax tree. It lives in the context that parsed it. */
#ifndef RDAC_TREE_H
#define RDAC_TREE_H

#include "base/context.h"

enum { MAX_NESTING = 256, MAX_LOOP_DEPTH = 32, MAX_SCRIPT_BYTES = 16 << 20 };

typedef enum {
  TREE_NUMBER,
  TREE_IMAGINARY, /* a number times i */
  TREE_STRING,
  TREE_NAME,
  TREE_LIST, /* [a, b], and any other sequence */
  TREE_CALL, /* callee, arguments... */
  TREE_INDEX,
  TREE_NAMED,   /* text = value; in `set f(text) = value`, f comes after the value */
  TREE_SUM,     /* terms; those subtracted are negated */
  TREE_PRODUCT, /* factors; those divided by are divisors */
  TREE_DIVISOR,
  TREE_NEGATE,
  TREE_POWER,
  TREE_COMPARE, /* text is the operator */
  TREE_AND,
  TREE_OR,
  TREE_NOT,
  TREE_EQUAL,    /* left = right */
  TREE_EQUATION, /* an equality, the test functions */
  TREE_ENTRY,    /* a line of a definition: text, then arguments */
  /* Statements, whose text is the name that they bind, if any. */
  TREE_PARAM,
  TREE_SWEEP,
  TREE_LET,
  TREE_FUNCTION, /* parameters, body */
  TREE_IMPORT,
  TREE_DEFINE, /* head, unknowns, test functions, lines */
  TREE_DOMAIN,
  TREE_UNKNOWN, /* shape, and a space or nothing */
  TREE_OPERATOR,
  TREE_SOURCE,
  TREE_BOUNDARY, /* parts, conditions */
  TREE_PENALTY,
  TREE_EXACT,
  TREE_CONSTRAIN,
  TREE_SOLVER,
  TREE_SOLVE, /* arguments, and an equation or nothing; likewise the next two */
  TREE_EIGEN,
  TREE_EVOLVE,
  TREE_SET,
  TREE_REPORT,
  TREE_ERROR,
  TREE_ASSERT,
  TREE_WRITE, /* file, arguments */
  TREE_PLOT,
  TREE_RECORD,
  TREE_FOR,   /* list, body; the location is that of the first line */
  TREE_WHILE, /* condition, body */
  TREE_ADAPT, /* arguments, body */
  TREE_PERIODIC,
  TREE_KINDS
} TreeKind;

typedef struct Tree {
  TreeKind kind;
  Location at;
  const char *text;
  double number;
  struct Tree *first, *last, *next; /* children, and the next sibling */
  int count, depth;
} Tree;

#define KIND_BIT(kind) (UINT64_C(1) << (kind))
#define SOLVING_KINDS (KIND_BIT(TREE_SOLVE) | KIND_BIT(TREE_EIGEN) | KIND_BIT(TREE_EVOLVE))

#define EACH_CHILD(child, tree) for (const Tree *(child) = (tree)->first; (child); (child) = (child)->next)

static inline bool tree_is_loop(const Tree *tree) { return tree->kind == TREE_FOR || tree->kind == TREE_WHILE; }
static inline bool tree_is_block(const Tree *tree) { return tree_is_loop(tree) || tree->kind == TREE_ADAPT; }
static inline bool tree_solves(const Tree *tree) { return tree->kind >= TREE_SOLVE && tree->kind <= TREE_EVOLVE; }

Tree *tree_new(Context *c, TreeKind kind, Location at, Tree *first, Tree *second); /* either child may be NULL */
Tree *tree_append(Context *c, Tree *parent, Tree *child);
bool tree_mentions(const Tree *tree, const char *name);
/* Whether the statement, or one inside it if it is a block, is of one of these kinds, each a bit; or gives the name. */
bool tree_holds(const Tree *statement, uint64_t kinds);
bool tree_binds(const Tree *statement, const char *name);
void tree_print(const Tree *tree, int indent, FILE *out);

/* The list of a source's statements. Syntax errors are recorded in the context, and their statements left out. Call it
 * under context_try. */
const Tree *parse_source(Context *c, const Source *source);

#endif
