#include "forms/operator.h"

#include "base/diagnostic.h"
#include "tree.h"

#include <math.h>
#include <string.h>

typedef enum {
  LINE_STRONG,
  LINE_CELL,
  LINE_INNER,
  LINE_TRACE,
  LINE_ENERGY,
  LINE_MASS,
  LINE_SMOOTH,
  LINE_STABILISE,
  LINE_KERNEL,
  LINE_BULK,
  LINE_WALLS,
  LINE_CAUTION /* plus the Caution */
} LineKind;
typedef enum {
  TRACE_VALUE,
  TRACE_FLUX,
  TRACE_PENALTY,
  TRACE_POWER,
  TRACE_FIXED,
  TRACE_INFLOW,
  TRACE_FOLLOWS,
  TRACE_SLOTS
} TraceSlot;

typedef struct {
  Evaluator *ev;
  const Setting *setting;
  const Value *unknowns, *tests;
  Expansion *result;
  int term, power, penalised_power;
  bool is_unstabilised, has_lambda;
  Scope scope;
  Expr *cell, *energy;
  unsigned seen; /* a bit for each kind of line */
} Expander;

int operator_unknown_count(const Value *operator) {
  int count = 1;
  for (int i = 0; i < operator->size; i++)
    if (operator->terms[i].definition->unknowns->count> count) count = operator->terms[i].definition->unknowns->count;
  return count;
}

static Expr *scalar_at(Expander *x, const Tree *tree, const char *what) {
  if (!tree) return expr_constant(&x->ev->algebra, 0);
  const Value v = evaluate(x->ev, x->scope, tree);
  return need_scalar(x->ev->context, &v, what);
}

static void match_trace(Context *c, const Tree *line, const Tree *slots[TRACE_SLOTS]) {
  match_arguments(
      c,
      &(Signature){"trace",
                   (const char *const[]){"value", "flux", "penalty", "power", "fixed", "inflow", "follows", NULL}, 1,
                   1},
      line->first, line->at, slots);
  if (!slots[TRACE_PENALTY] != !slots[TRACE_POWER])
    fail(c, line->at, "'penalty' and 'power' go together: the penalty is eta*penalty/h^power");
}

static int power_of(Expander *x, const Tree *tree) {
  if (!tree) return 0;
  const Value v = evaluate(x->ev, x->scope, tree);
  return need_integer(x->ev->context, &v, "the power of a penalty", 1, MAX_DERIVATIVE);
}

int expansion_trace_index(Algebra *a, const Expansion *x, const Value *trace) {
  int t = 0;
  while (t < x->traces.count && !values_equal(a, &x->traces.items[t].trace, trace)) t++;
  return t;
}

static void find_owner(const Expander *x, Trace *t) {
  Algebra *a = &x->ev->algebra;
  t->owner = NO_OWNER;
  for (int f = 0; f < x->result->count; f++) {
    if (!traits(x->setting->family[f])->is_conforming) continue;
    const Value own = continuous_trace(x->ev, x->setting->family[f], &x->unknowns[f]);
    for (int sign = -1; sign <= 1; sign += 2) {
      if (!values_equal(a, &t->trace, (Value[]){value_scale(a, expr_constant(a, sign), &own)})) continue;
      t->owner = f;
      t->owner_sign = sign;
    }
  }
}

static Trace *find_trace(Expander *x, const Value *value) {
  Algebra *a = &x->ev->algebra;
  const int t = expansion_trace_index(a, x->result, value);
  if (t < x->result->traces.count) return &x->result->traces.items[t];
  Expr *zero = expr_constant(a, 0);
  Trace fresh = {*value, value_scale(a, zero, value), zero, zero, zero, zero, NULL, NO_OWNER, 0, zero, NO_LEADER};
  find_owner(x, &fresh);
  PUSH(a->context, x->result->traces, fresh);
  return &x->result->traces.items[x->result->traces.count - 1];
}

