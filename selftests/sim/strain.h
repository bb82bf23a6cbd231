/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * A lab for crossing limits. From start to end of a test, s sends to t in three planes, by way of
 * a or b, and no packet may be lost or doubled. Router x hangs from t, and makes the trouble.
 */
#ifndef SIM_STRAIN_H
#define SIM_STRAIN_H

#include "sim/crowd.h"
#include "sim/traffic.h"

#define STRAIN_SETTLE (3 * SEC)

struct strain {
	struct scenario *scenario;
	struct sim *sim;
	struct sim_router *s, *a, *b, *t, *x;
	struct sim_traffic *traffic;
	VEC(char *) texts;
};

int strain_setup(void **state);
int strain_teardown(void **state);
#define STRAIN(test) cmocka_unit_test_setup_teardown(test, strain_setup, strain_teardown)

/* Reloads a router with these settings on top of the common ones. */
void strain_configure(struct strain *strain, struct sim_router *router, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* Reloads it with one key in its section "limits", at @room above the present use. */
void strain_limit(struct strain *strain, struct sim_router *router, const char *limit,
		  uint32_t room);
/* Gives the router another edge port, with no host. Reload it next. */
struct sim_port *strain_add_edge(struct sim_router *router);

/* The limit has refused, and has said so, but not for every refusal. */
#define assert_refused(router, limit) check_refused(router, limit, false, __FILE__, __LINE__)
/* Likewise, and its use is exactly its maximum. */
#define assert_full(router, limit) check_refused(router, limit, true, __FILE__, __LINE__)
void check_refused(struct sim_router *router, const char *limit, bool full, const char *file,
		   int line);

#endif
