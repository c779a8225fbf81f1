/* Reads the MED or XDMF file that the request names, and replies with its draft. */
#include "formats/load.h"
#include "importer/importer.h"
#include "mesher/child.h"

#include <hdf5.h>
#include <libgen.h>
#include <sys/resource.h>
#include <unistd.h>

/* A corrupt file can make HDF5 loop. That of XDMF says nothing of the size of its data. */
static const double MED_SECONDS = 10, SECONDS_A_BYTE = 1e-6, XDMF_SECONDS = 300;
static const size_t LARGEST_XML = (size_t)1 << 30;

static bool import_med(const Request *request, const char *path, Draft *draft, RdaError *error) {
  set_limit(RLIMIT_CPU, MED_SECONDS + SECONDS_A_BYTE * request->file_bytes);
  limit_memory_for_file(request);
  return read_med(path, draft, error);
}

static bool import_xdmf(char *path, Draft *draft, RdaError *error) {
  set_limit(RLIMIT_CPU, XDMF_SECONDS);
  size_t length;
  char *text = rda_text_read(path, LARGEST_XML, &length, error);
  if (!text) return false;
  if (chdir(dirname(path)) != 0) refuse("cannot enter its folder");
  Cursor cursor = cursor_over(text, length, error);
  read_xdmf(&cursor, draft);
  free(text);
  return !cursor.failed;
}

int main(int argc, char **argv) {
  Request request;
  child_start(argc, argv, &request);
  setenv("HDF5_USE_FILE_LOCKING", "FALSE", true); /* which many cluster file systems lack */
  H5PLset_loading_state(0);                       /* a file is data, and may not have a plug-in loaded */

  Draft draft = {0};
  RdaError error = {0};
  const bool ok =
      request.kind == FILE_MED ? import_med(&request, argv[1], &draft, &error) : import_xdmf(argv[1], &draft, &error);
  if (draft.failed || error.status == RDA_NO_MEMORY) end_for_memory();
  if (!ok) refuse("%s", error.message);

  FILE *output = fdopen(REPLY_DESCRIPTOR, "wb");
  if (!output || fwrite(&(Reply){0}, sizeof(Reply), 1, output) != 1 || !draft_send(&draft, output) ||
      fclose(output) != 0)
    end_for_memory();
  _exit(0);
}