static Expr *penalty_of(Expander *x, Expr *stiffness, int power) {
  Evaluator *ev = x->ev;
  Algebra *a = &ev->algebra;
  const Setting *s = x->setting;
  const Value order = value_number(a, s->order), strongest = value_number(a, x->penalised_power);
  const Value fitted = LIBRARY(ev, "_eta_fitted", order, strongest),
              full =
                  LIBRARY(ev, !traits(s->family[0])->is_conforming ? "_eta_full" : "_eta_conforming", order, strongest);
  if (x->penalised_power > x->result->penalised_power) {
    x->result->penalised_power = x->penalised_power;
    x->result->eta_fitted = need_number(a->context, &fitted, "an automatic penalty");
    x->result->eta_full = need_number(a->context, &full, "an automatic penalty");
  }
  const bool chosen = s->choice.eta.items;
  return LIBRARY(ev, chosen ? "_chosen_penalty" : "_automatic_penalty", value_scalar(a, stiffness),
                 value_number(a, power), chosen ? s->choice.eta : fitted,
                 chosen && !s->fitted ? value_number(a, 0) : full, value_scalar(a, s->full), value_scalar(a, s->width))
      .items[0];
}

static int leader_of(Expander *x, const Tree *tree) {
  Algebra *a = &x->ev->algebra;
  const Value value = evaluate(x->ev, x->scope, tree);
  const int leader = expansion_trace_index(a, x->result, &value);
  if (value.rank || !values_equal(a, &value, x->unknowns) || leader == x->result->traces.count)
    fail(a->context, tree->at, "a trace can follow only the first unknown, if that is a scalar and a trace itself");
  return leader;
}

static void add_trace(Expander *x, const Tree *line) {
  Algebra *a = &x->ev->algebra;
  Context *c = a->context;
  const Tree *slots[TRACE_SLOTS];
  match_trace(c, line, slots);
  const Value value = evaluate(x->ev, x->scope, slots[TRACE_VALUE]);
  need_tensor(c, &value, "a trace");
  Trace *trace = find_trace(x, &value);
  if (slots[TRACE_FOLLOWS]) trace->leader = leader_of(x, slots[TRACE_FOLLOWS]);
  if (slots[TRACE_FLUX]) {
    const Value flux = evaluate(x->ev, x->scope, slots[TRACE_FLUX]);
    trace->flux = value_sum(a, (Value[]){trace->flux, need_shape(a, &flux, &value, "the flux of this trace")}, 2);
    const char *text = source_text(c, flux.at);
    trace->flux_text = trace->flux_text ? format(c, "%s plus %s", trace->flux_text, text) : text;
  }
  Expr *stiffness = without_lambda(a, scalar_at(x, slots[TRACE_PENALTY], "a penalty")),
       *inflow = scalar_at(x, slots[TRACE_INFLOW], "an inflow");
  const int power = power_of(x, slots[TRACE_POWER]);
  if (power && power == x->power && !(expr_is(stiffness, 0) && x->has_lambda))
    x->result->stiffness[x->term] = stiffness;
  x->result->power = (int)fmax(x->result->power, power);
  Expr *penalty = power && trace->owner == NO_OWNER
                      ? expr_multiply(a, expr_variable(a, VARIABLE_BOOST), penalty_of(x, stiffness, power))
                      : stiffness;
  trace->penalty = expr_sum(
      a, (Operand[]){{trace->penalty, 1}, {penalty, 1}, {scalar_at(x, slots[TRACE_FIXED], "a penalty"), 1}}, 3);
  trace->stiffness = expr_add(a, trace->stiffness, power ? stiffness : scalar_at(x, slots[TRACE_FIXED], "a penalty"));
  if (power && trace->owner != NO_OWNER)
    trace->weak_penalty = expr_add(a, trace->weak_penalty,
                                   LIBRARY(x->ev, "_weak_penalty", value_scalar(a, stiffness), value_number(a, power),
                                           value_number(a, x->setting->order), value_scalar(a, x->setting->width))
                                       .items[0]);
  trace->inflow = expr_add(a, trace->inflow, inflow);
  Expr *weight = expr_multiply(a, expr_call(a, FN_ABS, stiffness, NULL),
                               expr_power(a, expr_leaf(a, (Leaf){.kind = LEAF_DIAMETER}), -power));
  trace->energy_weight = expr_add(a, trace->energy_weight, weight);
}

