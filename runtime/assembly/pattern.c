#include "assembly/matrix.h"
#include "common/unions.h"

static bool list_pieces(const RdaSpace *test, const RdaSpace *trial, Pool *pool, Reach *reach) {
  const RdaMesh *mesh = test->mesh;
  const RdaSpace *rim = test->patch_of_face ? test : trial->patch_of_face ? trial : NULL;
  reach->pieces = TAKE(pool, Piece, rim ? 2 * rim->patch_count : mesh->cell_count);
  for (int c = 0; reach->pieces && c < mesh->cell_count; c++) {
    if (!rim) reach->pieces[reach->piece_count++] = (Piece){c, -1};
    for (const int *f = mesh->cells[c].faces; rim && f < mesh->cells[c].faces + mesh->cells[c].face_count; f++)
      if (rim->patch_of_face[*f] >= 0) reach->pieces[reach->piece_count++] = (Piece){c, *f};
  }
  return reach->pieces;
}

/* The nodes of each patch of the space, from `first` to before `end`. With `reach`, of each piece's patch instead. */
static bool patch_graph(const RdaSpace *space, const Reach *reach, int first, int end, Pool *pool, Graph *graph) {
  const int rows = reach ? reach->piece_count : space->patch_count;
  *graph = (Graph){rows, TAKE(pool, int64_t, rows + 1), NULL};
  for (int pass = 0; pass < 2 && !pool->failed; pass++) { /* the first only counts */
    int64_t count = 0;
    for (int i = 0; i < rows; i++) {
      const Patch *patch =
          reach ? space_patch(space, reach->pieces[i].cell, reach->pieces[i].face) : &space->patches[i];
      for (const int *node = patch->nodes; patch->size && node < patch->nodes + patch->size; node++) {
        if (*node < first || *node >= end) continue;
        if (pass) graph->items[count] = *node;
        count++;
      }
      graph->start[i + 1] = count;
    }
    if (!pass) graph->items = TAKE(pool, int, count);
  }
  return !pool->failed;
}

/* For each piece that touches a row, the trial patches of its cell, and of its neighbours if the form reaches them. */
static bool partner_graph(const RdaSpace *trial, const Reach *reach, const Graph *rows_of_piece, bool across_faces,
                          Pool *pool, Graph *graph) {
  const RdaMesh *mesh = trial->mesh;
  *graph = (Graph){reach->piece_count, TAKE(pool, int64_t, reach->piece_count + 1),
                   TAKE(pool, int, reach->piece_count + 2 * (size_t)mesh->face_count)};
  if (pool->failed) return false;
  int64_t count = 0;
  for (int i = 0; i < reach->piece_count; i++) {
    const Piece piece = reach->pieces[i];
    const Cell *cell = &mesh->cells[piece.cell];
    for (int k = -1; rows_of_piece->start[i + 1] > rows_of_piece->start[i] && k < (across_faces ? cell->face_count : 0);
         k++) {
      if (k >= 0 && piece.face >= 0 && cell->faces[k] != piece.face) continue;
      const int partner = k < 0 ? piece.cell : face_neighbour(&mesh->faces[cell->faces[k]], piece.cell);
      const int patch = partner < 0 ? -1 : patch_index(mesh, trial->patch_of_face, partner, piece.face);
      if (patch >= 0) graph->items[count++] = patch;
    }
    graph->start[i + 1] = count;
  }
  return true;
}

bool pattern_build(const RdaSpace *test, const RdaSpace *trial, bool across_faces, bool upper, Pool *scratch,
                   Reach *reach, Pool *keep, Graph *pattern) {
  const int columns = trial->info.node_count;
  Pool pool = {0};
  Graph rows_of_piece, columns_of_patch, partners;
  *reach = (Reach){0};
  const bool ok = list_pieces(test, trial, scratch, reach) &&
                  patch_graph(test, reach, test->first_owned, test->end_owned, &pool, &rows_of_piece) &&
                  patch_graph(trial, NULL, 0, columns, &pool, &columns_of_patch) &&
                  partner_graph(trial, reach, &rows_of_piece, across_faces, &pool, &partners) &&
                  graph_product(&partners, &columns_of_patch, columns, false, scratch, &reach->couplings) &&
                  graph_transpose(&rows_of_piece, test->info.node_count, scratch, &reach->pieces_of_row) &&
                  graph_product(&reach->pieces_of_row, &reach->couplings, columns, upper, keep, pattern);
  for (int i = 0; ok && i < reach->piece_count; i++) {
    reach->widest_coupling =
        imax(reach->widest_coupling, (int)(reach->couplings.start[i + 1] - reach->couplings.start[i]));
    reach->widest_patch =
        imax(reach->widest_patch, space_patch(test, reach->pieces[i].cell, reach->pieces[i].face)->size);
  }
  pool_free(&pool);
  return ok;
}
