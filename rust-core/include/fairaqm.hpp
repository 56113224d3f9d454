// SPDX-License-Identifier: MIT
// C++ conveniences over the C ABI, shared by the simulators' wrappers.

#ifndef FAIRAQM_HPP
#define FAIRAQM_HPP

#include "fairaqm.h"

#include <cctype>
#include <memory>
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

/// The message of the last failed call, with the parameter at fault respelled.
inline std::string
LastError(Spelling spelling)
{
    std::string parameter = fairaqm_last_error_parameter();
    return Spell(parameter, spelling) + (fairaqm_last_error() + parameter.size());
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
