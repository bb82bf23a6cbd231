/* SPDX-License-Identifier: GPL-2.0 */
/* Tracepoints: one for each packet that reaches an NHLFE, and one for each drop. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM mplane

#if !defined(_MPLANE_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define _MPLANE_TRACE_H

#include <linux/tracepoint.h>

#include "packet.h"

/* clang-format off */
TRACE_EVENT(mplane_forward,
	    TP_PROTO(const struct mplane_packet *pkt, u32 nhlfe, unsigned int branches),
	    TP_ARGS(pkt, nhlfe, branches),
	    TP_STRUCT__entry(__field(int, ifindex)
			     __field(u32, label)
			     __field(u32, nhlfe)
			     __field(unsigned int, branches)
			     __field(unsigned int, len)
			     __field(u8, depth)),
	    TP_fast_assign(__entry->ifindex = pkt->origin->dev->ifindex;
			   __entry->label = pkt->label;
			   __entry->nhlfe = nhlfe;
			   __entry->branches = branches;
			   __entry->len = pkt->skb->len;
			   __entry->depth = pkt->depth;),
	    TP_printk("ifindex=%d label=%u nhlfe=%u branches=%u len=%u depth=%u",
		      __entry->ifindex, __entry->label, __entry->nhlfe, __entry->branches,
		      __entry->len, __entry->depth)
);

TRACE_EVENT(mplane_drop,
	    TP_PROTO(const char *reason),
	    TP_ARGS(reason),
	    TP_STRUCT__entry(__array(char, reason, MPLANE_STAT_NAME_SIZE)),
	    TP_fast_assign(strscpy(__entry->reason, reason, MPLANE_STAT_NAME_SIZE);),
	    TP_printk("reason=%s", __entry->reason)
);

/* clang-format on */

#endif /* _MPLANE_TRACE_H */

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
