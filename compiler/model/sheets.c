/* Let s be the sheet in the derivative of G along axis i, and S what multiplies it. Then
 *
 *     integral of s S  =  - sum over inner faces of [G] {S} n_i                                      (on faces)
 *                      =  - cells of d_i(G S)  +  inner faces of {G} [S] n_i  +  boundary of G S n_i   (by parts)
 *
 * where [.] is the inside less the outside, and the two means {.} have opposite weights. The second holds too where G
 * jumps inside cells, if S does not, and it keeps a curl orthogonal to gradients under any quadrature. The boundary has
 * no sheet in either. */
#include "model/sheets.h"

#include "algebra/sheets.h"
#include "forms/loads.h"

#include <math.h>
#include <string.h>

static const unsigned FIELDS = USES(LEAF_FIELD) | USES(LEAF_RATE) | USES(LEAF_TEST);

typedef struct {
  Rewriter base;
  Model *model;
  const SheetUse *use;
  Demands *demands;
  Form terms;
} Delivery;

static Exprs leaves_of(Algebra *a, Expr *e, unsigned uses) {
  Exprs leaves = {0};
  expr_find(a, e, uses, NULL, &leaves);
  return leaves;
}

/* The unknown that a leaf reads, or of which it reads a copy; NULL if there is none. */
static const Unknown *owner_of(const Model *m, const Leaf *leaf) {
  const Symbols *symbols = m->symbols;
  for (int i = 0; i < symbols->unknowns.count; i++)
    if (strcmp(symbols->unknowns.items[i]->name, symbols->slots.items[leaf->index].name) == 0)
      return symbols->unknowns.items[i];
  return NULL;
}

/* The most derivatives on an unknown of the equation or on a test function; -1 if it has neither. */
static int order_in_unknowns(const Delivery *d, Expr *e) {
  const Selection *unknowns = d->use->unknowns;
  const Exprs leaves = leaves_of(d->base.algebra, e, FIELDS);
  int order = -1;
  for (int i = 0; i < leaves.count; i++) {
    const Leaf *leaf = &leaves.items[i]->leaf;
    bool is_sought = leaf->kind == LEAF_TEST;
    for (int f = 0; unknowns && f < unknowns->count; f++) is_sought |= unknowns->fields[f] == leaf->index;
    if (is_sought && leaf_order(leaf) > order) order = leaf_order(leaf);
  }
  return order;
}

/* ---- Which are there ---- */

/* The jumps of a field with a potential are mostly those of its gradient part, and would drown its curl. */
static bool reads_a_broken_field(Model *m, Expr *e) {
  const Exprs leaves = leaves_of(m->algebra, e, FIELDS);
  for (int i = 0; i < leaves.count; i++) {
    const Unknown *u = owner_of(m, &leaves.items[i]->leaf);
    const bool has_potential = model_store(m, leaves.items[i]->leaf.index)->potential != NO_SLOT;
    if (!u || (!traits(u->family)->is_continuous && !has_potential) || leaf_order(&leaves.items[i]->leaf)) return true;
  }
  return e->uses & USES(LEAF_CELL_VALUE);
}

/* Whether the script has terms of its own on inner faces for a field in the function, or a load there for a switch. */
static bool is_seen_to(const Delivery *d, Expr *function) {
  Algebra *a = d->base.algebra;
  Expr *faces = d->use->own_faces;
  if (!faces) return false;
  const Exprs leaves = leaves_of(a, function, FIELDS);
  for (int i = 0; i < leaves.count; i++)
    if (expr_reads(a, faces, leaves.items[i]->leaf.index)) return true;

  const Exprs own = expr_switches(a, expr_view(a, function, VIEW_HERE)),
              given = expr_switches(a, expr_without(a, faces, d->use->unknowns));
  for (int i = 0; i < own.count; i++)
    for (int k = 0; k < given.count; k++)
      if (own.items[i] == given.items[k]) return true;
  return false;
}

/* The unknowns themselves are differentiated cell by cell. */
static bool may_jump(const Delivery *d, Expr *function) {
  const int order = order_in_unknowns(d, function);
  if (order > 0 || is_seen_to(d, function)) return false;
  return function->uses & USES_SHEET || (order < 0 && reads_a_broken_field(d->model, function)) ||
         switches_make_jumps(d->model, function, d->use->steps) || expr_is_tabulated(d->base.algebra, function);
}

