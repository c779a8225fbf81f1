/* The space of what a potential is held to: a continuous function on part of the boundary, and a step across each cut.
 * Its patches belong to faces. Nodes are the coefficients of the function, and then the heights of the steps. */
#include "common/dense.h"
#include "mesh/cuts.h"
#include "space/lattice.h"
#include "space/space.h"

enum { UNNUMBERED = -2, GROUND = -1 /* has the value zero, and so no node */ };

typedef struct {
  RdaSpace *space;
  const RdaMesh *mesh;
  const RdaRimKind *kinds;
  int degree;
  Pool pool;
  Edges edges;
  bool *level;            /* of each edge */
  int *plateaus;          /* sets of the vertices that level faces join */
  int *node_of_plateau;   /* by its root */
  int *first_node_of_edge;
  Cuts cuts;
  LatticeFitter fitter;
  double *polynomials; /* of the face at hand: [lattice point][basis function] */
} Builder;

static bool is_held(const Builder *b, int f) { return b->mesh->faces[f].cells[1] < 0 && b->kinds[f] != RDA_RIM_OPEN; }

static void join_plateaus(Builder *b) {
  for (int f = 0; f < b->mesh->face_count; f++)
    for (int k = 0; is_held(b, f) && b->kinds[f] == RDA_RIM_LEVEL && k < face_edge_count(&b->mesh->faces[f]); k++) {
      const int e = b->edges.of_face[f][k];
      b->level[e] = true;
      sets_join(b->plateaus, b->edges.ends[e][0], b->edges.ends[e][1]);
    }
  for (int v = 0; v < b->mesh->node_count; v++) b->node_of_plateau[v] = UNNUMBERED;
  for (int e = 0; e < b->edges.count; e++) b->first_node_of_edge[e] = UNNUMBERED;
}

/* A potential is free by a constant on each piece of the mesh, so one plateau of each is put at zero. */
static bool ground_pieces(Builder *b, double *floating) {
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
      if (!is_held(b, f) || b->kinds[f] != kind || *done) continue;
      b->node_of_plateau[sets_root(b->plateaus, mesh->faces[f].nodes[0])] = GROUND;
      *done = true;
    }
  for (int c = 0; c < mesh->cell_count; c++) floating[c] = sets_root(pieces, c) == c && !grounded[c];
  return true;
}

static int take_nodes(Builder *b, int *first, int count) {
  if (*first != UNNUMBERED) return *first;
  *first = b->space->info.node_count;
  b->space->info.node_count += count;
  return *first;
}

static int vertex_node(Builder *b, int vertex) {
  return take_nodes(b, &b->node_of_plateau[sets_root(b->plateaus, vertex)], 1);
}

