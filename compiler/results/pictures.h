/* A model's fields as pictures, and along lines. Every rank must call these. */
#ifndef RDAC_RESULTS_PICTURES_H
#define RDAC_RESULTS_PICTURES_H

#include "model/model.h"
#include "problem/output.h"

void draw_picture(Model *m, const Destination *file, const Picture *picture);
void write_profile(Model *m, const Destination *file, const Profile *profile); /* as a table or a graph */

#endif
