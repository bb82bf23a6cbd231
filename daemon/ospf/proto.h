/* SPDX-License-Identifier: GPL-2.0-or-later */
/* The constants of OSPFv3 packets (RFC 5340 appendix A). */
#ifndef OSPF_PROTO_H
#define OSPF_PROTO_H

#define OSPF_PROTOCOL 89
#define OSPF_VERSION 3

#define OSPF_IP_HEADER_SIZE 40
#define OSPF_MIN_MTU 1280
#define OSPF_MAX_PACKET 65535
#define OSPF_HEADER_SIZE 16
#define OSPF_LENGTH_OFFSET 2
#define OSPF_CHECKSUM_OFFSET 12
#define OSPF_REQUEST_SIZE 12
#define OSPF_MAX_TRAILER 80 /* for authentication, with SHA-512 */

enum ospf_packet_type {
	OSPF_HELLO = 1,
	OSPF_DESCRIPTION = 2,
	OSPF_REQUEST = 3,
	OSPF_UPDATE = 4,
	OSPF_ACK = 5,
	OSPF_PACKET_TYPE_END,
};

#define OSPF_OPTION_V6 0x01
#define OSPF_OPTION_E 0x02
#define OSPF_OPTION_N 0x08
#define OSPF_OPTION_R 0x10
#define OSPF_OPTION_AF 0x100
#define OSPF_OPTION_L 0x200
#define OSPF_OPTION_AT 0x400

#define OSPF_ROUTER_B 0x01
#define OSPF_ROUTER_E 0x02
#define OSPF_ROUTER_NT 0x10
#define OSPF_MAX_LINK_METRIC 0xffff

#define OSPF_FIRST_IPV4_INSTANCE 64

#define OSPF_DD_MASTER 0x01
#define OSPF_DD_MORE 0x02
#define OSPF_DD_INIT 0x04

#define OSPF_PREFIX_NU 0x01
#define OSPF_PREFIX_LA 0x02
#define OSPF_PREFIX_P 0x08

#define OSPF_ALL_ROUTERS ((struct ip_addr){ IP_V6, { 0xff, 0x02, [15] = 5 } })
#define OSPF_ALL_DESIGNATED ((struct ip_addr){ IP_V6, { 0xff, 0x02, [15] = 6 } })

#endif
