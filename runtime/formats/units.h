/* The unit of length that a solid model declares. */
#ifndef RDA_FORMATS_UNITS_H
#define RDA_FORMATS_UNITS_H

#include <stddef.h>

typedef struct {
  const char *name;   /* in the plural; static */
  double millimetres; /* 0 if it is not known */
} LengthUnit;

/* A file that declares none is in millimetres. */
LengthUnit step_unit(const char *text, size_t size);
LengthUnit iges_unit(const char *text, size_t size);

#endif
