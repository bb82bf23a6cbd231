/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * The LDP engine, as the router sees it: sessions (RFC 5036, 7552, 5561), labels for
 * prefixes, and point-to-multipoint trees (RFC 6388, 6826, 9658).
 */
#ifndef LDP_LDP_H
#define LDP_LDP_H

#include "base/env.h"
#include "base/link.h"
#include "base/mpls.h"
#include "base/show.h"
#include "ldp/bulletin.h"

/* In seconds. */
#define LDP_DEFAULT_HELLO_INTERVAL 5
#define LDP_DEFAULT_HELLO_HOLD_TIME 15
#define LDP_DEFAULT_KEEPALIVE_TIME 180
#define LDP_DEFAULT_RECONNECT_TIME 60
#define LDP_DEFAULT_MAX_RESTART_TIME 120

#define LDP_DEFAULT_MAX_SKEW (500 * MSEC)
/* Hosts have 10 s to answer the first query. */
#define LDP_DEFAULT_RECOVERY_DELAY (12 * SEC)
#define LDP_DEFAULT_SYNC_DELAY (2 * SEC)
/* The longest TCP MD5 key that Linux takes, and a NUL. */
#define LDP_PASSWORD_SIZE 81

struct ldp;
struct ldp_peer; /* a neighbouring LSR; valid until the router returns to the event loop */
struct ldp_tree; /* a point-to-multipoint LSP; valid until tree_freed() */

struct ldp_neighbor_config {
	struct ip_addr addr; /* its transport address */
	bool targeted;
	char password[LDP_PASSWORD_SIZE]; /* empty for none */
};

/* Zero, in any field but the LSR ID, asks for the default. */
struct ldp_config {
	uint32_t lsr_id;
	/* LDP runs in each family that has a transport address; with both it is dual-stack. */
	struct ip_addr transport_v6, transport_v4;
	uint16_t hello_interval, hello_hold_time; /* seconds */
	uint16_t keepalive_time;		  /* seconds of silence that end a session */
	bool gtsm;	       /* refuse session packets that have crossed a router */
	bool explicit_null;    /* advertise explicit null, not implicit, where we are the egress */
	bool end_of_lib;       /* send End-of-LIB after the first prefixes, not only when asked */
	bool request_labels;   /* ask a next hop that has given none */
	bool accept_targeted;  /* from routers that are not among the neighbours too */
	bool require_password; /* ignore the routers that have none among the neighbours */
	const struct ldp_neighbor_config *neighbors;
	size_t neighbor_count;
	usec_t sync_delay; /* how long a new session takes to bring all its labels */

	bool make_before_break, fast_reroute, graceful_restart;
	usec_t max_skew;	   /* by how much two paths from a root may differ in delay */
	uint16_t reconnect_time;   /* seconds that peers should wait for us to restart */
	uint16_t max_restart_time; /* and the most that we wait for them */
	usec_t recovery_delay;	   /* the router's: from ldp_recovery_begin() to the end */
};

struct ldp_iface_config {
	bool discovery; /* exchange Hellos here; the addresses are advertised either way */
	bool igp_sync;	/* report when labels have been exchanged here */
	uint16_t hello_interval, hello_hold_time; /* seconds; 0 for those of ldp_config */
};

/* How a tree's root is reached in its plane. Zeroed, it says that the root is unreachable. */
struct ldp_root_route {
	bool local;		     /* the root is this router */
	const struct next_hop *hops; /* all of equal cost; read as soon as the hook returns */
	size_t hop_count;
};

/*
 * Hooks run in the middle of the engine's work, and in the calls below. They may use
 * ldp_tree_info() and nothing else: the router notes what changed, and acts from a timer.
 */
