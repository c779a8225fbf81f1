/* Gives a point kernel its rows of inputs. Inputs that read one field on one side come as a run, and a run takes one
 * product: its derivatives only renumber the field's coefficients, and then share one table of monomials. */
#include "assembly/sampler.h"

#include "common/dense.h"
#include "data/stored.h"
#include "mesh/periodic.h"
#include "space/field.h"

#include <assert.h>

/* The share of the way to the cell's centre by which a point is moved: far above round-off, and harmless to data. */
static const double NUDGE = 1e-6;

/* A delta's point has this weight, and the delta its inverse there. That leaves nothing of the other terms. */
static const double DELTA_WEIGHT = 0x1p-200;

static bool same_run(const RdaInput *a, const RdaInput *b) {
  return b->kind == RDA_INPUT_FIELD && a->field == b->field && a->side == b->side;
}

/* The length of the run from `first`. `derivatives` gets a number above all that it reads. */
static int measure_run(const RdaIntegrand *integrand, int first, int *derivatives) {
  const RdaInput *inputs = integrand->inputs + first;
  int length = 0;
  for (*derivatives = 1; first + length < integrand->input_count && same_run(inputs, inputs + length); length++)
    *derivatives = imax(*derivatives, inputs[length].derivative + 1);
  return length;
}

static Sampler *sampler_abroad(const Sampler *s, int first, Pool *pool) {
  Sampler *abroad = TAKE(pool, Sampler, 1);
  RdaIntegrand *run = TAKE(pool, RdaIntegrand, 1);
  if (pool->failed) return NULL;
  *run = (RdaIntegrand){.inputs = s->integrand->inputs + first,
                        .input_count = measure_run(s->integrand, first, &(int){0})};
  return sampler_init(abroad, field_locator(run->inputs->field)->mesh, run, s->q.capacity, pool) ? abroad : NULL;
}

bool sampler_init(Sampler *s, const RdaMesh *mesh, const RdaIntegrand *integrand, int least_points, Pool *pool) {
  *s = (Sampler){.integrand = integrand,
                 .stencils = TAKE(pool, Stencil, integrand->input_count),
                 .jets = TAKE(pool, Jets, integrand->input_count),
                 .abroad = TAKE(pool, Sampler *, integrand->input_count)};
  for (int i = 0; i < integrand->input_count; i++)
    if (integrand->inputs[i].kind == RDA_INPUT_PIECES) s->pieces = &integrand->inputs[i];
  if (s->pieces) least_points = imax(least_points, piece_point_count(mesh, integrand->degree));
  if (!quadrature_init(&s->q, mesh, integrand->degree, least_points, pool)) return false;

  const Basis *widest = &(const Basis){0};
  for (int i = 0; i < integrand->input_count; i++) {
    const RdaInput *input = &integrand->inputs[i];
    if (input->kind == RDA_INPUT_STORED && !s->shards) s->shards = TAKE(pool, int, s->q.capacity);
    if (input->kind != RDA_INPUT_FIELD || (i > 0 && same_run(input, input - 1))) continue;
    if (field_locator(input->field) && field_locator(input->field)->mesh != mesh) {
      s->abroad[i] = sampler_abroad(s, i, pool);
      continue;
    }

    const Basis *basis = field_basis(input->field);
    if (basis->count > widest->count) widest = basis;
    stencil_init(&s->stencils[i], basis, pool);

    int derivatives;
    measure_run(integrand, i, &derivatives);
    if (basis_has_nonaffine_cells(basis)) s->reads_nonaffine_field = jets_init(&s->jets[i], basis, derivatives, pool);
  }

  s->in = TAKE(pool, double, (size_t)integrand->input_count * s->q.capacity);
  s->out = TAKE(pool, double, (size_t)integrand->output_count * s->q.capacity);
  s->table = TAKE(pool, double, basis_table_size(widest, s->q.capacity));
  s->coefficients = TAKE(pool, double, (size_t)widest->count * integrand->input_count);
  return !pool->failed;
}

