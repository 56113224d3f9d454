// SPDX-License-Identifier: MIT
// Checks, a network and applications for real-tcp-test.cc, which alone includes this.

#ifndef FAIRAQM_REAL_TCP_RIG_H
#define FAIRAQM_REAL_TCP_RIG_H

#include "fairaqm-real-tcp.h"

#include <cstdlib>
#include <cstring>
#include <functional>
#include <iostream>
#include <malloc.h>
#include <map>
#include <optional>

using namespace fairaqm::real;

#define CHECK(condition) Expect(condition, #condition, __LINE__)
#define CHECK_EQUAL(actual, expected) ExpectEqual(actual, expected, #actual, __LINE__)

namespace
{

constexpr int64_t MS = 1'000'000;
constexpr int64_t SECOND = 1000 * MS;
constexpr int64_t DELAY = 5 * MS;
constexpr uint32_t CLIENT = 0x0a000001;
const Endpoint SERVER{0x0a010001, 80};
/// The environment variable STACK chooses the one under test.
const bool IS_NSC = std::getenv("STACK") == std::string("nsc");
const Kind KIND = IS_NSC ? Kind::NSC : Kind::LINUX;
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

StackSettings
Settings(const std::string& sysctls = "")
{
    const char* seed = std::getenv("SEED");
    return {KIND, 1500, 0, ParseSysctls(sysctls), 0, seed ? std::stoull(seed) : 0};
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
    Peer(Network& network, uint32_t address, const StackSettings& settings = Settings())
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
            Peer* receiver = m_network.peers.at(segment.destination.ToIpv4());
            m_network.events.emplace(Now() + DELAY, [receiver, frame = std::move(frame)]() mutable {
                frame.segment.bytes = frame.bytes.data();
                receiver->stack.Receive(frame.segment);
            });
        }
    }

    void WakeAt(int64_t time) override
    {
        m_network.events.emplace(time,
                                 [this, last = std::weak_ptr(m_wake = std::make_shared<int>())] {
                                     if (!last.expired())
                                     {
                                         ++m_network.wakes;
                                         stack.Wake();
                                     }
                                 });
    }

  private:
    Network& m_network;
    /// Lives while the last wake that was asked for counts.
    std::shared_ptr<int> m_wake;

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
                    const StackSettings& settings = Settings(),
                    const SocketOptions& options = {})
        : peer(network, SERVER.address.ToIpv4(), settings),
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
        : server(network, Settings(sysctls), serverOptions),
          client(network, CLIENT, Settings(sysctls))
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

} // namespace

#endif
