/* The space of what a potential is held to: a continuous function on part of the boundary, and a step across each cut.
 * Its patches belong to faces. Nodes are the heights of the steps, and the coefficients of the function.
 *
 * To a stiff material a much softer one inside it is a hole too, and the field that circles it has next to no curl. So
 * the potential gets cuts in the stiff material alone, and any continuous jump on its surface, which w makes up for. */
#include "common/dense.h"
#include "mesh/cuts.h"
#include "space/lattice.h"
#include "space/space.h"

enum { UNNUMBERED = -2, GROUND = -1 /* has the value zero, and so no node */ };

enum { MAX_LAYERS = 5 };
static const double CONTRAST = 4; /* between two materials, from which the softer counts as a hole */

/* A continuous function on some faces: the boundary's, or the surface of the cells that are `inside`. */
typedef struct {
  bool *inside;
  bool *level;          /* of each edge: the function is constant along it */
  int *plateaus;        /* sets of the vertices that level edges join */
  int *node_of_plateau; /* by its root */
  int *first_node_of_edge; /* GROUND off the surface */
} Layer;

typedef struct {
  RdaSpace *space;
  const RdaMesh *mesh;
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
} Builder;

static bool is_held(const Builder *b, int f) { return b->mesh->faces[f].cells[1] < 0 && b->rim->kinds[f] != RDA_RIM_OPEN; }

static bool is_free(const Builder *b, int f) { return is_held(b, f) && b->rim->kinds[f] == RDA_RIM_FREE; }

static bool is_surface(const Builder *b, const Layer *layer, int f) {
  const int *cells = b->mesh->faces[f].cells;
  return cells[1] >= 0 && layer->inside[cells[0]] != layer->inside[cells[1]];
}

/* The factor of the layer's function in the face's patch, or 0. Where a surface meets free faces, its function runs out
 * over those of the cells inside. */
static int layer_sign(const Builder *b, const Layer *layer, int f) {
  if (!layer->inside) return is_held(b, f);
  const bool inside = layer->inside[b->mesh->faces[f].cells[0]];
  return is_surface(b, layer, f) ? (inside ? 1 : -1) : is_free(b, f) && inside;
}

static bool varies_on(const Builder *b, int f) {
  bool varies = is_free(b, f);
  for (int k = 1; k < b->layer_count; k++) varies |= is_surface(b, &b->layers[k], f);
  return varies;
}

static bool add_layer(Builder *b, bool *inside) {
  const RdaMesh *mesh = b->mesh;
  Layer *layer = &b->layers[b->layer_count++];
  *layer = (Layer){NULL, TAKE(&b->pool, bool, b->edges.count), sets_create(mesh->node_count, &b->pool),
                   TAKE(&b->pool, int, mesh->node_count), TAKE(&b->pool, int, b->edges.count)};
  layer->inside = inside;
  if (b->pool.failed) return false;
  for (int v = 0; v < mesh->node_count; v++) layer->node_of_plateau[v] = UNNUMBERED;
  for (int e = 0; e < b->edges.count; e++) layer->first_node_of_edge[e] = inside ? GROUND : UNNUMBERED;

  for (int f = 0; f < mesh->face_count; f++) {
    for (int k = 0; k < face_edge_count(&mesh->faces[f]); k++) {
      const int e = b->edges.of_face[f][k];
      if (inside && is_surface(b, layer, f)) layer->first_node_of_edge[e] = UNNUMBERED;
      if (!is_held(b, f) || is_free(b, f)) continue;
      layer->level[e] = true;
      sets_join(layer->plateaus, b->edges.ends[e][0], b->edges.ends[e][1]);
    }
  }
  return true;
}

/* The jump around an inclusion is zero where it meets level faces, and else at one vertex of each of its surfaces. */
static bool ground_surfaces(Builder *b, Layer *layer) {
  const RdaMesh *mesh = b->mesh;
  int *surfaces = sets_create(mesh->node_count + 1, &b->pool); /* the ground, and then the vertices */
  if (!surfaces) return false;
  for (int f = 0; f < mesh->face_count; f++)
    for (const int *v = mesh->faces[f].nodes; v < mesh->faces[f].nodes + mesh->faces[f].node_count; v++) {
      if (is_surface(b, layer, f)) sets_join(surfaces, 1 + mesh->faces[f].nodes[0], 1 + *v);
      if (!is_held(b, f) || is_free(b, f)) continue;
      sets_join(surfaces, 0, 1 + *v);
      layer->node_of_plateau[sets_root(layer->plateaus, *v)] = GROUND;
    }
  for (int v = 0; v < mesh->node_count; v++)
    if (sets_root(surfaces, 1 + v) == 1 + v) layer->node_of_plateau[v] = GROUND;
  return true;
}

