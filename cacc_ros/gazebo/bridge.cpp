// A world plugin for Gazebo Classic. Every control step it writes the cars' state to the socket
// CACC_SOCKET, and waits there for one wheel torque per car. classic.py is the other end.

#include <unistd.h>

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/World.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorManager.hh>

namespace gazebo {

class Bridge : public WorldPlugin {
 public:
  void Load(physics::WorldPtr world, sdf::ElementPtr sdf) override {
    world_ = world;
    socket_ = std::stoi(std::getenv("CACC_SOCKET"));
    steps_ = sdf->Get<int>("steps");
    for (int car = 0; car < sdf->Get<int>("cars"); ++car)
      cars_.push_back(world->ModelByName("vehicle_" + std::to_string(car)));
    torques_.resize(cars_.size());
    speeds_.resize(cars_.size());
    update_ = event::Events::ConnectWorldUpdateBegin([this](const common::UpdateInfo&) { Step(); });
  }

 private:
  void Step() {
    if (!sensors::SensorManager::Instance()->SensorsInitialized()) return;
    if (step_++ % steps_ == 0) Exchange();
    for (size_t car = 0; car < cars_.size(); ++car)
      for (auto& wheel : cars_[car]->GetJoints()) wheel->SetForce(0, torques_[car]);
  }

  void Exchange() {
    const double now = world_->SimTime().Double();
    std::vector<double> state;
    for (size_t car = 0; car < cars_.size(); ++car) {
      const auto chassis = cars_[car]->GetLink("chassis");
      const auto place = chassis->WorldPose().Pos();
      const double speed = chassis->RelativeLinearVel().X();
      const double acceleration = step_ > 1 ? (speed - speeds_[car]) / (now - then_) : 0;
      speeds_[car] = speed;
      state.insert(state.end(), {place.X(), place.Y(), speed, acceleration});
      if (chassis->GetSensorCount()) {
        const auto lidar = std::static_pointer_cast<sensors::RaySensor>(
            sensors::SensorManager::Instance()->GetSensor(chassis->GetSensorName(0)));
        std::vector<double> ranges;
        lidar->Update(true);
        lidar->Ranges(ranges);
        state.insert(state.end(), ranges.begin(), ranges.end());
      }
    }
    then_ = now;
    Transfer(write, state);
    Transfer(read, torques_);
  }

  // The server ends with the other end, however that ended.
  template <typename Call>
  void Transfer(Call call, std::vector<double>& numbers) {
    char* at = reinterpret_cast<char*>(numbers.data());
    for (char* end = at + numbers.size() * sizeof(double); at < end;) {
      const ssize_t moved = call(socket_, at, end - at);
      if (moved > 0) at += moved;
      else if (moved == 0 || errno != EINTR) _exit(0);
    }
  }

  physics::WorldPtr world_;
  physics::Model_V cars_;
  event::ConnectionPtr update_;
  std::vector<double> torques_, speeds_;
  double then_ = 0;
  long step_ = 0;
  int socket_ = -1, steps_ = 1;
};

GZ_REGISTER_WORLD_PLUGIN(Bridge)

}  // namespace gazebo
