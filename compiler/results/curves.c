/* Points are gathered under the names of their curves, in the order of the rows. A row that lacks one is passed over.
 */
#include "results/curves.h"

#include "base/diagnostic.h"
#include "results/polylines.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_MARKERS = 40, LONGEST_LABEL = 60 };

typedef struct {
  const char *name;
  LIST(double) x, y, bars;
  int polyline; /* that the last point belongs to */
} Points;

typedef struct {
  Context *context;
  const Curves *curves;
  LIST(Points) all;
  TextMap places;
  const char *fault; /* NULL, or why they cannot be drawn */
  bool *is_met;      /* of each series */
  int polyline;      /* of the points at hand, which are not joined to those of another */
} Gathering;

static const char *copy_or_null(Arena *arena, const char *text) { return text ? copy_text(arena, text) : NULL; }

static Series series_copy(Arena *arena, Series series) {
  series.name = copy_or_null(arena, series.name);
  series.label = copy_or_null(arena, series.label);
  return series;
}

Curves curves_copy(Arena *arena, const Curves *curves) {
  Curves copy = {.against = series_copy(arena, curves->against), .style = curves->style};
  RdaCaptions *captions = &copy.style.captions;
  captions->title = copy_or_null(arena, captions->title);
  captions->x_label = copy_or_null(arena, captions->x_label);
  captions->y_label = copy_or_null(arena, captions->y_label);
  for (int i = 0; i < curves->drawn.count; i++) {
    const Series series = series_copy(arena, curves->drawn.items[i]);
    PUSH(arena, copy.drawn, series);
  }
  return copy;
}

Curves curves_unfinished(Context *c, const Curves *curves) {
  Curves marked = *curves;
  const char *title = curves->style.captions.title;
  marked.style.captions.title = title && *title ? format(c, "%s (unfinished)", title) : "unfinished";
  return marked;
}

static bool is_modulus(const Series *s, const Numbers *n) { return s->taking == TAKE_AS_IT_IS && n->imaginary; }

static double taken(const Series *s, const Numbers *n, int item) {
  const Complex number = number_at(n, item);
  return s->taking == TAKE_SIZE || is_modulus(s, n) ? cabs(number)
         : s->taking == TAKE_IMAGINARY_PART         ? cimag(number)
                                                    : creal(number);
}

static bool fits(Gathering *g, const Series *s, const Numbers *n) {
  if (n->items && s->item >= n->shape.size) g->fault = format(g->context, "'%s' has no entry %d", s->name, s->item);
  return n->items && s->item < n->shape.size;
}

static Points *points_named(Gathering *g, const char *name) {
  if (text_map_add(g->context->memory, &g->places, name, g->all.count))
    PUSH(g->context, g->all, (Points){.name = name});
  return &g->all.items[text_map_get(&g->places, name)];
}

static void add_point(Context *c, Points *p, double x, double y, double bar) {
  PUSH(c, p->x, x);
  PUSH(c, p->y, y);
  PUSH(c, p->bars, bar);
}

static double abscissa_of(const Series *against, const Numbers *n) {
  return taken(against, n, against->item < 0 ? 0 : against->item);
}

static void add_points(Gathering *g, int index, const Numbers *abscissa, const Numbers *n, const char *suffix) {
  Context *c = g->context;
  const Series *s = &g->curves->drawn.items[index], *against = &g->curves->against;
  if (!fits(g, against, abscissa) || !fits(g, s, n)) return;
  if (against->item < 0 && abscissa->shape.size > 1)
    g->fault = format(c, "'%s' is a vector; draw against an entry of it, such as %s[0]", against->name, against->name);

  g->is_met[index] = true;
  for (int item = s->item < 0 ? 0 : s->item; item < (s->item < 0 ? n->shape.size : s->item + 1); item++) {
    const char *title = s->item < 0 ? item_title(c, s->label, &n->shape, item) : s->label;
    Points *p = points_named(g, format(c, is_modulus(s, n) ? "|%s|%s" : "%s%s", title, suffix));
    if (p->x.count && p->polyline != g->polyline) add_point(c, p, NAN, NAN, 0);
    p->polyline = g->polyline;
    add_point(c, p, abscissa_of(against, abscissa), taken(s, n, item), n->bars ? n->bars[item] : 0);
  }
}

