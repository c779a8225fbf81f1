/* Abaqus input files, flat or made of parts. A part is read anew for each instance of it, in a scope of its own for
 * numbers and names. Sets and surfaces are labels; those of an instance go by "instance.set". */
#include "formats/readers/abaqus.h"
#include "formats/frames.h"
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

typedef enum { ELEMENTS, NODES, KINDS } Kind;

typedef struct {
  Word name; /* empty for the model itself */
  Lookup numbers[KINDS], sets[KINDS];
} Scope;

typedef struct {
  Cursor *cursor;
  Draft *draft;
  Scope *scopes; /* the model, and then its instances */
  size_t scope_count, scope_capacity, scope;
  Lookup scope_names, parts; /* a part is the index of its start */
  RealList part_starts;
  double work_left;
  Frame frame;    /* of the nodes to come */
  IntList shells; /* rising */
} Abaqus;

static Scope *current(const Abaqus *a) { return &a->scopes[a->scope]; }

static bool spend(Abaqus *a, const char *place, double work) {
  a->work_left -= work;
  if (a->work_left < 0)
    cursor_fail_at(a->cursor, place, "its instances and sets expand past the limit of %g times the size of the file",
                   WORK_A_BYTE);
  return !a->cursor->failed;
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
static int set_named(Abaqus *a, Kind kind, Word name) {
  Lookup *sets = &current(a)->sets[kind];
  int label = lookup_find(sets, (Key){.name = name});
  if (label != NOT_FOUND || name.length == 0) return label;
  label = add_label(a, name);
  if (label == NOT_FOUND || !lookup_add(sets, (Key){.name = name}, label)) cursor_fail_memory(a->cursor);
  return label;
}

/* The data are the origin, a point on the x axis, and one in the plane of x and y. Without the last, z keeps its
 * direction; without the last two, all axes do. */
static void read_system(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  Word first = inp_data_line(c), second = inp_data_line(c);
  double origin[3], x[3] = {1, 0, 0}, y[3], z[3] = {0, 0, 1}, across[3];
  inp_read_point(c, &first, origin);
  if (word_trim(first).length) {
    inp_read_point(c, &first, x);
    subtract3(x, x, origin);
  }
  if (second.length) {
    inp_read_point(c, &second, y);
    subtract3(y, y, origin);
    cross3(z, x, y);
  }
  cross3(across, z, x);
  if (!(norm3(across) > 0)) cursor_fail_at(c, keyword->name.start, "the points of this *SYSTEM do not span a plane");

  a->frame = (Frame){0};
  for (int k = 0; k < 3; k++) copy3(a->frame.points[k], origin);
  add_scaled3(a->frame.points[1], 1 / norm3(z), z);
  add_scaled3(a->frame.points[2], 1, x);
}

static void read_nodes(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word system = inp_option(keyword, "SYSTEM");
  const int set = set_named(a, NODES, inp_option(keyword, "NSET"));
  a->frame.kind = word_is(system, "C") ? FRAME_CYLINDRICAL : FRAME_RECTANGULAR;
  if (system.length && !word_is(system, "R") && !word_is(system, "C"))
    cursor_fail_at(c, system.start, "nodes must be in rectangular or cylindrical coordinates");

  for (Word line = inp_data_line(c); line.length; line = inp_data_line(c)) {
    const Word number = word_split(&line, ',');
    double point[3];
    inp_read_point(c, &line, point);
    frame_apply(&a->frame, point);
    const int node = draft_add_node(a->draft, point);
    cursor_define(c, number.start, &current(a)->numbers[NODES], cursor_int_of(c, number), node, "node");
    draft_mark_node(a->draft, set, node);
  }
}

/* The scope of a name or number that may start with an instance's name and a full stop, which it then loses. */
static const Scope *scope_of(const Abaqus *a, const Scope *otherwise, Word *word) {
  Word rest = *word;
  const int scope = lookup_find(&a->scope_names, (Key){.name = inp_unquoted(word_split(&rest, '.'))});
  const bool within = scope != NOT_FOUND && rest.length;
  *word = inp_unquoted(within ? rest : *word);
  return within ? &a->scopes[scope] : otherwise;
}

static void read_elements(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word name = inp_needed_option(c, keyword, "TYPE");
  ElementType type = {FIGURE_POINT, NULL};
  if (!abaqus_element_type(name, &type))
    cursor_fail_at(c, keyword->name.start, "elements of type '%.*s' are not supported", WORD_SHOWN(name));
  const int count = element_type_nodes(type), set = set_named(a, ELEMENTS, inp_option(keyword, "ELSET"));
  const bool is_shell = figure_dim(type.figure) == 2 && abaqus_is_shell(name);

  for (Word line = inp_data_line(c); line.length; line = inp_data_line(c)) {
    const Word number = word_split(&line, ',');
    int nodes[MAX_ELEMENT_NODES];
    for (int k = 0; k < count; k++) {
      if (line.length == 0 && line.start[-1] == ',') line = inp_data_line(c);
      Word node = word_split(&line, ',');
      const Scope *scope = scope_of(a, current(a), &node);
      if (node.length == 0) cursor_fail_at(c, number.start, "an element of this type needs %d nodes", count);
      nodes[k] = cursor_refer(c, &scope->numbers[NODES], node, "node");
      if (c->failed) return;
    }
    /* A beam may name one more node, to turn its cross-section by. */
    if (word_trim(line).length && type.figure != FIGURE_LINE)
      cursor_fail_at(c, line.start, "an element of this type has only %d nodes", count);

    const int element = draft_add_element(a->draft, type, nodes);
    cursor_define(c, number.start, &current(a)->numbers[ELEMENTS], cursor_int_of(c, number), element, "element");
    draft_mark(a->draft, set, element);
    if (is_shell) ints_push(&a->shells, element);
  }
  if (a->shells.failed) cursor_fail_memory(c);
}

/* Adds what a number or a set's name stands for to a list. Sets of nodes often serve parts of a model that are not read
 * here, so an unknown member only spoils its set. */
static void gather(Abaqus *a, Kind kind, const Scope *scope, Word word, IntList *list) {
  const char *place = word.start;
  scope = scope_of(a, scope, &word);
  const int set = lookup_find(&scope->sets[kind], (Key){.name = word});
  double number = 0;
  const bool is_number = word_real(word, &number);
  if (set != NOT_FOUND) {
    const IntList *members = kind == NODES ? &a->draft->labels[set].nodes : &a->draft->labels[set].elements;
    if (!spend(a, place, (double)members->count)) return;
    for (size_t i = 0; i < members->count; i++) ints_push(list, members->items[i]);
  } else if (kind == NODES) {
    ints_push(list, is_number && number_is_int(number)
                        ? lookup_find(&scope->numbers[NODES], (Key){.number = (int)number})
                        : NO_NODE);
  } else if (is_number) {
    ints_push(list, cursor_refer(a->cursor, &scope->numbers[ELEMENTS], word, "element"));
  } else {
    cursor_fail_at(a->cursor, place, "the element set '%.*s' is used but not defined", WORD_SHOWN(word));
  }
}

/* A range may pass over numbers that nothing has. */
static void gather_range(Abaqus *a, const Lookup *numbers, Word line, IntList *list) {
  Cursor *c = a->cursor;
  const char *place = line.start;
  const int first = cursor_int_of(c, word_split(&line, ',')), last = cursor_int_of(c, word_split(&line, ','));
  const Word third = word_split(&line, ',');
  const int step = third.length ? cursor_int_of(c, third) : 1;
  if (step < 1 || last < first) cursor_fail_at(c, place, "the range is empty");
  if (c->failed || !spend(a, place, ((double)last - first) / step)) return;

  for (int64_t number = first; number <= last; number += step) {
    const int index = lookup_find(numbers, (Key){.number = number});
    if (index != NOT_FOUND) ints_push(list, index);
  }
}

static void gather_nodes_of(Abaqus *a, const Scope *scope, Word element_set, IntList *nodes) {
  IntList elements = {0};
  gather(a, ELEMENTS, scope, element_set, &elements);
  nodes->failed |= elements.failed;
  for (size_t i = 0; i < elements.count && !a->cursor->failed; i++) {
    const Element *element = &a->draft->elements[elements.items[i]];
    for (int k = 0; k < element_node_count(element); k++) ints_push(nodes, draft_element_node(a->draft, element, k));
  }
  free(elements.items);
}

static void read_set(Abaqus *a, Kind kind, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const int set = set_named(a, kind, inp_needed_option(c, keyword, kind == NODES ? "NSET" : "ELSET"));
  const Word instance = inp_option(keyword, "INSTANCE");
  const int scope = instance.length ? lookup_find(&a->scope_names, (Key){.name = instance}) : (int)a->scope;
  if (scope == NOT_FOUND) cursor_fail_at(c, instance.start, "there is no instance '%.*s'", WORD_SHOWN(instance));

  IntList members = {0};
  const bool ranges = inp_option(keyword, "GENERATE").start;
  for (Word line = inp_data_line(c); line.length; line = inp_data_line(c)) {
    if (ranges) gather_range(a, &a->scopes[scope].numbers[kind], line, &members);
    while (!ranges && line.length && !c->failed) {
      const Word word = word_split(&line, ',');
      if (word.length) gather(a, kind, &a->scopes[scope], word, &members);
    }
  }
  if (kind == NODES && inp_option(keyword, "ELSET").length && !c->failed)
    gather_nodes_of(a, &a->scopes[scope], inp_option(keyword, "ELSET"), &members);
  if (kind == NODES && !members.count) ints_push(&members, NO_NODE);
  if (members.failed) cursor_fail_memory(c);
  for (size_t i = 0; i < members.count && !c->failed; i++)
    (kind == NODES ? draft_mark_node : draft_mark)(a->draft, set, members.items[i]);
  free(members.items);
}

/* S1 is the first side of a solid or a plane element, and E1 of a shell. CalculiX counts a shell as the solid that it
 * makes of it, so there S1 and S2 are the shell itself, like SPOS and SNEG, and its edges start at S3. */
static void mark_side(Abaqus *a, int label, int element, Word side) {
  static const char *const surfaces[] = {"SPOS", "SNEG", "SP", "SN"};
  const bool numbered = side.length == 2 && (word_starts(side, "S") || word_starts(side, "E")),
             as_solid = word_starts(side, "S") && ints_contain(a->shells.items, a->shells.count, element);
  const int number = numbered ? side.start[1] - '0' : 0;
  const bool whole = word_among(side, surfaces, COUNT_OF(surfaces)) || (as_solid && (number == 1 || number == 2));
  const int marked = whole ? element : abaqus_add_side(a->draft, element, as_solid ? number - 2 : number);
  if (marked == NOT_FOUND && !a->draft->failed)
    cursor_fail_at(a->cursor, side.start,
                   "a surface must name a side that its elements have, such as S1, but has '%.*s'", WORD_SHOWN(side));
  draft_mark(a->draft, label, marked);
}

/* A surface of elements that names no sides, or one made of others, is worked out only by Abaqus's solver. It is kept
 * as a set of unknown nodes, so that a script that uses it is told so. */
static void read_surface(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Word type = inp_option(keyword, "TYPE");
  const Kind kind = word_is(type, "NODE") ? NODES : ELEMENTS;
  const int label = add_label(a, inp_needed_option(c, keyword, "NAME"));
  bool is_plain = (!type.length || word_is(type, "ELEMENT") || kind == NODES) &&
                  !inp_option(keyword, "COMBINE").start && !inp_option(keyword, "CROP").start;

  IntList members = {0};
  for (Word line = inp_data_line(c); line.length && is_plain; line = inp_data_line(c)) {
    const Word set = word_split(&line, ','), side = word_split(&line, ',');
    is_plain = side.length || kind == NODES;
    members.count = 0;
    if (is_plain) gather(a, kind, current(a), set, &members);
    if (members.failed) cursor_fail_memory(c);
    for (size_t i = 0; i < members.count && !c->failed; i++)
      if (kind == NODES) draft_mark_node(a->draft, label, members.items[i]);
      else mark_side(a, label, members.items[i], side);
  }
  free(members.items);
  if (is_plain || label == NOT_FOUND) return;
  a->draft->labels[label].elements.count = 0;
  draft_mark_node(a->draft, label, NO_NODE);
}

static void read_definition(Abaqus *a, const Keyword *keyword) {
  static const char *const definitions[] = {"NODE", "ELEMENT", "ELSET", "SURFACE"};
  Cursor *c = a->cursor;
  const Word name = keyword->name;
  if (word_among(name, UNSUPPORTED, COUNT_OF(UNSUPPORTED)) ||
      (word_among(name, definitions, COUNT_OF(definitions)) &&
       (inp_option(keyword, "INPUT").start || inp_option(keyword, "FILE").start)))
    cursor_fail_at(c, name.start, "this *%.*s is not supported; write every node and element out in one file",
                   WORD_SHOWN(name));
  else if (word_is(name, "NODE")) read_nodes(a, keyword);
  else if (word_is(name, "ELEMENT")) read_elements(a, keyword);
  else if (word_is(name, "ELSET")) read_set(a, ELEMENTS, keyword);
  else if (word_is(name, "SURFACE")) read_surface(a, keyword);
  else if (word_is(name, "NSET")) read_set(a, NODES, keyword);
  else if (word_is(name, "SYSTEM")) read_system(a, keyword);
}

/* A part or an instance has its own coordinate systems. */
static void read_until(Abaqus *a, const char *end, bool defining) {
  const Frame outer = a->frame;
  a->frame = GLOBAL_FRAME;
  bool has_ended = false;
  for (Keyword keyword; !has_ended && inp_next_keyword(a->cursor, &keyword);)
    if (!(has_ended = word_is(keyword.name, end)) && defining) read_definition(a, &keyword);
  if (!has_ended) cursor_fail(a->cursor, "*%s is missing; the file may be cut short", end);
  a->frame = outer;
}

static void note_part(Abaqus *a, const Keyword *keyword) {
  Cursor *c = a->cursor;
  const Key key = {.name = inp_needed_option(c, keyword, "NAME")};
  reals_push(&a->part_starts, &(double){(double)(c->at - c->start)}, 1);
  if (lookup_find(&a->parts, key) != NOT_FOUND) cursor_fail_at(c, keyword->name.start, "this part is defined twice");
  else if (a->part_starts.failed || !lookup_add(&a->parts, key, (int)a->part_starts.count - 1)) cursor_fail_memory(c);
  read_until(a, "END PART", false);
}

static bool open_scope(Abaqus *a, Word name) {
  if (name.length && lookup_find(&a->scope_names, (Key){.name = name}) != NOT_FOUND)
    cursor_fail_at(a->cursor, name.start, "this instance is defined twice");
  else if (!APPEND(a->scopes, a->scope_count, a->scope_capacity, (Scope){.name = name}) ||
           (name.length && !lookup_add(&a->scope_names, (Key){.name = name}, (int)a->scope_count - 1)))
    cursor_fail_memory(a->cursor);
  if (a->cursor->failed) return false;

  a->scope = a->scope_count - 1;
  return true;
}

/* An instance is first shifted, and then turned about the axis through two points. */
static void place_nodes(Abaqus *a, int first_node, Word shift_line, Word turn_line) {
  double shift[3], from[3], axis[3], degrees[3];
  inp_read_point(a->cursor, &shift_line, shift);
  inp_read_point(a->cursor, &turn_line, from);
  inp_read_point(a->cursor, &turn_line, axis);
  inp_read_point(a->cursor, &turn_line, degrees);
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
  const Word part_name = inp_needed_option(c, keyword, "PART"), shift = inp_data_line(c), turn = inp_data_line(c);
  const int part = lookup_find(&a->parts, (Key){.name = part_name}), first_node = draft_node_count(a->draft);
  if (part == NOT_FOUND) cursor_fail_at(c, keyword->name.start, "there is no part '%.*s'", WORD_SHOWN(part_name));
  if (!open_scope(a, inp_needed_option(c, keyword, "NAME"))) return;

  const char *resume = c->at, *start = c->start + (size_t)a->part_starts.items[part];
  c->at = start;
  read_until(a, "END PART", true);
  if (spend(a, keyword->name.start, (double)(c->at - start))) c->at = resume;
  read_until(a, "END INSTANCE", true);

  place_nodes(a, first_node, shift, turn);
  a->scope = 0;
}

void read_abaqus(Cursor *cursor, Draft *draft) {
  Abaqus a = {cursor, draft, .work_left = FREE_WORK + WORK_A_BYTE * (double)(cursor->end - cursor->start),
              .frame = GLOBAL_FRAME};
  if (inp_at_data(cursor)) cursor_expected(cursor, "a keyword of Abaqus, such as *NODE", cursor_word(cursor));
  open_scope(&a, word_of(""));

  for (Keyword keyword; inp_next_keyword(cursor, &keyword);) {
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

  for (size_t i = 0; i < a.scope_count; i++)
    for (Kind kind = 0; kind < KINDS; kind++) {
      lookup_free(&a.scopes[i].numbers[kind]);
      lookup_free(&a.scopes[i].sets[kind]);
    }
  free(a.shells.items);
  free(a.scopes);
  free(a.part_starts.items);
  lookup_free(&a.scope_names);
  lookup_free(&a.parts);
}
