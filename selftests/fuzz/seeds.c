// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Seeds for a protocol target, from what our own routers say. The simulator is deterministic, so
 * when a recording is played to r with the peers gagged, it takes r through the same states.
 */
#include "base/hash.h"
#include "fuzz/stage.h"

#define TIME_TO_REACT (1500 * MSEC)
/* Messages that differ only past this are alike enough to need one seed between them. */
#define TYPE_BYTES 2

struct studio {
	const struct protocol *protocol;
	uint8_t scene;
	VEC(uint32_t) kinds; /* of the messages that have a seed of their own */
};

void stage_add_seed(uint8_t scene, const struct step *step)
{
	uint8_t bytes[SCRIPT_MAX_SIZE];
	struct writer script = writer_of(bytes, sizeof(bytes));

	put_u8(&script, scene);
	script_put(&script, step);
	fuzz_add_seed(bytes, script.len);
}

static bool is_new_kind(struct studio *studio, const struct step *step)
{
	struct reader data = step->data;
	const uint32_t *known;
	uint32_t kind;

	if (step->kind == STEP_DATAGRAM)
		get_span(&data, sizeof(struct envelope));
	kind = hash_bytes(data.at, MIN(data.left, TYPE_BYTES), data.left);
	vec_for_each(known, &studio->kinds)
		if (*known == kind)
			return false;
	vec_push(&studio->kinds, kind);
	return true;
}

static void publish(struct studio *studio, const struct writer *tape)
{
	struct reader script = reader_of(tape->data + 1, tape->len - 1);
	bool spoken = false;
	struct step step;

	while (script_next(&script, &step)) {
		spoken |= step_is_message(&step);
		if (step_is_message(&step) && is_new_kind(studio, &step))
			stage_add_seed(studio->scene, &step);
	}
	if (spoken)
		fuzz_add_seed(tape->data, tape->len);
}

/* Without this, a scene that had stopped working would leave its target fuzzing a closed door. */
static void check_established(struct stage *stage)
{
	const struct protocol *protocol = stage->protocol;
	size_t sessions = sim_router_rows(stage->actors[0].router, protocol->topics[0],
					  protocol->session_key, protocol->session_value);

	if (sessions != stage->scene->sessions)
		fuzz_fail("the scene \"%s\" has %zu sessions in \"%s\", and should have %zu",
			  stage->scene->links, sessions, protocol->topics[0],
			  stage->scene->sessions);
	if (stage->scene->joins && stage->count > 1 && !sim_lab_count(stage->lab, FIB_FTN))
		fuzz_fail("the joins of the scene \"%s\" made no tree", stage->scene->links);
}

/* With no @event, the start; else the event, and the same again, which mostly undoes it. */
static void record(struct studio *studio, const struct step *event)
{
	uint8_t bytes[SCRIPT_MAX_SIZE];
	struct writer tape = writer_of(bytes, sizeof(bytes));
	struct stage stage;

	put_u8(&tape, studio->scene | (event ? 0 : SCENE_COLD));
	script_put_event(&tape, STEP_GAG, 0);
	stage_open(&stage, studio->protocol, bytes[0]);
	stage.tape = &tape;
	stage.taped_until = sim_now(stage.sim);
	for (int i = 0; event && i < 2; i++) {
		stage_record(&stage, event);
		stage_step(&stage, event);
		sim_run(stage.sim, TIME_TO_REACT);
	}
	if (!event) {
		sim_run(stage.sim, stage.scene->settles_in);
		check_established(&stage);
	}
	stage_record(&stage, &(struct step){ .kind = STEP_GAG });
	stage_close(&stage);
	publish(studio, &tape);
}

static void record_events(struct studio *studio, unsigned int who)
{
	static const enum step_kind kinds[] = { STEP_CUT, STEP_STOP, STEP_RESTART, STEP_RELOAD };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++)
		record(studio, &(struct step){ .kind = kinds[i], .arg = who });
	for (unsigned int i = 0; i < CHANNEL_COUNT; i++)
		record(studio,
		       &(struct step){ .kind = STEP_JOIN, .arg = who | i << ARG_WHICH_SHIFT });
	record(studio, &(struct step){ .kind = STEP_SEND,
				       .arg = who | CHANNEL_ANY_SOURCE << ARG_WHICH_SHIFT });
	for (unsigned int i = 0; i < studio->protocol->special_count; i++)
		record(studio,
		       &(struct step){ .kind = STEP_SPECIAL, .arg = who | i << ARG_WHICH_SHIFT });
}

void stage_make_seeds(const struct protocol *protocol)
{
	for (size_t scene = 0; scene < protocol->scene_count; scene++) {
		struct studio studio = { .protocol = protocol, .scene = scene };

		record(&studio, NULL);
		for (unsigned int who = 0; who < STAGE_MAX_ACTORS; who++)
			if (!who || strchr(protocol->scenes[scene].links, STAGE_NAMES[who]))
				record_events(&studio, who);
		vec_free(&studio.kinds);
	}
}
