// SPDX-License-Identifier: MIT
// Generated from the core's tables. Run `make generate` to update it.

import inet.common.TagBase;

namespace fairaqm;

//
// The reading of ~RateMeter. It is a tag on the IP header's chunk, so it crosses links, is
// copied into each fragment, and ends with the datagram.
//
class RateTag extends inet::TagBase
{
    double rate;
}
