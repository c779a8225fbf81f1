/* Tells files, and their versions, apart. */
#ifndef RDAC_BASE_FILES_H
#define RDAC_BASE_FILES_H

#include <stdbool.h>
#include <sys/stat.h>

static inline bool same_file(const struct stat *x, const struct stat *y) {
  return x->st_dev == y->st_dev && x->st_ino == y->st_ino;
}

static inline bool same_version(const struct stat *x, const struct stat *y) {
  return same_file(x, y) && x->st_size == y->st_size && x->st_mtim.tv_sec == y->st_mtim.tv_sec &&
         x->st_mtim.tv_nsec == y->st_mtim.tv_nsec;
}

#endif
