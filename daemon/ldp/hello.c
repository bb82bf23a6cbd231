// SPDX-License-Identifier: GPL-2.0-or-later
/* Hello messages (RFC 5036 3.5.2, RFC 7552 5.1). */
#include <netinet/in.h>

#include "ldp/discovery.h"

#define HELLO_SIZE_MAX 128
#define TARGETED_HOP_LIMIT 255
#define IPV4_HELLO_TTL 1 /* RFC 6720 2.2 */

static const char *const drop_reasons[LDP_COUNTER_COUNT] = {
	[LDP_DROP_MALFORMED] = "it is malformed",
	[LDP_DROP_SOURCE] = "its source address is not link-local",
	[LDP_DROP_DESTINATION] = "it was not sent to all routers on the link",
	[LDP_DROP_HOP_LIMIT] = "its hop limit is not 255",
	[LDP_DROP_TARGETED] = "it is targeted, from a router that is not accepted",
	[LDP_DROP_OWN_ID] = "it carries our own LSR ID, or none",
	[LDP_DROP_LABEL_SPACE] = "its label space is not the platform-wide one",
	[LDP_DROP_TRANSPORT] = "its transport address is not a global one, or is our own",
	[LDP_DROP_TRANSPORT_CONFLICT] =
		"its LSR ID is heard elsewhere with another transport address",
	[LDP_DROP_PREFERENCE] = "it prefers a session over IPv4, and we over IPv6",
	[LDP_DROP_NO_PASSWORD] = "we have no password for its transport address",
	[LDP_DROP_TOO_MANY] = "there are too many neighbours",
};

const char *ldp_drop_reason(enum ldp_counter drop)
{
	return drop_reasons[drop];
}

struct ip_addr ldp_all_routers(enum ip_family family)
{
	static const struct ip_addr v6 = { IP_V6, { 0xff, 0x02, [IP6_SIZE - 1] = 0x02 } };

	return family == IP_V6 ? v6 : addr_from_u32(INADDR_ALLRTRS_GROUP);
}

static uint16_t transport_tlv(enum ip_family family)
{
	return family == IP_V6 ? LDP_TLV_TRANSPORT_V6 : LDP_TLV_TRANSPORT_V4;
}

static uint16_t hello_flags(const struct ldp_iface *iface)
{
	if (ldp_iface_is_target(iface))
		return LDP_HELLO_TARGETED | (iface->config.discovery ? LDP_HELLO_REQUEST : 0);
	return iface->ldp->config.gtsm ? LDP_HELLO_GTSM : 0;
}

static void draft_hello(struct ldp_draft *draft, struct ldp_iface *iface, enum ip_family family)
{
	struct writer *writer = ldp_draft_begin(draft, LDP_MSG_HELLO);
	size_t mark = ldp_tlv_begin(writer, LDP_TLV_HELLO);
	struct ldp *ldp = iface->ldp;

	put_u16(writer, ldp_iface_hold_time(iface));
	put_u16(writer, hello_flags(iface));
	end_length(writer, mark);

	mark = ldp_tlv_begin(writer, transport_tlv(family));
	put_addr(writer, ldp_transport(ldp, family));
	end_length(writer, mark);

	ldp_put_tlv_u32(writer, LDP_TLV_CONFIG_SEQUENCE, ldp->config_sequence);
	if (ldp_is_dual_stack(ldp))
		ldp_put_tlv_u32(writer, LDP_IGNORE_IF_UNKNOWN | LDP_TLV_DUAL_STACK,
				LDP_PREFER_V6 << LDP_PREFERENCE_SHIFT);
	ldp_draft_end(draft, ++ldp->last_message_id);
}

