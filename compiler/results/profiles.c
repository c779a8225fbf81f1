/* Points are spaced evenly along the path, and a graph has more in each cell. Where the path leaves the domain, a table
 * has empty entries and a curve a gap. */
#include "results/field_files.h"

#include "results/curves.h"
#include "results/sampling.h"
#include "results/views.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  Point point;
  double way; /* from the start */
  bool is_in_gap;
  const double *values; /* of each component; NULL in a gap */
} Stop;

typedef struct {
  const Profile *profile;
  LIST(Stop) stops;
} Path;

static double distance(const Point *p, const Point *q) {
  return hypot(hypot(q->x[0] - p->x[0], q->x[1] - p->x[1]), q->x[2] - p->x[2]);
}

/* One division, at the end, keeps round numbers round. */
static void lay_even_stops(Context *c, Path *p) {
  const Point *from = p->profile->corners.items, *last = from + p->profile->corners.count - 1;
  const int steps = p->profile->point_count - 1;
  double length = 0, behind = 0;
  for (const Point *corner = from; corner < last; corner++) length += distance(corner, corner + 1);
  for (int i = 0; i <= steps; i++) {
    Stop stop = {.way = length * i / steps};
    for (; from + 1 < last && behind + distance(from, from + 1) <= stop.way; from++) behind += distance(from, from + 1);
    const double stretch = distance(from, from + 1), done = stretch == length ? i
                                                            : stretch > 0     ? steps * (stop.way - behind) / stretch
                                                                              : 0;
    for (int axis = 0; axis < 3; axis++)
      stop.point.x[axis] = from[0].x[axis] == from[1].x[axis]
                               ? from->x[axis]
                               : (from[0].x[axis] * (steps - done) + from[1].x[axis] * done) / steps;
    PUSH(c, p->stops, stop);
  }
}

static const char *title_of(Context *c, const RdaQuantity *q, int item) {
  const Shape shape = {(q->rows > 1) + (q->columns > 1), {q->rows, q->columns}, q->rows * q->columns};
  return item_title(c, q->name, &shape, item);
}

static double *column_of(Context *c, const Path *p, int index) {
  double *column = NEW(c, double, p->stops.count);
  for (int i = 0; i < p->stops.count; i++) column[i] = p->stops.items[i].values ? p->stops.items[i].values[index] : NAN;
  return column;
}

/* For the axis -1, the way. */
static double coordinate_of(const Stop *stop, int axis) { return axis < 0 ? stop->way : stop->point.x[axis]; }

static double *coordinates_of(Context *c, const Path *p, int axis) {
  double *column = NEW(c, double, p->stops.count);
  for (int i = 0; i < p->stops.count; i++) column[i] = coordinate_of(&p->stops.items[i], axis);
  return column;
}

static void add_column(Context *c, History *table, const char *title, double *numbers) {
  Column column = {title, {.size = 1}, .items = {NULL, table->row_count, table->row_count}};
  column.items.items = numbers;
  PUSH(c, table->columns, column);
}

