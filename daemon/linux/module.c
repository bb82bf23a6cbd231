// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets to mplane.ko, and its comings and goings. */
#include <errno.h>
#include <stdlib.h>

#include "linux/module_codec.h"

#define NOT_LOADED "the mplane module is not loaded"
#define CONTROLLER_NAME "nlctrl"
#define CONTROLLER_GROUP "notify"

/* The numbers that the kernel gave a family when it registered; all 0 if it has not. */
struct family {
	uint16_t id;
	uint32_t monitor_group, miss_group, echo_group, notify_group;
};

struct module {
	struct netlink *requests, *events;
	struct family family;
	unsigned int topics;
	struct module_decoder event_decoder;
	netlink_refusal_fn *refused;
	void *context;
};

/* Whom to tell of the messages of a dump or a subscription. */
struct audience {
	struct module *module;
	struct module_decoder decoder;
	module_entry_fn *visit_entry;
	module_counter_fn *visit_counter;
	module_event_fn *handle_event;
	void *context;
};

static bool attr_is(const struct nlattr *attr, const char *text)
{
	const char *value = netlink_string(attr);

	return value && !strcmp(value, text);
}

static void decode_family(void *context, const struct nlmsghdr *message)
{
	const struct nlattr *attrs[CTRL_ATTR_MAX + 1], *group[CTRL_ATTR_MCAST_GRP_MAX + 1], *nest;
	struct family *family = context;

	netlink_parse(message, GENL_HDRLEN, attrs, CTRL_ATTR_MAX);
	family->id = netlink_number(attrs[CTRL_ATTR_FAMILY_ID]);
	if (!attrs[CTRL_ATTR_MCAST_GROUPS])
		return;
	mnl_attr_for_each_nested(nest, attrs[CTRL_ATTR_MCAST_GROUPS]) {
		uint32_t id;

		netlink_parse_nest(nest, group, CTRL_ATTR_MCAST_GRP_MAX);
		id = netlink_number(group[CTRL_ATTR_MCAST_GRP_ID]);
		if (attr_is(group[CTRL_ATTR_MCAST_GRP_NAME], MPLANE_MCGRP_MONITOR))
			family->monitor_group = id;
		else if (attr_is(group[CTRL_ATTR_MCAST_GRP_NAME], MPLANE_MCGRP_MISS))
			family->miss_group = id;
		else if (attr_is(group[CTRL_ATTR_MCAST_GRP_NAME], MPLANE_MCGRP_ECHO))
			family->echo_group = id;
		else if (attr_is(group[CTRL_ATTR_MCAST_GRP_NAME], CONTROLLER_GROUP))
			family->notify_group = id;
	}
}

static int find_family(struct module *module, const char *name, struct family *family)
{
	struct nlmsghdr *request = netlink_request(module->requests, GENL_ID_CTRL, 0, GENL_HDRLEN);
	struct genlmsghdr *header = mnl_nlmsg_get_payload(request);
	int result;

	header->cmd = CTRL_CMD_GETFAMILY;
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, name);
	*family = (struct family){ 0 };
	result = netlink_call(module->requests, decode_family, family, NULL);
	return result == -ENOENT ? 0 : result;
}

int module_open(struct module **module)
{
	struct module *fresh = xnew(struct module);
	int result = netlink_open(NETLINK_GENERIC, &fresh->requests);

	if (!result)
		result = find_family(fresh, MPLANE_FAMILY_NAME, &fresh->family);
	if (result) {
		module_close(fresh);
		return result;
	}
	*module = fresh;
	return 0;
}

void module_close(struct module *module)
{
	if (!module)
		return;
	netlink_close(module->requests);
	netlink_close(module->events);
	module_decoder_release(&module->event_decoder);
	free(module);
}

bool module_loaded(const struct module *module)
{
	return module->family.id != 0;
}

uint32_t module_port(const struct module *module)
{
	return netlink_port(module->requests);
}

static struct nlmsghdr *start_request(struct module *module)
{
	return netlink_request(module->requests, module->family.id, 0, GENL_HDRLEN);
}

void module_batch_begin(struct module *module, netlink_refusal_fn *refused, void *context)
{
	netlink_batch_begin(module->requests, refused, context);
	module->refused = refused;
	module->context = context;
}

void module_batch_add(struct module *module, const struct module_request *request, size_t index)
{
	struct nlmsghdr *message;

	if (!module_loaded(module)) {
		module->refused(module->context, index, ENOPKG, NOT_LOADED);
		return;
	}
	message = start_request(module);
	module_encode_request(message, request);
	if (request->chained && !netlink_batch_is_empty(module->requests))
		mnl_attr_put(message, MPLANE_A_CHAINED, 0, "");
	netlink_batch_add(module->requests, index);
}

void module_batch_flush(struct module *module)
{
	netlink_batch_flush(module->requests);
}