static void fill_nonaffine_field(Sampler *s, int first, int length, int cell) {
  const RdaInput *inputs = s->integrand->inputs + first;
  Jets *jets = &s->jets[first];
  for (int point = 0; point < s->q.padded; point += RDA_LANES) {
    jets_move(jets, cell, &s->q, point);
    jets_take_field(jets, field_polynomials(inputs->field, cell, -1), field_components(inputs->field));
    for (int i = 0; i < length; i++)
      jets_read(jets, inputs[i].index, inputs[i].derivative, s->in + (size_t)(first + i) * s->q.padded + point);
  }
}
/* Evaluates the run of inputs from `first` that read one field on one cell. Returns its length. */
static int fill_field(Sampler *s, int first, int cell, int face) {
  const RdaInput *inputs = s->integrand->inputs + first;
  const Basis *basis = field_basis(inputs->field);
  int derivatives;
  const int length = measure_run(s->integrand, first, &derivatives);
  if (basis_is_nonaffine(basis, cell)) {
    fill_nonaffine_field(s, first, length, cell);
    return length;
  }

  const Frame frame = cell_frame(basis, &s->q.mesh->cells[cell]);
  Stencil *stencil = &s->stencils[first];
  stencil_fill(stencil, basis, &frame, imin(derivatives, basis->count));

  memset(s->coefficients, 0, (size_t)length * basis->count * sizeof(double));
  const double *polynomials = field_polynomials(inputs->field, cell, face);
  for (int i = 0; polynomials && i < length; i++) {
    const int d = inputs[i].derivative;
    if (d >= basis->count) continue;
    const double *given = polynomials + (size_t)inputs[i].index * basis->count;
    const int survivors = basis_survivors(basis, d);
    for (int e = stencil->start[d]; e < stencil->start[d + 1]; e++)
      for (int k = 0; k < survivors; k++)
        s->coefficients[i * basis->count + k] += stencil->factor[e] * given[basis->raised[stencil->offset[e] + k]];
  }

  const int points = s->q.padded;
  basis_tabulate(basis, &frame, s->q.x, NULL, points, s->table);
  dense_multiply(&(Product){length, points, basis->count, s->coefficients, s->table, s->in + (size_t)first * points,
                            basis->count, points, points, NULL, false});
  return length;
}

/* The cell of the other mesh at a point, as seen from inside this cell. */
static int cell_abroad(const Locator *locator, const Cell *cell, const double point[3], int guess) {
  double inside[3];
  for (int a = 0; a < 3; a++) inside[a] = point[a] + NUDGE * (cell->centre[a] - point[a]);
  return locator_find(locator, inside, guess);
}

/* Mostly there is one that holds all of it. Otherwise -1. */
static int cell_around(const Locator *locator, const RdaMesh *mesh, const Cell *cell) {
  const int around = locator_find(locator, cell->centre, -1);
  for (int k = 0; k < cell->node_count; k++)
    if (cell_abroad(locator, cell, mesh->nodes[cell->nodes[k]], around) != around) return -1;
  return around;
}

static int cell_of_point(const Sampler *s, const Locator *locator, int cell, int point, int guess) {
  const double x[3] = {s->q.x[0][point], s->q.x[1][point], s->q.x[2][point]};
  return cell_abroad(locator, &s->q.mesh->cells[cell], x, guess);
}

/* The same as fill_field, for each stretch of points that lie in one cell there. */
static int fill_from_abroad(Sampler *s, int first, int cell) {
  Sampler *abroad = s->abroad[first];
  const Locator *locator = field_locator(abroad->integrand->inputs->field);
  const int length = abroad->integrand->input_count;
  const int around = cell_around(locator, s->q.mesh, &s->q.mesh->cells[cell]);
  for (int start = 0, end, there = around; start < s->q.padded; start = end) {
    if (around < 0) there = cell_of_point(s, locator, cell, start, there);
    for (end = start + 1; end < s->q.padded; end++)
      if (around < 0 && end < s->q.count && cell_of_point(s, locator, cell, end, there) != there) break;

    abroad->q.count = end - start;
    for (int a = 0; a < 3; a++) memcpy(abroad->q.x[a], s->q.x[a] + start, (size_t)(end - start) * sizeof(double));
    quadrature_pad(&abroad->q);
    fill_field(abroad, 0, there, -1);
    for (size_t i = 0; i < (size_t)length; i++)
      memcpy(s->in + (first + i) * s->q.padded + start, abroad->in + i * abroad->q.padded,
             (size_t)(end - start) * sizeof(double));
  }
  return length;
}

/* Shards are straight, so the bulge of a curved cell lies in those of its neighbour. Its points are looked for well
 * inside it, unless the tiles there are smaller, and would not reach that far. */
static double nudge_in_stored(const RdaStored *stored, const Cell *cell, IntList *room) {
  static const double PAST_THE_BULGE = 0.1, AS_LARGE = 0.9;
  const int shard = cell->map ? stored_locate(stored, cell->centre, -1, room) : -1;
  return shard >= 0 && stored->tiles[stored->shards[shard].tile].diameter >= AS_LARGE * cell->diameter ? PAST_THE_BULGE
                                                                                                       : NUDGE;
}

