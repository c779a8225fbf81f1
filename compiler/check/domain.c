/* `domain`: its arguments, and the dimension that they settle. */
#include "base/diagnostic.h"
#include "check/equations/space_choice.h"
#include "check/inputs/inputs.h"
#include "check/statements.h"

#include <string.h>

enum { MAX_POINTS = 10000 };

typedef enum { DOMAIN_GRID, DOMAIN_BOX, DOMAIN_POLYGON, DOMAIN_DISC, DOMAIN_BALL, DOMAIN_MESH } DomainKind;

/* The arguments that follow a kind's own. A grid takes the first two, and only a file takes the last. */
typedef enum { SIZE, SHAPE, ORDER, REFINE, FINEST, SCALE, OPTIONS } DomainOption;

static const double *points_of(Checker *k, const Tree *tree, int least, int *dim, int *count) {
  Context *c = k->ev.context;
  const Value v = value_of(k, tree);
  const int size = v.kind == VALUE_TENSOR && (v.rank == 1 || v.rank == 2) ? v.shape[v.rank - 1] : 0;
  if ((*dim ? size != *dim : size != 2 && size != 3) || v.size / size < least)
    fail(c, v.at, "this must be a list of %d or more points, such as [[0, 0], [1, 0], [0, 1]], but %s", least,
         value_text(c, &v));
  *dim = size;
  *count = v.size / size;
  if (*count > MAX_POINTS) fail(c, v.at, "a list of points is limited to %d", MAX_POINTS);

  double *points = NEW(c, double, 3 * *count);
  for (int i = 0; i < *count; i++) coordinates_of(k, &v, i * size, size, points + 3 * (size_t)i);
  return points;
}

static double positive_of(Checker *k, const Tree *tree, const char *what) {
  const double number = number_of(k, tree, what);
  if (number <= 0) fail(k->ev.context, tree->at, "%s must be positive, not %g", what, number);
  return number;
}

static void read_counts(Checker *k, const Tree *tree, Domain *d) {
  Context *c = k->ev.context;
  const Value v = value_of(k, tree);
  const int dim = d->geometry.dim;
  if (v.kind != VALUE_TENSOR || (v.rank && (v.rank > 1 || v.size != dim)))
    fail(c, v.at, "N is one number, or one for each axis, but %s", value_text(c, &v));

  double cells = d->shape == CELLS_BOX ? 1 : dim == 2 ? 2 : 6;
  for (int axis = 0; axis < dim; axis++) {
    Value count = value_scalar(&k->ev.algebra, v.items[v.rank ? axis : 0]);
    count.at = v.at;
    d->counts[axis] = need_integer(c, &count, "the number of boxes along an axis", 1, RDA_MAX_CELLS);
    cells *= d->counts[axis];
  }
  if (cells > RDA_MAX_CELLS) fail(c, v.at, "this grid would have %.3g cells; the limit is %d", cells, RDA_MAX_CELLS);
}

static RdaGeometry read_polygon(Checker *k, const Tree *corners) {
  RdaGeometry g = {.origin = RDA_FROM_POLYGON, .dim = 2};
  g.points = points_of(k, corners, 3, &g.dim, &g.point_count);
  const double *last = g.points + 3 * (size_t)(g.point_count - 1);
  g.point_count -= g.point_count > 3 && g.points[0] == last[0] && g.points[1] == last[1];
  return g;
}

static RdaGeometry read_ball(Checker *k, int dim, const Tree *centre, const Tree *radius) {
  double *point = NEW(k->ev.context, double, 3);
  RdaGeometry g = {.origin = RDA_FROM_BALL, .dim = dim, .point_count = 1, .points = point};
  g.radius = positive_of(k, radius, "the radius");
  point_of(k, centre, &g.dim, point);
  return g;
}

static RdaGeometry read_box(Checker *k, const Tree *low, const Tree *high) {
  double *corners = NEW(k->ev.context, double, 6);
  RdaGeometry g = {.origin = RDA_FROM_BOX, .point_count = 2, .points = corners};
  point_of(k, low, &g.dim, corners);
  point_of(k, high, &g.dim, corners + 3);
  for (int axis = 0; axis < g.dim; axis++)
    if (corners[axis] >= corners[axis + 3])
      fail(k->ev.context, high->at, "the second corner must be above the first along every axis, but its %c is not",
           'x' + axis);
  return g;
}

static RdaGeometry read_geometry(Checker *k, DomainKind kind, const Tree *const *own) {
  switch (kind) {
  case DOMAIN_MESH:
    return (RdaGeometry){.origin = RDA_FROM_FILE, .path = input_path(k, (Value[]){value_of(k, own[0])})};
  case DOMAIN_POLYGON: return read_polygon(k, own[0]);
  case DOMAIN_DISC: return read_ball(k, 2, own[0], own[1]);
  case DOMAIN_BALL: return read_ball(k, 3, own[0], own[1]);
  default: return read_box(k, own[0], own[1]);
  }
}

