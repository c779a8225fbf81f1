/* The factors of each derivative of the unknowns are compared. A multiple that depends on the unknowns would hold only
 * for the slopes of the three, and not for themselves. */
#include "forms/mix.h"

#include "algebra/prove.h"

enum { LEFT, TRACE, FLUX, KINDS };

/* One derivative of the unknowns in one component, and its factor in the condition, the trace and the flux. */
typedef struct {
  const Expr *leaf;
  int component;
  Expr *factors[KINDS];
} Entry;

typedef LIST(Entry) Entries;

static Entries tabulate(Algebra *a, const Value *values[KINDS], const Selection *unknowns) {
  Entries entries = {0};
  Expr *zero = expr_constant(a, 0);
  for (int kind = 0; kind < KINDS; kind++)
    for (int i = 0; i < values[kind]->size; i++) {
      const Partials *p = expr_partials(a, values[kind]->items[i], unknowns);
      for (int k = 0; k < p->count; k++) {
        int e = 0;
        while (e < entries.count && (entries.items[e].leaf != p->items[k].leaf || entries.items[e].component != i)) e++;
        if (e == entries.count) PUSH(a->context, entries, (Entry){p->items[k].leaf, i, {zero, zero, zero}});
        entries.items[e].factors[kind] = p->items[k].slope;
      }
    }
  return entries;
}

/* The least-squares multiple of one kind in what is left of the condition, which then loses it. Derivatives that the
 * trace has say nothing of the flux. */
static Expr *take_multiple(Algebra *a, const Entries *entries, int kind) {
  Expr *above = expr_constant(a, 0), *below = above;
  for (const Entry *e = entries->items; e < entries->items + entries->count; e++) {
    if (kind == FLUX && !expr_is(e->factors[TRACE], 0)) continue;
    above = expr_add(a, above, expr_multiply(a, e->factors[LEFT], e->factors[kind]));
    below = expr_add(a, below, expr_power(a, e->factors[kind], 2));
  }
  /* A ratio that holds n.n above and below is a constant, though its form hides that. */
  Expr *multiple = expr_is(below, 0) ? below : expr_as_constant(a, expr_divide(a, above, below));
  for (Entry *e = entries->items; e < entries->items + entries->count; e++) {
    Expr *part = expr_multiply(a, multiple, e->factors[kind]);
    e->factors[LEFT] =
        expr_equal(a, e->factors[LEFT], part) ? expr_constant(a, 0) : expr_subtract(a, e->factors[LEFT], part);
  }
  return multiple;
}

/* It holds the operator's coefficient, whose condition may end just at the boundary, as x < 1 does. */
static Expr *from_the_cell(Algebra *a, Expr *of_flux) {
  return of_flux->uses & USES_BRANCH ? expr_view(a, of_flux, VIEW_HERE) : of_flux;
}

bool mix_find(Algebra *a, const Value *left, const Value *trace, const Value *flux, const Selection *unknowns,
              Mix *mix) {
  if (!same_shape(left, trace)) return false;
  const Entries entries = tabulate(a, (const Value *[]){left, trace, flux}, unknowns);
  if (entries.count == 0) return false;
  mix->of_flux = take_multiple(a, &entries, FLUX);
  mix->of_trace = take_multiple(a, &entries, TRACE);
  for (int e = 0; e < entries.count; e++)
    if (!expr_is(entries.items[e].factors[LEFT], 0)) return false;
  if (expr_degree_in(a, mix->of_flux, unknowns) > 0 || expr_degree_in(a, mix->of_trace, unknowns) > 0) return false;
  mix->of_flux = from_the_cell(a, mix->of_flux);
  return !expr_is(mix->of_flux, 0) || !expr_is(mix->of_trace, 0);
}

bool mix_find_flux(Algebra *a, const Value *left, const Value *flux, const Selection *unknowns, Expr **of_flux,
                   Value *rest) {
  if (!same_shape(left, flux)) return false;
  Entries derived =
      tabulate(a, (const Value *[]){left, (Value[]){value_scale(a, expr_constant(a, 0), flux)}, flux}, unknowns);
  int kept = 0;
  for (int e = 0; e < derived.count; e++)
    if (leaf_order(&derived.items[e].leaf->leaf) > 0) derived.items[kept++] = derived.items[e];
  derived.count = kept;
  if (!kept) return false;

  *of_flux = take_multiple(a, &derived, FLUX);
  *rest = value_subtract(a, left, (Value[]){value_scale(a, *of_flux, flux)});
  for (const Entry *e = derived.items; e < derived.items + derived.count; e++) {
    if (!expr_is(e->factors[LEFT], 0)) return false;
    rest->items[e->component] = expr_replace(a, rest->items[e->component], e->leaf, expr_constant(a, 0));
  }

  const Partials *slopes = expr_partials(a, *of_flux, unknowns);
  for (int k = 0; k < slopes->count; k++)
    if (leaf_order(&slopes->items[k].leaf->leaf) > 0) return false;
  *of_flux = from_the_cell(a, *of_flux);
  return !expr_is(*of_flux, 0);
}
