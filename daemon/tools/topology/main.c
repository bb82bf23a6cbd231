// SPDX-License-Identifier: GPL-2.0-or-later
/* mplane-topology: prints a topology file of any format as a table or as JSON. */
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <jansson.h>

#include "base/units.h"
#include "tools/topology/topology.h"

#define EXIT_TROUBLE 2

static const char usage[] =
	"Usage: mplane [-j] topology FILE\n"
	"Prints the routers and links of a topology: mplane's own format, a REPETITA\n"
	".graph file or GraphML.\n"
	"\n"
	"  -j, --json     print JSON\n"
	"  -h, --help     print this\n"
	"  -V, --version  print the version\n";

static void set_known(json_t *object, const char *key, int64_t value)
{
	if (value != TOPOLOGY_UNKNOWN)
		json_object_set_new(object, key, json_integer(value));
}

static void set_interface(json_t *object, const char *key, const char *id_key,
			  const struct topology_interface *interface)
{
	if (*interface->name)
		json_object_set_new(object, key, json_string(interface->name));
	if (interface->has_id)
		json_object_set_new(object, id_key, json_integer(interface->id));
}

static json_t *link_json(const struct topology *topology, const struct topology_link *link)
{
	json_t *object = json_pack("{ssss}", "a", topology_name(topology, link->a), "b",
				   topology_name(topology, link->b));
	char **color;

	set_known(object, "delay-us", link->delay);
	set_known(object, "bandwidth-bps", link->bandwidth);
	set_known(object, "flaps", link->flaps);
	set_known(object, "cost", link->cost);
	set_known(object, "reverse-cost", link->reverse_cost);
	if (link->fixed)
		json_object_set_new(object, "fixed", json_true());
	set_interface(object, "a-interface", "a-interface-id", &link->interfaces[0]);
	set_interface(object, "b-interface", "b-interface-id", &link->interfaces[1]);
	if (link->colors.count)
		json_object_set_new(object, "colors", json_array());
	vec_for_each(color, &link->colors)
		json_array_append_new(json_object_get(object, "colors"), json_string(*color));
	return object;
}

static void print_json(const struct topology *topology)
{
	json_t *nodes = json_array(), *links = json_array();
	json_t *root = json_pack("{soso}", "nodes", nodes, "links", links);
	const struct topology_link *link;

	for (uint32_t i = 0; i < topology->nodes.count; i++)
		json_array_append_new(nodes, json_pack("{ss}", "name", topology_name(topology, i)));
	vec_for_each(link, &topology->links)
		json_array_append_new(links, link_json(topology, link));
	json_dumpf(root, stdout, JSON_COMPACT);
	putchar('\n');
	json_decref(root);
}

static void print_name(const char *name, int width)
{
	printf("%s%*s  ", name, width - topology_width(name), "");
}

static struct unit_text count_str(int64_t count)
{
	struct unit_text text = { "-" };

	if (count != TOPOLOGY_UNKNOWN)
		snprintf(text.s, sizeof(text.s), "%" PRId64, count);
	return text;
}

#define FIGURES "%10s  %11s  %5s  %5s  %7s"

static void print_link(const struct topology *topology, const struct topology_link *link, int width)
{
	print_name(topology_name(topology, link->a), width);
	print_name(topology_name(topology, link->b), width);
	printf(FIGURES, link->delay == TOPOLOGY_UNKNOWN ? "-" : duration_str(link->delay).s,
	       link->bandwidth == TOPOLOGY_UNKNOWN ? "-" : bandwidth_str(link->bandwidth).s,
	       count_str(link->flaps).s, count_str(link->cost).s, count_str(link->reverse_cost).s);
	for (uint32_t i = 0; i < link->colors.count; i++)
		printf("%s%s", i ? "," : "  ", link->colors.items[i]);
	putchar('\n');
}

static void print_table(const struct topology *topology)
{
	const struct topology_link *link;
	int width = topology_name_width(topology);

	print_name("A", width);
	print_name("B", width);
	printf(FIGURES "  COLORS\n", "DELAY", "BANDWIDTH", "FLAPS", "COST", "REVERSE");
	vec_for_each(link, &topology->links)
		print_link(topology, link, width);
	printf("\nrouters: %u, links: %u\n", topology->nodes.count, topology->links.count);
}

static int print_file(const char *path, bool json)
{
	struct error error;
	struct topology *topology = topology_load(path, &error);

	if (!topology) {
		fprintf(stderr, "%s\n", error.text);
		return EXIT_TROUBLE;
	}
	if (json)
		print_json(topology);
	else
		print_table(topology);
	topology_free(topology);
	if (fflush(stdout) == 0 && !ferror(stdout))
		return EXIT_SUCCESS;
	fprintf(stderr, "mplane topology: cannot write: %s\n", strerror(errno));
	return EXIT_TROUBLE;
}

int main(int argc, char **argv)
{
	static const struct option options[] = {
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	bool json = false;
	int option;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	while ((option = getopt_long(argc, argv, "jhV", options, NULL)) == 'j')
		json = true;
	if (option == 'h') {
		fputs(usage, stdout);
		return EXIT_SUCCESS;
	}
	if (option == 'V') {
		puts("mplane " MPLANE_VERSION);
		return EXIT_SUCCESS;
	}
	if (option != -1 || optind != argc - 1) {
		fputs(usage, stderr);
		return EXIT_TROUBLE;
	}
	return print_file(argv[optind], json);
}
