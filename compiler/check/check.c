/* Hands each statement to its check, and judges the script as a whole at its end. */
#include "check/statements.h"

#include <assert.h>

enum { MAX_ERRORS = 20 };

typedef enum { ANYWHERE, OUTSIDE_BLOCKS, OUTSIDE_ADAPT } Placing;
typedef enum { DECLARES, ASSERTS, SOLVES, PUTS_OUT } Effect;

typedef struct {
  StatementCheck *check;
  Effect effect;
  Placing placing;
} Rule;

static const Rule rules[TREE_KINDS] = {[TREE_PARAM] = {check_param, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_SWEEP] = {check_param, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_LET] = {check_let, DECLARES, ANYWHERE},
                                       [TREE_FUNCTION] = {check_let, DECLARES, ANYWHERE},
                                       [TREE_IMPORT] = {check_import, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_DEFINE] = {check_define, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_DOMAIN] = {check_domain, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_UNKNOWN] = {check_unknown, DECLARES, OUTSIDE_BLOCKS},
                                       [TREE_OPERATOR] = {check_operator, DECLARES, ANYWHERE},
                                       [TREE_SOURCE] = {check_source, DECLARES, ANYWHERE},
                                       [TREE_BOUNDARY] = {check_boundary, DECLARES, ANYWHERE},
                                       [TREE_PENALTY] = {check_penalty, DECLARES, ANYWHERE},
                                       [TREE_EXACT] = {check_exact, DECLARES, ANYWHERE},
                                       [TREE_CONSTRAIN] = {check_constrain, DECLARES, ANYWHERE},
                                       [TREE_SOLVER] = {check_solver, DECLARES, ANYWHERE},
                                       [TREE_SOLVE] = {check_solve, SOLVES, ANYWHERE},
                                       [TREE_EIGEN] = {check_eigen, SOLVES, ANYWHERE},
                                       [TREE_EVOLVE] = {check_evolve, SOLVES, OUTSIDE_ADAPT},
                                       [TREE_SET] = {check_set, DECLARES, ANYWHERE},
                                       [TREE_REPORT] = {check_report, PUTS_OUT, ANYWHERE},
                                       [TREE_ERROR] = {check_report, PUTS_OUT, ANYWHERE},
                                       [TREE_ASSERT] = {check_assert, ASSERTS, ANYWHERE},
                                       [TREE_WRITE] = {check_write, PUTS_OUT, ANYWHERE},
                                       [TREE_PLOT] = {check_plot, PUTS_OUT, ANYWHERE},
                                       [TREE_RECORD] = {check_record, PUTS_OUT, ANYWHERE},
                                       [TREE_FOR] = {check_loop, DECLARES, ANYWHERE},
                                       [TREE_WHILE] = {check_loop, DECLARES, ANYWHERE},
                                       [TREE_ADAPT] = {check_adapt, DECLARES, OUTSIDE_ADAPT},
                                       [TREE_PERIODIC] = {check_periodic, DECLARES, ANYWHERE}};

Checker *checker_create(Symbols *symbols, Scripts *scripts, Sweep *sweep, Dimension *dimension, Plan *plan) {
  Context *c = symbols->context;
  Checker *k = NEW(&c->lasting, Checker, 1);
  c->memory = arena_open(&c->lasting);
  k->ev.context = c;
  k->ev.algebra = (Algebra){.context = c,
                            .dim = dimension->guessed,
                            .complex_fields = &symbols->complex_slots,
                            .tables = &symbols->tables,
                            .is_periodic = plan->is_periodic};
  k->ev.host_builtins = query_builtins;
  k->symbols = symbols;
  k->files.scripts = scripts;
  k->sweep = sweep;
  k->dimension = dimension;
  k->plan = plan;
  k->mesh = (MeshFacts){.diameter = 1, .is_simplicial = true};

  for (int i = 0; i < scripts->standard.count; i++)
    for (Cursor cursor = {scripts->standard.items[i]->statements->first, NULL}; cursor.statement;) {
      const Checked checked = check_next(k, &cursor);
      if (checked.kind != CHECKED_DECLARATION)
        fail(c, checked.at, "the standard library can only name things and define operators");
    }
  return k;
}

