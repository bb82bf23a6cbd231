// SPDX-License-Identifier: GPL-2.0-or-later
/* Streams of numbered packets. */
#include "sim/traffic.h"

#define LANDING_TIME (2 * SEC)

struct sim_traffic {
	struct scenario *scenario;
	struct timer timer;
	usec_t interval;
	VEC(uint64_t) ids; /* one for each flow in turn */
};

static void send_round(struct timer *timer)
{
	struct sim_traffic *traffic = container_of(timer, struct sim_traffic, timer);
	const struct sim_flow *flow;

	vec_for_each(flow, &traffic->scenario->flows)
		vec_push(&traffic->ids, sim_host_send(flow->root->host, &flow->group,
						      flow->class->dscp, SIM_DATA_PORT));
	timer_start(timer, traffic->interval);
}

struct sim_traffic *sim_traffic_start(struct scenario *scenario, usec_t interval)
{
	struct sim_traffic *traffic = xnew(struct sim_traffic);

	traffic->scenario = scenario;
	traffic->interval = interval;
	timer_init(&traffic->timer, &scenario->sim->timers, send_round);
	timer_start(&traffic->timer, 0);
	return traffic;
}

static void count(const struct sim_traffic *traffic, uint32_t index, const struct sim_host *host,
		  struct sim_tally *tally)
{
	const struct sim_flow *flow = &traffic->scenario->flows.items[index];
	const struct ip_addr *source = sim_host_addr(flow->root->host, flow->group.family);
	bool due = host != flow->root->host && sim_host_wants(host, source, &flow->group);
	uint64_t lost = 0;

	for (uint32_t i = index; i < traffic->ids.count; i += traffic->scenario->flows.count) {
		unsigned int copies = sim_host_receipt(host, traffic->ids.items[i]).copies;

		tally->expected += due;
		tally->doubled += copies > 1;
		lost += due && !copies;
	}
	tally->lost = MAX(tally->lost, lost);
}

struct sim_tally sim_traffic_stop(struct sim_traffic *traffic)
{
	const struct scenario *scenario = traffic->scenario;
	struct sim_tally tally = { 0 };

	timer_stop(&traffic->timer);
	sim_run(scenario->sim, LANDING_TIME);
	for (uint32_t flow = 0; flow < scenario->flows.count; flow++)
		for (uint32_t i = 0; i < scenario->lab->count; i++)
			count(traffic, flow, scenario->lab->routers[i].host, &tally);
	vec_free(&traffic->ids);
	free(traffic);
	return tally;
}
