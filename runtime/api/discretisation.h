/* Ranks, meshes, spaces and data from files. It is not installed, and changes freely. */
#ifndef RDA_API_DISCRETISATION_H
#define RDA_API_DISCRETISATION_H

#include "rda.h"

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

typedef struct {
  int cells[2]; /* the second is -1 on the boundary */
  double centre[3], normal[3];
} RdaFaceInfo;

typedef struct {
  int vertex;
  double point[3], normal[3]; /* that of the face, which may be curved */
} RdaFaceEnd;
/* How far the faces are off the geometry that they were made from, in their widths as they were then: on average, and
 * at most near one cell. Of a mesh file, 0. */
double rda_mesh_deviation(const RdaMesh *mesh);
double rda_mesh_cell_deviation(const RdaMesh *mesh, int cell);
int rda_mesh_map_degree(const RdaMesh *mesh);
/* These two keep the groups and the domain. The first cuts straight cells of other shapes into simplices. The second
 * halves each simplex so many times, and others as often as they must be to match. */
RdaMesh *rda_mesh_simplices(const RdaMesh *mesh, RdaError *error);
RdaMesh *rda_mesh_refine(const RdaMesh *mesh, const int *bisections, RdaError *error);
RdaMesh *rda_mesh_dual(const RdaMesh *mesh, RdaError *error); /* one polygon around each vertex of a 2D mesh */
/* Spreads the cells over the ranks and renumbers them. Call it before anything else is made from the mesh. */
bool rda_mesh_distribute(RdaMesh *mesh, const RdaCluster *cluster, RdaError *error);
RdaFaceEnd rda_mesh_face_end(const RdaMesh *mesh, int face, int end); /* in 2D; `end` is 0 or 1 */
int rda_mesh_group_loose_nodes(const RdaMesh *mesh, int group);      /* of a set of nodes: those on none of its faces */
int rda_mesh_group_face(const RdaMesh *mesh, int group, int member); /* of a group of faces */
void rda_mesh_group_faces(const RdaMesh *mesh, int group, int *outer, int *inner); /* how many of each it has */
bool rda_mesh_in_group(const RdaMesh *mesh, int group, int member);                /* a cell or a face */
RdaFaceInfo rda_mesh_face(const RdaMesh *mesh, int face);
double rda_mesh_cell_measure(const RdaMesh *mesh, int cell);
const double *rda_mesh_cell_inertia(const RdaMesh *mesh, int cell);           /* the covariance of its points, 3 by 3 */
int rda_mesh_neighbours(const RdaMesh *mesh, int cell, int *cells, int room); /* across its faces; returns how many */

/* A part of a straight line between two faces, by shares of the way along it. */
typedef struct {
  double from, to;
  bool is_gap; /* it is outside, and does more than graze a curved boundary */
} RdaStretch;

/* All those of a line, which must have a length, in their order. The caller frees them with free(). */
RdaStretch *rda_mesh_stretches(const RdaMesh *mesh, const double from[3], const double to[3], int *count,
                               RdaError *error);

/* Finds re-entrant corners and edges. `labels` is NULL or holds a number a face: an inner face with a positive one is
 * an interface, and outer faces that differ carry different conditions. For each cell, `rings` gets the distance to
 * the nearest corner in cell diameters. `count` gets the number found, and `example` a point on one. */
bool rda_mesh_corners(const RdaMesh *mesh, const double *labels, double *rings, int *count, double example[3],
                      RdaError *error);

/* ---- Periodic sides ---- */

/* A mesh with two sets of outer faces, each a flag a face, joined by a translation. It borrows the first mesh, and has
 * its cells, faces and groups, with two more of those. Both faces of a pair stay, each with its own cell first and the
 * other second. They count as one inner face, which no kernel finds in a group. Refining keeps the periodic faces. */
RdaMesh *rda_mesh_join(const RdaMesh *mesh, const bool *first, const bool *second, RdaError *error);
int rda_mesh_period_count(const RdaMesh *mesh); /* of distinct translations */

typedef struct {
  int period, steps; /* the cell beyond is so many steps of that period away from its place: 1 or -1, or else 0 */
  int twin;          /* the other face of the pair */
} RdaPeriodicFace;

