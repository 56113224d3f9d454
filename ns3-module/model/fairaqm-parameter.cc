// SPDX-License-Identifier: MIT

#include "fairaqm-parameter.h"

#include "fairaqm.hpp"

#include "ns3/boolean.h"
#include "ns3/data-rate.h"
#include "ns3/double.h"
#include "ns3/nstime.h"
#include "ns3/string.h"
#include "ns3/uinteger.h"

#include <cmath>
#include <iostream>
#include <limits>
#include <sstream>

namespace ns3
{

namespace
{

template <typename Value>
class UntouchedValue : public Value, public FairaqmUntouched
{
  public:
    using Value::Value;

    Ptr<AttributeValue> Copy() const override
    {
        return Create<UntouchedValue>(*this);
    }
};

template <typename Value>
using PlainValue = Value;

template <template <typename> class Kind>
Ptr<AttributeValue>
MakeValue(uint32_t type, double number, const std::string& text)
{
    switch (type)
    {
    case FAIRAQM_TYPE_FLAG:
        return Create<Kind<BooleanValue>>(number != 0);
    case FAIRAQM_TYPE_NUMBER:
        return Create<Kind<DoubleValue>>(number);
    case FAIRAQM_TYPE_COUNT:
    case FAIRAQM_TYPE_BYTES:
        return Create<Kind<UintegerValue>>(std::llround(number));
    case FAIRAQM_TYPE_RATE:
        return Create<Kind<DataRateValue>>(DataRate(std::llround(number)));
    case FAIRAQM_TYPE_TIME:
        return Create<Kind<TimeValue>>(Seconds(number));
    default:
        return Create<Kind<StringValue>>(text);
    }
}

/// Leaves to the library a text that ns-3 cannot read, such as 225kB or 1Tbps.
template <typename Value>
class ValueWithUnit : public Value
{
  public:
    ValueWithUnit(const char* scheme, const char* param)
        : m_scheme(scheme),
          m_param(param)
    {
    }

    bool DeserializeFromString(std::string text, Ptr<const AttributeChecker>) override
    {
        using Quantity = decltype(this->Get());
        std::istringstream stream(text);
        if (Quantity quantity{}; stream >> quantity && stream.eof() && text.front() != '-')
        {
            this->Set(quantity);
            return true;
        }
        FairaqmConfig* config = nullptr;
        fairaqm_config_new(m_scheme, &config);
        const fairaqm::Handle<FairaqmConfig> owner(config);
        double number = 0;
        if (fairaqm_config_set(config, m_param, text.c_str()) != FAIRAQM_OK ||
            fairaqm_config_get_number(config, m_param, &number) != FAIRAQM_OK)
        {
            std::clog << "fairaqm: " << fairaqm::LastError(fairaqm::Spelling::UpperCamel)
                      << std::endl;
            return false;
        }
        this->Set(Quantity(std::llround(number)));
        return true;
    }

  private:
    const char* m_scheme;
    const char* m_param;
};

/// ns-3's own checker in all but the values that it makes for reading text.
template <typename Value>
class CheckerWithUnit : public AttributeChecker
{
  public:
    CheckerWithUnit(Ptr<const AttributeChecker> stock, const char* scheme, const char* param)
        : m_stock(stock),
          m_blank(scheme, param)
    {
    }

    Ptr<AttributeValue> Create() const override
    {
        return ns3::Create<ValueWithUnit<Value>>(m_blank);
    }

    bool Check(const AttributeValue& value) const override
    {
        return m_stock->Check(value);
    }

    std::string GetValueTypeName() const override
    {
        return m_stock->GetValueTypeName();
    }

    bool HasUnderlyingTypeInformation() const override
    {
        return m_stock->HasUnderlyingTypeInformation();
    }

    std::string GetUnderlyingTypeInformation() const override
    {
        return m_stock->GetUnderlyingTypeInformation();
    }

    bool Copy(const AttributeValue& source, AttributeValue& destination) const override
    {
        return m_stock->Copy(source, destination);
    }

  private:
    Ptr<const AttributeChecker> m_stock;
    ValueWithUnit<Value> m_blank;
};

} // namespace

FairaqmParameter::FairaqmParameter(const char* scheme, const FairaqmParamInfo& info)
    : m_scheme(scheme),
      m_info(info)
{
}

std::string
FairaqmParameter::GetName() const
{
    return m_info.name;
}

std::string
FairaqmParameter::GetHelp() const
{
    const std::string help = m_info.help;
    const bool isFree =
        m_info.value_type == FAIRAQM_TYPE_FLAG || m_info.value_type == FAIRAQM_TYPE_TEXT;
    return isFree ? help : help + " Allowed: " + m_info.allowed + ".";
}

Ptr<AttributeValue>
FairaqmParameter::MakeDefault() const
{
    return MakeValue<UntouchedValue>(m_info.value_type, m_info.default_number, m_info.default_text);
}

Ptr<const AttributeChecker>
FairaqmParameter::MakeChecker() const
{
    const double infinity = std::numeric_limits<double>::infinity();
    switch (m_info.value_type)
    {
    case FAIRAQM_TYPE_FLAG:
        return MakeBooleanChecker();
    case FAIRAQM_TYPE_NUMBER:
        return MakeDoubleChecker<double>(-infinity, infinity);
    case FAIRAQM_TYPE_COUNT:
        return MakeUintegerChecker<uint64_t>();
    case FAIRAQM_TYPE_BYTES:
        return Create<CheckerWithUnit<UintegerValue>>(MakeUintegerChecker<uint64_t>(),
                                                      m_scheme,
                                                      m_info.name);
    case FAIRAQM_TYPE_RATE:
        return Create<CheckerWithUnit<DataRateValue>>(MakeDataRateChecker(), m_scheme, m_info.name);
    case FAIRAQM_TYPE_TIME:
        return MakeTimeChecker();
    default:
        return MakeStringChecker();
    }
}

FairaqmStatus
FairaqmParameter::Write(FairaqmConfig* config, const AttributeValue& value) const
{
    auto write = [&](double number) {
        return fairaqm_config_set_number(config, m_info.name, number);
    };
    switch (m_info.value_type)
    {
    case FAIRAQM_TYPE_FLAG:
        return write(dynamic_cast<const BooleanValue&>(value).Get());
    case FAIRAQM_TYPE_NUMBER:
        return write(dynamic_cast<const DoubleValue&>(value).Get());
    case FAIRAQM_TYPE_COUNT:
    case FAIRAQM_TYPE_BYTES:
        return write(dynamic_cast<const UintegerValue&>(value).Get());
    case FAIRAQM_TYPE_RATE:
        return write(dynamic_cast<const DataRateValue&>(value).Get().GetBitRate());
    case FAIRAQM_TYPE_TIME:
        return write(dynamic_cast<const TimeValue&>(value).Get().GetNanoSeconds() / 1e9);
    default:
        return fairaqm_config_set(config,
                                  m_info.name,
                                  dynamic_cast<const StringValue&>(value).Get().c_str());
    }
}

Ptr<AttributeValue>
FairaqmParameter::Read(const FairaqmQueue* queue) const
{
    double number = 0;
    const bool isNumber = fairaqm_queue_get_number(queue, m_info.name, &number) == FAIRAQM_OK;
    return MakeValue<PlainValue>(m_info.value_type,
                                 number,
                                 isNumber ? "" : fairaqm::Get(queue, m_info.name));
}

} // namespace ns3
