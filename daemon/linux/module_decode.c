// SPDX-License-Identifier: GPL-2.0-or-later
/* Answers and notifications from the module. What a newer module adds is passed over. */
#include <stdlib.h>

#include "linux/module_codec.h"

static struct ip_addr address_of(const struct nlattr *attr)
{
	size_t len = attr ? mnl_attr_get_payload_len(attr) : 0;

	if (len != IP4_SIZE && len != IP6_SIZE)
		return (struct ip_addr){ 0 };
	return addr_from_bytes(len == IP4_SIZE ? IP_V4 : IP_V6, mnl_attr_get_payload(attr));
}

static struct ip_prefix prefix_of(const struct nlattr *addr_attr, const struct nlattr *len_attr)
{
	struct ip_addr addr = address_of(addr_attr);
	unsigned int bits = family_bits(addr.family);

	if (!addr.family)
		return (struct ip_prefix){ 0 };
	return prefix_make(&addr, len_attr ? MIN(netlink_number(len_attr), bits) : bits);
}

static struct module_count count_of(const struct nlattr *packets, const struct nlattr *bytes)
{
	return (struct module_count){ netlink_number(packets), netlink_number(bytes) };
}

static int16_t number_or_any(const struct nlattr *attr)
{
	return (int16_t)(attr ? (int)netlink_number(attr) : FIB_ANY);
}

static void decode_flow(const struct nlattr **attrs, struct flow_key *flow)
{
	flow->plane = netlink_number(attrs[MPLANE_A_PLANE]);
	flow->source = address_of(attrs[MPLANE_A_SOURCE]);
	flow->group = address_of(attrs[MPLANE_A_GROUP]);
}

static void decode_rule(const struct nlattr **attrs, struct fib_rule *rule)
{
	const struct nlattr *first = attrs[MPLANE_A_PORT_MIN], *last = attrs[MPLANE_A_PORT_MAX];

	rule->priority = netlink_number(attrs[MPLANE_A_PRIORITY]);
	rule->source = prefix_of(attrs[MPLANE_A_SOURCE], attrs[MPLANE_A_SOURCE_LEN]);
	rule->group = prefix_of(attrs[MPLANE_A_GROUP], attrs[MPLANE_A_GROUP_LEN]);
	rule->dscp = number_or_any(attrs[MPLANE_A_DSCP]);
	rule->protocol = number_or_any(attrs[MPLANE_A_PROTOCOL]);
	rule->first_port = netlink_number(first);
	rule->last_port = netlink_number(last ? last : first);
	rule->plane = netlink_number(attrs[MPLANE_A_PLANE]);
}

static void decode_simple(struct module_decoder *decoder, const struct nlattr **attrs)
{
	uint32_t ifindex = netlink_number(attrs[MPLANE_A_IFINDEX]);
	uint32_t nhlfe = netlink_number(attrs[MPLANE_A_NHLFE_ID]);
	typeof(decoder->simple) *object = &decoder->simple;

	memset(object, 0, sizeof(*object));
	decoder->entry.object = object;
	decoder->entry.count = count_of(attrs[MPLANE_A_PACKETS], attrs[MPLANE_A_BYTES]);
	if (decoder->entry.kind == FIB_PORT) {
		object->port.ifindex = ifindex;
		object->port.role = netlink_number(attrs[MPLANE_A_ROLE]);
	} else if (decoder->entry.kind == FIB_ILM) {
		object->ilm.label = netlink_number(attrs[MPLANE_A_LABEL]);
		object->ilm.nhlfe = nhlfe;
		object->ilm.ifindex = ifindex;
		object->ilm.plane = netlink_number(attrs[MPLANE_A_PLANE]);
	} else if (decoder->entry.kind == FIB_FTN) {
		decode_flow(attrs, &object->ftn.flow);
		object->ftn.nhlfe = nhlfe;
		object->ftn.ifindex = ifindex;
	} else {
		decode_rule(attrs, &object->rule);
	}
}

