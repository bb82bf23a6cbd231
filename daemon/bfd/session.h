/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The engine's state, and the life of one session. */
#ifndef BFD_SESSION_H
#define BFD_SESSION_H

#include "base/list.h"
#include "base/patricia.h"
#include "bfd/bfd.h"
#include "bfd/packet.h"

enum bfd_counter {
	BFD_SENT,
	BFD_SEND_FAILED,
	BFD_RECEIVED,
	BFD_MALFORMED,
	BFD_WRONG_HOP_LIMIT,
	BFD_UNKNOWN_SESSION,
	BFD_UNEXPECTED_AUTHENTICATION,
	BFD_FAILURES,
	BFD_COUNTER_COUNT,
};

struct bfd {
	struct env *env;
	bfd_failure_fn *failed;
	void *context;
	struct patricia ifaces;
	struct patricia sessions; /* by our discriminator */
	uint32_t running;	  /* sessions that are not AdminDown */
	struct endpoint *receiver;
	int receiver_error; /* why it could not be opened */
	struct timer reopen_timer;
	struct log_limit log_limit;
	uint64_t counters[BFD_COUNTER_COUNT];
};

struct bfd_iface {
	uint8_t key[sizeof(uint32_t)]; /* the ifindex, in network order */
	struct bfd *bfd;
	struct link link;
	struct ip_addr source; /* none if the link has no link-local address */
	struct bfd_iface_config config;
	struct list sessions;
};

struct bfd_intervals {
	uint32_t tx, rx;
};

struct bfd_session {
	uint32_t discriminator;
	struct bfd_iface *iface;
	struct list node;
	uint32_t router_id;
	struct ip_addr addr;
	unsigned int watchers;

	/* It exists from the first packet sent until the session has wound down. */
	struct endpoint *sender;
	enum bfd_state state;
	uint8_t diagnostic;
	usec_t state_since;
	uint32_t failures;

	/* They differ while a Poll Sequence makes sure that the neighbour knows of a change. */
	struct bfd_intervals advertised, in_force;
	uint8_t multiplier; /* as advertised */
	bool polling;
	struct bfd_packet remote; /* the last that it sent */

	usec_t last_sent, period;
	struct timer send_timer, detection_timer, wind_down_timer;
};

struct bfd_session *bfd_session_new(struct bfd_iface *iface, uint32_t router_id);
void bfd_session_free(struct bfd_session *session);
/* Starts or winds down the session, as its watchers and its link now require. */
void bfd_session_review(struct bfd_session *session);
void bfd_session_receive(struct bfd_session *session, const struct bfd_packet *packet);

usec_t bfd_detection_time(const struct bfd_session *session);

#endif
