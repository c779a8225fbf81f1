/* Across a layer a stiffness acts by its harmonic mean, but a polynomial feels about the plain one. */
#include "diagnose/checks.h"

#include "algebra/bounds.h"
#include "model/cutting.h"
#include "model/programs.h"

#include <math.h>

static const double UNEVEN = 2;            /* the plain mean in a cell over the harmonic one */
static const double MUCH_RESISTANCE = 0.1; /* of the integral of the inverse, that such cells lose */

static bool may_have_barriers(Model *m, Expr *e) {
  if (!(e->uses & USES(LEAF_COORDINATE)) || e->uses & USES_INTEGRAL || !is_datum(e)) return false;
  const Interval bounds =
      expr_bounds(&(Probe){.algebra = m->algebra, .variables = m->variables}, e, m->info.low, m->info.high);
  const double ratio = bounds.high / bounds.low;
  return ratio > 0 && fmax(ratio, 1 / ratio) > UNEVEN;
}

/* The cell that loses most, or -1 if all together lose little. */
static int worst_cell(Model *m, Expr *stiffness, const Cutting *cut, Arena *room) {
  enum { STIFFNESS, MEASURE, OUTPUTS };
  Algebra *a = m->algebra;
  const size_t cells = (size_t)m->info.cell_count;
  double *resistance = NEW(room, double, cells), *each = NEW(room, double, OUTPUTS *cells), sums[OUTPUTS];
  for (int i = 0; i < cut->parts.count; i++) resistance[cut->parts.items[i].piece.cell] += cut->parts.items[i].size;
  Program program =
      program_compile(m, "stiffness", (Expr *[]){expr_call(a, FN_ABS, stiffness, NULL), expr_constant(a, 1)}, OUTPUTS);
  program_integrate(m, &program, RDA_CELLS, sums, each);

  int worst = -1;
  double lost = 0, most = 0;
  for (size_t c = 0; c < cells; c++) {
    const double *own = each + OUTPUTS * c, felt = own[MEASURE] * own[MEASURE] / own[STIFFNESS],
                 loss = resistance[c] > UNEVEN * felt ? resistance[c] - felt : 0;
    lost += loss;
    if (loss > most) worst = (int)c;
    most = fmax(most, loss);
  }
  return lost > MUCH_RESISTANCE * cut->size ? worst : -1;
}

void warn_of_thin_barriers(Model *m, Expr *stiffness, Location at) {
  if (expr_is_complex(stiffness)) stiffness = expr_call(m->algebra, FN_ABS, stiffness, NULL);
  if (!may_have_barriers(m, stiffness)) return;
  const Stage stage = model_enter(m, STAGE_ASSEMBLE);
  Arena *room = arena_open(m->scratch);
  const Cutting cut = cut_up(m, RDA_CELLS, expr_power(m->algebra, stiffness, -1), room);
  const int cell = cut.parts.count ? worst_cell(m, stiffness, &cut, room) : -1;
  if (cell >= 0)
    warn(m->context, WARN_THIN_BARRIER, at,
         "near %s this coefficient is small in only a part of some cells, which cannot feel that as a barrier; use a "
         "mesh whose faces follow it",
         place_of_piece(m, &(RdaPiece){.cell = cell, .face = -1, .size = 1}));
  arena_close(room);
  model_enter(m, stage);
}