static void decode_branch(const struct nlattr *nest, struct fib_branch *branch,
			  struct module_count *count)
{
	const struct nlattr *attrs[MPLANE_A_BRANCH_MAX + 1], *labels;

	netlink_parse_nest(nest, attrs, MPLANE_A_BRANCH_MAX);
	branch->type = netlink_number(attrs[MPLANE_A_BRANCH_TYPE]);
	branch->ifindex = netlink_number(attrs[MPLANE_A_BRANCH_IFINDEX]);
	branch->via = address_of(attrs[MPLANE_A_BRANCH_VIA]);
	*count = count_of(attrs[MPLANE_A_BRANCH_PACKETS], attrs[MPLANE_A_BRANCH_BYTES]);
	labels = attrs[MPLANE_A_BRANCH_LABELS];
	if (!labels)
		return;
	branch->stack.count = MIN(mnl_attr_get_payload_len(labels) / sizeof(uint32_t),
				  LABEL_STACK_MAX);
	memcpy(branch->stack.labels, mnl_attr_get_payload(labels),
	       branch->stack.count * sizeof(uint32_t));
}

/* Says whether the standby has taken over. */
static bool decode_guard(const struct nlattr *nest, struct fib_guard *guard)
{
	const struct nlattr *attrs[MPLANE_A_GUARD_MAX + 1];

	if (!nest)
		return false;
	netlink_parse_nest(nest, attrs, MPLANE_A_GUARD_MAX);
	guard->mode = netlink_number(attrs[MPLANE_A_GUARD_MODE]);
	guard->primary_label = netlink_number(attrs[MPLANE_A_GUARD_PRIMARY]);
	guard->standby_label = netlink_number(attrs[MPLANE_A_GUARD_STANDBY]);
	guard->watched_ifindex = netlink_number(attrs[MPLANE_A_GUARD_IFINDEX]);
	return attrs[MPLANE_A_GUARD_SWITCHED] != NULL;
}

void module_decoder_release(struct module_decoder *decoder)
{
	free(decoder->nhlfe);
	free(decoder->branch_counts);
	decoder->nhlfe = NULL;
	decoder->branch_counts = NULL;
}

/* Makes room for a first piece, and says whether any other continues the NHLFE at hand. */
static bool accept_piece(struct module_decoder *decoder, uint32_t id, uint32_t first,
			 uint32_t total)
{
	struct fib_nhlfe *nhlfe = decoder->nhlfe;

	if (first)
		return nhlfe && nhlfe->id == id && nhlfe->branch_count == first &&
		       decoder->branch_total == total;
	module_decoder_release(decoder);
	if (total > UINT16_MAX)
		return false;
	decoder->nhlfe = xcalloc(1, sizeof(*nhlfe) + total * sizeof(nhlfe->branches[0]));
	decoder->nhlfe->id = id;
	decoder->branch_counts = xcalloc(total + 1, sizeof(*decoder->branch_counts));
	decoder->branch_total = total;
	return true;
}

/* Says whether the NHLFE is now whole. */
static bool decode_nhlfe(struct module_decoder *decoder, const struct nlmsghdr *message,
			 const struct nlattr **attrs)
{
	uint32_t total = netlink_number(attrs[MPLANE_A_BRANCH_TOTAL]);
	const struct nlattr *attr;
	struct fib_nhlfe *nhlfe;

	if (!accept_piece(decoder, netlink_number(attrs[MPLANE_A_NHLFE_ID]),
			  netlink_number(attrs[MPLANE_A_BRANCH_FIRST]), total))
		return false;
	nhlfe = decoder->nhlfe;
	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		uint32_t place = nhlfe->branch_count;

		if (mnl_attr_get_type(attr) != MPLANE_A_BRANCH || place == total)
			continue;
		decode_branch(attr, &nhlfe->branches[place], &decoder->branch_counts[place]);
		nhlfe->branch_count++;
	}
	nhlfe->ttl_mode = netlink_number(attrs[MPLANE_A_TTL_MODE]);
	decoder->entry.switched = decode_guard(attrs[MPLANE_A_GUARD], &nhlfe->guard);
	decoder->entry.users = netlink_number(attrs[MPLANE_A_USERS]);
	decoder->entry.branch_counts = decoder->branch_counts;
	decoder->entry.object = nhlfe;
	return nhlfe->branch_count == total;
}

