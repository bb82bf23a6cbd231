/* SPDX-License-Identifier: GPL-2.0-or-later */
/* mplane.ko's tables, counters and events, in terms of the objects of router/kernel.h. */
#ifndef LINUX_MODULE_CLIENT_H
#define LINUX_MODULE_CLIENT_H

#include <mplane.h>

#include "linux/netlink.h"
#include "router/kernel.h"

/*
 * The kinds from FIB_PORT to FIB_RULE are the module's. Functions return 0 or a
 * negative errno value, which is -ENOPKG while the module is not loaded. Any
 * @error may be NULL. Only an event's callback may call back into the module.
 */
struct module;

#define MODULE_ANY_OWNER (-1)

enum module_verb {
	MODULE_ADD,	/* EEXIST if the key is taken */
	MODULE_REPLACE, /* or add */
	MODULE_CHANGE,	/* ENOENT unless the key is taken */
	MODULE_DELETE,	/* reads only the key; ENOENT if there is no such entry */
	MODULE_FLUSH,	/* reads no object */
	MODULE_GRAFT,	/* these two read an NHLFE's ID and branches */
	MODULE_PRUNE,
};

struct module_request {
	enum module_verb verb;
	enum fib_kind kind;
	int owner; /* enum mplane_owner; MODULE_ANY_OWNER acts as static, and flushes all */
	const void *object;
	bool chained; /* ECANCELED if the one before it failed and that has yet to be reported */
};

struct module_count {
	uint64_t packets, bytes;
};

/* Lent for the length of a callback. An NHLFE is always whole. */
struct module_entry {
	enum fib_kind kind;
	enum mplane_owner owner;
	const void *object;	   /* zeroed where unused, so it compares with memcmp() */
	struct module_count count; /* of an ILM or FTN */
	/* Of an NHLFE: */
	const struct module_count *branch_counts;
	uint32_t users;
	bool switched; /* the guard's standby has taken over */
};

enum module_counter_type {
	MODULE_COUNTER_DROP,
	MODULE_COUNTER_EVENT,
	MODULE_COUNTER_PLANE,
};

struct module_counter {
	enum module_counter_type type;
	const char *name; /* of a drop or an event */
	uint8_t plane;
	struct module_count count; /* only a plane has bytes */
};

enum module_event_type {
	MODULE_EVENT_LOADED,
	MODULE_EVENT_UNLOADED,
	MODULE_EVENT_OVERRUN, /* events were lost, perhaps the two above as well */
	MODULE_EVENT_MISS,    /* @flow came in on @ifindex and has no FTN */
	MODULE_EVENT_ECHO,    /* @echo, an LSP ping request, ended here */
	MODULE_EVENT_NEW,     /* @entry was added or changed */
	MODULE_EVENT_DELETED, /* rely only on the kind, owner and key of @entry */
};

struct module_echo {
	uint32_t label;
	bool expired;
	const void *packet;
	size_t len;
};

struct module_event {
	enum module_event_type type;
	const struct module_entry *entry;
	struct flow_key flow;
	uint32_t ifindex;
	struct module_echo echo;
};

enum module_topic {
	MODULE_MISSES = 1 << 0,
	MODULE_CHANGES = 1 << 1, /* our own too */
	MODULE_ECHOES = 1 << 2,
};

typedef void module_entry_fn(void *context, const struct module_entry *entry);
typedef void module_counter_fn(void *context, const struct module_counter *counter);
typedef void module_event_fn(void *context, const struct module_event *event);

/* Succeeds whether or not the module is loaded. */
int module_open(struct module **module);
/* Harmless on NULL. */
void module_close(struct module *module);
/* As of module_open(), module_listen() or the last module_receive(). */
bool module_loaded(const struct module *module);
/* The nlmsg_pid of the events that our own requests cause. */
uint32_t module_port(const struct module *module);

/* Every change goes in a batch, which behaves as netlink.h describes. */
void module_batch_begin(struct module *module, netlink_refusal_fn *refused, void *context);
void module_batch_add(struct module *module, const struct module_request *request, size_t index);
void module_batch_flush(struct module *module);

/*
 * Visits the entries of a kind, or only the one with @key unless that is NULL,
 * of one @owner or MODULE_ANY_OWNER. -EINTR, after visiting everything, if the
 * table changed meanwhile.
 */
int module_dump(struct module *module, enum fib_kind kind, const void *key, int owner,
		module_entry_fn *visit, void *context, struct error *error);
int module_counters(struct module *module, module_counter_fn *visit, void *context,
		    struct error *error);
/* Sends an LSP ping request down the tree of an FTN. */
int module_probe(struct module *module, const struct flow_key *flow, uint8_t ttl,
		 const void *packet, size_t len, struct error *error);

/*
 * Call it once, with a mask of enum module_topic; the module need not be loaded,
 * and the subscription outlasts its reloading. Returns a descriptor, or a
 * negative errno value. Call module_receive() whenever that is readable.
 */
int module_listen(struct module *module, unsigned int topics);
int module_receive(struct module *module, module_event_fn *handle, void *context);

#endif
