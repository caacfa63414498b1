// The plugins' end of the socket CACC_SOCKET, for either Gazebo. server.py is the other end.
//
// In comes an order, as doubles: whether to scan, whether to take a picture, and for each car a
// wheel torque and the aims of its left and right side. Out goes a report: its size in bytes, and
// then what the plugin has added to it. That is each car's state, then each car's scan if wanted,
// and then the picture if wanted.

#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace cacc {

class Bridge {
 public:
  // Waits for the first order.
  explicit Bridge(size_t cars);

  bool WantsScans() const { return order_[0]; }
  bool WantsPicture() const { return order_[1]; }
  double Torque(size_t car) const { return order_[2 + 3 * car]; }
  double Aim(size_t car, size_t side) const { return order_[3 + 3 * car + side]; }

  void Add(const void* bytes, size_t size);
  void Add(const std::vector<double>& numbers);
  // Its length comes first. A car with no lidar has an empty one.
  void AddScan(const std::vector<double>& ranges);
  // Sends the report, and waits for the next order.
  void Exchange();
  // An empty report says that the server lives, though its time stands still.
  void Idle() { Send(); }

 private:
  void Send();
  void Receive();

  int socket_;
  std::vector<double> order_;
  std::string report_;
};

inline std::string CarName(size_t car) { return "vehicle_" + std::to_string(car); }

}  // namespace cacc
