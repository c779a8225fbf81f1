/* `domain`, and the groups of its mesh. */
#include "base/diagnostic.h"
#include "driver/run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { DOMAIN_GRID, DOMAIN_BOX, DOMAIN_POLYGON, DOMAIN_DISC, DOMAIN_BALL, DOMAIN_MESH } DomainKind;
typedef enum { CELLS_SIMPLEX, CELLS_BOX, CELLS_POLYGON } CellShape;
enum { MAX_POINTS = 10000 };

typedef struct {
  DomainKind kind;
  CellShape shape;
  RdaGeometry geometry;
  int counts[3];
  double corners[6];
} Domain;

static void release_mesh(void *mesh) { rda_mesh_free(mesh); }

static void read_point(Run *run, const Value *v, int first, int dim, double point[3]) {
  for (int a = 0; a < dim; a++) {
    Value coordinate = value_scalar(&run->ev.algebra, v->items[first + a]);
    coordinate.at = v->at;
    point[a] = need_number(&run->context, &coordinate, "a point");
  }
}

void run_point(Run *run, const Tree *tree, int *dim, double point[3]) {
  Context *c = &run->context;
  const Value v = run_evaluate(run, tree);
  if (v.kind != VALUE_TENSOR || v.rank != 1 || (*dim ? v.size != *dim : v.size != 2 && v.size != 3))
    fail(c, v.at, "a point here has %s coordinates, but %s%s", *dim ? format(c, "%d", *dim) : "2 or 3",
         value_text(c, &v), decimal_comma_hint(v.at));
  read_point(run, &v, 0, *dim = v.size, point);
}

static const double *points_at(Run *run, const Tree *tree, int least, int *dim, int *count) {
  Context *c = &run->context;
  const Value v = run_evaluate(run, tree);
  const int size = v.kind == VALUE_TENSOR && (v.rank == 1 || v.rank == 2) ? v.shape[v.rank - 1] : 0;
  if ((*dim ? size != *dim : size != 2 && size != 3) || v.size / size < least)
    fail(c, v.at, "this must be a list of %d or more points, such as [[0, 0], [1, 0], [0, 1]], but %s", least,
         value_text(c, &v));
  *dim = size;
  *count = v.size / size;
  if (*count > MAX_POINTS) fail(c, v.at, "a list of points is limited to %d", MAX_POINTS);
  double *points = NEW(c, double, 3 * *count);
  for (int i = 0; i < *count; i++) read_point(run, &v, i * size, size, points + 3 * (size_t)i);
  return points;
}

static double positive_at(Run *run, const Tree *tree, const char *what) {
  const double number = run_number(run, tree, what);
  if (number <= 0) fail(&run->context, tree->at, "%s must be positive, not %g", what, number);
  return number;
}

static void read_counts(Run *run, const Tree *tree, Domain *d) {
  Context *c = &run->context;
  const Value v = run_evaluate(run, tree);
  const int dim = d->geometry.dim;
  if (v.kind != VALUE_TENSOR || (v.rank && (v.rank > 1 || v.size != dim)))
    fail(c, v.at, "N is one number, or one for each axis, but %s", value_text(c, &v));
  double cells = d->shape == CELLS_BOX ? 1 : dim == 2 ? 2 : 6;
  for (int a = 0; a < dim; a++) {
    Value count = value_scalar(&run->ev.algebra, v.items[v.rank ? a : 0]);
    count.at = v.at;
    cells *= d->counts[a] = need_integer(c, &count, "the number of boxes along an axis", 1, RDA_MAX_CELLS);
  }
  if (cells > RDA_MAX_CELLS) fail(c, v.at, "this grid would have %.3g cells; the limit is %d", cells, RDA_MAX_CELLS);
}

static void read_shape(Run *run, Domain *d, const Tree *const *own) {
  Context *c = &run->context;
  RdaGeometry *g = &d->geometry;
  if (d->kind == DOMAIN_MESH) {
    g->path = run_input_path(run, (Value[]){run_evaluate(run, own[0])});
  } else if (d->kind == DOMAIN_POLYGON) {
    *g = (RdaGeometry){.origin = RDA_FROM_POLYGON, .dim = 2};
    g->points = points_at(run, own[0], 3, &g->dim, &g->point_count);
    g->point_count -= g->point_count > 3 && g->points[0] == g->points[3 * g->point_count - 3] &&
                      g->points[1] == g->points[3 * g->point_count - 2];
  } else if (d->kind >= DOMAIN_DISC) {
    *g = (RdaGeometry){.origin = RDA_FROM_BALL,
                       .dim = d->kind == DOMAIN_DISC ? 2 : 3,
                       .point_count = 1,
                       .points = d->corners,
                       .radius = positive_at(run, own[1], "the radius"),
                       .map_degree = 2};
    run_point(run, own[0], &g->dim, d->corners);
  } else {
    *g = (RdaGeometry){.origin = RDA_FROM_BOX, .point_count = 2, .points = d->corners};
    run_point(run, own[0], &g->dim, d->corners);
    run_point(run, own[1], &g->dim, d->corners + 3);
    for (int a = 0; a < g->dim; a++)
      if (d->corners[a] >= d->corners[a + 3])
        fail(c, own[1]->at, "the second corner must be above the first along every axis, but its %c is not", 'x' + a);
  }
}

