// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads and writes numbers under /proc/sys/net. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/mpls.h"
#include "linux/sysctl.h"

#define NET "/proc/sys/net/"
#define PLATFORM_LABELS NET "mpls/platform_labels"
#define MIN_LABEL_ROOM 1024

struct path {
	char s[64];
};

static long read_number(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	char text[24] = "";
	long result;

	if (fd < 0)
		return -errno;
	result = read(fd, text, sizeof(text) - 1) < 0 ? -errno : strtol(text, NULL, 10);
	close(fd);
	return result;
}

/* A value that is right already is left alone: /proc/sys is read-only in many containers. */
static int write_number(const char *path, long value)
{
	int fd, err;

	if (read_number(path) == value)
		return 0;
	fd = open(path, O_WRONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	err = dprintf(fd, "%ld\n", value) < 0 ? -errno : 0;
	close(fd);
	return err;
}

int sysctl_enable_forwarding(enum ip_family family)
{
	return write_number(family == IP_V4 ? NET "ipv4/ip_forward" :
					      NET "ipv6/conf/all/forwarding",
			    1);
}

long sysctl_label_room(void)
{
	return read_number(PLATFORM_LABELS);
}

long sysctl_make_label_room(uint32_t label)
{
	long room = sysctl_label_room(), wanted = MIN_LABEL_ROOM;
	int err;

	if (room < 0 || room > label)
		return room;
	/* Each resize copies the table and waits for RCU, so double it. */
	while (wanted <= label)
		wanted *= 2;
	wanted = MIN(wanted, LABEL_MAX);
	err = write_number(PLATFORM_LABELS, wanted);
	return err ? err : wanted;
}

static struct path input_path(const char *device)
{
	struct path path;

	snprintf(path.s, sizeof(path.s), NET "mpls/conf/%s/input", device);
	return path;
}

long sysctl_mpls_input(const char *device)
{
	return read_number(input_path(device).s);
}

int sysctl_set_mpls_input(const char *device, bool on)
{
	return write_number(input_path(device).s, on);
}
