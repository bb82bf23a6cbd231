// SPDX-License-Identifier: GPL-2.0-or-later
/* The domains file. */
#include <ctype.h>
#include <strings.h>

#include "base/suggest.h"
#include "config/domain.h"
#include "tools/domains/file.h"

#define MAX_FILE_SIZE (128 * MIB)
#define MAX_DOMAINS 1000000
#define MAX_LINKS 10000000
#define MAX_NAMES 4096
#define MAX_COST 0xffffff
#define NO_DOMAIN UINT32_MAX

struct scope {
	struct sd_name name, tail;
	struct scope *namesake; /* an earlier one with the same tail */
	uint32_t domain;	/* or NO_DOMAIN for a superdomain */
	uint32_t count;		/* of the domains that it covers */
	unsigned int line;
};

static struct scope *find(const struct domains_file *file, const char *name, unsigned int depth)
{
	struct sd_name key = sd_name_cut(name, depth);

	return patricia_find(&file->scopes, &key);
}

/* Its last part, in lower case. */
static struct sd_name tail_of(const char *name)
{
	const char *dot = strrchr(name, '.');
	struct sd_name tail = sd_name_of(dot ? dot + 1 : name);

	for (char *c = tail.s; *c; c++)
		*c = (char)tolower(*c);
	return tail;
}

static bool ends_with(const char *name, const char *tail)
{
	size_t len = strlen(name), tail_len = strlen(tail);

	return (len == tail_len || (len > tail_len && name[len - tail_len - 1] == '.')) &&
	       strcasecmp(name + len - tail_len, tail) == 0;
}

static const struct scope *find_by_tail(const struct domains_file *file, const char *text,
					struct error *error)
{
	struct suggestion suggestion = { .typed = text };
	struct sd_name tail = tail_of(text);
	const struct scope *scope = patricia_find(&file->tails, &tail), *found = NULL;

	for (; scope; scope = scope->namesake) {
		if (!ends_with(scope->name.s, text))
			continue;
		if (found) {
			error_set(error, "\"%s\" may be %s or %s; give the full address", text,
				  scope->name.s, found->name.s);
			return NULL;
		}
		found = scope;
	}
	if (found)
		return found;
	patricia_for_each(scope, &file->scopes)
		suggest_offer(&suggestion, scope->name.s);
	if (suggestion.best)
		error_set(error, "there is no domain \"%s\"; did you mean \"%s\"?", text,
			  suggestion.best);
	else
		error_set(error, "there is no domain \"%s\"; name one that \"domains\" lists",
			  text);
	return NULL;
}

static const struct scope *look_up(const struct domains_file *file, const char *text,
				   struct error *error)
{
	const char *fault = sd_name_fault(text);

	if (!fault)
		return find(file, text, SD_MAX_DEPTH) ?: find_by_tail(file, text, error);
	error_set(error, "\"%.40s\" is no domain address, for %s; write one like \"G.E.d16\"", text,
		  fault);
	return NULL;
}

int domains_file_scope(const struct domains_file *file, const char *text, struct sd_name *name,
		       struct error *error)
{
	const struct scope *scope = look_up(file, text, error);

	if (!scope)
		return -1;
	*name = scope->name;
	return 0;
}

int domains_file_domain(const struct domains_file *file, const char *text, uint32_t *index,
			struct error *error)
{
	const struct scope *scope = look_up(file, text, error);

	if (!scope)
		return -1;
	if (scope->domain == NO_DOMAIN)
		return error_set(error, "\"%s\" is a superdomain; name one of its domains", text);
	*index = scope->domain;
	return 0;
}

static void add_domain(struct domains_file *file, const struct doc_node *node)
{
	struct sd_name name = config_read_domain_name(node);
	unsigned int depth = sd_name_depth(name.s);

	for (unsigned int i = 0; i <= depth && *name.s; i++) {
		struct scope *scope = find(file, name.s, i);

		if (!scope) {
			scope = xnew(struct scope);
			scope->name = sd_name_cut(name.s, i);
			scope->domain = i == depth ? file->net.domains.count : NO_DOMAIN;
			scope->line = doc_line(node);
			scope->tail = tail_of(scope->name.s);
			scope->namesake = patricia_remove(&file->tails, &scope->tail);
			patricia_insert(&file->tails, scope);
			patricia_insert(&file->scopes, scope);
		} else if (i == depth && scope->domain != NO_DOMAIN) {
			doc_fail(node, "\"%s\" is also on line %u; merge the two entries", name.s,
				 scope->line);
		} else if (i == depth || scope->domain != NO_DOMAIN) {
			doc_fail(
				node,
				"\"%s\" would be both a domain and, with line %u, a superdomain; rename one",
				scope->name.s, scope->line);
		}
		scope->count++;
	}
	internetwork_add_domain(&file->net, name.s);
}

