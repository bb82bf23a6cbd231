/* SPDX-License-Identifier: GPL-2.0 */
/* Finds the first of many rules that a packet matches, at a cost that barely grows with them. */
#ifndef _MPLANE_CLASSIFIER_H
#define _MPLANE_CLASSIFIER_H

#include "flow.h"

enum mplane_field {
	MPLANE_FIELD_FAMILY, /* as the length of an address */
	MPLANE_FIELD_SOURCE,
	MPLANE_FIELD_GROUP,
	MPLANE_FIELD_DSCP,
	MPLANE_FIELD_PROTOCOL,
	MPLANE_FIELD_PORT,
	MPLANE_FIELD_COUNT
};

/* The value of any field, as a 128-bit number. */
struct mplane_value {
	u64 high;
	u64 low;
};

struct mplane_range {
	struct mplane_value first;
	struct mplane_value last;
};

/* A rule as the classifier sees it. */
struct mplane_match {
	struct mplane_range ranges[MPLANE_FIELD_COUNT];
	u8 fields; /* a bit for each range that is set; other fields match anything */
	u8 plane;
};

void mplane_match_numbers(struct mplane_match *match, enum mplane_field field, u32 first, u32 last);
bool mplane_match_prefix(struct mplane_match *match, enum mplane_field field,
			 const struct in6_addr *addr, unsigned int len);

struct mplane_classifier *mplane_classifier_create(const struct mplane_match *const *matches,
						   unsigned int count);
void mplane_classifier_retire(struct mplane_classifier *classifier);
void mplane_classifier_disable(struct mplane_classifier *classifier, unsigned int position);
bool mplane_classify_lacks_first(struct mplane_classifier *classifier,
				 const struct mplane_flow *flow);
u8 mplane_classify(struct mplane_classifier *classifier, const struct mplane_flow *flow);

#endif /* _MPLANE_CLASSIFIER_H */
