// SPDX-License-Identifier: MIT

#ifndef FAIRAQM_SETTINGS_H
#define FAIRAQM_SETTINGS_H

#include "ns3/attribute.h"
#include "ns3/type-id.h"

#include <memory>
#include <string>
#include <vector>

struct FairaqmConfig;

namespace ns3
{

class FairaqmParameter;

/**
 * @defgroup fairaqm Fair queue management
 *
 * ABC, FABA, SFED, BAT-CLCC, CPQ, FSREQM, CHOKe and FRED as queue discs. The algorithms live in
 * the fairaqm library; this module only translates.
 */

/**
 * @ingroup fairaqm
 *
 * Gives an Object one attribute per parameter of a scheme, and turns those that the user has set
 * into the library's configuration. Ranges are checked then, so that the message can name them.
 */
class FairaqmSettings
{
  public:
    virtual ~FairaqmSettings() = default;

    /// @return The attributes and trace sources left out because their type has that name already.
    static const std::vector<std::string>& GetNameClashes();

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
     * Notes a name that is taken. Registering it would abort every program as it loads.
     * @param tid The type that has it.
     * @param name The name.
     */
    static void NoteNameClash(TypeId tid, const std::string& name);

    /**
     * @param config Receives the attributes that the user has set.
     * @return The library's status.
     */
    int32_t MakeConfig(std::shared_ptr<FairaqmConfig>& config) const;

    /**
     * Hands the attributes to the library's object, if there is one yet.
     * @return The library's status. A failure has changed nothing.
     */
    virtual int32_t Reconfigure() = 0;

    /**
     * @param param A parameter.
     * @return What the object has chosen in place of the user's value or the default, or null.
     */
    virtual Ptr<const AttributeValue> GetChosenValue(const FairaqmParameter& param) const;

    /**
     * @param param The library's name for a parameter.
     * @return What the user has set it to, or null.
     */
    Ptr<const AttributeValue> GetUserValue(const std::string& param) const;

    /// Aborts where two names of one parameter have different values. Call it once constructed.
    void RequireAliasesToAgree() const;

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
     * Says why a change is refused. ns-3's own message has no room for a reason.
     * @param reason The attribute and the cause.
     * @return false, for the setter to return.
     */
    bool Refuse(const std::string& reason) const;

    /// @return The library's last message, in ns-3's spelling.
    static std::string GetLastError();

    /// @return The name of the object's type.
    std::string GetTypeName() const;

  private:
    class Accessor;
    class UnsetAccessor;

    /// An attribute that the user has set.
    struct Setting
    {
        const Accessor* accessor;        //!< Which attribute; lives as long as its TypeId
        Ptr<const AttributeValue> value; //!< Its value
    };

    /**
     * @param settings What is to be set from now on.
     * @return Whether it was taken. If not, all is as it was.
     */
    bool Change(std::vector<Setting> settings);

    /// Aborts with the library's message.
    [[noreturn]] void AbortWithLastError() const;

    const char* m_scheme;            //!< The library's name for the scheme
    std::vector<Setting> m_settings; //!< Oldest first, so that the later of two aliases wins
};

} // namespace ns3

#endif
