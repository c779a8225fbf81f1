/* Properties of the differentiator and the kernels, on seeded random expressions. */
#include "unit.h"

#include "algebra/probe.h"
#include "algebra/prove.h"
#include "codegen/jit.h"
#include "forms/form.h"
#include "meaning/evaluate.h"
#include "tree.h"

#include <string.h>

enum { TRIALS = 150 };

struct Task {
  Context context;
  Evaluator ev;
  uint64_t seed;
};

static double draw(Task *t) { return (double)((t->seed = hash_mix(t->seed, 12345)) >> 11) / 0x1p53; }

/* Arguments are kept inside each function's domain. */
static const char *random_text(Task *t, int depth) {
  static const char *const leaves[] = {"x", "y", "z", "0.7", "(x - y)"};
  static const char *const patterns[] = {"(%s + %s)",
                                         "(%s - 2*%s)",
                                         "(%s * %s)",
                                         "(%s / (2 + sin(%s)))",
                                         "sin(%s)*cos(%s)",
                                         "tan(tanh(%s)) + exp(cos(%s))",
                                         "asin(sin(%s)/2) * acos(cos(%s)/2)",
                                         "atan2(%s, 2 + cos(%s))",
                                         "log(1 + (%s)^2) - sqrt(1 + (%s)^2)",
                                         "(2 + sin(%s))^cos(%s)",
                                         "sinh(atan(%s)) / cosh(atan(%s))^1.3",
                                         "max(%s, 0.31) + abs(%s - 0.123)",
                                         "if(x < 0.5, %s, min(%s, 0.45))"};
  if (depth == 0) return leaves[(int)(draw(t) * 5)];
  const char *left = random_text(t, depth - 1), *right = random_text(t, depth - 1);
  return format(&t->context, patterns[(int)(draw(t) * 13)], left, right);
}

static Value meaning(Task *t, const char *text) {
  Source *source = NEW(&t->context, Source, 1);
  source->text = format(&t->context, "let it = %s", text);
  source->length = strlen(source->text);
  return evaluate(&t->ev, scope_now(&t->ev), parse_source(&t->context, source)->first->first);
}

static Probe random_probe(Task *t) {
  Probe probe = {.algebra = &t->ev.algebra};
  for (int a = 0; a < 3; a++) probe.point[a] = draw(t);
  return probe;
}

static void derivatives_match_differences(Task *t) {
  for (int trial = 0; trial < TRIALS; trial++) {
    const int axis = trial % 3;
    Expr *e = meaning(t, random_text(t, 3)).items[0];
    if (trial % 2) e = expr_derive(&t->ev.algebra, e, 0);
    Probe middle = random_probe(t), before = middle, after = middle;
    before.point[axis] -= 1e-6;
    after.point[axis] += 1e-6;
    const double exact = probe_value(&middle, expr_derive(&t->ev.algebra, e, axis));
    assert_close((probe_value(&after, e) - probe_value(&before, e)) / 2e-6, exact, 1e-6 * (1 + fabs(exact)));
  }
}

static void release_jit(void *jit) { jit_free(jit); }

static void kernels_match_direct_evaluation(Task *t) {
  Jit *jit = jit_create(LISTING_NONE);
  arena_own(t->context.memory, jit, release_jit);
  for (int trial = 0; trial < TRIALS / 5; trial++) {
    const Value v = meaning(t, format(&t->context, trial % 3 ? "grad(%s)" : "grad(laplace(%s))", random_text(t, 3)));
    Tape tape = tape_record(&t->ev.algebra, v.items, v.size);
    _Alignas(64) double in[3][RDA_LANES], out[3][RDA_LANES];
    Probe probes[RDA_LANES];
    for (int i = 0; i < RDA_LANES; i++) {
      probes[i] = random_probe(t);
      for (int k = 0; k < tape.inputs.count; k++) in[k][i] = probes[i].point[tape.inputs.items[k]->leaf.index];
    }
    tape_prepare(&t->context, &tape);
    Kernel *kernel = jit_point_kernel(jit, &t->context, "trial", &tape);
    if (kernel_count_points(kernel, INFINITY)) jit_compile(jit, &t->context, kernel);
    assert_true(kernel_for_points(kernel) != interpret_points);
    for (int is_compiled = tape.steps.count > MAX_INTERPRETED_STEPS; is_compiled < 2; is_compiled++) {
      memset(out, 0, sizeof out);
      (is_compiled ? kernel_for_points(kernel) : interpret_points)(tape.constants.items, (const double *)in,
                                                                   (double *)out, RDA_LANES);
      for (int i = 0; i < 3 * RDA_LANES; i++)
        assert_close(out[i % 3][i / 3], probe_value(&probes[i / 3], v.items[i % 3]),
                     1e-9 * (1 + fabs(out[i % 3][i / 3])));
    }
  }
}

