// SPDX-License-Identifier: GPL-2.0-or-later
/* mplaned's command line. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#include "mplaned/commands.h"
#include "mplaned/daemon.h"

#define DEFAULT_CONFIG "/etc/mplane/mplaned.conf"
#define EXIT_TROUBLE 2

static void print_topics(FILE *out)
{
	for (int topic = 0; topic < TOPIC_COUNT; topic++)
		fprintf(out, "%s, ", topic_name(topic));
	fputs("all\n", out);
}

static void print_help(void)
{
	fputs("Usage: mplaned [-f FILE] [-n] [-s SOCKET] [-l stderr|syslog] [-d TOPIC[,TOPIC...]]\n"
	      "Routes with OSPFv3, signals multicast trees with LDP, and programs the kernel.\n"
	      "It stays in the foreground. SIGHUP reloads the file, and SIGTERM stops it.\n"
	      "SIGUSR1 ends it for a graceful restart: the kernel goes on forwarding.\n"
	      "\n"
	      "  -f, --file FILE      the configuration (" DEFAULT_CONFIG ")\n"
	      "  -n, --check          only check the configuration\n"
	      "  -s, --socket SOCKET  the control socket: a path, or @NAME for one that belongs\n"
	      "                       to the network namespace (" CONTROL_DEFAULT_SOCKET ")\n"
	      "  -l, --log PLACE      stderr (the default) or syslog\n"
	      "  -d, --debug TOPICS   log these topics in detail\n"
	      "  -h, --help           show this help\n"
	      "  -V, --version        show the version\n"
	      "\n"
	      "Topics: ",
	      stdout);
	print_topics(stdout);
}

static int parse_topics(const char *list, uint32_t *topics)
{
	char *copy = xstrdup(list), *rest = copy, *name;

	while ((name = strsep(&rest, ",")) && topics_named(name))
		*topics |= topics_named(name);
	if (name) {
		fprintf(stderr, "mplaned: \"%s\" is not a topic: choose from ", name);
		print_topics(stderr);
	}
	free(copy);
	return name ? -1 : 0;
}

static int parse_log_place(const char *place, bool *syslog)
{
	*syslog = !strcasecmp(place, "syslog");
	if (*syslog || !strcasecmp(place, "stderr"))
		return 0;
	fprintf(stderr, "mplaned: the log goes to stderr or syslog, not to \"%s\"\n", place);
	return -1;
}

static int bad_usage(void)
{
	fputs("Try \"mplaned --help\".\n", stderr);
	return EXIT_TROUBLE;
}

int main(int argc, char **argv)
{
	static const struct option long_options[] = {
		{ "file", required_argument, NULL, 'f' },   { "check", no_argument, NULL, 'n' },
		{ "socket", required_argument, NULL, 's' }, { "log", required_argument, NULL, 'l' },
		{ "debug", required_argument, NULL, 'd' },  { "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },	    { 0 }, /* the end */
	};
	struct daemon_options options = {
		.config_path = DEFAULT_CONFIG,
		.socket = CONTROL_DEFAULT_SOCKET,
		.commands = daemon_commands,
		.argv = argv,
	};
	bool only_check = false;
	struct error error;
	int option;

	json_set_alloc_funcs(xmalloc, free); /* else jansson drops what it has no memory for */
	while ((option = getopt_long(argc, argv, "f:ns:l:d:hV", long_options, NULL)) != -1) {
		switch (option) {
		case 'f':
			options.config_path = optarg;
			break;
		case 'n':
			only_check = true;
			break;
		case 's':
			options.socket = optarg;
			break;
		case 'l':
			if (parse_log_place(optarg, &options.syslog))
				return EXIT_TROUBLE;
			break;
		case 'd':
			if (parse_topics(optarg, &options.debug_topics))
				return EXIT_TROUBLE;
			break;
		case 'h':
			print_help();
			return EXIT_SUCCESS;
		case 'V':
			puts("mplaned " MPLANE_VERSION);
			return EXIT_SUCCESS;
		default:
			return bad_usage();
		}
	}
	if (optind < argc) {
		fprintf(stderr, "mplaned: unexpected \"%s\": a configuration file follows -f\n",
			argv[optind]);
		return bad_usage();
	}
	if (only_check ? daemon_check(&options, &error) : daemon_run(&options, &error)) {
		fprintf(stderr, "%s\n", error.text);
		return EXIT_TROUBLE;
	}
	return EXIT_SUCCESS;
}
