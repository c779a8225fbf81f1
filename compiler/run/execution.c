/* Each statement is checked and then carried out, and what it measures goes back to the checker for the next. */
#include "run/walks.h"

#include "model/measure.h"
#include "run/meshing.h"
#include "run/reporting.h"
#include "run/state.h"
#include "run/warnings.h"
#include "solve/solve.h"

#include <math.h>

struct Task {
  Execution *execution;
};

static BlockRunner execute_block;

static void take_domain(Execution *x, const Domain *domain) {
  const Model old = *x->model;
  model_enter(&old, STAGE_MESH);
  const RdaMesh *mesh = make_mesh(old.context, domain, x->session->mesher, old.ranks);
  checker_take_mesh(x->checker, facts_of(old.context, mesh));

  model_drop(x->model);
  x->domain = mesh;
  x->model = model_create(mesh, old.symbols, old.lowerer, old.ranks);
  row_take_mesh(x->row, &x->model->info);
}

static void judge_round_off(Execution *x, double relative_error) {
  if (warn_of_round_off(x->model->context, x->solved_at, x->round_off, relative_error)) x->round_off = 0;
}

static SolveSummary find_modes(Execution *x, const ModeSearch *search, Eigenvalues *found, Inquiry *inquiry) {
  const SolveSummary summary = solve_modes(x->model, checker_evaluator(x->checker), &search->equation, search->request,
                                           search->slots, found, inquiry);
  checker_take_eigenvalues(x->checker, search, *found);
  results_hold(&x->session->console);
  row_take_eigenvalues(x->row, found->items, found->count);
  results_release(&x->session->console);
  return summary;
}

static void solve_statement(Execution *x, Checked *checked) {
  Evaluator *ev = checker_evaluator(x->checker);
  Equation *equation = checked->kind == CHECKED_EIGEN    ? &checked->search.equation
                       : checked->kind == CHECKED_EVOLVE ? &checked->evolution.equation
                                                         : &checked->equation;
  if (x->session->override.has_solver) {
    equation->solver = x->session->override.solver;
    equation->solver_at = equation->at;
  }
  judge_round_off(x, INFINITY); /* of the solve before, which has no error to be compared with */

  Inquiry inquiry = x->pass ? pass_begin_solve(x->pass, adapt_goals(x->checker), equation) : (Inquiry){0};
  inquiry.wants_indicator = x->session->plan.shows_indicator;
  Eigenvalues found = {0};
  const SolveSummary summary = checked->kind == CHECKED_EIGEN    ? find_modes(x, &checked->search, &found, &inquiry)
                               : checked->kind == CHECKED_EVOLVE ? evolve(x, &checked->evolution)
                                                                 : solve_steady(x->model, ev, equation, &inquiry);
  results_hold(&x->session->console);
  row_take_solve(x->row, &summary);
  x->row->field_bars = (NumberSet){0};
  results_release(&x->session->console);
  if (x->pass) pass_end_solve(x->pass, equation, &inquiry, &summary, found);
  x->round_off = x->pass ? 0 : summary.round_off; /* the bars hold it there */
  x->solved_at = equation->at;
}

static void guard_inputs(const Model *m, const Destination *file) {
  const char *objection = ledger_objection(m->context, &m->symbols->ledger, file->path, 0);
  if (objection) fail(m->context, file->at, "%s", objection);
}

static void carry_out(Execution *x, Checked *checked) {
  Model *m = x->model;
  Row *row = x->row;
  Console *console = &x->session->console;
  if (x->pass && x->pass->is_trial &&
      (checked->file.path || checked->kind == CHECKED_RECORD || checked->kind == CHECKED_ASSERT))
    return;
  if (checked->kind == CHECKED_RECORD || (checked->kind == CHECKED_EVOLVE && checked->evolution.records.count))
    note_loops(x->checker, row);
  switch (checked->kind) {
  case CHECKED_DECLARATION:
  case CHECKED_IMPORT:
  case CHECKED_LOOP: break;
  case CHECKED_ADAPT: judge_round_off(x, INFINITY); break;
  case CHECKED_PARAMETER:
    results_hold(console);
    row_add_parameter(row, checked->parameter);
    results_release(console);
    break;
  case CHECKED_DOMAIN: take_domain(x, &checked->domain); break;
  case CHECKED_PERIODIC: join_sides(x, &checked->periodicity); break;
  case CHECKED_SET: assign(m, &checked->assignment); break;
  case CHECKED_SET_TIME: m->variables[VARIABLE_TIME] = checked->time; break;
  case CHECKED_SOLVE:
  case CHECKED_EIGEN:
  case CHECKED_EVOLVE: solve_statement(x, checked); break;
  case CHECKED_REPORT: report(m, &checked->readings, row->memory, &row->values, console); break;
  case CHECKED_ERROR: report(m, &checked->readings, row->memory, &row->errors, console); break;
  case CHECKED_RECORD: record(m, &checked->readings, row, console); break;
  case CHECKED_ASSERT: assert_claim(m, &checked->claim); break;
  case CHECKED_ACCURACY: judge_round_off(x, measure_accuracy(m, &checked->accuracy, row, console)); break;
  case CHECKED_WRITE_FIELDS:
  case CHECKED_WRITE_FRAMES:
  case CHECKED_WRITE_SYSTEM:
  case CHECKED_WRITE_TABLE:
  case CHECKED_WRITE_HISTORY:
  case CHECKED_PROFILE:
  case CHECKED_PLOT_SWEEP:
  case CHECKED_PLOT_HISTORY:
  case CHECKED_PLOT: write_output(&x->outputs, m, checked); break;
  }
}

