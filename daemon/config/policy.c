// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading policy files, and the key that names one. */
#include <limits.h>
#include <sys/stat.h>

#include "config/outline.h"
#include "config/policy.h"

static char *path_beside(const char *file, const char *name)
{
	const char *slash = file && *name != '/' ? strrchr(file, '/') : NULL;

	return xasprintf("%.*s%s", slash ? (int)(slash - file + 1) : 0, slash ? file : "", name);
}

static int refuse_special(const char *path, struct error *error)
{
	struct stat status;

	/* Opening a pipe or a terminal would hold up a router for good. */
	if (stat(path, &status) || S_ISREG(status.st_mode))
		return 0;
	return error_set(error, "%s: cannot read it: it is not a regular file", path);
}

static int read_source(void *context, const char *includer, const char *name,
		       struct policy_source *source, struct error *error)
{
	struct stat status = { 0 };

	*source = (struct policy_source){ .path = path_beside(includer, name) };
	if (!includer || !refuse_special(source->path, error))
		source->text = file_read_text(source->path, POLICY_MAX_TEXT, error);
	if (!source->text) {
		free(source->path);
		return -1;
	}
	stat(source->path, &status);
	source->identity[0] = status.st_dev;
	source->identity[1] = status.st_ino;
	if (context)
		outline_add_file(context, "policy", source->path, source->text);
	return 0;
}

struct policy *config_load_policy(const char *path, struct error *error)
{
	return policy_compile(path, &(struct policy_reader){ .read = read_source }, error);
}

char *config_policy_warning(const struct policy_note *note)
{
	return xasprintf("%s:%u: warning: %s: %s", note->place.file, note->place.line,
			 policy_note_kind_name(note->kind), note->text);
}

static int load_into(struct router_config *config, const char *path, struct error *error)
{
	const struct policy_reader reader = { .read = read_source, .context = config->outline };
	struct policy *policy = refuse_special(path, error) ? NULL :
							      policy_compile(path, &reader, error);
	const struct policy_note *note;
	int result;

	if (!policy)
		return -1;
	result = config_apply_policy(policy, &config->domain.constraint.transit,
				     &config->domain.source_policy, error);
	policy_sort_notes(policy);
	vec_for_each(note, &policy->notes)
		vec_push(&config->warnings, config_policy_warning(note));
	policy_free(policy);
	return result;
}

void config_read_policy(struct router_config *config, const struct doc_node *root)
{
	const struct doc_node *node = doc_get(root, "policy"), *domain = doc_get(root, "domain");
	const char *const *keys = WORDS("transit", "avoid", "prefer", "towards");
	char name[PATH_MAX] = "", *path;
	struct error error;

	if (!node)
		return;
	doc_copy(node, name, sizeof(name));
	if (!domain)
		doc_fail(
			node,
			"a policy needs this router's domain; add domain = { address = \"G.E.d16\"; };");
	for (; *keys; keys++)
		doc_fail(
			doc_get(domain, *keys),
			"the policy file takes the place of this; say it there, or remove \"policy\"");
	if (doc_failed(node))
		return;
	path = path_beside(doc_file(node), name);
	if (load_into(config, path, &error))
		doc_fail(node, "%s", error.text);
	free(path);
}
