/* The runtime of rdac: meshes, spaces, assembly, solvers and output.
 *
 * Ownership: what a function creates belongs to the caller, who ends it with the matching _free (NULL is allowed).
 * An object borrows the objects it was made from, which must outlive it. Arrays passed in are read during the call
 * only. A function that can fail returns false or NULL and fills its RdaError. Points always have three coordinates.
 * Work runs on the caller's OpenMP threads, and results do not depend on their number.
 */
#ifndef RDA_H
#define RDA_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Errors and limits ---- */

typedef enum {
  RDA_OK,
  RDA_INVALID,
  RDA_NO_MEMORY,
  RDA_IO,
  RDA_TOO_COARSE,
  RDA_NOT_FINITE,
  RDA_INDEFINITE,
  RDA_SINGULAR,
  RDA_NOT_CONVERGED
} RdaStatus;

typedef struct {
  RdaStatus status;
  char message[1024];
  double point[3]; /* RDA_NOT_FINITE: where the value arose */
} RdaError;

enum {
  RDA_MAX_CELLS = 50000000,
  RDA_MAX_ORDER_2D = 16,
  RDA_MAX_ORDER_3D = 10,
  RDA_MAX_CONFORMING_ORDER = 8,
  RDA_MAX_PATCH = 2000,
  RDA_MAX_MAP_DEGREE = 6,
  RDA_MAX_UNKNOWNS = 8, /* in one system */
  RDA_MAX_PERIODS = 8,
  RDA_LANES = 8 /* kernel rows are padded to a multiple of this, and aligned to as many doubles */
};

/* ---- Clusters ---- */

/* The MPI ranks that share a problem, through the optional PETSc module. With a cluster, every rank makes the same
 * calls with the same arguments and gets the same results, errors included. */
typedef struct RdaCluster RdaCluster;

bool rda_cluster_launched(void); /* whether mpirun or srun started this process */
/* Fails if the launcher belongs to another MPI, under which every process would be the first rank. */
RdaCluster *rda_cluster_open(const char *module_path, RdaError *error);
int rda_cluster_rank(const RdaCluster *cluster); /* 0 for NULL */
int rda_cluster_size(const RdaCluster *cluster); /* 1 for NULL */
/* True if `ok` holds on every rank; else all ranks get the error of the first that failed. */
bool rda_cluster_agree(const RdaCluster *cluster, bool ok, RdaError *error);
double rda_cluster_max(const RdaCluster *cluster, double value);
void rda_cluster_abort(const RdaCluster *cluster); /* ends all ranks, for a failure the others cannot learn of */
void rda_cluster_free(RdaCluster *cluster);

/* ---- Meshes ---- */

typedef struct RdaMesh RdaMesh;

typedef enum {
  RDA_TRIANGLE,
  RDA_QUADRILATERAL,
  RDA_POLYGON,
  RDA_TETRAHEDRON,
  RDA_HEXAHEDRON,
  RDA_PRISM,
  RDA_PYRAMID
} RdaShape;

/* Numbers of groups: of one that has only a name; of two in a row that a file declares to be periodic sides; and of two
 * in a row that have been joined. */
enum { RDA_NO_NUMBER = INT32_MIN, RDA_PERIODIC_SIDE, RDA_JOINED_SIDE };

typedef struct {
  const char *name; /* may be empty */
  int number;
  int dim;
  int count;
  const int *members; /* cells: `count` cell numbers. Faces: 4 nodes each, padded with -1. Lower dimensions: none */
} RdaGroupData;

typedef struct {
  int dim, node_count, cell_count, group_count;
  const double *nodes;
  const RdaShape *shapes;
  const int *cell_start; /* cell c has the vertices cell_nodes[cell_start[c] .. cell_start[c + 1]), in Gmsh's order */
  const int *cell_nodes;
  /* Curved cells, or NULL: for each cell in turn, the images of the (degree + 1)^dim equally spaced points of the
   * unit square or cube, first axis fastest. Other shapes are squares or cubes with sides collapsed. */
  const double *maps;
  int map_degree;
  const RdaGroupData *groups;
} RdaMeshData;

typedef enum {
  RDA_FROM_FILE,
  RDA_FROM_BOX,
  RDA_FROM_POLYGON,
  RDA_FROM_BALL,
  RDA_FROM_PERIODIC_BOX /* whose opposite sides get the same faces */
} RdaOrigin;

typedef struct {
  RdaOrigin origin;
  const char *path;     /* RDA_FROM_FILE */
  int dim, point_count; /* a box has 2 points, a ball its centre, a polygon its corners */
  const double *points;
  double radius;
  double size;    /* 0: the file's own sizes */
  int map_degree; /* 0: the file's own */
  bool quadrilaterals;
  int refinement_count; /* cells shrink to `refinement_size` at these points */
  const double *refinements;
  double refinement_size;
} RdaGeometry;

typedef struct {
  int dim, cell_count, face_count, group_count;
  double measure, boundary_measure, diameter, low[3], high[3];
  bool simplicial;
  const char *warning; /* NULL, or something the user should know; the mesh owns it */
} RdaMeshInfo;

typedef struct {
  int cells[2]; /* the second is -1 on the boundary */
  double centre[3], normal[3];
} RdaFaceInfo;

typedef struct {
  int vertex;
  double point[3], normal[3]; /* that of the face, which may be curved */
} RdaFaceEnd;

