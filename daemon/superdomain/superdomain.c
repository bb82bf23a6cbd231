// SPDX-License-Identifier: GPL-2.0-or-later
/* The engine's life. */
#include "superdomain/demand.h"
#include "superdomain/flood.h"
#include "superdomain/home.h"

struct superdomain *sd_new(struct env *env, const struct sd_hooks *hooks, void *context)
{
	struct superdomain *sd = xnew(struct superdomain);

	sd->env = env;
	sd->hooks = *hooks;
	sd->context = context;
	sd_neighbors_init(sd);
	sd_flood_init(sd);
	sd_home_init(sd);
	sd_directory_init(sd);
	sd_queries_init(sd);
	sd_demands_init(sd);
	sd_paths_init(sd);
	sd_feeds_init(sd);
	return sd;
}

void sd_stop(struct superdomain *sd)
{
	if (!sd->running)
		return;
	sd->running = false;
	sd_withdraw_rest(sd);
	sd_flood_clear(sd);
	/* With the database empty, this ends the unicast paths and removes their routes. */
	sd_directory_update(sd);
	sd_demands_stop(sd);
	sd_neighbors_stop(sd);
	sd_queries_clear(sd);
	sd_home_clear(sd);
}

void sd_configure(struct superdomain *sd, const struct sd_config *config, uint32_t router_id)
{
	if (strcmp(config->address.s, sd->name.s) != 0 || router_id != sd->router_id ||
	    config->port != sd->port)
		sd_stop(sd);
	sd->config = config;
	sd->name = config->address;
	sd->router_id = router_id;
	sd->port = config->port;
	sd->id = sd_total_id(sd->name.s, router_id);
	sd->running = *sd->name.s;
	if (!sd->running)
		return;
	sd_cache_set_limit(&sd->cache, config->cache_size);
	sd_demands_reconfigure(sd);
	sd_home_update(sd);
	sd_directory_changed(sd);
	sd_neighbors_configure(sd);
}

void sd_set_local(struct superdomain *sd, const struct ip_addr *address,
		  const struct ip_prefix *prefixes, size_t count)
{
	sd->address = *address;
	sd->prefixes.list.count = 0;
	for (size_t i = 0; i < MIN(count, SD_MAX_PREFIXES); i++)
		vec_push(&sd->prefixes.list, prefixes[i]);
	sd_routes_changed(sd);
	sd_home_changed(sd);
}

void sd_restate(struct superdomain *sd)
{
	sd_paths_restate(sd);
	sd_directory_restate(sd, NULL);
}

void sd_free(struct superdomain *sd)
{
	sd_demands_free(sd);
	sd_queries_clear(sd);
	sd_paths_free(sd);
	sd_feeds_free(sd);
	sd_directory_clear(sd);
	sd_neighbors_free(sd);
	sd_home_clear(sd);
	sd_flood_clear(sd);
	vec_free(&sd->prefixes.list);
	free(sd);
}