static void take_answer(void *context, const struct nlmsghdr *message)
{
	struct audience *audience = context;
	const struct module_entry *entry = module_decode_entry(&audience->decoder, message);
	struct module_counter counter;

	if (entry && audience->visit_entry)
		audience->visit_entry(audience->context, entry);
	else if (audience->visit_counter && module_decode_counter(message, &counter))
		audience->visit_counter(audience->context, &counter);
}

static int run_dump(struct module *module, struct audience *audience, struct error *error)
{
	int result;

	if (!module_loaded(module)) {
		if (error)
			error_set(error, NOT_LOADED);
		return -ENOPKG;
	}
	result = netlink_dump(module->requests, take_answer, audience, error);
	module_decoder_release(&audience->decoder);
	return result;
}

int module_dump(struct module *module, enum fib_kind kind, const void *key, int owner,
		module_entry_fn *visit, void *context, struct error *error)
{
	struct audience audience = { .visit_entry = visit, .context = context };

	module_batch_flush(module);
	module_encode_get(start_request(module), kind, key, owner);
	return run_dump(module, &audience, error);
}

int module_counters(struct module *module, module_counter_fn *visit, void *context,
		    struct error *error)
{
	struct audience audience = { .visit_counter = visit, .context = context };

	module_batch_flush(module);
	module_encode_command(start_request(module), MPLANE_CMD_STATS_GET);
	return run_dump(module, &audience, error);
}

int module_probe(struct module *module, const struct flow_key *flow, uint8_t ttl,
		 const void *packet, size_t len, struct error *error)
{
	struct nlmsghdr *request;

	module_batch_flush(module);
	request = start_request(module);
	module_encode_probe(request, flow, ttl, packet, len);
	return netlink_call(module->requests, NULL, NULL, error);
}

/* A family has new numbers each time that it registers, and the old groups lose their members. */
static int follow_family(struct module *module)
{
	int result;

	module_batch_flush(module);
	result = find_family(module, MPLANE_FAMILY_NAME, &module->family);
	if (result || !module_loaded(module))
		return result;
	if (module->topics & MODULE_MISSES)
		result = netlink_subscribe(module->events, module->family.miss_group);
	if (!result && module->topics & MODULE_ECHOES)
		result = netlink_subscribe(module->events, module->family.echo_group);
	if (!result && module->topics & MODULE_CHANGES)
		result = netlink_subscribe(module->events, module->family.monitor_group);
	return result;
}

int module_listen(struct module *module, unsigned int topics)
{
	struct family controller;
	int result;

	module->topics = topics;
	module_batch_flush(module);
	result = netlink_open(NETLINK_GENERIC, &module->events);
	if (!result)
		result = find_family(module, CONTROLLER_NAME, &controller);
	if (!result)
		result = netlink_subscribe(module->events, controller.notify_group);
	if (!result)
		result = follow_family(module);
	return result ? result : netlink_fd(module->events);
}

static void announce(const struct audience *audience, enum module_event_type type,
		     const struct module_entry *entry)
{
	struct module_event event = { .type = type, .entry = entry };

	audience->handle_event(audience->context, &event);
}

static void take_controller_event(const struct audience *audience, const struct nlmsghdr *message)
{
	const struct nlattr *attrs[CTRL_ATTR_FAMILY_NAME + 1];
	struct module *module = audience->module;

	netlink_parse(message, GENL_HDRLEN, attrs, CTRL_ATTR_FAMILY_NAME);
	if (!attr_is(attrs[CTRL_ATTR_FAMILY_NAME], MPLANE_FAMILY_NAME))
		return;
	if (genl_command(message) == CTRL_CMD_DELFAMILY) {
		module->family = (struct family){ 0 };
		announce(audience, MODULE_EVENT_UNLOADED, NULL);
	} else if (genl_command(message) == CTRL_CMD_NEWFAMILY) {
		follow_family(module);
		if (module_loaded(module))
			announce(audience, MODULE_EVENT_LOADED, NULL);
	}
}

static void take_event(void *context, const struct nlmsghdr *message)
{
	const struct audience *audience = context;
	struct module_decoder *decoder = &audience->module->event_decoder;
	struct module_event notice;

	if (message->nlmsg_type == GENL_ID_CTRL)
		take_controller_event(audience, message);
	else if (module_decode_miss(message, &notice) || module_decode_echo(message, &notice))
		audience->handle_event(audience->context, &notice);
	else if (module_decode_entry(decoder, message))
		announce(audience, decoder->deleted ? MODULE_EVENT_DELETED : MODULE_EVENT_NEW,
			 &decoder->entry);
}

int module_receive(struct module *module, module_event_fn *handle, void *context)
{
	struct audience audience = { .module = module, .handle_event = handle, .context = context };
	int result = netlink_receive(module->events, take_event, &audience);

	if (result != -ENOBUFS)
		return result;
	module_decoder_release(&module->event_decoder);
	result = follow_family(module);
	announce(&audience, MODULE_EVENT_OVERRUN, NULL);
	return result;
}
