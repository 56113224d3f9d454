// SPDX-License-Identifier: MIT

#include "fairaqm-settings.h"

#include "fairaqm-parameter.h"
#include "fairaqm-warning.h"
#include "fairaqm.hpp"

#include "ns3/abort.h"
#include "ns3/object-base.h"
#include "ns3/string.h"

#include <algorithm>
#include <iostream>

namespace ns3
{

namespace
{

constexpr const char* UNSET_ATTRIBUTE = "Unset";

std::vector<std::string>&
NameClashes()
{
    static std::vector<std::string> clashes;
    return clashes;
}

bool
IsUntouched(const AttributeValue& value)
{
    return dynamic_cast<const FairaqmUntouched*>(&value) != nullptr;
}

/// One entry of the Unset attribute.
std::string
Entry(const std::string& name, const AttributeValue& value, Ptr<const AttributeChecker> checker)
{
    return "[" + name + "=" + value.SerializeToString(checker) + "]";
}

/// The default of the Unset attribute, which lists the defaults that are still the library's.
class UntouchedDefaults : public StringValue
{
  public:
    explicit UntouchedDefaults(TypeId tid)
        : m_tid(tid)
    {
    }

    Ptr<AttributeValue> Copy() const override
    {
        return Create<UntouchedDefaults>(*this);
    }

    std::string SerializeToString(Ptr<const AttributeChecker>) const override
    {
        std::string list;
        for (size_t index = 0; index < m_tid.GetAttributeN(); ++index)
        {
            const auto info = m_tid.GetAttribute(index);
            if (IsUntouched(*info.initialValue))
            {
                list += Entry(info.name, *info.initialValue, info.checker);
            }
        }
        return list;
    }

  private:
    TypeId m_tid;
};

} // namespace

class FairaqmReadWriteAccessor : public AttributeAccessor
{
  public:
    bool HasGetter() const override
    {
        return true;
    }

    bool HasSetter() const override
    {
        return true;
    }
};

/// The attribute of one parameter.
class FairaqmSettings::Accessor : public FairaqmReadWriteAccessor
{
  public:
    Accessor(std::string attributeName, const FairaqmParameter& parameter)
        : name(std::move(attributeName)),
          param(parameter),
          checker(parameter.MakeChecker())
    {
    }

    bool Set(ObjectBase* object, const AttributeValue& value) const override
    {
        auto& owner = dynamic_cast<FairaqmSettings&>(*object);
        std::vector<Setting> settings;
        std::copy_if(owner.m_settings.begin(),
                     owner.m_settings.end(),
                     std::back_inserter(settings),
                     [this](const Setting& setting) { return setting.accessor != this; });
        if (!IsUntouched(value))
        {
            settings.push_back({this, value.Copy()});
        }
        return owner.Change(std::move(settings));
    }

    bool Get(const ObjectBase* object, AttributeValue& value) const override
    {
        return checker->Copy(*ValueOf(dynamic_cast<const FairaqmSettings&>(*object)), value);
    }

    Ptr<const AttributeValue> ValueOf(const FairaqmSettings& owner) const
    {
        if (auto chosen = owner.GetChosenValue(param))
        {
            return chosen;
        }
        auto set = owner.GetUserValue(param.GetName());
        return set ? set : Ptr<const AttributeValue>(param.MakeDefault());
    }

    const std::string name;
    const FairaqmParameter param;
    const Ptr<const AttributeChecker> checker;
};

/**
 * ConfigStore saves and loads every attribute, which would make each default the user's choice
 * and so turn automatic tuning off. This one comes last in the file, and takes that back for the
 * values that were not edited there.
 */
class FairaqmSettings::UnsetAccessor : public FairaqmReadWriteAccessor
{
  public:
    bool Set(ObjectBase* object, const AttributeValue& value) const override
    {
        auto& owner = dynamic_cast<FairaqmSettings&>(*object);
        const std::string list = dynamic_cast<const StringValue&>(value).Get();
        std::vector<Setting> settings;
        for (const Setting& setting : owner.m_settings)
        {
            const Accessor& accessor = *setting.accessor;
            if (list.find(Entry(accessor.name, *setting.value, accessor.checker)) == list.npos)
            {
                settings.push_back(setting);
            }
        }
        return owner.Change(std::move(settings));
    }

