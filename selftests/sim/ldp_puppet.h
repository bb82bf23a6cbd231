/* SPDX-License-Identifier: GPL-2.0-or-later */
/*
 * An LDP peer that a test works by hand, and that shares no code with the engine. Bytes are
 * written in hexadecimal, as in the RFCs' diagrams; braces put a 16-bit length before what
 * they enclose. A message is its type and its TLVs: "0201" is a whole KeepAlive.
 */
#ifndef SIM_LDP_PUPPET_H
#define SIM_LDP_PUPPET_H

#include "sim/ldp_lsr.h"

/* The nodes of a stage, in hexadecimal. */
#define LOW_ADDR "20010db8 00000000 00000000 00000001"
#define ENGINE_ADDR "20010db8 00000000 00000000 00000002"
#define HIGH_ADDR "20010db8 00000000 00000000 00000003"
#define ENGINE_ID "0aff0002"

#define SESSION_TLV "0500{0001 00b4 00 00 0000 " ENGINE_ID " 0000}"
#define CAP_P2MP "8508{80}"
#define CAP_PLANES CAP_P2MP "8510{80}"
#define CAP_END_OF_LIB "8603{80}"
#define ENGINE_CAPABILITIES \
	"8506{80} 8508{80} 8510{80} 850b{80} 8603{80} bf10{f06d706c 80} 850a{80} bf01{f06d706c 80}"
/* The ID of every message that a puppet sends. */
#define PUPPET_ID "00000077"

struct puppet {
	struct sim_node *node;
	struct sim_port *port;
	struct lsr *engine;
	struct sim_port *engine_port;
	struct endpoint *endpoint;
	struct listener *listener;
	struct stream *stream;
	bool connected, ended;
	unsigned int connections, hellos, keepalives, pdus;
	size_t largest_pdu;
	struct datagram hello; /* the last one heard */
	uint8_t hello_bytes[256];
	VEC(uint8_t) input;
	size_t read, pdu_end;
};

/* An engine between two puppets. It opens the connection to @low, and waits for @high's. */
struct stage {
	struct sim *sim;
	struct lsr *lsr;
	struct puppet low, high;
};

int stage_setup(void **state);
int stage_teardown(void **state);
#define stage_test(test) cmocka_unit_test_setup_teardown(test, stage_setup, stage_teardown)

size_t hex_bytes(const char *text, uint8_t *bytes, size_t size);
void hex_check(const void *bytes, size_t len, const char *expected);

/* A right IPv6 Hello with more TLVs, for the test to spoil. The bytes last until the next call. */
struct sim_packet puppet_draft_hello(struct puppet *puppet, const char *tlvs);
/* Its hold time is infinite, as is that of a stage's engine. */
void puppet_hello(struct puppet *puppet, const char *tlvs);
void puppet_dial(struct puppet *puppet, const struct ip_addr *local, const struct ip_addr *remote);
void puppet_hang_up(struct puppet *puppet);
/* Hello and TCP, and on the passive side also the engine's Initialization. */
void puppet_connect(struct puppet *puppet);
/* All up to the engine's Address message. @init_tlvs are those of our Initialization. */
void puppet_open(struct puppet *puppet, const char *init_tlvs);

void puppet_write(struct puppet *puppet, const void *bytes, size_t len);
void puppet_write_hex(struct puppet *puppet, const char *text);
/* Sends one message in a PDU of its own, and lets the network run a little. */
void puppet_send(struct puppet *puppet, const char *format, ...) PRINTF_LIKE(2, 3);
/* The next message but for KeepAlives, without its length and ID; 0 if none comes soon. */
size_t puppet_take(struct puppet *puppet, uint8_t *bytes, size_t size);
void puppet_expect(struct puppet *puppet, const char *format, ...) PRINTF_LIKE(2, 3);
void puppet_expect_silence(struct puppet *puppet);
void puppet_expect_end(struct puppet *puppet);

#endif
