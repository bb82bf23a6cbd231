// SPDX-License-Identifier: GPL-2.0-or-later
/* Takes each demand through resolving and setting up, and round again when it must. */
#include "superdomain/demand.h"

#define SLICE 16
#define SETTLE_TIME (200 * MSEC)
#define LONGEST_UNSETTLED (2 * SEC)
#define FIRST_RETRY (250 * MSEC)
#define LAST_RETRY (30 * SEC)
#define SETUP_TIMEOUTS 4 /* a Setup has this many times as long as a query */

static void enqueue(struct sd_demand *demand)
{
	if (!list_linked(&demand->work))
		list_append(&demand->sd->demand_queue, &demand->work);
	timer_hasten(&demand->sd->demand_timer, 0);
}

static void drop_resolution(struct sd_demand *demand)
{
	list_remove(&demand->waiter.node);
	sd_resolution_free(&demand->resolution);
	demand->resolving = false;
}

static void free_demand(void *item)
{
	struct sd_demand *demand = item;

	drop_resolution(demand);
	list_remove(&demand->work);
	timer_stop(&demand->timer);
	json_decref(demand->domains);
	json_decref(demand->story);
	free(demand->problem);
	free(demand);
}

void sd_demand_end(struct sd_demand *demand)
{
	if (!demand)
		return;
	sd_path_tear(&demand->owner);
	if (demand->kind == SD_TREE_PATH)
		patricia_remove(&demand->sd->joins, &demand->join);
	demand->sd->probe_count -= demand->kind == SD_PROBE_PATH;
	free_demand(patricia_remove(&demand->sd->demands, demand->key));
}

bool sd_demand_next(const struct sd_demand *demand, struct sd_next *next)
{
	const struct sd_hop *hop = demand->owner.hop;

	if (!hop || !hop->ahead)
		return false;
	*next = sd_neighbor_next(hop->ahead, hop->ahead_label);
	return true;
}

json_t *sd_demand_row(const struct sd_demand *demand)
{
	const char *near = demand->sd->name.s, *far = *demand->far.s ? demand->far.s : NULL;

	return json_pack("{ss? ss? si sb so ss* si}", "from", demand->inbound ? far : near, "to",
			 demand->inbound ? near : far, "plane", demand->join.plane, "found",
			 demand->domains != NULL, "domains",
			 demand->domains ? json_incref(demand->domains) : json_array(), "problem",
			 demand->problem, "queries", demand->queries);
}

static const struct sd_target *choose_target(const struct sd_demand *demand, uint32_t index)
{
	if (demand->target)
		return index ? NULL : demand->target;
	if (*demand->far_name.s)
		return sd_target_by_name(demand->sd, demand->far_name.s, index);
	return sd_target_by_address(demand->sd, &demand->join.source, index);
}

static void retry_later(struct sd_demand *demand)
{
	timer_start(&demand->timer, env_jitter(demand->sd->env, demand->retry_delay));
	demand->retry_delay = MIN(2 * demand->retry_delay, LAST_RETRY);
}

/* Takes over both. A probe ends from its timer, since we may be deep in the engine. */
static void conclude(struct sd_demand *demand, json_t *domains, char *problem)
{
	json_decref(demand->domains);
	free(demand->problem);
	demand->domains = domains;
	demand->problem = problem;
	timer_stop(&demand->timer);
	if (demand->target)
		sd_directory_restate(demand->sd, demand->target);
	if (problem && choose_target(demand, demand->tried + 1)) {
		/* A domain that is cut in two, or a prefix that several have. */
		demand->tried++;
		demand->choice++;
		enqueue(demand);
		return;
	}
	demand->tried = 0;
	demand->concluded = true;
	if (demand->kind == SD_PROBE_PATH)
		timer_start(&demand->timer, 0);
	else if (demand->doubtful)
		retry_later(demand);
	else
		demand->retry_delay = FIRST_RETRY;
}

static void on_accepted(struct sd_path_owner *owner, json_t *further)
{
	struct sd_demand *demand = container_of(owner, struct sd_demand, owner);
	json_t *domains = json_pack("[s]", demand->sd->name.s);

	for (size_t i = 0; i < json_array_size(further); i++)
		json_array_insert(domains, demand->inbound ? 0 : i + 1, json_array_get(further, i));
	conclude(demand, domains, NULL);
}

/* Our view said otherwise, so either it is about to change or the trouble will pass. */
static void on_refused(struct sd_path_owner *owner, const char *by, const char *reason)
{
	struct sd_demand *demand = container_of(owner, struct sd_demand, owner);

	sd_debug(demand->sd, "the path to %s is refused: %s %s", demand->far.s, by, reason);
	demand->doubtful = true;
	conclude(demand, NULL, xasprintf("%s %s", by, reason));
}

