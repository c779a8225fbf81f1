/* Tables wait for the end of the sweep, and a history may wait for that of its loop. All other files are written at
 * once. */
#include "run/writing.h"

#include <assert.h>

/* `is_again` gets whether the same statement was the last to write it. */
static Written *note_written(Outputs *outputs, Context *c, const Destination *file, bool *is_again) {
  if (text_map_add(&c->lasting, &outputs->places, file->path, outputs->files.count)) {
    Written *fresh = NEW(&c->lasting, Written, 1);
    fresh->reel = (Reel){.memory = &c->lasting, .path = copy_text(&c->lasting, file->path)};
    PUSH(&c->lasting, outputs->files, fresh);
  }

  Written *written = outputs->files.items[text_map_get(&outputs->places, file->path)];
  *is_again = written->at.source == file->at.source && written->at.start == file->at.start;
  written->at = file->at;
  return written;
}

static void rewind_reel(Reel *reel) { reel->files.count = reel->times.count = 0; }

Reel *reel_for(Outputs *outputs, Context *c, const Destination *file) {
  bool is_again;
  Reel *reel = &note_written(outputs, c, file, &is_again)->reel;
  if (!is_again) rewind_reel(reel);
  return reel;
}

static void warn_of_overwriting(Context *c, const Destination *file, bool is_by_loop) {
  warn(c, WARN_OVERWRITTEN_OUTPUT, file->at, "each %s writes over '%s'; to keep them all, put %s",
       is_by_loop ? "pass of the loop" : "run of the sweep", file->path,
       is_by_loop ? "the loop's number in the name, as in \"u-{k}.vtu\", or write a .pvd file"
                  : "a parameter in the name, as in \"u-{N}.vtu\"");
}

static void warn_if_each_run_overwrites(Outputs *outputs, Context *c, const Destination *file) {
  const int before = text_map_get(outputs->sweep_files, file->path);
  if (before >= 0 && before != outputs->run) warn_of_overwriting(c, file, false);
  text_map_put(outputs->table->console->context->memory, outputs->sweep_files, file->path, outputs->run);
}

static void warn_if_each_pass_overwrites(Outputs *outputs, Context *c, const Destination *file) {
  bool is_again;
  note_written(outputs, c, file, &is_again);
  if (is_again) warn_of_overwriting(c, file, true);
}

/* Where a loop does not move the time on, its frames are counted instead. */
static void write_next_frame(Outputs *outputs, Model *m, const Checked *checked) {
  Reel *reel = reel_for(outputs, m->context, &checked->file);
  const double now = m->variables[VARIABLE_TIME],
               last = reel->times.count ? reel->times.items[reel->times.count - 1] : 0;
  write_frame(m, reel, checked->frames.frames, reel->times.count && now <= last ? last + 1 : now);
}

static void write_modes(Outputs *outputs, Model *m, const Checked *checked) {
  Reel *reel = reel_for(outputs, m->context, &checked->file);
  rewind_reel(reel);
  for (int k = 0; k < checked->frames.count; k++) write_frame(m, reel, &checked->frames.frames[k], k);
}

static void write_history_so_far(const Outputs *outputs, Model *m, const Checked *checked) {
  Table *t = outputs->table;
  const Curves *curves = checked->kind == CHECKED_PLOT_HISTORY ? &checked->curves : &(Curves){0};
  model_enter(m, STAGE_WRITE);
  RdaError error = {0};
  results_hold(t->console);
  const bool ok = !m->ranks->speaks || promises_request_history(m->context, &t->promises, &checked->file, curves,
                                                                &t->unfinished->history, &error);
  results_release(t->console);
  model_must(m, ok, &error);
}

void catch_up_outputs(Outputs *outputs, Model *m, bool is_in_loop) {
  Table *t = outputs->table;
  if (!outputs->has_requests) return;
  const Stage stage = model_enter(m, STAGE_WRITE);
  RdaError error = {0};
  results_hold(t->console);
  const bool ok = promises_catch_up(m->context, &t->promises, &t->unfinished->history, &error);
  if (!is_in_loop) promises_close(&t->promises);
  results_release(t->console);
  outputs->has_requests = is_in_loop;
  model_must(m, ok, &error);
  model_enter(m, stage);
}

void write_output(Outputs *outputs, Model *m, const Checked *checked) {
  Context *c = m->context;
  const Destination *file = &checked->file;
  c->here = checked->kind == CHECKED_PLOT ? checked->at : file->at;
  outputs->has_requests = true;
  if (checked->kind == CHECKED_WRITE_TABLE || checked->kind == CHECKED_PLOT_SWEEP) {
    if (m->ranks->speaks)
      table_export(outputs->table, file, checked->kind == CHECKED_PLOT_SWEEP ? &checked->curves : &(Curves){0});
    return;
  }

  const bool is_frame = checked->kind == CHECKED_WRITE_FRAMES && !checked->frames.are_modes;
  warn_if_each_run_overwrites(outputs, c, file);
  if (!is_frame && checked->kind != CHECKED_WRITE_HISTORY && checked->kind != CHECKED_PLOT_HISTORY)
    warn_if_each_pass_overwrites(outputs, c, file);

  ledger_add_output(c, &m->symbols->ledger, file->path, WRITTEN);
  switch (checked->kind) {
  case CHECKED_WRITE_FIELDS: write_fields(m, file, &checked->fields); break;
  case CHECKED_WRITE_FRAMES: (is_frame ? write_next_frame : write_modes)(outputs, m, checked); break;
  case CHECKED_WRITE_SYSTEM: write_system(m, file, checked->system_part); break;
  case CHECKED_PLOT_HISTORY:
  case CHECKED_WRITE_HISTORY: write_history_so_far(outputs, m, checked); break;
  case CHECKED_PROFILE: write_profile(m, file, &checked->profile); break;
  default: assert(checked->kind == CHECKED_PLOT); draw_picture(m, file, &checked->picture);
  }
}
