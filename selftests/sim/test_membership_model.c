// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Random reports against tables 7 and 8 of RFC 9777, written out as set algebra;
 * and a copy of the interest that is kept from the hook alone.
 */
#include "lib/test.h"
#include "sim/member_lan.h"

#define SOURCES 6
#define ALL ((1U << SOURCES) - 1)
#define STEPS 6000
#define MALI (270 * SEC)
#define LLQT (2 * SEC)

/* INCLUDE(x), or EXCLUDE(x, y). */
struct model {
	bool exclude;
	uint64_t x, y;
	usec_t now, filter_until, until[SOURCES];
};

struct mirror {
	struct member_lan *lan;
	uint64_t wanted;
	bool any_source;
};

static void set_timers(struct model *model, uint64_t set, usec_t until)
{
	for (unsigned int i = 0; i < SOURCES; i++)
		if (set >> i & 1)
			model->until[i] = until;
}

static void query_sources(struct model *model, uint64_t set)
{
	for (unsigned int i = 0; i < SOURCES; i++)
		if (set >> i & 1)
			model->until[i] = MIN(model->until[i], model->now + LLQT);
}

static void model_include_mode(struct model *model, uint8_t type, uint64_t b)
{
	uint64_t a = model->x;

	if (type == RECORD_BLOCK || type == RECORD_TO_EXCLUDE)
		query_sources(model, a & b);
	if (type == RECORD_TO_INCLUDE)
		query_sources(model, a & ~b);
	if (type == RECORD_IS_EXCLUDE || type == RECORD_TO_EXCLUDE) {
		model->exclude = true;
		model->x = a & b;
		model->y = b & ~a;
		model->filter_until = model->now + MALI;
	} else if (type != RECORD_BLOCK) {
		model->x = a | b;
		set_timers(model, b, model->now + MALI);
	}
}

static void model_exclude_mode(struct model *model, uint8_t type, uint64_t a)
{
	uint64_t x = model->x, y = model->y;

	if (type == RECORD_BLOCK || type == RECORD_TO_EXCLUDE) {
		set_timers(model, a & ~x & ~y, model->filter_until);
		query_sources(model, a & ~y);
	}
	if (type == RECORD_IS_EXCLUDE)
		set_timers(model, a & ~x & ~y, model->now + MALI);
	if (type == RECORD_TO_INCLUDE) {
		query_sources(model, x & ~a);
		model->filter_until = MIN(model->filter_until, model->now + LLQT);
	}
	if (type == RECORD_BLOCK) {
		model->x = x | (a & ~y);
	} else if (type == RECORD_IS_EXCLUDE || type == RECORD_TO_EXCLUDE) {
		model->x = a & ~y;
		model->y = y & a;
		model->filter_until = model->now + MALI;
	} else {
		model->x = x | a;
		model->y = y & ~a;
		set_timers(model, a, model->now + MALI);
	}
}

static void model_advance(struct model *model, usec_t now)
{
	model->now = now;
	for (unsigned int i = 0; i < SOURCES; i++) {
		if (model->x >> i & 1 && model->until[i] <= now) {
			model->x ^= 1U << i;
			model->y |= 1U << i;
		}
	}
	model->exclude &= model->filter_until > now;
	if (!model->exclude)
		model->y = 0;
}

static void note_listed(const struct ip_addr *source, void *context)
{
	*(uint64_t *)context |= UINT64_C(1) << source->bytes[family_size(source->family) - 1];
}

/* Each call must tell of a real change, and of nothing but what it names. */
static void follow_hook(void *context, const struct ip_addr *group, const struct ip_addr *source)
{
	struct mirror *mirror = context;
	const struct member_router *router = &mirror->lan->routers[0];
	uint32_t ifindex = router->port->link.ifindex;
	uint64_t listed = 0;

	if (source) {
		note_listed(source, &listed);
		mirror->wanted ^= listed;
		assert_int_equal(membership_wants(router->engine, ifindex, group, source),
				 !!(mirror->wanted & listed));
		return;
	}
	mirror->any_source = !mirror->any_source;
	assert_int_equal(membership_any_source(router->engine, ifindex, group), mirror->any_source);
	membership_each_source(router->engine, ifindex, group, note_listed, &listed);
	mirror->wanted = mirror->any_source ? ~listed : listed;
}

static void check(const struct model *model, const struct mirror *mirror,
		  const struct ip_addr *group)
{
	uint64_t wanted = model->exclude ? ~model->y : model->x;

	assert_int_equal(member_lan_wanted(mirror->lan, 0, group), wanted);
	assert_int_equal(mirror->wanted, wanted);
	assert_int_equal(mirror->any_source, model->exclude);
}

static void the_engine_follows_the_tables(void **state)
{
	static const usec_t pauses[] = { 0, 300 * MSEC, SEC, 3 * SEC, 100 * SEC, 400 * SEC };
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);
	struct mirror mirror = { .lan = lan };
	struct rng rng = { lan->family };
	unsigned int with_both_lists = 0;
	struct model model = {};

	lan->routers[0].on_interest = follow_hook;
	lan->routers[0].context = &mirror;
	member_router_apply(&lan->routers[0]);
	for (int step = 0; step < STEPS; step++) {
		uint8_t type = RECORD_IS_INCLUDE + rng_below(&rng, RECORD_BLOCK);
		uint64_t sources = rng_below(&rng, 5) ? rng_next(&rng) & ALL : 0;

		member_lan_report(lan, type, &group, sources, 0);
		model_advance(&model, sim_now(lan->sim));
		(model.exclude ? model_exclude_mode : model_include_mode)(&model, type, sources);
		check(&model, &mirror, &group);
		with_both_lists += model.x && model.y;

		sim_run(lan->sim, rng_below(&rng, pauses[rng_below(&rng, ARRAY_SIZE(pauses))]));
		model_advance(&model, sim_now(lan->sim));
		check(&model, &mirror, &group);
	}
	assert_true(with_both_lists > STEPS / 10);
	member_lan_report(lan, RECORD_IS_EXCLUDE, &group, 1, 0);
	membership_iface_remove(lan->routers[0].engine, lan->routers[0].port->link.ifindex);
	check(&(struct model){}, &mirror, &group);
}

/* It hears the querier's queries a little late, and only those. */
static void a_router_that_is_not_the_querier_keeps_the_same_state(void **state)
{
	struct member_lan *lan = *state;
	struct ip_addr group = member_lan_group(lan, 1);
	struct rng rng = { lan->family };

	member_router_apply(&lan->routers[0]);
	member_router_apply(&lan->routers[1]);
	sim_run(lan->sim, SEC);
	for (int step = 0; step < STEPS / 4; step++) {
		member_lan_report(lan, RECORD_IS_INCLUDE + rng_below(&rng, RECORD_BLOCK), &group,
				  rng_next(&rng) & ALL, 0);
		sim_run(lan->sim, (rng_below(&rng, 2) ? 3 : 67) * SEC + 7 * MSEC);
		assert_int_equal(member_lan_wanted(lan, 1, &group),
				 member_lan_wanted(lan, 0, &group));
	}
	assert_int_equal(member_lan_counter(lan, 1, "queries-sent"), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		MEMBER_LAN_TEST(the_engine_follows_the_tables),
		MEMBER_LAN_TEST(a_router_that_is_not_the_querier_keeps_the_same_state),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