static struct datagram envelope(const struct ldp_iface *iface, enum ip_family family)
{
	if (ldp_iface_is_target(iface))
		return (struct datagram){
			.source = *ldp_transport(iface->ldp, family),
			.destination = iface->target,
			.destination_port = LDP_PORT,
			.hop_limit = TARGETED_HOP_LIMIT,
		};
	return (struct datagram){
		.ifindex = iface->ifindex,
		.source = family == IP_V6 ? *link_local_addr(&iface->link) :
					    *link_global_addr(&iface->link, family),
		.destination = ldp_all_routers(family),
		.destination_port = LDP_PORT,
		.hop_limit = family == IP_V6 ? LDP_GTSM_HOP_LIMIT : IPV4_HELLO_TTL,
	};
}

void ldp_send_hello(struct ldp_iface *iface, enum ip_family family)
{
	uint8_t bytes[HELLO_SIZE_MAX];
	struct writer pdu = writer_of(bytes, sizeof(bytes));
	struct datagram datagram = envelope(iface, family);
	struct ldp *ldp = iface->ldp;
	struct ldp_draft draft;
	int error;

	draft_hello(&draft, iface, family);
	ldp_pdu_begin(&pdu, ldp->config.lsr_id);
	put_bytes(&pdu, draft.bytes, draft.writer.len);
	ldp_pdu_end(&pdu);
	datagram.data = bytes;
	datagram.len = pdu.len;
	error = net_send(ldp->sockets[family].discovery, &datagram);
	ldp->counters[error ? LDP_COUNT_HELLOS_UNSENT : LDP_COUNT_HELLOS_SENT]++;
	if (error)
		log_debug(ldp->env->log, TOPIC_LDP, "%s: cannot send a Hello: %s", iface->link.name,
			  strerror(-error));
}

static bool get_options(const struct ldp_message *message, struct ldp_hello *hello)
{
	enum ip_family family = hello->source.family;
	struct reader value;

	/* RFC 7552 6.1 (2): only the first transport address of the packet's family counts. */
	hello->transport = hello->source;
	if (ldp_find_tlv(message, transport_tlv(family), &value)) {
		hello->transport = get_addr(&value, family);
		if (!ldp_read_whole(&value))
			return false;
	}
	if (ldp_find_tlv(message, LDP_TLV_CONFIG_SEQUENCE, &value)) {
		hello->config_sequence = get_u32(&value);
		if (!ldp_read_whole(&value))
			return false;
	}
	hello->dual_stack = ldp_find_tlv(message, LDP_TLV_DUAL_STACK, &value);
	if (!hello->dual_stack)
		return true;
	hello->preference = get_u32(&value) >> LDP_PREFERENCE_SHIFT;
	return ldp_read_whole(&value);
}

static bool get_hello(const struct datagram *datagram, struct ldp_hello *hello)
{
	struct reader reader = reader_of(datagram->data, datagram->len), value;
	struct ldp_message message;
	struct ldp_pdu pdu;

	if (ldp_get_pdu(&reader, LDP_PDU_LENGTH_MAX, &pdu))
		return false;
	hello->lsr_id = pdu.lsr_id;
	hello->label_space = pdu.label_space;
	if (ldp_get_message(&pdu.messages, &message) || message.type != LDP_MSG_HELLO ||
	    ldp_check_tlvs(&message) || !ldp_find_tlv(&message, LDP_TLV_HELLO, &value))
		return false;
	hello->hold_time = get_u16(&value);
	hello->flags = get_u16(&value);
	if (!hello->hold_time)
		hello->hold_time = hello->flags & LDP_HELLO_TARGETED ? LDP_TARGETED_HOLD_TIME :
								       LDP_DEFAULT_HELLO_HOLD_TIME;
	return ldp_read_whole(&value) && get_options(&message, hello);
}

/* RFC 7552 5.1 */
static enum ldp_counter judge_link_hello(const struct datagram *datagram)
{
	enum ip_family family = datagram->source.family;
	struct ip_addr group = ldp_all_routers(family);

