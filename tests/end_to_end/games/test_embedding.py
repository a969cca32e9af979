"""libearshot as a guest in a game's process."""

import re
from pathlib import Path

from support import BUILD, PATIENCE, ROOT, next_event, run

import earshot

LIBRARY = BUILD / "lib/libearshot.so"
INCLUDE = f"-I{ROOT}/peer/api/c/include"

# Its name server answers only once the library has been closed.
UNLOADER = r"""
#include <dlfcn.h>
#include <earshot.h>
#include <netdb.h>
#include <sched.h>
#include <stdatomic.h>
#include <sys/stat.h>

static atomic_int is_asked, is_closed;

int getaddrinfo(const char* name, const char* port, const struct addrinfo* hints,
                struct addrinfo** found) {
  for (is_asked = 1; !is_closed;) sched_yield();
  return EAI_AGAIN;
}

static int threads(void) {
  struct stat tasks;
  stat("/proc/self/task", &tasks);
  return tasks.st_nlink - 2;
}

#define CALL(function) ((__typeof__(&function))dlsym(library, #function))

int main(int count, char** arguments) {
  void* library = dlopen(arguments[1], RTLD_NOW);
  const char* options[] = {"join=slow.invalid:7000", NULL};
  earshot_peer* peer;
  if (CALL(earshot_create)(options, &peer) != EARSHOT_OK) return 1;
  while (!is_asked) CALL(earshot_poll)(peer);
  CALL(earshot_destroy)(peer);
  if (threads() != 2 || dlclose(library) != 0) return 2;
  for (is_closed = 1; threads() > 1;) sched_yield();
}
"""


def test_the_library_needs_only_the_c_library_and_exports_only_its_api():
    needed = set(re.findall(r"NEEDED.*\[(\w+)", run("readelf", "--dynamic", LIBRARY)))
    assert needed <= {"libc", "libm", "ld"}
    declared = re.findall(r"\b(earshot_\w+)\(", (ROOT / "peer/api/c/include/earshot.h").read_text())
    exported = run("nm", "-D", "--defined-only", "--format=just-symbols", LIBRARY).split()
    assert set(exported) == set(declared)


def test_a_game_with_its_own_protobuf_zlib_and_libsodium_joins(start, spawn):
    """The game's copies have every function of the real ones, and each would end it."""
    names = set()
    for library in ["libprotobuf.so", "libz.so", "libsodium.so", "libfmt.so"]:
        path = run("cc", f"-print-file-name={library}").strip()
        names |= set(re.findall(r" T (\w+)", run("nm", "-D", "--defined-only", path)))
    assert len(names) > 3000
    Path("copies.c").write_text("".join(f"void {n}(void) {{ __builtin_trap(); }}\n" for n in names))
    hello = ROOT / "tools/examples/embed/hello.c"
    linking = ["-rdynamic", LIBRARY, f"-Wl,-rpath,{LIBRARY.parent}"]
    run("cc", INCLUDE, hello, "copies.c", *linking, "-o", "game")

    player = start(position=(1, 1))
    player.subscribe()
    game = spawn("./game", f"join={player.daemon.address}", "position=2,2")
    player.say("welcome", reliable=True, to=next_event(player, earshot.Message).sender)
    assert game.wait(PATIENCE) == 0


def test_a_game_survives_closing_the_library_during_a_lookup():
    Path("unloader.c").write_text(UNLOADER)
    run("cc", INCLUDE, "unloader.c", "-rdynamic", "-o", "unloader")
    run("./unloader", LIBRARY, timeout=PATIENCE)
