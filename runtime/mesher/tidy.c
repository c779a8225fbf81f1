/* Gmsh's parser stumbles on a byte-order mark or UTF-16, and skips in silence all but the first statement of a last
 * line that has no end. A tidy copy elsewhere would not find the files beside the script, and would not mend those. So
 * this program has an fopen of its own, which the dynamic linker gives to Gmsh in the place of the C library's. */
#include "mesher/mesher.h"

#include "common/text.h"

#include <dlfcn.h>
#include <sys/mman.h>
#include <sys/stat.h>

/* Larger files are models or meshes, not scripts. */
static const size_t LARGEST_TEXT = (size_t)1 << 28;

typedef FILE *Opener(const char *path, const char *mode);

static _Thread_local bool tidying;

void tidy_texts(bool on) { tidying = on; }

/* A file in memory with the tidy text, or NULL if the file is no text or is tidy already. */
static FILE *open_tidy_copy(const char *path) {
  struct stat status;
  if (stat(path, &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0) return NULL;
  size_t size = 0, length = 0;
  tidying = false;
  unsigned char *bytes = file_read(path, LARGEST_TEXT, &size, &(RdaError){0});
  tidying = true;
  char *text = bytes ? rda_text_decode(bytes, size, &length, &(RdaError){0}) : NULL;

  FILE *copy = NULL;
  if (text && (length != size || memcmp(text, bytes, size) != 0 || text[length - 1] != '\n')) {
    copy = fdopen(memfd_create("text", MFD_CLOEXEC), "w+b");
    if (!copy || fwrite(text, 1, length, copy) != length || fputc('\n', copy) == EOF || fseek(copy, 0, SEEK_SET) != 0)
      abort(); /* the file as it is could be misread */
  }
  free(bytes);
  free(text);
  return copy;
}

static FILE *open_file(const char *name, const char *path, const char *mode) {
  FILE *copy = tidying && mode[0] == 'r' && !strchr(mode, '+') ? open_tidy_copy(path) : NULL;
  return copy ? copy : ((Opener *)dlsym(RTLD_NEXT, name))(path, mode);
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the C library's names are reserved */
FILE *fopen(const char *path, const char *mode) { return open_file("fopen", path, mode); }
FILE *fopen64(const char *path, const char *mode) { return open_file("fopen64", path, mode); }
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
