// SPDX-License-Identifier: GPL-2.0-or-later
/* BFD's listings. */
#include "bfd/session.h"

static json_t *json_session(const struct bfd_session *session)
{
	const struct bfd_iface *iface = session->iface;
	usec_t age = env_now(iface->bfd->env) - session->state_since;

	return json_pack("{so ss so ss ss ss? ss? sI sI sI sI sI sI}", "router-id",
			 json_id(session->router_id), "interface", iface->link.name, "address",
			 json_addr(&session->addr), "state", bfd_state_name(session->state),
			 "remote-state", bfd_state_name(session->remote.state), "diagnostic",
			 bfd_diagnostic_name(session->diagnostic), "remote-diagnostic",
			 bfd_diagnostic_name(session->remote.diagnostic), "uptime",
			 (json_int_t)(age / SEC), "interval-us", (json_int_t)session->period,
			 "detection-time-us", (json_int_t)bfd_detection_time(session), "failures",
			 (json_int_t)session->failures, "discriminator",
			 (json_int_t)session->discriminator, "remote-discriminator",
			 (json_int_t)session->remote.my_discriminator);
}

void bfd_show_sessions(const struct bfd *bfd, struct show *show)
{
	const struct bfd_session *session;
	const struct bfd_iface *iface;

	patricia_for_each(iface, &bfd->ifaces)
		list_for_each_entry(session, &iface->sessions, node)
			if (session->sender || session->state != BFD_ADMIN_DOWN)
				show_add(show, json_session(session));
}

void bfd_show_counters(const struct bfd *bfd, struct show *show)
{
	static const char *const names[BFD_COUNTER_COUNT] = {
		[BFD_SENT] = "sent",
		[BFD_SEND_FAILED] = "send-failed",
		[BFD_RECEIVED] = "received",
		[BFD_MALFORMED] = "malformed",
		[BFD_WRONG_HOP_LIMIT] = "wrong-hop-limit",
		[BFD_UNKNOWN_SESSION] = "unknown-session",
		[BFD_UNEXPECTED_AUTHENTICATION] = "unexpected-authentication",
		[BFD_FAILURES] = "failures",
	};

	for (int i = 0; i < BFD_COUNTER_COUNT; i++)
		show_counter(show, names[i], bfd->counters[i]);
}

void bfd_survey_limits(const struct bfd *bfd, struct limit_survey *survey)
{
	limit_note(survey, LIMIT_BFD_SESSIONS, bfd->running, NULL);
}
