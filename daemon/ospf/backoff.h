/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Spacing for work that is done at once after a quiet spell, and less often under churn. */
#ifndef OSPF_BACKOFF_H
#define OSPF_BACKOFF_H

#include "base/timer.h"

#define BACKOFF_QUIET SEC
#define BACKOFF_QUICK_RUNS 4 /* one failure causes a few events, which are not yet churn */

/* Ready when zeroed. */
struct backoff {
	usec_t ready_at, hold;
	uint32_t runs;
};

static inline usec_t backoff_wait(const struct backoff *backoff, usec_t now)
{
	return MAX(backoff->ready_at - now, 0);
}

/* The work was done now; the next must wait between @shortest and @longest. */
static inline void backoff_note(struct backoff *backoff, usec_t now, usec_t shortest,
				usec_t longest)
{
	if (now - backoff->ready_at >= BACKOFF_QUIET)
		backoff->runs = 0;
	if (backoff->runs < BACKOFF_QUICK_RUNS) {
		backoff->runs++;
		backoff->hold = shortest;
	} else {
		backoff->hold = MIN(2 * backoff->hold, longest);
	}
	backoff->ready_at = now + backoff->hold;
}

#endif