RdaMesh *rda_mesh_create(const RdaMeshData *data, RdaError *error);
RdaMesh *rda_mesh_grid(int dim, const double low[3], const double high[3], const int counts[3], bool boxes,
                       RdaError *error);
/* Gmsh runs in the helper program `mesher`, so that it cannot take the caller down. */
RdaMesh *rda_mesh_load(const RdaGeometry *geometry, const char *mesher, RdaError *error);
/* The same with every coordinate of a file multiplied by `scale`; the sizes and the refinements are in the scaled
 * units. A scale of 0 counts as 1. */
RdaMesh *rda_mesh_load_scaled(const RdaGeometry *geometry, double scale, const char *mesher, RdaError *error);
/* The same, but a geometry's cells are made small and curved enough to come within that deviation, if they can be. */
RdaMesh *rda_mesh_load_following(const RdaGeometry *geometry, double scale, double deviation, const char *mesher,
                                 RdaError *error);
/* Of such a mesh, how far the faces are off the geometry on average, in their own widths. Of any other, 0. */
double rda_mesh_deviation(const RdaMesh *mesh);
/* These two keep the groups and the domain. The first cuts straight cells of other shapes into simplices. The second
 * halves each simplex so many times, and others as often as they must be to match. */
RdaMesh *rda_mesh_simplices(const RdaMesh *mesh, RdaError *error);
RdaMesh *rda_mesh_refine(const RdaMesh *mesh, const int *bisections, RdaError *error);
RdaMesh *rda_mesh_dual(const RdaMesh *mesh, RdaError *error); /* one polygon around each vertex of a 2D mesh */
/* Splits the cells over the ranks and renumbers them. Call it before anything else is made from the mesh. */
bool rda_mesh_distribute(RdaMesh *mesh, const RdaCluster *cluster, RdaError *error);
RdaMeshInfo rda_mesh_info(const RdaMesh *mesh);
RdaFaceEnd rda_mesh_face_end(const RdaMesh *mesh, int face, int end); /* in 2D; `end` is 0 or 1 */
RdaGroupData rda_mesh_group(const RdaMesh *mesh, int group);          /* without members */
int rda_mesh_group_loose_nodes(const RdaMesh *mesh, int group);      /* of a set of nodes: those on none of its faces */
int rda_mesh_group_face(const RdaMesh *mesh, int group, int member); /* of a group of faces */
void rda_mesh_group_faces(const RdaMesh *mesh, int group, int *outer, int *inner); /* how many of each it has */
bool rda_mesh_in_group(const RdaMesh *mesh, int group, int member);                /* a cell or a face */
RdaFaceInfo rda_mesh_face(const RdaMesh *mesh, int face);
void rda_mesh_centre(const RdaMesh *mesh, int cell, double point[3]);
double rda_mesh_cell_measure(const RdaMesh *mesh, int cell);
const double *rda_mesh_cell_inertia(const RdaMesh *mesh, int cell);           /* the covariance of its points, 3 by 3 */
int rda_mesh_neighbours(const RdaMesh *mesh, int cell, int *cells, int room); /* across its faces; returns how many */
int rda_mesh_locate(const RdaMesh *mesh, const double point[3]);              /* a cell that holds the point, or -1 */
void rda_mesh_free(RdaMesh *mesh);

/* A part of a straight line between two faces, by shares of the way along it. */
typedef struct {
  double from, to;
  bool is_gap; /* it is outside, and does more than graze a curved boundary */
} RdaStretch;

/* All those of a line, which must have a length, in their order. The caller frees them with free(). */
RdaStretch *rda_mesh_stretches(const RdaMesh *mesh, const double from[3], const double to[3], int *count,
                               RdaError *error);

/* Finds re-entrant corners and edges. `labels` is NULL or holds a number a face: an inner face with a positive one is
 * an interface, and outer faces that differ carry different conditions. For each cell, `distances` gets the distance to
 * the nearest corner, `rings` the same in cell diameters, and `reach` the same with 1 at a fixed share of the domain's
 * thickness. `count` gets the number found, and `example` a point on one. */
bool rda_mesh_corners(const RdaMesh *mesh, const double *labels, double *reach, double *rings, double *distances,
                      int *count, double example[3], RdaError *error);

/* ---- Periodic sides ---- */

/* A mesh with two sets of outer faces, each a flag a face, joined by a translation. It borrows the first mesh, and has
 * its cells, faces and groups, with two more of those. Both faces of a pair stay, each with its own cell first and the
 * other second. They count as one inner face, which no kernel finds in a group. Refining keeps the seams. */
RdaMesh *rda_mesh_join(const RdaMesh *mesh, const bool *first, const bool *second, RdaError *error);
int rda_mesh_period_count(const RdaMesh *mesh); /* of distinct translations */

typedef struct {
  int period, steps; /* the cell beyond is so many steps of that period away from its place: 1 or -1, or else 0 */
  int twin;          /* the other face of the pair */
} RdaSeam;

RdaSeam rda_mesh_seam(const RdaMesh *mesh, int face);

/* The complex factor by which fields grow along each period. NULL stands for 1 along all. */
typedef struct {
  double factors[RDA_MAX_PERIODS][2];
} RdaPhases;

bool rda_phases_agree(const RdaMesh *mesh, const RdaPhases *phases); /* where one period is the sum of two others */

/* ---- Spaces and fields ---- */

typedef struct RdaSpace RdaSpace;
typedef struct RdaField RdaField; /* a polynomial on each cell, with 1 to 6 components */

