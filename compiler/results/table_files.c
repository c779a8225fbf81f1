/* A CSV file has every digit, and a LaTeX table those that are worth reading. In both, a user's text stays text. */
#include "results/views.h"

#include "base/diagnostic.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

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

typedef struct {
  Context *context;
  RdaFile *file;
  bool is_latex;
  const Line *columns;
} Writer;

static const char *exact_text(Context *c, const Cell *cell) {
  return cell && !isnan(cell->number) ? number_text(c, cell->number) : "";
}

/* The titles, if there is no line. */
static void put_line(const Writer *w, const Line *line) {
  FILE *out = rda_file_stream(w->file);
  void (*const put)(FILE *, const char *, bool) = w->is_latex ? put_latex : put_csv;
  for (int i = 0; i < w->columns->cells.count; i++) {
    const Cell *column = &w->columns->cells.items[i], *cell = line ? line_find(line, column->title) : NULL;
    if (i) fputs(w->is_latex ? " & " : ",", out);
    if (!line) put(out, w->is_latex && column->kind == CELL_RATE ? "rate" : column->title, true);
    else if (cell && cell->text) put(out, cell->text, true);
    else put(out, w->is_latex ? cell_text(w->context, cell) : exact_text(w->context, cell), false);
  }
  fputs(!w->is_latex ? "\n" : line ? " \\\\\n" : " \\\\\n\\hline\n", out);
}

static void discard_if_open(void *writer) { rda_file_free(((Writer *)writer)->file); }

/* NULL if the file cannot be opened. */
static Writer *begin(Context *c, const Destination *file, const Line *columns, RdaError *error) {
  Writer *w = NEW(c, Writer, 1);
  arena_own(c->memory, w, discard_if_open);
  *w = (Writer){c, rda_file_open(file->path, error), file->kind == FILE_TEX, columns};
  if (!w->file) return NULL;

  FILE *out = rda_file_stream(w->file);
  for (int i = 0; w->is_latex && i < columns->cells.count; i++) fputs(i ? "r" : "\\begin{tabular}{r", out);
  if (w->is_latex) fputs("}\n\\hline\n", out);
  put_line(w, NULL);
  return w;
}

static bool commit(Writer *w, RdaError *error) {
  RdaFile *file = w->file;
  w->file = NULL;
  if (w->is_latex) fputs("\\hline\n\\end{tabular}\n", rda_file_stream(file));
  return rda_file_commit(file, error);
}

bool write_sheet(Context *c, const Destination *file, const Sheet *sheet, RdaError *error) {
  Writer *w = begin(c, file, &sheet->columns, error);
  for (int i = 0; w && i < sheet->count; i++) put_line(w, &sheet->lines[i]);
  return w && commit(w, error);
}

static Line marked_line(Context *c, const History *history, int index, bool is_unfinished) {
  Line line = line_of_history(c, history, index);
  if (is_unfinished) line_mark(c, &line, "unfinished", true);
  return line;
}

/* A history may be long, so only one of its lines is in memory at a time. */
bool write_history(Context *c, const Destination *file, const History *history, bool is_unfinished, RdaError *error) {
  const Line columns = marked_line(c, history, 0, is_unfinished);
  Writer *w = begin(c, file, &columns, error);
  Arena *outer = c->memory, *room = arena_open(outer);

  c->memory = room;
  for (int i = 0; w && i < history->row_count; i++) {
    put_line(w, (Line[]){marked_line(c, history, i, is_unfinished)});
    arena_clear(room);
  }
  c->memory = outer;
  return w && commit(w, error);
}
