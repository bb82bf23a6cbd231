/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The engine's state. */
#ifndef ECHO_STATE_H
#define ECHO_STATE_H

#include "base/list.h"
#include "echo/packet.h"

#define ECHO_BUFFER_SIZE 65000

struct echo {
	struct env *env;
	struct echo_hooks hooks;
	void *context;
	struct endpoint *endpoints[IP_V6 + 1]; /* by family; opened for the first reply */
	struct list delayed;
	unsigned int delayed_count;
	struct log_limit log_limit;
};

static inline struct ip_addr echo_all_routers(enum ip_family family)
{
	return family == IP_V4 ? (struct ip_addr){ IP_V4, { 224, 0, 0, 2 } } :
				 (struct ip_addr){ IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x02 } };
}

#endif
