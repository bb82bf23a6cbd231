// SPDX-License-Identifier: GPL-2.0-or-later
/* The one strict way to read a file in libconfig's syntax. */
#include <ctype.h>
#include <inttypes.h>
#include <libconfig.h>
#include <math.h>
#include <stdarg.h>
#include <strings.h>

#include "base/suggest.h"
#include "base/text.h"
#include "base/units.h"
#include "config/document.h"
#include "config/screen.h"
#include "config/secret.h"

/* Past this, a double no longer holds every whole number. */
#define MAX_EXACT_REAL 0x1p53
#define NUMBER_TEXT_SIZE 48
#define MAX_WORDS_LISTED 32

struct document {
	config_t config;
	char *name;
	struct error *error;
	bool failed;
};

struct doc_node {
	config_setting_t setting;
};

static const struct doc_node *node_of(const config_setting_t *setting)
{
	return (const struct doc_node *)setting;
}

static struct document *document_of(const struct doc_node *node)
{
	return container_of(node->setting.config, struct document, config);
}

/* Takes over @text, which is decoded. */
static struct document *document_open(char *text, const char *name, struct error *error)
{
	char *screened = text ? screen_document(text, name, error) : NULL;
	struct document *document;

	free(text);
	if (!screened)
		return NULL;
	document = xnew(struct document);
	document->name = xstrdup(name);
	document->error = error;
	config_init(&document->config);
	if (!config_read_string(&document->config, screened)) {
		error_set(error, "%s:%d: %s", name, config_error_line(&document->config),
			  config_error_text(&document->config));
		document_close(document);
		document = NULL;
	}
	free(screened);
	return document;
}

struct document *document_load(const char *path, struct error *error)
{
	return document_open(file_read_text(path, DOCUMENT_MAX_SIZE, error), path, error);
}

struct document *document_parse(const char *text, const char *name, struct error *error)
{
	return document_open(text_decode(text, strlen(text), name, error), name, error);
}

const struct doc_node *document_root(const struct document *document)
{
	return node_of(config_root_setting(&document->config));
}

bool document_failed(const struct document *document)
{
	return document->failed;
}

int document_close(struct document *document)
{
	bool failed = document->failed;

	config_destroy(&document->config);
	free(document->name);
	free(document);
	return failed ? -1 : 0;
}

bool doc_failed(const struct doc_node *node)
{
	return node && document_of(node)->failed;
}

const char *doc_file(const struct doc_node *node)
{
	return document_of(node)->name;
}

/* Not config_setting_source_line(), which keeps only 16 bits. The root has line 0. */
unsigned int doc_line(const struct doc_node *node)
{
	return node ? MAX(node->setting.line, 1) : 0;
}

/* Its own key, or else its list's; "" for the root. */
static const char *nearest_key(const config_setting_t *setting)
{
	while (setting && !setting->name)
		setting = setting->parent;
	return setting ? setting->name : "";
}

static bool may_be_secret(const struct doc_node *node)
{
	const char *key = nearest_key(&node->setting);

	return secret_is_mentioned(key, strlen(key));
}

/* The message opens with the key of @named. */
static void report(const struct doc_node *node, const config_setting_t *named, const char *text)
{
	struct document *document = document_of(node);
	const char *key = nearest_key(named);

	if (document->failed)
		return;
	document->failed = true;
	error_set(document->error, "%s:%u: %s%s%s", document->name, doc_line(node), key,
		  *key ? ": " : "", text);
}

void doc_fail(const struct doc_node *node, const char *format, ...)
{
	struct error fault;
	va_list args;

	if (!node)
		return;
	va_start(args, format);
	vsnprintf(fault.text, sizeof(fault.text), format, args);
	va_end(args);
	report(node, &node->setting, fault.text);
}

static struct text_excerpt excerpt(const char *text)
{
	return text_excerpt(text, strlen(text));
}

