/* The space of what a potential is held to: a continuous function on some faces, and a step across each cut. Its
 * patches belong to faces. DOFs are the heights of the steps, and the coefficients of the functions. */
#include "space/trace/trace.h"

#include "common/dense.h"

#include <assert.h>

/* Above the round-off in a lattice point's weights, and far below their step. */
static const double WEIGHT_SLACK = 1e-9;

/* A trace space serves only for assembly and fields, which need nothing but its map. */
static const SpaceKind TRACE = {0};

/* The factor of the layer's function in the face's patch, or 0. Where a surface meets free faces, its function runs out
 * over those of the cells inside. */
static int layer_sign(const TraceBuilder *b, const Layer *layer, int f) {
  if (!layer->inside) return is_held(b, f);
  const bool inside = layer->inside[b->mesh->faces[f].cells[0]];
  return is_surface(b, layer, f) ? (inside ? 1 : -1) : is_free(b, f) && inside;
}

static bool varies_on(const TraceBuilder *b, int f) {
  bool varies = is_sloping(b, f);
  for (int k = 1; k < b->layer_count; k++) varies |= is_surface(b, &b->layers[k], f);
  return varies;
}

static int take_dofs(TraceBuilder *b, int *first, int count) {
  if (*first != UNNUMBERED) return *first;
  *first = b->space->info.node_count;
  b->space->info.node_count += count;
  return *first;
}

/* The DOF of what the function has beyond its linear part, at the lattice point with these weights of the vertices. */
static int lattice_dof(TraceBuilder *b, Layer *layer, int f, const double weights[4]) {
  const Face *face = &b->mesh->faces[f];
  for (int k = 0; k < face->node_count; k++)
    if (weights[k] > 1 - WEIGHT_SLACK) return GROUND;

  for (int k = 0; k < face_edge_count(face); k++) {
    const int next = (k + 1) % face->node_count, e = b->edges.of_face[f][k];
    if (weights[k] + weights[next] < 1 - WEIGHT_SLACK) continue;
    if (layer->first_dof_of_edge[e] == GROUND) return GROUND;
    const double along = weights[face->nodes[k] == b->edges.ends[e][0] ? next : k];
    return take_dofs(b, &layer->first_dof_of_edge[e], b->degree - 1) + (int)lround(along * b->degree) - 1;
  }
  return layer->inside && !is_surface(b, layer, f) ? GROUND : b->space->info.node_count++;
}

/* A patch in the making. */
typedef struct {
  size_t size, capacity, width;
  int *dofs;
  double *weights;
  int corners;     /* of its face */
  Lattice lattice; /* empty where the trace space is constant */
} Draft;

/* Adds `factor` times a polynomial to a DOF's part in the patch, whose DOFs stay in rising order. */
static void add_to_patch(Draft *d, int dof, double factor, const double *polynomial) {
  if (dof == GROUND) return;
  size_t place = 0;
  while (place < d->size && d->dofs[place] < dof) place++;
  double *weights = d->weights + place * d->width;

  if (place == d->size || d->dofs[place] != dof) {
    assert(d->size < d->capacity);
    const size_t later = d->size++ - place;
    memmove(d->dofs + place + 1, d->dofs + place, later * sizeof *d->dofs);
    memmove(weights + d->width, weights, later * d->width * sizeof *weights);
    memset(weights, 0, d->width * sizeof *weights);
    d->dofs[place] = dof;
  }

  for (size_t k = 0; k < d->width; k++) weights[k] += factor * polynomial[k];
}

/* Adds the function that is linear between these values at the face's vertices. A constant one is exactly so. */
static void add_linear(const TraceBuilder *b, Draft *d, int dof, double factor, const double values[4]) {
  bool is_constant = true;
  for (int k = 1; k < d->corners; k++) is_constant &= values[k] == values[0];
  if (is_constant || !d->lattice.count) {
    add_to_patch(d, dof, factor * values[0], b->one);
    return;
  }
  for (int i = 0; i < d->lattice.count; i++) {
    const double *weights = d->lattice.weights[i];
    add_to_patch(d, dof, factor * (dot3(weights, values) + weights[3] * values[3]), b->polynomials + i * d->width);
  }
}

static void add_layer_to_patch(TraceBuilder *b, Draft *d, Layer *layer, int f) {
  const int *vertices = b->mesh->faces[f].nodes, sign = layer_sign(b, layer, f);
  for (int tier = 0; tier < layer->tier_count; tier++) {
    int dofs[4];
    for (int k = 0; k < d->corners; k++)
      dofs[k] = layer->vertex_dofs[(ptrdiff_t)vertices[k] * layer->tier_count + tier];
    for (int k = 0; k < d->corners; k++) {
      double values[4] = {0};
      bool is_new = true;
      for (int j = 0; j < d->corners; j++) {
        values[j] = dofs[j] == dofs[k];
        is_new &= j >= k || dofs[j] != dofs[k];
      }
      if (is_new) add_linear(b, d, dofs[k], sign, values);
    }
  }
  for (int i = 0; i < d->lattice.count; i++)
    add_to_patch(d, lattice_dof(b, layer, f, d->lattice.weights[i]), sign, b->polynomials + i * d->width);
}

