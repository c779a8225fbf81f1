/* How each statement is checked. `checked` comes as a declaration with its location, and is filled in. Private to
 * check/. */
#ifndef RDAC_CHECK_STATEMENTS_H
#define RDAC_CHECK_STATEMENTS_H

#include "check/checker.h"

typedef void StatementCheck(Checker *k, const Tree *statement, Checked *checked);

StatementCheck check_param;                           /* parameters.c */
StatementCheck check_let, check_define, check_import; /* naming.c */
StatementCheck check_loop;                            /* loops.c */
StatementCheck check_adapt;                           /* adapt.c */
StatementCheck check_domain;                          /* domain.c */
StatementCheck check_periodic;                        /* periodic.c */
StatementCheck check_unknown, check_exact, check_set; /* unknowns.c; the last two get one setting at a time */
StatementCheck check_operator, check_source, check_boundary, check_penalty, check_constrain,
    check_solver;                                        /* declarations.c */
StatementCheck check_solve, check_eigen, check_evolve;   /* actions.c */
StatementCheck check_report, check_record, check_assert; /* readings.c */
StatementCheck check_write, check_plot;                  /* outputs.c */

void note_standing(Checker *k, const Tree *statement);   /* declarations.c: that it is now in force */
void check_overrides(Checker *k);                        /* parameters.c: that each --set has met its parameter */
void warn_of_fixed_values(Checker *k, const Tree *loop); /* captures.c */
Value formula_of(Checker *k, const Tree *tree, const Value *value); /* adapt.c: with none of its numbers measured */
void note_older_numbers(Checker *k, const Tree *statement); /* that it has just used, and `adapt` would take as exact */
void note_goals(Checker *k, const Tree *report, const Readings *readings);
Claim claim_of(Checker *k, const Tree *condition, const char *what); /* readings.c */
Readings readings_of(Checker *k, const Tree *statement);
void check_accuracy(Checker *k, Checked *checked);
bool writes_film(const Tree *statement); /* outputs.c */
Film film_of(Checker *k, const Tree *statement);

extern const Builtin query_builtins[]; /* queries.c */

Destination destination_of(Checker *k, const Tree *statement); /* of `write` or `plot` */

/* kept_lists.c. Long lists of numbers are kept from run to run, so that a run of a long sweep costs no more than one of
 * a short. */
const KeptList *kept_list(Checker *k, const Tree *tree);      /* NULL unless that still has the same value */
void keep_list(Checker *k, const Tree *tree, const Value *v); /* if it is such a list */

/* lints/watch.c. Notes the changes of the unknowns and of the time, and the names that follow them. */
void watch_name(Checker *k, Binding *binding, bool was_measured); /* which a `let` has just made */
void unknown_changed(Checker *k, UnknownState *u);
void time_changed(Checker *k, double time);

/* evolve.c */
void check_set_time(Checker *k, const Tree *setting, Checked *checked);
bool may_move_the_clock(const Tree *statement);

#endif
