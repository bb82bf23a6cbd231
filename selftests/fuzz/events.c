// SPDX-License-Identifier: GPL-2.0-or-later
/* What the steps of a script do, apart from speaking. */
#include "fuzz/stage.h"

#define RESTART_NOTICE (50 * MSEC)
#define SMALL_WINDOW 256
#define DSCP_EXPEDITED 46

struct ip_addr stage_group(enum stage_channel channel)
{
	static const char *const groups[] = { "ff3e::8000:1", "232.1.1.1", "ff0e::1" };

	return sim_addr(groups[channel]);
}

void stage_toggle_join(struct actor *receiver, struct actor *root, enum stage_channel channel)
{
	struct ip_addr group = stage_group(channel);
	struct sim_host *host = receiver->router->host;
	const struct ip_addr *source = sim_host_addr(root->router->host, group.family);

	if (channel == CHANNEL_ANY_SOURCE)
		source = NULL;
	if (sim_host_wants(host, source, &group))
		sim_host_leave(host, source, &group);
	else
		sim_host_join(host, source, &group);
}

static void send_data(struct actor *actor, const struct step *step)
{
	struct ip_addr group = stage_group(step_which(step) % CHANNEL_COUNT);

	sim_host_send(actor->router->host, &group, step->arg & ARG_TWIST ? DSCP_EXPEDITED : 0,
		      SIM_DATA_PORT);
}

static void restart(struct actor *actor)
{
	struct error error;

	if (actor->router->router && !router_prepare_restart(actor->router->router, &error))
		stage_wait(actor->stage, RESTART_NOTICE);
	actor_stop(actor, sim_router_kill);
	actor_start(actor);
}

static void stop_or_start(struct actor *actor, void (*stop)(struct sim_router *router))
{
	if (actor->router->router)
		actor_stop(actor, stop);
	else
		actor_start(actor);
}

static void reload(struct actor *actor)
{
	actor->reloaded = !actor->reloaded;
	if (actor->router->router)
		router_configure(actor->router->router, actor_config(actor));
}

static void stall(struct actor *actor)
{
	actor->stalled = !actor->stalled;
	actor->stage->sim->stream_window = SMALL_WINDOW;
	sim_node_stall(actor->router->node, actor->stalled);
}

/* Counts from the last link, since the edge links come first. */
static void toggle_link(struct stage *stage, unsigned int who, uint8_t *states,
			void (*set)(struct sim_link *link, bool on))
{
	unsigned int count = stage->sim->links.count, bit = 1U << who % count;

	*states ^= bit;
	set(stage->sim->links.items[count - 1 - who % count], *states & bit);
}

void stage_step(struct stage *stage, const struct step *step)
{
	const struct protocol *protocol = stage->protocol;
	unsigned int who = step->arg & ARG_WHO;
	struct actor *actor = &stage->actors[who % stage->count];
	struct reader data = step->data;

	switch (step->kind) {
	case STEP_DATAGRAM:
	case STEP_STREAM:
		stage_speak(stage, step);
		break;
	case STEP_LOCAL:
		if (protocol->local && stage->actors[0].router->router)
			protocol->local(stage, step);
		break;
	case STEP_WAIT:
		stage_wait(stage, get_u32(&data));
		break;
	case STEP_GAG:
		stage->gagged = !stage->gagged;
		break;
	case STEP_SHOW:
		stage_show(stage);
		break;
	case STEP_CUT:
		toggle_link(stage, who, &stage->cut, sim_link_cut);
		break;
	case STEP_SILENCE:
		toggle_link(stage, who, &stage->silenced, sim_link_silence);
		break;
	case STEP_STALL:
		stall(actor);
		break;
	case STEP_STOP:
		stop_or_start(actor, sim_router_stop);
		break;
	case STEP_CRASH:
		stop_or_start(actor,
			      step->arg & ARG_TWIST ? sim_router_cut_power : sim_router_kill);
		break;
	case STEP_RESTART:
		restart(actor);
		break;
	case STEP_RELOAD:
		reload(actor);
		break;
	case STEP_JOIN:
		stage_toggle_join(
			actor, &stage->actors[(who + 1 + !!(step->arg & ARG_TWIST)) % stage->count],
			step_which(step) % CHANNEL_COUNT);
		break;
	case STEP_SEND:
		send_data(actor, step);
		break;
	default:
		if (protocol->special && actor->router->router)
			protocol->special(actor, step_which(step) % protocol->special_count);
	}
}