static void give_up(struct sd_demand *demand, const char *problem)
{
	sd_path_tear(&demand->owner);
	conclude(demand, NULL, xstrdup(problem));
}

static void set_up(struct sd_demand *demand)
{
	struct superdomain *sd = demand->sd;
	struct reader serial = reader_of(demand->key, sizeof(demand->key));
	struct sd_path_spec spec = {
		.key = { sd->id, get_u64(&serial) },
		.kind = demand->kind,
		.near = sd->name,
		.request = demand->resolution.request,
		.source = demand->join.source,
		.group = demand->join.group,
	};

	timer_start(&demand->timer, SETUP_TIMEOUTS * sd->config->query_timeout);
	sd_path_request(sd, &demand->owner, &spec, &demand->resolution.route);
}

static bool begin(struct sd_demand *demand)
{
	struct superdomain *sd = demand->sd;
	struct sd_request request = { .inbound = demand->inbound, .plane = demand->join.plane };
	const struct sd_target *target;

	demand->stale = false;
	demand->concluded = false;
	if (!choose_target(demand, demand->choice))
		demand->choice = 0;
	target = choose_target(demand, demand->choice);
	demand->far = target ? sd_name_of(target->place->name) : demand->far_name;
	if (!target)
		return false;
	request.far = target->place;
	request.metric = sd->hooks.plane_metric(sd->context, request.plane);
	sd_resolution_init(&demand->resolution, &sd->home, &request, &sd->config->source_policy);
	demand->resolving = true;
	return true;
}

static void advance(struct sd_demand *demand)
{
	struct sd_resolution *resolution = &demand->resolution;
	enum sd_outcome outcome;

	if (!demand->resolving && !begin(demand)) {
		demand->doubtful = false;
		give_up(demand, "no domain announces it");
		return;
	}
	timer_stop(&demand->timer);
	outcome = sd_resolution_run(resolution, &demand->sd->cache);
	if (outcome == SD_QUERY) {
		sd_query_await(demand->sd, &demand->waiter);
		return;
	}
	demand->queries += resolution->queries;
	demand->doubtful = resolution->doubtful;
	if (demand->story)
		sd_resolution_describe(resolution, demand->story);
	/* The view has moved on meanwhile, and only a new search may end a path that works. */
	if (outcome == SD_FOUND)
		set_up(demand);
	else if (!demand->stale)
		give_up(demand, demand->doubtful ?
					"none was found, but a query got no sound answer" :
					"no valid path exists");
	drop_resolution(demand);
	if (demand->stale)
		enqueue(demand);
}

static void on_demand_timer(struct timer *timer)
{
	struct superdomain *sd = container_of(timer, struct superdomain, demand_timer);
	struct sd_demand *demand;

	for (int i = 0; i < SLICE && !list_empty(&sd->demand_queue); i++) {
		demand = list_first(&sd->demand_queue, struct sd_demand, work);
		list_remove(&demand->work);
		if (!list_linked(&demand->waiter.node))
			advance(demand);
	}
	if (!list_empty(&sd->demand_queue))
		timer_start(timer, 0);
}

static void restart(struct sd_demand *demand)
{
	if (demand->resolving)
		demand->stale = true;
	else
		enqueue(demand);
}

static void report(struct sd_demand *probe)
{
	json_t *row = sd_demand_row(probe);

	json_object_update_missing(row, probe->story);
	probe->done(probe->context, row);
	json_decref(row);
	sd_demand_end(probe);
}

static void on_timer(struct timer *timer)
{
	struct sd_demand *demand = container_of(timer, struct sd_demand, timer);

	if (!demand->concluded) {
		demand->doubtful = true;
		give_up(demand, "the domains on the route did not answer");
	} else if (demand->kind == SD_PROBE_PATH) {
		report(demand);
	} else {
		restart(demand);
	}
}

static void on_answered(struct sd_waiter *waiter)
{
	enqueue(container_of(waiter, struct sd_demand, waiter));
}

static void on_settled(struct timer *timer)
{
	struct superdomain *sd = container_of(timer, struct superdomain, settle_timer);
	struct sd_demand *demand;

	patricia_for_each(demand, &sd->demands) {
		demand->retry_delay = FIRST_RETRY;
		if (demand->kind != SD_PROBE_PATH)
			restart(demand);
	}
}

/* While cells take new IDs a view falls apart for a moment, and working paths should outlast that. */
void sd_demands_unsettle(struct superdomain *sd)
{
	usec_t now = env_now(sd->env);

	if (!timer_running(&sd->settle_timer))
		sd->unsettled_since = now;
	timer_start(&sd->settle_timer,
		    MAX(0, MIN(SETTLE_TIME, sd->unsettled_since + LONGEST_UNSETTLED - now)));
}

void sd_demands_reconfigure(struct superdomain *sd)
{
	struct sd_demand *demand;

	patricia_for_each(demand, &sd->demands) {
		if (!demand->resolving)
			continue;
		drop_resolution(demand);
		enqueue(demand);
	}
	sd_demands_unsettle(sd);
}