static Expr *drop_idle_sheet(Rewriter *self, Expr *e) {
  if (!expr_is_sheet(e)) return NULL;
  Algebra *a = self->algebra;
  Expr *function = rewrite(self, sheet_function(e));
  return may_jump((Delivery *)self, function) ? expr_call(a, FN_SHEET, e->operands[0].expr, function)
                                              : expr_constant(a, 0);
}

/* ---- What multiplies them ---- */

typedef struct {
  Expr *function, *factor;
  int axis;
  Location at;
  bool is_of_formula; /* or else the jumps are those of fields, which may be no more than their error */
} Sheet;

typedef LIST(Sheet) Sheets;

typedef struct {
  Rewriter base;
  const Sheets *sheets;
} Marking;

static Expr *stand_in(Algebra *a, int index) { return expr_variable(a, (Variable)(VARIABLE_COUNT + index)); }

static Expr *mark_sheet(Rewriter *self, Expr *e) {
  const Sheets *sheets = ((Marking *)self)->sheets;
  for (int i = 0; expr_is_sheet(e) && i < sheets->count; i++)
    if (sheets->items[i].function == sheet_function(e) && sheets->items[i].axis == sheet_axis(e))
      return stand_in(self->algebra, i);
  return NULL;
}

static Selection selection_of(int index) { return (Selection){USES(LEAF_VARIABLE), 1, {VARIABLE_COUNT + index}}; }

/* With only the stand-ins of formulas, and that of one more sheet. */
static Expr *with_rivals_of(Algebra *a, Expr *marked, const Sheets *sheets, int index) {
  for (int i = 0; i < sheets->count; i++)
    if (i != index && !sheets->items[i].is_of_formula && sheets->items[index].is_of_formula)
      marked = expr_without(a, marked, (Selection[]){selection_of(i)});
  return marked;
}

/* NULL unless the integrand is linear in that sheet, and no other multiplies it. */
static Expr *factor_of(Algebra *a, Expr *marked, const Sheets *sheets, int index) {
  const Selection own = selection_of(index);
  marked = with_rivals_of(a, marked, sheets, index);
  if (expr_degree_in(a, marked, &own) > 1) return NULL;
  const Partials *slope = expr_partials(a, marked, &own);
  if (!slope->count) return expr_constant(a, 0);

  const Exprs variables = leaves_of(a, slope->items->slope, USES(LEAF_VARIABLE));
  for (int i = 0; i < variables.count; i++)
    if (variables.items[i]->leaf.index >= VARIABLE_COUNT) return NULL;
  return slope->items->slope;
}

static Sheets sheets_in(const Delivery *d, Expr *integrand) {
  Algebra *a = d->base.algebra;
  Exprs found = {0};
  expr_find(a, integrand, USES_SHEET, expr_is_sheet, &found);
  Sheets sheets = {0};
  for (int i = 0; i < found.count; i++) {
    Expr *function = sheet_function(found.items[i]);
    const Location at = found.items[i]->origin.source ? found.items[i]->origin : a->context->here;
    const Sheet sheet = {function, NULL, sheet_axis(found.items[i]), at,
                         switches_make_jumps(d->model, function, d->use->steps)};
    PUSH(a->context, sheets, sheet);
  }

  Expr *marked = rewrite(&(Marking){{a, USES_SHEET, mark_sheet, MEMO_MAP, 0}, &sheets}.base, integrand);
  for (int i = 0; i < sheets.count; i++) sheets.items[i].factor = factor_of(a, marked, &sheets, i);
  return sheets;
}

/* ---- Their terms ---- */

static _Noreturn void refuse(const Delivery *d, const Sheet *s, const char *why) {
  fail(d->model->context, s->at,
       "this is the derivative of data that jump, so it has a sheet on the jump, %s. To leave the sheet out, "
       "differentiate each branch by itself",
       why);
}

static bool is_switched_by_place(Algebra *a, Expr *e) {
  const Exprs switches = expr_switches(a, e);
  for (int i = 0; i < switches.count; i++)
    if (switches.items[i]->uses & (USES(LEAF_COORDINATE) | FIELDS | USES(LEAF_STORED))) return true;
  return false;
}

/* Gives the faces across which data jump, and returns whether they do so inside cells too. */
static bool locate_jumps(const Delivery *d, Expr *e, double **walls) {
  Model *m = d->model;
  Exprs data = {0};
  collect_data(m->algebra, e, &data);
  *walls = NEW(m->scratch, double, m->info.face_count);
  return find_interfaces(m, &data, d->use->steps, *walls, (double[3]){0}) > 0;
}

