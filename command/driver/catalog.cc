// SPDX-License-Identifier: MIT
// Tells the command which types this ns-3 has.

#include "parts.h"

#include "ns3/string.h"

#include <dlfcn.h>
#include <stdexcept>

using namespace ns3;

namespace fairaqm
{

void
LoadLibrary(rust::Str path)
{
    const size_t before = TypeId::GetRegisteredN();
    const bool isKnown = dlopen(std::string(path).c_str(), RTLD_NOW | RTLD_NOLOAD);
    if (!dlopen(std::string(path).c_str(), RTLD_NOW | RTLD_GLOBAL))
    {
        throw std::runtime_error(dlerror());
    }
    if (!isKnown && TypeId::GetRegisteredN() == before)
    {
        throw std::runtime_error("it registers no TypeId. Use NS_OBJECT_ENSURE_REGISTERED, and "
                                 "build it against the ns-3 that `fairaqm ns3-flags` names");
    }
}

rust::Vec<rust::String>
Subtypes(rust::Str base)
{
    const TypeId parent = TypeId::LookupByName(std::string(base));
    rust::Vec<rust::String> names;
    for (uint16_t index = 0; index < TypeId::GetRegisteredN(); ++index)
    {
        const TypeId type = TypeId::GetRegistered(index);
        if (type.IsChildOf(parent) && type.HasConstructor())
        {
            names.push_back(type.GetName());
        }
    }
    return names;
}

rust::Vec<AttributeFacts>
Attributes(rust::Str typeId)
{
    rust::Vec<AttributeFacts> all;
    TypeId type = TypeId::LookupByName(std::string(typeId));
    for (; type.HasParent() && type.GetParent().GetUid() != 0; type = type.GetParent())
    {
        for (size_t index = 0; index < type.GetAttributeN(); ++index)
        {
            const auto attribute = type.GetAttribute(index);
            const auto& checker = attribute.checker;
            if (attribute.accessor->HasSetter() && (attribute.flags & TypeId::ATTR_SET))
            {
                all.push_back({attribute.name,
                               checker->GetValueTypeName(),
                               checker->GetUnderlyingTypeInformation(),
                               attribute.initialValue->SerializeToString(checker)});
            }
        }
    }
    return all;
}

bool
Accepts(rust::Str typeId, const Setting& setting)
{
    TypeId::AttributeInformation attribute;
    const TypeId type = TypeId::LookupByName(std::string(typeId));
    return type.LookupAttributeByName(std::string(setting.name), &attribute) &&
           attribute.checker->CreateValidValue(StringValue(std::string(setting.value)));
}

} // namespace fairaqm
