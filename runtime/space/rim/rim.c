/* The space of what a potential is held to: a continuous function on some faces, and a step across each cut. Its
 * patches belong to faces. Nodes are the heights of the steps, and the coefficients of the functions. */
#include "space/rim/rim.h"

#include "common/dense.h"

#include <assert.h>

/* Above the round-off in a lattice point's weights, and far below their step. */
static const double WEIGHT_SLACK = 1e-9;

/* A rim serves only for assembly and fields, which need nothing but its map. */
static const SpaceKind RIM = {0};

/* The factor of the layer's function in the face's patch, or 0. Where a surface meets free faces, its function runs out
 * over those of the cells inside. */
static int layer_sign(const RimBuilder *b, const Layer *layer, int f) {
  if (!layer->inside) return is_held(b, f);
  const bool inside = layer->inside[b->mesh->faces[f].cells[0]];
  return is_surface(b, layer, f) ? (inside ? 1 : -1) : is_free(b, f) && inside;
}

static bool varies_on(const RimBuilder *b, int f) {
  bool varies = is_free(b, f);
  for (int k = 1; k < b->layer_count; k++) varies |= is_surface(b, &b->layers[k], f);
  return varies;
}

static int take_nodes(RimBuilder *b, int *first, int count) {
  if (*first != UNNUMBERED) return *first;
  *first = b->space->info.node_count;
  b->space->info.node_count += count;
  return *first;
}

static int vertex_node(RimBuilder *b, Layer *layer, int vertex) {
  return take_nodes(b, &layer->node_of_plateau[sets_root(layer->plateaus, vertex)], 1);
}

/* The node of the lattice point that has these weights of the face's vertices. */
static int lattice_node(RimBuilder *b, Layer *layer, int f, const double weights[4]) {
  const Face *face = &b->mesh->faces[f];
  for (int k = 0; k < face->node_count; k++)
    if (weights[k] > 1 - WEIGHT_SLACK) return vertex_node(b, layer, face->nodes[k]);

  for (int k = 0; k < face_edge_count(face); k++) {
    const int next = (k + 1) % face->node_count, e = b->edges.of_face[f][k];
    if (weights[k] + weights[next] < 1 - WEIGHT_SLACK) continue;
    if (layer->level[e]) return vertex_node(b, layer, face->nodes[k]);
    if (layer->first_node_of_edge[e] == GROUND) return GROUND;
    const double along = weights[face->nodes[k] == b->edges.ends[e][0] ? next : k];
    return take_nodes(b, &layer->first_node_of_edge[e], b->degree - 1) + (int)lround(along * b->degree) - 1;
  }
  return layer->inside && !is_surface(b, layer, f) ? GROUND : b->space->info.node_count++;
}

/* A patch in the making. */
typedef struct {
  size_t size, capacity, width;
  int *nodes;
  double *weights;
} Draft;

/* Adds `factor` times a polynomial to a node's part in the patch, whose nodes stay in rising order. */
static void add_to_patch(Draft *d, int node, double factor, const double *polynomial) {
  if (node == GROUND) return;
  size_t place = 0;
  while (place < d->size && d->nodes[place] < node) place++;
  double *weights = d->weights + place * d->width;

  if (place == d->size || d->nodes[place] != node) {
    assert(d->size < d->capacity);
    const size_t later = d->size++ - place;
    memmove(d->nodes + place + 1, d->nodes + place, later * sizeof *d->nodes);
    memmove(weights + d->width, weights, later * d->width * sizeof *weights);
    memset(weights, 0, d->width * sizeof *weights);
    d->nodes[place] = node;
  }

  for (size_t k = 0; k < d->width; k++) weights[k] += factor * polynomial[k];
}

static int cut_node(const RimBuilder *b, const CutFace *cut) {
  return cut->potential < b->hole_count ? cut->potential : b->first_inclusion_node + cut->potential - b->hole_count;
}

