/* Makes a sample of each reported number and eigenvalue, or else of each unknown. */
#include "run/aims.h"

#include "model/goals.h"
#include "model/measure.h"
#include "model/transfer.h"

#include <complex.h>
#include <math.h>

static const double ZERO_ALONE = 1e-2; /* a number by itself is zero only against this share of its terms */

static const double ROUND_OFF_MARGIN = 10; /* as its estimate is one random sample */
static const double LAST_DIGITS = 2e-14;
static const double WELL_WITHIN = 0.7; /* of the tolerance */

static const char *key_of(Context *c, const Aim *aim) {
  return format(c, "%d %d %s", aim->kind, aim->search, aim->title);
}

const Aim *aims_find(const Aims *aims, Context *c, const Aim *like) {
  const int place = text_map_get(&aims->places, key_of(c, like));
  return place < 0 ? NULL : &aims->all.items[place];
}

static Aim *aim_for(Aims *aims, Context *c, Aim aim) {
  const char *key = key_of(c, &aim);
  if (text_map_add(aims->memory, &aims->places, key, aims->all.count)) {
    aim.title = copy_text(aims->memory, aim.title);
    PUSH(aims->memory, aims->all, aim);
  }
  return &aims->all.items[text_map_get(&aims->places, key)];
}

bool is_finest_cell(const Model *m, int cell) {
  static const double FINEST = 1e-10;
  double reach = 0;
  for (int axis = 0; axis < m->info.dim; axis++)
    reach = fmax(reach, fmax(fabs(m->info.low[axis]), fabs(m->info.high[axis])));
  return rda_mesh_cell_measure(m->mesh, cell) < pow(FINEST * reach, m->info.dim);
}

static void add_sample(Aims *aims, const Pass *pass, Aim *aim, Sample sample, Indicators errors) {
  const Model *m = pass->model;
  aim->errors = errors.of_cells ? errors.of_cells : NEW(m->memory, double, m->info.cell_count);
  aim->competing = errors.competing;
  sample.unseen = errors.unseen;
  sample.ripple = errors.ripple;
  int worst = 0;
  for (int c = 0; c < m->info.cell_count; c++) {
    sample.predicted += aim->errors[c];
    if (aim->errors[c] > aim->errors[worst]) worst = c;
    if (aim->competing) sample.competing = fmax(sample.competing, aim->competing[c]);
  }
  sample.worst_measure = rda_mesh_cell_measure(m->mesh, worst);
  rda_mesh_centre(m->mesh, worst, sample.worst_place);
  sample.is_finest = is_finest_cell(m, worst);
  sample.cells = m->info.cell_count;
  sample.noise = errors.of_cells ? LAST_DIGITS + ROUND_OFF_MARGIN * fmax(sample.noise, pass->round_off) : 0;
  sample.may_sharpen =
      m->tolerance > aims->tolerance && m->data_error > fmax(sample.noise, rda_mesh_deviation(m->mesh));
  sample.deviation = rda_mesh_deviation(m->mesh);
  sample.blur = fmax(1, pass->amplification) * sample.deviation + m->data_error;
  track_add(aims->memory, &aim->track, sample, aims->tolerance, m->info.dim);
}

/* ---- Reported numbers ---- */

struct Task {
  Model *model;
  Expr *formula;
  double size, *errors;
};

static void measure_terms(Task *task) { task->size = goal_size_of_terms(task->model, task->formula); }

static void measure_quadrature(Task *task) {
  task->size = goal_quadrature_error(task->model, task->formula, task->errors);
}

/* It is needed only of a number that may be zero. */
static double scale_of(Model *m, const Aim *aim, const Numbers *numbers, Expr *formula) {
  double largest = 0, seen = 0;
  for (int i = 0; i < numbers->shape.size; i++) largest = fmax(largest, cabs(number_at(numbers, i)));
  for (int i = 0; i < aim->track.samples.count; i++) seen = fmax(seen, aim->track.samples.items[i].size);
  const Complex value = number_at(numbers, aim->item);
  if (aim->track.samples.count && cabs(value) > 2 * cabs(value - track_last(&aim->track)->value) &&
      2 * cabs(value) > seen && cabs(value) > 2 * track_last(&aim->track)->bar)
    return 0;

  Task task = {m, formula, 0, NULL};
  if (context_attempt(m->context, measure_terms, &task) || !isfinite(task.size)) task.size = 0;
  return fmax(ZERO_ALONE * fmax(task.size, seen), largest > cabs(value) ? largest : 0);
}

