/* SPDX-License-Identifier: GPL-2.0 */
/* What the five kinds of entry have in common. Everything here runs under mn->lock. */
#ifndef _MPLANE_TABLE_H
#define _MPLANE_TABLE_H

#include "request.h"

/* The first member of every entry. */
struct mplane_entry {
	struct rcu_head rcu;
	u32 index; /* in the table, and so the order of dumps */
	u32 owner : 1;
	u32 users : 31; /* entries that name this one */
};

enum mplane_fate {
	MPLANE_KEPT,
	MPLANE_CHANGED,
	MPLANE_DOOMED,
};

struct mplane_kind {
	enum mplane_table_id table;
	u8 new_cmd;
	u8 del_cmd;

	/* Returns the entry with the request's key, NULL if there is none, or an error. */
	struct mplane_entry *(*find)(struct mplane_request *req);
	/*
	 * Puts the request's entry in the table, in place of @old if that is not NULL, and returns
	 * it. On an error nothing has changed.
	 */
	struct mplane_entry *(*set)(struct mplane_request *req, struct mplane_entry *old);
	/* Undoes set() for an entry that has left the table, and frees it after a grace period. */
	void (*release)(struct mplane_net *mn, struct mplane_entry *entry);
	/*
	 * Describes the entry. *@part is 0 at first; one that is left nonzero asks for another
	 * message. @part is NULL when the entry is being deleted.
	 */
	int (*fill)(struct sk_buff *msg, const struct mplane_entry *entry, unsigned int *part);
	/* Optional. Stops the entry using a device that is leaving the namespace. */
	enum mplane_fate (*forget_device)(struct mplane_entry *entry, const struct net_device *dev);
};

extern const struct mplane_kind mplane_port_kind;
extern const struct mplane_kind mplane_rule_kind;
extern const struct mplane_kind mplane_ftn_kind;
extern const struct mplane_kind mplane_ilm_kind;
extern const struct mplane_kind mplane_nhlfe_kind;

static inline struct mplane_entry *mplane_table_load(struct mplane_net *mn, enum mplane_table_id id,
						     u32 index)
{
	return xa_load(&mn->tables[id].entries, index);
}

int mplane_table_store(struct mplane_net *mn, enum mplane_table_id id, struct mplane_entry *entry);
void mplane_table_changed(struct mplane_net *mn, const struct mplane_kind *kind,
			  const struct mplane_entry *entry);
struct mplane_entry *mplane_table_find_own(const struct mplane_kind *kind,
					   struct mplane_request *req);

int mplane_table_new(const struct mplane_kind *kind, struct mplane_request *req);
int mplane_table_del(const struct mplane_kind *kind, struct mplane_request *req);
int mplane_table_flush(const struct mplane_kind *kind, struct mplane_request *req);

void mplane_tables_init(struct mplane_net *mn);
void mplane_tables_forget_device(struct mplane_net *mn, const struct net_device *dev);
void mplane_tables_destroy(struct mplane_net *mn);

#endif /* _MPLANE_TABLE_H */
