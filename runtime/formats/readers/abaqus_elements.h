/* The shapes of Abaqus's elements, and how it numbers their sides. */
#ifndef RDA_FORMATS_READERS_ABAQUS_ELEMENTS_H
#define RDA_FORMATS_READERS_ABAQUS_ELEMENTS_H

#include "formats/draft.h"

/* The type that a name such as C3D10H stands for. False if it is unknown. */
bool abaqus_element_type(Word name, ElementType *type);
bool abaqus_is_shell(Word name); /* of a plane element: it is a shell, a membrane or a rigid sheet */

/* Adds side `side` of an element, counted from 1, as an element. NOT_FOUND if it has no such side. */
int abaqus_add_side(Draft *draft, int element, int side);

#endif
