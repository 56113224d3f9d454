// SPDX-License-Identifier: MIT
// Tells the command which types this ns-3 has.

#include "parts.h"

#include "ns3/object-factory.h"
#include "ns3/string.h"
#include "ns3/tcp-congestion-ops.h"
#include "ns3/tcp-socket-base.h"

#include <algorithm>
#include <dlfcn.h>
#include <stdexcept>

using namespace ns3;

namespace fairaqm
{

namespace
{

/// Before ns-3.43, the TypeId of TcpCubic names a socket as its parent, and so may its copies'.
TypeId
TrueParent(TypeId type)
{
    const bool isMisnamed = type.GetParent() == TcpSocketBase::GetTypeId() &&
                            type.HasConstructor() &&
                            DynamicCast<TcpCongestionOps>(ObjectFactory(type.GetName()).Create());
    return isMisnamed ? TcpCongestionOps::GetTypeId() : type.GetParent();
}

/// The type and its ancestors, but for the root.
std::vector<TypeId>
Lineage(TypeId type)
{
    std::vector<TypeId> lineage;
    for (; type.HasParent() && type.GetParent().GetUid() != 0; type = TrueParent(type))
    {
        lineage.push_back(type);
    }
    return lineage;
}

} // namespace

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
        const std::vector<TypeId> lineage = Lineage(type);
        if (type != parent && type.HasConstructor() &&
            std::count(lineage.begin(), lineage.end(), parent))
        {
            names.push_back(type.GetName());
        }
    }
    return names;
}

rust::Vec<rust::String>
AllTypes()
{
    rust::Vec<rust::String> names;
    for (uint16_t index = 0; index < TypeId::GetRegisteredN(); ++index)
    {
        names.push_back(TypeId::GetRegistered(index).GetName());
    }
    return names;
}

rust::Vec<AttributeFacts>
Attributes(rust::Str typeId)
{
    rust::Vec<AttributeFacts> all;
    for (const TypeId& type : Lineage(TypeId::LookupByName(std::string(typeId))))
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
                               attribute.initialValue->SerializeToString(checker),
                               attribute.help});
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