/* The node of the lattice point that has these weights of the face's vertices. */
static int lattice_node(Builder *b, int f, const double weights[4]) {
  const double slack = 1e-9;
  const Face *face = &b->mesh->faces[f];
  for (int k = 0; k < face->node_count; k++)
    if (weights[k] > 1 - slack) return vertex_node(b, face->nodes[k]);

  for (int k = 0; k < face_edge_count(face); k++) {
    const int next = (k + 1) % face->node_count, e = b->edges.of_face[f][k];
    if (weights[k] + weights[next] < 1 - slack) continue;
    if (b->level[e]) return vertex_node(b, face->nodes[k]);
    const double along = weights[face->nodes[k] == b->edges.ends[e][0] ? next : k];
    return take_nodes(b, &b->first_node_of_edge[e], b->degree - 1) + (int)lround(along * b->degree) - 1;
  }
  return b->space->info.node_count++;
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

/* `cuts` are those that touch the face. Their nodes are the first of the space. */
static bool make_patch(Builder *b, int f, const CutFace *cuts, int cut_count) {
  RdaSpace *space = b->space;
  const Face *face = &b->mesh->faces[f];
  const size_t width = (size_t)space->basis.count;
  const bool varies = is_held(b, f) && b->kinds[f] == RDA_RIM_FREE;
  const Lattice lattice = varies ? lattice_points(face, b->degree) : (Lattice){1, {{1}}};
  if (varies) lattice_fit(&b->fitter, face, b->polynomials);
  for (size_t k = 0; !varies && k < width; k++) b->polynomials[k] = k == 0;

  double *fit = TAKE(&space->pool, double, (size_t)(lattice.count + cut_count) * width);
  Patch patch = {0, TAKE(&space->pool, int, lattice.count + cut_count), fit};
  if (space->pool.failed) return false;
  for (int i = 0; i < lattice.count; i++) {
    const double *polynomial = b->polynomials + i * width, *weights = lattice.weights[i];
    if (is_held(b, f)) add_to_patch(&patch, fit, width, lattice_node(b, f, weights), 1, polynomial);
    for (const CutFace *cut = cuts; cut < cuts + cut_count; cut++)
      add_to_patch(&patch, fit, width, cut->potential, dot3(weights, cut->values) + weights[3] * cut->values[3],
                   polynomial);
  }
  if (patch.size == 0) return true;
  space->patch_of_face[f] = space->patch_count;
  space->patches[space->patch_count++] = patch;
  return true;
}

static bool make_patches(Builder *b) {
  RdaSpace *space = b->space;
  space->info.node_count = b->cuts.potential_count;
  size_t next = 0;
  for (int f = 0; f < b->mesh->face_count; f++) {
    const size_t first = next;
    while (next < b->cuts.face_count && b->cuts.faces[next].face == f) next++;
    space->patch_of_face[f] = -1;
    const bool is_cut = b->mesh->faces[f].cells[1] >= 0 && next > first;
    if ((is_held(b, f) || is_cut) &&
        !make_patch(b, f, next > first ? b->cuts.faces + first : &(CutFace){0}, (int)(next - first)))
      return false;
  }
  /* There are few nodes, so the first rank takes them all. */
  space->end_owned = rda_cluster_rank(b->mesh->cluster) == 0 ? space->info.node_count : 0;
  return true;
}

static bool build(Builder *b, int wanted_degree, double *floating) {
  RdaSpace *space = b->space;
  const RdaMesh *mesh = b->mesh;
  bool varies = false;
  for (int f = 0; f < mesh->face_count; f++) varies |= is_held(b, f) && b->kinds[f] == RDA_RIM_FREE;
  if (varies) b->degree = lattice_degree(mesh, imax(1, wanted_degree), &space->info.order);

  space->patch_of_face = TAKE(&space->pool, int, mesh->face_count);
  space->patches = RESERVE(&space->pool, Patch, mesh->face_count);
  if (!basis_init(&space->basis, mesh->dim, space->info.order, &space->pool) || !edges_find(mesh, &b->pool, &b->edges))
    return false;
  b->level = TAKE(&b->pool, bool, b->edges.count);
  b->plateaus = sets_create(mesh->node_count, &b->pool);
  b->node_of_plateau = TAKE(&b->pool, int, mesh->node_count);
  b->first_node_of_edge = TAKE(&b->pool, int, b->edges.count);
  b->polynomials = TAKE(&b->pool, double, MAX_LATTICE_POINTS * space->basis.count);
  if (b->pool.failed || (varies && !lattice_fitter_init(&b->fitter, mesh, &space->basis, b->degree, &b->pool)))
    return false;

  join_plateaus(b);
  return ground_pieces(b, floating) && cuts_find(mesh, &b->edges, b->level, &b->cuts) && make_patches(b);
}

RdaSpace *rda_rim_create(const RdaMesh *mesh, const RdaRimKind *kinds, int degree, double *floating, double *cuts, RdaError *error) {
  Builder b = {.space = calloc(1, sizeof *b.space), .mesh = mesh, .kinds = kinds};
  if (b.space) b.space->mesh = mesh;
  const int blas_threads = blas_single_thread();
  const bool ok = (b.space && build(&b, degree, floating)) || FAIL_MEMORY(error);
  blas_restore(blas_threads);
  for (int f = 0; ok && f < mesh->face_count; f++)
    cuts[f] = mesh->faces[f].cells[1] >= 0 && b.space->patch_of_face[f] >= 0;
  free(b.cuts.faces);
  pool_free(&b.pool);
  if (ok) return b.space;
  rda_space_free(b.space);
  return NULL;
}
