/* The runtime's building blocks, against closed forms. */
#include "unit.h"

#include "common/dense.h"
#include "mesh/quadrature.h"
#include "space/field.h"
#include "space/space.h"

static double monomial(const Quadrature *q, int i, const int powers[3]) {
  return pow(q->x[0][i], powers[0]) * pow(q->x[1][i], powers[1]) * pow(q->x[2][i], powers[2]);
}

/* Moves the inner nodes of a unit grid, which warps the faces of its boxes. */
static RdaMesh *shaken(int dim, bool boxes) {
  RdaError error = {0};
  RdaMesh *mesh =
      rda_mesh_grid(dim, (const double[3]){0}, (const double[3]){1, 1, 1}, (const int[3]){3, 3, 3}, boxes, &error);
  assert_non_null(mesh);
  for (int i = 0; i < 3 * mesh->node_count; i++) {
    double *x = &mesh->nodes[i / 3][i % 3];
    *x += *x > 0 && *x < 1 ? 0.05 * noise_at((uint64_t)i) : 0;
  }
  for (int c = 0; c < mesh->cell_count; c++) {
    memset(mesh->cells[c].centre, 0, sizeof mesh->cells[c].centre);
    mesh->cells[c].affine = false;
  }
  assert_true(mesh_measure_cells(mesh, &error) && mesh_measure_faces(mesh, &error));
  return mesh;
}

/* Over the cells directly, and over each cell's faces by the divergence theorem. */
static void check_quadrature(const RdaMesh *mesh, const int powers[3]) {
  const int degree = powers[0] + powers[1] + powers[2] + 1;
  Pool pool = {0};
  Quadrature q;
  assert_true(quadrature_init(&q, mesh, degree, 1, &pool));
  double total = 0;
  for (int c = 0; c < mesh->cell_count; c++) {
    double inside = 0, around = 0;
    quadrature_on_cell(&q, &mesh->cells[c], degree - 1);
    for (int i = 0; i < q.count; i++) inside += q.weight[i] * monomial(&q, i, powers);
    for (int k = 0; k < mesh->cells[c].face_count; k++) {
      quadrature_on_face(&q, &mesh->faces[mesh->cells[c].faces[k]], c, degree);
      for (int i = 0; i < q.count; i++)
        around += q.weight[i] * q.normal[0][i] * q.x[0][i] * monomial(&q, i, powers) / (powers[0] + 1);
    }
    assert_close(around, inside, 1e-14);
    total += inside;
  }
  assert_close(total, 1.0 / ((powers[0] + 1) * (powers[1] + 1) * (powers[2] + 1)), 1e-14);
  pool_free(&pool);
}

static void quadrature_is_exact(void **state) {
  (void)state;
  for (int kind = 0; kind < 5; kind++) {
    RdaMesh *primal = shaken(2 + kind / 2 % 2, kind % 2),
            *dual = kind == 4 ? rda_mesh_dual(primal, &(RdaError){0}) : NULL;
    for (uint64_t trial = 0; trial < 12; trial++) {
      int powers[3] = {0};
      for (int a = 0; a < primal->dim; a++) powers[a] = (int)(6 * fabs(noise_at(3 * trial + (uint64_t)a)));
      check_quadrature(dual ? dual : primal, powers);
    }
    rda_mesh_free(dual);
    rda_mesh_free(primal);
  }
}

static void products_match_their_definition(void **state) {
  (void)state;
  enum { ROWS = 15, COLUMNS = 40, DEPTH = 7 };
  double a[ROWS * DEPTH], b[DEPTH * COLUMNS], c[ROWS * COLUMNS];
  for (int i = 0; i < ROWS * DEPTH; i++) a[i] = noise_at((uint64_t)i);
  for (int i = 0; i < DEPTH * COLUMNS; i++) b[i] = noise_at((uint64_t)i + 1000);
  for (int variant = 0; variant < 2; variant++) {
    for (int i = 0; i < ROWS * COLUMNS; i++) c[i] = i;
    (variant ? dense_multiply
             : dense_multiply_base)(&(Product){ROWS, COLUMNS, DEPTH, a, b, c, DEPTH, COLUMNS, COLUMNS, NULL, true});
    for (int i = 0; i < ROWS * COLUMNS; i++) {
      double sum = i;
      for (int k = 0; k < DEPTH; k++) sum += a[i / COLUMNS * DEPTH + k] * b[k * COLUMNS + i % COLUMNS];
      assert_close(c[i], sum, 1e-12);
    }
  }
}