static void take_report(Aims *aims, const Pass *pass, const Reading *goal, const Numbers *numbers, int first) {
  Model *m = pass->model;
  for (int i = 0; i < numbers->shape.size; i++) {
    Aim *aim =
        aim_for(aims, m->context,
                (Aim){.kind = AIM_REPORTED,
                      .name = goal->name,
                      .title = format(m->context, "'%s'", item_title(m->context, goal->name, &numbers->shape, i)),
                      .item = i,
                      .has_company = numbers->shape.size > 1});
    Expr *formula = goal_of_number(m->algebra, goal->value.items[i]);
    const Sample sample = {.value = number_at(numbers, i),
                           .size = cabs(number_at(numbers, i)),
                           .scale = scale_of(m, aim, numbers, formula)};

    const Indicators direct = first + i < pass->of_goals.count ? pass->of_goals.items[first + i] : (Indicators){0};
    const double size = sample.size > 0 ? sample.size : sample.scale;
    Indicators errors = {0};
    pass_add_indicators(pass, &errors, 1, direct);
    const bool is_fixed =
        !(formula->uses & USES(LEAF_FIELD)) && aim->track.samples.count &&
        track_spread(&aim->track) + cabs(sample.value - track_last(&aim->track)->value) <= LAST_DIGITS * size;
    if (!is_fixed) pass_add_indicators(pass, &errors, size, pass->of_earlier);
    if (!is_fixed && !direct.of_cells) pass_add_indicators(pass, &errors, size, pass->of_last);
    if (!errors.of_cells && !is_fixed) errors.of_cells = NEW(m->memory, double, m->info.cell_count);
    Task task = {m, formula, 0, errors.of_cells};
    if (errors.of_cells && !context_attempt(m->context, measure_quadrature, &task)) errors.unseen += task.size;
    add_sample(aims, pass, aim, sample, errors);
  }
}

/* ---- Eigenvalues and fields ---- */

/* Where all that were found may be zero, they have only the domain's longest wave to be that against. */
static double scale_of_eigenvalue(const Aim *aim, const FoundEigenvalue *found) {
  const Sample *last = aim->track.samples.count ? track_last(&aim->track) : NULL;
  const double doubt = last ? fmax(cabs(found->value - last->value), isfinite(last->own_bar) ? last->own_bar : 0) : 0;
  const bool may_be_zero = found->largest <= 2 * fmax(doubt, ROUND_OFF_MARGIN * found->round_off);
  return fmax(found->largest, may_be_zero ? ZERO_ALONE * found->lowest : 0);
}

static void take_eigenvalue(Aims *aims, const Pass *pass, const FoundEigenvalue *found) {
  Context *c = pass->model->context;
  Aim *aim = aim_for(aims, c,
                     (Aim){.kind = AIM_EIGENVALUE,
                           .title = format(c, "eigenvalues[%d]", found->mode),
                           .item = found->mode,
                           .search = found->search});
  const double scale = scale_of_eigenvalue(aim, found);
  aim->has_company = scale == found->largest;
  Indicators errors = {0};
  pass_add_indicators(pass, &errors, 1, found->indicators);
  if (pass->search_count < pass->solve_count) pass_add_indicators(pass, &errors, cabs(found->value), pass->of_earlier);
  add_sample(aims, pass, aim,
             (Sample){.value = found->value,
                      .size = cabs(found->value),
                      .scale = scale,
                      .noise = scale > 0 ? found->round_off / scale : 0},
             errors);
}

double distance_of_fields(Model *m, Model *other, const Unknown *u) {
  const int slot = model_temporary_like(m, u, "before");
  model_inherit(m, slot, model_lend(other, u->slot));
  const Value now = unknown_value(m->algebra, u, LEAF_FIELD),
              before = value_field(m->algebra, LEAF_FIELD, slot, u->rank);
  return measured_norm(m, (Value[]){value_subtract(m->algebra, &now, &before)});
}

