/* SPDX-License-Identifier: GPL-2.0 WITH Linux-syscall-note */
/*
 * The generic netlink interface of mplane.ko. mplane.yaml describes the same interface for YNL.
 *
 *	edge port -> rules choose a plane -> FTN (plane, S, G) -> NHLFE -> branches
 *	core port -> ILM (label) -------------------------------> NHLFE -> branches
 *
 * Integers are in host order and addresses in network order. An address is 4 bytes (IPv4) or 16
 * (IPv6), and its length gives its family. Nests carry NLA_F_NESTED. An attribute that a command
 * does not list is refused. A refused request changes nothing and carries an extack message.
 * Requests may be packed many to a sendmsg(); without NLM_F_ACK only failures are answered.
 */
#ifndef _UAPI_MPLANE_H
#define _UAPI_MPLANE_H

#define MPLANE_FAMILY_NAME "mplane"
#define MPLANE_FAMILY_VERSION 1

/*
 * A *_NEW or *_DEL message for every change, in the form that a dump has. Its nlmsg_pid is the
 * requester's port, or 0 if a device's fate caused the change.
 */
#define MPLANE_MCGRP_MONITOR "monitor"
/* MPLANE_CMD_MISS. */
#define MPLANE_MCGRP_MISS "miss"
/* MPLANE_CMD_ECHO. */
#define MPLANE_MCGRP_ECHO "echo"

/* The virtual interface of each namespace, on which local and re-entering copies arrive. */
#define MPLANE_VIF_NAME "mplane0"

#define MPLANE_MIN_LABEL 16 /* of an ILM; a branch may also push 0-2 and 4-15 */
#define MPLANE_MAX_LABEL 1048575
#define MPLANE_MAX_LABELS 16	 /* in the stack of one branch */
#define MPLANE_MAX_BRANCHES 1024 /* in one NHLFE */
#define MPLANE_MAX_PLANE 255
#define MPLANE_MAX_DSCP 63
#define MPLANE_MAX_RULES 1024 /* in one namespace */
#define MPLANE_MAX_ECHO 9216  /* bytes in an echo request's IP packet */
#define MPLANE_MAX_DEPTH 4    /* times that one packet may re-enter */

/*
 * There are five kinds of entry. Attributes are MPLANE_A_*; [] is optional and * repeats.
 *
 *		key			value
 *	DEV	IFINDEX			ROLE
 *	NHLFE	NHLFE_ID		BRANCH* [TTL_MODE] [GUARD]
 *	ILM	LABEL			NHLFE_ID [IFINDEX] [PLANE]
 *	FTN	PLANE SOURCE GROUP	NHLFE_ID [IFINDEX]
 *	RULE	PRIORITY		PLANE [SOURCE [SOURCE_LEN]] [GROUP [GROUP_LEN]] [DSCP]
 *					[PROTOCOL] [PORT_MIN [PORT_MAX]]
 *
 * and each has the same four commands:
 *
 * NEW: key, value, [OWNER]. The message's flags choose what happens:
 *	NLM_F_CREATE | NLM_F_EXCL, or none	add; EEXIST if the key is taken
 *	NLM_F_CREATE | NLM_F_REPLACE		add or replace
 *	NLM_F_REPLACE				replace; ENOENT if there is no such entry
 *   A replacement states the whole value, is atomic for traffic and keeps the counters.
 *   The NHLFE that an ILM or FTN names must exist (ENOENT), and so must any device (ENODEV).
 * DEL: key, [OWNER]. ENOENT if there is no such entry; EBUSY for an NHLFE that is in use.
 * GET: with NLM_F_DUMP, [key] and [OWNER] narrow the dump, which may then be empty. Without, the
 *   key is required: ENOENT if there is no such entry, EMSGSIZE if it needs several messages.
 *   Answers are NEW messages with key, value and OWNER; ILMs and FTNs add PACKETS and BYTES, and
 *   NHLFEs add USERS, BRANCH_TOTAL and BRANCH_FIRST. NLM_F_DUMP_INTR marks a dump during which the
 *   table changed. No message is longer than 3 KiB.
 * FLUSH: [OWNER]. Deletes every entry of the kind, or every one of that owner. EBUSY, and nothing
 *   deleted, if one of them is an NHLFE in use.
 *
 * When a device is deleted or leaves the namespace, its DEV entry goes, with the branches that
 * leave by it and the ILMs and FTNs that name it. All but GET need CAP_NET_ADMIN in the namespace.
 */
enum mplane_cmd {
	MPLANE_CMD_UNSPEC,

	MPLANE_CMD_DEV_NEW,
	MPLANE_CMD_DEV_DEL,
	MPLANE_CMD_DEV_GET,
	MPLANE_CMD_DEV_FLUSH,

