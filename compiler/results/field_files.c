/* Fields are sampled on small simplices, as many as the polynomials need and the file can afford. */
#include "results/field_files.h"

#include "model/measure.h"
#include "model/owned.h"
#include "model/programs.h"
#include "model/spaces.h"

#include <assert.h>
#include <math.h>
#include <string.h>

/* About how many simplices are worth having. A slice meets few of a solid's, and each is a path in SVG and PDF. */
static const double FOR_A_FILE = 2e5, FOR_PIXELS = 6e4, FOR_PATHS = 1.5e4, FOR_A_SLICE = 1e6;
enum { SIMPLICES_OF_A_BOX = 6 };

static int divisions_for(const Model *m, double budget) {
  const int order = highest_order(m->symbols, 1), dim = m->info.dim;
  const double affordable = pow(budget / m->info.cell_count / (m->info.simplicial ? 1 : SIMPLICES_OF_A_BOX), 1.0 / dim);
  return (int)fmax(order, fmin(affordable, dim == 2 ? 3 * order : order + 1));
}

/* In the model's scratch. With `all_cells` only the first rank gets any. */
static RdaSamples *sample(Model *m, const Fields *fields, bool all_cells, double budget) {
  Exprs outputs = {0};
  for (int i = 0; i < fields->components.count; i++) {
    Expr *component = measured(m, fields->components.items[i]);
    PUSH(m->context, outputs, component);
  }
  if (!outputs.count) PUSH(m->context, outputs, expr_constant(m->algebra, 0));
  Program program = program_compile(m, "fields", outputs.items, outputs.count);
  const RdaIntegrand *integrand = program_bind(m, &program);

  model_enter(m, STAGE_WRITE);
  RdaError error = {0};
  if (all_cells) model_must(m, rda_gather_fields(m->mesh, integrand, &error), &error);
  const bool is_idle = all_cells && !m->ranks->speaks;
  RdaSamples *samples =
      is_idle ? NULL
              : own_samples(m->scratch,
                            rda_samples_create(m->mesh, integrand, divisions_for(m, budget), all_cells, &error));
  programs_must(m, is_idle || samples, &error, &program, 1);
  return samples;
}

static const char *stem_of(Context *c, const char *path) {
  return format(c, "%.*s", (int)(strrchr(path, '.') - path), path);
}

static const char *base_name(const char *path) { return strrchr(path, '/') ? strrchr(path, '/') + 1 : path; }

/* Writes one .vtu file, or with `in_pieces` a .pvtu set with a piece for each rank. Returns its path. */
static const char *write_grid(Model *m, const Fields *fields, const char *path, bool in_pieces) {
  Context *c = m->context;
  const RdaQuantity *quantities = fields->quantities.items;
  const int ranks = rda_cluster_size(m->ranks->cluster), count = fields->quantities.count;
  const char *stem = stem_of(c, path);
  in_pieces |= ranks > 1;

  RdaError error = {0};
  const RdaSamples *samples = sample(m, fields, false, FOR_A_FILE);
  const char *own = in_pieces ? format(c, "%s_p%d.vtu", stem, rda_cluster_rank(m->ranks->cluster)) : path;
  model_must(m, rda_write_vtu(own, samples, quantities, count, &error), &error);
  arena_release(m->scratch, samples);
  if (!in_pieces) return path;

  const char **pieces = NEW(c, const char *, ranks), *set = format(c, "%s.pvtu", stem);
  for (int rank = 0; rank < ranks; rank++) pieces[rank] = format(c, "%s_p%d.vtu", base_name(stem), rank);
  model_must(m, !m->ranks->speaks || rda_write_pvtu(set, pieces, ranks, quantities, count, &error), &error);
  return set;
}

void write_fields(Model *m, const Destination *file, const Fields *fields) {
  if (file->kind != FILE_MSH) {
    write_grid(m, fields, file->path, file->kind == FILE_PVTU);
    return;
  }

  RdaError error = {0};
  const RdaSamples *samples = sample(m, fields, true, FOR_A_FILE);
  model_must(m,
             !samples || rda_write_msh(file->path, samples, fields->quantities.items, fields->quantities.count, &error),
             &error);
}

/* The index is written anew with each frame, so it is valid whenever the run stops. */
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
    ok = (s->is_complex ? rda_write_complex_vector
                        : rda_write_vector)(file->path, part == SYSTEM_LOAD ? s->load : s->solution, s->size, &error);
  model_must(m, ok, &error);
}

/* The marks of the patch, as a field. `centre` gets that of its cell. */
static Fields patch_as_field(Model *m, const Picture *picture, double centre[3]) {
  const int cell = rda_mesh_locate(m->mesh, picture->patch_point);
  if (cell < 0) fail(m->context, picture->patch_at, "this point is outside the domain");
  rda_mesh_centre(m->mesh, cell, centre);

  double *marks = NEW(m->scratch, double, m->info.cell_count);
  RdaError error = {0};
  model_must(m, rda_space_patch(any_space(m, picture->patch_of), cell, marks, &error), &error);

  Fields fields = {0};
  Expr *shown = cell_values(m->algebra, model_temporary_values(m, marks, NULL));
  PUSH(m->context, fields.quantities, (RdaQuantity){"patch", 0, 1, 1});
  PUSH(m->context, fields.components, shown);
  return fields;
}

void draw_picture(Model *m, const Destination *file, const Picture *picture) {
  double centre[3];
  for (int axis = 0; axis < 3; axis++) centre[axis] = (m->info.low[axis] + m->info.high[axis]) / 2;
  const Fields fields = picture->patch_of ? patch_as_field(m, picture, centre) : picture->fields;
  RdaView view = picture->view;
  if (fields.quantities.count) view.quantity = fields.quantities.items[0];
  if (!picture->has_slice) view.slice_at = centre[view.slice_axis];

  const double budget = m->info.dim == 3 ? FOR_A_SLICE : file->kind == FILE_PNG ? FOR_PIXELS : FOR_PATHS;
  const RdaSamples *samples = sample(m, &fields, true, budget);
  RdaError error = {0};
  model_must(m, !samples || rda_plot_samples(file->path, picture_format(file->kind), samples, &view, &error), &error);
}
