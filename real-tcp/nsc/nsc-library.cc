// SPDX-License-Identifier: MIT
// Finds, checks and loads NSC's library, as many times as the stacks need.

#include "nsc-library.h"

#include "fairaqm-real-tcp.h"

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <dlfcn.h>
#include <fcntl.h>
#include <filesystem>
#include <fstream>
#include <link.h>
#include <list>
#include <optional>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

namespace fairaqm::real
{

namespace
{

struct Copy
{
    std::string path;
    abi::Exports exports;
    int capacity;
};

[[noreturn]] void
Refuse(const std::string& path, const std::string& fault)
{
    throw Error("NSC_LIBRARY is \"" + path + "\", which " + fault + ". It must be the path of lib" +
                abi::STACK_NAME + ".so from NSC 0.5.2");
}

/// What must be known of the file to copy it.
struct Layout
{
    size_t loadedBytes{0};
    std::optional<size_t> stackFlagsOffset;
};

/// The loader itself would crash on a file that is cut short.
Layout
ReadLayout(const std::string& path)
{
    std::error_code ignored;
    if (!std::filesystem::is_regular_file(path, ignored))
    {
        Refuse(path, std::filesystem::exists(path, ignored) ? "is not a file" : "does not exist");
    }
    std::ifstream file(path, std::ios::binary);
    if (!file)
    {
        Refuse(path, "cannot be read");
    }
    const auto readAt = [&file](size_t offset, auto& into) {
        return bool(file.seekg(offset).read(reinterpret_cast<char*>(&into), sizeof(into)));
    };
    ElfW(Ehdr) header;
    if (!readAt(0, header) || std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
    {
        Refuse(path, "is not a shared library");
    }
    if (header.e_ident[EI_CLASS] != (sizeof(void*) == 8 ? ELFCLASS64 : ELFCLASS32))
    {
        Refuse(path, "was built for another word size");
    }
    Layout layout;
    for (size_t index = 0; index < header.e_phnum; ++index)
    {
        ElfW(Phdr) part;
        const size_t offset = header.e_phoff + index * sizeof(part);
        if (!readAt(offset, part) ||
            part.p_offset + part.p_filesz > std::filesystem::file_size(path, ignored))
        {
            Refuse(path, "is cut short");
        }
        layout.loadedBytes = std::max<size_t>(layout.loadedBytes, part.p_offset + part.p_filesz);
        if (part.p_type == PT_GNU_STACK)
        {
            layout.stackFlagsOffset = offset + offsetof(ElfW(Phdr), p_flags);
        }
    }
    return layout;
}

/// The loader shares a file that it knows, so a further copy needs a file of its own.
std::string
CopyToMemory(const std::string& path, const Layout& layout)
{
    // Stays open: the loader would take the next file with this name for the same one.
    const int copy = memfd_create("nsc", MFD_CLOEXEC);
    const int original = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    // NSC's assembler files ask for an executable stack without need, which glibc 2.41 refuses.
    const ElfW(Word) flags = PF_R | PF_W;
    const bool isCopied =
        copy >= 0 && original >= 0 &&
        sendfile(copy, original, nullptr, layout.loadedBytes) == ssize_t(layout.loadedBytes) &&
        (!layout.stackFlagsOffset ||
         pwrite(copy, &flags, sizeof(flags), *layout.stackFlagsOffset) > 0);
    const std::string cause = std::strerror(errno);
    close(original);
    if (!isCopied)
    {
        throw Error("cannot copy NSC's library into memory: " + cause);
    }
    return "/proc/self/fd/" + std::to_string(copy);
}

abi::Exports
FindExports(void* handle, const std::string& path)
{
    std::string kind = "is no stack of NSC's";
    const auto find = [&](auto& field, const char* symbol) {
        field = reinterpret_cast<std::remove_reference_t<decltype(field)>>(dlsym(handle, symbol));
        if (!field)
        {
            Refuse(path, kind + ": it lacks " + symbol);
        }
    };
    abi::Exports exports;
    find(exports.create, "nsc_create_stack");
    kind = "is another of NSC's stacks or versions";
    find(exports.countInstances, "get_num_stacks");
    find(exports.select, "set_stack_id");
    find(exports.ticksByInstance, "global_jiffies");
    find(exports.physicalPagesByInstance, "global_num_physpages");
    find(exports.hashedPagesByInstance, "global_nr_all_pages");
    find(exports.prepareTimer, "init_timer");
    find(exports.free, "kfree");
    find(exports.open, "nsc_socreate_tcp");
    find(exports.close, "sock_release");
    find(exports.vacate, "inet_release");
    find(exports.bind, "inet_bind");
    find(exports.listen, "inet_listen");
    find(exports.accept, "inet_accept");
    find(exports.connect, "inet_stream_connect");
    find(exports.shutdown, "inet_shutdown");
    find(exports.address, "inet_getname");
    find(exports.poll, "tcp_poll");
    find(exports.write, "nsc_sosend");
    find(exports.read, "nsc_soreceive");
    find(exports.control, "kernel_sock_ioctl");
    find(exports.setOption, "kernel_setsockopt");
    find(exports.getOption, "kernel_getsockopt");
    find(exports.setCongestionControl, "tcp_set_congestion_control");
    find(exports.printVariable, "nsc_get_tcp_var");
    return exports;
}

/// Each of the kernel's variables is an array, with an element for each instance.
int
Capacity(const abi::Exports& exports)
{
    Dl_info place;
    void* symbol = nullptr;
    dladdr1(exports.ticksByInstance, &place, &symbol, RTLD_DL_SYMENT);
    return symbol ? static_cast<ElfW(Sym)*>(symbol)->st_size / sizeof(unsigned long) : 0;
}

Copy
Load(const std::string& path, bool isFirst)
{
    const Layout layout = ReadLayout(path);
    constexpr int MODE = RTLD_NOW | RTLD_LOCAL;
    // Given a bare name, the loader would search its own folders.
    void* handle = isFirst ? dlopen(std::filesystem::absolute(path).c_str(), MODE) : nullptr;
    handle = handle ? handle : dlopen(CopyToMemory(path, layout).c_str(), MODE);
    if (!handle)
    {
        Refuse(path,
               std::string("does not load (") + dlerror() +
                   "), as happens when NSC is compiled with optimization");
    }
    const abi::Exports exports = FindExports(handle, path);
    const int capacity = Capacity(exports);
    if (exports.countInstances() >= capacity)
    {
        Refuse(path, "has no room for a stack");
    }
    return {path, exports, capacity};
}

} // namespace

const abi::Exports&
LibraryWithRoom()
{
    const char* path = std::getenv("NSC_LIBRARY");
    if (!path || !*path)
    {
        throw Error(std::string("NSC_LIBRARY is not set. Set it to the path of lib") +
                    abi::STACK_NAME +
                    ".so from NSC 0.5.2; docs/real-stacks.md says where to get it");
    }
    // Never destroyed: a simulator may close its sockets while the process exits.
    static auto& copies = *new std::list<Copy>;
    const auto newest = std::find_if(copies.begin(), copies.end(), [path](const Copy& copy) {
        return copy.path == path;
    });
    if (newest != copies.end() && newest->exports.countInstances() < newest->capacity)
    {
        return newest->exports;
    }
    return copies.emplace_front(Load(path, newest == copies.end())).exports;
}

} // namespace fairaqm::real
