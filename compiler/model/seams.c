/* The script gives a phase to each pair of sides, and the runtime needs one for each period. Pairs of one period may
 * differ for a while, as in a loop that sets them in turn, but not at a solve. */
#include "model/seams.h"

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

static Complex phase_at(const RdaPhases *phases, RdaSeam seam) {
  if (!seam.steps) return 1;
  const Complex factor = __builtin_complex(phases->factors[seam.period][0], phases->factors[seam.period][1]);
  return seam.steps > 0 ? factor : 1 / factor;
}

static Twist describe(const RdaPhases *phases, int *unlike_one) {
  Twist twist = {.is_symmetric = true, .is_hermitian = true};
  for (int k = 0; k < RDA_MAX_PERIODS; k++) {
    const Complex phase = phase_at(phases, (RdaSeam){k, 1, 0});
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
    const Complex phase = phase_at(&m->phases, rda_mesh_seam(m->mesh, f));
    re[f] = creal(phase);
    im[f] = cimag(phase);
  }
}

static void settle(Model *m) {
  for (int k = 0; k < RDA_MAX_PERIODS; k++) memcpy(m->phases.factors[k], (double[]){1, 0}, sizeof m->phases.factors[k]);
  for (int pair = 0, face; (face = face_of_pair(m, pair)) >= 0; pair++) {
    if (pair == m->stated_phases.count) PUSH(m->memory, m->stated_phases, 1);
    const RdaSeam seam = rda_mesh_seam(m->mesh, face);
    const Complex stated = m->stated_phases.items[pair], factor = seam.steps > 0 ? stated : 1 / stated;
    memcpy(m->phases.factors[seam.period], &factor, sizeof factor);
  }
  tell_kernels(m);
}

bool set_phase(Model *m, const bool *first, const bool *second, Complex phase) {
  for (int f = 0; f < m->info.face_count; f++) {
    const RdaSeam seam = rda_mesh_seam(m->mesh, f);
    if ((first[f] || second[f]) && !(seam.steps && first[f] != second[f] && (first[f] ? second : first)[seam.twin]))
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

static void check_phases(const Model *m, const Unknown *u) {
  Context *c = m->context;
  bool agree = rda_phases_agree(m->mesh, &m->phases);
  for (int pair = 0; pair < m->stated_phases.count; pair++)
    agree &= cabs(phase_at(&m->phases, rda_mesh_seam(m->mesh, face_of_pair(m, pair))) / m->stated_phases.items[pair] -
                  1) < ROUND_OFF;
  if (!agree)
    fail(c, c->here,
         "the phases of the periodic sides contradict one another: sides with the same translation need the same "
         "phase, and where one translation is the sum of two, its phase is their product");

  if (u->is_complex || !m->lowerer.twist.slot || (takes_phases(m->symbols, false) && !m->lowerer.twist.is_complex))
    return;
  fail(c, c->here, "'%s' is real, and cannot take the phase of the periodic sides%s; declare it as complex %s", u->name,
       m->lowerer.twist.is_complex ? "" : " beside complex unknowns", u->rank ? "vector" : "scalar");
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
      complain(m->context, SEVERITY_WARNING, m->context->here,
               "the mesh file declares periodic sides, as near %s, but here they are a plain boundary; write "
               "'periodic' to join them, or give them a condition",
               place_text(m, face.centre));
      return;
    }
  }
}

void review_seams(Model *m, const Unknown *u, Expr *unconditioned) {
  if (rda_mesh_period_count(m->mesh)) check_phases(m, u);
  if (unconditioned) warn_of_unjoined_sides(m, unconditioned);
}