static void read_domain(Run *run, const Tree *call, Domain *d) {
  static const char *const kinds[] = {"grid", "box", "polygon", "disc", "ball", "mesh", NULL};
  static const char *const leading[][2] = {{"lo", "hi"},         {"lo", "hi"},         {"points"},
                                           {"centre", "radius"}, {"centre", "radius"}, {"file"}};
  enum { SIZE, SHAPE, ORDER, REFINE, FINEST, OPTIONS };
  Context *c = &run->context;
  if (call->kind != TREE_CALL || call->first->kind != TREE_NAME)
    fail(c, call->at, "a domain is grid(...), box(...), polygon(...), disc(...), ball(...) or mesh(\"file\")");
  d->kind = (DomainKind)choose(c, call->first->at, "domain", call->first->text, kinds);
  const int own = leading[d->kind][1] ? 2 : 1;
  const char *names[2 + OPTIONS + 1] = {leading[d->kind][0], leading[d->kind][1]};
  memcpy(names + own, (const char *[]){d->kind == DOMAIN_GRID ? "N" : "size", "shape", "order", "refine", "finest"},
         (d->kind == DOMAIN_GRID ? 2 : OPTIONS) * sizeof *names);
  const Tree *slots[2 + OPTIONS] = {0}, **option = slots + own;
  match_arguments(c, &(Signature){kinds[d->kind], names, own + (d->kind != DOMAIN_MESH), own + 1}, call->first->next,
                  call->at, slots);
  read_shape(run, d, slots);
  RdaGeometry *g = &d->geometry;
  if (option[SHAPE])
    d->shape = (CellShape)choose(c, option[SHAPE]->at, "shape",
                                 need_string(c, (Value[]){run_evaluate(run, option[SHAPE])}, "shape"),
                                 (const char *const[]){"simplex", "box", "polygon", NULL});
  if (d->shape == CELLS_POLYGON && g->dim == 3) fail(c, call->at, "polygonal cells need a 2D domain");
  g->quadrilaterals = d->shape == CELLS_BOX;
  if (d->kind == DOMAIN_GRID) read_counts(run, option[SIZE], d);
  else if (option[SIZE]) g->size = positive_at(run, option[SIZE], "the size");
  if (option[ORDER]) g->map_degree = run_integer(run, option[ORDER], "the order of the cells", 1, RDA_MAX_MAP_DEGREE);
  if (!option[REFINE] != !option[FINEST])
    fail(c, call->at, "'refine' (the points) and 'finest' (the size there) go together");
  if (!option[REFINE]) return;
  g->refinements = points_at(run, option[REFINE], 1, &g->dim, &g->refinement_count);
  g->refinement_size = positive_at(run, option[FINEST], "the finest size");
}

static RdaMesh *own_mesh(Run *run, RdaMesh *mesh, RdaError *error) {
  if (mesh) context_own(&run->context, mesh, release_mesh);
  run_must(run, mesh, error);
  return mesh;
}

static void take_dimension(Run *run, int dim) {
  if (dim != run->ev.algebra.dim && run->ev.dim_used) {
    run->wanted_dim = dim;
    fail_quietly(&run->context);
  }
  run->ev.algebra.dim = dim;
  run->dim_is_sure = true;
}

