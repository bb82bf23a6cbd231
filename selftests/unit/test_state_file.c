// SPDX-License-Identifier: GPL-2.0-or-later
/* What the state file asks of the disk before it says that a value is safe. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/test.h"
#include "linux/state_file.h"

#define MAX_SYNCS 8

static struct {
	char parent[32], directory[48], path[64];
	struct state_file file;
	char synced[MAX_SYNCS][PATH_MAX];
	int syncs, failing_sync;
} t;

/* Stands in for the C library's, and notes what was synced. */
int fsync(int fd)
{
	char link[32];

	assert_in_range(t.syncs, 0, MAX_SYNCS - 1);
	snprintf(link, sizeof(link), "/proc/self/fd/%d", fd);
	assert_true(readlink(link, t.synced[t.syncs], PATH_MAX - 1) > 0);
	errno = EIO;
	return ++t.syncs == t.failing_sync ? -1 : 0;
}

static int set_up(void **state)
{
	memset(&t, 0, sizeof(t));
	snprintf(t.parent, sizeof(t.parent), "/tmp/mplane-state.XXXXXX");
	assert_non_null(mkdtemp(t.parent));
	snprintf(t.directory, sizeof(t.directory), "%s/state", t.parent);
	snprintf(t.path, sizeof(t.path), "%s/0.0.0.1.json", t.directory);
	state_file_use(&t.file, t.directory, 1, NULL);
	return 0;
}

/* Fails if a draft was left. */
static int tear_down(void **state)
{
	state_file_release(&t.file);
	return unlink(t.path) || rmdir(t.directory) || rmdir(t.parent);
}

/* fsync(2): a new entry is safe only once the directory that holds it has been synced. */
static void every_new_name_is_synced(void **state)
{
	struct error error;

	assert_int_equal(store_put(&t.file.store, "number", 7, &error), 0);
	assert_int_equal(t.syncs, 3);
	assert_string_equal(strrchr(t.synced[0], '/'), strrchr(t.parent, '/'));
	assert_contains(t.synced[1], "/state/0.0.0.1.json.");
	assert_string_equal(strrchr(t.synced[2], '/'), "/state");
}

static void a_failed_write_leaves_the_old_value(void **state)
{
	struct state_file next_run = { 0 };
	struct error error;

	assert_int_equal(store_put(&t.file.store, "number", 7, &error), 0);
	t.failing_sync = t.syncs + 1;
	assert_int_equal(store_put(&t.file.store, "number", 8, &error), -1);
	assert_contains(error.text, strerror(EIO));
	assert_int_equal(store_get(&t.file.store, "number"), 7);
	state_file_use(&next_run, t.directory, 1, NULL);
	assert_int_equal(store_get(&next_run.store, "number"), 7);
	state_file_release(&next_run);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(every_new_name_is_synced, set_up, tear_down),
		cmocka_unit_test_setup_teardown(a_failed_write_leaves_the_old_value, set_up,
						tear_down),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
