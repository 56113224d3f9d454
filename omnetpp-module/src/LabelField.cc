// SPDX-License-Identifier: MIT

#include "LabelField.h"

#include "ActivityTag_m.h"
#include "RateTag_m.h"
#include "fairaqm.hpp"

#include <map>

namespace fairaqm {

namespace {

using inet::b;
using inet::Chunk;

/// The part of the IP header that carries a tag.
const inet::B TAGGED_LENGTH(1);

template <typename Tag, auto get, auto set>
std::pair<const std::string, LabelField> field(const char *meter)
{
    const auto read = [](const Chunk &header, FairaqmPacket &facts) {
        if (const auto &tag = header.findTag<Tag>(b(0), TAGGED_LENGTH)) {
            facts.has_activity = 1;
            facts.activity = (*tag.*get)();
        }
    };
    const auto write = [](Chunk &header, double label) {
        // Updating a tag that another copy of the header shares would change that copy instead.
        header.removeTagIfPresent<Tag>(b(0), TAGGED_LENGTH);
        (*header.addTag<Tag>(b(0), TAGGED_LENGTH).*set)(label);
    };
    return {meter, {Describe(meter).label_kind, read, write}};
}

} // namespace

const LabelField *LabelField::of(const char *scheme)
{
    static const std::map<std::string, LabelField> fields{
        field<ActivityTag, &ActivityTag::getActivity, &ActivityTag::setActivity>("activity"),
        field<RateTag, &RateTag::getRate, &RateTag::setRate>("rate"),
    };
    const FairaqmSchemeInfo info = Describe(scheme);
    const std::string meter = info.default_packets > 0 ? info.edge_meter : info.name;
    if (!meter.empty() && !fields.count(meter))
        throw omnetpp::cRuntimeError("LabelField.cc lists no tag for the meter %s", meter.c_str());
    return meter.empty() ? nullptr : &fields.at(meter);
}

} // namespace fairaqm