typedef enum { RDA_SELECT_NEAREST, RDA_SELECT_RINGS, RDA_SELECT_NONE /* the full discontinuous space */ } RdaSelect;

typedef struct {
  int order;
  RdaSelect select;
  int patch;           /* 0: the default */
  double weight;       /* negative: the default */
  const double *whole; /* NULL, or nonzero for each cell that keeps its whole polynomial */
  const double *walls; /* NULL, or positive for each face that no patch may cross */
} RdaSpaceOptions;

typedef struct {
  int order, node_count; /* an unknown has one value for each node and component */
  int whole_count;       /* cells that keep their whole polynomial... */
  int unfitted_count;    /* ...and those among them that do so because no patch would fit */
  const double *whole;   /* 1 or 0 a cell; the space owns these arrays */
  const double *spacing; /* a face's diameter, corrected where it misstates the width of the cells across it */
} RdaSpaceInfo;

RdaSpace *rda_space_create(const RdaMesh *mesh, const RdaSpaceOptions *options, RdaError *error);
RdaSpaceInfo rda_space_info(const RdaSpace *space);
bool rda_space_stability(const RdaSpace *space, double *lambda, RdaError *error);
bool rda_space_patch(const RdaSpace *space, int cell, double *marks, RdaError *error); /* 2 on it, 1 on its patch */
void rda_space_free(RdaSpace *space);

typedef enum { RDA_LAGRANGE, RDA_EDGE /* Nedelec's first kind, from order 1 */ } RdaElement;

/* A continuous space, or one of vectors with continuous tangential parts, on triangles or tetrahedra. Its nodes are the
 * coefficients of a hierarchical basis, and all its cells count as whole. A node of an edge space has one value, so
 * layouts and vectors count one component for it, while its fields and kernels have those of the vector. Vectors and
 * fields may have two values a node, and then hold two vectors in turn. On a curved
 * cell the functions follow the map, and derivatives above the order count as zero. */
RdaSpace *rda_conforming_create(const RdaMesh *mesh, RdaElement element, int order, RdaError *error);

int rda_space_image_count(const RdaSpace *space); /* of its nodes that are periodic copies of others */

/* The constraint map u = C x of one unknown, from a system's vector to the values at all nodes. Spaces assemble as if
 * periodic copies were nodes of their own, and all components free. A row of `width` doubles belongs to each node; with
 * `is_complex`, these are pairs of real and imaginary parts. */
typedef struct {
  const RdaSpace *space;
  const RdaPhases *phases;
  int width;
  bool is_complex;
  double (*ties)[9]; /* NULL, or for each node what its free components add to those that are held */
} RdaConstraintMap;

void rda_constraints_expand(const RdaConstraintMap *map, double *vector);   /* C x */
void rda_constraints_contract(const RdaConstraintMap *map, double *vector); /* the x that stands for u */
void rda_constraints_restrict(const RdaConstraintMap *map, double *load);   /* Cᴴf */

/* Dirichlet data of one unknown. The arrays belong to the caller, and start from zero. */
typedef struct {
  double *values;
  bool *fixed;
  double (*ties)[9]; /* one for each node; may be NULL if no condition is on a part of a vector */
} RdaDirichlet;

/* After rda_interpolate_boundary for each condition. Gives the map its ties, and leaves in the data which entries of x
 * are fixed, and at what values. */
void rda_constraints_close(RdaConstraintMap *map, const RdaDirichlet *data);

/* What a potential is held to on a boundary face: nothing, a constant, or any continuous function. */
typedef enum { RDA_RIM_OPEN, RDA_RIM_LEVEL, RDA_RIM_FREE } RdaRimKind;

typedef struct {
  bool is_convex; /* and none of its boundary is open; the ratio is then 1 */
  double ratio;   /* the most that a way along the walls is longer than one between them; infinite if they are apart */
} RdaNecks;

/* Walls are the outer faces whose kind is not open. A way between two re-entrant places counts half its length. */
bool rda_mesh_necks(const RdaMesh *mesh, const RdaRimKind *kinds, RdaNecks *necks, RdaError *error);

typedef struct {
  const RdaRimKind *kinds; /* of each face */
  const double *stiffness; /* NULL, or the size of the operator's coefficient in each cell */
  int degree;              /* the highest of a polynomial on a face */
  double *floating;    /* gets a 1 in one cell of each piece of the mesh where nothing holds the potential, else 0 */
  double *cuts;        /* gets a 1 on each inner face that the potential may jump across, else 0 */
  int kernel_count;    /* gets the number of nodes, the first ones, that make no field with a curl */
  bool has_inclusions; /* gets whether a stiff material surrounds a much softer one */
  bool frees_levels;   /* level faces take any continuous function too, though none with a step */
} RdaRim;

/* The space of those values, and of the potential's jumps: across the cuts that holes and handles need, and around soft
 * inclusions. It lives on faces alone, where a jump is its value as seen from the first cell. A rim may have no nodes,
 * has no whole cells or spacing, and serves only for assembly and fields. */
RdaSpace *rda_rim_create(const RdaMesh *mesh, RdaRim *rim, RdaError *error);

RdaField *rda_field_create(const RdaMesh *mesh, int order, int components, RdaError *error); /* zero */
/* On a cluster these two hold only a rank's own cells, and functions that read them fetch what else they need; but see
 * rda_gather_fields. They cannot be combined with the first kind there. */
