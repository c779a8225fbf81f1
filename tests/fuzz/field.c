/* Reads any bytes as a VTU file with the field u, and evaluates one that passes. */
#include "data/stored.h"
#include "fuzz.h"

#include <unistd.h>

static void use(const RdaStored *stored) {
  IntList room = {0};
  StoredReading reading;
  stored_begin_reading(&reading, stored->components - 1, 1);
  for (int i = 0; i < stored->tree.count; i++) {
    const double *point = stored->tree.balls[i].centre;
    const int shard = stored_locate(stored, point, -1, &room);
    if (shard >= 0) stored_value(stored, &reading, shard, point);
  }
  free(room.items);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  char path[] = P_tmpdir "/rdac-fuzz-XXXXXX.vtu";
  const int file = mkstemps(path, (int)strlen(".vtu"));
  if (file < 0 || write(file, data, size) != (ssize_t)size || close(file) != 0) abort();

  RdaError error = {0};
  RdaStored *stored = rda_stored_load(path, "u", 1, &error);
  unlink(path);
  if (stored) use(stored);
  else if (error.status == RDA_OK || !error.message[0]) abort(); /* a refusal must have a cause */
  rda_stored_free(stored);
  return 0;
}