/* A delta times a step at the same place has no meaning. */
static void need_factor_without_jump(const Delivery *d, const Sheet *s) {
  static const double ASKEW = 1e-9;
  const Model *m = d->model;
  if (!s->is_of_formula || !expr_switches(m->algebra, s->factor).count) return;
  double *own, *others;
  locate_jumps(d, s->function, &own);
  bool clashes = locate_jumps(d, s->factor, &others) && is_switched_by_place(m->algebra, s->function);
  for (int f = 0; f < m->info.face_count && !(s->function->uses & FIELDS); f++)
    clashes |= own[f] != 0 && others[f] != 0 && fabs(rda_mesh_face(m->mesh, f).normal[s->axis]) > ASKEW;
  if (clashes)
    refuse(d, s, "where the factor or the group of cells that goes with it jumps too; put that under the derivative");
}

/* Whether the sheets of one function add up to its curl, times a factor that does not jump. */
static bool is_part_of_curl(const Delivery *d, const Sheets *sheets, const Expr *function) {
  Algebra *a = d->base.algebra;
  Expr *sum = expr_constant(a, 0);
  for (const Sheet *s = sheets->items; s < sheets->items + sheets->count; s++) {
    if (s->function != function) continue;
    if (!s->factor || expr_switches(a, s->factor).count) return false;
    sum = expr_add(a, sum, expr_derive(a, s->factor, s->axis));
  }
  return takes_only_the_curl(a, sum, d->use->curl_test);
}

static void note_jumps(const Delivery *d, Expr *function) {
  Model *m = d->model;
  if (!d->demands) return;
  collect_data(m->algebra, expr_without_sheets(m->algebra, function), &d->demands->data);

  const Exprs leaves = leaves_of(m->algebra, function, FIELDS);
  for (int i = 0; i < leaves.count; i++) {
    const Unknown *u = owner_of(m, &leaves.items[i]->leaf);
    const double *own = u ? model_store(m, u->space_slot)->walls : NULL, *others = d->demands->walls;
    double *walls = NEW(m->scratch, double, m->info.face_count);
    for (int f = 0; f < m->info.face_count; f++) walls[f] = (own && own[f] > 0) || (others && others[f] != 0);
    d->demands->walls = walls;
  }
}

/* In this form, it holds no jump that a continuous space could drop from one side only. */
static Expr *mean_of(Algebra *a, Expr *here, Expr *there, Expr *share) {
  return expr_add(a, expr_multiply(a, share, here),
                  expr_multiply(a, expr_subtract(a, expr_constant(a, 1), share), there));
}

/* Beyond a periodic side, data go on as the unknown does. */
static Expr *beyond_face(const Delivery *d, Expr *function) {
  Algebra *a = d->base.algebra;
  if (d->use->unknowns && !(function->uses & FIELDS)) {
    const Value unknown = value_field(a, LEAF_FIELD, d->use->unknowns->fields[0], 0);
    function = value_with_phase(a, (Value[]){value_scalar(a, function)}, &unknown).items[0];
  }
  return expr_view(a, function, VIEW_THERE);
}

static void deliver(Delivery *d, Expr *integrand, bool is_outermost);

static void add_terms(Delivery *d, const Sheet *s, bool by_parts) {
  Algebra *a = d->base.algebra;
  Expr *function = expr_without_sheets(a, s->function), *share = share_of_cell(a),
       *normal = expr_leaf(a, (Leaf){.kind = LEAF_NORMAL, .index = s->axis, .side = SIDE_HERE}),
       *here = expr_view(a, function, VIEW_HERE), *there = beyond_face(d, function),
       *factor_here = expr_view(a, s->factor, VIEW_HERE), *factor_there = expr_view(a, s->factor, VIEW_THERE);
  note_jumps(d, s->function);
  if (!by_parts) {
    form_add(a, &d->terms, RDA_INNER_FACES,
             expr_multiply(a, expr_multiply(a, expr_subtract(a, there, here), normal),
                           mean_of(a, factor_there, factor_here, share)));
    return;
  }

  Expr *slope = expr_scale(a, -1, expr_derive(a, s->factor, s->axis));
  form_add(a, &d->terms, RDA_CELLS,
           expr_subtract(a, expr_multiply(a, function, slope),
                         expr_multiply(a, expr_derive(a, function, s->axis), s->factor)));
  form_add(a, &d->terms, RDA_INNER_FACES,
           expr_multiply(a, expr_multiply(a, mean_of(a, here, there, share), normal),
                         expr_subtract(a, factor_here, factor_there)));
  form_add(a, &d->terms, RDA_OUTER_FACES, expr_multiply(a, expr_multiply(a, here, normal), factor_here));
  deliver(d, expr_multiply(a, s->function, slope), false);
}

