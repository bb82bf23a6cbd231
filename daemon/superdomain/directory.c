// SPDX-License-Identifier: GPL-2.0-or-later
/* The directory of prefixes. */
#include "superdomain/demand.h"
#include "superdomain/directory.h"
#include "superdomain/flood.h"

#define UPDATE_DELAY (50 * MSEC)

static bool is_ours(const struct superdomain *sd, const struct sd_announced *announced)
{
	struct sd_target **target;

	vec_for_each(target, &announced->targets)
		if ((*target)->cell == sd->domain->cell)
			return true;
	return false;
}

static bool is_shadowed(const struct superdomain *sd, const struct ip_prefix *prefix)
{
	for (unsigned int len = prefix->len; len--;) {
		struct ip_prefix shorter = prefix_make(&prefix->addr, len);
		const struct sd_announced *announced = patricia_find(&sd->announced, &shorter);

		if (announced && announced->targets.count)
			return announced->routed;
	}
	return false;
}

/*
 * A prefix with no valid path is discarded, lest a shorter one carry its packets some other way.
 * Under a shorter one that we route, so is a prefix that we want no path to, or that is our own.
 */
static void state_route(struct superdomain *sd, struct sd_announced *announced)
{
	bool was_routed = announced->routed, ours = is_ours(sd, announced), found = false;
	struct sd_target **target;
	struct sd_next next;

	announced->routed = false;
	vec_for_each(target, &announced->targets) {
		if (ours || !(*target)->demand)
			continue;
		announced->routed = true;
		found = found || sd_demand_next((*target)->demand, &next);
	}
	if (!announced->routed && announced->targets.count)
		announced->routed = is_shadowed(sd, &announced->prefix);
	if (announced->routed)
		sd->hooks.route_set(sd->context, &announced->prefix, found ? &next : NULL);
	else if (was_routed)
		sd->hooks.route_removed(sd->context, &announced->prefix);
}

void sd_directory_restate(struct superdomain *sd, const struct sd_target *target)
{
	const struct ip_prefix *prefix;
	struct sd_announced *announced;

	if (target) {
		vec_for_each(prefix, &target->prefixes.list)
			state_route(sd, patricia_find(&sd->announced, prefix));
		return;
	}
	patricia_for_each(announced, &sd->announced)
		state_route(sd, announced);
}

static bool wants_path(const struct superdomain *sd, const struct sd_target *target)
{
	const struct sd_name *destination;

	if (target->cell == sd->domain->cell || !target->prefixes.list.count)
		return false;
	vec_for_each(destination, &sd->config->destinations)
		if (sd_name_covers(destination->s, target->place->name))
			return true;
	return !sd->config->destinations_listed;
}

static void announce(struct superdomain *sd, struct sd_target *target,
		     const struct ip_prefix *prefix)
{
	struct sd_announced *announced = patricia_find(&sd->announced, prefix);

	if (!announced) {
		announced = xnew(struct sd_announced);
		announced->prefix = *prefix;
		patricia_insert(&sd->announced, announced);
	}
	vec_push(&announced->targets, target);
	vec_push(&target->prefixes.list, *prefix);
}

static void read_advert(struct superdomain *sd, const struct sd_advert *advert)
{
	sd_cell_t cell = sd_place_cell(advert->place);
	struct sd_target *target = patricia_find(&sd->targets, &cell);
	const struct ip_prefix *prefix;

	if (!target) {
		target = xnew(struct sd_target);
		target->cell = cell;
		patricia_insert(&sd->targets, target);
	}
	target->current = true;
	sd_place_put(target->place);
	target->place = sd_place_get(advert->place);
	vec_for_each(prefix, &advert->prefixes.list)
		announce(sd, target, prefix);
}

static void free_target(void *item)
{
	struct sd_target *target = item;

	sd_place_put(target->place);
	vec_free(&target->prefixes.list);
	free(target);
}

static void free_announced(void *item)
{
	struct sd_announced *announced = item;

	vec_free(&announced->targets);
	free(announced);
}

static void review_target(struct superdomain *sd, struct sd_target *target)
{
	if (!wants_path(sd, target)) {
		sd_demand_end(target->demand);
		target->demand = NULL;
	} else if (!target->demand) {
		target->demand = sd_demand_unicast(sd, target);
	}
	if (!target->current)
		free_target(patricia_remove(&sd->targets, &target->cell));
}

void sd_directory_update(struct superdomain *sd)
{
	const struct sd_advert *advert = NULL;
	struct sd_announced *announced;
	struct sd_target *target;

	timer_stop(&sd->directory_timer);
	patricia_for_each(announced, &sd->announced)
		announced->targets.count = 0;
	patricia_for_each(target, &sd->targets) {
		target->current = false;
		target->prefixes.list.count = 0;
	}
	while ((advert = sd_next_advert(sd, SD_PREFIX_ADVERT, -1, advert)))
		read_advert(sd, advert);
	patricia_for_each(target, &sd->targets)
		review_target(sd, target);
	patricia_for_each(announced, &sd->announced) {
		state_route(sd, announced);
		if (!announced->targets.count)
			free_announced(patricia_remove(&sd->announced, &announced->prefix));
	}
	sd_demands_unsettle(sd);
	sd->hooks.prefixes_changed(sd->context);
}

void sd_directory_changed(struct superdomain *sd)
{
	timer_hasten(&sd->directory_timer, UPDATE_DELAY);
}

static void on_directory_timer(struct timer *timer)
{
	sd_directory_update(container_of(timer, struct superdomain, directory_timer));
}

int sd_announces(const struct superdomain *sd, const struct ip_addr *addr)
{
	const struct sd_announced *announced = patricia_longest_match(&sd->announced, addr);

	return announced && !is_ours(sd, announced) ? announced->prefix.len : -1;
}

const struct sd_target *sd_target_by_address(const struct superdomain *sd,
					     const struct ip_addr *addr, uint32_t index)
{
	const struct sd_announced *announced = patricia_longest_match(&sd->announced, addr);

	return announced && index < announced->targets.count ? announced->targets.items[index] :
							       NULL;
}

const struct sd_target *sd_target_by_name(const struct superdomain *sd, const char *name,
					  uint32_t index)
{
	const struct sd_target *target;

	patricia_for_each(target, &sd->targets)
		if (strcmp(target->place->name, name) == 0 && !index--)
			return target;
	return NULL;
}

void sd_directory_init(struct superdomain *sd)
{
	sd->targets = PATRICIA_OF(struct sd_target, cell);
	sd->announced = PATRICIA_OF(struct sd_announced, prefix);
	timer_init(&sd->directory_timer, sd->env->timers, on_directory_timer);
}

void sd_directory_clear(struct superdomain *sd)
{
	timer_stop(&sd->directory_timer);
	patricia_clear(&sd->targets, free_target);
	patricia_clear(&sd->announced, free_announced);
}
