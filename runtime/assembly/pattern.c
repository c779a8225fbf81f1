/* The pattern of R'AR is a product of graphs: rows to pieces, pieces to the trial patches that they meet, and those to
 * their DOFs. */
#include "assembly/pattern.h"

#include "common/unions.h"

#include <assert.h>

static void add_piece(const RdaSpace *test, Piece piece, Reach *reach) {
  const int patch = space_patch_at(test, piece.cell, piece.face);
  reach->test_patches[reach->piece_count] = patch < 0 ? (Patch){0} : space_patches(test)[patch];
  reach->pieces[reach->piece_count++] = piece;
}

/* If a space lives on faces, the form is zero but on the two sides of those. */
static bool list_pieces(const Pairing *pairing, Pool *pool, Reach *reach) {
  const RdaMesh *mesh = space_mesh(pairing->test);
  const RdaSpace *narrower = space_fills_cells(pairing->test) ? pairing->trial : pairing->test;
  const bool by_cells = space_fills_cells(narrower);
  const int most = by_cells ? mesh->cell_count : 2 * space_patch_count(narrower);
  reach->pieces = TAKE(pool, Piece, most);
  reach->test_patches = TAKE(pool, Patch, most);
  if (pool->failed) return false;

  for (int c = 0; c < mesh->cell_count; c++) {
    const Cell *cell = &mesh->cells[c];
    if (by_cells) add_piece(pairing->test, (Piece){c, -1}, reach);
    else
      for (const int *f = cell->faces; f < cell->faces + cell->face_count; f++)
        if (space_patch_at(narrower, mesh->faces[*f].cells[0], *f) >= 0)
          add_piece(pairing->test, (Piece){c, *f}, reach);
  }
  assert(reach->piece_count <= most);
  return true;
}

/* The trial patches of a piece's cell, and of its neighbours if the form reaches them. Returns how many. */
static int list_partners(const Pairing *pairing, const RdaMesh *mesh, Piece piece, int *patches) {
  const Cell *cell = &mesh->cells[piece.cell];
  int count = 0;
  for (int k = -1; k < (pairing->across_faces ? cell->face_count : 0); k++) {
    if (k >= 0 && piece.face >= 0 && cell->faces[k] != piece.face) continue;
    const int partner = k < 0 ? piece.cell : face_neighbour(&mesh->faces[cell->faces[k]], piece.cell);
    const int patch = partner < 0 ? -1 : space_patch_at(pairing->trial, partner, piece.face);
    if (patch < 0) continue;

    assert(pairing->trial_patches[patch].size > 0); /* or this rank would silently drop a coupling */
    patches[count++] = patch;
  }
  return count;
}

/* The partners of each piece that touches one of this rank's rows. */
static bool partner_graph(const Pairing *pairing, const Reach *reach, const Graph *rows_of_piece, Pool *pool,
                          Graph *graph) {
  const RdaMesh *mesh = space_mesh(pairing->trial);
  *graph = (Graph){reach->piece_count, TAKE(pool, int64_t, reach->piece_count + 1),
                   TAKE(pool, int, reach->piece_count + 2 * (size_t)mesh->face_count)};
  if (pool->failed) return false;

  for (int i = 0; i < reach->piece_count; i++) {
    graph->start[i + 1] = graph->start[i];
    if (rows_of_piece->start[i + 1] > rows_of_piece->start[i])
      graph->start[i + 1] += list_partners(pairing, mesh, reach->pieces[i], graph->items + graph->start[i]);
  }
  return true;
}

bool pattern_build(const Pairing *pairing, Pool *scratch, Reach *reach, Pool *keep, Graph *pattern) {
  const RdaSpace *test = pairing->test, *trial = pairing->trial;
  const int rows = space_dof_count(test), columns = space_dof_count(trial);
  Pool pool = {0};
  Graph rows_of_piece, columns_of_patch, partners;
  *reach = (Reach){0};
  const bool ok = list_pieces(pairing, scratch, reach) &&
                  patches_graph(reach->test_patches, reach->piece_count, space_own_dofs(test), &pool, &rows_of_piece) &&
                  patches_graph(pairing->trial_patches, space_patch_count(trial), (IndexRange){0, columns}, &pool,
                                &columns_of_patch) &&
                  partner_graph(pairing, reach, &rows_of_piece, &pool, &partners) &&
                  graph_product(&partners, &columns_of_patch, columns, false, scratch, &reach->couplings) &&
                  graph_transpose(&rows_of_piece, rows, scratch, &reach->pieces_of_row) &&
                  graph_product(&reach->pieces_of_row, &reach->couplings, columns, pairing->upper, keep, pattern);
  pool_free(&pool);

  for (int i = 0; ok && i < reach->piece_count; i++) {
    reach->widest_coupling =
        imax(reach->widest_coupling, (int)(reach->couplings.start[i + 1] - reach->couplings.start[i]));
    reach->widest_patch = imax(reach->widest_patch, reach->test_patches[i].size);
  }
  return ok;
}
