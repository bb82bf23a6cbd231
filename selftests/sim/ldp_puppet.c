// SPDX-License-Identifier: GPL-2.0-or-later
/* An LDP peer that a test works by hand. */
#include <netinet/in.h>
#include <stdio.h>

#include "base/wire.h"
#include "lib/test.h"
#include "sim/ldp_puppet.h"

#define PORT 646
#define LINK_DELAY (MSEC / 10)
#define SOON (20 * MSEC)
#define BYTES_MAX 4200
#define TEXT_MAX (3 * BYTES_MAX)
#define NESTING_MAX 8

size_t hex_bytes(const char *text, uint8_t *bytes, size_t size)
{
	struct writer writer = writer_of(bytes, size);
	size_t marks[NESTING_MAX] = { 0 }, depth = 0;

	for (; *text; text++) {
		if (*text == '{') {
			marks[depth++] = begin_length(&writer);
		} else if (*text == '}' && depth) {
			end_length(&writer, marks[--depth]);
		} else if (*text != ' ') {
			char digits[] = { text[0], text[1], '\0' }, *end;

			put_u8(&writer, strtoul(digits, &end, 16));
			assert_ptr_equal(end, digits + 2);
			text++;
		}
	}
	assert_false(writer.failed || depth);
	return writer.len;
}

static char *to_hex(const uint8_t *bytes, size_t len, char *text)
{
	text[0] = '\0';
	for (size_t i = 0; i < len; i++)
		snprintf(text + 2 * i, 3, "%02x", bytes[i]);
	return text;
}

void hex_check(const void *bytes, size_t len, const char *expected)
{
	char got[TEXT_MAX], wanted[TEXT_MAX];
	uint8_t wanted_bytes[BYTES_MAX];
	size_t wanted_len = hex_bytes(expected, wanted_bytes, sizeof(wanted_bytes));

	assert_string_equal(to_hex(bytes, len, got), to_hex(wanted_bytes, wanted_len, wanted));
}

static void connected(void *context)
{
	struct puppet *puppet = context;

	puppet->connected = true;
	puppet->connections++;
}

static void received(void *context, const void *data, size_t len)
{
	struct puppet *puppet = context;

	for (size_t i = 0; i < len; i++)
		vec_push(&puppet->input, ((const uint8_t *)data)[i]);
}

static void ended(void *context, int error)
{
	struct puppet *puppet = context;

	puppet->ended = true;
}

void puppet_hang_up(struct puppet *puppet)
{
	stream_close(puppet->stream);
	puppet->stream = NULL;
	puppet->connected = false;
	puppet->ended = false;
	puppet->read = 0;
	puppet->pdu_end = 0;
	vec_free(&puppet->input);
}

static void take_stream(struct puppet *puppet, struct stream *stream)
{
	static const struct stream_handler handler = { connected, received, NULL, ended };

	puppet_hang_up(puppet);
	puppet->stream = stream;
	stream_attach(stream, &handler, puppet);
}

static void accepted(void *context, struct stream *stream, const struct ip_addr *local,
		     const struct ip_addr *remote)
{
	take_stream(context, stream);
	connected(context);
}

static void heard(void *context, const struct datagram *datagram)
{
	struct puppet *puppet = context;

	assert_true(datagram->len <= sizeof(puppet->hello_bytes));
	puppet->hello = *datagram;
	puppet->hello.data = memcpy(puppet->hello_bytes, datagram->data, datagram->len);
	puppet->hellos++;
}

static void puppet_init(struct puppet *puppet, struct sim_node *node, struct lsr *engine)
{
	struct sim_link *link = sim_connect(node, engine->node, LINK_DELAY);
	struct endpoint_spec endpoint = { IP_V6, IPPROTO_UDP, PORT, heard, puppet };
	struct listener_spec listener = { IP_V6, PORT, accepted, puppet };
	struct ip_addr group = sim_addr("ff02::2");

	puppet->node = node;
	puppet->engine = engine;
	puppet->port = link->ports.items[0];
	puppet->engine_port = link->ports.items[1];
	assert_int_equal(net_open(node->env.net, &endpoint, &puppet->endpoint), 0);
	assert_int_equal(net_join(puppet->endpoint, puppet->port->link.ifindex, &group), 0);
	assert_int_equal(net_listen(node->env.net, &listener, &puppet->listener), 0);
}

static void puppet_release(struct puppet *puppet)
{
	puppet_hang_up(puppet);
	net_close(puppet->endpoint);
	listener_close(puppet->listener);
}

int stage_setup(void **state)
{
	struct stage *stage = xnew(struct stage);
	struct sim_node *low;

	stage->sim = sim_new(1);
	low = sim_node_new(stage->sim, "low");
	stage->lsr = lsr_new(sim_node_new(stage->sim, "engine"));
	puppet_init(&stage->low, low, stage->lsr);
	puppet_init(&stage->high, sim_node_new(stage->sim, "high"), stage->lsr);
	stage->lsr->config.hello_hold_time = UINT16_MAX;
	lsr_start(stage->lsr);
	*state = stage;
	return 0;
}

int stage_teardown(void **state)
{
	struct stage *stage = *state;

	lsr_free(stage->lsr);
	puppet_release(&stage->low);
	puppet_release(&stage->high);
	sim_free(stage->sim);
	free(stage);
	return 0;
}

struct sim_packet puppet_draft_hello(struct puppet *puppet, const char *tlvs)
{
	static uint8_t bytes[BYTES_MAX];
	char text[TEXT_MAX], transport[2 * IP6_SIZE + 1];

