/* Gathers the fields that a file or a picture is to hold. Private to check/. */
#ifndef RDAC_CHECK_OUTPUTS_FIELDS_H
#define RDAC_CHECK_OUTPUTS_FIELDS_H

#include "check/checker.h"

Value add_field(Checker *k, Fields *fields, const char *name, Value value);
Value add_argument(Checker *k, Fields *fields, const Tree *argument); /* by its name, or else by its text */
void add_unknowns_with_values(Checker *k, Fields *fields, int most);
void need_some_field(Checker *k, const Fields *fields, Location at); /* if there are unknowns */

void take_real_parts(Checker *k, Fields *frames, int count);
void take_moduli(Checker *k, Fields *fields, bool of_each_item); /* of those that are complex */

#endif
