/* A term that vanishes with the jumps of an unknown does nothing on faces that its space, a form or a penalty holds
 * shut. That is as it should be for the terms of a scheme, which hold h or a flux, or lie on faces throughout a
 * region. Any other is the law of an interface, such as a contact conductance, and was meant to act. */
#include "diagnose/checks.h"

#include "algebra/probe.h"
#include "model/measure.h"
#include "model/spaces.h"

static const double CANCELLED = 1e-9; /* of the sizes of penalties, what is left of their sum */
static const double THIN = 1.5;       /* a cell at an interface has one face on it, and one in a region two or more */
static const unsigned FUNCTIONS = USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST);

/* One way in which an unknown may be continuous, and the script's terms that then vanish. */
typedef struct {
  Rewriter base;
  Model *model;
  const Unknown *u;
  Family family;
  int order; /* of the derivatives that are continuous too */
  Exprs terms;
} Closure;

static Expr *join_derivatives(Rewriter *self, Expr *e) {
  const Closure *c = (Closure *)self;
  if (e->kind != EXPR_LEAF) return NULL;
  Leaf leaf = e->leaf;
  if (leaf.index == c->u->slot && leaf_order(&leaf) > 0 && leaf_order(&leaf) <= c->order) leaf.side = SIDE_HERE;
  return expr_leaf(self->algebra, leaf);
}

static bool vanishes(Closure *c, Family family, Expr *term) {
  Algebra *a = c->base.algebra;
  Form form = form_zero(a);
  c->base.stamp = 0;
  form.parts[RDA_INNER_FACES] = rewrite(&c->base, term);
  form = form_without_closed_jumps(a, &form, &(Selection){FUNCTIONS, 1, {c->u->slot}}, &family);
  return expr_is(form.parts[RDA_INNER_FACES], 0);
}

static void collect(Closure *c, Expr *e, Expr *factor);

static void collect_from_sum(Closure *c, const Expr *sum, Expr *factor) {
  Algebra *a = c->base.algebra;
  Operands open = {0};
  for (const Operand *part = sum->operands; part < sum->operands + sum->count; part++) {
    if (!vanishes(c, c->family, expr_multiply(a, factor, part->expr))) PUSH(a->context, open, *part);
    collect(c, part->expr, expr_scale(a, part->number, factor));
  }
  Expr *rest = expr_multiply(a, factor, expr_sum(a, open.items, open.count));
  if (open.count && vanishes(c, c->family, rest)) PUSH(a->context, c->terms, rest);
}

/* Parts factor*e, where the test functions are in e, into the smallest terms that vanish. */
static void collect(Closure *c, Expr *e, Expr *factor) {
  Algebra *a = c->base.algebra;
  Expr *zero = expr_constant(a, 0);
  if (!(e->uses & USES(LEAF_TEST))) return;
  if (e->kind == EXPR_SUM) {
    collect_from_sum(c, e, factor);
  } else if (e->kind == EXPR_IF) {
    collect(c, e->operands[1].expr, expr_if(a, e->operands[0].expr, factor, zero));
    collect(c, e->operands[2].expr, expr_if(a, e->operands[0].expr, zero, factor));
  } else if (e->kind == EXPR_PRODUCT) {
    Expr *tested = zero;
    for (const Operand *part = e->operands; part < e->operands + e->count; part++)
      if (part->expr->uses & USES(LEAF_TEST)) tested = part->expr;
      else factor = expr_multiply(a, factor, expr_power(a, part->expr, part->number));
    collect(c, tested, factor);
  } else if (vanishes(c, c->family, expr_multiply(a, factor, e))) {
    PUSH(a->context, c->terms, expr_multiply(a, factor, e));
  }
}

static Expr *sample_leaf(Rewriter *self, Expr *e) {
  return e->kind == EXPR_LEAF ? expr_constant(self->algebra, expr_sample(self->algebra, e)) : NULL;
}

/* With arbitrary numbers for the functions, the time and lambda, so that it is zero only where it always is. */
static Expr *sampled(Model *m, Expr *term) {
  Rewriter sampler = {m->algebra, FUNCTIONS | USES(LEAF_VARIABLE), sample_leaf, MEMO_MAP, 0};
  return rewrite(&sampler, measured(m, term));
}

static Expr *size_of(Algebra *a, Expr *e) { return expr_call(a, FN_ABS, e, NULL); }

static bool holds_a_flux(const Closure *c, Expr *term) {
  Exprs leaves = {0};
  expr_find(c->base.algebra, term, FUNCTIONS, NULL, &leaves);
  for (int i = 0; i < leaves.count; i++)
    if (leaves.items[i]->leaf.index == c->u->slot && leaf_order(&leaves.items[i]->leaf) > c->order) return true;
  return false;
}

/* 1 where the script's own penalties do not cancel. Those of the tangential part do not hold all of a vector. */
static Expr *where_penalised(Closure *c) {
  Algebra *a = c->base.algebra;
  Expr *sum = expr_constant(a, 0), *sizes = sum;
  for (int i = 0; i < c->terms.count; i++) {
    Expr *term = c->terms.items[i];
    if (!(term->uses & USES(LEAF_DIAMETER)) || holds_a_flux(c, term) ||
        (c->u->rank && traits(c->family)->is_continuous && vanishes(c, FAMILY_EDGE, term)))
      continue;
    sum = expr_add(a, sum, sampled(c->model, term));
    sizes = expr_add(a, sizes, size_of(a, sampled(c->model, term)));
  }
  return expr_call(a, FN_LESS, expr_scale(a, CANCELLED, sizes), size_of(a, sum));
}

