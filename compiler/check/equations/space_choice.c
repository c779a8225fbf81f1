/* The choices are those that docs/spaces.md advises. They follow from what the equations do with the unknown, which a
 * first dry run has noted. */
#include "check/equations/space_choice.h"

#include "forms/gradient_kernel.h"

#include <math.h>

static const double USUAL_TOLERANCE = 1e-3; /* without `adapt` */
enum { TRIAL_ORDER = 4, HIGHEST_CHOSEN = 6, LARGE_MESH_2D = 50000, LARGE_MESH_3D = 10000 };

static Needs *needs_of(const Checker *k, const Unknown *u) {
  int index = 0;
  while (index < k->unknowns.count && &k->unknowns.items[index]->unknown != u) index++;
  return index < MAX_PLANNED_UNKNOWNS ? &k->plan->needs[index] : NULL;
}

void note_space(Checker *k, const Unknown *u) {
  Needs *needs = needs_of(k, u);
  if (needs && !k->plan->is_settled)
    *needs = (Needs){.is_declared = true,
                     .is_vector = u->rank,
                     .is_given = true,
                     .given = {u->family, is_fitted(u), u->options.order}};
}

void note_reported_derivative(Checker *k, const Unknown *u, int order) {
  Needs *needs = needs_of(k, u);
  if (needs && !k->plan->is_settled) needs->reported_derivatives = (int)fmax(needs->reported_derivatives, order);
}

static bool has_operator_term(const Equation *e, const Unknown *u) {
  for (int i = 0; i < e->ops.count; i++)
    for (int f = 0; f < e->ops.items[i].scheme->expansion.count; f++)
      if (e->ops.items[i].tested[f] == u && e->ops.items[i].scheme->expansion.traces.count) return true;
  return false;
}

static void note_terms(Checker *k, const Equation *e, const Jacobian *all, const Jacobian *own, int f) {
  const Unknown *u = e->unknowns[f];
  Needs *needs = needs_of(k, u);
  const Needs *partner = NULL;
  bool has_own_term = false;
  for (int i = 0; i < all->parts[RDA_CELLS].count; i++) {
    const Product *p = &all->parts[RDA_CELLS].items[i];
    if (p->test.index != u->slot) continue;
    const int derivatives = (int)fmax(leaf_order(&p->test), leaf_order(&p->trial));
    const Unknown *other = e->unknowns[equation_place_of(e, p->trial.index)];
    if (other != u && other->rank) partner = needs_of(k, other);
    if (other == u) needs->derivatives = (int)fmax(needs->derivatives, derivatives);
    has_own_term |= p->trial.index == u->slot;
    needs->is_differentiated |= derivatives > 0;
  }
  if (!has_own_term && partner && !u->rank) needs->partner = 1 + (int)(partner - k->plan->needs);

  for (int i = 0; i < own->parts[RDA_INNER_FACES].count; i++) {
    const Leaf *test = &own->parts[RDA_INNER_FACES].items[i].test;
    needs->must_jump |= test->index == u->slot && leaf_order(test) == 0;
  }
  k->plan->needs_simplices |=
      !needs->is_given && needs->is_differentiated && !needs->must_jump && !has_operator_term(e, u);
  if (!has_operator_term(e, u) && u->rank)
    needs->has_curls |= integrand_ignores_gradients(&k->ev.algebra, e->residual.parts[RDA_CELLS], u->slot);
}

static void note_operator(Checker *k, const Equation *e, const OperatorTerm *op) {
  const Expansion *x = &op->scheme->expansion;
  Needs *needs = needs_of(k, op->tested[0]);
  const bool is_plain = !x->has_others && (e->scheme || x->count > 1 || op->rates);
  needs->has_curls |=
      x->has_kernel &&
      (is_plain || integrand_ignores_gradients(&k->ev.algebra, e->residual.parts[RDA_CELLS], op->tested[0]->slot));
  needs->must_jump |= !x->has_kernel && !expr_is(scheme_cut(&k->ev.algebra, op->scheme), 0);
  for (int t = 0; x->count == 1 && t < x->traces.count; t++) needs->must_jump |= !expr_is(x->traces.items[t].inflow, 0);
}

