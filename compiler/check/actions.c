/* `solve` and `eigen`: their arguments, and what they will have changed when they are done. */
#include "base/diagnostic.h"
#include "check/equations/equations.h"
#include "check/statements.h"

#include <complex.h>

enum { DEFAULT_MODES = 5, MAX_MODES = 500 };

void note_solved(Checker *k, const Equation *e, const Targets *targets) {
  for (int f = 0; f < targets->count; f++) {
    unknown_changed(k, targets->items[f]);
    targets->items[f]->is_solved = true;
    targets->items[f]->is_mode = e->purpose == FOR_MODES;
    targets->items[f]->has_indicator = e->purpose != FOR_TIME_STEPS;
  }

  Solved *solved = &k->solved;
  solved->has_system = true;
  solved->purpose = e->purpose;
  solved->has_energy = e->scheme && e->scheme->problem->exact[0].items;
  solved->scheme = solved->has_energy ? e->scheme : NULL;
  solved->traced_slot = e->unknowns[0]->slot;
}

void check_solve(Checker *k, const Tree *statement, Checked *checked) {
  Targets targets;
  checked->equation = equation_of(k, statement, FOR_SOLUTION, &targets);
  checked->kind = CHECKED_SOLVE;
  note_solved(k, &checked->equation, &targets);
}

static void check_pencil(Checker *k, const Equation *e) {
  Algebra *a = &k->ev.algebra;
  const Expansion *x = e->scheme ? &e->scheme->expansion : NULL;
  if (x && x->has_kernel && !x->has_others && x->count == 1 && !e->scheme->problem->is_quadratic &&
      !scheme_kernel_value(a, e->scheme, &(Complex){0})) {
    if ((x->mass->uses | e->scheme->problem->density->uses) & USES(LEAF_PENDING)) fail_quietly(a->context);
    fail(a->context, e->ops.items[0].at,
         "the coefficient of u itself must be constant%s: every value that it takes is an eigenvalue of the gradients, "
         "and those crowd out the modes",
         e->scheme->problem->density->kind == EXPR_CONSTANT ? "" : " against that of lambda");
  }

  const double degree = x && !e->scheme->problem->is_quadratic ? 1 : form_degree_in(a, &e->residual, &LAMBDA);
  if (degree < 1 || degree > 2 || form_degree_in(a, &e->residual, &e->fields) > 1)
    fail(a->context, e->at,
         "an eigenproblem must be linear in the unknown, and linear or quadratic in lambda, as in: eigen(count = 5) "
         "a(u, v) = lambda*cells(u*v) for all v. In rda and dg, upwinding takes the size of a coefficient, so lambda "
         "cannot multiply convection");
  const Jacobian j = e->unknowns[0]->is_complex ? form_jacobian(a, &e->residual, &e->fields) : (Jacobian){0};
  for (int m = 0; m < RDA_MEASURES; m++)
    for (int i = 0; i < j.parts[m].count; i++)
      if (j.parts[m].items[i].is_conjugate)
        fail(a->context, e->written_at, "an eigenproblem cannot hold conj, re or im of its unknown");
}

static void name_modes(Checker *k, const Targets *targets, ModeSearch *search) {
  const int count = search->request.count;
  search->slots = NEW(k->ev.context, int, targets->count *count);
  for (int f = 0; f < targets->count; f++) {
    UnknownState *u = targets->items[f];
    u->modes.count = 0;
    for (int i = 0; i < count; i++) {
      search->slots[f * count + i] = slot_add_like(k->symbols, u->unknown.slot, SLOT_COPY, "mode");
      PUSH(lasting(k), u->modes, search->slots[f * count + i]);
    }
  }

  const Value list = value_vector(&k->ev.algebra, count);
  for (int i = 0; i < count; i++) list.items[i] = expr_pending(&k->ev.algebra);
  bind_name(&k->ev, "eigenvalues", list)->is_measured = true;
  k->solved.mode_count = count;
}

void checker_take_eigenvalues(Checker *k, const ModeSearch *search, Eigenvalues found) {
  Value *list = &find_binding(&k->ev, "eigenvalues", k->ev.serial)->value;
  list->size = list->shape[0] = k->solved.mode_count = found.count;
  for (int i = 0; i < found.count; i++) list->items[i] = expr_number(&k->ev.algebra, found.items[i]);
  for (int f = 0; f < search->equation.count; f++)
    find_unknown(k, search->equation.unknowns[f]->name, search->equation.at)->modes.count = found.count;
}

void check_eigen(Checker *k, const Tree *statement, Checked *checked) {
  enum { COUNT, NEAR, OPTIONS };
  const Tree *slots[OPTIONS];
  match_arguments(k->ev.context, &(Signature){"eigen", (const char *const[]){"count", "near", NULL}, 0, OPTIONS},
                  statement->first->first, statement->at, slots);
  ModeSearch *search = &checked->search;
  *search = (ModeSearch){0};
  search->request.count =
      slots[COUNT] ? integer_of(k, slots[COUNT], "the count of eigenvalues", 1, MAX_MODES) : DEFAULT_MODES;
  search->request.target =
      slots[NEAR] ? need_complex_number(k->ev.context, (Value[]){value_of(k, slots[NEAR])}, "near") : 0;

  Targets targets;
  search->equation = equation_of(k, statement, FOR_MODES, &targets);
  search->equation.target_size = cabs(search->request.target);
  search->equation.is_complex |= cimag(search->request.target) != 0;
  check_pencil(k, &search->equation);
  checked->kind = CHECKED_EIGEN;
  name_modes(k, &targets, search);
  note_solved(k, &search->equation, &targets);
}
