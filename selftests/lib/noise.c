// SPDX-License-Identifier: GPL-2.0-or-later
/* Making and sending the frames. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/mpls.h>
#include <linux/virtio_net.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/tcp.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/rng.h"
#include "lib/noise.h"
#include "lib/veth.h"

#define TTL 64
#define LONGEST_PAYLOAD 1400
/* More than a page, so that the packet socket makes a non-linear skb. */
#define GSO_PAYLOAD 4200
#define GSO_SIZE 1200
#define HEADERS_LEN 80
#define DATAGRAM_IDS 4
#define FRAGMENT_UNIT 8
#define US_PER_SECOND 1000000LL
#define NS_PER_US 1000
#define BURST 2
#define LIFETIME (3600 * US_PER_SECOND)

enum shape {
	SHAPE_CUT_SHORT,
	SHAPE_DAMAGED,
	SHAPE_FIRST_FRAGMENT,
	SHAPE_LATER_FRAGMENT,
	SHAPE_ANY_CHECKSUM,
	SHAPE_GSO,
	/* Those left over are sound. */
	SHAPE_COUNT = 9
};

struct frame {
	struct virtio_net_hdr offload;
	uint8_t bytes[2 * HEADERS_LEN + GSO_PAYLOAD];
	size_t len;
	enum shape shape;
	struct rng *rng;
};

static void put(struct frame *frame, const void *data, size_t len)
{
	memcpy(frame->bytes + frame->len, data, len);
	frame->len += len;
}

static bool is_fragment(const struct frame *frame)
{
	return frame->shape == SHAPE_FIRST_FRAGMENT || frame->shape == SHAPE_LATER_FRAGMENT;
}

static uint16_t header_checksum(const struct iphdr *ip)
{
	uint16_t words[sizeof(*ip) / sizeof(uint16_t)];
	uint32_t sum = 0;

	memcpy(words, ip, sizeof(words));
	for (size_t i = 0; i < ARRAY_SIZE(words); i++)
		sum += words[i];
	return UINT16_MAX - sum % UINT16_MAX;
}

static void put_ipv4(struct frame *frame, size_t payload)
{
	static const uint8_t source[] = { NOISE_SOURCE4 }, group[] = { NOISE_GROUP4 };
	struct iphdr ip = { .version = 4, .ihl = 5, .ttl = TTL, .protocol = IPPROTO_TCP };

	ip.tot_len = htons(sizeof(ip) + payload);
	ip.id = htons(rng_below(frame->rng, DATAGRAM_IDS));
	if (is_fragment(frame))
		ip.frag_off = htons(frame->shape == SHAPE_FIRST_FRAGMENT ? IP_MF : 1);
	else if (!rng_below(frame->rng, 4))
		ip.frag_off = htons(IP_DF);
	memcpy(&ip.saddr, source, sizeof(source));
	memcpy(&ip.daddr, group, sizeof(group));
	ip.check = header_checksum(&ip);
	put(frame, &ip, sizeof(ip));
}

static void put_ipv6(struct frame *frame, size_t payload)
{
	struct ip6_hdr ip = { .ip6_src.s6_addr = { NOISE_SOURCE6 },
			      .ip6_dst.s6_addr = { NOISE_GROUP6 } };
	struct ip6_frag fragment = { .ip6f_nxt = IPPROTO_TCP };

	ip.ip6_vfc = 6 << 4;
	ip.ip6_hlim = TTL;
	ip.ip6_nxt = is_fragment(frame) ? IPPROTO_FRAGMENT : IPPROTO_TCP;
	ip.ip6_plen = htons(payload + (is_fragment(frame) ? sizeof(fragment) : 0));
	put(frame, &ip, sizeof(ip));
	if (!is_fragment(frame))
		return;

	fragment.ip6f_ident = rng_below(frame->rng, DATAGRAM_IDS);
	fragment.ip6f_offlg = frame->shape == SHAPE_FIRST_FRAGMENT ? IP6F_MORE_FRAG :
								     htons(FRAGMENT_UNIT);
	put(frame, &fragment, sizeof(fragment));
}

