// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads capture files, and peels their frames down to the payload of IP. */
#include <errno.h>
#include <limits.h>
#include <net/ethernet.h>
#include <netinet/in.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/wire.h"
#include "lib/capture.h"
#include "lib/test.h"

#define PCAP_MAGIC 0xa1b2c3d4
#define PCAP_MAGIC_NANOSECONDS 0xa1b23c4d
#define PCAPNG_SECTION 0x0a0d0d0a
#define PCAPNG_BYTE_ORDER 0x1a2b3c4d
#define PCAPNG_INTERFACE 1
#define PCAPNG_PACKET 6
#define PCAPNG_FRAMING 12
#define MAX_INTERFACES 16

#define LINKTYPE_ETHERNET 1
#define LINKTYPE_PPP 9
#define LINKTYPE_FRAME_RELAY 107

#define PPP_ADDRESS_AND_CONTROL 0xff03
#define PPP_IPV4 0x0021
#define PPP_IPV6 0x0057
#define PPP_MPLS 0x0281
#define NLPID_IPV4 0x03cc /* with the control byte before it (RFC 2427) */
#define NLPID_IPV6 0x038e

#define MPLS_LABEL_SHIFT 12
#define MPLS_BOTTOM 0x100
#define IP4_HEADER_SIZE 20
#define IP4_FRAGMENT_MASK 0x3fff
#define IP4_ROUTER_ALERT 148
#define IP6_ROUTER_ALERT 5
#define TCP_OFFSET_END 13

struct file {
	struct reader reader;
	bool swapped;
	unsigned int frames;
	struct capture *capture;
};

static uint16_t link_payload(struct reader *frame, unsigned int link_type)
{
	uint16_t type;

	if (link_type == LINKTYPE_ETHERNET) {
		get_span(frame, (size_t)2 * ETH_ALEN);
		while ((type = get_u16(frame)) == ETH_P_8021Q)
			get_u16(frame);
		return type;
	}
	if (link_type != LINKTYPE_PPP && link_type != LINKTYPE_FRAME_RELAY)
		return 0;
	type = get_u16(frame);
	if (link_type == LINKTYPE_FRAME_RELAY || type == PPP_ADDRESS_AND_CONTROL)
		type = get_u16(frame);
	if (type == PPP_IPV4 || type == NLPID_IPV4)
		return ETH_P_IP;
	if (type == PPP_IPV6 || type == NLPID_IPV6)
		return ETH_P_IPV6;
	/* Cisco's Frame Relay carries an EtherType. */
	return type == PPP_MPLS ? ETH_P_MPLS_UC : type;
}

static void peel_labels(struct reader *frame, struct label_stack *stack)
{
	uint32_t entry;

	do {
		entry = get_u32(frame);
		stack->labels[stack->count++] = entry >> MPLS_LABEL_SHIFT;
	} while (!(entry & MPLS_BOTTOM) && stack->count < LABEL_STACK_MAX);
}

static struct reader peel_ip4(struct reader *frame, struct captured *packet)
{
	struct datagram *datagram = &packet->datagram;
	size_t header_len = (size_t)(get_u8(frame) & 0xf) * 4, total_len;
	struct reader options;

	get_u8(frame);
	total_len = get_u16(frame);
	if (get_u32(frame) & IP4_FRAGMENT_MASK)
		frame->failed = true;
	datagram->hop_limit = get_u8(frame);
	packet->protocol = get_u8(frame);
	get_u16(frame);
	datagram->source = get_addr(frame, IP_V4);
	datagram->destination = get_addr(frame, IP_V4);
	options = get_reader(frame, header_len - IP4_HEADER_SIZE);
	datagram->router_alert = get_u8(&options) == IP4_ROUTER_ALERT;
	return get_reader(frame, total_len - header_len);
}

static bool has_router_alert(struct reader options)
{
	while (options.left) {
		uint8_t type = get_u8(&options);

		if (type == IP6_ROUTER_ALERT)
			return true;
		if (type)
			get_span(&options, get_u8(&options));
	}
	return false;
}

static struct reader peel_ip6(struct reader *frame, struct captured *packet)
{
	struct datagram *datagram = &packet->datagram;
	struct reader payload;
	size_t len;

	get_u32(frame);
	len = get_u16(frame);
	packet->protocol = get_u8(frame);
	datagram->hop_limit = get_u8(frame);
	datagram->source = get_addr(frame, IP_V6);
	datagram->destination = get_addr(frame, IP_V6);
	payload = get_reader(frame, len);
	while (!payload.failed &&
	       (packet->protocol == IPPROTO_HOPOPTS || packet->protocol == IPPROTO_AH)) {
		bool options = packet->protocol == IPPROTO_HOPOPTS;

		packet->protocol = get_u8(&payload);
		len = get_u8(&payload);
		/* RFC 8200, 4.3 and RFC 4302, 2.2, less the two bytes just read. */
		if (options)
			datagram->router_alert =
				has_router_alert(get_reader(&payload, len * 8 + 6));
		else
			get_span(&payload, len * 4 + 6);
	}
	return payload;
}

