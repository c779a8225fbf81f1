/* A term G.grad(v) has the flux -G n. It gets the face terms of a trace that is zero, with the weights and the faces of
 * the scheme's own, so that only the total flux need be continuous. */
#include "forms/fluxes.h"

#include "algebra/prove.h"

static Expr *slope_for(Algebra *a, const Partials *slopes, Leaf leaf) {
  for (int i = 0; i < slopes->count; i++)
    if (slopes->items[i].leaf == expr_leaf(a, leaf)) return slopes->items[i].slope;
  return expr_constant(a, 0);
}

bool sees_jumps(Algebra *a, Expr *inner, const Selection *test) {
  const Partials *slopes = expr_partials(a, inner, test);
  for (int i = 0; i < slopes->count; i++) {
    Leaf across = slopes->items[i].leaf->leaf;
    across.side = across.side == SIDE_HERE ? SIDE_THERE : SIDE_HERE;
    if (!expr_equal(a, slopes->items[i].slope, slope_for(a, slopes, across))) return true;
  }
  return false;
}

static int most_derivatives(Algebra *a, Expr *e, int slot) {
  Exprs leaves = {0};
  expr_find(a, e, USES(LEAF_FIELD) | USES(LEAF_RATE), NULL, &leaves);
  int most = 0;
  for (int i = 0; i < leaves.count; i++)
    if (leaves.items[i]->leaf.index == slot && leaf_order(&leaves.items[i]->leaf) > most)
      most = leaf_order(&leaves.items[i]->leaf);
  return most;
}

int trace_for_fluxes(Algebra *a, const Scheme *s, int place) {
  const Expansion *x = &s->expansion;
  int index = expansion_trace_index(a, x, &s->problem->unknowns[place]);
  if (index == x->traces.count && place == 0 && x->has_kernel) index = 0;
  return index < x->traces.count && !expr_is(x->traces.items[index].stiffness, 0) ? index : -1;
}

/* ---- Conditions that spell the other flux out ---- */

typedef struct {
  Evaluator *ev;
  const Scheme *scheme;
  int trace;
} Site;

static Value load_of(const Site *site, const Conditions *conditions) {
  Algebra *a = &site->ev->algebra;
  const Expansion *x = &site->scheme->expansion;
  const Location here = a->context->here;
  BoundaryData *data = NEW(a->context, BoundaryData, x->traces.count);
  for (int k = 0; k < x->traces.count; k++) data[k] = boundary_default(a, true, &x->traces.items[k].trace);
  boundary_apply(site->ev, x, &site->scheme->problem->fields, conditions, data);
  read_from_inside(site->ev, &data[site->trace], x->cell);
  a->context->here = here;
  return data[site->trace].load;
}

/* What such a right side adds to the load, if the condition stands alone. */
static Value load_from(const Site *site, Condition condition, const Value *right) {
  Algebra *a = &site->ev->algebra;
  const Conditions alone = {.items = &condition, .count = 1};
  condition.where = expr_constant(a, 1);
  condition.right = *right;
  const Value with = load_of(site, &alone);
  condition.right = value_scale(a, expr_constant(a, 0), right);
  return value_subtract(a, &with, (Value[]){load_of(site, &alone)});
}

/* Whether it is all of that, or all of it in some directions. */
static bool is_part_of(Algebra *a, const Value *part, const Value *whole) {
  return value_uses(part) && expr_equal(a, value_dot(a, part, part), value_dot(a, part, whole));
}

/* A condition is on the total flux already. So where its left side has the other flux too, as the true stress of a
 * heated solid does, that must not count again. Returns what it has wrongly added to the load, with the other sign. */
static Value load_counted_twice(const Site *site, const Value *flux) {
  Algebra *a = &site->ev->algebra;
  const Problem *p = site->scheme->problem;
  const Conditions conditions = problem_conditions(site->ev, p);
  bool has_any = false;
  for (Condition *c = conditions.items; c < conditions.items + conditions.count; c++) {
    if (condition_is_free(c)) continue;
    const Value offset = condition_offset(a, c, &p->fields);
    if (offset.items && is_part_of(a, (Value[]){load_from(site, *c, &offset)}, flux)) {
      c->left = value_subtract(a, &c->left, &offset);
      has_any = true;
    } else if (is_part_of(a, (Value[]){load_from(site, *c, (Value[]){value_scale(a, expr_constant(a, -1), &c->right)})},
                          flux)) {
      warn(a->context, WARN_FLUX_TWICE, c->left.at,
           "these data are the flux of another term of the equation. A natural condition is on the total flux, "
           "which has that already, so it counts twice; give only the load from outside");
    }
  }
  return has_any ? value_subtract(a, (Value[]){load_of(site, &conditions)}, &site->scheme->boundary[site->trace].load)
                 : value_scale(a, expr_constant(a, 0), flux);
}

/* ---- Face terms ---- */

