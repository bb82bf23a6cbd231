// SPDX-License-Identifier: GPL-2.0-or-later
/* Steady senders. */
#include "sim/pump.h"

#define LONGEST_JOURNEY SEC

static void send_one(struct timer *timer)
{
	struct sim_pump *pump = container_of(timer, struct sim_pump, timer);

	vec_push(&pump->sent, sim_host_send(pump->host, &pump->group, pump->dscp, SIM_DATA_PORT));
	timer_start(timer, pump->interval);
}

struct sim_pump *sim_pump_start(struct sim_host *host, const char *group, uint8_t dscp,
				usec_t interval)
{
	struct sim_pump *pump = xnew(struct sim_pump);

	pump->host = host;
	pump->group = sim_addr(group);
	pump->dscp = dscp;
	pump->interval = interval;
	timer_init(&pump->timer, &host->node->sim->timers, send_one);
	timer_start(&pump->timer, 0);
	return pump;
}

void sim_pump_stop(struct sim_pump *pump)
{
	timer_stop(&pump->timer);
	sim_run(pump->host->node->sim, LONGEST_JOURNEY);
}

void sim_pump_free(struct sim_pump *pump)
{
	timer_stop(&pump->timer);
	vec_free(&pump->sent);
	free(pump);
}

uint32_t sim_pump_missed(const struct sim_pump *pump, const struct sim_host *host)
{
	const uint64_t *id;
	uint32_t missed = 0;

	vec_for_each(id, &pump->sent)
		missed += !sim_host_receipt(host, *id).copies;
	return missed;
}
