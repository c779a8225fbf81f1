/* Meshes the model. The request's sizes are in the user's units, and only ever make the model's own sizes smaller. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

/* Away from a point of refinement, sizes grow by this much of the distance. */
static const double GRADING = 0.25;

/* How many of Gmsh's simplices fill a square or a cube whose side is their size. */
static const double CELLS_A_BOX[] = {[2] = 2.3, [3] = 4.6};

typedef struct {
  const RdaGeometry *geometry;
  Placement placement;
  double unit; /* the user's length for a size of 1 in Gmsh, which multiplies all sizes by a factor of its own */
  Following following;
} Sizing;

static double refined_size(const double model_point[3], const void *data) {
  const Sizing *sizing = data;
  const RdaGeometry *g = sizing->geometry;
  double point[3], size = sizing->placement.scale * sizes_at(&sizing->following.sizes, model_point);
  copy3(point, sizing->placement.origin);
  add_scaled3(point, sizing->placement.scale, model_point);
  if (g->dim == 2) point[2] = 0;

  for (size_t i = 0; i < (size_t)g->refinement_count; i++)
    size = fmin(size, g->refinement_size + GRADING * distance3(point, g->refinements + 3 * i));
  return size / sizing->unit;
}

static void lower_option(const char *name, double bound) {
  GMSH(gmshOptionSetNumber, name, fmin(gmsh_option(name), bound));
}

static void check_cell_count(int dim, double size, double scale) {
  double low[3], high[3], cells = CELLS_A_BOX[dim];
  GMSH(gmshModelGetBoundingBox, -1, -1, low, low + 1, low + 2, high, high + 1, high + 2);
  for (int a = 0; a < dim; a++) cells *= fmax(1, scale * (high[a] - low[a]) / size);
  if (cells <= RDA_MAX_CELLS) return;
  if (!isfinite(cells)) refuse("size %g would give far more cells than the limit of %d", size, RDA_MAX_CELLS);
  refuse("size %g would give about %.2g cells; the limit is %d", size, cells, RDA_MAX_CELLS);
}

/* Gmsh jolts the points of a boundary by a share of the model's size before it joins them. Unless that is less than the
 * square of their spacing, it makes flat cells along straight sides. */
static void jolt_less(double finest) {
  static const double MARGIN = 0.05, LEAST_JOLT = 1e-15;
  double low[3], high[3];
  GMSH(gmshModelGetBoundingBox, -1, -1, low, low + 1, low + 2, high, high + 1, high + 2);
  lower_option("Mesh.RandomFactor", fmax(LEAST_JOLT, MARGIN * pow(finest / distance3(low, high), 2)));
}

static bool is_plain_mesh(MeshSize scripted, int dim) {
  if (!scripted.cells || !gmsh_try_to_generate(dim)) return false;
  const MeshSize plain = model_mesh_size();
  return plain.cells == scripted.cells && plain.nodes == scripted.nodes;
}

Deviation model_generate(const Request *request, Placement placement, MeshSize *scripted) {
  const RdaGeometry *geometry = &request->geometry;
  int status = 0;
  const int dim = gmshModelGetDimension(&status);
  if (status || dim < 2) refuse("the geometry has no surface or volume to mesh");

  const int named = geometry->map_degree ? geometry->map_degree : (int)gmsh_option("Mesh.ElementOrder");
  Sizing sizing = {geometry,
                   placement,
                   placement.scale * gmsh_option("Mesh.MeshSizeFactor"),
                   {.accuracy = geometry->deviation,
                    .order = named ? named : imax(1, geometry->default_map_degree),
                    .is_order_open = !named && geometry->deviation == 0}};
  const bool has_curves = model_has_curves(dim),
             follows = has_curves && (geometry->deviation > 0 || (named ? named > 1 : geometry->default_map_degree));
  const bool subdivided = geometry->quadrilaterals && dim == 3; /* which halves the sizes */
  if (geometry->size > 0) {
    check_cell_count(dim, geometry->size, placement.scale);
    lower_option("Mesh.MeshSizeMax", (subdivided ? 2 : 1) * geometry->size / sizing.unit);
  }
  SizeField field = {refined_size, &sizing};
  if (geometry->refinement_count) {
    GMSH(gmshOptionSetNumber, "Mesh.MeshSizeExtendFromBoundary", 0);
    lower_option("Mesh.MeshSizeMin", geometry->refinement_size / sizing.unit);
    jolt_less(geometry->refinement_size / placement.scale);
  }
  if (geometry->refinement_count || follows) gmsh_bound_sizes(&field);

  if (geometry->quadrilaterals && dim == 2) GMSH(gmshOptionSetNumber, "Mesh.RecombineAll", 1);
  if (subdivided) GMSH(gmshOptionSetNumber, "Mesh.SubdivisionAlgorithm", 2);
  GMSH(gmshOptionSetNumber, "Mesh.ElementOrder", imax(1, named));
  if (follows && is_plain_mesh(*scripted, dim)) *scripted = (MeshSize){0};
  if (follows) model_generate_following(&sizing.following, dim);
  else if (has_curves) model_generate_flat(&sizing.following, dim);
  else gmsh_generate(dim);
  if (!gmsh_has_elements(dim, -1)) refuse("Gmsh made no cells from this geometry");
  sizes_free(&sizing.following.sizes);
  return sizing.following.deviation;
}
