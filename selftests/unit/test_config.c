// SPDX-License-Identifier: GPL-2.0-or-later
/* The router's configuration: what each key sets, and what is refused. */
#include <netinet/in.h>
#include <stdlib.h>

#include "base/mpls.h"
#include "config/file.h"
#include "config/outline.h"
#include "lib/test.h"
#include "unit/config_text.h"

#define ID "router-id = \"192.0.2.1\";\n"
#define PORT(keys) ID "interfaces = ( { name = \"eth0\"; " keys " } );"
#define PLANE(keys) ID "planes = ( { name = \"live\"; id = 128; " keys " } );"
#define RULE(keys) PLANE("match = ( { " keys " } );")
#define COLOR(bit) (UINT64_C(1) << (bit))

static const char full[] = ID
	"interfaces = (\n"
	" { name = \"lo\"; role = \"Passive\"; },\n"
	" { name = \"eth0\"; type = \"point-to-point\"; area = \"0.0.1.1\"; cost = 7;\n"
	"   priority = 0; instance-id = 3; hello-interval = 1; dead-interval = \"3s\";\n"
	"   retransmit-interval = 2; delay = \"1.6 ms\"; bandwidth = 10000000000;\n"
	"   te-metric = 9; colors = [ \"Satellite\", \"gold\", 63 ]; bfd = false;\n"
	"   ldp = { hello-interval = 2; }; },\n"
	" { name = \"eth1\"; role = \"edge\"; membership = { igmp = false; mld = 1;\n"
	"   query-interval = 4; immediate-leave = true; max-sources = 5; }; },\n"
	");\n"
	"ospf = { families = [ \"IPv6\" ]; hello-interval = 5; cost = 20; };\n"
	"ldp = { transport-address = [ \"2001:db8::1\", \"192.0.2.9\" ]; hello-hold-time = 9;\n"
	"  keepalive-time = \"1min\"; gtsm = true; explicit-null = true; };\n"
	"membership = { robustness = 3; last-member-interval = \"200ms\"; max-groups = 8; };\n"
	"colors = { gold = 2; }; labels = { first = 100; last = 199; };\n"
	"sweep-delay = 5; control-group = \"netadmin\";\n"
	"planes = (\n"
	" { name = \"live\"; id = 128; metric = \"delay\"; exclude = [ \"satellite\" ];\n"
	"   include-any = [ \"gold\" ]; include-all = [ 63 ]; max-delay = \"20ms\";\n"
	"   min-bandwidth = \"1g\"; fallback = \"BULK\";\n"
	"   match = ( { dscp = 46; }, { dscp = \"AF41\"; source = \"10.0.0.0/8\"; port = 9; } ); },\n"
	" { name = \"bulk\"; id = 255; metric = \"bandwidth\"; reference-bandwidth = \"1T\";\n"
	"   priority = 200; fallback = \"drop\";\n"
	"   match = ( { group = \"ff3e::8000:0/112\"; protocol = \"udp\"; port = \"5000-5099\"; } ); },\n"
	" { name = \"theirs\"; id = 130; participate = false; }\n"
	");\n";

static int parse_full(void **state)
{
	*state = parsed_config(full);
	return 0;
}

static int free_full(void **state)
{
	config_free(*state);
	return 0;
}

static void what_is_left_out_has_its_default(void **state)
{
	struct router_config *config = parsed_config(PORT(""));
	const struct port_config *port = config->ports;

	assert_int_equal(config->router_id, 0xc0000201);
	assert_int_equal(config->first_label, 24000);
	assert_int_equal(config->last_label, LABEL_MAX);
	assert_null(config->control_group);
	assert_true(config->ospf.takes_part[128] && config->ospf.takes_part[255]);
	assert_false(config->ldp.gtsm);
	assert_int_equal(port->role, ROLE_CORE);
	assert_int_equal(port->ospf.type, OSPF_IFACE_BROADCAST);
	assert_int_equal(port->ospf.cost, 10);
	assert_int_equal(port->ospf.dead_interval, 40);
	assert_int_equal(port->ospf.delay + port->ospf.bandwidth + port->ospf.colors, 0);
	assert_int_equal(port->ldp.hello_hold_time, 15);
	config_free(config);
}

static void the_top_level_is_read(void **state)
{
	const struct router_config *config = *state;

	assert_int_equal(config->first_label, 100);
	assert_int_equal(config->last_label, 199);
	assert_int_equal(config->sweep_delay, 5 * SEC);
	assert_string_equal(config->control_group, "netadmin");
	assert_string_equal(addr_str(&config->ldp.transport_v6).s, "2001:db8::1");
	assert_string_equal(addr_str(&config->ldp.transport_v4).s, "192.0.2.9");
	assert_int_equal(config->ldp.hello_interval, 3);
	assert_int_equal(config->ldp.keepalive_time, 60);
	assert_true(config->ldp.gtsm && config->ldp.explicit_null);
}

