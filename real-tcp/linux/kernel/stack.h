/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * User-mode Linux without a user space, as a TCP stack on a simulator's clock. One thread does all.
 * It must never sleep, as only a request moves the clock.
 */

#ifndef FAIRAQM_STACK_H
#define FAIRAQM_STACK_H

#include "wire.h"

#include <linux/mm_types.h>
#include <net/sock.h>

/* server.c */
/* Appends a record to the reply, and returns the room for its bytes. */
void* reply_with(enum wire_kind kind, u32 subject, s32 first, u32 size, u32 zeros);
/* Runs all that is ready to run at this instant. */
void settle(void);
/* WIRE_MOST_BYTES of zeros. Payload that refers to them is never copied. */
extern struct page* blank_page;
void fairaqm_idle(void);

/* clock.c */
void start_clock(void);
void advance_clock(s64 time);
s64 next_timer(void);

/* hosts.c */
void prepare_hosts(void);
struct net* net_of(u32 host);
int serve_host(const struct wire_record* request, void* bytes);

/* sockets.c */
int serve_socket(const struct wire_record* request, void* bytes);
/* Has the reply hold the status of a socket. 0 is none. */
void note_socket(u32 number);
u32 number_of(const struct sock* sk);
/* Reads for the sockets that may, and reports those that were noted. Returns whether there were
 * any. */
bool report_sockets(void);

#endif