/* The jumps of fields count only in a plain load, so that they never meet the broken derivatives of a form. */
static bool counts_for_fields(const Delivery *d, const Sheet *s, bool is_outermost) {
  Algebra *a = d->base.algebra;
  if (!is_outermost || !d->use->unknowns) return !d->use->ignores_fields;
  return order_in_unknowns(d, s->factor) == 0 && expr_degree_in(a, s->factor, d->use->unknowns) == 0;
}

/* By parts, a table's slope is traded for its values, which no rule can miss. Where that is not plainly possible, the
 * slope stays, and is searched as other data are. */
static bool is_table_in_a_load(const Delivery *d, const Sheet *s) {
  Algebra *a = d->base.algebra;
  return !s->is_of_formula && expr_is_tabulated(a, s->function) && !(s->function->uses & USES(LEAF_CELL_VALUE)) &&
         !is_switched_by_place(a, s->factor) && order_in_unknowns(d, s->factor) <= 0 &&
         (!d->use->unknowns || expr_degree_in(a, s->factor, d->use->unknowns) == 0);
}

/* That of a corner is a point, and one that crosses the boundary leaves a point there. */
static void need_no_mixed_derivative(const Delivery *d, const Sheet *s) {
  Exprs inner = {0};
  expr_find(d->base.algebra, s->function, USES_SHEET, expr_is_sheet, &inner);
  for (int i = 0; i < inner.count && !(s->factor->uses & USES(LEAF_TEST)); i++)
    if (sheet_axis(inner.items[i]) != s->axis &&
        switches_make_jumps(d->model, sheet_function(inner.items[i]), d->use->steps))
      refuse(d, s, "whose derivative along another axis cannot be integrated in a report");
}

static void deliver(Delivery *d, Expr *integrand, bool is_outermost) {
  Algebra *a = d->base.algebra;
  const Sheets sheets = sheets_in(d, integrand);
  for (const Sheet *s = sheets.items; sheets.count && s < sheets.items + sheets.count; s++) {
    if (!s->factor && s->is_of_formula && d->use->unknowns)
      refuse(d, s, "which can neither be multiplied by another nor stand in a function");
    if (!s->factor || expr_is(s->factor, 0) || s->factor->uses & USES(LEAF_DELTA)) continue;

    const bool is_under_curls = is_outermost && d->use->curl_test,
               is_curl = is_under_curls && is_part_of_curl(d, &sheets, s->function),
               is_switched = is_switched_by_place(a, s->factor),
               has_depth = s->function->uses & (USES_SHEET | USES(LEAF_STORED)) || is_switched_by_place(a, s->function);
    if (is_table_in_a_load(d, s)) {
      if (is_curl || !is_under_curls) add_terms(d, s, true);
      continue;
    }
    if (!s->is_of_formula && (!counts_for_fields(d, s, is_outermost) || (is_under_curls && !is_curl))) continue;
    need_factor_without_jump(d, s);
    need_no_mixed_derivative(d, s);
    if (is_under_curls && !is_curl && d->use->has_potential)
      refuse(d, s,
             "which a curl operator in rda or dg takes only as the curl of a field, with any factor that jumps under "
             "that curl; write it so, or use edge");

    const bool is_plain = !(s->function->uses & FIELDS) && order_in_unknowns(d, s->factor) <= 0;
    add_terms(d, s, is_curl || (s->is_of_formula && has_depth) || (!is_switched && (has_depth || is_plain)));
  }
}

Form sheet_terms(Model *m, Expr *integrand, const SheetUse *use, Demands *demands) {
  Algebra *a = m->algebra;
  Delivery d = {{a, USES_SHEET, drop_idle_sheet, MEMO_RESOLVE, 0}, m, use, demands, form_zero(a)};
  if (!(integrand->uses & USES_SHEET)) return d.terms;
  deliver(&d, rewrite(&d.base, expr_set_side(a, integrand, USES_POSITION, SIDE_NONE)), true);
  return d.terms;
}

Form plain_sheet_terms(Model *m, Expr *integrand, const SheetUse *use) {
  return form_with_share(m->algebra, sheet_terms(m, integrand, use, NULL), expr_constant(m->algebra, 0.5));
}