const struct module_entry *module_decode_entry(struct module_decoder *decoder,
					       const struct nlmsghdr *message)
{
	const struct nlattr *attrs[MPLANE_A_MAX + 1];
	uint8_t command = genl_command(message);
	enum fib_kind kind = FIB_PORT;

	while (command != module_commands[kind].new &&command != module_commands[kind].del)
		if (++kind > FIB_RULE)
			return NULL;
	netlink_parse(message, GENL_HDRLEN, attrs, MPLANE_A_MAX);
	decoder->deleted = command == module_commands[kind].del;
	decoder->entry = (struct module_entry){
		.kind = kind,
		.owner = netlink_number(attrs[MPLANE_A_OWNER]),
	};
	if (kind != FIB_NHLFE)
		decode_simple(decoder, attrs);
	else if (!decode_nhlfe(decoder, message, attrs))
		return NULL;
	return &decoder->entry;
}

bool module_decode_counter(const struct nlmsghdr *message, struct module_counter *counter)
{
	const struct nlattr *attrs[MPLANE_A_MAX + 1];
	const char *drop, *event;

	if (genl_command(message) != MPLANE_CMD_STATS_GET)
		return false;
	netlink_parse(message, GENL_HDRLEN, attrs, MPLANE_A_MAX);
	drop = netlink_string(attrs[MPLANE_A_DROP]);
	event = netlink_string(attrs[MPLANE_A_EVENT]);
	*counter = (struct module_counter){
		.type = drop ? MODULE_COUNTER_DROP : MODULE_COUNTER_EVENT,
		.name = drop ? drop : event,
		.plane = netlink_number(attrs[MPLANE_A_PLANE]),
		.count = count_of(attrs[MPLANE_A_PACKETS], attrs[MPLANE_A_BYTES]),
	};
	if (!counter->name)
		counter->type = MODULE_COUNTER_PLANE;
	return counter->name || attrs[MPLANE_A_PLANE];
}

bool module_decode_miss(const struct nlmsghdr *message, struct module_event *event)
{
	const struct nlattr *attrs[MPLANE_A_MAX + 1];

	if (genl_command(message) != MPLANE_CMD_MISS)
		return false;
	netlink_parse(message, GENL_HDRLEN, attrs, MPLANE_A_MAX);
	*event = (struct module_event){
		.type = MODULE_EVENT_MISS,
		.ifindex = netlink_number(attrs[MPLANE_A_IFINDEX]),
	};
	decode_flow(attrs, &event->flow);
	return true;
}

bool module_decode_echo(const struct nlmsghdr *message, struct module_event *event)
{
	const struct nlattr *attrs[MPLANE_A_MAX + 1];

	if (genl_command(message) != MPLANE_CMD_ECHO)
		return false;
	netlink_parse(message, GENL_HDRLEN, attrs, MPLANE_A_MAX);
	if (!attrs[MPLANE_A_PAYLOAD])
		return false;
	*event = (struct module_event){
		.type = MODULE_EVENT_ECHO,
		.echo.label = netlink_number(attrs[MPLANE_A_LABEL]),
		.echo.expired = attrs[MPLANE_A_EXPIRED] != NULL,
		.echo.packet = mnl_attr_get_payload(attrs[MPLANE_A_PAYLOAD]),
		.echo.len = mnl_attr_get_payload_len(attrs[MPLANE_A_PAYLOAD]),
	};
	return true;
}
