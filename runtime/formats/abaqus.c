/* Abaqus input files, flat or made of parts. A part is read anew for each instance of it, in a scope of its own for
 * numbers and names. Element sets and surfaces are labels; those of an instance go by "instance.set". */
#include "formats/abaqus_elements.h"
#include "formats/readers.h"

/* Instances, ranges and sets of sets can say much in few words. They may come to this many bytes read again or members
 * made, for each byte of the file and beyond a start that any assembly of bolts fits in. */
static const double WORK_A_BYTE = 100, FREE_WORK = 1e6;

/* Keywords that bring in, make or move nodes or elements. */
static const char *const UNSUPPORTED[] = {"INCLUDE",
                                          "NGEN",
                                          "NFILL",
                                          "NCOPY",
                                          "NMAP",
                                          "ELGEN",
                                          "ELCOPY",
                                          "IMPORT",
                                          "PARAMETER",
                                          "IMPERFECTION",
                                          "SYMMETRIC MODEL GENERATION"};

typedef struct {
  Word name; /* empty for the model itself */
  Lookup nodes, elements, sets;
} Scope;

typedef struct {
  Word name, options;
} Keyword;

typedef struct {
  Cursor *cursor;
  Draft *draft;
  Scope *scopes; /* the model, and then its instances */
  size_t scope_count, scope_capacity, scope;
  Lookup scope_names, parts; /* a part is the index of its start */
  RealList part_starts;
  double work_left;
} Abaqus;

static Scope *current(const Abaqus *a) { return &a->scopes[a->scope]; }

static bool spend(Abaqus *a, const char *place, double work) {
  a->work_left -= work;
  if (a->work_left < 0)
    cursor_fail_at(a->cursor, place, "its instances and sets expand past the limit of %g times the size of the file",
                   WORK_A_BYTE);
  return !a->cursor->failed;
}

/* Moves to the next line that is no remark, and tells whether it is one of data. */
static bool at_data(Cursor *c) {
  while (cursor_more(c) && c->end - c->at > 1 && c->at[0] == '*' && c->at[1] == '*') cursor_line(c);
  return c->at < c->end && *c->at != '*';
}

static Word data_line(Cursor *c) { return at_data(c) ? word_trim(cursor_line(c)) : (Word){c->at, 0}; }

static Word unquoted(Word word) {
  const bool quoted = word.length >= 2 && word.start[0] == '"' && word.start[word.length - 1] == '"';
  return quoted ? (Word){word.start + 1, word.length - 2} : word;
}

/* Skips the data of the keyword before. A line that ends in a comma goes on in the next, if that has options. */
static bool next_keyword(Cursor *c, Keyword *keyword) {
  while (at_data(c)) cursor_line(c);
  if (c->at == c->end) return false;

  Word text = word_after(word_trim(cursor_line(c)), 1);
  while (text.length && text.start[text.length - 1] == ',' && at_data(c)) {
    Cursor ahead = *c;
    const Word more = word_trim(cursor_line(&ahead));
    if (!memchr(more.start, '=', more.length) && !word_is(more, "GENERATE")) break;
    text.length = (size_t)(more.start + more.length - text.start);
    *c = ahead;
  }
  keyword->name = word_split(&text, ',');
  keyword->options = text;
  return true;
}

/* The value of an option: empty if it has none, and with a NULL start if it is not there. */
static Word option(const Keyword *keyword, const char *name) {
  for (Word rest = keyword->options; rest.length;) {
    Word value = word_split(&rest, ',');
    for (const char *end; (end = memchr(value.start, '\n', value.length));)
      value = word_after(value, (size_t)(end - value.start) + 1);
    if (word_is(word_split(&value, '='), name)) return unquoted(word_trim(value));
  }
  return (Word){NULL, 0};
}

static Word needed_option(Cursor *c, const Keyword *keyword, const char *name) {
  const Word value = option(keyword, name);
  if (value.length) return value;
  cursor_fail_at(c, keyword->name.start, "*%.*s needs the option %s", WORD_SHOWN(keyword->name), name);
  return word_of("");
}

static int add_label(Abaqus *a, Word name) {
  char text[256];
  const Word scope = current(a)->name;
  if (scope.length == 0) return draft_add_label(a->draft, name, RDA_NO_NUMBER);
  snprintf(text, sizeof text, "%.*s.%.*s", (int)fmin((double)scope.length, 120), scope.start,
           (int)fmin((double)name.length, 120), name.start);
  return draft_add_label(a->draft, word_of(text), RDA_NO_NUMBER);
}