RdaField *rda_field_create_distributed(const RdaMesh *mesh, int order, int components, RdaError *error);
RdaField *rda_field_create_in(const RdaSpace *space, int components, RdaError *error); /* also in a rim */
/* `values` has a row of components for each node of the space, whose order must be the field's. A field that is set
 * from a conforming space borrows it. Only such fields, or zero ones, may be read in that space or combined with them.
 */
void rda_field_set(RdaField *field, const RdaSpace *space, const double *values);
void rda_field_get(const RdaField *field, const RdaSpace *space, double *values);
void rda_field_combine(RdaField *result, double a, const RdaField *x, double b, const RdaField *y); /* a x + b y */
/* The potential has the order of the vector field, or one more. If it has two components, so has each axis. */
bool rda_field_add_gradient(RdaField *field, const RdaField *potential, RdaError *error);
/* Lets kernels on any other mesh of the domain read it. If it is distributed, every rank then holds it whole. */
bool rda_field_lend(RdaField *field, RdaError *error);
void rda_field_free(RdaField *field);

/* Monomials and derivatives are numbered alike: by degree, then by rising powers of z and y. */
int rda_monomial_count(int dim, int degree);
int rda_monomial_index(int dim, const int powers[3]);

/* ---- Data from files ---- */

/* A function of one number, which is linear between the rows of a table. */
typedef struct RdaTable RdaTable;

/* How it goes on past its ends. Where that is unsaid, it is constant. */
typedef enum { RDA_BEYOND_UNSAID, RDA_BEYOND_CONSTANT, RDA_BEYOND_LINEAR } RdaBeyond;

typedef struct {
  const char *name; /* NULL, or the heading of the column of values... */
  int column;       /* ...or else its number, or -1 for the one after the arguments */
  char decimal;     /* '.' or ',', or 0 to tell it from the file */
  const char *by;   /* NULL, or the heading of the column of arguments */
  RdaBeyond beyond;
} RdaTableChoice;

RdaTable *rda_table_load(const char *path, const RdaTableChoice *choice, RdaError *error);  /* from CSV */
int rda_table_rows(const RdaTable *table, const double **arguments, const double **values); /* the first rise */
int rda_table_place(const RdaTable *table, double x); /* the number of rows up to that argument */
double rda_table_value(const RdaTable *table, double x);
double rda_table_slope(const RdaTable *table, double x); /* at a row, that above it; at the last, that below */
/* Where the file has two values for one argument, the first stands a hair below it. These are the rows of those, but
 * for the many small ones that rounding leaves. */
int rda_table_steps(const RdaTable *table, const int **rows);
RdaBeyond rda_table_beyond(const RdaTable *table);
void rda_table_free(RdaTable *table);

/* A field in a .vtu, .pvtu or .vtk file. It has cells of its own, and kernels on any mesh within those can read it. */
typedef struct RdaStored RdaStored;

typedef struct {
  int dim;
  int rank, length; /* a scalar, a vector, or a square matrix by its rows */
  bool is_complex;  /* the file has NAME_re and NAME_im; the imaginary components follow all the real ones */
} RdaStoredInfo;

/* `name` may be NULL if the file has one field. Its coordinates are multiplied by `scale`. */
RdaStored *rda_stored_load(const char *path, const char *name, double scale, RdaError *error);
RdaStoredInfo rda_stored_info(const RdaStored *stored);
const char *rda_stored_piece(const RdaStored *stored, int piece); /* its path, for a .pvtu file; NULL past the last */
const char *rda_stored_warning(const RdaStored *stored);          /* NULL, or what the user should know of the file */
void rda_stored_free(RdaStored *stored);

/* ---- Kernels: what a compiler supplies ---- */

typedef enum { RDA_CELLS, RDA_OUTER_FACES, RDA_INNER_FACES, RDA_MEASURES } RdaMeasure;

typedef enum {
  RDA_INPUT_COORDINATE,
  RDA_INPUT_NUDGED, /* the coordinate of a point just inside the cell, for data that jump on its faces */
  RDA_INPUT_NORMAL, /* outward from side 0 */
  RDA_INPUT_DIAMETER,
  RDA_INPUT_CELL_GROUP,
  RDA_INPUT_FACE_GROUP,
  RDA_INPUT_CELL_VALUE,
  RDA_INPUT_FACE_VALUE,
  RDA_INPUT_FIELD,
  RDA_INPUT_DELTA,  /* Dirac's, at the point `values` of cell `index`. The kernel must be linear in it; on faces it is 0
                     */
  RDA_INPUT_PIECES, /* has no value: the cells and faces among the `index` pieces are integrated piece by piece */
  RDA_INPUT_STORED, /* a derivative of component `index` */
  RDA_INPUT_RANDOM  /* in [0, 1), by the cell and the seed `index` */
} RdaInputKind;

/* A part of a cell, or of one of its faces: a box in reference coordinates, which run from 0 to 1. A list of them
 * rises by cell, and then by face. */
typedef struct {
  int cell, face; /* the face is -1 for the cell itself */
  int part;       /* a whole cell or face has rda_piece_count of these */
  double low[3], size;
} RdaPiece;

int rda_piece_count(const RdaMesh *mesh, int cell, int face);
int rda_piece_halve(const RdaMesh *mesh, const RdaPiece *piece, RdaPiece halves[8]); /* returns how many */
void rda_piece_box(const RdaMesh *mesh, const RdaPiece *piece, double low[3], double high[3]);
/* At those shares of the way across it, of which a face takes one fewer than a cell. */
void rda_piece_point(const RdaMesh *mesh, const RdaPiece *piece, const double *shares, double point[3]);

