// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads and replaces the daemon's state file. What it does not know in one, it keeps. */
#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/addr.h"
#include "linux/state_file.h"

#define FORMAT_VERSION 1
#define DIRECTORY_MODE 0700

static json_t *values_of(const struct state_file *file)
{
	return json_object_get(file->document, "values");
}

static int64_t get(struct store *store, const char *name)
{
	const struct state_file *file = container_of(store, struct state_file, store);

	return json_integer_value(json_object_get(values_of(file), name));
}

static int sync_directory(const char *directory)
{
	int fd = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC), err;

	if (fd < 0)
		return -errno;
	err = fsync(fd) ? -errno : 0;
	close(fd);
	return err;
}

static int make_directory(const char *directory)
{
	char *copy;
	int err;

	if (mkdir(directory, DIRECTORY_MODE))
		return errno == EEXIST ? 0 : -errno;
	copy = xstrdup(directory);
	err = sync_directory(dirname(copy));
	free(copy);
	return err;
}

/* By way of @draft, so that a crash leaves either the old file or the new. */
static int replace(const struct state_file *file, char *draft)
{
	int fd, err = make_directory(file->directory);

	if (err)
		return err;
	fd = mkostemp(draft, O_CLOEXEC);
	if (fd < 0)
		return -errno;
	errno = EIO;
	if (json_dumpfd(file->document, fd, JSON_INDENT(2)) || fsync(fd) ||
	    rename(draft, file->path)) {
		err = -errno;
		unlink(draft);
	}
	close(fd);
	return err ? err : sync_directory(file->directory);
}

static int save(const struct state_file *file, struct error *error)
{
	char *draft = xasprintf("%s.XXXXXX", file->path);
	int err = replace(file, draft);

	free(draft);
	if (err)
		return error_set(error, "cannot write %s: %s; mend that, or set state-directory",
				 file->path, strerror(-err));
	return 0;
}

static int put(struct store *store, const char *name, int64_t value, struct error *error)
{
	const struct state_file *file = container_of(store, struct state_file, store);
	int64_t old = get(store, name);

	json_object_set_new(values_of(file), name, json_integer(value));
	if (!save(file, error))
		return 0;
	json_object_set_new(values_of(file), name, json_integer(old));
	return -1;
}

/* A router that does not start is worse than one that restarts less gracefully. */
static void load(struct state_file *file, struct log *log)
{
	bool exists = access(file->path, F_OK) == 0;
	json_error_t syntax;

	file->document = exists ? json_load_file(file->path, 0, &syntax) : NULL;
	if (json_is_object(values_of(file)) &&
	    json_integer_value(json_object_get(file->document, "version")) >= FORMAT_VERSION)
		return;
	if (exists)
		log_warn(log, TOPIC_ROUTER, "ignoring %s: %s", file->path,
			 file->document ? "it has no version and values" : syntax.text);
	json_decref(file->document);
	file->document = json_pack("{si s{}}", "version", FORMAT_VERSION, "values");
}

void state_file_use(struct state_file *file, const char *directory, uint32_t router_id,
		    struct log *log)
{
	char *path = xasprintf("%s/%s.json", directory, id_str(router_id).s);
	bool moves = file->path && strcmp(path, file->path) != 0;
	struct error error;

	free(file->path);
	free(file->directory);
	file->path = path;
	file->directory = xstrdup(directory);
	file->store = (struct store){ get, put };
	if (!file->document)
		load(file, log);
	else if (moves && json_object_size(values_of(file)) && save(file, &error))
		log_warn(log, TOPIC_ROUTER, "%s", error.text);
}

void state_file_release(struct state_file *file)
{
	free(file->path);
	free(file->directory);
	json_decref(file->document);
}
