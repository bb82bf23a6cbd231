/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What the parts of the simulated network share. Tests use sim/network.h. */
#ifndef SIM_INTERNAL_H
#define SIM_INTERNAL_H

#include "sim/network.h"

#define SIM_MAX_HOP_LIMIT 255
#define SIM_KEY_SIZE 81 /* the longest TCP MD5 key that Linux takes, and a NUL */

/* Ends the program: the test itself is wrong. */
void sim_misuse(const char *format, ...) PRINTF_LIKE(1, 2) __attribute__((noreturn));

/* router.c */
struct sim_router;
void sim_router_init(struct sim_router *router, struct sim_node *node);

/* log.c */
void sim_log_configure(struct sim *sim);
void sim_log_init(struct sim_node *node);
void sim_log_release(struct sim_node *node);

/* port.c */
struct sim_port *sim_port_new(struct sim_node *node, struct sim_link *wire);
void sim_port_insert_addr(struct sim_port *port, const struct ip_addr *addr, unsigned int len);
void sim_port_free(struct sim_port *port);

/* wire.c */
void sim_wire_init(struct sim_port *port);
void sim_wire_flush(struct sim_port *port);
/* Whether anything can cross from one port of a link to another; and whether this packet does. */
bool sim_wire_works(const struct sim_port *from, const struct sim_port *to);
bool sim_wire_carries(const struct sim_port *from, const struct sim_port *to);
struct sim_port *sim_wire_neighbor(const struct sim_port *port, const struct ip_addr *addr);

/* route.c */
struct sim_path {
	struct sim_node *end;
	uint32_t ifindex; /* by which it enters the last node */
	usec_t delay;
	uint8_t hop_limit; /* what is left of the greatest */
};

void sim_routes_init(struct sim *sim);
void sim_routes_forget(struct sim *sim);
/* The port to leave by, or NULL. @ifindex is the scope of a link-local destination. */
struct sim_port *sim_route(struct sim_node *node, const struct ip_addr *destination,
			   uint32_t ifindex, struct ip_addr *via);
/* Follows the routes as one packet would, and so may lose it. */
bool sim_trace(struct sim_node *node, const struct ip_addr *destination, uint32_t ifindex,
	       struct sim_path *path);
/* NULL if the node has no suitable address. */
const struct ip_addr *sim_source_for(const struct sim_port *port,
				     const struct ip_addr *destination);

/* datagram.c */
int sim_endpoint_open(struct net *net, const struct endpoint_spec *spec,
		      struct endpoint **endpoint);
void sim_endpoint_close(struct endpoint *endpoint);
int sim_endpoint_join(struct endpoint *endpoint, uint32_t ifindex, const struct ip_addr *group,
		      bool on);
int sim_endpoint_send(struct endpoint *endpoint, const struct datagram *datagram);
void sim_endpoints_free(struct sim_node *node);

/* listener.c */
int sim_listen(struct net *net, const struct listener_spec *spec, struct listener **listener);
void sim_unlisten(struct listener *listener);
int sim_listener_set_key(struct listener *listener, const struct ip_addr *remote, const char *key);
/* NULL if nothing listens there. */
const struct listener_spec *sim_listener_find(const struct sim_node *node, enum ip_family family,
					      uint16_t port);
/* Empty for none. */
const char *sim_listener_key(const struct listener_spec *spec, const struct ip_addr *remote);
void sim_listeners_free(struct sim_node *node);

/* stream.c */
int sim_stream_connect(struct net *net, const struct stream_spec *spec, struct stream **stream);
void sim_stream_attach(struct stream *stream, const struct stream_handler *handler, void *context);
int sim_stream_set_min_hop_limit(struct stream *stream, uint8_t limit);
void sim_stream_write(struct stream *stream, const void *data, size_t len);
size_t sim_stream_backlog(const struct stream *stream);
void sim_stream_close(struct stream *stream);
unsigned int sim_streams_open(const struct sim_node *node);
void sim_streams_free(struct sim_node *node);

#endif
