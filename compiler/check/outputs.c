/* `write` and `plot`. The ending of the file's name says what kind of thing it takes. */
#include "base/diagnostic.h"
#include "check/statements.h"

#include <string.h>

/* By FileKind, from FILE_VTU and from FILE_PNG. */
static const char *const file_endings[] = {".vtu", ".pvtu", ".pvd", ".msh", ".mtx", ".csv", ".tex", NULL};
static const char *const picture_endings[] = {".png", ".svg", ".pdf", NULL};

static Destination destination_of(Checker *k, const Tree *statement) {
  Context *c = k->ev.context;
  const Value name = value_of(k, statement->first);
  const char *dot = strrchr(name.text, '.');
  char *ending = copy_text(c->memory, dot ? dot : "");
  for (char *byte = ending; *byte; byte++) *byte = (char)(*byte >= 'A' && *byte <= 'Z' ? *byte - 'A' + 'a' : *byte);

  const bool is_picture = statement->kind == TREE_PLOT;
  const int index = choose(c, name.at, "kind of file", ending, is_picture ? picture_endings : file_endings);
  text_map_put(lasting(k), &k->files.outputs, name.text, 0);
  c->here = name.at;
  return (Destination){name.text, (FileKind)(is_picture ? FILE_PNG + index : index), name.at};
}

void check_not_an_input(const Checker *k, const Destination *file) {
  struct stat existing;
  const bool exists = stat(file->path, &existing) == 0;
  for (int i = 0; exists && i < k->files.inputs.count; i++)
    if (same_file(&k->files.inputs.items[i], &existing))
      fail(k->ev.context, file->at, "writing '%s' would overwrite an input of this script; choose another name",
           file->path);
}

/* A word such as `mesh` or `history`, unless the script has given it a meaning of its own. */
static bool is_word(const Checker *k, const Tree *tree, const char *word) {
  return tree && tree->kind == TREE_NAME && strcmp(tree->text, word) == 0 && !find_binding(&k->ev, word, k->ev.serial);
}

static void add_quantity(Context *c, Fields *fields, RdaQuantity quantity) {
  for (int i = 0; i < fields->quantities.count; i++)
    if (strcmp(fields->quantities.items[i].name, quantity.name) == 0)
      fail(c, c->here, "there are two fields named '%s'", quantity.name);
  quantity.first = fields->components.count;
  PUSH(c, fields->quantities, quantity);
}

static Value add_field(Checker *k, Fields *fields, const char *name, Value value) {
  Context *c = k->ev.context;
  need_tensor(c, &value, "a field");
  if (value.at.source) c->here = value.at;
  const int rows = value.rank ? value.shape[0] : 1;
  add_quantity(c, fields, (RdaQuantity){name, 0, rows, value.size / rows});
  for (int i = 0; i < value.size; i++) {
    need_computable(k, value.items[i]);
    PUSH(c, fields->components, value.items[i]);
  }
  return value;
}

static Value value_of_quantity(const Fields *fields, int index) {
  const RdaQuantity *q = &fields->quantities.items[index];
  return (Value){.kind = VALUE_TENSOR,
                 .rank = 1,
                 .shape = {q->rows * q->columns},
                 .size = q->rows * q->columns,
                 .items = fields->components.items + q->first};
}

/* What is complex in any of the frames becomes two fields in all. */
static void take_real_parts(Checker *k, Fields *frames, int count) {
  Context *c = k->ev.context;
  Fields *parted = NEW(c, Fields, count);
  for (int q = 0; q < frames->quantities.count; q++) {
    bool is_complex = false;
    for (int i = 0; i < count; i++) is_complex |= value_is_complex((Value[]){value_of_quantity(&frames[i], q)});
    for (Aspect aspect = ASPECT_RE; aspect <= (is_complex ? ASPECT_IM : ASPECT_RE); aspect++)
      for (int i = 0; i < count; i++) {
        RdaQuantity quantity = frames->quantities.items[q];
        if (is_complex) quantity.name = format(c, aspect == ASPECT_RE ? "%s_re" : "%s_im", quantity.name);
        add_quantity(c, &parted[i], quantity);
        const Value part = value_aspect(&k->ev.algebra, (Value[]){value_of_quantity(&frames[i], q)}, aspect);
        for (int item = 0; item < part.size; item++) PUSH(c, parted[i].components, part.items[item]);
      }
  }
  memcpy(frames, parted, (size_t)count * sizeof *frames);
}

static void show_modulus(Checker *k, Fields *fields) {
  Algebra *a = &k->ev.algebra;
  const Value v = value_of_quantity(fields, 0);
  if (!value_is_complex(&v)) return;
  const char *name = format(a->context, "|%s|", fields->quantities.items[0].name);
  *fields = (Fields){0};
  add_field(k, fields, name, value_scalar(a, expr_power(a, value_square(a, &v), 0.5)));
}

static Value add_argument(Checker *k, Fields *fields, const Tree *argument) {
  const bool named = argument->kind == TREE_NAMED;
  return add_field(k, fields, named ? argument->text : source_text(k->ev.context, argument->at),
                   value_of(k, named ? argument->first : argument));
}

