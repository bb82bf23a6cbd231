// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Upsets the module while two processors send through it, and prints KTAP. The debug kernel's
 * checkers are the main judge: scripts/vm fails on any report or leak. It is in C because that
 * kernel takes seconds to start a program. $MPLANE_STRESS multiplies the rounds.
 */
#include <errno.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <sched.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "base/rng.h"
#include "lib/noise.h"
#include "lib/veth.h"
#include "linux/module_codec.h"

#define PATIENCE 300
#define POLL_US 250000
#define SENDERS 2
#define CHURN_ROUNDS 10
#define MANGLED_REQUESTS 200
#define MANGLED_PROBES 50
#define PROBE_PADDING 40
#define MOST_ALLOCATIONS 200
#define FAULTS "/sys/kernel/debug/"

/* Indices of the router's devices. The neighbour on SPARE never answers. */
enum {
	CORE = 10,
	EDGE,
	OUT,
	SPARE,
	NEW_KEY = 5000
};

static const uint32_t mtus[] = { [CORE] = 1600, [EDGE] = 1500, [OUT] = 1300, [SPARE] = 800 };

/* clang-format off */
#define NEIGHBOUR { IP_V6, { 0xfe, 0x80, [15] = 2 } }
#define FLOW4(plane) { { IP_V4, { NOISE_GROUP4 } }, { IP_V4, { NOISE_SOURCE4 } }, plane }
#define FLOW6(plane) { { IP_V6, { NOISE_GROUP6 } }, { IP_V6, { NOISE_SOURCE6 } }, plane }
#define TO_SPARE(label) \
	{ SPARE, FIB_BRANCH_LABEL, { IP_V4, { 198, 51, 100, 2 } }, { 2, { label, 17 } } }

static const struct fib_nhlfe tree = {
	.id = 1, .guard = { FIB_GUARD_MERGE, NOISE_LABEL, 102, 0 }, .branch_count = 5,
	.branches = {
		{ OUT, FIB_BRANCH_LABEL, NEIGHBOUR, { 1, { 200 } } },
		{ .type = FIB_BRANCH_LOCAL },
		{ .type = FIB_BRANCH_REENTER, .stack = { 1, { 101 } } },
		{ .type = FIB_BRANCH_REENTER, .stack = { 1, { 999 } } },
		TO_SPARE(300),
	},
};
static const struct fib_nhlfe leaf = {
	.id = 2, .guard = { FIB_GUARD_STANDBY, 101, 103, SPARE }, .branch_count = 1,
	.branches = { { .ifindex = OUT, .type = FIB_BRANCH_POP } },
};
static const struct fib_nhlfe twig = { .id = 1, .branch_count = 1, .branches = { TO_SPARE(400) } };
static const struct fib_nhlfe new_nhlfe = {
	.id = NEW_KEY, .guard = { FIB_GUARD_MERGE, 16, 17, 0 }, .branch_count = 2,
	.branches = { TO_SPARE(400), TO_SPARE(401) },
};
static const struct fib_port core = { CORE, FIB_ROLE_CORE }, edge = { EDGE, FIB_ROLE_EDGE },
	new_port = { SPARE, FIB_ROLE_CORE }, other_core = { CORE, FIB_ROLE_EDGE };
static const struct fib_ilm outer = { NOISE_LABEL, 1, CORE, 0 }, inner = { 101, 2, 0, 0 },
	new_ilm = { NEW_KEY, 2, 0, 0 }, other_outer = { NOISE_LABEL, 2, 0, 3 };
static const struct fib_ftn ftn4 = { FLOW4(1), 1, 0 }, ftn6 = { FLOW6(1), 1, EDGE },
	new_ftn = { FLOW4(0), 2, 0 }, other_ftn4 = { FLOW4(1), 2, 0 };
static const struct fib_rule rule = {
	.priority = 1, .dscp = FIB_ANY, .protocol = FIB_ANY, .first_port = NOISE_PORT,
	.last_port = NOISE_PORT, .plane = 1,
}, other_rule = {
	.priority = 1, .source = { { IP_V4, { NOISE_SOURCE4 } }, 32 }, .protocol = FIB_ANY,
}, new_rule = { .priority = NEW_KEY, .dscp = FIB_ANY, .protocol = FIB_ANY, .plane = 2 };

#define REQUEST(how, what, entry) { .verb = MODULE_##how, .kind = FIB_##what, .object = &(entry) }
#define SET(what, entry) REQUEST(REPLACE, what, entry)
#define ADDITION(what, entry) { REQUEST(ADD, what, entry), REQUEST(DELETE, what, entry) }

