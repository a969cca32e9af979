#pragma once

#include <map>
#include <string>

#include "peer/io/pass.h"
#include "peer/net/transport.h"

namespace earshot::servers {

/// What every server does beside its work: it reads its keys again, saves its bans, and tells of
/// its troubles.
class Upkeep {
 public:
  /// The files may be empty.
  Upkeep(std::string program, std::string key_file, const std::string& bans_file)
      : program_(std::move(program)), key_file_(std::move(key_file)), ban_file_(bans_file) {}

  void tell(const std::string& text) const;
  /// Warns of a trouble that lasts, or comes and goes, once a minute for each subject.
  void complain(const std::string& subject, const std::string& text, Time now);
  void reload_keys(net::Transport& transport) const;
  void save_bans(const net::Admission& admission, Time now);

 private:
  std::string program_;
  std::string key_file_;
  io::BanFile ban_file_;
  std::map<std::string, Time> complained_;
};

}  // namespace earshot::servers
