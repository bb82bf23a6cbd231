// SPDX-License-Identifier: GPL-2.0-or-later
/* One seed's course: a quiet baseline, storms that are each judged, and what is left at the end. */
#include "sim/soak/soak.h"
#include "sim/soak/apart.h"
#include "sim/soak/census.h"
#include "sim/soak/event.h"
#include "sim/soak/ledger.h"
#include "sim/trail.h"

#define STORMS 2
#define EVENTS_PER_STORM 32
#define EVENTS (SOAK_FIRST_JOINS + STORMS * EVENTS_PER_STORM)
#define LONGEST_STORM (30 * SEC)
#define SENDING_INTERVAL (500 * MSEC)

/* Routers keep the LSAs that they flushed as they started for 60 s. */
#define COLD_START (85 * SEC)
/* Trees must be right at each look for a whole spell, which is longer than the sweep's delay. */
#define LOOK_INTERVAL (3 * SEC)
#define SPELL (36 * SEC)
/* A grace period of 120 s may run out before the sweep starts to wait. */
#define SETTLING_LIMIT (180 * SEC)
#define CENSUS_INTERVAL (107 * SEC)
/* The longest memory is that of a crashed forwarder, 300 s. */
#define FORGETTING_LIMIT (400 * SEC)

_Static_assert(EVENTS <= SOAK_MAX_EVENTS, "a request can leave out any event");

struct play {
	struct event event;
	struct soak *soak;
	struct timer timer;
	bool standing;
};

struct soak {
	const struct soak_request *request;
	struct soak_result *result;
	struct world *world;
	struct world_plane first_planes[WORLD_PLANES];
	struct play plays[EVENTS];
	struct timer send_timer;
	uint32_t rounds_sent;
};

static void say(const struct soak *soak, const char *text)
{
	if (soak->request->verbose)
		fprintf(stderr, "%12.6f soak: %s\n", (double)sim_now(soak->world->sim) / SEC, text);
}

static void meddle(const struct soak *soak, enum soak_stage stage)
{
	const struct soak_request *request = soak->request;
	struct sim_lab *lab = soak->world->lab;

	for (uint32_t i = 0; request->harm && request->harm_stage == stage && i < lab->count; i++)
		request->harm(&lab->routers[i]);
}

/* Events */

static bool is_taken(const struct soak *soak, const void *subject)
{
	for (const struct play *play = soak->plays; subject && play < soak->plays + EVENTS; play++)
		if (play->standing && play->event.subject == subject)
			return true;
	return false;
}

static void act(struct play *play, bool on)
{
	struct soak *soak = play->soak;
	struct error line;

	error_set(&line, "event %td %s: %s", play - soak->plays, on ? "begins" : "ends",
		  play->event.text);
	if (on || play->event.duration)
		say(soak, line.text);
	soak->result->events += on;
	play->standing = on;
	event_act(&play->event, on);
}

static void play_due(struct timer *timer)
{
	struct play *play = container_of(timer, struct play, timer);

	if (play->standing) {
		act(play, false);
	} else if (!is_taken(play->soak, play->event.subject)) {
		act(play, true);
		if (!play->event.lasts)
			timer_start(timer, play->event.duration);
	}
}

/* All before the first is played, so that leaving one out changes no other. */
static void draw_events(struct soak *soak)
{
	struct world *world = soak->world;
	usec_t span = 0;

	for (uint32_t i = 0; i < EVENTS; i++) {
		struct play *play = &soak->plays[i];

		if (i % EVENTS_PER_STORM == SOAK_FIRST_JOINS)
			span = LONGEST_STORM >> world_draw(world, 4);
		if (i < SOAK_FIRST_JOINS)
			event_draw_join(&play->event, world);
		else
			event_draw(&play->event, world, span);
		play->soak = soak;
		timer_init(&play->timer, &world->sim->timers, play_due);
	}
}

/* Until all have ended but those that last. */
static void play_events(struct soak *soak, uint32_t first, uint32_t count)
{
	usec_t end = 0;

	for (uint32_t i = first; i < first + count; i++) {
		const struct event *event = &soak->plays[i].event;

		end = MAX(end, event->start + event->duration);
		if (!soak->request->left_out[i])
			timer_start(&soak->plays[i].timer, event->start);
	}
	sim_run(soak->world->sim, end);
}

static void end_events(struct soak *soak)
{
	for (struct play *play = soak->plays; play < soak->plays + EVENTS; play++)
		if (play->standing)
			act(play, false);
}

