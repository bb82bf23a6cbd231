// SPDX-License-Identifier: GPL-2.0-or-later
/* Simulated TCP listeners, and their MD5 keys. */
#include <errno.h>

#include "sim/internal.h"

struct peer_key {
	struct ip_addr remote;
	char key[SIM_KEY_SIZE];
};

struct sim_listener {
	struct listener listener;
	struct list member;
	struct listener_spec spec;
	VEC(struct peer_key) keys;
};

const struct listener_spec *sim_listener_find(const struct sim_node *node, enum ip_family family,
					      uint16_t port)
{
	struct sim_listener *listener;

	list_for_each_entry(listener, &node->listeners, member)
		if (listener->spec.family == family && listener->spec.port == port)
			return &listener->spec;
	return NULL;
}

static struct peer_key *find_key(const struct sim_listener *listener, const struct ip_addr *remote)
{
	struct peer_key *key;

	vec_for_each(key, &listener->keys)
		if (addr_equal(&key->remote, remote))
			return key;
	return NULL;
}

const char *sim_listener_key(const struct listener_spec *spec, const struct ip_addr *remote)
{
	const struct peer_key *key = find_key(container_of(spec, struct sim_listener, spec),
					      remote);

	return key ? key->key : "";
}

int sim_listen(struct net *net, const struct listener_spec *spec, struct listener **listener)
{
	struct sim_node *node = container_of(net, struct sim_node, net);
	struct sim_listener *own;

	if (sim_listener_find(node, spec->family, spec->port))
		return -EADDRINUSE;
	own = xnew(struct sim_listener);
	own->listener.ops = net->ops;
	own->spec = *spec;
	list_append(&node->listeners, &own->member);
	*listener = &own->listener;
	return 0;
}

void sim_unlisten(struct listener *listener)
{
	struct sim_listener *own = container_of(listener, struct sim_listener, listener);

	list_remove(&own->member);
	vec_free(&own->keys);
	free(own);
}

int sim_listener_set_key(struct listener *listener, const struct ip_addr *remote, const char *key)
{
	struct sim_listener *own = container_of(listener, struct sim_listener, listener);
	struct peer_key *entry = find_key(own, remote);

	if (key && strlen(key) >= SIM_KEY_SIZE)
		return -EINVAL;
	if (entry)
		vec_remove(&own->keys, entry);
	if (key) {
		entry = vec_add(&own->keys);
		entry->remote = *remote;
		memcpy(entry->key, key, strlen(key) + 1);
	}
	return 0;
}

void sim_listeners_free(struct sim_node *node)
{
	struct sim_listener *listener, *after;

	list_for_each_entry_safe(listener, after, &node->listeners, member)
		sim_unlisten(&listener->listener);
}
