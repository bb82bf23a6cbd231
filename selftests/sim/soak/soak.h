/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The soak: a seeded network of whole routers, through storms of faults and changes. */
#ifndef SIM_SOAK_SOAK_H
#define SIM_SOAK_SOAK_H

#include "sim/lab.h"

#define SOAK_MAX_EVENTS 128
/* The events before the first storm. */
#define SOAK_FIRST_JOINS 16

enum soak_stage {
	SOAK_SETTLING, /* before each look at the trees */
	SOAK_DESERTED, /* the last host has left */
	SOAK_STOPPED,  /* and the daemons have stopped */
};

struct soak_request {
	uint64_t seed;
	bool left_out[SOAK_MAX_EVENTS]; /* by the event's number */
	bool verbose;			/* prints the network, and each event as it happens */
	/* Done to every router, by a test that wants to see it found. May be NULL. */
	void (*harm)(struct sim_router *router);
	enum soak_stage harm_stage;
};

struct soak_result {
	bool failed;
	struct error error;
	uint32_t events;   /* that were played */
	uint64_t receipts; /* of packets that the oracle followed, once all had settled */
	usec_t settling;   /* the longest that a storm's effects lasted */
};

/* Runs in a process of its own, so that a crash or a sanitizer's report is a failure too. */
struct soak_result soak_run(const struct soak_request *request);
/* Leaves out the events that @request does not need in order to fail the same check. */
void soak_shrink(struct soak_request *request, const struct soak_result *failure);

#endif