static bool loses_points(const RdaGraph *g, const RdaCurve *curve) {
  bool has_negative = false, has_shown = false;
  for (int i = 0; i < curve->count; i++) {
    if (isnan(curve->y[i])) continue;
    const double least = fmin(g->is_logarithmic[0] ? curve->x[i] : 1, g->is_logarithmic[1] ? curve->y[i] : 1);
    has_negative |= least < 0;
    has_shown |= least > 0;
  }
  return has_negative || (curve->count && !has_shown);
}

bool draw_graph(Context *c, const Destination *file, const RdaGraph *graph, RdaError *error) {
  if (!rda_plot_graph(file->path, picture_format(file->kind), graph, error)) return false;
  const RdaTrace *t = graph->traces, *end = t + graph->count;
  while (t < end && !loses_points(graph, &t->curve)) t++;
  if (t < end)
    warn(c, NOTE_LOGARITHMIC_AXIS, file->at,
         "'%s' leaves out the points of '%s' that are not positive, as a logarithmic axis must", file->path,
         t->curve.name);
  return true;
}

typedef struct {
  double x, y, bar;
  int place;
} Sorted;

static int by_abscissa(const void *a, const void *b) {
  const Sorted *p = a, *q = b;
  return p->x != q->x ? (p->x > q->x) - (p->x < q->x) : p->place - q->place;
}

static void sort_points(Context *c, Points *p) {
  Sorted *all = NEW(c, Sorted, p->x.count);
  for (int i = 0; i < p->x.count; i++) all[i] = (Sorted){p->x.items[i], p->y.items[i], p->bars.items[i], i};
  qsort(all, (size_t)p->x.count, sizeof *all, by_abscissa);
  for (int i = 0; i < p->x.count; i++) {
    p->x.items[i] = all[i].x;
    p->y.items[i] = all[i].y;
    p->bars.items[i] = all[i].bar;
  }
}

static bool draw(const Gathering *g, const Destination *file, RdaError *error) {
  const Curves *curves = g->curves;
  const char *fault = g->fault;
  for (int i = 0; !fault && i < curves->drawn.count; i++)
    if (!g->is_met[i])
      fault = format(g->context, "no row has a number for both '%s' and '%s'", curves->drawn.items[i].name,
                     curves->against.name);
  if (fault) {
    error->status = RDA_INVALID;
    snprintf(error->message, sizeof error->message, "cannot draw '%s': %s", file->path, fault);
    return false;
  }

  RdaTrace *traces = NEW(g->context, RdaTrace, g->all.count);
  for (int k = 0; k < g->all.count; k++) {
    const Points *p = &g->all.items[k];
    traces[k] = (RdaTrace){{p->name, p->x.count, p->x.items, p->y.items},
                           p->x.count > MOST_MARKERS ? RDA_LINE : RDA_LINE_AND_MARKERS,
                           p->bars.items};
  }
  RdaGraph graph = graph_in_style(&curves->style, traces, g->all.count);
  if (!graph.captions.x_label) graph.captions.x_label = curves->against.label;
  if (!graph.captions.y_label && curves->drawn.count == 1 && g->all.count > 1)
    graph.captions.y_label = curves->drawn.items->label;
  return draw_graph(g->context, file, &graph, error);
}

/* ---- Sweeps ---- */

static Numbers plain_number(Context *c, const char *name, double number) {
  double *room = NEW(c, double, 1);
  *room = number;
  return one_number(name, room);
}

/* Without items if the row has none of that name. */
static Numbers numbers_of_row(Context *c, const Row *row, const char *name) {
  const Numbers *found = number_set_find(&row->values, name);
  if (found || (found = number_set_find(&row->errors, name))) return *found;
  const Parameter *parameter = row_parameter(row, name);
  if (parameter) return parameter->text ? (Numbers){0} : plain_number(c, name, parameter->number);
  if (strcmp(name, "cells") == 0) return plain_number(c, name, row->cells);
  if (strcmp(name, "unknowns") == 0) return plain_number(c, name, (double)row->solve.unknowns);
  if (strcmp(name, "h") == 0) return plain_number(c, name, row->cell_size);
  if (strcmp(name, "estimate") == 0 && row->solve.has_estimate) return plain_number(c, name, row->solve.estimate);
  return strcmp(name, "eigenvalues") == 0 || strcmp(name, "lambda") == 0 ? row_eigenvalues(row) : (Numbers){0};
}

