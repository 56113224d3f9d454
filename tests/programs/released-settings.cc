// SPDX-License-Identifier: MIT
// A meter of the user's own, on FairaqmSettings as the first release had it. An argument names an
// attribute to set too late.

#include "ns3/data-rate.h"
#include "ns3/fairaqm-settings.h"
#include "ns3/object.h"

#include <fairaqm.h>
#include <iostream>

using namespace ns3;

class OwnMeter : public Object, public FairaqmSettings
{
  public:
    static TypeId GetTypeId()
    {
        static TypeId tid = AddSchemeAttributes(TypeId("OwnMeter").SetParent<Object>(), "activity");
        return tid;
    }

    OwnMeter()
        : FairaqmSettings("activity")
    {
    }

    using FairaqmSettings::CreateMeter;
    using FairaqmSettings::Freeze;
    using FairaqmSettings::RefuseLateChange;
};

int
main(int argc, char* argv[])
{
    const auto meter = CreateObject<OwnMeter>();
    meter->SetAttribute("ReferenceRate", DataRateValue(DataRate("70kbps")));
    meter->RefuseLateChange("Nothing");
    const std::shared_ptr<FairaqmConfig> config = meter->Freeze();
    std::cout << (config && meter->CreateMeter() ? "made" : "failed") << std::endl;
    if (argc > 1)
    {
        meter->SetAttribute(argv[1], DataRateValue(DataRate("80kbps")));
    }
    return 0;
}