static const struct module_request baseline[] = {
	SET(PORT, core), SET(PORT, edge), SET(NHLFE, tree), SET(NHLFE, leaf), SET(ILM, outer),
	SET(ILM, inner), SET(FTN, ftn4), SET(FTN, ftn6), SET(RULE, rule),
};

/* Each changes the baseline, and then changes it back. */
static const struct change {
	struct module_request make, undo;
} changes[] = {
	ADDITION(PORT, new_port), { SET(PORT, other_core), SET(PORT, core) },
	ADDITION(NHLFE, new_nhlfe), { SET(NHLFE, twig), SET(NHLFE, tree) },
	{ REQUEST(GRAFT, NHLFE, twig), REQUEST(PRUNE, NHLFE, twig) },
	ADDITION(ILM, new_ilm), { SET(ILM, other_outer), SET(ILM, outer) },
	ADDITION(FTN, new_ftn), { SET(FTN, other_ftn4), SET(FTN, ftn4) },
	ADDITION(RULE, new_rule), { SET(RULE, other_rule), SET(RULE, rule) },
};
/* clang-format on */

struct side {
	int namespace;
	struct netlink *rtnl;
};

static struct side router, wire;
static struct module *module;
static struct netlink *requests;
static uint16_t family;
static struct error error;
static int refusal;
static bool explained;
static unsigned long scale = 1;
static size_t case_number = 1;
static const char *case_name = "setup";

/* Later cases build on earlier ones, so the first failure is the last. */
static void PRINTF_LIKE(2, 3) expect(bool holds, const char *format, ...)
{
	va_list args;

	if (holds)
		return;
	printf("# ");
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	printf("\nnot ok %zu %s\n", case_number, case_name);
	exit(1);
}

#define MUST(call) expect(!(call), "%s: %s", #call, error.text)

