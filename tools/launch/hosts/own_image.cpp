#include "tools/launch/hosts/own_image.h"

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <map>

#include "common/base/numbers.h"
#include "tools/launch/hosts/child.h"
#include "tools/launch/swarm/scratch_folder.h"
#include "tools/launch/swarm/tell.h"

namespace earshot::hosts {
namespace {

namespace fs = std::filesystem;

/// From the place in the image to the file here.
using Contents = std::map<fs::path, fs::path>;

// Lines are "libz.so.1 => /lib/libz.so.1 (0x…)", and "/lib64/ld-linux.so.2 (0x…)" for the loader.
void add_libraries(const fs::path& program, Contents& contents) {
  const auto [is_dynamic, listing] = attempt({"ldd", program});
  if (!is_dynamic) return;
  for (const std::string_view line : split(listing, "\n")) {
    const std::size_t from = line.find('/');
    const std::size_t to = line.rfind(" (0x");
    if (from == std::string_view::npos || to == std::string_view::npos) continue;
    const fs::path file = line.substr(from, to - from);
    const bool is_loader = line.find("=>") == std::string_view::npos;
    contents[is_loader ? file.relative_path() : "lib" / file.filename()] = file;
  }
}

std::size_t fingerprint(const Contents& contents) {
  std::string hashes;
  for (const auto& [place, source] : contents) {
    std::string bytes(fs::file_size(source), '\0');
    std::ifstream(source, std::ios::binary).read(bytes.data(), std::ssize(bytes));
    hashes += fmt::format("{} {}\n", place.string(), std::hash<std::string>()(bytes));
  }
  return std::hash<std::string>()(hashes);
}

}  // namespace

std::string make_own_image(const std::set<std::string>& guests) {
  Contents contents;
  std::ignore = swarm::find_program("ldd");
  for (const std::string& guest : guests) add_libraries(guest, contents);
  // The others are for bots, and for docker/compose.yaml.
  for (const char* name : {"earshot", "earshotd", "sh", "sleep", "chmod", "chown"}) {
    const fs::path program = swarm::find_program(name);
    contents[fs::path("bin") / name] = program;
    add_libraries(program, contents);
  }
  const fs::path page = "share/earshot/web";
  std::error_code absent;
  for (const fs::path& file :
       fs::directory_iterator(contents["bin/earshot"].parent_path().parent_path() / page, absent))
    contents[page / file.filename()] = file;
  std::string image = fmt::format("earshot-local:{:016x}", fingerprint(contents));
  if (attempt({"docker", "image", "inspect", image}).ok) return image;

  swarm::tell(fmt::format("making the image {} from this machine's programs", image));
  const swarm::ScratchFolder scratch;
  for (const auto& [place, source] : contents) {
    fs::create_directories(scratch.path() / "root" / place.parent_path());
    fs::copy_file(source, scratch.path() / "root" / place);
  }
  const std::string archive = scratch.path() / "root.tar";
  demand({"tar", "--create", "--file", archive, "--owner=0", "--group=0", "--mode=a+rx",
          "--directory", scratch.path() / "root", "."});
  demand({"docker", "import", "--change", "USER 10001", "--change",
          "ENV PATH=/bin LD_LIBRARY_PATH=/lib", archive, image});
  return image;
}

}  // namespace earshot::hosts
