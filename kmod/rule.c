// SPDX-License-Identifier: GPL-2.0
/* Ingress rules, which choose a packet's plane. Each change compiles them into a classifier. */

#include "classifier.h"
#include "table.h"

struct prefix {
	struct in6_addr addr;
	u8 len;
};

struct mplane_rule {
	struct mplane_entry entry; /* indexed by priority */
	struct mplane_match match;
	struct prefix source;
	struct prefix group;
	unsigned int position; /* in the present classifier */
};

static struct mplane_rule *rule_of(const struct mplane_entry *entry)
{
	return container_of(entry, struct mplane_rule, entry);
}

static bool has_field(const struct mplane_rule *rule, enum mplane_field field)
{
	return rule->match.fields & BIT(field);
}

static u32 first_of(const struct mplane_rule *rule, enum mplane_field field)
{
	return rule->match.ranges[field].first.low;
}

static int parse_prefix(struct mplane_request *req, struct mplane_rule *rule,
			enum mplane_field field, int addr_type, int len_type)
{
	struct prefix *prefix = field == MPLANE_FIELD_SOURCE ? &rule->source : &rule->group;
	const struct nlattr *addr = req->attrs[addr_type], *len = req->attrs[len_type];
	int size;

	if (!addr && len)
		return mplane_refuse(req, len, -EINVAL, "A prefix length needs an address");
	if (!addr)
		return 0;

	size = mplane_request_address(req, addr, &prefix->addr);
	if (size < 0)
		return size;
	if (has_field(rule, MPLANE_FIELD_FAMILY) && first_of(rule, MPLANE_FIELD_FAMILY) != size)
		return mplane_refuse(req, addr, -EINVAL,
				     "The source and group must be of one family");
	mplane_match_numbers(&rule->match, MPLANE_FIELD_FAMILY, size, size);

	prefix->len = mplane_request_u8(req, len_type, size * BITS_PER_BYTE);
	if (prefix->len > size * BITS_PER_BYTE)
		return mplane_refuse(req, len, -EINVAL, "The prefix is longer than its address");
	if (!mplane_match_prefix(&rule->match, field, &prefix->addr, prefix->len))
		return mplane_refuse(req, addr, -EINVAL,
				     "The address has bits set beyond its prefix length");
	return 0;
}

static int parse_ports(struct mplane_request *req, struct mplane_rule *rule)
{
	const struct nlattr *min = req->attrs[MPLANE_A_PORT_MIN];
	const struct nlattr *max = req->attrs[MPLANE_A_PORT_MAX] ?: min;

	if (!max)
		return 0;
	if (!min || nla_get_u16(min) > nla_get_u16(max))
		return mplane_refuse(req, max, -EINVAL,
				     "A port range must run from its lowest port to its highest");

	mplane_match_numbers(&rule->match, MPLANE_FIELD_PORT, nla_get_u16(min), nla_get_u16(max));
	return 0;
}

static void parse_byte(const struct nlattr *attr, struct mplane_rule *rule, enum mplane_field field)
{
	if (attr)
		mplane_match_numbers(&rule->match, field, nla_get_u8(attr), nla_get_u8(attr));
}

static int parse(struct mplane_request *req, struct mplane_rule *rule)
{
	int err;

	if (!req->attrs[MPLANE_A_PLANE])
		return mplane_refuse(req, NULL, -EINVAL, "A plane is required");

	rule->entry.index = nla_get_u32(req->attrs[MPLANE_A_PRIORITY]);
	rule->match.plane = nla_get_u8(req->attrs[MPLANE_A_PLANE]);
	parse_byte(req->attrs[MPLANE_A_DSCP], rule, MPLANE_FIELD_DSCP);
	parse_byte(req->attrs[MPLANE_A_PROTOCOL], rule, MPLANE_FIELD_PROTOCOL);

	err = parse_prefix(req, rule, MPLANE_FIELD_SOURCE, MPLANE_A_SOURCE, MPLANE_A_SOURCE_LEN);
	if (!err)
		err = parse_prefix(req, rule, MPLANE_FIELD_GROUP, MPLANE_A_GROUP,
				   MPLANE_A_GROUP_LEN);
	return err ?: parse_ports(req, rule);
}

static void publish(struct mplane_net *mn, struct mplane_classifier *classifier)
{
	struct mplane_classifier *old;

	old = rcu_replace_pointer(mn->classifier, classifier, lockdep_is_held(&mn->lock));
	if (old)
		mplane_classifier_retire(old);
}

static int compile(struct mplane_net *mn)
{
	struct mplane_table *table = &mn->tables[MPLANE_RULES];
	struct mplane_classifier *classifier;
	const struct mplane_match **matches;
	struct mplane_entry *entry;
	unsigned int count = 0;
	unsigned long index;

	/* A rule that is being added is not yet counted. */
	matches = kvmalloc_array(table->count + 1, sizeof(*matches), GFP_KERNEL_ACCOUNT);
	if (!matches)
		return -ENOMEM;

	xa_for_each(&table->entries, index, entry)
		matches[count++] = &rule_of(entry)->match;
	classifier = mplane_classifier_create(matches, count);
	kvfree(matches);
	if (!classifier)
		return -ENOMEM;

	count = 0;
	xa_for_each(&table->entries, index, entry)
		rule_of(entry)->position = count++;
	publish(mn, classifier);
	return 0;
}

