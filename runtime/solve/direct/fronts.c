/* Goes through the pivots in order. Each joins the open front if it is the first of its border and brings few new rows;
 * else that front is closed. Until the end, rows are known by their place in the order. */
#include "solve/direct/fronts.h"

#include <omp.h>

/* A front takes in so many zeros for the sake of one more pivot, or this share of its factors. */
enum { FREE_ZEROS = 32 };
static const double ZERO_SHARE = 0.1;
/* The largest subtree is tried at a branch's even share of the work, and at ever less. */
enum { TRIED_CUTS = 8 };
static const double NEXT_CUT = 0.8;

typedef struct {
  FrontPlan *plan;
  IntList rows;   /* of all fronts, the open one last */
  IntList joined; /* those that the pivot at hand is tied to */
  int *holder;    /* of each row: 1 + the last front that has it */
  int *joined_by; /* of each row: 1 + the last pivot that is tied to it */
  int *waiting;   /* of each row: a list of the closed fronts whose border begins with it */
  double zeros;   /* in the open front */
} Planner;

static bool sort_entries(const Rows *matrix, const int64_t *order, Pool *scratch, Pool *keep, FrontPlan *plan) {
  int *place = TAKE(scratch, int, matrix->size), *first = plan->first_entry = TAKE(keep, int, matrix->size + 2);
  plan->entries = RESERVE(keep, FrontEntry, matrix->start[matrix->size]);
  if (scratch->failed || keep->failed) return false;
  for (int i = 0; i < matrix->size; i++) place[order[i]] = i;

  for (int64_t i = 0; i < matrix->size; i++)
    for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++)
      first[imin(place[i], place[matrix->columns[k]]) + 2]++;
  for (int64_t i = 0; i < matrix->size; i++) first[i + 2] += first[i + 1];

  for (int64_t i = 0; i < matrix->size; i++)
    for (int64_t k = matrix->start[i]; k < matrix->start[i + 1]; k++) {
      const FrontEntry entry = {(int)k, place[i], place[matrix->columns[k]]};
      plan->entries[first[imin(entry.row, entry.column) + 1]++] = entry;
    }
  return true;
}

static void join(Planner *p, int pivot, int row) {
  if (p->joined_by[row] != pivot + 1) ints_push(&p->joined, row);
  p->joined_by[row] = pivot + 1;
}

/* By the matrix and by the closed fronts. */
static void list_joined(Planner *p, int pivot) {
  const FrontPlan *plan = p->plan;
  p->joined.count = 0;
  join(p, pivot, pivot);
  for (int k = plan->first_entry[pivot]; k < plan->first_entry[pivot + 1]; k++)
    join(p, pivot, imax(plan->entries[k].row, plan->entries[k].column));
  for (int child = p->waiting[pivot]; child != NO_FRONT; child = plan->fronts[child].sibling) {
    const Front *front = &plan->fronts[child];
    for (int i = front->pivot_count; i < front->size; i++) join(p, pivot, p->rows.items[front->start + i]);
  }
}

static bool open_front_takes(Planner *p, int pivot) {
  const int count = p->plan->count;
  if (count == 0 || p->holder[pivot] != count) return false;
  const Front *open = &p->plan->fronts[count - 1];
  int fresh = 0;
  for (size_t i = 0; i < p->joined.count; i++) fresh += p->holder[p->joined.items[i]] != count;

  const double zeros = p->zeros + (double)fresh * open->pivot_count;
  if (fresh > 0 && zeros > fmax(FREE_ZEROS, ZERO_SHARE * open->pivot_count * open->size)) return false;
  p->zeros = zeros;
  return true;
}

static void close_front(Planner *p) {
  FrontPlan *plan = p->plan;
  Front *front = &plan->fronts[plan->count - 1];
  int *rows = p->rows.items + front->start;
  ints_sort(rows, (size_t)front->size);
  plan->widest = imax(plan->widest, front->size);
  if (front->size == front->pivot_count) return;

  front->sibling = p->waiting[rows[front->pivot_count]];
  p->waiting[rows[front->pivot_count]] = plan->count - 1;
}

static void add_pivot(Planner *p, int pivot) {
  FrontPlan *plan = p->plan;
  list_joined(p, pivot);
  if (!open_front_takes(p, pivot)) {
    if (plan->count) close_front(p);
    for (size_t i = 0; i < p->joined.count; i++) p->joined_by[p->joined.items[i]] = 0;
    list_joined(p, pivot); /* with the border of the one just closed */
    plan->fronts[plan->count++] = (Front){0, 0, pivot, NO_FRONT, NO_FRONT, p->rows.count};
    p->zeros = 0;
  }

  Front *open = &plan->fronts[plan->count - 1];
  for (size_t i = 0; i < p->joined.count; i++) {
    if (p->holder[p->joined.items[i]] != plan->count) ints_push(&p->rows, p->joined.items[i]);
    p->holder[p->joined.items[i]] = plan->count;
  }
  open->size = (int)(p->rows.count - open->start);
  open->pivot_count++;

  for (int child = p->waiting[pivot], next; child != NO_FRONT; child = next) {
    next = plan->fronts[child].sibling;
    plan->fronts[child].sibling = open->first_child;
    open->first_child = child;
  }
}

