/* States are fields, and not DOFs, as a start need not lie in the spaces of the equation. They take memory only once
 * they are used. */
#include "solve/time/stepper.h"

Histories lay_tracks(Stepper *s) {
  const Discrete *d = s->discrete;
  Model *m = s->model;
  Histories histories = {0};
  for (int f = 0; f < d->equation.count; f++) {
    const Unknown *u = d->equation.unknowns[f];
    const int order = time_order_of(m->algebra, &d->equation, f);
    if (order < TIME_ORDERS && f < d->target_count) model_drop_rate(m, d->targets[f]->slot);

    for (int k = 0; k == 0 || k < order; k++) {
      Track *track = &s->tracks[s->track_count++];
      *track = (Track){.place = f, .is_rate = k, .is_algebraic = !order};
      track->slots[PRESENT] = k ? model_rate_slot(m, u->slot) : u->slot;
      for (int state = HISTORY; state < STATES; state++)
        track->slots[state] = model_temporary_like(m, u, state == HISTORY ? history_roles[k] : "state");
      histories.slots[k][f] = track->slots[HISTORY];
    }
  }
  return histories;
}

/* They take the quadrature of the equation, or it would conserve something else. */
void lay_conserved_terms(Stepper *s) {
  System *system = s->system;
  const Form *terms = &system->equation->conserved;
  if (!terms->parts[RDA_CELLS]) return;
  s->conserved_terms = system_lower_like_matrix(system, terms);
  for (int f = 0; !system->is_linear && f < system->equation->count; f++)
    for (int measure = 0; measure < RDA_MEASURES; measure++)
      s->conserved_terms[f].programs[measure].integrand.degree = system->loads[f].programs[measure].integrand.degree;

  for (int state = PRESENT; state < STATES; state++) s->conserved[state] = NEW(s->model->scratch, double, system->size);
  system->history_load = s->conserved[HISTORY];
  assemble_vector(system, s->conserved_terms, s->conserved[PRESENT], NULL);
}

RdaField *track_field(const Stepper *s, const Track *track, State state) {
  return model_field(s->model, track->slots[state]);
}

void combine(Stepper *s, State result, double a, State x, double b, State y) {
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    rda_field_combine(track_field(s, track, result), a, track_field(s, track, x), b, track_field(s, track, y));
  for (int64_t i = 0; s->conserved_terms && i < s->system->border; i++)
    s->conserved[result][i] = a * s->conserved[x][i] + b * s->conserved[y][i];
}

void finish_stage(Stepper *s) {
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    if (track->is_rate)
      rda_field_combine(track_field(s, track, PRESENT), s->factor, track_field(s, track - 1, PRESENT), -1,
                        track_field(s, track - 1, HISTORY));
  if (s->conserved_terms) assemble_vector(s->system, s->conserved_terms, s->conserved[PRESENT], NULL);
}

void show_present(Stepper *s, double time) {
  if (s->discrete->change.recover) s->discrete->change.recover(s->discrete, s->tracks[1].is_rate);
  s->model->variables[VARIABLE_TIME] = time;
}

double *new_snapshot(const Stepper *s) { return NEW(s->model->scratch, double, TIME_ORDERS * s->system->size); }

void take_snapshot(const Stepper *s, double *snapshot) {
  const System *system = s->system;
  for (const Track *track = s->tracks; track < s->tracks + s->track_count; track++)
    field_to_dofs(s->model, track->slots[PRESENT], system_map(system, track->place),
                  snapshot + track->is_rate * system->size + system->offsets[track->place]);
}

bool is_algebraic(const Stepper *s, int place) {
  const Track *track = s->tracks;
  while (track->place != place) track++;
  return track->is_algebraic;
}