/* A continuous space takes its essential data as they are given. */
static void note_data(Checker *k, const Equation *e, const OperatorTerm *op) {
  const Expansion *x = &op->scheme->expansion;
  for (int t = 0; !x->has_kernel && t < x->traces.count; t++) {
    const Value *data = &op->scheme->boundary[t].value;
    for (int i = 0; i < data->size; i++)
      needs_of(k, op->tested[0])->must_jump |= expr_degree_in(&k->ev.algebra, data->items[i], &e->fields) > 0;
  }
}

static void share(bool *x, bool *y) {
  if (*x || *y) *x = *y = true;
}

/* A form of one unknown that is tested with another needs one kind of space for both. */
static void share_kinds(Checker *k, const Equation *e, const OperatorTerm *op) {
  for (int f = 0; f < op->scheme->expansion.count; f++) {
    const int place = equation_place_of(e, op->scheme->problem->fields.fields[f]);
    if (place == NO_PLACE) continue;
    Needs *own = needs_of(k, e->unknowns[place]), *tested = needs_of(k, op->tested[f]);
    share(&own->must_jump, &tested->must_jump);
    share(&own->has_curls, &tested->has_curls);
    share(&own->is_differentiated, &tested->is_differentiated);
  }
}

bool note_same_kind(Checker *k, const Unknown *x, const Unknown *y) {
  if (k->plan->is_settled || x->is_chosen == y->is_chosen) return false;
  Needs *open = needs_of(k, x->is_chosen ? x : y);
  const Needs *named = needs_of(k, x->is_chosen ? y : x);
  if (open && named) *open = *named;
  return true;
}

void note_needs(Checker *k, const Equation *e) {
  if (k->plan->is_settled || !(k->plan->has_open_space || k->plan->adapts) || k->unknowns.count > MAX_PLANNED_UNKNOWNS)
    return;
  Algebra *a = &k->ev.algebra;
  const Jacobian all = form_jacobian(a, &e->residual, &e->fields),
                 own = e->ops.count ? form_jacobian(a, &e->rest, &e->fields) : all;
  for (int f = 0; f < e->count; f++) note_terms(k, e, &all, &own, f);
  for (int i = 0; i < e->ops.count; i++) {
    note_operator(k, e, &e->ops.items[i]);
    note_data(k, e, &e->ops.items[i]);
  }
  for (int round = 0; round < e->count; round++)
    for (int i = 0; i < e->ops.count; i++) share_kinds(k, e, &e->ops.items[i]);
}

static int least_order(const Needs *needs) {
  return (int)fmin(
      fmax(needs->derivatives + 1, needs->reported_derivatives + (needs->reported_derivatives > 1 ? 2 : 1)),
      RDA_MAX_CONFORMING_ORDER);
}

/* Each digit is cheaper at a higher order, but in a solid the order itself is dear. */
static int order_for(const Checker *k, const Needs *needs, bool is_large) {
  const bool adapts = k->plan->adapts, is_plane = k->ev.algebra.dim == 2;
  const double digits = -log10(adapts ? plan_tolerance(k->plan) : USUAL_TOLERANCE);
  int order = (int)(is_plane ? 2 + 0.55 * digits : 1.6 + 0.5 * digits);
  if (!adapts && is_large) order = 2;
  order = (int)fmin(fmax(order, 2), is_plane ? HIGHEST_CHOSEN : 4);
  const int more = needs->derivatives > 1 ? needs->derivatives - 1 : 0;

  return (int)fmax(fmin(order + more, is_plane ? HIGHEST_CHOSEN : 4), least_order(needs));
}

static SpaceChoice space_by_itself(const Checker *k, const Needs *needs) {
  if (needs->is_given) return needs->given;
  const int order = order_for(k, needs, k->mesh.cell_count > (k->ev.algebra.dim == 2 ? LARGE_MESH_2D : LARGE_MESH_3D));
  if (!k->mesh.is_simplicial) return (SpaceChoice){FAMILY_BROKEN, needs->is_differentiated, order + 1};
  if (needs->must_jump || !needs->is_differentiated) return (SpaceChoice){FAMILY_BROKEN, false, order};
  return (SpaceChoice){needs->has_curls ? FAMILY_EDGE : FAMILY_LAGRANGE, false, order};
}

