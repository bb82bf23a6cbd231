/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Seeded frames for a data plane to endure: sound, cut short, damaged, fragmented and offloaded. */
#ifndef LIB_NOISE_H
#define LIB_NOISE_H

#include <stdint.h>

#define NOISE_LABEL 100
#define NOISE_PORT 5000
#define NOISE_SOURCE4 192, 0, 2, 1
#define NOISE_GROUP4 232, 1, 1, 1
#define NOISE_SOURCE6 0x20, 0x01, 0x0d, 0xb8, [15] = 1
#define NOISE_GROUP6 0xff, 0x3e, [15] = 1

/*
 * Sends labelled frames out of the veth @core and plain ones out of @edge, whether or not those
 * exist just then, for a quarter of the time. Returns only on an error, or after an hour.
 */
int noise_send(int core, int edge, uint64_t seed);

#endif
