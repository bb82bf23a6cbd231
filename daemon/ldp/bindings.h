/* SPDX-License-Identifier: GPL-2.0-or-later */
/* What labels are bound to: prefixes and trees. Throughout, LABEL_NONE matches any label. */
#ifndef LDP_BINDINGS_H
#define LDP_BINDINGS_H

#include "ldp/peer.h"

#define LDP_LABEL_RETRY_DELAY SEC

static inline bool ldp_label_matches(uint32_t pattern, uint32_t label)
{
	return pattern == LABEL_NONE || pattern == label;
}

/* withdrawal.c */

/* A label of ours, which goes back to the router when its last user has let go. */
struct ldp_label {
	uint32_t value, users;
};

/* LABEL_NONE if the router has none. */
uint32_t ldp_label_alloc(struct ldp *ldp);
struct ldp_label *ldp_label_share(uint32_t value);
void ldp_label_put(struct ldp *ldp, struct ldp_label *label);
/* Sends a Withdraw, and keeps a use of @label until the peer releases it. */
void ldp_withdraw(struct ldp_peer *peer, const struct ldp_fec *fec, struct ldp_label *label);
/* Whether the Release answers any Withdraw. */
bool ldp_withdrawals_release(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
void ldp_withdrawals_init(struct ldp_peer *peer);
void ldp_withdrawals_clear(struct ldp_peer *peer);

/* prefix.c */

enum ldp_telling {
	LDP_UNTOLD,
	LDP_TOLD,
	LDP_DECLINED, /* the peer released our label, and gets it again only by asking */
};

/* What we and one peer have told each other of one prefix. */
struct ldp_binding {
	struct ldp_peer *peer;
	uint32_t remote_label;
	uint8_t telling; /* enum ldp_telling */
	bool stale;	 /* the remote label is from before the peer's restart */
};

/* Exists while it has a route or a binding. */
struct ldp_prefix {
	struct ip_prefix prefix; /* key */
	bool routed;
	uint32_t hop_count;
	struct next_hop *hops;
	struct ldp_label *local; /* NULL until a peer needs one */
	VEC(struct ldp_binding) bindings;
};

void ldp_prefixes_init(struct ldp *ldp);
void ldp_prefixes_free(struct ldp *ldp);
/* The null label that we advertise as an egress has changed. */
void ldp_prefixes_relabel_egress(struct ldp *ldp);
void ldp_prefixes_peer_up(struct ldp_peer *peer);
void ldp_prefixes_peer_down(struct ldp_peer *peer);
void ldp_prefixes_hops_changed(struct ldp_peer *peer);
void ldp_prefixes_resume(struct ldp_peer *peer);
void ldp_prefixes_make_stale(struct ldp_peer *peer);
void ldp_prefixes_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec);
/* The peer is a next hop, and has given no label. */
bool ldp_prefix_lacks_label(const struct ldp_prefix *entry, const struct ldp_peer *peer);

/* A peer's label messages. But for a mapping, @fec may be a wildcard. */
void ldp_prefix_mapped(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
void ldp_prefix_withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
void ldp_prefix_released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
enum ldp_status ldp_prefix_requested(struct ldp_peer *peer, const struct ldp_fec *fec,
				     uint32_t request_id);

/* request.c */

void ldp_requests_init(struct ldp *ldp);
void ldp_requests_open(struct ldp_peer *peer);
void ldp_requests_clear(struct ldp_peer *peer);
/* A route or a remote label has changed. */
void ldp_requests_soon(struct ldp *ldp);
void ldp_request_met(struct ldp_peer *peer, const struct ip_prefix *prefix);
void ldp_request_refused(struct ldp_peer *peer, uint32_t id);
void ldp_requests_renew(struct ldp_peer *peer);

/* root.c */

struct ldp_candidate {
	struct ldp_peer *peer, *standby;
};

struct ldp_root_key {
	struct ip_addr addr;
	uint8_t plane;
};

/* The trees that follow one route. */
struct ldp_root {
	struct ldp_root_key key;
	bool local;
	bool sessionless; /* a next hop has no session, perhaps only for now */
	uint32_t users;	  /* its trees, and whoever is walking them */
	struct list trees;
	VEC(struct ldp_candidate) candidates; /* for upstream, by ascending transport address */
	const char *problem;		      /* why there is none */
};

struct ldp_root *ldp_root_get(struct ldp *ldp, const struct ip_addr *addr, uint8_t plane);
void ldp_root_put(struct ldp *ldp, struct ldp_root *root);
/* Asks for the route again; true if the trees may have to move. */
bool ldp_root_resolve(struct ldp *ldp, struct ldp_root *root);
struct ldp_peer *ldp_root_select(const struct ldp_root *root, const uint8_t *opaque, size_t len);
struct ldp_peer *ldp_root_standby(const struct ldp_root *root, const struct ldp_peer *primary);
bool ldp_peer_speaks_plane(const struct ldp_peer *peer, uint8_t plane);

/* status.c */

struct ldp_mapping_marks {
	bool request; /* an MBB request */
	bool standby;
};

/* What an upstream says of a tree. */
enum ldp_tree_news {
	LDP_NEWS_CONFIRMED, /* an MBB acknowledgement */
	LDP_NEWS_DRY,
	LDP_NEWS_FED,
};

void ldp_send_tree_mapping(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			   struct ldp_mapping_marks marks);
struct ldp_mapping_marks ldp_get_marks(const struct ldp_peer *peer,
				       const struct ldp_message *message);
void ldp_send_tree_news(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
			enum ldp_tree_news news);
void ldp_receive_tree_news(struct ldp_peer *peer, const struct ldp_message *message);

/* tree.c, branch.c and upstream.c */

void ldp_trees_init(struct ldp *ldp);
void ldp_trees_free(struct ldp *ldp);
/* Moves the trees whose upstream is no longer the right one. */
void ldp_trees_reroute(struct ldp *ldp);
void ldp_trees_update_all(struct ldp *ldp);
/* Its links have changed, or the planes that it speaks: what passed in the others is forgotten. */
void ldp_trees_peer_changed(struct ldp_peer *peer);
/* Its branches become stale, and our mappings wait to be sent to it again. */
void ldp_trees_make_stale(struct ldp_peer *peer);
/* Gives up the labels whose mappings do not fit the PDUs of the peer's new session. */
void ldp_trees_drop_oversized(struct ldp_peer *peer);
void ldp_trees_drop_stale(struct ldp_peer *peer, const struct ldp_fec *fec);
void ldp_trees_release_held(struct ldp *ldp);
void ldp_trees_resume(struct ldp_peer *peer);

void ldp_tree_mapped(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		     struct ldp_mapping_marks marks);
void ldp_tree_hear(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label,
		   enum ldp_tree_news news);
void ldp_tree_withdrawn(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
void ldp_tree_released(struct ldp_peer *peer, const struct ldp_fec *fec, uint32_t label);
enum ldp_status ldp_tree_requested(struct ldp_peer *peer, const struct ldp_fec *fec,
				   uint32_t request_id);

#endif
