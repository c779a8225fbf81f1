/* Paths and arguments need not be UTF-8, but all that is made from a row must be, so texts are decoded on the way in.
 */
#include "results/row.h"
#include "base/diagnostic.h"

#include <complex.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *kept_text(Row *row, const char *text) {
  size_t length;
  char *decoded = rda_text_decode((const unsigned char *)text, strlen(text), &length, &(RdaError){0});
  if (!decoded) return "";
  arena_own(row->memory, decoded, free);
  return decoded;
}

void row_add_parameter(Row *row, Parameter parameter) {
  parameter.name = copy_text(row->memory, parameter.name);
  if (parameter.text) parameter.text = kept_text(row, parameter.text);
  PUSH(row->memory, row->parameters, parameter);
}

void row_add_warning(Row *row, const Diagnostic *d) {
  const Warning kept = {d->severity, line_number(d->at), d->id, kept_text(row, d->message)};
  PUSH(row->memory, row->warnings, kept);
}

void row_take_mesh(Row *row, const RdaMeshInfo *info) {
  row->cells = info->cell_count;
  row->cell_size = pow(info->measure / info->cell_count, 1.0 / info->dim);
}

void row_take_solve(Row *row, const SolveSummary *summary) {
  const SolveSummary before = row->solve;
  row->solve = *summary;
  if (!summary->residuals.count) row->solve.residuals = before.residuals;
  if (summary->has_eta) return;
  row->solve.has_eta = before.has_eta;
  row->solve.eta = before.eta;
}

void row_take_eigenvalues(Row *row, const Complex *values, int count) {
  bool are_real = true;
  row->eigenvalues.count = row->eigenvalues_im.count = 0;
  row->eigenvalue_bars = NULL;
  for (int k = 0; k < count; k++) {
    PUSH(row->memory, row->eigenvalues, creal(values[k]));
    PUSH(row->memory, row->eigenvalues_im, cimag(values[k]));
    are_real &= cimag(values[k]) == 0;
  }
  if (are_real) row->eigenvalues_im.count = 0;
}

static double *copy_of(Arena *arena, const double *numbers, int count) {
  return numbers ? memcpy(NEW(arena, double, count), numbers, (size_t)count * sizeof *numbers) : NULL;
}

Row *row_copy(Arena *arena, const Row *row) {
  Row *copy = memcpy(NEW(arena, Row, 1), row, sizeof *row);
  copy->memory = arena;
  copy->standby = NULL;
  copy->values = number_set_copy(arena, &row->values);
  copy->errors = number_set_copy(arena, &row->errors);
  copy->field_bars = number_set_copy(arena, &row->field_bars);
  copy->eigenvalues.items = copy_of(arena, row->eigenvalues.items, row->eigenvalues.count);
  copy->eigenvalues_im.items = copy_of(arena, row->eigenvalues_im.items, row->eigenvalues_im.count);
  copy->eigenvalue_bars = copy_of(arena, row->eigenvalue_bars, row->eigenvalues.count);
  copy->passes.count = copy->passes.capacity = 0;
  return copy;
}

bool row_has_numbers(const Row *row) {
  return row->values.entries.count || row->errors.entries.count || row->eigenvalues.count || row->passes.count;
}

const Parameter *row_parameter(const Row *row, const char *name) {
  for (int i = 0; i < row->parameters.count; i++)
    if (strcmp(row->parameters.items[i].name, name) == 0) return &row->parameters.items[i];
  return NULL;
}

bool same_value(const Parameter *x, const Parameter *y) {
  if (!x || !y) return false;
  return x->text && y->text ? strcmp(x->text, y->text) == 0 : !x->text && !y->text && x->number == y->number;
}

Numbers row_eigenvalues(const Row *row) {
  const int modes = row->eigenvalues.count;
  return (Numbers){"lambda", {1, {modes}, modes},  row->eigenvalues.items,
                   NULL,     row->eigenvalue_bars, row->eigenvalues_im.count ? row->eigenvalues_im.items : NULL};
}