/* Turns the rows of entries and of children's borders into places in this front. */
static void find_places(const FrontPlan *plan, const Front *front, const int *rows, int *place_of) {
  for (int i = 0; i < front->size; i++) place_of[rows[front->start + i]] = i;
  const int *first = plan->first_entry + front->first_pivot;
  for (FrontEntry *entry = plan->entries + first[0]; entry < plan->entries + first[front->pivot_count]; entry++)
    *entry = (FrontEntry){entry->source, place_of[entry->row], place_of[entry->column]};

  for (int c = front->first_child; c != NO_FRONT; c = plan->fronts[c].sibling) {
    const Front *child = &plan->fronts[c];
    for (size_t i = child->start + child->pivot_count; i < child->start + child->size; i++)
      plan->places[i] = place_of[rows[i]];
  }
}

typedef struct {
  const FrontPlan *plan;
  int count;     /* of branches, and the number of the trunk */
  double *below; /* the work of each front and all below it */
  double total;
  double *dealt; /* to each branch */
  int *branch_of;
} Dealer;

/* A front belongs to the trunk if it and all below it are more work than the cut. The others are dealt out by whole
 * subtrees, each to the branch that has the least so far. Returns the work of the trunk and the longest branch. */
static double deal(const Dealer *d, double cut) {
  const FrontPlan *plan = d->plan;
  double trunk = d->total, longest = 0;
  memset(d->dealt, 0, (size_t)d->count * sizeof *d->dealt);
  for (int f = 0; f < plan->count; f++) d->branch_of[f] = d->count;

  for (int f = plan->count - 1; f >= 0; f--) {
    int *branch = &d->branch_of[f];
    if (*branch == d->count && d->below[f] <= cut) {
      *branch = 0;
      for (int b = 1; b < d->count; b++) *branch = d->dealt[b] < d->dealt[*branch] ? b : *branch;
      trunk -= d->below[f];
      longest = fmax(longest, d->dealt[*branch] += d->below[f]);
    }
    for (int c = plan->fronts[f].first_child; c != NO_FRONT; c = plan->fronts[c].sibling) d->branch_of[c] = *branch;
  }
  return trunk + longest;
}

static bool find_branches(FrontPlan *plan, Pool *scratch, Pool *keep) {
  const int count = omp_get_max_threads();
  Dealer d = {plan,
              count,
              TAKE(scratch, double, plan->count),
              0,
              TAKE(scratch, double, count),
              TAKE(scratch, int, plan->count)};
  const Graph owner = graph_of_one_each(plan->count, d.branch_of, scratch);
  if (scratch->failed) return false;
  for (int f = 0; f < plan->count; f++) {
    const Front *front = &plan->fronts[f];
    d.total += d.below[f] = (double)front->pivot_count * front->size;
    for (int c = front->first_child; c != NO_FRONT; c = plan->fronts[c].sibling) d.below[f] += d.below[c];
  }

  double best_cut = 0, least = INFINITY;
  for (int k = -1; k < TRIED_CUTS; k++) {
    const double cut = d.total / count * pow(NEXT_CUT, k), work = deal(&d, cut);
    if (work < least) best_cut = cut;
    least = fmin(least, work);
  }
  deal(&d, best_cut);
  return graph_transpose(&owner, count + 1, keep, &plan->branches);
}

static bool build(Planner *p, const Rows *matrix, const int64_t *order, Pool *scratch, Pool *keep) {
  FrontPlan *plan = p->plan;
  const int size = (int)matrix->size;
  p->holder = TAKE(scratch, int, size);
  p->joined_by = TAKE(scratch, int, size);
  p->waiting = TAKE(scratch, int, size);
  plan->fronts = RESERVE(keep, Front, size);
  if (!sort_entries(matrix, order, scratch, keep, plan)) return false;

  for (int i = 0; i < size; i++) p->waiting[i] = NO_FRONT;
  for (int pivot = 0; pivot < size; pivot++) {
    add_pivot(p, pivot);
    if (p->rows.failed || p->joined.failed) return false;
  }
  if (plan->count) close_front(p);

  plan->rows = RESERVE(keep, int, p->rows.count);
  plan->places = RESERVE(keep, int, p->rows.count);
  if (keep->failed) return false;
  for (int f = 0; f < plan->count; f++) find_places(plan, &plan->fronts[f], p->rows.items, p->holder);
  for (size_t i = 0; i < p->rows.count; i++) plan->rows[i] = (int)order[p->rows.items[i]];
  return find_branches(plan, scratch, keep);
}

bool front_plan_build(const Rows *matrix, const int64_t *order, Pool *pool, FrontPlan *plan) {
  *plan = (FrontPlan){0};
  SCOPED_POOL(scratch);
  Planner p = {.plan = plan};
  const bool ok = build(&p, matrix, order, &scratch, pool);
  free(p.rows.items);
  free(p.joined.items);
  return ok;
}
