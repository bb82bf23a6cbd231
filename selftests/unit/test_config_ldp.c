// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ldp": neighbours, and the keys for surviving change. */
#include "lib/test.h"
#include "unit/config_text.h"

#define LDP(keys) "router-id = \"192.0.2.1\";\nldp = { " keys " };\n"
#define NEIGHBORS(list) LDP("neighbors = ( " list " );")
#define TWENTY "secretsecretsecret.."

static void an_interface_may_opt_out_of_synchronisation(void **state)
{
	const char *text = LDP(
		"igp-sync = true; max-skew = \"80ms\";") "interfaces = ("
							 "{ name = \"a\"; }, { name = \"b\"; ldp = { igp-sync = false; }; } );";
	struct router_config *config = parsed_config(text);

	assert_true(config->ports[0].ldp.igp_sync);
	assert_false(config->ports[1].ldp.igp_sync);
	assert_int_equal(config->ldp.max_skew, 80 * MSEC);
	config_free(config);
}

static void faults_are_named_and_passwords_are_not(void **state)
{
	static const char *const cases[][2] = {
		{ NEIGHBORS("{ targeted = true; }"), "address" },
		{ NEIGHBORS("{ address = \"fe80::1\"; targeted = true; }"), "global unicast" },
		{ NEIGHBORS("{ address = \"192.0.2.2\"; }"), "does nothing" },
		{ NEIGHBORS("{ address = \"192.0.2.2\"; targeted = true; },"
			    "{ address = \"192.0.2.2\"; password = \"secret\"; }"),
		  "also on line 2" },
		{ NEIGHBORS("{ address = \"192.0.2.2\";"
			    "password = \"" TWENTY TWENTY TWENTY TWENTY ".\"; }"),
		  "1 to 80 bytes" },
		{ LDP("max-skew = \"3s\";"), "max-skew" },
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(config_parse(cases[i][0], "f", &error));
		assert_contains(error.text, "f:2:");
		assert_contains(error.text, cases[i][1]);
		assert_null(strstr(error.text, "secret"));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_interface_may_opt_out_of_synchronisation),
		cmocka_unit_test(faults_are_named_and_passwords_are_not),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
