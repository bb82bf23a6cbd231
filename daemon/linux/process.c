// SPDX-License-Identifier: GPL-2.0-or-later
/* Capabilities, limits and standard error. */
#include <errno.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/random.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "linux/process.h"

#define NSEC_PER_MSEC 1000000

int process_check_privileges(struct error *error)
{
	static const struct {
		int number;
		const char *name, *purpose;
	} needed[] = {
		{ CAP_NET_ADMIN, "CAP_NET_ADMIN", "change routes" },
		{ CAP_NET_RAW, "CAP_NET_RAW", "speak OSPF and MLD" },
		{ CAP_NET_BIND_SERVICE, "CAP_NET_BIND_SERVICE", "listen on LDP's port" },
	};
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = { 0 };

	if (syscall(SYS_capget, &header, held))
		return error_set(error, "cannot read our capabilities: %s", strerror(errno));
	for (size_t i = 0; i < ARRAY_SIZE(needed); i++)
		if (!(held[CAP_TO_INDEX(needed[i].number)].effective &
		      CAP_TO_MASK(needed[i].number)))
			return error_set(error,
					 "mplaned needs %s to %s: run it as root, or grant it that",
					 needed[i].name, needed[i].purpose);
	return 0;
}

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

void log_to_stderr(struct log *log, enum severity severity, enum topic topic, const char *text)
{
	static const char *const prefixes[] = {
		[SEVERITY_ERROR] = "error: ",
		[SEVERITY_WARNING] = "warning: ",
		[SEVERITY_INFO] = "",
		[SEVERITY_DEBUG] = "debug: ",
	};
	struct timespec now;
	struct tm local;
	char stamp[32];

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(stamp, sizeof(stamp), "%F %T", localtime_r(&now.tv_sec, &local));
	fprintf(stderr, "%s.%03ld %s: %s%s\n", stamp, now.tv_nsec / NSEC_PER_MSEC,
		topic_name(topic), prefixes[severity], text);
}