#define WAIT_UNTIL(condition)                                                   \
	for (time_t end = time(NULL) + PATIENCE; !(condition); usleep(POLL_US)) \
	expect(time(NULL) < end, "timed out waiting until %s", #condition)

static void expect_call(bool succeeded, const char *what)
{
	if (!succeeded)
		expect(false, "%s: %s", what, strerror(errno));
}

static void write_file(const char *path, const char *text)
{
	int fd = open(path, O_WRONLY);

	expect_call(fd >= 0 && write(fd, text, strlen(text)) > 0, path);
	close(fd);
}

static void note_family(void *context, const struct nlmsghdr *message)
{
	const struct nlattr *attrs[CTRL_ATTR_MAX + 1];

	netlink_parse(message, GENL_HDRLEN, attrs, CTRL_ATTR_MAX);
	family = netlink_number(attrs[CTRL_ATTR_FAMILY_ID]);
}

static void note_refusal(void *context, size_t index, int code, const char *text)
{
	refusal = code;
	/* By address, since an extack message may have the same words. */
	explained = text != strerror(code);
	error_set(&error, "%s", text);
}

static void open_module(void)
{
	struct nlmsghdr *request;

	MUST(module_open(&module));
	/* Never read: it is there so that notifications are made. */
	MUST(module_listen(module, MODULE_MISSES | MODULE_CHANGES) < 0);
	MUST(netlink_open(NETLINK_GENERIC, &requests));
	request = netlink_request(requests, GENL_ID_CTRL, 0, GENL_HDRLEN);
	((struct genlmsghdr *)mnl_nlmsg_get_payload(request))->cmd = CTRL_CMD_GETFAMILY;
	mnl_attr_put_strz(request, CTRL_ATTR_FAMILY_NAME, MPLANE_FAMILY_NAME);
	MUST(netlink_call(requests, note_family, NULL, &error));
	netlink_batch_begin(requests, note_refusal, NULL);
}

static void close_module(void)
{
	netlink_close(requests);
	module_close(module);
}

static struct nlmsghdr *encode(const struct module_request *request)
{
	struct nlmsghdr *message = netlink_request(requests, family, 0, GENL_HDRLEN);

	module_encode_request(message, request);
	return message;
}

/* Sends what was last encoded. Returns 0 or an errno value. */
static int submit(void)
{
	refusal = 0;
	netlink_batch_add(requests, 0);
	netlink_batch_flush(requests);
	return refusal;
}

static void apply(const struct module_request *request)
{
	encode(request);
	MUST(submit());
}

static void install(void)
{
	for (size_t i = 0; i < ARRAY_SIZE(baseline); i++)
		apply(&baseline[i]);
}

/* Ports are dear to remove: the last one makes the kernel patch its own code. */
static void flush_down_to(enum fib_kind last)
{
	for (int kind = FIB_RULE; kind >= (int)last; kind--)
		apply(&(struct module_request){
			.verb = MODULE_FLUSH, .kind = kind, .owner = MODULE_ANY_OWNER });
}

static void digest_entry(void *context, const struct module_entry *entry)
{
	uint64_t hash = rng_mix(entry->kind + rng_mix(entry->owner + rng_mix(entry->users)));
	const uint8_t *bytes = entry->object;

	for (size_t i = fib_object_size(entry->kind, bytes); i--;)
		hash = rng_mix(hash + bytes[i] + 1);
	*(uint64_t *)context += hash;
}

/* Of all that the tables hold, but for counters. */
static uint64_t digest(void)
{
	uint64_t sum = 0;

	for (int kind = FIB_PORT; kind <= FIB_RULE; kind++)
		MUST(module_dump(module, kind, NULL, MODULE_ANY_OWNER, digest_entry, &sum, &error));
	return sum;
}

static void note_first_branch(void *context, const struct module_entry *entry)
{
	*(uint64_t *)context = entry->branch_counts[0].packets;
}

static uint64_t copies_sent(void)
{
	uint64_t packets = 0;

	/* A guard that switches just then marks the dump as interrupted. */
	module_dump(module, FIB_NHLFE, &tree.id, MODULE_ANY_OWNER, note_first_branch, &packets,
		    NULL);
	return packets;
}

struct tally {
	const char *name;
	uint64_t packets;
};

static void note_counter(void *context, const struct module_counter *counter)
{
	struct tally *tally = context;

	if (counter->type != MODULE_COUNTER_PLANE && !strcmp(counter->name, tally->name))
		tally->packets = counter->count.packets;
}

static uint64_t counted(const char *name)
{
	struct tally tally = { .name = name };

	module_counters(module, note_counter, &tally, NULL);
	return tally.packets;
}

static void expect_forwarding(void)
{
	uint64_t goal;

	install();
	goal = copies_sent() + 4;
	WAIT_UNTIL(copies_sent() >= goal);
}

static void enter_new_namespace(struct side *side)
{
	expect_call(!unshare(CLONE_NEWNET), "unshare");
	side->namespace = open("/proc/self/ns/net", O_RDONLY);
	write_file("/proc/sys/net/ipv6/conf/default/addr_gen_mode", "1");
	MUST(netlink_open(NETLINK_ROUTE, &side->rtnl));
}

static void bring_up(int ifindex)
{
	MUST(veth_set_up(router.rtnl, ifindex, true, &error));
	if (ifindex == OUT)
		MUST(veth_add_neighbour(router.rtnl, OUT, &tree.branches[0].via, &error));
}

static void add_link(int ifindex)
{
	MUST(veth_add(router.rtnl, ifindex, mtus[ifindex], wire.namespace, &error));
	MUST(veth_set_up(wire.rtnl, ifindex + VETH_FAR, true, &error));
	bring_up(ifindex);
}

static void start_sender(int processor)
{
	pid_t pid = fork();
	cpu_set_t set;

	expect_call(pid >= 0, "fork");
	if (pid)
		return;
	/* It must hold nothing that would keep the router alive. */
	netlink_close(router.rtnl);
	close(router.namespace);
	CPU_ZERO(&set);
	CPU_SET(processor, &set);
	if (!prctl(PR_SET_PDEATHSIG, SIGKILL) && !setns(wire.namespace, CLONE_NEWNET) &&
	    !sched_setaffinity(0, sizeof(set), &set))
		noise_send(CORE + VETH_FAR, EDGE + VETH_FAR, processor);
	_exit(1);
}

static void frames_of_every_shape_arrive(void)
{
	enter_new_namespace(&wire);
	enter_new_namespace(&router);
	for (int ifindex = CORE; ifindex <= SPARE; ifindex++)
		add_link(ifindex);
	for (int processor = 0; processor < SENDERS; processor++)
		start_sender(processor);
	open_module();
	expect_forwarding();
	WAIT_UNTIL(counted("not-ip") && counted("too-big"));
	WAIT_UNTIL(counted("segmented") && counted("fragmented") && counted("early-fragment"));
}

static void tables_churn(void)
{
	uint64_t before = digest();

	for (size_t round = 0; round < CHURN_ROUNDS * scale; round++) {
		for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
			apply(&changes[i].make);
			apply(&changes[i].undo);
		}
		flush_down_to(round % CHURN_ROUNDS ? FIB_NHLFE : FIB_PORT);
		install();
	}
	expect_forwarding();
	expect(digest() == before, "the tables differ");
}

