/* SPDX-License-Identifier: GPL-2.0-or-later */
/* A router's configuration: a plain value, which config/ builds and validates. */
#ifndef ROUTER_CONFIG_H
#define ROUTER_CONFIG_H

#include "bfd/bfd.h"
#include "ldp/ldp.h"
#include "membership/membership.h"
#include "ospf/ospf.h"
#include "plane/plane.h"
#include "superdomain/config.h"

/* The labels below are left for static entries. */
#define DEFAULT_FIRST_LABEL 24000
#define DEFAULT_SWEEP_DELAY (60 * SEC)

enum port_role {
	ROLE_CORE,    /* OSPFv3, LDP and MPLS */
	ROLE_EDGE,    /* hosts: MLD and IGMP; the prefixes are advertised */
	ROLE_PASSIVE, /* the prefixes are advertised, and nothing is sent */
	ROLE_BORDER,  /* to another domain: the superdomain protocol and MPLS */
};

/* The role decides ospf.passive and ldp.discovery, whatever they hold here. */
struct port_config {
	char name[LINK_NAME_SIZE];
	enum port_role role;
	struct ospf_iface_config ospf;
	struct ldp_iface_config ldp;
	struct bfd_iface_config bfd;
	struct membership_iface_config membership;
	struct sd_neighbor_config neighbor; /* of a border */
};

struct router_config {
	uint32_t router_id;
	struct port_config *ports;
	size_t port_count;
	struct plane_list planes;
	struct sd_config domain;

	/* The router fills in the IDs, and transport addresses that are left out. */
	struct ospf_config ospf;
	struct ldp_config ldp;

	uint32_t first_label, last_label;
	/* How long what an earlier run left in the kernel may go on forwarding. */
	usec_t sweep_delay;

	char *control_group; /* who besides root may use the control socket, or NULL */
};

const char *port_role_name(enum port_role role);

#endif
