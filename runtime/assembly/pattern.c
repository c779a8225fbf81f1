#include "assembly/matrix.h"
#include "common/unions.h"

/* The nodes of each cell's patch, from `first` to before `end`. */
static bool patch_graph(const RdaSpace *space, int first, int end, Pool *pool, Graph *graph) {
  const int cells = space->mesh->cell_count;
  size_t total = 0;
  for (int c = 0; c < cells; c++) total += (size_t)space->patches[c].size;
  *graph = (Graph){cells, TAKE(pool, int64_t, cells + 1), TAKE(pool, int, total)};
  if (pool->failed) return false;
  int64_t count = 0;
  for (int c = 0; c < cells; c++) {
    const Patch *patch = &space->patches[c];
    for (int j = 0; j < patch->size; j++)
      if (patch->nodes[j] >= first && patch->nodes[j] < end) graph->items[count++] = patch->nodes[j];
    graph->start[c + 1] = count;
  }
  return true;
}

/* Each cell that touches a row, with its neighbours if the form reaches them. */
static bool partner_graph(const RdaMesh *mesh, const Graph *rows_of_cell, bool across_faces, Pool *pool, Graph *graph) {
  *graph = (Graph){mesh->cell_count, TAKE(pool, int64_t, mesh->cell_count + 1),
                   TAKE(pool, int, mesh->cell_count + 2 * (size_t)mesh->face_count)};
  if (pool->failed) return false;
  int64_t count = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    for (int k = -1;
         rows_of_cell->start[c + 1] > rows_of_cell->start[c] && k < (across_faces ? mesh->cells[c].face_count : 0);
         k++) {
      const int partner = k < 0 ? c : face_neighbour(&mesh->faces[mesh->cells[c].faces[k]], c);
      if (partner >= 0) graph->items[count++] = partner;
    }
    graph->start[c + 1] = count;
  }
  return true;
}

bool pattern_build(const RdaSpace *test, const RdaSpace *trial, bool across_faces, bool upper, Pool *scratch,
                   Reach *reach, Pool *keep, Graph *pattern) {
  const RdaMesh *mesh = test->mesh;
  const int columns = trial->info.node_count;
  Pool pool = {0};
  Graph rows_of_cell, columns_of_cell, partners;
  *reach = (Reach){0};
  const bool ok = patch_graph(test, test->first_owned, test->end_owned, &pool, &rows_of_cell) &&
                  patch_graph(trial, 0, columns, &pool, &columns_of_cell) &&
                  partner_graph(mesh, &rows_of_cell, across_faces, &pool, &partners) &&
                  graph_product(&partners, &columns_of_cell, columns, false, scratch, &reach->couplings) &&
                  graph_transpose(&rows_of_cell, test->info.node_count, scratch, &reach->cells_of_row) &&
                  graph_product(&reach->cells_of_row, &reach->couplings, columns, upper, keep, pattern);
  for (int c = 0; ok && c < mesh->cell_count; c++) {
    reach->widest_coupling =
        imax(reach->widest_coupling, (int)(reach->couplings.start[c + 1] - reach->couplings.start[c]));
    reach->widest_patch = imax(reach->widest_patch, test->patches[c].size);
  }
  pool_free(&pool);
  return ok;
}
