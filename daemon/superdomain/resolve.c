// SPDX-License-Identifier: GPL-2.0-or-later
/* Search the view, open one candidate, merge, repeat. */
#include "superdomain/resolve.h"

#define MAX_REFUSALS_SHOWN 8

/* A vertex's mark. */
enum verdict {
	UNJUDGED,
	VALID,
	CANDIDATE,
	REFUSED,
	AVOIDED,
	SILENT,
	VERDICT_MASK = 0x0f,
	PREFERRED = 0x10,
	EXPLAINED = 0x20,
};

enum overlap {
	APART,
	PARTLY,
	WHOLLY,
};

const char *sd_metric_name(enum sd_metric metric)
{
	static const char *const names[] = { "cost", "delay", "bandwidth" };

	return names[metric];
}

void sd_resolution_init(struct sd_resolution *resolution, const struct sd_home *home,
			const struct sd_request *request, const struct sd_source_policy *policy)
{
	const char *near = home->place->name, *far = request->far->name;

	*resolution = (struct sd_resolution){
		.request = *request,
		.near = sd_place_get(home->place),
		.traffic = { request->inbound ? far : near, request->inbound ? near : far,
			     request->plane },
		.policy = sd_source_policy_for(policy, request->inbound ? near : far),
	};
	sd_place_get(request->far);
	sd_view_init(&resolution->view, home);
}

void sd_resolution_free(struct sd_resolution *resolution)
{
	sd_view_free(&resolution->view);
	sd_route_free(&resolution->route);
	vec_free(&resolution->openings);
	sd_place_put(resolution->request.far);
	sd_place_put(resolution->near);
	*resolution = (struct sd_resolution){ 0 };
}

static enum overlap overlap(const struct sd_record *record, const struct sd_name *names,
			    uint32_t count)
{
	enum overlap most = APART;

	for (uint32_t i = 0; i < count; i++) {
		if (sd_name_covers(names[i].s, record->name.s))
			return WHOLLY;
		if (!record->is_domain && sd_name_covers(record->name.s, names[i].s))
			most = PARTLY;
	}
	return most;
}

/* No constraint binds the two ends, so a weak one cannot rule out a cell that holds either. */
static enum verdict judge(const struct sd_resolution *resolution, const struct sd_record *record)
{
	const struct sd_source_policy *policy = resolution->policy;
	const struct sd_traffic *traffic = &resolution->traffic;
	enum overlap avoided = overlap(record, policy->avoid.items, policy->avoid.count);
	bool holds_end = sd_name_covers(record->name.s, traffic->from) ||
			 sd_name_covers(record->name.s, traffic->to);

	if (holds_end && record->is_domain)
		return VALID;
	if (!holds_end && avoided == WHOLLY)
		return AVOIDED;
	if (!holds_end && !sd_constraint_allows(sd_record_weak(record), traffic))
		return REFUSED;
	if (record->is_domain ||
	    (avoided == APART && sd_constraint_allows(&record->strong, traffic)))
		return VALID;
	return CANDIDATE;
}

static enum verdict verdict_of(const struct sd_resolution *resolution, struct sd_vertex *vertex)
{
	const struct sd_source_policy *policy = resolution->policy;
	enum overlap preferred;

	if (vertex->mark)
		return vertex->mark & VERDICT_MASK;
	preferred = overlap(vertex->record, policy->prefer.items, policy->prefer.count);
	vertex->mark = judge(resolution, vertex->record);
	if (vertex->mark == VALID && preferred == PARTLY)
		vertex->mark = CANDIDATE;
	if (preferred != APART)
		vertex->mark |= PREFERRED;
	return vertex->mark & VERDICT_MASK;
}

/*
 * The path with the fewest candidates wins, so a valid path ends the search whatever it costs.
 * A source with preferences cares more for the path than for the queries, and goes by cost alone.
 */
static struct sd_toll policy_toll(void *context, struct sd_view *view, uint32_t index)
{
	const struct sd_resolution *resolution = context;
	struct sd_vertex *vertex = &view->vertices.items[index];
	enum verdict verdict = verdict_of(resolution, vertex);

	return (struct sd_toll){
		.barred = verdict > CANDIDATE,
		.preferred = vertex->mark & PREFERRED,
		.penalty = verdict == CANDIDATE && !resolution->policy->prefer.count,
	};
}

static bool search(struct sd_resolution *resolution, uint32_t goal, sd_toll_fn *toll)
{
	return goal != SD_NO_VERTEX && sd_view_search(&resolution->view, goal,
						      resolution->request.metric, toll, resolution);
}

/* The last vertex of the path found whose verdict is from @least to @most. */
static uint32_t last_judged(const struct sd_view *view, uint32_t index, enum verdict least,
			    enum verdict most)
{
	for (; index != SD_NO_VERTEX; index = view->vertices.items[index].previous) {
		enum verdict verdict = view->vertices.items[index].mark & VERDICT_MASK;

		if (verdict >= least && verdict <= most)
			break;
	}
	return index;
}

static void open_wanted(struct sd_resolution *resolution, struct sd_inside *inside,
			enum sd_answer answer)
{
	vec_push(&resolution->openings,
		 ((struct sd_opening){ resolution->wanted, answer, inside ? inside->count : 0 }));
	if (inside)
		sd_view_merge(&resolution->view, resolution->wanted, inside);
	else
		resolution->view.vertices.items[resolution->wanted].mark = SILENT;
}

/*
 * One candidate at a time, from the far end: what lies around the destination must be crossed by
 * any path, may show at once that there is none, and often makes the other candidates needless.
 */