static void add_to_each(Expander *x, const Tree *line, Value *sums) {
  Algebra *a = &x->ev->algebra;
  if (line->count > x->result->count)
    fail(a->context, line->at, "'%s' has one expression for each unknown", line->text);
  int i = 0;
  EACH_CHILD (tree, line) {
    const Value v = evaluate(x->ev, x->scope, tree);
    sums[i] =
        value_sum(a, (Value[]){sums[i], need_shape(a, &v, &x->unknowns[i], format(a->context, "'%s'", line->text))}, 2);
    i++;
  }
}

static void add_bulk(Expander *x, const Tree *line) {
  enum { VALUE, SHEAR, REST, SLOTS };
  Algebra *a = &x->ev->algebra;
  const Tree *slots[SLOTS];
  match_arguments(a->context, &(Signature){"bulk", (const char *const[]){"value", "shear", "rest", NULL}, SLOTS, 1},
                  line->first, line->at, slots);
  Expansion *r = x->result;
  r->bulk = expr_add(a, r->bulk, scalar_at(x, slots[VALUE], "a stiffness"));
  r->shear = expr_add(a, r->shear, scalar_at(x, slots[SHEAR], "a stiffness"));
  r->without_bulk[x->term] = as_operator(x->ev, (Value[]){evaluate(x->ev, x->scope, slots[REST])});
}

static void add_walls(Expander *x, const Tree *condition) {
  Algebra *a = &x->ev->algebra;
  Expr *one = expr_constant(a, 1);
  x->result->walls = condition ? expr_if(a, scalar_at(x, condition, "a condition"), one, x->result->walls) : one;
}

static void check_kernel(Context *c, const Tree *name) {
  if (name->kind != TREE_NAME || strcmp(name->text, "grad") != 0)
    fail(c, name->at, "the only kernel that rdac can care for is that of gradients: write 'kernel grad'");
}

static void run_line(Expander *x, const Tree *line, LineKind kind) {
  Algebra *a = &x->ev->algebra;
  Expansion *r = x->result;
  Expr **const sums[] = {
      [LINE_CELL] = &x->cell, [LINE_INNER] = &r->inner, [LINE_ENERGY] = &x->energy, [LINE_MASS] = &r->mass};
  x->seen |= 1U << kind;
  if (x->is_unstabilised && (kind == LINE_STABILISE || kind == LINE_INNER || kind == LINE_SMOOTH)) return;
  if (kind == LINE_STRONG || kind == LINE_STABILISE)
    add_to_each(x, line, kind == LINE_STRONG ? r->strong : r->stabilisers);
  else if (kind == LINE_TRACE) add_trace(x, line);
  else if (kind == LINE_BULK) add_bulk(x, line);
  else if (kind == LINE_SMOOTH) r->needs_smoothness = true;
  else if (kind == LINE_WALLS && line->count <= 1) add_walls(x, line->first);
  else if (line->count != 1) fail(a->context, line->at, "'%s' takes one expression", line->text);
  else if (kind == LINE_KERNEL) check_kernel(a->context, line->first);
  else if (kind >= LINE_CAUTION)
    r->cautions[x->term][kind - LINE_CAUTION] = need_string(
        a->context, (Value[]){evaluate(x->ev, x->scope, line->first)}, format(a->context, "'%s'", line->text));
  else *sums[kind] = expr_add(a, *sums[kind], scalar_at(x, line->first, line->text));
  const Selection tests = {.kinds = USES(LEAF_TEST)};
  if ((kind == LINE_CELL || kind == LINE_INNER) &&
      (expr_degree_in(a, *sums[kind], &tests) > 1 || !expr_is(expr_without(a, *sums[kind], &tests), 0)))
    fail(a->context, line->at, "this term is not linear in the test function");
  a->context->here = line->at;
  if (kind == LINE_CELL || kind == LINE_INNER)
    integrand_on(a, kind == LINE_CELL ? RDA_CELLS : RDA_INNER_FACES, *sums[kind]);
}

static Scope bind_all(Evaluator *ev, Scope scope, const Tree *first, const Value *values) {
  for (const Tree *name = first; name; name = name->next) scope = scope_with(ev, scope, name->text, *values++);
  return scope;
}

