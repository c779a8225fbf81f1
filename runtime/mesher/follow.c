/* Makes a mesh whose cells follow the curves, and do not fold.
 *
 * Each turn of a curve gets enough cells. Where the faces are still too far off for the accuracy that is asked, or
 * where a cell cannot be mended, the sizes are lowered and all starts again. Where Gmsh fails on those sizes, as when
 * two walls touch and their facets cross, the model's own serve. */
#include "mesher/mesher.h"

#include "mesher/gmsh.h"

#include <errno.h>

enum { CELLS_A_TURN = 12, MOST_CELLS_A_TURN = 100 };
enum { MOST_ROUNDS = 5, LEAST_MENDING_ROUNDS = 3, CHEAP_CELLS = 100000 /* in all rounds together */ };
static const double MOST_TILT = 0.27;      /* of a flat face against its surface, at so many cells a turn */
static const double SPARE_WIDTH = 1.2;     /* so that a spot does not lower the size of its own face again */
static const double SIZE_PRECISION = 1e-4; /* Gmsh's own takes seconds on the kinks of lowered sizes */

/* The options that act only on a finished mesh are set aside. Meshing the curves drops the mesh that is there, but for
 * that of a part which is nothing else. */
static void mesh_faces(Following *f, int dim, int order) {
  static const char *const SET_ASIDE[] = {"Mesh.SubdivisionAlgorithm",  "Mesh.SecondOrderLinear",
                                          "Mesh.SecondOrderIncomplete", "Mesh.HighOrderOptimize",
                                          "Mesh.ElementOrder",          "Mesh.MeshSizeMin"};
  double kept[COUNT_OF(SET_ASIDE)];
  for (size_t i = 0; i < COUNT_OF(kept); i++) {
    kept[i] = gmsh_option(SET_ASIDE[i]);
    GMSH(gmshOptionSetNumber, SET_ASIDE[i], i + 1 < COUNT_OF(kept) ? 0 : fmax(kept[i], f->least_size));
  }
  sizes_update(&f->sizes);
  for (int d = 1; d < dim && !f->has_failed; d++) f->has_failed = !gmsh_try_to_generate(d);
  if (!f->has_failed) model_measure_deviation(dim, order, &f->deviation);
  for (size_t i = 0; i < COUNT_OF(kept); i++) GMSH(gmshOptionSetNumber, SET_ASIDE[i], kept[i]);
}

/* ---- Enough cells a turn ---- */

static void keep_own_sizes(Following *f) {
  const double subdivision = gmsh_option("Mesh.SubdivisionAlgorithm");
  GMSH(gmshOptionSetNumber, "Mesh.SubdivisionAlgorithm", 0);
  GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", 1);
  if (gmsh_try_to_generate(3)) sizes_keep_those_of_mesh(&f->sizes, 3);
  GMSH(gmshOptionSetNumber, "Mesh.SubdivisionAlgorithm", subdivision);
}

/* Gmsh would carry the size of a fillet across all that the fillets enclose. So its own sizes are kept as they were,
 * and the smaller ones fade with the distance. The curvature at the tip of a cone has no bound, so they get one. */
static void size_solid_by_curvature(Following *f, double cells_a_turn) {
  static const double OF_FINEST = 0.125;
  if (f->least_size == 0) {
    if (gmsh_option("Mesh.MeshSizeExtendFromBoundary") != 0) keep_own_sizes(f);
    f->least_size = OF_FINEST * f->deviation.least_width;
  }
  GMSH(gmshOptionSetNumber, "Mesh.MeshSizeExtendFromBoundary", 0);
  GMSH(gmshOptionSetNumber, "Mesh.LcIntegrationPrecision", SIZE_PRECISION);
  GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromCurvature", cells_a_turn);
  mesh_faces(f, 3, 1);
  for (size_t i = 0; i < f->deviation.widths.count; i++)
    spots_add(&f->sizes.spots, f->deviation.spots.items + SPOT_VALUES * i, SPARE_WIDTH * f->deviation.widths.items[i]);
}

/* A thin curved wall needs still more, or its two sides cross. */
static void generate_cells(Following *f, int dim) {
  GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", f->order);
  while (!f->has_failed && !gmsh_try_to_generate(dim)) {
    const double finer = 2 * fmax(CELLS_A_TURN, gmsh_option("Mesh.MeshSizeFromCurvature"));
    f->has_failed = dim == 2 || finer > MOST_CELLS_A_TURN || !f->deviation.spots.count || errno == ENOMEM;
    if (f->has_failed) return;
    f->least_size /= 2;
    size_solid_by_curvature(f, finer);
    mesh_faces(f, dim, f->order);
    GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", f->order);
  }
}

/* Gmsh calls many a flat surface curved, and has no prisms above order 2. A tetrahedron with two faces on one smooth
 * surface is flat along their edge once they are curved; the optimiser removes most of those. */
