// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane show: the daemon's listings. */
#include "cli/daemon.h"
#include "cli/show_topology.h"

struct topic_view {
	const char *name;
	const char *columns;		/* as output_begin() takes them */
	bool record;			/* one row, best read downwards */
	void (*write)(struct cli *cli); /* in place of a table */
	const struct topic_view *children;
	size_t child_count;
};

#define VIEW(word, keys)                          \
	{                                         \
		.name = (word), .columns = (keys) \
	}
#define CHILDREN(array) .children = (array), .child_count = ARRAY_SIZE(array)

static const struct topic_view ospf_topics[] = {
	VIEW("neighbors",
	     "router-id interface family state role? address uptime dead-time grace-time? problem?"),
	VIEW("database",
	     "family scope area? interface? type id advertising-router sequence age length prefix?"),
	VIEW("interfaces",
	     "interface family area type state cost dr? backup? key-id? neighbors problem?"),
	VIEW("areas", "area family type lsas translator? active-ranges?"),
	VIEW("status", NULL),
};

static const struct topic_view ldp_topics[] = {
	VIEW("neighbors", "lsr-id state transport-address interfaces uptime? reason?"),
	VIEW("bindings", "prefix local-label remote.lsr-id remote.label"),
};

static const struct topic_view domains_topics[] = {
	VIEW("neighbors", "address interface? domain state router-id uptime problem?"),
	VIEW("prefixes", "prefix domain"),
	VIEW("paths", "from to source? group? plane found domains problem?"),
};

static const struct topic_view topics[] = {
	{ .name = "status", .record = true },
	VIEW("interfaces", "name role state mtu cost delay-us? bandwidth-bps? addresses"),
	VIEW("routes", "prefix type cost type-2-cost? next-hops.via next-hops.interface"),
	VIEW("planes", "id name state metric table? origin? fallback? match? conflicts?"),
	VIEW("colors", "number name router clash"),
	VIEW("trees", "plane source group opaque? root upstream in-label standby? state "
		      "branches.type branches.dev branches.label? branches.lsr-id? "
		      "branches.standby? problem?"),
	VIEW("groups", "interface group mode sources protocol version uptime expires"),
	VIEW("sources", "group source origin idle?"),
	VIEW("forwarders", "interface family state forwarder priority others?"),
	VIEW("queriers", "interface protocol version state querier groups"),
	VIEW("labels", "label use plane? outputs.dev outputs.via? outputs.labels?"),
	VIEW("counters", "part counter value"),
	VIEW("limits", "limit per use max refused fullest?"),
	VIEW("kernel", NULL),
	{ .name = "topology", .write = cli_write_topology },
	{ .name = "ospf", CHILDREN(ospf_topics) },
	{ .name = "ldp", CHILDREN(ldp_topics) },
	VIEW("bfd", "router-id interface state uptime interval-us detection-time-us diagnostic?"),
	{ .name = "domains",
	  .columns = "address kind leader transit edges.to edges.exit edges.entry edges.cost",
	  CHILDREN(domains_topics) },
};

static const struct topic_view *take_topic(struct words *words, const struct topic_view *views,
					   size_t count)
{
	int index = take_name(words, (struct names){ views, count, sizeof(*views) }, "a topic");

	return index < 0 ? NULL : &views[index];
}

static void run(struct cli *cli, struct words *words)
{
	const struct topic_view *view = take_topic(words, topics, ARRAY_SIZE(topics)),
				*parent = NULL;
	struct style style = cli->style;
	json_t *topic;

	if (view && view->children && (words->left || !view->columns)) {
		parent = view;
		view = take_topic(words, parent->children, parent->child_count);
	}
	if (!view || !words_end(words))
		return;
	if (view->write && !style.json && !style.details) {
		view->write(cli);
		return;
	}
	topic = parent ? json_sprintf("%s %s", parent->name, view->name) : json_string(view->name);
	style.details |= view->record;
	cli_ask_daemon(cli, json_pack("{ss so}", "command", "show", "topic", topic), &style,
		       view->columns);
}

const struct command show_command = {
	.name = "show",
	.summary = "the daemon's routes, trees, neighbours and more",
	.usage =
		"usage: mplane show status|interfaces|routes|planes|colors|trees|topology\n"
		"       mplane show groups|sources|queriers|forwarders\n"
		"       mplane show labels|counters|limits|kernel|bfd\n"
		"       mplane show domains [neighbors|prefixes|paths]\n"
		"       mplane show ospf neighbors|database|interfaces|areas|status\n"
		"       mplane show ldp neighbors|bindings\n"
		"A table has the main fields; \"mplane -d show\" and \"mplane -j show\" have all.\n",
	.run = run,
};
