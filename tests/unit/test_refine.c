/* Bisection keeps the domain, its groups and the shapes of the cells. */
#include "unit.h"

#include "mesh/mesh.h"

static double worst_shape(const RdaMesh *mesh) {
  double worst = INFINITY;
  for (int c = 0; c < mesh->cell_count; c++)
    worst = fmin(worst, mesh->cells[c].measure / pow(mesh->cells[c].diameter, mesh->dim));
  return worst;
}

/* A face that did not match would count as boundary. */
static void check_unit_box(const RdaMesh *mesh) {
  assert_close(mesh->info.measure, 1, 1e-12);
  assert_close(mesh->info.boundary_measure, 2 * mesh->dim, 1e-12);
  assert_int_equal(mesh->group_count, 2 * mesh->dim);
  for (const Group *g = mesh->groups; g < mesh->groups + mesh->group_count; g++) {
    double measure = 0;
    for (int i = 0; i < g->count; i++) measure += mesh->faces[g->members[i]].measure;
    assert_close(measure, 1, 1e-12);
  }
}

static RdaMesh *refined_at(RdaMesh *mesh, const double point[3]) {
  RdaError error = {0};
  int *bisections = calloc((size_t)mesh->cell_count, sizeof *bisections);
  assert_non_null(bisections);
  const int cell = rda_mesh_locate(mesh, point);
  bisections[cell] = mesh->dim;
  RdaMesh *finer = rda_mesh_refine(mesh, bisections, &error);
  assert_non_null(finer);
  const double unevenness = mesh->cells[cell].map ? 2 : 1.001; /* a curved cell is halved in its reference cell */
  assert_true(finer->cells[rda_mesh_locate(finer, point)].measure <
              unevenness * ldexp(mesh->cells[cell].measure, -mesh->dim));
  free(bisections);
  rda_mesh_free(mesh);
  return finer;
}

static void grading_keeps_shapes(void **state) {
  (void)state;
  for (int dim = 2; dim <= 3; dim++) {
    RdaError error = {0};
    RdaMesh *boxes =
        rda_mesh_grid(dim, (const double[3]){0}, (const double[3]){1, 1, 1}, (const int[3]){2, 3, 4}, true, &error);
    assert_null(rda_mesh_refine(boxes, NULL, &error));
    RdaMesh *mesh = rda_mesh_simplices(boxes, &error);
    rda_mesh_free(boxes);
    assert_non_null(mesh);
    check_unit_box(mesh);

    const double first_shape = worst_shape(mesh);
    for (int round = 0; round < 15; round++)
      mesh = refined_at(mesh, (const double[3]){0, 0.3141, dim == 3 ? 0.2718 : 0});
    check_unit_box(mesh);
    assert_true(worst_shape(mesh) > first_shape / 4);
    rda_mesh_free(mesh);
  }
}

static void curves_are_followed_and_kept(void **state) {
  (void)state;
  RdaError error = {0};
  const RdaGeometry disc = {RDA_FROM_BALL, .dim = 2, .point_count = 1, .points = (const double[3]){0},
                            .radius = 1,   .size = 1};
  RdaGeometry followed = disc;
  followed.deviation = 1e-10;
  RdaMesh *mesh = rda_mesh_load(&followed, RDAC_MESHER, &error);
  assert_non_null(mesh);
  assert_true(rda_mesh_deviation(mesh) > 0 && rda_mesh_deviation(mesh) <= 1e-10);
  assert_close(mesh->info.measure, M_PI, 1e-10);

  for (int round = 0; round < 8; round++) mesh = refined_at(mesh, (const double[3]){0.5999, 0.7999});
  assert_close(mesh->info.measure, M_PI, 1e-10);
  for (const Face *face = mesh->faces; face < mesh->faces + mesh->face_count; face++)
    if (face->cells[1] < 0) assert_close(norm3(mesh->nodes[face->nodes[0]]), 1, 1e-9);
  rda_mesh_free(mesh);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(grading_keeps_shapes),
                                     cmocka_unit_test(curves_are_followed_and_kept)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
