/* Residuals bound the error only up to the constant of the regular decomposition u = w + grad(p), with w in H1 and both
 * parts zero on the walls. On a convex domain that is 1, by Gaffney's inequality. Elsewhere it grows with the chord-arc
 * ratio of the walls, and a trace space that slopes removes it. */
#include "discretise/necks.h"

#include "algebra/probe.h"
#include "forms/gradient_kernel.h"

#include <math.h>

/* Up to here a level trace space costs no more than the residuals show, as at the Fichera corner, whose ratio is 3. In
 * a solid a sloping one doubles the unknowns and rules out multigrid; in 2D it is next to free. */
static const double HARMLESS_RATIO = 3.5;
static const double RATIO_OF_SEPARATE_WALLS = 30;

const RdaTraceKind *trace_kinds(const Discrete *d) {
  Model *m = d->model;
  RdaTraceKind *kinds = NEW(m->scratch, RdaTraceKind, m->info.face_count);
  Expr *kind = d->equation.ops.count ? scheme_trace_kind(d->ev, d->equation.ops.items->scheme)
                                     : expr_constant(m->algebra, RDA_TRACE_LEVEL);
  for (int f = 0; f < m->info.face_count; f++)
    if (rda_mesh_face(m->mesh, f).cells[1] < 0)
      kinds[f] = (RdaTraceKind)probe_value(&(Probe){.algebra = m->algebra, .mesh = m->mesh, .face = f}, kind);
  return kinds;
}

static RdaNecks necks_of(const Model *m, const RdaTraceKind *kinds) {
  RdaNecks necks;
  RdaError error = {0};
  model_must(m, rda_mesh_necks(m->mesh, kinds, &necks, &error), &error);
  return necks;
}

static bool holds_gradients(Model *m, const Unknown *u) {
  return traits(u->family)->holds_gradients || (!traits(u->family)->is_conforming && m->info.simplicial &&
                                                rda_space_info(model_space(m, u)).full_count == m->info.cell_count);
}

bool needs_sloping_trace(const Discrete *d, const RdaTraceKind *kinds) {
  Model *m = d->model;
  const Unknown *u = d->equation.unknowns[0];
  bool has_level_face = false;
  for (int f = 0; f < m->info.face_count; f++) has_level_face |= kinds[f] == RDA_TRACE_LEVEL;
  if (!has_level_face || (!is_fitted(u) && holds_gradients(m, u))) return false; /* rda keeps w continuous */

  const RdaNecks necks = necks_of(m, kinds);
  return !necks.is_convex && (m->info.dim == 2 || necks.ratio > HARMLESS_RATIO || rda_mesh_period_count(m->mesh));
}

static bool has_bare_curls(const Discrete *d) {
  const Equation *e = &d->equation;
  if (!e->ops.count) return d->gradients.is_null_space;
  const Expansion *x = &e->ops.items->scheme->expansion;
  return x->has_kernel && !x->has_other_derivatives && e->ops.items->tested[0] == e->unknowns[0];
}

double neck_factor(const Discrete *d) {
  if (d->gradients.are_unknowns || !has_bare_curls(d) || holds_gradients(d->model, d->targets[0])) return 1;
  const double ratio = necks_of(d->model, trace_kinds(d)).ratio;
  return fmax(1, (isfinite(ratio) ? ratio : RATIO_OF_SEPARATE_WALLS) / HARMLESS_RATIO);
}
