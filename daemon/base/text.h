/* SPDX-License-Identifier: GPL-2.0-or-later */
/* From bytes as editors save them to one clean form of text. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/error.h"

/*
 * Gives a string to free(): valid UTF-8 with no byte order mark, in which every
 * line, the last included, ends with LF. Takes UTF-8, Latin-1 or a mix of the
 * two, and UTF-16 of either byte order, with a mark or without; lines may end
 * with LF, CRLF or CR. What is not text gives NULL and "NAME:LINE: why".
 */
char *text_decode(const void *bytes, size_t len, const char *name, struct error *error);

/* The length in bytes of the blank, ASCII or no-break, at the start of @text; 0 if none. */
size_t text_blank_length(const char *text);

/* Returned by value, to be used within one expression. */
struct text_excerpt {
	char s[72];
};

/* The start of @len bytes of a user's input, on one line and safe to print in a message. */
struct text_excerpt text_excerpt(const char *text, size_t len);

#endif
