// SPDX-License-Identifier: MIT
// C++ conveniences over the C ABI, shared by the simulators' wrappers.

#ifndef FAIRAQM_HPP
#define FAIRAQM_HPP

#include "fairaqm.h"

#include <cctype>
#include <memory>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

namespace fairaqm
{

/// Frees any handle of the C ABI.
struct Free
{
    void operator()(FairaqmConfig* config) const
    {
        fairaqm_config_free(config);
    }

    void operator()(FairaqmQueue* queue) const
    {
        fairaqm_queue_free(queue);
    }

    void operator()(FairaqmMeter* meter) const
    {
        fairaqm_meter_free(meter);
    }
};

/// Owns a handle of the C ABI.
template <typename T>
using Handle = std::unique_ptr<T, Free>;

/// A zeroed struct of the C ABI with its `struct_size` set.
template <typename T>
T
Sized()
{
    T value{};
    value.struct_size = sizeof(T);
    return value;
}

/// How a simulator spells a name of the core, such as `reference_rate`.
enum class Spelling
{
    UpperCamel, ///< ReferenceRate
    LowerCamel, ///< referenceRate
};

/// Respells a name of the core.
inline std::string
Spell(const std::string& name, Spelling spelling)
{
    std::string spelled;
    bool startsWord = spelling == Spelling::UpperCamel;
    for (unsigned char letter : name)
    {
        bool isSeparator = letter == '_' || letter == '-';
        if (!isSeparator)
        {
            spelled += static_cast<char>(startsWord ? std::toupper(letter) : letter);
        }
        startsWord = isSeparator;
    }
    return spelled;
}

/// Describes a scheme or meter; throws std::invalid_argument where there is none of this name.
inline FairaqmSchemeInfo
Describe(const char* scheme)
{
    auto info = Sized<FairaqmSchemeInfo>();
    if (fairaqm_scheme_info(scheme, &info) != FAIRAQM_OK)
    {
        throw std::invalid_argument(fairaqm_last_error());
    }
    return info;
}

namespace detail
{
template <typename Info>
std::vector<Info>
List(const char* scheme, uint32_t count, FairaqmStatus (*describe)(const char*, uint32_t, Info*))
{
    std::vector<Info> rows(count, Sized<Info>());
    for (uint32_t index = 0; index < count; ++index)
    {
        describe(scheme, index, &rows[index]);
    }
    return rows;
}
} // namespace detail

/// The parameter table of a scheme or meter.
inline std::vector<FairaqmParamInfo>
Params(const char* scheme)
{
    return detail::List(scheme, Describe(scheme).param_count, fairaqm_param_info);
}

/// The gauges of a scheme.
inline std::vector<FairaqmGaugeInfo>
Gauges(const char* scheme)
{
    return detail::List(scheme, Describe(scheme).gauge_count, fairaqm_gauge_info);
}

/// Respells the parameters that a text of the core names in backticks. `capacity` is the
/// simulator's name for the size of the buffer.
inline std::string
Respell(std::string text, Spelling spelling, const std::string& capacity = "capacity")
{
    static const std::set<std::string> names = [] {
        std::set<std::string> found;
        for (auto nameOf : {fairaqm_scheme_name, fairaqm_scheduler_name})
        {
            for (uint32_t index = 0; nameOf(index); ++index)
            {
                for (const auto& param : Params(nameOf(index)))
                {
                    found.insert(param.name);
                }
            }
        }
        return found;
    }();
    size_t open = text.find('`');
    size_t close = 0;
    while (open != text.npos && (close = text.find('`', open + 1)) != text.npos)
    {
        const std::string name = text.substr(open + 1, close - open - 1);
        const std::string spelled = name == "capacity"  ? capacity
                                    : names.count(name) ? Spell(name, spelling)
                                                        : name;
        text.replace(open + 1, name.size(), spelled);
        open = text.find('`', open + spelled.size() + 2);
    }
    return text;
}

/// The message of the last failed call, with its parameters respelled.
inline std::string
LastError(Spelling spelling, const std::string& capacity = "capacity")
{
    const std::string parameter = fairaqm_last_error_parameter();
    const std::string problem = fairaqm_last_error() + parameter.size();
    // Inside rules, names keep the core's spelling.
    return (parameter == "capacity" ? capacity : Spell(parameter, spelling)) +
           (parameter == "rules" ? problem : Respell(problem, spelling, capacity));
}

/// The value that a queue runs with, as a user would type it; throws std::invalid_argument where
/// the queue has no such parameter.
inline std::string
Get(const FairaqmQueue* queue, const char* name)
{
    std::vector<char> text(64);
    FairaqmStatus status = FAIRAQM_OK;
    while ((status = fairaqm_queue_get(queue, name, text.data(), text.size())) ==
           FAIRAQM_ERROR_OUT_OF_RANGE)
    {
        text.resize(4 * text.size());
    }
    if (status != FAIRAQM_OK)
    {
        throw std::invalid_argument(fairaqm_last_error());
    }
    return text.data();
}

/// What keeps a queue's scheme from doing its job, in the core's spelling.
inline std::vector<std::string>
Advice(const FairaqmQueue* queue)
{
    std::vector<std::string> all;
    char text[512];
    while (fairaqm_queue_advice(queue, all.size(), text, sizeof text) == FAIRAQM_OK && *text)
    {
        all.emplace_back(text);
    }
    return all;
}

/// The seed that the user set or, for 0, one from two calls of `draw`, which gives 32 random bits.
template <typename Draw>
uint64_t
ChooseSeed(uint64_t asked, Draw draw)
{
    if (asked != 0)
    {
        return asked;
    }
    const uint64_t high = draw();
    return high << 32 | draw();
}

/// A readable name for the class of a packet.
inline std::string
ClassLabel(const FairaqmQueue* queue, const FairaqmPacket& packet)
{
    char label[1024];
    return fairaqm_queue_class_label(queue, &packet, label, sizeof label) == FAIRAQM_OK ? label
                                                                                        : "";
}

/// The names of the reasons, indexed by their numbers.
inline const std::vector<const char*>&
ReasonNames()
{
    static const std::vector<const char*> names = [] {
        std::vector<const char*> found{""};
        while (const char* name = fairaqm_reason_name(found.size()))
        {
            found.push_back(name);
        }
        return found;
    }();
    return names;
}

} // namespace fairaqm

#endif
