/* `param` and --set. */
#include "base/diagnostic.h"
#include "driver/run.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

json_t *json_number(double value) {
  return value == floor(value) && fabs(value) < 1e15 ? json_integer((json_int_t)value) : json_real(value);
}

/* Paths and arguments need not be UTF-8, but JSON must be. */
json_t *json_text(const char *text) {
  size_t length;
  char *decoded = rda_text_decode((const unsigned char *)text, strlen(text), &length, &(RdaError){0});
  json_t *value = json_string(decoded ? decoded : "");
  free(decoded);
  return value;
}

/* Only the value in use is evaluated, so that a long sweep costs no more a run than a short one. */
static Value pick(Run *run, const Tree *list, int index, int *count) {
  if (list->kind == TREE_LIST) {
    const Tree *item = list->first;
    while (index-- > 0 && item->next) item = item->next;
    *count = list->count;
    return run_evaluate(run, item);
  }
  const Value all = run_evaluate(run, list);
  if (all.kind != VALUE_TENSOR || all.rank != 1)
    fail(&run->context, list->at, "a sweep needs a list such as [8, 16], but %s", value_text(&run->context, &all));
  Value item = value_scalar(&run->ev.algebra, all.items[index < all.size ? index : 0]);
  item.at = all.at;
  *count = all.size;
  return item;
}

static Value pick_string(Context *c, const char *text, int index, int *count) {
  Value v = {.kind = VALUE_STRING, .text = ""};
  for (*count = 0; *text; ++*count) {
    const int quoted = *text == '"' && strchr(text + 1, '"'), length = (int)strcspn(text + quoted, quoted ? "\"" : ",");
    if (*count == index) v.text = format(c, "%.*s", length, text + quoted);
    text += length + 2 * quoted;
    text += *text == ',';
  }
  return v;
}

static Override *find_override(Session *s, const char *name) {
  Override *last = NULL;
  for (int i = 0; i < s->overrides.count; i++)
    if (strcmp(s->overrides.items[i].name, name) == 0) (last = &s->overrides.items[i])->used = true;
  return last;
}

void run_param(Run *run, const Tree *statement) {
  Context *c = &run->context;
  Sweep *sweep = run->sweep;
  json_t *params = json_object_get(run->row, "params");
  Override *override = find_override(run->session, statement->text);
  if (run->parameters_met == MAX_PARAMS) fail(c, statement->at, "parameters are limited to %d", MAX_PARAMS);
  if (json_object_get(params, statement->text)) fail(c, statement->at, "'%s' is a parameter already", statement->text);
  const int slot = run->parameters_met++, index = sweep->chosen[slot];
  int count = 1;
  Value v =
      statement->kind == TREE_SWEEP ? pick(run, statement->first, index, &count) : run_evaluate(run, statement->first);
  if (override && v.kind != VALUE_STRING && !override->values)
    override->values = session_parse_values(run->session, c, override);
  if (override)
    v = v.kind == VALUE_STRING ? pick_string(c, override->text, index, &count)
                               : pick(run, override->values, index, &count);
  json_object_set_new(params, statement->text,
                      v.kind == VALUE_STRING ? json_text(v.text) : json_number(need_number(c, &v, "a parameter")));
  bind_name(&run->ev, statement->text, v);
  sweep->sizes[slot] = count;
  sweep->count = run->parameters_met;
  double runs = 1;
  for (int i = 0; i <= slot; i++) runs *= sweep->sizes[i];
  if (runs > MAX_RUNS)
    fail(c, statement->at, "the sweep would have %.0f runs or more; the limit is %d", runs, MAX_RUNS);
  progress_hold(&run->session->progress);
  if (count > 1) json_object_set_new(run->session->table.swept, statement->text, json_true());
  progress_release(&run->session->progress);
}

void check_overrides(Run *run) {
  Context *c = &run->context;
  json_t *params = json_object_get(run->row, "params"), *value;
  const char **names = NEW(c, const char *, json_object_size(params) + 1), **next = names, *name;
  json_object_foreach (params, name, value) *next++ = name;
  for (int i = 0; i < run->session->overrides.count; i++) {
    const Override *o = &run->session->overrides.items[i];
    if (!o->used) choose(c, (Location){run->session->main->source, 0, 0}, "parameter in --set", o->name, names);
  }
}
