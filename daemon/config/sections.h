/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The readers of the configuration's sections. Each takes NULL for a section that is absent. */
#ifndef CONFIG_SECTIONS_H
#define CONFIG_SECTIONS_H

#include <stdlib.h>

#include "config/document.h"
#include "router/config.h"

#define MIN_BANDWIDTH UINT64_C(1000)
#define MAX_BANDWIDTH UINT64_C(1000000000000000)

/* These keys may stand in an interface, or in the section "ospf" as defaults for all. */
#define OSPF_PORT_KEYS                                                                        \
	"area", "type", "cost", "priority", "instance-id", "hello-interval", "dead-interval", \
		"retransmit-interval", "key-chain"
/* What planes know of a link. */
#define LINK_ATTRIBUTE_KEYS "delay", "bandwidth", "te-metric", "colors", "flaps", "plane-costs"

/* The names are the document's. */
struct color_table {
	const struct doc_node *declared;
	const char *derived[COLOR_COUNT]; /* the name whose bit this is for want of a declaration */
	uint64_t chosen;		  /* the bits that are declared, or used by number */
};

struct config_draft {
	struct router_config *config;
	struct port_config port_defaults;
	struct color_table colors;
	const struct doc_node *planes; /* for those that name a plane before the list is read */
};

/* seconds.c: a duration of 1 to 65535 whole seconds. */
uint16_t config_seconds(const struct doc_node *node, uint16_t fallback);

/* colors.c */
void config_read_color_table(struct color_table *table, const struct doc_node *section);
uint64_t config_read_colors(struct color_table *table, const struct doc_node *list);
/* Once all else is read: the names that the file has declared or used. */
void config_list_colors(const struct color_table *table, struct color_names *colors);

/* ospf.c */
void config_read_ospf(struct config_draft *draft, const struct doc_node *section);
void config_read_port_ospf(struct config_draft *draft, const struct doc_node *port,
			   struct ospf_iface_config *ospf);

void config_free_ospf(const struct router_config *config);

/* ospf_areas.c */
void config_read_ospf_areas(struct ospf_config *ospf, const struct doc_node *list);

/* ospf_keys.c */
void config_read_key_chains(struct ospf_config *ospf, const struct doc_node *list);
void config_read_port_key_chain(const struct ospf_config *ospf, const struct doc_node *node,
				struct ospf_iface_config *port);

/* ospf_redistribute.c */
void config_read_redistribution(struct redistribute_config *config, const struct doc_node *section);

/* ldp.c */
void config_read_ldp(struct config_draft *draft, const struct doc_node *section);
void config_read_port_ldp(const struct config_draft *draft, const struct doc_node *section,
			  struct ldp_iface_config *ldp);

/* membership.c: changes only what the section sets. */
void config_read_membership(const struct doc_node *section,
			    struct membership_iface_config *membership);

/* bfd.c: changes only what the section sets. */
void config_read_bfd_timers(const struct doc_node *section, struct bfd_iface_config *bfd);
void config_read_port_bfd(const struct doc_node *node, struct port_config *port);
void config_read_static_joins(const struct doc_node *list, struct port_config *port);
void config_read_any_source(const struct doc_node *section, struct active_config *active);

/* limits.c: fills in LIMIT_COUNT values. */
void config_read_limits(uint64_t *limits, const struct doc_node *section);

/* ports.c */
void config_read_ports(struct config_draft *draft, const struct doc_node *list);

/* planes.c */
void config_read_plane_costs(const struct config_draft *draft, const struct doc_node *list,
			     struct ospf_iface_config *ospf);
void config_read_plane_timers(struct router_config *config, const struct doc_node *root);
void config_read_planes(struct config_draft *draft, const struct doc_node *list);

/* match.c */
struct plane_match config_read_match(const struct doc_node *group);

#endif
