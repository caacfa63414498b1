// The world plugin for Gazebo Classic. Every control step it reports, and waits for torques.

#include <gazebo/common/Events.hh>
#include <gazebo/common/Plugin.hh>
#include <gazebo/physics/Joint.hh>
#include <gazebo/physics/Link.hh>
#include <gazebo/physics/Model.hh>
#include <gazebo/physics/World.hh>
#include <gazebo/sensors/RaySensor.hh>
#include <gazebo/sensors/SensorManager.hh>
#include <optional>

#include "bridge.hpp"

namespace gazebo {

class Platoon : public WorldPlugin {
 public:
  void Load(physics::WorldPtr world, sdf::ElementPtr sdf) override {
    steps_ = sdf->Get<int>("steps");
    for (int car = 0; car < sdf->Get<int>("cars"); ++car)
      cars_.push_back(world->ModelByName(cacc::CarName(car)));
    bridge_.emplace(cars_.size());
    update_ = event::Events::ConnectWorldUpdateBegin([this](const common::UpdateInfo&) { Step(); });
  }

 private:
  void Step() {
    if (!sensors::SensorManager::Instance()->SensorsInitialized()) return;
    if (step_++ % steps_ == 0) Report();
    for (size_t car = 0; car < cars_.size(); ++car)
      for (auto& wheel : cars_[car]->GetJoints()) wheel->SetForce(0, bridge_->Torque(car));
  }

  void Report() {
    for (auto& car : cars_) {
      const auto chassis = car->GetLink("chassis");
      const auto place = chassis->WorldPose().Pos();
      bridge_->Add({place.X(), place.Y(), chassis->RelativeLinearVel().X(), 0, 0});
    }
    if (bridge_->WantsScans()) bridge_->AddScan({});  // the leader's
    for (size_t car = 1; bridge_->WantsScans() && car < cars_.size(); ++car) {
      const auto name = cars_[car]->GetLink("chassis")->GetSensorName(0);
      const auto lidar = std::static_pointer_cast<sensors::RaySensor>(
          sensors::SensorManager::Instance()->GetSensor(name));
      std::vector<double> ranges;
      lidar->Update(true);
      lidar->Ranges(ranges);
      bridge_->AddScan(ranges);
    }
    bridge_->Exchange();
  }

  std::optional<cacc::Bridge> bridge_;
  physics::Model_V cars_;
  event::ConnectionPtr update_;
  long step_ = 0;
  int steps_ = 1;
};

GZ_REGISTER_WORLD_PLUGIN(Platoon)

}  // namespace gazebo
