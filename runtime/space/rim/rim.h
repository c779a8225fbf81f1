/* The making of a rim, shared by layers.c and rim.c. The builder's pool owns its arrays, but for the cuts' faces. */
#ifndef RDA_RIM_H
#define RDA_RIM_H

#include "mesh/cuts.h"
#include "space/kind.h"
#include "space/rim/lattice.h"

enum { UNNUMBERED = -2, GROUND = -1 /* has the value zero, and so no node */ };

enum { MAX_LAYERS = 5 }; /* the boundary's, and one for each level of stiffness */

/* A continuous function on some faces: the boundary's, or the surface of the cells that are `inside`. */
typedef struct {
  bool *inside;
  bool *level;             /* of each edge: the function is constant along it */
  int *plateaus;           /* sets of the vertices that level edges join */
  int *node_of_plateau;    /* by its root */
  int *first_node_of_edge; /* GROUND off the surface */
} Layer;

typedef struct {
  RdaSpace *space;
  int *patch_of_face;  /* the space owns it */
  const RdaMesh *mesh; /* with its seams open */
  RdaRim *rim;
  int degree;
  Pool pool;
  Edges edges;
  Layer layers[MAX_LAYERS]; /* the boundary's is first */
  int layer_count;
  Cuts cuts;
  int hole_count, first_inclusion_node; /* of the cuts: those of real holes come first */
  LatticeFitter fitter;
  double *polynomials; /* of the face at hand: [lattice point][basis function] */
} RimBuilder;

/* A seam counts as a level face at zero. So the rim has nothing to carry across it, and w takes up what it lacks. */
static inline bool is_seam(const RimBuilder *b, int f) { return face_is_seam(&b->mesh->faces[f]); }

static inline bool is_held(const RimBuilder *b, int f) {
  return b->mesh->faces[f].cells[1] < 0 && (is_seam(b, f) || b->rim->kinds[f] != RDA_RIM_OPEN);
}

static inline bool is_free(const RimBuilder *b, int f) {
  return is_held(b, f) && !is_seam(b, f) && b->rim->kinds[f] == RDA_RIM_FREE;
}

static inline bool is_surface(const RimBuilder *b, const Layer *layer, int f) {
  const int *cells = b->mesh->faces[f].cells;
  return cells[1] >= 0 && layer->inside[cells[0]] != layer->inside[cells[1]];
}

bool rim_find_layers(RimBuilder *b); /* and the cuts; false if memory runs out */

#endif
