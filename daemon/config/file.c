// SPDX-License-Identifier: GPL-2.0-or-later
/* Reading a whole file that a person wrote. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/text.h"
#include "config/file.h"

#define FIRST_READ 16384

static void refuse_size(const char *name, size_t max_size, struct error *error)
{
	bool whole = max_size % MIB == 0;

	error_set(error, "%s: the file is too large; the limit is %zu %s", name,
		  whole ? max_size / MIB : max_size, whole ? "MiB" : "bytes");
}

static bool is_known_to_exceed(FILE *stream, size_t max_size)
{
	struct stat status;

	return !fstat(fileno(stream), &status) && S_ISREG(status.st_mode) &&
	       status.st_size - ftello(stream) > (off_t)max_size;
}

char *file_read_stream(FILE *stream, const char *name, size_t max_size, struct error *error)
{
	char *bytes = NULL, *text = NULL;
	size_t len = 0, size = 0;

	if (is_known_to_exceed(stream, max_size)) {
		refuse_size(name, max_size, error);
		return NULL;
	}
	/* A pipe has no size to ask for, so one byte past the limit is what shows an excess. */
	while (len == size && len <= max_size) {
		size = MIN(size * 2 + FIRST_READ, max_size + 1);
		bytes = xreallocarray(bytes, size, 1);
		len += fread(bytes + len, 1, size - len, stream);
	}
	if (ferror(stream))
		error_set(error, "%s: cannot read it: %s", name, strerror(errno));
	else if (len > max_size)
		refuse_size(name, max_size, error);
	else
		text = text_decode(bytes, len, name, error);
	free(bytes);
	return text;
}

char *file_read_text(const char *path, size_t max_size, struct error *error)
{
	FILE *stream = fopen(path, "rbe");
	char *text;

	if (!stream) {
		error_set(error, "%s: cannot open it: %s", path, strerror(errno));
		return NULL;
	}
	text = file_read_stream(stream, path, max_size, error);
	fclose(stream);
	return text;
}