/* A set that is named again grows. */
static int element_set(Abaqus *a, Word name) {
  int label = lookup_find(&current(a)->sets, (Key){.name = name});
  if (label != NOT_FOUND || name.length == 0) return label;
  label = add_label(a, name);
  if (label == NOT_FOUND || !lookup_add(&current(a)->sets, (Key){.name = name}, label)) cursor_fail_memory(a->cursor);
  return label;
}

static void read_point(Cursor *c, Word *line, double point[3]) {
  for (int k = 0; k < 3; k++) {
    const Word field = word_split(line, ',');
    point[k] = field.length ? cursor_real_of(c, field) : 0;
  }
}

static void read_nodes(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word system = option(keyword, "SYSTEM"), set = option(keyword, "NSET");
  if (system.length && !word_is(system, "R"))
    cursor_fail_at(c, system.start, "nodes must be in rectangular coordinates");
  if (set.length) draft_mark_nodes(a->draft, add_label(a, set));

  for (Word line = data_line(c); line.length; line = data_line(c)) {
    const Word number = word_split(&line, ',');
    double point[3];
    read_point(c, &line, point);
    cursor_define(c, number.start, &current(a)->nodes, cursor_int_of(c, number), draft_add_node(a->draft, point),
                  "node");
  }
}

/* The scope of a name or number that may start with an instance's name and a full stop, which it then loses. */
static const Scope *scope_of(const Abaqus *a, const Scope *otherwise, Word *word) {
  Word rest = *word;
  const int scope = lookup_find(&a->scope_names, (Key){.name = unquoted(word_split(&rest, '.'))});
  const bool within = scope != NOT_FOUND && rest.length;
  *word = unquoted(within ? rest : *word);
  return within ? &a->scopes[scope] : otherwise;
}

static void read_elements(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word name = needed_option(c, keyword, "TYPE");
  ElementType type = {FIGURE_POINT, NULL};
  if (!abaqus_element_type(name, &type))
    cursor_fail_at(c, keyword->name.start, "elements of type '%.*s' are not supported", WORD_SHOWN(name));
  const int count = element_type_nodes(type), set = element_set(a, option(keyword, "ELSET"));

  for (Word line = data_line(c); line.length; line = data_line(c)) {
    const Word number = word_split(&line, ',');
    int nodes[MAX_ELEMENT_NODES];
    for (int k = 0; k < count; k++) {
      if (line.length == 0 && line.start[-1] == ',') line = data_line(c);
      Word node = word_split(&line, ',');
      const Scope *scope = scope_of(a, current(a), &node);
      if (node.length == 0) cursor_fail_at(c, number.start, "an element of this type needs %d nodes", count);
      nodes[k] = cursor_refer(c, &scope->nodes, node, "node");
      if (c->failed) return;
    }
    /* A beam may name one more node, to turn its cross-section by. */
    if (word_trim(line).length && type.figure != FIGURE_LINE)
      cursor_fail_at(c, line.start, "an element of this type has only %d nodes", count);

    const int element = draft_add_element(a->draft, type, nodes);
    cursor_define(c, number.start, &current(a)->elements, cursor_int_of(c, number), element, "element");
    draft_mark(a->draft, set, element);
  }
}

/* Adds the element or the set that a word names to a list. */
static void gather(Abaqus *a, const Scope *scope, Word word, IntList *elements) {
  const char *place = word.start;
  scope = scope_of(a, scope, &word);
  const int set = lookup_find(&scope->sets, (Key){.name = word});
  if (set != NOT_FOUND) {
    const IntList *members = &a->draft->labels[set].elements;
    if (!spend(a, place, (double)members->count)) return;
    for (size_t i = 0; i < members->count; i++) ints_push(elements, members->items[i]);
  } else if (word_real(word, &(double){0})) {
    ints_push(elements, cursor_refer(a->cursor, &scope->elements, word, "element"));
  } else {
    cursor_fail_at(a->cursor, place, "the element set '%.*s' is used but not defined", WORD_SHOWN(word));
  }
}

/* A range may pass over numbers that no element has. */
static void gather_range(Abaqus *a, const Scope *scope, Word line, IntList *elements) {
  Cursor *c = a->cursor;
  const char *place = line.start;
  const int first = cursor_int_of(c, word_split(&line, ',')), last = cursor_int_of(c, word_split(&line, ','));
  const Word third = word_split(&line, ',');
  const int step = third.length ? cursor_int_of(c, third) : 1;
  if (step < 1 || last < first) cursor_fail_at(c, place, "the range is empty");
  if (c->failed || !spend(a, place, ((double)last - first) / step)) return;

  for (int64_t number = first; number <= last; number += step) {
    const int element = lookup_find(&scope->elements, (Key){.number = number});
    if (element != NOT_FOUND) ints_push(elements, element);
  }
}