static void a_core_port_is_read(void **state)
{
	const struct port_config *port = &((struct router_config *)*state)->ports[1];

	assert_string_equal(port->name, "eth0");
	assert_int_equal(port->ospf.type, OSPF_IFACE_POINT_TO_POINT);
	assert_int_equal(port->ospf.area, 257);
	assert_int_equal(port->ospf.cost, 7);
	assert_int_equal(port->ospf.priority, 0);
	assert_int_equal(port->ospf.instance_id, 3);
	assert_int_equal(port->ospf.hello_interval, 1);
	assert_int_equal(port->ospf.dead_interval, 3);
	assert_int_equal(port->ospf.retransmit_interval, 2);
	assert_int_equal(port->ospf.delay, 1600);
	assert_int_equal(port->ospf.bandwidth, 10000000000);
	assert_int_equal(port->ospf.te_metric, 9);
	/* "satellite" is 20 in every release, or routers of two releases would disagree. */
	assert_int_equal(port->ospf.colors, COLOR(20) | COLOR(2) | COLOR(63));
	assert_int_equal(port->ldp.hello_interval, 2);
	assert_int_equal(port->ldp.hello_hold_time, 6);
}

static void an_edge_port_inherits_from_the_sections(void **state)
{
	const struct port_config *port = &((struct router_config *)*state)->ports[2];

	assert_int_equal(port->role, ROLE_EDGE);
	assert_int_equal(port->ospf.cost, 20);
	assert_int_equal(port->ospf.dead_interval, 20);
	assert_int_equal(port->membership.igmp_version, 0);
	assert_int_equal(port->membership.mld_version, 1);
	assert_int_equal(port->membership.robustness, 3);
	assert_int_equal(port->membership.query_interval, 4 * SEC);
	assert_int_equal(port->membership.query_response_interval, 2 * SEC);
	assert_int_equal(port->membership.last_member_interval, 200 * MSEC);
	assert_true(port->membership.immediate_leave);
	assert_int_equal(port->membership.max_groups, 8);
	assert_int_equal(port->membership.max_sources, 5);
}

static void planes_are_defined(void **state)
{
	const struct router_config *config = *state;
	const struct ospf_plane_definition *live = config->ospf.definitions, *bulk = live + 1;

	assert_int_equal(config->planes.count, 3);
	assert_int_equal(config->ospf.definition_count, 2);
	assert_true(live->id == 128 && live->metric == OSPF_METRIC_DELAY && live->priority == 128);
	assert_int_equal(live->exclude, COLOR(20));
	assert_int_equal(live->include_any, COLOR(2));
	assert_int_equal(live->include_all, COLOR(63));
	assert_int_equal(live->max_delay, 20000);
	assert_int_equal(live->min_bandwidth, 1000000000);
	assert_true(bulk->id == 255 && bulk->metric == OSPF_METRIC_BANDWIDTH &&
		    bulk->priority == 200);
	assert_int_equal(bulk->reference_bandwidth, 1000000000000);
	assert_true(config->ospf.takes_part[128] && !config->ospf.takes_part[130]);
}

static void rules_and_fallbacks_are_read(void **state)
{
	const struct plane *live = ((struct router_config *)*state)->planes.planes,
			   *bulk = live + 1;

	assert_true(live->fallback == 255 && !live->drops && bulk->drops);
	assert_int_equal(live->match_count, 2);
	assert_true(live->matches[0].dscp == 46 && live->matches[0].protocol == MATCH_ANY);
	assert_true(live->matches[0].group.addr.family == IP_NONE && !live->matches[0].last_port);
	assert_true(live->matches[1].dscp == 34 && live->matches[1].first_port == 9);
	assert_string_equal(prefix_str(&live->matches[1].source).s, "10.0.0.0/8");
	assert_string_equal(prefix_str(&bulk->matches->group).s, "ff3e::8000:0/112");
	assert_true(bulk->matches->dscp == MATCH_ANY && bulk->matches->protocol == IPPROTO_UDP);
	assert_true(bulk->matches->first_port == 5000 && bulk->matches->last_port == 5099);
}

static void a_link_of_no_delay_stays_in_delay_planes(void **state)
{
	struct router_config *config = parsed_config(PORT("delay = \"0ms\";"));

	assert_int_equal(config->ports->ospf.delay, 1);
	config_free(config);
}

