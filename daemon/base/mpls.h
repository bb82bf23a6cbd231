/* SPDX-License-Identifier: GPL-2.0-or-later */
/* MPLS label values (RFC 3032) and stacks of them. */
#ifndef BASE_MPLS_H
#define BASE_MPLS_H

#include <stdint.h>

#define LABEL_IPV4_EXPLICIT_NULL 0
#define LABEL_IPV6_EXPLICIT_NULL 2
#define LABEL_IMPLICIT_NULL 3
#define LABEL_FIRST_UNRESERVED 16
#define LABEL_MAX 0xfffff
#define LABEL_NONE UINT32_MAX

#define LABEL_STACK_MAX 16

/* Outermost first; the unused labels are zero, so that stacks compare with memcmp(). */
struct label_stack {
	uint32_t count;
	uint32_t labels[LABEL_STACK_MAX];
};

#endif