static void add_unknowns_with_values(Checker *k, Fields *fields, int most) {
  for (int i = 0; i < k->unknowns.count && fields->quantities.count < most; i++) {
    const Unknown *u = &k->unknowns.items[i]->unknown;
    if (k->unknowns.items[i]->has_value) add_field(k, fields, u->name, unknown_value(&k->ev.algebra, u, LEAF_FIELD));
  }
}

static Fields fields_of(Checker *k, const Tree *statement) {
  Fields fields = {0};
  need_domain(k);
  EACH_CHILD (argument, statement->last) {
    add_argument(k, &fields, argument);
  }
  if (!statement->last->count) add_unknowns_with_values(k, &fields, k->unknowns.count);
  if (!fields.quantities.count && k->unknowns.count)
    fail(k->ev.context, statement->at, "'%s' has no value yet; solve for it or set it before this",
         k->unknowns.items[0]->unknown.name);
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
    fail(c, list->at, "a .csv or .tex file holds the whole result table, or with ': history' what 'record' has kept");

  if (!k->has_history) fail(c, list->at, "there is no history yet; 'record' adds to it");
  return CHECKED_WRITE_HISTORY;
}

void check_write(Checker *k, const Tree *statement, Checked *checked) {
  checked->file = destination_of(k, statement);
  switch (checked->file.kind) {
  case FILE_CSV:
  case FILE_TEX: checked->kind = table_kind_of(k, statement); break;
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

static void show_patch(Checker *k, const Tree *call, Picture *picture) {
  enum { POINT, OF, OPTIONS };
  Context *c = k->ev.context;
  const Tree *slots[OPTIONS];
  match_arguments(c, &(Signature){"patch", (const char *const[]){"point", "of", NULL}, 1, OPTIONS}, call->first->next,
                  call->at, slots);
  if (!k->unknowns.count || (slots[OF] && slots[OF]->kind != TREE_NAME))
    fail(c, call->at, "a patch belongs to an unknown; declare one before this");

  picture->patch_of = &(slots[OF] ? find_unknown(k, slots[OF]->text, slots[OF]->at) : k->unknowns.items[0])->unknown;
  picture->patch_at = slots[POINT]->at;
  point_of(k, slots[POINT], &(int){use_dim(&k->ev)}, picture->patch_point);
  picture->view.show = RDA_SHOW_PATCH;
}

static void show_field(Checker *k, const Tree *subject, Picture *picture) {
  Context *c = k->ev.context;
  const Value v = add_argument(k, &picture->fields, subject);
  const RdaQuantity *shown = picture->fields.quantities.items;
  if (shown->columns > 1 || (shown->rows > 1 && shown->rows != use_dim(&k->ev)))
    fail(c, v.at, "a plot shows a scalar or a vector in space, but %s", value_text(c, &v));
}

/* Reads the slice, and returns what is to be shown, or NULL. */
static const Tree *subject_of(Checker *k, const Tree *arguments, Picture *picture) {
  Context *c = k->ev.context;
  const Tree *subject = NULL, *slice = NULL;
  EACH_CHILD (argument, arguments) {
    const bool is_slice =
        argument->kind == TREE_NAMED && strlen(argument->text) == 1 && strchr("xyz", argument->text[0]);
    if (is_slice ? slice : subject)
      fail(
          c, argument->at,
          "a plot shows one thing: a field, mesh, patch(point) or errors; in 3D it may add one slice, such as z = 0.5");
    *(is_slice ? &slice : &subject) = argument;
  }
  if (!slice) return subject;

  if (use_dim(&k->ev) == 2) fail(c, slice->at, "a slice needs a 3D domain");
  picture->has_slice = true;
  picture->view.slice_axis = slice->text[0] - 'x';
  picture->view.slice_at = number_of(k, slice->first, "a slice");
  return subject;
}

void check_plot(Checker *k, const Tree *statement, Checked *checked) {
  checked->file = destination_of(k, statement);
  if (statement->last->count == 1 && is_word(k, statement->last->first, "errors")) {
    checked->kind = CHECKED_WRITE_TABLE;
    return;
  }

  need_domain(k);
  Picture *picture = &checked->picture;
  *picture = (Picture){.view = {.show = RDA_SHOW_MESH, .slice_axis = 2}};
  const Tree *subject = subject_of(k, statement->last, picture);
  if (!subject) add_unknowns_with_values(k, &picture->fields, 1);
  else if (subject->kind == TREE_CALL && is_word(k, subject->first, "patch")) show_patch(k, subject, picture);
  else if (!is_word(k, subject, "mesh")) show_field(k, subject, picture);

  if (!subject && !picture->fields.quantities.count && k->unknowns.count)
    fail(k->ev.context, statement->at,
         "'%s' has no value yet; solve before this, or plot the mesh with: plot \"%s\": mesh",
         k->unknowns.items[0]->unknown.name, checked->file.path);
  if (picture->fields.quantities.count) {
    picture->view.show = RDA_SHOW_FIELD;
    show_modulus(k, &picture->fields);
  }
  checked->kind = CHECKED_PLOT;
}
