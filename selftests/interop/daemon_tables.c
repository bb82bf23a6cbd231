// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Links, routes and LSPs through linux/, checked against `ip`. Run by test_daemon_linux.py, and
 * the cases whose names start with "mpls" only where the kernel has it.
 */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "lib/host.h"
#include "linux/host_routes.h"
#include "linux/kernel.h"
#include "linux/links.h"
#include "linux/logging.h"
#include "linux/route_codec.h"
#include "linux/sysctl.h"

#define ETH0 10
#define ETH1 11
#define LOOPBACK 1
#define FEW_HOPS 3
#define MANY_ROUTES 10000
#define MANY_ADDRESSES 200
#define OTHER_TABLE 100

struct search {
	enum fib_kind kind;
	const void *object;
	int found, ours;
};

static struct loop loop;
static struct log test_log = { .write = log_to_stderr };
static struct linux_kernel *host;
static struct kernel *kernel;
static int changes, downs, removals, losses;
static size_t table_routes, main_routes;
static struct link eth0;

static void changed(void *context)
{
	changes++;
}

static void count_table_route(void *context, const struct table_route *route)
{
	table_routes++;
}

static void read_other_table(void *context)
{
	table_routes = 0;
	assert_int_equal(kernel->ops->read_table(kernel, OTHER_TABLE, count_table_route, NULL), 0);
}

static int set_up(void **state)
{
	static const struct kernel_handler handler = { .changed = changed,
						       .table_changed = read_other_table };
	struct error error;

	assert_int_equal(loop_init(&loop, &error), 0);
	host_new_namespace();
	host_ip("link set lo up\nlink add eth0 index %d up type veth peer name eth1 index %d\n"
		"link set eth1 up\naddress add 192.0.2.1/24 dev eth0\n",
		ETH0, ETH1);
	host_wait(&loop, !strstr(host_ip("route show\n"), "linkdown"));
	host = linux_kernel_new(&loop, &test_log, &handler, NULL, &error);
	assert_non_null(host);
	kernel = &host->kernel;
	return 0;
}

/* Pushes @depth labels, counting up from 100. */
static void fill_hop(struct fib_hop *hop, uint32_t ifindex, const char *addr, uint32_t depth)
{
	hop->ifindex = ifindex;
	hop->via = host_addr(addr);
	for (; hop->stack.count < depth; hop->stack.count++)
		hop->stack.labels[hop->stack.count] = 100 + hop->stack.count;
}

static struct fib_route *new_route(const char *prefix)
{
	struct fib_route *route = xcalloc(1, sizeof(*route) + FEW_HOPS * sizeof(route->hops[0]));

	assert_int_equal(prefix_parse(prefix, &route->prefix), 0);
	return route;
}

static struct fib_route *via(struct fib_route *route, uint32_t ifindex, const char *addr,
			     uint32_t depth)
{
	fill_hop(&route->hops[route->hop_count++], ifindex, addr, depth);
	return route;
}

static int change(enum fib_kind kind, const void *object, bool delete)
{
	struct fib_change one = { .kind = kind, .delete = delete, .object = object };

	kernel->ops->apply(kernel, &one, 1);
	return one.error;
}

static void compare(void *context, const void *object, bool ours)
{
	struct search *search = context;
	size_t size = fib_object_size(search->kind, object);

	search->ours += ours;
	search->found += ours && search->object &&
			 size == fib_object_size(search->kind, search->object) &&
			 !memcmp(object, search->object, size);
}

static struct search search_for(enum fib_kind kind, const void *object)
{
	struct search search = { .kind = kind, .object = object };

	assert_int_equal(kernel->ops->dump(kernel, kind, compare, &search), 0);
	return search;
}

static void check_set(enum fib_kind kind, const void *object)
{
	assert_int_equal(change(kind, object, false), 0);
	if (search_for(kind, object).found != 1)
		fail_msg("not read back as written:\n%s",
			 host_ip("route show table all proto 77\n"));
}

/* Each of these objects, which have one key, replaces each other and is read back byte for byte. */
static void check_forms(enum fib_kind kind, void *const *forms, size_t count)
{
	for (size_t i = 0; i < count * count; i++) {
		check_set(kind, forms[i / count]);
		check_set(kind, forms[i % count]);
		assert_int_equal(search_for(kind, NULL).ours, 1);
		assert_int_equal(change(kind, forms[i % count], true), 0);
		assert_int_equal(search_for(kind, NULL).ours, 0);
	}
	assert_int_equal(change(kind, forms[0], true), 0);
}