/* `cuts` are those that touch the face. */
static bool make_patch(TraceBuilder *b, int f, const CutFace *cuts, int cut_count) {
  RdaSpace *space = b->space;
  const Face *face = &b->mesh->faces[f];
  Draft draft = {.capacity = cut_count + 1, .width = (size_t)space->basis.count, .corners = face->node_count};
  if (varies_on(b, f)) {
    draft.lattice = lattice_points(face, b->degree);
    lattice_fit(&b->fitter, face, b->polynomials);
  }
  for (const Layer *layer = b->layers; layer < b->layers + b->layer_count; layer++)
    if (layer_sign(b, layer, f)) draft.capacity += draft.lattice.count + layer->tier_count * draft.corners;
  draft.dofs = TAKE(&space->pool, int, draft.capacity);
  draft.weights = TAKE(&space->pool, double, draft.capacity *draft.width);
  if (space->pool.failed) return false;

  if (is_held(b, f)) add_to_patch(&draft, b->dof_of_wall[wall_of(b, f)], 1, b->one);
  for (Layer *layer = b->layers; layer < b->layers + b->layer_count; layer++)
    if (layer_sign(b, layer, f)) add_layer_to_patch(b, &draft, layer, f);
  for (const CutFace *cut = cuts; cut < cuts + cut_count; cut++)
    add_linear(b, &draft, b->first_cut_dof + cut->potential, 1, cut->values);

  if (draft.size == 0) return true;
  b->patch_of_face[f] = space->sites.count;
  space->patches[space->sites.count++] = (Patch){(int)draft.size, false, draft.dofs, draft.weights};
  return true;
}

/* The constants of the walls come first, and are a kernel. So are the steps around holes, unless one may run along a
 * free face. */
static void number_kernel(TraceBuilder *b) {
  RdaSpaceInfo *info = &b->space->info;
  bool has_free_face = false;
  for (int f = 0; f < b->mesh->face_count; f++) {
    if (is_held(b, f)) take_dofs(b, &b->dof_of_wall[wall_of(b, f)], 1);
    has_free_face |= is_free(b, f);
  }
  b->trace->kernel_count = info->node_count + (has_free_face ? 0 : b->hole_count);
  b->first_cut_dof = info->node_count;
  info->node_count += b->cuts.potential_count;
}

static bool make_patches(TraceBuilder *b) {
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
    b->trace->cuts[f] = inner && b->patch_of_face[f] >= 0;
  }

  /* There are few DOFs, so the first rank takes them all. */
  space->own_dofs.end = rda_cluster_rank(b->mesh->cluster) == 0 ? space->info.node_count : 0;
  return true;
}

static bool build(TraceBuilder *b) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = b->mesh;
  if (!trace_find_layers(b)) return false;
  number_kernel(b);
  for (int k = 0; k < b->layer_count; k++)
    if (!trace_number_vertices(b, &b->layers[k])) return false;

  bool varies = false;
  for (int f = 0; f < mesh->face_count; f++) varies |= varies_on(b, f);
  if (varies) b->degree = lattice_degree(mesh, imax(1, b->trace->degree), &space->info.order);

  space->sites.of_face = b->patch_of_face = TAKE(&space->pool, int, mesh->face_count);
  space->patches = RESERVE(&space->pool, Patch, mesh->face_count);
  if (!basis_init(&space->basis, mesh->dim, space->info.order, &space->pool)) return false;
  b->polynomials = TAKE(&b->pool, double, (size_t)MAX_LATTICE_POINTS * space->basis.count);
  b->one = TAKE(&b->pool, double, space->basis.count);
  if (b->pool.failed) return false;
  b->one[0] = 1;
  return (!varies || lattice_fitter_init(&b->fitter, mesh, &space->basis, b->degree, &b->pool)) && make_patches(b);
}

RdaSpace *rda_trace_space_create(const RdaMesh *mesh, RdaTraceSpace *trace, RdaError *error) {
  TraceBuilder b = {.space = calloc(1, sizeof *b.space), .trace = trace};
  b.mesh = mesh_unjoined(mesh, &b.pool);
  if (b.space) *b.space = (RdaSpace){.kind = &TRACE, .sites = {.mesh = mesh}};

  const int blas_threads = blas_single_thread();
  const bool ok = (b.space && b.mesh && build(&b)) || FAIL_MEMORY(error);
  blas_restore(blas_threads);

  free(b.cuts.faces);
  pool_free(&b.pool);
  if (ok) return b.space;
  rda_space_free(b.space);
  return NULL;
}
