// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes to each maintainer, as an RFC 5322 mail file, what has become of their objects. */
#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/hash.h"
#include "base/memstream.h"
#include "tools/irr/life.h"

#define RECIPIENTS_MAX 16
#define ADDRESS_MAX 254
#define FILE_NAME_MAX 80

struct mention {
	const char *maintainer;
	int len;
	const struct irr_life *life;
};

struct recipients {
	irr_buffer header;
	unsigned int count;
};

static int maintainer_cmp(const struct mention *a, const struct mention *b)
{
	return strncmp(a->maintainer, b->maintainer, MIN(a->len, b->len)) ?: a->len - b->len;
}

static int mention_cmp(const void *a, const void *b)
{
	const struct mention *left = a, *right = b;

	return maintainer_cmp(left, right)				?:
		       (int)left->life->state - (int)right->life->state ?:
		       (left->life > right->life) - (left->life < right->life);
}

/* Registry text reaches a header only as a plain address. */
static void add_address(struct recipients *to, const struct irr_attribute *attribute)
{
	const char *address = attribute->value + strspn(attribute->value, " \t");
	size_t len = strcspn(address, " \t\n#"), ats = 0;
	char *entry;

	for (size_t i = 0; i < len; i++) {
		if (!isalnum((uint8_t)address[i]) && !strchr("@.-_+=", address[i]))
			return;
		ats += address[i] == '@';
	}
	if (ats != 1 || *address == '-' || len > ADDRESS_MAX || to->count == RECIPIENTS_MAX)
		return;
	entry = xasprintf("%s<%.*s>", to->count ? ",\n " : "", (int)len, address);
	if (!to->count || !strstr(to->header.items, strchr(entry, '<'))) {
		irr_buffer_add(&to->header, entry, strlen(entry));
		to->count++;
	}
	free(entry);
}

static void add_addresses(struct irr_db *db, sqlite3_stmt *query, const char *first,
			  const char *second, struct recipients *to)
{
	struct irr_attribute attribute;

	while (irr_db_step(db, query))
		irr_for_each_attribute(attribute, irr_db_text(query, 0))
			if (irr_attribute_is(&attribute, first) ||
			    irr_attribute_is(&attribute, second))
				add_address(to, &attribute);
}

/* The mntner's own addresses; failing those, the objects'. */
static void print_recipients(FILE *out, struct irr_db *db, const char *maintainer,
			     const struct mention *mentions, uint32_t count)
{
	sqlite3_stmt *by_key =
		irr_db_prepare(db, "SELECT text FROM objects WHERE class = ? AND key = ?");
	sqlite3_stmt *by_id = irr_db_prepare(db, "SELECT text FROM objects WHERE id = ?");
	struct recipients to = {};

	add_addresses(db, irr_db_bind(by_key, "is", IRR_MNTNER, maintainer), "upd-to", "mnt-nfy",
		      &to);
	if (!to.count)
		for (uint32_t i = 0; i < count; i++)
			add_addresses(db, irr_db_bind(by_id, "l", mentions[i].life->id), "notify",
				      "changed", &to);
	fprintf(out, "To: %s\n", to.count ? to.header.items : "undisclosed-recipients:;");
	vec_free(&to.header);
	sqlite3_finalize(by_key);
	sqlite3_finalize(by_id);
}

static void print_body(FILE *out, const struct mention *mentions, uint32_t count)
{
	static const char *const news[IRR_STATES] = {
		[IRR_CURRENT] = "These objects are restored. Unless updated, they expire on",
		[IRR_EXPIRED] = "These objects have expired. Unless updated, they are hidden on",
		[IRR_HIDDEN] =
			"These objects are now hidden. Unless updated or restored, they are\n"
			"deleted on",
	};

	for (uint32_t i = 0; i < count; i++) {
		const struct irr_life *life = mentions[i].life;

		if (!i || life->state != mentions[i - 1].life->state) {
			if (life->state == IRR_DELETED)
				fputs("\nThese objects have been deleted.\n\n", out);
			else
				fprintf(out, "\n%s %s.\n\n", news[life->state],
					irr_date_str(life->due).s);
		}
		fprintf(out, "  %-11s %-40s last changed %s\n", irr_class_name(life->class),
			life->key, irr_date_str(life->modified).s);
	}
}

static char *compose(struct irr_db *db, const char *maintainer, const struct mention *mentions,
		     uint32_t count, const char *sender, time_t now)
{
	char date[64], *text;
	struct tm tm;
	FILE *out = xmemstream(&text);

	strftime(date, sizeof(date), "%a, %d %b %Y %T +0000", gmtime_r(&now, &tm));
	fprintf(out, "From: %s\n", sender);
	print_recipients(out, db, maintainer, mentions, count);
	fprintf(out,
		"Date: %s\nSubject: Expiry of routing registry objects of %s\n"
		"Auto-Submitted: auto-generated\nX-Maintainer: %s\n",
		date, maintainer, maintainer);
	print_body(out, mentions, count);
	fclose(out);
	return text;
}

/* The name follows from the text, so a run that is repeated after a failure adds no file. */
static int write_notice(const char *folder, char *maintainer, int64_t now, const char *text,
			struct error *error)
{
	char *draft = xasprintf("%s/.draft-%d", folder, getpid()), *path;
	FILE *file = fopen(draft, "we");
	bool written = file && fputs(text, file) >= 0;
	int status = 0;

	for (char *at = maintainer; (at = strpbrk(at, "/:."));)
		*at = '_';
	path = xasprintf("%s/%s-%.*s-%08x.eml", folder, irr_date_str(now).s, FILE_NAME_MAX,
			 maintainer, hash_bytes(text, strlen(text), 0));
	if ((file && fclose(file)) || !written || rename(draft, path)) {
		status = error_set(error, "%s: cannot write: %s", path, strerror(errno));
		unlink(draft);
	}
	free(draft);
	free(path);
	return status;
}

static int sync_folder(const char *folder, struct error *error)
{
	int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC), status = 0;

	if (fd < 0 || syncfs(fd))
		status = error_set(error, "%s: cannot write: %s", folder, strerror(errno));
	if (fd >= 0)
		close(fd);
	return status;
}

int irr_notices_write(struct irr_db *db, const irr_lives *lives, const char *folder,
		      const char *sender, int64_t now, struct error *error)
{
	VEC(struct mention) mentions = {};
	const struct irr_life *life;
	int written = 0;

	vec_for_each(life, lives) {
		const char *at = *life->maintainers ? life->maintainers : " UNMAINTAINED ";

		for (; at[0] && at[1]; at = strchrnul(at + 1, ' '))
			*vec_add(&mentions) = (struct mention){ at + 1, strcspn(at + 1, " "),
								life };
	}
	vec_sort(&mentions, mention_cmp);
	if (mentions.count && mkdir(folder, 0777) && errno != EEXIST)
		written = error_set(error, "%s: cannot make the folder: %s", folder,
				    strerror(errno));
	for (uint32_t first = 0, end = 0; first < mentions.count && written >= 0; first = end) {
		const struct mention *group = &mentions.items[first];
		char *maintainer = xasprintf("%.*s", group->len, group->maintainer), *text;

		while (end < mentions.count && !maintainer_cmp(group, &mentions.items[end]))
			end++;
		text = compose(db, maintainer, group, end - first, sender, now);
		written = write_notice(folder, maintainer, now, text, error) ?: written + 1;
		free(maintainer);
		free(text);
	}
	vec_free(&mentions);
	/* No object may change state with its notice lost in a power cut. */
	return written > 0 && sync_folder(folder, error) ? -1 : written;
}
