/* The table as text, CSV, LaTeX and a chart. */
#include "driver/table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum { CELL_PARAMETER, CELL_COUNT, CELL_ERROR, CELL_RATE, CELL_VALUE, CELL_SECONDS } CellKind;

typedef struct {
  char text[400];
} Text;

/* A row is flattened to an object that maps each column's title to its kind and value. */
static void put_cell(json_t *cells, const char *name, CellKind kind, json_t *value) {
  Text title;
  snprintf(title.text, sizeof title.text, kind == CELL_RATE ? "%.300s_rate" : "%.300s", name);
  while (json_object_get(cells, title.text) && strlen(title.text) + 2 < sizeof title.text)
    memcpy(title.text + strlen(title.text), "'", 2);
  json_object_set_new_nocheck(cells, title.text, json_pack("[i, O?]", kind, value));
}

static void put_entries(json_t *cells, const char *name, CellKind kind, json_t *value, json_t *rate) {
  if (!json_is_array(value)) put_cell(cells, name, kind, value);
  if (!json_is_array(value) && kind == CELL_ERROR) put_cell(cells, name, CELL_RATE, rate);
  for (size_t i = 0; i < json_array_size(value); i++) {
    Text title;
    snprintf(title.text, sizeof title.text, "%.300s[%zu]", name, i);
    put_entries(cells, title.text, kind, json_array_get(value, i), json_array_get(rate, i));
  }
}

static json_t *flatten(const json_t *row, bool with_time) {
  json_t *cells = json_object(), *value;
  const char *name;
  json_object_foreach (json_object_get(row, "params"), name, value) put_cell(cells, name, CELL_PARAMETER, value);
  put_cell(cells, "cells", CELL_COUNT, json_object_get(row, "cells"));
  put_cell(cells, "unknowns", CELL_COUNT, json_object_get(row, "unknowns"));
  if (json_is_number(json_object_get(row, "eta")) &&
      !json_equal(json_object_get(row, "eta"), json_object_get(json_object_get(row, "params"), "eta")))
    put_cell(cells, "eta", CELL_PARAMETER, json_object_get(row, "eta"));
  json_object_foreach (json_object_get(row, "errors"), name, value)
    put_entries(cells, name, CELL_ERROR, value, json_object_get(json_object_get(row, "rates"), name));
  json_object_foreach (json_object_get(row, "values"), name, value) put_entries(cells, name, CELL_VALUE, value, NULL);
  put_entries(cells, "lambda", CELL_VALUE, json_object_get(row, "eigenvalues"), NULL);
  double seconds = 0;
  json_object_foreach (json_object_get(row, "seconds"), name, value) seconds += json_number_value(value);
  json_t *total = json_real(seconds);
  if (with_time) put_cell(cells, "seconds", CELL_SECONDS, total);
  json_decref(total);
  return cells;
}

static CellKind kind_of(const json_t *cell) { return (CellKind)json_integer_value(json_array_get(cell, 0)); }

static Text value_text(const json_t *value, const char *pattern) {
  Text t = {""};
  if (json_is_string(value)) snprintf(t.text, sizeof t.text, "%s", json_string_value(value));
  else if (json_is_number(value)) snprintf(t.text, sizeof t.text, pattern, json_number_value(value));
  return t;
}

static Text cell_text(const json_t *cell) {
  static const char *const patterns[] = {"%.6g", "%.0f", "%.4e", "%.2f", "%.9g", "%.2f"};
  return value_text(json_array_get(cell, 1), patterns[kind_of(cell)]);
}

static int characters(const char *text) {
  int count = 0;
  for (; *text; text++) count += ((unsigned char)*text & 0xc0) != 0x80;
  return count;
}

static void print_line(json_t *cells, bool titles) {
  static const int widths[] = {4, 7, 10, 5, 12, 7};
  const char *title;
  json_t *cell;
  json_object_foreach (cells, title, cell) {
    const Text value = cell_text(cell);
    const char *name = kind_of(cell) == CELL_RATE ? "rate" : title, *shown = titles        ? name
                                                                             : *value.text ? value.text
                                                                                           : "-";
    const int width =
        (int)fmax(fmax(widths[kind_of(cell)], characters(name)), json_is_string(json_array_get(cell, 1)) ? 16 : 0);
    printf("  %*s%s", (int)fmax(0, width - characters(shown)), "", shown);
  }
  putchar('\n');
}

void view_text_row(Table *t, const json_t *row) {
  json_t *cells = flatten(row, true), *heading = json_array(), *cell;
  const char *title;
  json_object_foreach (cells, title, cell) json_array_append_new(heading, json_string_nocheck(title));
  if (!json_equal(heading, t->heading)) print_line(cells, true);
  json_decref(t->heading);
  t->heading = heading;
  print_line(cells, false);
  const json_t *residuals = json_object_get(row, "residuals");
  for (size_t i = 0; i < json_array_size(residuals); i++)
    printf("%s %.1e%s", i ? "" : "  Newton residuals:", json_number_value(json_array_get(residuals, i)),
           i + 1 == json_array_size(residuals) ? "\n" : "");
  fflush(stdout);
  json_decref(cells);
}