static void walls_bound_patches(void **state) {
  (void)state;
  RdaError error = {0};
  RdaMesh *mesh = rda_mesh_grid(2, (const double[3]){0}, (const double[3]){1, 1}, (const int[3]){8, 8}, false, &error);
  double walls[208];
  assert_int_equal(mesh->face_count, 208);
  for (int f = 0; f < mesh->face_count; f++) walls[f] = mesh->faces[f].centre[0] == 0.5;
  RdaSpace *space = rda_space_create(mesh, &(RdaSpaceOptions){.order = 2, .weight = -1, .walls = walls}, &error);
  assert_int_equal(space_dof_count(space), mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++)
    for (int j = 0; j < space_patches(space)[c].size; j++)
      assert_int_equal(mesh->cells[c].centre[0] < 0.5, mesh->cells[space_patches(space)[c].dofs[j]].centre[0] < 0.5);
  rda_space_free(space);
  rda_mesh_free(mesh);
}

static void bad_arguments_are_errors(void **state) {
  (void)state;
  RdaError error = {0};
  const RdaMeshData data = {.dim = 2,
                            .node_count = 2,
                            .cell_count = 1,
                            .nodes = (const double[6]){0, 0, 0, 1},
                            .shapes = (const RdaShape[]){RDA_TRIANGLE},
                            .cell_start = (const int[]){0, 3},
                            .cell_nodes = (const int[]){0, 1, 2}};
  assert_null(rda_mesh_create(&data, &error));
  assert_string_equal(error.message, "cell 1 uses a node that the mesh does not have");
}

/* Of a unit grid with this kind on the sides x = 0 and x = 1, and that on the others. */
static int trace_nodes(int dim, bool boxes, RdaTraceKind ends, RdaTraceKind sides, bool soft_rod, int *kernel_count) {
  RdaMesh *mesh = shaken(dim, boxes);
  Pool pool = {0};
  RdaTraceKind *kinds = TAKE(&pool, RdaTraceKind, mesh->face_count);
  double *stiffness = TAKE(&pool, double, mesh->cell_count);
  for (int f = 0; f < mesh->face_count; f++) kinds[f] = fabs(mesh->faces[f].normal[0]) > 0.5 ? ends : sides;
  for (int c = 0; c < mesh->cell_count; c++) {
    const double *centre = mesh->cells[c].centre;
    stiffness[c] = soft_rod && fabs(centre[0] - 0.5) < 0.15 && fabs(centre[1] - 0.5) < 0.15 ? 1e-3 : 1;
  }
  RdaTraceSpace trace = {.kinds = kinds,
                         .stiffness = stiffness,
                         .degree = 2,
                         .floating = TAKE(&pool, double, mesh->cell_count),
                         .cuts = TAKE(&pool, double, mesh->face_count)};
  RdaSpace *space = rda_trace_space_create(mesh, &trace, &(RdaError){0});
  assert_non_null(space);
  const int count = rda_space_info(space).node_count;
  *kernel_count = trace.kernel_count;
  rda_space_free(space);
  pool_free(&pool);
  rda_mesh_free(mesh);
  return count;
}

static void traces_follow_the_topology(void **state) {
  (void)state;
  int kernel;
  for (int dim = 2; dim <= 3; dim++)
    for (int boxes = 0; boxes < 2; boxes++) {
      assert_int_equal(trace_nodes(dim, boxes, RDA_TRACE_LEVEL, RDA_TRACE_LEVEL, false, &kernel), 0);
      assert_int_equal(trace_nodes(dim, boxes, RDA_TRACE_OPEN, RDA_TRACE_OPEN, false, &kernel), 0);
      assert_int_equal(trace_nodes(dim, boxes, RDA_TRACE_LEVEL, RDA_TRACE_OPEN, false, &kernel), 1);
      assert_int_equal(kernel, 1);
      /* The points of a lattice of 7 a side that lie on its surface, less the one at zero. */
      assert_int_equal(trace_nodes(dim, boxes, RDA_TRACE_FREE, RDA_TRACE_FREE, false, &kernel), dim == 2 ? 23 : 217);
      assert_int_equal(kernel, 0);
      /* Two sides with 7 points a side each, and only their difference makes no curl. */
      assert_int_equal(trace_nodes(dim, boxes, RDA_TRACE_FREE, RDA_TRACE_OPEN, false, &kernel), dim == 2 ? 13 : 97);
      assert_int_equal(kernel, 1);
    }
  /* A cut, and the 8 points around the rod in each of 1 or 7 layers, less the one at zero. */
  assert_int_equal(trace_nodes(2, true, RDA_TRACE_OPEN, RDA_TRACE_OPEN, true, &kernel), 8);
  assert_int_equal(trace_nodes(3, true, RDA_TRACE_OPEN, RDA_TRACE_OPEN, true, &kernel), 56);
}