/* A multiplier, such as a pressure, must suit the unknown that it constrains. */
static SpaceChoice space_beside(SpaceChoice partner, bool has_curls) {
  if (traits(partner.family)->is_covariant) return (SpaceChoice){FAMILY_LAGRANGE, false, partner.order};
  if (partner.is_fitted || has_curls) return partner;
  return (SpaceChoice){partner.family, false, (int)fmax(1, partner.order - 1)};
}

static void take_choice(Unknown *u, const Needs *needs, SpaceChoice space) {
  u->is_chosen = true;
  u->chosen_order = space.order;
  u->least_order = least_order(needs);
  u->family = space.family;
  u->options = (RdaSpaceOptions){
      .order = space.order, .select = space.is_fitted ? RDA_SELECT_NEAREST : RDA_SELECT_NONE, .weight = -1};
}

/* With `is_open`, as if the script had named no space at all. */
static SpaceChoice space_for(const Checker *k, const Needs *needs, bool is_open) {
  const bool is_multiplier = needs->partner && !needs->derivatives;
  Needs leader = is_multiplier ? k->plan->needs[needs->partner - 1] : *needs;
  leader.is_given &= !is_open;
  const SpaceChoice space = space_by_itself(k, &leader);
  return is_multiplier ? space_beside(space, leader.has_curls) : space;
}

bool choose_conforming_spaces(Checker *k) {
  bool is_possible = k->unknowns.count <= MAX_PLANNED_UNKNOWNS;
  for (int i = 0; is_possible && i < k->unknowns.count; i++)
    is_possible = is_fitted(&k->unknowns.items[i]->unknown) &&
                  traits(space_for(k, &k->plan->needs[i], true).family)->is_conforming;
  for (int i = 0; is_possible && i < k->unknowns.count; i++) {
    take_choice(&k->unknowns.items[i]->unknown, &k->plan->needs[i], space_for(k, &k->plan->needs[i], true));
    k->unknowns.items[i]->unknown.full = (Value){0};
  }
  return is_possible;
}

void choose_space(Checker *k, Unknown *u) {
  Needs *needs = needs_of(k, u);
  if (!needs || k->unknowns.count >= MAX_PLANNED_UNKNOWNS)
    fail(k->ev.context, u->at, "rdac chooses the spaces of %d unknowns at most; name this one's", MAX_PLANNED_UNKNOWNS);
  k->plan->has_open_space = needs->is_declared = true;
  needs->is_vector = u->rank;

  take_choice(u, needs,
              k->plan->is_settled ? space_for(k, needs, false) : (SpaceChoice){FAMILY_BROKEN, false, TRIAL_ORDER});
}

/* The cells have the highest order of any space, as isoparametric ones do. A continuous vector bounds that, since its
 * space must hold the map in order to hold rigid motions. */
static int order_of_cells(const Checker *k, bool is_large) {
  int order = 2, most = RDA_MAX_MAP_DEGREE;
  for (const Needs *needs = k->plan->needs; needs < k->plan->needs + MAX_PLANNED_UNKNOWNS; needs++) {
    if (!needs->is_declared) continue;
    const int own = needs->is_given ? needs->given.order : order_for(k, needs, is_large);
    order = (int)fmax(order, own);
    if (needs->is_given && needs->is_vector && traits(needs->given.family)->is_conforming) most = (int)fmin(most, own);
  }
  return (int)fmin(order, most);
}

void choose_curved_cells(const Checker *k, Domain *domain) {
  const int least = domain->geometry.origin == RDA_FROM_BALL ? 2 : 1;
  const bool is_straight = domain->shape == CELLS_POLYGON;
  domain->geometry.default_map_degree = is_straight ? 1 : (int)fmax(least, order_of_cells(k, false));
  domain->order_if_large = is_straight ? 1 : (int)fmax(least, order_of_cells(k, true));
  domain->large_cells[0] = LARGE_MESH_2D;
  domain->large_cells[1] = LARGE_MESH_3D;
}