static void check_route_forms(const char *prefix, const char *a, const char *b, uint32_t depth)
{
	void *forms[] = {
		new_route(prefix),
		via(new_route(prefix), ETH0, NULL, 0),
		via(new_route(prefix), ETH0, a, 0),
		via(new_route(prefix), ETH1, b, depth),
		via(via(new_route(prefix), ETH0, a, depth), ETH1, b, 0),
		via(via(via(new_route(prefix), ETH1, b, 0), ETH0, b, depth), ETH0, a, !!depth),
	};

	check_forms(FIB_ROUTE, forms, ARRAY_SIZE(forms));
}

static void check_all_route_forms(uint32_t depth)
{
	check_route_forms("2001:db8::/48", "fe80::a", "fe80::b", depth);
	check_route_forms("::/0", "fe80::a", "fe80::b", depth);
	check_route_forms("198.51.100.0/24", "192.0.2.9", "203.0.113.9", depth);
	check_route_forms("0.0.0.0/0", "fe80::a", "192.0.2.9", depth);
}

static void routes_are_read_back_as_written(void **state)
{
	static union route_object object;
	struct fib_route *wide = &object.route;

	assert_int_equal(prefix_parse("2001:db8:90::/48", &wide->prefix), 0);
	check_all_route_forms(0);
	for (int i = 1; i <= 90; i++)
		via(wide, ETH0, xasprintf("fe80::%d", i), 0);
	check_set(FIB_ROUTE, wide);
}

static void routes_leave_static_ones_alone(void **state)
{
	struct fib_route *v6 = via(new_route("2001:db8::/48"), ETH0, "fe80::a", 0);
	struct fib_route *v4 = via(new_route("192.0.2.0/24"), ETH1, "fe80::a", 0);

	host_ip("route add 2001:db8::/48 via fe80::5 dev eth1\n");
	check_set(FIB_ROUTE, v6);
	check_set(FIB_ROUTE, v4);
	assert_contains(host_ip("route show\n"),
			"192.0.2.0/24 via inet6 fe80::a dev eth1 proto 77 metric 2048");
	assert_contains(host_ip("route get 2001:db8::1\n"), "via fe80::5");
	assert_contains(host_ip("route get 192.0.2.7\n"), "192.0.2.7 dev eth0");
	for (int twice = 0; twice < 2; twice++) {
		assert_int_equal(change(FIB_ROUTE, v6, true), 0);
		assert_int_equal(change(FIB_ROUTE, v4, true), 0);
	}
	assert_contains(host_ip("route get 2001:db8::1\n"), "via fe80::5");
	assert_contains(host_ip("route get 192.0.2.7\n"), "192.0.2.7 dev eth0");
}

static void a_large_batch_blames_only_what_failed(void **state)
{
	static struct fib_change batch[MANY_ROUTES];
	char prefix[32];

	for (int i = 0; i < MANY_ROUTES; i++) {
		snprintf(prefix, sizeof(prefix), "2001:db8:%x::/48", i);
		batch[i].kind = FIB_ROUTE;
		batch[i].object = via(new_route(prefix), i % 1000 == 7 ? 999 : ETH0, "fe80::a", 0);
	}
	kernel->ops->apply(kernel, batch, MANY_ROUTES);
	for (int i = 0; i < MANY_ROUTES; i++)
		assert_int_equal(batch[i].error, i % 1000 == 7 ? ENODEV : 0);
	assert_int_equal(search_for(FIB_ROUTE, NULL).ours, MANY_ROUTES - MANY_ROUTES / 1000);
}

static void check_noticed(const char *command, bool noticed)
{
	int before = changes;

	host_ip("%s\n", command);
	ev_run(loop.ev, EVRUN_NOWAIT);
	assert_int_equal(changes > before || timer_running(&host->change_timer), noticed);
	host_wait(&loop, changes == before + noticed);
}

static void only_others_changes_to_our_routes_are_noticed(void **state)
{
	check_set(FIB_ROUTE, via(new_route("2001:db8::/48"), ETH0, "fe80::a", 0));
	check_set(FIB_ROUTE, via(new_route("198.51.100.0/24"), ETH0, "192.0.2.9", 0));
	check_noticed("route add 2001:db8::/48 via fe80::5 dev eth1", false);
	check_noticed("route add 198.51.100.0/24 dev eth1", false);
	check_noticed("route del 2001:db8::/48 proto 77", true);
	check_noticed("route replace 198.51.100.0/24 dev eth0 metric 2048", true);
}

