/* The script gives a phase to each pair of sides, and the runtime needs one for each period. Pairs of one period may
 * differ for a while, as in a loop that sets them in turn, but not at a solve. */
#include "model/periodic.h"

#include <cblas.h>
#include <complex.h>
#include <math.h>
#include <string.h>

#include "algebra/probe.h"
#include "model/spaces.h"

static const double ROUND_OFF = 1e-12;

bool *faces_of_group(Model *m, int group) {
  bool *faces = NEW(m->scratch, bool, m->info.face_count);
  for (int f = 0; f < m->info.face_count; f++) faces[f] = rda_mesh_in_group(m->mesh, group, f);
  return faces;
}

/* A face of the second side of that pair of joined groups, or -1 after the last pair. */
static int face_of_pair(const Model *m, int pair) {
  for (int g = 0, sides = 0; g < m->info.group_count; g++) {
    if (rda_mesh_group(m->mesh, g).number == RDA_JOINED_SIDE && ++sides == 2 * (pair + 1))
      return rda_mesh_group_face(m->mesh, g, 0);
  }
  return -1;
}

static Complex phase_at(const RdaPhases *phases, RdaPeriodicFace periodic) {
  if (!periodic.steps) return 1;
  const Complex factor = __builtin_complex(phases->factors[periodic.period][0], phases->factors[periodic.period][1]);
  return periodic.steps > 0 ? factor : 1 / factor;
}

static Twist describe(const RdaPhases *phases, int *unlike_one) {
  Twist twist = {.is_symmetric = true, .is_hermitian = true};
  for (int k = 0; k < RDA_MAX_PERIODS; k++) {
    const Complex phase = phase_at(phases, (RdaPeriodicFace){k, 1, 0});
    *unlike_one += phase != 1;
    twist.is_complex |= cimag(phase) != 0;
    twist.is_symmetric &= phase * phase == 1;
    twist.is_hermitian &= fabs(cabs(phase) - 1) < ROUND_OFF;
  }
  return twist;
}

static void tell_kernels(Model *m) {
  int unlike_one = 0;
  m->lowerer.twist = describe(&m->phases, &unlike_one);
  if (!unlike_one) return;
  if (!m->phase_slot) m->phase_slot = slot_add(m->symbols, (Slot){.use = SLOT_HIDDEN, .name = "phase"}, 0);
  m->lowerer.twist.slot = m->phase_slot;

  const int count = m->info.face_count;
  Store *store = model_store(m, m->phase_slot);
  if (!store->further_values) store->further_values = NEW(m->memory, double, 2 * (size_t)count);
  double *im = store->further_values, *re = im + count;
  store->face_values = re;
  for (int f = 0; f < count; f++) {
    const Complex phase = phase_at(&m->phases, rda_mesh_periodic_face(m->mesh, f));
    re[f] = creal(phase);
    im[f] = cimag(phase);
  }
}

static void settle(Model *m) {
  for (int k = 0; k < RDA_MAX_PERIODS; k++) memcpy(m->phases.factors[k], (double[]){1, 0}, sizeof m->phases.factors[k]);
  for (int pair = 0, face; (face = face_of_pair(m, pair)) >= 0; pair++) {
    if (pair == m->stated_phases.count) PUSH(m->memory, m->stated_phases, 1);
    const RdaPeriodicFace periodic = rda_mesh_periodic_face(m->mesh, face);
    const Complex stated = m->stated_phases.items[pair], factor = periodic.steps > 0 ? stated : 1 / stated;
    memcpy(m->phases.factors[periodic.period], &factor, sizeof factor);
  }
  tell_kernels(m);
}

bool set_phase(Model *m, const bool *first, const bool *second, Complex phase) {
  for (int f = 0; f < m->info.face_count; f++) {
    const RdaPeriodicFace periodic = rda_mesh_periodic_face(m->mesh, f);
    if ((first[f] || second[f]) &&
        !(periodic.steps && first[f] != second[f] && (first[f] ? second : first)[periodic.twin]))
      return false;
  }

  for (int pair = 0, face; (face = face_of_pair(m, pair)) >= 0; pair++)
    if (first[face] || second[face]) m->stated_phases.items[pair] = second[face] ? phase : 1 / phase;
  settle(m);
  return true;
}

void inherit_phases(Model *m, const Model *older) {
  m->phase_slot = older->phase_slot;
  for (int pair = 0; pair < older->stated_phases.count; pair++)
    PUSH(m->memory, m->stated_phases, older->stated_phases.items[pair]);
  if (rda_mesh_period_count(m->mesh)) settle(m);
}

const RdaPhases *phases_of(const Model *m, const Unknown *u) {
  return takes_phases(m->symbols, u->is_complex) ? &m->phases : NULL;
}

