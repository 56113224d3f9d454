// SPDX-License-Identifier: MIT
// The binary interface of NSC 0.5's Linux 2.6.26 library, as far as it is used here.
//
// NSC's portable sockets cannot bind, shut down, abort or poll, and each try at accepting leaks a
// socket. So sockets use the kernel's own functions, which the library exports as well. Those take
// Linux's structures and constants, which are the same on the host.

#ifndef FAIRAQM_NSC_ABI_H
#define FAIRAQM_NSC_ABI_H

#include <cstddef>

struct sockaddr;

namespace fairaqm::real::abi
{

inline constexpr const char* STACK_NAME = "linux2.6.26";

/// The library calls these two classes by the order of their virtual functions.
class Wire
{
  public:
    virtual ~Wire() = default;
    virtual void Emit(const void* datagram, int size) = 0;
};

class Machine
{
  public:
    virtual ~Machine() = default;
    /// Some socket has changed. The stack must not be entered from here.
    virtual void Notify() = 0;
    virtual void ReadClock(unsigned* seconds, unsigned* microseconds) = 0;
};

/// A C++ object of the library's, seen as the pointer to its virtual table.
struct Instance
{
    struct Methods
    {
        void* destructors[2];
        void (*boot)(Instance*, int hertz);
        void (*deliver)(Instance*, int device, const void* datagram, int size);
        void* emit;
        void (*resumeDevice)(Instance*, int device);
        void (*addDevice)(Instance*, const char* address, const char* mask, int mtu);
        void (*setGateway)(Instance*, const char* address);
        int (*number)(Instance*);
        const char* (*name)(Instance*);
        int (*hertz)(Instance*);
        void (*runTimers)(Instance*);
        void* unused[6];
        int (*writeSysctl)(Instance*, const char* name, const char* value);
        int (*readSysctl)(Instance*, const char* name, char* value, size_t capacity);
    };

    const Methods* methods;
};

/// The start of the kernel's record of a socket.
struct Socket
{
    int state;
    unsigned long flags;
    void* unused[3];
    void* protocolState;
};

/// A ring of timers. An empty one points at itself.
struct TimerRing
{
    TimerRing* next;
    TimerRing* previous;
};

/// The start of the kernel's timer wheel. Later timers move into these slots as a turn begins.
struct TimerWheel
{
    static constexpr unsigned long SLOTS = 256;

    void* running;
    unsigned long nextTick;
    TimerRing slots[SLOTS];
};

struct Timer
{
    TimerRing ring;
    unsigned long unused[3];
    TimerWheel* wheel;
};

/// What one copy of the library exports. The kernel's functions act on the selected instance, and
/// return a negative errno on failure.
struct Exports
{
    Instance* (*create)(Wire*, Machine*, int (*random)());
    int (*countInstances)();
    void (*select)(int instance);
    unsigned long* ticksByInstance;
    /// The memory, in pages, that the kernel sizes its hash tables by as it boots.
    unsigned long* physicalPagesByInstance;
    unsigned long* hashedPagesByInstance;
    void (*prepareTimer)(Timer*);
    void (*free)(const void*);

    Socket* (*open)();
    void (*close)(Socket*);
    /// Closes the connection, and leaves the socket for accept to fill.
    int (*vacate)(Socket*);
    int (*bind)(Socket*, sockaddr*, int size);
    int (*listen)(Socket*, int backlog);
    int (*accept)(Socket* listener, Socket* vacant, int flags);
    int (*connect)(Socket*, sockaddr*, int size, int flags);
    int (*shutdown)(Socket*, int how);
    /// Which: 0 is the local address, 1 the peer's while connected, 2 the peer's at any time.
    int (*address)(Socket*, sockaddr*, int* size, int which);
    unsigned (*poll)(void* file, Socket*, void* waiter);
    int (*write)(Socket*, const void* bytes, unsigned size);
    int (*read)(Socket*, void* bytes, int* size);
    int (*control)(Socket*, int request, void* argument);
    int (*setOption)(Socket*, int level, int name, const void* value, int size);
    int (*getOption)(Socket*, int level, int name, void* value, int* size);
    int (*setCongestionControl)(void* protocolState, const char* name);
    int (*printVariable)(Socket*, const char* name, char* text, int capacity);
};

} // namespace fairaqm::real::abi

#endif
