// SPDX-License-Identifier: GPL-2.0-or-later
/* The top level of the configuration file. */
#include "base/mpls.h"
#include "config/config.h"
#include "config/domain.h"
#include "config/policy.h"
#include "config/outline.h"
#include "config/sections.h"

#define MAX_SWEEP_DELAY (3600 * SEC)
#define GROUP_NAME_SIZE 256
#define PATH_SIZE 1024
#define DEFAULT_STATE_DIRECTORY "/var/lib/mplane"

static void read_router_id(struct router_config *config, const struct doc_node *node)
{
	config->router_id = doc_id(node, 0);
	if (!config->router_id)
		doc_fail(node, "0.0.0.0 means no router; choose an ID such as \"192.0.2.1\"");
}

static void read_labels(struct router_config *config, const struct doc_node *section)
{
	doc_keys(section, WORDS("first", "last"));
	config->first_label = doc_int(doc_get(section, "first"), LABEL_FIRST_UNRESERVED, LABEL_MAX,
				      DEFAULT_FIRST_LABEL);
	config->last_label = doc_int(doc_get(section, "last"), LABEL_FIRST_UNRESERVED, LABEL_MAX,
				     LABEL_MAX);
	if (config->first_label > config->last_label)
		doc_fail(section, "the range from %u to %u is empty; set first no higher than last",
			 config->first_label, config->last_label);
}

static void read_control_group(struct router_config *config, const struct doc_node *node)
{
	char name[GROUP_NAME_SIZE] = "";

	doc_copy(node, name, sizeof(name));
	if (*name)
		config->control_group = xstrdup(name);
}

static void read_state_directory(struct router_config *config, const struct doc_node *node)
{
	const char *given = getenv("STATE_DIRECTORY"); /* as systemd sets it */
	char path[PATH_SIZE] = DEFAULT_STATE_DIRECTORY;

	if (given && *given == '/' && strlen(given) < sizeof(path))
		snprintf(path, sizeof(path), "%s", given);
	doc_copy(node, path, sizeof(path));
	if (*path != '/')
		doc_fail(node, "expected a path that starts with /, such as \"%s\"",
			 DEFAULT_STATE_DIRECTORY);
	config->state_directory = xstrdup(path);
}

static void read_all(struct router_config *config, const struct doc_node *root)
{
	struct config_draft draft = {
		.config = config,
		.port_defaults.ospf = OSPF_IFACE_DEFAULTS,
		.port_defaults.bfd = BFD_IFACE_DEFAULTS,
		.port_defaults.membership = membership_iface_defaults(),
	};

	doc_keys(root, WORDS("router-id", "interfaces", "planes", "colors", "ospf", "ldp", "bfd",
			     "membership", "labels", "sweep-delay", "plane-change-delay",
			     "plane-hold-time", "any-source", "control-group", "domain", "policy",
			     "state-directory", "limits"));
	read_router_id(config, doc_require(root, "router-id"));
	read_labels(config, doc_get(root, "labels"));
	config_read_limits(config->limits, doc_get(root, "limits"));
	config->sweep_delay = doc_duration(doc_get(root, "sweep-delay"), SEC, 0, MAX_SWEEP_DELAY,
					   DEFAULT_SWEEP_DELAY);
	read_state_directory(config, doc_get(root, "state-directory"));
	read_control_group(config, doc_get(root, "control-group"));

	/* Interfaces and planes draw on the other sections, wherever those stand in the file. */
	draft.planes = doc_get(root, "planes");
	config_read_color_table(&draft.colors, doc_get(root, "colors"));
	config_read_ospf(&draft, doc_get(root, "ospf"));
	config_read_ldp(&draft, doc_get(root, "ldp"));
	config_read_bfd_timers(doc_get(root, "bfd"), &draft.port_defaults.bfd);
	config_read_membership(doc_get(root, "membership"), &draft.port_defaults.membership);
	config_read_ports(&draft, doc_get(root, "interfaces"));
	config_read_planes(&draft, doc_get(root, "planes"));
	config_read_plane_timers(config, root);
	config_read_any_source(doc_get(root, "any-source"), &config->active);
	config_list_colors(&draft.colors, &config->colors);
	config_read_domain(config, root);
	config_read_policy(config, root);
}

static struct router_config *config_of(struct document *document)
{
	struct router_config *config;

	if (!document)
		return NULL;
	config = xnew(struct router_config);
	config->outline = outline_of(document_root(document));
	read_all(config, document_root(document));
	if (document_close(document) == 0)
		return config;
	config_free(config);
	return NULL;
}

struct router_config *config_load(const char *path, struct error *error)
{
	return config_of(document_load(path, error));
}

struct router_config *config_parse(const char *text, const char *name, struct error *error)
{
	return config_of(document_parse(text, name, error));
}

void config_free(const struct router_config *config)
{
	if (!config)
		return;
	for (size_t i = 0; i < config->planes.count; i++)
		free(config->planes.planes[i].matches);
	free(config->planes.planes);
	free(config->colors.names.items);
	for (size_t i = 0; i < config->port_count; i++)
		free(config->ports[i].joins);
	free((void *)config->ospf.definitions);
	config_free_domain(&config->domain);
	config_free_ospf(config);
	free(config->state_directory);
	for (uint32_t i = 0; i < config->warnings.count; i++)
		free(config->warnings.items[i]);
	free(config->warnings.items);
	free((void *)config->ldp.neighbors);
	patricia_clear((struct patricia *)&config->port_names, NULL);
	free(config->ports);
	free(config->control_group);
	json_decref(config->outline);
	free((void *)config);
}
