// SPDX-License-Identifier: GPL-2.0-or-later
/* What the router knows of one packet's way, for mplane explain. */
#include "router/ports.h"
#include "router/planes.h"
#include "router/rule_choice.h"
#include "router/sources.h"
#include "router/trees.h"

static void consider_rule(void *choice, const void *rule)
{
	rule_choice_offer(choice, rule);
}

static int read_packet(json_t *request, struct rule_choice *choice, int *plane, struct error *error)
{
	const char *source, *group;

	if (json_unpack(request, "{ss ss s?i s?i s?i s?i}", "source", &source, "group", &group,
			"dscp", &choice->dscp, "protocol", &choice->protocol, "port", &choice->port,
			"plane", plane) ||
	    addr_parse(source, &choice->source) || addr_parse(group, &choice->group) ||
	    *plane >= PLANE_COUNT)
		return error_set(error,
				 "explain needs the addresses \"source\" and \"group\", and "
				 "numbers for \"dscp\", \"protocol\", \"port\" and \"plane\"");
	return 0;
}

json_t *router_explain(struct router *router, json_t *request, struct error *error)
{
	struct rule_choice choice = { 0 };
	const struct tree *tree;
	struct source *source;
	int plane = -1;
	json_t *rows;

	if (read_packet(request, &choice, &plane, error))
		return NULL;
	/* A caller that has read the kernel's rules knows better: they include the static ones. */
	if (plane < 0) {
		fib_walk(&router->fib, FIB_RULE, consider_rule, &choice);
		plane = choice.plane;
	}
	tree = trees_find(router, &(struct flow_key){ choice.group, choice.source, plane });
	source = source_get(router, &choice.source);
	rows = json_pack("[{so si so so sb so?}]", "rule",
			 choice.matched ? json_integer(choice.priority) : json_null(), "plane",
			 plane, "plane-name", planes_json_name(router, plane), "root",
			 json_addr(&source->root), "root-is-here",
			 ports_have_address(router, &source->root), "tree",
			 tree ? tree_json(router, tree) : NULL);
	source_put(router, source);
	return rows;
}
