/* What is drawn against something is named, not computed: it must have been reported or recorded. */
#include "check/outputs/outputs.h"

#include "base/diagnostic.h"

#include <string.h>

enum { POINTS_OF_A_TABLE = 101, POINTS_OF_A_CURVE = 801, MOST_POINTS = 1000000 };

static void take_corners(Checker *k, const Tree *line, Profile *profile) {
  Context *c = k->ev.context;
  const Value v = value_of(k, line);
  const int dim = use_dim(&k->ev);
  if (v.kind != VALUE_TENSOR || v.rank != 2 || v.shape[0] < 2 || v.shape[1] != dim)
    fail(c, v.at, "a line is two or more points of %d coordinates, such as %s, but %s", dim,
         dim == 2 ? "[[0, 0], [1, 0]]" : "[[0, 0, 0], [1, 0, 0]]", value_text(c, &v));

  bool has_length = false;
  for (int i = 0; i < v.shape[0]; i++) {
    Point corner = {{0}};
    for (int axis = 0; axis < dim; axis++) {
      corner.x[axis] = number_in(k, &v, i * dim + axis, "a point of a line");
      has_length |= i > 0 && corner.x[axis] != profile->corners.items->x[axis];
    }
    PUSH(c, profile->corners, corner);
  }
  if (!has_length) fail(c, v.at, "this line has no length");
  profile->at = v.at;
}

void check_profile(Checker *k, const Tree *statement, const Request *r, Checked *checked) {
  const bool is_drawn = statement->kind == TREE_PLOT;

  need_domain(k);
  allow_options(k, r, TAKES(OPTION_LINE) | TAKES(OPTION_POINTS) | (is_drawn ? TAKES_CAPTIONS | TAKES(OPTION_LOG) : 0),
                is_drawn ? "a plot along a line" : "a table along a line");
  Profile *profile = &checked->profile;
  *profile = (Profile){.point_count = is_drawn ? POINTS_OF_A_CURVE : POINTS_OF_A_TABLE, .style = style_of(k, r)};
  take_corners(k, named_argument(statement->last, "line")->first, profile);
  if (r->options[OPTION_POINTS])
    profile->point_count = integer_of(k, r->options[OPTION_POINTS], "the number of points", 2, MOST_POINTS);

  for (int i = 0; i < r->subjects.count; i++) {
    const Value v = add_argument(k, &profile->fields, r->subjects.items[i]);
    if (strlen(profile->fields.quantities.items[i].name) > 3 && !(value_uses(&v) & (USES_POSITION | USES_INTEGRAL)))
      refuse_if_mistyped(k, r->subjects.items[i]);
  }
  if (!r->subjects.count) add_unknowns_with_values(k, &profile->fields, is_drawn ? 1 : k->unknowns.count);
  need_some_field(k, &profile->fields, statement->at);
  if (!profile->fields.quantities.count) fail(k->ev.context, statement->at, "name a field to take along this line");

  if (is_drawn) take_moduli(k, &profile->fields, true);
  else take_real_parts(k, &profile->fields, 1);
  checked->kind = CHECKED_PROFILE;
}

/* ---- Numbers by name ---- */

static Series series_of(Checker *k, const Tree *argument) {
  static const char *const takings[] = {[TAKE_REAL_PART] = "re", [TAKE_IMAGINARY_PART] = "im", [TAKE_SIZE] = "abs"};
  Context *c = k->ev.context;
  const bool is_named = argument->kind == TREE_NAMED;
  const Tree *tree = is_named ? argument->first : argument;
  Series series = {.label = is_named ? argument->text : source_text(c, tree->at), .item = -1};
  for (Taking taking = TAKE_REAL_PART; tree->kind == TREE_CALL && tree->count == 2 && taking <= TAKE_SIZE; taking++)
    if (tree->first->kind == TREE_NAME && strcmp(tree->first->text, takings[taking]) == 0) series.taking = taking;
  if (series.taking) tree = tree->last;
  if (tree->kind == TREE_INDEX) {
    series.item = integer_of(k, tree->last, "an index", 0, MAX_TENSOR_SIZE);
    tree = tree->first;
  }

  if (tree->kind == TREE_STRING || tree->kind == TREE_NUMBER) refuse_if_mistyped(k, argument);
  if (tree->kind != TREE_NAME)
    fail(c, argument->at,
         "a curve needs a name that 'report' or 'record' has given, or an entry of one, or its re, im or abs");
  series.name = tree->text;
  return series;
}

static bool is_recorded(const Checker *k, const char *name) { return text_map_get(&k->recorded, name) >= 0; }

static bool is_in_table(const Checker *k, const char *name) {
  static const char *const always[] = {"cells", "unknowns", "h", "estimate", "eigenvalues", "lambda", "l2", "energy"};
  bool is_there = text_map_get(&k->reported[0], name) >= 0 || text_map_get(&k->reported[1], name) >= 0;
  for (size_t i = 0; i < sizeof always / sizeof *always; i++) is_there |= strcmp(name, always[i]) == 0;
  for (int i = 0; i < k->parameters.count; i++) is_there |= strcmp(name, k->parameters.items[i]) == 0;
  return is_there;
}

void check_curves(Checker *k, const Request *r, Checked *checked) {
  Context *c = k->ev.context;
  const Tree *against = r->options[OPTION_AGAINST];
  allow_options(k, r, TAKES_CAPTIONS | TAKES(OPTION_AGAINST) | TAKES(OPTION_LOG), "a plot against a number");
  Curves *curves = &checked->curves;
  *curves = (Curves){.against = series_of(k, against), .style = style_of(k, r)};
  if (!r->subjects.count)
    fail(c, against->at, "name what is to be drawn against this, as in: plot \"c.png\": a, against = k");

  const char *abscissa = curves->against.name;
  bool of_history = is_recorded(k, abscissa), of_sweep = is_in_table(k, abscissa);
  if (!of_history && !of_sweep && k->has_gaps) fail_quietly(c);
  if (!of_history && !of_sweep)
    fail(c, against->at,
         "'%s' is no parameter, and has not been reported or recorded; in a loop, write: record %s = %s", abscissa,
         abscissa, abscissa);
  for (int i = 0; i < r->subjects.count; i++) {
    const Series series = series_of(k, r->subjects.items[i]);
    const char *verb = of_history ? "recorded" : "reported";
    of_history &= is_recorded(k, series.name);
    of_sweep &= is_in_table(k, series.name);
    if (!of_history && !of_sweep && k->has_gaps) fail_quietly(c);
    if (!of_history && !of_sweep)
      fail(c, r->subjects.items[i]->at, "'%s' has not been %s before this, so it cannot be drawn against '%s'",
           series.name, verb, abscissa);
    PUSH(c, curves->drawn, series);
  }
  checked->kind = of_history ? CHECKED_PLOT_HISTORY : CHECKED_PLOT_SWEEP;
}