typedef struct {
  RdaInputKind kind;
  int index; /* the axis, the group or the field's component */
  int side;  /* 0: the cell at hand; 1: its neighbour across an inner face */
  int derivative;
  const RdaField *field;
  union {
    const double *values;
    const RdaPiece *pieces;
    const RdaStored *stored;
  };
} RdaInput;

/* Computes row r of `out` from the rows of `in`. Each row has `count` points. */
typedef void RdaPointKernel(const double *constants, const double *in, double *out, int64_t count);

typedef struct {
  RdaPointKernel *kernel; /* NULL: there is nothing to integrate */
  const double *constants;
  const RdaInput *inputs;
  int input_count, output_count;
  int degree; /* of the quadrature */
} RdaIntegrand;

typedef struct {
  int component, derivative;
} RdaTest;

typedef struct {
  RdaIntegrand integrand; /* output r multiplies the derivative tests[r] of the test function */
  const RdaTest *tests;
} RdaLinearPart;

/* A derivative d of a cell's basis is the sum, over e in start[d] .. start[d + 1], of factor[e] times the map that
 * takes basis function raised[offset[e] + k] to basis function k. */
typedef struct {
  const int32_t *start, *offset, *raised;
  const double *factor;
} RdaStencil;

/* Adds the terms that couple the test cell to the trial cell on `side` to block[trial basis][trial component][test
 * component][test basis]. Weight w is scales[w] times the stack moments[w][test derivative][trial basis][test basis].
 * Rows over the test basis are padded to RDA_LANES. */
typedef void RdaBlockKernel(const double *factors, const double *scales, const double *const *moments,
                            const RdaStencil *trial, double *block, int64_t side);

typedef struct {
  RdaIntegrand weights;
  RdaBlockKernel *kernel;
  const double *factors;                        /* only passed on to the kernel */
  int derivative_count, trial_derivative_count; /* the kernel uses only the derivatives numbered below these */
  const int *rows; /* [side][weight][test derivative]: how many rows of that moment matrix the kernel reads */
} RdaBilinearPart;

/* ---- Integrals and assembly ---- */

/* `sums` gets one integral an output. `each`, if not NULL, gets [cell or face][output]. */
bool rda_integrate(const RdaMesh *mesh, RdaMeasure measure, const RdaIntegrand *integrand, double *sums, double *each,
                   RdaError *error);
/* The same over the cells, with the fewer points that curved ones get for the functions of a conforming space. */
bool rda_integrate_as_conforming(const RdaMesh *mesh, const RdaIntegrand *integrand, double *sums, double *each,
                                 RdaError *error);
/* Gives shares[place][output] for the listed cells, or for all if that is NULL: the integral over a cell, its outer
 * faces and half of each inner one. The integrands on faces may have fewer outputs. */
bool rda_integrate_shares(const RdaMesh *mesh, const RdaIntegrand integrands[RDA_MEASURES], const int *cells, int count,
                          double *shares, RdaError *error);
/* Gives sums[piece][output] of an integrand that reads no field. On a cluster, each rank does all by itself. */
bool rda_integrate_pieces(const RdaMesh *mesh, const RdaIntegrand *integrand, const RdaPiece *pieces, int count,
                          double *sums, RdaError *error);
bool rda_evaluate(const RdaMesh *mesh, const RdaIntegrand *integrand, int cell, const double point[3], double *values,
                  RdaError *error);
/* Gives values[point][output], which are NaN at points outside the domain. On a cluster a rank does it alone, and so
 * needs rda_gather_fields. */
bool rda_evaluate_points(const RdaMesh *mesh, const RdaIntegrand *integrand, const double *points, int count,
                         double *values, RdaError *error);

typedef struct {
  double value, point[3];
  double centre[3]; /* of the cell that it was seen from */
} RdaPeak;

/* The largest value of the first output where the second is not zero: in the cells, or on the faces, each as its first
 * cell sees it. The value is -INFINITY if there is no such place. */
bool rda_maximise(const RdaMesh *mesh, bool on_faces, const RdaIntegrand *integrand, RdaPeak *peak, RdaError *error);
/* The same, and `ranges` gets [cell][the least and the largest that was seen there]. Those far below the peak are
 * rough.
 */
bool rda_maximise_by_cell(const RdaMesh *mesh, bool on_faces, const RdaIntegrand *integrand, RdaPeak *peak,
                          double *ranges, RdaError *error);
/* Values at the barycentres: [cell][output]. */
bool rda_sample_centres(const RdaMesh *mesh, const RdaIntegrand *integrand, double *values, RdaError *error);
/* Node values of the outputs: the value at the barycentre, or the L2 projection in a cell that is kept whole. A
 * conforming space keeps their moments on each vertex, edge, face and cell, or the mean of those that its cells give.
 */
bool rda_interpolate(const RdaSpace *space, const RdaIntegrand *integrand, double *values, RdaError *error);

/* The outer or inner faces of a Dirichlet condition. */
typedef struct {
  const double *faces;     /* not zero where it holds */
  double (*projectors)[9]; /* NULL, or on to the directions that it holds on each face; the data then need ties */
  int components;          /* at a node, where a complex one counts once */
  RdaDirichlet data;       /* gets the nodes that make the trace there */
} RdaBoundary;

bool rda_interpolate_boundary(const RdaSpace *space, const RdaIntegrand *integrand, const RdaBoundary *boundary,
                              RdaError *error); /* of a conforming space */
