/* `param` and --set. */
#include "base/diagnostic.h"
#include "check/statements.h"

#include <string.h>

typedef struct {
  Value value;
  int count; /* of the list that it is from */
} Pick;

static Pick pick(Checker *k, const Tree *list, int index) {
  const KeptList *kept = kept_list(k, list);
  if (kept) {
    Pick picked = {value_number(&k->ev.algebra, kept->numbers.items[index < kept->numbers.count ? index : 0]),
                   kept->numbers.count};
    picked.value.at = list->at;
    return picked;
  }
  if (list->kind == TREE_LIST) { /* which may hold strings; only the one in use is evaluated */
    const Tree *item = list->first;
    while (index-- > 0 && item->next) item = item->next;
    return (Pick){value_of(k, item), list->count};
  }

  const Value all = value_of(k, list);
  if (all.kind != VALUE_TENSOR || all.rank != 1)
    fail(k->ev.context, list->at, "a sweep needs a list such as [8, 16], but %s", value_text(k->ev.context, &all));
  keep_list(k, list, &all);
  Pick picked = {value_scalar(&k->ev.algebra, all.items[index < all.size ? index : 0]), all.size};
  picked.value.at = all.at;
  return picked;
}

/* From texts between commas, which may be in quotes. */
static Pick pick_string(Context *c, const char *text, int index) {
  Pick picked = {{.kind = VALUE_STRING, .text = ""}, 0};
  for (; *text; picked.count++) {
    const int quoted = *text == '"' && strchr(text + 1, '"'), length = (int)strcspn(text + quoted, quoted ? "\"" : ",");
    if (picked.count == index) picked.value.text = format(c, "%.*s", length, text + quoted);
    text += length + 2 * quoted;
    text += *text == ',';
  }
  return picked;
}

static const Tree *parse_values(Checker *k, const Override *override) {
  Context *c = k->ev.context;
  size_t length;
  const char *line = format(c, "param %s in [%s]", override->name, override->text);
  char *text = rda_text_decode((const unsigned char *)line, strlen(line), &length, &(RdaError){0});
  if (!text) fail_for_memory(c);
  return scripts_parse(k->files.scripts, c, (Source){"--set", text, length, false})->statements->first->first;
}

static Override *find_override(Sweep *sweep, const char *name) {
  Override *last = NULL;
  for (int i = 0; i < sweep->overrides.count; i++) {
    if (strcmp(sweep->overrides.items[i].name, name) != 0) continue;
    last = &sweep->overrides.items[i];
    last->used = true;
  }
  return last;
}

static Pick pick_value(Checker *k, const Tree *statement, int index) {
  Override *override = find_override(k->sweep, statement->text);
  const Pick own =
      statement->kind == TREE_SWEEP ? pick(k, statement->first, index) : (Pick){value_of(k, statement->first), 1};
  if (!override) return own;

  if (own.value.kind == VALUE_STRING) return pick_string(k->ev.context, override->text, index);
  if (!override->values) override->values = parse_values(k, override);
  return pick(k, override->values, index);
}

void check_param(Checker *k, const Tree *statement, Checked *checked) {
  Context *c = k->ev.context;
  Sweep *sweep = k->sweep;
  const int place = k->parameters.count;
  if (place == MAX_PARAMS) fail(c, statement->at, "parameters are limited to %d", MAX_PARAMS);
  for (int i = 0; i < place; i++)
    if (strcmp(k->parameters.items[i], statement->text) == 0)
      fail(c, statement->at, "'%s' is a parameter already", statement->text);
  PUSH(lasting(k), k->parameters, statement->text);
  sweep->sizes[place] = 1;
  sweep->count = k->parameters.count;

  const Pick picked = pick_value(k, statement, sweep->chosen[place]);
  checked->kind = CHECKED_PARAMETER;
  checked->parameter = (Parameter){.name = statement->text, .is_swept = picked.count > 1};
  if (picked.value.kind == VALUE_STRING) checked->parameter.text = picked.value.text;
  else checked->parameter.number = need_number(c, &picked.value, "a parameter");
  bind_name(&k->ev, statement->text, picked.value);

  sweep->sizes[place] = picked.count;
  double runs = 1;
  for (int i = 0; i <= place; i++) runs *= sweep->sizes[i];
  if (runs > MAX_RUNS)
    fail(c, statement->at, "the sweep would have %.0f runs or more; the limit is %d", runs, MAX_RUNS);
}

void check_overrides(Checker *k) {
  Context *c = k->ev.context;
  const char **names = NEW(c, const char *, k->parameters.count + 1);
  for (int i = 0; i < k->parameters.count; i++) names[i] = k->parameters.items[i];

  for (int i = 0; i < k->sweep->overrides.count; i++) {
    const Override *o = &k->sweep->overrides.items[i];
    if (!o->used) choose(c, (Location){k->files.scripts->main->source, 0, 0}, "parameter in --set", o->name, names);
  }
}