/* `cuts` are those that touch the face. */
static bool make_patch(RimBuilder *b, int f, const CutFace *cuts, int cut_count) {
  RdaSpace *space = b->space;
  const Face *face = &b->mesh->faces[f];
  const size_t width = (size_t)space->basis.count;
  const bool varies = varies_on(b, f);
  const Lattice lattice = varies ? lattice_points(face, b->degree) : (Lattice){1, {{1}}};
  if (varies) lattice_fit(&b->fitter, face, b->polynomials);
  for (size_t k = 0; !varies && k < width; k++) b->polynomials[k] = k == 0;

  const size_t most = (size_t)b->layer_count * lattice.count + cut_count;
  Draft draft = {0, most, width, TAKE(&space->pool, int, most), TAKE(&space->pool, double, most *width)};
  if (space->pool.failed) return false;
  for (int i = 0; i < lattice.count; i++) {
    const double *polynomial = b->polynomials + i * width, *weights = lattice.weights[i];
    for (Layer *layer = b->layers; layer < b->layers + b->layer_count; layer++)
      if (layer_sign(b, layer, f))
        add_to_patch(&draft, lattice_node(b, layer, f, weights), layer_sign(b, layer, f), polynomial);
    for (const CutFace *cut = cuts; cut < cuts + cut_count; cut++)
      add_to_patch(&draft, cut_node(b, cut), dot3(weights, cut->values) + weights[3] * cut->values[3], polynomial);
  }

  if (draft.size == 0) return true;
  b->patch_of_face[f] = space->sites.count;
  space->patches[space->sites.count++] = (Patch){(int)draft.size, false, draft.nodes, draft.weights};
  return true;
}

/* The nodes of holes and of level faces come first. They are a kernel unless a free face ties them to a slope. */
static void number_kernel(RimBuilder *b) {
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

static bool make_patches(RimBuilder *b) {
  RdaSpace *space = b->space;
  size_t next = 0;
  for (int f = 0; f < b->mesh->face_count; f++) {
    const size_t first = next;
    while (next < b->cuts.face_count && b->cuts.faces[next].face == f) next++;

    b->patch_of_face[f] = -1;
    const bool inner = b->mesh->faces[f].cells[1] >= 0;
    if ((is_held(b, f) || varies_on(b, f) || (inner && next > first)) &&
        !make_patch(b, f, next > first ? b->cuts.faces + first : &(CutFace){0}, (int)(next - first)))
      return false;
    b->rim->cuts[f] = inner && b->patch_of_face[f] >= 0;
  }

  /* There are few nodes, so the first rank takes them all. */
  space->own_nodes.end = rda_cluster_rank(b->mesh->cluster) == 0 ? space->info.node_count : 0;
  return true;
}

static bool build(RimBuilder *b) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = b->mesh;
  if (!rim_find_layers(b)) return false;
  number_kernel(b);

  bool varies = false;
  for (int f = 0; f < mesh->face_count; f++) varies |= varies_on(b, f);
  if (varies) b->degree = lattice_degree(mesh, imax(1, b->rim->degree), &space->info.order);

  space->sites.of_face = b->patch_of_face = TAKE(&space->pool, int, mesh->face_count);
  space->patches = RESERVE(&space->pool, Patch, mesh->face_count);
  if (!basis_init(&space->basis, mesh->dim, space->info.order, &space->pool)) return false;
  b->polynomials = TAKE(&b->pool, double, (size_t)MAX_LATTICE_POINTS * space->basis.count);
  return b->polynomials && (!varies || lattice_fitter_init(&b->fitter, mesh, &space->basis, b->degree, &b->pool)) &&
         make_patches(b);
}

RdaSpace *rda_rim_create(const RdaMesh *mesh, RdaRim *rim, RdaError *error) {
  RimBuilder b = {.space = calloc(1, sizeof *b.space), .rim = rim};
  b.mesh = mesh_unjoined(mesh, &b.pool);
  if (b.space) *b.space = (RdaSpace){.kind = &RIM, .sites = {.mesh = mesh}};

  const int blas_threads = blas_single_thread();
  const bool ok = (b.space && b.mesh && build(&b)) || FAIL_MEMORY(error);
  blas_restore(blas_threads);

  free(b.cuts.faces);
  pool_free(&b.pool);
  if (ok) return b.space;
  rda_space_free(b.space);
  return NULL;
}