static int locate_nudged(const RdaStored *stored, const double point[3], const double centre[3], double nudge,
                         int guess, IntList *room) {
  double inside[3];
  for (int a = 0; a < 3; a++) inside[a] = point[a] + nudge * (centre[a] - point[a]);
  const int shard = stored_locate(stored, inside, guess, room);
  if (nudge == NUDGE || shard < 0 || stored_reaches(stored, shard, point)) return shard;
  const int nearer = locate_nudged(stored, point, centre, NUDGE, -1, room); /* the nudge has passed thin tiles */
  return nearer < 0 ? shard : nearer;
}

static void locate_in_stored(Sampler *s, const RdaStored *stored, int cell) {
  const double *centre = s->q.mesh->cells[cell].centre;
  IntList room = {0};
  const double nudge = nudge_in_stored(stored, &s->q.mesh->cells[cell], &room);
  for (int k = 0; k < s->q.padded; k++) {
    const double point[3] = {s->q.x[0][k], s->q.x[1][k], s->q.x[2][k]};
    s->shards[k] = k >= s->q.count ? s->shards[k - 1]
                                   : locate_nudged(stored, point, centre, nudge, k ? s->shards[k - 1] : -1, &room);
    if (s->shards[k] < 0) s->missed = stored;
  }
  free(room.items);
}

/* Outside its cells it is no number, which matters only if the kernel uses it there. */
static void fill_stored(Sampler *s, int index, int cell) {
  const RdaInput *input = &s->integrand->inputs[index];
  if (index == 0 || input[-1].kind != RDA_INPUT_STORED || input[-1].stored != input->stored ||
      input[-1].side != input->side)
    locate_in_stored(s, input->stored, cell);

  StoredReading reading;
  stored_begin_reading(&reading, input->index, input->derivative);
  for (int k = 0; k < s->q.padded; k++)
    s->in[(size_t)index * s->q.padded + k] =
        s->shards[k] < 0 ? NAN
                         : stored_value(input->stored, &reading, s->shards[k],
                                        (const double[]){s->q.x[0][k], s->q.x[1][k], s->q.x[2][k]});
}

static double random_value(int seed, const Cell *cell) {
  return (double)(mix_bits(mix_bits((uint64_t)seed) + (uint64_t)cell->source) >> 11) / 0x1p53;
}

static double uniform_input(const RdaMesh *mesh, const RdaInput *input, int cell, int face) {
  switch (input->kind) {
  case RDA_INPUT_DIAMETER: return face < 0 ? mesh->cells[cell].diameter : mesh->faces[face].diameter;
  case RDA_INPUT_CELL_GROUP: return rda_mesh_in_group(mesh, input->index, cell);
  case RDA_INPUT_FACE_GROUP:
    return face >= 0 && !face_is_periodic(&mesh->faces[face]) && rda_mesh_in_group(mesh, input->index, face);
  case RDA_INPUT_CELL_VALUE: return input->values[cell];
  case RDA_INPUT_RANDOM: return random_value(input->index, &mesh->cells[cell]);
  case RDA_INPUT_FACE_VALUE: return face < 0 ? 0 : input->values[face];
  default: return 0;
  }
}

/* Fills the rows from `first` on, and returns how many. `cell` is the one on its side. */
static int fill_input(Sampler *s, int first, int cell, int face) {
  const RdaMesh *mesh = s->q.mesh;
  const RdaInput *input = &s->integrand->inputs[first];
  const size_t points = (size_t)s->q.padded;
  double *row = s->in + first * points;
  if (input->kind == RDA_INPUT_FIELD)
    return s->abroad[first] ? fill_from_abroad(s, first, cell) : fill_field(s, first, cell, face);

  if (input->kind == RDA_INPUT_COORDINATE || input->kind == RDA_INPUT_NORMAL) {
    memcpy(row, (input->kind == RDA_INPUT_NORMAL ? s->q.normal : s->q.x)[input->index], points * sizeof *row);
  } else if (input->kind == RDA_INPUT_STORED) {
    fill_stored(s, first, cell);
  } else if (input->kind == RDA_INPUT_NUDGED) {
    const double *x = s->q.x[input->index], centre = mesh->cells[cell].centre[input->index];
    for (size_t k = 0; k < points; k++) row[k] = x[k] + NUDGE * (centre - x[k]);
  } else {
    const double value = input == s->at_delta ? 1 / DELTA_WEIGHT : uniform_input(mesh, input, cell, face);
    for (size_t k = 0; k < points; k++) row[k] = value;
  }
  return 1;
}

static void fill_inputs(Sampler *s, int own, int face) {
  const Face *across = face < 0 ? NULL : &s->q.mesh->faces[face];
  const int other = across ? face_neighbour(across, own) : -1;
  for (int i = 0; i < s->integrand->input_count;) {
    const bool is_beyond = s->integrand->inputs[i].side && other >= 0;
    if (is_beyond) move_to_twin(&s->q, across, 1);
    i += fill_input(s, i, is_beyond ? other : own, face);
    if (is_beyond) move_to_twin(&s->q, across, -1);
  }
}

