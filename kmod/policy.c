// SPDX-License-Identifier: GPL-2.0
/* The attributes that each command accepts, as uapi/mplane.yaml lists them. */

#include "netlink.h"
#include "policy.h"

static const struct nla_policy branch[MPLANE_A_BRANCH_MAX + 1] = {
	[MPLANE_A_BRANCH_TYPE] = NLA_POLICY_RANGE(NLA_U8, MPLANE_BRANCH_LABEL,
						  MPLANE_BRANCH_REENTER),
	[MPLANE_A_BRANCH_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_BRANCH_VIA] = { .type = NLA_BINARY },
	[MPLANE_A_BRANCH_LABELS] = { .type = NLA_BINARY },
};

static const struct nla_policy guard[MPLANE_A_GUARD_MAX + 1] = {
	[MPLANE_A_GUARD_MODE] = NLA_POLICY_RANGE(NLA_U8, MPLANE_GUARD_STANDBY, MPLANE_GUARD_MERGE),
	[MPLANE_A_GUARD_PRIMARY] = { .type = NLA_U32 },
	[MPLANE_A_GUARD_STANDBY] = { .type = NLA_U32 },
	[MPLANE_A_GUARD_IFINDEX] = { .type = NLA_U32 },
};

static const struct nla_policy no_attributes[MPLANE_A_MAX + 1];

