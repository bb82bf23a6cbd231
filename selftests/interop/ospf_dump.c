// SPDX-License-Identifier: GPL-2.0-or-later
/* Prints the LSAs in a capture's updates as the engine reads them, one JSON object a line. */
#include <stdio.h>

#include "lib/capture.h"
#include "ospf/lsa_type.h"
#include "ospf/proto.h"

static void print_lsa(unsigned int frame, struct reader *packet)
{
	struct lsa_header header = lsa_header_read(packet);
	struct reader body = get_reader(packet, header.length - LSA_HEADER_SIZE);
	const struct lsa_type *type = lsa_type_find(lsa_key_type(&header.key));
	json_t *row = json_pack("{si si ss ss sI si si si}", "frame", frame, "type",
				lsa_key_type(&header.key), "id", id_str(load_be32(header.key.id)).s,
				"advertising-router", id_str(load_be32(header.key.router)).s,
				"sequence", (json_int_t)(uint32_t)header.sequence, "age",
				header.age, "checksum", header.checksum, "length", header.length);

	if (type && type->describe && (!type->valid || type->valid(body, IP_V6)))
		type->describe(body, IP_V6, row);
	json_dumpf(row, stdout, 0);
	putchar('\n');
	json_decref(row);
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
	vec_for_each(captured, &capture.packets) {
		struct reader packet = reader_of(captured->datagram.data, captured->datagram.len);
		const uint8_t *header = get_span(&packet, OSPF_HEADER_SIZE);

		if (captured->protocol != OSPF_PROTOCOL || !header || header[1] != OSPF_UPDATE)
			continue;
		for (uint32_t count = get_u32(&packet); count && !packet.failed; count--)
			print_lsa(captured->frame, &packet);
	}
	capture_free(&capture);
	return 0;
}