    bool Get(const ObjectBase* object, AttributeValue& value) const override
    {
        const auto& owner = dynamic_cast<const FairaqmSettings&>(*object);
        std::string list;
        for (const Accessor* accessor : accessors)
        {
            if (std::none_of(owner.m_settings.begin(),
                             owner.m_settings.end(),
                             [&](const Setting& setting) { return setting.accessor == accessor; }))
            {
                list += Entry(accessor->name, *accessor->ValueOf(owner), accessor->checker);
            }
        }
        return MakeStringChecker()->Copy(StringValue(list), value);
    }

    std::vector<const Accessor*> accessors;
};

FairaqmSettings::FairaqmSettings(const char* scheme)
    : m_scheme(scheme)
{
}

const std::vector<std::string>&
FairaqmSettings::GetNameClashes()
{
    return NameClashes();
}

void
FairaqmSettings::NoteNameClash(TypeId tid, const std::string& name)
{
    NameClashes().push_back(tid.GetName() + "::" + name);
}

TypeId
FairaqmSettings::AddSchemeAttributes(TypeId tid, const char* scheme)
{
    auto unset = Create<UnsetAccessor>();
    auto add = [&](const std::string& name, const FairaqmParameter& param, std::string help) {
        if (TypeId::AttributeInformation taken;
            name == UNSET_ATTRIBUTE || tid.LookupAttributeByName(name, &taken))
        {
            NoteNameClash(tid, name);
            return;
        }
        auto accessor = Create<Accessor>(name, param);
        tid.AddAttribute(name, help, *param.MakeDefault(), accessor, accessor->checker);
        unset->accessors.push_back(PeekPointer(accessor));
    };
    for (const auto& info : fairaqm::Params(scheme))
    {
        const FairaqmParameter param(scheme, info);
        add(fairaqm::Spell(info.name, fairaqm::Spelling::UpperCamel), param, param.GetHelp());
        if (param.GetName() == "ecn")
        {
            add("UseEcn", param, "Ecn, under the name that ns-3's own queue discs give it.");
        }
    }
    return tid.AddAttribute(UNSET_ATTRIBUTE,
                            "For ConfigStore: the attributes that nobody has set. Loading one with "
                            "the value listed here does not count as setting it.",
                            UntouchedDefaults(tid),
                            unset,
                            MakeStringChecker());
}

bool
FairaqmSettings::Change(std::vector<Setting> settings)
{
    m_settings.swap(settings);
    if (Reconfigure() == FAIRAQM_OK)
    {
        return true;
    }
    m_settings.swap(settings);
    return Refuse(GetLastError());
}

int32_t
FairaqmSettings::MakeConfig(std::shared_ptr<FairaqmConfig>& config) const
{
    FairaqmForwardLog();
    FairaqmConfig* made = nullptr;
    FairaqmStatus status = fairaqm_config_new(m_scheme, &made);
    config.reset(made, fairaqm::Free());
    for (auto it = m_settings.begin(); status == FAIRAQM_OK && it != m_settings.end(); ++it)
    {
        status = it->accessor->param.Write(made, *it->value);
    }
    return status;
}

Ptr<const AttributeValue>
FairaqmSettings::GetChosenValue(const FairaqmParameter&) const
{
    return nullptr;
}

Ptr<const AttributeValue>
FairaqmSettings::GetUserValue(const std::string& param) const
{
    auto latest = std::find_if(m_settings.rbegin(), m_settings.rend(), [&](const Setting& setting) {
        return setting.accessor->param.GetName() == param;
    });
    return latest == m_settings.rend() ? nullptr : latest->value;
}

// Construction sets attributes in the order of their registration, so neither is the later choice.
void
FairaqmSettings::RequireAliasesToAgree() const
{
    for (const auto& [accessor, value] : m_settings)
    {
        const std::string param = accessor->param.GetName();
        NS_ABORT_MSG_IF(value->SerializeToString(accessor->checker) !=
                            GetUserValue(param)->SerializeToString(accessor->checker),
                        GetTypeName() << ": " << accessor->name << " is set to another value under "
                                      << "its second name; use one of the names throughout");
    }
}

bool
FairaqmSettings::Refuse(const std::string& reason) const
{
    std::clog << "fairaqm: refused: " << GetTypeName() << ": " << reason << std::endl;
    return false;
}

std::string
FairaqmSettings::GetLastError()
{
    return fairaqm::LastError(fairaqm::Spelling::UpperCamel, "MaxSize");
}

std::string
FairaqmSettings::GetTypeName() const
{
    return dynamic_cast<const ObjectBase&>(*this).GetInstanceTypeId().GetName();
}

void
FairaqmSettings::AbortWithLastError() const
{
    NS_FATAL_ERROR(GetTypeName() << ": " << GetLastError());
}

} // namespace ns3
