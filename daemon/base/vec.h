/* SPDX-License-Identifier: GPL-2.0-or-later */
/* Arrays that grow. */
#ifndef BASE_VEC_H
#define BASE_VEC_H

#include <stdlib.h>
#include <string.h>

#include "base/util.h"

/* Empty when zeroed. Growing moves the items. */
#define VEC(type)                         \
	struct {                          \
		type *items;              \
		uint32_t count, capacity; \
	}

static inline void *vec_make_room(void *items, uint32_t count, uint32_t *capacity, size_t size)
{
	if (count < *capacity)
		return items;
	*capacity = count + count / 2 + 1;
	return xreallocarray(items, *capacity, size);
}

/* Appends a zeroed item and gives its address. */
#define vec_add(vec)                                                                \
	((vec)->items = vec_make_room((vec)->items, (vec)->count, &(vec)->capacity, \
				      sizeof(*(vec)->items)),                       \
	 (typeof((vec)->items))memset(&(vec)->items[(vec)->count++], 0, sizeof(*(vec)->items)))

#define vec_push(vec, value)                                \
	do {                                                \
		typeof(*(vec)->items) vec_value_ = (value); \
		*vec_add(vec) = vec_value_;                 \
	} while (0)

/* Removes the item at address @item by moving the last one there. */
#define vec_remove(vec, item) (*(item) = (vec)->items[--(vec)->count])

#define vec_sort(vec, compare)                                                                  \
	((vec)->count > 1 ? qsort((vec)->items, (vec)->count, sizeof(*(vec)->items), compare) : \
			    (void)0)

#define vec_free(vec) (free((vec)->items), (void)memset(vec, 0, sizeof(*(vec))))

#define vec_for_each(item, vec) \
	for ((item) = (vec)->items; (item) && (item) < (vec)->items + (vec)->count; (item)++)

#endif
