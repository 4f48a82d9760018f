// A wheelchair's actuator on an ESP32, with the ArduinoMqttClient library. It has met no board: try it with
// the wheels off the ground, and keep a hardware stop within reach. See docs/actuators.md.

#include <ArduinoMqttClient.h>
#include <Ticker.h>
#include <WiFi.h>

#include <mutex>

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
// Pull these down with resistors: they float while the board resets.
const uint8_t LEFT_WHEEL = 25, RIGHT_WHEEL = 26;

WiFiClient network;
MqttClient mqtt(network);
Ticker watchdog;
bci_guard guard;
std::mutex guardInUse;
uint32_t lastHeartbeat;

// Yours to change, and it must not block. An action that it does not know stops the chair.
void drive(const char *action, float speed = 0) {
  const int duty = int(255 * speed);
  const bool forward = !strcmp(action, "forward");
  analogWrite(LEFT_WHEEL, forward || !strcmp(action, "right") ? duty : 0);
  analogWrite(RIGHT_WHEEL, forward || !strcmp(action, "left") ? duty : 0);
}

// On a timer's task, because a network call can hold up loop() for seconds.
void enforceLease() {
  const std::lock_guard<std::mutex> lock(guardInUse);
  if (bci_tick(&guard, uint32_t(millis())) == BCI_TAKE_SAFE_ACTION) drive(SAFE_ACTION);
}

void loseBroker() {
  const std::lock_guard<std::mutex> lock(guardInUse);
  bci_fail(&guard, "it lost the broker");
  drive(SAFE_ACTION);
}

// Returns whether `report` now holds a lapse.
bool obey(bci_command *command, char *report, size_t size) {
  const std::lock_guard<std::mutex> lock(guardInUse);
  const bci_verdict verdict = bci_receive(&guard, command, uint32_t(millis()));
  if (verdict != BCI_NO_CHANGE) drive(verdict == BCI_OBEY ? command->action : SAFE_ACTION, command->speed);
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
  pinMode(LEFT_WHEEL, OUTPUT);
  pinMode(RIGHT_WHEEL, OUTPUT);
  drive(SAFE_ACTION);
  bci_init(&guard, SAFE_ACTION);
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
    publish(BCI_HEARTBEAT);
  }
}