/* Without an 'energy' line, the cell term with the unknowns for the test functions serves. */
static Expr *default_energy(Expander *x) {
  Algebra *a = &x->ev->algebra;
  Expr *e = x->cell;
  for (int i = 0; i < x->result->count; i++)
    e = expr_substitute(a, e, LEAF_TEST, x->tests[i].items[0]->leaf.index, x->unknowns[i].items);
  return expr_call(a, FN_ABS, e, NULL);
}

static void note_power(Expander *x, const Tree *line) {
  const Tree *slots[TRACE_SLOTS];
  match_trace(x->ev->context, line, slots);
  if (slots[TRACE_FOLLOWS] && use_dim(x->ev) != 2)
    fail(x->ev->context, line->at, "this operator is for 2D, as it has a trace that follows another");
  const int power = power_of(x, slots[TRACE_POWER]);
  x->power = (int)fmax(x->power, power);

  const Value value = evaluate(x->ev, x->scope, slots[TRACE_VALUE]);
  need_tensor(x->ev->context, &value, "a trace");
  if (find_trace(x, &value)->owner == NO_OWNER) x->penalised_power = (int)fmax(x->penalised_power, power);
}

/* Edge elements hold the gradients of Lagrange elements, and need nothing more to be stable beside them. */
static bool needs_no_stabilising(const Expander *x, const Definition *d) {
  bool has_kernel = false, stabilises = false, suits = traits(x->setting->family[0])->holds_gradients;
  for (int f = 1; f < x->result->count; f++) suits &= traits(x->setting->family[f])->is_continuous;
  EACH_CHILD (line, d->lines) {
    has_kernel |= line->kind == TREE_ENTRY && strcmp(line->text, "kernel") == 0;
    stabilises |= line->kind == TREE_ENTRY && strcmp(line->text, "stabilise") == 0;
  }
  return suits && has_kernel && stabilises;
}

static Value edge_frame(Evaluator *ev, int slot) {
  Algebra *a = &ev->algebra;
  const Value numbers = value_tensor(a, 2, (const int[]){FRAME_ENTRIES, FRAME_TERMS});
  for (int i = 0; i < numbers.size; i++)
    numbers.items[i] = expr_leaf(a, (Leaf){.kind = LEAF_FACE_VALUE, .index = slot, .component = 1 + i});
  return numbers;
}

/* `before` is the strong form without it. */
static void note_other_term(const Expander *x, const Value *before) {
  Algebra *a = &x->ev->algebra;
  Expansion *r = x->result;
  Exprs leaves = {0};
  expr_find(a, x->cell, USES(LEAF_FIELD) | USES(LEAF_TEST), NULL, &leaves);
  bool has_derivatives = x->seen & (1U << LINE_TRACE | 1U << LINE_INNER);
  for (int i = 0; i < leaves.count; i++) has_derivatives |= leaf_order(&leaves.items[i]->leaf) > 0;

  r->has_others = true;
  r->has_other_derivatives |= has_derivatives;
  if (!has_derivatives) r->anisotropy = value_sum(a, (Value[]){r->anisotropy, value_subtract(a, r->strong, before)}, 2);
}