/* Each source sends all the time, in one class after another. */
static void send_round(struct timer *timer)
{
	struct soak *soak = container_of(timer, struct soak, send_timer);
	struct world *world = soak->world;
	uint32_t slot = soak->rounds_sent++ % (WORLD_PLANES + 1);

	for (uint32_t i = 0; i < WORLD_CHANNELS; i++)
		sim_host_send(world->channels[i].source, &world->channels[i].group,
			      slot < WORLD_PLANES ? world->planes[slot].class.dscp : 0,
			      SIM_DATA_PORT);
	timer_start(timer, SENDING_INTERVAL);
}

/* Judging */

/* The packets of a plane that does not exist share the default plane's trees. */
static int look(struct soak *soak, uint64_t *receipts, struct error *error)
{
	static const struct sim_class by_cost = { .metric = SIM_BY_COST };
	struct sim_flow flows[WORLD_CHANNELS * (WORLD_PLANES + 1)];
	struct world *world = soak->world;
	size_t count = 0;

	meddle(soak, SOAK_SETTLING);
	for (uint32_t i = 0; i < WORLD_CHANNELS; i++) {
		struct sim_flow flow = { .root = world->lab->routers,
					 .source = world->channels[i].source,
					 .group = world->channels[i].group,
					 .class = &by_cost };

		flows[count++] = flow;
		for (uint32_t slot = 0; slot < WORLD_PLANES; slot++) {
			const struct world_plane *plane = &world->planes[slot];
			struct sim_class stray = { .dscp = plane->class.dscp,
						   .metric = SIM_BY_COST };

			flow.class = plane->exists ? &plane->class : &stray;
			if (plane->exists)
				flows[count++] = flow;
			else if (sim_check_flow(&flow, error))
				return -1;
		}
	}
	if (sim_check_flows(flows, count, error))
		return -1;
	for (size_t i = 0; i < count; i++)
		*receipts += flows[i].receivers;
	return 0;
}

static int settle(struct soak *soak, struct error *error)
{
	struct sim *sim = soak->world->sim;
	usec_t start = sim_now(sim), right_since = start;
	uint64_t receipts = 0;

	while (sim_now(sim) < right_since + SPELL) {
		bool wrong = look(soak, &receipts, error);

		if (wrong && sim_now(sim) > start + SETTLING_LIMIT)
			return error_prefix(error, "the trees do not settle");
		if (wrong)
			say(soak, error->text);
		sim_run(sim, LOOK_INTERVAL);
		if (wrong) {
			right_since = sim_now(sim);
			receipts = 0;
		}
	}
	say(soak, "the trees are right");
	soak->result->receipts += receipts;
	soak->result->settling = MAX(soak->result->settling, right_since - start);
	return 0;
}

static int check_unicast_to(const struct world *world, const struct sim_host *to,
			    enum ip_family family, struct error *error)
{
	const struct ip_addr *addr = sim_host_addr(to, family);

	for (uint32_t i = 0; i < world->lab->count; i++) {
		struct sim_host *from = world->lab->routers[i].host;
		struct sim_trail trail;
		struct sim_hop last;

		if (from == to)
			continue;
		trail = sim_trail_follow(world->lab, from, addr, 0);
		last = trail.hops.items[trail.hops.count - 1];
		vec_free(&trail.hops);
		if (sim_host_receipt(to, trail.packet).copies != 1)
			return error_set(error,
					 "unicast is lost: from %s to %s, at %s, with label %u",
					 from->node->name, addr_str(addr).s, last.to->node->name,
					 last.label);
	}
	return 0;
}

/* Along the LSPs, so that a stale label shows. */
static int check_unicast(const struct world *world, struct error *error)
{
	struct sim_host **host;

	vec_for_each(host, &world->lab->hosts)
		if (check_unicast_to(world, *host, IP_V6, error) ||
		    (world->ipv4 && check_unicast_to(world, *host, IP_V4, error)))
			return -1;
	return 0;
}

/* A census may catch a message under way, so only the last need agree. */
static int await_baseline(struct soak *soak, const struct census *baseline, struct error *error)
{
	struct sim *sim = soak->world->sim;
	usec_t deadline = sim_now(sim) + FORGETTING_LIMIT;
	int differs;

	do {
		struct census *now;

		sim_run(sim, CENSUS_INTERVAL);
		now = census_take(soak->world->lab);
		differs = census_compare(baseline, now, error);
		if (differs)
			say(soak, error->text);
		if (differs && sim_now(sim) >= deadline && soak->request->verbose)
			census_print_sites(baseline, now);
		free(now);
	} while (differs && sim_now(sim) < deadline);
	return differs ? error_prefix(error, "left over") : 0;
}

/* The course */

/* Two that agree, so that nothing fleeting is in it. NULL if the routers never come to rest. */
static struct census *take_baseline(struct world *world, struct error *error)
{
	struct census *baseline = NULL;

