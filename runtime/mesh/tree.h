/* Spatial order and search by recursive bisection. */
#ifndef RDA_MESH_TREE_H
#define RDA_MESH_TREE_H

#include "common/support.h"

typedef struct {
  double centre[3], radius;
  int item;
} Ball;

static inline Ball ball_at(const double centre[3], double radius, int item) {
  return (Ball){{centre[0], centre[1], centre[2]}, radius, item};
}

/* Arranges the balls so that each half, each half of those and so on lies together. */
void balls_arrange(Ball *balls, int count);

typedef struct {
  const Ball *balls;
  int count;
  double (*boxes)[6];
} BallTree;

bool tree_build(Ball *balls, int count, Pool *pool, BallTree *tree);           /* arranges and borrows the balls */
void tree_search(const BallTree *tree, const double point[3], IntList *items); /* those that hold the point */
const Ball *tree_nearest(const BallTree *tree, const double point[3]);         /* by centre */

#endif
