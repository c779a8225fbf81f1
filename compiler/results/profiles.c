/* Points are spaced evenly along the path. Where it leaves the domain, a table has empty entries and a curve a gap. */
#include "results/pictures.h"

#include "results/curves.h"
#include "results/sampling.h"
#include "results/table_files.h"

#include <math.h>

typedef struct {
  const Profile *profile;
  Point *points;
  double *ways;         /* from the start */
  const double *values; /* [point][component] */
} Path;

static double distance(const Point *p, const Point *q) {
  return hypot(hypot(q->x[0] - p->x[0], q->x[1] - p->x[1]), q->x[2] - p->x[2]);
}

/* One division, at the end, keeps round numbers round. */
static void lay_points(Path *p) {
  const Point *from = p->profile->corners.items, *last = from + p->profile->corners.count - 1;
  const int steps = p->profile->point_count - 1;
  double length = 0, behind = 0;
  for (const Point *corner = from; corner < last; corner++) length += distance(corner, corner + 1);
  for (int i = 0; i <= steps; i++) {
    p->ways[i] = length * i / steps;
    for (; from + 1 < last && behind + distance(from, from + 1) <= p->ways[i]; from++)
      behind += distance(from, from + 1);
    const double stretch = distance(from, from + 1), done = stretch == length ? i
                                                            : stretch > 0     ? steps * (p->ways[i] - behind) / stretch
                                                                              : 0;
    for (int axis = 0; axis < 3; axis++)
      p->points[i].x[axis] = from[0].x[axis] == from[1].x[axis]
                                 ? from->x[axis]
                                 : (from[0].x[axis] * (steps - done) + from[1].x[axis] * done) / steps;
  }
}

static const char *title_of(Context *c, const RdaQuantity *q, int item) {
  const Shape shape = {(q->rows > 1) + (q->columns > 1), {q->rows, q->columns}, q->rows * q->columns};
  return item_title(c, q->name, &shape, item);
}

static double *column_of(Context *c, const Path *p, int index) {
  double *column = NEW(c, double, p->profile->point_count);
  for (int i = 0; i < p->profile->point_count; i++)
    column[i] = p->values[(size_t)i * p->profile->fields.components.count + index];
  return column;
}

static double *coordinates_of(Context *c, const Path *p, int axis) {
  double *column = NEW(c, double, p->profile->point_count);
  for (int i = 0; i < p->profile->point_count; i++) column[i] = p->points[i].x[axis];
  return column;
}

static void add_column(Context *c, History *table, const char *title, double *numbers) {
  Column column = {title, {.size = 1}, .items = {NULL, table->row_count, table->row_count}};
  column.items.items = numbers;
  PUSH(c, table->columns, column);
}

static bool write_as_table(Context *c, const Path *p, int dim, const Destination *file, RdaError *error) {
  const Fields *fields = &p->profile->fields;
  History table = {.row_count = p->profile->point_count};
  for (int axis = 0; axis < dim; axis++) add_column(c, &table, format(c, "%c", 'x' + axis), coordinates_of(c, p, axis));
  for (const RdaQuantity *q = fields->quantities.items; q < fields->quantities.items + fields->quantities.count; q++)
    for (int item = 0; item < q->rows * q->columns; item++)
      add_column(c, &table, title_of(c, q, item), column_of(c, p, q->first + item));
  return write_history(c, file, &table, error);
}

/* ---- Graphs ---- */

enum { MOST_MARKED_ROWS = 200 };

/* The one coordinate that changes along a straight path, or -1. */
static int axis_of(const Profile *profile) {
  int axis = -1, count = 0;
  for (int a = 0; a < 3; a++)
    if (profile->corners.items[0].x[a] != profile->corners.items[1].x[a]) {
      axis = a;
      count++;
    }
  return count == 1 && profile->corners.count == 2 ? axis : -1;
}

/* A table in the coordinate of the graph is shown as the measured points that it is. */
static void mark_rows(const Algebra *a, const Profile *profile, const Expr *e, RdaTrace *trace) {
  const int axis = axis_of(profile);
  if (!expr_is_table(e)) return;
  const Expr *argument = e->operands[1].expr;
  if (argument->kind != EXPR_LEAF || argument->leaf.kind != LEAF_COORDINATE || argument->leaf.index != axis) return;

  const RdaTable *table = table_of_call(a->tables, e);
  const double from = profile->corners.items[0].x[axis], to = profile->corners.items[1].x[axis], *arguments, *values;
  rda_table_rows(table, &arguments, &values);
  const int first = rda_table_place(table, nextafter(fmin(from, to), -INFINITY));
  trace->curve =
      (RdaCurve){trace->curve.name, rda_table_place(table, fmax(from, to)) - first, arguments + first, values + first};
  if (trace->curve.count <= MOST_MARKED_ROWS) trace->stroke = RDA_MARKERS;
}

/* The name of the one field that is drawn as lines, or NULL. */
static const char *shared_label(const Fields *fields, const RdaTrace *traces) {
  const char *label = NULL;
  for (const RdaQuantity *q = fields->quantities.items; q < fields->quantities.items + fields->quantities.count; q++) {
    if (traces[q->first].stroke != RDA_LINE) continue;
    if (label) return NULL;
    label = q->name;
  }
  return label;
}

static bool draw_as_graph(const Model *m, const Path *p, const Destination *file, RdaError *error) {
  Context *c = m->context;
  const Profile *profile = p->profile;
  const Fields *fields = &profile->fields;
  const int axis = axis_of(profile);
  const double *abscissae = axis < 0 ? p->ways : coordinates_of(c, p, axis);
  RdaTrace *traces = NEW(c, RdaTrace, fields->components.count);
  for (const RdaQuantity *q = fields->quantities.items; q < fields->quantities.items + fields->quantities.count; q++)
    for (int k = q->first; k < q->first + q->rows * q->columns; k++) {
      traces[k] = (RdaTrace){{title_of(c, q, k - q->first), profile->point_count, abscissae, column_of(c, p, k)},
                             .stroke = RDA_LINE};
      mark_rows(m->algebra, profile, fields->components.items[k], &traces[k]);
    }

  RdaGraph graph = graph_in_style(&profile->style, traces, fields->components.count);
  if (!graph.captions.x_label)
    graph.captions.x_label = axis < 0 ? "distance along the line" : format(c, "%c", 'x' + axis);
  if (!graph.captions.y_label) graph.captions.y_label = shared_label(fields, traces);
  return draw_graph(c, file, &graph, error);
}

static bool meets_domain(const Path *p) {
  for (int i = 0; i < p->profile->point_count; i++)
    if (!isnan(p->values[(size_t)i * p->profile->fields.components.count])) return true;
  return false;
}

void write_profile(Model *m, const Destination *file, const Profile *profile) {
  Path p = {profile, NEW(m->scratch, Point, profile->point_count), NEW(m->scratch, double, profile->point_count), NULL};
  lay_points(&p);
  p.values = sample_points(m, &profile->fields.components, p.points, profile->point_count);

  RdaError error = {RDA_INVALID, .message = "this line misses the domain"};
  Context *c = m->context;
  const Location here = c->here;
  c->here = profile->at;
  model_must(m, !p.values || meets_domain(&p), &error);
  c->here = here;

  const bool ok = !p.values || (file->kind < FILE_PNG ? write_as_table(c, &p, m->info.dim, file, &error)
                                                      : draw_as_graph(m, &p, file, &error));
  model_must(m, ok, &error);
}