static void explain_unknown(struct error *fault, const char *kind, const char *typed,
			    const char *const *known)
{
	const char *nearest = suggest_nearest(typed, known);

	error_set(fault, "unknown %s \"%s\"", kind, excerpt(typed).s);
	if (nearest) {
		error_set(fault, "%s; did you mean \"%s\"?", fault->text, nearest);
		return;
	}
	for (size_t i = 0; known[i]; i++) {
		const char *joint = known[i + 1] ? "," : " or";

		if (i == MAX_WORDS_LISTED) {
			error_set(fault, "%s, ...", fault->text);
			return;
		}
		error_set(fault, "%s%s \"%s\"", fault->text, i ? joint : "; expected", known[i]);
	}
}

void doc_fail_unknown(const struct doc_node *node, const char *kind, const char *typed,
		      const char *const *known)
{
	struct error fault;

	explain_unknown(&fault, kind, typed, known);
	doc_fail(node, "%s", fault.text);
}

static bool has_type(const struct doc_node *node, int type)
{
	return node && config_setting_type(&node->setting) == type;
}

bool doc_is_group(const struct doc_node *node)
{
	return has_type(node, CONFIG_TYPE_GROUP);
}

bool doc_is_list(const struct doc_node *node)
{
	return has_type(node, CONFIG_TYPE_LIST);
}

bool doc_is_string(const struct doc_node *node)
{
	return has_type(node, CONFIG_TYPE_STRING);
}

bool doc_is_bool(const struct doc_node *node)
{
	return has_type(node, CONFIG_TYPE_BOOL);
}

static bool is_number(const struct doc_node *node)
{
	return node && config_setting_is_number(&node->setting);
}

static double real_of(const struct doc_node *node)
{
	if (has_type(node, CONFIG_TYPE_FLOAT))
		return config_setting_get_float(&node->setting);
	return (double)config_setting_get_int64(&node->setting);
}

static void PRINTF_LIKE(2, 3) fail_expected(const struct doc_node *node, const char *format, ...)
{
	const config_setting_t *setting;
	struct error wanted, found;
	va_list args;

	if (!node || doc_failed(node))
		return;
	setting = &node->setting;
	va_start(args, format);
	vsnprintf(wanted.text, sizeof(wanted.text), format, args);
	va_end(args);
	if (may_be_secret(node))
		error_set(&found, "another kind of value");
	else if (doc_is_string(node))
		error_set(&found, "\"%s\"", excerpt(config_setting_get_string(setting)).s);
	else if (doc_is_bool(node))
		error_set(&found, "%s", config_setting_get_bool(setting) ? "true" : "false");
	else if (has_type(node, CONFIG_TYPE_FLOAT))
		error_set(&found, "%.15g", real_of(node));
	else if (is_number(node))
		error_set(&found, "%lld", config_setting_get_int64(setting));
	else
		error_set(&found, "%s", doc_is_list(node) ? "a list" : "a group");
	doc_fail(node, "expected %s, found %s", wanted.text, found.text);
}

static bool expect_group(const struct doc_node *node)
{
	if (!doc_is_group(node))
		fail_expected(node, "a group such as { key = value; }");
	return doc_is_group(node);
}

static int find_word(const char *word, const char *const *words)
{
	for (int i = 0; words[i]; i++)
		if (strcasecmp(word, words[i]) == 0)
			return i;
	return -1;
}

static const struct doc_node *child(const struct doc_node *node, size_t index)
{
	if (index >= (size_t)config_setting_length(&node->setting))
		return NULL;
	return node_of(config_setting_get_elem(&node->setting, index));
}

/* A stray quote in a secret can make a key of what follows it. */
static bool follows_secret(const struct doc_node *group, size_t index)
{
	const struct doc_node *before = index ? child(group, index - 1) : NULL;

	return before && may_be_secret(before) && doc_line(before) == doc_line(child(group, index));
}

