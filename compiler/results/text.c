/* Rows are printed as they come, so the width of a column must follow from its title and its kind alone. */
#include "results/views.h"

#include "base/diagnostic.h"

#include <math.h>

enum { STRING_WIDTH = 16, HISTORY_WIDTH = 15, HISTORY_ENDS = 15 /* rows shown at each end of a long one */ };

static void print_line(Context *c, const Line *line, bool titles, int least_width) {
  static const int widths[] = {[CELL_PARAMETER] = 4, [CELL_COUNT] = 7,   [CELL_ERROR] = 10, [CELL_RATE] = 5,
                               [CELL_VALUE] = 12,    [CELL_SECONDS] = 7, [CELL_BAR] = 25,   [CELL_ESTIMATE] = 7};
  const Cell *end = line->cells.items + line->cells.count;
  for (const Cell *cell = line->cells.items; cell < end; cell++) {
    if (cell->kind == CELL_BAR) continue;
    const bool has_bar = cell + 1 < end && cell[1].kind == CELL_BAR;
    const char *title = cell->kind == CELL_RATE ? "rate" : cell->title,
               *value = has_bar ? text_with_bar(c, cell->number, cell[1].number) : cell_text(c, cell),
               *shown = titles   ? title
                        : *value ? value
                                 : "-";
    const double width = fmax(fmax(widths[has_bar ? CELL_BAR : cell->kind], character_count(title)),
                              cell->text ? STRING_WIDTH : least_width);
    printf("  %*s%s", (int)fmax(0, width - character_count(shown)), "", shown);
  }
  putchar('\n');
}

static void print_history(Context *c, const History *history) {
  const int count = history->row_count, left_out = count > 2 * HISTORY_ENDS + 1 ? count - 2 * HISTORY_ENDS : 0;
  for (int i = 0; i < count; i++) {
    if (left_out && i == HISTORY_ENDS) {
      printf("  ... and %d more; for all, use --json or: write \"steps.csv\": history\n", left_out);
      i += left_out;
    }
    const Line line = line_of_history(c, history, i);
    if (i == 0) print_line(c, &line, true, HISTORY_WIDTH);
    print_line(c, &line, false, HISTORY_WIDTH);
  }
}

void print_unfinished(Context *c, const Row *row) {
  if (row->history.row_count) print_history(c, &row->history);
  if (!row_has_numbers(row)) return;
  const Line line = line_of_row(c, row, false);
  puts("unfinished:");
  print_line(c, &line, true, 0);
  print_line(c, &line, false, 0);
}

void print_row(Context *c, const Row *row, uint64_t *heading) {
  if (row->history.row_count) {
    if (*heading) putchar('\n');
    print_history(c, &row->history);
    putchar('\n');
    *heading = 0;
  }

  const Line line = line_of_row(c, row, true);
  uint64_t titles = 1;
  for (int i = 0; i < line.cells.count; i++) titles = hash_mix(titles, hash_text(line.cells.items[i].title));
  if (titles != *heading) print_line(c, &line, true, 0);
  *heading = titles;
  print_line(c, &line, false, 0);

  const Residuals *residuals = &row->solve.residuals;
  for (int i = 0; i < residuals->count; i++)
    printf("%s %.1e%s", i ? "" : "  Newton residuals:", residuals->items[i], i + 1 == residuals->count ? "\n" : "");
}