Evaluator *checker_evaluator(Checker *k) { return &k->ev; }
void checker_begin_run(Checker *k) { k->is_run = true; }

Cursor check_begin(Checker *k) {
  const Script *script = k->files.scripts->main;
  PUSH(lasting(k), k->files.importing, script);
  ledger_add_input(k->ev.context, &k->symbols->ledger, script->source->name);
  return (Cursor){script->statements->first, NULL};
}

/* `eigen(...)` or `evolve(...)` may have its equation on the next line. */
static bool equation_follows(const Checker *k, const Tree *statement) {
  const Tree *next = statement->next;
  if ((statement->kind != TREE_EIGEN && statement->kind != TREE_EVOLVE) || statement->count > 1 || !next ||
      next->kind != TREE_SOLVE || next->count < 2)
    return false;
  return !k->declared.operator_statement || tree_mentions(next, statement->kind == TREE_EIGEN ? "lambda" : "dt");
}

static const Tree *joined_with_equation(Context *c, const Tree *statement) {
  Tree *joined = NEW(c, Tree, 1), *arguments = NEW(c, Tree, 1);
  *arguments = *statement->first;
  *joined = *statement->next;
  joined->kind = statement->kind;
  joined->first = arguments;
  arguments->next = joined->last;
  return joined;
}

/* Gives what is to be checked next. `set` and `exact` go by settings, as each may depend on the one before. */
static const Tree *take_next(Checker *k, Cursor *cursor) {
  const Tree *statement = k->statement = cursor->statement;
  if (statement->kind == TREE_SET || statement->kind == TREE_EXACT) {
    const Tree *setting = cursor->setting ? cursor->setting : statement->first;
    *cursor = setting->next ? (Cursor){statement, setting->next} : (Cursor){statement->next, NULL};
    return setting;
  }

  cursor->statement = statement->next;
  if (equation_follows(k, statement)) {
    cursor->statement = statement->next->next;
    k->statement = joined_with_equation(k->ev.context, statement);
  }
  return k->statement;
}

/* A loop counts for what its body would do, even if it makes no pass. */
static void note_effects(Checker *k, const Tree *statement) {
  const Effect effect = rules[statement->kind].effect;
  k->acts |= effect != DECLARES;
  k->solves |= effect == SOLVES;
  k->has_output |= effect == PUTS_OUT;
  if (statement->kind == TREE_ADAPT && !k->plan->is_settled) k->plan->adapts = true;
  k->has_history |= statement->kind == TREE_RECORD;
  for (const Tree *setting = statement->kind == TREE_RECORD ? statement->first : NULL; setting; setting = setting->next)
    text_map_put(lasting(k), &k->recorded, setting->text, 0);
  k->plan->is_periodic |= statement->kind == TREE_PERIODIC;
  if (!tree_is_block(statement)) return;
  EACH_CHILD (inner, statement->last) {
    note_effects(k, inner);
  }
}

static bool was_followed(Checker *k, const Tree *statement) {
  for (int i = 0; i < k->followed.count; i++)
    if (k->followed.items[i] == statement) {
      k->followed.items[i] = k->followed.items[--k->followed.count];
      return true;
    }
  return false;
}

static void check_placing(const Checker *k, const Tree *statement, Placing placing) {
  Context *c = k->ev.context;
  if (k->adapting && placing != ANYWHERE)
    fail(c, statement->at, "this cannot stand inside 'adapt'%s",
         statement->kind == TREE_EVOLVE
             ? ", which has no estimate of the mesh's error over time steps; sweep the size of the cells instead"
             : "; put it before");
  if (k->loops.count && placing == OUTSIDE_BLOCKS)
    fail(c, statement->at, "this cannot stand in a loop; %s",
         statement->kind == TREE_DOMAIN || statement->kind == TREE_UNKNOWN
             ? "put it before, or for a new mesh or space each time, sweep a parameter: param N in [8, 16]"
             : "put it before");
}

