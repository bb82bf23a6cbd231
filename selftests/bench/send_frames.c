// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends the frames on standard input from a packet socket, and prints the nanoseconds it took. */

#include <err.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>

#define MAX_INPUT (16 << 20)
#define NS_PER_SECOND 1000000000LL

static char frames[MAX_INPUT];

static long long now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * NS_PER_SECOND + time.tv_nsec;
}

static int open_socket(const char *device)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET };
	int fd = socket(AF_PACKET, SOCK_RAW, 0);

	link.sll_ifindex = (int)if_nametoindex(device);
	if (fd < 0 || !link.sll_ifindex || bind(fd, (struct sockaddr *)&link, sizeof(link)))
		err(2, "%s", device);
	return fd;
}

int main(int argc, char **argv)
{
	size_t size = argc == 3 ? strtoul(argv[2], NULL, 10) : 0, total;
	long long start;
	int fd;

	if (!size)
		errx(2, "usage: send_frames DEVICE FRAME-SIZE <FRAMES");

	fd = open_socket(argv[1]);
	total = fread(frames, 1, sizeof(frames), stdin);
	if (!feof(stdin) || total % size)
		errx(2, "the input must be whole frames, under %d bytes in all", MAX_INPUT);

	start = now();
	for (size_t at = 0; at < total; at += size)
		if (send(fd, frames + at, size, 0) < 0)
			err(2, "send");
	printf("%lld\n", now() - start);
	return 0;
}
