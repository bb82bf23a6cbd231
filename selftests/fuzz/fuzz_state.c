// SPDX-License-Identifier: GPL-2.0-or-later
/* The daemon's state file, and a router that starts from it beside a running neighbour. */
#include <stdlib.h>

#include "fuzz/stage.h"
#include "linux/state_file.h"

#define RUN_TIME (2 * SEC)
#define KEYS "key-chains = ( { name = \"k\"; keys = ( { id = 1; secret = \"secret\"; } ); } );"
#define ROLE                                                    \
	{                                                       \
		.links = { "key-chain = \"k\";" }, .ospf = KEYS \
	}

static struct scene scene = { .links = "ra", .roles = { ROLE, ROLE }, .settles_in = 300 * MSEC };

static const struct protocol no_protocol = {
	.scenes = &scene,
	.scene_count = 1,
	.topics = WORDS("status", "ospf status", "ospf neighbors"),
};

static void restart_with(struct stage *stage, struct state_file *state, const char *folder)
{
	struct actor *actor = stage->actors;
	struct sim_node *node = actor->router->node;

	actor_stop(actor, sim_router_kill);
	state_file_use(state, folder, node->id, node->env.log);
	node->env.store = &state->store;
	actor_start(actor);
	stage_wait(stage, RUN_TIME);
}

void fuzz_one(const uint8_t *data, size_t len)
{
	char *folder = fuzz_folder_new(), *path = xasprintf("%s/10.255.0.1.json", folder);
	FILE *file = fopen(path, "wbe");
	struct state_file state = { 0 };
	struct stage stage;

	fuzz_check(file && fwrite(data, 1, len, file) == len && fclose(file) == 0);
	free(path);
	stage_open(&stage, &no_protocol, 0);
	restart_with(&stage, &state, folder);
	stage_close(&stage);
	state_file_release(&state);
	fuzz_folder_free(folder);
}

static void add_document(const json_t *document)
{
	char *text = json_dumps(document, JSON_COMPACT);

	fuzz_add_seed(text, strlen(text));
	free(text);
}

/* A mutation seldom makes a valid number of nineteen digits, so each value is tried at both ends. */
static void add_seed(const struct state_file *state)
{
	const char *name;
	json_t *value;

	add_document(state->document);
	json_object_foreach(json_object_get(state->document, "values"), name, value) {
		json_int_t real = json_integer_value(value);

		json_integer_set(value, INT64_MAX);
		add_document(state->document);
		json_integer_set(value, INT64_MIN);
		add_document(state->document);
		json_integer_set(value, real);
	}
}

/* The file of a running router, and of one that is about to restart. */
void fuzz_make_seeds(void)
{
	char *folder = fuzz_folder_new();
	struct state_file state = { 0 };
	struct error error;
	struct stage stage;

	stage_open(&stage, &no_protocol, 0);
	restart_with(&stage, &state, folder);
	add_seed(&state);
	stage_wait(&stage, 60 * SEC);
	if (router_prepare_restart(stage.actors[0].router->router, &error))
		fuzz_fail("%s", error.text);
	add_seed(&state);
	stage_close(&stage);
	state_file_release(&state);
	fuzz_folder_free(folder);
}
