#include "bridge.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdint>
#include <cstdlib>

namespace cacc {
namespace {

// The server ends with the other end, however that ended.
template <typename Call>
void Transfer(Call call, int socket, void* bytes, size_t size) {
  for (char *at = static_cast<char*>(bytes), *end = at + size; at < end;) {
    const ssize_t moved = call(socket, at, end - at);
    if (moved > 0) at += moved;
    else if (moved == 0 || errno != EINTR) _exit(0);
  }
}

}  // namespace

Bridge::Bridge(size_t cars)
    : socket_(std::stoi(std::getenv("CACC_SOCKET"))), order_(2 + 3 * cars) {
  Receive();
}

void Bridge::Add(const void* bytes, size_t size) {
  report_.append(static_cast<const char*>(bytes), size);
}

void Bridge::Add(const std::vector<double>& numbers) {
  Add(numbers.data(), numbers.size() * sizeof(double));
}

void Bridge::AddScan(const std::vector<double>& ranges) {
  Add({static_cast<double>(ranges.size())});
  Add(ranges);
}

void Bridge::Exchange() {
  Send();
  Receive();
}

void Bridge::Send() {
  const uint64_t size = report_.size();
  report_.insert(0, reinterpret_cast<const char*>(&size), sizeof size);
  Transfer(write, socket_, report_.data(), report_.size());
  report_.clear();
}

void Bridge::Receive() { Transfer(read, socket_, order_.data(), order_.size() * sizeof(double)); }

}  // namespace cacc
