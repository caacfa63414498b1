// The system for Gazebo Harmonic and later. Every control step it reports, and waits for torques.

#include <gz/msgs/cameratrack.pb.h>
#include <unistd.h>

#include <atomic>
#include <gz/msgs/Utility.hh>
#include <gz/plugin/Register.hh>
#include <gz/rendering/Camera.hh>
#include <gz/rendering/Scene.hh>
#include <gz/sensors/CameraSensor.hh>
#include <gz/sensors/GpuLidarSensor.hh>
#include <gz/sensors/SensorFactory.hh>
#include <gz/sim/Events.hh>
#include <gz/sim/Joint.hh>
#include <gz/sim/Link.hh>
#include <gz/sim/Model.hh>
#include <gz/sim/System.hh>
#include <gz/sim/World.hh>
#include <gz/sim/rendering/RenderUtil.hh>
#include <gz/transport/Node.hh>
#include <map>
#include <optional>

#include "bridge.hpp"

namespace cacc {

using namespace gz;
using Ecm = sim::EntityComponentManager;

// Gazebo's own lidars and camera, fired on demand. The stock system fires them from another thread
// and on a schedule of its own, so that no two runs would be the same.
class Renderer {
 public:
  explicit Renderer(sim::EventManager& events) {
    util_.SetEventManager(&events);
    util_.SetEngineName("ogre2");
    util_.SetHeadlessRendering(true);
    util_.SetEnableSensors(true, [this](auto... arguments) { return AddSensor(arguments...); });
    util_.SetRemoveSensorCb([](sim::Entity) {});
    util_.Init();
  }

  void Follow(const sim::UpdateInfo& info, const Ecm& ecm) { util_.UpdateFromECM(info, ecm); }

  void Report(Bridge& bridge, size_t cars) {
    const auto scene = util_.Scene();
    util_.Update();
    scene->PreRender();
    for (size_t car = 0; bridge.WantsScans() && car < cars; ++car) {
      std::vector<double> ranges;
      if (const auto& lidar = lidars_[CarName(car) + "::chassis"]) {
        lidar->Update(util_.SimTime());
        lidar->Ranges(ranges);
      }
      bridge.AddScan(ranges);
    }
    if (bridge.WantsPicture()) {
      const auto camera = camera_->RenderingCamera();
      auto picture = camera->CreateImage();
      camera_->Render();
      camera->Copy(picture);
      bridge.Add(picture.Data(), picture.MemorySize());
    }
    scene->PostRender();
  }

 private:
  std::string AddSensor(sim::Entity, const sdf::Sensor& sdf, const std::string& link) {
    sensors::SensorFactory factory;
    sensors::RenderingSensor* sensor;
    if (sdf.Type() == sdf::SensorType::CAMERA)
      sensor = (camera_ = factory.CreateSensor<sensors::CameraSensor>(sdf)).get();
    else
      sensor = (lidars_[link] = factory.CreateSensor<sensors::GpuLidarSensor>(sdf)).get();
    sensor->SetScene(util_.Scene());
    sensor->SetParent(link);
    sensor->SetManualSceneUpdate(true);
    return sensor->Name();
  }

  sim::RenderUtil util_;
  std::map<std::string, std::unique_ptr<sensors::GpuLidarSensor>> lidars_;
  std::unique_ptr<sensors::CameraSensor> camera_;
};

// One side of a car that turns: a front wheel's angle, or the speed of a differential drive's
// wheel. Its servo goes evenly from one control step's aim to the next.
class Side {
 public:
  Side(Ecm& ecm, sim::Joint joint, bool steers) : joint_(joint), steers_(steers) {
    if (steers) joint_.EnablePositionCheck(ecm);
  }

  void Approach(Ecm& ecm, double aim, int steps_left, double dt) {
    value_ += (aim - value_) / steps_left;
    const auto angle = joint_.Position(ecm).value_or(std::vector<double>());
    joint_.SetVelocity(ecm, {steers_ ? (value_ - (angle.empty() ? 0 : angle[0])) / dt : value_});
  }

