// SPDX-License-Identifier: GPL-2.0-or-later
/* Evaluates constraints, and combines them into bounds. */
#include "superdomain/constraint.h"

struct ends {
	const struct sd_policy *policy;
	const char *names[2]; /* by enum transit_side */
};

struct scopes {
	VEC(const char *) names;
};

static struct transit_end add_end(struct sd_policy *policy, const char *name)
{
	if (!*name)
		return TRANSIT_ANY;
	vec_push(&policy->names, sd_name_of(name));
	return (struct transit_end){ .set = policy->names.count - 1,
				     .size = SD_MAX_DEPTH - sd_name_depth(name) };
}

void sd_policy_add(struct sd_policy *policy, const char *from, const char *to, int32_t priority,
		   bool allow)
{
	struct transit_rule rule = { .priority = priority, .allow = allow };

	rule.from = add_end(policy, from);
	rule.to = add_end(policy, to);
	vec_push(&policy->rules, rule);
}

const char *sd_policy_name(const struct sd_policy *policy, const struct transit_end *end)
{
	return end->set == TRANSIT_ANY_SET ? "" : policy->names.items[end->set].s;
}

static bool within(const void *context, enum transit_side side, uint32_t set)
{
	const struct ends *ends = context;

	return sd_name_covers(ends->policy->names.items[set].s, ends->names[side]);
}

const struct transit_rule *sd_policy_denial(const struct sd_policy *policy, const char *from,
					    const char *to)
{
	const struct ends ends = { policy, { [TRANSIT_FROM] = from, [TRANSIT_TO] = to } };
	const struct transit_rule *rule =
		transit_decide(policy->rules.items, policy->rules.count,
			       &(struct transit_traffic){ within, &ends });

	return rule && !rule->allow ? rule : NULL;
}

void sd_policy_free(struct sd_policy *policy)
{
	vec_free(&policy->rules);
	vec_free(&policy->names);
}

bool sd_constraint_allows(const struct sd_constraint *constraint, const struct sd_traffic *traffic)
{
	return !plane_set_has(&constraint->refused_planes, traffic->plane) &&
	       !sd_policy_denial(&constraint->transit, traffic->from, traffic->to);
}

char *sd_constraint_objection(const struct sd_constraint *constraint,
			      const struct sd_traffic *traffic)
{
	const struct sd_policy *policy = &constraint->transit;
	const struct transit_rule *rule = sd_policy_denial(policy, traffic->from, traffic->to);
	const char *from, *to;

	if (!rule)
		return xasprintf("does not carry plane %u", traffic->plane);
	from = sd_policy_name(policy, &rule->from);
	to = sd_policy_name(policy, &rule->to);
	return xasprintf("denies transit%s%s%s%s", *from ? " from " : "", from, *to ? " to " : "",
			 to);
}

static void copy_rule(struct sd_policy *to, const struct sd_policy *from,
		      const struct transit_rule *rule)
{
	sd_policy_add(to, sd_policy_name(from, &rule->from), sd_policy_name(from, &rule->to),
		      rule->priority, rule->allow);
}

void sd_constraint_copy(struct sd_constraint *to, const struct sd_constraint *from)
{
	const struct transit_rule *rule;

	*to = (struct sd_constraint){ .refused_planes = from->refused_planes };
	vec_for_each(rule, &from->transit.rules)
		copy_rule(&to->transit, &from->transit, rule);
}

static uint64_t hash_policy(uint64_t state, const struct sd_policy *policy)
{
	const struct transit_rule *rule;

	vec_for_each(rule, &policy->rules) {
		state = sd_hash_text(state, sd_policy_name(policy, &rule->from));
		state = sd_hash_text(state, sd_policy_name(policy, &rule->to));
		state = sd_hash(state, (uint64_t)(uint32_t)rule->priority << 1 | rule->allow);
	}
	return sd_hash(state, policy->rules.count);
}

uint64_t sd_constraint_hash(uint64_t state, const struct sd_constraint *constraint)
{
	for (size_t i = 0; i < ARRAY_SIZE(constraint->refused_planes.words); i++)
		state = sd_hash(state, constraint->refused_planes.words[i]);
	return hash_policy(state, &constraint->transit);
}

static int compare_names(const void *a, const void *b)
{
	return strcmp(*(const char *const *)a, *(const char *const *)b);
}

/*
 * The distinct sources of the rules that cover destination @to or, without it, the distinct
 * destinations. Each comes after those that cover it, and "any" is always among them.
 */
static struct scopes list_scopes(const struct sd_policy *const pair[2], const char *to)
{
	struct scopes scopes = { 0 };
	const struct transit_rule *rule;
	uint32_t kept = 1;

