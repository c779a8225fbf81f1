/* Runs the statements from top to bottom. */
#include "base/diagnostic.h"
#include "driver/run.h"

#include <string.h>

enum { MAX_ERRORS = 20, MAX_IMPORT_DEPTH = 64 };

struct Task {
  Run *run;
  const Tree *statement;
};

static bool run_statements(Run *run, const Script *script);

void run_warn(Run *run, Location at, const char *pattern, ...) {
  char message[1024];
  va_list arguments;
  va_start(arguments, pattern);
  vsnprintf(message, sizeof message, pattern, arguments);
  va_end(arguments);
  complain(&run->context, SEVERITY_WARNING, at, "%s", message);
}

void run_must(Run *run, bool ok, RdaError *error) {
  if (run->dry ? ok : rda_cluster_agree(run->session->cluster, ok, error)) return;
  run->agreed = !run->dry;
  fail(&run->context, run->context.here, "%s", error->message);
}

const char *run_input_path(Run *run, const Value *name) {
  Context *c = &run->context;
  const char *given = need_string(c, name, "a file's name"), *script = run->statement->at.source->name,
             *slash = strrchr(script, '/');
  const char *path = given[0] == '/' || !slash ? given : format(c, "%.*s/%s", (int)(slash - script), script, given);
  struct stat file;
  if (stat(path, &file) != 0) fail(c, name->at, "cannot read '%s': %m", path);
  PUSH(c, run->inputs, file);
  return path;
}

double run_number(Run *run, const Tree *tree, const char *what) {
  return need_number(&run->context, (Value[]){run_evaluate(run, tree)}, what);
}

int run_integer(Run *run, const Tree *tree, const char *what, int least, int most) {
  return need_integer(&run->context, (Value[]){run_evaluate(run, tree)}, what, least, most);
}

static void run_import(Run *run, const Tree *statement) {
  Context *c = &run->context;
  const Value name = run_evaluate(run, statement->first);
  const Script *script = session_load(run->session, c, run_input_path(run, &name), false, name.at);
  for (int i = 0; i < run->importing.count; i++)
    if (run->importing.items[i] == script)
      fail(c, name.at, "this import makes a cycle: '%s' is being read already", script->source->name);
  if (run->importing.count > MAX_IMPORT_DEPTH)
    fail(c, name.at, "imports are nested deeper than the limit of %d", MAX_IMPORT_DEPTH);
  for (int i = 0; i < run->imported.count; i++)
    if (run->imported.items[i] == script) return;
  PUSH(c, run->imported, script);
  if (!run_statements(run, script)) fail_quietly(c);
}

/* An integral of fields that have values is a number from here on. Anything else stays an expression. */
static void run_let(Run *run, const Tree *statement) {
  Value v = evaluate_let(&run->ev, scope_now(&run->ev), statement);
  const unsigned uses = value_uses(&v);
  bool known = true, solved = false;
  for (int i = 0; uses & USES(LEAF_FIELD) && i < run->unknowns.count; i++) {
    const Unknown *u = run->unknowns.items[i];
    if (!value_reads(run, &v, u->field)) continue;
    known &= u->has_value;
    solved |= u->solved;
  }
  const bool closed = uses & USES(LEAF_FIELD) && known && !(uses & (USES_POSITION | USES(LEAF_TEST) | USES(LEAF_RATE)));
  if (closed) v = resolve_value(run, &v);
  Binding *binding = bind_name(&run->ev, statement->text, v);
  if (solved && !closed) PUSH(&run->context, run->watched, binding);
}

static void run_define(Run *run, const Tree *statement) { define_operator(&run->ev, statement); }

/* `eigen(...)` or `evolve(...)` may have its equation on the next line. */
static const Tree *join_equation(Run *run, const Tree *statement) {
  const Tree *next = statement->next;
  if ((statement->kind != TREE_EIGEN && statement->kind != TREE_EVOLVE) || statement->count > 1 || !next ||
      next->kind != TREE_SOLVE || next->count < 2)
    return statement;
  if (run->declared.operator_statement && !tree_mentions(next, statement->kind == TREE_EIGEN ? "lambda" : "dt"))
    return statement;
  Tree *joined = NEW(&run->context, Tree, 1), *arguments = NEW(&run->context, Tree, 1);
  *arguments = *statement->first;
  *joined = *next;
  joined->kind = statement->kind;
  joined->first = arguments;
  arguments->next = joined->last;
  run->skipped = next;
  return joined;
}

