#include "driver/fields.h"

#include "base/diagnostic.h"

#include <math.h>
#include <string.h>

static void release_samples(void *samples) { rda_samples_free(samples); }

void fields_add(Run *run, Fields *fields, const char *name, const Value *value) {
  Context *c = &run->context;
  need_tensor(c, value, "a field");
  if (value->at.source) c->here = value->at;
  for (int i = 0; i < fields->quantities.count; i++)
    if (strcmp(fields->quantities.items[i].name, name) == 0) fail(c, c->here, "there are two fields named '%s'", name);
  for (int i = 0; i < value->size; i++)
    need_values(run, integrand_on(&run->ev.algebra, RDA_CELLS, value->items[i]), NULL);
  const int rows = value->rank ? value->shape[0] : 1;
  PUSH(c, fields->quantities, (RdaQuantity){name, fields->output_count, rows, value->size / rows});
  PUSH(c, fields->values, *value);
  fields->output_count += value->size;
}

void fields_add_argument(Run *run, Fields *fields, const Tree *argument) {
  const bool named = argument->kind == TREE_NAMED;
  fields_add(run, fields, named ? argument->text : source_text(&run->context, argument->at),
             (Value[]){run_evaluate(run, named ? argument->first : argument)});
}

void fields_add_unknowns(Run *run, Fields *fields) {
  for (int i = 0; i < run->unknowns.count; i++)
    if (run->unknowns.items[i]->has_value)
      fields_add(run, fields, run->unknowns.items[i]->name,
                 (Value[]){unknown_value(run, run->unknowns.items[i], LEAF_FIELD)});
}

void fields_compile(Run *run, Fields *fields, int mode) {
  Exprs outputs = {0};
  for (int k = 0; k < fields->values.count; k++) {
    const Value *given = &fields->values.items[k],
                v = resolve_value(run, mode < 0 ? given : (Value[]){value_in_mode(run, given, mode)});
    for (int i = 0; i < v.size; i++) PUSH(&run->context, outputs, v.items[i]);
  }
  Expr *nothing = expr_constant(&run->ev.algebra, 0);
  fields->program =
      program_compile(run, "fields", outputs.count ? outputs.items : &nothing, outputs.count ? outputs.count : 1);
}

RdaSamples *fields_sample(Run *run, Fields *fields, bool all_cells, double budget) {
  run_stage(run, STAGE_WRITE);
  int order = 1;
  for (int i = 0; i < run->unknowns.count; i++) order = (int)fmax(order, run->unknowns.items[i]->options.order);
  const double affordable = pow(budget / run->info.cell_count / (run->info.simplicial ? 1 : 6), 1.0 / run->info.dim);
  const int divisions = (int)fmax(order, fmin(affordable, run->info.dim == 2 ? 3 * order : order + 1));
  RdaError error = {0};
  const bool idle = all_cells && !run->session->speaks;
  RdaSamples *samples =
      idle ? NULL : rda_samples_create(run->mesh, program_bind(run, &fields->program), divisions, all_cells, &error);
  if (samples) context_own(&run->context, samples, release_samples);
  programs_must(run, idle || samples, &error, &fields->program, 1);
  return samples;
}

const char *output_path(Run *run, const Tree *statement, const char *const *extensions, int *kind) {
  Context *c = &run->context;
  const Value name = run_evaluate(run, statement->first);
  const char *dot = strrchr(name.text, '.');
  char *extension = (char *)format(c, "%s", dot ? dot : "");
  for (char *byte = extension; *byte; byte++) *byte = (char)(*byte >= 'A' && *byte <= 'Z' ? *byte - 'A' + 'a' : *byte);
  *kind = choose(c, name.at, "kind of file", extension, extensions);
  PUSH(c, run->outputs, name);
  c->here = name.at;
  return name.text;
}

void export_table(Run *run, const char *path, Export kind) {
  Session *s = run->session;
  if (run->dry || !s->speaks) return;
  progress_hold(&s->progress);
  table_export(&s->table, path, kind);
  progress_release(&s->progress);
}

void check_outputs(Run *run) {
  Context *c = &run->context;
  for (int i = 0; i < run->outputs.count && run->session->speaks && run->session->options.command != COMMAND_DUMP;
       i++) {
    const Value *name = &run->outputs.items[i];
    struct stat file;
    const bool exists = stat(name->text, &file) == 0;
    for (int k = -1; exists && k < run->inputs.count; k++) {
      const struct stat *input = k < 0 ? &run->session->main->file : &run->inputs.items[k];
      if (input->st_dev == file.st_dev && input->st_ino == file.st_ino)
        fail(c, name->at, "writing '%s' would overwrite an input of this script; choose another name", name->text);
    }
    RdaError error = {0};
    if (exists && S_ISFIFO(file.st_mode)) continue;
    RdaFile *trial = rda_file_open(name->text, &error);
    if (!trial) fail(c, name->at, "%s", error.message);
    rda_file_free(trial);
  }
}

void note_written(Run *run, const char *path) {
  Session *s = run->session;
  if (run->dry) return;
  const json_t *before = json_object_get(s->table.written, path);
  if (before && json_integer_value(before) != s->progress.run)
    run_warn(
        run, run->context.here,
        "each run of the sweep writes over '%s'; to keep them all, put a parameter in the name, as in \"u-{N}.vtu\"",
        path);
  json_object_set_new_nocheck(s->table.written, path, json_integer(s->progress.run));
}