static const struct nla_policy flush[MPLANE_A_MAX + 1] = {
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy dev_new[MPLANE_A_MAX + 1] = {
	[MPLANE_A_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_ROLE] = NLA_POLICY_RANGE(NLA_U8, MPLANE_ROLE_CORE, MPLANE_ROLE_EDGE),
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy dev_del[MPLANE_A_MAX + 1] = {
	[MPLANE_A_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy dev_get[MPLANE_A_MAX + 1] = {
	[MPLANE_A_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
};

static const struct nla_policy nhlfe_new[MPLANE_A_MAX + 1] = {
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_BRANCH] = NLA_POLICY_NESTED(branch),
	[MPLANE_A_TTL_MODE] = NLA_POLICY_MAX(NLA_U8, MPLANE_TTL_PIPE),
	[MPLANE_A_GUARD] = NLA_POLICY_NESTED(guard),
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy nhlfe_del[MPLANE_A_MAX + 1] = {
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy nhlfe_get[MPLANE_A_MAX + 1] = {
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
};

static const struct nla_policy ilm_new[MPLANE_A_MAX + 1] = {
	[MPLANE_A_LABEL] = { .type = NLA_U32 },
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy ilm_del[MPLANE_A_MAX + 1] = {
	[MPLANE_A_LABEL] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy ilm_get[MPLANE_A_MAX + 1] = {
	[MPLANE_A_LABEL] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
};

static const struct nla_policy ftn_new[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_SOURCE] = { .type = NLA_BINARY },
	[MPLANE_A_GROUP] = { .type = NLA_BINARY },
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_IFINDEX] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy ftn_del[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_SOURCE] = { .type = NLA_BINARY },
	[MPLANE_A_GROUP] = { .type = NLA_BINARY },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy ftn_get[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_SOURCE] = { .type = NLA_BINARY },
	[MPLANE_A_GROUP] = { .type = NLA_BINARY },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
};

static const struct nla_policy rule_new[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PRIORITY] = { .type = NLA_U32 },
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_SOURCE] = { .type = NLA_BINARY },
	[MPLANE_A_SOURCE_LEN] = { .type = NLA_U8 },
	[MPLANE_A_GROUP] = { .type = NLA_BINARY },
	[MPLANE_A_GROUP_LEN] = { .type = NLA_U8 },
	[MPLANE_A_DSCP] = NLA_POLICY_MAX(NLA_U8, MPLANE_MAX_DSCP),
	[MPLANE_A_PROTOCOL] = { .type = NLA_U8 },
	[MPLANE_A_PORT_MIN] = { .type = NLA_U16 },
	[MPLANE_A_PORT_MAX] = { .type = NLA_U16 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy rule_del[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PRIORITY] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy rule_get[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PRIORITY] = { .type = NLA_U32 },
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
};

static const struct nla_policy nhlfe_edit[MPLANE_A_MAX + 1] = {
	[MPLANE_A_NHLFE_ID] = { .type = NLA_U32 },
	[MPLANE_A_BRANCH] = NLA_POLICY_NESTED(branch),
	[MPLANE_A_OWNER] = NLA_POLICY_MAX(NLA_U8, MPLANE_OWNER_DAEMON),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

static const struct nla_policy probe[MPLANE_A_MAX + 1] = {
	[MPLANE_A_PLANE] = { .type = NLA_U8 },
	[MPLANE_A_SOURCE] = { .type = NLA_BINARY },
	[MPLANE_A_GROUP] = { .type = NLA_BINARY },
	[MPLANE_A_PAYLOAD] = { .type = NLA_BINARY, .len = MPLANE_MAX_ECHO },
	[MPLANE_A_TTL] = NLA_POLICY_MIN(NLA_U8, 1),
	[MPLANE_A_CHAINED] = { .type = NLA_FLAG },
};

#define COMMAND(number, attrs) .cmd = (number), .policy = (attrs), .maxattr = MPLANE_A_MAX
#define CHANGE(number, attrs) COMMAND(number, attrs), .doit = mplane_change_doit
#define GET(number, attrs, one, all) COMMAND(number, attrs), .doit = (one), .dumpit = (all)
#define GET_ENTRIES(number, attrs) GET(number, attrs, mplane_entry_doit, mplane_entries_dumpit)

const struct genl_ops mplane_ops[MPLANE_OP_COUNT] = {
	{ CHANGE(MPLANE_CMD_DEV_NEW, dev_new) },
	{ CHANGE(MPLANE_CMD_DEV_DEL, dev_del) },
	{ GET_ENTRIES(MPLANE_CMD_DEV_GET, dev_get) },
	{ CHANGE(MPLANE_CMD_DEV_FLUSH, flush) },
	{ CHANGE(MPLANE_CMD_NHLFE_NEW, nhlfe_new) },
	{ CHANGE(MPLANE_CMD_NHLFE_DEL, nhlfe_del) },
	{ GET_ENTRIES(MPLANE_CMD_NHLFE_GET, nhlfe_get) },
	{ CHANGE(MPLANE_CMD_NHLFE_FLUSH, flush) },
	{ CHANGE(MPLANE_CMD_ILM_NEW, ilm_new) },
	{ CHANGE(MPLANE_CMD_ILM_DEL, ilm_del) },
	{ GET_ENTRIES(MPLANE_CMD_ILM_GET, ilm_get) },
	{ CHANGE(MPLANE_CMD_ILM_FLUSH, flush) },
	{ CHANGE(MPLANE_CMD_FTN_NEW, ftn_new) },
	{ CHANGE(MPLANE_CMD_FTN_DEL, ftn_del) },
	{ GET_ENTRIES(MPLANE_CMD_FTN_GET, ftn_get) },
	{ CHANGE(MPLANE_CMD_FTN_FLUSH, flush) },
	{ CHANGE(MPLANE_CMD_RULE_NEW, rule_new) },
	{ CHANGE(MPLANE_CMD_RULE_DEL, rule_del) },
	{ GET_ENTRIES(MPLANE_CMD_RULE_GET, rule_get) },
	{ CHANGE(MPLANE_CMD_RULE_FLUSH, flush) },
	{ CHANGE(MPLANE_CMD_NHLFE_GRAFT, nhlfe_edit) },
	{ CHANGE(MPLANE_CMD_NHLFE_PRUNE, nhlfe_edit) },
	{ GET(MPLANE_CMD_STATS_GET, no_attributes, mplane_stats_doit, mplane_stats_dumpit) },
	{ CHANGE(MPLANE_CMD_PROBE, probe) },
};
