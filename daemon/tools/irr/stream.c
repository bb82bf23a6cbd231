// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The bytes of a file, unpacked if they are gzip. Not by gzread(), which takes anything but a
 * good header after a member for the end of the file, and so would lose the rest in silence.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "tools/irr/stream.h"

#define BUFFER_SIZE (128 * 1024)
#define MAGIC_MAX 4
#define GZIP_MAGIC "\x1f\x8b"
#define GZIP_ONLY (MAX_WBITS + 16)

struct irr_stream {
	int fd;
	off_t size, taken;
	z_stream zlib; /* which keeps the place in @buffer for plain bytes too */
	bool ended, packed, in_member;
	uint8_t buffer[BUFFER_SIZE];
};

/* Unless the file ends first, leaves at least @least bytes in the buffer, which must be empty. */
static int fill(struct irr_stream *stream, unsigned int least, struct error *error)
{
	z_stream *zlib = &stream->zlib;

	zlib->next_in = stream->buffer;
	while (!stream->ended && zlib->avail_in < least) {
		ssize_t len = read(stream->fd, stream->buffer + zlib->avail_in,
				   sizeof(stream->buffer) - zlib->avail_in);

		if (len < 0 && errno != EINTR)
			return error_set(error, "cannot read: %s", strerror(errno));
		stream->ended = !len;
		zlib->avail_in += MAX(len, 0);
		stream->taken += MAX(len, 0);
	}
	return 0;
}

static bool starts_with(const struct irr_stream *stream, const char *magic)
{
	return stream->zlib.avail_in >= strlen(magic) &&
	       !memcmp(stream->buffer, magic, strlen(magic));
}

static int tell_format(struct irr_stream *stream, struct error *error)
{
	static const char *const others[][2] = {
		{ "BZh", "bzip2" },
		{ "\3757zX", "xz" },
		{ "\x28\xb5\x2f\xfd", "zstd" },
		{ "PK\3\4", "zip" },
	};

	if (fill(stream, MAGIC_MAX, error))
		return -1;
	for (size_t i = 0; i < ARRAY_SIZE(others); i++)
		if (starts_with(stream, others[i][0]))
			return error_set(error, "it is packed with %s; unpack it, or use gzip",
					 others[i][1]);
	stream->packed = starts_with(stream, GZIP_MAGIC);
	if (stream->packed && inflateInit2(&stream->zlib, GZIP_ONLY) != Z_OK)
		return error_set(error, "zlib cannot start");
	return 0;
}

struct irr_stream *irr_stream_open(const char *path, struct error *error)
{
	int fd = strcmp(path, "-") ? open(path, O_RDONLY | O_CLOEXEC) : dup(STDIN_FILENO);
	struct irr_stream *stream;
	struct stat status;

	if (fd < 0) {
		error_set(error, "cannot open: %s", strerror(errno));
		return NULL;
	}
	stream = xnew(struct irr_stream);
	stream->fd = fd;
	stream->size = fstat(fd, &status) ? 0 : status.st_size;
	if (tell_format(stream, error) == 0)
		return stream;
	irr_stream_close(stream);
	return NULL;
}

void irr_stream_close(struct irr_stream *stream)
{
	if (stream->packed)
		inflateEnd(&stream->zlib);
	close(stream->fd);
	free(stream);
}

int irr_stream_progress(const struct irr_stream *stream)
{
	return stream->size > 0 ? (int)(100 * (int64_t)stream->taken / stream->size) : -1;
}

static void copy(z_stream *zlib)
{
	unsigned int len = MIN(zlib->avail_in, zlib->avail_out);

	zlib->next_out = mempcpy(zlib->next_out, zlib->next_in, len);
	zlib->avail_out -= len;
	zlib->next_in += len;
	zlib->avail_in -= len;
}

/* A file may have several members (RFC 1952 2.2), and tapes and mailers pad its end. */
static int unpack(struct irr_stream *stream, struct error *error)
{
	z_stream *zlib = &stream->zlib;
	int status;

	if (!stream->in_member && strchr("\r\n", *zlib->next_in)) {
		zlib->next_in++;
		zlib->avail_in--;
		return 0;
	}
	status = inflate(zlib, Z_NO_FLUSH);
	stream->in_member = status != Z_STREAM_END;
	if (status == Z_STREAM_END)
		status = inflateReset(zlib);
	if (status == Z_OK)
		return 0;
	if (status == Z_MEM_ERROR)
		return error_set(error, "out of memory");
	return error_set(error, "the compressed data is %s; fetch it again",
			 status == Z_BUF_ERROR ? "truncated" : "damaged");
}

int irr_stream_read(struct irr_stream *stream, char *out, int size, struct error *error)
{
	z_stream *zlib = &stream->zlib;

	zlib->next_out = (uint8_t *)out;
	zlib->avail_out = size;
	while (zlib->avail_out) {
		if (!zlib->avail_in && fill(stream, 1, error))
			return -1;
		if (!zlib->avail_in && !stream->in_member)
			break;
		if (!stream->packed)
			copy(zlib);
		else if (unpack(stream, error))
			return -1;
	}
	return size - (int)zlib->avail_out;
}