void doc_keys(const struct doc_node *group, const char *const *keys)
{
	const struct doc_node *member;
	struct error fault;

	if (!expect_group(group))
		return;
	for (size_t i = 0; (member = child(group, i)); i++) {
		const char *key = member->setting.name;

		if (find_word(key, keys) >= 0)
			continue;
		if (follows_secret(group, i) && !suggest_nearest(key, keys))
			key = "...";
		explain_unknown(&fault, "key", key, keys);
		report(member, &group->setting, fault.text);
		return;
	}
}

const struct doc_node *doc_get(const struct doc_node *group, const char *key)
{
	const struct doc_node *member;

	if (!expect_group(group))
		return NULL;
	for (size_t i = 0; (member = child(group, i)); i++)
		if (strcasecmp(member->setting.name, key) == 0)
			break;
	return member;
}

const struct doc_node *doc_require(const struct doc_node *group, const char *key)
{
	const struct doc_node *member = doc_get(group, key);

	if (!member)
		doc_fail(group, "\"%s\" is missing; add %s = ...;", key, key);
	return member;
}

const struct doc_node *doc_member(const struct doc_node *group, size_t index)
{
	return expect_group(group) && !doc_failed(group) ? child(group, index) : NULL;
}

const char *doc_key(const struct doc_node *member)
{
	return member && member->setting.name ? member->setting.name : "";
}

size_t doc_count(const struct doc_node *list, size_t max)
{
	size_t count;

	if (!doc_is_list(list)) {
		fail_expected(list, "a list in ( ) or [ ]");
		return 0;
	}
	count = (size_t)config_setting_length(&list->setting);
	if (count <= max)
		return count;
	doc_fail(list, "%zu items are too many; the limit is %zu", count, max);
	return 0;
}

const struct doc_node *doc_item(const struct doc_node *list, size_t index)
{
	return index < doc_count(list, SIZE_MAX) && !doc_failed(list) ? child(list, index) : NULL;
}

bool doc_bool(const struct doc_node *node, bool fallback)
{
	if (doc_is_bool(node))
		return config_setting_get_bool(&node->setting);
	fail_expected(node, "true or false, with no quotes");
	return fallback;
}

static bool integer_of(const struct doc_node *node, int64_t *value)
{
	double real;

	if (!is_number(node))
		return false;
	if (!has_type(node, CONFIG_TYPE_FLOAT)) {
		*value = config_setting_get_int64(&node->setting);
		return true;
	}
	real = real_of(node);
	if (fabs(real) > MAX_EXACT_REAL || real != floor(real))
		return false;
	*value = (int64_t)real;
	return true;
}

int64_t doc_int(const struct doc_node *node, int64_t min, int64_t max, int64_t fallback)
{
	int64_t value;

	if (integer_of(node, &value) && value >= min && value <= max)
		return value;
	fail_expected(node, "a whole number from %" PRId64 " to %" PRId64 "%s", min, max,
		      doc_is_string(node) ? ", with no quotes" : "");
	return fallback;
}

double doc_real(const struct doc_node *node, double min, double max, double fallback)
{
	if (is_number(node) && isfinite(real_of(node)) && real_of(node) >= min &&
	    real_of(node) <= max)
		return real_of(node);
	fail_expected(node, "a number from %.15g to %.15g%s", min, max,
		      doc_is_string(node) ? ", with no quotes" : "");
	return fallback;
}

const char *doc_string(const struct doc_node *node, const char *fallback)
{
	if (doc_is_string(node))
		return config_setting_get_string(&node->setting);
	fail_expected(node, "text in double quotes");
	return fallback;
}

int doc_word(const struct doc_node *node, const char *const *words, int fallback)
{
	const char *word;
	int index;

	if (!doc_is_string(node)) {
		fail_expected(node, "a word in double quotes, such as \"%s\"", words[0]);
		return fallback;
	}
	word = config_setting_get_string(&node->setting);
	index = find_word(word, words);
	if (index >= 0)
		return index;
	doc_fail_unknown(node, "value", word, words);
	return fallback;
}

