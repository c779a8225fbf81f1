/* A sample alone would miss a singular corner, where a few cells hold most of a sum. So it is followed uphill from its
 * largest shares. The peaks then count once, and the rest of the sample for all the cells that it stands for. */
#include "model/cell_integrals.h"

#include "model/measure.h"
#include "model/programs.h"

#include <math.h>
#include <string.h>

enum { PEAK_CELLS = 24, MAX_CLIMBS = 40, MAX_NEIGHBOURS = 32 };

CellIntegrals cell_integrals_compile(Model *m, const char *label, const Form *forms, int count, int order,
                                     int cells_visited) {
  CellIntegrals integrals = {.count = count};
  for (RdaMeasure measure = RDA_CELLS; measure < RDA_MEASURES; measure++) {
    Expr **outputs = NEW(m->context, Expr *, count);
    int needed = 0;
    for (int i = 0; i < count; i++) {
      outputs[i] =
          measured(m, expr_without(m->algebra, forms[i].parts[measure], &(Selection){.kinds = USES(LEAF_DELTA)}));
      if (i >= needed && !expr_is(outputs[i], 0)) needed = measure == RDA_CELLS ? count : i + 1;
    }
    integrals.programs[measure] = program_compile(m, label, outputs, needed);
    integrals.programs[measure].sites = (int)fmin(cells_visited, m->info.cell_count);
    integrals.programs[measure].integrand.degree = 2 * order + (measure == RDA_INNER_FACES ? 0 : 2);
  }
  return integrals;
}

static void integrate_listed(Model *m, CellIntegrals *integrals, const int *cells, int count, double *each) {
  RdaIntegrand integrands[RDA_MEASURES];
  for (int i = 0; i < RDA_MEASURES; i++) integrands[i] = *program_bind(m, &integrals->programs[i]);
  integrands[RDA_CELLS].output_count = integrals->count;
  RdaError error = {0};
  model_must(m, rda_integrate_by_cell(m->mesh, integrands, cells, count, each, &error), &error);
}

double *cell_integrals_of_all(Model *m, CellIntegrals *integrals, double *sums) {
  const size_t count = (size_t)integrals->count, size = count * m->info.cell_count;
  double *each = NEW(m->scratch, double, size);
  integrate_listed(m, integrals, NULL, 0, each);
  memset(sums, 0, count * sizeof *sums);
  for (size_t i = 0; i < size; i++) sums[i % count] += each[i];
  return each;
}

typedef enum { UNSEEN, SEEN, CLIMBED } Visit;

typedef struct {
  Model *model;
  CellIntegrals *integrals;
  Arena *room;
  unsigned char *visits; /* of each cell */
  LIST(int) cells;       /* the sample comes first */
  LIST(double) each;     /* [place in that list][form] */
} Sample;

static void add_cell(Sample *s, int cell) {
  if (s->visits[cell] != UNSEEN) return;
  s->visits[cell] = SEEN;
  PUSH(s->room, s->cells, cell);
}

/* False if there are none. */
static bool integrate_new_cells(Sample *s) {
  const int forms = s->integrals->count, first = s->each.count / forms;
  if (first == s->cells.count) return false;
  while (s->each.count < s->cells.count * forms) PUSH(s->room, s->each, 0);
  integrate_listed(s->model, s->integrals, s->cells.items + first, s->cells.count - first,
                   s->each.items + (size_t)first * forms);
  return true;
}

static double share_at(const Sample *s, int place, int form) {
  return s->each.items[(size_t)place * s->integrals->count + form];
}

/* The places of the largest shares so far, falling. Returns how many. */
static int find_peaks(const Sample *s, int form, int peaks[PEAK_CELLS + 1]) {
  int count = 0;
  for (int place = 0; place < s->each.count / s->integrals->count; place++) {
    int k = count;
    for (; k > 0 && share_at(s, peaks[k - 1], form) < share_at(s, place, form); k--) peaks[k] = peaks[k - 1];
    peaks[k] = place;
    count += count < PEAK_CELLS;
  }
  return count;
}

static void climb(Sample *s, int form) {
  int peaks[PEAK_CELLS + 1], neighbours[MAX_NEIGHBOURS];
  for (int i = 0, count = find_peaks(s, form, peaks); i < count; i++) {
    const int cell = s->cells.items[peaks[i]];
    if (s->visits[cell] == CLIMBED) continue;
    s->visits[cell] = CLIMBED;
    for (int k = rda_mesh_neighbours(s->model->mesh, cell, neighbours, MAX_NEIGHBOURS); k > 0; k--)
      add_cell(s, neighbours[k - 1]);
  }
}

static double sum_of(const Sample *s, int form, int sample_size) {
  int peaks[PEAK_CELLS + 1];
  double peak = 0, rest = 0;
  for (int place = 0; place < sample_size; place++) rest += share_at(s, place, form);
  for (int i = 0, count = find_peaks(s, form, peaks); i < count; i++) {
    peak += share_at(s, peaks[i], form);
    if (peaks[i] < sample_size) rest -= share_at(s, peaks[i], form);
  }
  return peak + fmax(rest, 0) * s->model->info.cell_count / sample_size;
}

void cell_integrals_by_sample(Model *m, CellIntegrals *integrals, int stride, double *sums) {
  Sample s = {.model = m, .integrals = integrals, .room = arena_open(m->scratch)};
  s.visits = NEW(s.room, unsigned char, m->info.cell_count);
  for (int first = 0; first + stride <= m->info.cell_count; first += stride) /* unevenly, or it might follow a grid */
    add_cell(&s, first + (int)(hash_mix(hash_mix(0, (uint64_t)first), 1) % (uint64_t)stride));
  const int sample_size = s.cells.count;
  for (int i = 0; i < m->piece_count; i++) add_cell(&s, m->pieces[i].cell);

  for (int round = 0; integrate_new_cells(&s) && round < MAX_CLIMBS; round++)
    for (int form = 0; form < integrals->count; form++) climb(&s, form);
  for (int form = 0; form < integrals->count; form++) sums[form] = sum_of(&s, form, sample_size);
  arena_close(s.room);
}
