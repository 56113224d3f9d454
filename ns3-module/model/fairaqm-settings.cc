// SPDX-License-Identifier: MIT

#include "fairaqm-settings.h"

#include "fairaqm.hpp"

#include "ns3/abort.h"
#include "ns3/boolean.h"
#include "ns3/data-rate.h"
#include "ns3/double.h"
#include "ns3/log.h"
#include "ns3/nstime.h"
#include "ns3/object-base.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <iostream>
#include <limits>

namespace ns3
{

NS_LOG_COMPONENT_DEFINE("Fairaqm");

namespace
{

void
Log(uint32_t level, const char* message)
{
    if (level == FAIRAQM_LOG_WARN)
    {
        // NS_LOG is compiled out of optimized builds, where a warning matters as much.
        std::clog << "fairaqm: warning: " << message << std::endl;
    }
    else if (level == FAIRAQM_LOG_DEBUG)
    {
        NS_LOG_DEBUG(message);
    }
    else
    {
        NS_LOG_LOGIC(message);
    }
}

void
ForwardLogOnce()
{
    [[maybe_unused]] static const auto status =
        fairaqm_set_log_callback(Log,
                                 g_log.IsEnabled(LOG_LOGIC)   ? FAIRAQM_LOG_TRACE
                                 : g_log.IsEnabled(LOG_DEBUG) ? FAIRAQM_LOG_DEBUG
                                                              : FAIRAQM_LOG_WARN);
}

/// Tells the library's default from an equal value that the user set.
struct Untouched
{
};

template <typename Value>
class UntouchedValue : public Value, public Untouched
{
  public:
    using Value::Value;

    Ptr<AttributeValue> Copy() const override
    {
        return Create<UntouchedValue>(*this);
    }
};

/// The checker takes any value of the type: its refusal would not name the range.
std::pair<Ptr<AttributeValue>, Ptr<const AttributeChecker>>
DefaultAndChecker(const FairaqmParamInfo& param)
{
    const double number = param.default_number;
    const double infinity = std::numeric_limits<double>::infinity();
    switch (param.value_type)
    {
    case FAIRAQM_TYPE_FLAG:
        return {Create<UntouchedValue<BooleanValue>>(number != 0), MakeBooleanChecker()};
    case FAIRAQM_TYPE_NUMBER:
        return {Create<UntouchedValue<DoubleValue>>(number),
                MakeDoubleChecker<double>(-infinity, infinity)};
    case FAIRAQM_TYPE_COUNT:
    case FAIRAQM_TYPE_BYTES:
        return {Create<UntouchedValue<UintegerValue>>(number), MakeUintegerChecker<uint64_t>()};
    case FAIRAQM_TYPE_RATE:
        return {Create<UntouchedValue<DataRateValue>>(DataRate(number)), MakeDataRateChecker()};
    case FAIRAQM_TYPE_TIME:
        return {Create<UntouchedValue<TimeValue>>(Seconds(number)), MakeTimeChecker()};
    default:
        return {Create<UntouchedValue<StringValue>>(param.default_text), MakeStringChecker()};
    }
}

double
NumberOf(const AttributeValue& value, uint32_t type)
{
    switch (type)
    {
    case FAIRAQM_TYPE_FLAG:
        return dynamic_cast<const BooleanValue&>(value).Get();
    case FAIRAQM_TYPE_NUMBER:
        return dynamic_cast<const DoubleValue&>(value).Get();
    case FAIRAQM_TYPE_RATE:
        return dynamic_cast<const DataRateValue&>(value).Get().GetBitRate();
    case FAIRAQM_TYPE_TIME:
        return dynamic_cast<const TimeValue&>(value).Get().GetNanoSeconds() / 1e9;
    default:
        return dynamic_cast<const UintegerValue&>(value).Get();
    }
}

} // namespace

/// Keeps an attribute's value in the object's map.
class FairaqmSettings::Accessor : public AttributeAccessor
{
  public:
    Accessor(std::string param, Ptr<const AttributeChecker> checker)
        : m_param(std::move(param)),
          m_checker(checker)
    {
    }

    bool Set(ObjectBase* object, const AttributeValue& value) const override
    {
        auto& settings = dynamic_cast<FairaqmSettings&>(*object);
        settings.RefuseLateChange(fairaqm::Spell(m_param, fairaqm::Spelling::UpperCamel));
        settings.m_values[m_param] = value.Copy();
        return true;
    }

    bool Get(const ObjectBase* object, AttributeValue& value) const override
    {
        return m_checker->Copy(*dynamic_cast<const FairaqmSettings&>(*object).m_values.at(m_param),
                               value);
    }

    bool HasGetter() const override
    {
        return true;
    }

    bool HasSetter() const override
    {
        return true;
    }

  private:
    std::string m_param;
    Ptr<const AttributeChecker> m_checker;
};

FairaqmSettings::FairaqmSettings(const char* scheme)
    : m_scheme(scheme)
{
}

TypeId
FairaqmSettings::AddSchemeAttributes(TypeId tid, const char* scheme)
{
    for (const auto& param : fairaqm::Params(scheme))
    {
        std::string help = param.help;
        if (param.value_type != FAIRAQM_TYPE_FLAG && param.value_type != FAIRAQM_TYPE_TEXT)
        {
            help += std::string(" Allowed: ") + param.allowed + ".";
        }
        auto [initial, checker] = DefaultAndChecker(param);
        tid.AddAttribute(fairaqm::Spell(param.name, fairaqm::Spelling::UpperCamel),
                         help,
                         *initial,
                         Create<Accessor>(param.name, checker),
                         checker);
    }
    return tid;
}

std::shared_ptr<FairaqmConfig>
FairaqmSettings::Freeze()
{
    ForwardLogOnce();
    FairaqmConfig* config = nullptr;
    Require(fairaqm_config_new(m_scheme, &config));
    for (const auto& param : fairaqm::Params(m_scheme))
    {
        const AttributeValue& value = *m_values.at(param.name);
        if (dynamic_cast<const Untouched*>(&value))
        {
            continue;
        }
        auto text = dynamic_cast<const StringValue*>(&value);
        Require(
            text
                ? fairaqm_config_set(config, param.name, text->Get().c_str())
                : fairaqm_config_set_number(config, param.name, NumberOf(value, param.value_type)));
    }
    m_frozen = true;
    return {config, fairaqm::Free()};
}

std::shared_ptr<FairaqmMeter>
FairaqmSettings::CreateMeter()
{
    FairaqmMeter* meter = nullptr;
    Require(fairaqm_meter_new(Freeze().get(), &meter));
    return {meter, fairaqm::Free()};
}

void
FairaqmSettings::RefuseLateChange(const std::string& change) const
{
    NS_ABORT_MSG_IF(m_frozen,
                    GetTypeName() << ": " << change
                                  << " is in use already; set it earlier, such as at construction");
}

std::string
FairaqmSettings::GetTypeName() const
{
    return dynamic_cast<const ObjectBase&>(*this).GetInstanceTypeId().GetName();
}

void
FairaqmSettings::AbortWithLastError() const
{
    NS_FATAL_ERROR(GetTypeName() << ": " << fairaqm::LastError(fairaqm::Spelling::UpperCamel));
}

} // namespace ns3
