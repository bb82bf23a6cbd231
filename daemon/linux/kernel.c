// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the router's objects to Linux in batches, and reads them back. */
#include <errno.h>
#include <net/if.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>

#include "linux/kernel.h"
#include "linux/route_codec.h"
#include "linux/sysctl.h"

#define DUMP_ATTEMPTS 4

struct batch {
	struct linux_kernel *host;
	struct fib_change *changes;
};

struct dump {
	struct linux_kernel *host;
	kernel_visit_fn *visit;
	void *context;
	int af;
	union route_object object;
};

struct object_name {
	char s[2 * sizeof(struct addr_text) + 32];
};

static struct linux_kernel *host_of(struct kernel *kernel)
{
	return container_of(kernel, struct linux_kernel, kernel);
}

static bool is_module_kind(enum fib_kind kind)
{
	return kind <= FIB_RULE;
}

static bool has_mpls(const struct linux_kernel *host)
{
	return host->label_room >= 0;
}

static unsigned int features(struct kernel *kernel)
{
	struct linux_kernel *host = host_of(kernel);

	return (module_loaded(host->module) ? KERNEL_MODULE : 0) |
	       (has_mpls(host) ? KERNEL_MPLS : 0);
}

static struct object_name name_of(const struct fib_change *change)
{
	static const char *const kinds[FIB_KIND_COUNT] = {
		[FIB_PORT] = "the port with index",
		[FIB_NHLFE] = "NHLFE",
		[FIB_ILM] = "ILM",
		[FIB_RULE] = "rule",
		[FIB_LSP] = "the LSP with label",
	};
	const struct flow_key *flow = change->object;
	struct object_name name;

	if (change->kind == FIB_ROUTE)
		snprintf(name.s, sizeof(name.s), "the route to %s", prefix_str(change->object).s);
	else if (change->kind == FIB_FTN)
		snprintf(name.s, sizeof(name.s), "FTN (%s, %s) of plane %u",
			 addr_str(&flow->source).s, addr_str(&flow->group).s, flow->plane);
	else
		snprintf(name.s, sizeof(name.s), "%s %u", kinds[change->kind],
			 *(const uint32_t *)change->object);
	return name;
}

/* Whether a refusal to delete means that nothing of ours is there. */
static bool is_absent(enum fib_kind kind, int error)
{
	/* EPERM: an operator's entry has the key. */
	if (is_module_kind(kind))
		return error == ENOENT || error == ENODEV || error == ENOPKG || error == EPERM;
	return error == ESRCH || error == ENOENT;
}

static void refused(void *context, size_t index, int error, const char *text)
{
	const struct batch *batch = context;
	struct fib_change *change = &batch->changes[index];
	struct linux_kernel *host = batch->host;

	if (change->delete &&is_absent(change->kind, error))
		return;
	change->error = error;
	log_limited(host->log, &host->refusals, host->loop->timers.now, TOPIC_KERNEL,
		    "cannot %s %s: %s", change->delete ? "delete" : "set", name_of(change).s, text);
}

static int make_label_room(struct linux_kernel *host, uint32_t label)
{
	long room = host->label_room > label ? host->label_room : sysctl_make_label_room(label);

	if (room < 0)
		return (int)room;
	host->label_room = room;
	return 0;
}

static int get_device_name(struct linux_kernel *host, uint32_t ifindex, struct ifreq *device)
{
	*device = (struct ifreq){ .ifr_ifindex = (int)ifindex };
	return ioctl(netlink_fd(host->routes), SIOCGIFNAME, device) ? -errno : 0;
}

/* Only core ports take labels: on any other, a host could choose an LSP for itself. */
static int set_mpls_input(struct linux_kernel *host, const struct fib_change *change)
{
	const struct fib_port *port = change->object;
	bool core = !change->delete &&port->role == FIB_ROLE_CORE;
	struct ifreq device;
	int err = get_device_name(host, port->ifindex, &device);

	if (!err)
		err = sysctl_set_mpls_input(device.ifr_name, core);
	/* The explicit null labels are entries of the table too. */
	if (!err && core)
		err = make_label_room(host, LABEL_FIRST_UNRESERVED);
	return err;
}

