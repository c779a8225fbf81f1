#include "run/second_opinion.h"

#include <complex.h>
#include <math.h>

static const double OF_PREDICTED = 4; /* the error may be so many times the prediction, until passes give it a bar */
static const double GROSS_ERROR = 0.05;

bool has_fitted_solution(const Pass *pass) {
  for (int f = 0; f < pass->solved.count; f++)
    if (is_fitted(pass->solved.items[f])) return true;
  return false;
}

int64_t unknowns_if_full(const Pass *pass) {
  const RdaMeshInfo *mesh = &pass->model->info;
  int64_t count = 0;
  for (int f = 0; f < pass->solved.count; f++) {
    const Unknown *u = pass->solved.items[f];
    count += (int64_t)mesh->cell_count * u->components * rda_monomial_count(mesh->dim, u->options.order);
  }
  return count;
}

static double doubt_of(const Sample *s) {
  if (isfinite(s->bar)) return s->bar;
  return fmax(OF_PREDICTED * s->predicted, s->competing) + (s->noise + s->blur) * fmax(s->size, s->scale);
}

bool is_telling(const Aims *aims) {
  for (int i = 0; i < aims->all.count; i++) {
    const Sample *s = track_last(&aims->all.items[i].track);
    if (aim_is_open(&aims->all.items[i]) && doubt_of(s) > GROSS_ERROR * fmax(s->size, s->scale)) return false;
  }
  return true;
}

static double distance_between(Opinion fitted, const Aim *aim, Opinion whole, const Aim *rival) {
  if (aim->kind != AIM_FIELD) return cabs(aim->kept.value - track_last(&rival->track)->value);
  for (int f = 0; f < fitted.last->solved.count; f++)
    if (fitted.last->solved.items[f]->name == aim->name)
      return distance_of_fields(fitted.last->model, whole.last->model, fitted.last->solved.items[f]);
  return 0;
}

const Aim *disputed_aim(Opinion fitted, Opinion whole) {
  for (int i = 0; i < fitted.aims->all.count; i++) {
    const Aim *aim = &fitted.aims->all.items[i], *rival = aims_find(whole.aims, fitted.last->model->context, aim);
    if (!rival || !aim->kept.cells || !isfinite(aim->kept.unaided_bar) || aim->track.verdict == TRACK_NO_LIMIT ||
        rival->track.verdict == TRACK_NO_LIMIT)
      continue;
    if (distance_between(fitted, aim, whole, rival) > aim->kept.unaided_bar + doubt_of(track_last(&rival->track)))
      return aim;
  }
  return NULL;
}

void vouch_for(Aims *fitted, const Aims *whole, Context *c) {
  for (Aim *aim = fitted->all.items; aim && aim < fitted->all.items + fitted->all.count; aim++) {
    const Aim *rival = aims_find(whole, c, aim);
    if (!rival || !aim->errors || aim->kind == AIM_FIELD || rival->track.verdict == TRACK_NO_LIMIT) continue;
    const Sample *better = track_last(&rival->track);
    track_vouch(&aim->track, cabs(track_last(&aim->track)->value - better->value) + better->bar, fitted->tolerance);
  }
}
