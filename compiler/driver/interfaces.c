/* Finds where data jump, whether by region or by a condition on the coordinates. */
#include "algebra/probe.h"
#include "driver/kernels.h"

#include <math.h>
#include <string.h>

enum {
  NOT_DATA = USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST) | USES(LEAF_CELL_VALUE) | USES(LEAF_DIAMETER) |
             USES_FACE | USES_INTEGRAL
};

static bool is_data(const Expr *e) { return !(e->uses & NOT_DATA); }
static bool is_switch(const Expr *e) { return e->kind == EXPR_LEAF || (e->kind == EXPR_CALL && e->code >= FN_LESS); }

void collect_data(Run *run, Expr *e, Exprs *data) { expr_find(&run->ev.algebra, e, USES_BRANCH, is_data, data); }

typedef struct {
  Run *run;
  const Exprs *data;
  Probe sides[2];
} Search;

static bool data_differ(Search *s) {
  for (int i = 0; i < s->data->count; i++) {
    const double a = probe_value(&s->sides[0], s->data->items[i]), b = probe_value(&s->sides[1], s->data->items[i]);
    if (fabs(a - b) > 1e-6 * (fabs(a) + fabs(b)) && (fabs(a) > 1e-10 || fabs(b) > 1e-10 || a * b > 0)) return true;
  }
  return false;
}

/* Closes in on where the switch turns, from the two barycentres. */
static void bisect(Search *s, Expr *turn, const RdaFaceInfo *face) {
  const double first = probe_value(&s->sides[0], turn);
  for (int step = 0; step < 44; step++) {
    Probe middle = s->sides[0];
    for (int a = 0; a < 3; a++)
      middle.point[a] = turn->kind == EXPR_LEAF ? face->centre[a] : (s->sides[0].point[a] + s->sides[1].point[a]) / 2;
    memcpy(s->sides[turn->kind == EXPR_LEAF ? step % 2 : probe_value(&middle, turn) != first].point, middle.point,
           sizeof middle.point);
  }
}

static Probe probe_in(Run *run, int cell) {
  Probe probe = {.algebra = &run->ev.algebra, .variables = run->variables, .mesh = run->mesh, .cell = cell};
  rda_mesh_centre(run->mesh, cell, probe.point);
  return probe;
}

/* Marks the faces across which this switch makes the data jump. False if there are none. */
static bool trace_switch(Search *s, Expr *turn, bool *states, bool *jumps) {
  Run *run = s->run;
  bool any = false;
  for (int c = 0; c < run->info.cell_count; c++) states[c] = probe_value((Probe[]){probe_in(run, c)}, turn) != 0;
  for (int f = 0; f < run->info.face_count; f++) {
    const RdaFaceInfo face = rda_mesh_face(run->mesh, f);
    jumps[f] = false;
    if (face.cells[1] < 0 || states[face.cells[0]] == states[face.cells[1]]) continue;
    for (int side = 0; side < 2; side++) s->sides[side] = probe_in(run, face.cells[side]);
    bisect(s, turn, &face);
    any |= jumps[f] = data_differ(s);
  }
  return any;
}

/* Whether the faces follow the jump, if only as facets of a curve: no cell beside them is much divided by it. */
static bool is_followed(Run *run, Expr *turn, const bool *jumps, double example[3]) {
  if (turn->kind == EXPR_LEAF) return true;
  Program program = program_compile(run, "switch", (Expr *[]){turn, expr_constant(&run->ev.algebra, 1)}, 2);
  double sums[2], *each = NEW(&run->context, double, 2 * (size_t)run->info.cell_count);
  RdaError error = {0};
  programs_must(run, rda_integrate(run->mesh, RDA_CELLS, program_bind(run, &program), sums, each, &error), &error,
                &program, 1);
  for (int i = 0; i < 2 * run->info.face_count; i++) {
    if (!jumps[i / 2]) continue;
    const size_t cell = (size_t)rda_mesh_face(run->mesh, i / 2).cells[i % 2];
    rda_mesh_centre(run->mesh, (int)cell, example);
    if (fabs(each[2 * cell] / each[2 * cell + 1] - 0.5) < 0.4) return false;
  }
  return true;
}

int find_interfaces(Run *run, const Exprs *data, double *walls, double example[3]) {
  Context *c = &run->context;
  Exprs switches = {0};
  for (int i = 0; i < data->count; i++) expr_find(&run->ev.algebra, data->items[i], USES_BRANCH, is_switch, &switches);
  if (!switches.count) return 0;
  bool *states = NEW(c, bool, run->info.cell_count), *jumps = NEW(c, bool, run->info.face_count);
  Search s = {.run = run, .data = data};
  int unfollowed = 0;
  for (int i = 0; i < switches.count; i++) {
    if (!trace_switch(&s, switches.items[i], states, jumps)) continue;
    const bool followed = is_followed(run, switches.items[i], jumps, unfollowed ? (double[3]){0} : example);
    unfollowed += !followed;
    for (int f = 0; f < run->info.face_count; f++)
      if (jumps[f] && followed) walls[f] = 1;
  }
  return unfollowed;
}
