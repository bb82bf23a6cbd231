/* SPDX-License-Identifier: GPL-2.0-or-later */
/* IP headers as raw and packet sockets deliver them, and the tap that hears MLD and IGMP. */
#ifndef LINUX_PACKET_H
#define LINUX_PACKET_H

#include "base/net.h"

/*
 * Each checks a whole, unfragmented packet as the kernel's stack would have, and fills in all of
 * @datagram but the interface. The second takes only MLD messages, with a right checksum.
 */
bool packet_parse_ipv4(const void *packet, size_t len, uint8_t protocol, struct datagram *datagram);
bool packet_parse_mld(const void *packet, size_t len, struct datagram *datagram);

/* Whether IPv4 options, or a whole IPv6 Hop-by-Hop Options header, hold Router Alert. */
bool packet_has_router_alert(enum ip_family family, const void *options, size_t len);

/* What returns int gives 0 or a descriptor, or a negative errno value. */

/* Makes a raw socket send with Router Alert, and receive nothing: its tap does that. */
int packet_make_querier(int fd, enum ip_family family);
/*
 * Without multicast routing the stack drops messages to groups that the host has not joined. A
 * tap is a packet socket that takes the family's membership protocol from below it.
 */
int packet_open_tap(enum ip_family family);
/* Each packet goes to only one tap of a group. @tap joins that of @first, which may be itself. */
int packet_group_taps(int first, int tap);
/* Has the group choose by the sender's MAC address, in another way for each @salt. */
int packet_spread_taps(int tap, uint32_t salt);
/* Opens or restores a device's multicast filter. Calls nest. */
int packet_tap_link(int tap, uint32_t ifindex, bool on);
/* Gives 1 with @datagram pointing into @buffer, 0 for a packet that is not for us, or an error. */
int packet_read_tap(int tap, enum ip_family family, void *buffer, size_t size,
		    struct datagram *datagram);

#endif
