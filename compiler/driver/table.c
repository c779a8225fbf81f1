#include "driver/table.h"

#include <errno.h>
#include <math.h>
#include <string.h>

bool table_init(Table *t, Display display) {
  *t = (Table){display, json_array(), json_array(), json_object(), json_object(), json_object(), NULL, false};
  return t->rows && t->sizes && t->swept && t->exports;
}

void table_export(Table *t, const char *path, Export kind) {
  if (!json_object_get(t->exports, path))
    json_object_set_new_nocheck(t->exports, path, json_pack("{s:i, s:[]}", "kind", kind, "rows"));
  json_array_append_new(json_object_get(json_object_get(t->exports, path), "rows"),
                        json_integer((json_int_t)json_array_size(t->rows)));
}

/* The logarithm of how much finer the row is than row i: in space, or on the same mesh in time. */
static double refinement(const Table *t, const json_t *row, double size, size_t i) {
  const double in_space = log(size / json_real_value(json_array_get(t->sizes, i)));
  const double in_time = log(json_number_value(json_object_get(row, "time_step")) /
                             json_number_value(json_object_get(json_array_get(t->rows, i), "time_step")));
  return fabs(in_space) > 1e-9 ? in_space : isfinite(in_time) ? in_time : 0;
}

/* The latest row that is coarser or finer and differs in one parameter only, a number if possible; or else -1. */
static int earlier_row(const Table *t, const json_t *row, double size) {
  json_t *params = json_object_get(row, "params"), *value;
  int by_name = -1;
  for (int i = (int)json_array_size(t->rows) - 1; i >= 0; i--) {
    const double change = fabs(refinement(t, row, size, (size_t)i));
    const json_t *theirs = json_object_get(json_array_get(t->rows, (size_t)i), "params");
    const char *name;
    int differences = 0, strings = 0;
    if (change == 0) continue;
    json_object_foreach (params, name, value) {
      if (!json_object_get(t->swept, name) || json_equal(value, json_object_get(theirs, name))) continue;
      differences++;
      strings += json_is_string(value);
    }
    if (differences == 1 && !strings) return i;
    if (differences == 1 && by_name < 0 && change > 0.15) by_name = i;
  }
  return by_name;
}

static json_t *rate_between(const json_t *now, const json_t *before, double log_ratio) {
  if (!json_is_array(now)) {
    const double rate = log(fabs(json_number_value(now) / json_number_value(before))) / log_ratio;
    return isfinite(rate) ? json_real(rate) : NULL;
  }
  json_t *rates = json_array();
  for (size_t i = 0; i < json_array_size(now); i++) {
    json_t *rate = rate_between(json_array_get(now, i), json_array_get(before, i), log_ratio);
    json_array_append_new(rates, rate ? rate : json_null());
  }
  return rates;
}

void table_add(Table *t, json_t *row, double size) {
  const int earlier = json_object_size(json_object_get(row, "errors")) ? earlier_row(t, row, size) : -1;
  const char *name;
  json_t *value, *errors = earlier < 0 ? NULL : json_object_get(row, "errors");
  json_object_foreach (errors, name, value) {
    const json_t *before = json_object_get(json_object_get(json_array_get(t->rows, (size_t)earlier), "errors"), name);
    json_t *rate = rate_between(value, before, refinement(t, row, size, (size_t)earlier));
    if (rate) json_object_set_new(json_object_get(row, "rates"), name, rate);
  }
  json_array_append_new(t->rows, row);
  json_array_append_new(t->sizes, json_real(size));
  if (t->display == SHOW_TEXT) view_text_row(t, row);
}

bool table_finish(Table *t) {
  if (t->finished) return true;
  t->finished = true;
  bool ok = true;
  const char *path;
  json_t *export;
  json_object_foreach (t->exports, path, export) {
    RdaError error = {0};
    if (view_write(t, path, (Export)json_integer_value(json_object_get(export, "kind")),
                   json_object_get(export, "rows"), &error))
      continue;
    fprintf(stderr, "rdac: error: %s\n", error.message);
    ok = false;
  }
  if (t->display == SHOW_JSON) {
    fputs("{\"runs\": [", stdout);
    for (size_t i = 0; i < json_array_size(t->rows); i++) {
      fputs(i ? ",\n  " : "\n  ", stdout);
      json_dumpf(json_array_get(t->rows, i), stdout, 0);
    }
    fputs("\n]}\n", stdout);
  }
  if (fflush(stdout) == 0 && !ferror(stdout)) return ok;
  fprintf(stderr, "rdac: error: cannot write to standard output: %s\n", strerror(errno));
  return false;
}

void table_free(Table *t) {
  json_t *const owned[] = {t->rows, t->sizes, t->swept, t->exports, t->written, t->heading};
  for (size_t i = 0; i < sizeof owned / sizeof(json_t *); i++) json_decref(owned[i]);
}
