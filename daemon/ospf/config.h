/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What an OSPFv3 router is told beyond its links: areas, keys, restarts and external routes. */
#ifndef OSPF_CONFIG_H
#define OSPF_CONFIG_H

#include "base/addr.h"
#include "base/timer.h"

#define OSPF_BACKBONE 0
#define OSPF_INFINITY 0xffffff /* LSInfinity: the metric of what cannot be reached */
#define OSPF_DEFAULT_GRACE_PERIOD 120
#define OSPF_MAX_GRACE_PERIOD 1800
#define OSPF_CHAIN_NAME_SIZE 32
#define OSPF_MAX_SECRET 128

enum ospf_area_type {
	OSPF_AREA_NORMAL,
	OSPF_AREA_STUB,
	OSPF_AREA_NSSA,
};

/* An area that has none of these is normal. */
struct ospf_area_config {
	uint32_t id;
	enum ospf_area_type type;
	/* The rest is for the border routers of stub areas and NSSAs. */
	bool no_summaries;
	bool always_translates;
	uint32_t default_cost;
};

/* One prefix in place of all the routes of an area that it covers. */
struct ospf_range {
	uint32_t area;
	struct ip_prefix prefix;
	bool external; /* of an NSSA's external routes */
	bool hidden;
	uint32_t cost; /* 0 for the highest of those routes' */
	uint32_t tag;
};

struct ospf_external {
	struct ip_prefix prefix;
	bool type_2;
	uint32_t metric, tag;
};

enum ospf_algorithm {
	OSPF_HMAC_SHA_1,
	OSPF_HMAC_SHA_256,
	OSPF_HMAC_SHA_384,
	OSPF_HMAC_SHA_512,
};

/* In Unix time, without its end. */
struct ospf_lifetime {
	usec_t from, until;
};

struct ospf_key {
	char chain[OSPF_CHAIN_NAME_SIZE];
	uint16_t id;
	enum ospf_algorithm algorithm;
	struct ospf_lifetime send, accept;
	bool swaps_protocol_id; /* as FRR 8.4 does on a little-endian host */
	size_t secret_len;
	uint8_t secret[OSPF_MAX_SECRET];
};

struct ospf_restart_config {
	uint16_t grace_period; /* seconds; 0 for the default */
	bool unplanned;	       /* ask for help after a crash too */
	bool no_helper;
	bool lenient; /* go on helping when the topology changes */
};

#endif