Checked check_next(Checker *k, Cursor *cursor) {
  Context *c = k->ev.context;
  const Tree *part = take_next(k, cursor), *statement = k->statement;
  const Rule *rule = &rules[statement->kind];
  assert(rule->check);

  c->here = k->ev.algebra.origin = statement->at;
  k->is_following = false;
  k->form_calls = NULL;
  k->ev.oldest_measured = NULL;
  k->ev.taken_as_real = (Location){0};
  k->ev.depth = 0;
  k->ev.steps = statement->at.start - statement->at.end;
  note_effects(k, statement);
  check_placing(k, statement, rule->placing);

  Checked checked = {.kind = CHECKED_DECLARATION, .at = statement->at};
  if (!was_followed(k, statement)) rule->check(k, part, &checked);
  note_older_numbers(k, statement);
  return checked;
}

static void mark_failed(Checker *k, const Tree *statement) {
  const TreeKind kind = statement->kind;
  if (statement->text) bind_name(&k->ev, statement->text, (Value){.kind = VALUE_FAILED});
  if (kind == TREE_EIGEN) bind_name(&k->ev, "eigenvalues", (Value){.kind = VALUE_FAILED});
  if (kind == TREE_OPERATOR || kind == TREE_DEFINE) k->declared.operator=(Value){.kind = VALUE_FAILED};
  k->domain_failed |= kind == TREE_DOMAIN || kind == TREE_UNKNOWN;
  k->solved.time_is_pending |= may_move_the_clock(statement);
  if (kind == TREE_EIGEN) k->solved.mode_count = 0;
  for (int i = 0; (tree_solves(statement) || kind == TREE_SET) && i < k->unknowns.count; i++) {
    k->unknowns.items[i]->has_value = k->unknowns.items[i]->has_indicator = true;
    if (kind == TREE_EVOLVE) k->unknowns.items[i]->rate = RATE_EVOLVED;
  }

  if (!tree_is_block(statement)) return;
  EACH_CHILD (inner, statement->last) {
    mark_failed(k, inner);
  }
}

bool checker_recover(Checker *k) {
  const bool wrong_dimension = k->dimension->found && k->dimension->found != k->ev.algebra.dim;
  if (wrong_dimension || k->ev.context->lacked_memory || k->statement->kind == TREE_IMPORT ||
      k->ev.context->error_count >= MAX_ERRORS || k->ev.exhausted || k->ev.algebra.exhausted)
    return false;

  k->has_gaps = true;
  mark_failed(k, k->statement);
  return true;
}

Checked check_end(Checker *k, bool may_be_library) {
  Context *c = k->ev.context;
  check_overrides(k);

  const Tree *all = k->files.scripts->main->statements, *last = all->last, *declared = k->declared.operator_statement;
  Checked checked = {.kind = CHECKED_ACCURACY, .at = last ? last->at : all->at};
  c->here = checked.at;
  const bool is_library =
      may_be_library && !k->has_domain && last && last->kind >= TREE_LET && last->kind <= TREE_DEFINE;
  if (!is_library && (!k->acts || (declared && !k->solves && !k->has_output)))
    fail(c, checked.at, "the script solves nothing and reports nothing; end it with 'solve'");
  if (is_library || (declared && !k->solves))
    warn(c, WARN_NOTHING_SOLVED, is_library ? checked.at : declared->at, "the script solves nothing%s",
         is_library ? "; it can only be imported" : " with this operator; add 'solve'");

  check_accuracy(k, &checked);
  return checked;
}
