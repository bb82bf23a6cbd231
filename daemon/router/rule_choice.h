/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The plane that a set of rules gives one packet, worked out as the module does. */
#ifndef ROUTER_RULE_CHOICE_H
#define ROUTER_RULE_CHOICE_H

#include "router/kernel.h"

/* Zero it, describe the packet, and offer every rule in any order. */
struct rule_choice {
	struct ip_addr source, group;
	int dscp, protocol, port; /* a port of 0 is none */

	bool matched;
	uint32_t priority;
	uint8_t plane;
};

void rule_choice_offer(struct rule_choice *choice, const struct fib_rule *rule);

#endif
