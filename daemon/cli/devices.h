/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Device names and indices, remembered because each look-up takes three system calls. */
#ifndef CLI_DEVICES_H
#define CLI_DEVICES_H

#include <jansson.h>

#include "base/patricia.h"
#include "cli/words.h"

struct devices {
	struct patricia by_name, by_index;
};

void devices_init(struct devices *devices);
void devices_release(struct devices *devices);
/* Learns every current name. A device that has gone keeps its last. */
void devices_refresh(struct devices *devices);

uint32_t take_device(struct words *words, struct devices *devices);
/* The name; "ifN" for an unknown device, as ip(8) has it; null for index 0. */
json_t *json_device(struct devices *devices, uint32_t ifindex);
/* Whether it is up and has carrier. */
bool device_is_running(const char *name);

#endif
