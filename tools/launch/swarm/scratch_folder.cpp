#include "tools/launch/swarm/scratch_folder.h"

#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

namespace earshot::swarm {

ScratchFolder::ScratchFolder() {
  // Slurm passes on a TMPDIR that may exist only where the job was submitted.
  std::error_code unusable;
  std::filesystem::path parent = std::filesystem::temp_directory_path(unusable);
  if (unusable) parent = "/tmp";
  std::string name = parent / "earshot-XXXXXX";
  if (mkdtemp(name.data()) == nullptr) {
    throw std::system_error(errno, std::generic_category(),
                            "cannot make a folder in " + parent.string());
  }
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace earshot::swarm
