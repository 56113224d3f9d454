//! What a scheme knows of a packet, and how that is read from IP headers.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::error::{Error, ErrorKind, Result};

pub(crate) const TCP: u8 = 6;
pub(crate) const UDP: u8 = 17;
const DCCP: u8 = 33;
const SCTP: u8 = 132;
const UDP_LITE: u8 = 136;
const HOP_BY_HOP: u8 = 0;
const ROUTING: u8 = 43;
const FRAGMENT: u8 = 44;
const AUTHENTICATION: u8 = 51;
const DESTINATION_OPTIONS: u8 = 60;
const MAX_PACKET_BYTES: u32 = 1_048_576;

/// The network protocol of a packet.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum IpVersion {
    /// Not IP. Such a packet is never policed, unless it [is data](Packet::is_data).
    #[default]
    None = 0,
    /// IPv4.
    V4 = 4,
    /// IPv6.
    V6 = 6,
}

/// The facts of one packet.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Packet {
    /// The size that the queue holds, 1 byte to 1 MiB.
    pub bytes: u32,
    /// The network protocol.
    pub version: IpVersion,
    /// The source address in network order. IPv4 uses the first four bytes.
    pub source: [u8; 16],
    /// The destination address, laid out as the source.
    pub destination: [u8; 16],
    /// The transport protocol's number.
    pub protocol: u8,
    /// The source port; 0 for fragments and protocols without ports.
    pub source_port: u16,
    /// The destination port; 0 for fragments and protocols without ports.
    pub destination_port: u16,
    /// The DiffServ code point, 0 to 63.
    pub dscp: u8,
    /// Whether the ECN field is ECT(0), ECT(1) or CE.
    pub ecn_capable: bool,
    /// The caller's own class, for `classify = given`.
    pub class_id: u32,
    /// The reading that an edge meter gave the packet.
    pub label: Option<f64>,
    /// The [kind](crate::registry::label_kind) of `label`. A queue ignores any kind but its own.
    pub label_kind: u32,
    /// Whether a packet that is not IP carries data, unlike ARP. It is then policed by RED, and
    /// by the other schemes where it has a given class or a label.
    pub is_data: bool,
}

impl Packet {
    /// A UDP packet of `bytes` bytes.
    pub fn udp(source: SocketAddr, destination: SocketAddr, bytes: u32) -> Self {
        let (version, source_bytes) = address_bytes(source.ip());
        Self {
            bytes,
            version,
            source: source_bytes,
            destination: address_bytes(destination.ip()).1,
            protocol: UDP,
            source_port: source.port(),
            destination_port: destination.port(),
            ..Self::default()
        }
    }

    /// Reads the start of an IPv4 or IPv6 datagram. The size comes from its header.
    pub fn parse(datagram: &[u8]) -> Result<Self> {
        let word = |at: usize| u16::from_be_bytes([datagram[at], datagram[at + 1]]);
        let mut packet = Self::default();
        match datagram.first().map(|byte| (byte >> 4, usize::from(byte & 0xf) * 4)) {
            Some((4, header_bytes @ 20..)) if datagram.len() >= 20 => {
                packet.version = IpVersion::V4;
                packet.set_traffic_class(datagram[1]);
                packet.bytes = word(2).into();
                packet.protocol = datagram[9];
                packet.source[..4].copy_from_slice(&datagram[12..16]);
                packet.destination[..4].copy_from_slice(&datagram[16..20]);
                let is_fragment = word(6) & 0x3fff != 0;
                if !is_fragment {
                    packet.read_payload(datagram.get(header_bytes..).unwrap_or_default());
                }
            }
            Some((6, _)) if datagram.len() >= 40 => {
                packet.version = IpVersion::V6;
                packet.set_traffic_class((word(0) >> 4) as u8);
                packet.bytes = u32::from(word(4)) + 40;
                packet.protocol = datagram[6];
                packet.source.copy_from_slice(&datagram[8..24]);
                packet.destination.copy_from_slice(&datagram[24..40]);
                packet.read_payload(&datagram[40..]);
            }
            _ => return Err(invalid("the bytes do not start with a whole IPv4 or IPv6 header")),
        }
        Ok(packet)
    }