struct ldp_hooks {
	/* LABEL_NONE if there is none; the engine then asks again from time to time. */
	uint32_t (*label_alloc)(void *context);
	/* No peer uses the label any more. */
	void (*label_free)(void *context, uint32_t label);
	/* Fills @route, which comes zeroed. The answer is kept until ldp_routes_changed(). */
	void (*root_route)(void *context, const struct ip_addr *root, uint8_t plane,
			   struct ldp_root_route *route);
	/* The tree is new, or something that an accessor below gives for it may differ. */
	void (*tree_changed)(void *context, struct ldp_tree *tree);
	/* Comes once for every tree, in ldp_free() too. */
	void (*tree_freed)(void *context, struct ldp_tree *tree);
	/* For a prefix that has a route: its local label, or a next hop's, may differ. */
	void (*prefix_changed)(void *context, const struct ip_prefix *prefix);
	/* A bulletin, ours too, is new, different or gone. May be NULL. */
	void (*bulletin_changed)(void *context, const struct ldp_bulletin *bulletin);

	/* For fast reroute and targeted upstreams. NULL is this router; false, "not known". */
	bool (*distance)(void *context, uint8_t plane, const struct ip_addr *from,
			 const struct ip_addr *to, uint64_t *distance);
	/* For fast reroute. False if the plane leaves this link to a peer out, or it is costed out. */
	bool (*link_metric)(void *context, uint8_t plane, uint32_t ifindex, uint32_t lsr_id,
			    uint32_t *metric);
	/* ldp_iface_is_synced() has changed. This hook alone may call ldp_iface_set(). */
	void (*sync_changed)(void *context, uint32_t ifindex);
};

/* The engine copies @hooks, and is silent until it is configured. */
struct ldp *ldp_new(struct env *env, const struct ldp_hooks *hooks, void *context);
/* Disturbs only what differs: a new LSR ID or transport address restarts the sessions. */
void ldp_configure(struct ldp *ldp, const struct ldp_config *config);
/* For every configured interface, on any change to it or to its settings. Idempotent. */
void ldp_iface_set(struct ldp *ldp, const struct link *link, const struct ldp_iface_config *config);
void ldp_iface_remove(struct ldp *ldp, uint32_t ifindex);
/* Something other than Hellos says that a peer cannot be reached over this link. */
void ldp_neighbor_lost(struct ldp *ldp, uint32_t ifindex, uint32_t lsr_id);
/* Likewise that it no longer hears us there, unless that is because it is restarting. */
void ldp_neighbor_deaf(struct ldp *ldp, uint32_t ifindex, uint32_t lsr_id);
bool ldp_iface_is_synced(const struct ldp *ldp, uint32_t ifindex);
/*
 * The kernel forwards by an earlier run's labels for @lifetime more. Until the end, trees are
 * built and given labels, but no upstream is told.
 */
void ldp_recovery_begin(struct ldp *ldp, usec_t lifetime);
void ldp_recovery_end(struct ldp *ldp);
/* Every neighbour is back, and none has kept our labels: waiting protects nothing. */
bool ldp_recovery_is_futile(const struct ldp *ldp);
/* Sends every peer a Shutdown notification, and falls silent. */
void ldp_stop(struct ldp *ldp);
/* Sends nothing. Frees every tree and gives every label back; no other hook is called. */
void ldp_free(struct ldp *ldp);

/*
 * Routing has changed, in any plane: soon after, the engine asks again for the route to
 * each root, and retries the sessions that could not connect. Cheap to call often.
 */
void ldp_routes_changed(struct ldp *ldp);

/* Prefixes */

/* With no hops we are the egress. A label is allocated only once there is a peer to tell. */
void ldp_route_set(struct ldp *ldp, const struct ip_prefix *prefix, const struct next_hop *hops,
		   size_t count);
void ldp_route_remove(struct ldp *ldp, const struct ip_prefix *prefix);
/* Both give LABEL_NONE if there is none, and may give a null label. */
uint32_t ldp_local_label(const struct ldp *ldp, const struct ip_prefix *prefix);
uint32_t ldp_remote_label(const struct ldp *ldp, const struct ip_prefix *prefix,
			  const struct next_hop *hop);

/* Peers */

/* A link on which a peer is heard. */
struct ldp_peer_link {
	uint32_t ifindex;
	struct ip_addr addr; /* the source of its Hellos */
};

uint32_t ldp_peer_id(const struct ldp_peer *peer);
/* One for each interface, by ascending ifindex. When they change, so do the peer's trees. */
const struct ldp_peer_link *ldp_peer_links(const struct ldp_peer *peer, size_t *count);
/* For a peer with no link: our own label for an unbroken LSP to it, or LABEL_NONE. */
uint32_t ldp_peer_tunnel(const struct ldp_peer *peer);

