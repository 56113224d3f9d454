// SPDX-License-Identifier: GPL-2.0-only
// Takes over at the end of the boot, and serves the simulator's requests until its pipe closes.

#include "stack.h"

#include <kern_util.h>
#include <linux/sched/debug.h>
#include <linux/sched/stat.h>
#include <linux/swap.h>
#include <os.h>
#include <uapi/linux/sched/types.h>

#define BUFFER_BYTES (2 * WIRE_MOST_BYTES)
/* With less, an allocation could fail, which TCP would take for a loss. */
#define LEAST_FREE_PAGES ((24 << 20) >> PAGE_SHIFT)

/* The C library's. The kernel has nothing to put away. */
void _exit(int status) __noreturn;

struct page* blank_page;

static u8 replies[BUFFER_BYTES], requests[BUFFER_BYTES];
static size_t reply_bytes, requests_start, requests_end;
static bool is_serving;

static void
send_replies(void)
{
    for (size_t sent = 0; sent < reply_bytes;)
    {
        const int size = os_write_file(WIRE_REPLIES, replies + sent, reply_bytes - sent);

        if (size < 0 && size != -EINTR)
        {
            _exit(0);
        }
        sent += max(size, 0);
    }
    reply_bytes = 0;
}

static void*
append(const struct wire_record* record)
{
    if (reply_bytes + sizeof(*record) + record->size > sizeof(replies))
    {
        send_replies();
    }
    memcpy(replies + reply_bytes, record, sizeof(*record));
    reply_bytes += sizeof(*record) + record->size;
    return replies + reply_bytes - record->size;
}

void*
reply_with(enum wire_kind kind, u32 subject, s32 first, u32 size, u32 zeros)
{
    return append(&(struct wire_record){0, kind, subject, first, 0, size, zeros});
}

static void
finish_reply(int result)
{
    append(&(struct wire_record){.time = next_timer(), .kind = WIRE_DONE, .first = result});
    send_replies();
}

/* The bytes stay where they are until the next call. */
static void*
take_request_bytes(size_t count)
{
    while (requests_end - requests_start < count)
    {
        int size;

        memmove(requests, requests + requests_start, requests_end - requests_start);
        requests_end -= requests_start;
        requests_start = 0;
        size =
            os_read_file(WIRE_REQUESTS, requests + requests_end, sizeof(requests) - requests_end);
        if (size <= 0 && size != -EINTR)
        {
            _exit(0);
        }
        requests_end += max(size, 0);
    }
    requests_start += count;
    return requests + requests_start - count;
}

void
settle(void)
{
    do
    {
        while (nr_running() > 1 || need_resched())
        {
            yield();
        }
    } while (report_sockets());
}

/* Takes the place of the idle task's sleep. */
void
fairaqm_idle(void)
{
    if (is_serving)
    {
        show_state();
        panic("a call waits for time to pass, which only the simulator can bring about");
    }
    um_idle_sleep();
}

static void
serve_request(void)
{
    struct wire_record request;
    void* bytes;
    int result = 0;

    memcpy(&request, take_request_bytes(sizeof(request)), sizeof(request));
    bytes = take_request_bytes(request.size);
    advance_clock(request.time);
    if (request.kind != WIRE_ADVANCE)
    {
        result = (request.kind < WIRE_OPEN ? serve_host : serve_socket)(&request, bytes);
    }
    if (request.kind == WIRE_ALLOW_READ)
    {
        return;
    }
    settle();
    if (result == -ENOMEM || nr_free_pages() < LEAST_FREE_PAGES)
    {
        panic("its memory is used up");
    }
    finish_reply(result);
}

static int __init
serve(void)
{
    /* Every other task then runs first, so a yield returns only when they are done. */
    sched_setscheduler_nocheck(current, SCHED_IDLE, &(struct sched_param){});
    blank_page = alloc_pages(GFP_KERNEL | __GFP_COMP | __GFP_ZERO, get_order(WIRE_MOST_BYTES));
    prepare_hosts();
    start_clock();
    is_serving = true;
    finish_reply(WIRE_VERSION);
    for (;;)
    {
        serve_request();
    }
    return 0;
}

late_initcall_sync(serve);