	if (family == IP_V6 && datagram->hop_limit != LDP_GTSM_HOP_LIMIT)
		return LDP_DROP_HOP_LIMIT;
	if (!addr_equal(&datagram->destination, &group))
		return LDP_DROP_DESTINATION;
	if (family == IP_V6 && !addr_is_link_local(&datagram->source))
		return LDP_DROP_SOURCE;
	return LDP_COUNT_HELLOS_RECEIVED;
}

/* RFC 7552 5.2 */
static struct ldp_iface *find_target(struct ldp *ldp, const struct datagram *datagram,
				     const struct ldp_hello *hello)
{
	if (!addr_is_global(&datagram->source) || !addr_is_global(&datagram->destination))
		return NULL;
	return ldp_target_for(ldp, hello);
}

/* RFC 5036 2.9.2. The IPv4 Hellos of a dual-stack neighbour lead to no connection. */
static bool lacks_password(const struct ldp *ldp, const struct ldp_hello *hello)
{
	return ldp->config.require_password && !ldp_password(ldp, &hello->transport) &&
	       !(hello->dual_stack && hello->transport.family == IP_V4);
}

/* @iface is where it arrived, and becomes the targeted neighbour that it is from, if any. */
static enum ldp_counter judge(struct ldp *ldp, struct ldp_iface **iface,
			      const struct datagram *datagram, struct ldp_hello *hello)
{
	enum ip_family family = datagram->source.family;
	enum ldp_counter verdict;

	if (!get_hello(datagram, hello))
		return LDP_DROP_MALFORMED;
	if (hello->flags & LDP_HELLO_TARGETED) {
		struct ldp_iface *target = find_target(ldp, datagram, hello);

		*iface = target ?: *iface;
		verdict = target ? LDP_COUNT_HELLOS_RECEIVED : LDP_DROP_TARGETED;
	} else {
		verdict = *iface ? judge_link_hello(datagram) : LDP_DROP_DESTINATION;
	}
	if (verdict != LDP_COUNT_HELLOS_RECEIVED)
		return verdict;
	if (!hello->lsr_id || hello->lsr_id == ldp->config.lsr_id)
		return LDP_DROP_OWN_ID;
	if (hello->label_space != LDP_PLATFORM_LABEL_SPACE)
		return LDP_DROP_LABEL_SPACE;
	if (!addr_is_global(&hello->transport) || ldp_addr_is_mapped(&hello->transport) ||
	    addr_equal(&hello->transport, ldp_transport(ldp, family)))
		return LDP_DROP_TRANSPORT;
	/* RFC 7552 6.1.1: a single-stack LSR ignores the Dual-Stack TLV. */
	hello->dual_stack &= ldp_is_dual_stack(ldp);
	return lacks_password(ldp, hello) ? LDP_DROP_NO_PASSWORD :
					    ldp_adjacency_hear(*iface, hello);
}

void ldp_receive_hello(void *context, const struct datagram *datagram)
{
	struct ldp *ldp = context;
	struct ldp_iface *iface = patricia_find(&ldp->ifaces, &datagram->ifindex);
	struct ldp_hello hello = { .source = datagram->source };
	usec_t now = env_now(ldp->env);
	enum ldp_counter verdict;

	if (iface && !iface->active[datagram->source.family])
		iface = NULL;
	/* A targeted Hello may come by any link. */
	if (!iface && addr_is_multicast(&datagram->destination))
		return;
	verdict = judge(ldp, &iface, datagram, &hello);
	ldp->counters[verdict]++;
	if (verdict == LDP_COUNT_HELLOS_RECEIVED || !iface)
		return;
	iface->rejection = (struct ldp_rejection){
		.lsr_id = hello.lsr_id,
		.source = hello.source,
		.reason = verdict,
		.until = now + LDP_DEFAULT_HELLO_HOLD_TIME * SEC,
	};
	log_limited(ldp->env->log, &ldp->hello_log, now, TOPIC_LDP, "%s: Hello from %s dropped: %s",
		    iface->link.name, addr_str(&hello.source).s, ldp_drop_reason(verdict));
}