bool rda_assemble_vector(const RdaSpace *space, int components, const RdaLinearPart parts[RDA_MEASURES], double *vector,
                         RdaError *error);

typedef struct RdaMatrix RdaMatrix;

typedef struct {
  int count;
  const RdaSpace *spaces[RDA_MAX_UNKNOWNS];
  int components[RDA_MAX_UNKNOWNS];
} RdaLayout; /* vectors hold the unknowns one after another, then one multiplier for each constraint */

typedef struct {
  int64_t size, nonzeros; /* of the whole matrix, also when one triangle is stored */
  bool symmetric;
  double flops; /* spent in its assembly */
} RdaMatrixInfo;

/* L2 norms of a field and of its jumps, estimated from its values at the centres of the faces. */
typedef struct {
  double size, jumps;
} RdaNorms;

typedef struct {
  RdaNorms value, curl;
} RdaFieldNorms;

bool rda_norms_with_gradient(const RdaConstraintMap *of_vector, const double *vector,
                             const RdaConstraintMap *of_potential, const double *potential, RdaFieldNorms *norms,
                             RdaError *error); /* of w + grad(p) */

/* How solvers judge round-off and convergence where the unknowns from `field_count` on are only parts of the first
 * field. `measure` gives its norms. It is NULL where each unknown is a field. */
typedef struct RdaMetric {
  bool (*measure)(const struct RdaMetric *self, const RdaConstraintMap *maps, const int64_t *offsets, const double *x,
                  RdaFieldNorms *norms, RdaError *error);
  int field_count;
} RdaMetric;

RdaMatrix *rda_matrix_create(const RdaLayout *layout, bool symmetric, RdaError *error);
/* Fills one block, once. Blocks that are left out are zero. */
bool rda_matrix_assemble(RdaMatrix *matrix, int test, int trial, const RdaBilinearPart parts[RDA_MEASURES],
                         RdaError *error);
bool rda_matrix_constrain(RdaMatrix *matrix, const double *row, RdaError *error); /* adds a row and its column */

typedef enum { RDA_UNSYMMETRIC, RDA_SYMMETRIC, RDA_HERMITIAN, RDA_REAL_SYMMETRIC /* both, as bits */ } RdaSymmetry;

/* Of the matrix that takes x to A x + C conj(x). */
typedef enum { RDA_RE_A, RDA_IM_A, RDA_RE_C, RDA_IM_C, RDA_MATRIX_PARTS } RdaMatrixPart;

typedef struct {
  const RdaMatrix *parts[RDA_MATRIX_PARTS]; /* of one layout, with no constraints; NULL for zero, but for the first */
  bool is_complex;
  const RdaPhases *phases;
  RdaSymmetry symmetry; /* of the result */
} RdaCombination;

/* One matrix of those, with the rows and columns of images added to their originals; the caller must fix the images.
 * A complex one counts two rows, for the real and the imaginary part, wherever a real one has one. Its constraints must
 * come in such pairs too, the second i times the first. Without C, the factorisations with pivots then work in complex
 * arithmetic. */
RdaMatrix *rda_matrix_combine(const RdaCombination *given, RdaError *error);

void rda_matrix_tie(RdaMatrix *matrix, const RdaConstraintMap *maps); /* the rest of CᴴAC, with a map an unknown */

/* Gives values to the unknowns that are marked, after all blocks and constraints are in. A solver then reads those rows
 * of a load as the values. The matrix keeps only their diagonal, and rda_matrix_lift gives the load that goes with it.
 */
bool rda_matrix_fix(RdaMatrix *matrix, const bool *fixed, RdaError *error);
void rda_matrix_lift(const RdaMatrix *matrix, const double *load, double *lifted);
void rda_matrix_blank(RdaMatrix *matrix, const bool *fixed); /* clears their rows and columns, as a mass needs */
void rda_matrix_multiply(const RdaMatrix *matrix, const double *x, double *y);
void rda_matrix_set_metric(RdaMatrix *matrix, RdaMetric metric);
/* For an assembled form whose terms on inner faces vanish on the gradients of this unknown, which is in an edge space:
 * drops the entries that only those terms could give them. It must come before any unknowns are fixed. */
bool rda_matrix_untie_gradients(RdaMatrix *matrix, int unknown, RdaError *error);
/* Adds to each diagonal entry of an unknown `share` times itself, and notes how much in its rows of `added`. */
void rda_matrix_stiffen(RdaMatrix *matrix, int unknown, double share, double *added);
void rda_matrix_clear(RdaMatrix *matrix); /* frees its entries and constraints */
RdaMatrixInfo rda_matrix_info(const RdaMatrix *matrix);
void rda_matrix_free(RdaMatrix *matrix);

/* ---- Solvers ---- */

typedef struct RdaSolver RdaSolver;

typedef enum {
  RDA_KLU,
  RDA_CHOLMOD,
  RDA_SUPERNODAL,         /* CHOLMOD's factor, filled in on all threads */
  RDA_COMPLEX_SUPERNODAL, /* the same as L Lᵀ of a complex symmetric matrix; RDA_FRONTAL hands those on to it */
  RDA_UMFPACK,
  RDA_MULTIGRID,
  RDA_MUMPS,
  RDA_MUMPS_CHOLESKY,
  RDA_SERIAL_MUMPS, /* needs no cluster, and halves the work of a symmetric matrix */
  RDA_FRONTAL       /* an LU for small fronts; it hands any other matrix on */
} RdaMethod;