static void read_set(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const int set = element_set(a, needed_option(c, keyword, "ELSET"));
  const Word instance = option(keyword, "INSTANCE");
  const int scope = instance.length ? lookup_find(&a->scope_names, (Key){.name = instance}) : (int)a->scope;
  if (scope == NOT_FOUND) cursor_fail_at(c, instance.start, "there is no instance '%.*s'", WORD_SHOWN(instance));

  IntList members = {0};
  const bool ranges = option(keyword, "GENERATE").start;
  for (Word line = data_line(c); line.length; line = data_line(c)) {
    if (ranges) gather_range(a, &a->scopes[scope], line, &members);
    while (!ranges && line.length && !c->failed) {
      const Word word = word_split(&line, ',');
      if (word.length) gather(a, &a->scopes[scope], word, &members);
    }
  }
  if (members.failed) cursor_fail_memory(c);
  for (size_t i = 0; i < members.count && !c->failed; i++) draft_mark(a->draft, set, members.items[i]);
  free(members.items);
}

/* S1 is a side of a solid or a plane element, and E1 of a shell. SPOS and SNEG are a shell itself. */
static void mark_side(Abaqus *a, int label, int element, Word side) {
  const bool whole = word_is(side, "SPOS") || word_is(side, "SNEG");
  const bool numbered = side.length == 2 && (word_starts(side, "S") || word_starts(side, "E"));
  const int marked = whole ? element : abaqus_add_side(a->draft, element, numbered ? side.start[1] - '0' : 0);
  if (marked == NOT_FOUND && !a->draft->failed)
    cursor_fail_at(a->cursor, side.start,
                   "a surface must name a side that its elements have, such as S1, but has '%.*s'", WORD_SHOWN(side));
  draft_mark(a->draft, label, marked);
}

/* A surface that names no sides is made of nodes or of the free sides, which only Abaqus's solver works out. It is kept
 * as a label on nodes, so that a script that uses it is told so. */
static void read_surface(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word type = option(keyword, "TYPE");
  const int label = add_label(a, needed_option(c, keyword, "NAME"));
  bool sided =
      (!type.length || word_is(type, "ELEMENT")) && !option(keyword, "COMBINE").start && !option(keyword, "CROP").start;

  IntList members = {0};
  for (Word line = data_line(c); line.length && sided; line = data_line(c)) {
    const Word set = word_split(&line, ','), side = word_split(&line, ',');
    sided = side.length;
    members.count = 0;
    if (sided) gather(a, current(a), set, &members);
    if (members.failed) cursor_fail_memory(c);
    for (size_t i = 0; i < members.count && !c->failed; i++) mark_side(a, label, members.items[i], side);
  }
  free(members.items);
  if (sided || label == NOT_FOUND) return;
  a->draft->labels[label].elements.count = 0;
  draft_mark_nodes(a->draft, label);
}

static void read_definition(Abaqus *a, const Keyword *keyword) {
  static const char *const definitions[] = {"NODE", "ELEMENT", "ELSET", "SURFACE"};
  Cursor *c = a->cursor;
  const Word name = keyword->name;
  if (word_among(name, UNSUPPORTED, COUNT_OF(UNSUPPORTED)) || (word_is(name, "SYSTEM") && at_data(c)) ||
      (word_among(name, definitions, COUNT_OF(definitions)) &&
       (option(keyword, "INPUT").start || option(keyword, "FILE").start)))
    cursor_fail_at(c, name.start, "this *%.*s is not supported; write every node and element out in one file",
                   WORD_SHOWN(name));
  else if (word_is(name, "NODE")) read_nodes(a, keyword);
  else if (word_is(name, "ELEMENT")) read_elements(a, keyword);
  else if (word_is(name, "ELSET")) read_set(a, keyword);
  else if (word_is(name, "SURFACE")) read_surface(a, keyword);
  else if (word_is(name, "NSET")) draft_mark_nodes(a->draft, add_label(a, needed_option(c, keyword, "NSET")));
}

static void read_until(Abaqus *a, const char *end, bool defining) {
  for (Keyword keyword; next_keyword(a->cursor, &keyword);) {
    if (word_is(keyword.name, end)) return;
    if (defining) read_definition(a, &keyword);
  }
  cursor_fail(a->cursor, "*%s is missing; the file may be cut short", end);
}