/* With values at the nodes, loads on the basis functions and the map R between them: (R' loads) . values is
 * loads . (R values). */
static void check_transposed_map(const RdaSpace *space) {
  enum { COMPONENTS = 2 };
  const RdaMesh *mesh = space_mesh(space);
  const int size = COMPONENTS * space_dof_count(space), width = COMPONENTS * space_basis(space)->count;
  Pool pool = {0};
  double *values = TAKE(&pool, double, size), *vector = TAKE(&pool, double, size),
         *loads = TAKE(&pool, double, width *space_patch_count(space));
  bool *seen = TAKE(&pool, bool, space_patch_count(space));
  for (int i = 0; i < size; i++) values[i] = noise_at((uint64_t)i);
  for (int i = 0; i < width * space_patch_count(space); i++) loads[i] = noise_at((uint64_t)i + size);

  double on_nodes = 0;
  space_add_loads(space, COMPONENTS, loads, vector);
  for (int i = 0; i < size; i++) on_nodes += vector[i] * values[i];

  double on_polynomials = 0;
  RdaField *field = rda_field_create_in(space, COMPONENTS, &(RdaError){0});
  rda_field_set(field, space, values);
  for (int i = 0; i < 2 * mesh->face_count; i++) {
    const int face = i / 2, cell = mesh->faces[face].cells[i % 2];
    const int patch = cell < 0 ? -1 : space_patch_at(space, cell, face);
    if (patch < 0 || seen[patch]) continue;
    seen[patch] = true;
    for (int k = 0; k < width; k++)
      on_polynomials += loads[patch * width + k] * field_polynomials(field, cell, face)[k];
  }

  assert_true(fabs(on_nodes) > 1e-3);
  assert_close(on_polynomials / on_nodes, 1, 1e-11);
  rda_field_free(field);
  pool_free(&pool);
}

static RdaSpace *free_trace(const RdaMesh *mesh, Pool *pool) {
  RdaTraceKind *kinds = TAKE(pool, RdaTraceKind, mesh->face_count);
  for (int f = 0; f < mesh->face_count; f++) kinds[f] = RDA_TRACE_FREE;
  RdaTraceSpace trace = {.kinds = kinds,
                         .degree = 2,
                         .floating = TAKE(pool, double, mesh->cell_count),
                         .cuts = TAKE(pool, double, mesh->face_count)};
  return rda_trace_space_create(mesh, &trace, &(RdaError){0});
}

static void every_kind_has_one_map(void **state) {
  (void)state;
  RdaMesh *mesh = shaken(3, false);
  Pool pool = {0};
  double *whole = TAKE(&pool, double, mesh->cell_count);
  for (int c = 0; c < mesh->cell_count; c++) whole[c] = c % 5 == 0;

  RdaSpace *spaces[] = {
      rda_space_create(mesh, &(RdaSpaceOptions){.order = 2, .weight = -1, .full = whole}, &(RdaError){0}),
      rda_space_create(mesh, &(RdaSpaceOptions){.order = 2, .select = RDA_SELECT_NONE}, &(RdaError){0}),
      free_trace(mesh, &pool)};
  for (size_t i = 0; i < sizeof spaces / sizeof(RdaSpace *); i++) {
    check_transposed_map(spaces[i]);
    rda_space_free(spaces[i]);
  }
  pool_free(&pool);
  rda_mesh_free(mesh);
}

static void a_trace_refuses_what_it_lacks(void **state) {
  (void)state;
  RdaMesh *mesh = shaken(2, false);
  Pool pool = {0};
  RdaSpace *trace = free_trace(mesh, &pool);
  RdaError error = {0};
  double *room = TAKE(&pool, double, mesh->cell_count + space_dof_count(trace));
  assert_false(rda_space_stability(trace, room, &error));
  assert_false(rda_space_patch(trace, 0, room, &error));
  assert_false(rda_interpolate(trace, &(RdaIntegrand){.output_count = 1}, room, &error));

  RdaMatrix *matrix = rda_matrix_create(&(RdaLayout){1, {trace}, {1}}, true, &error);
  assert_null(rda_solver_create(matrix, RDA_MULTIGRID, NULL, &error));
  assert_string_equal(error.message, "this space has no coarse levels for multigrid");

  rda_matrix_free(matrix);
  rda_space_free(trace);
  pool_free(&pool);
  rda_mesh_free(mesh);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(quadrature_is_exact),     cmocka_unit_test(products_match_their_definition),
      cmocka_unit_test(walls_bound_patches),     cmocka_unit_test(traces_follow_the_topology),
      cmocka_unit_test(every_kind_has_one_map),  cmocka_unit_test(a_trace_refuses_what_it_lacks),
      cmocka_unit_test(bad_arguments_are_errors)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