/* Factorises or prepares. Methods for definite matrices take either sign, and fail with RDA_INDEFINITE, here or in
 * the solve, on any other. `cluster` is needed by PETSc's MUMPS, and by every method on a distributed mesh. */
RdaSolver *rda_solver_create(const RdaMatrix *matrix, RdaMethod method, const RdaCluster *cluster, RdaError *error);

/* Multigrid with richer coarse spaces, for a matrix that is only as stiff against gradients as against curls. */
RdaSolver *rda_solver_create_rich_multigrid(RdaMatrix *matrix, const RdaCluster *cluster, RdaError *error);

typedef struct {
  RdaSolver *first;       /* multigrid for a positive matrix like the first block; that may have been cleared */
  const double *start;    /* NULL, or the first unknown's values to start from; they must last until the first solve */
  bool negated;           /* the first block is negative */
  bool may_be_indefinite; /* as with a mass of the other sign; then a negative direction is no failure */
  bool is_light;          /* the mass is small against the stiffness, so that the curl alone tells the error */
  bool has_late_modes;    /* that `first` knows nothing of, such as a field that crosses a neck */
} RdaBlockOptions;

/* Conjugate gradients with a block diagonal preconditioner, for a symmetric matrix with a metric and no constraints. */
RdaSolver *rda_solver_create_blocks(const RdaMatrix *matrix, const RdaBlockOptions *options, const RdaCluster *cluster,
                                    RdaError *error);
bool rda_solver_solve(RdaSolver *solver, const double *load, double *solution, int *iterations, RdaError *error);
/* Solves for a small correction to the last solution, and so only to the absolute accuracy of that. */
bool rda_solver_correct(RdaSolver *solver, const double *load, double *correction, RdaError *error);
/* After a solve: estimates the relative change that rounding errors in the matrix make in the solution (0 for
 * multigrid). Fails with RDA_SINGULAR if they decide it. */
bool rda_solver_noise(RdaSolver *solver, const double *solution, double *share, RdaError *error);
/* A serial factorisation can go on to a matrix with the same unknowns, constraints and pattern, and the old one may be
 * freed before that. The analysis is kept. So are the factors, for as long as a few steps of iteration with them reach
 * the relative error that is allowed, which starts as 0. Cholesky hands an indefinite matrix on to RDA_FRONTAL. */
bool rda_solver_can_update(const RdaSolver *solver);
void rda_solver_update(RdaSolver *solver, const RdaMatrix *matrix);
void rda_solver_allow(RdaSolver *solver, double tolerance); /* multigrid in a conforming space heeds it too */
RdaMethod rda_solver_updated_method(const RdaSolver *solver);

bool rda_solver_prefers_multigrid(const RdaMatrix *matrix); /* whether it is likely to beat CHOLMOD */
bool rda_solver_is_lossy(const RdaMatrix *matrix);          /* complex, and of a kind that multigrid may take */
/* Whether multigrid is faster with a cluster, even of one rank: its module has the algebraic multigrids. */
bool rda_solver_wants_cluster(const RdaMatrix *matrix);
void rda_solver_free(RdaSolver *solver);

typedef struct {
  const RdaMatrix *shifted; /* A - shift M */
  RdaSolver *solver;        /* of `shifted` */
  const RdaMatrix *mass;
  double shift, target;
  double base;    /* the eigenvalue of a mode without stiffness */
  bool skip_base; /* drop the eigenspace of `base`, however large */
  int count;
} RdaEigenProblem;

/* For the `count` eigenpairs nearest to the target, of Q(lambda) x = 0 with Q(shift + mu) = shifted - mu mass - mu^2
 * curvature. Matrices may be complex, and must be for a complex shift. */
typedef struct {
  RdaEigenProblem problem;
  double shift_im, target_im;
  const RdaMatrix *curvature; /* NULL for zero */

  /* A null space, to which the modes are M-orthogonal: that of the unit vectors in this range, which have one
   * eigenvalue; or in an edge space the gradients of the Lagrange space of its order. `potential` is NULL, or solves
   * with M of those, or with the curvature if there is one, and fixes the nodes whose gradients are not in the null
   * space. */
  int64_t kernel_first, kernel_end;
  RdaSolver *potential;

  /* NULL, or called after each solve with `watcher`, and with how many eigenvalues are in hand. */
  void (*watch)(void *watcher, int found);
  void *watcher;
} RdaEigenSearch;

/* The arrays hold pairs of real and imaginary parts, for as many modes as the search asks for. */
typedef struct {
  double *values, *vectors;
  int count;    /* that were found; fewer if the others did not converge */
  bool is_sure; /* that none of the others is nearer to the target */
} RdaModes;

/* In the order of their real parts. A mode of a real problem is real if its eigenvalue is. */
bool rda_eigen_search(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);
/* The same for a quadratic problem, without its static modes: the x for which conj(x) . Q(0) x is round-off, or under a
 * hundredth of the term in lambda^2, or a millionth of that at the shift. Those close to the target are kept. */
bool rda_eigen_search_dynamic(const RdaEigenSearch *search, RdaModes *modes, RdaError *error);

/* ---- Output ---- */

/* A file that appears whole when it is committed, or not at all. */
typedef struct RdaFile RdaFile;

RdaFile *rda_file_open(const char *path, RdaError *error);
FILE *rda_file_stream(const RdaFile *file);
bool rda_file_commit(RdaFile *file, RdaError *error); /* also frees it */
void rda_file_free(RdaFile *file);                    /* discards it */

