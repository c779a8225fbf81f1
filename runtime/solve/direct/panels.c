#include "solve/direct/panels.h"

#include "space/patch.h"

enum { NO_PANEL = -1 };
enum { SUBTREES_A_THREAD = 16 }; /* at the least, so that the threads end at about the same time */

static int pieces_of(int64_t width) { return (int)((width + WIDEST_PANEL - 1) / WIDEST_PANEL); }

static bool cut_supernodes(const cholmod_factor *factor, Pool *pool, PanelPlan *plan) {
  const int64_t *first_column = factor->super, *first_row = factor->pi, *first_value = factor->px, *rows = factor->s;
  double *values = factor->x;
  const int parts = factor->xtype == CHOLMOD_COMPLEX ? 2 : 1;
  for (size_t s = 0; s < factor->nsuper; s++) plan->count += pieces_of(first_column[s + 1] - first_column[s]);
  Panel *panel = plan->panels = RESERVE(pool, Panel, plan->count);
  if (!panel) return false;

  for (size_t s = 0; s < factor->nsuper; s++) {
    const int64_t width = first_column[s + 1] - first_column[s], height = first_row[s + 1] - first_row[s];
    for (int k = 0, pieces = pieces_of(width); k < pieces; k++) {
      const int64_t from = width * k / pieces, to = width * (k + 1) / pieces;
      *panel++ = (Panel){rows + first_row[s] + from,
                         values + parts * (first_value[s] + from * height + from),
                         (int)(to - from),
                         (int)(height - from),
                         (int)height,
                         parts};
    }
  }
  return true;
}

/* The first target of a panel is its parent in the tree of elimination. */
static bool find_targets(const PanelPlan *plan, size_t size, Pool *pool, IntList *items, Graph *targets) {
  int *panel_of = RESERVE(pool, int, size);
  int64_t *start = TAKE(pool, int64_t, plan->count + 1);
  if (pool->failed) return false;
  for (int p = 0; p < plan->count; p++)
    for (int j = 0; j < plan->panels[p].width; j++) panel_of[plan->panels[p].rows[j]] = p;

  for (int p = 0; p < plan->count; p++) {
    const Panel *panel = &plan->panels[p];
    for (int i = panel->width; i < panel->height; i++)
      if (panel_of[panel->rows[i]] != panel_of[panel->rows[i - 1]]) ints_push(items, panel_of[panel->rows[i]]);
    start[p + 1] = (int64_t)items->count;
  }
  *targets = (Graph){plan->count, start, items->items};
  return !items->failed;
}

static int parent_of(const Graph *targets, int p) {
  return targets->start[p + 1] > targets->start[p] ? targets->items[targets->start[p]] : NO_PANEL;
}

/* Adds up the work of each panel and all below it, and returns that of all. */
static double weigh_subtrees(const PanelPlan *plan, const Graph *targets, double *below) {
  double total = 0;
  for (int p = 0; p < plan->count; p++) {
    const Panel *panel = &plan->panels[p];
    const double work = (double)panel->width * panel->height * panel->height;
    total += work;
    below[p] += work;
    if (parent_of(targets, p) != NO_PANEL) below[parent_of(targets, p)] += below[p];
  }
  return total;
}

/* Light subtrees come first, as a task each. Then each panel of the trunk is one, the deepest first, so that those
 * which follow each other seldom have to wait. */
static bool find_tasks(PanelPlan *plan, const Graph *targets, int threads, Pool *scratch, Pool *keep) {
  double *below = TAKE(scratch, double, plan->count);
  int *task_of = TAKE(scratch, int, plan->count), *depth = TAKE(scratch, int, plan->count),
      *next_at_depth = TAKE(scratch, int, plan->count + 1);
  const Graph owner = graph_of_one_each(plan->count, task_of, scratch);
  if (scratch->failed) return false;
  const double light = weigh_subtrees(plan, targets, below) / (SUBTREES_A_THREAD * threads);

  int count = 0;
  for (int p = plan->count - 1; p >= 0; p--) {
    const int parent = parent_of(targets, p);
    if (below[p] > light) next_at_depth[depth[p] = parent == NO_PANEL ? 0 : depth[parent] + 1]++;
    else task_of[p] = parent != NO_PANEL && below[parent] <= light ? task_of[parent] : count++;
  }
  for (int d = plan->count; d >= 0; d--) {
    const int at_depth = next_at_depth[d];
    next_at_depth[d] = count;
    count += at_depth;
  }
  for (int p = 0; p < plan->count; p++)
    if (below[p] > light) task_of[p] = next_at_depth[depth[p]]++;
  return graph_transpose(&owner, count, keep, &plan->tasks);
}

bool panel_plan_build(const cholmod_factor *factor, int threads, Pool *pool, PanelPlan *plan) {
  *plan = (PanelPlan){0};
  SCOPED_POOL(scratch);
  IntList items = {0};
  Graph targets;
  const bool ok = cut_supernodes(factor, pool, plan) && find_targets(plan, factor->n, &scratch, &items, &targets) &&
                  graph_transpose(&targets, plan->count, pool, &plan->sources) &&
                  find_tasks(plan, &targets, threads, &scratch, pool);
  free(items.items);
  return ok;
}