static void read_options(Checker *k, const Tree *const *option, Domain *d) {
  Context *c = k->ev.context;
  RdaGeometry *g = &d->geometry;
  if (option[SHAPE])
    d->shape =
        (CellShape)choose(c, option[SHAPE]->at, "shape", need_string(c, (Value[]){value_of(k, option[SHAPE])}, "shape"),
                          (const char *const[]){"simplex", "box", "polygon", NULL});
  if (d->shape == CELLS_POLYGON && g->dim == 3) fail(c, d->at, "polygonal cells need a 2D domain");
  g->quadrilaterals = d->shape == CELLS_BOX;

  if (d->is_grid) read_counts(k, option[SIZE], d);
  else if (option[SIZE]) g->size = positive_of(k, option[SIZE], "the size");
  if (option[ORDER]) g->map_degree = integer_of(k, option[ORDER], "the order of the cells", 1, RDA_MAX_MAP_DEGREE);
  if (option[SCALE]) d->scale = positive_of(k, option[SCALE], "the scale");

  if (!option[REFINE] != !option[FINEST])
    fail(c, d->at, "'refine' (the points) and 'finest' (the size there) go together");
  if (!option[REFINE]) return;
  g->refinements = points_of(k, option[REFINE], 1, &g->dim, &g->refinement_count);
  g->refinement_size = positive_of(k, option[FINEST], "the finest size");
}

static Domain read_domain(Checker *k, const Tree *call) {
  static const char *const kinds[] = {"grid", "box", "polygon", "disc", "ball", "mesh", NULL};
  static const char *const own_names[][2] = {{"lo", "hi"},         {"lo", "hi"},         {"points"},
                                             {"centre", "radius"}, {"centre", "radius"}, {"file"}};
  Context *c = k->ev.context;
  if (call->kind != TREE_CALL || call->first->kind != TREE_NAME)
    fail(c, call->at, "a domain is grid(...), box(...), polygon(...), disc(...), ball(...) or mesh(\"file\")");
  const DomainKind kind = (DomainKind)choose(c, call->first->at, "domain", call->first->text, kinds);

  const int own = own_names[kind][1] ? 2 : 1;
  const char *const option_names[OPTIONS] = {
      kind == DOMAIN_GRID ? "N" : "size", "shape", "order", "refine", "finest", "scale"};
  const char *names[2 + OPTIONS + 1] = {own_names[kind][0], own_names[kind][1]};
  memcpy(names + own, option_names,
         (kind == DOMAIN_GRID   ? ORDER
          : kind == DOMAIN_MESH ? OPTIONS
                                : SCALE) *
             sizeof *names);
  const Tree *slots[2 + OPTIONS] = {0};
  match_arguments(c, &(Signature){kinds[kind], names, own + (kind != DOMAIN_MESH), own + 1}, call->first->next,
                  call->at, slots);

  Domain d = {.geometry = read_geometry(k, kind, slots), .is_grid = kind == DOMAIN_GRID, .scale = 1, .at = call->at};
  read_options(k, slots + own, &d);
  return d;
}

static void take_dimension(Checker *k, int dim) {
  k->dimension->found = dim;
  if (dim != k->ev.algebra.dim && k->ev.dim_used) fail_quietly(k->ev.context);
  k->dimension->guessed = k->ev.algebra.dim = dim;
}

void check_domain(Checker *k, const Tree *statement, Checked *checked) {
  if (k->has_domain)
    fail(k->ev.context, statement->at, "a script has one domain; to solve on several, sweep a parameter");
  k->has_domain = true;

  checked->domain = read_domain(k, statement->first);
  checked->domain.tolerance = plan_tolerance(k->plan);
  checked->domain.needs_simplices = k->plan->adapts || k->plan->needs_simplices;
  if (checked->domain.needs_simplices && checked->domain.shape != CELLS_SIMPLEX) {
    warn(k->ev.context, NOTE_SIMPLICES, checked->domain.at, "%s triangles or tetrahedra, so the cells are those",
         simplices_reason(&checked->domain));
    checked->domain.shape = CELLS_SIMPLEX;
    checked->domain.geometry.quadrilaterals = false;
  }
  if (k->plan->is_periodic && checked->domain.geometry.origin == RDA_FROM_BOX)
    checked->domain.geometry.origin = RDA_FROM_PERIODIC_BOX;
  choose_curved_cells(k, &checked->domain);
  checked->kind = CHECKED_DOMAIN;
  if (checked->domain.geometry.origin != RDA_FROM_FILE) take_dimension(k, checked->domain.geometry.dim);
}

void checker_take_mesh(Checker *k, MeshFacts facts) {
  k->mesh = facts;
  k->knows_groups = true;
  take_dimension(k, facts.dim);
}
