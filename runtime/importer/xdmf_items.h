/* The XML of an XDMF file: its elements, wherever they point, and the numbers of a DataItem. */
#ifndef RDA_IMPORTER_XDMF_ITEMS_H
#define RDA_IMPORTER_XDMF_ITEMS_H

#include "formats/cursor.h"

#include <libxml/tree.h>

/* All of these fail on the cursor, with the element's line. */
xmlDoc *xdmf_parse(Cursor *cursor); /* the caller frees it */
void xdmf_fail(Cursor *cursor, const xmlNode *node, const char *format, ...) __attribute__((format(printf, 3, 4)));

bool xdmf_is(const xmlNode *node, const char *name);
Word xdmf_attribute(const xmlNode *node, const char *name, const char *other_name); /* empty if it has neither */

/* The child of that name, or the element that the child refers to or that is included in its place; or NULL. */
xmlNode *xdmf_child(Cursor *cursor, xmlNode *parent, const char *name);

/* Fills an empty list from the element's DataItem. Returns whether they are integers by their type. */
bool xdmf_numbers(Cursor *cursor, xmlNode *element, RealList *numbers);

#endif
