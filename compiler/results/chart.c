/* One swept parameter runs along the curves, and each combination of the others has a curve of its own. */
#include "results/views.h"

#include "base/diagnostic.h"

#include <math.h>

enum { LONGEST_LABEL = 60 }; /* characters of a name or a string in the legend */

typedef struct {
  LIST(double) x, y;
} Points;

typedef struct {
  Context *context;
  const Sheet *sheet;
  LIST(const char *) swept;
  const char *abscissa; /* NULL if nothing is swept */
  bool by_size;         /* it changes the mesh, so the size of the cells takes its place */
} Layout;

static bool alone_changes_mesh(const Layout *l, const char *name) {
  const Row *first = l->sheet->rows[0];
  for (int i = 1; i < l->sheet->count; i++) {
    const Row *row = l->sheet->rows[i];
    bool alone = row->cells != first->cells;
    for (int k = 0; k < l->swept.count; k++) {
      const char *other = l->swept.items[k];
      alone &= other == name || same_value(row_parameter(first, other), row_parameter(row, other));
    }
    if (alone) return true;
  }
  return false;
}

/* The abscissa is the swept parameter that changes the mesh, or else the last one. */
static Layout lay_out(Context *c, const Sheet *sheet, const TextMap *swept) {
  Layout l = {.context = c, .sheet = sheet};
  for (int i = 0; i < sheet->columns.cells.count; i++)
    if (text_map_get(swept, sheet->columns.cells.items[i].title) >= 0)
      PUSH(c, l.swept, sheet->columns.cells.items[i].title);

  for (int i = 0; i < l.swept.count && !l.by_size; i++) {
    l.abscissa = l.swept.items[i];
    l.by_size = alone_changes_mesh(&l, l.abscissa);
  }
  l.by_size |= !l.abscissa || sheet->count == 1;
  return l;
}

static const char *curve_name(const Layout *l, const Line *line, const char *title, int longest) {
  Context *c = l->context;
  const char *name = shortened(c, title, longest);
  for (int i = 0; i < l->swept.count; i++) {
    const char *other = l->swept.items[i];
    if (other != l->abscissa)
      name = format(c, "%s, %s = %s", name, shortened(c, other, longest),
                    shortened(c, cell_text(c, line_find(line, other)), longest));
  }
  return name;
}

static double number_in(const Line *line, const char *title) {
  const Cell *cell = line_find(line, title);
  return cell && !isnan(cell->number) ? cell->number : 0;
}

bool write_chart(Context *c, const Destination *file, const Sheet *sheet, const TextMap *swept, RdaCaptions captions,
                 RdaError *error) {
  const Layout l = lay_out(c, sheet, swept);
  const Cell *columns = sheet->columns.cells.items, *end = columns + sheet->columns.cells.count;
  CellKind drawn = CELL_VALUE;
  for (const Cell *column = columns; column < end; column++)
    if (column->kind == CELL_ERROR) drawn = CELL_ERROR;

  LIST(RdaTrace) curves = {0};
  LIST(Points) points = {0};
  TextMap places = {0};
  for (const Cell *column = columns; column < end; column++)
    for (int i = 0; column->kind == drawn && i < sheet->count; i++) {
      const Line *line = &sheet->lines[i];
      const char *key = curve_name(&l, line, column->title, INT32_MAX);
      if (text_map_add(c->memory, &places, key, curves.count)) {
        PUSH(c, curves,
             (RdaTrace){.curve.name = curve_name(&l, line, column->title, LONGEST_LABEL),
                        .stroke = RDA_LINE_AND_MARKERS});
        PUSH(c, points, (Points){0});
      }

      const int place = text_map_get(&places, key);
      Points *p = &points.items[place];
      PUSH(c, p->x, l.by_size ? sheet->rows[i]->cell_size : number_in(line, l.abscissa));
      PUSH(c, p->y, fabs(number_in(line, column->title)));
      curves.items[place].curve = (RdaCurve){curves.items[place].curve.name, p->x.count, p->x.items, p->y.items};
    }

  if (!captions.x_label) captions.x_label = l.by_size ? "mean cell size h" : shortened(c, l.abscissa, LONGEST_LABEL);
  if (!captions.y_label) captions.y_label = drawn == CELL_ERROR ? "error" : "value";
  return rda_plot_graph(file->path, picture_format(file->kind),
                        &(RdaGraph){captions, {true, true}, true, curves.count, curves.items}, error);
}