/* Of the faces with a strong contrast whose stiffer side is below `ceiling`, the stiffest such side; 0 if there is none. */
static double next_material(const Builder *b, double ceiling) {
  double stiffest = 0;
  for (const Face *face = b->mesh->faces; face < b->mesh->faces + b->mesh->face_count; face++) {
    if (face->cells[1] < 0) continue;
    const double first = b->rim->stiffness[face->cells[0]], second = b->rim->stiffness[face->cells[1]],
                 stiff = fmax(first, second), soft = fmin(first, second);
    if (stiff > CONTRAST * soft && stiff < ceiling) stiffest = fmax(stiffest, stiff);
  }
  return stiffest;
}

static bool find_inclusions(Builder *b) {
  for (double least = INFINITY; b->rim->stiffness && b->layer_count < MAX_LAYERS;) {
    if ((least = next_material(b, least) / CONTRAST) == 0) break;
    bool *inside = TAKE(&b->pool, bool, b->mesh->cell_count);
    for (int c = 0; inside && c < b->mesh->cell_count; c++) inside[c] = b->rim->stiffness[c] >= least;
    const int before = b->cuts.potential_count;
    if (!inside || !cuts_add(b->mesh, &b->edges, b->layers->level, inside, &b->cuts)) return false;
    if (b->cuts.potential_count > before && !(add_layer(b, inside) && ground_surfaces(b, &b->layers[b->layer_count - 1])))
      return false;
  }
  b->rim->has_inclusions = b->layer_count > 1;
  return true;
}

/* A potential is free by a constant on each piece of the mesh, so one plateau of each is put at zero. */
static bool ground_pieces(Builder *b) {
  const RdaMesh *mesh = b->mesh;
  int *pieces = sets_create(mesh->cell_count + mesh->node_count, &b->pool); /* of cells, and then of vertices */
  bool *grounded = TAKE(&b->pool, bool, mesh->cell_count);
  if (b->pool.failed) return false;
  for (int f = 0; f < mesh->face_count; f++) {
    const Face *face = &mesh->faces[f];
    if (face->cells[1] >= 0) sets_join(pieces, face->cells[0], face->cells[1]);
    for (int k = 0; is_held(b, f) && k < face->node_count; k++)
      sets_join(pieces, face->cells[0], mesh->cell_count + face->nodes[k]);
  }

  for (RdaRimKind kind = RDA_RIM_LEVEL; kind <= RDA_RIM_FREE; kind++)
    for (int f = 0; f < mesh->face_count; f++) {
      bool *done = &grounded[sets_root(pieces, mesh->faces[f].cells[0])];
      if (!is_held(b, f) || b->rim->kinds[f] != kind || *done) continue;
      b->layers->node_of_plateau[sets_root(b->layers->plateaus, mesh->faces[f].nodes[0])] = GROUND;
      *done = true;
    }
  for (int c = 0; c < mesh->cell_count; c++) b->rim->floating[c] = sets_root(pieces, c) == c && !grounded[c];
  return true;
}

static int take_nodes(Builder *b, int *first, int count) {
  if (*first != UNNUMBERED) return *first;
  *first = b->space->info.node_count;
  b->space->info.node_count += count;
  return *first;
}

static int vertex_node(Builder *b, Layer *layer, int vertex) {
  return take_nodes(b, &layer->node_of_plateau[sets_root(layer->plateaus, vertex)], 1);
}

/* The node of the lattice point that has these weights of the face's vertices. */
static int lattice_node(Builder *b, Layer *layer, int f, const double weights[4]) {
  const double slack = 1e-9;
  const Face *face = &b->mesh->faces[f];
  for (int k = 0; k < face->node_count; k++)
    if (weights[k] > 1 - slack) return vertex_node(b, layer, face->nodes[k]);

  for (int k = 0; k < face_edge_count(face); k++) {
    const int next = (k + 1) % face->node_count, e = b->edges.of_face[f][k];
    if (weights[k] + weights[next] < 1 - slack) continue;
    if (layer->level[e]) return vertex_node(b, layer, face->nodes[k]);
    if (layer->first_node_of_edge[e] == GROUND) return GROUND;
    const double along = weights[face->nodes[k] == b->edges.ends[e][0] ? next : k];
    return take_nodes(b, &layer->first_node_of_edge[e], b->degree - 1) + (int)lround(along * b->degree) - 1;
  }
  return layer->inside && !is_surface(b, layer, f) ? GROUND : b->space->info.node_count++;
}

/* Adds `factor` times a polynomial to a node's part in the patch, whose nodes stay in rising order. */
static void add_to_patch(Patch *patch, double *fit, size_t width, int node, double factor, const double *polynomial) {
  if (node == GROUND) return;
  size_t place = 0;
  while (place < (size_t)patch->size && patch->nodes[place] < node) place++;
  if (place == (size_t)patch->size || patch->nodes[place] != node) {
    const size_t later = (size_t)patch->size++ - place;
    memmove(patch->nodes + place + 1, patch->nodes + place, later * sizeof *patch->nodes);
    memmove(fit + (place + 1) * width, fit + place * width, later * width * sizeof *fit);
    memset(fit + place * width, 0, width * sizeof *fit);
    patch->nodes[place] = node;
  }
  for (size_t k = 0; k < width; k++) fit[place * width + k] += factor * polynomial[k];
}

