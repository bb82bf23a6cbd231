/* SPDX-License-Identifier: GPL-2.0-or-later */
/* LSP ping for point-to-multipoint trees (RFC 8029, 6425, 9658), as the router sees it. */
#ifndef ECHO_ECHO_H
#define ECHO_ECHO_H

#include "base/env.h"
#include "base/error.h"
#include "base/show.h"

#define ECHO_MAX_COUNT 250
#define ECHO_MAX_WAIT (30 * SEC)
#define ECHO_MAX_SIZE 9000

/* RFC 8029 3.1 */
enum echo_code {
	ECHO_NO_CODE = 0,
	ECHO_MALFORMED = 1,
	ECHO_NOT_UNDERSTOOD = 2,
	ECHO_EGRESS = 3,
	ECHO_NO_MAPPING = 4,
	ECHO_MISMATCH = 5,
	ECHO_INTERFACE_UNKNOWN = 6,
	ECHO_SWITCHED = 8,
	ECHO_NO_FORWARDING = 9,
	ECHO_WRONG_LABEL = 10,
	ECHO_SEE_BRANCHES = 14,
};

struct echo_fec {
	struct ip_addr root; /* none for a FEC that is no mLDP tree */
	uint8_t plane;
	uint16_t opaque_len;
	const uint8_t *opaque;
};

struct echo_branch {
	struct ip_addr router; /* its ID as an IPv4 address, or any address of its */
	uint32_t ifindex, label;
	uint16_t mtu;
	bool unreachable; /* no link or tunnel leads to it */
};

struct echo_branches {
	VEC(struct echo_branch) list;
};

struct echo_hooks {
	/*
	 * What this router is to the tree that a request names, which came with
	 * @label; and the branches that it has. ECHO_NO_CODE sends no reply.
	 */
	enum echo_code (*locate)(void *context, const struct echo_fec *fec, uint32_t label,
				 struct echo_branches *branches);
	bool (*is_ours)(void *context, const struct ip_addr *addr);
	/* The source of our replies, or none to leave it to the host. */
	struct ip_addr (*own_address)(void *context, enum ip_family family);
	/* The ID of the router that has @addr, or 0. */
	uint32_t (*identify)(void *context, const struct ip_addr *addr);
};

/* A ping or a trace. The pointers in it must last as long as it does. */
struct echo_test {
	struct echo_fec fec;
	struct ip_addr source; /* ours, where the replies go */
	uint32_t router_id;
	const struct echo_branches *branches; /* the root's own, for a trace; NULL for a ping */
	unsigned int count;		      /* of a ping's requests */
	size_t size;			      /* of their IP packets, at least */
	usec_t wait;			      /* for replies */

	/* Sends an IP packet down the tree. Returns 0 or -1. */
	int (*send)(void *context, uint8_t ttl, const void *packet, size_t len,
		    struct error *error);
	/* Borrows @row. */
	void (*report)(void *context, const json_t *row);
	/* With NULL for success. The run is freed already. */
	void (*done)(void *context, const struct error *error);
	void *context;
};

struct echo;
struct echo_run;

struct echo *echo_new(struct env *env, const struct echo_hooks *hooks, void *context);
/* Cancel the runs first. */
void echo_free(struct echo *echo);
void echo_survey_limits(const struct echo *echo, struct limit_survey *survey);

/* The data plane took an IP packet off a tree: at a leaf, or because its label @expired. */
void echo_take(struct echo *echo, uint32_t label, bool expired, const void *packet, size_t len);

/* NULL on failure. No callback comes before it returns. */
struct echo_run *echo_start(struct echo *echo, const struct echo_test *test, struct error *error);
void echo_cancel(struct echo_run *run);

#endif
