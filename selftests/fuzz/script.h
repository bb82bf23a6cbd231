/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The input of a protocol target: a byte that picks the scene, and then steps.
 *
 *	step = kind:1  arg:1  length:2  data:length
 */
#ifndef FUZZ_SCRIPT_H
#define FUZZ_SCRIPT_H

#include "base/wire.h"

#define SCRIPT_MAX_SIZE 16384
#define STEP_HEADER_SIZE 4

/* In the first byte: the steps begin as the routers start, not once they have settled. */
#define SCENE_COLD 0x80

/* Messages come first. Most events undo themselves the second time. */
enum step_kind {
	STEP_DATAGRAM, /* an envelope and a payload, from a neighbouring port */
	STEP_STREAM,   /* bytes on a peer's connection */
	STEP_LOCAL,    /* bytes by some way that only the target knows */
	STEP_WAIT,     /* microseconds:4 */
	STEP_GAG,      /* the peers' own messages are dropped, so that only the script speaks */
	STEP_SHOW,
	STEP_CUT,
	STEP_SILENCE,
	STEP_STALL,
	STEP_STOP,
	STEP_CRASH,
	STEP_RESTART,
	STEP_RELOAD,
	STEP_JOIN,
	STEP_SEND,
	STEP_SPECIAL, /* an event that only the target knows */
	STEP_KIND_COUNT,
};

/* In a step's argument. */
#define ARG_WHO 0x07 /* a router, a link or a port */
#define ARG_WHICH 0x38
#define ARG_WHICH_SHIFT 3
#define ARG_TWIST 0x40 /* for the target to interpret */
#define ARG_RAW 0x80   /* the message goes as it is, with no length or checksum repaired */

struct envelope {
	uint8_t protocol, flags, hop_limit;
	uint8_t source_port[2], destination_port[2];
	uint8_t source[IP6_SIZE], destination[IP6_SIZE];
};

#define ENVELOPE_IPV4 0x01
#define ENVELOPE_ROUTER_ALERT 0x02

struct step {
	enum step_kind kind;
	uint8_t arg;
	struct reader data;
};

static inline bool step_is_message(const struct step *step)
{
	return step->kind < STEP_WAIT;
}

static inline unsigned int step_which(const struct step *step)
{
	return (step->arg & ARG_WHICH) >> ARG_WHICH_SHIFT;
}

/* False at the end. */
bool script_next(struct reader *script, struct step *step);
/* A step that does not fit is left out whole, as is every later one. */
void script_put(struct writer *script, const struct step *step);
void script_put_event(struct writer *script, enum step_kind kind, uint8_t arg);
void script_put_wait(struct writer *script, uint32_t microseconds);

/* For LLVMFuzzerCustomMutator() and LLVMFuzzerCustomCrossOver(): these keep the steps whole. */
size_t script_mutate(uint8_t *data, size_t len, size_t max_len, unsigned int seed);
size_t script_cross(struct reader first, struct reader second, struct writer out,
		    unsigned int seed);

#endif
