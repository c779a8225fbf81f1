/* A fitted space can lock, and its residuals then stay small on every mesh. So `adapt` runs the same block with whole
 * polynomials, which on simplices hold the conforming elements, or in a solid with those themselves. This compares the
 * numbers of the two. */
#ifndef RDAC_RUN_SECOND_OPINION_H
#define RDAC_RUN_SECOND_OPINION_H

#include "run/aims.h"

typedef struct {
  const Aims *aims;
  const Pass *last;
} Opinion;

bool has_fitted_solution(const Pass *pass);
int64_t unknowns_if_full(const Pass *pass); /* about, of its largest system */

bool is_telling(const Aims *aims); /* their last pass would show a gross error in another's numbers */

/* NULL, or a number of the first from which the second is farther than both their errors allow. */
const Aim *disputed_aim(Opinion fitted, Opinion whole);

/* A number is no farther from the truth than from the other's, plus the bar of that. */
void vouch_for(Aims *fitted, const Aims *whole, Context *c);

#endif
