#include "mesh/locator.h"

const Locator *locator_create(const RdaMesh *mesh, Pool *pool) {
  Locator *locator = TAKE(pool, Locator, 1);
  Ball *balls = TAKE(pool, Ball, mesh->cell_count);
  if (pool->failed) return NULL;

  for (int c = 0; c < mesh->cell_count; c++) balls[c] = ball_at(mesh->cells[c].centre, mesh->cells[c].diameter, c);
  locator->mesh = mesh;
  return tree_build(balls, mesh->cell_count, pool, &locator->tree) ? locator : NULL;
}

/* Curved cells take long to rule out, so the likeliest are tried first. */
static int take_nearest(const RdaMesh *mesh, IntList *cells, const double point[3]) {
  size_t best = 0;
  for (size_t i = 1; i < cells->count; i++)
    if (distance3(mesh->cells[cells->items[i]].centre, point) <
        distance3(mesh->cells[cells->items[best]].centre, point))
      best = i;
  const int cell = cells->items[best];
  cells->items[best] = cells->items[--cells->count];
  return cell;
}

int locator_find(const Locator *locator, const double point[3], int guess) {
  if (guess >= 0 && cell_holds(locator->mesh, guess, point)) return guess;

  IntList near = {0};
  tree_search(&locator->tree, point, &near);
  int found = -1;
  while (found < 0 && near.count) {
    const int cell = take_nearest(locator->mesh, &near, point);
    if (cell_holds(locator->mesh, cell, point)) found = cell;
  }
  free(near.items);
  return found >= 0 ? found : tree_nearest(&locator->tree, point)->item;
}
