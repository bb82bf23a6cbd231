// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints a capture's Hellos, descriptions and LSAs as the engine reads them, as lines of JSON. */
#include <stdio.h>

#include "lib/capture.h"
#include "ospf/lsa_type.h"
#include "ospf/packet.h"

static void print(json_t *row)
{
	json_dumpf(row, stdout, 0);
	putchar('\n');
	json_decref(row);
}

static void print_lsa(unsigned int frame, struct reader *packet, bool whole)
{
	struct lsa_header header = lsa_header_read(packet);
	struct reader body = get_reader(packet, whole ? header.length - LSA_HEADER_SIZE : 0);
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&header.key));
	json_t *row = json_pack("{si si ss ss sI si si si}", "frame", frame, "type",
				lsa_key_type(&header.key), "id", id_str(load_be32(header.key.id)).s,
				"advertising-router", id_str(load_be32(header.key.router)).s,
				"sequence", (json_int_t)(uint32_t)header.sequence, "age",
				header.age, "checksum", header.checksum, "length", header.length);

	if (whole && type && type->describe && (!type->valid || type->valid(body, IP_V6)))
		type->describe(body, IP_V6, row);
	print(row);
}

static void print_hello(unsigned int frame, struct reader *body)
{
	struct ospf_hello hello;

	if (!ospf_hello_decode(body, &hello))
		return;
	print(json_pack("{si sI si si si si ss ss}", "frame", frame, "hello-interface",
			(json_int_t)hello.iface_id, "hello-priority", hello.priority, "options",
			hello.options, "hello-interval", hello.hello_interval, "dead-interval",
			hello.dead_interval, "dr", id_str(hello.dr).s, "backup",
			id_str(hello.backup).s));
	while (hello.neighbors.left)
		print(json_pack("{si ss}", "frame", frame, "heard",
				id_str(get_u32(&hello.neighbors)).s));
}

static void print_description(unsigned int frame, struct reader *body)
{
	struct ospf_description description;

	if (!ospf_description_decode(body, &description))
		return;
	print(json_pack("{si si si si sI}", "frame", frame, "options", description.options, "mtu",
			description.mtu, "description-flags", description.flags,
			"description-sequence", (json_int_t)description.sequence));
	while (body->left)
		print_lsa(frame, body, false);
}

/* The length in the header leaves out any authentication trailer. */
static void print_packet(unsigned int frame, struct reader packet)
{
	const uint8_t *header = get_span(&packet, OSPF_HEADER_SIZE);
	struct reader body;

	if (!header)
		return;
	body = get_reader(&packet, load_be16(header + 2) - OSPF_HEADER_SIZE);
	if (header[1] == OSPF_HELLO)
		print_hello(frame, &body);
	if (header[1] == OSPF_DESCRIPTION)
		print_description(frame, &body);
	for (uint32_t count = header[1] == OSPF_UPDATE ? get_u32(&body) : 0; count && !body.failed;
	     count--)
		print_lsa(frame, &body, true);
	while (header[1] == OSPF_ACK && body.left)
		print_lsa(frame, &body, false);
}

int main(int argc, char **argv)
{
	struct error error = { "usage: ospf_dump FILE" };
	const struct captured *captured;
	struct capture capture;

	if (argc != 2 || capture_read(argv[1], &capture, &error)) {
		fprintf(stderr, "%s\n", error.text);
		return 2;
	}
	vec_for_each(captured, &capture.packets)
		if (captured->protocol == OSPF_PROTOCOL)
			print_packet(captured->frame,
				     reader_of(captured->datagram.data, captured->datagram.len));
	capture_free(&capture);
	return 0;
}