static void link_set(void *context, const struct link *link)
{
	if (link->ifindex != ETH0)
		return;
	downs += eth0.up && !link->up;
	link_copy(&eth0, link);
}

static void link_removed(void *context, uint32_t ifindex)
{
	removals++;
}

static void routes_lost(void *context)
{
	losses++;
}

static void follow_links(void)
{
	static const struct link_handler handler = { link_set, link_removed, routes_lost };
	struct error error;

	assert_non_null(links_new(&loop, &test_log, &handler, NULL, &error));
	assert_string_equal(eth0.name, "eth0");
	host_wait(&loop, eth0.up && link_local_addr(&eth0));
}

static bool eth0_has(const char *text)
{
	struct ip_addr addr = host_addr(text);

	return link_has_addr(&eth0, &addr);
}

static void links_are_followed(void **state)
{
	follow_links();
	assert_true(eth0_has("192.0.2.1"));
	host_ip("address add 10.0.0.1 peer 10.0.0.2 dev eth0\nlink set eth0 mtu 9000\n"
		"address add 10.0.0.1 peer 10.0.0.3 dev eth0\n"
		"address del 10.0.0.1 peer 10.0.0.2 dev eth0\n"
		"address del 192.0.2.1/24 dev eth0\n");
	host_wait(&loop, !eth0_has("192.0.2.1"));
	assert_true(eth0.mtu == 9000 && eth0_has("10.0.0.1") && losses);

	host_ip("link set eth0 down\nlink set eth0 name wan\nlink set wan up\n");
	host_wait(&loop, eth0.up && !strcmp(eth0.name, "wan"));
	assert_true(downs > 0);

	host_ip("link add br0 type bridge\nlink set wan master br0\nlink set wan nomaster\n"
		"link set wan mtu 1400\n");
	host_wait(&loop, eth0.mtu == 1400);
	assert_int_equal(removals, 0);
	host_ip("link del wan\n");
	host_wait(&loop, removals == 2);
}

static void links_hold_back_an_address_until_it_is_proved_unique(void **state)
{
	follow_links();
	host_sysctl("/proc/sys/net/ipv6/conf/eth0/accept_dad", "1");
	host_ip("address add 2001:db8::1/64 dev eth1 nodad\naddress add 2001:db8::1/64 dev eth0\n"
		"address add 2001:db8::2/64 dev eth0\n");
	host_wait(&loop, eth0_has("2001:db8::2"));
	assert_null(strstr(host_ip("address show dev eth0 to 2001:db8::2\n"), "tentative"));
	assert_false(eth0_has("2001:db8::1"));
}

static void links_recover_from_lost_events(void **state)
{
	char script[MANY_ADDRESSES * 64];
	size_t before;

	follow_links();
	before = eth0.addr_count;
	host_ip("link add br0 type bridge\naddress add 10.1.0.1/32 dev eth0\n");
	host_wait(&loop, eth0_has("10.1.0.1"));
	/* Shrink every socket that this process has, and so the one that takes the events. */
	for (int fd = 0; fd < 64; fd++)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &(int){ 16384 }, sizeof(int));
	for (int i = 0, len = 0; i < MANY_ADDRESSES; i++)
		len += sprintf(script + len, "address add 10.0.0.%d/32 dev eth0\n",
			       MANY_ADDRESSES - i);
	host_ip("%slink del br0\naddress del 10.1.0.1/32 dev eth0\n", script);
	host_wait(&loop, eth0.addr_count == before + MANY_ADDRESSES && !eth0_has("10.1.0.1"));
	assert_int_equal(removals, 1);
	for (size_t i = 1; i < eth0.addr_count; i++)
		assert_true(addr_cmp(&eth0.addrs[i - 1].addr, &eth0.addrs[i].addr) < 0);
}

/* Linux announces none of these three deletions of IPv4 routes. */
static void a_followed_table_loses_routes_with_what_they_need(void **state)
{
	host_ip("link add eth2 up type veth\nnexthop add id 1 blackhole\n"
		"route add 198.51.100.1 nhid 1 table %d\nroute add 198.51.100.2 dev eth2 table %d\n"
		"route add 198.51.100.3 via 192.0.2.9 table %d\n",
		OTHER_TABLE, OTHER_TABLE, OTHER_TABLE);
	read_other_table(NULL);
	assert_int_equal(table_routes, 3);
	host_ip("nexthop del id 1\n");
	host_wait(&loop, table_routes == 2);
	host_ip("link set eth2 down\n");
	host_wait(&loop, table_routes == 1);
	host_ip("address del 192.0.2.1/24 dev eth0\n");
	host_wait(&loop, table_routes == 0);
}

