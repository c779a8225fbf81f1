/* A loop gets a curve for each pass if the abscissa starts afresh in them, or if it stands still while the loop runs.
 * A path that goes on from pass to pass, as a phase portrait or a hysteresis loop does, stays whole. */
#include "results/polylines.h"

#include <limits.h>
#include <math.h>
#include <string.h>

enum { MOST_NAMED = 14 };     /* more polylines than that would swamp the legend */
static const double LEAP = 3; /* times the steps on either side */

/* Two rows part at a level: 2d if they are in different loops at the depth d, and 2d + 1 in different passes of one. */
enum { SAME_PASS = INT_MAX };

typedef enum { LOOP_JOINS, LOOP_RESTARTS, LOOP_STANDS } LoopRole;

typedef struct {
  const SeriesPoint *points;
  int count;
  int *levels;     /* at which each parts from the one before */
  LoopRole *roles; /* at each depth */
} Thread;

static int depth_of(const LoopPass *pass) { return pass ? pass->depth + 1 : 0; }

static int parting_level(const LoopPass *p, const LoopPass *q) {
  int level = SAME_PASS;
  while (p != q) {
    const int of_p = depth_of(p), of_q = depth_of(q);
    level = 2 * ((of_p > of_q ? of_p : of_q) - 1) + (of_p == of_q && p->loop == q->loop);
    if (of_p >= of_q) p = p->outer;
    if (of_q >= of_p) q = q->outer;
  }
  return level;
}

static double step_to(const Thread *t, int i) { return t->points[i].abscissa - t->points[i - 1].abscissa; }

/* What the abscissa does in the pass on one side of a parting. */
typedef struct {
  bool is_curve, rises, falls;
  double nearest_step, longest_step;
} Course;

static Course course_beside(const Thread *t, int parting, int direction) {
  Course course = {0};
  for (int i = parting + direction; i > 0 && i < t->count && t->levels[i] > t->levels[parting]; i += direction) {
    const double step = step_to(t, i);
    course.is_curve |= t->levels[i] != SAME_PASS || i != parting + direction; /* two records in a pass are none */
    course.rises |= step > 0;
    course.falls |= step < 0;
    if (course.nearest_step == 0) course.nearest_step = fabs(step);
    course.longest_step = fmax(course.longest_step, fabs(step));
  }
  return course;
}

/* Whether the abscissa flies back between two passes that run one way, or leaps between others. */
static bool starts_afresh(const Thread *t, int i) {
  const Course before = course_beside(t, i, -1), after = course_beside(t, i, 1);
  const bool rises = before.rises || after.rises, falls = before.falls || after.falls;
  const double step = step_to(t, i);
  if (!before.is_curve || !after.is_curve || before.longest_step == 0 || after.longest_step == 0) return false;
  if (rises != falls) return rises ? step < 0 : step > 0;
  return fabs(step) > fmax(before.longest_step, after.longest_step) &&
         fabs(step) > LEAP * fmax(before.nearest_step, after.nearest_step);
}

static bool runs_one_way(const Thread *t, int level) {
  double last = 0;
  for (int i = 1; i < t->count; i++) {
    if (t->levels[i] < level) last = 0;
    if (t->levels[i] != level || step_to(t, i) == 0) continue;
    if (last * step_to(t, i) < 0) return false;
    last = step_to(t, i);
  }
  return true;
}

/* The loops inside the last that moves the abscissa. The passes of a `while` are steps to one result. */
static void find_standing_loops(Thread *t) {
  int moving = -1;
  for (int i = 1; i < t->count; i++)
    if (step_to(t, i) != 0 && t->levels[i] > moving) moving = t->levels[i];
  if (moving < 0 || !runs_one_way(t, moving)) return;
  for (int i = 1; i < t->count; i++) {
    const int level = t->levels[i];
    if (level <= moving || level == SAME_PASS || level % 2 == 0) continue;
    const LoopPass *pass = t->points[i].pass;
    while (pass->depth > level / 2) pass = pass->outer;
    if (pass->is_listed) t->roles[pass->depth] = LOOP_STANDS;
  }
}

static const char *labels_of(Context *c, const Thread *t, const LoopPass *pass, LoopRole role) {
  const char *text = "";
  for (; pass; pass = pass->outer)
    if (t->roles[pass->depth] == role) text = format(c, ", %s%s", pass->label, text);
  return text;
}

static Polylines gather(Context *c, const Thread *t, const bool *is_fresh) {
  Polylines polylines = {0};
  TextMap places = {0}; /* of the polylines since the last fresh start, by their standing loops */
  const char *last = "";
  for (int i = 0; i < t->count; i++) {
    const char *outer = labels_of(c, t, t->points[i].pass, LOOP_RESTARTS),
               *inner = labels_of(c, t, t->points[i].pass, LOOP_STANDS);
    if (is_fresh[i] || strcmp(outer, last) != 0) places = (TextMap){0};
    last = outer;
    if (text_map_add(c->memory, &places, inner, polylines.count))
      PUSH(c, polylines, (Polyline){.suffix = format(c, "%s%s", outer, inner)});
    Polyline *polyline = &polylines.items[text_map_get(&places, inner)];
    PUSH(c, polyline->rows, t->points[i].row);
  }
  return polylines;
}

Polylines polylines_of(Context *c, const SeriesPoint *points, int count) {
  int depth = 0;
  for (int i = 0; i < count; i++)
    if (depth_of(points[i].pass) > depth) depth = depth_of(points[i].pass);
  Thread t = {points, count, NEW(c, int, count), NEW(c, LoopRole, depth)};
  for (int i = 1; i < count; i++) t.levels[i] = parting_level(points[i - 1].pass, points[i].pass);

  bool *is_fresh = NEW(c, bool, count);
  for (int i = 1; i < count; i++) {
    is_fresh[i] = t.levels[i] != SAME_PASS && starts_afresh(&t, i);
    if (is_fresh[i] && t.levels[i] % 2) t.roles[t.levels[i] / 2] = LOOP_RESTARTS;
  }
  find_standing_loops(&t);

  const Polylines polylines = gather(c, &t, is_fresh);
  for (int i = 0; polylines.count > MOST_NAMED && i < polylines.count; i++) polylines.items[i].suffix = "";
  return polylines;
}
