// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads IP headers, and taps links for MLD and IGMP. */
#include <errno.h>
#include <linux/if_packet.h>
#include <net/ethernet.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <unistd.h>

#include "base/wire.h"
#include "linux/bpf_filter.h"
#include "linux/packet.h"
#include "linux/sock.h"

#define IP4_HEADER_UNIT 4
#define IP6_VERSION 6
#define IP6_VERSION_SHIFT 4
#define IP6_EXTENSION_UNIT 8
#define OPTION_HEADER_SIZE 2 /* type and length, in both families */
#define ROUTER_ALERT_VALUE_SIZE 2
#define MLD2_LISTENER_REPORT 143
#define FANOUT_TYPE_SHIFT 16
/* 2^32 over the golden ratio: the top bits of a product with it depend on all of the other. */
#define GOLDEN 0x9e3779b1U
#define HASH_SHIFT 16
#define MULTICAST_ROUTER_SOLICITATION 152

static bool ipv4_router_alert(struct reader options)
{
	while (options.left) {
		uint8_t type = get_u8(&options);
		size_t len;

		if (type == IPOPT_EOL)
			break;
		if (type == IPOPT_NOP)
			continue;
		len = get_u8(&options);
		if (len < OPTION_HEADER_SIZE || !get_span(&options, len - OPTION_HEADER_SIZE))
			break;
		if (type == IPOPT_RA)
			return len == OPTION_HEADER_SIZE + ROUTER_ALERT_VALUE_SIZE;
	}
	return false;
}

static bool ipv6_router_alert(struct reader header)
{
	get_span(&header, sizeof(struct ip6_hbh));
	while (header.left) {
		uint8_t type = get_u8(&header);
		size_t len;

		if (type == IP6OPT_PAD1)
			continue;
		len = get_u8(&header);
		get_span(&header, len);
		if (type == IP6OPT_ROUTER_ALERT)
			return !header.failed && len == ROUTER_ALERT_VALUE_SIZE;
	}
	return false;
}

bool packet_has_router_alert(enum ip_family family, const void *options, size_t len)
{
	struct reader reader = reader_of(options, len);

	return family == IP_V4 ? ipv4_router_alert(reader) : ipv6_router_alert(reader);
}

bool packet_parse_ipv4(const void *packet, size_t len, uint8_t protocol, struct datagram *datagram)
{
	const uint8_t *bytes = packet;
	size_t header_len, total_len;
	struct ip header;

	if (len < sizeof(header))
		return false;
	memcpy(&header, packet, sizeof(header));
	header_len = (size_t)header.ip_hl * IP4_HEADER_UNIT;
	total_len = ntohs(header.ip_len); /* the link may have padded the packet */
	if (header.ip_v != IPVERSION || header_len < sizeof(header) || header_len > total_len ||
	    total_len > len || header.ip_p != protocol ||
	    ntohs(header.ip_off) & (IP_MF | IP_OFFMASK) ||
	    checksum_finish(checksum_add(0, packet, header_len)))
		return false;
	datagram->source = addr_from_bytes(IP_V4, &header.ip_src);
	datagram->destination = addr_from_bytes(IP_V4, &header.ip_dst);
	datagram->hop_limit = header.ip_ttl;
	datagram->router_alert = packet_has_router_alert(IP_V4, bytes + sizeof(header),
							 header_len - sizeof(header));
	datagram->data = bytes + header_len;
	datagram->len = total_len - header_len;
	return !addr_is_multicast(&datagram->source);
}

static bool is_mld(const struct datagram *datagram)
{
	const uint8_t *type = datagram->data;
	uint32_t sum;

	if (datagram->len < offsetof(struct icmp6_hdr, icmp6_dataun) ||
	    (*type != MLD_LISTENER_QUERY && *type != MLD_LISTENER_REPORT &&
	     *type != MLD_LISTENER_REDUCTION && *type != MLD2_LISTENER_REPORT &&
	     *type != MULTICAST_ROUTER_SOLICITATION))
		return false;
	sum = checksum_pseudo_header(&datagram->source, &datagram->destination, IPPROTO_ICMPV6,
				     datagram->len);
	return !checksum_finish(checksum_add(sum, datagram->data, datagram->len));
}