/* Returns whether the request made an @nth allocation, which failed. */
static bool fails_at(const struct module_request *request, unsigned int nth)
{
	int fd = open("/proc/thread-self/fail-nth", O_RDWR);
	char left = 0;

	encode(request);
	expect_call(fd >= 0 && dprintf(fd, "%u", nth) > 0, "fail-nth");
	submit();
	expect_call(pread(fd, &left, 1, 0) == 1 && write(fd, "0", 1) == 1, "fail-nth");
	close(fd);
	return left == '0';
}

static void each_allocation_of_a_request_fails(void)
{
	uint64_t before = digest();
	size_t refused = 0;

	write_file(FAULTS "failslab/verbose", "0");
	write_file(FAULTS "failslab/ignore-gfp-wait", "N");
	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		bool failed = true;

		for (unsigned int nth = 1; failed; nth++) {
			expect(nth < MOST_ALLOCATIONS, "change %zu never ends", i);
			failed = fails_at(&changes[i].make, nth);
			expect(failed || !refusal, "change %zu: %s", i, error.text);
			refused += refusal == ENOMEM;
			/* The kernel gets round some failures. */
			if (!refusal)
				apply(&changes[i].undo);
			else
				expect(digest() == before,
				       "change %zu, failure %u: the tables differ", i, nth);
		}
	}
	write_file(FAULTS "failslab/ignore-gfp-wait", "Y");
	printf("# %zu requests ran out of memory\n", refused);
	expect(refused > 2 * ARRAY_SIZE(changes), "that is too few");
	expect_forwarding();
}

static void fail_atomic_allocations(const char *percent)
{
	write_file(FAULTS "failslab/times", "-1");
	write_file(FAULTS "failslab/probability", percent);
	write_file(FAULTS "fail_page_alloc/verbose", "0");
	write_file(FAULTS "fail_page_alloc/times", "-1");
	write_file(FAULTS "fail_page_alloc/min-order", "0");
	write_file(FAULTS "fail_page_alloc/probability", percent);
}

static void allocations_for_packets_fail(void)
{
	uint64_t goal = counted("no-memory") + 20 * scale;

	fail_atomic_allocations("10");
	WAIT_UNTIL(counted("no-memory") >= goal);
	fail_atomic_allocations("0");
	expect_forwarding();
}

/* Mostly with values that mean something as a length, a type or a flag. */
static void mangle(struct nlmsghdr *message, struct rng *rng)
{
	static const uint8_t values[] = { 0, 1, 2, 3, 4, 5, 6, 8, 12, 16, 20, 128, 255 };
	struct genlmsghdr *header = mnl_nlmsg_get_payload(message);
	size_t len = mnl_nlmsg_get_payload_len(message) - GENL_HDRLEN;
	uint8_t *attrs = (uint8_t *)header + GENL_HDRLEN;

	for (uint64_t count = 1 + rng_below(rng, 2); count; count--)
		attrs[rng_below(rng, len)] = values[rng_below(rng, ARRAY_SIZE(values))];
	if (!rng_below(rng, 4))
		message->nlmsg_len -= rng_below(rng, len + 1);
	if (!rng_below(rng, 6))
		header->cmd = 1 + rng_below(rng, MPLANE_CMD_STATS_GET);
}

static struct nlmsghdr *encode_probe(void)
{
	struct {
		struct iphdr ip;
		uint8_t rest[PROBE_PADDING];
	} packet = { .ip = { .version = 4, .ihl = 5, .daddr = htonl(INADDR_LOOPBACK) } };
	struct nlmsghdr *message = netlink_request(requests, family, 0, GENL_HDRLEN);

	module_encode_get(message, FIB_FTN, &ftn4.flow, MODULE_ANY_OWNER);
	module_encode_command(message, MPLANE_CMD_PROBE);
	mnl_attr_put(message, MPLANE_A_PAYLOAD, sizeof(packet), &packet);
	return message;
}

static void probes_are_mangled(void)
{
	uint64_t before = digest();
	struct rng rng = { scale };

	encode_probe();
	MUST(submit());
	for (size_t i = 0; i < MANGLED_PROBES * scale; i++) {
		struct nlmsghdr *message = encode_probe();

		mangle(message, &rng);
		module_encode_command(message, MPLANE_CMD_PROBE);
		expect(!submit() || explained, "probe %zu: a bare \"%s\"", i, error.text);
	}
	expect(digest() == before, "the tables differ");
}

