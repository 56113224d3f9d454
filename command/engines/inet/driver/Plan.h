// SPDX-License-Identifier: MIT
// Reading the plan that the `fairaqm` command wrote, and reporting back to it.

#ifndef FAIRAQM_DRIVER_PLAN_H
#define FAIRAQM_DRIVER_PLAN_H

#include "Settings.h"

namespace fairaqm {

inline int64_t integerOf(const cXMLElement *element, const char *attribute)
{
    return std::stoll(element->getAttribute(attribute));
}

inline simtime_t timeOf(const cXMLElement *element, const char *attribute)
{
    return SimTime(integerOf(element, attribute), SIMTIME_NS);
}

/// The module at an attribute's path from the network.
inline cModule *moduleOf(const cXMLElement *element, const char *attribute)
{
    const std::string path = std::string(".") + element->getAttribute(attribute);
    return getSimulation()->getSystemModule()->getModuleByPath(path.c_str());
}

inline cModule *submoduleOf(const cXMLElement *element, const char *attribute, const char *name)
{
    return moduleOf(element, attribute)->getSubmodule(name);
}

inline cDatarateChannel *channelOf(const cXMLElement *link)
{
    cGate *gate = moduleOf(link, "sender")->gate("phys$o");
    return check_and_cast<cDatarateChannel *>(gate->getTransmissionChannel());
}

/// Prints an event: `@`, its kind, the time in nanoseconds, and its fields.
template <typename... Fields>
void report(const char *kind, const Fields &...fields)
{
    std::cout << '@' << kind << ' ' << nowInNanoseconds();
    ((std::cout << ' ' << fields), ...);
    std::cout << '\n';
}

} // namespace fairaqm

#endif
