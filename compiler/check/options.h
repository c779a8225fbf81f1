/* The options of `plot`, and those of `write` along a line. Private to check/. */
#ifndef RDAC_CHECK_OPTIONS_H
#define RDAC_CHECK_OPTIONS_H

#include "check/checker.h"

typedef enum {
  OPTION_TITLE,
  OPTION_XLABEL,
  OPTION_YLABEL,
  OPTION_RANGE,
  OPTION_CONTOURS,
  OPTION_STREAMLINES,
  OPTION_DEFORM,
  OPTION_ASPECT,
  OPTION_VIEW,
  OPTION_FROM,
  OPTION_LINE,
  OPTION_POINTS,
  OPTION_AGAINST,
  OPTION_LOG,
  OPTION_COUNT
} Option;

#define TAKES(option) (1U << (option))
enum { TAKES_CAPTIONS = TAKES(OPTION_TITLE) | TAKES(OPTION_XLABEL) | TAKES(OPTION_YLABEL) | TAKES(OPTION_RANGE) };

/* The arguments of a statement. The context's present memory owns the list. */
typedef struct {
  const Tree *options[OPTION_COUNT]; /* their values, or NULL */
  LIST(const Tree *) subjects;       /* all else */
} Request;

const Tree *named_argument(const Tree *arguments, const char *name); /* NULL if there is none */
bool is_slice(const Tree *argument);                                 /* such as z = 0.5 */
Request request_of(Checker *k, const Tree *arguments);
void allow_options(Checker *k, const Request *r, unsigned allowed, const char *what); /* fails for any other */
void refuse_if_mistyped(Checker *k, const Tree *argument); /* if its name is nearly that of an option */

RdaCaptions captions_of(Checker *k, const Request *r);
GraphStyle style_of(Checker *k, const Request *r);

#endif
