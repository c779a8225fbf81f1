/* A solve knows its own effect on a reported number, but not the one that it has through later solves. For that, its
 * error in a smooth integral stands in. */
#include "run/pass.h"

#include "model/goals.h"
#include "model/transfer.h"

#include <complex.h>
#include <math.h>
#include <string.h>

enum { MAX_STARTS = 200 };

Pass *pass_create(Model *m, const Pass *before, bool is_trial) {
  Pass *p = NEW(m->memory, Pass, 1);
  *p = (Pass){.model = m, .before = before, .is_trial = is_trial};
  return p;
}

void pass_add_indicators(const Pass *p, Indicators *sum, double factor, Indicators indicators) {
  const Model *m = p->model;
  if (indicators.competing && !sum->competing) sum->competing = NEW(m->memory, double, m->info.cell_count);
  for (int c = 0; indicators.competing && c < m->info.cell_count; c++)
    sum->competing[c] = fmax(sum->competing[c], factor * indicators.competing[c]);
  if (!indicators.of_cells) return;
  if (!sum->of_cells) sum->of_cells = NEW(m->memory, double, m->info.cell_count);
  for (int c = 0; c < m->info.cell_count; c++) sum->of_cells[c] += factor * indicators.of_cells[c];
  sum->unseen += factor * indicators.unseen;
  sum->ripple += factor * indicators.ripple;
}

Inquiry pass_begin_solve(Pass *p, const Readings *goals, const Equation *e) {
  Model *m = p->model;
  for (int i = 0; p->before && e->purpose == FOR_SOLUTION && i < p->before->starts.count; i++) {
    const Start *start = &p->before->starts.items[i];
    if (start->solve == p->solve_count && equation_place_of(e, start->slot) != NO_PLACE)
      model_inherit(m, start->slot, start->value);
  }

  Inquiry inquiry = {.memory = m->scratch, .is_alone = p->before && p->before->solve_count == 1 && !p->solve_count};
  for (int g = 0; g < goals->count; g++)
    for (int i = 0; i < goals->items[g].value.size; i++) {
      Expr *goal = goal_of_number(m->algebra, goals->items[g].value.items[i]);
      PUSH(m->scratch, inquiry.goals, goal);
    }
  return inquiry;
}

static void note_unknown(Pass *p, const Unknown *u, bool was_nonlinear) {
  Model *m = p->model;
  if (was_nonlinear && p->starts.count < MAX_STARTS)
    PUSH(m->memory, p->starts, (Start){p->solve_count, u->slot, model_lend(m, u->slot)});
  for (int i = 0; i < p->solved.count; i++)
    if (p->solved.items[i] == u) return;
  PUSH(m->memory, p->solved, u);
}

/* `round_off` is relative to the largest. Returns that of the modes, which does not grow as their eigenvalues vanish.
 */
static double note_eigenvalues(Pass *p, const Inquiry *inquiry, Eigenvalues values, double round_off) {
  double largest = 0;
  for (int k = 0; k < values.count; k++) largest = fmax(largest, cabs(values.items[k]));
  const double scale = fmax(largest, inquiry->lowest_eigenvalue);
  for (int k = 0; k < values.count; k++) {
    Indicators errors = {0};
    pass_add_indicators(p, &errors, 1, inquiry->of_eigenvalues[k]);
    PUSH(p->model->memory, p->eigenvalues,
         (FoundEigenvalue){p->search_count, k, values.items[k], largest, inquiry->lowest_eigenvalue,
                           round_off * largest, errors});
    if (scale > 0) pass_add_indicators(p, &p->of_last, 1 / scale, errors);
  }
  p->search_count++;
  return scale > 0 ? round_off * largest / scale : 0;
}

void pass_end_solve(Pass *p, const Equation *e, const Inquiry *inquiry, const SolveSummary *summary,
                    Eigenvalues eigenvalues) {
  while (p->of_goals.count < inquiry->goals.count) PUSH(p->model->memory, p->of_goals, (Indicators){0});
  for (int g = 0; g < inquiry->goals.count; g++) pass_add_indicators(p, &p->of_goals.items[g], 1, inquiry->of_goals[g]);
  pass_add_indicators(p, &p->of_values, 1, inquiry->of_values);
  pass_add_indicators(p, &p->of_earlier, 1, p->of_last);
  if (p->of_last.of_cells) memset(p->of_last.of_cells, 0, (size_t)p->model->info.cell_count * sizeof(double));
  p->of_last = (Indicators){.of_cells = p->of_last.of_cells};
  pass_add_indicators(p, &p->of_last, 1, inquiry->of_fields);
  const double round_off =
      eigenvalues.count ? note_eigenvalues(p, inquiry, eigenvalues, summary->round_off) : summary->round_off;

  for (int f = 0; f < e->count; f++) note_unknown(p, e->unknowns[f], summary->residuals.count > 0);
  p->round_off = fmax(p->round_off, round_off);
  p->amplification = fmax(p->amplification, inquiry->amplification);
  p->solve_count++;
}
