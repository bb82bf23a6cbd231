// SPDX-License-Identifier: GPL-2.0-or-later
/* Floods of joins, packets and routes. */
#include <netinet/in.h>

#include "base/wire.h"
#include "sim/crowd.h"
#include "sim/internal.h"

#define MLD_REPORT 143
#define REPORT_SIZE 1400
#define SOURCES_PER_RECORD 64
#define RECORD_HEADER_SIZE (4 + IP6_SIZE)
#define RECORD_COUNT_OFFSET 6

struct ip_addr crowd_nth(struct crowd_run run, uint32_t index)
{
	uint8_t *low = &run.first.bytes[IP6_SIZE - sizeof(index)];

	store_be32(low, load_be32(low) + index);
	return run.first;
}

struct crowd_run crowd_run(const char *base, uint32_t first, uint32_t count)
{
	return (struct crowd_run){ crowd_nth((struct crowd_run){ sim_addr(base), 0 }, first),
				   count };
}

struct crowd_run crowd_host_of(const struct sim_router *router)
{
	return (struct crowd_run){ *sim_host_addr(router->host, IP_V6), 1 };
}

static struct ip_addr host_addr(uint16_t host)
{
	return crowd_run("fe80::f:0", host, 1).first;
}

static void send_report(struct sim_port *port, uint16_t host, struct writer *report,
			uint16_t records)
{
	struct sim_packet packet = { .protocol = IPPROTO_ICMPV6,
				     .datagram = { .source = host_addr(host),
						   .destination = sim_addr("ff02::16"),
						   .hop_limit = 1,
						   .router_alert = true,
						   .data = report->data,
						   .len = report->len } };

	patch_u16(report, RECORD_COUNT_OFFSET, records);
	sim_port_inject(port, &packet);
	report->len = RECORD_COUNT_OFFSET + sizeof(records);
}

void crowd_report(struct sim_port *port, uint16_t host, enum crowd_record type,
		  struct crowd_run groups, struct crowd_run sources)
{
	uint8_t buffer[REPORT_SIZE];
	struct writer report = writer_of(buffer, sizeof(buffer));
	uint16_t records = 0;

	put_u64(&report, (uint64_t)MLD_REPORT << 56);
	for (uint32_t i = 0; i < groups.count; i++) {
		struct ip_addr group = crowd_nth(groups, i);
		uint32_t done = 0;

		do {
			size_t count = MIN(sources.count - done, SOURCES_PER_RECORD);

			if (writer_room(&report) < RECORD_HEADER_SIZE + count * IP6_SIZE) {
				send_report(port, host, &report, records);
				records = 0;
			}
			put_u16(&report, type << 8);
			put_u16(&report, count);
			put_addr(&report, &group);
			while (count--)
				put_bytes(&report, crowd_nth(sources, done++).bytes, IP6_SIZE);
			records++;
		} while (done < sources.count);
	}
	send_report(port, host, &report, records);
}

void crowd_send(struct sim_port *port, struct crowd_run sources, struct crowd_run groups)
{
	struct sim_packet packet = {
		.protocol = IPPROTO_UDP,
		.datagram = { .destination_port = SIM_DATA_PORT, .hop_limit = 64, .data = "" },
	};

	for (uint32_t i = 0; i < sources.count; i++) {
		for (uint32_t j = 0; j < groups.count; j++) {
			packet.datagram.source = crowd_nth(sources, i);
			packet.datagram.destination = crowd_nth(groups, j);
			sim_port_inject(port, &packet);
		}
	}
}

void crowd_routes(struct sim_router *router, uint32_t count)
{
	struct host_route *routes = xcalloc(count, sizeof(*routes));
	struct ip_addr addr = sim_addr("2001:db9::");

	for (uint32_t i = 0; i < count; i++) {
		store_be32(&addr.bytes[sizeof(uint32_t)], i);
		routes[i] = (struct host_route){ prefix_make(&addr, 64), true };
	}
	router_host_routes_set(router->router, routes, count);
	free(routes);
}

void crowd_hello(struct sim_port *port, uint16_t host, uint16_t number, const void *data,
		 size_t len)
{
	struct sim_packet packet = { .protocol = IPPROTO_UDP,
				     .datagram = { .source = host_addr(host),
						   .destination = sim_addr("ff02::2"),
						   .source_port = number,
						   .destination_port = number,
						   .hop_limit = UINT8_MAX,
						   .data = data,
						   .len = len } };

	sim_port_inject(port, &packet);
}

uint64_t crowd_limit(struct sim_router *router, const char *limit, const char *field)
{
	json_t *rows = sim_router_show(router, "limits"), *row, *value = NULL;
	uint64_t number;
	size_t index;

	json_array_foreach(rows, index, row)
		if (strcmp(json_string_value(json_object_get(row, "limit")), limit) == 0)
			value = json_object_get(row, field);
	if (!json_is_integer(value))
		sim_misuse("the limit \"%s\" has no %s", limit, field);
	number = json_integer_value(value);
	json_decref(rows);
	return number;
}
