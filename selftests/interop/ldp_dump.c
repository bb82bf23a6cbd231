// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints, for text2pcap, what a leaf sends as it joins and leaves trees that have an IPv4 root. */
#include <stdio.h>

#include "sim/ldp_lsr.h"

static void print_pdu(void *leaf, struct sim_node *from, const struct ip_addr *to, const void *data,
		      size_t len)
{
	if (from != leaf)
		return;
	printf("0000");
	for (size_t i = 0; i < len; i++)
		printf(" %02x", ((const uint8_t *)data)[i]);
	printf("\n");
}

/* The arguments are pairs of a source and a group. */
int main(int argc, char **argv)
{
	struct sim *sim = sim_new(1);
	struct lsr *root = lsr_new(sim_node_new(sim, "root"));
	struct lsr *leaf = lsr_new(sim_node_new(sim, "leaf"));

	sim->stream_tap = print_pdu;
	sim->tap_context = leaf->node;
	sim_connect(root->node, leaf->node, MSEC);
	lsr_start(root);
	lsr_start(leaf);
	lsr_route_via(leaf, root->node);
	for (int i = 1; i + 1 < argc; i += 2) {
		struct ip_addr source = sim_addr(argv[i]), group = sim_addr(argv[i + 1]);
		struct ldp_tree *tree = ldp_tree_join(leaf->ldp, &root->node->addr4, 0, &source,
						      &group);

		sim_run(sim, SEC);
		ldp_tree_leave(leaf->ldp, tree);
		sim_run(sim, SEC);
	}
	lsr_free(leaf);
	lsr_free(root);
	sim_free(sim);
	return 0;
}
