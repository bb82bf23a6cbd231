// SPDX-License-Identifier: GPL-2.0-or-later
/* The section "domain", and the neighbours of border interfaces. */
#include <strings.h>

#include "config/domain.h"

#define MAX_NAMES 4096
#define MAX_ROUTERS 256
#define MIN_KEY_LENGTH 8

struct sd_name config_read_domain_name(const struct doc_node *node)
{
	const char *text = doc_string(node, NULL);
	const char *fault = text ? sd_name_fault(text) : NULL;

	if (fault)
		doc_fail(node, "this is no domain address, for %s; write one like \"G.E.d16\"",
			 fault);
	return sd_name_of(text && !fault ? text : "");
}

void config_read_transit(const struct doc_node *list, struct sd_policy *policy,
			 config_scope_fn *scope, void *context)
{
	const struct doc_node *rule;

	doc_count(list, SD_MAX_RULES);
	doc_for_each(rule, list)
	{
		struct sd_name from, to;
		bool allow;

		doc_keys(rule, WORDS("action", "from", "to", "priority"));
		allow = doc_word(doc_require(rule, "action"), WORDS("deny", "allow"), 0);
		from = scope(context, doc_get(rule, "from"));
		to = scope(context, doc_get(rule, "to"));
		sd_policy_add(policy, from.s, to.s,
			      doc_int(doc_get(rule, "priority"), -INT32_MAX, INT32_MAX, 0), allow);
	}
}

static uint8_t read_plane(const struct doc_node *node, const struct plane_list *planes)
{
	const char *name;

	if (!doc_is_string(node))
		return doc_int(node, 0, PLANE_COUNT - 1, 0);
	name = doc_string(node, "");
	for (size_t i = 0; i < planes->count; i++)
		if (strcasecmp(planes->planes[i].name, name) == 0)
			return planes->planes[i].id;
	if (strcasecmp(name, PLANE_DEFAULT_NAME) != 0)
		doc_fail(node, "no plane is called \"%s\" here; give its number", name);
	return PLANE_DEFAULT;
}

struct plane_set config_read_refused_planes(const struct doc_node *list,
					    const struct plane_list *planes)
{
	struct plane_set set = { 0 };
	const struct doc_node *item;

	doc_count(list, PLANE_COUNT);
	doc_for_each(item, list) plane_set_add(&set, read_plane(item, planes));
	for (size_t i = 0; list && i < ARRAY_SIZE(set.words); i++)
		set.words[i] = ~set.words[i];
	return set;
}

static struct sd_name read_scope(void *context, const struct doc_node *node)
{
	return config_read_domain_name(node);
}

static void read_key(const struct doc_node *node, char *key)
{
	doc_copy(node, key, SD_KEY_SIZE);
	if (strlen(key) < MIN_KEY_LENGTH)
		doc_fail(node, "it is too easily guessed; use at least %d characters",
			 MIN_KEY_LENGTH);
}

static void read_routers(struct sd_config *domain, const struct doc_node *section)
{
	const struct doc_node *list = doc_get(section, "routers"), *item;

	doc_count(list, MAX_ROUTERS);
	doc_for_each(item, list)
	{
		struct ip_addr addr = doc_addr(item);

		if (addr.family != IP_V6 || !addr_is_global(&addr))
			doc_fail(item, "give the global IPv6 address of the router's lo");
		vec_push(&domain->routers, addr);
	}
	read_key(domain->routers.count ? doc_require(section, "key") : doc_get(section, "key"),
		 domain->key);
}

static void read_wishes(struct sd_source_policy *policy, const struct doc_node *group)
{
	const struct doc_node *avoid = doc_get(group, "avoid"), *prefer = doc_get(group, "prefer");
	const struct doc_node *item;

	doc_count(avoid, MAX_NAMES);
	doc_count(prefer, MAX_NAMES);
	doc_for_each(item, avoid) vec_push(&policy->avoid, config_read_domain_name(item));
	doc_for_each(item, prefer) vec_push(&policy->prefer, config_read_domain_name(item));
}

static void read_source_policy(struct sd_source_policy *policy, const struct doc_node *section)
{
	const struct doc_node *list = doc_get(section, "towards"), *group;

	read_wishes(policy, section);
	doc_count(list, MAX_NAMES);
	doc_for_each(group, list)
	{
		struct sd_source_policy *scope = vec_add(&policy->towards);

		doc_keys(group, WORDS("to", "avoid", "prefer"));
		scope->to = config_read_domain_name(doc_require(group, "to"));
		read_wishes(scope, group);
	}
}

