/* Runs the pass, and answers for the solvers what they would otherwise ask of the operator. */
#include "passes/split/split.h"

#include "discretise/scales.h"
#include "passes/split/spaces.h"

enum {
  LEAST_CELLS = 3000,     /* of a solid, from where multigrid is sooner done than a factorisation */
  DOFS_A_FULL_CELL = 1000 /* at the least: full cells have large penalties, which slow the smoother */
};

typedef struct {
  SplitSpaces spaces;
  Splitting splitting;
} State;

static const State *state_of(const Discrete *d) { return d->change.state; }
static const Split *split_of(const Discrete *d) { return &state_of(d)->splitting.split; }

/* ---- Values ---- */

static void clear_field(Model *m, int slot) {
  rda_field_combine(model_field(m, slot), 0, model_field(m, slot), 0, model_field(m, slot));
}

static void give_all_to_vector(const Discrete *d, int sum, const int parts[PART_COUNT]) {
  Model *m = d->model;
  RdaField *w = model_field(m, parts[PART_VECTOR]);
  rda_field_combine(w, 0, w, 1, model_field(m, sum));
  clear_field(m, parts[PART_POTENTIAL]);
  if (split_of(d)->has_trace) clear_field(m, parts[PART_TRACE]);
}

static void start(const Discrete *d, bool with_rate) {
  Model *m = d->model;
  const int *slots = split_of(d)->fields, sum = d->targets[0]->slot;
  model_store(m, sum)->potential = slots[PART_POTENTIAL];
  if (!state_of(d)->spaces.keeps_parts) {
    give_all_to_vector(d, sum, slots);
    model_drop_hidden(m, slots[PART_VECTOR], HIDDEN_RATE);
  }
  if (!with_rate || model_store(m, slots[PART_VECTOR])->hidden[HIDDEN_RATE] != NO_SLOT) return;

  int rates[PART_COUNT] = {model_rate_slot(m, slots[PART_VECTOR]), model_rate_slot(m, slots[PART_POTENTIAL])};
  if (split_of(d)->has_trace) {
    model_drop_hidden(m, slots[PART_TRACE], HIDDEN_RATE);
    rates[PART_TRACE] = model_rate_slot(m, slots[PART_TRACE]);
    model_make_field_in(m, rates[PART_TRACE], model_store(m, slots[PART_TRACE])->space);
  }
  give_all_to_vector(d, model_rate_slot(m, sum), rates);
}

static void add_up(Model *m, int vector, int potential, int sum) {
  const RdaField *w = model_field(m, vector);
  rda_field_combine(model_field(m, sum), 1, w, 0, w);

  RdaError error = {0};
  model_must(m, rda_field_add_gradient(model_field(m, sum), model_field(m, potential), &error), &error);
}

static void recover(const Discrete *d, bool with_rate) {
  Model *m = d->model;
  const int w = split_of(d)->fields[PART_VECTOR], p = split_of(d)->fields[PART_POTENTIAL], u = d->targets[0]->slot;
  add_up(m, w, p, u);
  if (with_rate) add_up(m, model_rate_slot(m, w), model_rate_slot(m, p), model_rate_slot(m, u));
}

/* The norms of the parts would mean little: a solver may move a gradient from one to the other at will. */
static bool measure(const RdaMetric *self, const RdaConstraintMap *maps, const int64_t *offsets, const double *x,
                    RdaFieldNorms *norms, RdaError *error) {
  return rda_norms_with_gradient(maps, x, maps + self->field_count, x + offsets[self->field_count], norms, error);
}

/* ---- Forms ---- */

static Form mass(const Discrete *d, const Value *given) {
  return given ? split_mass(d->ev, split_of(d), given) : split_modal_mass(d->ev, split_of(d));
}

static Form stability(const Discrete *d, Variable boost) {
  return (boost == VARIABLE_BOOST ? split_stability : split_mass_stability)(d->ev, split_of(d));
}

static Value gradient_source(const Discrete *d) { return split_potential_source(d->ev, split_of(d)); }
static Form auxiliary(const Discrete *d, bool is_firm) { return split_auxiliary(d->ev, split_of(d), is_firm); }

/* A smooth field without divergence nearly solves a firm form, which converges in a fraction of the steps. */
static bool may_be_firm(const Discrete *d) {
  return state_of(d)->spaces.all_level && !split_of(d)->has_trace && !d->scales.mass_opposes &&
         split_is_solenoidal(d->ev, split_of(d)) && !has_corners(d->model, NULL);
}

static Form ripple_energy(const Discrete *d) {
  Algebra *a = &d->ev->algebra;
  const Unknown *w = d->equation.unknowns[0];
  const Value conjugate = value_conjugate(a, (Value[]){unknown_value(a, w, LEAF_FIELD)});
  Form energy = state_of(d)->splitting.ripples;
  for (int i = 0; i < RDA_MEASURES; i++)
    energy.parts[i] =
        expr_call(a, FN_ABS, expr_substitute(a, energy.parts[i], LEAF_TEST, w->slot, conjugate.items), NULL);
  return energy;
}

