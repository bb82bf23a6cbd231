// SPDX-License-Identifier: GPL-2.0-or-later
/* The chain of facts and rules behind an answer. It can be long, so nothing here recurses. */
#include "policy/explain.h"
#include "policy/internal.h"

enum task_kind {
	PROVE_ENTRY = 1,
	PROVE_EDGE,
	STATE_EDGE,
	STATE_INHERITANCE
};

struct task {
	enum task_kind kind;
	uint32_t index;
};

struct explainer {
	struct explanation *explanation;
	struct policy *policy;
	VEC(struct task) tasks; /* the last is done first */
};

static void add_reason(struct explanation *explanation, const char *kind, struct policy_place place,
		       char *text)
{
	*vec_add(&explanation->reasons) = (struct policy_reason){ kind, place, text };
}

static void append(char **text, const char *separator, const char *more)
{
	char *longer = xasprintf("%s%s%s", *text, separator, more);

	free(*text);
	*text = longer;
}

static const char *value_text(struct policy *policy, uint32_t frame, uint32_t term)
{
	return policy_text(policy, inference_value(&policy->inference, frame, term));
}

static char *condition_text(struct policy *policy, const struct policy_condition *condition,
			    uint32_t frame)
{
	return xasprintf("%s %s %s", value_text(policy, frame, condition->sub),
			 condition->negated ? "is_not_a" : "is_a",
			 value_text(policy, frame, condition->super));
}

static void append_conditions(char **text, struct policy *policy, uint32_t index, uint32_t frame)
{
	const struct policy_statement *statement = policy_statement(policy, index);

	for (uint32_t i = 0; i < statement->conditions.count; i++) {
		char *met = condition_text(policy, policy_condition(&policy->program, statement, i),
					   frame);

		append(text, i ? " and " : ", since ", met);
		free(met);
	}
}

static void plan(struct explainer *explainer, enum task_kind kind, uint32_t index)
{
	if (index)
		*vec_add(&explainer->tasks) = (struct task){ kind, index };
}

static void plan_frame(struct explainer *explainer, uint32_t frame)
{
	const struct infer_frame *frames = explainer->policy->inference.frames.items;

	for (; frame; frame = frames[frame].parent)
		plan(explainer, PROVE_ENTRY, frames[frame].entry);
}

/* Paths read upwards, whichever way their table was searched. */
static void plan_entry(struct explainer *explainer, uint32_t index)
{
	const struct closure *closure = &explainer->policy->inference.closure;
	const struct isa_entry *entry = &closure->entries.items[index];
	bool upwards = closure->tables.items[entry->table].way == ISA_UP;

	if (!upwards)
		plan(explainer, PROVE_ENTRY, entry->from);
	plan(explainer, PROVE_EDGE, entry->edge);
	if (entry->basis) {
		plan(explainer, STATE_INHERITANCE, index);
		plan(explainer, PROVE_ENTRY, entry->basis);
	}
	if (upwards)
		plan(explainer, PROVE_ENTRY, entry->from);
}

static void state_edge(struct explainer *explainer, uint32_t index)
{
	struct policy *policy = explainer->policy;
	struct isa_edge edge = policy->inference.closure.edges.items[index];
	char *text = xasprintf("%s is_a %s", policy_text(policy, edge.end[ISA_DOWN]),
			       policy_text(policy, edge.end[ISA_UP]));

	if (edge.frame)
		append_conditions(&text, policy, edge.origin, edge.frame);
	add_reason(explainer->explanation, edge.frame ? "rule" : "fact",
		   policy_edge_place(policy, index), text);
}

static void state_inheritance(struct explainer *explainer, uint32_t index)
{
	const struct policy *policy = explainer->policy;
	const struct closure *closure = &policy->inference.closure;
	const struct isa_entry *entry = &closure->entries.items[index];
	enum isa_way way = closure->tables.items[entry->table].way;
	uint32_t end[2];

	end[way] = entry->term;
	end[!way] = closure->entries.items[entry->from].term;
	add_reason(explainer->explanation, "inheritance", (struct policy_place){ 0 },
		   xasprintf("%s is_a %s", policy_text(policy, end[ISA_DOWN]),
			     policy_text(policy, end[ISA_UP])));
}