static void put_csv(FILE *out, const char *text, bool is_text) {
  const bool formula = is_text && *text && strchr("=+-@\t\r", *text), quoted = strpbrk(text, ",\"\r\n");
  fputs(quoted ? "\"" : "", out);
  fputs(formula ? "'" : "", out); /* or a spreadsheet would run it */
  for (; *text; text++) fputs(*text == '"' ? "\"\"" : (char[]){*text, 0}, out);
  fputs(quoted ? "\"" : "", out);
}

/* Plain LaTeX has no Greek letters in text. Returns the bytes taken. */
static int put_greek(FILE *out, const unsigned char *text) {
  static const char *const small[] = {"alpha",    "beta", "gamma", "delta",    "varepsilon", "zeta", "eta",
                                      "theta",    "iota", "kappa", "lambda",   "mu",         "nu",   "xi",
                                      "mathit o", "pi",   "rho",   "varsigma", "sigma",      "tau",  "upsilon",
                                      "varphi",   "chi",  "psi",   "omega"};
  static const char *const capital[] = {
      "mathrm A", "mathrm B", "Gamma",    "Delta",    "mathrm E", "mathrm Z", "mathrm H", "Theta",    "mathrm I",
      "mathrm K", "Lambda",   "mathrm M", "mathrm N", "Xi",       "mathrm O", "Pi",       "mathrm P", "Sigma",
      "Sigma",    "mathrm T", "Upsilon",  "Phi",      "mathrm X", "Psi",      "Omega"};
  const int code = text[0] == 0xce || text[0] == 0xcf ? (text[0] & 0x1f) << 6 | (text[1] & 0x3f) : 0;
  const char *name = code >= 0x3b1 && code <= 0x3c9   ? small[code - 0x3b1]
                     : code >= 0x391 && code <= 0x3a9 ? capital[code - 0x391]
                                                      : NULL;
  if (name) fprintf(out, "$\\%s$", name);
  return name ? 2 : 0;
}

static void put_latex(FILE *out, const char *text, bool is_text) {
  static const char special[] = "\\~^<>|[]", *const spelt[] = {"\\textbackslash{}",
                                                               "\\textasciitilde{}",
                                                               "\\textasciicircum{}",
                                                               "\\textless{}",
                                                               "\\textgreater{}",
                                                               "\\textbar{}",
                                                               "{[}",
                                                               "{]}"};
  const char *exponent = strchr(text, 'e');
  if (!is_text && exponent)
    fprintf(out, "$%.*s\\times10^{%ld}$", (int)(exponent - text), text, strtol(exponent + 1, NULL, 10));
  else if (!is_text) fprintf(out, *text ? "$%s$" : "--%s", text);
  for (; is_text && *text; text++) {
    if (put_greek(out, (const unsigned char *)text)) text++;
    else if (strchr(special, *text)) fputs(spelt[strchr(special, *text) - special], out);
    else fprintf(out, strchr("&%$#_{}", *text) ? "\\%c" : "%c", *text);
  }
}

static void put_line(FILE *out, bool latex, json_t *columns, const json_t *cells) {
  const char *title, *gap = "";
  json_t *column;
  json_object_foreach (columns, title, column) {
    const json_t *cell = json_object_get(cells, title), *value = json_array_get(cell, 1);
    Text text = latex ? cell_text(cell) : value_text(value, "%.15g");
    if (!latex && json_is_number(value) && strtod(text.text, NULL) != json_number_value(value))
      text = value_text(value, "%.17g");
    fputs(gap, out);
    (latex ? put_latex : put_csv)(out,
                                  json_is_string(value)                   ? json_string_value(value)
                                  : cells                                 ? text.text
                                  : latex && kind_of(column) == CELL_RATE ? "rate"
                                                                          : title,
                                  !cells || json_is_string(value));
    gap = latex ? " & " : ",";
  }
  fputs(!latex ? "\n" : cells ? " \\\\\n" : " \\\\\n\\hline\n", out);
}

static bool write_table(const char *path, bool latex, const json_t *lines, json_t *columns, RdaError *error) {
  RdaFile *file = rda_file_open(path, error);
  if (!file) return false;
  FILE *out = rda_file_stream(file);
  for (size_t i = 0; latex && i < json_object_size(columns); i++) fputs(i ? "r" : "\\begin{tabular}{r", out);
  if (latex) fputs("}\n\\hline\n", out);
  put_line(out, latex, columns, NULL);
  for (size_t i = 0; i < json_array_size(lines); i++) put_line(out, latex, columns, json_array_get(lines, i));
  if (latex) fputs("\\hline\n\\end{tabular}\n", out);
  return rda_file_commit(file, error);
}

static double number_in(const json_t *cells, const char *title) {
  return json_number_value(json_array_get(json_object_get(cells, title), 1));
}

