/* The making of a trace space, for this folder alone. The builder's pool owns its arrays, but for the cuts' faces. */
#ifndef RDA_SPACE_TRACE_TRACE_H
#define RDA_SPACE_TRACE_TRACE_H

#include "mesh/topology/cuts.h"
#include "space/kind.h"
#include "space/trace/lattice.h"

enum { UNNUMBERED = -2, GROUND = -1 /* has the value zero, and so no DOF */ };

enum { MAX_LAYERS = 5 }; /* the boundary's, and one for each level of stiffness */

/* A continuous function on some faces: the boundary's, or the surface of the cells that are `inside`. */
typedef struct {
  bool *inside;
  int *clusters; /* sets of the ground and then the vertices; at first those that have one value */
  int tier_count;
  int *vertex_dofs;       /* [vertex][tier]: the value at a vertex is the sum of these */
  int *first_dof_of_edge; /* GROUND where the function is linear: along a level edge, and off its faces */
} Layer;

typedef struct {
  RdaSpace *space;
  int *patch_of_face;  /* the space owns it */
  const RdaMesh *mesh; /* with its periodic faces open */
  RdaTraceSpace *trace;
  int degree;
  Pool pool;
  Edges edges;
  Layer layers[MAX_LAYERS]; /* the boundary's is first */
  int layer_count;
  bool *closed;     /* of each edge: no potential has a step along it, nor an inclusion's jump a slope */
  int *walls;       /* sets of the vertices that held faces join */
  int *dof_of_wall; /* by its root: that of the constant on all of it */
  Cuts cuts;
  int hole_count, first_cut_dof; /* of the cuts: those of real holes come first */
  LatticeFitter fitter;
  double *polynomials; /* of the face at hand: [lattice point][basis function] */
  double *one;         /* the constant, in that basis */
} TraceBuilder;

/* A periodic face counts as a level face at zero. So the trace space has nothing to carry across it, and w takes up
 * what it lacks. */
static inline bool is_periodic(const TraceBuilder *b, int f) { return face_is_periodic(&b->mesh->faces[f]); }

static inline bool is_held(const TraceBuilder *b, int f) {
  return b->mesh->faces[f].cells[1] < 0 && (is_periodic(b, f) || b->trace->kinds[f] != RDA_TRACE_OPEN);
}

static inline bool is_free(const TraceBuilder *b, int f) {
  return is_held(b, f) && !is_periodic(b, f) && b->trace->kinds[f] == RDA_TRACE_FREE;
}

/* Whether the boundary's function is a polynomial there, and not a constant. */
static inline bool is_sloping(const TraceBuilder *b, int f) {
  return is_free(b, f) || (b->trace->frees_levels && is_held(b, f) && !is_periodic(b, f));
}

static inline bool is_surface(const TraceBuilder *b, const Layer *layer, int f) {
  const int *cells = b->mesh->faces[f].cells;
  return cells[1] >= 0 && layer->inside[cells[0]] != layer->inside[cells[1]];
}

static inline int wall_of(const TraceBuilder *b, int f) { return sets_root(b->walls, b->mesh->faces[f].nodes[0]); }

/* Both are false if memory runs out. */
bool trace_find_layers(TraceBuilder *b); /* and the cuts */
bool trace_number_vertices(TraceBuilder *b, Layer *layer);

#endif
