//! How much timing noise each group's TCP has.

use crate::{Bottleneck, Group, Scenario, Traffic, limits};

/// Floyd and Jacobson break up the phase effect with one packet's time. That leaves two of today's
/// TCP flows as far apart as 1 to 1.9.
const MOST_PACKETS: f64 = 4.0;
/// Noise beyond this part of the round trip with a full buffer would idle the link.
const MOST_OF_ROUND_TRIP: f64 = 1.0 / 6.0;
/// These congestion controls would take the noise for a queue.
const DELAY_BASED: [&str; 3] = ["ledbat", "lp", "vegas"];

impl Scenario {
    /// The most that the group's senders delay a segment.
    pub fn timing_noise(&self, group: &Group) -> f64 {
        let most = group.tcp().map_or(0.0, |_| self.access.timing_noise);
        if self.access.fits_noise { most.min(self.fitting_noise(group)) } else { most }
    }

    pub(crate) fn fit_timing_noise(&mut self) {
        let senders = self.groups.iter().filter(|group| group.tcp().is_some());
        let most = senders.map(|group| self.fitting_noise(group)).fold(0.0, f64::max);
        (self.access.timing_noise, self.access.fits_noise) = (most, most > 0.0);
    }

    fn fitting_noise(&self, group: &Group) -> f64 {
        let links = self.path(group).into_iter().map(|link| self.link(link).spec);
        let slowest: Option<&Bottleneck> = links.min_by(|a, b| a.rate.total_cmp(&b.rate));
        let variant = group.tcp().map_or(String::new(), |tcp| tcp.variant.to_lowercase());
        let is_delay_based = DELAY_BASED.iter().any(|name| variant.ends_with(name));
        let Some(link) = slowest.filter(|_| self.has_rival(group) && !is_delay_based) else {
            return 0.0;
        };
        let packet_bytes = f64::from(group.packet_size);
        let packet_time = 8.0 * packet_bytes / link.rate;
        let round_trip = group.rtt.map_or(self.core_rtt(group), |rtt| rtt.min);
        let on_the_path = round_trip / packet_time + link.buffer.packets(packet_bytes);
        let packets = (MOST_OF_ROUND_TRIP * on_the_path).clamp(1.0, MOST_PACKETS);
        (packets * packet_time).min(limits::NOISE)
    }

    /// Whether a flow of the group meets another whose packets keep a fixed phase.
    fn has_rival(&self, group: &Group) -> bool {
        let path = self.path(group);
        let meets = |other: &&Group| self.path(other).iter().any(|link| path.contains(link));
        let flows = |other: &Group| match &other.traffic {
            Traffic::Tcp(tcp) if tcp.source.has_transfers() => 2 * other.count,
            Traffic::Tcp(tcp) => tcp.flows * other.count,
            Traffic::Udp(udp) if udp.jitter < 1.0 => other.count,
            _ => 0,
        };
        self.groups.iter().filter(meets).map(flows).sum::<usize>() > 1
    }
}

#[cfg(test)]
mod tests {
    use crate::Document;

    fn noise_ms(buffer: u32, users: &str) -> Vec<f64> {
        let text = format!(
            "duration = '9s'\nusers = [{users}]\nbottleneck = [{{ rate = '120Mbps', delay = '1ms' }}, \
             {{ rate = '2Mbps', delay = '3ms', buffer = '{buffer}p' }}]"
        );
        let scenario =
            Document::parse(text.as_bytes(), "test").unwrap().points().unwrap().remove(0).scenario;
        scenario
            .groups
            .iter()
            .map(|group| (1e4 * scenario.timing_noise(group)).round() / 10.0)
            .collect()
    }

    #[test]
    fn each_group_has_the_noise_of_its_own_link_and_packets() {
        let users = "{ tcp.flows = 2, crosses = 1 }, { tcp = {} }, { tcp = {}, packet_size = '250B' }, { udp.rate = '1kbps' }";
        assert_eq!(noise_ms(100, users), [0.4, 24.0, 4.0, 0.0]);
    }

    #[test]
    fn a_short_path_has_less_and_a_lone_flow_none() {
        let two = "{ tcp.flows = 2, crosses = 2 }";
        assert_eq!([noise_ms(11, two), noise_ms(2, two)], [[12.0], [6.0]]);
        assert_eq!(noise_ms(100, "{ tcp = {} }, { udp.rate = '1Mbps' }"), [0.0, 0.0]);
    }

    #[test]
    fn a_control_that_goes_by_delay_has_none() {
        let users = "{ tcp.variant = 'ns3::TcpLedbat' }, { tcp.variant = 'Vegas' }, { tcp = {} }";
        assert_eq!(noise_ms(100, users), [0.0, 0.0, 24.0]);
    }
}