/* The swept parameter that changes the mesh, or else the last one that is swept. */
static const char *abscissa_of(const Table *t, const json_t *lines, json_t *columns, bool *changes_mesh) {
  const char *title, *last = NULL, *other;
  json_t *column, *ignored;
  json_object_foreach (columns, title, column) {
    if (!json_object_get(t->swept, title)) continue;
    last = title;
    for (size_t i = 1; i < json_array_size(lines); i++) {
      const json_t *first = json_array_get(lines, 0), *line = json_array_get(lines, i);
      bool alone = number_in(first, "cells") != number_in(line, "cells");
      json_object_foreach (t->swept, other, ignored)
        alone &= !strcmp(other, title) || json_equal(json_object_get(first, other), json_object_get(line, other));
      if ((*changes_mesh = alone)) return title;
    }
  }
  return last;
}

static Text curve_name(const Table *t, const json_t *line, const char *title, const char *abscissa) {
  Text name;
  snprintf(name.text, sizeof name.text, "%s", title);
  const char *other;
  json_t *ignored;
  json_object_foreach (t->swept, other, ignored) {
    const size_t used = strlen(name.text);
    if (strcmp(other, abscissa) != 0)
      snprintf(name.text + used, sizeof name.text - used, ", %s = %.100s", other,
               cell_text(json_object_get(line, other)).text);
  }
  return name;
}

static bool draw_curves(const char *path, Export kind, RdaChart chart, json_t *series, size_t points, RdaError *error) {
  RdaCurve *curves = calloc(json_object_size(series) + 1, sizeof *curves);
  double *numbers = calloc(2 * points + 1, sizeof *numbers), *next = numbers;
  const char *name;
  json_t *pairs;
  bool ok = curves && numbers;
  json_object_foreach (series, name, pairs) {
    if (!ok) break;
    const size_t count = json_array_size(pairs);
    curves[chart.count++] = (RdaCurve){name, (int)count, next, next + count};
    for (size_t i = 0; i < 2 * count; i++)
      *next++ = json_number_value(json_array_get(json_array_get(pairs, i % count), i / count));
  }
  chart.curves = curves;
  if (!ok) snprintf(error->message, sizeof error->message, "out of memory");
  ok = ok && rda_plot_chart(path, (RdaPictureFormat)(kind - EXPORT_PNG), &chart, error);
  free(curves);
  free(numbers);
  return ok;
}

/* Draws the errors, or else the reported values. */
static bool write_chart(const Table *t, const char *path, Export kind, const json_t *lines, const json_t *sizes,
                        json_t *columns, RdaError *error) {
  bool by_size = true;
  const char *abscissa = abscissa_of(t, lines, columns, &by_size), *title;
  json_t *series = json_object(), *column;
  CellKind drawn = CELL_VALUE;
  size_t points = 0;
  json_object_foreach (columns, title, column) drawn = kind_of(column) == CELL_ERROR ? CELL_ERROR : drawn;
  json_object_foreach (columns, title, column) {
    for (size_t i = 0; kind_of(column) == drawn && i < json_array_size(lines); i++, points++) {
      const json_t *line = json_array_get(lines, i);
      const Text name = curve_name(t, line, title, abscissa ? abscissa : "");
      if (!json_object_get(series, name.text)) json_object_set_new_nocheck(series, name.text, json_array());
      const double x = by_size || !abscissa ? json_number_value(json_array_get(sizes, i)) : number_in(line, abscissa);
      json_array_append_new(json_object_get(series, name.text), json_pack("[f, f]", x, fabs(number_in(line, title))));
    }
  }
  const bool ok = draw_curves(
      path, kind, (RdaChart){by_size ? "mean cell size h" : abscissa, drawn == CELL_ERROR ? "error" : "value", 0, NULL},
      series, points, error);
  json_decref(series);
  return ok;
}

bool view_write(const Table *t, const char *path, Export kind, const json_t *row_numbers, RdaError *error) {
  json_t *lines = json_array(), *sizes = json_array(), *columns = json_object();
  for (size_t i = 0; i < json_array_size(row_numbers); i++) {
    const size_t number = (size_t)json_integer_value(json_array_get(row_numbers, i));
    if (number >= json_array_size(t->rows) ||
        (i && json_equal(json_array_get(row_numbers, i), json_array_get(row_numbers, i - 1))))
      continue;
    json_t *cells = flatten(json_array_get(t->rows, number), false);
    json_object_update_missing(columns, cells);
    json_array_append_new(lines, cells);
    json_array_append(sizes, json_array_get(t->sizes, number));
  }
  const bool ok =
      !json_array_size(lines) || (kind <= EXPORT_LATEX ? write_table(path, kind == EXPORT_LATEX, lines, columns, error)
                                                       : write_chart(t, path, kind, lines, sizes, columns, error));
  json_decref(lines);
  json_decref(sizes);
  json_decref(columns);
  return ok;
}
