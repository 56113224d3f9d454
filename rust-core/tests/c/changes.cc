// SPDX-License-Identifier: MIT
// A C++ client of the calls that change a running queue and read its values.

#include <fairaqm.hpp>

#include <iostream>

namespace
{

int failures = 0;
std::vector<std::string> warnings;

void
Expect(bool holds, int line)
{
    if (!holds)
    {
        std::cout << "line " << line << " (last error: " << fairaqm_last_error() << ")\n";
        ++failures;
    }
}

#define EXPECT(condition) Expect(condition, __LINE__)
#define OK(call) EXPECT((call) == FAIRAQM_OK)

bool
Contains(const std::string& text, const char* words)
{
    return text.find(words) != text.npos;
}

fairaqm::Handle<FairaqmConfig>
Configure(const char* scheme, const char* name, const char* value)
{
    FairaqmConfig* config = nullptr;
    OK(fairaqm_config_new(scheme, &config));
    OK(fairaqm_config_set(config, name, value));
    return fairaqm::Handle<FairaqmConfig>(config);
}

fairaqm::Handle<FairaqmQueue>
Abc(uint32_t packets)
{
    FairaqmQueue* queue = nullptr;
    OK(fairaqm_queue_new(Configure("abc", "link_rate", "1Gbps").get(), packets, 0, 1, &queue));
    return fairaqm::Handle<FairaqmQueue>(queue);
}

void
ValuesFollowChanges()
{
    auto owner = Abc(50);
    FairaqmQueue* queue = owner.get();
    double number = 0;
    OK(fairaqm_queue_set(queue, 1, "gamma", "1"));
    OK(fairaqm_queue_set_capacity(queue, 2, 10000, 0));
    EXPECT(fairaqm::Get(queue, "profile") == "2200.0:0 3400.0:0.01 4800.0:0.8 10000.0:1");
    OK(fairaqm_queue_set_number(queue, 3, "link_rate", 24e6));
    OK(fairaqm_queue_target(queue, &number));
    EXPECT(number == 500);
    OK(fairaqm_queue_reconfigure(queue, 4, Configure("abc", "gamma", "5").get()));
    OK(fairaqm_queue_get_number(queue, "gamma", &number));
    EXPECT(number == 5 && fairaqm::Get(queue, "estimate_link_rate") == "true");
    OK(fairaqm_config_get_number(Configure("abc", "inertia", "2s").get(), "inertia", &number));
    EXPECT(number == 2);
}

void
RefusalsNameTheKey()
{
    auto owner = Abc(50);
    FairaqmQueue* queue = owner.get();
    const auto spelling = fairaqm::Spelling::UpperCamel;
    double number = 0;
    char text[4];
    EXPECT(fairaqm_queue_set(queue, 0, "max_flows", "9") == FAIRAQM_ERROR_FIXED);
    EXPECT(Contains(fairaqm::LastError(spelling), "MaxFlows: it cannot change from 65536"));
    uint32_t packets = 0;
    uint32_t bytes = 0;
    EXPECT(fairaqm_capacity_check(0, -1, &packets, &bytes) == FAIRAQM_ERROR_INVALID_VALUE);
    EXPECT(Contains(fairaqm::LastError(spelling, "MaxSize"), "MaxSize: 0 packets are not"));
    EXPECT(fairaqm_queue_set(queue, 0, "gama", "1") == FAIRAQM_ERROR_UNKNOWN_PARAMETER);
    EXPECT(fairaqm_queue_get_number(queue, "base", &number) == FAIRAQM_ERROR_INVALID_VALUE);
    EXPECT(fairaqm_queue_get(queue, "base", text, sizeof text) == FAIRAQM_ERROR_OUT_OF_RANGE);
    EXPECT(fairaqm_queue_reconfigure(queue, 0, nullptr) == FAIRAQM_ERROR_NULL);
    OK(fairaqm_queue_set(queue, 5, "gamma", "1"));
    EXPECT(fairaqm_queue_set(queue, 4, "gamma", "2") == FAIRAQM_ERROR_TIME);
    EXPECT(fairaqm::Get(queue, "gamma") == "1");
}

void
WarningsComeOnce()
{
    warnings.clear();
    auto owner = Abc(50);
    FairaqmQueue* queue = owner.get();
    OK(fairaqm_queue_set(queue, 0, "tuning", "paper"));
    EXPECT(fairaqm::Advice(queue).empty());
    OK(fairaqm_queue_set_capacity(queue, 0, 20, 0));
    OK(fairaqm_queue_set_capacity(queue, 0, 21, 0));
    EXPECT(warnings.size() == 1 && Contains(warnings.at(0), "of 20 packets"));
    const std::string advice =
        fairaqm::Respell(fairaqm::Advice(queue).at(0), fairaqm::Spelling::UpperCamel, "MaxSize");
    EXPECT(Contains(advice, "of 21 packets") && Contains(advice, "`MaxSize` or lower `Profile`"));

    auto packet = fairaqm::Sized<FairaqmPacket>();
    auto verdict = fairaqm::Sized<FairaqmVerdict>();
    packet.bytes = 100;
    OK(fairaqm_queue_enqueue(queue, 0, &packet, &verdict));
    EXPECT(warnings.size() == 1);
    packet.ip_version = FAIRAQM_IP_NONE_DATA;
    OK(fairaqm_queue_enqueue(queue, 0, &packet, &verdict));
    OK(fairaqm_queue_enqueue(queue, 0, &packet, &verdict));
    EXPECT(warnings.size() == 2 && Contains(warnings.back(), "give each a class"));
}

void
AQueueTakesItsLinksFacts()
{
    warnings.clear();
    const auto config = Configure("abc", "tuning", "paper");
    auto link = fairaqm::Sized<FairaqmLinkFacts>();
    link.rate = 2e6;
    link.capacity_below = 100;
    std::vector<uint32_t> codes;
    const auto adviser = [](void* list, uint32_t code, const char*) {
        static_cast<std::vector<uint32_t>*>(list)->push_back(code);
    };
    FairaqmQueue* queue = nullptr;
    OK(fairaqm_queue_new_on_link(config.get(), 20, 0, 1, &link, adviser, &codes, &queue));
    const fairaqm::Handle<FairaqmQueue> owner(queue);
    EXPECT(fairaqm::Get(queue, "link_rate") == "2Mbps");

    link.rate = 3e6;
    link.flags = FAIRAQM_LINK_INEXACT;
    OK(fairaqm_queue_set_link(queue, 1, &link));
    link.rate = -1;
    EXPECT(fairaqm_queue_set_link(queue, 2, &link) == FAIRAQM_ERROR_INVALID_VALUE);
    EXPECT(fairaqm::Get(queue, "link_rate") == "3Mbps");
    EXPECT(fairaqm::Get(queue, "estimate_link_rate") == "true");
    const std::vector<uint32_t> expected{FAIRAQM_ADVICE_LONG_QUEUE_BELOW,
                                         FAIRAQM_ADVICE_BUFFER_TOO_SMALL};
    EXPECT(codes == expected && warnings.empty());
}

} // namespace

int
main()
{
    OK(fairaqm_set_log_callback([](uint32_t, const char* text) { warnings.emplace_back(text); },
                                FAIRAQM_LOG_WARN));
    ValuesFollowChanges();
    RefusalsNameTheKey();
    WarningsComeOnce();
    AQueueTakesItsLinksFacts();
    std::cout << (failures ? "C++ client failed" : "C++ client passed") << std::endl;
    return failures > 0;
}