static void add_to_module(struct batch *batch, size_t index)
{
	const struct fib_change *change = &batch->changes[index];
	const struct module_request request = {
		.verb = change->delete ? MODULE_DELETE : MODULE_REPLACE,
		.kind = change->kind,
		.owner = MPLANE_OWNER_DAEMON,
		.object = change->object,
	};
	struct linux_kernel *host = batch->host;

	if (change->kind == FIB_PORT && has_mpls(host)) {
		int err = set_mpls_input(host, change);

		if (err)
			refused(batch, index, -err, strerror(-err));
		if (!module_loaded(host->module))
			return;
	}
	module_batch_add(host->module, &request, index);
}

static void enable_forwarding(struct linux_kernel *host, enum ip_family family)
{
	int err = sysctl_enable_forwarding(family);

	if (err)
		log_warn(host->log, TOPIC_KERNEL, "cannot turn on %s forwarding: %s",
			 family == IP_V4 ? "IPv4" : "IPv6", strerror(-err));
	host->forwards_ipv4 |= family == IP_V4;
}

static void add_to_routes(struct batch *batch, size_t index)
{
	const struct fib_change *change = &batch->changes[index];
	const struct ip_prefix *prefix = change->object;
	struct linux_kernel *host = batch->host;
	int err = 0;

	if (change->kind == FIB_LSP) {
		uint32_t label = *(const uint32_t *)change->object;

		if (change->delete &&label >= host->label_room && label >= sysctl_label_room())
			return;
		err = has_mpls(host) ? make_label_room(host, label) : -EAFNOSUPPORT;
	} else if (!change->delete &&!host->forwards_ipv4 && prefix->addr.family == IP_V4) {
		enable_forwarding(host, IP_V4);
	}
	if (!err)
		err = route_encode(host->routes, change);
	if (err)
		refused(batch, index, -err, strerror(-err));
	else
		netlink_batch_add(host->routes, index);
}

static void apply(struct kernel *kernel, struct fib_change *changes, size_t count)
{
	struct linux_kernel *host = host_of(kernel);
	struct batch batch = { host, changes };

	module_batch_begin(host->module, refused, &batch);
	netlink_batch_begin(host->routes, refused, &batch);
	for (size_t i = 0; i < count; i++) {
		changes[i].error = 0;
		log_debug(host->log, TOPIC_KERNEL, "%s %s", changes[i].delete ? "delete" : "set",
			  name_of(&changes[i]).s);
		/* The two sockets keep one order. Flushing an empty batch costs nothing. */
		if (is_module_kind(changes[i].kind)) {
			netlink_batch_flush(host->routes);
			add_to_module(&batch, i);
		} else {
			module_batch_flush(host->module);
			add_to_routes(&batch, i);
		}
	}
	module_batch_flush(host->module);
	netlink_batch_flush(host->routes);
}

static bool lacks_mpls_input(struct linux_kernel *host, const struct fib_port *port)
{
	struct ifreq device;

	return has_mpls(host) && port->role == FIB_ROLE_CORE &&
	       !get_device_name(host, port->ifindex, &device) &&
	       !sysctl_mpls_input(device.ifr_name);
}

static void visit_entry(void *context, const struct module_entry *entry)
{
	const struct dump *dump = context;
	const struct fib_port *port = entry->object;
	bool ours = entry->owner == MPLANE_OWNER_DAEMON;

	/* Without its sysctl a port is not what it was set to be, and has to be set again. */
	if (entry->kind == FIB_PORT && lacks_mpls_input(dump->host, port))
		dump->visit(dump->context, &(struct fib_port){ .ifindex = port->ifindex }, ours);
	else
		dump->visit(dump->context, entry->object, ours);
}

static void visit_route(void *context, const struct nlmsghdr *message)
{
	struct dump *dump = context;
	bool ours;

	if (route_decode(message, dump->af, &dump->object, &ours))
		dump->visit(dump->context, &dump->object, ours);
}

