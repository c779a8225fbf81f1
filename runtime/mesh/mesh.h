/* The inside of a mesh. Its pool owns every array. */
#ifndef RDA_MESH_MESH_H
#define RDA_MESH_MESH_H

#include "common/support.h"

enum { MAP_BENDS = RDA_MAX_MAP_DEGREE - 1 };

typedef struct {
  RdaShape shape;
  int source; /* its number in the input, which reordering leaves alone */
  int node_count, face_count;
  const int *nodes;
  int *faces;
  const double *map; /* NULL for a straight-sided cell */
  bool affine;
  float bends[MAP_BENDS]; /* of a curved one: the sizes of its map's terms of degree 2 and more; see bending.c */
  float deviation;        /* see rda_mesh_cell_deviation */
  double orientation;     /* the sign of its Jacobian */
  double centre[3], measure, diameter;
  double inertia[9]; /* the covariance of its points */
} Cell;

typedef struct {
  int cells[2];             /* the second is -1 on the boundary */
  int side;                 /* of the first cell: 2 * axis + end of its reference cube, or a polygon's edge */
  int node_count, nodes[4]; /* anticlockwise, seen from outside the first cell */
  bool folded;              /* both cells lie on one side of it */
  bool is_mapped;           /* it is curved or warped, and takes its points from the first cell's map */
  RdaPeriodicFace periodic; /* without steps, unless it is joined to a face of another side */
  double centre[3], normal[3], measure, diameter;
} Face;

typedef struct {
  const char *name;
  int number, dim, count;
  int *members;    /* sorted: faces, or the sources of cells */
  int loose_nodes; /* of a set of nodes: the vertices that are on none of its faces */
} Group;

struct RdaMesh {
  Pool pool;
  RdaMeshInfo info;
  int dim, node_count, cell_count, face_count, group_count, map_degree;
  double (*nodes)[3];
  Cell *cells;
  Face *faces;
  Group *groups;
  double plane;              /* z of a 2D mesh, whose nodes are kept at z = 0 */
  double deviation;          /* see rda_mesh_deviation */
  const RdaCluster *cluster; /* NULL unless distributed */
  int *rank_start;           /* each rank's first cell */
  int first_owned, end_owned;
  int period_count;
  double periods[RDA_MAX_PERIODS][3];
  char warning[2000]; /* all of them, as sentences */
};

static inline int face_neighbour(const Face *face, int cell) {
  return face->cells[0] == cell ? face->cells[1] : face->cells[0];
}
static inline bool face_is_periodic(const Face *face) { return face->periodic.steps; }
static inline bool face_is_repeated(const Face *face) { return face->periodic.steps < 0; } /* its twin counts for it */
static inline bool face_is_on_surface(const Face *face) { return face->cells[1] < 0 || face_is_periodic(face); }
static inline bool face_has_node(const Face *face, int node) {
  return ints_include(face->nodes, face->node_count, node);
}
static inline bool cell_is_simplex(const Cell *cell) {
  return cell->shape == RDA_TRIANGLE || cell->shape == RDA_TETRAHEDRON;
}
static inline bool group_has(const Group *group, int member) {
  return ints_contain(group->members, (size_t)group->count, member);
}

/* The vertex at a corner of the reference cube, whose bits are x, y and z. */
static inline int shape_corner(RdaShape shape, int corner) {
  static const char vertices[][9] = {
      [RDA_TRIANGLE] = "0122",       [RDA_QUADRILATERAL] = "0132", [RDA_TETRAHEDRON] = "01223333",
      [RDA_HEXAHEDRON] = "01324576", [RDA_PRISM] = "01223455",     [RDA_PYRAMID] = "01324444"};
  return vertices[shape][corner] - '0';
}

/* The kth of four corners round a side of the reference square or cube, anticlockwise as seen from outside. */
static inline int side_corner(int dim, int side, int k) {
  static const int rounds[2][6][4] = {
      {{2, 0, 0, 0}, {1, 3, 3, 3}, {0, 1, 1, 1}, {3, 2, 2, 2}},
      {{0, 4, 6, 2}, {1, 3, 7, 5}, {0, 1, 5, 4}, {2, 6, 7, 3}, {0, 2, 3, 1}, {4, 5, 7, 6}}};
  return rounds[dim - 2][side][k];
}

/* The weight of a corner of the reference cube at a point of the lattice on which maps of that degree are given. */
static inline double lattice_share(int dim, int degree, int point, int corner) {
  double share = 1;
  for (int a = 0; a < dim; a++, point /= degree + 1) {
    const double s = (double)(point % (degree + 1)) / degree;
    share *= corner >> a & 1 ? s : 1 - s;
  }
  return share;
}

/* Adds to what the user should know of the mesh. */
void mesh_warn(RdaMesh *mesh, const char *format, ...) __attribute__((format(printf, 2, 3)));
void mesh_warn_of_strays(RdaMesh *mesh, int count, const double example[3]); /* lower elements off the cells */

bool mesh_connect(RdaMesh *mesh, const RdaMeshData *data, RdaError *error); /* faces and groups */
bool mesh_measure_cells(RdaMesh *mesh, RdaError *error);
bool mesh_measure_faces(RdaMesh *mesh, RdaError *error);
bool mesh_check_contact(RdaMesh *mesh, RdaError *error);
bool mesh_reorder(RdaMesh *mesh, const int *order);                      /* order[new] = old */
void mesh_mark_with_neighbours(const RdaMesh *mesh, int c, bool *marks); /* those across its faces */
bool mesh_vertex_cells(const RdaMesh *mesh, Pool *pool, Graph *cells_of_vertex);
bool mesh_cell_graph(const RdaMesh *mesh, const double *walls, Pool *pool, Graph *graph);

bool cell_holds(const RdaMesh *mesh, int cell, const double point[3]);

/* Whether a point in the plane of a face lies on it, or within `slack` times its size. */
bool face_covers(const RdaMesh *mesh, const Face *face, const double point[3], double slack);

/* collapse.c. Cells that name a node more than once, as the meshers of structural codes write them. */

/* Drops, in place, each node of a ring that is the same as the one before it. Returns how many are left. */
int ring_without_repeats(int *nodes, int count);

/* If the repeats make a simpler shape, such as a prism of a hexahedron, rewrites the cell as that and returns true. */
bool shape_collapse(RdaShape *shape, int *nodes, int *count);

#endif
