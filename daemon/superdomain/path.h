/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Paths: a source route, confirmed by every domain on it and given labels. */
#ifndef SUPERDOMAIN_PATH_H
#define SUPERDOMAIN_PATH_H

#include "superdomain/neighbor.h"
#include "superdomain/resolve.h"

enum sd_path_kind {
	SD_UNICAST_PATH = 1,
	SD_TREE_PATH, /* set up from the receiver, against the packets */
	SD_PROBE_PATH,
};

struct sd_path_key {
	uint64_t origin, serial;
};

/* What every router on a path is told. */
struct sd_path_spec {
	struct sd_path_key key;
	enum sd_path_kind kind;
	struct sd_name near; /* the origin's domain */
	struct sd_request request;
	struct ip_addr source, group; /* of a tree */
};

/* Told how the path fares. It may only note the news, and state routes. */
struct sd_path_owner {
	/* @domains are those after our own. */
	void (*accepted)(struct sd_path_owner *owner, json_t *domains);
	/* The path is gone. */
	void (*refused)(struct sd_path_owner *owner, const char *by, const char *reason);
	struct sd_hop *hop;
};

/* One path at one router. */
struct sd_hop {
	struct sd_path_spec spec;
	struct superdomain *sd;
	struct sd_path_owner *owner; /* at the origin */
	struct sd_neighbor *back;    /* towards the origin, anywhere else */
	/* The way on that is in use stays until the one that was asked last accepts. */
	struct sd_neighbor *ahead, *asked;
	uint32_t round;

	uint32_t label, ahead_label; /* for unicast */
	struct sd_feed *feed;
	struct list by_feed;
	uint32_t branch_label; /* that a border neighbour, @back, wants the feed's packets with */
};

/* path.c */
void sd_paths_init(struct superdomain *sd);
/* Sends nothing and calls no hook. */
void sd_paths_free(struct superdomain *sd);
/* Sets the owner's path up, or moves it. It uses @route up, and may tell the owner at once. */
void sd_path_request(struct superdomain *sd, struct sd_path_owner *owner,
		     const struct sd_path_spec *spec, struct sd_route *route);
/* Harmless for an owner with no path. */
void sd_path_tear(struct sd_path_owner *owner);
/* Ends those that our domain no longer allows. */
void sd_paths_review(struct superdomain *sd);
/* Ends those through a neighbour whose session is ending. */
void sd_paths_lose(struct sd_neighbor *neighbor);
void sd_paths_restate(struct superdomain *sd);

void sd_take_setup(struct sd_neighbor *neighbor, struct reader *body);
void sd_take_accept(struct sd_neighbor *neighbor, struct reader *body);
void sd_take_bind(struct sd_neighbor *neighbor, struct reader *body);
void sd_take_refusal(struct sd_neighbor *neighbor, struct reader *body);
void sd_take_tear(struct sd_neighbor *neighbor, struct reader *body);

/* feed.c */
void sd_feeds_init(struct superdomain *sd);
void sd_feeds_free(struct superdomain *sd);
/* Moves it to the feed that hop->ahead calls @stream. False if there is no label for that. */
bool sd_feed_attach(struct sd_hop *hop, uint32_t stream);
void sd_feed_detach(struct sd_hop *hop);
/* Harmless for one with no feed. */
void sd_feed_set_branch(struct sd_hop *hop, uint32_t label);

#endif
