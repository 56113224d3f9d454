//! What a scenario may ask for that not every network or stack can do.

use fairaqm_scenario::{Bottleneck, Group, Scenario, Tcp, TcpStack, Traffic};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feature {
    RateSteps,
    Trace,
    RandomLoss,
    Reverse,
    Ipv6,
    SmallPackets,
    JumboPackets,
    Programs,
    InitialWindow,
    Window,
    VariantParams,
    MinRto,
    DelayedAck,
    Recovery,
    AlwaysEct,
    OldAcks,
    Sysctl,
    TimingNoise,
    Households,
    UnlikeSegments,
    UnlikeStarts,
    OwnReceivers,
}

/// A feature, how a scenario asks for it, and whether one does.
pub struct Request {
    pub feature: Feature,
    pub key: &'static str,
    pub is_made_by: fn(&Scenario) -> bool,
}

fn any_link(scenario: &Scenario, test: fn(&Bottleneck) -> bool) -> bool {
    scenario.links().any(|link| test(link.spec))
}

fn any_group(scenario: &Scenario, test: fn(&Group) -> bool) -> bool {
    scenario.groups.iter().any(test)
}

fn any_tcp(scenario: &Scenario, test: fn(&Tcp) -> bool) -> bool {
    scenario.groups.iter().filter_map(Group::tcp).any(test)
}

/// Whether any user has two kinds of TCP that differ in something.
fn any_unlike<T: PartialEq>(scenario: &Scenario, value: fn(&Group, &Tcp) -> T) -> bool {
    scenario.households().any(|kinds| {
        let mut values =
            scenario.groups[kinds].iter().filter_map(|kind| Some(value(kind, kind.tcp()?)));
        values.next().is_some_and(|first| values.any(|other| other != first))
    })
}

const fn request(
    feature: Feature,
    key: &'static str,
    is_made_by: fn(&Scenario) -> bool,
) -> Request {
    Request { feature, key, is_made_by }
}

/// Linux sends no segment below 88 bytes, and an ACK with SACK blocks must fit as well.
const LEAST_LINUX_PACKET: u32 = 160;

#[rustfmt::skip]
pub const REQUESTS: &[Request] = {
    use Feature::*;
    &[
        request(RateSteps, "`bottleneck.steps`", |s| any_link(s, |link| !link.steps.is_empty())),
        request(Trace, "`bottleneck.trace`", |s| any_link(s, |link| link.trace.is_some())),
        request(RandomLoss, "`bottleneck.loss`", |s| any_link(s, |link| link.loss > 0.0)),
        request(Reverse, "`direction = \"reverse\"`", |s| any_group(s, |group| group.is_reversed)),
        request(Ipv6, "`ip = \"v6\"`", |s| s.ipv6),
        request(SmallPackets, "TCP with a `packet_size` below 160B",
            |s| any_group(s, |group| group.tcp().is_some() && group.packet_size < LEAST_LINUX_PACKET)),
        request(JumboPackets, "a `packet_size` above 1500B", |s| any_group(s, |group| group.packet_size > 1500)),
        request(Programs, "`program`", |s| any_group(s, |group| matches!(group.traffic, Traffic::Program(_)))),
        request(InitialWindow, "`tcp.initial_window`",
            |s| s.tcp.initial_window.is_some() || any_tcp(s, |tcp| tcp.initial_window.is_some())),
        request(Window, "`tcp.window`", |s| any_tcp(s, |tcp| tcp.window.is_some())),
        request(VariantParams, "`tcp.params`", |s| any_tcp(s, |tcp| !tcp.params.is_empty())),
        request(MinRto, "`tcp.min_rto` other than 200ms", |s| s.tcp.min_rto != TcpStack::MIN_RTO),
        request(DelayedAck, "`tcp.delayed_ack` other than 40ms", |s| s.tcp.delayed_ack != TcpStack::DELAYED_ACK),
        request(Recovery, "`tcp.recovery`", |s| s.tcp.recovery.is_some()),
        request(AlwaysEct, "`tcp.always_ect`", |s| s.tcp.always_ect),
        request(OldAcks, "`tcp.old_linux_acks`", |s| s.tcp.old_linux_acks),
        request(TimingNoise, "an `access.timing_noise` of your own",
            |s| s.access.timing_noise > 0.0 && !s.access.fits_noise),
        request(Households, "a `traffic` list", |s| any_group(s, |group| group.household.is_some())),
        request(UnlikeSegments, "one user's kinds of TCP with unlike `packet_size` or `window`",
            |s| any_unlike(s, |group, tcp| (group.packet_size, tcp.window))),
        request(UnlikeStarts, "one user's kinds of TCP with unlike `ecn` or `initial_window`",
            |s| any_unlike(s, |_, tcp| (tcp.ecn, tcp.initial_window))),
        request(OwnReceivers, "`classify = \"destination\"`", |s| !s.shares_receivers
            && any_link(s, |link| link.params.get("classify") == Some(&"destination".into()))),
        request(Sysctl, "`tcp.sysctl`", |s| !s.tcp.sysctl.is_empty()),
    ]
};
