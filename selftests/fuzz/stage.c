// SPDX-License-Identifier: GPL-2.0-or-later
/* Sets a scene, plays a script in it, and clears it away. */
#include "config/config.h"
#include "fuzz/stage.h"

#define MAX_INSTANTS 1500
#define LINK_DELAY MSEC
#define AFTERMATH (1500 * MSEC)

#define PIECE(name) ((reloaded && changes->name ? changes->name : role->name) ?: "")

static unsigned int index_of(char name)
{
	return strchr(STAGE_NAMES, name) - STAGE_NAMES;
}

/*
 * Periodic messages are few, so that a script can wait for an hour. But no join counts until a
 * forwarder is elected, so a scene with joins has those Hellos more often.
 */
char *actor_config_text(const struct actor *actor, bool reloaded)
{
	const struct role *role = &actor->stage->scene->roles[actor->index];
	const struct role *changes = &actor->stage->scene->reloaded[actor->index];
	const struct sim_node *node = actor->router->node;
	char *text;
	size_t len;
	FILE *file = open_memstream(&text, &len);

	fprintf(file,
		"router-id = \"%s\"; plane-change-delay = \"100ms\"; %s\n"
		"state-directory = \"/nonexistent\";\n"
		"membership = { forwarder-interval = \"%s\"; };\n"
		"ospf = { type = \"point-to-point\"; hello-interval = 200; %s };\n"
		"ldp = { hello-interval = 200; keepalive-time = 900; %s };\n"
		"interfaces = ( { name = \"lo\"; }, { name = \"eth0\"; role = \"edge\"; %s }",
		id_str(node->id).s, PIECE(rest), actor->stage->scene->joins ? "50ms" : "60s",
		PIECE(ospf), PIECE(ldp), PIECE(edge));
	for (uint32_t i = 0; i + 2 < node->ports.count; i++)
		fprintf(file, ",\n{ name = \"eth%u\"; delay = \"1ms\"; %s }", i + 1,
			PIECE(links[i]));
	fputs(" );\n", file);
	fclose(file);
	return text;
}

/* Parsed once and kept: a router only borrows it. */
const struct router_config *actor_config(struct actor *actor)
{
	struct router_config **config =
		&actor->stage->scene->configs[actor->index][actor->reloaded];
	struct error error;
	char *text;

	if (*config)
		return *config;
	text = actor_config_text(actor, actor->reloaded);
	*config = config_parse(text, "scene", &error);
	if (!*config)
		fuzz_fail("%s, in:\n%s", error.text, text);
	free(text);
	return *config;
}

void actor_start(struct actor *actor)
{
	struct sim_router *router = actor->router;

	router->router = router_new(&router->node->env, &router->kernel.kernel,
				    actor_config(actor));
	sim_node_report_links(router->node);
	if (actor->stage->protocol->started)
		actor->stage->protocol->started(actor);
}

void actor_stop(struct actor *actor, void (*stop)(struct sim_router *router))
{
	if (!actor->router->router)
		return;
	if (actor->stage->protocol->stopping)
		actor->stage->protocol->stopping(actor);
	stop(actor->router);
}

static void add_actors(struct stage *stage, const char *links)
{
	struct topology *topology = topology_new();
	struct error error;

	do
		topology_add_node(topology, (char[]){ STAGE_NAMES[stage->count++], 0 }, &error);
	while (stage->count < STAGE_MAX_ACTORS && strchr(links, STAGE_NAMES[stage->count]));
	stage->lab = sim_lab_new(topology, 1, "");
	stage->sim = stage->lab->sim;
	for (unsigned int i = 0; i < stage->count; i++) {
		struct actor *actor = &stage->actors[i];

		*actor = (struct actor){ .stage = stage,
					 .router = &stage->lab->routers[i],
					 .index = i };
	}
}

static void add_links(struct stage *stage, const char *links)
{
	while (*links) {
		bool edge = *links == '.';
		struct sim_link *link = edge ? stage->actors[0].router->edge->wire :
					       sim_lan_new(stage->sim, LINK_DELAY);

		for (links += edge; *links && *links != ' '; links++)
			sim_attach(link, stage->actors[index_of(*links)].router->node);
		if (edge || stage->scene->numbered)
			sim_link_number(link);
		links += *links == ' ';
	}
}

void stage_open(struct stage *stage, const struct protocol *protocol, uint8_t scene)
{
	const char *joins;

	*stage = (struct stage){
		.protocol = protocol,
		.scene = &protocol->scenes[(scene & ~SCENE_COLD) % protocol->scene_count],
		.instants_left = MAX_INSTANTS,
	};
	add_actors(stage, stage->scene->links);
	add_links(stage, stage->scene->links);
	stage_intercept(stage);
	for (unsigned int i = 0; i < stage->count; i++)
		actor_start(&stage->actors[i]);
	for (joins = stage->scene->joins; joins && *joins; joins += 2 + (joins[2] == ' '))
		stage_toggle_join(&stage->actors[index_of(joins[0])],
				  &stage->actors[index_of(joins[1])], CHANNEL_IPV6);
	if (!(scene & SCENE_COLD))
		sim_run(stage->sim, stage->scene->settles_in);
}

void stage_wait(struct stage *stage, usec_t duration)
{
	usec_t deadline = sim_now(stage->sim) + duration;

	while (stage->instants_left && sim_step(stage->sim, deadline))
		stage->instants_left--;
}

void stage_show(struct stage *stage)
{
	struct sim_router *router = stage->actors[0].router;

	for (const char *const *topic = stage->protocol->topics; router->router && *topic; topic++)
		json_decref(sim_router_show(router, *topic));
}

void stage_close(struct stage *stage)
{
	stage_show(stage);
	stage->tape = NULL;
	if (stage->actors[0].router->kernel.refusals)
		fuzz_fail("the kernel refused a change; MPLANE_SIM_LOG=info shows which");
	for (unsigned int i = 0; i < stage->count; i++) {
		actor_stop(&stage->actors[i], sim_router_cut_power);
		/* One that stopped earlier may have left a connection still trying to close. */
		sim_node_crash(stage->actors[i].router->node, true);
	}
	sim_lab_free(stage->lab);
}

void stage_play(const struct protocol *protocol, const uint8_t *data, size_t len)
{
	struct reader script = reader_of(data, len);
	struct stage stage;
	struct step step;

	stage_open(&stage, protocol, get_u8(&script));
	while (script_next(&script, &step))
		stage_step(&stage, &step);
	stage_wait(&stage, AFTERMATH);
	stage_close(&stage);
}