/* The parameter that runs along the curves: the one that they are drawn against, or else the last that changes that. */
static const char *running_parameter(Context *c, const Series *against, const Row *const *rows, int count,
                                     const TextMap *swept) {
  const char *running = NULL;
  if (row_parameter(rows[0], against->name)) return against->name;
  const Numbers first = numbers_of_row(c, rows[0], against->name);
  for (int i = 1; i < count && !running; i++) {
    const Numbers own = numbers_of_row(c, rows[i], against->name);
    const int item = against->item < 0 ? 0 : against->item;
    if (!first.items || !own.items || item >= own.shape.size || item >= first.shape.size ||
        number_at(&own, item) == number_at(&first, item))
      continue;
    for (const Parameter *p = rows[i]->parameters.items; p < rows[i]->parameters.items + rows[i]->parameters.count; p++)
      if (text_map_get(swept, p->name) >= 0 && !same_value(p, row_parameter(rows[0], p->name))) running = p->name;
  }
  return running ? running : "";
}

static const char *suffix_of(Context *c, const Row *row, const char *running, const TextMap *swept) {
  const char *suffix = "";
  for (const Parameter *p = row->parameters.items; p && p < row->parameters.items + row->parameters.count; p++)
    if (text_map_get(swept, p->name) >= 0 && strcmp(p->name, running) != 0)
      suffix = format(c, "%s, %s = %s", suffix, p->name,
                      p->text ? shortened(c, p->text, LONGEST_LABEL) : number_text(c, p->number));
  return suffix;
}

bool draw_sweep(Context *c, const Destination *file, const Curves *curves, const Row *const *rows, int count,
                const TextMap *swept, RdaError *error) {
  Gathering g = {c, curves, .is_met = NEW(c, bool, curves->drawn.count)};
  const bool is_cost = strcmp(curves->against.name, "unknowns") == 0; /* which the order changes too */
  const char *running = is_cost ? running_parameter(c, &(Series){.name = "cells"}, rows, count, swept) : "";
  if (!*running) running = running_parameter(c, &curves->against, rows, count, swept);
  for (int k = 0; k < curves->drawn.count; k++)
    for (int i = 0; i < count; i++)
      add_points(&g, k, (Numbers[]){numbers_of_row(c, rows[i], curves->against.name)},
                 (Numbers[]){numbers_of_row(c, rows[i], curves->drawn.items[k].name)},
                 suffix_of(c, rows[i], running, swept));
  for (int k = 0; k < g.all.count && row_parameter(rows[0], curves->against.name); k++) sort_points(c, &g.all.items[k]);
  return draw(&g, file, error);
}

/* ---- Histories ---- */

static Numbers numbers_of_history(const History *history, const char *name, int row) {
  const int place = text_map_get(&history->places, name);
  return place < 0 ? (Numbers){0} : history_numbers(&history->columns.items[place], row);
}

static void add_history_of(Gathering *g, int index, const History *history) {
  Context *c = g->context;
  const Series *s = &g->curves->drawn.items[index], *against = &g->curves->against;
  SeriesPoint *points = NEW(c, SeriesPoint, history->row_count);
  int count = 0;
  for (int row = 0; row < history->row_count; row++) {
    const Numbers abscissa = numbers_of_history(history, against->name, row);
    if (fits(g, against, &abscissa) && fits(g, s, (Numbers[]){numbers_of_history(history, s->name, row)}))
      points[count++] = (SeriesPoint){row, abscissa_of(against, &abscissa), history->passes.items[row]};
  }

  const Polylines polylines = polylines_of(c, points, count);
  for (int k = 0; k < polylines.count; k++, g->polyline++) {
    const Polyline *polyline = &polylines.items[k];
    for (const int *row = polyline->rows.items; row < polyline->rows.items + polyline->rows.count; row++)
      add_points(g, index, (Numbers[]){numbers_of_history(history, against->name, *row)},
                 (Numbers[]){numbers_of_history(history, s->name, *row)}, polyline->suffix);
  }
}

bool draw_history(Context *c, const Destination *file, const Curves *curves, const History *history, RdaError *error) {
  Arena *outer = c->memory, *room = arena_open(outer);
  c->memory = room;
  Gathering g = {c, curves, .is_met = NEW(c, bool, curves->drawn.count)};
  for (int k = 0; k < curves->drawn.count; k++) add_history_of(&g, k, history);
  const bool ok = draw(&g, file, error);
  c->memory = outer;
  arena_close(room);
  return ok;
}
