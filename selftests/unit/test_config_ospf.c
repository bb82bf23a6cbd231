// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "ospf": what its keys set, what is refused, and that no secret is quoted. */
#include "lib/test.h"
#include "unit/config_text.h"

#define OSPF(keys) "router-id = \"192.0.2.1\";\nospf = { " keys " };\n"
#define AREA(keys) OSPF("areas = ( { " keys " } );")
#define KEY(keys) OSPF("key-chains = ( { name = \"c\"; keys = ( " keys " ); } );")
#define PEER(keys) OSPF("") "ldp = { neighbors = ( { address = \"2001:db8::3\"; " keys " } ); };"
#define DOMAIN(keys) OSPF("") "domain = { address = \"A.b\"; " keys " };"
#define PORT(keys) "interfaces = ( { name = \"eth0\"; " keys " } );"

static void keys_have_lifetimes_in_utc(void **state)
{
	struct router_config *config = parsed_config(KEY(
		"{ id = 7; secret = \"x\"; send-from = \"2030-01-01\";"
		"send-until = \"2030-01-01T03:00:00+02:00\"; accept-until = \"2030-01-01 00:01\"; }")
							     PORT("key-chain = \"c\";"));
	const struct ospf_key *key = config->ospf.keys;

	assert_int_equal(key->algorithm, OSPF_HMAC_SHA_256);
	assert_int_equal(key->send.from, 1893456000 * SEC);
	assert_int_equal(key->send.until - key->send.from, 3600 * SEC);
	assert_int_equal(key->accept.until - key->send.from, 60 * SEC);
	assert_int_equal(key->accept.from, 0);
	assert_string_equal(config->ports[0].ospf.key_chain, "c");
	config_free(config);
}

static void interface_may_opt_out_of_the_default_chain(void **state)
{
	struct router_config *config = parsed_config(OSPF(
		"key-chain = \"c\"; key-chains = ( { name = \"c\";"
		"keys = ( { id = 1; secret = \"x\"; } ); } );") "interfaces = ( { name = \"a\"; }, { name = \"b\"; key-chain = \"none\"; } );");

	assert_string_equal(config->ports[0].ospf.key_chain, "c");
	assert_string_equal(config->ports[1].ospf.key_chain, "");
	config_free(config);
}