static void kernels_are_shared_across_numbers(Task *t) {
  Jit *jit = jit_create(LISTING_NONE);
  arena_own(t->context.memory, jit, release_jit);
  const Tape first = tape_record(&t->ev.algebra, meaning(t, "sin(3*x)").items, 1),
             second = tape_record(&t->ev.algebra, meaning(t, "sin(5*x)").items, 1);
  assert_true(jit_point_kernel(jit, &t->context, "a", &first) == jit_point_kernel(jit, &t->context, "b", &second));
}

static void curl_grad_and_div_curl_vanish(Task *t) {
  for (int trial = 0; trial < TRIALS / 3; trial++) {
    const char *f = random_text(t, 2), *g = random_text(t, 2);
    const Value v =
        meaning(t, format(&t->context, "dot(curl(grad(%s)), [1, 2, 3]) + div(curl([%s, %s, x*%s]))", f, f, g, g));
    assert_close(probe_value((Probe[]){random_probe(t)}, v.items[0]), 0, 1e-11);
  }
}

static void symmetry_is_recognised(Task *t) {
  Algebra *a = &t->ev.algebra;
  bind_name(&t->ev, "u", value_field(a, LEAF_FIELD, 0, 1));
  bind_name(&t->ev, "v", value_field(a, LEAF_TEST, 0, 1));
  for (int trial = 0; trial < 20; trial++) {
    const char *k = random_text(t, 2), *other = trial % 2 ? k : format(&t->context, "(%s + if(x > 0.999, 1, 0))", k);
    Form form = form_zero(a);
    form_add(a, &form, RDA_INNER_FACES,
             meaning(t, format(&t->context,
                               "(%s)*dot(jump(cross(u, n)), avg(curl(v))) + (%s)*dot(avg(curl(u)), jump(cross(v, n)))",
                               k, other))
                 .items[0]);
    assert_int_equal(form_jacobian(a, &form, &(Selection){USES(LEAF_FIELD), 1, {0}}).symmetric, trial % 2);
  }
}

static void identities_need_a_proof(Task *t) {
  static const struct {
    const char *left, *right;
    bool equal;
  } pairs[] = {{"(x + y)^3 - x^3", "y*(3*x^2 + 3*x*y + y^2)", true},
               {"dot(cross([x, y, z], n), cross([x, y, z], n)) + dot([x, y, z], n)^2", "x^2 + y^2 + z^2", true},
               {"1/(1 + x) + 1/(1 - x)", "2/(1 - x^2)", true},
               {"if(x < y, x, y)*(1 + z)", "if(x < y, x + x*z, y + y*z)", true},
               {"sqrt(x^2)", "x", false},
               {"(x^2)^1.5", "x^3", false},
               {"y + x^400", "y", false},
               {"1e20*y + x", "1e20*y", false},
               {"if(x < 1000, x, y)", "x", false}};
  for (size_t i = 0; i < sizeof pairs / sizeof *pairs; i++)
    assert_int_equal(
        expr_equal(&t->ev.algebra, meaning(t, pairs[i].left).items[0], meaning(t, pairs[i].right).items[0]),
        pairs[i].equal);
}

typedef struct {
  void (*work)(Task *task);
} Property;

static void check(void **state) {
  Task task = {.seed = 2026};
  context_init(&task.context);
  task.ev.context = &task.context;
  task.ev.algebra = (Algebra){.context = &task.context, .dim = 3};
  assert_true(context_try(&task.context, ((const Property *)*state)->work, &task));
  context_free(&task.context);
}

#define PROPERTY(work) \
  { \
#work, check, NULL, NULL, &(Property) { work } \
  }

int main(void) {
  const struct CMUnitTest tests[] = {PROPERTY(derivatives_match_differences),
                                     PROPERTY(kernels_match_direct_evaluation),
                                     PROPERTY(kernels_are_shared_across_numbers),
                                     PROPERTY(curl_grad_and_div_curl_vanish),
                                     PROPERTY(symmetry_is_recognised),
                                     PROPERTY(identities_need_a_proof)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