RdaPeriodicFace rda_mesh_periodic_face(const RdaMesh *mesh, int face);

/* The complex factor by which fields grow along each period. NULL stands for 1 along all. */
typedef struct {
  double factors[RDA_MAX_PERIODS][2];
} RdaPhases;

bool rda_phases_agree(const RdaMesh *mesh, const RdaPhases *phases); /* where one period is the sum of two others */

/* ---- Spaces and fields ---- */

bool rda_space_stability(const RdaSpace *space, double *lambda, RdaError *error);
bool rda_space_patch(const RdaSpace *space, int cell, double *marks, RdaError *error); /* 2 on it, 1 on its patch */

typedef enum { RDA_LAGRANGE, RDA_EDGE /* Nedelec's first kind, from order 1 */ } RdaElement;

/* A continuous space, or one of vectors with continuous tangential parts, on triangles or tetrahedra. Its nodes are the
 * coefficients of a hierarchical basis, and all its cells count as full. A node of an edge space has one value, so
 * layouts and vectors count one component for it, while its fields and kernels have those of the vector. Vectors and
 * fields may have two values a node, and then hold two vectors in turn. On a curved
 * cell the functions follow the map, and derivatives above the order count as zero. */
RdaSpace *rda_conforming_create(const RdaMesh *mesh, RdaElement element, int order, RdaError *error);

int rda_space_copy_count(const RdaSpace *space); /* of its nodes that are periodic copies of others */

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
typedef enum { RDA_TRACE_OPEN, RDA_TRACE_LEVEL, RDA_TRACE_FREE } RdaTraceKind;

typedef struct {
  bool is_convex; /* and none of its boundary is open; the ratio is then 1 */
  double ratio;   /* the most that a way along the walls is longer than one between them; infinite if they are apart */
} RdaNecks;

/* Walls are the outer faces whose kind is not open. A way between two re-entrant places counts half its length. */
bool rda_mesh_necks(const RdaMesh *mesh, const RdaTraceKind *kinds, RdaNecks *necks, RdaError *error);

typedef struct {
  const RdaTraceKind *kinds; /* of each face */
  const double *stiffness;   /* NULL, or the size of the operator's coefficient in each cell */
  int degree;                /* the highest of a polynomial on a face */
  double *floating;    /* gets a 1 in one cell of each piece of the mesh where nothing holds the potential, else 0 */
  double *cuts;        /* gets a 1 on each inner face that the potential may jump across, else 0 */
  int kernel_count;    /* gets the number of nodes, the first ones, that make no field with a curl */
  bool has_inclusions; /* gets whether a stiff material surrounds a much softer one */
  bool frees_levels;   /* level faces take any continuous function too, though none with a step */
} RdaTraceSpace;

/* The space of those values, and of the potential's jumps: across the cuts that holes and handles need, and around soft
 * inclusions. It lives on faces alone, where a jump is its value as seen from the first cell. A trace space may have no
 * nodes, has no full cells or spacing, and serves only for assembly and fields. */
RdaSpace *rda_trace_space_create(const RdaMesh *mesh, RdaTraceSpace *trace, RdaError *error);
/* On a cluster these two hold only a rank's own cells, and functions that read them fetch what else they need; but see
 * rda_gather_fields. They cannot be combined with the first kind there. */
RdaField *rda_field_create_distributed(const RdaMesh *mesh, int order, int components, RdaError *error);
RdaField *rda_field_create_in(const RdaSpace *space, int components, RdaError *error); /* also in a trace space */
int rda_field_order(const RdaField *field);
void rda_field_combine(RdaField *result, double a, const RdaField *x, double b, const RdaField *y); /* a x + b y */
/* The potential has the order of the vector field, or one more. If it has two components, so has each axis. */
bool rda_field_add_gradient(RdaField *field, const RdaField *potential, RdaError *error);
/* Lets kernels on any other mesh of the domain read it. If it is distributed, every rank then holds it whole. */
bool rda_field_lend(RdaField *field, RdaError *error);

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

#endif
