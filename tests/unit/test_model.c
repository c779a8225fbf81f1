/* A discretisation can be dropped and made again: statements that were checked once are carried out on several meshes.
 */
#include "unit.h"

#include "check/check.h"
#include "model/measure.h"
#include "model/owned.h"
#include "solve/solve.h"

#include <string.h>

enum { MESHES = 4 };

/* The domain only gives the dimension. */
static const char poisson[] = "domain grid([0, 0], [1, 1], 1)\n"
                              "unknown u: scalar in rda(order = 3)\n"
                              "operator -laplace\n"
                              "source 2*pi^2*sin(pi*x)*sin(pi*y)\n"
                              "solve\n"
                              "error e = norm(u - sin(pi*x)*sin(pi*y))\n";

/* This one is split, and so has hidden fields that each model must make for itself. */
static const char maxwell[] = "domain grid([0, 0], [1, 1], 1)\n"
                              "unknown u: vector in rda(order = 3)\n"
                              "operator curl^2 + I\n"
                              "source (1 + pi^2)*[sin(pi*y), sin(pi*x)]\n"
                              "solve\n"
                              "error e = norm(u - [sin(pi*y), sin(pi*x)])\n";

static const int cells_across[MESHES] = {8, 16, 32, 8};

struct Task {
  Context context;
  const char *script;
  double errors[MESHES];
  int slots[MESHES], kernels[MESHES];
};

static void release_jit(void *jit) { jit_free(jit); }

static const RdaMesh *square(Context *c, int across) {
  return own_mesh(&c->lasting, rda_mesh_grid(2, (const double[3]){0, 0}, (const double[3]){1, 1},
                                             (const int[3]){across, across}, false, &(RdaError){0}));
}

static void solve_on_each_mesh(Task *t) {
  Context *c = &t->context;
  Scripts scripts = {.context = c};
  scripts.main = scripts_parse(&scripts, c, (Source){"test.rda", strdup(t->script), strlen(t->script), false});
  scripts_load_library(&scripts, RDAC_SOURCE "/stdlib");

  Symbols symbols = {.context = c};
  Sweep sweep = {0};
  Dimension dimension = {.guessed = 2};
  Plan plan = {0};
  Checker *checker = checker_create(&symbols, &scripts, &sweep, &dimension, &plan);
  Checked solve = {0}, last = {0};
  for (Cursor cursor = check_begin(checker); cursor.statement;) {
    last = check_next(checker, &cursor);
    if (last.kind == CHECKED_SOLVE) solve = last;
  }
  if (solve.kind != CHECKED_SOLVE || last.kind != CHECKED_ERROR) fail_quietly(c);

  Evaluator *ev = checker_evaluator(checker);
  Clock clock = {0};
  Ranks ranks = {.speaks = true};
  const Lowerer lowerer = {&ev->algebra, &symbols, &clock, jit_create(LISTING_NONE), {0}};
  arena_own(&c->lasting, lowerer.jit, release_jit);
  for (int i = 0; i < MESHES; i++) {
    Model *model = model_create(square(c, cells_across[i]), &symbols, lowerer, &ranks);
    solve_steady(model, ev, &solve.equation, &(Inquiry){0});
    t->errors[i] = measured_number(model, last.readings.items[0].value.items[0]);
    model_drop(model);
    t->slots[i] = symbols.slots.count;
    t->kernels[i] = jit_kernel_count(lowerer.jit);
  }
}

static void check_script(const char *script) {
  Task t = {.script = script};
  context_init(&t.context);
  const bool ok = context_try(&t.context, solve_on_each_mesh, &t);
  if (t.context.first) print_error("%s\n", t.context.first->message);
  assert_true(ok && !t.context.first);
  context_free(&t.context);

  assert_true(log2(t.errors[0] / t.errors[1]) > 3.5 && log2(t.errors[1] / t.errors[2]) > 3.5);
  assert_close(t.errors[3], t.errors[0], 1e-13); /* kernels that were interpreted are compiled by now, and round anew */
  assert_int_equal(t.slots[3], t.slots[0]);
  assert_int_equal(t.kernels[3], t.kernels[2]);
}

static void a_plain_equation_moves_from_mesh_to_mesh(void **state) {
  (void)state;
  check_script(poisson);
}

static void a_split_equation_moves_from_mesh_to_mesh(void **state) {
  (void)state;
  check_script(maxwell);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_plain_equation_moves_from_mesh_to_mesh),
                                     cmocka_unit_test(a_split_equation_moves_from_mesh_to_mesh)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