bool packet_parse_mld(const void *packet, size_t len, struct datagram *datagram)
{
	struct reader reader = reader_of(packet, len), payload;
	struct ip6_hdr header;
	uint8_t next;

	get_bytes(&reader, &header, sizeof(header));
	if (reader.failed || header.ip6_vfc >> IP6_VERSION_SHIFT != IP6_VERSION)
		return false;
	payload = get_reader(&reader, ntohs(header.ip6_plen));
	next = header.ip6_nxt;
	datagram->router_alert = false;
	if (next == IPPROTO_HOPOPTS && payload.left >= sizeof(struct ip6_hbh)) {
		const struct ip6_hbh *options = (const void *)payload.at;
		size_t size = (options->ip6h_len + (size_t)1) * IP6_EXTENSION_UNIT;

		if (!get_span(&payload, size))
			return false;
		next = options->ip6h_nxt;
		datagram->router_alert = packet_has_router_alert(IP_V6, options, size);
	}
	datagram->source = addr_from_bytes(IP_V6, &header.ip6_src);
	datagram->destination = addr_from_bytes(IP_V6, &header.ip6_dst);
	datagram->hop_limit = header.ip6_hlim;
	datagram->data = payload.at;
	datagram->len = payload.left;
	return next == IPPROTO_ICMPV6 && !addr_is_multicast(&datagram->source) && is_mld(datagram);
}

int packet_make_querier(int fd, enum ip_family family)
{
	/* RFC 2113 2.1, and RFC 2711 2.1 padded to eight bytes. The value is 0 in both. */
	static const uint8_t ipv4[] = { IPOPT_RA, OPTION_HEADER_SIZE + ROUTER_ALERT_VALUE_SIZE, 0,
					0 };
	static const uint8_t ipv6[] = {
		IPPROTO_ICMPV6, 0, IP6OPT_ROUTER_ALERT, ROUTER_ALERT_VALUE_SIZE, 0, 0,
		IP6OPT_PADN,	0,
	};
	struct sock_filter nothing[] = { FILTER_DROP };

	if (family == IP_V4 ? setsockopt(fd, IPPROTO_IP, IP_OPTIONS, ipv4, sizeof(ipv4)) :
			      setsockopt(fd, IPPROTO_IPV6, IPV6_HOPOPTS, ipv6, sizeof(ipv6)))
		return -errno;
	return attach_filter(fd, nothing, ARRAY_SIZE(nothing));
}

static int filter_tap(int tap, enum ip_family family)
{
	struct sock_filter igmp[] = {
		FILTER_LOAD_BYTE(offsetof(struct ip, ip_p)),
		FILTER_IF(IPPROTO_IGMP, 0, 1),
		FILTER_ACCEPT,
		FILTER_DROP,
	};
	/* MLD without its Hop-by-Hop header passes too, so that the engine can count the fault. */
	struct sock_filter mld[] = {
		FILTER_LOAD_BYTE(offsetof(struct ip6_hdr, ip6_nxt)),
		FILTER_IF(IPPROTO_HOPOPTS, 0, 2),
		FILTER_LOAD_BYTE(sizeof(struct ip6_hdr) + offsetof(struct ip6_hbh, ip6h_nxt)),
		FILTER_IF(IPPROTO_ICMPV6, 6, 7),
		FILTER_IF(IPPROTO_ICMPV6, 0, 6),
		FILTER_LOAD_BYTE(sizeof(struct ip6_hdr) + offsetof(struct icmp6_hdr, icmp6_type)),
		FILTER_IF(MLD_LISTENER_QUERY, 3, 0),
		FILTER_IF(MLD_LISTENER_REPORT, 2, 0),
		FILTER_IF(MLD_LISTENER_REDUCTION, 1, 0),
		FILTER_IF(MLD2_LISTENER_REPORT, 0, 1),
		FILTER_ACCEPT,
		FILTER_DROP,
	};

	if (family == IP_V4)
		return attach_filter(tap, igmp, ARRAY_SIZE(igmp));
	return attach_filter(tap, mld, ARRAY_SIZE(mld));
}

