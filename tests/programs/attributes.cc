// SPDX-License-Identifier: MIT
// Prints the module's attributes with their types and defaults, and its trace sources.

#include "ns3/type-id.h"

#include <iostream>

using namespace ns3;

int
main()
{
    for (uint32_t type = 0; type < TypeId::GetRegisteredN(); ++type)
    {
        const TypeId tid = TypeId::GetRegistered(type);
        if (tid.GetGroupName() != "Fairaqm")
        {
            continue;
        }
        for (size_t index = 0; index < tid.GetAttributeN(); ++index)
        {
            const auto info = tid.GetAttribute(index);
            std::cout << tid.GetName() << " " << info.name << " "
                      << info.checker->GetValueTypeName() << " \""
                      << info.initialValue->SerializeToString(info.checker) << "\"\n";
        }
        for (size_t index = 0; index < tid.GetTraceSourceN(); ++index)
        {
            const auto info = tid.GetTraceSource(index);
            std::cout << tid.GetName() << " " << info.name << " " << info.callback << "\n";
        }
    }
    return 0;
}