static void faults_are_refused_with_their_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "", "f:1: \"router-id\" is missing" },
		{ "router_id = 1;", "f:1: unknown key \"router_id\"; did you mean \"router-id\"?" },
		{ "router-id = \"0.0.0.0\";", "f:1: router-id: 0.0.0.0 means no router" },
		{ "router-id = \"2001:db8::1\";", "expected an ID such as \"192.0.2.1\"" },
		{ ID "labels = { last = 100; };",
		  "f:2: labels: the range from 24000 to 100 is empty" },
		{ ID "interfaces = { name = \"eth0\"; };", "f:2: interfaces: expected a list" },
		{ ID "interfaces = ( \"eth0\" );", "expected a group" },
		{ ID "interfaces = ( {} );", "\"name\" is missing" },
		{ ID "interfaces = ( { name = \"0123456789abcdef\"; } );",
		  "1 to 15 bytes, found 16" },
		{ ID "interfaces = ( { name = \"../all\"; } );", "no interface can be called" },
		{ ID "interfaces = ( { name = \"a\\nb\"; } );", "control character" },
		{ PORT("},\n{ name = \"eth0\";"), "f:3: interfaces: \"eth0\" is also on line 2" },
		{ PORT("\ncost = 4294967306;"),
		  "f:3: cost: expected a whole number from 1 to 65535" },
		{ PORT("cost = \"10\";"), "with no quotes" },
		{ PORT("role = \"egde\";"),
		  "role: unknown value \"egde\"; did you mean \"edge\"?" },
		{ PORT("type = \"nbma\";"), "\"point-to-point\" or \"point-to-multipoint\"" },
		{ PORT("hello-interval = \"1500ms\";"), "whole seconds; round it to 1 or 2" },
		{ PORT("dead-interval = 4;"), "dead after 4 s with a Hello every 10 s" },
		{ PORT("delay = 2;"), "delay: \"2\" has no unit" },
		{ PORT("delay = \"17s\";"), "from \"0s\" to \"16.777215s\"" },
		{ PORT("bandwidth = 100;"), "expected a bandwidth from \"1k\"" },
		{ PORT("colors = [ \"silver\", \"radio\" ];"), "both derive colour 52" },
		{ PORT("colors = [ 20, \"satellite\" ];"), "derives colour 20, which is in use" },
		{ PORT("colors = [ \"satellite\", 20 ];"), "colors = { satellite = N; };" },
		{ PORT("colors = [ \"3\" ];"), "is no colour" },
		{ PORT("membership = {};"), "only an edge port has hosts" },
		{ PORT("ldp = { hello-interval = 5; hello-hold-time = 5; };"), "lost after 5 s" },
		{ ID "ldp = { transport-address = \"fe80::1\"; };", "peers cannot reach fe80::1" },
		{ ID "ldp = { transport-address = [ \"10.0.0.1\", \"10.0.0.2\" ]; };",
		  "same family" },
		{ ID "membership = { query-response-interval = 125; };", "keep it under 125s" },
		{ ID "membership = { mld = 3; };", "from 1 to 2" },
		{ ID "membership = { mld = 1; ignore-older-hosts = true; };", "would drop" },
		{ ID "planes = ( { name = \"x\"; id = 1; } );",
		  "id: expected a whole number from 128" },
		{ ID "planes = ( { name = \"Default\"; id = 0; } );", "that is plane 0" },
		{ PLANE("},\n{ name = \"LIVE\"; id = 129;"),
		  "f:3: name: the plane on line 2 is also" },
		{ PLANE("}, { name = \"b\"; id = 128;"), "\"live\" already has 128" },
		{ PLANE("fallback = \"defualt\";"), "unknown plane \"defualt\"; did you mean" },
		{ PLANE("fallback = 5;"), "no plane has the ID 5" },
		{ PLANE("fallback = \"live\";"), "this leads back to \"live\"" },
		{ PLANE("fallback = \"b\"; }, { name = \"b\"; id = 129; fallback = 128;"),
		  "leads back" },
		{ PLANE("exclude = [ 1 ]; include-all = [ 1 ];"), "both excluded and included" },
		{ PLANE("reference-bandwidth = \"1T\";"), "scales only metric = \"bandwidth\"" },
		{ PLANE("metric = { delay = 0; };"), "needs a weight above 0" },
		{ PLANE("metric = { delay = 0.0001; };"), "steps of 0.001" },
		{ PLANE("metric = { dealy = 1; };"), "did you mean \"delay\"" },
		{ PLANE("table = 100; metric = \"te\";"), "remove this, or the table" },
		{ PORT("plane-costs = ( { plane = \"x\"; cost = 1; } );"),
		  "lists no plane of that" },
		{ PORT("plane-costs = ( { plane = 128; cost = 1; }, { plane = 128; cost = 2; } );"),
		  "already has a cost" },
		{ PORT("joins = ( { group = \"ff0e::1\"; } );"), "only an edge port" },
		{ PORT("role = \"edge\"; joins = ( { group = \"ff02::1\"; } );"),
		  "wider than one link" },
		{ PORT("role = \"edge\"; joins = ( { group = \"232.1.1.1\"; } );"),
		  "add its source" },
		{ PORT("role = \"edge\"; joins = ( { group = \"ff0e::1\"; source = \"10.0.0.1\"; } );"),
		  "of the group's family" },
		{ ID "any-source = { timeout = 1; };", "from \"3s\"" },
		{ RULE("dscp = 184;"), "from 0 to 63, found 184" },
		{ RULE("group = \"2001:db8::/32\";"), "holds no group" },
		{ RULE("group = \"ff3e::1/64\";"), "no bit set past its length" },
		{ RULE("source = \"232.0.0.0/8\";"), "never send" },
		{ RULE("source = \"10.0.0.1\"; group = \"ff3e::/16\";"), "of the other family" },
		{ RULE("port = \"5099-5000\";"), "a rising range" },
		{ RULE("port = \"1-70000\";"), "a rising range" },
		{ RULE("protocol = 47; port = 5;"), "protocol 47 has no ports" },
	};
	struct error error;

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		assert_null(config_parse(cases[i][0], "f", &error));
		assert_contains(error.text, cases[i][1]);
	}
}

