// SPDX-License-Identifier: MIT
// Drives the NSC adapter with no simulator. The argument names a case; a failed check exits with 1.

#include "fairaqm-nsc.h"

#include <cstdlib>
#include <cstring>
#include <functional>
#include <iostream>
#include <malloc.h>
#include <map>
#include <optional>

using namespace fairaqm::nsc;

#define CHECK(condition) Expect(condition, #condition, __LINE__)
#define CHECK_EQUAL(actual, expected) ExpectEqual(actual, expected, #actual, __LINE__)

namespace
{

constexpr int64_t MS = 1'000'000;
constexpr int64_t SECOND = 1000 * MS;
constexpr int64_t DELAY = 5 * MS;
constexpr uint32_t CLIENT = 0x0a000001;
constexpr Endpoint SERVER{0x0a010001, 80};
constexpr uint64_t ENDLESS = 1ULL << 60;
constexpr uint8_t FIN = 0x01;
constexpr uint8_t SYN = 0x02;
constexpr uint8_t ECE = 0x40;

void
Expect(bool holds, const std::string& what, int line)
{
    if (!holds)
    {
        std::cerr << "line " << line << ": " << what << "\n";
        std::exit(1);
    }
}

void
ExpectEqual(int64_t actual, int64_t expected, const std::string& what, int line)
{
    Expect(actual == expected,
           what + " is " + std::to_string(actual) + ", not " + std::to_string(expected),
           line);
}

struct Frame
{
    Segment segment;
    std::vector<uint8_t> bytes;

    size_t Payload() const
    {
        return bytes.size() - (bytes[12] >> 4) * 4;
    }

    bool Has(uint8_t flag) const
    {
        return bytes[13] & flag;
    }

    bool HasOption(uint8_t kind) const
    {
        const size_t end = bytes.size() - Payload();
        for (size_t at = 20; at < end && bytes[at]; at += bytes[at] == 1 ? 1 : bytes[at + 1])
        {
            if (bytes[at] == kind)
            {
                return true;
            }
        }
        return false;
    }
};

class Peer;

/// Carries frames with a fixed delay, past a tap that may change or drop them.
struct Network
{
    int64_t now{0};
    uint64_t wakes{0};
    std::multimap<int64_t, std::function<void()>> events;
    std::map<uint32_t, Peer*> peers;
    std::function<bool(Frame&)> tap;

    void RunUntil(int64_t end)
    {
        while (!events.empty() && events.begin()->first <= end)
        {
            auto event = events.extract(events.begin());
            now = event.key();
            event.mapped()();
        }
        now = end;
    }
};

class Peer : public Host
{
  public:
    Peer(Network& network, uint32_t address, const StackSettings& settings = {})
        : m_network(network),
          stack(*this, settings)
    {
        network.peers[address] = this;
    }

    int64_t Now() const override
    {
        return m_network.now;
    }

    void Transmit(const Segment& segment) override
    {
        Frame frame{segment, {segment.bytes, segment.bytes + segment.size}};
        if (!m_network.tap || m_network.tap(frame))
        {
            Peer* receiver = m_network.peers.at(segment.destination);
            m_network.events.emplace(Now() + DELAY, [receiver, frame = std::move(frame)]() mutable {
                frame.segment.bytes = frame.bytes.data();
                receiver->stack.Receive(frame.segment);
            });
        }
    }

    void WakeAt(int64_t time) override
    {
        m_network.events.emplace(time, [this, request = ++m_requests] {
            if (request == m_requests)
            {
                ++m_network.wakes;
                stack.Wake();
            }
        });
    }

  private:
    Network& m_network;
    uint64_t m_requests{0};

  public:
    Stack stack;
};

uint8_t
PatternAt(uint64_t offset)
{
    return offset % 251;
}

/// Writes a pattern and then closes, and checks the pattern of what it reads.
struct Application : SocketObserver
{
    std::unique_ptr<Socket> socket;
    uint64_t toWrite{0};
    uint64_t written{0};
    uint64_t read{0};
    bool isReading{true};
    bool hasClosed{false};
    std::optional<Failure> failure;
    uint32_t largestWindow{0};

    void Open(Peer& peer, Endpoint local, uint64_t bytes, const SocketOptions& options = {})
    {
        toWrite = bytes;
        socket = std::make_unique<Socket>(peer.stack);
        socket->SetObserver(this);
        socket->Configure(options);
        CHECK(socket->Connect(local, SERVER));
    }

    static const uint8_t* Pattern(uint64_t offset)
    {
        static const std::vector<uint8_t> pattern = [] {
            std::vector<uint8_t> bytes(1 << 17);
            for (size_t at = 0; at < bytes.size(); ++at)
            {
                bytes[at] = PatternAt(at);
            }
            return bytes;
        }();
        return pattern.data() + PatternAt(offset);
    }

    void OnConnected() override
    {
        OnWritable();
    }

