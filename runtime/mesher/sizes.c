/* The size at a point is the least that any spot allows. Among spots of nearly one size, that is the nearest one's. */
#include "mesher/sizes.h"

#include "mesher/elements.h"
#include "mesher/gmsh.h"

static const double GRADING = 0.5;        /* away from a spot, by the distance */
static const double SIZE_OF_EDGES = 0.85; /* Gmsh's tetrahedra have longer edges than the size that it is given */
static const double CLASSES_AN_OCTAVE = 2;

static void build(Sizes *sizes, Ball *balls, int count, BallTree *tree) {
  *tree = (BallTree){0};
  if (count && !tree_build(balls, count, &sizes->pool, tree)) end_for_memory();
}

void sizes_update(Sizes *sizes) {
  const int count = (int)(sizes->spots.count / SPOT_VALUES);
  const double *spots = sizes->spots.items;
  double largest = 0;
  for (size_t i = 0; i < (size_t)count; i++) largest = fmax(largest, spots[SPOT_VALUES * i + 3]);

  Ball *balls = TAKE(&sizes->pool, Ball, count);
  if (sizes->pool.failed) end_for_memory();
  for (int class = 0; class < SIZE_CLASSES; class ++) {
    int members = 0;
    for (int i = 0; i < count; i++) {
      const double *spot = spots + SPOT_VALUES * (size_t)i;
      if ((int)fmin(CLASSES_AN_OCTAVE * log2(largest / spot[3]), SIZE_CLASSES - 1) == class)
        balls[members++] = ball_at(spot, 0, i);
    }
    build(sizes, balls, members, &sizes->classes[class]);
    balls += members;
  }
}

/* Of its simplices. Other cells come from a structure, which no size changes. */
void sizes_keep_those_of_mesh(Sizes *sizes, int dim) {
  enum { TRIANGLES = 2, TETRAHEDRA = 4 };
  size_t *elements = NULL, *tags = NULL, count = 0, tag_count = 0;
  GMSH(gmshModelMeshGetElementsByType, dim == 2 ? TRIANGLES : TETRAHEDRA, &elements, &count, &tags, &tag_count, -1, 0,
       1);
  Nodes nodes = nodes_read(dim);
  Ball *balls = TAKE(&sizes->pool, Ball, count);
  sizes->background_sizes = TAKE(&sizes->pool, double, count);
  if (sizes->pool.failed) end_for_memory();

  for (size_t c = 0; c < count; c++) {
    const size_t *own = tags + c * (dim + 1);
    balls[c].item = (int)c;
    for (int v = 0; v <= dim; v++) {
      add_scaled3(balls[c].centre, 1.0 / (dim + 1), nodes.points[own[v]]);
      for (int w = 0; w < v; w++)
        sizes->background_sizes[c] +=
            2 * SIZE_OF_EDGES * distance3(nodes.points[own[v]], nodes.points[own[w]]) / (dim * (dim + 1));
    }
  }
  build(sizes, balls, (int)count, &sizes->background);
  nodes_free(&nodes);
  gmshFree(elements);
  gmshFree(tags);
}

double sizes_at(const Sizes *sizes, const double point[3]) {
  double size =
      sizes->background.count ? sizes->background_sizes[tree_nearest(&sizes->background, point)->item] : INFINITY;
  for (const BallTree *tree = sizes->classes; tree < sizes->classes + SIZE_CLASSES; tree++) {
    if (!tree->count) continue;
    const double *spot = sizes->spots.items + SPOT_VALUES * (size_t)tree_nearest(tree, point)->item;
    size = fmin(size, spot[3] + GRADING * distance3(point, spot));
  }
  return size;
}

void sizes_free(Sizes *sizes) {
  pool_free(&sizes->pool);
  free(sizes->spots.items);
}