    /// Takes the ports from the bytes after the IP header, past any IPv6 extension headers.
    ///
    /// No fragment gets ports, not even the first, so all of a datagram stays in one flow.
    pub fn read_payload(&mut self, mut payload: &[u8]) {
        while self.version == IpVersion::V6 {
            let &[next, length, ..] = payload else { return };
            let header_bytes = match self.protocol {
                HOP_BY_HOP | ROUTING | DESTINATION_OPTIONS => (usize::from(length) + 1) * 8,
                AUTHENTICATION => (usize::from(length) + 2) * 4,
                FRAGMENT => {
                    self.protocol = next;
                    return;
                }
                _ => break,
            };
            self.protocol = next;
            payload = payload.get(header_bytes..).unwrap_or_default();
        }
        if let (TCP | UDP | DCCP | SCTP | UDP_LITE, &[a, b, c, d, ..]) = (self.protocol, payload) {
            self.source_port = u16::from_be_bytes([a, b]);
            self.destination_port = u16::from_be_bytes([c, d]);
        }
    }

    /// Sets the DSCP and the ECN capability from the IPv4 TOS or IPv6 traffic class byte.
    pub fn set_traffic_class(&mut self, traffic_class: u8) {
        self.dscp = traffic_class >> 2;
        self.ecn_capable = traffic_class & 3 != 0;
    }

    #[inline(always)]
    pub(crate) fn check(&self) -> Result<()> {
        if !(1..=MAX_PACKET_BYTES).contains(&self.bytes) {
            return Err(outside("size", self.bytes.into(), "1 to 1048576"));
        }
        if self.dscp > 63 {
            return Err(outside("DSCP", self.dscp.into(), "0 to 63"));
        }
        match self.label {
            Some(label) if !(0.0..=1e30).contains(&label) => {
                Err(outside("label", label, "0 to 1e30"))
            }
            _ => Ok(()),
        }
    }
}

#[cold]
fn outside(field: &str, value: f64, range: &str) -> Error {
    invalid(format!("{field} {value} is outside {range}"))
}

#[cold]
pub(crate) fn invalid(problem: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidPacket, format!("packet: {problem}"))
}

pub(crate) fn address_bytes(address: IpAddr) -> (IpVersion, [u8; 16]) {
    match address {
        IpAddr::V4(v4) => (IpVersion::V4, (u128::from(v4.to_bits()) << 96).to_be_bytes()),
        IpAddr::V6(v6) => (IpVersion::V6, v6.octets()),
    }
}

pub(crate) fn address_of(version: IpVersion, bytes: [u8; 16]) -> IpAddr {
    match version {
        IpVersion::V6 => Ipv6Addr::from(bytes).into(),
        _ => Ipv4Addr::new(bytes[0], bytes[1], bytes[2], bytes[3]).into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PORTS: [u8; 4] = [0x0f, 0xa0, 0, 80];

    fn ipv4(flags_and_offset: [u8; 2]) -> Vec<u8> {
        let [flags, offset] = flags_and_offset;
        let header = [0x45, 0xba, 5, 220, 0, 0, flags, offset, 64, UDP, 0, 0];
        [&header[..], &[10, 0, 0, 1, 10, 0, 1, 1], &PORTS].concat()
    }

    fn ipv6(next_header: u8, extensions: &[u8]) -> Vec<u8> {
        [&[0x60, 0, 0, 0, 0, 60, next_header, 64][..], &[1; 32], extensions, &PORTS].concat()
    }

    #[test]
    fn reads_an_ipv4_header() {
        let source = "10.0.0.1:4000".parse().unwrap();
        let plain = Packet::udp(source, "10.0.1.1:80".parse().unwrap(), 1500);
        let dont_fragment = [0x40, 0];
        let expected = Packet { dscp: 46, ecn_capable: true, ..plain };
        assert_eq!(Packet::parse(&ipv4(dont_fragment)), Ok(expected));
    }

    #[test]
    fn all_fragments_of_a_datagram_look_alike() {
        let first = Packet::parse(&ipv4([0x20, 0])).unwrap();
        assert_eq!(first, Packet::parse(&ipv4([0, 185])).unwrap());
        assert_eq!((first.protocol, first.source_port), (UDP, 0));
        let fragment = Packet::parse(&ipv6(FRAGMENT, &[UDP, 0, 0, 1, 0, 0, 0, 7])).unwrap();
        assert_eq!((fragment.protocol, fragment.source_port), (UDP, 0));
    }

    #[test]
    fn finds_ports_behind_ipv6_extension_headers() {
        let extensions = [[ROUTING, 0, 0, 0, 0, 0, 0, 0], [TCP, 0, 0, 0, 0, 0, 0, 0]].concat();
        let packet = Packet::parse(&ipv6(HOP_BY_HOP, &extensions)).unwrap();
        assert_eq!((packet.protocol, packet.source_port, packet.bytes), (TCP, 4000, 100));
    }

    #[test]
    fn refuses_a_truncated_header() {
        assert!(Packet::parse(&ipv4([0, 0])[..19]).is_err());
        assert!(Packet::parse(&[]).is_err());
    }
}
