// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Batch files, as far as the netlink messages and requests that they make. Neither the module nor
 * a daemon is reached: the functions here stand in for both.
 */
#include <fnmatch.h>

#include "cli/cli.h"
#include "fuzz/fuzz.h"
#include "linux/control.h"
#include "linux/module_codec.h"

#define STAND_IN(type, name, ...) \
	type name(__VA_ARGS__);   \
	type name(__VA_ARGS__)

/* The last entry of each kind that was written, which is what a listing then shows. */
static void *entries[FIB_KIND_COUNT];

STAND_IN(int, __wrap_module_open, struct module **module)
{
	*module = (struct module *)entries;
	return 0;
}

STAND_IN(void, __wrap_module_close, struct module *module)
{
	for (enum fib_kind kind = 0; kind < FIB_KIND_COUNT; kind++) {
		free(entries[kind]);
		entries[kind] = NULL;
	}
}

STAND_IN(bool, __wrap_module_loaded, const struct module *module)
{
	return true;
}

STAND_IN(void, __wrap_module_batch_begin, struct module *module, netlink_refusal_fn *refused,
	 void *context)
{
}

STAND_IN(void, __wrap_module_batch_flush, struct module *module)
{
}

STAND_IN(void, __wrap_module_batch_add, struct module *module, const struct module_request *request,
	 size_t index)
{
	static uint8_t buffer[NETLINK_REQUEST_SIZE] __attribute__((aligned));
	struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);

	mnl_nlmsg_put_extra_header(message, sizeof(struct genlmsghdr));
	module_encode_request(message, request);
	fuzz_check(message->nlmsg_len <= sizeof(buffer));
	if (request->verb != MODULE_ADD && request->verb != MODULE_REPLACE)
		return;
	free(entries[request->kind]);
	entries[request->kind] = xmemdup(request->object,
					 fib_object_size(request->kind, request->object));
}

STAND_IN(int, __wrap_module_dump, struct module *module, enum fib_kind kind, const void *key,
	 int owner, module_entry_fn *visit, void *context, struct error *error)
{
	static const struct module_count counts[MPLANE_MAX_BRANCHES];

	if (entries[kind])
		visit(context,
		      &(struct module_entry){ kind, .object = entries[kind],
					      .branch_counts = kind == FIB_NHLFE ? counts : NULL });
	return 0;
}

STAND_IN(int, __wrap_module_counters, struct module *module, module_counter_fn *visit,
	 void *context, struct error *error)
{
	return 0;
}

STAND_IN(int, __wrap_control_call, const char *name, const json_t *request, control_row_fn *row,
	 void *context, struct error *error)
{
	fuzz_check(json_is_string(json_object_get(request, "command")));
	return 0;
}

/* Whatever the machine has, there are devices from eth0 to eth9. */
STAND_IN(unsigned int, __wrap_if_nametoindex, const char *name)
{
	return fnmatch("eth[0-9]", name, 0) ? 0 : 1 + name[strlen("eth")] - '0';
}

void fuzz_one(const uint8_t *data, size_t len)
{
	struct cli cli;

	fuzz_hush();
	fuzz_set_files(data, len);
	cli_init(&cli);
	cli.force = true;
	cli.style.json = len % 3 == 1;
	cli.style.details = len % 3 == 2;
	cli.reentry_enabled = true; /* or it would write a sysctl */
	cli_run_batch(&cli, FUZZ_FILE);
	cli_finish(&cli);
}
