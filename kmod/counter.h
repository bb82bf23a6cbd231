/* SPDX-License-Identifier: GPL-2.0 */
/* The counter of an ILM, FTN or branch. Its size does not depend on the number of CPUs. */
#ifndef _MPLANE_COUNTER_H
#define _MPLANE_COUNTER_H

#include <asm/local64.h>

#include "net.h"

struct mplane_counter {
	int cpu; /* the only one that writes to own, or negative */
	struct {
		local64_t packets;
		local64_t bytes;
	} own;
	struct {
		atomic64_t packets;
		atomic64_t bytes;
	} shared;
	struct mplane_tally __percpu *spread; /* once other CPUs have proved busy; else NULL */
};

struct mplane_counter *mplane_counter_alloc(void);
void mplane_counter_free(struct mplane_counter *counter);
struct mplane_tally mplane_counter_read(const struct mplane_counter *counter);
void mplane_count_shared(struct mplane_net *mn, struct mplane_counter *counter, unsigned int bytes);

/* Under RCU, with bottom halves off. */
static __always_inline void mplane_count(struct mplane_net *mn, struct mplane_counter *counter,
					 unsigned int bytes)
{
	struct mplane_tally __percpu *spread;

	if (likely(READ_ONCE(counter->cpu) == smp_processor_id())) {
		local64_inc(&counter->own.packets);
		local64_add(bytes, &counter->own.bytes);
		return;
	}

	spread = READ_ONCE(counter->spread);
	if (likely(spread))
		mplane_tally_add(spread, bytes);
	else
		mplane_count_shared(mn, counter, bytes);
}

#endif /* _MPLANE_COUNTER_H */
