/* What a dry run finds to be plain numbers has not been measured. Outside loops, and with no file read, it can then
 * depend only on the dimension and on the parameters before it. */
#include "check/statements.h"

#include <string.h>

enum { LONG_LIST = 32 };

static KeptList *list_of(const Checker *k, const Tree *tree) {
  for (int i = 0; i < k->sweep->lists.count; i++)
    if (k->sweep->lists.items[i].tree == tree) return &k->sweep->lists.items[i];
  return NULL;
}

/* A parameter is among the checker's already while its own list is evaluated. */
static size_t bytes_of_choices(const Checker *k) {
  return (size_t)(k->parameters.count - (k->statement->kind != TREE_LET)) * sizeof(int);
}

const KeptList *kept_list(Checker *k, const Tree *tree) {
  const KeptList *list = list_of(k, tree);
  if (!list || list->dim != k->ev.algebra.dim || memcmp(list->chosen, k->sweep->chosen, bytes_of_choices(k)) != 0)
    return NULL;
  k->ev.dim_used |= list->has_used_dim;
  return list;
}

void keep_list(Checker *k, const Tree *tree, const Value *v) {
  if (k->is_run || k->loops.count || k->adapting || k->symbols->tables.count || v->kind != VALUE_TENSOR ||
      v->rank != 1 || v->size < LONG_LIST)
    return;
  for (int i = 0; i < v->size; i++)
    if (v->items[i]->kind != EXPR_CONSTANT) return;

  Context *owner = k->files.scripts->context;
  if (!list_of(k, tree)) PUSH(owner, k->sweep->lists, (KeptList){.tree = tree});
  KeptList *list = list_of(k, tree);
  memcpy(list->chosen, k->sweep->chosen, bytes_of_choices(k));
  list->dim = k->ev.algebra.dim;
  list->has_used_dim = k->ev.dim_used;
  list->numbers.count = 0;
  for (int i = 0; i < v->size; i++) PUSH(owner, list->numbers, v->items[i]->value);
}
