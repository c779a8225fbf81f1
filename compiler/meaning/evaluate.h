/* Gives trees their meaning: checks names and shapes, expands functions, and builds the expression graph. */
#ifndef RDAC_MEANING_EVALUATE_H
#define RDAC_MEANING_EVALUATE_H

#include "meaning/names.h"

enum { MAX_CALL_DEPTH = 200, MAX_STEPS = 1000000 /* in one statement, besides one for each byte of it */ };

Value evaluate(Evaluator *ev, Scope scope, const Tree *tree);
Value evaluate_let(Evaluator *ev, Scope scope, const Tree *statement); /* the value or function that it names */
Value as_operator(Evaluator *ev, const Value *v);
void define_operator(Evaluator *ev, const Tree *statement);

/* Calls a function of the standard library by name. */
Value call_library(Evaluator *ev, const char *name, const Value *arguments, int count);
#define LIBRARY(ev, name, ...) \
  call_library(ev, name, (Value[]){__VA_ARGS__}, sizeof((Value[]){__VA_ARGS__}) / sizeof(Value))

const char *library_text(Evaluator *ev, const char *name); /* advice that names operators, which C does not know */

/* Sorts the arguments from `first` on by the NULL-terminated names, into `slots`. Those without a name fill the first
 * `positional` slots in order, and the first `required` must be there. */
typedef struct {
  const char *what;
  const char *const *names;
  int required, positional;
} Signature;

void match_arguments(Context *c, const Signature *signature, const Tree *first, Location at, const Tree **slots);

#endif
