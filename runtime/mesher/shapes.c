/* Builds a box, a polygon, a disc or a ball in Gmsh. Its tolerances are absolute, so a shape that is very small, very
 * large or far from the origin is built at a size of about 1 and moved back afterwards. */
#include "mesher/gmsh.h"
#include "mesher/mesher.h"

/* Within these widths and this distance from the origin, in widths, Gmsh works as it does at size 1. */
static const double LEAST_WIDTH = 1e-3, GREATEST_WIDTH = 1e4, GREATEST_DISTANCE = 1e3;

/* Side k, from corner k to the next, is group k, counting from 1. */
static void add_polygon(const double *corners, int count, double size, const int *numbers, const char *const *names) {
  int *sides = allocate((size_t)count, sizeof *sides), loop = 1;
  for (int k = 0; k < count; k++)
    GMSH(gmshModelGeoAddPoint, corners[3 * (size_t)k], corners[3 * (size_t)k + 1], 0, size, k + 1);
  for (int k = 0; k < count; k++) {
    sides[k] = k + 1;
    GMSH(gmshModelGeoAddLine, k + 1, (k + 1) % count + 1, sides[k]);
  }
  GMSH(gmshModelGeoAddCurveLoop, sides, (size_t)count, loop, 0);
  GMSH(gmshModelGeoAddPlaneSurface, &loop, 1, 1);
  gmsh_synchronise(gmshModelGeoSynchronize);

  for (int k = 0; k < count; k++) gmsh_add_group(1, k + 1, numbers ? numbers[k] : k + 1, names ? names[k] : NULL);
  free(sides);
}

static void add_box(int dim, const double low[3], const double high[3], double size) {
  if (dim == 2) {
    const double corners[] = {low[0], low[1], 0, high[0], low[1], 0, high[0], high[1], 0, low[0], high[1], 0};
    add_polygon(corners, 4, size, (const int[]){3, 2, 4, 1}, (const char *const[]){"ymin", "xmax", "ymax", "xmin"});
    return;
  }

  static const char *const names[] = {"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"};
  GMSH(gmshModelOccAddBox, low[0], low[1], low[2], high[0] - low[0], high[1] - low[1], high[2] - low[2], 1);
  gmsh_synchronise(gmshModelOccSynchronize);
  for (int side = 1; side <= 6; side++) gmsh_add_group(2, side, side, names[side - 1]);
}

static void pair_sides(int dim, const double low[3], const double high[3]) {
  static const int OF_POLYGON[2][2] = {{4, 2}, {1, 3}};
  for (int axis = 0; axis < dim; axis++) {
    int first = dim == 2 ? OF_POLYGON[axis][0] : 2 * axis + 1, second = dim == 2 ? OF_POLYGON[axis][1] : 2 * axis + 2;
    double move[16] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1};
    move[4 * axis + 3] = high[axis] - low[axis];
    GMSH(gmshModelMeshSetPeriodic, dim - 1, &second, 1, &first, 1, move, COUNT_OF(move));
  }
}

static void add_ball(int dim, const double centre[3], double radius) {
  if (dim == 2) gmsh_add_disc(centre, radius, 1);
  else GMSH(gmshModelOccAddSphere, centre[0], centre[1], centre[2], radius, 1, -M_PI / 2, M_PI / 2, 2 * M_PI);
  gmsh_synchronise(gmshModelOccSynchronize);
  gmsh_add_group(dim - 1, 1, 1, "boundary");
}

/* The scale is a power of two, which rounds nothing. */
static Placement placement_of(const RdaGeometry *g) {
  double width = g->origin == RDA_FROM_BALL ? 2 * g->radius : 0;
  for (size_t i = 1; i < (size_t)g->point_count; i++) width = fmax(width, distance3(g->points, g->points + 3 * i));

  Placement placement = {.scale = 1};
  if (width > 0 && (width < LEAST_WIDTH || width > GREATEST_WIDTH)) placement.scale = ldexp(1, ilogb(width));
  if (norm3(g->points) > GREATEST_DISTANCE * width)
    memcpy(placement.origin, g->points, (size_t)g->dim * sizeof(double));
  return placement;
}

Placement model_add_shape(const RdaGeometry *geometry) {
  const Placement placement = placement_of(geometry);
  const size_t values = 3 * (size_t)geometry->point_count;
  double *points = allocate(values, sizeof *points);
  for (size_t i = 0; i < values; i++) points[i] = (geometry->points[i] - placement.origin[i % 3]) / placement.scale;

  const double size = geometry->size / placement.scale;
  GMSH(gmshOptionSetNumber, "Mesh.MeshSizeFromPoints", geometry->origin != RDA_FROM_BALL && geometry->dim != 3);
  const bool is_periodic = geometry->origin == RDA_FROM_PERIODIC_BOX;
  if (geometry->origin == RDA_FROM_BOX || is_periodic) add_box(geometry->dim, points, points + 3, size);
  if (is_periodic) pair_sides(geometry->dim, points, points + 3);
  if (geometry->origin == RDA_FROM_POLYGON) add_polygon(points, geometry->point_count, size, NULL, NULL);
  if (geometry->origin == RDA_FROM_BALL) add_ball(geometry->dim, points, geometry->radius / placement.scale);
  free(points);
  return placement;
}
