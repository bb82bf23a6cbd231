/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Screens text before libconfig sees it, for all that libconfig would misread or not explain. */
#ifndef CONFIG_SCREEN_H
#define CONFIG_SCREEN_H

#include "base/error.h"

#define SCREEN_MAX_DEPTH 16
/* libconfig's time to read a group grows with the square of its keys. */
#define SCREEN_MAX_KEYS 128

/*
 * Takes decoded text. Gives text to free() that means the same, line for line,
 * in which every integer has 64 bits, every array is a list and no comma
 * trails; or NULL and "NAME:LINE: why".
 */
char *screen_document(const char *text, const char *name, struct error *error);

#endif
