// SPDX-License-Identifier: MIT

#include "Plan.h"

#include "inet/common/ModuleAccess.h"
#include "inet/networklayer/common/NetworkInterface.h"
#include "inet/networklayer/contract/IRoutingTable.h"
#include "inet/networklayer/ipv4/Ipv4InterfaceData.h"
#ifdef INET_WITH_IPv6
#include "inet/networklayer/ipv6/Ipv6InterfaceData.h"
#endif

namespace fairaqm {

/// INET's configurators choose addresses themselves, and take quadratic time.
class Addressing : public cSimpleModule
{
  protected:
    int numInitStages() const override { return NUM_INIT_STAGES; }

    void initialize(int stage) override
    {
        const cXMLElement *plan = par("plan");
        if (stage == INITSTAGE_NETWORK_ADDRESS_ASSIGNMENT) {
            for (const cXMLElement *address : plan->getChildrenByTagName("address")) {
                assign(address);
            }
        }
        else if (stage == INITSTAGE_STATIC_ROUTING) {
            for (const cXMLElement *route : plan->getChildrenByTagName("route")) {
                addRoute(route);
            }
        }
    }

  private:
    static void assign(const cXMLElement *element)
    {
        auto interface = check_and_cast<NetworkInterface *>(moduleOf(element, "interface"));
        const L3Address address(element->getAttribute("value"));
        if (address.getType() == L3Address::IPv4) {
            auto data = interface->getProtocolDataForUpdate<Ipv4InterfaceData>();
            data->setIPAddress(address.toIpv4());
            data->setNetmask(Ipv4Address::makeNetmask(integerOf(element, "length")));
        }
#ifdef INET_WITH_IPv6
        else {
            auto data = interface->getProtocolDataForUpdate<Ipv6InterfaceData>();
            data->assignAddress(address.toIpv6(), false, SIMTIME_ZERO, SIMTIME_ZERO);
            data->setAdvSendAdvertisements(false);
        }
#endif
    }

    static void addRoute(const cXMLElement *element)
    {
        auto interface = check_and_cast<NetworkInterface *>(moduleOf(element, "interface"));
        const L3Address network(element->getAttribute("network"));
        const char *path = network.getType() == L3Address::IPv4 ? ".ipv4.routingTable" : ".ipv6.routingTable";
        auto table = check_and_cast<IRoutingTable *>(getContainingNode(interface)->getModuleByPath(path));
        IRoute *route = table->createRoute();
        route->setSourceType(IRoute::MANUAL);
        route->setDestination(network);
        route->setPrefixLength(integerOf(element, "length"));
        route->setNextHop(L3Address(element->getAttribute("via")));
        route->setInterface(interface);
        table->addRoute(route);
    }
};

Define_Module(Addressing);

} // namespace fairaqm