/* Trees */

/* Never changes, but for @user. */
struct ldp_tree_info {
	void *user; /* the router's; NULL at first */
	const uint8_t *opaque;
	uint16_t opaque_len;
	uint8_t plane;
	struct ip_addr root;
};

/* A label and who is at its other end. */
struct ldp_tree_label {
	struct ldp_peer *peer;
	uint32_t label;
	bool standby;	      /* the packets are wanted only in case another path fails */
	bool dry;	      /* the upstream end has said that it has none to send */
	bool stale;	      /* from before the peer's restart */
	uint8_t confirmation; /* the engine's */
};

enum ldp_phase {
	LDP_STEADY,
	LDP_PRIMING,   /* a second upstream is joined but shut, and the guard learns */
	LDP_MERGING,   /* both are open */
	LDP_DRAINING,  /* the old one is gone, and the guard stops what it had brought */
	LDP_SWITCHED,  /* likewise, after the standby has taken over */
	LDP_REPAIRING, /* the only upstream is shut until the root answers through it */
};

enum ldp_guard {
	LDP_GUARD_NONE,
	LDP_GUARD_STANDBY, /* the second label passes once the link to the first peer has failed */
	LDP_GUARD_MERGE,   /* a packet passes by whichever label brings it first */
};

/* How a tree's packets must be let in. */
struct ldp_tree_feed {
	enum ldp_phase phase;
	uint32_t labels[2]; /* those that are open; either may be LABEL_NONE */
	enum ldp_guard guard;
	uint32_t guard_labels[2]; /* either may be shut */
	const struct ldp_peer *first;
	const struct ldp_tree_label *second; /* the standby, the next upstream, or NULL */
};

/*
 * Makes us a leaf of the tree for (@source, @group), which are of one family. Joining twice
 * is the same as once. The plane is 0, or from 128 to 255. A root may be its own leaf.
 * Gives NULL if the tree would be one more than the limit.
 */
struct ldp_tree *ldp_tree_join(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
			       const struct ip_addr *source, const struct ip_addr *group);
/* Likewise but never NULL, for a tree with a generic LSP identifier (RFC 6388 2.3.1). */
struct ldp_tree *ldp_tree_join_id(struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
				  uint32_t id);
/* Frees the tree at once, unless it has branches. */
void ldp_tree_leave(struct ldp *ldp, struct ldp_tree *tree);

/* NULL if no such tree crosses this router. */
struct ldp_tree *ldp_tree_lookup(const struct ldp *ldp, const struct ip_addr *root, uint8_t plane,
				 const uint8_t *opaque, uint16_t opaque_len);
struct ldp_tree_info *ldp_tree_info(struct ldp_tree *tree);
/* False unless the opaque value is a source and a group (RFC 6826). */
bool ldp_tree_flow(const struct ldp_tree *tree, struct ip_addr *source, struct ip_addr *group);
bool ldp_tree_is_root(const struct ldp_tree *tree);
bool ldp_tree_is_leaf(const struct ldp_tree *tree);
struct ldp_tree_feed ldp_tree_feed(const struct ldp_tree *tree);
/* The upstream in use, and our label for it. None at the root. */
const struct ldp_tree_label *ldp_tree_upstreams(const struct ldp_tree *tree, size_t *count);
/* The labels to send copies with. A mapping from our own upstream is kept, but not listed. */
const struct ldp_tree_label *ldp_tree_branches(const struct ldp_tree *tree, size_t *count);
/* Why a tree that is not rooted here has no upstream, in a few words; else NULL. */
const char *ldp_tree_problem(const struct ldp_tree *tree);

/* Listings */

void ldp_show_neighbors(struct ldp *ldp, struct show *show);
void ldp_show_bindings(struct ldp *ldp, struct show *show);
/* Rows of "counter" and "value". */
void ldp_show_counters(struct ldp *ldp, struct show *show);
void ldp_survey_limits(const struct ldp *ldp, struct limit_survey *survey);

#endif
