// SPDX-License-Identifier: GPL-2.0-or-later
/* Checking and dropping capabilities. */
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/capability.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "linux/privilege.h"

#define CAPABILITY(number) (UINT64_C(1) << (number))

static const struct {
	int number;
	const char *name, *purpose;
} needs[] = {
	{ CAP_NET_ADMIN, "CAP_NET_ADMIN", "change routes" },
	{ CAP_NET_RAW, "CAP_NET_RAW", "speak OSPF and MLD" },
	{ CAP_NET_BIND_SERVICE, "CAP_NET_BIND_SERVICE", "listen on LDP's port" },
};

struct capabilities {
	uint64_t effective, permitted, inheritable;
};

static int read_capabilities(struct capabilities *sets)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = { 0 };
	int result = (int)syscall(SYS_capget, &header, data);

	sets->effective = (uint64_t)data[1].effective << 32 | data[0].effective;
	sets->permitted = (uint64_t)data[1].permitted << 32 | data[0].permitted;
	sets->inheritable = (uint64_t)data[1].inheritable << 32 | data[0].inheritable;
	return result;
}

static int set_capabilities(struct capabilities sets)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct data[_LINUX_CAPABILITY_U32S_3] = {
		{ sets.effective, sets.permitted, sets.inheritable },
		{ sets.effective >> 32, sets.permitted >> 32, sets.inheritable >> 32 },
	};

	return (int)syscall(SYS_capset, &header, data);
}

/* Refused without CAP_SETPCAP, and then no_new_privs alone keeps an exec from regaining any. */
static void narrow_bounding_set(uint64_t kept)
{
	for (int number = 0; number < 64; number++)
		if (!(kept & CAPABILITY(number)))
			prctl(PR_CAPBSET_DROP, number, 0, 0, 0);
}

static bool can_read(const char *path)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);

	return fd < 0 ? errno != EACCES : close(fd) == 0;
}

static bool can_read_own_program(void)
{
	char path[PATH_MAX] = "";

	return readlink("/proc/self/exe", path, sizeof(path) - 1) < 0 || can_read(path);
}

int privilege_restrict(const char *path, struct error *error)
{
	struct capabilities held, trial;
	uint64_t kept = 0;

	if (read_capabilities(&held))
		return error_set(error, "cannot read our capabilities: %s", strerror(errno));
	for (size_t i = 0; i < ARRAY_SIZE(needs); i++) {
		if (!(held.effective & CAPABILITY(needs[i].number)))
			return error_set(error,
					 "mplaned needs %s to %s: run it as root, or grant it that",
					 needs[i].name, needs[i].purpose);
		kept |= CAPABILITY(needs[i].number);
	}
	trial = held;
	trial.effective &= kept | CAPABILITY(CAP_SETPCAP);
	if (set_capabilities(trial) == 0 && !(can_read(path) && can_read_own_program()))
		kept |= held.effective & CAPABILITY(CAP_DAC_READ_SEARCH);
	narrow_bounding_set(kept);
	/* An ambient capability ends with its inheritable one, and a restart needs it again. */
	held = (struct capabilities){ kept, kept, held.inheritable & kept };
	if (set_capabilities(held) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
		return error_set(error, "cannot give up our capabilities: %s", strerror(errno));
	return 0;
}
