// SPDX-License-Identifier: GPL-2.0-or-later
/* What mplaned makes of a policy, as the keys of its section "domain". */
#include "config/policy.h"
#include "tools/policy/formats.h"

static void put_string(FILE *out, const char *text)
{
	fputc('"', out);
	for (; *text; text++)
		fprintf(out, "%s%c", *text == '"' || *text == '\\' ? "\\" : "", *text);
	fputc('"', out);
}

static void put_address(FILE *out, const char *key, const char *address)
{
	if (!*address)
		return;
	fprintf(out, " %s = ", key);
	put_string(out, address);
	fputc(';', out);
}

static void put_transit(FILE *out, const struct sd_policy *transit)
{
	const struct transit_rule *rule;

	fputs("transit = (", out);
	vec_for_each(rule, &transit->rules) {
		fprintf(out, "%s\n  { action = \"%s\";", rule == transit->rules.items ? "" : ",",
			rule->allow ? "allow" : "deny");
		put_address(out, "from", sd_policy_name(transit, &rule->from));
		put_address(out, "to", sd_policy_name(transit, &rule->to));
		fprintf(out, " priority = %d; }", rule->priority);
	}
	fputs("\n);\n", out);
}

static void put_list(FILE *out, const char *key, const struct sd_name *names, uint32_t count)
{
	fprintf(out, "%s = [", key);
	for (uint32_t i = 0; i < count; i++) {
		fputs(i ? ", " : " ", out);
		put_string(out, names[i].s);
	}
	fputs(" ];", out);
}

static void put_wishes(FILE *out, const struct sd_source_policy *wishes, char between)
{
	put_list(out, "avoid", wishes->avoid.items, wishes->avoid.count);
	fputc(between, out);
	put_list(out, "prefer", wishes->prefer.items, wishes->prefer.count);
	fputc(between, out);
}

static void put_source_policy(FILE *out, const struct sd_source_policy *source)
{
	const struct sd_source_policy *scope;

	put_wishes(out, source, '\n');
	fputs("towards = (", out);
	vec_for_each(scope, &source->towards) {
		fputs(scope == source->towards.items ? "\n  {" : ",\n  {", out);
		put_address(out, "to", scope->to.s);
		fputc(' ', out);
		put_wishes(out, scope, ' ');
		fputc('}', out);
	}
	fputs("\n);\n", out);
}

int policy_write_mplane(FILE *out, struct policy *policy, struct error *error)
{
	struct sd_source_policy source = { 0 };
	struct sd_policy transit = { 0 };
	int result = config_apply_policy(policy, &transit, &source, error);

	if (!result) {
		policy_write_preamble(out, '#', policy);
		put_transit(out, &transit);
		put_source_policy(out, &source);
	}
	sd_policy_free(&transit);
	sd_source_policy_free(&source);
	return result;
}
