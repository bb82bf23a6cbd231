/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * Where a script is played: a few whole routers in simulation. The first, r, is under test. The
 * others are its peers, which hold real sessions with it, and in whose name the script speaks.
 */
#ifndef FUZZ_STAGE_H
#define FUZZ_STAGE_H

#include "fuzz/fuzz.h"
#include "fuzz/script.h"
#include "sim/lab.h"

#define STAGE_NAMES "rabc"
#define STAGE_MAX_ACTORS (sizeof(STAGE_NAMES) - 1)
#define STAGE_MAX_PORTS (ARG_WHO + 1)
#define STAGE_PLANES                                                                         \
	"planes = ( { name = \"live\"; id = 128; metric = \"delay\"; exclude = [ \"sat\" ];" \
	" match = ( { dscp = 46; }, { group = \"ff3e::/112\"; port = \"5000-5099\"; } ); } );"

/* Pieces of one router's configuration. Any may be NULL. */
struct role {
	const char *edge;     /* keys of eth0, which has a host */
	const char *links[3]; /* keys of eth1 and on, in the order of the scene's links */
	const char *ospf, *ldp;
	const char *rest;
};

struct scene {
	const char *links; /* such as "ra rab": a link, and a LAN. ".a" puts a on r's edge link. */
	const char *joins; /* such as "ar": the host of a joins the source behind r */
	struct role roles[STAGE_MAX_ACTORS];
	struct role reloaded[STAGE_MAX_ACTORS]; /* the pieces that STEP_RELOAD replaces */
	bool numbered;				/* the links have global addresses */
	usec_t settles_in;
	size_t sessions; /* that r then has: see struct protocol */

	/* private */
	struct router_config *configs[STAGE_MAX_ACTORS][2];
};

struct actor {
	struct stage *stage;
	struct sim_router *router;
	unsigned int index;
	struct stream *stream; /* a peer's connection with r, or NULL */
	bool reloaded, stalled;

	/* private */
	const struct net_ops *sim_ops;
	struct net_ops ops;
	struct listener_spec listener;
};

struct stage {
	const struct protocol *protocol;
	struct scene *scene;
	struct sim_lab *lab;
	struct sim *sim;
	struct actor actors[STAGE_MAX_ACTORS];
	unsigned int count;
	struct sim_port *senders[STAGE_MAX_PORTS]; /* the other ports on r's links */
	unsigned int sender_count;

	/* private */
	unsigned int instants_left;
	bool gagged, speaking;
	uint8_t cut, silenced; /* a bit for each link */
	struct writer *tape;   /* what the peers say to r is recorded here, if anywhere */
	usec_t taped_until;
};

/* A message on its way to r. */
struct message {
	struct stage *stage;
	struct actor *from;	       /* NULL for a host */
	struct sim_port *port;	       /* the sender's; of a datagram only, as is the next */
	const struct datagram *header; /* its addresses */
	bool twist;
	struct writer bytes; /* with room to grow */
};

/* What a target tells the stage. Every function is optional. */
struct protocol {
	struct scene *scenes;
	size_t scene_count;
	const char *const *topics; /* shown after each input; ends with NULL */
	/* An established session is a row of the first topic with this value for this key. */
	const char *session_key, *session_value;

	/* Whether a datagram, whose payload is not to be looked at, is this protocol's. */
	bool (*owns)(const struct sim_packet *packet);
	uint16_t tcp_port;
	/* Mends lengths and checksums. */
	void (*repair)(struct message *message);
	/* Signs whatever a peer writes, in its own name or the script's. */
	void (*seal)(struct message *message);
	/* Sees what r writes to a peer. */
	void (*overhear)(struct actor *to, const uint8_t *data, size_t len);

	void (*local)(struct stage *stage, const struct step *step);
	void (*special)(struct actor *actor, unsigned int which);
	unsigned int special_count;
	void (*started)(struct actor *actor);
	void (*stopping)(struct actor *actor);
};

/* stage.c */

/* Starts the routers and the hosts' joins; no time has passed. */
void stage_open(struct stage *stage, const struct protocol *protocol, uint8_t scene);
/* Shows the topics, and checks that the kernel refused nothing and that nothing is left over. */
void stage_close(struct stage *stage);
/* One input may have only so many things happen; past that, the clock stands still. */
void stage_wait(struct stage *stage, usec_t duration);
void stage_show(struct stage *stage);
void stage_play(const struct protocol *protocol, const uint8_t *data, size_t len);

/* To free(). */
char *actor_config_text(const struct actor *actor, bool reloaded);
const struct router_config *actor_config(struct actor *actor);
void actor_start(struct actor *actor);
/* With one of sim_router_stop() and its kin. Harmless on one that is not running. */
void actor_stop(struct actor *actor, void (*stop)(struct sim_router *router));

/* events.c */

enum stage_channel {
	CHANNEL_IPV6,
	CHANNEL_IPV4,
	CHANNEL_ANY_SOURCE,
	CHANNEL_COUNT,
};

struct ip_addr stage_group(enum stage_channel channel);
void stage_toggle_join(struct actor *receiver, struct actor *root, enum stage_channel channel);
void stage_step(struct stage *stage, const struct step *step);

/* voice.c */

/* Comes between the peers and r, before any router starts. */
void stage_intercept(struct stage *stage);
void stage_speak(struct stage *stage, const struct step *step);
/* Notes a step on the tape, after the time that has passed. */
void stage_record(struct stage *stage, const struct step *step);

/* seeds.c */

/* Records what the peers say to r: from the start, and around each event in each scene. */
void stage_make_seeds(const struct protocol *protocol);
/* A seed of one message in a scene that has settled. */
void stage_add_seed(uint8_t scene, const struct step *step);

/* Makes a protocol the program's target. */
#define STAGE_TARGET(protocol)                                                                     \
	size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t len, size_t max, unsigned int seed)   \
	{                                                                                          \
		return script_mutate(data, len, max, seed);                                        \
	}                                                                                          \
	size_t LLVMFuzzerCustomCrossOver(const uint8_t *a, size_t a_len, const uint8_t *b,         \
					 size_t b_len, uint8_t *out, size_t max,                   \
					 unsigned int seed)                                        \
	{                                                                                          \
		return script_cross(reader_of(a, a_len), reader_of(b, b_len), writer_of(out, max), \
				    seed);                                                         \
	}                                                                                          \
	void fuzz_one(const uint8_t *data, size_t len)                                             \
	{                                                                                          \
		stage_play(&(protocol), data, len);                                                \
	}

#endif