static bool write_as_table(Context *c, const Path *p, int dim, const Destination *file, RdaError *error) {
  const Fields *fields = &p->profile->fields;
  History table = {.row_count = p->stops.count};
  for (int axis = 0; axis < dim; axis++) add_column(c, &table, format(c, "%c", 'x' + axis), coordinates_of(c, p, axis));
  for (const RdaQuantity *q = fields->quantities.items; q < fields->quantities.items + fields->quantities.count; q++)
    for (int item = 0; item < q->rows * q->columns; item++)
      add_column(c, &table, title_of(c, q, item), column_of(c, p, q->first + item));
  return write_history(c, file, &table, false, error);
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

/* Chebyshev's points come close to both faces, where a field may jump, and yet lie on neither. A logarithmic axis would
 * spend decades on those right beside its zero. */
static void lay_stops_in(Context *c, Path *p, const Point *leg, double behind, RdaStretch stretch) {
  enum { STOPS = 24 };
  static const double NEAR_ZERO = 0.05; /* of the stretch */
  const double length = distance(leg, leg + 1), width = stretch.to - stretch.from;
  for (int k = 0; k < STOPS; k++) {
    const double share = stretch.from + width * (1 - cos(M_PI * (k + 0.5) / STOPS)) / 2;
    Stop stop = {.way = behind + share * length, .is_in_gap = stretch.is_gap};
    for (int a = 0; a < 3; a++) stop.point.x[a] = leg[0].x[a] + share * (leg[1].x[a] - leg[0].x[a]);
    if (!p->profile->style.is_logarithmic[0] ||
        fabs(coordinate_of(&stop, axis_of(p->profile))) > NEAR_ZERO * width * length)
      PUSH(c, p->stops, stop);
  }
}

static int by_way(const void *x, const void *y) {
  const Stop *p = x, *q = y;
  return (p->way > q->way) - (p->way < q->way);
}

static void lay_stops_in_cells(Model *m, Path *p) {
  const Point *last = p->profile->corners.items + p->profile->corners.count - 1;
  double behind = 0;
  for (const Point *leg = p->profile->corners.items; leg < last; behind += distance(leg, leg + 1), leg++) {
    if (distance(leg, leg + 1) == 0) continue;
    RdaError error = {0};
    int count = 0;
    RdaStretch *stretches = rda_mesh_stretches(m->mesh, leg[0].x, leg[1].x, &count, &error);
    arena_own(m->scratch, stretches, free);
    model_must(m, stretches, &error);
    for (int i = 0; stretches && i < count; i++) lay_stops_in(m->context, p, leg, behind, stretches[i]);
  }
  qsort(p->stops.items, (size_t)p->stops.count, sizeof *p->stops.items, by_way);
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
  const double *abscissae = coordinates_of(c, p, axis);
  RdaTrace *traces = NEW(c, RdaTrace, fields->components.count);
  for (const RdaQuantity *q = fields->quantities.items; q < fields->quantities.items + fields->quantities.count; q++)
    for (int k = q->first; k < q->first + q->rows * q->columns; k++) {
      traces[k] =
          (RdaTrace){{title_of(c, q, k - q->first), p->stops.count, abscissae, column_of(c, p, k)}, .stroke = RDA_LINE};
      mark_rows(m->algebra, profile, fields->components.items[k], &traces[k]);
    }

  RdaGraph graph = graph_in_style(&profile->style, traces, fields->components.count);
  if (!graph.captions.x_label)
    graph.captions.x_label = axis < 0 ? "distance along the line" : format(c, "%c", 'x' + axis);
  if (!graph.captions.y_label) graph.captions.y_label = shared_label(fields, traces);
  return draw_graph(c, file, &graph, error);
}

static bool meets_domain(const Path *p) {
  for (int i = 0; i < p->stops.count; i++)
    if (p->stops.items[i].values && !isnan(*p->stops.items[i].values)) return true;
  return false;
}

/* False on a rank that gets no values. */
static bool take_values(Model *m, Path *p) {
  const Exprs *components = &p->profile->fields.components;
  Point *points = NEW(m->scratch, Point, p->stops.count);
  int count = 0;
  for (int i = 0; i < p->stops.count; i++)
    if (!p->stops.items[i].is_in_gap) points[count++] = p->stops.items[i].point;
  const double *values = sample_points(m, components, points, count);
  for (int i = 0, taken = 0; values && i < p->stops.count; i++)
    if (!p->stops.items[i].is_in_gap) p->stops.items[i].values = values + (size_t)taken++ * components->count;
  return values;
}

void write_profile(Model *m, const Destination *file, const Profile *profile) {
  const bool is_table = file->kind < FILE_PNG;
  Path p = {.profile = profile};
  lay_even_stops(m->context, &p);
  if (!is_table) lay_stops_in_cells(m, &p);
  const bool has_values = take_values(m, &p);

  RdaError error = {RDA_INVALID, .message = "this line misses the domain"};
  Context *c = m->context;
  const Location here = c->here;
  c->here = profile->at;
  model_must(m, !has_values || meets_domain(&p), &error);
  c->here = here;

  const bool ok =
      !has_values || (is_table ? write_as_table(c, &p, m->info.dim, file, &error) : draw_as_graph(m, &p, file, &error));
  model_must(m, ok, &error);
}
