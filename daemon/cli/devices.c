// SPDX-License-Identifier: GPL-2.0-or-later
/* Device names and indices. */
#include <ifaddrs.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "cli/devices.h"

/* Each tree has its own, since a device has several names and a name outlives a device. */
struct device {
	uint32_t ifindex;
	char name[IF_NAMESIZE];
};

void devices_init(struct devices *devices)
{
	devices->by_name = PATRICIA_OF(struct device, name);
	devices->by_index = PATRICIA_OF(struct device, ifindex);
}

void devices_release(struct devices *devices)
{
	patricia_clear(&devices->by_name, free);
	patricia_clear(&devices->by_index, free);
}

static const struct device *remember(struct patricia *tree, const struct device *device)
{
	struct device *copy = xmemdup(device, sizeof(*device));
	struct device *known = patricia_insert(tree, copy);

	if (!known)
		return copy;
	*known = *copy;
	free(copy);
	return known;
}

void devices_refresh(struct devices *devices)
{
	struct if_nameindex *list = if_nameindex();

	if (!list)
		return;
	for (const struct if_nameindex *item = list; item->if_index; item++) {
		struct device device = { .ifindex = item->if_index };

		snprintf(device.name, sizeof(device.name), "%s", item->if_name);
		remember(&devices->by_index, &device);
	}
	if_freenameindex(list);
}

uint32_t take_device(struct words *words, struct devices *devices)
{
	const char *name = take_word(words, "a device");
	const struct device *known;
	struct device device = { 0 };

	if (strlen(name) < sizeof(device.name))
		memcpy(device.name, name, strlen(name) + 1);
	known = patricia_find(&devices->by_name, device.name);
	if (known)
		return known->ifindex;
	device.ifindex = if_nametoindex(device.name);
	if (device.ifindex)
		remember(&devices->by_name, &device);
	else
		words_reject(words, "a device in this namespace; \"ip link\" lists them");
	return device.ifindex;
}

/* A name may hold any bytes, and JSON only UTF-8. */
static json_t *json_name(const char *name)
{
	json_t *string = json_string(name);
	struct error error;
	char *text;

	if (string)
		return string;
	text = text_decode(name, strlen(name), "", &error);
	string = text ? json_stringn(text, strcspn(text, "\n")) : json_string("?");
	free(text);
	return string;
}

json_t *json_device(struct devices *devices, uint32_t ifindex)
{
	const struct device *known = patricia_find(&devices->by_index, &ifindex);
	struct device device = { .ifindex = ifindex };

	if (!ifindex)
		return json_null();
	if (!known && if_indextoname(ifindex, device.name))
		known = remember(&devices->by_index, &device);
	return known ? json_name(known->name) : json_sprintf("if%u", ifindex);
}

bool device_is_running(const char *name)
{
	struct ifaddrs *list;
	bool running = false;

	if (getifaddrs(&list))
		return false;
	for (const struct ifaddrs *item = list; item; item = item->ifa_next)
		running |= (item->ifa_flags & IFF_RUNNING) && strcmp(item->ifa_name, name) == 0;
	freeifaddrs(list);
	return running;
}
