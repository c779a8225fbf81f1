/* Curves: fields along a line, and numbers over a sweep or a history. Private to check/. */
#ifndef RDAC_CHECK_OUTPUTS_GRAPHS_H
#define RDAC_CHECK_OUTPUTS_GRAPHS_H

#include "check/options.h"

void check_profile(Checker *k, const Tree *statement, const Request *r, Checked *checked); /* of `write` or `plot` */
void check_curves(Checker *k, const Request *r, Checked *checked);

#endif
