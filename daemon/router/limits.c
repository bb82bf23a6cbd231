// SPDX-License-Identifier: GPL-2.0-or-later
/* Limits. Each is enforced where the thing that it limits is made. */
#include "echo/echo.h"
#include "router/active.h"
#include "router/limits.h"
#include "router/ports.h"

void limits_configure(struct router *router)
{
	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
		if (limit_info(limit)->highest)
			router->env->limits[limit].max = router->config->limits[limit];
}

void limits_init(struct router *router)
{
	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++)
		router->env->limits[limit].refusals = 0;
	limits_configure(router);
}

/* A branch that gets another label is still the same branch. */
static int compare_branches(const void *left, const void *right)
{
	const struct fib_branch *a = left, *b = right;

	if (a->ifindex != b->ifindex)
		return a->ifindex < b->ifindex ? -1 : 1;
	if (a->type == FIB_BRANCH_REENTER && b->type == FIB_BRANCH_REENTER)
		return (int)a->stack.labels[0] - (int)b->stack.labels[0];
	return a->type - b->type ?: addr_cmp(&a->via, &b->via);
}

static void put_first(struct fib_nhlfe *nhlfe, const struct fib_nhlfe *old)
{
	size_t size = sizeof(old->branches[0]), kept = 0;
	struct fib_branch *known = xmemdup(old->branches, old->branch_count * size);

	qsort(known, old->branch_count, size, compare_branches);
	for (size_t i = 0; i < nhlfe->branch_count; i++) {
		struct fib_branch branch;

		if (!bsearch(&nhlfe->branches[i], known, old->branch_count, size, compare_branches))
			continue;
		memcpy(&branch, &nhlfe->branches[i], size);
		memmove(&nhlfe->branches[i], &nhlfe->branches[kept], size);
		memcpy(&nhlfe->branches[kept++], &branch, size);
	}
	free(known);
}

void limits_fit_branches(struct router *router, struct fib_nhlfe *nhlfe)
{
	uint32_t max = limit_max(router->env, LIMIT_TREE_BRANCHES);
	const struct fib_nhlfe *old;

	if (nhlfe->branch_count <= max)
		return;
	limit_refuse(router->env, LIMIT_TREE_BRANCHES,
		     "the tree of NHLFE %u has %u branches, and only %u get its packets", nhlfe->id,
		     nhlfe->branch_count, max);
	old = fib_get(&router->fib, FIB_NHLFE, &nhlfe->id);
	if (old)
		put_first(nhlfe, old);
	nhlfe->branch_count = max;
}

void limits_note_links(const struct router *router, struct limit_survey *survey, enum limit limit,
		       const struct tally *links, uint64_t max)
{
	const struct tally_holder *link = tally_greatest(links);
	const struct port *port = link ? port_find(router, tally_ifindex(link)) : NULL;

	limit_note_of(survey, limit, link ? link->count : 0, max, port ? port->link.name : NULL);
}

static void keep_widest(void *context, const void *object)
{
	const struct fib_nhlfe *nhlfe = object, **widest = context;

	if (!*widest || nhlfe->branch_count > (*widest)->branch_count)
		*widest = nhlfe;
}

static void survey_branches(const struct router *router, struct limit_survey *survey)
{
	const struct fib_nhlfe *widest = NULL;
	char *where;

	fib_walk(&router->fib, FIB_NHLFE, keep_widest, &widest);
	if (!widest)
		return;
	where = xasprintf("nhlfe %u", widest->id);
	limit_note(survey, LIMIT_TREE_BRANCHES, widest->branch_count, where);
	free(where);
}

static void survey_all(const struct router *router, struct limit_survey *survey)
{
	const struct pool *labels = &router->fib.labels;

	limit_survey_init(survey, router->env);
	limit_note_of(survey, LIMIT_LABELS, labels->count, labels->last + 1 - labels->first, NULL);
	limit_note_of(survey, LIMIT_REDISTRIBUTED, router->redistributed,
		      router->config->redistribute.limit, NULL);
	limit_note(survey, LIMIT_OVERHEARD_FLOWS, router->overheard.count, NULL);
	limits_note_links(router, survey, LIMIT_NAMED_SOURCES, &router->named_sources,
			  limit_max(router->env, LIMIT_NAMED_SOURCES));
	survey_branches(router, survey);
	active_survey_limits(router, survey);
	ospf_survey_limits(router->ospf, survey);
	bfd_survey_limits(router->bfd, survey);
	ldp_survey_limits(router->ldp, survey);
	echo_survey_limits(router->echo, survey);
	membership_survey_limits(router->membership, survey);
	forwarders_survey_limits(router->forwarders, survey);
	sd_survey_limits(router->superdomain, survey);
}

void limits_show(struct router *router, struct show *show)
{
	struct limit_survey survey;

	survey_all(router, &survey);
	for (enum limit limit = 0; limit < LIMIT_COUNT; limit++) {
		const struct limit_reading *reading = &survey.readings[limit];
		const struct limit_info *info = limit_info(limit);
		/* Such as a port's, where there is no edge port. */
		bool applies = reading->max || reading->use || router->env->limits[limit].refusals;

		show_add(show,
			 json_pack("{ss ss sb so? so? sI so?}", "limit", info->name, "per",
				   info->per, "bytes", info->in_bytes, "use",
				   limit < LIMIT_FIRST_UNMEASURED ?
					   json_integer((json_int_t)reading->use) :
					   NULL,
				   "max", applies ? json_integer((json_int_t)reading->max) : NULL,
				   "refused", (json_int_t)router->env->limits[limit].refusals,
				   "fullest",
				   *reading->where ? json_string(reading->where) : NULL));
	}
}
