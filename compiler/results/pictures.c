/* The runtime draws; this gives it the samples. */
#include "results/field_files.h"

#include "model/spaces.h"
#include "results/sampling.h"

/* About how many facets are worth having. In SVG and PDF each is a path, but for those of a surface. */
static const double FOR_PIXELS = 6e4, FOR_PATHS = 1.5e4, FOR_A_SURFACE = 3e5;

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

  const double facets = picture->is_surface ? FOR_A_SURFACE : file->kind == FILE_PNG ? FOR_PIXELS : FOR_PATHS;
  const RdaSamples *samples = sample_view(m, &fields, &view, picture->is_surface, facets);
  RdaError error = {0};
  model_must(m,
             !samples || rda_plot_field(file->path, picture_format(file->kind), samples, &view, &picture->look, &error),
             &error);
}