static void requests_are_mangled(void)
{
	size_t total = MANGLED_REQUESTS * scale, refused = 0;
	uint64_t before = digest();
	struct rng rng = { scale };

	for (size_t i = 0; i < total; i++) {
		const struct change *change = &changes[rng_below(&rng, ARRAY_SIZE(changes))];

		mangle(encode(rng_below(&rng, 3) ? &change->make : &change->undo), &rng);
		if (!submit()) {
			before = digest();
			continue;
		}
		refused++;
		expect(explained, "request %zu: a bare \"%s\"", i, error.text);
		expect(digest() == before, "request %zu was refused, yet the tables differ", i);
	}
	printf("# %zu of %zu were refused\n", refused, total);
	expect(refused > total / 2 && refused < total, "that tests too little");
	flush_down_to(FIB_PORT);
	expect_forwarding();
}

static void devices_are_renamed_moved_and_deleted(void)
{
	uint64_t whole = digest();

	MUST(veth_set_up(router.rtnl, OUT, false, &error));
	MUST(veth_rename(router.rtnl, OUT, "renamed", &error));
	bring_up(OUT);
	expect(digest() == whole, "a new name changed the tables");

	for (int ifindex = CORE; ifindex <= SPARE; ifindex++) {
		/* One port and one output go each way. */
		if (ifindex == EDGE || ifindex == OUT) {
			MUST(veth_move(router.rtnl, ifindex, wire.namespace, &error));
			MUST(veth_move(wire.rtnl, ifindex, router.namespace, &error));
			bring_up(ifindex);
		} else {
			MUST(veth_delete(router.rtnl, ifindex, &error));
			add_link(ifindex);
		}
		expect(digest() != whole, "device %d left its entries behind", ifindex);
		expect_forwarding();
	}
}

static void the_module_is_unloaded(void)
{
	const char *path = getenv("MPLANE_KO");
	int fd = path ? open(path, O_RDONLY) : -1;

	expect(fd >= 0, "MPLANE_KO does not name the module to load again");
	expect_call(!syscall(SYS_delete_module, MPLANE_FAMILY_NAME, O_NONBLOCK), "rmmod");
	close_module();
	expect_call(!syscall(SYS_finit_module, fd, "", 0), "insmod");
	close(fd);
	open_module();
	expect_forwarding();
}

/* Its ports' far ends are outside, so frames keep coming while it is torn down. */
static void a_namespace_goes_with_full_tables(void)
{
	close_module();
	netlink_close(router.rtnl);
	close(router.namespace);
	expect_call(!setns(wire.namespace, CLONE_NEWNET), "setns");
	WAIT_UNTIL(veth_set_up(wire.rtnl, CORE + VETH_FAR, true, &error) == -ENODEV);
}

/* clang-format off */
#define CASE(function) { #function, function }
/* clang-format on */

static const struct {
	const char *name;
	void (*run)(void);
} cases[] = {
	CASE(frames_of_every_shape_arrive),
	CASE(tables_churn),
	CASE(each_allocation_of_a_request_fails),
	CASE(allocations_for_packets_fail),
	CASE(probes_are_mangled),
	CASE(requests_are_mangled),
	CASE(devices_are_renamed_moved_and_deleted),
	CASE(the_module_is_unloaded),
	CASE(a_namespace_goes_with_full_tables),
};

/* Names select cases, but the first builds the network and always runs. */
static bool is_chosen(size_t index, int count, char **names)
{
	for (int i = 0; i < count; i++)
		if (!strcmp(names[i], cases[index].name))
			return true;
	return !index || !count;
}

int main(int argc, char **argv)
{
	const char *factor = getenv("MPLANE_STRESS");

	if (factor)
		scale = MAX(strtoul(factor, NULL, 10), 1);
	setlinebuf(stdout);
	printf("KTAP version 1\n1..%zu\n", ARRAY_SIZE(cases));
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++, case_number++) {
		time_t start = time(NULL);

		case_name = cases[i].name;
		if (!is_chosen(i, argc - 1, argv + 1)) {
			printf("ok %zu %s # SKIP not chosen\n", case_number, case_name);
			continue;
		}
		/* It breaks the whole kernel's allocations, and unloads the module. */
		if (!getenv("MPLANE_VM") || access(FAULTS "failslab", F_OK)) {
			printf("ok %zu %s # SKIP run this under scripts/vm --kernel debug\n",
			       case_number, case_name);
			continue;
		}
		cases[i].run();
		expect(!waitpid(-1, NULL, WNOHANG), "a sender has stopped");
		printf("# %ld s\nok %zu %s\n", (long)(time(NULL) - start), case_number, case_name);
	}
	return 0;
}