static int dump_family(struct dump *dump, int af)
{
	int err;

	dump->af = af;
	route_encode_dump(dump->host->routes, af);
	err = netlink_dump(dump->host->routes, visit_route, dump, NULL);
	/* The main table comes into being with its first route. */
	return err == -ENOENT ? 0 : err;
}

static int dump_once(struct dump *dump, enum fib_kind kind)
{
	struct linux_kernel *host = dump->host;
	int err;

	if (kind == FIB_LSP)
		return has_mpls(host) ? dump_family(dump, AF_MPLS) : 0;
	if (kind == FIB_ROUTE) {
		err = dump_family(dump, AF_INET6);
		return err ? err : dump_family(dump, AF_INET);
	}
	if (!module_loaded(host->module))
		return 0;
	return module_dump(host->module, kind, NULL, MODULE_ANY_OWNER, visit_entry, dump, NULL);
}

/* A dump that another's change interrupts may miss objects. Repeating it visits some twice. */
static int dump_kind(struct kernel *kernel, enum fib_kind kind, kernel_visit_fn *visit,
		     void *context)
{
	struct dump dump = { .host = host_of(kernel), .visit = visit, .context = context };
	int err = -EINTR;

	for (int attempt = 0; attempt < DUMP_ATTEMPTS && err == -EINTR; attempt++)
		err = dump_once(&dump, kind);
	return err;
}

static void take_count(void *context, const struct module_entry *entry)
{
	*(uint64_t *)context = entry->count.packets;
}

static int count_packets(struct kernel *kernel, const struct flow_key *flow, uint64_t *packets)
{
	uint64_t count = UINT64_MAX;
	int err = module_dump(host_of(kernel)->module, FIB_FTN, flow, MODULE_ANY_OWNER, take_count,
			      &count, NULL);

	if (count == UINT64_MAX)
		return err ? err : -ENOENT;
	*packets = count;
	return 0;
}

static int probe(struct kernel *kernel, const struct flow_key *flow, uint8_t ttl,
		 const void *packet, size_t len, struct error *error)
{
	if (!module_probe(host_of(kernel)->module, flow, ttl, packet, len, error))
		return 0;
	return error_prefix(error, "the module would not send the request");
}

static int read_table(struct kernel *kernel, uint32_t table, table_visit_fn *visit, void *context)
{
	struct linux_kernel *host = host_of(kernel);

	return table_watch_read(&host->tables, host->routes, table, visit, context);
}

static void forget_table(struct kernel *kernel, uint32_t table)
{
	table_watch_forget(&host_of(kernel)->tables, table);
}

static const struct kernel_ops linux_ops = {
	.features = features,
	.apply = apply,
	.dump = dump_kind,
	.count_packets = count_packets,
	.probe = probe,
	.read_table = read_table,
	.forget_table = forget_table,
};

struct linux_kernel *linux_kernel_new(struct loop *loop, struct log *log,
				      const struct kernel_handler *handler, void *context,
				      struct error *error)
{
	struct linux_kernel *host = xnew(struct linux_kernel);
	int err;

	host->kernel.ops = &linux_ops;
	host->loop = loop;
	host->log = log;
	host->handler = handler;
	host->context = context;
	table_watch_init(&host->tables, loop, handler->table_changed, context);
	err = netlink_open(NETLINK_ROUTE, &host->routes);
	if (!err)
		err = module_open(&host->module);
	if (!err)
		err = kernel_watch_start(host);
	if (err) {
		linux_kernel_free(host);
		error_set(error, "cannot reach the kernel over netlink: %s", strerror(-err));
		return NULL;
	}
	enable_forwarding(host, IP_V6);
	return host;
}

void linux_kernel_free(struct linux_kernel *host)
{
	if (!host)
		return;
	kernel_watch_stop(host);
	table_watch_release(&host->tables);
	module_close(host->module);
	netlink_close(host->routes);
	free(host);
}
