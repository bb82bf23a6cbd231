// SPDX-License-Identifier: GPL-2.0-or-later
/* From a stream of bytes, compressed or not and in any common encoding, to objects. */
#include <inttypes.h>

#include "base/text.h"
#include "tools/irr/dump.h"
#include "tools/irr/stream.h"

#define CHUNK_SIZE (256 * 1024)
#define OBJECT_MAX ((size_t)IRR_OBJECT_MIB << 20)
#define UTF16_MIB 256
#define DOS_END_OF_FILE 0x1a
/* After this many objects in a row that name their source, one that does not is incomplete. */
#define SOURCED_HABIT 100

struct irr_dump {
	char *name;
	struct irr_stream *stream;
	irr_buffer chunk, object;
	uint32_t at; /* in the chunk */
	uint64_t line;
	bool started, ended, after_cr, unterminated, oversized;
	size_t held; /* bytes at the end of @object that begin the next one */
	uint64_t sourced;
	struct irr_name source;
};

struct irr_dump *irr_dump_of_bytes(const char *name, const void *bytes, size_t len)
{
	struct irr_dump *dump = xnew(struct irr_dump);

	dump->name = xstrdup(name);
	irr_buffer_add(&dump->chunk, len ? bytes : "", len);
	irr_buffer_add(&dump->object, "", 0);
	return dump;
}

struct irr_dump *irr_dump_open(const char *path, struct error *error)
{
	struct irr_stream *stream = irr_stream_open(path, error);
	struct irr_dump *dump;

	if (!stream) {
		error_prefix(error, "%s", path);
		return NULL;
	}
	dump = irr_dump_of_bytes(path, NULL, 0);
	dump->stream = stream;
	return dump;
}

void irr_dump_close(struct irr_dump *dump)
{
	if (dump->stream)
		irr_stream_close(dump->stream);
	vec_free(&dump->chunk);
	vec_free(&dump->object);
	free(dump->name);
	free(dump);
}

int irr_dump_progress(const struct irr_dump *dump)
{
	return dump->stream ? irr_stream_progress(dump->stream) : -1;
}

/* Appends to the chunk, and gives the count of bytes added. */
static int read_more(struct irr_dump *dump, struct error *error)
{
	irr_buffer *chunk = &dump->chunk;
	int len;

	if (!dump->stream)
		return 0;
	if (chunk->capacity - chunk->count < CHUNK_SIZE) {
		chunk->capacity = 2 * chunk->count + CHUNK_SIZE;
		chunk->items = xreallocarray(chunk->items, chunk->capacity, 1);
	}
	len = irr_stream_read(dump->stream, chunk->items + chunk->count, CHUNK_SIZE, error);
	if (len < 0)
		return error_prefix(error, "%s:%" PRIu64, dump->name, dump->line + 1);
	chunk->count += len;
	return len;
}

static bool looks_like_utf16(const irr_buffer *chunk)
{
	return chunk->count >= 2 &&
	       (!chunk->items[0] || !chunk->items[1] || !memcmp(chunk->items, "\xff\xfe", 2) ||
		!memcmp(chunk->items, "\xfe\xff", 2));
}

/* Only an editor writes UTF-16, so such a file is small enough to convert whole. */
static int start(struct irr_dump *dump, struct error *error)
{
	int len = read_more(dump, error);
	char *text;

	dump->started = true;
	if (len < 0 || !looks_like_utf16(&dump->chunk))
		return MIN(len, 0);
	while ((len = read_more(dump, error)) > 0)
		if (dump->chunk.count > UTF16_MIB << 20)
			return error_set(error, "%s: over %d MiB of UTF-16; save it as UTF-8",
					 dump->name, UTF16_MIB);
	text = len ? NULL : text_decode(dump->chunk.items, dump->chunk.count, dump->name, error);
	if (!text)
		return -1;
	dump->chunk.count = 0;
	irr_buffer_add(&dump->chunk, text, strlen(text));
	free(text);
	return 0;
}

/* Each line has its own encoding: a registry keeps what its many users sent. */
static void clean_line(irr_buffer *object, uint32_t first)
{
	struct error unused;
	char *text;

	for (char *at = object->items + first; at < object->items + object->count; at++)
		if ((uint8_t)*at < ' ' && *at != '\t')
			*at = *at == '\f' || *at == DOS_END_OF_FILE ? ' ' : '?';
	text = text_decode(object->items + first, object->count - first, "", &unused);
	/* U+0080 to U+009F are control characters too, and some terminals obey them. */
	for (char *at = text; at && (at = strchr(at, '\xc2')); at++)
		if ((uint8_t)at[1] < 0xa0)
			at[0] = at[1] = '?';
	object->count = first;
	if (text)
		irr_buffer_add(object, text, strcspn(text, "\n"));
	free(text);
}

