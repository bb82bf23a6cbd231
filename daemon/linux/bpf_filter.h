/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Classic BPF socket filters. Their loads are big-endian. */
#ifndef LINUX_SOCKET_FILTER_H
#define LINUX_SOCKET_FILTER_H

#include <errno.h>
#include <linux/filter.h>
#include <stdint.h>
#include <sys/socket.h>

#define FILTER_ACCEPT BPF_STMT(BPF_RET | BPF_K, UINT32_MAX)
#define FILTER_DROP BPF_STMT(BPF_RET | BPF_K, 0)
#define FILTER_LOAD_BYTE(offset) BPF_STMT(BPF_LD | BPF_B | BPF_ABS, offset)
#define FILTER_LOAD_WORD(offset) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offset)
/* Skips @yes instructions if what was loaded is @value, and else @no. */
#define FILTER_IF(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, value, yes, no)

/* Returns 0 or a negative errno value. */
static inline int attach_filter(int fd, struct sock_filter *code, size_t count)
{
	const struct sock_fprog program = { .len = count, .filter = code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) ? -errno : 0;
}

#endif
