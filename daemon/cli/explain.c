// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane explain: what this router would do with one packet, by the module and the daemon. */
#include <net/if.h>
#include <netinet/in.h>

#include "cli/daemon.h"
#include "cli/noun.h"
#include "router/rule_choice.h"

enum {
	EXPLAIN_DSCP,
	EXPLAIN_PORT,
	EXPLAIN_PROTOCOL,
};

/* The steps of the packet's way, each filled in from the one before. */
struct explanation {
	struct cli *cli;
	struct rule_choice packet;
	bool has_module;
	json_t *daemon; /* its row, or NULL if it is not running */
	json_t *tree;	/* within that */
	json_t *entry;	/* the FTN or ILM */
	json_t *nhlfe;
};

struct lookup {
	struct cli *cli;
	const struct noun *noun;
	json_t *found;
};

static void read_packet(struct words *words, struct rule_choice *packet)
{
	static const char *const keywords[] = {
		[EXPLAIN_DSCP] = "dscp",
		[EXPLAIN_PORT] = "port",
		[EXPLAIN_PROTOCOL] = "protocol",
	};
	uint32_t seen = 0;
	int keyword;

	packet->protocol = IPPROTO_UDP;
	take_source_and_group(words, &packet->source, &packet->group);
	while ((keyword = take_keyword(words, NAMES(keywords), &seen)) >= 0) {
		if (keyword == EXPLAIN_DSCP)
			packet->dscp = take_dscp(words);
		else if (keyword == EXPLAIN_PORT)
			packet->port = (int)take_number(words, "a port", 1, UINT16_MAX);
		else
			packet->protocol = take_protocol(words);
	}
}

static void dump(struct cli *cli, enum fib_kind kind, const void *key, module_entry_fn *visit,
		 void *context)
{
	struct error error;

	if (module_dump(cli->module, kind, key, MODULE_ANY_OWNER, visit, context, &error) && !key)
		cli_fail(cli, "%s", error.text);
}

static void offer_rule(void *packet, const struct module_entry *entry)
{
	rule_choice_offer(packet, entry->object);
}

static void keep_entry(void *context, const struct module_entry *entry)
{
	struct lookup *lookup = context;

	json_decref(lookup->found);
	lookup->found = noun_describe(lookup->noun, lookup->cli, entry);
}

static json_t *look_up(struct cli *cli, const struct noun *noun, const void *key)
{
	struct lookup lookup = { cli, noun, NULL };

	dump(cli, noun->kind, key, keep_entry, &lookup);
	return lookup.found;
}

static uint32_t number(const json_t *object, const char *key)
{
	return json_integer_value(json_object_get(object, key));
}

static const char *text(const json_t *object, const char *key)
{
	return json_string_value(json_object_get(object, key));
}

static int keep_daemon_row(void *context, json_t *row)
{
	struct explanation *way = context;
	json_t *tree = json_object_get(row, "tree");

	way->daemon = json_incref(row);
	way->tree = json_is_object(tree) ? tree : NULL;
	way->packet.plane = number(row, "plane");
	if (json_is_integer(json_object_get(row, "rule"))) {
		way->packet.matched = true;
		way->packet.priority = number(row, "rule");
	}
	return 1;
}

/* Either of the module and the daemon can explain its part alone. */
static void ask_daemon(struct explanation *way)
{
	const struct rule_choice *packet = &way->packet;
	json_t *request = json_pack("{ss so so si si si so*}", "command", "explain", "source",
				    json_addr(&packet->source), "group", json_addr(&packet->group),
				    "dscp", packet->dscp, "protocol", packet->protocol, "port",
				    packet->port, "plane",
				    way->has_module ? json_integer(packet->plane) : NULL);
	struct error error;

	if (control_call(way->cli->socket, request, keep_daemon_row, way, &error)) {
		if (way->has_module)
			fprintf(stderr, "mplane: going by the module alone, as %s\n", error.text);
		else
			cli_fail(way->cli, "the module is not loaded, and %s", error.text);
	}
	json_decref(request);
}

static void ask_module(struct explanation *way)
{
	const struct rule_choice *packet = &way->packet;
	struct fib_ftn ftn = { .flow = { packet->group, packet->source, packet->plane } };
	uint32_t label = number(way->tree, "in-label"), id;

	way->entry = label ? look_up(way->cli, &ilm_noun, &label) :
			     look_up(way->cli, &ftn_noun, &ftn);
	id = number(way->entry, "nhlfe");
	if (id)
		way->nhlfe = look_up(way->cli, &nhlfe_noun, &id);
}

static void count_edge(void *count, const struct module_entry *entry)
{
	const struct fib_port *port = entry->object;

	*(size_t *)count += port->role == FIB_ROLE_EDGE;
}