static void read_lists(struct sd_config *domain, const struct doc_node *section)
{
	const struct doc_node *prefixes = doc_get(section, "prefixes");
	const struct doc_node *destinations = doc_get(section, "destinations");
	const struct doc_node *item;

	domain->prefixes_listed = prefixes;
	domain->destinations_listed = destinations;
	doc_count(prefixes, SD_MAX_PREFIXES);
	doc_count(destinations, MAX_NAMES);
	doc_for_each(item, prefixes) vec_push(&domain->prefixes, doc_prefix(item));
	doc_for_each(item, destinations)
		vec_push(&domain->destinations, config_read_domain_name(item));
}

static void read_limits(struct sd_config *domain, const struct doc_node *section)
{
	domain->port = doc_int(doc_get(section, "port"), 1, UINT16_MAX, SD_DEFAULT_PORT);
	domain->hold_time = doc_duration(doc_get(section, "hold-time"), SEC, SEC, 3600 * SEC,
					 30 * SEC);
	domain->query_timeout = doc_duration(doc_get(section, "query-timeout"), SEC, 10 * MSEC,
					     60 * SEC, 2 * SEC);
	domain->query_rate = doc_int(doc_get(section, "query-rate"), 1, 1000000, 100);
	domain->cache_size = doc_int(doc_get(section, "cache-size"), 0, INT32_MAX, 250000);
	domain->max_paths = doc_int(doc_get(section, "max-paths"), 1, INT32_MAX, 100000);
}

static void read_neighbor(const struct sd_config *domain, const struct doc_node *group,
			  struct sd_neighbor_config *neighbor)
{
	const struct doc_node *address, *name;

	doc_keys(group, WORDS("address", "domain", "key"));
	address = doc_require(group, "address");
	name = doc_require(group, "domain");
	neighbor->address = doc_addr(address);
	neighbor->domain = config_read_domain_name(name);
	read_key(doc_require(group, "key"), neighbor->key);
	if (neighbor->address.family != IP_V6 ||
	    !(addr_is_global(&neighbor->address) || addr_is_link_local(&neighbor->address)))
		doc_fail(address,
			 "give the neighbour's IPv6 address on this link, such as \"fe80::2\"");
	if (sd_name_covers(neighbor->domain.s, domain->address.s) ||
	    sd_name_covers(domain->address.s, neighbor->domain.s))
		doc_fail(name, "it overlaps this router's domain, \"%s\"; name another domain",
			 domain->address.s);
}

static void read_borders(struct router_config *config, const struct doc_node *list)
{
	for (size_t i = 0; i < config->port_count; i++) {
		const struct doc_node *group = doc_item(list, i);

		if (config->ports[i].role != ROLE_BORDER)
			doc_fail(doc_get(group, "neighbor"),
				 "only a border has one; set role = \"border\", or remove this");
		else if (!*config->domain.address.s)
			doc_fail(
				doc_get(group, "role"),
				"a border needs this router's domain; add domain = { address = \"G.E.d16\"; };");
		else
			read_neighbor(&config->domain, doc_require(group, "neighbor"),
				      &config->ports[i].neighbor);
	}
}

void config_read_domain(struct router_config *config, const struct doc_node *root)
{
	const struct doc_node *section = doc_get(root, "domain");
	struct sd_config *domain = &config->domain;

	doc_keys(section, WORDS("address", "transit", "planes", "avoid", "prefer", "towards",
				"prefixes", "destinations", "routers", "key", "port", "hold-time",
				"query-timeout", "query-rate", "cache-size", "max-paths"));
	domain->address = config_read_domain_name(doc_require(section, "address"));
	config_read_transit(doc_get(section, "transit"), &domain->constraint.transit, read_scope,
			    NULL);
	domain->constraint.refused_planes = config_read_refused_planes(doc_get(section, "planes"),
								       &config->planes);
	read_source_policy(&domain->source_policy, section);
	read_lists(domain, section);
	read_routers(domain, section);
	read_limits(domain, section);
	read_borders(config, doc_get(root, "interfaces"));
}

void config_free_domain(const struct sd_config *domain)
{
	free(domain->constraint.transit.rules.items);
	free(domain->constraint.transit.names.items);
	sd_source_policy_free(&domain->source_policy);
	free(domain->prefixes.items);
	free(domain->destinations.items);
	free(domain->routers.items);
}