/* With the gradient of a scalar field added to a vector one. */
static Form with_gradient(Algebra *a, Form form, int vector, int scalar) {
  const Value sum = value_field(a, LEAF_FIELD, vector, 1);
  for (int axis = 0; axis < a->dim; axis++)
    sum.items[axis] =
        expr_add(a, sum.items[axis], expr_derive(a, value_field(a, LEAF_FIELD, scalar, 0).items[0], axis));
  for (int i = 0; i < RDA_MEASURES; i++)
    form.parts[i] = expr_substitute(a, form.parts[i], LEAF_FIELD, vector, sum.items);
  return form;
}

/* The operator's traces see w + grad(trace), and all else the sum. */
static Form residuals(const Discrete *d, Residues r, const int *adjoint_slots) {
  Algebra *a = &d->ev->algebra;
  const int *slots = adjoint_slots;
  if (slots) r.of_sum = with_gradient(a, r.of_sum, slots[0], slots[d->target_count]);
  if (slots && split_of(d)->has_trace)
    r.of_traces = with_gradient(a, r.of_traces, slots[0], slots[d->target_count + 1]);
  for (int i = 0; !slots && i < RDA_MEASURES; i++)
    r.of_traces.parts[i] = model_as_traced(d->model, r.of_traces.parts[i], d->targets[0]->slot);
  const Form sum = form_sum(a, &r.of_traces, 1, &r.of_sum);
  return !slots && d->equation.purpose == FOR_MODES ? form_sum(a, &sum, 1, (Form[]){ripple_energy(d)}) : sum;
}

/* ---- The pass ---- */

bool split_applies(Algebra *a, const Equation *e) {
  bool applies = e->is_of_curls && expr_is(scheme_cut(a, e->scheme), 0);
  for (int f = 0; f < e->count; f++) applies &= !traits(e->unknowns[f]->family)->is_conforming;
  const int most = RDA_MAX_UNKNOWNS - PART_COUNT + 1;
  if (applies && e->count > most)
    fail(a->context, e->at, "a system with a curl operator is limited to %d unknowns", most);
  return applies;
}

/* Multigrid finds the flux through a soft inclusion so slowly that it may stop short of it. */
static void offer_multigrid(Discrete *d) {
  const RdaSpaceInfo space = rda_space_info(model_space(d->model, d->targets[0]));
  const RdaMeshInfo *mesh = &d->model->info;
  if (state_of(d)->spaces.has_inclusions || d->target_count > 1) return;
  d->change.auxiliary = auxiliary;
  d->change.may_be_firm = may_be_firm;
  d->change.has_late_modes = split_of(d)->loosened;
  d->change.auxiliary_pays = !may_resonate(&d->scales) && mesh->dim == 3 && mesh->cell_count > LEAST_CELLS &&
                             !split_of(d)->loosened && space.full_count <= space.node_count / DOFS_A_FULL_CELL;
}

void split_first_unknown(Discrete *d, const Demands *demands) {
  State *s = NEW(d->model->scratch, State, 1);
  d->scales = operator_scales(d->model, d->equation.scheme);
  s->spaces = split_spaces(d, demands);
  s->splitting = equation_split(d->ev, &d->equation, &s->spaces.plan);

  d->regulariser = s->splitting.regulariser;
  d->is_regularised = true;
  d->gradients = (Gradients){true, true, s->spaces.kernel_count, s->spaces.has_free_face};
  d->change = (ChangeOfVariables){.state = s,
                                  .start = start,
                                  .recover = recover,
                                  .metric = {measure, d->target_count},
                                  .mass = mass,
                                  .stability = stability,
                                  .residuals = residuals,
                                  .gradient_source = gradient_source};
  offer_multigrid(d);
}

static SplitPlan plain_split(Symbols *symbols, const Unknown *u) {
  RdaSpaceOptions higher = u->options;
  higher.order++;
  const int vector = slot_add_like(symbols, u->slot, SLOT_HIDDEN, "vector"),
            potential = slot_add_part(symbols, u->slot, "potential", true, higher.order),
            values = slot_add(symbols, (Slot){.use = SLOT_HIDDEN, .name = "values"}, 0);
  return (SplitPlan){.scales = {.stiffness = 1, .sign = 1, .least_mass = 1},
                     .parts = {part_of(symbols->context, u, PART_VECTOR, vector, u->options),
                               part_of(symbols->context, u, PART_POTENTIAL, potential, higher)},
                     .anchor_slot = values,
                     .thickness_slot = values};
}

Form split_without_mesh(Symbols *symbols, Evaluator *ev, Equation *e, Form *regulariser) {
  const Splitting s = equation_split(ev, e, (SplitPlan[]){plain_split(symbols, e->unknowns[0])});
  *regulariser = s.regulariser.form;
  return needs_mass(e) ? split_modal_mass(ev, &s.split) : (Form){0};
}