static bool can_enter(const struct explanation *way)
{
	const char *iif = text(way->entry, "iif");
	uint32_t ifindex = iif ? if_nametoindex(iif) : 0;
	size_t edges = 0;

	if (json_object_get(way->entry, "label"))
		return true;
	dump(way->cli, FIB_PORT, ifindex ? &ifindex : NULL, count_edge, &edges);
	return edges > 0;
}

static bool can_leave(const json_t *branches)
{
	json_t *branch;
	size_t index;

	json_array_foreach(branches, index, branch)
		if (!text(branch, "dev") || device_is_running(text(branch, "dev")))
			return true;
	return false;
}

static const char *fault_in_daemon(const struct explanation *way)
{
	if (way->tree)
		return text(way->tree, "problem");
	if (!text(way->daemon, "root"))
		return "there is no route to the source, or its router has no loopback address";
	if (json_is_true(json_object_get(way->daemon, "root-is-here")))
		return "nobody has joined this source and group in this plane";
	return "no host here and no router downstream has joined this source and group in this plane";
}

static const char *fault_in_module(const struct explanation *way)
{
	const json_t *branches = json_object_get(way->nhlfe, "branches");

	if (!way->has_module)
		return "the mplane module is not loaded";
	if (!way->entry && way->tree)
		return "the kernel lacks the daemon's entry; see \"mplane show kernel\" and the log";
	if (!way->entry)
		return "no FTN has this plane, source and group";
	if (!can_enter(way))
		return "it would not arrive on an edge port; see \"mplane dev show\"";
	if (!json_array_size(branches))
		return "its NHLFE has no branches";
	return can_leave(branches) ? NULL : "the device of every branch is down";
}

/* An entry in the kernel forwards whatever the daemon thinks, as a static one does. */
static const char *first_fault(const struct explanation *way)
{
	if (!addr_is_routable_group(&way->packet.group))
		return "the group's scope is no wider than one link";
	if (!addr_is_global(&way->packet.source))
		return "the source is not a global unicast address";
	if (way->daemon && !way->entry && fault_in_daemon(way))
		return fault_in_daemon(way);
	return fault_in_module(way);
}

static void copy_key(json_t *row, const json_t *from, const char *key)
{
	json_object_set(row, key, json_object_get(from, key) ?: json_null());
}

static json_t *describe(const struct explanation *way, const char *fault)
{
	const struct rule_choice *packet = &way->packet;
	json_t *row = json_pack("{ss ss? so si}", "verdict", fault ? "dropped" : "forwarded",
				"reason", fault, "rule",
				packet->matched ? json_integer(packet->priority) : json_null(),
				"plane", packet->plane);

	copy_key(row, way->daemon, "plane-name");
	copy_key(row, way->tree ?: way->daemon, "root");
	copy_key(row, way->tree, "upstream");
	copy_key(row, way->tree, "in-label");
	copy_key(row, way->entry, "iif");
	copy_key(row, way->entry, "nhlfe");
	copy_key(row, way->entry, "packets");
	copy_key(row, way->entry, "bytes");
	copy_key(row, way->nhlfe ?: way->tree, "branches");
	if (!fault && !json_integer_value(json_object_get(way->entry, "packets")))
		json_object_set_new(row, "note",
				    json_string(
					    "none has come yet; a sender must raise its hop limit, "
					    "which is 1 by default"));
	return row;
}

static void print(const struct explanation *way)
{
	const char *fault = first_fault(way);
	struct style style = way->cli->style;
	json_t *row = describe(way, fault);
	struct output *output;

	style.details = true;
	output = output_begin(&style, NULL);
	output_row(output, row);
	output_end(output, true);
	json_decref(row);
	way->cli->negative |= fault != NULL;
}

static void run(struct cli *cli, struct words *words)
{
	struct explanation way = { .cli = cli };
	size_t failures = cli->failures;

	read_packet(words, &way.packet);
	if (!words_end(words) || !cli_settle(cli))
		return;
	way.has_module = cli_has_module(cli);
	if (way.has_module)
		dump(cli, FIB_RULE, NULL, offer_rule, &way.packet);
	ask_daemon(&way);
	if (way.has_module)
		ask_module(&way);
	if (cli->failures == failures)
		print(&way);
	json_decref(way.daemon);
	json_decref(way.entry);
	json_decref(way.nhlfe);
}

const struct command explain_command = {
	.name = "explain",
	.summary = "what happens to one packet here, and why",
	.usage = "usage: mplane explain SOURCE GROUP [dscp N|NAME] [port N] [protocol N|NAME]\n"
		 "The packet is UDP with DSCP 0 unless you say otherwise. The exit status is 1\n"
		 "if it would be dropped.\n",
	.run = run,
};