	vec_push(&scopes.names, "");
	for (size_t i = 0; i < 2; i++) {
		vec_for_each(rule, &pair[i]->rules) {
			const char *rule_to = sd_policy_name(pair[i], &rule->to);

			if (!to)
				vec_push(&scopes.names, rule_to);
			else if (sd_name_covers(rule_to, to))
				vec_push(&scopes.names, sd_policy_name(pair[i], &rule->from));
		}
	}
	vec_sort(&scopes.names, compare_names);
	for (uint32_t i = 1; i < scopes.names.count; i++)
		if (strcmp(scopes.names.items[i], scopes.names.items[kept - 1]) != 0)
			scopes.names.items[kept++] = scopes.names.items[i];
	scopes.names.count = kept;
	return scopes;
}

/*
 * Addresses nest, so the same rules match some traffic as match the longest listed addresses
 * around its ends. Judging each such pair, the wider first, thus gives the exact combination.
 */
static struct sd_policy combine(const struct sd_policy *const pair[2], enum sd_bound kind)
{
	struct scopes destinations = list_scopes(pair, NULL);
	struct sd_policy result = { 0 };
	const char **from, **to;

	vec_for_each(to, &destinations.names) {
		struct scopes sources = list_scopes(pair, *to);

		vec_for_each(from, &sources.names) {
			bool a = !sd_policy_denial(pair[0], *from, *to);
			bool b = !sd_policy_denial(pair[1], *from, *to);
			bool allow = kind == SD_STRONG ? a && b : a || b;

			if (allow != !sd_policy_denial(&result, *from, *to))
				sd_policy_add(&result, *from, *to, 0, allow);
		}
		vec_free(&sources.names);
	}
	vec_free(&destinations.names);
	return result;
}

/* Only the denials, with their addresses cut to @depth levels; that can only deny more. */
static struct sd_policy widen_denials(const struct sd_policy *policy, unsigned int depth,
				      uint32_t max_rules)
{
	struct sd_policy result = { 0 };
	const struct transit_rule *rule;

	vec_for_each(rule, &policy->rules) {
		struct sd_name from = sd_name_cut(sd_policy_name(policy, &rule->from), depth);
		struct sd_name to = sd_name_cut(sd_policy_name(policy, &rule->to), depth);

		if (result.rules.count > max_rules)
			break;
		if (!rule->allow && !sd_policy_denial(&result, from.s, to.s))
			sd_policy_add(&result, from.s, to.s, 0, false);
	}
	return result;
}

/* A weak bound that does not fit gives up, and allows everything. */
static struct sd_policy shrink(const struct sd_policy *policy, enum sd_bound kind,
			       uint32_t max_rules)
{
	struct sd_policy result = { 0 };

	for (unsigned int depth = SD_MAX_DEPTH; kind == SD_STRONG; depth--) {
		result = widen_denials(policy, depth, max_rules);
		if (result.rules.count <= max_rules)
			break;
		sd_policy_free(&result);
	}
	return result;
}

static void replace(struct sd_policy *policy, struct sd_policy with)
{
	sd_policy_free(policy);
	*policy = with;
}

static void merge_policy(struct sd_policy *bound, const struct sd_policy *member,
			 enum sd_bound kind, uint32_t max_rules)
{
	const struct sd_policy *pair[2] = { bound, member };
	struct sd_policy smaller = { 0 };

	if (bound->rules.count > max_rules)
		replace(bound, shrink(bound, kind, max_rules));
	if (!(kind == SD_STRONG ? member : bound)->rules.count ||
	    hash_policy(0, bound) == hash_policy(0, member))
		return;
	/* Combining is cubic in the rules at worst, so a long list is shortened first. */
	if (member->rules.count > max_rules) {
		smaller = shrink(member, kind, max_rules);
		pair[1] = &smaller;
	}
	replace(bound, combine(pair, kind));
	sd_policy_free(&smaller);
	if (bound->rules.count > max_rules)
		replace(bound, shrink(bound, kind, max_rules));
}

void sd_constraint_merge(struct sd_constraint *bound, const struct sd_constraint *member,
			 enum sd_bound kind, uint32_t max_rules)
{
	uint64_t *refused = bound->refused_planes.words;

	for (size_t i = 0; i < ARRAY_SIZE(bound->refused_planes.words); i++) {
		if (kind == SD_STRONG)
			refused[i] |= member->refused_planes.words[i];
		else
			refused[i] &= member->refused_planes.words[i];
	}
	merge_policy(&bound->transit, &member->transit, kind, max_rules);
}

const struct sd_source_policy *sd_source_policy_for(const struct sd_source_policy *policy,
						    const char *to)
{
	const struct sd_source_policy *scope, *nearest = policy;

	vec_for_each(scope, &policy->towards)
		if (sd_name_covers(scope->to.s, to) && sd_name_covers(nearest->to.s, scope->to.s))
			nearest = scope;
	return nearest;
}

void sd_source_policy_free(const struct sd_source_policy *policy)
{
	const struct sd_source_policy *scope;

	vec_for_each(scope, &policy->towards)
		sd_source_policy_free(scope);
	free(policy->avoid.items);
	free(policy->prefer.items);
	free(policy->towards.items);
}
