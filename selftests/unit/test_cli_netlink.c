// SPDX-License-Identifier: GPL-2.0-or-later
/* The netlink layer against the running kernel, which it only reads; NHLFEs that come in pieces. */
#include <errno.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include "lib/test.h"
#include "linux/module_codec.h"

#define NO_SUCH_DEVICE INT32_MAX

static int open_socket(void **state)
{
	return netlink_open(NETLINK_ROUTE, (struct netlink **)state);
}

static int close_socket(void **state)
{
	netlink_close(*state);
	return 0;
}

static void get_link(struct netlink *netlink, int ifindex)
{
	struct nlmsghdr *request = netlink_request(netlink, RTM_GETLINK, 0,
						   sizeof(struct ifinfomsg));

	((struct ifinfomsg *)mnl_nlmsg_get_payload(request))->ifi_index = ifindex;
}

static void find_loopback(void *ifindex, const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct nlattr *attrs[IFLA_IFNAME + 1];

	netlink_parse(message, sizeof(*link), attrs, IFLA_IFNAME);
	if (!strcmp(netlink_string(attrs[IFLA_IFNAME]), "lo"))
		*(int *)ifindex = link->ifi_index;
}

static void a_dump_and_a_call_agree_with_libc(void **state)
{
	int dumped = 0, called = 0;

	get_link(*state, 0);
	assert_int_equal(netlink_dump(*state, find_loopback, &dumped, NULL), 0);
	get_link(*state, dumped);
	assert_int_equal(netlink_call(*state, find_loopback, &called, NULL), 0);
	assert_int_equal(called, if_nametoindex("lo"));
}

static void a_failure_carries_the_kernels_words(void **state)
{
	struct error error;

	get_link(*state, 1);
	assert_int_equal(netlink_dump(*state, NULL, NULL, &error), -EINVAL);
	assert_contains(error.text, "device index");
	get_link(*state, NO_SUCH_DEVICE);
	assert_int_equal(netlink_call(*state, NULL, NULL, &error), -ENODEV);
	assert_string_equal(error.text, strerror(ENODEV));
}

static void expect_next_but_two(void *context, size_t index, int error, const char *text)
{
	size_t *expected = context;

	assert_int_equal(index, *expected);
	assert_int_equal(error, ENODEV);
	*expected += 3;
}

static void a_batch_names_each_request_that_fails(void **state)
{
	size_t expected = 0;

	netlink_batch_begin(*state, expect_next_but_two, &expected);
	for (size_t index = 0; index < 3000; index++) {
		if (index % 3)
			netlink_request(*state, NLMSG_NOOP, 0, 0);
		else
			get_link(*state, NO_SUCH_DEVICE);
		netlink_batch_add(*state, index);
	}
	netlink_batch_flush(*state);
	assert_int_equal(expected, 3000);
}

/* Decodes a message with branch @first of @total, whose device is @first + 1. */
static const struct module_entry *piece(struct module_decoder *decoder, uint32_t id, uint32_t first,
					uint32_t total)
{
	uint64_t buffer[32];
	struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
	struct nlattr *nest;

	mnl_nlmsg_put_extra_header(message, GENL_HDRLEN);
	module_encode_command(message, MPLANE_CMD_NHLFE_NEW);
	mnl_attr_put_u32(message, MPLANE_A_MAX + 1, 0);
	mnl_attr_put_u32(message, MPLANE_A_NHLFE_ID, id);
	mnl_attr_put_u32(message, MPLANE_A_BRANCH_FIRST, first);
	mnl_attr_put_u32(message, MPLANE_A_BRANCH_TOTAL, total);
	nest = mnl_attr_nest_start(message, MPLANE_A_BRANCH);
	mnl_attr_put_u32(message, MPLANE_A_BRANCH_IFINDEX, first + 1);
	mnl_attr_nest_end(message, nest);
	return module_decode_entry(decoder, message);
}

static void an_nhlfe_is_given_only_whole(void **state)
{
	struct module_decoder decoder = { 0 };
	const struct module_entry *entry;
	const struct fib_nhlfe *nhlfe;

	assert_null(piece(&decoder, 1, 1, 2)); /* its start was lost */
	assert_null(piece(&decoder, 1, 0, 2));
	assert_null(piece(&decoder, 2, 1, 2)); /* another NHLFE's */
	assert_null(piece(&decoder, 1, 1, 3)); /* it grew meanwhile */
	assert_null(piece(&decoder, 1, 2, 3));
	assert_null(piece(&decoder, 3, 0, 2));
	entry = piece(&decoder, 3, 1, 2);
	assert_non_null(entry);
	nhlfe = entry->object;
	assert_int_equal(nhlfe->id, 3);
	assert_int_equal(nhlfe->branch_count, 2);
	assert_int_equal(nhlfe->branches[1].ifindex, 2);
	module_decoder_release(&decoder);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_dump_and_a_call_agree_with_libc),
		cmocka_unit_test(a_failure_carries_the_kernels_words),
		cmocka_unit_test(a_batch_names_each_request_that_fails),
		cmocka_unit_test(an_nhlfe_is_given_only_whole),
	};

	return cmocka_run_group_tests(tests, open_socket, close_socket);
}
