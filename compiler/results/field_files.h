/* A model's fields and its last system, as files. Every rank must call these. */
#ifndef RDAC_RESULTS_FIELD_FILES_H
#define RDAC_RESULTS_FIELD_FILES_H

#include "model/model.h"
#include "problem/output.h"

/* The frames of a .pvd file so far. Its arena owns it. */
typedef struct {
  Arena *memory;
  const char *path;
  LIST(const char *) files;
  LIST(double) times;
} Reel;

void write_fields(Model *m, const Destination *file, const Fields *fields);
void write_frame(Model *m, Reel *reel, const Fields *fields, double time);
void write_system(Model *m, const Destination *file, SystemPart part);

/* pictures.c and profiles.c. The fields as pictures, and along lines. */
void draw_picture(Model *m, const Destination *file, const Picture *picture);
void write_profile(Model *m, const Destination *file, const Profile *profile); /* as a table or a graph */

#endif