/* `cuts` are those that touch the face. */
static bool make_patch(Builder *b, int f, const CutFace *cuts, int cut_count) {
  RdaSpace *space = b->space;
  const Face *face = &b->mesh->faces[f];
  const size_t width = (size_t)space->basis.count;
  const bool varies = varies_on(b, f);
  const Lattice lattice = varies ? lattice_points(face, b->degree) : (Lattice){1, {{1}}};
  if (varies) lattice_fit(&b->fitter, face, b->polynomials);
  for (size_t k = 0; !varies && k < width; k++) b->polynomials[k] = k == 0;

  const int most = b->layer_count * lattice.count + cut_count;
  double *fit = TAKE(&space->pool, double, (size_t)most * width);
  Patch patch = {0, TAKE(&space->pool, int, most), fit};
  if (space->pool.failed) return false;
  for (int i = 0; i < lattice.count; i++) {
    const double *polynomial = b->polynomials + i * width, *weights = lattice.weights[i];
    for (Layer *layer = b->layers; layer < b->layers + b->layer_count; layer++)
      if (layer_sign(b, layer, f))
        add_to_patch(&patch, fit, width, lattice_node(b, layer, f, weights), layer_sign(b, layer, f), polynomial);
    for (const CutFace *cut = cuts; cut < cuts + cut_count; cut++)
      add_to_patch(&patch, fit, width,
                   cut->potential + (cut->potential < b->hole_count ? 0 : b->first_inclusion_node - b->hole_count),
                   dot3(weights, cut->values) + weights[3] * cut->values[3], polynomial);
  }
  if (patch.size == 0) return true;
  space->patch_of_face[f] = space->patch_count;
  space->patches[space->patch_count++] = patch;
  return true;
}

/* The nodes of holes and of level faces come first. They are a kernel unless a free face ties them to a slope. */
static void number_kernel(Builder *b) {
  RdaSpaceInfo *info = &b->space->info;
  bool has_free_face = false;
  info->node_count = b->hole_count;
  for (int f = 0; f < b->mesh->face_count; f++) {
    if (is_held(b, f) && b->rim->kinds[f] == RDA_RIM_LEVEL) vertex_node(b, b->layers, b->mesh->faces[f].nodes[0]);
    has_free_face |= is_free(b, f);
  }
  b->rim->kernel_count = has_free_face ? 0 : info->node_count;
  b->first_inclusion_node = info->node_count;
  info->node_count += b->cuts.potential_count - b->hole_count;
}

static bool make_patches(Builder *b) {
  RdaSpace *space = b->space;
  size_t next = 0;
  for (int f = 0; f < b->mesh->face_count; f++) {
    const size_t first = next;
    while (next < b->cuts.face_count && b->cuts.faces[next].face == f) next++;
    space->patch_of_face[f] = -1;
    const bool inner = b->mesh->faces[f].cells[1] >= 0;
    if ((is_held(b, f) || varies_on(b, f) || (inner && next > first)) &&
        !make_patch(b, f, next > first ? b->cuts.faces + first : &(CutFace){0}, (int)(next - first)))
      return false;
    b->rim->cuts[f] = inner && space->patch_of_face[f] >= 0;
  }
  /* There are few nodes, so the first rank takes them all. */
  space->end_owned = rda_cluster_rank(b->mesh->cluster) == 0 ? space->info.node_count : 0;
  return true;
}

static bool build(Builder *b) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = b->mesh;
  if (!edges_find(mesh, &b->pool, &b->edges) || !add_layer(b, NULL) || !ground_pieces(b) ||
      !cuts_add(mesh, &b->edges, b->layers->level, NULL, &b->cuts))
    return false;
  b->hole_count = b->cuts.potential_count;
  if (!find_inclusions(b)) return false;
  number_kernel(b);

  bool varies = false;
  for (int f = 0; f < mesh->face_count; f++) varies |= varies_on(b, f);
  if (varies) b->degree = lattice_degree(mesh, imax(1, b->rim->degree), &space->info.order);
  space->patch_of_face = TAKE(&space->pool, int, mesh->face_count);
  space->patches = RESERVE(&space->pool, Patch, mesh->face_count);
  if (!basis_init(&space->basis, mesh->dim, space->info.order, &space->pool)) return false;
  b->polynomials = TAKE(&b->pool, double, (size_t)MAX_LATTICE_POINTS * space->basis.count);
  return b->polynomials && (!varies || lattice_fitter_init(&b->fitter, mesh, &space->basis, b->degree, &b->pool)) &&
         make_patches(b);
}

RdaSpace *rda_rim_create(const RdaMesh *mesh, RdaRim *rim, RdaError *error) {
  Builder b = {.space = calloc(1, sizeof *b.space), .mesh = mesh, .rim = rim};
  if (b.space) b.space->mesh = mesh;
  const int blas_threads = blas_single_thread();
  const bool ok = (b.space && build(&b)) || FAIL_MEMORY(error);
  blas_restore(blas_threads);
  free(b.cuts.faces);
  pool_free(&b.pool);
  if (ok) return b.space;
  rda_space_free(b.space);
  return NULL;
}
