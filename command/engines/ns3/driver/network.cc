// SPDX-License-Identifier: MIT
// Nodes, wires and queues.

#include "parts.h"

#include "ns3/drop-tail-queue.h"
#include "ns3/fairaqm-helper.h"
#include "ns3/fd-net-device.h"
#include "ns3/net-device-queue-interface.h"
#include "ns3/point-to-point-channel.h"
#include "ns3/point-to-point-net-device.h"
#include "ns3/string.h"
#include "ns3/trace-helper.h"

using namespace ns3;

namespace fairaqm
{

namespace
{

Ptr<PointToPointNetDevice>
MakeDevice(const Plan& plan, const Wire& wire, uint64_t rate, Ptr<PointToPointChannel> channel)
{
    const auto queue = CreateObject<DropTailQueue<Packet>>();
    queue->SetMaxSize(QueueSize(QueueSizeUnit::PACKETS, wire.buffer_packets));
    const auto device = CreateObject<PointToPointNetDevice>();
    device->SetAddress(Mac48Address::Allocate());
    device->SetDataRate(DataRate(rate));
    device->SetMtu(plan.mtu);
    device->SetQueue(queue);
    device->Attach(channel);
    return device;
}

/// Lets the device take a packet from its disc only when it can start on it. With ns-3's own flow
/// control, one more would wait in the device, where no scheduler can pass it.
void
AddFlowControl(Ptr<NetDevice> device)
{
    const auto control = CreateObject<NetDeviceQueueInterface>();
    device->AggregateObject(control);
    const Ptr<NetDeviceQueue> gate = control->GetTxQueue(0);
    Listen<Ptr<const Packet>>(device, "PhyTxBegin", [=](Ptr<const Packet>) { gate->Stop(); });
    // The device is not ready for a packet until its own handler has returned.
    Listen<Ptr<const Packet>>(device, "PhyTxEnd", [=](Ptr<const Packet>) {
        Simulator::ScheduleNow(&NetDeviceQueue::Wake, gate);
    });
}

Fan::Branch
Through(Ptr<NetDevice> device)
{
    return [device](Ptr<Packet> datagram, uint16_t protocol) {
        device->Send(datagram, device->GetBroadcast(), protocol);
    };
}

Ptr<FairaqmEdgeMeter>
MakeEdgeMeter(const Ns3Setup& setup)
{
    const auto meter = ObjectFactory(std::string(setup.edge_meter_type)).Create<FairaqmEdgeMeter>();
    for (const Setting& attribute : setup.edge_meter)
    {
        meter->SetAttribute(std::string(attribute.name), StringValue(std::string(attribute.value)));
    }
    return meter;
}

void
AddWire(const Plan& plan, Network& network)
{
    const size_t number = network.wires.size();
    const Wire& wire = plan.wires[number];
    const auto channel = CreateObject<PointToPointChannel>();
    channel->SetAttribute("Delay", TimeValue(NanoSeconds(wire.delay)));
    const auto from = MakeDevice(plan, wire, wire.rate, channel);
    const auto to = MakeDevice(plan, wire, wire.reverse_rate, channel);
    network.wires.emplace_back(NetDeviceContainer(from), NetDeviceContainer(to));
    network.nodes.Get(wire.from)->AddDevice(from);
    AssignAddresses(from, {wire.from_address}, wire.prefix_length);
    if (number < plan.bottlenecks)
    {
        network.nodes.Get(wire.to)->AddDevice(to);
        AssignAddresses(to, {wire.to_address}, wire.prefix_length);
        return;
    }
    // The router's end of a host's wire lies behind its fan.
    const Ptr<Fan> fan = FanOf(plan, network, wire.to);
    const Ptr<FairaqmEdgeMeter> meter = network.meter;
    to->SetNode(fan->GetNode());
    to->SetReceiveCallback(NetDevice::ReceiveCallback(
        [=](Ptr<NetDevice>, Ptr<const Packet> datagram, uint16_t protocol, const Address&) {
            if (meter)
            {
                meter->Meter(datagram);
            }
            fan->Receive(datagram, protocol);
            return true;
        }));
    fan->branches[SubnetOf(std::string(wire.from_address))] = Through(to);
}

void
AddRoutes(const Plan& plan, Network& network)
{
    for (const Route& route : plan.routes)
    {
        const bool isAtFrom = plan.wires[route.wire].from == route.node;
        const Ptr<NetDevice> device = network.wires[route.wire].Get(isAtFrom ? 0 : 1);
        if (isAtFrom || route.wire < plan.bottlenecks)
        {
            AddRoute(device, std::string(route.network), route.prefix_length);
        }
        else
        {
            network.fans[route.node]->branches[SubnetOf(std::string(route.network))] =
                Through(device);
        }
    }
    for (const Block& block : plan.blocks)
    {
        AddRoute(FanOf(plan, network, block.router),
                 std::string(block.network),
                 block.prefix_length);
    }
}

Ptr<QueueDisc>
InstallDisc(const Disc& spec, Ptr<NetDevice> device)
{
    AddFlowControl(device);
    FairaqmHelper helper{std::string(spec.type_id)};
    if (spec.filters_by_user)
    {
        helper.AddPacketFilter("ns3::FairaqmPacketFilter");
    }
    Ptr<QueueDisc> disc = helper.Install(device).Get(0);
    for (const Setting& attribute : spec.attributes)
    {
        disc->SetAttribute(std::string(attribute.name), StringValue(std::string(attribute.value)));
    }
    return disc;
}

void
AttachTap(const Tap& tap, Ptr<Node> node)
{
    auto device = CreateObject<FdNetDevice>();
    device->SetAddress(Mac48Address::Allocate());
    device->SetIsMulticast(true);
    device->SetAttribute("RxQueueSize", StringValue("100000"));
    device->SetFileDescriptor(tap.descriptor);
    node->AddDevice(device);
    AssignAddresses(device, {tap.address}, tap.prefix_length);
}

Ptr<PcapFileWrapper>
Capture(Ptr<NetDevice> device, const std::string& path)
{
    auto file = PcapHelper().CreateFile(path, std::ios::out, PcapHelper::DLT_PPP);
    Listen<Ptr<const Packet>>(device, "PromiscSniffer", [file](Ptr<const Packet> packet) {
        // ns-3 would abort on a file that has failed. The command finds and names the cause.
        if (!file->Fail())
        {
            file->Write(Simulator::Now(), packet);
        }
    });
    return file;
}

} // namespace

Ptr<Fan>
FanOf(const Plan& plan, Network& network, size_t router)
{
    Ptr<Fan>& fan = network.fans[router];
    if (!fan)
    {
        fan = Fan::On(network.nodes.Get(router));
        // No packet bears this address.
        AssignAddresses(fan, {plan.ipv6 ? "fd01::1" : "192.0.2.1"}, plan.ipv6 ? 64 : 30);
    }
    return fan;
}

Network
BuildNetwork(const Plan& plan, const Ns3Setup& setup)
{
    Network network;
    network.nodes.Create(plan.wires.size() + 1);
    InstallStacks(plan, network.nodes);
    network.meter = setup.edge_meter_type.empty() ? nullptr : MakeEdgeMeter(setup);
    while (network.wires.size() < plan.wires.size())
    {
        AddWire(plan, network);
    }
    for (const Tap& tap : plan.taps)
    {
        AttachTap(tap, network.nodes.Get(tap.node));
    }
    AddRoutes(plan, network);
    for (size_t link = 0; link < plan.links.size(); ++link)
    {
        Ptr<NetDevice> device = network.Sender(plan.links[link]);
        network.discs.Add(InstallDisc(setup.discs[link], device));
        if (!plan.pcap_prefix.empty())
        {
            std::string file = std::string(plan.pcap_prefix) + std::to_string(link + 1) + ".pcap";
            network.captures.push_back(Capture(device, file));
        }
    }
    FairaqmHelper::AssignStreams(network.discs, FIRST_DISC_STREAM);
    return network;
}

} // namespace fairaqm
