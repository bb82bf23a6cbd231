// SPDX-License-Identifier: GPL-2.0-or-later
/* OSPF's links, with the names that the routers' files give to their colours. */
#include "router/directory.h"
#include "router/topology_show.h"

static json_t *color_name(struct router *router, json_int_t bit)
{
	const struct color_use *use;
	json_t *name = NULL;

	vec_for_each(use, &directory_merger(router)->colors)
		if (!name && use->color.bit == bit)
			name = json_string(use->color.name);
	return name ? name : json_sprintf("color-%d", (int)bit);
}

void router_show_topology(struct router *router, struct show *show)
{
	size_t first = json_array_size(show->rows);

	ospf_show_topology(router->ospf, show);
	for (size_t row = first; row < json_array_size(show->rows); row++) {
		json_t *colors = json_object_get(json_array_get(show->rows, row), "colors"), *bit;
		size_t index;

		json_array_foreach(colors, index, bit)
			json_array_set_new(colors, index,
					   color_name(router, json_integer_value(bit)));
	}
}
