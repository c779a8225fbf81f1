#include "tree.h"

#include <string.h>

Tree *tree_new(Context *c, TreeKind kind, Location at, Tree *first, Tree *second) {
  Tree *tree = NEW(c, Tree, 1);
  *tree = (Tree){.kind = kind, .at = at};
  if (first) tree_append(c, tree, first);
  return second ? tree_append(c, tree, second) : tree;
}

Tree *tree_append(Context *c, Tree *parent, Tree *child) {
  if (child->depth >= MAX_NESTING) fail(c, child->at, "this is nested deeper than the limit of %d levels", MAX_NESTING);
  *(parent->last ? &parent->last->next : &parent->first) = child;
  parent->last = child;
  parent->count++;
  if (child->depth >= parent->depth) parent->depth = child->depth + 1;
  if (child->at.end > parent->at.end) parent->at.end = child->at.end;
  return parent;
}

bool tree_mentions(const Tree *tree, const char *name) {
  EACH_CHILD (child, tree) {
    if (tree_mentions(child, name)) return true;
  }
  return tree->kind == TREE_NAME && strcmp(tree->text, name) == 0;
}

bool tree_holds(const Tree *statement, uint64_t kinds) {
  bool holds = kinds & KIND_BIT(statement->kind);
  for (const Tree *inner = tree_is_block(statement) ? statement->last->first : NULL; inner && !holds;
       inner = inner->next)
    holds = tree_holds(inner, kinds);
  return holds;
}

bool tree_binds(const Tree *statement, const char *name) {
  bool binds = statement->text && strcmp(statement->text, name) == 0;
  for (const Tree *inner = tree_is_block(statement) ? statement->last->first : NULL; inner && !binds;
       inner = inner->next)
    binds = tree_binds(inner, name);
  return binds;
}

void tree_print(const Tree *tree, int indent, FILE *out) {
  static const char *const names[TREE_KINDS] = {
      "number",   "imaginary", "string", "name",      "list",   "call",   "index",  "named",   "sum",      "product",
      "divisor",  "negate",    "power",  "compare",   "and",    "or",     "not",    "equal",   "equation", "entry",
      "param",    "sweep",     "let",    "function",  "import", "define", "domain", "unknown", "operator", "source",
      "boundary", "penalty",   "exact",  "constrain", "solver", "solve",  "eigen",  "evolve",  "set",      "report",
      "error",    "assert",    "write",  "plot",      "record", "for",    "while",  "adapt",   "periodic"};
  fprintf(out, "%*s%s", 2 * indent, "", names[tree->kind]);
  if (tree->kind == TREE_NUMBER || tree->kind == TREE_IMAGINARY) fprintf(out, " %.15g", tree->number);
  else if (tree->text) fprintf(out, tree->kind == TREE_STRING ? " \"%s\"" : " %s", tree->text);
  fputc('\n', out);
  EACH_CHILD (child, tree) {
    tree_print(child, indent + 1, out);
  }
}
