/* `plot`: what kind of picture it is, and how that of a field is to look. */
#include "base/diagnostic.h"
#include "check/outputs/outputs.h"
#include "check/statements.h"

#include <string.h>

enum { MOST_CONTOURS = 500, MOST_STREAMLINES = 200 };

/* A word such as `mesh` or `history`, unless the script has given it a meaning of its own. */
static bool is_word(const Checker *k, const Tree *tree, const char *word) {
  return tree && tree->kind == TREE_NAME && strcmp(tree->text, word) == 0 && !find_binding(&k->ev, word, k->ev.serial);
}

static void show_patch(Checker *k, const Tree *call, Picture *picture) {
  enum { POINT, OF, OPTIONS };
  Context *c = k->ev.context;
  const Tree *slots[OPTIONS];
  match_arguments(c, &(Signature){"patch", (const char *const[]){"point", "of", NULL}, 1, OPTIONS}, call->first->next,
                  call->at, slots);
  if (!k->unknowns.count || (slots[OF] && slots[OF]->kind != TREE_NAME))
    fail(c, call->at, "a patch belongs to an unknown; declare one before this");

  picture->patch_of = &(slots[OF] ? find_unknown(k, slots[OF]->text, slots[OF]->at) : k->unknowns.items[0])->unknown;
  picture->patch_at = slots[POINT]->at;
  point_of(k, slots[POINT], &(int){use_dim(&k->ev)}, picture->patch_point);
  picture->view.show = RDA_SHOW_PATCH;
}

static void show_field(Checker *k, const Tree *subject, Picture *picture) {
  Context *c = k->ev.context;
  const Value v = add_argument(k, &picture->fields, subject);
  const RdaQuantity *shown = picture->fields.quantities.items;
  if (shown->columns > 1 || (shown->rows > 1 && shown->rows != use_dim(&k->ev)))
    fail(c, v.at, "a plot shows a scalar or a vector in space, but %s", value_text(c, &v));
}

static void take_slice(Checker *k, const Tree *slice, Picture *picture) {
  if (use_dim(&k->ev) == 2) fail(k->ev.context, slice->at, "a slice needs a 3D domain");
  picture->has_slice = true;
  picture->view.slice_axis = slice->text[0] - 'x';
  picture->view.slice_at = number_of(k, slice->first, "a slice");
}

/* Reads the slice, and returns what is to be shown, or NULL. */
static const Tree *subject_of(Checker *k, const Request *r, Picture *picture) {
  const Tree *subject = NULL, *slice = NULL;
  for (int i = 0; i < r->subjects.count; i++) {
    const Tree *argument = r->subjects.items[i], **place = is_slice(argument) ? &slice : &subject;
    if (*place && place == &subject) refuse_if_mistyped(k, argument);
    if (*place)
      fail(k->ev.context, argument->at,
           "a plot shows one thing: a field, mesh, patch(point) or errors; in 3D it may add one slice, such as z = "
           "0.5. Several can be drawn along a 'line', or 'against' a number");
    *place = argument;
  }
  if (slice) take_slice(k, slice, picture);
  return subject;
}

static void take_contours(Checker *k, const Tree *tree, RdaLook *look) {
  Context *c = k->ev.context;
  const Value v = value_of(k, tree);
  if (v.kind != VALUE_TENSOR || !v.rank) {
    look->contour_count = need_integer(c, &v, "the number of contours", 0, MOST_CONTOURS);
    return;
  }
  if (v.size > MOST_CONTOURS) fail(c, v.at, "contours are limited to %d", MOST_CONTOURS);
  double *levels = NEW(c, double, v.size);
  for (int i = 0; i < v.size; i++) levels[i] = number_in(k, &v, i, "the level of a contour");
  look->contour_count = v.size;
  look->levels = levels;
}

static void take_shift(Checker *k, const Tree *tree, Picture *picture) {
  Context *c = k->ev.context;
  Fields shift = {0};
  const Value v = add_field(k, &shift, "deform", value_of(k, tree));
  if (v.rank != 1 || v.size != use_dim(&k->ev))
    fail(c, v.at, "deform needs a vector in space, such as %s, but %s",
         use_dim(&k->ev) == 2 ? "50*u or [0, w]" : "50*u", value_text(c, &v));
  need_real(c, &v, "deform");

  if (!picture->fields.components.count) PUSH(c, picture->fields.components, expr_constant(&k->ev.algebra, 0));
  picture->look.shift = (RdaQuantity){"deform", picture->fields.components.count, v.size, 1};
  for (int i = 0; i < v.size; i++) PUSH(c, picture->fields.components, v.items[i]);
}