	MPLANE_CMD_NHLFE_NEW,
	MPLANE_CMD_NHLFE_DEL,
	MPLANE_CMD_NHLFE_GET,
	MPLANE_CMD_NHLFE_FLUSH,

	MPLANE_CMD_ILM_NEW,
	MPLANE_CMD_ILM_DEL,
	MPLANE_CMD_ILM_GET,
	MPLANE_CMD_ILM_FLUSH,

	MPLANE_CMD_FTN_NEW,
	MPLANE_CMD_FTN_DEL,
	MPLANE_CMD_FTN_GET,
	MPLANE_CMD_FTN_FLUSH,

	MPLANE_CMD_RULE_NEW,
	MPLANE_CMD_RULE_DEL,
	MPLANE_CMD_RULE_GET,
	MPLANE_CMD_RULE_FLUSH,

	/*
	 * NHLFE_ID, BRANCH*, [OWNER]: add or remove some branches, all or none. Two branches are
	 * the same if their type, device, neighbour and labels are, and an NHLFE holds no branch
	 * twice: EEXIST from GRAFT and NHLFE_NEW, ENOENT from PRUNE. Both notify as NHLFE_NEW.
	 */
	MPLANE_CMD_NHLFE_GRAFT,
	MPLANE_CMD_NHLFE_PRUNE,

	/*
	 * With NLM_F_DUMP and no attributes. Each answer is a STATS_GET message with one counter:
	 *	DROP PACKETS		every reason for a drop, by name
	 *	EVENT PACKETS		what is worth counting but is no drop, by name
	 *	PLANE PACKETS BYTES	every plane that has carried a packet
	 */
	MPLANE_CMD_STATS_GET,

	/*
	 * From the kernel only: PLANE SOURCE GROUP IFINDEX. A multicast packet came in on an edge
	 * port and has no FTN, so it went on to the stack. About one a second for each flow, and at
	 * most 1,000 a second in a namespace.
	 */
	MPLANE_CMD_MISS,

	/*
	 * PLANE SOURCE GROUP PAYLOAD [TTL]: sends an LSP ping request (RFC 8029), an IP packet to
	 * 127/8, ::1 or ::ffff:127.0.0.0/104, down the tree of that FTN. It needs CAP_NET_ADMIN.
	 */
	MPLANE_CMD_PROBE,

	/*
	 * From the kernel only: LABEL PAYLOAD [EXPIRED]. Such a request came with the label of an
	 * ILM, and its TTL ran out or it reached a pop or local branch. At most 200 a second in a
	 * namespace.
	 */
	MPLANE_CMD_ECHO,

	__MPLANE_CMD_MAX,
	MPLANE_CMD_MAX = __MPLANE_CMD_MAX - 1
};

enum mplane_attr {
	MPLANE_A_UNSPEC,
	MPLANE_A_PAD,
	MPLANE_A_OWNER,	     /* u8, enum mplane_owner */
	MPLANE_A_IFINDEX,    /* u32; in an ILM or FTN, the only port that it accepts from */
	MPLANE_A_ROLE,	     /* u8, enum mplane_role */
	MPLANE_A_NHLFE_ID,   /* u32, not 0, chosen by the caller */
	MPLANE_A_BRANCH,     /* nest of enum mplane_branch_attr, once for each branch */
	MPLANE_A_TTL_MODE,   /* u8, enum mplane_ttl_mode; uniform by default */
	MPLANE_A_GUARD,	     /* nest of enum mplane_guard_attr */
	MPLANE_A_LABEL,	     /* u32 */
	MPLANE_A_PLANE,	     /* u8; in an ILM, the plane whose counters its packets add to */
	MPLANE_A_SOURCE,     /* address */
	MPLANE_A_GROUP,	     /* address, of the same family as SOURCE */
	MPLANE_A_PRIORITY,   /* u32; the lowest that matches wins, and plane 0 takes the rest */
	MPLANE_A_SOURCE_LEN, /* u8, prefix length; the whole address by default */
	MPLANE_A_GROUP_LEN,  /* u8, likewise; a rule with no address matches both families */
	MPLANE_A_DSCP,	     /* u8 */
	MPLANE_A_PROTOCOL,   /* u8, the IP protocol after any IPv6 extension headers */
	MPLANE_A_PORT_MIN,   /* u16, destination port of UDP, UDP-Lite, TCP, SCTP or DCCP */
	MPLANE_A_PORT_MAX,   /* u16, inclusive; PORT_MIN by default */

