// SPDX-License-Identifier: GPL-2.0-or-later
/* The IP and UDP headers of a request, which no socket makes or reads for us. */
#include <netinet/in.h>

#include "echo/packet.h"

#define IP6_VERSION_WORD 0x60000000
#define IP4_WORD_SIZE 4
#define UDP_HEADER_SIZE 8
#define UDP_CHECKSUM_OFFSET 6

/* RFC 8029 4.3: an address that no router will forward, should the packet fall off the tree. */
static const struct ip_addr request_destination = { IP_V6, { [10] = 0xff, 0xff, 127, 0, 0, 1 } };

/* With no Router Alert (RFC 9570 4). */
void echo_wrap(const struct echo_message *request, const struct ip_addr *source, uint16_t port,
	       size_t size, struct writer *writer)
{
	size_t ip_length, udp, udp_len;
	uint32_t sum;

	put_u32(writer, IP6_VERSION_WORD);
	ip_length = begin_length(writer);
	put_u8(writer, IPPROTO_UDP);
	put_u8(writer, 1); /* the hop limit */
	put_addr(writer, source);
	put_addr(writer, &request_destination);
	udp = writer->len;
	put_u16(writer, port);
	put_u16(writer, ECHO_PORT);
	put_u32(writer, 0); /* the length and the checksum */
	echo_encode(request, writer);
	echo_pad(writer, size);
	if (writer->failed)
		return;
	udp_len = writer->len - udp;
	patch_u16(writer, ip_length, udp_len);
	patch_u16(writer, udp + UDP_CHECKSUM_OFFSET - sizeof(uint16_t), udp_len);
	sum = checksum_pseudo_header(source, &request_destination, IPPROTO_UDP, udp_len);
	sum = checksum_add(sum, writer->data + udp, udp_len);
	patch_u16(writer, udp + UDP_CHECKSUM_OFFSET, checksum_finish(sum) ?: UINT16_MAX);
}

/* These two leave the reader after the header, and return the protocol. */
static uint8_t read_ip6(struct reader *reader, struct datagram *datagram)
{
	uint8_t protocol;

	get_span(reader, sizeof(uint32_t) + sizeof(uint16_t));
	protocol = get_u8(reader);
	get_u8(reader);
	datagram->source = get_addr(reader, IP_V6);
	datagram->destination = get_addr(reader, IP_V6);
	if (protocol != IPPROTO_HOPOPTS)
		return protocol;
	protocol = get_u8(reader);
	get_span(reader, (get_u8(reader) + 1) * sizeof(uint64_t) - sizeof(uint16_t));
	return protocol;
}

static uint8_t read_ip4(struct reader *reader, struct datagram *datagram)
{
	struct reader header = get_reader(reader, (size_t)(*reader->at & 0xf) * IP4_WORD_SIZE);
	uint8_t protocol;

	get_span(&header, 2 * IP4_WORD_SIZE + 1);
	protocol = get_u8(&header);
	get_u16(&header);
	datagram->source = get_addr(&header, IP_V4);
	datagram->destination = get_addr(&header, IP_V4);
	reader->failed |= header.failed;
	return protocol;
}

bool echo_unwrap(const void *packet, size_t len, struct datagram *datagram)
{
	struct reader reader = reader_of(packet, len);
	uint16_t udp_len, checksum;
	const uint8_t *udp;
	uint32_t sum;

	*datagram = (struct datagram){ 0 };
	if (!len || (*reader.at >> 4 == 4 ? read_ip4 : read_ip6)(&reader, datagram) != IPPROTO_UDP)
		return false;
	udp = reader.at;
	datagram->source_port = get_u16(&reader);
	datagram->destination_port = get_u16(&reader);
	udp_len = get_u16(&reader);
	checksum = get_u16(&reader);
	datagram->len = (uint16_t)(udp_len - UDP_HEADER_SIZE);
	datagram->data = get_span(&reader, datagram->len);
	if (reader.failed || udp_len < UDP_HEADER_SIZE || datagram->destination_port != ECHO_PORT)
		return false;
	sum = checksum_pseudo_header(&datagram->source, &datagram->destination, IPPROTO_UDP,
				     udp_len);
	return !checksum || !checksum_finish(checksum_add(sum, udp, udp_len));
}
