/* A named argument is an option if it has the name of one, and else a thing to show under that name. */
#include "check/options.h"

#include "base/diagnostic.h"

#include <string.h>

static const char *const OPTION_NAMES[OPTION_COUNT] = {"title",       "xlabel", "ylabel",  "range", "contours",
                                                       "streamlines", "deform", "aspect",  "view",  "from",
                                                       "line",        "points", "against", "log"};

const Tree *named_argument(const Tree *arguments, const char *name) {
  EACH_CHILD (argument, arguments) {
    if (argument->kind == TREE_NAMED && strcmp(argument->text, name) == 0) return argument;
  }
  return NULL;
}

bool is_slice(const Tree *argument) {
  return argument->kind == TREE_NAMED && strlen(argument->text) == 1 && strchr("xyz", argument->text[0]);
}

/* A field that is all that a picture shows may have any name, as in range = u. */
static bool is_only_field(Checker *k, const Tree *arguments, const Tree *argument, Option option) {
  EACH_CHILD (other, arguments) {
    if (other != argument && !is_slice(other)) return false;
  }
  const Value v = value_of(k, argument->first);
  return v.kind == VALUE_TENSOR && value_uses(&v) & USES_POSITION && (option != OPTION_DEFORM || !v.rank);
}

Request request_of(Checker *k, const Tree *arguments) {
  Request r = {0};
  EACH_CHILD (argument, arguments) {
    Option option = OPTION_TITLE;
    while (option < OPTION_COUNT &&
           !(argument->kind == TREE_NAMED && strcmp(argument->text, OPTION_NAMES[option]) == 0))
      option++;
    if (option == OPTION_COUNT || (option != OPTION_AGAINST && is_only_field(k, arguments, argument, option)))
      PUSH(k->ev.context, r.subjects, argument);
    else if (r.options[option]) fail(k->ev.context, argument->at, "'%s' is given twice", argument->text);
    else r.options[option] = argument->first;
  }
  return r;
}

void allow_options(Checker *k, const Request *r, unsigned allowed, const char *what) {
  Context *c = k->ev.context;
  const char *list = "";
  for (Option option = OPTION_TITLE; option < OPTION_COUNT; option++)
    if (allowed & TAKES(option)) list = format(c, "%s%s%s", list, *list ? ", " : "", OPTION_NAMES[option]);
  for (Option option = OPTION_TITLE; option < OPTION_COUNT; option++)
    if (r->options[option] && !(allowed & TAKES(option)))
      fail(c, r->options[option]->at, "'%s' does not go with %s, which takes %s", OPTION_NAMES[option], what, list);
}

void refuse_if_mistyped(Checker *k, const Tree *argument) {
  if (argument->kind != TREE_NAMED) return;
  if (strcmp(argument->text, "levels") == 0)
    fail(k->ev.context, argument->at, "unknown option 'levels'; did you mean 'contours'?");
  Guess guess = {.word = argument->text};
  for (Option option = OPTION_TITLE; option < OPTION_COUNT; option++) guess_offer(&guess, OPTION_NAMES[option]);
  if (guess.best)
    fail(k->ev.context, argument->at, "unknown option '%s'%s", argument->text, guess_hint(k->ev.context, &guess));
}

static const char *text_of(Checker *k, const Tree *tree, const char *what) {
  return tree ? need_string(k->ev.context, (Value[]){value_of(k, tree)}, what) : NULL;
}

RdaCaptions captions_of(Checker *k, const Request *r) {
  Context *c = k->ev.context;
  RdaCaptions captions = {text_of(k, r->options[OPTION_TITLE], "a title"),
                          text_of(k, r->options[OPTION_XLABEL], "a label"),
                          .y_label = text_of(k, r->options[OPTION_YLABEL], "a label")};
  if (!r->options[OPTION_RANGE]) return captions;

  const Value range = value_of(k, r->options[OPTION_RANGE]);
  if (range.kind != VALUE_TENSOR || range.rank != 1 || range.size != 2)
    fail(c, range.at, "a range is two numbers, such as [0, 1], but %s", value_text(c, &range));
  for (int end = 0; end < 2; end++) captions.range[end] = number_in(k, &range, end, "a range");
  if (!(captions.range[0] < captions.range[1]))
    fail(c, range.at, "a range must rise, but this is [%g, %g]", captions.range[0], captions.range[1]);
  return captions;
}

GraphStyle style_of(Checker *k, const Request *r) {
  GraphStyle style = {.captions = captions_of(k, r)};
  const Tree *log = r->options[OPTION_LOG];
  const int axes = log ? 1 + choose(k->ev.context, log->at, "choice of logarithmic axes", text_of(k, log, "log"),
                                    (const char *const[]){"x", "y", "xy", NULL})
                       : 0;
  for (int axis = 0; axis < 2; axis++) style.is_logarithmic[axis] = axes >> axis & 1;
  if (style.is_logarithmic[1] && r->options[OPTION_RANGE] && style.captions.range[0] <= 0)
    fail(k->ev.context, r->options[OPTION_RANGE]->at, "the range of a logarithmic axis must be positive");
  return style;
}
