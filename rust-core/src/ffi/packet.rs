//! Describing a packet.

use std::mem::MaybeUninit;

use super::FairaqmStatus;
use super::boundary::{bytes, guard};
use super::growing::{fill, grows_after, view};
use crate::error::{Error, Result};
use crate::packet::{IpVersion, Packet, invalid};

/// The `ip_version` of data without an IP header. RED polices it, and so do the other schemes
/// where it has a given class or a label.
pub const FAIRAQM_IP_NONE_DATA: u8 = 255;

/// The facts of one packet. Zero it, set `struct_size`, then fill in what is known.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct FairaqmPacket {
    /// `sizeof(FairaqmPacket)`.
    pub struct_size: u32,
    /// The size that the queue holds, 1 byte to 1 MiB.
    pub bytes: u32,
    /// The source address in network order. IPv4 uses the first four bytes.
    pub source: [u8; 16],
    /// The destination address, laid out as the source.
    pub destination: [u8; 16],
    /// In host order; 0 for fragments and protocols without ports.
    pub source_port: u16,
    /// In host order; 0 for fragments and protocols without ports.
    pub destination_port: u16,
    /// 4, 6 or `FAIRAQM_IP_NONE_DATA`; 0 for others, such as ARP, which are never policed.
    pub ip_version: u8,
    /// The transport protocol's number.
    pub protocol: u8,
    /// The IPv4 TOS or IPv6 traffic class byte: DSCP and ECN.
    pub traffic_class: u8,
    /// Nonzero where an edge meter has set `activity`.
    pub has_activity: u8,
    /// The packet's label: the reading of an edge meter, such as ABC's activity.
    pub activity: f64,
    /// The caller's own class, for `classify = given`.
    pub class_id: u32,
    /// Set to 0.
    pub reserved: u32,
    /// The `label_kind` of the meter that set `activity`: 0 for ABC's. A queue ignores any kind
    /// but its own.
    pub label_kind: u32,
    /// Set to 0.
    pub reserved2: u32,
}
grows_after!(FairaqmPacket, reserved: u32);

impl From<&Packet> for FairaqmPacket {
    fn from(packet: &Packet) -> Self {
        Self {
            struct_size: size_of::<Self>() as u32,
            bytes: packet.bytes,
            source: packet.source,
            destination: packet.destination,
            source_port: packet.source_port,
            destination_port: packet.destination_port,
            ip_version: match packet.version {
                IpVersion::None if packet.is_data => FAIRAQM_IP_NONE_DATA,
                version => version as u8,
            },
            protocol: packet.protocol,
            traffic_class: packet.dscp << 2 | u8::from(packet.ecn_capable) << 1,
            has_activity: packet.label.is_some().into(),
            activity: packet.label.unwrap_or_default(),
            class_id: packet.class_id,
            reserved: 0,
            label_kind: packet.label_kind,
            reserved2: 0,
        }
    }
}

/// Reads no more of an IPv4 address than the caller just wrote: a wider load would stall.
#[inline(always)]
fn address(bytes: &[u8; 16], ip_version: u8) -> [u8; 16] {
    match (ip_version, bytes) {
        (4, &[a, b, c, d, ..]) => u128::from(u32::from_le_bytes([a, b, c, d])).to_le_bytes(),
        _ => *bytes,
    }
}

#[cold]
fn unknown_version(ip_version: u8) -> Error {
    invalid(format!("ip_version {ip_version} is not 0, 4, 6 or 255"))
}

#[inline(always)]
pub(super) unsafe fn read(packet: *const FairaqmPacket) -> Result<Packet> {
    let mut spare = MaybeUninit::uninit();
    let facts = unsafe { view(packet, &mut spare, "packet")? };
    let mut packet = Packet {
        bytes: facts.bytes,
        version: match facts.ip_version {
            0 | FAIRAQM_IP_NONE_DATA => IpVersion::None,
            4 => IpVersion::V4,
            6 => IpVersion::V6,
            other => {
                return Err(unknown_version(other));
            }
        },
        source: address(&facts.source, facts.ip_version),
        destination: address(&facts.destination, facts.ip_version),
        protocol: facts.protocol,
        source_port: facts.source_port,
        destination_port: facts.destination_port,
        class_id: facts.class_id,
        label: (facts.has_activity != 0).then_some(facts.activity),
        label_kind: facts.label_kind,
        is_data: facts.ip_version == FAIRAQM_IP_NONE_DATA,
        ..Packet::default()
    };
    packet.set_traffic_class(facts.traffic_class);
    Ok(packet)
}

/// Fills all of `packet` but `struct_size` from the first `length` bytes of an IP datagram.
/// Any ECN codepoint but Not-ECT is reported as ECT(0).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_packet_parse(
    packet: *mut FairaqmPacket,
    datagram: *const u8,
    length: u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        fill(
            packet,
            "packet",
            || Ok((&Packet::parse(bytes(datagram, length, "datagram")?)?).into()),
        )
    })
}

/// Sets the ports, and the protocol behind any IPv6 extension headers, from the bytes that
/// follow the IP header. Set `ip_version` and `protocol` first; skip this for IPv4 fragments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn fairaqm_packet_read_payload(
    packet: *mut FairaqmPacket,
    payload: *const u8,
    length: u32,
) -> FairaqmStatus {
    guard(|| unsafe {
        let mut facts = read(packet)?;
        facts.read_payload(bytes(payload, length, "payload")?);
        (*packet).protocol = facts.protocol;
        (*packet).source_port = facts.source_port;
        (*packet).destination_port = facts.destination_port;
        Ok(())
    })
}