static void the_rules_of_all_planes_count_together(void **state)
{
	char rules[3 * 600 + 1] = "", *text;
	struct error error;

	for (size_t i = 0; i + 1 < sizeof(rules); i++)
		rules[i] = "{},"[i % 3];
	text = xasprintf(PLANE("match = (%s); },\n{ name = \"b\"; id = 129; match = (%s);"), rules,
			 rules);
	assert_null(config_parse(text, "f", &error));
	assert_contains(error.text,
			"f:3: match: the planes have too many rules; the limit is 1024");
	free(text);
}

/* Reading goes on after a fault, on whatever values it left. */
static void any_damage_gives_a_value_or_a_line(void **state)
{
	static const char *const values[] = {
		"1", "-1", "1e30", "true", "\"\"", "{}", "()", "({})"
	};
	unsigned int refused = 0;

	for (const char *equals = strchr(full, '='); equals; equals = strchr(equals + 1, '=')) {
		const char *end = equals + 1;

		for (int depth = 0; depth || *end != ';'; end++)
			depth += !!strchr("{([", *end) - !!strchr("})]", *end);
		for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
			char *text = xasprintf("%.*s= %s%s", (int)(equals - full), full, values[i],
					       end);
			struct error error;
			struct router_config *config = config_parse(text, "f", &error);

			if (!config)
				assert_in_range(strtoul(error.text + strlen("f:"), NULL, 10), 1,
						28);
			refused += !config;
			config_free(config);
			free(text);
		}
	}
	assert_true(refused > 400);
}

static void a_change_is_seen_in_a_file_whose_path_is_not_utf8(void **state)
{
	json_t *old = json_object(), *new = json_object(), *rows;

	outline_add_file(old, "policy", "caf\xe9/rules", "one");
	outline_add_file(new, "policy", "caf\xe9/rules", "two");
	rows = outline_difference(old, new);
	assert_int_equal(json_array_size(rows), 1);
	assert_string_equal(json_string_value(json_object_get(json_array_get(rows, 0), "setting")),
			    "policy[caf\u00e9/rules]");
	json_decref(rows);
	json_decref(old);
	json_decref(new);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(what_is_left_out_has_its_default),
		cmocka_unit_test(the_top_level_is_read),
		cmocka_unit_test(a_core_port_is_read),
		cmocka_unit_test(an_edge_port_inherits_from_the_sections),
		cmocka_unit_test(planes_are_defined),
		cmocka_unit_test(rules_and_fallbacks_are_read),
		cmocka_unit_test(a_link_of_no_delay_stays_in_delay_planes),
		cmocka_unit_test(faults_are_refused_with_their_line_and_cause),
		cmocka_unit_test(the_rules_of_all_planes_count_together),
		cmocka_unit_test(any_damage_gives_a_value_or_a_line),
		cmocka_unit_test(a_change_is_seen_in_a_file_whose_path_is_not_utf8),
	};

	return cmocka_run_group_tests(tests, parse_full, free_full);
}
