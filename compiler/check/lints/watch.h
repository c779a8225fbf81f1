/* Notes the changes of the unknowns and of the time, and the names that follow them. Private to check/. */
#ifndef RDAC_CHECK_LINTS_WATCH_H
#define RDAC_CHECK_LINTS_WATCH_H

#include "check/checker.h"

void watch_name(Checker *k, Binding *binding, bool was_measured); /* which a `let` has just made */
void unknown_changed(Checker *k, UnknownState *u);
void time_changed(Checker *k, double time);

#endif