static void note_part(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Key key = {.name = needed_option(c, keyword, "NAME")};
  reals_push(&a->part_starts, &(double){(double)(c->at - c->start)}, 1);
  if (lookup_find(&a->parts, key) != NOT_FOUND) cursor_fail_at(c, keyword->name.start, "this part is defined twice");
  else if (a->part_starts.failed || !lookup_add(&a->parts, key, (int)a->part_starts.count - 1)) cursor_fail_memory(c);
  read_until(a, "END PART", false);
}

static bool open_scope(Abaqus *a, Word name) {
  Scope *scopes = array_room(a->scopes, a->scope_count, &a->scope_capacity, sizeof *scopes);
  if (scopes) a->scopes = scopes;
  if (name.length && lookup_find(&a->scope_names, (Key){.name = name}) != NOT_FOUND)
    cursor_fail_at(a->cursor, name.start, "this instance is defined twice");
  else if (!scopes || (name.length && !lookup_add(&a->scope_names, (Key){.name = name}, (int)a->scope_count)))
    cursor_fail_memory(a->cursor);
  if (a->cursor->failed) return false;

  a->scope = a->scope_count++;
  *current(a) = (Scope){.name = name};
  return true;
}

/* An instance is first shifted, and then turned about the axis through two points. */
static void place_nodes(Abaqus *a, int first_node, Word shift_line, Word turn_line) {
  double shift[3], from[3], axis[3], degrees[3];
  read_point(a->cursor, &shift_line, shift);
  read_point(a->cursor, &turn_line, from);
  read_point(a->cursor, &turn_line, axis);
  read_point(a->cursor, &turn_line, degrees);
  subtract3(axis, axis, from);
  const double angle = degrees[0] * M_PI / 180, length = norm3(axis);

  for (size_t node = (size_t)first_node; node < (size_t)draft_node_count(a->draft); node++) {
    double *point = a->draft->nodes.items + 3 * node, arm[3], across[3], inward[3];
    add_scaled3(point, 1, shift);
    if (angle == 0) continue;
    subtract3(arm, point, from);
    cross3(across, axis, arm);
    cross3(inward, axis, across);
    add_scaled3(point, sin(angle) / length, across);
    add_scaled3(point, (1 - cos(angle)) / (length * length), inward);
  }
}

static void read_instance(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word part_name = needed_option(c, keyword, "PART"), shift = data_line(c), turn = data_line(c);
  const int part = lookup_find(&a->parts, (Key){.name = part_name}), first_node = draft_node_count(a->draft);
  if (part == NOT_FOUND) cursor_fail_at(c, keyword->name.start, "there is no part '%.*s'", WORD_SHOWN(part_name));
  if (!open_scope(a, needed_option(c, keyword, "NAME"))) return;

  const char *resume = c->at, *start = c->start + (size_t)a->part_starts.items[part];
  c->at = start;
  read_until(a, "END PART", true);
  if (spend(a, keyword->name.start, (double)(c->at - start))) c->at = resume;
  read_until(a, "END INSTANCE", true);

  place_nodes(a, first_node, shift, turn);
  a->scope = 0;
}

void read_abaqus(Cursor *cursor, Draft *draft) {
  Abaqus a = {cursor, draft, .work_left = FREE_WORK + WORK_A_BYTE * (double)(cursor->end - cursor->start)};
  if (at_data(cursor)) cursor_expected(cursor, "a keyword of Abaqus, such as *NODE", cursor_word(cursor));
  open_scope(&a, word_of(""));

  for (Keyword keyword; next_keyword(cursor, &keyword);) {
    if (word_is(keyword.name, "PART")) note_part(&a, &keyword);
    else if (word_is(keyword.name, "INSTANCE")) read_instance(&a, &keyword);
    else read_definition(&a, &keyword);
  }

  /* A file of parts alone, as some meshers write, means each where it lies. */
  for (size_t part = 0, assembled = a.scope_count > 1; part < a.part_starts.count && !assembled && !cursor->failed;
       part++) {
    cursor->at = cursor->start + (size_t)a.part_starts.items[part];
    if (open_scope(&a, word_of(""))) read_until(&a, "END PART", true);
  }

  for (size_t i = 0; i < a.scope_count; i++) {
    lookup_free(&a.scopes[i].nodes);
    lookup_free(&a.scopes[i].elements);
    lookup_free(&a.scopes[i].sets);
  }
  free(a.scopes);
  free(a.part_starts.items);
  lookup_free(&a.scope_names);
  lookup_free(&a.parts);
}
