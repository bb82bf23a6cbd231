/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The messages of the mplane family, apart from any socket. */
#ifndef LINUX_MODULE_CODEC_H
#define LINUX_MODULE_CODEC_H

#include <linux/genetlink.h>

#include "linux/module.h"

/* Holds the entry last decoded, and an NHLFE between its messages. Ready when zeroed. */
struct module_decoder {
	struct module_entry entry;
	bool deleted;
	union {
		struct fib_port port;
		struct fib_ilm ilm;
		struct fib_ftn ftn;
		struct fib_rule rule;
	} simple;
	struct fib_nhlfe *nhlfe;
	struct module_count *branch_counts;
	uint32_t branch_total;
};

/* These fill a message that has its genlmsghdr and NETLINK_REQUEST_SIZE of room. */
void module_encode_request(struct nlmsghdr *message, const struct module_request *request);
void module_encode_get(struct nlmsghdr *message, enum fib_kind kind, const void *key, int owner);
void module_encode_probe(struct nlmsghdr *message, const struct flow_key *flow, uint8_t ttl,
			 const void *packet, size_t len);
void module_encode_command(struct nlmsghdr *message, enum mplane_cmd command);

/* NULL for any other message, and for one that leaves an NHLFE unfinished. */
const struct module_entry *module_decode_entry(struct module_decoder *decoder,
					       const struct nlmsghdr *message);
void module_decoder_release(struct module_decoder *decoder);
/* These say whether the message is of their sort. */
bool module_decode_counter(const struct nlmsghdr *message, struct module_counter *counter);
bool module_decode_miss(const struct nlmsghdr *message, struct module_event *event);
bool module_decode_echo(const struct nlmsghdr *message, struct module_event *event);

struct module_commands {
	uint8_t new, del, get, flush;
};

extern const struct module_commands module_commands[FIB_RULE + 1];

/* The command of a generic netlink message, or 0 if it is too short to have one. */
static inline uint8_t genl_command(const struct nlmsghdr *message)
{
	const struct genlmsghdr *header = mnl_nlmsg_get_payload(message);

	return mnl_nlmsg_get_payload_len(message) < sizeof(*header) ? 0 : header->cmd;
}

#endif
