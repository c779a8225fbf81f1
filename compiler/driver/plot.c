/* `plot`. */
#include "base/diagnostic.h"
#include "driver/fields.h"

#include <string.h>

static const double SIMPLEX_BUDGET_2D = 6e4, SIMPLEX_BUDGET_3D = 1e6;

static bool is_word(Run *run, const Tree *tree, const char *word) {
  return tree && tree->kind == TREE_NAME && strcmp(tree->text, word) == 0 &&
         !find_binding(&run->ev, word, run->ev.serial);
}

static void show_patch(Run *run, const Tree *call, Fields *fields, RdaView *view, bool has_slice) {
  Context *c = &run->context;
  const Tree *slots[2];
  match_arguments(c, &(Signature){"patch", (const char *const[]){"point", "of", NULL}, 1, 2}, call->first->next,
                  call->at, slots);
  if (!run->unknowns.count || (slots[1] && slots[1]->kind != TREE_NAME))
    fail(c, call->at, "a patch belongs to an unknown; declare one before this");
  Unknown *u = slots[1] ? find_unknown(run, slots[1]->text, slots[1]->at) : run->unknowns.items[0];
  double point[3] = {0}, *marks = NEW(c, double, run->info.cell_count);
  run_point(run, slots[0], &(int){use_dim(&run->ev)}, point);
  Expr *shown = array_leaf(run, LEAF_CELL_VALUE, add_array(run, marks));
  fields_add(run, fields, "patch", (Value[]){value_scalar(&run->ev.algebra, shown)});
  view->show = RDA_SHOW_PATCH;
  if (run->dry) return;
  const int cell = rda_mesh_locate(run->mesh, point);
  if (cell < 0) fail(c, slots[0]->at, "this point is outside the domain");
  if (!u->space) prepare_space(run, u, &(Demands){0});
  RdaError error = {0};
  run_must(run, rda_space_patch(u->space, cell, marks, &error), &error);
  rda_mesh_centre(run->mesh, cell, point);
  if (!has_slice) view->slice_at = point[view->slice_axis];
}

void run_plot(Run *run, const Tree *statement) {
  Context *c = &run->context;
  int kind;
  const char *path = output_path(run, statement, (const char *const[]){".png", ".svg", ".pdf", NULL}, &kind);
  if (statement->last->count == 1 && is_word(run, statement->last->first, "errors")) {
    export_table(run, path, (Export)(EXPORT_PNG + kind));
    return;
  }
  need_domain(run);
  note_written(run, path);
  RdaView view = {.slice_axis = 2, .slice_at = (run->info.low[2] + run->info.high[2]) / 2};
  const Tree *subject = NULL, *slice = NULL;
  EACH_CHILD (argument, statement->last) {
    const bool is_slice =
        argument->kind == TREE_NAMED && strlen(argument->text) == 1 && strchr("xyz", argument->text[0]);
    if (is_slice ? slice : subject)
      fail(
          c, argument->at,
          "a plot shows one thing: a field, mesh, patch(point) or errors; in 3D it may add one slice, such as z = 0.5");
    *(is_slice ? &slice : &subject) = argument;
  }
  if (slice && use_dim(&run->ev) == 2) fail(c, slice->at, "a slice needs a 3D domain");
  if (slice) view = (RdaView){.slice_axis = slice->text[0] - 'x', .slice_at = run_number(run, slice->first, "a slice")};
  Fields fields = {0};
  if (subject && subject->kind == TREE_CALL && is_word(run, subject->first, "patch"))
    show_patch(run, subject, &fields, &view, slice);
  else if (subject && !is_word(run, subject, "mesh")) fields_add_argument(run, &fields, subject);
  else if (!subject) fields_add_unknowns(run, &fields);
  if (!subject && !fields.values.count && run->unknowns.count)
    fail(c, statement->at, "'%s' has no value yet; solve before this, or plot the mesh with: plot \"%s\": mesh",
         run->unknowns.items[0]->name, path);
  if (!fields.values.count) view.show = RDA_SHOW_MESH;
  else view.quantity = fields.quantities.items[0];
  if (fields.values.count &&
      (view.quantity.columns > 1 || (view.quantity.rows > 1 && view.quantity.rows != use_dim(&run->ev))))
    fail(c, fields.values.items->at, "a plot shows a scalar or a vector in space, but %s",
         value_text(c, fields.values.items));
  fields_compile(run, &fields, -1);
  if (run->dry) return;
  c->here = statement->at;
  RdaError error = {0};
  const RdaSamples *samples = fields_sample(
      run, &fields, true, run->info.dim == 2 ? SIMPLEX_BUDGET_2D / (kind == RDA_PNG ? 1 : 4) : SIMPLEX_BUDGET_3D);
  run_must(run, !samples || rda_plot_samples(path, (RdaPictureFormat)kind, samples, &view, &error), &error);
  context_release(c, samples);
}
