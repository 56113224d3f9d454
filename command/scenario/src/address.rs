//! The address plan of every engine. Block 0 numbers the bottlenecks, and each `[[users]]` table has
//! a block at each end of the network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

/// Not the prefix for documentation, which ns-3 does not forward.
const IPV6_PREFIX: [u16; 2] = [0xfd00, 0];
const IPV4_PREFIX: u8 = 10;

/// The two-address network of one link.
#[derive(Clone, Copy, Debug)]
pub struct Subnet {
    ipv6: bool,
    /// Whether it is at the end where users' data arrives.
    is_far: bool,
    block: u16,
    index: u16,
}

impl Subnet {
    pub fn of_bottleneck(ipv6: bool, link: usize) -> Self {
        Self { ipv6, is_far: false, block: 0, index: 2 * link as u16 }
    }

    pub fn of_user(ipv6: bool, group: usize, user: usize) -> Self {
        Self { ipv6, is_far: false, block: group as u16 + 1, index: 2 * user as u16 }
    }

    /// The network of the same user's receiver.
    pub fn far_end(self) -> Self {
        Self { is_far: true, ..self }
    }

    /// The prefix that holds all of its block.
    pub fn block(self) -> (IpAddr, u8) {
        (Self { index: 0, ..self }.address(0), if self.ipv6 { 48 } else { 16 })
    }

    /// The network of a real host that sits behind this link.
    pub fn tap(self) -> Self {
        Self { index: self.index + 1, ..self }
    }

    /// Address 0 is the network's, 1 the router's or the left end's, 2 the other end's.
    pub fn address(self, number: u16) -> IpAddr {
        if self.ipv6 {
            let [a, b] = IPV6_PREFIX;
            Ipv6Addr::new(a, b + u16::from(self.is_far), self.block, self.index, 0, 0, 0, number)
                .into()
        } else {
            let [high, low] = (4 * self.index + number).to_be_bytes();
            Ipv4Addr::new(IPV4_PREFIX + u8::from(self.is_far), self.block as u8, high, low).into()
        }
    }

    pub fn prefix_length(self) -> u8 {
        if self.ipv6 { 64 } else { 30 }
    }
}

/// The prefix that holds all users of a group.
pub fn group_prefix(ipv6: bool, group: usize) -> (IpAddr, u8) {
    Subnet::of_user(ipv6, group, 0).block()
}

/// The group and the user within it that an address belongs to.
#[inline]
pub fn owner(address: IpAddr) -> Option<(usize, usize)> {
    let (block, index) = match address {
        IpAddr::V4(v4) => match v4.octets() {
            [IPV4_PREFIX, block, high, low] => (block.into(), u16::from_be_bytes([high, low]) / 4),
            _ => return None,
        },
        IpAddr::V6(v6) => match v6.segments() {
            [a, b, block, index, ..] if [a, b] == IPV6_PREFIX => (block, index),
            _ => return None,
        },
    };
    Some((usize::from(block).checked_sub(1)?, usize::from(index / 2)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits;

    #[test]
    fn addresses_lead_back_to_their_user() {
        for ipv6 in [false, true] {
            for user in [(0, 0), (limits::GROUPS - 1, limits::USERS - 1)] {
                let subnet = Subnet::of_user(ipv6, user.0, user.1);
                assert_eq!(owner(subnet.address(2)), Some(user));
                assert_eq!(owner(subnet.far_end().address(2)), None);
                assert_eq!(owner(subnet.tap().address(2)), Some(user));
            }
            assert_eq!(owner(Subnet::of_bottleneck(ipv6, 3).address(2)), None);
        }
    }
}
