// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Merges the paths of receivers into trees. Two merge only where all the rest of their ways to the
 * source are the same, since a way that is valid for one receiver may not be for another.
 */
#include "superdomain/path.h"

struct feed_key {
	uint32_t session; /* of the router upstream; 0 in the source's domain */
	uint32_t stream;  /* the label of that router's feed */
	struct ip_addr source, group;
	uint8_t plane;
};

struct feed {
	struct feed_key key;
	struct sd_feed public;
	struct list hops;
};

static struct feed *feed_of(struct sd_feed *public)
{
	return container_of(public, struct feed, public);
}

static void free_feed(void *item)
{
	struct feed *feed = item;

	vec_free(&feed->public.borders);
	free(feed);
}

void sd_feed_detach(struct sd_hop *hop)
{
	struct superdomain *sd = hop->sd;
	struct feed *feed;

	if (!hop->feed)
		return;
	feed = feed_of(hop->feed);
	hop->feed = NULL;
	hop->branch_label = LABEL_NONE;
	list_remove(&hop->by_feed);
	if (!list_empty(&feed->hops)) {
		sd->hooks.feed_changed(sd->context, &feed->public);
		return;
	}
	sd->hooks.feed_freed(sd->context, &feed->public);
	sd->hooks.label_free(sd->context, feed->public.label);
	free_feed(patricia_remove(&sd->feeds, &feed->key));
}

static struct feed *feed_new(const struct sd_hop *hop, const struct feed_key *key)
{
	struct superdomain *sd = hop->sd;
	uint32_t label = sd->hooks.label_alloc(sd->context);
	struct feed *feed;

	if (label == LABEL_NONE)
		return NULL;
	feed = xnew(struct feed);
	memcpy(&feed->key, key, sizeof(*key));
	feed->public = (struct sd_feed){
		.source = key->source,
		.group = key->group,
		.plane = key->plane,
		.label = label,
		.input = SD_FROM_SOURCE,
	};
	if (hop->ahead) {
		feed->public.input = hop->ahead->ifindex ? SD_FROM_BORDER : SD_FROM_INSIDE;
		feed->public.upstream = sd_neighbor_next(hop->ahead, key->stream);
	}
	list_init(&feed->hops);
	patricia_insert(&sd->feeds, feed);
	return feed;
}

bool sd_feed_attach(struct sd_hop *hop, uint32_t stream)
{
	struct superdomain *sd = hop->sd;
	struct feed_key key;
	struct feed *feed;

	memset(&key, 0, sizeof(key));
	key.session = hop->ahead ? hop->ahead->session : 0;
	key.stream = stream;
	key.source = hop->spec.source;
	key.group = hop->spec.group;
	key.plane = hop->spec.request.plane;
	feed = patricia_find(&sd->feeds, &key) ?: feed_new(hop, &key);
	if (!feed || hop->feed == &feed->public)
		return feed;
	sd_feed_detach(hop);
	hop->feed = &feed->public;
	list_append(&feed->hops, &hop->by_feed);
	sd->hooks.feed_changed(sd->context, hop->feed);
	return true;
}

void sd_feed_set_branch(struct sd_hop *hop, uint32_t label)
{
	hop->branch_label = label;
	if (hop->feed)
		hop->sd->hooks.feed_changed(hop->sd->context, hop->feed);
}

static void add_border(struct sd_feed *feed, const struct sd_hop *hop)
{
	const struct sd_next *known;

	vec_for_each(known, &feed->borders)
		if (known->ifindex == hop->back->ifindex && known->label == hop->branch_label)
			return;
	vec_push(&feed->borders, sd_neighbor_next(hop->back, hop->branch_label));
}

void sd_feed_update(struct sd_feed *feed)
{
	const struct sd_hop *hop;

	feed->borders.count = 0;
	feed->to_inside = false;
	feed->to_hosts = false;
	list_for_each_entry(hop, &feed_of(feed)->hops, by_feed) {
		if (!hop->back)
			feed->to_hosts = true;
		else if (!hop->back->ifindex)
			feed->to_inside = true;
		else if (hop->branch_label != LABEL_NONE)
			add_border(feed, hop);
	}
}

void sd_feeds_init(struct superdomain *sd)
{
	sd->feeds = PATRICIA_OF(struct feed, key);
}

void sd_feeds_free(struct superdomain *sd)
{
	patricia_clear(&sd->feeds, free_feed);
}