static void count_main_routes(void *context, const struct host_route *routes, size_t count)
{
	main_routes = count;
}

static void a_redistributed_route_goes_with_its_nexthop_object(void **state)
{
	struct error error;

	host_ip("nexthop add id 1 blackhole\nroute add 198.51.100.1 nhid 1\n");
	assert_non_null(host_routes_new(&loop, &test_log, count_main_routes, NULL, &error));
	assert_int_equal(main_routes, 1);
	host_ip("nexthop del id 1\n");
	host_wait(&loop, main_routes == 0);
}

static void mpls_pushes_are_read_back_as_written(void **state)
{
	check_all_route_forms(LABEL_STACK_MAX);
	check_set(FIB_ROUTE, via(new_route("198.51.100.0/24"), ETH0, "fe80::a", 2));
	assert_contains(host_ip("route show\n"), "encap mpls  100/101 via inet6 fe80::a dev eth0");
}

static struct fib_lsp *new_lsp(uint32_t label, uint32_t ifindex, const char *addr, uint32_t depth)
{
	struct fib_lsp *lsp = &xnew(union route_object)->lsp;

	lsp->label = label;
	fill_hop(&lsp->hops[lsp->hop_count++], ifindex, addr, depth);
	return lsp;
}

static void mpls_lsps_are_read_back_as_written(void **state)
{
	struct fib_lsp *ecmp = new_lsp(24000, ETH1, "fe80::b", 2);
	void *forms[] = {
		new_lsp(24000, ETH0, "fe80::a", 1),
		new_lsp(24000, ETH0, "192.0.2.9", 0),
		new_lsp(24000, LOOPBACK, NULL, 0),
		ecmp,
	};

	fill_hop(&ecmp->hops[ecmp->hop_count++], ETH0, "192.0.2.9", 0);
	assert_int_equal(change(FIB_LSP, ecmp, true), 0);
	check_forms(FIB_LSP, forms, ARRAY_SIZE(forms));
	check_set(FIB_LSP, forms[0]);
	assert_contains(host_ip("route show table all proto 77\n"),
			"24000 as to 100 via inet6 fe80::a dev eth0");
}

static void mpls_room_only_grows(void **state)
{
	host_sysctl("/proc/sys/net/mpls/platform_labels", "50000");
	check_set(FIB_LSP, new_lsp(16, ETH0, "fe80::a", 1));
	assert_int_equal(sysctl_label_room(), 50000);
	check_set(FIB_LSP, new_lsp(LABEL_MAX - 1, ETH0, "fe80::a", 1));
	assert_int_equal(search_for(FIB_LSP, NULL).ours, 2);
}

static void mpls_input_is_open_only_on_core_ports(void **state)
{
	const struct fib_port core = { ETH0, FIB_ROLE_CORE }, edge = { ETH0, FIB_ROLE_EDGE };

	assert_int_equal(change(FIB_PORT, &core, false), 0);
	assert_int_equal(sysctl_mpls_input("eth0"), 1);
	assert_int_equal(change(FIB_PORT, &edge, false), 0);
	assert_int_equal(sysctl_mpls_input("eth0"), 0);
}

#define TABLE_TEST(name) cmocka_unit_test_setup(name, set_up)

int main(int argc, char **argv)
{
	const struct CMUnitTest tests[] = {
		TABLE_TEST(routes_are_read_back_as_written),
		TABLE_TEST(routes_leave_static_ones_alone),
		TABLE_TEST(a_large_batch_blames_only_what_failed),
		TABLE_TEST(only_others_changes_to_our_routes_are_noticed),
		TABLE_TEST(links_are_followed),
		TABLE_TEST(links_hold_back_an_address_until_it_is_proved_unique),
		TABLE_TEST(links_recover_from_lost_events),
		TABLE_TEST(a_followed_table_loses_routes_with_what_they_need),
		TABLE_TEST(a_redistributed_route_goes_with_its_nexthop_object),
		TABLE_TEST(mpls_pushes_are_read_back_as_written),
		TABLE_TEST(mpls_lsps_are_read_back_as_written),
		TABLE_TEST(mpls_room_only_grows),
		TABLE_TEST(mpls_input_is_open_only_on_core_ports),
	};

	return host_main(argc, argv, tests, ARRAY_SIZE(tests));
}