/* Zero times anything is zero, unless that is infinite or no number. */
VECTORISED static bool all_finite(const double *values, size_t count) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (size_t i = 0; i < count; i++) sum += values[i] * 0;
  return sum == 0;
}

bool sampler_run(Sampler *s, int cell, int face, RdaError *error) {
  assert(s->q.padded <= s->q.capacity);
  s->missed = NULL;
  fill_inputs(s, cell, face);
  s->integrand->kernel(s->integrand->constants, s->in, s->out, s->q.padded);
  if (all_finite(s->out, (size_t)s->integrand->output_count * s->q.padded)) return true;

  size_t bad = 0;
  while (isfinite(s->out[bad])) bad++;
  for (int a = 0; a < 3; a++) error->point[a] = s->q.x[a][bad % s->q.padded];
  if (s->missed)
    return FAIL(error, RDA_INVALID,
                "the cells of '%s' do not cover the domain near %s; if its lengths have another unit, give a 'scale'",
                s->missed->path, point_text(s->q.mesh->dim, error->point).text);
  return FAIL(error, RDA_NOT_FINITE, "%s at %s", isnan(s->out[bad]) ? "not a number (NaN)" : "infinite",
              point_text(s->q.mesh->dim, error->point).text);
}

void sampler_add_up(const Sampler *s, double factor, double *sums) {
  for (int r = 0; r < s->integrand->output_count; r++) {
    const double *values = sampler_output(s, r);
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (int i = 0; i < s->q.count; i++) sum += s->q.weight[i] * values[i];
    sums[r] += factor * sum;
  }
}

/* Those of a face are listed under its first cell. */
static IndexRange pieces_of(const Sampler *s, int cell, int face) {
  if (!s->pieces) return (IndexRange){0, 0};
  return pieces_in(s->pieces->pieces, s->pieces->index, face < 0 ? cell : s->q.mesh->faces[face].cells[0], face);
}

static bool is_delta_in(const RdaInput *input, int cell, int face) {
  return input->kind == RDA_INPUT_DELTA && input->index == cell && face < 0;
}

int sampler_visit_count(const Sampler *s, int cell, int face) {
  const IndexRange pieces = pieces_of(s, cell, face);
  int count = imax(1, pieces.end - pieces.first);
  for (int i = 0; face < 0 && i < s->integrand->input_count; i++)
    count += is_delta_in(&s->integrand->inputs[i], cell, face);
  return count;
}

static bool visit_delta(Sampler *s, int cell, int number, RdaError *error) {
  const RdaInput *input = s->integrand->inputs;
  while (!is_delta_in(input, cell, -1) || number-- > 0) input++;
  quadrature_at_points(&s->q, input->values, 1);
  s->q.weight[0] = DELTA_WEIGHT;
  s->at_delta = input;
  const bool ok = sampler_run(s, cell, -1, error);
  s->at_delta = NULL;
  return ok;
}

static void place_on_piece(Sampler *s, const RdaPiece *piece, int from_cell) {
  quadrature_on_piece(&s->q, piece, s->integrand->degree);
  for (int a = 0; from_cell != piece->cell && a < 3; a++)
    for (int i = 0; i < s->q.padded; i++) s->q.normal[a][i] = -s->q.normal[a][i];
}

static bool place_and_run(Sampler *s, int cell, int face, int visit, RuleUse use, RdaError *error) {
  const IndexRange pieces = pieces_of(s, cell, face);
  const int count = pieces.end - pieces.first;
  if (visit >= imax(1, count)) return visit_delta(s, cell, visit - imax(1, count), error);

  s->q.use = s->is_estimate ? FOR_AN_ESTIMATE : use;
  if (count) place_on_piece(s, &s->pieces->pieces[pieces.first + visit], cell);
  else if (face < 0) quadrature_on_cell(&s->q, &s->q.mesh->cells[cell], s->integrand->degree);
  else quadrature_on_face(&s->q, &s->q.mesh->faces[face], cell, s->integrand->degree);
  return sampler_run(s, cell, face, error);
}

bool sampler_visit_nonaffine(Sampler *s, int cell, int face, int visit, RdaError *error) {
  return place_and_run(s, cell, face, visit, FOR_MAPPED_FUNCTIONS, error);
}

bool sampler_visit(Sampler *s, int cell, int face, int visit, RdaError *error) {
  return place_and_run(s, cell, face, visit, s->reads_nonaffine_field ? FOR_MAPPED_FUNCTIONS : FOR_POLYNOMIALS, error);
}
