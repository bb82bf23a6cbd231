/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Flexible Algorithm definitions (RFC 9350, 9843): their TLV, and what they make of a link. */
#ifndef OSPF_FLEX_H
#define OSPF_FLEX_H

#include "ospf/lsa_router.h"
#include "ospf/ospf.h"

/*
 * In bit/s. Metrics run from 819 at 400 Gbit/s to 327,680,000 at 1 Mbit/s. It is
 * 5^10 * 2^22 bytes/s, which a float holds exactly and common speeds divide.
 */
#define FLEX_DEFAULT_REFERENCE 327680000000000ULL

enum flex_sub_tlv {
	FLEX_EXCLUDE = 1,
	FLEX_INCLUDE_ANY = 2,
	FLEX_INCLUDE_ALL = 3,
	FLEX_FLAGS = 4,
	FLEX_EXCLUDE_RISK_GROUPS = 5,
	FLEX_MIN_BANDWIDTH = 6,
	FLEX_MAX_DELAY = 7,
	FLEX_REFERENCE_BANDWIDTH = 8,
	FLEX_BANDWIDTH_THRESHOLDS = 9,
	FLEX_STANDARD_COUNT,
	/* On the wire these count from FLEX_EXPERIMENTAL. */
	FLEX_WEIGHTS = FLEX_STANDARD_COUNT,
	FLEX_TABLE,
	FLEX_SUB_TLV_COUNT,
};

#define FLEX_EXPERIMENTAL 32768

/* It points into the TLV that it was read from. */
struct flex_definition {
	uint8_t id, metric, priority;
	bool supported;
	struct reader rules[FLEX_SUB_TLV_COUNT]; /* the sub-TLVs' values; empty if not there */
};

/* These work on the value of the TLV. Reading fails for one that must be ignored. */
bool flex_read(struct reader value, struct flex_definition *definition);
void flex_write(struct writer *writer, const struct ospf_plane_definition *definition);
struct ospf_plane_definition flex_export(const struct flex_definition *definition);
/* Whether the two differ in nothing but their priority. */
bool flex_agree(const struct flex_definition *a, const struct flex_definition *b);

/* *@metric comes in as the IGP cost. False if the link is pruned. */
bool flex_link_metric(const struct flex_definition *definition, const struct link_attributes *link,
		      uint32_t *metric);

/* Bandwidths travel as IEEE floats of bytes per second; nonsense reads as 0. */
uint32_t flex_bandwidth_encode(uint64_t bits_per_second);
uint64_t flex_bandwidth_decode(uint32_t encoded);
/* Colours as an Extended Administrative Group (RFC 7308); nothing is written for none. */
void flex_put_colors(struct writer *writer, uint16_t type, uint64_t colors);
uint64_t flex_link_colors(const struct link_attributes *link);
uint32_t flex_link_flaps(const struct link_attributes *link);

#endif
