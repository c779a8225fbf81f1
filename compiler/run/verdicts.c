/* Numbers that have missed the tolerance for one reason share a warning, which names the worst. */
#include "run/aims.h"

#include "model/spaces.h"

#include <math.h>

enum { VERDICTS = TRACK_BLURRED + 1 };

static Verdict final_verdict(const Aim *aim, double tolerance) {
  const Sample *s = &aim->kept;
  if (s->bar <= tolerance * (s->size - s->bar)) return TRACK_MET;
  if (aim->track.verdict == TRACK_OPEN && track_diverges(&aim->track)) return TRACK_NO_LIMIT;
  return aim->track.verdict == TRACK_MET ? TRACK_OPEN : aim->track.verdict;
}

/* Where the passes give no bar, the residuals and the changes so far are all there is. */
static double final_bar(const Aim *aim, Verdict verdict) {
  const Sample *s = &aim->kept;
  if (verdict == TRACK_NO_LIMIT) return fmax(s->size, track_spread(&aim->track));
  return isfinite(s->bar) ? s->bar : fmax(fmax(s->predicted, s->competing), track_spread(&aim->track));
}

static double relative_bar(const Aim *aim, Verdict verdict) {
  const double bar = final_bar(aim, verdict);
  return bar / fmax(aim->kept.size, bar);
}

static void put_bar(const Aim *aim, const Pass *pass, double bar, Row *row) {
  if (aim->kind == AIM_REPORTED) number_set_put_bar(row->memory, &row->values, aim->name, aim->item, bar);
  if (aim->kind == AIM_FIELD) number_set_put(row->memory, &row->field_bars, (Numbers[]){one_number(aim->name, &bar)});
  if (aim->kind != AIM_EIGENVALUE || aim->search != pass->search_count - 1) return;
  if (!row->eigenvalue_bars) row->eigenvalue_bars = NEW(row->memory, double, row->eigenvalues.count);
  row->eigenvalue_bars[aim->item] = bar;
}

/* So that the centre of a tiny cell reads as the corner beside it. */
static const char *rough_place(const Model *m, const double point[3]) {
  const double unit = pow(10, floor(log10(m->info.diameter)) - 3);
  double rounded[3];
  for (int axis = 0; axis < 3; axis++) rounded[axis] = unit * round(point[axis] / unit) + 0.0;
  return place_text(m, rounded);
}

static const char *reason_for(const Model *m, const Aim *aim, Verdict verdict, const char *obstacle) {
  Context *c = m->context;
  const char *reached = format(c, "its relative error %s about %.1e", isfinite(aim->kept.bar) ? "is" : "may be",
                               relative_bar(aim, verdict));
  switch (verdict) {
  case TRACK_NO_LIMIT:
    return format(c,
                  "it seems to have no limit, and does not settle as the cells shrink at %s. The solution is singular "
                  "there, as at a re-entrant corner or a point load, so this value means nothing; round the corner, "
                  "spread the load, or report an integral",
                  rough_place(m, aim->track.place));
  case TRACK_TOO_SLOW:
    return format(
        c, "%s. The solution is singular at %s, and the value nears its limit too slowly as the cells shrink there",
        reached, rough_place(m, aim->track.place));
  case TRACK_ROUND_OFF: return format(c, "%s, and round-off keeps finer meshes from doing better", reached);
  case TRACK_BLURRED:
    return format(c, "%s, as %s", reached,
                  m->data_error > rda_mesh_deviation(m->mesh)
                      ? "the data cannot be integrated more closely; use a mesh whose faces follow their jumps"
                      : "the cells follow the geometry no more closely; start from a smaller 'size'");
  default: return format(c, "%s, and %s", reached, obstacle ? obstacle : "finer meshes did no better");
  }
}

static void warn_of(const Aims *aims, const Model *m, const Aim *aim, Verdict verdict, int count, const char *obstacle,
                    Location at) {
  Context *c = m->context;
  const char *others = count > 1 ? format(c, " (nor for %d more)", count - 1) : "";
  warn(c, WARN_TOLERANCE, at, "%s",
       verdict == TRACK_ZERO
           ? format(c, "%s is zero within its error bar of %.1e, so a relative tolerance cannot be met for it%s",
                    aim->title, aim->kept.bar, others)
           : format(c, "the tolerance %g was not reached for %s%s: %s", aims->tolerance, aim->title, others,
                    reason_for(m, aim, verdict, obstacle)));
}

void put_bars(const Aims *aims, const Pass *pass, Row *row) {
  for (const Aim *aim = aims->all.items; aim && aim < aims->all.items + aims->all.count; aim++)
    if (aim->kept.cells) put_bar(aim, pass, final_bar(aim, final_verdict(aim, aims->tolerance)), row);
}

void give_verdicts(const Aims *aims, const Pass *pass, const char *obstacle, Location at, Row *row) {
  put_bars(aims, pass, row);
  const Aim *worst[VERDICTS] = {0};
  int counts[VERDICTS] = {0};
  for (int i = 0; i < aims->all.count; i++) {
    const Aim *aim = &aims->all.items[i];
    if (!aim->kept.cells) continue;
    const Verdict verdict = final_verdict(aim, aims->tolerance);
    if (verdict == TRACK_MET || (verdict == TRACK_ZERO && aim->has_company)) continue;
    counts[verdict]++;
    if (!worst[verdict] || relative_bar(aim, verdict) > relative_bar(worst[verdict], verdict)) worst[verdict] = aim;
  }

  for (int verdict = 0; verdict < VERDICTS; verdict++)
    if (worst[verdict]) warn_of(aims, pass->model, worst[verdict], (Verdict)verdict, counts[verdict], obstacle, at);
}