static void run(struct explainer *explainer)
{
	const struct closure *closure = &explainer->policy->inference.closure;

	while (explainer->tasks.count) {
		struct task task = explainer->tasks.items[--explainer->tasks.count];

		if (!pair_map_add(&explainer->explanation->given, task.kind, task.index))
			continue;
		if (task.kind == PROVE_ENTRY) {
			plan_entry(explainer, task.index);
		} else if (task.kind == PROVE_EDGE) {
			plan(explainer, STATE_EDGE, task.index);
			plan_frame(explainer, closure->edges.items[task.index].frame);
		} else if (task.kind == STATE_EDGE) {
			state_edge(explainer, task.index);
		} else {
			state_inheritance(explainer, task.index);
		}
	}
	vec_free(&explainer->tasks);
}

void explain_solution(struct explanation *explanation, struct policy *policy, uint32_t statement,
		      uint32_t frame)
{
	const struct policy_statement *at = policy_statement(policy, statement);
	struct explainer explainer = { .explanation = explanation, .policy = policy };

	plan_frame(&explainer, frame);
	run(&explainer);
	for (uint32_t i = 0; i < at->conditions.count; i++) {
		const struct policy_condition *condition = policy_condition(&policy->program, at,
									    i);

		if (condition->negated)
			add_reason(explanation, "absence", (struct policy_place){ 0 },
				   condition_text(policy, condition, frame));
	}
}

/* Adds why @name is in a role, and appends the role's own term that holds it to @text. */
static void explain_role(struct explainer *explainer, const struct policy_instance *instance,
			 enum policy_role role, uint32_t name, char **text)
{
	struct policy *policy = explainer->policy;
	struct policy_span span = policy_statement(policy, instance->statement)->roles[role];
	const struct walk_step *step, *found = NULL;
	struct policy_names terms = { 0 };
	struct walk walk = { 0 };

	for (uint32_t i = 0; i < span.count; i++)
		vec_push(&terms, inference_value(&policy->inference, instance->frame,
						 policy->program.targets.items[span.first + i]));
	policy_walk(policy, terms.items, terms.count, &walk);
	vec_for_each(step, &walk.steps)
		if (step->term == name)
			found = step;
	for (; found && found != &walk.steps.items[found->parent];
	     found = &walk.steps.items[found->parent]) {
		plan(explainer, PROVE_EDGE, found->edge);
		plan(explainer, PROVE_ENTRY, found->entry);
		run(explainer);
	}
	if (found) {
		append(text, role == ROLE_FROM ? " from " : " to ", span.count > 1 ? "[" : "");
		append(text, policy_text(policy, found->term), span.count > 1 ? ", ...]" : "");
	}
	vec_free(&terms);
	vec_free(&walk.steps);
}

void explain_transit(struct explanation *explanation, struct policy *policy,
		     const struct policy_transit *transit, uint32_t from, uint32_t to)
{
	struct explainer explainer = { .explanation = explanation, .policy = policy };
	const struct policy_instance *instance = &transit->instance;
	char *text = xasprintf("%s_transit_packet", transit->rule.allow ? "allow" : "prohibit");

	explain_solution(explanation, policy, instance->statement, instance->frame);
	explain_role(&explainer, instance, ROLE_FROM, from, &text);
	explain_role(&explainer, instance, ROLE_TO, to, &text);
	if (transit->rule.priority) {
		char *priority = xasprintf("%d", transit->rule.priority);

		append(&text, " priority ", priority);
		free(priority);
	}
	append_conditions(&text, policy, instance->statement, instance->frame);
	add_reason(explanation, "policy", policy_statement(policy, instance->statement)->place,
		   text);
}

void explanation_free(struct explanation *explanation)
{
	struct policy_reason *reason;

	vec_for_each(reason, &explanation->reasons)
		free(reason->text);
	vec_free(&explanation->reasons);
	pair_map_free(&explanation->given);
}
