// SPDX-License-Identifier: GPL-2.0-or-later
/* Source routes. */
#include "superdomain/route.h"

struct confinement {
	uint32_t outer, goal;
};

void sd_route_free(struct sd_route *route)
{
	struct sd_step *step;

	vec_for_each(step, &route->steps)
		sd_place_put(step->exit);
	vec_free(&route->steps);
}

static void append(struct sd_route *route, const struct sd_step *step)
{
	vec_push(&route->steps, *step);
	sd_place_get(step->exit);
}

void sd_route_copy(struct sd_route *to, const struct sd_route *from)
{
	const struct sd_step *step;

	*to = (struct sd_route){ 0 };
	vec_for_each(step, &from->steps)
		append(to, step);
}

static struct sd_step step_before(const struct sd_view *view, const struct sd_vertex *next)
{
	const struct sd_record *record = view->vertices.items[next->previous].record;
	const struct sd_edge *edge = next->arrival.edge;
	struct sd_step step = { .cell = record->cell };

	if (next->record->level == edge->first_level)
		return step;
	step.exit = next->arrival.reversed ? edge->entry : edge->exit;
	step.entry = sd_place_cell(next->arrival.reversed ? edge->exit : edge->entry);
	return step;
}

void sd_route_trace(struct sd_route *route, const struct sd_view *view, uint32_t goal)
{
	const struct sd_vertex *vertex = &view->vertices.items[goal];
	struct sd_step *steps;

	sd_route_free(route);
	append(route, &(struct sd_step){ .cell = vertex->record->cell });
	for (; vertex->previous != SD_NO_VERTEX; vertex = &view->vertices.items[vertex->previous]) {
		struct sd_step step = step_before(view, vertex);

		append(route, &step);
	}
	steps = route->steps.items;
	for (uint32_t i = 0, j = route->steps.count - 1; i < j; i++, j--) {
		struct sd_step swapped = steps[i];

		steps[i] = steps[j];
		steps[j] = swapped;
	}
}

/* Section 3: the routers of one step forward only within it, or to the next. */
static struct sd_toll confine(void *context, struct sd_view *view, uint32_t vertex)
{
	const struct confinement *limits = context;

	return (struct sd_toll){ .barred = vertex != limits->goal &&
					   !sd_view_within(view, vertex, limits->outer) };
}

static uint32_t find_goal(const struct sd_route *route, const struct sd_view *view, uint32_t outer,
			  const struct sd_place *destination)
{
	const struct sd_place *target = route->steps.count == 1 ? destination :
								  route->steps.items[0].exit;
	uint32_t goal;

	if (!target && route->steps.count == 1)
		return SD_NO_VERTEX;
	goal = target ? sd_view_holder(view, target) :
			sd_view_find(view, route->steps.items[1].cell);
	return sd_view_within(view, goal, outer) == (target != NULL) ? goal : SD_NO_VERTEX;
}

static void splice(struct sd_route *route, struct sd_route *inner)
{
	const struct sd_step *first = route->steps.items;
	struct sd_step *last = &inner->steps.items[inner->steps.count - 1];

	if (route->steps.count > 1 && !first->exit) {
		inner->steps.count--; /* it is the next step itself */
	} else {
		last->exit = sd_place_get(first->exit);
		last->entry = first->entry;
	}
	for (uint32_t i = 1; i < route->steps.count; i++)
		append(inner, &route->steps.items[i]);
	sd_route_free(route);
	*route = *inner;
}

bool sd_route_refine(struct sd_route *route, const struct sd_home *home,
		     const struct sd_place *destination, enum sd_metric metric)
{
	sd_cell_t cell = route->steps.items[0].cell;
	struct sd_route inner = { 0 };
	struct confinement limits;
	struct sd_view view;
	bool found;

	if (cell == sd_place_cell(home->place))
		return true;
	if (!sd_place_in(home->place, cell))
		return false;
	sd_view_init(&view, home);
	limits.outer = sd_view_find(&view, cell);
	limits.goal = find_goal(route, &view, limits.outer, destination);
	found = limits.goal != SD_NO_VERTEX &&
		sd_view_search(&view, limits.goal, metric, confine, &limits);
	if (found) {
		sd_route_trace(&inner, &view, limits.goal);
		splice(route, &inner);
	}
	sd_view_free(&view);
	return found;
}

bool sd_route_leads_to(const struct sd_route *route, const struct sd_place *neighbor)
{
	const struct sd_step *steps = route->steps.items;

	return sd_place_in(neighbor, steps[1].cell) &&
	       (!steps[0].entry || steps[0].entry == sd_place_cell(neighbor));
}

void sd_route_advance(struct sd_route *route)
{
	struct sd_step *steps = route->steps.items;

	sd_place_put(steps[0].exit);
	memmove(steps, steps + 1, --route->steps.count * sizeof(*steps));
}
