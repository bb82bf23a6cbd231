// SPDX-License-Identifier: GPL-2.0-or-later
/* Requests to the module. */
#include "linux/module_codec.h"

/* Values pass between the two headers untranslated. */
#define SAME(ours, theirs) _Static_assert((int)(ours) == (int)(theirs), #ours " is not " #theirs)
SAME(FIB_ROLE_CORE, MPLANE_ROLE_CORE);
SAME(FIB_ROLE_EDGE, MPLANE_ROLE_EDGE);
SAME(FIB_BRANCH_LABEL, MPLANE_BRANCH_LABEL);
SAME(FIB_BRANCH_POP, MPLANE_BRANCH_POP);
SAME(FIB_BRANCH_LOCAL, MPLANE_BRANCH_LOCAL);
SAME(FIB_BRANCH_REENTER, MPLANE_BRANCH_REENTER);
SAME(FIB_GUARD_STANDBY, MPLANE_GUARD_STANDBY);
SAME(FIB_GUARD_MERGE, MPLANE_GUARD_MERGE);
SAME(FIB_TTL_PIPE, MPLANE_TTL_PIPE);
SAME(LABEL_STACK_MAX, MPLANE_MAX_LABELS);

#define COMMANDS_OF(kind)                                                                  \
	{                                                                                  \
		MPLANE_CMD_##kind##_NEW, MPLANE_CMD_##kind##_DEL, MPLANE_CMD_##kind##_GET, \
			MPLANE_CMD_##kind##_FLUSH                                          \
	}

const struct module_commands module_commands[] = {
	[FIB_PORT] = COMMANDS_OF(DEV),	[FIB_NHLFE] = COMMANDS_OF(NHLFE),
	[FIB_ILM] = COMMANDS_OF(ILM),	[FIB_FTN] = COMMANDS_OF(FTN),
	[FIB_RULE] = COMMANDS_OF(RULE),
};

static void put_address(struct nlmsghdr *message, uint16_t type, const struct ip_addr *addr)
{
	if (addr->family)
		mnl_attr_put(message, type, family_size(addr->family), addr->bytes);
}

static void put_ifindex(struct nlmsghdr *message, uint16_t type, uint32_t ifindex)
{
	if (ifindex)
		mnl_attr_put_u32(message, type, ifindex);
}

static void put_key(struct nlmsghdr *message, enum fib_kind kind, const void *key)
{
	static const uint16_t number_attrs[] = {
		[FIB_PORT] = MPLANE_A_IFINDEX,
		[FIB_NHLFE] = MPLANE_A_NHLFE_ID,
		[FIB_ILM] = MPLANE_A_LABEL,
		[FIB_RULE] = MPLANE_A_PRIORITY,
	};
	const struct flow_key *flow = key;

	if (kind != FIB_FTN) {
		mnl_attr_put(message, number_attrs[kind], sizeof(uint32_t), key);
		return;
	}
	mnl_attr_put_u8(message, MPLANE_A_PLANE, flow->plane);
	put_address(message, MPLANE_A_SOURCE, &flow->source);
	put_address(message, MPLANE_A_GROUP, &flow->group);
}

static void put_branches(struct nlmsghdr *message, const struct fib_nhlfe *nhlfe)
{
	/* One too many still fits the message, and has the module refuse it in its own words. */
	uint32_t count = MIN(nhlfe->branch_count, MPLANE_MAX_BRANCHES + 1);

	for (uint32_t i = 0; i < count; i++) {
		const struct fib_branch *branch = &nhlfe->branches[i];
		struct nlattr *nest = mnl_attr_nest_start(message, MPLANE_A_BRANCH);

		mnl_attr_put_u8(message, MPLANE_A_BRANCH_TYPE, branch->type);
		put_ifindex(message, MPLANE_A_BRANCH_IFINDEX, branch->ifindex);
		put_address(message, MPLANE_A_BRANCH_VIA, &branch->via);
		if (branch->stack.count)
			mnl_attr_put(message, MPLANE_A_BRANCH_LABELS,
				     branch->stack.count * sizeof(uint32_t), branch->stack.labels);
		mnl_attr_nest_end(message, nest);
	}
}

static void put_nhlfe(struct nlmsghdr *message, const struct fib_nhlfe *nhlfe)
{
	const struct fib_guard *guard = &nhlfe->guard;
	struct nlattr *nest;

	put_branches(message, nhlfe);
	if (nhlfe->ttl_mode)
		mnl_attr_put_u8(message, MPLANE_A_TTL_MODE, nhlfe->ttl_mode);
	if (!guard->mode)
		return;
	nest = mnl_attr_nest_start(message, MPLANE_A_GUARD);
	mnl_attr_put_u8(message, MPLANE_A_GUARD_MODE, guard->mode);
	mnl_attr_put_u32(message, MPLANE_A_GUARD_PRIMARY, guard->primary_label);
	mnl_attr_put_u32(message, MPLANE_A_GUARD_STANDBY, guard->standby_label);
	put_ifindex(message, MPLANE_A_GUARD_IFINDEX, guard->watched_ifindex);
	mnl_attr_nest_end(message, nest);
}

