/* One number over the passes of `adapt`, and the error bar that they give it. The arena given with each sample owns it.
 */
#ifndef RDAC_ADAPT_TRACK_H
#define RDAC_ADAPT_TRACK_H

#include "base/context.h"

typedef struct {
  double _Complex value; /* only its changes count */
  double size;           /* that the tolerance is a share of */
  double scale;          /* what it is zero against, if it is */
  double predicted;      /* by the residuals: about proportional to its error */
  double unseen;         /* the part of that which no change has shown yet */
  double competing;      /* the most that a cell may hide from it, such as a higher peak */
  double noise;          /* that round-off adds, relative */
  double ripple;         /* what the last digits of the fields add to a derivative, and to its prediction */
  double blur;           /* the same of what the cells miss of the geometry and the data */
  double deviation;      /* of the cells from the geometry alone */
  bool may_sharpen;      /* a later pass will integrate the data more closely */
  int cells;
  double worst_measure, worst_place[3]; /* of the cell that adds most to the prediction */
  bool is_finest;                       /* that cell cannot be halved again */
  double bar;                           /* infinite as long as the passes give none; track_add fills it in */
  double unaided_bar;                   /* the same before another solution has vouched for it */
  double own_bar;                       /* the same without what lurks */
} Sample;

typedef enum {
  TRACK_OPEN,
  TRACK_MET,
  TRACK_ZERO, /* within its bar, which is small against its scale */
  /* These last. */
  TRACK_NO_LIMIT,
  TRACK_TOO_SLOW,
  TRACK_ROUND_OFF,
  TRACK_BLURRED
} Verdict;

typedef struct {
  LIST(Sample) samples;
  Verdict verdict;
  double place[3]; /* of the worst cell, when the verdict was last open */
} Track;

void track_add(Arena *arena, Track *track, Sample sample, double tolerance, int dim);
void track_vouch(Track *track, double bar, double tolerance); /* for its last value, by one that is known better */

static inline const Sample *track_last(const Track *track) { return &track->samples.items[track->samples.count - 1]; }
double sample_excess(const Sample *s, double tolerance); /* of its error over what is allowed; a guess without a bar */
bool track_diverges(const Track *track);                 /* it moves one way, by steps that do not shrink */
double track_spread(const Track *track);                 /* the largest change since an earlier pass */

#endif