static void expand_term(Expander *x, const Term *term, bool traces_only) {
  static const char *const kinds[] = {"strong", "cell",      "inner",   "trace",   "energy", "mass",
                                      "smooth", "stabilise", "kernel",  "bulk",    "walls",  "varying",
                                      "unheld", "curved",    "faceted", "sliding", NULL};
  Evaluator *ev = x->ev;
  Algebra *a = &ev->algebra;
  const Definition *d = term->definition;
  if (d->call && !term->arguments)
    fail(ev->context, term->at, "this operator has parameters: write %s", source_text(ev->context, d->call->at));
  x->scope = scope_with(ev, d->scope, d->coefficient, value_scalar(a, term->coefficient));
  if (d->lines->at.source->library) x->scope = scope_with(ev, x->scope, "_frame", edge_frame(ev, x->setting->slot));
  x->scope = bind_all(ev, bind_all(ev, x->scope, d->unknowns->first, x->unknowns), d->tests->first, x->tests);
  if (d->call) x->scope = bind_all(ev, x->scope, d->call->first->next, term->arguments);
  x->cell = x->energy = expr_constant(a, 0);
  x->has_lambda = term->coefficient->uses & USES_LAMBDA;
  const Value before = x->result->strong[0];
  x->is_unstabilised = needs_no_stabilising(x, d);
  x->result->is_unstabilised |= x->is_unstabilised;
  for (int pass = 0; pass < 2; pass++) { /* the first finds the strongest penalty, which sets eta for all */
    const Scope start = x->scope;
    EACH_CHILD (line, d->lines) {
      if (line->kind != TREE_ENTRY) {
        x->scope = scope_with(ev, x->scope, line->text, evaluate_let(ev, x->scope, line));
        continue;
      }
      const LineKind kind = (LineKind)choose(ev->context, line->at, "line of a definition", line->text, kinds);
      if (pass == 1 && (kind == LINE_TRACE || !traces_only)) run_line(x, line, kind);
      if (pass == 0 && kind == LINE_TRACE) note_power(x, line);
    }
    x->scope = start;
  }
  if (traces_only) return;
  if (!(x->seen & 1U << LINE_STRONG) || !(x->seen & 1U << LINE_CELL))
    fail(ev->context, term->at, "the definition of '%s' needs a 'strong' and a 'cell' line", d->name);
  Expansion *r = x->result;
  r->powers[x->term] = x->power;
  r->cell = expr_add(a, r->cell, x->cell);
  r->energy = expr_add(a, r->energy, x->seen & 1U << LINE_ENERGY ? x->energy : default_energy(x));
  const bool has_kernel = x->seen & 1U << LINE_KERNEL;
  r->has_kernel |= has_kernel;
  if (has_kernel) add_walls(x, NULL);
  if (!has_kernel && !(x->seen & 1U << LINE_MASS)) note_other_term(x, &before);
  if (x->seen & 1U << LINE_KERNEL && (!r->kernel_at.source || !d->lines->at.source->library)) r->kernel_at = term->at;
}

Expansion operator_expand(Evaluator *ev, const Value *operator, const Value * unknowns, const Value *tests,
                          const Setting *setting, bool traces_only) {
  Algebra *a = &ev->algebra;
  Context *c = ev->context;
  Expr *zero = expr_constant(a, 0);
  Expansion r = {.count = operator_unknown_count(operator),
                 .cell = zero,
                 .inner = zero,
                 .energy = zero,
                 .mass = zero,
                 .bulk = zero,
                 .shear = zero,
                 .walls = zero,
                 .without_bulk = NEW(c, Value, operator->size),
                 .stiffness = NEW(c, Expr *, operator->size),
                 .powers = NEW(c, int, operator->size),
                 .cautions = allocate(c->memory, (size_t) operator->size, sizeof *r.cautions)};
  for (int i = 0; i < r.count; i++) r.strong[i] = r.stabilisers[i] = value_scale(a, zero, &unknowns[i]);
  r.anisotropy = r.strong[0];
  const Location here = c->here;
  for (int i = 0; i < operator->size; i++) {
    const Term *term = &operator->terms[i];
    const Call call = {term->at, term->definition->name, c->calls, 1};
    c->calls = &call;
    if (!expr_is(term->coefficient, 0))
      expand_term(
          &(Expander){.ev = ev, .setting = setting, .unknowns = unknowns, .tests = tests, .result = &r, .term = i},
          term, traces_only);
    c->calls = call.outer;
  }
  c->here = here;
  for (int k = 0; k < 2; k++) {
    const Value *mu = &setting->choice.mu[k];
    if (mu->items && k >= r.traces.count)
      fail(c, mu->at, "mu%d is the penalty of trace %d, and this operator has %d", k + 1, k + 1, r.traces.count);
    if (!mu->items) continue;
    /* A penalty is given as a positive number, whatever the operator's sign. */
    Expr *sign = expr_sign(a, r.traces.items[k].stiffness);
    r.traces.items[k].penalty =
        expr_multiply(a, sign, expr_multiply(a, expr_variable(a, VARIABLE_BOOST), mu->items[0]));
  }
  return r;
}