static void faults_are_named_and_secrets_are_not(void **state)
{
	static const char *const cases[][2] = {
		{ AREA("id = 0; type = \"stub\";"), "the backbone is always" },
		{ AREA("id = 1; summaries = false;"), "set type = \"stub\"" },
		{ AREA("id = 1; type = \"stub\"; translator = \"always\";"), "only an NSSA" },
		{ AREA("id = 1; ranges = ( { prefix = \"fd00::/8\"; external = true; } );"),
		  "only an NSSA" },
		{ AREA("id = 1; ranges = [ \"fd00::/8\", \"fd00::/8\" ];"), "also on line 2" },
		{ AREA("id = 1; }, { id = \"0.0.0.1\";"), "merge the two" },
		{ OSPF("redistribute = [ \"bgp\" ];"), "static" },
		{ OSPF("redistribute = ( { source = \"static\"; prefixes = [ ]; } );"), "empty" },
		{ OSPF("default-route = { metric-type = 3; };"), "metric-type" },
		{ OSPF("graceful-restart = { grace-period = \"1h\"; };"), "1800" },
		{ OSPF("families = [ \"ipv4\" ]; instance-id = 32;"), "31" },
		{ OSPF("") PORT("neighbors = [ \"fe80::1\" ];"), "point-to-multipoint" },
		{ OSPF("type = \"point-to-multipoint\";") PORT("neighbors = [ \"fd00::1\" ];"),
		  "link-local" },
		{ OSPF("") "state-directory = \"here\";", "starts with /" },
		{ OSPF("key-chain = \"7654321\";"), "no chain has this name" },
		{ KEY("{ id = 1; secret = 7654321; }"), "double quotes" },
		{ KEY("{ id = 1; secret = x7654321; }"), "at or after the secret" },
		{ KEY("{ id = 1; secret = \"a\"7654321\"; }"), "at or after the secret" },
		{ KEY("{ id = 1; secret = \"a\"x7654321\"; }"), "at or after the secret" },
		{ KEY("{ id = 1; secret = [ x7654321 ]; }"), "at or after the secret" },
		{ PEER("password = x7654321;"), "at or after the password" },
		{ PEER("password = 7654321;"), "another kind of value" },
		{ DOMAIN("key = x7654321;"), "at or after the key" },
		{ DOMAIN("key = 7654321;"), "another kind of value" },
		{ KEY("\"7654321\""), "expected a group" },
		{ KEY("{ id = 1; secret = \"x\"; }, { id = 1; secret = \"7654321\"; }"),
		  "already has" },
		{ KEY("{ id = 1; secret = \"x\"; send-from = \"2030-02-30\"; }"), "a time in UTC" },
		{ KEY("{ id = 1; secret = \"x\"; send-from = \"30-01-31\"; }"), "from 1970 on" },
		{ KEY("{ id = 1; secret = \"x\"; send-from = \"2030-01-31 00:00:00+99\"; }"),
		  "a time in UTC" },
		{ PEER("pasword = x7654321;"), "f:3: ... is neither a number" },
		{ PEER("pasword \"7654321\";"), "(column 58; text near a secret is not shown)" },
		{ PEER("token = x7654321;"), "is not shown" },
		{ PEER("password = \"a\" x7654321 = \"b\";"), "unknown key \"...\"" },
		{ PORT("\nauth-key =\nx7654321;"), "f:3: ... is neither a number" },
		{ OSPF("key-chain = 7654321;"), "another kind of value" },
		{ OSPF("key-chains = [ \"7654321\" ];"), "expected a group" },
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(config_parse(cases[i][0], "f", &error));
		if (!strstr(error.text, cases[i][1]) || strstr(error.text, "7654321"))
			fail_msg("%s gave: %s", cases[i][0], error.text);
	}
}

static void check_discreet(const char *text, unsigned int *refused)
{
	struct error error;
	struct router_config *config = config_parse(text, "f", &error);

	if (!config && strstr(error.text, "QZ"))
		fail_msg("%s gave: %s", text, error.text);
	*refused += !config;
	config_free(config);
}

/* A slip is a character that is lost or added, anywhere, beside a key that may be misspelt. */
static void no_slip_reveals_a_secret(void **state)
{
	static const char *const files[] = {
		PEER("password = \"QZ1.QZ=QZ\"; targeted = true;"),
		PEER("\npassword =\n\"QZQZ\";"),
		PEER("pasword = \"QZ QZ;QZ\";"),
		KEY("{ id = 1; algorithm = \"hmac-sha-1\"; secret = \"QZ#QZ,QZ\"; }"),
		KEY("{ id = 1; sceret = QZQZ; }"),
		DOMAIN("key = \"QZ(QZ)QZ{QZ\"; port = 1;"),
		PORT("password = \"QZ:QZ\";"),
	};
	unsigned int refused = 0;

	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		for (int at = 0; files[i][at]; at++) {
			char *text = xasprintf("%.*s%s", at, files[i], files[i] + at + 1);

			check_discreet(text, &refused);
			free(text);
			for (const char *added = "\"\\=;,{}()#x \n"; *added; added++) {
				text = xasprintf("%.*s%c%s", at, files[i], *added, files[i] + at);
				check_discreet(text, &refused);
				free(text);
			}
		}
	}
	assert_true(refused > 5000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_have_lifetimes_in_utc),
		cmocka_unit_test(interface_may_opt_out_of_the_default_chain),
		cmocka_unit_test(faults_are_named_and_secrets_are_not),
		cmocka_unit_test(no_slip_reveals_a_secret),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
