// SPDX-License-Identifier: GPL-2.0-only
// A clock and an alarm that only the simulator moves.

#include "../../kernel/time/tick-internal.h"
#include "stack.h"

#include <asm/irq_regs.h>
#include <linux/clockchips.h>
#include <linux/clocksource.h>

#define BEST_RATING 499

static u64 now;
/* The value of `now` at the simulator's time 0. */
static u64 epoch;
static u64 alarm_time = U64_MAX;

static u64
read_clock(struct clocksource* source)
{
    return now;
}

static int
set_alarm(unsigned long delay, struct clock_event_device* device)
{
    alarm_time = now + delay;
    return 0;
}

static int
stop_alarm(struct clock_event_device* device)
{
    alarm_time = U64_MAX;
    return 0;
}

static struct clocksource clock = {
    .name = "simulator",
    .rating = BEST_RATING,
    .read = read_clock,
    .mask = CLOCKSOURCE_MASK(64),
    .flags = CLOCK_SOURCE_IS_CONTINUOUS,
};

static struct clock_event_device alarm = {
    .name = "simulator",
    .rating = BEST_RATING,
    .features = CLOCK_EVT_FEAT_ONESHOT,
    .set_next_event = set_alarm,
    .set_state_shutdown = stop_alarm,
};

/* The tick finds out how many it has missed, so the alarm may ring late for it. */
static void
ring_if_due(void)
{
    static struct pt_regs registers;

    while (alarm_time <= now)
    {
        alarm_time = U64_MAX;
        local_irq_disable();
        set_irq_regs(&registers);
        irq_enter();
        alarm.event_handler(&alarm);
        irq_exit();
        set_irq_regs(NULL);
        local_irq_enable();
        settle();
    }
}

/* Leaves out the ticks at which no timer is due, as an idle processor would. */
s64
next_timer(void)
{
    const struct hrtimer* tick = &tick_get_tick_sched(0)->sched_timer;
    unsigned long last_jiffy;
    u64 last_tick, coarse, fine;

    local_irq_disable();
    last_tick = get_jiffies_update(&last_jiffy);
    coarse = max_t(u64, get_next_timer_interrupt(last_jiffy, last_tick), hrtimer_get_expires(tick));
    fine = hrtimer_next_event_without(tick);
    local_irq_enable();
    return now - epoch + clamp_t(s64, min(coarse, fine) - ktime_get_ns(), 1, 100 * NSEC_PER_SEC);
}

void
advance_clock(s64 time)
{
    while (now - epoch < time)
    {
        now = epoch + (alarm_time > epoch + time ? time : min(next_timer(), time));
        ring_if_due();
    }
}

void
start_clock(void)
{
    alarm.cpumask = cpumask_of(0);
    clocksource_register_hz(&clock, NSEC_PER_SEC);
    clockevents_config_and_register(&alarm, NSEC_PER_SEC, 1, S32_MAX);
    /* The kernel takes up a new clock, and precise timers, in the course of some ticks. */
    while (now < NSEC_PER_SEC / 50)
    {
        now = alarm_time;
        ring_if_due();
    }
    if (!hrtimer_resolution || hrtimer_resolution > 1)
    {
        panic("the kernel has no precise timers");
    }
    /*
     * TCP takes a time of 0 s for none, and would not reuse a port that was closed then. The time
     * that the boot took depends on the build, and must not shift the ticks.
     */
    advance_clock(now + NSEC_PER_SEC - ktime_get_ns());
    epoch = now;
}
