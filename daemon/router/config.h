/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A router's configuration: a plain value, which config/ builds and validates. */
#ifndef ROUTER_CONFIG_H
#define ROUTER_CONFIG_H

#include "base/patricia.h"
#include "bfd/bfd.h"
#include "ldp/ldp.h"
#include "membership/membership.h"
#include "ospf/ospf.h"
#include "plane/plane.h"
#include "superdomain/config.h"

/* The labels below are left for static entries. */
#define DEFAULT_FIRST_LABEL 24000
#define DEFAULT_SWEEP_DELAY (60 * SEC)
#define DEFAULT_PLANE_CHANGE_DELAY (2 * SEC)
#define DEFAULT_PLANE_HOLD_TIME (60 * SEC)

enum port_role {
	ROLE_CORE,    /* OSPFv3, LDP and MPLS */
	ROLE_EDGE,    /* hosts: MLD and IGMP; the prefixes are advertised */
	ROLE_PASSIVE, /* the prefixes are advertised, and nothing is sent */
	ROLE_BORDER,  /* to another domain: the superdomain protocol and MPLS */
};

struct static_join {
	struct ip_addr group;
	struct ip_addr source; /* none for any */
};

/* How this router announces the sources behind it. */
struct active_config {
	usec_t timeout; /* the silence that ends an announcement */
	uint32_t max_sources, max_port_sources, max_host_sources;
	uint32_t rate; /* of new ones in a second */
};

/* The role decides ospf.passive and ldp.discovery, whatever they hold here. */
struct port_config {
	char name[LINK_NAME_SIZE];
	enum port_role role;
	struct ospf_iface_config ospf;
	struct ldp_iface_config ldp;
	struct bfd_iface_config bfd;
	struct membership_iface_config membership;
	struct static_join *joins; /* by group, and then by source */
	size_t join_count;
	struct sd_neighbor_config neighbor; /* of a border */
};

/* Where a route that is not ours comes from. One prefix may have several of these. */
enum route_origin {
	ORIGIN_CONNECTED = 1 << 0, /* an address of a link that is not among the interfaces */
	ORIGIN_STATIC = 1 << 1,	   /* the kernel has it from `ip route` */
	ORIGIN_KERNEL = 1 << 2,	   /* the kernel has it from anyone, `ip route` included */
};

/* In order of address, and with none that lies within another. */
struct prefix_set {
	struct ip_prefix *prefixes;
	size_t count;
};

struct redistribution {
	enum route_origin origin;
	struct prefix_set within, except; /* the first may be empty, for all */
	uint8_t min_len, max_len;
	struct ospf_external as; /* but for the prefix */
};

enum default_route_policy {
	DEFAULT_ROUTE_NEVER,
	DEFAULT_ROUTE_IF_PRESENT, /* while the kernel has one that is not ours */
	DEFAULT_ROUTE_ALWAYS,
};

struct redistribute_config {
	struct redistribution *rules; /* the first that matches decides */
	size_t rule_count;
	uint32_t limit; /* on the prefixes that the rules let through */
	enum default_route_policy default_policy;
	struct ospf_external default_as;
};

struct router_config {
	uint32_t router_id;
	struct port_config *ports;
	size_t port_count;
	struct patricia port_names; /* the same, by name */
	bool has_static_joins;
	struct plane_list planes;
	struct color_names colors;
	usec_t plane_change_delay; /* between receivers' joining a plane and roots' using it */
	usec_t plane_hold_time;	   /* how long the planes of a router out of reach still count */
	struct active_config active;
	struct sd_config domain;

	/* The router fills in the IDs, and transport addresses that are left out. */
	struct ospf_config ospf;
	struct ldp_config ldp;
	struct redistribute_config redistribute;

	uint32_t first_label, last_label;
	uint64_t limits[LIMIT_COUNT]; /* 0 for the standard value */
	/* How long what an earlier run left in the kernel may go on forwarding. */
	usec_t sweep_delay;

	char *state_directory;
	char *control_group;  /* who besides root may use the control socket, or NULL */
	VEC(char *) warnings; /* about the file, each a line that names its place */
	json_t *outline;      /* the file's settings as they were written; see config/outline.h */
};

const char *port_role_name(enum port_role role);

#endif
