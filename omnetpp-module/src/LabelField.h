// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_LABELFIELD_H
#define FAIRAQM_LABELFIELD_H

#include "fairaqm.h"

#include "inet/common/packet/chunk/Chunk.h"

namespace fairaqm {

/// The tag on an IP header that carries the labels of one kind of edge meter.
struct LabelField {
    /// The field that a meter writes or a queue reads; null for a queue without an edge meter.
    static const LabelField *of(const char *scheme);

    /// The library's number for this kind of label.
    uint32_t kind;
    void (*read)(const inet::Chunk &header, FairaqmPacket &facts);
    /// Replaces any earlier label of this kind.
    void (*write)(inet::Chunk &header, double label);
};

} // namespace fairaqm

#endif