	for (sim_run(world->sim, COLD_START); sim_now(world->sim) < FORGETTING_LIMIT;
	     sim_run(world->sim, LOOK_INTERVAL)) {
		struct census *now = census_take(world->lab);
		bool agree = baseline && !census_compare(baseline, now, error);

		free(baseline);
		baseline = now;
		if (agree)
			return baseline;
	}
	free(baseline);
	error_prefix(error, "the routers do not come to rest");
	return NULL;
}

static int weather_storms(struct soak *soak, struct error *error)
{
	timer_start(&soak->send_timer, 0);
	play_events(soak, 0, SOAK_FIRST_JOINS);
	sim_run(soak->world->sim, LOOK_INTERVAL);
	for (uint32_t first = SOAK_FIRST_JOINS; first < EVENTS; first += EVENTS_PER_STORM) {
		play_events(soak, first, EVENTS_PER_STORM);
		if (settle(soak, error))
			return -1;
		end_events(soak);
	}
	return 0;
}

/* Every host leaves, and every router has the file that it started with. */
static int desert(struct soak *soak, struct error *error)
{
	struct world *world = soak->world;
	struct sim_host **host;

	say(soak, "all hosts leave");
	vec_for_each(host, &world->lab->hosts) {
		while ((*host)->joins.count) {
			struct sim_join join = (*host)->joins.items[0];

			sim_host_leave(*host, &join.source, &join.group);
		}
	}
	memcpy(world->planes, soak->first_planes, sizeof(world->planes));
	for (uint32_t i = 0; i < world->lab->count; i++)
		world_reload(world, i);
	if (settle(soak, error))
		return -1;
	timer_stop(&soak->send_timer);
	meddle(soak, SOAK_DESERTED);
	return 0;
}

static int stop_routers(struct soak *soak, struct error *error)
{
	struct sim_lab *lab = soak->world->lab;

	for (uint32_t i = 0; i < lab->count; i++)
		sim_router_stop(&lab->routers[i]);
	meddle(soak, SOAK_STOPPED);
	for (int kind = 0; kind < FIB_KIND_COUNT; kind++)
		if (sim_lab_count(lab, kind))
			return error_set(error, "a kernel entry outlives its daemon");
	return 0;
}

static int run_course(struct soak *soak, struct error *error)
{
	struct world *world = soak->world;
	struct census *baseline;
	bool failed;

	memcpy(soak->first_planes, world->planes, sizeof(world->planes));
	timer_init(&soak->send_timer, &world->sim->timers, send_round);
	draw_events(soak);
	for (uint32_t i = 0; i < world->lab->count; i++)
		world_start(world, i);
	if (soak->request->verbose)
		world_print(world);
	baseline = take_baseline(world, error);
	failed = !baseline || weather_storms(soak, error) || desert(soak, error) ||
		 await_baseline(soak, baseline, error) || check_unicast(world, error) ||
		 stop_routers(soak, error);
	timer_stop(&soak->send_timer);
	free(baseline);
	return failed ? -1 : 0;
}

static void run_seed(const void *context, void *shared)
{
	struct soak soak = { .request = context, .result = shared };
	struct soak_result *result = shared;
	const struct ledger_block *block;
	struct error error;

	ledger_open();
	soak.world = world_new(soak.request->seed);
	result->failed = run_course(&soak, &error);
	if (result->failed)
		result->error = error;
	world_free(soak.world);
	block = ledger_any();
	if (block && !result->failed)
		result->failed = error_set(&result->error,
					   "memory outlives the routers: %zu bytes from %#zx",
					   block->size, ledger_offset(block->site) - 1);
}

struct soak_result soak_run(const struct soak_request *request)
{
	struct soak_result result = { 0 };

	if (!run_apart(run_seed, request, &result, sizeof(result), true) && !result.failed)
		result.failed = error_set(&result.error, "it crashed, or never ended");
	return result;
}

/* Messages name the check before their first colon. */
static bool fails_alike(const struct soak_request *request, const struct soak_result *first)
{
	struct soak_result result = soak_run(request);

	return result.failed &&
	       strncmp(result.error.text, first->error.text, strcspn(first->error.text, ":")) == 0;
}

void soak_shrink(struct soak_request *request, const struct soak_result *failure)
{
	for (uint32_t width = EVENTS_PER_STORM; width; width /= 2) {
		for (uint32_t end = EVENTS; end; end -= MIN(end, width)) {
			struct soak_request trial = *request;

			for (uint32_t i = end - MIN(end, width); i < end; i++)
				trial.left_out[i] = true;
			if (memcmp(trial.left_out, request->left_out, sizeof(trial.left_out)) !=
				    0 &&
			    fails_alike(&trial, failure))
				*request = trial;
		}
	}
	memset(request->left_out + EVENTS, true, SOAK_MAX_EVENTS - EVENTS);
}