/* NULL, or the scheme that keeps the unknown continuous in that way. */
static const Scheme *closing_scheme(Algebra *a, const Equation *e, const Unknown *u, Family family) {
  for (int i = 0; i < e->ops.count; i++) {
    const Scheme *s = e->ops.items[i].scheme;
    const Expansion *x = &s->expansion;
    if (e->ops.items[i].tested[0] != u || !x->power) continue;
    if ((x->has_kernel && traits(family)->is_covariant) ||
        expansion_trace_index(a, x, s->problem->unknowns) < x->traces.count)
      return s;
  }
  return NULL;
}

static bool is_interface(const Model *m, const double *faces) {
  bool *is_touched = NEW(m->scratch, bool, m->info.cell_count), has_others = false;
  int sides = 0, cells = 0;
  for (int f = 0; f < m->info.face_count; f++) {
    const RdaFaceInfo face = rda_mesh_face(m->mesh, f);
    has_others |= faces[f] == 0 && face.cells[1] >= 0;
    for (int k = 0; faces[f] != 0 && k < 2; k++) {
      sides++;
      cells += !is_touched[face.cells[k]];
      is_touched[face.cells[k]] = true;
    }
  }
  return has_others && sides < THIN * cells;
}

/* The size of the laws on named faces, or of the others. A jump that is given to a continuous space is one too, even
 * if it comes with a penalty. */
static Expr *size_of_laws(Closure *c, bool are_named, bool is_conforming) {
  Algebra *a = c->base.algebra;
  Expr *size = expr_constant(a, 0);
  for (int i = 0; i < c->terms.count; i++) {
    Expr *term = c->terms.items[i];
    const bool is_named = term->uses & USES(LEAF_FACE_GROUP);
    if (is_named != are_named || !(is_named || term->uses & USES_BRANCH) || holds_a_flux(c, term)) continue;
    if (term->uses & USES(LEAF_DIAMETER)) {
      if (!is_conforming || !is_named) continue;
      term = expr_without(a, term, &(Selection){USES(LEAF_FIELD), 1, {c->u->slot}});
    } else if (!is_named && !expr_reads(a, term, c->u->slot)) {
      continue;
    }
    for (int turn = 0; turn < 2; turn++) /* a contact may act only on jumps of one sign */
      size = expr_add(a, size, size_of(a, sampled(c->model, turn ? expr_across(a, term) : term)));
  }
  return size;
}

static _Noreturn void refuse(Model *m, const Equation *e, const Unknown *u, int face) {
  Context *c = m->context;
  const bool has_form = closing_scheme(m->algebra, e, u, FAMILY_EDGE), is_broken = !traits(u->family)->is_conforming;
  const char *side = face_group_text(m, face),
             *opening = has_form ? format(c, "add 'boundary %s: free'", side ? side : "\"GROUP\"")
                                 : "leave those faces out of your penalty and flux terms";
  fail(c, e->written_at,
       "a term in the jumps of '%s' has no effect near %s, since %s holds those faces shut. To let them come apart, %s",
       u->name, place_text(m, rda_mesh_face(m->mesh, face).centre),
       !is_broken ? "its space"
       : has_form ? "the form"
                  : "your penalty",
       is_broken  ? opening
       : has_form ? format(c, "put '%s' in dg or rda, and %s", u->name, opening)
                  : format(c, "put '%s' in dg or rda, write its operator with form(...), and add 'boundary %s: free'",
                           u->name, side ? side : "\"GROUP\""));
}

static void check_closure(Model *m, const Equation *e, const Unknown *u, Family family) {
  Algebra *a = m->algebra;
  const Scheme *s = closing_scheme(a, e, u, family);
  const bool is_conforming = u->family == family || traits(u->family)->is_continuous;
  Closure c = {{a, FUNCTIONS, join_derivatives, MEMO_MAP, 0}, m, u, family, 0, {0}};
  if (s && !s->expansion.has_kernel) c.order = (s->expansion.power - 1) / 2;
  collect(&c, e->own_faces, expr_constant(a, 1));

  Expr *zero = expr_constant(a, 0), *one = expr_constant(a, 1);
  for (int are_named = 0; are_named < 2; are_named++) {
    Expr *size = size_of_laws(&c, are_named, is_conforming);
    if (size == zero) continue;
    const double *laws = faces_where(m, RDA_INNER_FACES, expr_call(a, FN_LESS, zero, size));
    if (!are_named && !is_interface(m, laws)) continue;
    const double *shut = faces_where(m, RDA_INNER_FACES,
                                     is_conforming ? one
                                     : s           ? expr_if(a, scheme_cut(a, s), zero, one)
                                                   : where_penalised(&c));
    for (int f = 0; f < m->info.face_count; f++)
      if (laws[f] != 0 && shut[f] != 0) refuse(m, e, u, f);
  }
}

void refuse_idle_jumps(Model *m, const Equation *e) {
  if (!e->own_faces || !(e->own_faces->uses & (USES(LEAF_FACE_GROUP) | USES_BRANCH))) return;
  for (int f = 0; f < e->count; f++) {
    check_closure(m, e, e->unknowns[f], FAMILY_LAGRANGE);
    if (e->unknowns[f]->rank) check_closure(m, e, e->unknowns[f], FAMILY_EDGE);
  }
}