enum sd_outcome sd_resolution_run(struct sd_resolution *resolution, struct sd_cache *cache)
{
	struct sd_view *view = &resolution->view;

	for (;;) {
		uint32_t goal = sd_view_holder(view, resolution->request.far);
		struct sd_inside *inside;

		if (!search(resolution, goal, policy_toll))
			return SD_NO_PATH;
		resolution->wanted = last_judged(view, goal, CANDIDATE, CANDIDATE);
		if (resolution->wanted == SD_NO_VERTEX) {
			sd_route_trace(&resolution->route, view, goal);
			return SD_FOUND;
		}
		inside = sd_cache_find(cache, sd_resolution_wanted(resolution));
		if (!inside)
			return SD_QUERY;
		open_wanted(resolution, inside, SD_CACHED);
	}
}

const struct sd_record *sd_resolution_wanted(const struct sd_resolution *resolution)
{
	return resolution->view.vertices.items[resolution->wanted].record;
}

static struct sd_toll query_toll(void *context, struct sd_view *view, uint32_t index)
{
	return (struct sd_toll){ .penalty = view->vertices.items[index].tries };
}

/* The search cannot fail: the wanted cell lies on a path that a stricter one found. */
void sd_resolution_route_query(struct sd_resolution *resolution, struct sd_route *route)
{
	struct sd_view *view = &resolution->view;

	search(resolution, resolution->wanted, query_toll);
	sd_route_trace(route, view, resolution->wanted);
	for (uint32_t i = resolution->wanted; i != SD_NO_VERTEX;
	     i = view->vertices.items[i].previous)
		view->vertices.items[i].tries++;
}

void sd_resolution_answer(struct sd_resolution *resolution, struct sd_inside *inside)
{
	struct sd_vertex *vertex;

	vec_for_each(vertex, &resolution->view.vertices)
		vertex->tries = 0;
	resolution->queries++;
	if (!inside || inside->digest != sd_resolution_wanted(resolution)->contents)
		resolution->doubtful = true;
	open_wanted(resolution, inside, inside ? SD_ANSWERED : SD_UNANSWERED);
}

static json_t *json_route(const struct sd_resolution *resolution)
{
	const struct sd_view *view = &resolution->view;
	json_t *names = json_array();
	const struct sd_step *step;

	vec_for_each(step, &resolution->route.steps) {
		const struct sd_vertex *vertex =
			&view->vertices.items[sd_view_find(view, step->cell)];

		json_array_append_new(names, json_string(vertex->record->name.s));
	}
	return names;
}

static json_t *json_openings(const struct sd_resolution *resolution)
{
	static const char *const answers[] = { "answered", "cached", "unanswered" };
	const struct sd_opening *opening;
	json_t *list = json_array();

	vec_for_each(opening, &resolution->openings) {
		const char *name = resolution->view.vertices.items[opening->vertex].record->name.s;

		json_array_append_new(list, json_pack("{ss ss si}", "superdomain", name, "result",
						      answers[opening->answer], "children",
						      opening->size));
	}
	return list;
}

static json_t *json_refusal(const struct sd_resolution *resolution, uint32_t goal,
			    const struct sd_vertex *culprit)
{
	const struct sd_vertex *vertices = resolution->view.vertices.items;
	enum verdict verdict = culprit->mark & VERDICT_MASK;
	json_t *path = json_array(), *refusal;
	char *reason;

	for (uint32_t i = goal; i != SD_NO_VERTEX; i = vertices[i].previous)
		json_array_insert_new(path, 0, json_string(vertices[i].record->name.s));
	if (verdict == REFUSED)
		reason = sd_constraint_objection(sd_record_weak(culprit->record),
						 &resolution->traffic);
	else
		reason = xstrdup(verdict == AVOIDED ? "is avoided by the source policy" :
						      "did not answer");
	refusal = json_pack("{so ss ss}", "path", path, "by", culprit->record->name.s, "reason",
			    reason);
	free(reason);
	return refusal;
}

static struct sd_toll explaining_toll(void *context, struct sd_view *view, uint32_t index)
{
	uint8_t mark = view->vertices.items[index].mark;

	return (struct sd_toll){ .barred = mark & EXPLAINED, .preferred = mark & PREFERRED };
}

/* The cheapest paths of the merged view, for as long as something on each rules it out. */
static json_t *json_refusals(struct sd_resolution *resolution)
{
	struct sd_view *view = &resolution->view;
	uint32_t goal = sd_view_holder(view, resolution->request.far);
	json_t *list = json_array();
	struct sd_vertex *vertex;

	vec_for_each(vertex, &view->vertices)
		vertex->mark &= ~EXPLAINED;
	while (json_array_size(list) < MAX_REFUSALS_SHOWN &&
	       search(resolution, goal, explaining_toll)) {
		uint32_t culprit = last_judged(view, goal, REFUSED, SILENT);

		if (culprit == SD_NO_VERTEX)
			break;
		vertex = &view->vertices.items[culprit];
		json_array_append_new(list, json_refusal(resolution, goal, vertex));
		vertex->mark |= EXPLAINED;
	}
	return list;
}

void sd_resolution_describe(struct sd_resolution *resolution, json_t *row)
{
	json_object_set_new(row, "queries", json_integer(resolution->queries));
	json_object_set_new(row, "view-size", json_integer(resolution->view.size));
	json_object_set_new(row, "route", json_route(resolution));
	json_object_set_new(row, "asked", json_openings(resolution));
	json_object_set_new(row, "refused", json_refusals(resolution));
}
