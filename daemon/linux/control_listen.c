// SPDX-License-Identifier: GPL-2.0-or-later
/* Binds the control socket, and checks credentials on it. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "linux/control.h"
#include "linux/control_listen.h"

#define LOCK_NAME "@mplaned.lock"
#define SOCKET_TYPE (SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

static bool is_trusted(uid_t user)
{
	return user == 0 || user == geteuid();
}

static int get_peer(int fd, struct ucred *peer)
{
	socklen_t len = sizeof(*peer);

	return getsockopt(fd, SOL_SOCKET, SO_PEERCRED, peer, &len);
}

/* This and listen_at() give a negative errno value on failure. */
static int find_holder(const struct control_address *address, struct ucred *holder)
{
	int fd = socket(AF_UNIX, SOCKET_TYPE, 0);
	int err = 0;

	if (fd < 0)
		return -errno;
	if (connect(fd, (const struct sockaddr *)&address->un, address->len) ||
	    get_peer(fd, holder))
		err = -errno;
	close(fd);
	return err;
}

static int listen_at(const struct control_address *address)
{
	int fd = socket(AF_UNIX, SOCKET_TYPE, 0);
	mode_t mask;
	int err = 0;

	if (fd < 0)
		return -errno;
	/* Credentials decide who is served, for a file just as for an abstract name. */
	mask = umask(S_IXUSR | S_IXGRP | S_IXOTH);
	if (bind(fd, (const struct sockaddr *)&address->un, address->len) || listen(fd, SOMAXCONN))
		err = -errno;
	umask(mask);
	if (err)
		close(fd);
	return err ? err : fd;
}

int control_claim_namespace(int *lock, struct error *error)
{
	struct control_address address;
	struct ucred holder = { 0 };

	if (control_address_parse(LOCK_NAME, &address, error))
		return -1;
	*lock = listen_at(&address);
	if (*lock >= 0)
		return 0;
	*lock = -1;
	/* Anyone can take an abstract name, and must not keep us from starting by that. */
	if (find_holder(&address, &holder) || !is_trusted(holder.uid))
		return 0;
	return error_set(error,
			 "mplaned is already running in this network namespace, as process %d",
			 holder.pid);
}

static bool is_socket_file(const char *name)
{
	struct stat status;

	return name[0] != '@' && !lstat(name, &status) && S_ISSOCK(status.st_mode);
}

int control_listen(const char *name, struct error *error)
{
	struct control_address address;
	struct ucred holder = { 0 };
	int fd;

	if (control_address_parse(name, &address, error))
		return -1;
	fd = listen_at(&address);
	if (fd == -EADDRINUSE) {
		int err = find_holder(&address, &holder);

		if (!err)
			return error_set(error,
					 "%s: process %d of user %u is serving this socket: "
					 "stop it, or name another with -s",
					 name, holder.pid, holder.uid);
		if (err == -ECONNREFUSED && is_socket_file(name) && !unlink(name))
			fd = listen_at(&address);
	}
	if (fd == -EADDRINUSE)
		return error_set(error, "%s: the name is taken: give another socket with -s", name);
	if (fd < 0)
		return error_set(error, "%s: cannot listen there: %s", name, strerror(-fd));
	return fd;
}

static bool has_supplementary_group(int fd, gid_t group)
{
	socklen_t size = 0;
	bool found = false;
	gid_t *groups;

	/* The first call only learns the size, and succeeds if there are none. */
	if (!getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, NULL, &size) || errno != ERANGE)
		return false;
	groups = xmalloc(size);
	if (!getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size))
		for (size_t i = 0; i < size / sizeof(*groups); i++)
			found |= groups[i] == group;
	free(groups);
	return found;
}

bool control_peer_allowed(int fd, gid_t group)
{
	struct ucred peer;

	if (get_peer(fd, &peer))
		return false;
	return is_trusted(peer.uid) || peer.gid == group || has_supplementary_group(fd, group);
}
