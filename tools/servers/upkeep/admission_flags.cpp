#include "tools/servers/upkeep/admission_flags.h"

namespace earshot::servers {

void declare_admission_flags(flags::Command& command, std::string& key_file, io::PassFiles& pass) {
  command.flag("key-file", "FILE", "The world's key, from earshot keygen. SIGHUP reads it again",
               "", flags::store(key_file));
  command.flag("identity", "FILE", "The server's key; created if absent", "",
               flags::store(pass.identity));
  command.flag("ticket", "FILE", "With the role server; it goes with --identity", "",
               flags::store(pass.ticket));
  command.flag("authority", "FILE.pub", "Serve only holders of this authority's tickets",
               "that of --ticket", flags::store(pass.authority));
  command.flag("bans", "FILE", "Keeps the bans that the server hears of; created if absent", "",
               flags::store(pass.bans));
}

}  // namespace earshot::servers