static struct mplane_entry *rule_find(struct mplane_request *req)
{
	const struct nlattr *priority = req->attrs[MPLANE_A_PRIORITY];

	if (!priority)
		return ERR_PTR(mplane_refuse(req, NULL, -EINVAL, "A priority is required"));
	return mplane_table_load(req->mn, MPLANE_RULES, nla_get_u32(priority));
}

static int insert(struct mplane_net *mn, struct mplane_rule *rule, struct mplane_entry *old)
{
	int err = mplane_table_store(mn, MPLANE_RULES, &rule->entry);

	if (err)
		return err;

	err = compile(mn);
	if (err && old)
		mplane_table_store(mn, MPLANE_RULES, old);
	else if (err)
		xa_erase(&mn->tables[MPLANE_RULES].entries, rule->entry.index);
	return err;
}

/* Packets read the classifier and never a rule, so rules are freed at once. */
static struct mplane_entry *rule_set(struct mplane_request *req, struct mplane_entry *old)
{
	struct mplane_rule *rule;
	int err;

	if (!old && req->mn->tables[MPLANE_RULES].count >= MPLANE_MAX_RULES)
		return ERR_PTR(
			mplane_refuse(req, NULL, -ENOSPC, "There can be at most 1024 rules"));

	rule = kzalloc(sizeof(*rule), GFP_KERNEL_ACCOUNT);
	if (!rule)
		return ERR_PTR(-ENOMEM);

	err = parse(req, rule) ?: insert(req->mn, rule, old);
	if (err) {
		kfree(rule);
		return ERR_PTR(err);
	}
	if (old)
		kfree(rule_of(old));
	return &rule->entry;
}

static void rule_release(struct mplane_net *mn, struct mplane_entry *entry)
{
	struct mplane_classifier *classifier;
	struct mplane_rule *rule = rule_of(entry);

	classifier = rcu_dereference_protected(mn->classifier, lockdep_is_held(&mn->lock));
	mplane_classifier_disable(classifier, rule->position);
	if (!mn->tables[MPLANE_RULES].count)
		publish(mn, NULL);
	kfree(rule);
}

static int put_prefix(struct sk_buff *msg, const struct mplane_rule *rule, enum mplane_field field,
		      int addr_type, int len_type)
{
	const struct prefix *prefix = field == MPLANE_FIELD_SOURCE ? &rule->source : &rule->group;

	if (!has_field(rule, field))
		return 0;
	if (nla_put(msg, addr_type, first_of(rule, MPLANE_FIELD_FAMILY), &prefix->addr))
		return -EMSGSIZE;
	return nla_put_u8(msg, len_type, prefix->len);
}

static int put_byte(struct sk_buff *msg, const struct mplane_rule *rule, enum mplane_field field,
		    int type)
{
	return has_field(rule, field) ? nla_put_u8(msg, type, first_of(rule, field)) : 0;
}

static int put_ports(struct sk_buff *msg, const struct mplane_rule *rule)
{
	const struct mplane_range *ports = &rule->match.ranges[MPLANE_FIELD_PORT];

	if (!has_field(rule, MPLANE_FIELD_PORT))
		return 0;
	if (nla_put_u16(msg, MPLANE_A_PORT_MIN, ports->first.low))
		return -EMSGSIZE;
	return nla_put_u16(msg, MPLANE_A_PORT_MAX, ports->last.low);
}

static int rule_fill(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part)
{
	const struct mplane_rule *rule = rule_of(entry);

	if (nla_put_u32(msg, MPLANE_A_PRIORITY, entry->index) ||
	    nla_put_u8(msg, MPLANE_A_PLANE, rule->match.plane) ||
	    put_prefix(msg, rule, MPLANE_FIELD_SOURCE, MPLANE_A_SOURCE, MPLANE_A_SOURCE_LEN) ||
	    put_prefix(msg, rule, MPLANE_FIELD_GROUP, MPLANE_A_GROUP, MPLANE_A_GROUP_LEN) ||
	    put_byte(msg, rule, MPLANE_FIELD_DSCP, MPLANE_A_DSCP) ||
	    put_byte(msg, rule, MPLANE_FIELD_PROTOCOL, MPLANE_A_PROTOCOL))
		return -EMSGSIZE;
	return put_ports(msg, rule);
}

const struct mplane_kind mplane_rule_kind = {
	.table = MPLANE_RULES,
	.new_cmd = MPLANE_CMD_RULE_NEW,
	.del_cmd = MPLANE_CMD_RULE_DEL,
	.find = rule_find,
	.set = rule_set,
	.release = rule_release,
	.fill = rule_fill,
};
