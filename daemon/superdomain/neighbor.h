/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The configured neighbours, and the authenticated connections with them. */
#ifndef SUPERDOMAIN_NEIGHBOR_H
#define SUPERDOMAIN_NEIGHBOR_H

#include "superdomain/codec.h"

struct sd_channel;

struct sd_neighbor {
	struct superdomain *sd;
	struct list node;
	uint32_t ifindex; /* of a border; 0 for a router of our own domain */
	char interface[LINK_NAME_SIZE];
	struct sd_neighbor_config config;
	struct ip_addr local; /* none while we cannot reach it */
	struct sd_cost cost;  /* of our end of the link, or of the way to it */

	struct sd_channel *channel;
	struct timer connect_timer;
	usec_t connect_delay;
	const char *problem;

	/* While the session is up. */
	uint32_t session; /* never the same twice; 0 while it is down */
	uint32_t router_id;
	struct sd_place *place;
	struct sd_cost their_cost;
	usec_t since;
	usec_t queries_paid_at;
};

/* neighbor.c */
void sd_neighbors_init(struct superdomain *sd);
/* Listens, and has a neighbour for each configured router of the domain. */
void sd_neighbors_configure(struct superdomain *sd);
/* Ends every session. The borders are remembered. */
void sd_neighbors_stop(struct superdomain *sd);
void sd_neighbors_free(struct superdomain *sd);
/* Tells those that are up of our place. */
void sd_neighbors_update(struct superdomain *sd);
struct sd_neighbor *sd_neighbor_by_session(const struct superdomain *sd, uint32_t session);
/* The one that may connect so. @domain is NULL until it has said which it is in. */
struct sd_neighbor *sd_neighbor_by_address(const struct superdomain *sd,
					   const struct ip_addr *local,
					   const struct ip_addr *remote, const char *domain);
struct sd_next sd_neighbor_next(const struct sd_neighbor *neighbor, uint32_t label);
void sd_put_state(struct writer *writer, const struct sd_neighbor *neighbor);
/* An authentic message. It fails @body if the session cannot go on. */
void sd_neighbor_receive(struct sd_neighbor *neighbor, enum sd_message type, struct reader *body);
/* Ends its session or its attempt at one, and tries again later. */
void sd_neighbor_reset(struct sd_neighbor *neighbor, const char *problem);

/* channel.c */
/* NULL if the connection cannot even be tried. */
struct sd_channel *sd_channel_connect(struct sd_neighbor *neighbor);
void sd_channel_accept(void *sd, struct stream *stream, const struct ip_addr *local,
		       const struct ip_addr *remote);
void sd_channel_free(struct sd_channel *channel);
void sd_channels_drop_newcomers(struct superdomain *sd);
/* Sends often enough for a peer with this hold time. */
void sd_channel_keep_alive(struct sd_channel *channel, usec_t hold_time);
size_t sd_channel_backlog(const struct sd_channel *channel);
/* To a neighbour that is up. It frees the data of @body, and never ends a session by itself. */
void sd_send(struct sd_neighbor *neighbor, enum sd_message type, struct writer *body);

#endif