static void run_statement(Task *task) {
  static void (*const handlers[TREE_KINDS])(Run *, const Tree *) = {[TREE_PARAM] = run_param,
                                                                    [TREE_SWEEP] = run_param,
                                                                    [TREE_LET] = run_let,
                                                                    [TREE_FUNCTION] = run_let,
                                                                    [TREE_IMPORT] = run_import,
                                                                    [TREE_DEFINE] = run_define,
                                                                    [TREE_DOMAIN] = run_domain,
                                                                    [TREE_UNKNOWN] = run_unknown,
                                                                    [TREE_OPERATOR] = run_declaration,
                                                                    [TREE_SOURCE] = run_declaration,
                                                                    [TREE_BOUNDARY] = run_declaration,
                                                                    [TREE_PENALTY] = run_declaration,
                                                                    [TREE_CONSTRAIN] = run_declaration,
                                                                    [TREE_SOLVER] = run_declaration,
                                                                    [TREE_EXACT] = run_exact,
                                                                    [TREE_SOLVE] = run_solve,
                                                                    [TREE_EIGEN] = run_eigen,
                                                                    [TREE_EVOLVE] = run_evolve,
                                                                    [TREE_SET] = run_set,
                                                                    [TREE_REPORT] = run_report,
                                                                    [TREE_ERROR] = run_report,
                                                                    [TREE_ASSERT] = run_assert,
                                                                    [TREE_WRITE] = run_write,
                                                                    [TREE_PLOT] = run_plot};
  Run *run = task->run;
  const Tree *statement = run->statement = join_equation(run, task->statement);
  run->context.here = run->ev.algebra.origin = statement->at;
  run->ev.depth = 0;
  run->ev.steps = statement->at.start - statement->at.end;
  run->acted |= statement->kind >= TREE_SOLVE && statement->kind != TREE_SET;
  run_stage(run, STAGE_COMPILE);
  handlers[statement->kind](run, statement);
}

/* Later statements that depend on a failed one fail without a word, so each error shown is a cause. */
static void mark_failed(Task *task) {
  Run *run = task->run;
  const Tree *statement = task->statement;
  if (statement->text) bind_name(&run->ev, statement->text, (Value){.kind = VALUE_FAILED});
  if (statement->kind == TREE_OPERATOR || statement->kind == TREE_DEFINE)
    run->declared.operator=(Value){.kind = VALUE_FAILED};
  run->domain_failed |= statement->kind == TREE_DOMAIN || statement->kind == TREE_UNKNOWN;
  if (statement->kind == TREE_EIGEN) bind_name(&run->ev, "eigenvalues", (Value){.kind = VALUE_FAILED});
  for (int i = 0; statement->kind >= TREE_SOLVE && statement->kind <= TREE_SET && i < run->unknowns.count; i++)
    run->unknowns.items[i]->has_value = true;
}

/* Warnings go to the row too. They are printed at once, as a run may take long. */
static void flush_warnings(Run *run) {
  if (run->dry || run->context.error_count) return;
  for (const Diagnostic *d = run->context.first; d; d = d->next)
    json_array_append_new(json_object_get(run->row, "warnings"), json_text(d->message));
  session_print(run->session, &run->context);
}

static bool run_statements(Run *run, const Script *script) {
  Context *c = &run->context;
  bool ok = true;
  PUSH(c, run->importing, script);
  EACH_CHILD (statement, script->statements) {
    Task task = {run, statement};
    if (statement == run->skipped) continue;
    if (context_try(c, run_statement, &task)) {
      flush_warnings(run);
      continue;
    }
    ok = false;
    if (!run->dry || run->wanted_dim || statement->kind == TREE_IMPORT || c->error_count >= MAX_ERRORS ||
        run->ev.exhausted || run->ev.algebra.exhausted || !context_try(c, mark_failed, &task))
      break;
  }
  run->importing.count--;
  return ok;
}

static void run_all(Task *task) {
  Run *run = task->run;
  const Session *s = run->session;
  Context *c = &run->context;
  for (int i = 0; i < s->standard.count; i++)
    if (!run_statements(run, s->standard.items[i])) fail_quietly(c);
  if (!run_statements(run, s->main)) fail_quietly(c);
  check_overrides(run);
  const Tree *last = s->main->statements->last;
  const Location end = c->here = last ? last->at : s->main->statements->at;
  const bool only_definitions = s->options.command == COMMAND_CHECK && !run->domain && run->ev.definitions && last &&
                                last->kind >= TREE_LET && last->kind <= TREE_DEFINE;
  if (only_definitions) run_warn(run, end, "the script solves nothing; it can only be imported");
  else if (!run->acted || (run->declared.operator_statement && !run->solved &&
                           !json_object_size(json_object_get(run->row, "values")) &&
                           !json_object_size(json_object_get(run->row, "errors")) && !run->outputs.count))
    fail(c, end, "the script solves nothing and reports nothing; end it with 'solve'");
  else if (run->declared.operator_statement && !run->solved)
    run_warn(run, run->declared.operator_statement->at, "the script solves nothing with this operator; add 'solve'");
  if (run->dry) check_outputs(run);
  measure_errors(run);
  flush_warnings(run);
}

bool run_script(Run *run) { return context_try(&run->context, run_all, &(Task){run, NULL}); }