/* Moves bytes from the chunk to the object, and says whether the line has ended. */
static bool copy_line(struct irr_dump *dump, bool *plain)
{
	const char *first = dump->chunk.items + dump->at, *at = first;
	const char *end = dump->chunk.items + dump->chunk.count;

	if (dump->after_cr && *at == '\n')
		first = ++at;
	for (; at < end; at++) {
		if ((int8_t)*at >= ' ' || *at == '\t')
			continue;
		if (*at == '\n' || *at == '\r')
			break;
		*plain = false;
	}
	if (dump->object.count > OBJECT_MAX)
		dump->oversized = true;
	/* Past the limit, a byte of each line is enough to find the end of the object. */
	irr_buffer_add(&dump->object, first, dump->oversized ? at > first : at - first);
	dump->after_cr = at < end && *at == '\r';
	dump->at = at - dump->chunk.items + (at < end);
	return at < end;
}

/* Appends a line to the object; 0 at the end of the dump. */
static int read_line(struct irr_dump *dump, struct error *error)
{
	uint32_t first = dump->object.count;
	bool plain = true;

	do {
		int len;

		if (dump->at < dump->chunk.count)
			continue;
		dump->at = dump->chunk.count = 0;
		len = read_more(dump, error);
		if (len < 0 || (!len && dump->object.count == first))
			return len;
		dump->unterminated = !len;
	} while (!dump->unterminated && !copy_line(dump, &plain));
	if (!plain)
		clean_line(&dump->object, first);
	irr_buffer_add(&dump->object, "\n", 1);
	dump->line++;
	return 1;
}

static bool is_blank(const char *line)
{
	size_t len;

	while ((len = text_blank_length(line)))
		line += len;
	return *line == '\n';
}

/* Plain text has no end mark, but registries end each object with its source. */
static bool is_cut_short(struct irr_dump *dump)
{
	const char *text = dump->object.items;
	struct irr_name source = { "" };
	struct irr_attribute attribute;
	struct irr_lexer words;
	size_t len;

	if (!dump->ended) {
		const char *line = memrchr(text, '\n', dump->object.count - dump->held - 1);

		text = line && !strncmp(line + 1, "source:", strlen("source:")) ? line + 1 : text;
	}
	if (irr_attribute_find(text, "source", &attribute)) {
		words = irr_attribute_words(&attribute);
		source = irr_lexer_name(&words);
	}
	len = strlen(source.s);
	if (dump->ended && dump->unterminated && dump->sourced)
		return len < strlen(dump->source.s) && !strncmp(source.s, dump->source.s, len);
	if (dump->ended)
		return !len && dump->sourced >= SOURCED_HABIT;
	dump->sourced = len ? dump->sourced + 1 : 0;
	dump->source = source;
	return false;
}

/* Reads to an empty line, or to a line of blanks after which no value continues. */
static int read_object(struct irr_dump *dump, uint64_t *first_line, struct error *error)
{
	irr_buffer *object = &dump->object;
	bool after_blanks = false;

	for (;;) {
		uint32_t before = object->count;
		int status = read_line(dump, error);
		const char *line = object->items + before;

		dump->ended = !status;
		if (status <= 0)
			return status;
		if (!before && (is_blank(line) || *line == '#' || *line == '%')) {
			object->count = 0;
			dump->oversized = false;
		} else if (!before) {
			*first_line = dump->line;
		} else if (*line == '\n') {
			object->items[--object->count] = '\0';
			return 0;
		} else if (after_blanks && *line != '+' && !text_blank_length(line)) {
			dump->held = *line == '#' || *line == '%' ? 0 : object->count - before;
			object->count = before + dump->held;
			object->items[object->count] = '\0';
			return 0;
		} else if (dump->oversized) {
			object->count = MIN(object->count, OBJECT_MAX + 1);
		} else {
			after_blanks = is_blank(line);
		}
	}
}

int irr_dump_next(struct irr_dump *dump, struct irr_paragraph *paragraph, struct error *error)
{
	irr_buffer *object = &dump->object;
	char *held;

	if (!dump->started && start(dump, error))
		return -1;
	memmove(object->items, object->items + object->count - dump->held, dump->held + 1);
	object->count = dump->held;
	dump->held = 0;
	dump->oversized = false;
	paragraph->line = dump->line;
	if (read_object(dump, &paragraph->line, error))
		return -1;
	if (!object->count)
		return 0;
	if (dump->held) {
		/* Make room to end this object's text before the line that is held. */
		irr_buffer_add(object, "", 1);
		held = object->items + object->count - dump->held;
		memmove(held, held - 1, dump->held);
		held[-1] = '\0';
	}
	paragraph->text = object->items;
	paragraph->oversized = dump->oversized;
	if (dump->oversized || !is_cut_short(dump))
		return 1;
	return error_set(error,
			 "%s:%" PRIu64 ": the dump is truncated: its last object lacks the "
			 "'source: %s' of those before it; if it is whole, add that",
			 dump->name, dump->line, dump->source.s);
}
