// SPDX-License-Identifier: GPL-2.0-or-later
/* Grace-LSAs (RFC 5187 2). */
#include "ospf/originate.h"
#include "ospf/restart.h"

#define TLV_PERIOD 1
#define TLV_REASON 2
#define REASON_UNKNOWN 0
#define REASON_SOFTWARE_RESTART 1

struct grace {
	uint32_t period;
	uint8_t reason;
};

static struct grace read_grace(struct reader *body)
{
	struct grace grace = { 0 };
	struct reader value;
	uint16_t type;

	while (lsa_tlv_read(body, &type, &value)) {
		if (type == TLV_PERIOD)
			grace.period = get_u32(&value);
		else if (type == TLV_REASON)
			grace.reason = get_u8(&value);
	}
	return grace;
}

static bool valid(struct reader body, enum ip_family family)
{
	read_grace(&body);
	return !body.failed;
}

static void originate(struct ospf_area *area)
{
	const struct ospf_instance *instance = area->instance;
	struct lsa_builder builder;
	struct ospf_iface *iface;
	size_t mark;

	list_for_each_entry(iface, &area->ifaces, node) {
		if (!ospf_asks_for_help(instance) || !ospf_iface_speaks(iface))
			continue;
		builder = lsa_build(&iface->db, LSA_GRACE, iface->link.ifindex);
		lsa_tlv_put_u32(&builder.body, TLV_PERIOD, ospf_grace_period(instance->ospf) / SEC);
		mark = lsa_tlv_begin(&builder.body, TLV_REASON);
		put_u8(&builder.body,
		       instance->restart.planned ? REASON_SOFTWARE_RESTART : REASON_UNKNOWN);
		lsa_tlv_end(&builder.body, mark);
		lsa_build_end(&builder);
	}
}

static void changed(struct lsdb *db, const struct lsa *old, const struct lsa *lsa)
{
	struct ospf_neighbor *neighbor = ospf_neighbor_find(db->iface, lsa_router(lsa));
	struct reader body = lsa_body(lsa);

	if (neighbor && lsa_is_live(lsa))
		ospf_help_asked(neighbor,
				((usec_t)read_grace(&body).period - lsa->header.age) * SEC);
	else if (neighbor)
		ospf_help_released(neighbor);
}

static void describe(struct reader body, enum ip_family family, json_t *row)
{
	struct grace grace = read_grace(&body);

	json_object_set_new(row, "grace-period", json_integer(grace.period));
	json_object_set_new(row, "reason", json_integer(grace.reason));
}

const struct lsa_type lsa_type_grace = {
	.code = LSA_GRACE,
	.name = "grace",
	.is_request = true,
	.valid = valid,
	.originate = originate,
	.changed = changed,
	.describe = describe,
};
