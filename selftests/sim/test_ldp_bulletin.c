// SPDX-License-Identifier: GPL-2.0-or-later
/* Bulletins on the wire, against peers that are worked by hand. */
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define CAP_BULLETINS "bf10{f06d706c 80}"
#define ZEROS "00000000 00000000 00000000 00000000"
/* Of kind 9, which no release knows, and with a subject that starts with 1. */
#define BULLETIN(flags, origin, sequence, lifetime, body)                                          \
	"bf10 f06d706c bf11{f06d706c " flags " 09 0100 " ZEROS ZEROS origin sequence lifetime body \
	"}"
#define FAR "0a0a0a0a"
#define SEQUENCE(last) " 00000000 000000" last " "
#define PART_ROOM 4000

static const struct ldp_topic topic = { .kind = 9, .subject = { 1 } };

static struct stage *open_both(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, SESSION_TLV CAP_BULLETINS);
	puppet_open(&stage->high, SESSION_TLV CAP_BULLETINS);
	return stage;
}

static const struct ldp_bulletin *standing(const struct stage *stage)
{
	return ldp_bulletin_next(stage->lsr->ldp, &topic, LDP_SUBJECT_SIZE, NULL);
}

static void news_is_passed_on_once_and_ages(void **state)
{
	struct stage *stage = open_both(state);

	puppet_send(&stage->low, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	puppet_expect(&stage->high, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	puppet_send(&stage->high, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	puppet_send(&stage->high, BULLETIN("00", FAR, SEQUENCE("04"), "003c", "cc"));
	puppet_expect_silence(&stage->low);
	hex_check(standing(stage)->body, standing(stage)->len, "aabb");
	assert_true(sim_wait(stage->sim, !standing(stage), 60 * SEC));
}

static void a_withdrawal_outranks_older_copies(void **state)
{
	struct stage *stage = open_both(state);

	puppet_send(&stage->low, BULLETIN("01", FAR, SEQUENCE("06"), "003c", ""));
	puppet_expect(&stage->high, BULLETIN("01", FAR, SEQUENCE("06"), "003c", ""));
	puppet_send(&stage->high, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	assert_null(standing(stage));
}

static void parts_are_joined_up_to_a_limit(void **state)
{
	static const uint8_t body[3 * PART_ROOM];
	struct stage *stage = open_both(state);
	uint8_t part[2 * PART_ROOM];
	int parts = 0;

	puppet_send(&stage->low, BULLETIN("02", FAR, SEQUENCE("05"), "003c", "aa"));
	assert_null(standing(stage));
	puppet_send(&stage->low, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "bb"));
	puppet_expect(&stage->high, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	ldp_bulletin_post(stage->lsr->ldp, &topic, body, sizeof(body), 60);
	while (puppet_take(&stage->high, part, sizeof(part)))
		parts++;
	assert_int_equal(parts, 3);
	for (parts = 0; !stage->low.ended && parts < 1000; parts++)
		puppet_send(&stage->low, BULLETIN("02", FAR, SEQUENCE("06"), "003c", "%0512d"), 0);
	assert_int_equal(parts, LDP_BULLETIN_MAX / 256 + 1);
}

static void only_peers_with_the_capability_take_part(void **state)
{
	struct stage *stage = *state;

	ldp_bulletin_post(stage->lsr->ldp, &(struct ldp_topic){ .kind = 8 }, "x", 1, 60);
	puppet_open(&stage->low, SESSION_TLV);
	puppet_open(&stage->high, SESSION_TLV "bf10{f0000001 80}");
	puppet_send(&stage->low, BULLETIN("00", FAR, SEQUENCE("05"), "003c", "aabb"));
	puppet_send(&stage->high, "bf10 f0000001 0102");
	puppet_expect_silence(&stage->low);
	puppet_expect_silence(&stage->high);
	assert_null(standing(stage));
	assert_true(lsr_is_up(stage->lsr, stage->high.node->id));
}

#define LATE(last) " 00ffffff 000000" last " "

static void copies_from_an_earlier_run_are_outbid(void **state)
{
	struct stage *stage = *state;

	puppet_open(&stage->low, SESSION_TLV CAP_BULLETINS);
	puppet_send(&stage->low, BULLETIN("00", ENGINE_ID, LATE("05"), "003c", "aabb"));
	sim_run(stage->sim, SEC);
	puppet_expect(&stage->low, BULLETIN("01", ENGINE_ID, LATE("06"), "003c", ""));
	ldp_bulletin_post(stage->lsr->ldp, &topic, "x", 1, 60);
	puppet_expect(&stage->low, BULLETIN("00", ENGINE_ID, LATE("07"), "003c", "78"));
	puppet_send(&stage->low, BULLETIN("01", ENGINE_ID, LATE("10"), "003c", ""));
	sim_run(stage->sim, SEC);
	puppet_expect(&stage->low, BULLETIN("00", ENGINE_ID, LATE("11"), "003c", "78"));
}

static void a_new_id_takes_our_bulletins_along(void **state)
{
	struct stage *stage = *state;
	struct ldp_config config = stage->lsr->config;

	ldp_bulletin_post(stage->lsr->ldp, &topic, "x", 1, 60);
	config.lsr_id += 100;
	ldp_configure(stage->lsr->ldp, &config);
	sim_run(stage->sim, 200 * SEC);
	assert_int_equal(standing(stage)->origin, config.lsr_id);
	assert_null(ldp_bulletin_next(stage->lsr->ldp, &topic, 0, standing(stage)));
}

static void unsound_bulletins_are_refused(void **state)
{
	struct stage *stage = open_both(state);

	puppet_send(&stage->low, BULLETIN("00", FAR, " ffffffff ffffffff ", "003c", ""));
	puppet_send(&stage->low, BULLETIN("00", "00000000", SEQUENCE("05"), "003c", ""));
	puppet_send(&stage->low, BULLETIN("00", FAR, SEQUENCE("05"), "0000", ""));
	assert_int_equal(lsr_counter(stage->lsr, "bulletins-refused"), 3);
	puppet_send(&stage->low, "bf10 f06d706c bf11{f06d706c 00 09}");
	assert_false(lsr_is_up(stage->lsr, stage->low.node->id));
	assert_null(standing(stage));
}

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		stage_test(news_is_passed_on_once_and_ages),
		stage_test(a_withdrawal_outranks_older_copies),
		stage_test(parts_are_joined_up_to_a_limit),
		stage_test(only_peers_with_the_capability_take_part),
		stage_test(copies_from_an_earlier_run_are_outbid),
		stage_test(a_new_id_takes_our_bulletins_along),
		stage_test(unsound_bulletins_are_refused),
	};

	if (argc > 1)
		cmocka_set_test_filter(argv[1]);
	return cmocka_run_group_tests(tests, NULL, NULL);
}