static void prepare_solid(Following *f) {
  static const double LEAST_QUALITY = 0.5;
  mesh_faces(f, 3, 1);
  if (!f->deviation.spots.count && f->deviation.tilt <= MOST_TILT) {
    f->order = f->is_order_open || f->accuracy > 0 ? 1 : f->order;
    return;
  }
  if (f->deviation.has_quadrilaterals && f->is_order_open) f->order = imin(f->order, 2);
  GMSH(gmshOptionSetNumber, "Mesh.OptimizeThreshold", fmax(LEAST_QUALITY, gmsh_option("Mesh.OptimizeThreshold")));
  if (f->deviation.tilt > MOST_TILT && gmsh_option("Mesh.MeshSizeFromCurvature") == 0)
    size_solid_by_curvature(f, CELLS_A_TURN);
}

/* ---- Rounds ---- */

static void prepare_for_accuracy(Following *f, int dim) {
  enum { LEAST_ORDER_OF_SOLIDS = 4 };
  f->order = dim == 2 ? RDA_MAX_MAP_DEGREE : LEAST_ORDER_OF_SOLIDS;
  GMSH(gmshOptionSetNumber, "Mesh.LcIntegrationPrecision", SIZE_PRECISION);
  GMSH(gmshOptionSetNumber, "Mesh.SecondOrderLinear", 0);
  GMSH(gmshOptionSetNumber, "Mesh.SecondOrderIncomplete", 0);
  GMSH(gmshOptionSetNumber, "Mesh.HighOrderOptimize", 0);
}

/* Returns whether it has lowered any. */
static bool lower_sizes_for_accuracy(Following *f) {
  const Deviation *d = &f->deviation;
  if (f->accuracy == 0 || d->mean <= f->accuracy) return false;
  for (size_t i = 0; i < d->widths.count; i++) {
    const double *spot = d->spots.items + SPOT_VALUES * i, excess = spot[3] / f->accuracy;
    if (excess > 1)
      spots_add(&f->sizes.spots, spot, d->widths.items[i] * fmax(0.3, 0.8 * pow(excess, -1.0 / f->order)));
  }
  return true;
}

/* Returns whether any cell is still poor, and has got a lower size for it. */
static bool mend_or_lower_sizes(Following *f, int dim, int round) {
  if (f->order == 1) return false;
  model_blend_inner_nodes(dim);
  const RealList poor = model_spread_bulges(dim);
  for (size_t i = 0; i < poor.count; i += SPOT_VALUES)
    spots_add(&f->sizes.spots, poor.items + i, poor.items[i + 3] / fmin(1 + round, 4));
  free(poor.items);
  if (poor.count) GMSH(gmshOptionSetNumber, "Mesh.LcIntegrationPrecision", SIZE_PRECISION);
  return poor.count;
}

void model_generate_flat(Following *f, int dim) {
  mesh_faces(f, dim, 1);
  check_gmsh(f->has_failed);
  gmsh_generate(1); /* so that the mesh is just that of Gmsh by itself */
  gmsh_generate(dim);
}

static void generate_in_rounds(Following *f, int dim) {
  if (dim == 3) prepare_solid(f);
  else if (gmsh_option("Mesh.MeshSizeFromCurvature") == 0)
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromCurvature", CELLS_A_TURN);

  size_t before = 0, all_cells = 0;
  for (int round = 1, idle_rounds = 0;; round++) {
    mesh_faces(f, dim, f->order);
    while (f->accuracy > 0 && f->deviation.mean > f->accuracy && f->order < RDA_MAX_MAP_DEGREE)
      mesh_faces(f, dim, ++f->order);
    if (round < MOST_ROUNDS && lower_sizes_for_accuracy(f)) continue;
    generate_cells(f, dim);
    if (f->has_failed || !mend_or_lower_sizes(f, dim, round)) return;

    const size_t cells = model_mesh_size().cells;
    all_cells += cells;
    idle_rounds = cells == before ? idle_rounds + 1 : 0;
    before = cells;
    const bool is_dear = f->accuracy == 0 && round >= LEAST_MENDING_ROUNDS && all_cells > CHEAP_CELLS;
    if (round >= 2 * MOST_ROUNDS || is_dear || idle_rounds == 2) break;
  }
  model_straighten_folds(dim, &f->deviation);
}

void model_generate_following(Following *f, int dim) {
  static const char *const OF_SIZES[] = {"Mesh.MeshSizeFromCurvature", "Mesh.MeshSizeExtendFromBoundary",
                                         "Mesh.LcIntegrationPrecision", "Mesh.OptimizeThreshold"};
  double own[COUNT_OF(OF_SIZES)];
  for (size_t i = 0; i < COUNT_OF(own); i++) own[i] = gmsh_option(OF_SIZES[i]);
  if (f->accuracy > 0) prepare_for_accuracy(f, dim);
  generate_in_rounds(f, dim);
  if (!f->has_failed) return;
  if (errno == ENOMEM) end_for_memory();

  for (size_t i = 0; i < COUNT_OF(own); i++) GMSH(gmshOptionSetNumber, OF_SIZES[i], own[i]);
  sizes_free(&f->sizes);
  *f = (Following){.order = f->order, .deviation = f->deviation};
  mesh_faces(f, dim, f->order);
  check_gmsh(f->has_failed);
  GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", f->order);
  gmsh_generate(dim);
  if (mend_or_lower_sizes(f, dim, 1)) model_straighten_folds(dim, &f->deviation);
}
