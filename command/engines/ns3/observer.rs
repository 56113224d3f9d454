//! Takes the driver's events.

use std::net::IpAddr;

use fairaqm_simulation::recorder::{Crossing, Recorder, Segment, Source};
use fairaqm_simulation::stack::OutsideHosts;

use super::pace::Pace;

const TCP: u8 = 6;

pub struct Observer<'a> {
    pub recorder: Recorder<'a>,
    pub hosts: Option<Box<dyn OutsideHosts>>,
    /// By link.
    pub paces: Vec<Pace<'a>>,
}

fn source_of(bytes: &[u8], sink_port: u16) -> Option<Source> {
    let ipv4 = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
    let address = ipv4.or(<[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()?;
    Some(Source { address, sink_port })
}

fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..at + N)?.try_into().ok()
}

/// What the first bytes of an IP packet tell.
struct Datagram {
    source: Source,
    bytes: u32,
    segment: Option<Segment>,
}

impl Datagram {
    fn read(start: &[u8]) -> Option<Self> {
        let length_at = |at| field(start, at).map(|bytes| u32::from(u16::from_be_bytes(bytes)));
        let (address, bytes, protocol, header) = match start.first()? >> 4 {
            4 => (field::<4>(start, 12)?.into(), length_at(2)?, start[9], 4 * (start[0] & 15)),
            6 => (field::<16>(start, 8)?.into(), 40 + length_at(4)?, start[6], 40),
            _ => return None,
        };
        let segment = segment(start.get(header.into()..)?, bytes.checked_sub(header.into())?);
        let sink_port = field(start, usize::from(header) + 2).map_or(0, u16::from_be_bytes);
        Some(Self {
            source: Source { address, sink_port },
            bytes,
            segment: segment.filter(|_| protocol == TCP),
        })
    }
}

/// A TCP segment of so many bytes, by its header.
fn segment(header: &[u8], bytes: u32) -> Option<Segment> {
    Some(Segment {
        port: u16::from_be_bytes(field(header, 0)?),
        sequence: u32::from_be_bytes(field(header, 4)?),
        payload_bytes: bytes.checked_sub(4 * u32::from(header.get(12)? >> 4))?,
    })
}

impl Observer<'_> {
    pub fn left(&mut self, now: u64, datagram: &[u8]) {
        if let Some(Datagram { source, segment: Some(segment), .. }) = Datagram::read(datagram) {
            self.recorder.segment_left(now, source, segment);
        }
    }

    pub fn dropped_at_access(&mut self, now: u64, datagram: &[u8]) {
        if let Some(Datagram { source, .. }) = Datagram::read(datagram) {
            self.recorder.dropped_at_access(now, source);
        }
    }

    pub fn queue_changed(&mut self, link: usize, now: u64, packets: u32) {
        self.recorder.queue_changed(link, now, packets);
    }

    pub fn entered(
        &mut self,
        link: usize,
        now: u64,
        packet: u64,
        source: &[u8],
        sink_port: u16,
        waited: u64,
    ) {
        self.recorder.entered(link, now, packet, source_of(source, sink_port), waited);
    }

    pub fn sent(
        &mut self,
        link: usize,
        now: u64,
        packet: u64,
        sojourn: u64,
        frame_bytes: u32,
    ) -> u64 {
        let pace = &self.paces[link];
        let waited = sojourn + pace.stall();
        self.recorder.sent(link, now, packet, waited, pace.charged(frame_bytes));
        waited
    }

    pub fn dropped(
        &mut self,
        link: usize,
        now: u64,
        packet: u64,
        source: &[u8],
        sink_port: u16,
        reason: &[u8],
    ) {
        self.recorder.dropped(
            link,
            now,
            packet,
            source_of(source, sink_port),
            &String::from_utf8_lossy(reason),
        );
    }

    pub fn marked(&mut self, link: usize, now: u64) {
        self.recorder.marked(link, now);
    }

    pub fn delivery_time(&mut self, link: usize, now: u64, frame_bytes: u32) -> u64 {
        self.paces[link].finish(now, frame_bytes)
    }

    pub fn crossed(
        &mut self,
        link: usize,
        now: u64,
        frame_bytes: u32,
        datagram: &[u8],
        journey: super::bridge::Journey,
    ) {
        let datagram = Datagram::read(datagram);
        let frame_bytes = self.paces[link].charged(frame_bytes);
        let journey = journey.is_known.then_some((journey.left_at, journey.waited));
        let crossing =
            datagram.map(|Datagram { source, bytes, .. }| Crossing { source, bytes, journey });
        self.recorder.crossed(link, now, frame_bytes, crossing);
    }

    pub fn lost(&mut self, link: usize, now: u64, frame_bytes: u32, datagram: &[u8]) {
        let datagram = Datagram::read(datagram);
        let frame_bytes = self.paces[link].charged(frame_bytes);
        self.recorder.lost(link, now, frame_bytes, datagram.map(|datagram| datagram.source));
    }

    pub fn received(
        &mut self,
        now: u64,
        source: &[u8],
        source_port: u16,
        sink_port: u16,
        bytes: u32,
    ) -> bool {
        if let Some(source) = source_of(source, sink_port) {
            self.recorder.received(now, source, source_port, bytes);
        }
        !self.recorder.is_done(now)
    }

    pub fn sampled(&mut self, link: usize, gauges: &[f64]) {
        self.recorder.sampled(link, gauges);
    }

    pub fn window_sampled(&mut self, connection: usize, now: u64, bytes: u32) {
        self.recorder.window_sampled(connection, now, bytes);
    }

    pub fn ticked(&mut self, now: u64, lag: u64) -> bool {
        self.hosts.as_mut().is_none_or(|hosts| hosts.tick(now, lag, &mut self.recorder))
            && !self.recorder.is_done(now)
    }
}