/* The cells cut into small simplices, with an integrand's outputs at their corners. No point is shared by two cells. */
typedef struct RdaSamples RdaSamples;

typedef struct {
  const char *name;
  int first, rows, columns; /* its outputs; a scalar is 1 by 1 and a vector has 1 column */
} RdaQuantity;

/* Lends the first rank all cells of the distributed fields that an integrand reads, for its next samples. */
bool rda_gather_fields(const RdaMesh *mesh, const RdaIntegrand *integrand, RdaError *error);

/* `divisions` is along each edge. On a cluster a rank gets its own cells or all, and need not act with the others. */
RdaSamples *rda_samples_create(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, bool all_cells,
                               RdaError *error);
/* The same of the boundary of a solid, in triangles, for a picture alone. It takes all cells. */
RdaSamples *rda_samples_of_surface(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, RdaError *error);
void rda_samples_free(RdaSamples *samples);

bool rda_write_vtu(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, int count,
                   RdaError *error);
/* The same, with the degree that each quantity has as a polynomial on a straight cell, or 0 if none is known. With it,
 * rda_stored_load can tell a steep polynomial from a jump. */
bool rda_write_vtu_with_degrees(const char *path, const RdaSamples *samples, const RdaQuantity *quantities,
                                const int *degrees, int count, RdaError *error);
bool rda_write_pvtu(const char *path, const char *const *pieces, int piece_count, const RdaQuantity *quantities,
                    int count, RdaError *error);
bool rda_write_pvd(const char *path, const char *const *files, const double *times, int count, RdaError *error);
/* The same for a file that has all but the last already, at a cost that does not grow with them. */
bool rda_extend_pvd(const char *path, const char *const *files, const double *times, int count, RdaError *error);
bool rda_write_msh(const char *path, const RdaSamples *samples, const RdaQuantity *quantities, int count,
                   RdaError *error);
bool rda_write_matrix(const char *path, const RdaMatrix *matrix, RdaError *error);
bool rda_write_vector(const char *path, const double *vector, int64_t size, RdaError *error);
bool rda_write_complex_vector(const char *path, const double *pairs, int64_t count, RdaError *error);

typedef enum { RDA_PNG, RDA_SVG, RDA_PDF } RdaPictureFormat;
typedef enum { RDA_SHOW_FIELD, RDA_SHOW_MESH, RDA_SHOW_PATCH } RdaShow;

typedef struct {
  RdaShow show;
  RdaQuantity quantity; /* a scalar or a vector; for a patch, the marks of rda_space_patch */
  int slice_axis;       /* 3D is cut where this coordinate is slice_at */
  double slice_at;
} RdaView;

typedef struct {
  const char *name;
  int count;
  const double *x, *y;
} RdaCurve;

typedef struct {
  const char *x_label, *y_label;
  int count;
  const RdaCurve *curves;
} RdaChart; /* drawn on logarithmic axes, with slopes */

/* All cells in 2D, and in 3D those near the slice. */
RdaSamples *rda_samples_of_view(const RdaMesh *mesh, const RdaIntegrand *integrand, int divisions, const RdaView *view,
                                RdaError *error);
bool rda_plot_samples(const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                      RdaError *error);
bool rda_plot_chart(const char *path, RdaPictureFormat format, const RdaChart *chart, RdaError *error);

/* In all texts of pictures, names of Greek letters print as those. x_1, x[1] and x^2 are lowered and raised, unless a
 * backslash comes before the sign. */
typedef struct {
  const char *title, *x_label, *y_label; /* NULL: the usual ones */
  double range[2];                       /* of the colours, or of a graph's values; equal if they are to be found */
} RdaCaptions;

/* All zero gives a plain picture. */
typedef struct {
  RdaCaptions captions;
  int contour_count;
  const double *levels; /* NULL: evenly spaced */
  int streamlines;      /* about so many side by side, in the place of arrows */
  RdaQuantity shift;    /* without rows, or a vector that moves each point */
  double from[3];       /* the direction of the eye, for the samples of a surface */
  double aspect;        /* the length of a unit upwards against one across; 0: 1, unless the domain is a sliver */
} RdaLook;

bool rda_plot_field(const char *path, RdaPictureFormat format, const RdaSamples *samples, const RdaView *view,
                    const RdaLook *look, RdaError *error);

typedef enum { RDA_LINE = 1, RDA_MARKERS, RDA_LINE_AND_MARKERS } RdaStroke;

typedef struct {
  RdaCurve curve; /* it has a gap at each NaN */
  RdaStroke stroke;
  const double *bars; /* NULL, or the error of each y */
} RdaTrace;

typedef struct {
  RdaCaptions captions;
  bool is_logarithmic[2], shows_slopes;
  int count;
  const RdaTrace *traces;
} RdaGraph;

bool rda_plot_graph(const char *path, RdaPictureFormat format, const RdaGraph *graph, RdaError *error);

int rda_usable_cores(void); /* those that the process may run on, within a container's quota */

/* Reads a text file as people save it (UTF-8, UTF-16 or a code page; CR or CRLF) into UTF-8 with LF line ends.
 * The caller frees the result with free(). */
char *rda_text_read(const char *path, size_t limit, size_t *length, RdaError *error);
char *rda_text_decode(const unsigned char *bytes, size_t count, size_t *length, RdaError *error);

#ifdef __cplusplus
}
#endif
#endif
