#include "common/platform/process.h"

#include "common/platform/windows/system.h"
// After it.
#include <bcrypt.h>
#include <process.h>

#include "common/platform/last_error.h"
#include "common/platform/utf8_path.h"

namespace earshot::platform {
namespace {

// A program gets one line, which its runtime splits. Only backslashes before a quote are special.
std::wstring quoted(const std::string& word) {
  std::wstring text = L"\"";
  std::size_t backslashes = 0;
  for (const wchar_t letter : path_of(word).wstring()) {
    if (letter == L'"') text.append(backslashes + 1, L'\\');
    backslashes = letter == L'\\' ? backslashes + 1 : 0;
    text += letter;
  }
  return text.append(backslashes, L'\\') + L'"';
}

}  // namespace

int process_id() { return static_cast<int>(GetCurrentProcessId()); }

std::chrono::microseconds cpu_time() {
  FILETIME ignored{};
  FILETIME kernel{};
  FILETIME user{};
  GetProcessTimes(GetCurrentProcess(), &ignored, &ignored, &kernel, &user);
  const auto tenths = [](FILETIME time) {
    return std::int64_t{time.dwHighDateTime} << 32U | time.dwLowDateTime;
  };
  return std::chrono::microseconds((tenths(kernel) + tenths(user)) / 10);
}

std::filesystem::path own_program() {
  constexpr DWORD kLongestPath = 32768;
  std::wstring path(kLongestPath, L'\0');
  path.resize(GetModuleFileNameW(nullptr, path.data(), kLongestPath));
  return path;
}

std::uint64_t system_entropy() {
  std::uint64_t bits = 0;
  if (BCryptGenRandom(nullptr, reinterpret_cast<PUCHAR>(&bits), sizeof(bits),
                      BCRYPT_USE_SYSTEM_PREFERRED_RNG) < 0)
    throw std::system_error(std::make_error_code(std::errc::io_error), "no random numbers");
  return bits;
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): POSIX writes to it.
std::optional<int> run_to_end(std::vector<std::string> command) {
  std::wstring line;
  for (const std::string& word : command) line += quoted(word) + L' ';
  const std::filesystem::path program(command.front());
  const std::intptr_t status = _wspawnlp(_P_WAIT, program.c_str(), line.c_str(), nullptr);
  if (status == -1) throw std::system_error(last_error());
  return static_cast<int>(status);
}

}  // namespace earshot::platform
