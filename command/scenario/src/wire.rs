//! What a group's traffic amounts to on the wire.

use crate::data::SizeDistribution;
use crate::{Group, Scenario, Source, Stack, Step, Traffic};

impl Scenario {
    /// What a transfer over one connection sends: its packets with their headers, and the SYN and
    /// the segments without data that open and close it.
    pub fn wire_bytes(&self, group: &Group, bytes: f64) -> f64 {
        let header = f64::from(self.header_bytes(group));
        let segments = (bytes / (f64::from(group.packet_size) - header)).ceil();
        // Linux sends its FIN alone, and its SYN has more options.
        let (empty_segments, syn_option_bytes) =
            if self.tcp.stack == Stack::Simulator { (3.0, 4.0) } else { (4.0, 8.0) };
        bytes + (segments + empty_segments) * header + syn_option_bytes
    }

    /// The mean of that for a group's transfers, each over all its connections.
    pub fn mean_wire_bytes(&self, group: &Group, sizes: &SizeDistribution) -> f64 {
        const SAMPLES: u32 = 2000;
        let connections = group.tcp().map_or(1, |tcp| tcp.connections) as f64;
        let header = f64::from(self.header_bytes(group));
        let swelling = 1.0 + header / (f64::from(group.packet_size) - header);
        // The part that grows with the size is exact, as samples would miss a heavy tail.
        let rest = |sample: u32| {
            let bytes = sizes.quantile((f64::from(sample) + 0.5) / f64::from(SAMPLES)).max(1.0);
            let parts = connections.min(bytes.ceil());
            parts * self.wire_bytes(group, bytes.ceil() / parts) - swelling * bytes
        };
        swelling * sizes.mean() + (0..SAMPLES).map(rest).sum::<f64>() / f64::from(SAMPLES)
    }

    /// What each of a group's users offers in the long run, where that does not depend on the network.
    pub fn offered_rate(&self, group: &Group) -> Option<f64> {
        let tcp = match &group.traffic {
            Traffic::Udp(udp) => return Some(udp.flows as f64 * Step::mean_rate(&udp.steps)),
            Traffic::Tcp(tcp) => tcp,
            Traffic::Program(_) => return None,
        };
        let per_flow = match tcp.source {
            Source::Poisson { load, .. } => Some(load),
            Source::Transfer { bytes, every: Some(every), .. } => {
                Some(8.0 * self.mean_wire_bytes(group, &SizeDistribution::fixed(bytes)) / every)
            }
            Source::Transfer { every: None, .. } => Some(0.0),
            Source::Telnet { gap } => Some(8.0 * f64::from(group.packet_size) / gap),
            Source::Bulk | Source::Http { .. } => tcp.rate,
            Source::OnOff { on, off, .. } => tcp.rate.map(|rate| rate * on / (on + off)),
        };
        per_flow.map(|rate| tcp.flows as f64 * rate)
    }
}