/* The value of a field's track is the way that it has come. */
static void take_fields(Aims *aims, const Pass *pass) {
  Model *m = pass->model;
  double *sizes = NEW(m->scratch, double, pass->solved.count), largest = 0;
  for (int f = 0; f < pass->solved.count; f++) {
    sizes[f] = measured_norm(m, (Value[]){unknown_value(m->algebra, pass->solved.items[f], LEAF_FIELD)});
    largest = fmax(largest, sizes[f]);
  }

  for (int f = 0; f < pass->solved.count; f++) {
    const Unknown *u = pass->solved.items[f];
    Aim *aim = aim_for(
        aims, m->context,
        (Aim){.kind = AIM_FIELD, .name = u->name, .title = format(m->context, "'%s'", u->name), .has_company = true});
    const double way = aim->track.samples.count && pass->before
                           ? creal(track_last(&aim->track)->value) + distance_of_fields(m, pass->before->model, u)
                           : 0;
    Indicators errors = {0};
    pass_add_indicators(pass, &errors, largest > 0 ? sizes[f] : 1, pass->of_values);
    pass_add_indicators(pass, &errors, sizes[f], pass->of_earlier);
    pass_add_indicators(pass, &errors, sizes[f], pass->of_last);
    add_sample(aims, pass, aim, (Sample){.value = way, .size = sizes[f], .scale = largest}, errors);
  }
}

/* ---- All of them ---- */

void aims_take_pass(Aims *aims, const Pass *pass, const Readings *goals, const Row *row) {
  for (int i = 0; i < aims->all.count; i++) aims->all.items[i].errors = NULL;
  for (int g = 0, first = 0; g < goals->count; first += goals->items[g++].value.size)
    take_report(aims, pass, &goals->items[g], number_set_find(&row->values, goals->items[g].name), first);
  for (int k = 0; k < pass->eigenvalues.count; k++) take_eigenvalue(aims, pass, &pass->eigenvalues.items[k]);
  if (!goals->count && !pass->eigenvalues.count) take_fields(aims, pass);
}

void aims_keep_last(Aims *aims) {
  for (int i = 0; i < aims->all.count; i++) aims->all.items[i].kept = *track_last(&aims->all.items[i].track);
}

static double excess_of(const Aims *aims, const Aim *aim) {
  return sample_excess(track_last(&aim->track), aims->tolerance);
}

const Aim *aims_worst(const Aims *aims) {
  const Aim *worst = NULL;
  for (int i = 0; i < aims->all.count; i++) {
    const Aim *aim = &aims->all.items[i];
    if (aim_is_open(aim) && (!worst || excess_of(aims, aim) > excess_of(aims, worst))) worst = aim;
  }
  return worst;
}

double aims_error(const Aims *aims) {
  double excess = 0;
  for (int i = 0; i < aims->all.count; i++) {
    const Aim *aim = &aims->all.items[i];
    if (aim->errors && aim->track.verdict != TRACK_NO_LIMIT) excess = fmax(excess, excess_of(aims, aim));
  }
  return fmin(excess * aims->tolerance, 1);
}

bool aims_have_bars(const Aims *aims) {
  for (int i = 0; i < aims->all.count; i++)
    if (aim_is_open(&aims->all.items[i]) && !isfinite(track_last(&aims->all.items[i].track)->bar)) return false;
  return true;
}

/* They all count alike, as each of them alone keeps the bar wide. */
static void weigh_hiding_places(const Aims *aims, const Aim *aim, int cell_count, double *weights) {
  const Sample *s = track_last(&aim->track);
  const double allowed = aims->tolerance * fmax(s->size, s->scale),
               least = (s->competing > s->own_bar ? fmin(allowed, s->competing) : allowed) / 2,
               weight = sqrt(fmax(1, excess_of(aims, aim)));
  int count = 0;
  for (int c = 0; c < cell_count; c++) count += aim->competing[c] > least;
  for (int c = 0; c < cell_count; c++)
    if (aim->competing[c] > least) weights[c] += weight / count;
}

/* The root keeps those that are nearly there moving too, as they may need a clear fall for a bar. Where the residuals
 * see nothing, all cells count alike. */
void aims_weigh_cells(const Aims *aims, int cell_count, double *weights) {
  for (int i = 0; i < aims->all.count; i++) {
    const Aim *aim = &aims->all.items[i];
    if (!aim_is_open(aim)) continue;
    if (aim->competing) weigh_hiding_places(aims, aim, cell_count, weights);
    Sample own = *track_last(&aim->track);
    own.bar = own.own_bar;
    const double excess = sample_excess(&own, aims->tolerance);
    if (own.competing > own.bar && excess < WELL_WITHIN) continue;

    const double predicted = own.predicted, weight = sqrt(fmax(1, excess));
    for (int c = 0; c < cell_count; c++)
      weights[c] += predicted > 0 ? weight * aim->errors[c] / predicted : weight / cell_count;
  }
}
