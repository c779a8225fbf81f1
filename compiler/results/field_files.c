/* On several ranks each writes its own piece of a grid, and the first all else. */
#include "results/field_files.h"

#include "results/sampling.h"

#include <assert.h>
#include <math.h>
#include <string.h>

static const char *stem_of(Context *c, const char *path) {
  return format(c, "%.*s", (int)(strrchr(path, '.') - path), path);
}

static const char *base_name(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

/* Of each quantity as a polynomial in a cell, from 1; or 0 if it is none. */
static const int *degrees_of(Model *m, const Fields *fields) {
  enum { HIGHEST = 1000 };
  int *degrees = NEW(m->context, int, fields->quantities.count);
  for (int i = 0; i < fields->quantities.count; i++) {
    const RdaQuantity *q = &fields->quantities.items[i];
    double degree = 1;
    for (int k = q->first; k < q->first + q->rows * q->columns; k++)
      degree = fmax(degree, expr_spatial_degree(m->algebra, fields->components.items[k], m->symbols->orders.items));
    degrees[i] = degree <= HIGHEST ? (int)degree : 0;
  }
  return degrees;
}

/* The dry run cannot know every name, nor where links lead. */
static bool spares_inputs(Model *m, const char *path, RdaError *error) {
  const char *objection = ledger_objection(m->context, &m->symbols->ledger, path, 0);
  if (objection) snprintf(error->message, sizeof error->message, "%s", objection);
  return !objection;
}

/* Writes one .vtu file, or with `in_pieces` a .pvtu set with a piece for each rank. Returns its path. */
static const char *write_grid(Model *m, const Fields *fields, const char *path, bool in_pieces) {
  Context *c = m->context;
  const RdaQuantity *quantities = fields->quantities.items;
  const int ranks = rda_cluster_size(m->ranks->cluster), count = fields->quantities.count;
  const char *stem = stem_of(c, path);
  in_pieces |= ranks > 1;

  RdaError error = {0};
  const char *own = in_pieces ? format(c, "%s_p%d.vtu", stem, rda_cluster_rank(m->ranks->cluster)) : path,
             *set = in_pieces ? format(c, "%s.pvtu", stem) : path;
  model_must(m, spares_inputs(m, own, &error) && spares_inputs(m, set, &error), &error);
  const RdaSamples *samples = sample_fields(m, fields, OWN_CELLS);
  model_must(m, rda_write_vtu(own, samples, quantities, degrees_of(m, fields), count, &error), &error);
  arena_release(m->scratch, samples);
  ledger_add_output(c, &m->symbols->ledger, path, in_pieces ? WRITTEN_IN_PIECES : WRITTEN);
  if (!in_pieces) return path;

  const char **pieces = NEW(c, const char *, ranks);
  for (int rank = 0; rank < ranks; rank++) pieces[rank] = format(c, "%s_p%d.vtu", base_name(stem), rank);
  model_must(m, !m->ranks->speaks || rda_write_pvtu(set, pieces, ranks, quantities, count, &error), &error);
  ledger_add_output(c, &m->symbols->ledger, set, WRITTEN);
  return set;
}

void write_fields(Model *m, const Destination *file, const Fields *fields) {
  if (file->kind != FILE_MSH) {
    write_grid(m, fields, file->path, file->kind == FILE_PVTU);
    return;
  }

  RdaError error = {0};
  const RdaSamples *samples = sample_fields(m, fields, ALL_CELLS);
  model_must(m,
             !samples || rda_write_msh(file->path, samples, fields->quantities.items, fields->quantities.count, &error),
             &error);
}

/* The index gets each frame at once, so it is valid whenever the run stops. */
void write_frame(Model *m, Reel *reel, const Fields *fields, double time) {
  Context *c = m->context;
  const char *path = write_grid(m, fields, format(c, "%s_%04d.vtu", stem_of(c, reel->path), reel->files.count), false),
             *name = copy_text(reel->memory, base_name(path));
  PUSH(reel->memory, reel->files, name);
  PUSH(reel->memory, reel->times, time);

  RdaError error = {0};
  model_must(m,
             !m->ranks->speaks ||
                 rda_write_pvd(reel->path, reel->files.items, reel->times.items, reel->files.count, &error),
             &error);
}

void write_system(Model *m, const Destination *file, SystemPart part) {
  const LastSystem *s = &m->last_system;
  assert(s->matrix);
  model_enter(m, STAGE_WRITE);
  RdaError error = {0};
  bool ok = true;
  if (m->ranks->speaks && part == SYSTEM_MATRIX) ok = rda_write_matrix(file->path, s->matrix, &error);
  else if (m->ranks->speaks)
    ok = rda_write_vector(file->path, part == SYSTEM_LOAD ? s->load : s->solution, s->size, s->is_complex, &error);
  model_must(m, ok, &error);
}
