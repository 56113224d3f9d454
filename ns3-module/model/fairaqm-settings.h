// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SETTINGS_H
#define FAIRAQM_SETTINGS_H

#include "ns3/attribute.h"
#include "ns3/type-id.h"

#include <map>
#include <memory>
#include <string>

struct FairaqmConfig;
struct FairaqmMeter;

namespace ns3
{

/**
 * @defgroup fairaqm Fair queue management
 *
 * ABC, FABA, SFED, BAT-CLCC, CPQ, FSREQM, CHOKe and FRED as queue discs. The algorithms live in
 * the fairaqm library; this module only translates.
 */

/**
 * @ingroup fairaqm
 *
 * Gives an Object one attribute per parameter of a scheme, and turns their values into the
 * library's configuration. Ranges are checked then, so that the message can name them.
 */
class FairaqmSettings
{
  public:
    virtual ~FairaqmSettings() = default;

  protected:
    /// @param scheme The library's name for the queue or meter.
    explicit FairaqmSettings(const char* scheme);

    /**
     * Adds the attributes of a scheme.
     * @param tid The type of a class that derives from this one.
     * @param scheme The library's name for the queue or meter.
     * @return tid
     */
    static TypeId AddSchemeAttributes(TypeId tid, const char* scheme);

    /**
     * Reads the attributes, which cannot change afterwards. Aborts where one is wrong.
     * @return The configuration.
     */
    std::shared_ptr<FairaqmConfig> Freeze();

    /// @return A meter with the attributes' values, which cannot change afterwards.
    std::shared_ptr<FairaqmMeter> CreateMeter();

    /**
     * Aborts with the library's message where a call failed, in optimized builds too.
     * @param status What the call returned.
     */
    void Require(int32_t status) const
    {
        if (status != 0)
        {
            AbortWithLastError();
        }
    }

    /**
     * Aborts where the library's object exists already.
     * @param change What the user tried to set.
     */
    void RefuseLateChange(const std::string& change) const;

    /// @return The name of the object's type.
    std::string GetTypeName() const;

  private:
    class Accessor;

    /// Aborts with the library's message.
    [[noreturn]] void AbortWithLastError() const;

    const char* m_scheme;                                //!< The library's name for the scheme
    std::map<std::string, Ptr<AttributeValue>> m_values; //!< By the library's parameter names
    bool m_frozen{false};                                //!< Whether the values are in use
};

} // namespace ns3

#endif
