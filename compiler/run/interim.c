#include "run/interim.h"

#include <math.h>
#include <string.h>

enum { MOST_SHOWN = 6, LEAST_DIGITS = 4, MOST_DIGITS = 15 };

/* With two digits more than are right. */
static const char *numbers_text(Context *c, const Aims *aims, double error) {
  const int digits = (int)fmax(LEAST_DIGITS, fmin(MOST_DIGITS, 2 + ceil(-log10(error))));
  const char *text = "";
  for (int i = 0, shown = 0; i < aims->all.count; i++) {
    const Aim *aim = &aims->all.items[i];
    if (!aim->errors) continue;
    if (shown == MOST_SHOWN) return format(c, "%s, ...", text);
    const Sample *last = track_last(&aim->track);
    const int quote = *aim->title == '\'';
    text = format(c, aim->kind == AIM_FIELD ? "%s%s norm(%.*s) = %s" : "%s%s %.*s = %s", text, shown++ ? "," : ";",
                  (int)strlen(aim->title) - 2 * quote, aim->title + quote,
                  complex_text(c, aim->kind == AIM_FIELD ? last->size : last->value, digits));
  }
  return text;
}

void interim_show(Execution *x, const char *kind, int number, AdaptedPass pass, const Aims *aims) {
  if (x->session->is_quiet) return;
  const char *numbers = numbers_text(x->model->context, aims, pass.error);
  console_hold(&x->session->console);
  fprintf(stderr, "%s %d: %d cells, %lld unknowns, error %s%.1e%s\n", kind, number, pass.cells,
          (long long)pass.unknowns, aims_have_bars(aims) ? "" : "roughly ", pass.error, numbers);
  console_release(&x->session->console);
}

static void replace_standby(Execution *x, Row *fresh) {
  results_hold(&x->session->console);
  if (x->row->standby) arena_close(x->row->standby->memory);
  x->row->standby = fresh;
  results_release(&x->session->console);
}

void interim_take(Execution *x, const AdaptedPass *passes, int count) {
  Row *copy = row_copy(arena_open(x->row->memory), x->row);
  for (int i = 0; i < count; i++) PUSH(copy->memory, copy->passes, passes[i]);
  replace_standby(x, copy);
}

void interim_add_bars(Execution *x, const Aims *aims, const Pass *pass) {
  for (int i = 0; i < aims->all.count; i++)
    if (!isfinite(aims->all.items[i].kept.bar)) return;
  results_hold(&x->session->console);
  put_bars(aims, pass, x->row->standby);
  results_release(&x->session->console);
}

void interim_end(Execution *x) { replace_standby(x, NULL); }
