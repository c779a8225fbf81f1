/* The runtime without the compiler: reconstructs a function from its values at the barycentres, and prints the L2 error
 * on finer and finer meshes. With rdac installed, build it by
 *     cc runtime.c $(pkg-config --cflags --libs rda) -lm */
#include <math.h>
#include <rda.h>
#include <stdlib.h>

enum { ORDER = 3 };

/* A kernel takes rows of inputs. These are x and y... */
static void function(const double *constants, const double *in, double *out, int64_t count) {
  for (int64_t i = 0; i < count; i++) out[i] = sin(constants[0] * in[i]) * in[count + i];
}

/* ...and here the field too. */
static void squared_error(const double *constants, const double *in, double *out, int64_t count) {
  function(constants, in, out, count);
  for (int64_t i = 0; i < count; i++) out[i] = pow(out[i] - in[2 * count + i], 2);
}

static bool study(int n, RdaError *error) {
  const double wave_number = 3;
  RdaMesh *mesh =
      rda_mesh_grid(2, (const double[3]){0, 0}, (const double[3]){1, 1}, (const int[3]){n, n}, false, error);
  RdaSpace *space = mesh ? rda_space_create(mesh, &(RdaSpaceOptions){.order = ORDER, .weight = -1}, error) : NULL;
  RdaField *field = space ? rda_field_create(mesh, ORDER, 1, error) : NULL;
  double *values = field ? calloc((size_t)rda_space_info(space).node_count, sizeof *values) : NULL, square = 0;
  const RdaInput inputs[] = {{.kind = RDA_INPUT_COORDINATE, .index = 0},
                             {.kind = RDA_INPUT_COORDINATE, .index = 1},
                             {.kind = RDA_INPUT_FIELD, .field = field}};
  bool ok =
      values && rda_interpolate(space, &(RdaIntegrand){function, &wave_number, inputs, 2, 1, 2 * ORDER}, values, error);
  if (ok) rda_field_set(field, space, values);
  ok = ok && rda_integrate(mesh, RDA_CELLS, &(RdaIntegrand){squared_error, &wave_number, inputs, 3, 1, 2 * ORDER + 4},
                           &square, NULL, error);
  if (ok) printf("%d %.4e\n", n, sqrt(square));
  free(values);
  rda_field_free(field);
  rda_space_free(space);
  rda_mesh_free(mesh);
  return ok;
}

int main(void) {
  RdaError error = {0};
  for (int n = 8; n <= 32; n *= 2)
    if (!study(n, &error)) {
      fprintf(stderr, "%s\n", error.message);
      return EXIT_FAILURE;
    }
  return EXIT_SUCCESS;
}
