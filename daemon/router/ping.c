// SPDX-License-Identifier: GPL-2.0-or-later
/* Answering for our trees, and testing those that are rooted here. */
#include "router/flows.h"
#include "router/ping.h"
#include "router/planes.h"
#include "router/ports.h"
#include "router/trees.h"

#define DEFAULT_COUNT 3
#define DEFAULT_WAIT_MS 1000

struct ping {
	struct router *router;
	struct router_ping caller;
	struct flow_key flow;
	struct echo_branches branches;
	void *opaque;
	struct echo_run *run;
};

/* Standby branches are left out: what they carry goes no further than the router that merges it. */
static void list_branches(const struct router *router, const struct tree *tree,
			  struct echo_branches *branches)
{
	size_t count;
	const struct ldp_tree_label *labels = ldp_tree_branches(tree->ldp, &count);

	for (size_t i = 0; i < count; i++) {
		const struct ldp_peer_link *link = planes_link_to(router, tree_plane(tree),
								  labels[i].peer);
		const struct port *port = link ? port_find(router, link->ifindex) : NULL;
		struct echo_branch branch = {
			.router = addr_from_u32(ldp_peer_id(labels[i].peer)),
			.ifindex = port ? port->link.ifindex : 0,
			.label = labels[i].label,
			.mtu = port ? MIN(port->link.mtu, UINT16_MAX) : 0,
			.unreachable = !link && ldp_peer_tunnel(labels[i].peer) == LABEL_NONE,
		};

		if (!labels[i].standby)
			vec_push(&branches->list, branch);
	}
}

static enum echo_code locate(void *context, const struct echo_fec *fec, uint32_t label,
			     struct echo_branches *branches)
{
	struct router *router = context;
	struct ldp_tree *found = ldp_tree_lookup(router->ldp, &fec->root, fec->plane, fec->opaque,
						 fec->opaque_len);
	const struct ldp_tree_label *upstream;
	const struct tree *tree;
	size_t inputs;

	if (!found)
		return ECHO_NO_MAPPING;
	tree = tree_of(router, found);
	upstream = ldp_tree_upstreams(found, &inputs);
	if (!inputs || (label != tree->in_labels[0] && label != tree->in_labels[1]))
		return ECHO_WRONG_LABEL;
	if (label != upstream->label || upstream->standby)
		return ECHO_NO_CODE;
	list_branches(router, tree, branches);
	return ldp_tree_is_leaf(found) ? ECHO_EGRESS : ECHO_SWITCHED;
}

static bool is_ours(void *context, const struct ip_addr *addr)
{
	const struct router *router = context;

	return ports_have_address(router, addr) ||
	       (addr->family == IP_V4 && addr_to_u32(addr) == router->config->router_id);
}

static struct ip_addr own_address(void *context, enum ip_family family)
{
	const struct router *router = context;

	return family == IP_V6 ? router->address : router->address_v4;
}

static uint32_t identify(void *context, const struct ip_addr *addr)
{
	const struct router *router = context;

	return ospf_address_router(router->ospf, addr);
}

const struct echo_hooks ping_hooks = { locate, is_ours, own_address, identify };

void router_echo_seen(struct router *router, uint32_t label, bool expired, const void *packet,
		      size_t len)
{
	echo_take(router->echo, label, expired, packet, len);
}

static int send_probe(void *context, uint8_t ttl, const void *packet, size_t len,
		      struct error *error)
{
	const struct ping *ping = context;
	struct kernel *kernel = ping->router->fib.kernel;

	if (!(ping->router->fib.features & KERNEL_MODULE) || !kernel->ops->probe)
		return error_set(error,
				 "the mplane module is not loaded, so trees carry no packets");
	return kernel->ops->probe(kernel, &ping->flow, ttl, packet, len, error);
}

static void pass_row(void *context, const json_t *row)
{
	const struct ping *ping = context;

	ping->caller.report(ping->caller.context, row);
}

static void free_ping(struct ping *ping)
{
	vec_free(&ping->branches.list);
	free(ping->opaque);
	free(ping);
}

static void pass_end(void *context, const struct error *error)
{
	struct ping *ping = context;

	ping->caller.done(ping->caller.context, error);
	free_ping(ping);
}

void router_ping_cancel(void *running)
{
	struct ping *ping = running;

	echo_cancel(ping->run);
	free_ping(ping);
}

static int read_request(json_t *request, struct flow_key *flow, struct echo_test *test,
			struct error *error)
{
	int plane = 0, count = DEFAULT_COUNT, wait = DEFAULT_WAIT_MS, size = 0;
	const char *source, *group;

	if (json_unpack(request, "{ss ss s?i s?i s?i s?i}", "source", &source, "group", &group,
			"plane", &plane, "count", &count, "wait-ms", &wait, "size", &size) ||
	    addr_parse(source, &flow->source) || addr_parse(group, &flow->group) || plane < 0 ||
	    plane >= PLANE_COUNT || count < 1 || count > ECHO_MAX_COUNT || wait < 1 ||
	    wait * MSEC > ECHO_MAX_WAIT || size < 0 || size > ECHO_MAX_SIZE)
		return error_set(error,
				 "expected the addresses \"source\" and \"group\", and numbers "
				 "in range for \"plane\", \"count\", \"wait-ms\" and \"size\"");
	flow->plane = plane;
	test->count = count;
	test->wait = wait * MSEC;
	test->size = size;
	return 0;
}

static const struct tree *rooted_tree(struct router *router, const struct flow_key *flow,
				      struct error *error)
{
	const struct tree *tree = trees_find(router, flow);

	if (!tree)
		error_set(error,
			  "no tree of plane %u for that source and group crosses this router",
			  flow->plane);
	else if (!ldp_tree_is_root(tree->ldp))
		error_set(error, "only its root can test a tree: run this on %s",
			  addr_str(&ldp_tree_info(tree->ldp)->root).s);
	else
		return tree;
	return NULL;
}

void *router_ping(struct router *router, json_t *request, const struct router_ping *caller,
		  struct error *error)
{
	struct echo_test test = { .source = router->address,
				  .router_id = router->config->router_id,
				  .send = send_probe,
				  .report = pass_row,
				  .done = pass_end };
	const struct ldp_tree_info *info;
	const struct tree *tree;
	struct flow_key flow;
	struct ping *ping;

	if (read_request(request, &flow, &test, error))
		return NULL;
	tree = rooted_tree(router, &flow, error);
	if (!tree)
		return NULL;
	info = ldp_tree_info(tree->ldp);
	ping = xnew(struct ping);
	*ping = (struct ping){ .router = router,
			       .caller = *caller,
			       .flow = flow,
			       .opaque = xmemdup(info->opaque, info->opaque_len) };
	list_branches(router, tree, &ping->branches);
	test.fec = (struct echo_fec){ info->root, info->plane, info->opaque_len, ping->opaque };
	test.branches = caller->trace ? &ping->branches : NULL;
	test.context = ping;
	ping->run = echo_start(router->echo, &test, error);
	if (ping->run)
		return ping;
	free_ping(ping);
	return NULL;
}