/* A string as it is, a number written into @buffer, or NULL. */
static const char *quantity_text(const struct doc_node *node, char buffer[NUMBER_TEXT_SIZE])
{
	int64_t value;

	if (doc_is_string(node))
		return config_setting_get_string(&node->setting);
	if (integer_of(node, &value))
		snprintf(buffer, NUMBER_TEXT_SIZE, "%" PRId64, value);
	else if (is_number(node))
		snprintf(buffer, NUMBER_TEXT_SIZE, "%.15g", real_of(node));
	else
		return NULL;
	return buffer;
}

usec_t doc_duration(const struct doc_node *node, usec_t bare_unit, usec_t min, usec_t max,
		    usec_t fallback)
{
	char buffer[NUMBER_TEXT_SIZE];
	const char *text = quantity_text(node, buffer);
	struct error fault;
	usec_t value = 0;

	if (!node)
		return fallback;
	if (text && duration_parse(text, bare_unit, &value, &fault))
		doc_fail(node, "%s", fault.text);
	else if (!text || value < min || value > max)
		fail_expected(node, "a duration from \"%s\" to \"%s\"", duration_str(min).s,
			      duration_str(max).s);
	else
		return value;
	return fallback;
}

uint64_t doc_bandwidth(const struct doc_node *node, uint64_t min, uint64_t max, uint64_t fallback)
{
	char buffer[NUMBER_TEXT_SIZE];
	const char *text = quantity_text(node, buffer);
	struct error fault;
	uint64_t value = 0;

	if (!node)
		return fallback;
	if (text && bandwidth_parse(text, &value, &fault))
		doc_fail(node, "%s", fault.text);
	else if (!text || value < min || value > max)
		fail_expected(node, "a bandwidth from \"%s\" to \"%s\" bits per second",
			      bandwidth_str(min).s, bandwidth_str(max).s);
	else
		return value;
	return fallback;
}

uint32_t doc_id(const struct doc_node *node, uint32_t fallback)
{
	int64_t number;
	uint32_t id;

	if (integer_of(node, &number) && number >= 0 && number <= UINT32_MAX)
		return (uint32_t)number;
	if (doc_is_string(node) && id_parse(config_setting_get_string(&node->setting), &id) == 0)
		return id;
	fail_expected(node, "an ID such as \"192.0.2.1\", or a number from 0 to %u", UINT32_MAX);
	return fallback;
}

struct ip_addr doc_addr(const struct doc_node *node)
{
	struct ip_addr addr;

	if (doc_is_string(node) &&
	    addr_parse(config_setting_get_string(&node->setting), &addr) == 0)
		return addr;
	fail_expected(node, "an address such as \"2001:db8::1\" or \"192.0.2.1\"");
	return (struct ip_addr){};
}

struct ip_prefix doc_prefix(const struct doc_node *node)
{
	struct ip_prefix prefix;

	if (doc_is_string(node) &&
	    prefix_parse(config_setting_get_string(&node->setting), &prefix) == 0)
		return prefix;
	fail_expected(node, "a prefix such as \"2001:db8::/32\", with no bit set past its length");
	return (struct ip_prefix){};
}

void doc_copy(const struct doc_node *node, char *to, size_t size)
{
	const char *text = doc_string(node, NULL);
	size_t len = 0;

	if (!text)
		return;
	while (text[len] && !iscntrl((unsigned char)text[len]))
		len++;
	/* The text may be a secret, so it stays out of the message. */
	if (text[len])
		doc_fail(node, "the text holds a control character; remove it");
	else if (!len || len >= size)
		doc_fail(node, "expected text of 1 to %zu bytes, found %zu", size - 1, len);
	else
		memcpy(to, text, len + 1);
}

char *doc_spell(const struct doc_node *node)
{
	const config_setting_t *setting = &node->setting;

	if (doc_is_string(node))
		return xstrdup(config_setting_get_string(setting));
	if (doc_is_bool(node))
		return xstrdup(config_setting_get_bool(setting) ? "true" : "false");
	if (config_setting_type(setting) == CONFIG_TYPE_FLOAT)
		return xasprintf("%.16g", config_setting_get_float(setting));
	return xasprintf("%lld", config_setting_get_int64(setting));
}
