/* The runtime of rdac: meshes, reconstructed spaces, fields and integrals.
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
#pragma GCC visibility push(default) /* the shared library shows nothing else */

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
  double scale;           /* 0, or a factor for a file's coordinates; sizes and refinements are in the scaled units */
  double deviation;       /* 0, or how far faces may be off the geometry, in their own widths; cells are made to suit */
  int default_map_degree; /* 0, or that for a geometry with curves, if neither map_degree nor its file names one */
} RdaGeometry;

typedef struct {
  int dim, cell_count, face_count, group_count;
  double measure, boundary_measure, diameter, low[3], high[3];
  bool simplicial;
  const char *warning; /* NULL, or something the user should know; the mesh owns it */
} RdaMeshInfo;

RdaMesh *rda_mesh_create(const RdaMeshData *data, RdaError *error);
RdaMesh *rda_mesh_grid(int dim, const double low[3], const double high[3], const int counts[3], bool boxes,
                       RdaError *error);
/* Gmsh runs in the helper program `mesher`, so that it cannot take the caller down. */
RdaMesh *rda_mesh_load(const RdaGeometry *geometry, const char *mesher, RdaError *error);
RdaMeshInfo rda_mesh_info(const RdaMesh *mesh);
RdaGroupData rda_mesh_group(const RdaMesh *mesh, int group); /* without members */
void rda_mesh_centre(const RdaMesh *mesh, int cell, double point[3]);
int rda_mesh_locate(const RdaMesh *mesh, const double point[3]); /* a cell that holds the point, or -1 */
void rda_mesh_free(RdaMesh *mesh);

/* ---- Spaces and fields ---- */

typedef struct RdaSpace RdaSpace;
typedef struct RdaField RdaField; /* a polynomial on each cell, with 1 to 6 components */

typedef enum { RDA_SELECT_NEAREST, RDA_SELECT_RINGS, RDA_SELECT_NONE /* the full discontinuous space */ } RdaSelect;

typedef struct {
  int order;
  RdaSelect select;
  int patch;           /* 0: the default */
  double weight;       /* negative: the default */
  const double *full;  /* NULL, or nonzero for each cell that keeps its full polynomial */
  const double *walls; /* NULL, or positive for each face that no patch may cross */
} RdaSpaceOptions;

typedef struct {
  int order, node_count; /* an unknown has one value for each node and component */
  int full_count;        /* cells that keep their full polynomial... */
  int unfitted_count;    /* ...and those among them that do so because no patch would fit */
  const double *full;    /* 1 or 0 a cell; the space owns these arrays */
  const double *spacing; /* a face's diameter, corrected where it misstates the width of the cells across it */
} RdaSpaceInfo;

RdaSpace *rda_space_create(const RdaMesh *mesh, const RdaSpaceOptions *options, RdaError *error);
RdaSpaceInfo rda_space_info(const RdaSpace *space);
void rda_space_free(RdaSpace *space);

RdaField *rda_field_create(const RdaMesh *mesh, int order, int components, RdaError *error); /* zero */
/* `values` has a row of components for each node of the space, whose order must be the field's. A field that is set
 * from a conforming space borrows it. Only such fields, or zero ones, may be read in that space or combined with them.
 */
void rda_field_set(RdaField *field, const RdaSpace *space, const double *values);
void rda_field_get(const RdaField *field, const RdaSpace *space, double *values);
void rda_field_free(RdaField *field);

/* Monomials and derivatives are numbered alike: by degree, then by rising powers of z and y. */
int rda_monomial_count(int dim, int degree);
int rda_monomial_index(int dim, const int powers[3]);

/* ---- Kernels ---- */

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

typedef struct {
  RdaInputKind kind;
  int index; /* the axis, the group or the field's component */
  int side;  /* 0: the cell at hand; 1: its neighbour across an inner face */
  int derivative;
  const RdaField *field;
  union {
    const double *values;
    const struct RdaPiece *pieces;
    const struct RdaStored *stored;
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

/* ---- Integrals ---- */

/* `sums` gets one integral an output. `each`, if not NULL, gets [cell or face][output]. */
bool rda_integrate(const RdaMesh *mesh, RdaMeasure measure, const RdaIntegrand *integrand, double *sums, double *each,
                   RdaError *error);
bool rda_evaluate(const RdaMesh *mesh, const RdaIntegrand *integrand, int cell, const double point[3], double *values,
                  RdaError *error);
/* Node values of the outputs: the value at the barycentre, or the L2 projection in a cell that is kept full. A
 * conforming space keeps their moments on each vertex, edge, face and cell, or the mean of those that its cells give.
 */
bool rda_interpolate(const RdaSpace *space, const RdaIntegrand *integrand, double *values, RdaError *error);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif
#endif