static void take_viewpoint(Checker *k, const Request *r, Picture *picture) {
  Context *c = k->ev.context;
  const Tree *view = r->options[OPTION_VIEW], *from = r->options[OPTION_FROM];
  picture->is_surface = view ? choose(c, view->at, "view", need_string(c, (Value[]){value_of(k, view)}, "a view"),
                                      (const char *const[]){"slice", "surface", NULL})
                             : from != NULL;
  if (!view && !from) return;
  const Location at = (from ? from : view)->at;
  if (use_dim(&k->ev) == 2) fail(c, at, "a view needs a 3D domain");
  if (picture->is_surface ? picture->has_slice : from != NULL)
    fail(c, at, "a picture shows either a slice or the surface");
  if (!from) return;

  double *eye = picture->look.from;
  point_of(k, from, &(int){3}, eye);
  if (eye[0] == 0 && eye[1] == 0 && eye[2] == 0) fail(c, at, "the direction of the eye cannot be zero");
}

static double aspect_of(Checker *k, const Tree *tree) {
  static const double MOST = 1e12;
  const double aspect = number_of(k, tree, "an aspect");
  if (!(aspect >= 1 / MOST && aspect <= MOST))
    fail(k->ev.context, tree->at, "an aspect must be from %g to %g, not %g", 1 / MOST, MOST, aspect);
  return aspect;
}

static void take_look(Checker *k, const Request *r, Picture *picture) {
  const bool is_field = picture->view.show == RDA_SHOW_FIELD,
             is_vector = is_field && picture->fields.quantities.items->rows > 1;
  take_viewpoint(k, r, picture);
  unsigned allowed = TAKES(OPTION_TITLE) | TAKES(OPTION_VIEW) | TAKES(OPTION_FROM);
  if (!picture->patch_of) allowed |= TAKES(OPTION_DEFORM);
  if (!picture->is_surface) allowed |= TAKES(OPTION_XLABEL) | TAKES(OPTION_YLABEL) | TAKES(OPTION_ASPECT);
  if (is_field) allowed |= TAKES(OPTION_RANGE) | TAKES(OPTION_CONTOURS);
  if (is_vector && !picture->is_surface) allowed |= TAKES(OPTION_STREAMLINES);
  allow_options(k, r, allowed,
                !is_field             ? "a picture of cells"
                : picture->is_surface ? "a surface"
                : is_vector           ? "the picture of a field"
                                      : "the picture of a scalar or a modulus");

  RdaLook *look = &picture->look;
  look->captions = captions_of(k, r);
  if (r->options[OPTION_CONTOURS]) take_contours(k, r->options[OPTION_CONTOURS], look);
  if (r->options[OPTION_STREAMLINES])
    look->streamlines = integer_of(k, r->options[OPTION_STREAMLINES], "the number of streamlines", 0, MOST_STREAMLINES);
  if (r->options[OPTION_DEFORM]) take_shift(k, r->options[OPTION_DEFORM], picture);
  if (r->options[OPTION_ASPECT]) look->aspect = aspect_of(k, r->options[OPTION_ASPECT]);
}

static void check_picture(Checker *k, const Tree *statement, const Request *r, Checked *checked) {
  need_domain(k);
  Picture *picture = &checked->picture;
  *picture = (Picture){.view = {.show = RDA_SHOW_MESH, .slice_axis = 2}};
  const Tree *subject = subject_of(k, r, picture);
  if (!subject) add_unknowns_with_values(k, &picture->fields, 1);
  else if (subject->kind == TREE_CALL && is_word(k, subject->first, "patch")) show_patch(k, subject, picture);
  else if (!is_word(k, subject, "mesh")) show_field(k, subject, picture);

  if (!subject && !picture->fields.quantities.count && k->unknowns.count)
    fail(k->ev.context, statement->at,
         "'%s' has no value yet; solve before this, or plot the mesh with: plot \"%s\": mesh",
         k->unknowns.items[0]->unknown.name, checked->file.path);
  if (picture->fields.quantities.count) picture->view.show = RDA_SHOW_FIELD;
  take_moduli(k, &picture->fields, false);
  take_look(k, r, picture);
  checked->kind = CHECKED_PLOT;
}

void check_plot(Checker *k, const Tree *statement, Checked *checked) {
  checked->file = destination_of(k, statement);
  const Request r = request_of(k, statement->last);
  if (r.subjects.count == 1 && is_word(k, r.subjects.items[0], "errors")) {
    allow_options(k, &r, TAKES_CAPTIONS, "a plot of errors");
    checked->curves = (Curves){.style.captions = captions_of(k, &r)};
    checked->kind = CHECKED_PLOT_SWEEP;
  } else if (r.options[OPTION_LINE]) {
    check_profile(k, statement, &r, checked);
  } else if (r.options[OPTION_AGAINST]) {
    check_curves(k, &r, checked);
  } else {
    check_picture(k, statement, &r, checked);
  }
}
