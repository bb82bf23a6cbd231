// SPDX-License-Identifier: GPL-2.0-or-later
/* Each term of a pseudo-cost is a figure of the link, over its standard deviation on all links. */
#include <math.h>

#include "tools/costs/pseudo.h"

/*
 * Ties must be broken alike for all pairs, or their routes would form closed paths. So each link
 * gets a little more for being a hop, and far less again that is its own.
 */
#define HOP (UINT64_C(1) << 26)
#define JITTER (UINT32_C(1) << 18)
/* Below this share of the mean, a deviation is only the rounding of equal figures. */
#define LEAST_DEVIATION 1e-9

struct spread {
	double mean, deviation;
	uint32_t known;
};

/* NAN where it is not known. */
static double figure(const struct topology_link *link, enum costs_term term)
{
	if (term == COSTS_DELAY)
		return link->delay == TOPOLOGY_UNKNOWN ? NAN : (double)link->delay;
	if (term == COSTS_BANDWIDTH)
		return link->bandwidth > 0 ? 1 / (double)link->bandwidth : NAN;
	return (double)MAX(link->flaps, 0);
}

static struct spread spread_of(const struct topology *topology, enum costs_term term)
{
	const struct topology_link *link;
	struct spread spread = { 0 };
	double squares = 0;

	vec_for_each(link, &topology->links) {
		double value = figure(link, term), step = value - spread.mean;

		if (isnan(value))
			continue;
		spread.mean += step / ++spread.known;
		squares += step * (value - spread.mean);
	}
	spread.deviation = spread.known ? sqrt(squares / spread.known) : 0;
	return spread;
}

uint32_t costs_unknown_figures(const struct costs_net *net, enum costs_term term)
{
	return net->topology->links.count - spread_of(net->topology, term).known;
}

/* A figure that is the same everywhere tells no link from another, and adds nothing. */
static void add_term(const struct costs_net *net, enum costs_term term, double weight, double *sums)
{
	struct spread spread = spread_of(net->topology, term);

	if (spread.deviation <= spread.mean * LEAST_DEVIATION)
		return;
	for (uint32_t i = 0; i < net->arcs.count; i++) {
		double value = figure(costs_link(net, costs_arc(net, i)->direction), term);

		sums[i] += weight * (isnan(value) ? spread.mean : value) / spread.deviation;
	}
}

uint64_t *costs_pseudo(const struct costs_net *net, const struct costs_weights *weights)
{
	uint64_t *costs = xcalloc(net->arcs.count, sizeof(*costs));
	double *sums = xcalloc(net->arcs.count, sizeof(*sums)), most = 0;

	for (enum costs_term term = 0; term < COSTS_TERM_COUNT; term++)
		if (weights->of[term] > 0)
			add_term(net, term, weights->of[term], sums);
	for (uint32_t i = 0; i < net->arcs.count; i++)
		most = MAX(most, sums[i]);
	for (uint32_t i = 0; i < net->arcs.count; i++) {
		uint32_t link = i / 2;

		costs[i] = HOP + hash_bytes(&link, sizeof(link), 0) % JITTER;
		if (most > 0)
			costs[i] += (uint64_t)(sums[i] / most * (double)COSTS_PSEUDO_FULL);
	}
	free(sums);
	return costs;
}
