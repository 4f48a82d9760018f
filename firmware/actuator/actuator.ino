// A wheelchair's actuator on an ESP32, with the ArduinoMqttClient library. It has met no board: try it with
// the wheels off the ground, and keep a hardware stop within reach. See docs/actuators.md.

#include <ArduinoMqttClient.h>
#include <Ticker.h>
#include <WiFi.h>

#include <mutex>

#include "bci_drive.h"
#include "bci_wire.h"

#define NAME "chair"
#define PREFIX "bci/default"
const char NETWORK[] = "my-network", NETWORK_PASSWORD[] = "";
const char BROKER[] = "192.168.1.2", USER[] = "actuator", PASSWORD[] = "";
const uint16_t PORT = 1883;
// This sketch has no TLS, so whoever is on the network can read the password.
constexpr bool ALLOW_CLEAR_PASSWORD = false;
static_assert(sizeof PASSWORD == 1 || ALLOW_CLEAR_PASSWORD, "the password would travel in clear");
const char SAFE_ACTION[] = "stop";
// Each motor's driver takes one PWM input for forwards and one for backwards. Pull all four down with
// resistors: they float while the board resets.
const uint8_t LEFT_WHEEL = 25, RIGHT_WHEEL = 26, LEFT_WHEEL_BACK = 32, RIGHT_WHEEL_BACK = 33;
// Measure the first two, in metres and m/s: assisted driving relies on the chair moving as it is told.
const float TRACK = 0.55f, WHEEL_SPEED_AT_FULL_POWER = 1.5f;
const float MAX_LINEAR = 0.8f, MAX_ANGULAR = 1.0f;
const bci_chair CHAIR = {TRACK, WHEEL_SPEED_AT_FULL_POWER, MAX_LINEAR, MAX_ANGULAR};

WiFiClient network;
MqttClient mqtt(network);
Ticker watchdog;
bci_guard guard;
std::mutex guardInUse;
uint32_t lastHeartbeat;

// Yours to change, and it must not block. `share` is from -1 to 1.
void turnWheel(uint8_t forwards, uint8_t backwards, float share) {
  const bool isBack = share < 0;
  analogWrite(isBack ? forwards : backwards, 0);  // first, so that the two are never on together
  analogWrite(isBack ? backwards : forwards, int(255 * (isBack ? -share : share) + 0.5f));
}

void turnWheels(bci_wheels wheels) {
  turnWheel(LEFT_WHEEL, LEFT_WHEEL_BACK, wheels.left);
  turnWheel(RIGHT_WHEEL, RIGHT_WHEEL_BACK, wheels.right);
}

void stopWheels() { turnWheels({0, 0}); }

// An action that it does not know stops the chair.
bci_wheels wheelsFor(const bci_command *command) {
  const float speed = command->speed;
  if (!strcmp(command->action, "drive")) return bci_mix(&CHAIR, command->linear, command->angular);
  if (!strcmp(command->action, "forward")) return {speed, speed};
  if (!strcmp(command->action, "left")) return {0, speed};
  if (!strcmp(command->action, "right")) return {speed, 0};
  return {0, 0};
}

// On a timer's task, because a network call can hold up loop() for seconds.
void enforceLease() {
  const std::lock_guard<std::mutex> lock(guardInUse);
  if (bci_tick(&guard, uint32_t(millis())) == BCI_TAKE_SAFE_ACTION) stopWheels();
}

void loseBroker() {
  const std::lock_guard<std::mutex> lock(guardInUse);
  bci_fail(&guard, "it lost the broker");
  stopWheels();
}

// Returns whether `report` now holds a lapse.
bool obey(bci_command *command, char *report, size_t size) {
  const std::lock_guard<std::mutex> lock(guardInUse);
  const bci_verdict verdict = bci_receive(&guard, command, uint32_t(millis()));
  if (verdict == BCI_OBEY) turnWheels(wheelsFor(command));
  if (verdict == BCI_TAKE_SAFE_ACTION) stopWheels();
  return bci_lapse_report(&guard, report, size);
}

void publish(const char *json) {
  mqtt.beginMessage(PREFIX "/actuator/" NAME);
  mqtt.print(json);
  mqtt.endMessage();
}

void receive(int size) {
  char json[512] = "";
  bci_command command;
  if (mqtt.messageRetain() || size >= int(sizeof json)) return;
  if (mqtt.read(reinterpret_cast<uint8_t *>(json), size_t(size)) != size) return;
  if (bci_parse(json, NAME, &command) && obey(&command, json, sizeof json)) publish(json);
}

void reconnect() {
  if (WiFi.status() == WL_CONNECTED && mqtt.connect(BROKER, PORT)) {
    network.setNoDelay(true);
    if (mqtt.subscribe(PREFIX "/command/" NAME, 1)) return;
  }
  mqtt.stop();
  delay(200);
}

void setup() {
  for (const uint8_t pin : {LEFT_WHEEL, RIGHT_WHEEL, LEFT_WHEEL_BACK, RIGHT_WHEEL_BACK}) pinMode(pin, OUTPUT);
  stopWheels();
  bci_init(&guard, SAFE_ACTION);
  bci_obey_velocity(&guard);
  watchdog.attach_ms(10, enforceLease);
  WiFi.begin(NETWORK, NETWORK_PASSWORD);
  WiFi.setSleep(false);  // a dozing radio would hold commands back
  mqtt.setUsernamePassword(USER, PASSWORD);
  mqtt.setCleanSession(true);
  mqtt.setKeepAliveInterval(2000);
  mqtt.setConnectionTimeout(2000);
}

void loop() {
  if (!mqtt.connected()) {
    loseBroker();
    reconnect();
    return;
  }
  if (const int size = mqtt.parseMessage()) receive(size);
  // From here and not from the timer, so that it ceases if commands are not being read.
  if (uint32_t(millis()) - lastHeartbeat >= BCI_HEARTBEAT_MILLIS) {
    lastHeartbeat = uint32_t(millis());
    publish(bci_heartbeat(&guard));
  }
}