    void OnWritable() override
    {
        for (size_t size, taken; written < toWrite;)
        {
            size = std::min<uint64_t>(toWrite - written, 100'000);
            written += taken = socket->Write(Pattern(written), size);
            if (taken < size)
            {
                return;
            }
        }
        socket->Shutdown();
    }

    void OnReadable() override
    {
        uint8_t bytes[1 << 16];
        for (size_t size; isReading && (size = socket->Read(bytes, sizeof(bytes))); read += size)
        {
            CHECK(std::memcmp(bytes, Pattern(read), size) == 0);
        }
    }

    void OnProgress() override
    {
        largestWindow = std::max(largestWindow, socket->CongestionWindow());
    }

    void OnPeerClosed() override
    {
        socket->Shutdown();
    }

    void OnClosed() override
    {
        hasClosed = true;
    }

    void OnFailed(Failure how) override
    {
        failure = how;
        socket.reset();
    }
};

struct Server : SocketObserver
{
    Peer peer;
    Socket listener;
    std::vector<std::unique_ptr<Application>> accepted;

    explicit Server(Network& network,
                    const StackSettings& settings = {},
                    const SocketOptions& options = {})
        : peer(network, SERVER.address, settings),
          listener(peer.stack)
    {
        listener.SetObserver(this);
        listener.Configure(options);
        CHECK(listener.Listen({0, SERVER.port}));
    }

    void OnAccepted(std::unique_ptr<Socket> socket) override
    {
        Application& application = *accepted.emplace_back(std::make_unique<Application>());
        application.socket = std::move(socket);
        application.socket->SetObserver(&application);
    }
};

struct Pair
{
    Network network;
    Server server;
    Peer client;
    Application sender;

    explicit Pair(const std::string& sysctls = "", const SocketOptions& serverOptions = {})
        : server(network, {1500, 0, ParseSysctls(sysctls)}, serverOptions),
          client(network, CLIENT, {1500, 0, ParseSysctls(sysctls)})
    {
    }

    Application& Receiver()
    {
        return *server.accepted.at(0);
    }

    void DropOneIn(uint64_t period)
    {
        network.tap = [period, count = uint64_t(0)](Frame&) mutable { return ++count % period; };
    }
};

template <typename Action>
bool
Refuses(const std::string& part, Action action)
{
    try
    {
        action();
    }
    catch (const Error& error)
    {
        return std::strstr(error.what(), part.c_str());
    }
    return false;
}

void
EveryCongestionControlDeliversThroughLoss()
{
    std::map<int64_t, std::string> byEnd;
    for (const std::string name : {"reno",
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
                                   "yeah"})
    {
        const auto transfer = [&name](bool bySysctl) {
            Pair pair(bySysctl ? "net.ipv4.tcp_congestion_control=" + name : "");
            int64_t end = 0;
            pair.network.tap = [&, count = 0](Frame&) mutable {
                end = pair.network.now;
                return ++count % 293 != 0;
            };
            SocketOptions options;
            options.congestionControl = bySysctl ? "" : name;
            pair.sender.Open(pair.client, {CLIENT, 0}, 3'000'000, options);
            pair.network.RunUntil(60 * SECOND);
            CHECK_EQUAL(pair.Receiver().read, 3'000'000);
            CHECK_EQUAL(pair.sender.socket->SentBytes(), 3'000'000);
            CHECK(pair.sender.hasClosed && pair.Receiver().hasClosed);
            return end;
        };
        const int64_t end = transfer(true);
        // Chosen for the socket, lp already sees the SYN-ACK, and halves its window.
        CHECK(transfer(false) == end || name == "lp");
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
    // RFC 2988's three seconds, doubled for each of five more tries.
    pair.network.RunUntil(189 * SECOND + 7 * MS - 1);
    CHECK_EQUAL(times.size(), 6);
    for (size_t retry = 0; retry < times.size(); ++retry)
    {
        CHECK_EQUAL(times[retry], 7 * MS + 3 * SECOND * ((1 << retry) - 1));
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
            CHECK_EQUAL(pair.Receiver().read - before, 10 * options.receiveWindow);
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
    CHECK(Refuses("\"bbr\"", [&] { socket.Configure({"bbr"}); }));
    CHECK(Refuses("48 to 1448", [&] { socket.Configure({"", 1449}); }));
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
        CHECK_EQUAL(receiver->read, 10'001 + receiver->socket->Remote().address - CLIENT);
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
    CHECK(Refuses("500 addresses", [&] { Application().Open(pair.client, {address, 0}, 1); }));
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

} // namespace

int
main(int argc, char* argv[])
{
    const std::string name = argc > 1 ? argv[1] : "";
    if (name == "check")
    {
        const Verdict verdict = Check(argc > 3 ? Sysctls{{argv[2], argv[3]}} : Sysctls{});
        std::cout << (verdict.error.empty() ? verdict.stack : verdict.error) << "\n";
        return !verdict.error.empty();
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
        {"digest", PrintDigest},
    };
    cases.at(name)();
    return 0;
}