/* Each pair of sides settles the part of g that is square to the translations before it. */
static void find_growth(const Model *m, double growth[3]) {
  static const double INDEPENDENT = 1e-6;
  double axes[3][3];
  for (int pair = 0, count = 0, face; count < 3 && (face = face_of_pair(m, pair)) >= 0; pair++) {
    const RdaPeriodicFace periodic = rda_mesh_periodic_face(m->mesh, face);
    const RdaFaceInfo here = rda_mesh_face(m->mesh, face), there = rda_mesh_face(m->mesh, periodic.twin);
    double *step = axes[count];
    for (int i = 0; i < 3; i++) step[i] = here.centre[i] - there.centre[i];
    const double whole = cblas_dnrm2(3, step, 1),
                 missing = log(cabs(phase_at(&m->phases, periodic))) - cblas_ddot(3, growth, 1, step, 1);
    for (int k = 0; k < count; k++) cblas_daxpy(3, -cblas_ddot(3, axes[k], 1, step, 1), axes[k], 1, step, 1);

    const double length = cblas_dnrm2(3, step, 1);
    if (length <= INDEPENDENT * whole) continue;
    cblas_dscal(3, 1 / length, step, 1);
    cblas_daxpy(3, missing / length, step, 1, growth, 1);
    count++;
  }
}

Expr *envelope_of_phases(const Model *m) {
  Algebra *a = m->algebra;
  double growth[3] = {0};
  if (m->lowerer.twist.slot && !m->lowerer.twist.is_hermitian) find_growth(m, growth);
  Expr *exponent = expr_constant(a, 0);
  for (int i = 0; i < m->info.dim; i++) {
    Expr *arm = expr_subtract(a, expr_leaf(a, (Leaf){.kind = LEAF_COORDINATE, .index = i}),
                              expr_constant(a, (m->info.low[i] + m->info.high[i]) / 2));
    exponent = expr_add(a, exponent, expr_scale(a, growth[i], arm));
  }
  return expr_call(a, FN_EXP, exponent, NULL);
}

static void check_phases(const Model *m, const Unknown *u) {
  Context *c = m->context;
  bool agree = rda_phases_agree(m->mesh, &m->phases);
  for (int pair = 0; pair < m->stated_phases.count; pair++)
    agree &= cabs(phase_at(&m->phases, rda_mesh_periodic_face(m->mesh, face_of_pair(m, pair))) /
                      m->stated_phases.items[pair] -
                  1) < ROUND_OFF;
  if (!agree)
    fail(c, c->here,
         "the phases of the periodic sides contradict one another: sides with the same translation need the same "
         "phase, and where one translation is the sum of two, its phase is their product");

  if (u->is_complex || !m->lowerer.twist.slot) return;
  if (!phases_of(m, u))
    warn(c, NOTE_PLAINLY_PERIODIC, c->here,
         "'%s' is real beside complex unknowns, so it is plainly periodic and does not take their phase", u->name);
  else if (m->lowerer.twist.is_complex)
    fail(c, c->here, "'%s' is real, and cannot take the phase of the periodic sides; declare it as complex %s", u->name,
         u->rank ? "vector" : "scalar");
}

static bool is_part_of_a_wave(const Expr *e) { return e->kind == EXPR_LEAF && e->leaf.aspect != ASPECT_REAL; }

/* A real source that is made of waves, as their heat is, has lost their phase. */
static void warn_of_source_without_phase(const Model *m, const Equation *e) {
  if (!m->lowerer.twist.is_complex || !e->unknowns[0]->is_complex || e->purpose == FOR_MODES) return;
  Expr *source = form_without(m->algebra, &e->residual, &e->fields).parts[RDA_CELLS];
  Exprs waves = {0};
  expr_find(m->algebra, source, USES(LEAF_FIELD), is_part_of_a_wave, &waves);
  if (waves.count && !expr_is_complex(source))
    warn(m->context, WARN_SOURCE_WITHOUT_PHASE, m->context->here,
         "'%s' is complex, so it takes the phase of the periodic sides, but its source is real and has none; if it "
         "is plainly periodic, as a temperature is, declare it without 'complex'",
         e->unknowns[0]->name);
}

static void warn_of_unjoined_sides(const Model *m, Expr *unconditioned) {
  for (int g = 0; g < m->info.group_count; g++) {
    const RdaGroupData side = rda_mesh_group(m->mesh, g);
    for (int i = 0; side.number == RDA_PERIODIC_SIDE && i < side.count; i++) {
      const int f = rda_mesh_group_face(m->mesh, g, i);
      const RdaFaceInfo face = rda_mesh_face(m->mesh, f);
      if (face.cells[1] >= 0 ||
          probe_value(&(Probe){.algebra = m->algebra, .mesh = m->mesh, .face = f}, unconditioned) == 0)
        continue;
      warn(m->context, WARN_UNJOINED_SIDES, m->context->here,
           "the mesh file declares periodic sides, as near %s, but here they are a plain boundary; write "
           "'periodic' to join them, or give them a condition",
           place_text(m, face.centre));
      return;
    }
  }
}

void review_periodic_sides(Model *m, const Equation *e) {
  if (rda_mesh_period_count(m->mesh)) check_phases(m, e->unknowns[0]);
  warn_of_source_without_phase(m, e);
  if (e->unconditioned) warn_of_unjoined_sides(m, e->unconditioned);
}
