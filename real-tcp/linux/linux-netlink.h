// SPDX-License-Identifier: MIT
// The messages of rtnetlink(7) that set a host up.

#ifndef FAIRAQM_LINUX_NETLINK_H
#define FAIRAQM_LINUX_NETLINK_H

#include "fairaqm-real-tcp.h"

namespace fairaqm::real
{

std::string NewAddressMessage(int device, const Address& address);
/// An initial window of 0 leaves Linux's own.
std::string DefaultRouteMessage(int device, uint8_t version, uint32_t initialWindow);

} // namespace fairaqm::real

#endif
