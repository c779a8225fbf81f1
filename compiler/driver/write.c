/* `write`. */
#include "base/diagnostic.h"
#include "driver/fields.h"
#include "driver/system.h"

#include <string.h>

typedef enum { FILE_VTU, FILE_PVTU, FILE_PVD, FILE_MSH, FILE_MTX, FILE_CSV, FILE_TEX } FileKind;
static const char *const extensions[] = {".vtu", ".pvtu", ".pvd", ".msh", ".mtx", ".csv", ".tex", NULL};
static const double SIMPLEX_BUDGET = 2e5;

struct Series {
  const char *path;
  Fields fields;
  LIST(const char *) files;
  LIST(double) times;
  Series *next;
};

static const char *stem_of(Context *c, const char *path) {
  return format(c, "%.*s", (int)(strrchr(path, '.') - path), path);
}
static const char *base_name(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

static Fields named_fields(Run *run, const Tree *statement) {
  Fields fields = {0};
  need_domain(run);
  EACH_CHILD (argument, statement->last) {
    fields_add_argument(run, &fields, argument);
  }
  if (!statement->last->count) fields_add_unknowns(run, &fields);
  if (!fields.values.count && run->unknowns.count)
    fail(&run->context, statement->at, "'%s' has no value yet; solve for it or set it before this",
         run->unknowns.items[0]->name);
  run->context.here = statement->first->at;
  return fields;
}

/* Writes one .vtu file, or with `in_pieces` a .pvtu set with a piece for each rank. Returns its path. */
static const char *write_grid(Run *run, Fields *fields, const char *path, bool in_pieces) {
  Context *c = &run->context;
  const RdaCluster *cluster = run->session->cluster;
  const int ranks = rda_cluster_size(cluster), count = fields->quantities.count;
  const char *stem = stem_of(c, path), **pieces = NEW(c, const char *, ranks);
  in_pieces |= ranks > 1;
  RdaError error = {0};
  const RdaSamples *samples = fields_sample(run, fields, false, SIMPLEX_BUDGET);
  run_must(run,
           rda_write_vtu(in_pieces ? format(c, "%s_p%d.vtu", stem, rda_cluster_rank(cluster)) : path, samples,
                         fields->quantities.items, count, &error),
           &error);
  context_release(c, samples);
  if (!in_pieces) return path;
  for (int rank = 0; rank < ranks; rank++) pieces[rank] = format(c, "%s_p%d.vtu", base_name(stem), rank);
  path = format(c, "%s.pvtu", stem);
  run_must(run, !run->session->speaks || rda_write_pvtu(path, pieces, ranks, fields->quantities.items, count, &error),
           &error);
  return path;
}

/* The index is written anew with each frame, so it is valid whenever the run stops. */
void series_add(Run *run, Series *series, double time) {
  Context *c = &run->context;
  for (Series *s = series; s; s = s->next) {
    for (int i = 0; i < s->fields.values.count && s->files.count; i++)
      if (value_uses(&s->fields.values.items[i]) & USES_INTEGRAL && !run->mode_count)
        fields_compile(run, &s->fields, -1);
    const char *file =
        base_name(write_grid(run, &s->fields, format(c, "%s_%04d.vtu", stem_of(c, s->path), s->files.count), false));
    PUSH(c, s->files, file);
    PUSH(c, s->times, time);
    RdaError error = {0};
    run_must(run,
             !run->session->speaks || rda_write_pvd(s->path, s->files.items, s->times.items, s->files.count, &error),
             &error);
  }
}

static bool is_series(const Tree *statement) {
  const char *dot = statement->kind == TREE_WRITE ? strrchr(statement->first->text, '.') : NULL;
  return dot && strcasecmp(dot, extensions[FILE_PVD]) == 0;
}

/* The statements after an evolve cannot wait for their turn, so the names that they use are bound ahead of time. */
Series *series_open(Run *run, const Tree *evolve) {
  Context *c = &run->context;
  Series *all = NULL;
  const int serial = run->ev.serial;
  const Tree *end = evolve->next;
  for (const Tree *next = evolve->next; next && !(next->kind >= TREE_SOLVER && next->kind <= TREE_SET);
       next = next->next)
    end = is_series(next) ? next->next : end;
  for (const Tree *next = evolve->next; next != end; next = next->next) {
    if (next->kind == TREE_LET || next->kind == TREE_FUNCTION)
      bind_name(&run->ev, next->text, evaluate_let(&run->ev, scope_now(&run->ev), next));
    if (!is_series(next)) continue;
    Series *s = NEW(c, Series, 1);
    *s = (Series){output_path(run, next, extensions, &(int){0}), named_fields(run, next), {0}, {0}, all};
    fields_compile(run, &s->fields, -1);
    PUSH(c, run->streamed, next);
    all = s;
  }
  unbind_since(&run->ev, serial);
  c->here = evolve->at;
  return all;
}

static void write_modes(Run *run, const char *path, const Fields *fields) {
  Series s = {.path = path, .fields = *fields};
  const bool modes = run->system && !run->system->loads;
  for (int k = 0; k < (modes ? run->mode_count : 1); k++) {
    fields_compile(run, &s.fields, modes ? k : -1);
    if (!run->dry) series_add(run, &s, modes ? k : run->variables[VARIABLE_TIME]);
  }
}

static void write_system(Run *run, const Tree *statement, const char *path) {
  enum { MATRIX, LOAD, SOLUTION };
  Context *c = &run->context;
  const Tree *part = statement->last->first;
  if (part && (part->kind != TREE_NAME || part->next))
    fail(c, statement->last->at, "a .mtx file holds one of matrix, load and solution");
  const int what = part ? choose(c, part->at, "part of the system", part->text,
                                 (const char *const[]){"matrix", "load", "solution", NULL})
                        : MATRIX;
  const System *s = run->system;
  if (!s && c->error_count) fail_quietly(c);
  if (!s || !s->loads) fail(c, statement->at, "there is no system to write; this must follow 'solve' or 'evolve'");
  if (run->dry) return;
  run_stage(run, STAGE_WRITE);
  RdaError error = {0};
  run_must(run,
           !run->session->speaks ||
               (what == MATRIX ? rda_write_matrix(path, s->matrix, &error)
                               : rda_write_vector(path, what == LOAD ? s->load : s->solution, s->size, &error)),
           &error);
}

void run_write(Run *run, const Tree *statement) {
  for (int i = 0; i < run->streamed.count; i++)
    if (run->streamed.items[i] == statement) return;
  int kind;
  const char *path = output_path(run, statement, extensions, &kind);
  if (kind >= FILE_CSV) {
    if (statement->last->count)
      fail(&run->context, statement->last->at, "a .csv or .tex file holds the whole result table, and takes no list");
    export_table(run, path, kind == FILE_CSV ? EXPORT_CSV : EXPORT_LATEX);
    return;
  }
  note_written(run, path);
  if (kind == FILE_MTX) {
    write_system(run, statement, path);
    return;
  }
  Fields fields = named_fields(run, statement);
  if (kind == FILE_PVD) write_modes(run, path, &fields);
  else fields_compile(run, &fields, -1);
  if (run->dry || kind == FILE_PVD) return;
  if (kind != FILE_MSH) {
    write_grid(run, &fields, path, kind == FILE_PVTU);
    return;
  }
  RdaError error = {0};
  const RdaSamples *samples = fields_sample(run, &fields, true, SIMPLEX_BUDGET);
  run_must(run, !samples || rda_write_msh(path, samples, fields.quantities.items, fields.quantities.count, &error),
           &error);
  context_release(&run->context, samples);
}