static void add_flux(Evaluator *ev, const Scheme *s, int place, const Value *flux, Form *terms) {
  Algebra *a = &ev->algebra;
  Expr *zero = expr_constant(a, 0);
  const int index = trace_for_fluxes(a, s, place);
  const Value none = value_scale(a, zero, flux);
  Trace own = s->expansion.traces.items[index], tested = own;
  own.trace = tested.flux = none;
  own.flux = *flux;
  own.inflow = zero;
  tested.trace = s->problem->tests[place];

  BoundaryData data = s->boundary[index];
  data.value = none;
  data.load = load_counted_twice(&(Site){ev, s, index}, flux);
  scheme_add_faces(ev, terms, &own, &tested, &data);
}

static void reweight_line_loads(Evaluator *ev, const Scheme *s, int place, Form *terms) {
  Algebra *a = &ev->algebra;
  const int index = trace_for_fluxes(a, s, place);
  const Trace *t = &s->expansion.traces.items[index];
  const Value *test = &s->problem->tests[place];
  if (t->owner != NO_OWNER || t->stiffness->kind == EXPR_CONSTANT || expr_is(terms->parts[RDA_INNER_FACES], 0)) return;

  const Partials *slopes =
      expr_partials(a, terms->parts[RDA_INNER_FACES], &(Selection){USES(LEAF_TEST), 1, {test->items[0]->leaf.index}});
  const Value share = LIBRARY(ev, "_softer", value_scalar(a, t->energy_weight));
  for (int i = 0; i < test->size; i++) {
    Expr *load = without_lambda(a, slope_for(a, slopes, expr_view(a, test->items[i], VIEW_HERE)->leaf)),
         *change = TERM(ev, "_reweighted_load", value_scalar(a, load), value_scalar(a, test->items[i]), share);
    form_add(a, terms, RDA_INNER_FACES, expr_if(a, s->boundary[index].cut, expr_constant(a, 0), change));
  }
}

bool add_missing_fluxes(Evaluator *ev, const Scheme *s, int place, Form *terms) {
  Algebra *a = &ev->algebra;
  const Value *test = &s->problem->tests[place];
  const Selection own = {USES(LEAF_TEST), 1, {test->items[0]->leaf.index}};
  if (sees_jumps(a, terms->parts[RDA_INNER_FACES], &own)) return false;
  reweight_line_loads(ev, s, place, terms);

  const Partials *slopes = expr_partials(a, terms->parts[RDA_CELLS], &own);
  const Value flux = value_scale(a, expr_constant(a, 0), test);
  bool lacks_more = false;
  for (int i = 0; i < slopes->count; i++) {
    const Leaf *leaf = &slopes->items[i].leaf->leaf;
    Expr *slope = slopes->items[i].slope;
    if (leaf_order(leaf) == 0) continue;
    lacks_more |= leaf_order(leaf) > 1 || (s->expansion.power == 1 && most_derivatives(a, slope, own.fields[0]) > 0);
    if (leaf_order(leaf) > 1) continue;

    Expr *normal = expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = leaf->powers[1] + 2 * leaf->powers[2]}),
         *factor =
             expr_set_side(a, without_lambda(a, slope), USES_POSITION, SIDE_NONE); /* a mass must stay symmetric */
    flux.items[leaf->component] = expr_subtract(a, flux.items[leaf->component], expr_multiply(a, factor, normal));
  }

  if (value_uses(&flux)) add_flux(ev, s, place, &flux, terms);
  const Trace *trace = &s->expansion.traces.items[trace_for_fluxes(a, s, place)];
  return lacks_more && (trace->owner == NO_OWNER || s->expansion.power > 1);
}

/* Its own data count only where they are natural, or the leader's are essential too. */
static BoundaryData across_from(Algebra *a, BoundaryData own, const BoundaryData *leader) {
  Expr *zero = expr_constant(a, 0);
  own.load = value_choose(a, own.essential, (Value[]){value_scale(a, zero, &own.load)}, &own.load);
  own.robin = expr_if(a, own.essential, zero, own.robin);
  if (leader->partial.items || own.partial.items) {
    const Value none = value_scale(a, zero, own.partial.items ? &own.partial : &leader->partial);
    own.partial = value_choose(a, own.essential, leader->partial.items ? &leader->partial : &none,
                               own.partial.items ? &own.partial : &none);
  }
  own.essential = expr_if(a, own.essential, leader->essential, zero);
  return own;
}

bool scheme_build_beside(Evaluator *ev, const Problem *p, const Scheme *leader, bool is_across, Scheme *scheme) {
  Algebra *a = &ev->algebra;
  Problem *own = NEW(ev->context, Problem, 1);
  *own = *p;
  if (!is_across) own->conditions.count = 0;
  *scheme = scheme_build(ev, own);

  for (int k = 0; k < scheme->expansion.traces.count; k++) {
    const Value trace =
        value_substitute(a, &scheme->expansion.traces.items[k].trace, p->fields.fields[0], leader->problem->unknowns);
    const int index = expansion_trace_index(a, &leader->expansion, &trace);
    if (index == leader->expansion.traces.count) return false;

    BoundaryData *data = &scheme->boundary[k];
    *data = is_across ? across_from(a, *data, &leader->boundary[index]) : leader->boundary[index];
    if (is_across) continue;
    data->robin = expr_constant(a, 0);
    data->load = value_scale(a, data->robin, &data->load);
  }
  return true;
}
