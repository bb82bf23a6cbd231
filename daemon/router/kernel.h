/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the router asks of a kernel: the objects that it holds, and how to change them. */
#ifndef ROUTER_KERNEL_H
#define ROUTER_KERNEL_H

#include "base/error.h"
#include "base/link.h"
#include "base/mpls.h"

/*
 * Objects are compared with memcmp(), so each is zeroed before it is filled,
 * and starts with its key. The kinds are in order of dependency: objects are
 * written in this order and deleted in the reverse.
 */
enum fib_kind {
	FIB_PORT,
	FIB_NHLFE,
	FIB_ILM,
	FIB_FTN,
	FIB_RULE,
	FIB_LSP,
	FIB_ROUTE,
	FIB_KIND_COUNT,
};

enum fib_role {
	FIB_ROLE_CORE = 1,
	FIB_ROLE_EDGE,
};

struct fib_port {
	uint32_t ifindex; /* key */
	uint32_t role;
};

enum fib_branch_type {
	FIB_BRANCH_LABEL = 1,
	FIB_BRANCH_POP,
	FIB_BRANCH_LOCAL,
	FIB_BRANCH_REENTER,
};

struct fib_branch {
	uint32_t ifindex;
	uint8_t type;
	struct ip_addr via;
	struct label_stack stack;
};

/* How an NHLFE chooses between two labels that bring it the same packets. */
enum fib_guard_mode {
	FIB_GUARD_NONE,
	FIB_GUARD_STANDBY, /* the primary until the watched port loses carrier, then the standby */
	FIB_GUARD_MERGE,   /* whichever copy of a packet comes first */
};

struct fib_guard {
	uint32_t mode;
	uint32_t primary_label, standby_label;
	uint32_t watched_ifindex;
};

/* RFC 3443. */
enum fib_ttl_mode {
	FIB_TTL_UNIFORM,
	FIB_TTL_PIPE,
};

struct fib_nhlfe {
	uint32_t id; /* key */
	uint32_t ttl_mode;
	struct fib_guard guard;
	uint32_t branch_count;
	struct fib_branch branches[];
};

struct fib_ilm {
	uint32_t label; /* key */
	uint32_t nhlfe;
	uint32_t ifindex; /* 0 for any core port */
	uint32_t plane;	  /* whose counters its packets add to */
};

/* The packets of one source and group that belong in one plane. */
struct flow_key {
	struct ip_addr group, source;
	uint8_t plane;
};

struct fib_ftn {
	struct flow_key flow; /* key */
	uint32_t nhlfe;
	uint32_t ifindex; /* 0 for any edge port */
};

#define FIB_ANY (-1)

struct fib_rule {
	uint32_t priority;		/* key */
	struct ip_prefix source, group; /* no family for any */
	int16_t dscp, protocol;		/* or FIB_ANY */
	uint16_t first_port, last_port; /* both 0 for any */
	uint8_t plane;
};

struct fib_hop {
	uint32_t ifindex;
	struct ip_addr via; /* none for a destination on the link, or for local delivery on lo */
	struct label_stack stack;
};

/* A unicast LSP in the kernel's own MPLS table. A hop with no labels pops. */
struct fib_lsp {
	uint32_t label; /* key */
	uint32_t hop_count;
	struct fib_hop hops[];
};

/* A route in the main table. With no hops it discards. */
struct fib_route {
	struct ip_prefix prefix; /* key */
	uint16_t hop_count;
	struct fib_hop hops[];
};

struct fib_change {
	enum fib_kind kind;
	bool delete;	    /* else create or replace */
	const void *object; /* only the key of one to delete is meaningful */
	int error;	    /* set by the kernel: 0 or an errno value */
};

/* What a kernel can do just now. */
enum kernel_feature {
	KERNEL_MODULE = 1 << 0, /* ports, NHLFEs, ILMs, FTNs and rules */
	KERNEL_MPLS = 1 << 1,	/* LSPs, and routes that push labels */
};

/* One next hop of a route that another program made. With no interface, the route discards. */
struct table_route {
	struct ip_prefix prefix;
	uint32_t metric;
	struct next_hop hop;
};

typedef void table_visit_fn(void *context, const struct table_route *route);

struct kernel;

/* @ours is false for an operator's or another daemon's; only its key is meaningful then. */
typedef void kernel_visit_fn(void *context, const void *object, bool ours);

/* No call here calls back into the router, but for dump() calling @visit. */
struct kernel_ops {
	unsigned int (*features)(struct kernel *kernel);
	/*
	 * Makes the changes in order, in as few system calls as it can, and logs
	 * the kernel's words for those that fail. Deleting what is not there
	 * succeeds. A core port also gets the sysctls that unicast MPLS needs.
	 */
	void (*apply)(struct kernel *kernel, struct fib_change *changes, size_t count);
	/*
	 * Visits the objects of a kind, each in the form that apply() would be
	 * given; others' routes are left out. Returns 0 or a negative errno value.
	 */
	int (*dump)(struct kernel *kernel, enum fib_kind kind, kernel_visit_fn *visit,
		    void *context);
	/* How many packets an FTN has taken. Returns 0 or a negative errno value. */
	int (*count_packets)(struct kernel *kernel, const struct flow_key *flow, uint64_t *packets);
	/* Sends an LSP ping request down an FTN's tree. Returns 0 or -1. May be NULL. */
	int (*probe)(struct kernel *kernel, const struct flow_key *flow, uint8_t ttl,
		     const void *packet, size_t len, struct error *error);
	/*
	 * Visits a routing table. Until forget_table(), the host then calls
	 * router_table_changed() when it changes. Returns 0 or a negative errno value.
	 */
	int (*read_table)(struct kernel *kernel, uint32_t table, table_visit_fn *visit,
			  void *context);
	void (*forget_table)(struct kernel *kernel, uint32_t table);
};

/* The host embeds it in its own structure. */
struct kernel {
	const struct kernel_ops *ops;
};

size_t fib_key_size(enum fib_kind kind);
size_t fib_object_size(enum fib_kind kind, const void *object);

#endif