	snprintf(text, sizeof(text), "0001{%08x 0000 0100{00000001 0400{ffff 0000} 0403{%s} %s}}",
		 puppet->node->id, to_hex(puppet->node->addr6.bytes, IP6_SIZE, transport), tlvs);
	return (struct sim_packet){
		.protocol = IPPROTO_UDP,
		.datagram = { .source = *link_local_addr(&puppet->port->link),
			      .destination = sim_addr("ff02::2"),
			      .source_port = PORT,
			      .destination_port = PORT,
			      .hop_limit = 255,
			      .data = bytes,
			      .len = hex_bytes(text, bytes, sizeof(bytes)) },
	};
}

void puppet_hello(struct puppet *puppet, const char *tlvs)
{
	struct sim_packet packet = puppet_draft_hello(puppet, tlvs);

	sim_port_inject(puppet->engine_port, &packet);
}

void puppet_dial(struct puppet *puppet, const struct ip_addr *local, const struct ip_addr *remote)
{
	struct stream_spec spec = { .local = *local, .remote = *remote, .port = PORT };
	struct stream *stream;

	assert_int_equal(net_connect(puppet->node->env.net, &spec, &stream), 0);
	take_stream(puppet, stream);
	assert_true(sim_wait(puppet->node->sim, puppet->connected, SOON));
}

static void expect_init(struct puppet *puppet)
{
	puppet_expect(puppet, "0200 0500{0001 00b4 00 00 1000 %08x 0000}" ENGINE_CAPABILITIES,
		      puppet->node->id);
}

static bool is_active(const struct puppet *puppet)
{
	return puppet->node->index > puppet->engine->node->index;
}

void puppet_connect(struct puppet *puppet)
{
	puppet_hello(puppet, "");
	if (is_active(puppet)) {
		puppet_dial(puppet, &puppet->node->addr6, &puppet->engine->node->addr6);
		return;
	}
	assert_true(sim_wait(puppet->node->sim, puppet->connected && !puppet->ended, SEC));
	expect_init(puppet);
}

void puppet_open(struct puppet *puppet, const char *init_tlvs)
{
	uint8_t bytes[BYTES_MAX];

	puppet_connect(puppet);
	puppet_send(puppet, "0200 %s", init_tlvs);
	if (is_active(puppet))
		expect_init(puppet);
	puppet_send(puppet, "0201");
	assert_true(puppet_take(puppet, bytes, sizeof(bytes)));
	assert_int_equal(load_be16(bytes), 0x0300);
	assert_true(puppet->keepalives > 0);
	assert_true(lsr_is_up(puppet->engine, puppet->node->id));
}

void puppet_write(struct puppet *puppet, const void *bytes, size_t len)
{
	stream_write(puppet->stream, bytes, len);
	sim_run(puppet->node->sim, 4 * LINK_DELAY);
}

void puppet_write_hex(struct puppet *puppet, const char *text)
{
	uint8_t bytes[BYTES_MAX];

	puppet_write(puppet, bytes, hex_bytes(text, bytes, sizeof(bytes)));
}

void puppet_send(struct puppet *puppet, const char *format, ...)
{
	char message[TEXT_MAX], pdu[TEXT_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(message, sizeof(message), format, args);
	va_end(args);
	snprintf(pdu, sizeof(pdu), "0001{%08x 0000 %.4s{" PUPPET_ID "%s}}", puppet->node->id,
		 message, message + 4);
	puppet_write_hex(puppet, pdu);
}

static struct reader unread(const struct puppet *puppet, size_t end)
{
	return reader_of(puppet->input.items + puppet->read, end - puppet->read);
}

static bool enter_pdu(struct puppet *puppet)
{
	struct reader reader, body;
	uint16_t version;

	if (puppet->read < puppet->pdu_end)
		return true;
	if (puppet->read == puppet->input.count)
		return false;
	reader = unread(puppet, puppet->input.count);
	version = get_u16(&reader);
	body = get_reader(&reader, get_u16(&reader));
	if (reader.failed)
		return false;
	assert_int_equal(version, 1);
	assert_int_equal(get_u32(&body), puppet->engine->config.lsr_id);
	assert_int_equal(get_u16(&body), 0);
	puppet->pdu_end = puppet->input.count - reader.left;
	puppet->largest_pdu = MAX(puppet->largest_pdu, puppet->pdu_end - puppet->read);
	puppet->read = puppet->pdu_end - body.left;
	puppet->pdus++;
	return true;
}

size_t puppet_take(struct puppet *puppet, uint8_t *bytes, size_t size)
{
	struct writer writer = writer_of(bytes, size);

	while (sim_wait(puppet->node->sim, enter_pdu(puppet), SOON)) {
		struct reader reader = unread(puppet, puppet->pdu_end);
		uint16_t type = get_u16(&reader);
		struct reader body = get_reader(&reader, get_u16(&reader));

		assert_int_not_equal(get_u32(&body), 0);
		puppet->read = puppet->pdu_end - reader.left;
		if (type == 0x0201) {
			puppet->keepalives++;
			continue;
		}
		put_u16(&writer, type);
		put_bytes(&writer, body.at, body.left);
		assert_false(writer.failed);
		break;
	}
	return writer.len;
}

void puppet_expect(struct puppet *puppet, const char *format, ...)
{
	uint8_t bytes[BYTES_MAX];
	char expected[TEXT_MAX];
	va_list args;

	va_start(args, format);
	vsnprintf(expected, sizeof(expected), format, args);
	va_end(args);
	hex_check(bytes, puppet_take(puppet, bytes, sizeof(bytes)), expected);
}

void puppet_expect_silence(struct puppet *puppet)
{
	puppet_expect(puppet, " ");
	assert_false(puppet->ended);
}

void puppet_expect_end(struct puppet *puppet)
{
	assert_true(sim_wait(puppet->node->sim, puppet->ended, SOON));
	assert_false(lsr_is_up(puppet->engine, puppet->node->id));
}