	/* From the kernel only. */
	MPLANE_A_PACKETS, /* u64 */
	MPLANE_A_BYTES,	  /* u64, without the link-layer header */
	MPLANE_A_USERS,	  /* u32, the ILMs and FTNs that name this NHLFE */
	/*
	 * An NHLFE with many branches comes as several messages in a row, in dumps and in
	 * notifications alike. Each repeats the other attributes and holds the next few branches.
	 * The NHLFE is whole when BRANCH_FIRST plus the branches in the message is BRANCH_TOTAL.
	 * NHLFE_DEL notifications hold only NHLFE_ID and OWNER.
	 */
	MPLANE_A_BRANCH_TOTAL, /* u32 */
	MPLANE_A_BRANCH_FIRST, /* u32, the branches that earlier messages held */
	MPLANE_A_DROP,	       /* string, in kebab case */
	MPLANE_A_EVENT,	       /* string, in kebab case */

	/*
	 * Flag, for any command but GET: ECANCELED, and nothing done, unless the message just
	 * before this one in the same sendmsg() was a change that succeeded.
	 */
	MPLANE_A_CHAINED,

	MPLANE_A_PAYLOAD, /* binary, an IP packet */
	MPLANE_A_TTL,	  /* u8, of the labels; 255 by default, and always in pipe mode */
	MPLANE_A_EXPIRED, /* flag */

	__MPLANE_A_MAX,
	MPLANE_A_MAX = __MPLANE_A_MAX - 1
};

/*
 * A request as the daemon cannot replace, change or delete a static entry (EPERM). A static
 * request, the default, may do so to any entry, and what it replaces becomes static.
 */
enum mplane_owner {
	MPLANE_OWNER_STATIC,
	MPLANE_OWNER_DAEMON,
};

/* A device with no DEV entry is "off". Any device can be the output of a branch. */
enum mplane_role {
	MPLANE_ROLE_CORE = 1, /* takes labelled packets that have an ILM */
	MPLANE_ROLE_EDGE,     /* takes IP multicast that has an FTN */
};

/* RFC 3443. The mode acts where an NHLFE labels an IP packet, and where it pops to IP. */
enum mplane_ttl_mode {
	MPLANE_TTL_UNIFORM,
	MPLANE_TTL_PIPE,
};

/* A branch's labels replace the label that an ILM matched, or go on top of an FTN's IP packet. */
enum mplane_branch_type {
	MPLANE_BRANCH_LABEL = 1, /* IFINDEX VIA LABELS: labelled, to a neighbour */
	MPLANE_BRANCH_POP,	 /* IFINDEX: as IP multicast, on a port */
	MPLANE_BRANCH_LOCAL,	 /* as IP, to sockets that joined on mplane0 */
	MPLANE_BRANCH_REENTER,	 /* [LABELS]: to our ILM, or else the kernel's, on mplane0 */
};

enum mplane_branch_attr {
	MPLANE_A_BRANCH_UNSPEC,
	MPLANE_A_BRANCH_PAD,
	MPLANE_A_BRANCH_TYPE,	 /* u8, enum mplane_branch_type */
	MPLANE_A_BRANCH_IFINDEX, /* u32 */
	MPLANE_A_BRANCH_VIA,	 /* address, of either family whatever the payload's */
	MPLANE_A_BRANCH_LABELS,	 /* array of u32 label values, outermost first */
	MPLANE_A_BRANCH_PACKETS, /* u64, from the kernel only */
	MPLANE_A_BRANCH_BYTES,	 /* u64, from the kernel only */

	__MPLANE_A_BRANCH_MAX,
	MPLANE_A_BRANCH_MAX = __MPLANE_A_BRANCH_MAX - 1
};

/*
 * A guard chooses between two inputs of one NHLFE, named by their ILM labels. It does not touch
 * packets that arrive by other ILMs or by FTNs. It lasts through GRAFT and PRUNE, and keeps its
 * state through a replacement that gives the same four values; any other starts it afresh.
 */
enum mplane_guard_mode {
	/* Only the primary passes until the watched device loses carrier; then only the standby. */
	MPLANE_GUARD_STANDBY = 1,
	/* Both pass, less each packet that already came by the other. For make-before-break. */
	MPLANE_GUARD_MERGE,
};

enum mplane_guard_attr {
	MPLANE_A_GUARD_UNSPEC,
	MPLANE_A_GUARD_MODE,	 /* u8, enum mplane_guard_mode */
	MPLANE_A_GUARD_PRIMARY,	 /* u32, a label; its ILM need not exist yet */
	MPLANE_A_GUARD_STANDBY,	 /* u32, another label */
	MPLANE_A_GUARD_IFINDEX,	 /* u32, the watched device; in standby mode, and only so */
	MPLANE_A_GUARD_SWITCHED, /* flag, from the kernel only: the standby has taken over */

	__MPLANE_A_GUARD_MAX,
	MPLANE_A_GUARD_MAX = __MPLANE_A_GUARD_MAX - 1
};

#endif /* _UAPI_MPLANE_H */
