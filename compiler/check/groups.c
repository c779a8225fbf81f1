/* Several groups may share a name or a number, and all of those that are of the right kind are meant. */
#include "check/groups.h"

#include "base/diagnostic.h"

#include <string.h>

enum { MAX_LISTED = 40 };

static bool suits(const GroupFacts *g, GroupKind kind) {
  if (kind == GROUP_OF_CELLS) return g->has_cells;
  if (kind == GROUP_OF_SIDES) return g->has_outer_faces || g->is_periodic;
  return (kind != GROUP_OF_INNER_FACES && g->has_outer_faces) || (kind != GROUP_OF_OUTER_FACES && g->has_inner_faces);
}

static const char *kind_text(const MeshFacts *mesh, const GroupFacts *g) {
  if (g->has_cells) return "a region";
  if (g->has_outer_faces) return "a boundary";
  if (g->has_inner_faces) return "inner faces";
  if (g->is_periodic) return "joined to its periodic partner";
  return g->dim >= mesh->dim - 1 ? "empty" : g->dim ? "edges" : "points";
}

static const char *title_of(Context *c, const GroupFacts *g) {
  if (g->number == RDA_NO_NUMBER) return format(c, "\"%s\"", g->name);
  return *g->name ? format(c, "\"%s\" = %d", g->name, g->number) : format(c, "%d", g->number);
}

static bool is_hidden(const GroupFacts *g) { return g->number == RDA_PERIODIC_SIDE || g->number == RDA_JOINED_SIDE; }

static const char *list_groups(Context *c, const MeshFacts *mesh, Guess *guess) {
  const char *list = "";
  int count = 0;
  for (int i = 0; i < mesh->group_count; i++) {
    const GroupFacts *g = &mesh->groups[i];
    if (is_hidden(g)) continue;
    guess_offer(guess, g->name);
    if (count++ < MAX_LISTED)
      list = format(c, "%s%s%s (%s)", list, *list ? ", " : "the groups are ", title_of(c, g), kind_text(mesh, g));
  }
  return count > MAX_LISTED ? format(c, "%s and %d more", list, count - MAX_LISTED)
         : count            ? list
                            : "the mesh has no groups";
}

Expr *group_indicator(Checker *k, const Value *name, GroupKind kind) {
  static const char *const needs[] = {"a region", "a boundary", "inner faces", "faces", "a boundary"};
  Algebra *a = &k->ev.algebra;
  Context *c = k->ev.context;
  need_domain(k);
  const bool named = name->kind == VALUE_STRING;
  const int number = named ? 0 : need_integer(c, name, "a group's number", -INT32_MAX, INT32_MAX);
  Leaf leaf = {.kind = kind == GROUP_OF_CELLS ? LEAF_CELL_GROUP : LEAF_FACE_GROUP};
  if (!k->knows_groups) return expr_leaf(a, leaf);

  Expr *indicator = expr_constant(a, 0);
  const GroupFacts *unsuited = NULL;
  for (; leaf.index < k->mesh.group_count; leaf.index++) {
    const GroupFacts *g = &k->mesh.groups[leaf.index];
    if (named ? !*g->name || strcmp(g->name, name->text) != 0 : g->number != number || is_hidden(g)) continue;
    if (suits(g, kind) && g->loose_nodes)
      warn(c, WARN_NODE_SET, name->at,
           "the set of nodes %s serves as the faces that it covers, which leaves out %d of its nodes", title_of(c, g),
           g->loose_nodes);
    if (!suits(g, kind)) unsuited = unsuited ? unsuited : g;
    else if (expr_is(indicator, 0)) indicator = expr_leaf(a, leaf);
    else indicator = expr_if(a, expr_leaf(a, leaf), expr_constant(a, 1), indicator);
  }
  if (!expr_is(indicator, 0)) return indicator;

  const char *title = named ? format(c, "\"%s\"", name->text) : format(c, "%d", number);
  Guess guess = {.word = named ? name->text : title};
  const char *list = list_groups(c, &k->mesh, &guess);
  if (unsuited)
    fail(c, name->at, "the group %s is %s, but this needs %s; %s", title, kind_text(&k->mesh, unsuited), needs[kind],
         list);
  const bool is_a_name = !named && guess.best && strcmp(guess.best, title) == 0;
  fail(c, name->at, "unknown group %s; %s%s", title, list,
       is_a_name ? format(c, "; that is a name here, so write \"%s\"", title) : guess_hint(c, &guess));
}

bool groups_have_inner_faces(Checker *k, Expr *indicator) {
  Exprs groups = {0};
  if (k->knows_groups) expr_find(&k->ev.algebra, indicator, USES(LEAF_FACE_GROUP), NULL, &groups);
  for (int i = 0; i < groups.count; i++)
    if (k->mesh.groups[groups.items[i]->leaf.index].has_inner_faces) return true;
  return false;
}

bool group_is_region(const Checker *k, const Value *name) {
  const Expr *number = name->kind == VALUE_TENSOR && name->size == 1 ? name->items[0] : NULL;
  for (int i = 0; i < k->mesh.group_count; i++) {
    const GroupFacts *g = &k->mesh.groups[i];
    if (g->has_cells &&
        (name->kind == VALUE_STRING ? strcmp(g->name, name->text) == 0 : number && expr_is(number, g->number)))
      return true;
  }
  return false;
}
