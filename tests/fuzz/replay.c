/* Runs a fuzz target on the files named, without libFuzzer, so that its seeds and findings are ordinary tests. */
#include "common/text.h"
#include "fuzz.h"

int main(int argc, char **argv) {
  for (int i = 1; i < argc; i++) {
    size_t size;
    unsigned char *data = file_read(argv[i], 1 << 20, &size, &(RdaError){0});
    if (!data) return EXIT_FAILURE;
    LLVMFuzzerTestOneInput(data, size);
    free(data);
  }
  return argc > 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
