// SPDX-License-Identifier: MIT
// Drives a real stack with no simulator. The argument names a case; a failed check exits with 1.

#include "real-tcp-rig.h"

namespace
{

void
EveryCongestionControlDeliversThroughLoss()
{
    std::map<int64_t, std::string> byEnd;
    std::vector<std::string> names{"reno",
                                   "cubic",
                                   "bic",
                                   "highspeed",
                                   "htcp",
                                   "hybla",
                                   "illinois",
                                   "lp",
                                   "scalable",
                                   "vegas",
                                   "veno",
                                   "westwood",
                                   "yeah"};
    if (!IS_NSC)
    {
        names.insert(names.end(), {"bbr", "cdg", "dctcp", "nv"});
    }
    for (const std::string& name : names)
    {
        const auto transfer = [&name](bool bySysctl) {
            SocketOptions options;
            options.congestionControl = bySysctl ? "" : name;
            Pair pair(bySysctl ? "net.ipv4.tcp_congestion_control=" + name : "", options);
            int64_t end = 0;
            pair.network.tap = [&, count = 0](Frame&) mutable {
                end = pair.network.now;
                return ++count % 293 != 0;
            };
            pair.sender.Open(pair.client, {CLIENT, 0}, 3'000'000, options);
            pair.network.RunUntil(60 * SECOND);
            CHECK_EQUAL(pair.Receiver().read, 3'000'000);
            CHECK_EQUAL(pair.sender.socket->SentBytes(), 3'000'000);
            CHECK(pair.sender.hasClosed && pair.Receiver().hasClosed);
            return end;
        };
        const int64_t end = transfer(true);
        // Chosen for the socket, lp already sees the SYN-ACK, and halves its window.
        Expect(transfer(false) == end || name == "lp", name + " differs by socket", __LINE__);
        byEnd.emplace(end, name);
    }
    CHECK(byEnd.size() > 6);
}

void
TimersFireOnTheirTickAndIdleOnesAreSkipped()
{
    Pair pair;
    std::vector<int64_t> times;
    pair.network.tap = [&](Frame&) {
        times.push_back(pair.network.now);
        return false;
    };
    pair.network.RunUntil(7 * MS);
    pair.sender.Open(pair.client, {CLIENT, 0}, 1);
    // NSC has RFC 2988's three seconds, doubled for each of five more tries. Today's Linux tries
    // each second at first, and its timers are up to an eighth late.
    const std::vector<int> gaps =
        IS_NSC ? std::vector{3, 6, 12, 24, 48} : std::vector{1, 1, 1, 1, 1, 2, 4, 8, 16, 32};
    pair.network.RunUntil((IS_NSC ? 189 : 130) * SECOND + 7 * MS - 1);
    CHECK_EQUAL(times.size(), gaps.size() + 1);
    CHECK_EQUAL(times[0], 7 * MS);
    for (size_t retry = 0; retry < gaps.size(); ++retry)
    {
        const int64_t late = times[retry + 1] - times[retry] - gaps[retry] * SECOND;
        CHECK(IS_NSC ? late == 0 : late >= 0 && late < gaps[retry] * SECOND / 7);
    }
    CHECK(!pair.sender.failure);
    pair.network.RunUntil(189 * SECOND + 7 * MS);
    CHECK(pair.sender.failure == Failure::TIMED_OUT);
    CHECK(pair.network.wakes < 189 * 5);

    pair.network.RunUntil(3600 * SECOND);
    CHECK(pair.network.events.empty());
    pair.network.tap = nullptr;
    Application later;
    later.Open(pair.client, {CLIENT, 0}, 100'000);
    pair.network.RunUntil(3601 * SECOND);
    CHECK_EQUAL(pair.Receiver().read, 100'000);
}

void
SysctlsShowOnTheWire()
{
    for (const bool isOn : {false, true})
    {
        const std::string flag = isOn ? "=1;" : "=0;";
        Pair pair("net.ipv4.tcp_sack" + flag + "net.ipv4.tcp_timestamps" + flag +
                  "net.ipv4.tcp_ecn" + flag);
        size_t largest = 0;
        bool hasEcho = false;
        pair.network.tap = [&](Frame& frame) {
            if (frame.Has(SYN))
            {
                CHECK(frame.HasOption(4) == isOn && frame.HasOption(8) == isOn);
            }
            else if (frame.Payload())
            {
                CHECK_EQUAL(frame.segment.tos, isOn ? 2 : 0);
                frame.segment.tos |= isOn && pair.sender.socket->CongestionWindow() > 20;
            }
            hasEcho |= !frame.Has(SYN) && frame.Has(ECE);
            largest = std::max(largest, frame.Payload());
            return true;
        };
        pair.sender.Open(pair.client, {CLIENT, 0}, 2'000'000);
        pair.network.RunUntil(5 * SECOND);
        CHECK_EQUAL(pair.Receiver().read, 2'000'000);
        CHECK_EQUAL(largest, isOn ? 1448 : 1460);
        CHECK(hasEcho == isOn);
        CHECK((pair.sender.largestWindow < 60) == isOn);
    }
}

void
OptionsSetTheSegmentAndTheWindow()
{
    for (const uint32_t segmentSize : {200, 524, 1448})
    {
        for (const uint32_t segments : {2, 8, 100})
        {
            SocketOptions options;
            options.segmentSize = segmentSize;
            options.receiveWindow = segments * segmentSize;
            options.tos = 0xb8;
            options.ttl = 9;
            Pair pair("", options);
            pair.network.tap = [&](Frame& frame) {
                CHECK(frame.Payload() <= segmentSize);
                CHECK(frame.segment.tos == 0xb8 && frame.segment.ttl == 9);
                return true;
            };
            pair.sender.Open(pair.client, {CLIENT, 4321}, ENDLESS, options);
            pair.network.RunUntil(SECOND);
            const uint64_t before = pair.Receiver().read;
            pair.network.RunUntil(SECOND + 20 * DELAY);
            // Today's Linux may hold the ACK of a window's last segment until the next comes.
            const uint64_t read = pair.Receiver().read - before;
            CHECK(read <= 10 * options.receiveWindow &&
                  read >= 10 * (options.receiveWindow - (IS_NSC ? 0 : segmentSize)));
            CHECK_EQUAL(pair.sender.socket->SegmentSize(), segmentSize);
            CHECK_EQUAL(pair.Receiver().socket->Remote().port, 4321);
            CHECK(pair.sender.socket->SmoothedRtt() >= 2 * DELAY);
        }
    }
}

void
AReaderThatPausesStopsTheSender()
{
    Pair pair;
    pair.sender.Open(pair.client, {CLIENT, 0}, 5'000'000);
    pair.network.RunUntil(3 * DELAY);
    pair.Receiver().isReading = false;
    pair.network.RunUntil(1000 * SECOND);
    CHECK(pair.sender.written < 1'000'000);
    CHECK_EQUAL(pair.Receiver().read + pair.Receiver().socket->ReadableBytes() +
                    pair.sender.socket->QueuedBytes(),
                pair.sender.written);
    pair.Receiver().isReading = true;
    pair.Receiver().OnReadable();
    pair.network.RunUntil(1002 * SECOND);
    CHECK_EQUAL(pair.Receiver().read, 5'000'000);
}

void
FailuresAreTold()
{
    Pair pair;
    pair.sender.Open(pair.client, {CLIENT, 0}, ENDLESS);
    pair.network.RunUntil(50 * MS);
    pair.network.tap = [](Frame& frame) {
        CHECK(frame.Payload() == 0 && !frame.Has(FIN));
        return true;
    };
    pair.sender.socket->Abort();
    pair.network.RunUntil(SECOND);
    CHECK(pair.Receiver().failure == Failure::RESET);

    CHECK(!Socket(pair.server.peer.stack).Listen({0, SERVER.port}));
    pair.server.listener.Abort();
    Application refused;
    refused.Open(pair.client, {CLIENT, 0}, 1);
    pair.network.RunUntil(2 * SECOND);
    CHECK(refused.failure == Failure::REFUSED);

    Socket socket(pair.client.stack);
    CHECK(Refuses("itself", [&] { socket.Connect({CLIENT, 0}, {CLIENT, 80}); }));
    CHECK(Refuses("\"ledbat\"", [&] { socket.Configure({"ledbat"}); }));
    CHECK(Refuses(IS_NSC ? "48 to 1448" : "76 to 1448", [&] { socket.Configure({"", 1449}); }));
}

void
FiveHundredHostsShareOneServer()
{
    Network network;
    Server server(network);
    std::vector<std::unique_ptr<Peer>> clients;
    std::vector<Application> senders(500);
    for (Application& sender : senders)
    {
        const uint32_t address = CLIENT + clients.size();
        clients.push_back(std::make_unique<Peer>(network, address));
        sender.Open(*clients.back(), {address, 0}, 10'000 + clients.size());
    }
    network.RunUntil(30 * SECOND);
    CHECK_EQUAL(server.accepted.size(), 500);
    for (const auto& receiver : server.accepted)
    {
        CHECK_EQUAL(receiver->read, 10'001 + receiver->socket->Remote().address.ToIpv4() - CLIENT);
    }
}

void
AHostAnswersToFiveHundredAddresses()
{
    // Dirty memory shows where the kernel counts on zeros.
    mallopt(M_PERTURB, 1);
    Pair pair;
    std::vector<Application> senders(500);
    uint32_t address = CLIENT;
    for (Application& sender : senders)
    {
        pair.network.peers[address] = &pair.client;
        sender.Open(pair.client, {address, 0}, 50'000);
        pair.network.RunUntil(pair.network.now + 7 * MS);
        address += 4;
    }
    pair.network.RunUntil(10 * SECOND);
    CHECK_EQUAL(pair.server.accepted.size(), 500);
    for (const auto& receiver : pair.server.accepted)
    {
        CHECK_EQUAL(receiver->read, 50'000);
    }
    CHECK(!IS_NSC ||
          Refuses("500 addresses", [&] { Application().Open(pair.client, {address, 0}, 1); }));
}

void
MemoryStaysLevel()
{
    Pair pair;
    pair.DropOneIn(101);
    std::vector<size_t> used;
    for (int round = 0; round < 3; ++round)
    {
        for (int transfer = 0; transfer < 500; ++transfer)
        {
            Application sender;
            sender.Open(pair.client, {CLIENT, 0}, 100'000);
            while (!sender.hasClosed || !pair.Receiver().hasClosed)
            {
                CHECK(!sender.failure);
                pair.network.RunUntil(pair.network.now + 100 * MS);
            }
            pair.server.accepted.clear();
        }
        pair.network.RunUntil(pair.network.now + 200 * SECOND);
        used.push_back(mallinfo2().uordblks);
    }
    // A round has 500 connections and over 50,000 packets. The kernel's own loss is 2 bytes a
    // second.
    Expect(used[2] < used[1] + 20'000, "grew by " + std::to_string(used[2] - used[1]), __LINE__);
}

/// Prints a digest of all that crosses the wire, which must not depend on anything outside.
void
PrintDigest()
{
    Pair pair;
    size_t digest = 0;
    pair.network.tap = [&, count = 0](Frame& frame) mutable {
        const std::string bytes(frame.bytes.begin(), frame.bytes.end());
        digest = digest * 31 + std::hash<std::string>()(bytes) + pair.network.now;
        return ++count % 37 != 0;
    };
    pair.sender.Open(pair.client, {CLIENT, 0}, 1'000'000);
    pair.network.RunUntil(30 * SECOND);
    CHECK_EQUAL(pair.Receiver().read, 1'000'000);
    std::cout << digest << "\n";
}

/// A timer of one host must still fire after another, which was to wake the kernel, has gone.
void
AHostThatLeavesStopsNoOther()
{
    Pair pair;
    pair.network.tap = [](Frame&) { return false; };
    Application first;
    auto leaver = std::make_unique<Peer>(pair.network, CLIENT + 1);
    first.Open(*leaver, {CLIENT + 1, 0}, 1);
    pair.network.RunUntil(MS);
    pair.sender.Open(pair.client, {CLIENT, 0}, 1000);
    pair.network.tap = nullptr;
    leaver.reset();
    pair.network.RunUntil(10 * SECOND);
    CHECK_EQUAL(pair.Receiver().read, 1000);
}

int
PrintVerdict(const Sysctls& sysctls)
{
    try
    {
        Check(KIND, sysctls);
        std::cout << FindVersion(KIND) << "\n";
        return 0;
    }
    catch (const Error& error)
    {
        std::cout << error.what() << "\n";
        return 1;
    }
}

} // namespace

int
main(int argc, char* argv[])
{
    const std::string name = argc > 1 ? argv[1] : "";
    if (name == "check")
    {
        return PrintVerdict(argc > 3 ? Sysctls{{argv[2], argv[3]}} : Sysctls{});
    }
    const std::map<std::string, void (*)()> cases{
        {"congestion-controls", EveryCongestionControlDeliversThroughLoss},
        {"timers", TimersFireOnTheirTickAndIdleOnesAreSkipped},
        {"sysctls", SysctlsShowOnTheWire},
        {"options", OptionsSetTheSegmentAndTheWindow},
        {"flow-control", AReaderThatPausesStopsTheSender},
        {"failures", FailuresAreTold},
        {"500-hosts", FiveHundredHostsShareOneServer},
        {"many-addresses", AHostAnswersToFiveHundredAddresses},
        {"memory", MemoryStaysLevel},
        {"leaving", AHostThatLeavesStopsNoOther},
        {"digest", PrintDigest},
    };
    cases.at(name)();
    return 0;
}