static void put_ilm(struct nlmsghdr *message, const struct fib_ilm *ilm)
{
	mnl_attr_put_u32(message, MPLANE_A_NHLFE_ID, ilm->nhlfe);
	put_ifindex(message, MPLANE_A_IFINDEX, ilm->ifindex);
	mnl_attr_put_u8(message, MPLANE_A_PLANE, ilm->plane);
}

static void put_ftn(struct nlmsghdr *message, const struct fib_ftn *ftn)
{
	mnl_attr_put_u32(message, MPLANE_A_NHLFE_ID, ftn->nhlfe);
	put_ifindex(message, MPLANE_A_IFINDEX, ftn->ifindex);
}

static void put_prefix(struct nlmsghdr *message, uint16_t addr_type, uint16_t len_type,
		       const struct ip_prefix *prefix)
{
	put_address(message, addr_type, &prefix->addr);
	if (prefix->addr.family)
		mnl_attr_put_u8(message, len_type, prefix->len);
}

static void put_rule(struct nlmsghdr *message, const struct fib_rule *rule)
{
	mnl_attr_put_u8(message, MPLANE_A_PLANE, rule->plane);
	put_prefix(message, MPLANE_A_SOURCE, MPLANE_A_SOURCE_LEN, &rule->source);
	put_prefix(message, MPLANE_A_GROUP, MPLANE_A_GROUP_LEN, &rule->group);
	if (rule->dscp != FIB_ANY)
		mnl_attr_put_u8(message, MPLANE_A_DSCP, rule->dscp);
	if (rule->protocol != FIB_ANY)
		mnl_attr_put_u8(message, MPLANE_A_PROTOCOL, rule->protocol);
	if (rule->first_port || rule->last_port) {
		mnl_attr_put_u16(message, MPLANE_A_PORT_MIN, rule->first_port);
		mnl_attr_put_u16(message, MPLANE_A_PORT_MAX, rule->last_port);
	}
}

static void put_value(struct nlmsghdr *message, enum fib_kind kind, const void *object)
{
	if (kind == FIB_PORT)
		mnl_attr_put_u8(message, MPLANE_A_ROLE, ((const struct fib_port *)object)->role);
	else if (kind == FIB_NHLFE)
		put_nhlfe(message, object);
	else if (kind == FIB_ILM)
		put_ilm(message, object);
	else if (kind == FIB_FTN)
		put_ftn(message, object);
	else
		put_rule(message, object);
}

static void put_owner(struct nlmsghdr *message, int owner)
{
	if (owner != MODULE_ANY_OWNER)
		mnl_attr_put_u8(message, MPLANE_A_OWNER, owner);
}

void module_encode_command(struct nlmsghdr *message, enum mplane_cmd command)
{
	struct genlmsghdr *header = mnl_nlmsg_get_payload(message);

	header->cmd = command;
	header->version = MPLANE_FAMILY_VERSION;
}

void module_encode_request(struct nlmsghdr *message, const struct module_request *request)
{
	static const uint16_t new_flags[] = {
		[MODULE_ADD] = NLM_F_CREATE | NLM_F_EXCL,
		[MODULE_REPLACE] = NLM_F_CREATE | NLM_F_REPLACE,
		[MODULE_CHANGE] = NLM_F_REPLACE,
	};
	const struct module_commands *commands = &module_commands[request->kind];

	put_owner(message, request->owner);
	if (request->verb != MODULE_FLUSH)
		put_key(message, request->kind, request->object);
	switch (request->verb) {
	case MODULE_ADD:
	case MODULE_REPLACE:
	case MODULE_CHANGE:
		module_encode_command(message, commands->new);
		message->nlmsg_flags |= new_flags[request->verb];
		put_value(message, request->kind, request->object);
		break;
	case MODULE_DELETE:
		module_encode_command(message, commands->del);
		break;
	case MODULE_FLUSH:
		module_encode_command(message, commands->flush);
		break;
	case MODULE_GRAFT:
		module_encode_command(message, MPLANE_CMD_NHLFE_GRAFT);
		put_branches(message, request->object);
		break;
	case MODULE_PRUNE:
		module_encode_command(message, MPLANE_CMD_NHLFE_PRUNE);
		put_branches(message, request->object);
		break;
	}
}

void module_encode_get(struct nlmsghdr *message, enum fib_kind kind, const void *key, int owner)
{
	module_encode_command(message, module_commands[kind].get);
	put_owner(message, owner);
	if (key)
		put_key(message, kind, key);
}

void module_encode_probe(struct nlmsghdr *message, const struct flow_key *flow, uint8_t ttl,
			 const void *packet, size_t len)
{
	module_encode_command(message, MPLANE_CMD_PROBE);
	put_key(message, FIB_FTN, &(struct fib_ftn){ .flow = *flow });
	mnl_attr_put_u8(message, MPLANE_A_TTL, ttl);
	mnl_attr_put(message, MPLANE_A_PAYLOAD, len, packet);
}
