// SPDX-License-Identifier: GPL-2.0-or-later
/* Printing into memory, with allocation that cannot fail. */
#include <stdlib.h>
#include <string.h>

#include "base/memstream.h"
#include "base/util.h"

struct memstream {
	char **text;
	size_t len, size;
};

static ssize_t append(void *cookie, const char *data, size_t len)
{
	struct memstream *stream = cookie;

	if (len >= stream->size - stream->len) {
		stream->size = 2 * (stream->len + len);
		*stream->text = xreallocarray(*stream->text, stream->size, 1);
	}
	memcpy(*stream->text + stream->len, data, len);
	stream->len += len;
	(*stream->text)[stream->len] = '\0';
	return (ssize_t)len;
}

/* Enough for ftell(). */
static int tell(void *cookie, off64_t *offset, int whence)
{
	const struct memstream *stream = cookie;

	if (*offset || whence != SEEK_CUR)
		return -1;
	*offset = (off64_t)stream->len;
	return 0;
}

static int release(void *cookie)
{
	free(cookie);
	return 0;
}

FILE *xmemstream(char **text)
{
	const cookie_io_functions_t functions = { .write = append, .seek = tell, .close = release };
	struct memstream *stream = xnew(struct memstream);

	*text = xstrdup("");
	*stream = (struct memstream){ .text = text, .size = 1 };
	return or_die(fopencookie(stream, "w", functions));
}