 private:
  sim::Joint joint_;
  bool steers_;
  double value_ = 0;
};

class Platoon : public sim::System,
                public sim::ISystemConfigure,
                public sim::ISystemPreUpdate,
                public sim::ISystemReset {
 public:
  void Configure(const sim::Entity& world, const std::shared_ptr<const sdf::Element>& sdf, Ecm&,
                 sim::EventManager& events) override {
    world_ = world;
    events_ = &events;
    steps_ = sdf->Get<int>("steps");
    cars_.resize(sdf->Get<int>("cars"));
    bridge_.emplace(cars_.size());
    // A server with a window starts paused. The window sends this once it draws.
    node_.SubscribeRaw("/gui/camera/pose", [this](auto&&...) { watched_ = true; });
    track_out_ = node_.Advertise<msgs::CameraTrack>("/gui/track");
    track_.set_track_mode(msgs::CameraTrack::FOLLOW);
    track_.mutable_follow_target()->set_name(sdf->Get<std::string>("followed"));
    track_.set_follow_pgain(1);
    track_.set_track_pgain(1);  // the window swaps the two
    msgs::Set(track_.mutable_follow_offset(), sdf->Get<math::Vector3d>("viewpoint"));
  }

  void PreUpdate(const sim::UpdateInfo& info, Ecm& ecm) override {
    if (renderer_ && (ecm.HasNewEntities() || ecm.HasEntitiesMarkedForRemoval()))
      renderer_->Follow(info, ecm);
    if (info.paused) return Wait();
    if (step_ == 0) FindCars(ecm);
    const int steps_left = steps_ - step_++ % steps_;
    if (steps_left == steps_) Report(info, ecm);
    const double dt = std::chrono::duration<double>(info.dt).count();
    for (size_t car = 0; car < cars_.size(); ++car) {
      for (auto& wheel : cars_[car].wheels) wheel.SetForce(ecm, {bridge_->Torque(car)});
      for (size_t side = 0; side < cars_[car].sides.size(); ++side)
        cars_[car].sides[side].Approach(ecm, bridge_->Aim(car, side), steps_left, dt);
    }
  }

  void Reset(const sim::UpdateInfo&, Ecm&) override {
    std::cerr << "cacc: the world was reset" << std::endl;
    _exit(1);
  }

 private:
  struct Car {
    sim::Link chassis;
    std::vector<sim::Joint> wheels;  // that take the torque
    std::vector<Side> sides;         // left and right, or none
    double heading = 0;              // which does not wrap
  };

  void Wait() {
    if (step_ == 0 && track_out_.HasConnections() && watched_.exchange(false)) {
      track_out_.Publish(track_);
      events_->Emit<sim::events::Pause>(false);
    }
    bridge_->Idle();
    usleep(10000);
  }

  void FindCars(Ecm& ecm) {
    for (size_t car = 0; car < cars_.size(); ++car) {
      const sim::Model model(sim::World(world_).ModelByName(ecm, CarName(car)));
      cars_[car].chassis = sim::Link(model.LinkByName(ecm, "chassis"));
      cars_[car].chassis.EnableVelocityChecks(ecm);
      for (const auto entity : model.Joints(ecm)) {
        const sim::Joint joint(entity);
        const auto name = joint.Name(ecm).value(), kind = name.substr(0, name.find('_'));
        if (kind == "wheel") cars_[car].wheels.push_back(joint);
        else cars_[car].sides.emplace_back(ecm, joint, kind == "steering");
      }
    }
    tripod_ = sim::Model(sim::World(world_).ModelByName(ecm, "tripod"));
    node_.Unsubscribe("/gui/camera/pose");
  }

  void Report(const sim::UpdateInfo& info, Ecm& ecm) {
    math::Pose3d middle;
    for (auto& car : cars_) {
      const auto pose = car.chassis.WorldPose(ecm).value();
      const auto velocity = car.chassis.WorldLinearVelocity(ecm).value();
      const double speed = pose.Rot().RotateVectorReverse(velocity).X();
      const double yaw_rate = car.chassis.WorldAngularVelocity(ecm).value().Z();
      car.heading += std::remainder(pose.Yaw() - car.heading, 2 * GZ_PI);
      bridge_->Add({pose.X(), pose.Y(), speed, car.heading, yaw_rate});
      middle.Pos() += pose.Pos() / cars_.size();
    }
    if (tripod_.Valid(ecm)) tripod_.SetWorldPoseCmd(ecm, middle);
    if (bridge_->WantsScans() || bridge_->WantsPicture()) {
      if (!renderer_) renderer_.emplace(*events_);
      renderer_->Follow(info, ecm);
      renderer_->Report(*bridge_, cars_.size());
    }
    bridge_->Exchange();
  }

  std::optional<Bridge> bridge_;
  std::optional<Renderer> renderer_;
  std::vector<Car> cars_;
  sim::Model tripod_;  // carries the camera on a track
  sim::Entity world_ = sim::kNullEntity;
  sim::EventManager* events_ = nullptr;
  transport::Node node_;
  transport::Node::Publisher track_out_;
  msgs::CameraTrack track_;  // has the window's camera follow the leader, or the tripod
  std::atomic<bool> watched_ = false;
  long step_ = 0;
  int steps_ = 1;
};

}  // namespace cacc

GZ_ADD_PLUGIN(cacc::Platoon, gz::sim::System, gz::sim::ISystemConfigure, gz::sim::ISystemPreUpdate,
              gz::sim::ISystemReset)
