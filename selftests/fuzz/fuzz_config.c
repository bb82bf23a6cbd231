// SPDX-License-Identifier: GPL-2.0-or-later
/* Configuration files and their policies. A router with a neighbour reloads what is accepted. */
#include "config/config.h"
#include "config/outline.h"
#include "fuzz/stage.h"

#define RUN_TIME (300 * MSEC)

static struct scene scene = { .links = "ra", .joins = "ra", .settles_in = RUN_TIME };

static const struct protocol no_protocol = {
	.scenes = &scene,
	.scene_count = 1,
	.topics = WORDS("status", "interfaces", "planes", "colors", "ospf areas", "domains"),
};

static void reload(const struct router_config *config)
{
	struct stage stage;
	struct actor *actor = stage.actors;

	stage_open(&stage, &no_protocol, 0);
	json_decref(outline_difference(actor_config(actor)->outline, config->outline));
	router_configure(actor->router->router, config);
	stage_wait(&stage, RUN_TIME);
	stage_close(&stage);
}

void fuzz_one(const uint8_t *data, size_t len)
{
	struct error error = { "" };
	struct router_config *config;

	fuzz_set_files(data, len);
	config = config_load(FUZZ_FILE, &error);
	if (config)
		reload(config);
	else
		fuzz_check_refusal(&error);
	config_free(config);
}
