#include "mesh/tree.h"

enum { LEAF_SIZE = 4 };

static void bound(const Ball *balls, int count, double with_radius, double box[6]) {
  for (int a = 0; a < 3; a++) {
    double low = INFINITY, high = -INFINITY;
    for (int i = 0; i < count; i++) {
      const double from = balls[i].centre[a] - with_radius * balls[i].radius,
                   to = balls[i].centre[a] + with_radius * balls[i].radius;
      low = from < low ? from : low;
      high = to > high ? to : high;
    }
    box[a] = low;
    box[a + 3] = high;
  }
}

static bool precedes(const Ball *a, const Ball *b, int axis) {
  return a->centre[axis] < b->centre[axis] || (a->centre[axis] == b->centre[axis] && a->item < b->item);
}

static void split_at_median(Ball *balls, int count, int axis) {
  for (int low = 0, high = count - 1; low < high;) {
    const Ball pivot = balls[low + (int)(fabs(noise_at((uint64_t)low * 31 + (uint64_t)high)) * (high - low))];
    int i = low, j = high;
    while (i <= j) {
      while (precedes(&balls[i], &pivot, axis)) i++;
      while (precedes(&pivot, &balls[j], axis)) j--;
      if (i > j) break;
      const Ball held = balls[i];
      balls[i++] = balls[j];
      balls[j--] = held;
    }
    if (j < count / 2) low = i;
    if (count / 2 < i) high = j;
  }
}

void balls_arrange(Ball *balls, int count) {
  if (count <= 2) return;
  double box[6];
  bound(balls, count, 0, box);
  int axis = 0;
  for (int a = 1; a < 3; a++)
    if (box[a + 3] - box[a] > box[axis + 3] - box[axis]) axis = a;
  split_at_median(balls, count, axis);
  balls_arrange(balls, count / 2);
  balls_arrange(balls + count / 2, count - count / 2);
}

/* Node k has the children 2k and 2k + 1. */
typedef struct {
  int node, first, count;
} Branch;

static Branch child(Branch b, int which) {
  return which ? (Branch){2 * b.node + 1, b.first + b.count / 2, b.count - b.count / 2}
               : (Branch){2 * b.node, b.first, b.count / 2};
}

static void bound_branch(BallTree *tree, Branch b) {
  bound(tree->balls + b.first, b.count, 1, tree->boxes[b.node]);
  for (int which = 0; which < 2 && b.count > LEAF_SIZE; which++) bound_branch(tree, child(b, which));
}

bool tree_build(Ball *balls, int count, Pool *pool, BallTree *tree) {
  *tree = (BallTree){balls, count, pool_take(pool, 2 * (size_t)count + 2, sizeof *tree->boxes)};
  if (pool->failed) return false;
  balls_arrange(balls, count);
  bound_branch(tree, (Branch){1, 0, count});
  return true;
}

static double box_distance(const BallTree *tree, Branch b, const double point[3]) {
  const double *box = tree->boxes[b.node];
  double gap[3];
  for (int a = 0; a < 3; a++)
    gap[a] = point[a] < box[a] ? box[a] - point[a] : point[a] > box[a + 3] ? point[a] - box[a + 3] : 0;
  return norm3(gap);
}

static void search(const BallTree *tree, Branch b, const double point[3], IntList *items) {
  if (box_distance(tree, b, point) > 0) return;
  if (b.count > LEAF_SIZE) {
    search(tree, child(b, 0), point, items);
    search(tree, child(b, 1), point, items);
    return;
  }
  for (const Ball *ball = tree->balls + b.first; ball < tree->balls + b.first + b.count; ball++)
    if (distance3(ball->centre, point) <= ball->radius) ints_push(items, ball->item);
}

void tree_search(const BallTree *tree, const double point[3], IntList *items) {
  items->count = 0;
  search(tree, (Branch){1, 0, tree->count}, point, items);
}

static void nearest(const BallTree *tree, Branch b, const double point[3], const Ball **best) {
  if (box_distance(tree, b, point) > distance3((*best)->centre, point)) return;
  if (b.count > LEAF_SIZE) {
    const int closer = box_distance(tree, child(b, 1), point) < box_distance(tree, child(b, 0), point);
    nearest(tree, child(b, closer), point, best);
    nearest(tree, child(b, !closer), point, best);
    return;
  }
  for (const Ball *ball = tree->balls + b.first; ball < tree->balls + b.first + b.count; ball++)
    if (distance3(ball->centre, point) < distance3((*best)->centre, point)) *best = ball;
}

const Ball *tree_nearest(const BallTree *tree, const double point[3]) {
  const Ball *best = tree->balls;
  nearest(tree, (Branch){1, 0, tree->count}, point, &best);
  return best;
}
