// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits, chance, and the service manager. */
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "linux/control.h"
#include "linux/process.h"

void process_prepare(void)
{
	struct rlimit files;

	signal(SIGPIPE, SIG_IGN);
	if (getrlimit(RLIMIT_NOFILE, &files))
		return;
	files.rlim_cur = files.rlim_max;
	setrlimit(RLIMIT_NOFILE, &files);
}

uint64_t process_random_seed(void)
{
	uint64_t seed;

	/* A router must not wait for entropy as it boots. */
	if (getrandom(&seed, sizeof(seed), GRND_INSECURE) != sizeof(seed))
		seed = (uint64_t)time(NULL) * getpid();
	return seed;
}

/* The protocol is that of sd_notify(3). */
void process_announce(const char *state)
{
	const char *name = getenv("NOTIFY_SOCKET");
	struct control_address address;
	struct error error;
	int fd;

	if (!name || control_address_parse(name, &address, &error))
		return;
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return;
	sendto(fd, state, strlen(state), MSG_NOSIGNAL, (struct sockaddr *)&address.un, address.len);
	close(fd);
}