static void peel_transport(struct reader *payload, struct captured *packet)
{
	if (packet->protocol != IPPROTO_UDP && packet->protocol != IPPROTO_TCP)
		return;
	packet->datagram.source_port = get_u16(payload);
	packet->datagram.destination_port = get_u16(payload);
	if (packet->protocol == IPPROTO_UDP) {
		get_u32(payload);
		return;
	}
	packet->tcp_sequence = get_u32(payload);
	get_u32(payload);
	get_span(payload, (size_t)(get_u8(payload) >> 4) * 4 - TCP_OFFSET_END);
}

static void add_frame(struct file *file, unsigned int link_type, struct reader frame)
{
	struct captured packet = { .frame = ++file->frames };
	uint16_t type = link_payload(&frame, link_type);
	struct reader payload;

	if (type == ETH_P_MPLS_UC)
		peel_labels(&frame, &packet.stack);
	else if (type != ETH_P_IP && type != ETH_P_IPV6)
		return;
	if (frame.left && *frame.at >> 4 == 4)
		payload = peel_ip4(&frame, &packet);
	else if (frame.left && *frame.at >> 4 == 6)
		payload = peel_ip6(&frame, &packet);
	else
		return;
	peel_transport(&payload, &packet);
	if (frame.failed || payload.failed)
		return;
	packet.datagram.data = payload.at;
	packet.datagram.len = payload.left;
	vec_push(&file->capture->packets, packet);
}

static uint32_t get_word(const struct file *file, struct reader *reader)
{
	uint32_t word = get_u32(reader);

	return file->swapped ? __builtin_bswap32(word) : word;
}

static void read_pcap(struct file *file)
{
	struct reader *reader = &file->reader;
	uint16_t link_type;

	get_span(reader, 5 * sizeof(uint32_t)); /* magic, version, zone, accuracy, snap length */
	link_type = get_word(file, reader);
	while (reader->left) {
		uint32_t len;

		get_u64(reader); /* time */
		len = get_word(file, reader);
		get_u32(reader); /* length on the wire */
		add_frame(file, link_type, get_reader(reader, len));
	}
}

static void read_pcapng(struct file *file)
{
	struct reader *reader = &file->reader, section = file->reader;
	uint16_t link_types[MAX_INTERFACES] = { 0 };
	unsigned int interfaces = 0;

	get_u64(&section);
	file->swapped = get_u32(&section) != PCAPNG_BYTE_ORDER;
	while (reader->left) {
		uint32_t type = get_word(file, reader);
		struct reader body = get_reader(reader, get_word(file, reader) - PCAPNG_FRAMING);

		get_u32(reader);
		if (type == PCAPNG_INTERFACE && interfaces < MAX_INTERFACES) {
			uint16_t link_type = get_u16(&body);

			link_types[interfaces++] = file->swapped ? __builtin_bswap16(link_type) :
								   link_type;
		} else if (type == PCAPNG_PACKET) {
			uint32_t interface = get_word(file, &body), len;

			get_u64(&body); /* time */
			len = get_word(file, &body);
			get_u32(&body); /* length on the wire */
			add_frame(file, interface < interfaces ? link_types[interface] : 0,
				  get_reader(&body, len));
		}
	}
}

static bool is_pcap(uint32_t magic)
{
	return magic == PCAP_MAGIC || magic == PCAP_MAGIC_NANOSECONDS;
}

int capture_read(const char *path, struct capture *capture, struct error *error)
{
	struct file file = { .capture = capture };
	FILE *stream = fopen(path, "rb");
	struct stat status = { 0 };
	uint32_t magic;

	*capture = (struct capture){ 0 };
	if (!stream)
		return error_set(error, "%s: %s", path, strerror(errno));
	fstat(fileno(stream), &status);
	capture->file = xcalloc(1, status.st_size + sizeof(magic));
	file.reader = reader_of(capture->file, fread(capture->file, 1, status.st_size, stream));
	fclose(stream);
	magic = load_be32(capture->file);
	file.swapped = !is_pcap(magic);
	if (magic == PCAPNG_SECTION)
		read_pcapng(&file);
	else if (is_pcap(magic) || is_pcap(__builtin_bswap32(magic)))
		read_pcap(&file);
	else
		file.reader.failed = true;
	if (!file.reader.failed)
		return 0;
	capture_free(capture);
	return error_set(error, "%s: not a whole pcap or pcapng file", path);
}

struct capture capture_shared(const char *name)
{
	char relative[PATH_MAX];
	struct capture capture;
	struct error error;

	snprintf(relative, sizeof(relative), "data/captures/%s", name);
	if (capture_read(shared_path(relative), &capture, &error))
		fail_msg("%s", error.text);
	return capture;
}

void capture_free(struct capture *capture)
{
	vec_free(&capture->packets);
	free(capture->file);
	capture->file = NULL;
}
