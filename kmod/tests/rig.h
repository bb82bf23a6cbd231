/* SPDX-License-Identifier: GPL-2.0 */
/* A router for tests: state of its own, ports that keep what they send, and requests. */
#ifndef _MPLANE_TESTS_RIG_H
#define _MPLANE_TESTS_RIG_H

#include <kunit/test.h>

#include "request.h"

#define RIG_PORTS 3
#define RIG_ADD (NLM_F_CREATE | NLM_F_EXCL)
#define RIG_SET (NLM_F_CREATE | NLM_F_REPLACE)

/* The packets that rig_udp4() makes. */
#define RIG_SOURCE htonl(0xc0000202)
#define RIG_GROUP htonl(0xe8010101)
#define RIG_TTL 30
#define RIG_UDP_PORT 5000

struct rig {
	struct kunit *test;
	struct mplane_net mn;
	struct net_device *ports[RIG_PORTS];
	struct sk_buff_head sent[RIG_PORTS];
	struct sk_buff_head entered; /* on mplane0 */
	struct packet_type vif_tap;
	struct sk_buff *request;
	struct sk_buff *last; /* what rig_next() last gave */
};

/* Skips the case unless the module was loaded to be tested. */
int rig_init_bare(struct kunit *test);
/* Port 0 starts as a core port. Every port has one resolved neighbour. */
int rig_init(struct kunit *test);
void rig_exit(struct kunit *test);
void rig_delete_port(struct rig *rig, int port);
u64 rig_stat(struct rig *rig, enum mplane_stat stat);

/* Attributes gather until rig_request() sends them. */
void rig_u8(struct rig *rig, int type, u8 value);
void rig_u32(struct rig *rig, int type, u32 value);
/* The labels are @label, @label + 1 and so on. @port is ignored for local and reenter. */
void rig_branch(struct rig *rig, u8 type, int port, u32 label, unsigned int labels);
void rig_guard(struct rig *rig, u8 mode, u32 primary, u32 standby);
int rig_request(struct rig *rig, u8 cmd, u16 flags);

/* These must succeed. They send any attributes that have gathered, too. */
void rig_set_role(struct rig *rig, int port, u8 role);
void rig_set_nhlfe(struct rig *rig, u32 id);
void rig_set_ilm(struct rig *rig, u32 label, u32 nhlfe);
void rig_set_ftn(struct rig *rig, u8 plane, u32 nhlfe);

struct sk_buff *rig_udp4(struct rig *rig, unsigned int len);
struct sk_buff *rig_label(struct sk_buff *skb, u32 label, u8 tc, u8 ttl);
void rig_receive(struct rig *rig, int port, struct sk_buff *skb);
/* Sends a short packet with this label into port 0. */
void rig_receive_label(struct rig *rig, u32 label);

/* The next packet in a queue, which must have one: linear, and past its link-layer header. */
struct sk_buff *rig_next(struct rig *rig, struct sk_buff_head *queue);
void rig_pull_label(struct rig *rig, struct sk_buff *skb, u32 label, u8 tc, bool bottom, u8 ttl);
void rig_expect_udp4(struct rig *rig, const struct sk_buff *skb, unsigned int len, u8 ttl);

#endif /* _MPLANE_TESTS_RIG_H */
