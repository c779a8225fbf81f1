/* There is no mesh, so measured numbers stay pending, and equations are listed as on a plain domain. */
#include "run/walks.h"

#include "algebra/integrals.h"
#include "passes/passes.h"

typedef struct {
  Measurer base;
  const Lowerer *lowerer;
} Lister;

static Expr *list_node(Measurer *self, const Expr *node, Expr *const *operands) {
  if (node->count)
    lower_program(((Lister *)self)->lowerer,
                  node->kind == EXPR_PEAK ? "maximum"
                  : node->kind == EXPR_AT ? "point"
                                          : "integral",
                  operands, 1);
  return expr_pending(self->algebra);
}

static Expr *list_integrals(const Lowerer *l, Expr *e) {
  return expr_measure(&(Lister){{l->algebra, list_node}, l}.base, e);
}

static void list_program(const Lowerer *l, const char *label, Expr *const *outputs, int count) {
  Expr **closed = NEW(l->algebra->context, Expr *, count);
  for (int i = 0; i < count; i++) closed[i] = list_integrals(l, outputs[i]);
  if (count) lower_program(l, label, closed, count);
}

static void list_values(const Lowerer *l, const char *label, const Unknown *u, const Value *value) {
  const Exprs parts = stored_parts(l->algebra, &l->symbols->slots.items[u->slot], value->items);
  list_program(l, label, parts.items, parts.count);
}

static void list_fields(const Lowerer *l, const Fields *fields) {
  list_program(l, "fields", fields->components.items, fields->components.count);
}

static void list_readings(const Lowerer *l, const Readings *readings) {
  for (int i = 0; i < readings->count; i++)
    for (int k = 0; k < readings->items[i].value.size; k++) list_integrals(l, readings->items[i].value.items[k]);
}

static Form closed_form(const Lowerer *l, Form form) {
  for (int m = 0; m < RDA_MEASURES; m++) form.parts[m] = list_integrals(l, form.parts[m]);
  return form;
}

static void list_equation(const Lowerer *l, Symbols *symbols, Evaluator *ev, Equation e, const Schedule *schedule) {
  Algebra *a = l->algebra;
  Form regulariser = form_zero(a);
  discretise_without_mesh(symbols, ev, &e, &regulariser);

  Form residual = e.residual;
  if (e.purpose == FOR_TIME_STEPS) {
    Histories histories;
    for (int k = 0; k < TIME_ORDERS; k++)
      for (int f = 0; f < e.count; f++)
        histories.slots[k][f] = slot_add_like(symbols, e.unknowns[f]->slot, SLOT_HIDDEN, history_roles[k]);
    e = equation_in_a_step(a, &e, schedule, &histories);
    residual = form_without(a, &e.residual, &(Selection){.kinds = USES(LEAF_RATE)});
  }
  residual = closed_form(l, residual);
  const Unknowns unknowns = {e.unknowns, e.count, e.is_complex ? IN_COMPLEX_NUMBERS : IN_REALS};

  lower_bilinear(l, &residual, unknowns);
  if (e.purpose == FOR_MODES) lower_bilinear(l, (Form[]){pencil_mass(a, &residual)}, unknowns);
  else if (form_degree_in(a, &residual, &e.fields) > 1) lower_linear(l, &residual, unknowns);
  else lower_linear(l, (Form[]){form_without(a, &residual, &e.fields)}, unknowns);
  if (form_uses(&regulariser)) lower_linear(l, (Form[]){closed_form(l, regulariser)}, unknowns);
  for (int k = 0; k < e.dirichlet.count; k++)
    list_values(l, "held", e.unknowns[e.dirichlet.items[k].unknown], &e.dirichlet.items[k].value);
}

static void list_evolution(const Lowerer *l, Symbols *symbols, Evaluator *ev, const Evolution *evolution) {
  for (int i = 0; i < evolution->starts.count; i++)
    list_values(l, "set", evolution->starts.items[i].unknown, &evolution->starts.items[i].value);
  list_equation(l, symbols, ev, evolution->equation, &evolution->schedule);
  for (int i = 0; i < evolution->records.count; i++) list_readings(l, &evolution->records.items[i]);
  for (int i = 0; i < evolution->films.count; i++) list_fields(l, &evolution->films.items[i].fields);
}

static void list_accuracy(const Lowerer *l, const Accuracy *accuracy) {
  list_program(l, "errors", accuracy->integrands.items, accuracy->integrands.count);
  for (int m = RDA_OUTER_FACES; accuracy->has_energy && m < RDA_MEASURES; m++)
    list_program(l, "energy", &accuracy->energy.parts[m], !expr_is(accuracy->energy.parts[m], 0));
}

void list_statement(const Lowerer *l, Symbols *symbols, Evaluator *ev, const Checked *checked) {
  for (int i = 0; i < checked->blanks.count; i++) list_integrals(l, checked->blanks.items[i].question);

  switch (checked->kind) {
  case CHECKED_SET: list_values(l, "set", checked->assignment.unknown, &checked->assignment.value); break;
  case CHECKED_SOLVE: list_equation(l, symbols, ev, checked->equation, NULL); break;
  case CHECKED_EIGEN: list_equation(l, symbols, ev, checked->search.equation, NULL); break;
  case CHECKED_EVOLVE: list_evolution(l, symbols, ev, &checked->evolution); break;
  case CHECKED_REPORT:
  case CHECKED_ERROR:
  case CHECKED_RECORD: list_readings(l, &checked->readings); break;
  case CHECKED_ASSERT: list_integrals(l, checked->claim.condition); break;
  case CHECKED_ACCURACY: list_accuracy(l, &checked->accuracy); break;
  case CHECKED_WRITE_FIELDS: list_fields(l, &checked->fields); break;
  case CHECKED_WRITE_FRAMES: list_fields(l, checked->frames.frames); break;
  case CHECKED_PROFILE: list_fields(l, &checked->profile.fields); break;
  case CHECKED_PLOT: list_fields(l, &checked->picture.fields); break;
  default: break;
  }
}