static struct sd_name read_name(const struct domains_file *file, const struct doc_node *node)
{
	struct sd_name name = config_read_domain_name(node);
	struct error error;

	if (*name.s && domains_file_scope(file, name.s, &name, &error))
		doc_fail(node, "%s", error.text);
	return name;
}

/* Rules rank by how many domains they cover, so all the names for one set must rank alike. */
static struct sd_name read_scope(void *context, const struct doc_node *node)
{
	const struct domains_file *file = context;
	struct sd_name name = read_name(file, node);
	const struct scope *scope = find(file, name.s, SD_MAX_DEPTH);
	unsigned int depth = sd_name_depth(name.s);

	while (scope && depth && find(file, name.s, depth - 1)->count == scope->count)
		depth--;
	return sd_name_cut(name.s, depth);
}

static void read_policies(struct domains_file *file, const struct doc_node *group,
			  struct inet_domain *domain)
{
	const struct doc_node *avoid = doc_get(group, "avoid"), *prefer = doc_get(group, "prefer");
	const struct doc_node *item;

	config_read_transit(doc_get(group, "transit"), &domain->constraint.transit, read_scope,
			    file);
	domain->constraint.refused_planes = config_read_refused_planes(doc_get(group, "planes"),
								       &(struct plane_list){ 0 });
	doc_count(avoid, MAX_NAMES);
	doc_count(prefer, MAX_NAMES);
	doc_for_each(item, avoid) vec_push(&domain->policy.avoid, read_name(file, item));
	doc_for_each(item, prefer) vec_push(&domain->policy.prefer, read_name(file, item));
}

static uint32_t read_end(const struct domains_file *file, const struct doc_node *node)
{
	struct sd_name name = config_read_domain_name(node);
	uint32_t index = NO_DOMAIN;
	struct error error;

	if (*name.s && domains_file_domain(file, name.s, &index, &error))
		doc_fail(node, "%s", error.text);
	return index;
}

static void read_link(struct domains_file *file, const struct doc_node *group)
{
	struct sd_cost cost;
	uint32_t a, b;

	doc_keys(group, WORDS("a", "b", "cost", "delay", "bandwidth"));
	a = read_end(file, doc_require(group, "a"));
	b = read_end(file, doc_require(group, "b"));
	cost = sd_link_cost(doc_int(doc_get(group, "cost"), 0, MAX_COST, 1),
			    doc_duration(doc_get(group, "delay"), 0, 1, MAX_COST, 0),
			    doc_bandwidth(doc_get(group, "bandwidth"), 1, INT64_MAX, 0));
	if (a == b)
		doc_fail(group, "both ends are the same domain; a link joins two");
	if (!doc_failed(group))
		internetwork_add_link(&file->net, a, b, &cost);
}

static void read_all(struct domains_file *file, const struct doc_node *root)
{
	const struct doc_node *domains, *links, *item;
	uint32_t index = 0;

	doc_keys(root, WORDS("domains", "links"));
	domains = doc_require(root, "domains");
	links = doc_get(root, "links");
	doc_count(domains, MAX_DOMAINS);
	doc_count(links, MAX_LINKS);
	doc_for_each(item, domains)
	{
		doc_keys(item, WORDS("address", "transit", "planes", "avoid", "prefer"));
		add_domain(file, doc_require(item, "address"));
	}
	doc_for_each(item, domains) read_policies(file, item, &file->net.domains.items[index++]);
	doc_for_each(item, links) read_link(file, item);
}

int domains_file_load(struct domains_file *file, const char *path, struct error *error)
{
	char *text = file_read_text(path, MAX_FILE_SIZE, error);
	struct document *document = text ? document_parse(text, path, error) : NULL;

	*file = (struct domains_file){ .scopes = PATRICIA_OF(struct scope, name),
				       .tails = PATRICIA_OF(struct scope, tail) };
	free(text);
	if (!document)
		return -1;
	read_all(file, document_root(document));
	if (document_close(document))
		return -1;
	internetwork_converge(&file->net);
	return 0;
}

void domains_file_free(struct domains_file *file)
{
	internetwork_free(&file->net);
	patricia_clear(&file->tails, NULL);
	patricia_clear(&file->scopes, free);
}