static struct sd_demand *demand_new(struct superdomain *sd, enum sd_path_kind kind)
{
	struct sd_demand *demand = xnew(struct sd_demand);
	struct writer key = writer_of(demand->key, sizeof(demand->key));

	/* By the clock, so that no path has the name of one from an earlier run. */
	sd->last_serial = MAX(sd->last_serial + 1, (uint64_t)(env_unix_time(sd->env)));
	put_u64(&key, sd->last_serial);
	demand->sd = sd;
	demand->kind = kind;
	demand->retry_delay = FIRST_RETRY;
	demand->problem = xstrdup("it is being resolved");
	demand->waiter = (struct sd_waiter){ .resolution = &demand->resolution,
					     .ready = on_answered };
	demand->owner = (struct sd_path_owner){ .accepted = on_accepted, .refused = on_refused };
	timer_init(&demand->timer, sd->env->timers, on_timer);
	patricia_insert(&sd->demands, demand);
	enqueue(demand);
	return demand;
}

struct sd_demand *sd_demand_unicast(struct superdomain *sd, struct sd_target *target)
{
	struct sd_demand *demand = demand_new(sd, SD_UNICAST_PATH);

	demand->target = target;
	return demand;
}

void sd_join(struct superdomain *sd, const struct ip_addr *source, const struct ip_addr *group,
	     const struct plane_set *planes)
{
	struct sd_join_key key = { *group, *source, 0 };
	struct sd_demand *demand = patricia_from(&sd->joins, &key), *next;

	for (; demand && addr_equal(&demand->join.group, group) &&
	       addr_equal(&demand->join.source, source);
	     demand = next) {
		next = patricia_next(&sd->joins, demand);
		if (!plane_set_has(planes, demand->join.plane))
			sd_demand_end(demand);
	}
	for (unsigned int id = 0; sd->running && (id = plane_set_next(planes, id)) < PLANE_COUNT;
	     id++) {
		key.plane = id;
		if (patricia_find(&sd->joins, &key))
			continue;
		demand = demand_new(sd, SD_TREE_PATH);
		demand->inbound = true;
		demand->join = key;
		patricia_insert(&sd->joins, demand);
	}
}

static bool may_probe(struct superdomain *sd)
{
	if (sd->probe_count < limit_max(sd->env, LIMIT_DOMAIN_PROBES))
		return true;
	limit_refuse(sd->env, LIMIT_DOMAIN_PROBES, "a probe is refused: too many are under way");
	return false;
}

struct sd_demand *sd_probe(struct superdomain *sd, const char *destination, uint8_t plane,
			   bool inbound, sd_probe_fn *done, void *context, struct error *error)
{
	struct ip_addr addr = { 0 };
	bool by_name = addr_parse(destination, &addr) != 0;
	struct sd_demand *probe;

	if (!sd->running)
		error_set(error, "this router is in no domain; add domain = { address = ...; }");
	else if (by_name && sd_name_fault(destination))
		error_set(error, "the destination is neither an IP address nor a domain's");
	else if (!may_probe(sd))
		error_set(error, "%u paths are being probed already; try again later",
			  sd->probe_count);
	else
		error = NULL;
	if (error)
		return NULL;
	sd->probe_count++;
	probe = demand_new(sd, SD_PROBE_PATH);
	probe->inbound = inbound;
	probe->far_name = sd_name_of(by_name ? destination : "");
	probe->join = (struct sd_join_key){ .source = addr, .plane = plane };
	probe->done = done;
	probe->context = context;
	probe->story = json_object();
	return probe;
}

void sd_probe_cancel(struct sd_demand *probe)
{
	sd_demand_end(probe);
}

void sd_demands_stop(struct superdomain *sd)
{
	struct sd_demand *demand;

	patricia_for_each(demand, &sd->demands) {
		if (demand->kind == SD_TREE_PATH) {
			sd_demand_end(demand);
		} else if (demand->kind == SD_PROBE_PATH) {
			give_up(demand, "the router left its domain");
			report(demand);
		}
	}
	timer_stop(&sd->settle_timer);
}

void sd_demands_init(struct superdomain *sd)
{
	sd->demands = PATRICIA_OF(struct sd_demand, key);
	sd->joins = PATRICIA_OF(struct sd_demand, join);
	list_init(&sd->demand_queue);
	timer_init(&sd->demand_timer, sd->env->timers, on_demand_timer);
	timer_init(&sd->settle_timer, sd->env->timers, on_settled);
}

void sd_demands_free(struct superdomain *sd)
{
	timer_stop(&sd->demand_timer);
	timer_stop(&sd->settle_timer);
	patricia_clear(&sd->joins, NULL);
	patricia_clear(&sd->demands, free_demand);
}
