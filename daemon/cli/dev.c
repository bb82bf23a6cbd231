// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane dev: what each port takes in. */
#include "cli/noun.h"

#define ROLE_OFF 0

static const char *const roles[] = {
	[ROLE_OFF] = "off",
	[FIB_ROLE_CORE] = "core",
	[FIB_ROLE_EDGE] = "edge",
};

static void note_entry(void *found, const struct module_entry *entry)
{
	*(bool *)found = true;
}

/* Setting a role is idempotent, whereas deleting what is not there is refused. */
static bool is_off(struct cli *cli, const struct fib_port *port)
{
	bool found = false;

	if (!cli_settle(cli) || !cli_module(cli))
		return true;
	return !module_dump(cli->module, FIB_PORT, port, MODULE_ANY_OWNER, note_entry, &found,
			    NULL) &&
	       !found;
}

static void write_dev(struct cli *cli, struct words *words, struct order *order)
{
	order->port.ifindex = take_device(words, &cli->devices);
	order->port.role = take_name(words, NAMES(roles), "a role");
	take_last_owner(words, order);
	if (order->port.role == ROLE_OFF) {
		if (!words_end(words) || is_off(cli, &order->port))
			return;
		order->verb = VERB_DELETE;
	}
	noun_submit(&dev_noun, cli, words, order);
}

static void read_key(struct cli *cli, struct words *words, struct order *order)
{
	/* A word alone is a device, even one named "o". */
	order->keyed = words->left == 1 || key_follows(words, order);
	if (order->keyed)
		order->port.ifindex = take_device(words, &cli->devices);
	take_last_owner(words, order);
}

static json_t *describe(struct cli *cli, const struct module_entry *entry)
{
	const struct fib_port *port = entry->object;

	return json_pack("{so so}", "dev", json_device(&cli->devices, port->ifindex), "role",
			 json_name_of(roles, port->role));
}

const struct noun dev_noun = {
	.name = "dev",
	.kind = FIB_PORT,
	.verbs = KEYWORD_BIT(VERB_SET),
	.columns = "dev role owner",
	.write = write_dev,
	.read_key = read_key,
	.describe = describe,
};

static void run(struct cli *cli, struct words *words)
{
	noun_run(&dev_noun, cli, words);
}

const struct command dev_command = {
	.name = "dev",
	.summary = "ports: core ones take labels, edge ones take IP multicast",
	.usage = "usage: mplane dev set DEV core|edge|off [OWNER]\n"
		 "       mplane dev delete DEV [OWNER]\n"
		 "       mplane dev show [DEV] [OWNER]\n"
		 "       mplane dev flush [OWNER]\n" OWNER_USAGE,
	.run = run,
};