/* The packets are TCP, since every kernel lets a packet socket offload its segmentation. */
static void put_packet(struct frame *frame, bool ipv6)
{
	struct tcphdr tcp = { .dest = htons(NOISE_PORT), .doff = sizeof(tcp) / sizeof(uint32_t) };
	bool gso = frame->shape == SHAPE_GSO;
	size_t payload = gso ? GSO_PAYLOAD : rng_below(frame->rng, LONGEST_PAYLOAD);

	(ipv6 ? put_ipv6 : put_ipv4)(frame, sizeof(tcp) + payload);
	if (gso) {
		frame->offload = (struct virtio_net_hdr){
			.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM,
			.gso_type = ipv6 ? VIRTIO_NET_HDR_GSO_TCPV6 : VIRTIO_NET_HDR_GSO_TCPV4,
			.hdr_len = frame->len + sizeof(tcp),
			.gso_size = GSO_SIZE,
			.csum_start = frame->len,
			.csum_offset = offsetof(struct tcphdr, check),
		};
	}
	tcp.seq = rng_next(frame->rng);
	put(frame, &tcp, sizeof(tcp));
	frame->len += payload;
}

static void spoil(struct frame *frame)
{
	size_t place = ETH_HLEN + rng_below(frame->rng, MIN(HEADERS_LEN, frame->len - ETH_HLEN));

	if (frame->shape == SHAPE_CUT_SHORT) {
		frame->len = place;
	} else if (frame->shape == SHAPE_DAMAGED) {
		frame->bytes[place] = rng_next(frame->rng);
	} else if (frame->shape == SHAPE_ANY_CHECKSUM) {
		frame->offload.flags = VIRTIO_NET_HDR_F_NEEDS_CSUM;
		frame->offload.csum_start = rng_below(frame->rng, place);
		frame->offload.csum_offset = rng_below(frame->rng, HEADERS_LEN);
	}
}

static void send_one(int fd, int core, int edge, struct rng *rng)
{
	uint32_t label = htonl(NOISE_LABEL << MPLS_LS_LABEL_SHIFT | MPLS_LS_S_MASK | TTL);
	struct ethhdr ethernet = { .h_dest = { VETH_MAC }, .h_source = { VETH_MAC } };
	struct frame frame = { .shape = rng_below(rng, SHAPE_COUNT), .rng = rng };
	bool labelled = rng_below(rng, 2), ipv6 = rng_below(rng, 2);
	struct sockaddr_ll to = { .sll_family = AF_PACKET, .sll_ifindex = labelled ? core : edge };

	ethernet.h_proto = htons(labelled ? ETH_P_MPLS_UC : ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	to.sll_protocol = ethernet.h_proto;
	put(&frame, &ethernet, sizeof(ethernet));
	if (labelled)
		put(&frame, &label, sizeof(label));
	put_packet(&frame, ipv6);
	spoil(&frame);
	/* The device may be away, and the socket itself refuses some frames. */
	sendto(fd, &frame, sizeof(frame.offload) + frame.len, MSG_DONTWAIT, (struct sockaddr *)&to,
	       sizeof(to));
}

static long long microseconds(clockid_t clock)
{
	struct timespec time;

	clock_gettime(clock, &time);
	return time.tv_sec * US_PER_SECOND + time.tv_nsec / NS_PER_US;
}

int noise_send(int core, int edge, uint64_t seed)
{
	long long spent = 0, end = microseconds(CLOCK_MONOTONIC) + LIFETIME;
	int on = 1, fd = socket(AF_PACKET, SOCK_RAW, 0);
	struct rng rng = { seed };

	if (fd < 0 || setsockopt(fd, SOL_PACKET, PACKET_VNET_HDR, &on, sizeof(on)))
		return -errno;
	/* The time includes the last pause's own cost, which an emulator makes large. */
	while (microseconds(CLOCK_MONOTONIC) < end) {
		long long before = spent;

		for (int i = 0; i < BURST; i++)
			send_one(fd, core, edge, &rng);
		spent = microseconds(CLOCK_PROCESS_CPUTIME_ID);
		usleep(3 * (spent - before));
	}
	return close(fd);
}
