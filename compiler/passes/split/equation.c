/* A gradient can move between w and p without changing u, so the split system is singular. A gauge makes it regular,
 * and a faint mass does so where the operator has none. */
#include "passes/split/equation.h"

#include <assert.h>
#include <math.h>

/* Eigenvalues need a stronger gauge: without one, a gradient that w and p cancel has round-off for both its stiffness
 * and its mass, and any eigenvalue. */
static const double EIGEN_GAUGE = 100;

static const char *const part_names[PART_COUNT] = {"vector", "potential", "trace"};

Unknown *part_of(Context *c, const Unknown *sum, Part part, int slot, RdaSpaceOptions options) {
  const bool is_vector = part == PART_VECTOR;
  Unknown *u = NEW(c, Unknown, 1);
  *u = (Unknown){.name = format(c, "%s_%s", sum->name, part_names[part]),
                 .at = sum->at,
                 .slot = slot,
                 .rank = is_vector,
                 .components = is_vector ? sum->components : 1,
                 .space_slot = is_vector ? sum->slot : slot,
                 .options = options,
                 .full = sum->full,
                 .is_hidden = true,
                 .is_complex = sum->is_complex};
  return u;
}

static Split describe_split(Algebra *a, const Equation *e, const SplitPlan *plan) {
  const Unknown *potential = plan->parts[PART_POTENTIAL];
  Split split = {.scheme = e->scheme,
                 .potential_order = e->unknowns[0]->options.order + 1,
                 .has_trace = plan->parts[PART_TRACE],
                 .trace_slopes = plan->trace_slopes};
  for (Part part = PART_VECTOR; part < PART_COUNT && plan->parts[part]; part++)
    split.fields[part] = plan->parts[part]->slot;

  split.held = face_values(a, plan->anchor_slot);
  if (plan->loosened_slot != NO_SLOT) split.loosened = face_values(a, plan->loosened_slot);
  split.floating = cell_values(a, plan->anchor_slot);
  split.full = cell_values(a, potential->space_slot);
  split.width = face_values(a, potential->space_slot);
  return split;
}

static void add_gauge(Evaluator *ev, Splitting *s, const Equation *e, const Scales *scales) {
  Algebra *a = &ev->algebra;
  const Problem *p = e->scheme->problem;
  Expr *added =
           e->purpose == FOR_MODES
               ? expr_call(a, FN_ABS, expr_scale(a, pow(e->target_size, p->is_quadratic ? 2 : 1), p->density), NULL)
               : split_step_mass(a, &s->split),
       *scale = expr_add(a, expr_call(a, FN_ABS, without_lambda(a, e->scheme->expansion.mass), NULL),
                         expr_add(a, expr_constant(a, scales->stiffness), added));
  const Form gauge = split_gauge(ev, &s->split, expr_scale(a, e->purpose == FOR_MODES ? EIGEN_GAUGE : 1, scale));

  const Value *chosen = &p->setting.choice.divergence;
  const double factor = scales->sign * (chosen->items ? chosen->items[0]->value : 1);
  s->regulariser.form = form_scale(a, expr_scale(a, factor, expr_variable(a, VARIABLE_GAUGE)), &gauge);
}

static void add_faint_mass(Evaluator *ev, Splitting *s, const Scales *scales) {
  Algebra *a = &ev->algebra;
  Regulariser *r = &s->regulariser;
  r->faint_mass = faint_mass_for(scales);
  const double signed_mass = scales->sign * r->faint_mass;
  r->form = form_sum(a, &r->form, signed_mass, (Form[]){split_mass(ev, &s->split, NULL)});
  if (scales->stiffness_of_cell)
    r->weighted_mass =
        split_mass_with_plain_means(ev, &s->split, expr_scale(a, scales->sign, scales->stiffness_of_cell));

  const Value *exact = s->split.scheme->problem->exact;
  if (exact->items) r->aim = form_sum(a, &r->aim, signed_mass, (Form[]){split_mass(ev, &s->split, exact)});
}

static Form ripples_for(Evaluator *ev, const Equation *e, const Split *split, const SplitPlan *plan) {
  if (!split_has_ripples(e, &plan->scales)) return form_zero(&ev->algebra);
  Expr *thickness = cell_values(&ev->algebra, plan->thickness_slot);
  return e->purpose == FOR_MODES ? split_ripples(ev, split, thickness)
                                 : split_ripples_of_wave(ev, split, thickness, plan->scales.most_mass);
}

Splitting equation_split(Evaluator *ev, Equation *e, const SplitPlan *plan) {
  Algebra *a = &ev->algebra;
  assert(e->scheme);
  Splitting s = {.split = describe_split(a, e, plan), .regulariser = {.aim = form_zero(a)}};
  add_gauge(ev, &s, e, &plan->scales);
  if (e->purpose == FOR_SOLUTION && plan->scales.mass_vanishes) add_faint_mass(ev, &s, &plan->scales);

  e->residual = split_residual(ev, &s.split);
  s.ripples = ripples_for(ev, e, &s.split, plan);
  e->residual = form_sum(a, &e->residual, 1, &s.ripples);
  e->residual = form_sum(a, &e->residual, 1, (Form[]){form_sum(a, &s.regulariser.form, -1, &s.regulariser.aim)});
  for (int k = 0; k < e->constraints.count; k++)
    e->constraints.items[k].functional = split_functional(ev, &s.split, &e->constraints.items[k].functional);

  if (e->conserved.parts[RDA_CELLS]) /* those in the unknown have become its inertia and its mass */
    e->conserved = split_functional(ev, &s.split, (Form[]){form_without(a, &e->conserved, &e->fields)});

  e->unknowns[0] = plan->parts[PART_VECTOR];
  e->fields.fields[0] = e->unknowns[0]->slot;
  s.regulariser.has_gauge = s.regulariser.is_stiffened[0] = true;
  s.regulariser.is_stiffened[e->count + 1] = s.split.has_trace;
  for (Part part = PART_POTENTIAL; part < PART_COUNT && plan->parts[part]; part++)
    equation_add_unknown(e, plan->parts[part]);
  return s;
}
