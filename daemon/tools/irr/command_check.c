// SPDX-License-Identifier: GPL-2.0-or-later
/* check: registered ASes, an object before it is registered, or a chain. */
#include <inttypes.h>

#include "tools/irr/command.h"
#include "tools/irr/report.h"

struct run {
	struct irr_checker checker;
	struct irr_intake intake;
	const struct irr_options *options;
	char *source;
	uint64_t found;
};

static void print_finding(struct irr_checker *checker, const struct irr_finding *finding)
{
	struct run *run = container_of(checker, struct run, checker);
	const struct irr_options *options = run->options;
	bool first = !run->found++;

	checker->stop = ferror_unlocked(stdout);
	if (options->summary)
		return;
	if (options->json) {
		fputs(first ? "" : ",", stdout);
		irr_finding_json(stdout, finding);
		return;
	}
	if (first)
		irr_findings_heading(stdout);
	irr_finding_text(stdout, finding,
			 options->explain || options->object || options->word_count);
}

static void propose(struct irr_intake *intake, const struct irr_object *object, uint64_t line)
{
	struct run *run = container_of(intake, struct run, intake);

	irr_registry_propose(run->checker.registry, object, run->source, line);
}

static int read_proposal(struct run *run, const char *path, struct error *error)
{
	struct irr_dump *dump = irr_dump_open(path, error);
	int status;

	if (!dump)
		return -1;
	run->source = irr_printable(path);
	status = irr_intake_read(&run->intake, dump, path, error);
	irr_dump_close(dump);
	if (!status && run->intake.faults[IRR_BAD_OBJECT] + run->intake.faults[IRR_BAD_RULE])
		return error_set(error, "%s: not checked; correct the faults above first", path);
	return status;
}

static int choose_ases(struct run *run, irr_indexes *asns, struct error *error)
{
	struct irr_registry *registry = run->checker.registry;
	const struct irr_options *options = run->options;
	irr_indexes ases = {};
	int status = 0;
	uint32_t asn;

	if (!options->word_count && !options->object) {
		*asns = irr_registry_asns(registry);
		/* Every peer has its own turn. */
		run->checker.both_ways = false;
		return 0;
	}
	for (uint32_t i = 0; i < registry->proposed_ases.count; i++)
		vec_push(&ases,
			 irr_as_get(&registry->pool, registry->proposed_ases.items[i])->index);
	for (int i = 0; i < options->word_count && !status; i++) {
		status = irr_option_asn(options->words[i], &asn, error);
		if (!status && !irr_autnum_of(registry, irr_as_get(&registry->pool, asn)))
			status = error_set(error,
					   "%s: AS%u has no aut-num; load a dump that holds it, "
					   "or give it with --object",
					   options->db, asn);
		if (!status)
			vec_push(&ases, irr_as_get(&registry->pool, asn)->index);
	}
	if (!status && !ases.count)
		status = error_set(error,
				   "%s: holds no aut-num; add one, or name the ASes to check",
				   options->object);
	irr_sort_ases(&registry->pool, &ases);
	for (uint32_t i = 0; i < ases.count; i++)
		vec_push(asns, registry->pool.ases.items[ases.items[i]]->asn);
	vec_free(&ases);
	return status;
}

static int check_ases(struct run *run, struct error *error)
{
	struct irr_checker *checker = &run->checker;
	const struct irr_options *options = run->options;
	irr_indexes asns = {};

	if (choose_ases(run, &asns, error)) {
		vec_free(&asns);
		return -1;
	}
	fputs(options->json ? "{\"findings\":[" : "", stdout);
	for (uint32_t i = 0; i < asns.count && !checker->stop; i++)
		irr_check(checker, asns.items[i]);
	vec_free(&asns);
	if (checker->registry->db->failed)
		return -1;
	if (options->json) {
		fputs("],\"summary\":", stdout);
		irr_summary_json(stdout, &checker->summary);
		puts("}");
	} else {
		fputs(run->found && !options->summary ? "\n" : "", stdout);
		irr_summary_text(stdout, &checker->summary);
	}
	return run->found ? IRR_EXIT_NEGATIVE : 0;
}

static int read_chain(const struct irr_options *options, struct irr_chain *chain,
		      struct error *error)
{
	char *list = xstrdup(options->chain), *rest = list;
	irr_indexes *path = &chain->path;
	int status = irr_option_family(options->afi, &chain->family, error);

	while (rest && !status)
		status = irr_option_asn(strsep(&rest, ","), vec_add(path), error);
	free(list);
	if (status)
		return -1;
	if (path->count < 2 || path->items[0] == path->items[path->count - 1] ||
	    options->word_count)
		return error_set(error,
				 "mplane irr: --chain takes different ASes from the receiver to "
				 "the origin, such as AS1,AS3 or AS1,AS2,AS3");
	if (options->route && prefix_parse(options->route, &chain->prefix))
		return error_set(error, "mplane irr: --route takes a prefix, such as 192.0.2.0/24");
	return 0;
}

static int check_chain(struct run *run, struct error *error)
{
	struct irr_registry *registry = run->checker.registry;
	struct irr_chain chain = {};
	int status = read_chain(run->options, &chain, error);

	if (!status) {
		status = irr_chain_follow(registry, &chain) && !chain.stop ? 0 : IRR_EXIT_NEGATIVE;
		if (!registry->db->failed)
			(run->options->json ? irr_chain_json : irr_chain_text)(stdout, &chain);
	}
	irr_chain_free(&chain);
	return status;
}

int irr_command_check(struct irr_db *db, const struct irr_options *options, struct error *error)
{
	struct irr_registry registry;
	struct run run = {
		.checker = { .registry = &registry,
			     .strict = options->strict,
			     .both_ways = options->both_ways,
			     .listed = options->all ? INT32_MAX : IRR_LISTED_DEFAULT,
			     .found = print_finding },
		.intake = { .keep = propose, .tell = irr_print_fault },
		.options = options,
	};
	int status = 0;

	if (!options->chain && (options->route || options->afi))
		return error_set(error, "mplane irr: --route and --afi go with --chain");
	if (options->summary)
		run.checker.listed = 0;
	irr_registry_init(&registry, db, NULL);
	if (options->object)
		status = read_proposal(&run, options->object, error);
	if (!status)
		status = options->chain ? check_chain(&run, error) : check_ases(&run, error);
	irr_registry_free(&registry);
	free(run.source);
	return status;
}