void run_domain(Run *run, const Tree *statement) {
  Context *c = &run->context;
  if (run->domain) fail(c, statement->at, "a script has one domain; to solve on several, sweep a parameter");
  run->domain = statement;
  Domain d = {0};
  read_domain(run, statement->first, &d);
  if (d.kind != DOMAIN_MESH) take_dimension(run, d.geometry.dim);
  if (run->dry && d.kind > DOMAIN_BOX) return;
  c->here = statement->first->at;
  run_stage(run, STAGE_MESH);
  RdaError error = {0};
  RdaMesh *mesh =
      own_mesh(run,
               run->dry || d.kind == DOMAIN_GRID
                   ? rda_mesh_grid(d.geometry.dim, d.corners, d.corners + 3,
                                   run->dry ? (const int[]){1, 1, 1} : d.counts, d.shape == CELLS_BOX, &error)
                   : rda_mesh_load(&d.geometry, run->session->mesher, &error),
               &error);
  if (rda_mesh_info(mesh).warning) run_warn(run, c->here, "%s", rda_mesh_info(mesh).warning);
  if (d.shape == CELLS_POLYGON) mesh = own_mesh(run, rda_mesh_dual(mesh, &error), &error);
  if (run->session->distributed && !run->dry)
    run_must(run, rda_mesh_distribute(mesh, run->session->cluster, &error), &error);
  run->mesh = mesh;
  run->info = rda_mesh_info(mesh);
  take_dimension(run, run->info.dim);
  row_set(run, "cells", json_integer(run->info.cell_count));
}

void need_domain(Run *run) {
  if (run->domain_failed) fail_quietly(&run->context);
  if (!run->domain) fail(&run->context, run->context.here, "a 'domain' must come before this");
}

static bool group_suits(const Run *run, int group, GroupKind kind) {
  const RdaGroupData g = rda_mesh_group(run->mesh, group);
  int outer, inner;
  rda_mesh_group_faces(run->mesh, group, &outer, &inner);
  return kind == GROUP_OF_CELLS ? g.dim == run->info.dim && g.count
                                : (kind != GROUP_OF_INNER_FACES && outer) || (kind != GROUP_OF_OUTER_FACES && inner);
}

static const char *group_kind_text(const Run *run, int group) {
  if (group_suits(run, group, GROUP_OF_CELLS)) return "a region";
  if (group_suits(run, group, GROUP_OF_OUTER_FACES)) return "a boundary";
  const int dim = rda_mesh_group(run->mesh, group).dim;
  return group_suits(run, group, GROUP_OF_INNER_FACES) ? "inner faces"
         : dim >= run->info.dim - 1                    ? "empty"
         : dim                                         ? "edges"
                                                       : "points";
}

static const char *group_list(Run *run, Guess *guess) {
  Context *c = &run->context;
  const char *list = run->info.group_count ? "the groups are " : "the mesh has no groups";
  for (int i = 0; i < run->info.group_count; i++) {
    const RdaGroupData g = rda_mesh_group(run->mesh, i);
    guess_offer(guess, g.name);
    if (i < 40)
      list = format(c, "%s%s%s%d (%s)", list, i ? ", " : "", *g.name ? format(c, "\"%s\" = ", g.name) : "", g.number,
                    group_kind_text(run, i));
  }
  return run->info.group_count > 40 ? format(c, "%s and %d more", list, run->info.group_count - 40) : list;
}

Expr *group_indicator(Run *run, const Value *name, GroupKind kind) {
  static const char *const needs[] = {"a region", "a boundary", "inner faces", "faces"};
  Algebra *a = &run->ev.algebra;
  Context *c = &run->context;
  need_domain(run);
  const bool named = name->kind == VALUE_STRING;
  const int number = named ? 0 : need_integer(c, name, "a group's number", 0, INT32_MAX);
  Leaf leaf = {.kind = kind == GROUP_OF_CELLS ? LEAF_CELL_GROUP : LEAF_FACE_GROUP};
  if (!run->mesh) return expr_leaf(a, leaf);
  Expr *indicator = expr_constant(a, 0);
  int unsuited = -1;
  for (; leaf.index < run->info.group_count; leaf.index++) {
    const RdaGroupData g = rda_mesh_group(run->mesh, leaf.index);
    if (named ? !*g.name || strcmp(g.name, name->text) != 0 : g.number != number) continue;
    if (!group_suits(run, leaf.index, kind)) unsuited = leaf.index;
    else
      indicator =
          expr_is(indicator, 0) ? expr_leaf(a, leaf) : expr_if(a, expr_leaf(a, leaf), expr_constant(a, 1), indicator);
  }
  if (!expr_is(indicator, 0)) return indicator;
  const char *title = named ? format(c, "\"%s\"", name->text) : format(c, "%d", number);
  Guess guess = {.word = named ? name->text : title};
  const char *list = group_list(run, &guess);
  if (unsuited >= 0)
    fail(c, name->at, "the group %s is %s, but this needs %s; %s", title, group_kind_text(run, unsuited), needs[kind],
         list);
  fail(c, name->at, "unknown group %s; %s%s", title, list, guess_hint(c, &guess));
}
