/* `write`. The ending of the file's name says what kind of thing it takes. */
#include "check/outputs/outputs.h"
#include "base/diagnostic.h"
#include "check/statements.h"

#include <string.h>

/* By FileKind, from FILE_VTU and from FILE_PNG. */
static const char *const file_endings[] = {".vtu", ".pvtu", ".pvd", ".msh", ".mtx", ".csv", ".tex", NULL};
static const char *const picture_endings[] = {".png", ".svg", ".pdf", NULL};

Destination destination_of(Checker *k, const Tree *statement) {
  Context *c = k->ev.context;
  const Value name = value_of(k, statement->first);
  const char *dot = strrchr(name.text, '.');
  char *ending = copy_text(c->memory, dot ? dot : "");
  for (char *byte = ending; *byte; byte++) *byte = (char)(*byte >= 'A' && *byte <= 'Z' ? *byte - 'A' + 'a' : *byte);

  const bool is_picture = statement->kind == TREE_PLOT;
  const int index = choose(c, name.at, "kind of file", ending, is_picture ? picture_endings : file_endings);
  if (!k->is_run) {
    const char *path = copy_text(lasting(k), name.text);
    PUSH(lasting(k), k->files.outputs, path);
  }
  c->here = name.at;
  return (Destination){name.text, (FileKind)(is_picture ? FILE_PNG + index : index), name.at};
}

static Fields fields_of(Checker *k, const Tree *statement) {
  Fields fields = {0};
  need_domain(k);
  EACH_CHILD (argument, statement->last) {
    add_argument(k, &fields, argument);
  }
  if (!statement->last->count) add_unknowns_with_values(k, &fields, k->unknowns.count);
  need_some_field(k, &fields, statement->at);
  return fields;
}

bool writes_film(const Tree *statement) {
  const char *dot = statement->kind == TREE_WRITE ? strrchr(statement->first->text, '.') : NULL;
  return dot && strcasecmp(dot, file_endings[FILE_PVD]) == 0;
}

Film film_of(Checker *k, const Tree *statement) {
  const Destination file = destination_of(k, statement);
  Film film = {file, fields_of(k, statement)};
  take_real_parts(k, &film.fields, 1);
  return film;
}

/* After `eigen` there is a frame for each mode. */
static Frames frames_of(Checker *k, const Fields *fields) {
  const bool are_modes = k->solved.has_system && k->solved.purpose == FOR_MODES;
  Frames frames = {.count = are_modes ? k->solved.mode_count : 1, .are_modes = are_modes};
  frames.frames = NEW(k->ev.context, Fields, frames.count);

  const int size = fields->components.count;
  const Value all = {.kind = VALUE_TENSOR, .rank = 1, .shape = {size}, .size = size, .items = fields->components.items};
  for (int i = 0; i < frames.count; i++) {
    frames.frames[i] = *fields;
    if (are_modes && size) frames.frames[i].components.items = value_in_mode(k, &all, i).items;
  }
  take_real_parts(k, frames.frames, frames.count);
  return frames;
}

static SystemPart system_part_of(Checker *k, const Tree *statement) {
  Context *c = k->ev.context;
  const Tree *word = statement->last->first;
  if (word && (word->kind != TREE_NAME || word->next))
    fail(c, statement->last->at, "a .mtx file holds one of matrix, load and solution");
  const SystemPart part = word ? (SystemPart)choose(c, word->at, "part of the system", word->text,
                                                    (const char *const[]){"matrix", "load", "solution", NULL})
                               : SYSTEM_MATRIX;

  const bool has_system = k->solved.has_system && k->solved.purpose != FOR_MODES;
  if (!has_system && k->has_gaps) fail_quietly(c);
  if (!has_system) fail(c, statement->at, "there is no system to write; this must follow 'solve' or 'evolve'");
  return part;
}

static CheckedKind table_kind_of(Checker *k, const Tree *statement) {
  Context *c = k->ev.context;
  const Tree *list = statement->last;
  if (!list->count) return CHECKED_WRITE_TABLE;
  if (list->count > 1 || list->first->kind != TREE_NAME || strcmp(list->first->text, "history") != 0)
    fail(c, list->at,
         "a .csv or .tex file holds the whole result table, with ': history' what 'record' has kept, or with 'line = "
         "[[0, 0], [1, 0]]' fields along a line");

  if (!k->has_history) fail(c, list->at, "there is no history yet; 'record' adds to it");
  return CHECKED_WRITE_HISTORY;
}

void check_write(Checker *k, const Tree *statement, Checked *checked) {
  checked->file = destination_of(k, statement);
  switch (checked->file.kind) {
  case FILE_CSV:
  case FILE_TEX:
    if (named_argument(statement->last, "line"))
      check_profile(k, statement, (Request[]){request_of(k, statement->last)}, checked);
    else checked->kind = table_kind_of(k, statement);
    if (checked->kind == CHECKED_WRITE_TABLE)
      ledger_add_output(k->ev.context, &k->symbols->ledger, checked->file.path, WRITTEN_AT_THE_END);
    break;
  case FILE_MTX:
    checked->system_part = system_part_of(k, statement);
    checked->kind = CHECKED_WRITE_SYSTEM;
    break;
  case FILE_PVD:
    checked->frames = frames_of(k, (Fields[]){fields_of(k, statement)});
    checked->kind = CHECKED_WRITE_FRAMES;
    break;
  default:
    checked->fields = fields_of(k, statement);
    take_real_parts(k, &checked->fields, 1);
    checked->kind = CHECKED_WRITE_FIELDS;
  }
}