static void end_statement(Execution *x) {
  if (!checker_is_in_loop(x->checker)) catch_up_outputs(&x->outputs, x->model, false);
  model_take_snapshots(x->model);
  model_end_statement(x->model);
  if (!x->pass)
    flush_warnings(x->checker, x->row, &x->session->console, &x->loop_warnings, checker_is_in_loop(x->checker));
  model_enter(x->model, STAGE_COMPILE);
}

static void execute_statement(Execution *x, Checked *checked) {
  for (int i = 0; i < checked->blanks.count; i++)
    *checked->blanks.items[i].answer = measured(x->model, checked->blanks.items[i].question);
  if (checked->file.path) guard_inputs(x->model, &checked->file);
  for (int i = 0; checked->kind == CHECKED_EVOLVE && i < checked->evolution.films.count; i++)
    guard_inputs(x->model, &checked->evolution.films.items[i].file);

  x->model->context->here = checked->kind == CHECKED_SET ? checked->assignment.value.at : checked->at;
  x->row->history.is_open &= checker_is_in_loop(x->checker);
  carry_out(x, checked);
  end_statement(x);
}

/* Collecting before the first pass too makes it meet the same kernels as the others. */
static void execute_loop(Execution *x) {
  Clock *clock = &x->session->clock;
  const bool is_outermost = !clock->outer_pass;
  for (;;) {
    if (checker_collect(x->checker)) model_forget_freed_slots(x->model);
    const bool goes_on = claim_holds(x->model, (Claim[]){loop_goes_on(x->checker)});
    end_statement(x);
    x->row->history.is_open = false;
    if (!goes_on) break;

    const Cursor body = loop_begin_pass(x->checker);
    clock->pass = loop_pass(x->checker);
    if (is_outermost) {
      clock->outer_pass = loop_pass(x->checker);
      clock->outer_passes = loop_pass_count(x->checker);
    }
    execute_block(x, body, NULL);
    judge_round_off(x, INFINITY);
    end_statement(x);
  }
  loop_end(x->checker, false);
  if (!checker_is_in_loop(x->checker)) catch_up_outputs(&x->outputs, x->model, false);
  if (is_outermost) clock->outer_pass = clock->outer_passes = 0;
  clock->pass = loop_pass(x->checker);
}

static void execute_block(Execution *x, Cursor cursor, const Tree *end) {
  while (cursor.statement != end) {
    Checked checked = check_next(x->checker, &cursor);
    execute_statement(x, &checked);
    if (checked.kind == CHECKED_LOOP) execute_loop(x);
    if (checked.kind == CHECKED_ADAPT) adapt(x, checked.adapt, checked.at, execute_block);
    if (checked.kind != CHECKED_IMPORT) continue;

    execute_block(x, checked.imported, NULL);
    check_import_end(x->checker);
  }
}

static const char *spaces_text(Context *c, const Symbols *symbols) {
  const char *text = "";
  for (int i = 0; i < symbols->unknowns.count; i++)
    text = format(c, "%s%s%s", text, i ? ", " : "", space_text(c, symbols->unknowns.items[i]));
  return text;
}

static void catch_up(void *execution) {
  Execution *x = execution;
  catch_up_outputs(&x->outputs, x->model, true);
}

static void execute_script(Task *task) {
  Execution *x = task->execution;
  x->model->symbols->ledger.catch_up = catch_up;
  x->model->symbols->ledger.writer = x;
  checker_begin_run(x->checker);
  execute_block(x, check_begin(x->checker), NULL);
  Checked end = check_end(x->checker, false);
  execute_statement(x, &end);
  if (!x->row->solve.solver) x->row->solve.unknowns = x->model->last_size;
  if (x->model->symbols->unknowns.count)
    x->row->spaces = copy_text(x->row->memory, spaces_text(x->model->context, x->model->symbols));
}

void execute(Session *s, Run *run) {
  Context *c = &run->context;
  const Lowerer lowerer = {.algebra = &checker_evaluator(run->checker)->algebra,
                           .symbols = &run->symbols,
                           .clock = &s->clock,
                           .jit = s->jit};
  Execution x = {.session = s,
                 .checker = run->checker,
                 .model = model_create(NULL, &run->symbols, lowerer, &s->ranks),
                 .row = table_begin_row(&s->table, c),
                 .outputs = {.table = &s->table, .sweep_files = &s->written, .run = s->clock.run}};
  if (context_try(c, execute_script, &(Task){&x})) return;

  if (!c->lacked_memory) loop_add_notes(run->checker);
  fail_quietly(c);
}