int packet_open_tap(enum ip_family family)
{
	const struct sockaddr_ll every_link = {
		.sll_family = AF_PACKET,
		.sll_protocol = htons(family == IP_V4 ? ETHERTYPE_IP : ETHERTYPE_IPV6),
	};
	/* It has no protocol until it is bound, so nothing slips in ahead of the filter. */
	int tap = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int err;

	if (tap < 0)
		return -errno;
	err = filter_tap(tap, family);
	if (!err && bind(tap, (const struct sockaddr *)&every_link, sizeof(every_link)))
		err = -errno;
	if (err)
		close(tap);
	return err ? err : tap;
}

int packet_group_taps(int first, int tap)
{
	int group = (PACKET_FANOUT_CBPF | PACKET_FANOUT_FLAG_UNIQUEID) << FANOUT_TYPE_SHIFT;
	socklen_t len = sizeof(group);

	if (tap != first && getsockopt(first, SOL_PACKET, PACKET_FANOUT, &group, &len))
		return -errno;
	return setsockopt(tap, SOL_PACKET, PACKET_FANOUT, &group, sizeof(group)) ? -errno : 0;
}

int packet_spread_taps(int tap, uint32_t salt)
{
	/* The last four bytes of the address. */
	const int place = offsetof(struct ether_header, ether_type) - sizeof(uint32_t);
	struct sock_filter code[] = {
		FILTER_LOAD_WORD(SKF_LL_OFF + place),
		BPF_STMT(BPF_ALU | BPF_ADD | BPF_K, salt),
		BPF_STMT(BPF_ALU | BPF_MUL | BPF_K, GOLDEN),
		BPF_STMT(BPF_MISC | BPF_TAX, 0),
		BPF_STMT(BPF_ALU | BPF_RSH | BPF_K, HASH_SHIFT),
		BPF_STMT(BPF_ALU | BPF_XOR | BPF_X, 0),
		BPF_STMT(BPF_ALU | BPF_MUL | BPF_K, GOLDEN),
		BPF_STMT(BPF_ALU | BPF_RSH | BPF_K, HASH_SHIFT),
		BPF_STMT(BPF_RET | BPF_A, 0),
	};
	const struct sock_fprog program = { .len = ARRAY_SIZE(code), .filter = code };

	return setsockopt(tap, SOL_PACKET, PACKET_FANOUT_DATA, &program, sizeof(program)) ? -errno :
											    0;
}

int packet_tap_link(int tap, uint32_t ifindex, bool on)
{
	const struct packet_mreq request = { .mr_ifindex = (int)ifindex,
					     .mr_type = PACKET_MR_ALLMULTI };
	int option = on ? PACKET_ADD_MEMBERSHIP : PACKET_DROP_MEMBERSHIP;

	return setsockopt(tap, SOL_PACKET, option, &request, sizeof(request)) ? -errno : 0;
}

int packet_read_tap(int tap, enum ip_family family, void *buffer, size_t size,
		    struct datagram *datagram)
{
	struct sockaddr_ll from = { 0 };
	socklen_t from_len = sizeof(from);
	ssize_t len = recvfrom(tap, buffer, size, 0, (struct sockaddr *)&from, &from_len);

	if (len < 0)
		return -errno;
	/* Not our own packets, nor those for another host or VLAN. */
	if (from.sll_pkttype != PACKET_MULTICAST && from.sll_pkttype != PACKET_HOST)
		return 0;
	datagram->ifindex = from.sll_ifindex;
	if (family == IP_V4)
		return packet_parse_ipv4(buffer, len, IPPROTO_IGMP, datagram);
	return packet_parse_mld(buffer, len, datagram);
}
