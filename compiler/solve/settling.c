/* Quadrature gives a source a slight divergence. Only the mass resists that, so a small one turns it into a large
 * gradient. */
#include "solve/steady.h"

#include "diagnose/checks.h"
#include "solve/linear/methods.h"

#include <cblas.h>
#include <math.h>
#include <string.h>

enum { ADDED_DEGREES = 8, LAST_ROUND = 3 };
static const double SETTLED = 1e-4, DOUBTFUL = 1e-2; /* changes of the solution */
static const double ROUGH_ACCURACY = 0.1;

/* False if all is integrated exactly as it is. */
static bool raise_rules(const System *s) {
  const Model *m = s->model;
  bool any = false;
  for (int f = 0; f < s->equation->count; f++) {
    if (!traits(s->equation->unknowns[f]->family)->holds_gradients) continue;
    for (Program *p = s->loads[f].programs; p < s->loads[f].programs + RDA_MEASURES; p++) {
      bool is_exact = true;
      for (int i = 0; i < p->outputs.count; i++)
        is_exact &= isfinite(expr_spatial_degree(m->algebra, p->outputs.items[i], m->symbols->orders.items));
      p->integrand.degree += is_exact ? 0 : ADDED_DEGREES;
      any |= !is_exact;
    }
  }
  return any;
}

/* The largest among those unknowns. A multiplier beside one takes up the source's divergence, and is meant to. */
static double share_in_edge_spaces(const System *s, const double *change) {
  double share = 0;
  for (int f = 0; f < s->equation->count; f++) {
    const int length = (int)(s->offsets[f + 1] - s->offsets[f]);
    const double size = cblas_dnrm2(length, change + s->offsets[f], 1);
    if (traits(s->equation->unknowns[f]->family)->holds_gradients && size > 0)
      share = fmax(share, size / cblas_dnrm2(length, s->solution + s->offsets[f], 1));
  }
  return share;
}

/* Of the solution, by the load of the rules as they are now. */
static double relative_change(System *s) {
  Arena *room = arena_open(s->model->scratch);
  double *const load = s->load, *change = NEW(room, double, s->size);
  const int iterations = s->summary.iterations;
  s->load = NEW(room, double, s->size);
  system_load(s, NULL);
  for (int64_t i = 0; i < s->size; i++)
    s->load[i] = i >= s->border || (s->map.fixed && s->map.fixed[i]) ? 0 : s->load[i] - (s->is_linear ? load[i] : 0);

  rda_solver_allow(s->solver, ROUGH_ACCURACY);
  solve_for_load(s, change);
  rda_solver_allow(s->solver, 0);
  s->load = load;
  s->summary.iterations = iterations;

  const double share = share_in_edge_spaces(s, change);
  arena_close(room);
  return share;
}

bool load_is_unsettled(System *s, int round) {
  if (s->discrete->is_regularised || (!s->is_linear && s->equation->constraints.count) || !raise_rules(s)) return false;
  const double change = relative_change(s);
  if (round == LAST_ROUND && change > DOUBTFUL)
    warn_of_magnified_part(s, change,
                           "is uncertain, as a small term in I magnifies the error of integrating the source; leave "
                           "that term out of an 'operator', or resolve the source with the mesh");
  return round < LAST_ROUND && change > SETTLED;
}
